"""File names for clips, from labels and tags that may hold any text."""

import os
import re
import string
import unicodedata

from sksegment.cli.messages import UsageError
from sksegment.cli.parser import CLIP_FORMATS

FIELDS = ("number", "title", "artist", "album", "stem", "label", "function", "section")
# In bytes. With the number and the suffix, a name stays under every file system's 255.
_LONGEST_STEM, _LONGEST_CAPTION, _LONGEST_TITLE, _LONGEST_NAME = 160, 32, 80, 240
_FORBIDDEN = re.compile(r'[\x00-\x1f\x7f-\x9f<>:"/\\|?*]')
_WINDOWS_DEVICE = re.compile(r"(con|prn|aux|nul|com\d|lpt\d)(\..*)?", re.IGNORECASE)
# These join or separate letters within a word, in Persian and in the scripts of India.
_JOINERS = "\u200c\u200d"


def check_pattern(pattern: str) -> None:
    """Refuse a pattern for --name that cannot name a file."""
    known = ", ".join(f"{{{name}}}" for name in FIELDS)
    try:
        parts = list(string.Formatter().parse(pattern))
        if unknown := [field for _, field, *_ in parts if field not in (None, *FIELDS)]:
            raise UsageError(f"--name has no field {{{unknown[0]}}}; use {known}.")
        pattern.format_map(dict.fromkeys(FIELDS, "") | {"number": _Number(1, 2)})
    except (ValueError, KeyError, IndexError):
        raise UsageError(
            f"--name {pattern!r} is not valid; use text and the fields {known}."
        ) from None
    if any(_FORBIDDEN.search(text) for text, *_ in parts):
        raise UsageError(
            "--name gives a file's name, without / \\ : * ? \" < > |; -o gives its folder."
        )


class _Number(int):
    """A number that has leading zeros, unless the pattern gives its format."""

    digits: int

    def __new__(cls, value: int, digits: int) -> "_Number":
        number = super().__new__(cls, value)
        number.digits = digits
        return number

    def __format__(self, spec: str) -> str:
        return format(int(self), spec or f"0{self.digits}")


def by_pattern(pattern: str, number: int, digits: int, texts: dict[str, str], format: str) -> str:
    """Fill in a user's pattern. Spaces and punctuation stay, where file systems allow them."""
    if (suffix := pattern.rpartition(".")[2]) != format and suffix in CLIP_FORMATS:
        raise ValueError(f"--name does not choose the format; add -f {suffix}.")
    # The longest texts give way, so that the number and the pattern's own words stay.
    for n_bytes in range(_LONGEST_NAME, -1, -1):
        fields = {field: _cut(text, n_bytes) for field, text in texts.items()}
        name = pattern.removesuffix(f".{format}").format_map(
            fields | {"number": _Number(number, digits)}
        )
        name = _FORBIDDEN.sub("_", unicodedata.normalize("NFC", name))
        if len(name.encode(errors="ignore")) <= _LONGEST_NAME:
            break
    name = _cut(name, _LONGEST_NAME).strip(" .")
    return f"{'_' * (not name or bool(_WINDOWS_DEVICE.fullmatch(name)))}{name}.{format}"


def start_of_name(stem: str) -> str:
    """Return the part of a recording's name that its clips start with."""
    return os.fsencode(stem)[:_LONGEST_STEM].decode(errors="ignore")


def caption(label: str, *, is_title: bool) -> str:
    """Reduce a label to letters with their marks, and digits, which every system allows."""
    kept = (
        char if unicodedata.category(char)[0] in "LMN" or char in f"_{_JOINERS}" else " "
        for char in unicodedata.normalize("NFC", label)
    )
    words = "_".join("".join(kept).split()).strip("_")
    return _cut(words, _LONGEST_TITLE if is_title else _LONGEST_CAPTION)


def _cut(text: str, n_bytes: int) -> str:
    return text.encode(errors="ignore")[:n_bytes].decode(errors="ignore")
