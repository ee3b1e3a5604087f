"""Text files as people save them, and the times in them."""

import codecs
import json
import os
import re
import stat
from typing import Any

import numpy as np

from sksegment.exceptions import FormatError

MAX_BYTES = 32 << 20
MAX_NESTING = 32
MAX_SECONDS = 1e7

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# Nearly any bytes pass as Windows-1252. Three accents in a row, or UTF-8's form of one, are not.
_NOT_WESTERN = re.compile(rb"[\x80-\xff]{3}|\xc3[\x80-\xbf]")
_TIME = re.compile(
    r"([+-]?)(?:(?:(\d{1,6}):)?(\d{1,6}):)?"
    r"((?:\d{1,20}(?:[.,]\d*)?|[.,]\d+)(?:e[+-]?\d{1,3})?) ?(?:s|sec)?",
    re.ASCII | re.IGNORECASE,
)


class LineError(ValueError):
    """What is wrong on one line; `read` adds the name of the file."""

    def __init__(self, line: int | None, cause: str) -> None:
        super().__init__(cause)
        self.line = line


def named(path: str | os.PathLike[str], error: ValueError) -> FormatError:
    """The error as users see it: file, line, cause."""
    line = f", line {error.line}" if isinstance(error, LineError) and error.line else ""
    return FormatError(f"{os.fspath(path)}{line}: {error}")


def read_text(path: str | os.PathLike[str]) -> str:
    """The text, whatever its encoding, with ``\\n`` for every line end."""
    try:
        status = os.stat(path)
    except FileNotFoundError:
        raise FileNotFoundError(f"{path}: no such file; check the name and the folder.") from None
    if stat.S_ISDIR(status.st_mode):
        raise ValueError("this is a folder; give a file.")
    with open(path, "rb") as file:
        data = file.read(MAX_BYTES + 1) if status.st_size <= MAX_BYTES else None
    if data is None or len(data) > MAX_BYTES:
        raise ValueError(f"larger than the limit of {MAX_BYTES >> 20} MB; is it an annotation?")
    text = re.sub("\r+\n|\r", "\n", _decode(data).replace("\ufeff", "").rstrip("\x1a\0"))
    if "\0" in text or data.startswith(b"PK\3\4"):
        raise ValueError("not a text file; save a spreadsheet as CSV, or export labels as text.")
    if not text.strip():
        raise ValueError("the file is empty; it needs at least one line with a time.")
    return text


def _decode(data: bytes) -> str:
    marked = [encoding for mark, encoding in _MARKS if data.startswith(mark)][:1]
    even, odd = data[:400:2].count(0), data[1:400:2].count(0)
    if not marked and max(even, odd) > len(data[:400]) / 4:
        marked = ["utf-16-be" if even > odd else "utf-16-le"]
    for encoding in marked or ["utf-8", "cp1252"]:
        try:
            text = data.decode(encoding)
        except UnicodeError:
            continue
        if encoding == "cp1252" and "\0" not in text and (odd_bytes := _NOT_WESTERN.search(data)):
            line = len(data[: odd_bytes.end()].splitlines())
            raise LineError(line, "the encoding is unknown or mixed; save it again as UTF-8.")
        return text
    raise ValueError("not text in UTF-8, UTF-16 or Windows-1252; save it again as UTF-8.")


def parse_json(text: str) -> Any:
    """Parse JSON, after a quick look at how deep it is nested."""
    unescaped = text.replace("\\\\", "").replace('\\"', "")
    symbols = np.frombuffer(unescaped.encode(errors="replace"), np.uint8)
    outside = ~np.logical_xor.accumulate(symbols == ord('"'))
    brackets = symbols[outside & np.isin(symbols, list(b"[]{}"))]
    if np.where(np.isin(brackets, list(b"[{")), 1, -1).cumsum().max(initial=0) > MAX_NESTING:
        raise ValueError(f"nested deeper than the limit of {MAX_NESTING}; is it an annotation?")
    try:
        return json.loads(text)
    except json.JSONDecodeError as error:
        raise LineError(error.lineno, f"broken JSON ({error.msg}); export it again.") from None


def parse_time(field: str) -> float | None:
    """Seconds from ``11.5``, ``11,5``, ``0:11.5`` or ``0:00:11,5``; None for anything else."""
    match = _TIME.fullmatch(field.strip())
    if match is None:
        return None
    sign, hours, minutes, rest = match.groups()
    seconds = float(rest.replace(",", "."))
    if (minutes and seconds > 60) or (hours and int(minutes) >= 60):
        return None
    if minutes:  # Rounded, so that 1:30.75 is the same number as 90.75.
        seconds = round(int(hours or 0) * 3600 + int(minutes) * 60 + seconds, 9)
    return None if seconds > MAX_SECONDS else -seconds if sign == "-" else seconds


def one_line(label: str) -> str:
    """For formats that cannot hold a tab, a line break or a control character."""
    return re.sub(r"[\x00-\x1f\x7f-\x9f\u2028\u2029]+", " ", label).strip()
