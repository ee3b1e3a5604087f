"""CSV for spreadsheets."""

import csv
import io
import math
import re
from collections.abc import Iterable, Sequence
from typing import TypeAlias

from sksegment._edits.counting import first_bars
from sksegment.segmentation import Segmentation

#: None is written as an empty cell.
Cell: TypeAlias = str | float | None
_FORMULA = re.compile(r"'*(\s*[=+\-@]|[\t\r\n])")
_ALWAYS = ("file", "start", "end", "label")
_IF_KNOWN = ("function", "confidence", "function_confidence", "bars", "first_bar")


def guarded(text: str) -> str:
    """Put an apostrophe before text that a spreadsheet would run as a formula."""
    return "'" + text if _FORMULA.match(text) else text


def unguarded(cell: str) -> str:
    """Undo `guarded`."""
    return cell[1:] if cell.startswith("'") and _FORMULA.match(cell) else cell


def dumps(segmentation: Segmentation) -> str:
    """Return a header, then start, end and label, and those further columns that are known."""
    columns = _columns(segmentation)
    return table_text([*columns], zip(*columns.values(), strict=True))


def dumps_many(songs: Sequence[tuple[str, Segmentation]]) -> str:
    """Return one table for several recordings, whose first column has the name of each."""
    tables = [{"file": [file] * len(song.labels), **_columns(song)} for file, song in songs]
    header = [*_ALWAYS, *(name for name in _IF_KNOWN if any(name in each for each in tables))]
    rows = (
        [each[name][row] if name in each else None for name in header]
        for each in tables
        for row in range(len(each["file"]))
    )
    return table_text(header, rows)


def _columns(song: Segmentation) -> dict[str, Sequence[Cell]]:
    sections, (starts, ends) = song.sections, song.intervals.round(6).T.tolist()
    columns: dict[str, Sequence[Cell]] = {"start": starts, "end": ends, "label": song.labels}
    if song.functions is not None:
        columns["function"] = song.functions
    for name in ("confidence", "function_confidence"):
        if getattr(song, name) is not None:
            columns[name] = [probability_cell(getattr(each, name)) for each in sections]
    if song.meter is not None:
        columns |= {"bars": [each.bars for each in sections], "first_bar": first_bars(song)}
    return columns


def probability_cell(probability: float | None) -> float | None:
    """Round to three decimals, with a half going up, as it does in the page's export."""
    return None if probability is None else math.floor(probability * 1000 + 0.5) / 1000


def table_text(header: Sequence[str], rows: Iterable[Sequence[Cell]]) -> str:
    """Return a CSV file in which no text can run as a formula."""
    file = io.StringIO()
    file.write(",".join(header) + "\n")
    # Text is always quoted: where the separator is a semicolon, "a;=1" would be two cells.
    writer = csv.writer(file, lineterminator="\n", quoting=csv.QUOTE_NONNUMERIC)
    for row in rows:
        writer.writerow(
            guarded(cell.replace("\0", " ")) if isinstance(cell, str) else cell for cell in row
        )
    # Without the mark, Excel reads accents in the local code page.
    return ("" if file.getvalue().isascii() else "\ufeff") + file.getvalue()
