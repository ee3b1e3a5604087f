"""Text files as people save them, and the times in them."""

import codecs
import gzip
import io
import json
import os
import re
import stat
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import IO, Any, TypeAlias

import numpy as np

from sksegment._base.appearance import parse_time
from sksegment._base.atomic_files import not_found
from sksegment.exceptions import FormatError, FormatWarning, warn, warn_of_no_effect

#: The path of a file, or a file that is open as text or as bytes.
Source: TypeAlias = str | os.PathLike[str] | IO[Any]

MAX_BYTES = 32 << 20
MAX_NESTING = 32
MAX_LEVELS = 100
MAX_LINES, MAX_LINE_LENGTH = 200_000, 20_000
# Cells or JSON values, and JSON objects: each takes many times its length in memory.
MAX_VALUES, MAX_OBJECTS = 4_000_000, 1_000_000
_OTHER_ENCODING = (
    "save it again as UTF-8, or name its code page with encoding= (--encoding), such as cp1251, "
    "cp1250, shift_jis or gbk."
)

#: A time with minutes, as a regular expression.
CLOCK = r"\d{1,3}(?::\d\d){1,2}(?:[.,]\d{1,9})?"
LENGTH_ADVICE = "give the recording's length (--audio or --duration; duration= in Python)"
_MAX_WARNINGS = 5
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# Nearly any bytes pass as Windows-1252. Three accents in a row, or UTF-8's form of one, are not.
_NOT_WESTERN = re.compile(rb"[\x80-\xff]{3}|\xc3[\x80-\xbf]")


class LineError(ValueError):
    """What is wrong on one line; `read` adds the name of the file."""

    def __init__(self, line: int | None, cause: str) -> None:
        super().__init__(cause)
        self.line = line


class NoEndError(LineError):
    """The file gives only starts, and the length of the recording is unknown."""


class MissingEndError(FormatError):
    """`NoEndError` as users see it, which a caller who knows the length can mend."""


def name_of(source: Source) -> str:
    """Return what to call a file in a message."""
    if isinstance(source, str | os.PathLike):
        return os.fspath(source)
    name = getattr(source, "name", None)
    return name if isinstance(name, str) else "the open file"


def named(path: Source, error: ValueError) -> FormatError:
    """Return the error as users see it: file, line, cause."""
    line = f", line {error.line}" if isinstance(error, LineError) and error.line else ""
    kind = MissingEndError if isinstance(error, NoEndError) else FormatError
    return kind(f"{name_of(path)}{line}: {error}")


def warn_of(path: Source, doubts: list[LineError]) -> None:
    """Warn of the first few, by file and line, and count the rest."""
    for doubt in doubts[:_MAX_WARNINGS]:
        warn(str(named(path, doubt)), FormatWarning, stacklevel=3)
    if len(doubts) > _MAX_WARNINGS:
        more = f"{name_of(path)}: and {len(doubts) - _MAX_WARNINGS:,} more such doubts."
        warn(more, FormatWarning, stacklevel=3)


def _bytes_of(path: str | os.PathLike[str]) -> bytes | None:
    """Return a file's content, or None if its size is past the limit."""
    try:
        status = os.stat(path)
    except FileNotFoundError:
        raise not_found(path) from None
    if stat.S_ISDIR(status.st_mode):
        raise ValueError("this is a folder; give a file.")
    with open(path, "rb") as file:
        # A pipe has no size; a file's own spares us a buffer as large as the limit.
        size = status.st_size if stat.S_ISREG(status.st_mode) and status.st_size else MAX_BYTES
        return file.read(size + 1) if status.st_size <= MAX_BYTES else None


def _rest_of(file: IO[Any]) -> bytes | str:
    """Return what is left of an open file, up to just past the limit."""
    try:
        parts = [file.read(MAX_BYTES + 1)]
        room = MAX_BYTES + 1 - len(parts[0])
        while parts[-1] and room:  # A pipe or a socket may give less than is asked for.
            parts.append(file.read(room))
            room -= len(parts[-1])
    except UnicodeError:
        raise ValueError('it was opened in the wrong encoding; open it with "rb".') from None
    if not parts[0]:
        raise ValueError("it is empty, or was read before and needs a seek(0).")
    content: bytes | str = parts[0][:0].join(parts)
    return content


def read_text(path: Source, encoding: str | None = None) -> str:
    """Return the text, whatever its encoding, with ``\\n`` for every line end."""
    source: Any = path
    data = _rest_of(source) if hasattr(source, "read") else _bytes_of(source)
    if isinstance(data, str):
        if encoding is not None:
            warn_of_no_effect("encoding", 'on a file that is open as text; open it with "rb"')
        data, encoding = data.encode(errors="replace"), None
    if data is not None and data.startswith(b"\x1f\x8b"):  # gzip, as in .jamz.
        try:
            data = gzip.GzipFile(fileobj=io.BytesIO(data)).read(MAX_BYTES + 1)
        except (OSError, EOFError, zlib.error):
            raise ValueError("a damaged gzip file; copy or download it again.") from None
    if data is None or len(data) > MAX_BYTES:
        raise ValueError(f"larger than the limit of {MAX_BYTES >> 20} MB; is it an annotation?")
    text = _decode(data) if encoding is None else _decode_as(data, encoding)
    text = text.replace("\ufeff", "").rstrip("\x1a\0")
    # A file that went through a conversion twice has two carriage returns on each line.
    text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    if "\0" in text or data.startswith(b"PK\3\4"):
        raise ValueError("not a text file; save a spreadsheet as CSV, or export labels as text.")
    if text.lstrip().startswith("```") and text.rstrip().endswith("```"):  # Pasted from a chat.
        text = re.sub(r"^```.*", "", text, flags=re.MULTILINE)
    if not text.strip():
        raise ValueError("the file is empty; save or export it again.")
    return text


def lines_of(text: str) -> list[str]:
    """Return the lines within our limits. A Markdown fence becomes a blank line."""
    if text.count("\n") > MAX_LINES:
        raise ValueError(f"more than the limit of {MAX_LINES:,} lines; is it an annotation?")
    lines = text.split("\n")
    for number, line in enumerate(lines, 1):
        if len(line) > MAX_LINE_LENGTH:
            limit = f"the limit of {MAX_LINE_LENGTH:,} characters"
            raise LineError(number, f"longer than {limit}; is it an annotation?")
    if sum(map(text.count, "\t ,;|")) > MAX_VALUES:
        raise ValueError(f"more than the limit of {MAX_VALUES:,} cells; is it an annotation?")
    return ["" if line.lstrip().startswith(("```", "~~~")) else line for line in lines]


def is_content(line: str) -> bool:
    """Tell whether a line of a typed list is neither blank nor a comment."""
    return bool(line.strip()) and not line.startswith("#")


def most_lines_match(lines: list[str], match: Callable[[str], object]) -> bool:
    """Tell whether over half of a typed list's first lines do."""
    sample = [line for line in lines[:200] if is_content(line)]
    return 2 * sum(match(line) is not None for line in sample) > len(sample)


def _decode_as(data: bytes, encoding: str) -> str:
    # A mark settles it, so that one encoding= serves a folder in which some files have one.
    if data.startswith((codecs.BOM_UTF8, *(mark for mark, _ in _MARKS))):
        return _decode(data)
    try:
        return data.decode(encoding)
    except LookupError:
        raise ValueError(f"the encoding {encoding!r} is unknown; {_OTHER_ENCODING}") from None
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        raise LineError(line, f"this is not {encoding}; {_OTHER_ENCODING}") from None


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
            line = max(data.count(end, 0, odd_bytes.end()) for end in (b"\n", b"\r")) + 1
            raise LineError(line, f"the encoding is unknown or mixed; {_OTHER_ENCODING}")
        return text
    raise ValueError(f"not text in UTF-8, UTF-16 or Windows-1252; {_OTHER_ENCODING}")


def is_json(text: str) -> bool:
    """Tell whether the text starts as JSON does, and not as "[Intro]" or "[0:11] Verse" does."""
    return bool(re.match(r'\s*(\{|\[\s*([\[{"\]]|[\d.]+\s*(,\s*(\d|$)|\]\s*$)))', text[:1000]))


def parse_json(text: str) -> Any:
    """Parse JSON, after a quick look at how deep it is nested."""
    unescaped = text.replace("\\\\", "").replace('\\"', "")
    symbols = np.frombuffer(unescaped.encode(errors="replace"), np.uint8)
    outside = ~np.logical_xor.accumulate(symbols == ord('"'))
    opens, closes = (outside & ((symbols == a) | (symbols == b)) for a, b in (b"[{", b"]}"))
    if opens.sum() > MAX_OBJECTS or np.sum(outside & (symbols == ord(","))) > MAX_VALUES:
        raise ValueError(
            f"more than the limit of {MAX_OBJECTS:,} objects or {MAX_VALUES:,} values; is it an "
            "annotation?"
        )
    steps = opens[opens | closes][: 2 * MAX_OBJECTS]
    if np.where(steps, 1, -1).cumsum().max(initial=0) > MAX_NESTING:
        raise ValueError(f"nested deeper than the limit of {MAX_NESTING}; is it an annotation?")
    try:
        return json.loads(text)
    except json.JSONDecodeError as error:
        raise LineError(error.lineno, f"broken JSON ({error.msg}); export it again.") from None


def time_in(cell: str, line: int | None, role: str, *, in_milliseconds: bool = False) -> float:
    """Parse a time, or raise an error that says what the cell is for."""
    seconds = _from_milliseconds(cell) if in_milliseconds and ":" not in cell else parse_time(cell)
    if seconds is None:
        found = f"{cell[:40]!r} is not a time" if cell else "is missing"
        raise LineError(line, f"the {role} {found}; write seconds (11.5) or m:ss (0:11.5).")
    return seconds


def _from_milliseconds(cell: str) -> float | None:
    number = cell.removesuffix("ms").strip()
    # Nobody types microseconds, so groups of three digits are thousands.
    if re.fullmatch(r"[1-9]\d{0,2}([,.'\s]\d{3})+", number):
        number = re.sub(r"\D", "", number)
    milliseconds = parse_time(number)
    return parse_time(f"{number}e-3") if milliseconds is None else round(milliseconds / 1000, 9)


@contextmanager
def json_fields() -> Iterator[None]:
    """Turn any sign of a missing or mistyped field into one clear error."""
    try:
        yield
    except KeyError as error:
        raise ValueError(f"the field {error} is missing; export the file again.") from None
    except (TypeError, AttributeError, OverflowError, IndexError):
        raise ValueError("a field has the wrong type; export the file again.") from None


def one_line(label: str) -> str:
    """Replace tabs, line breaks and control characters, for formats that cannot hold them."""
    return re.sub(r"[\x00-\x1f\x7f-\x9f\u2028\u2029]+", " ", label).strip()
