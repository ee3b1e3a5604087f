"""Lists of beat or bar times."""

import os
import re
from itertools import pairwise

import numpy as np

from sksegment._arrays import Array
from sksegment.formats.shared.cells import Table, split_table
from sksegment.formats.shared.text import LineError, named, parse_time, read_text


def read_beats(path: str | os.PathLike[str]) -> Array:
    """Read times in seconds, one a line. Other columns, such as a beat's number, are ignored."""
    try:
        return _times(split_table(read_text(path)))
    except ValueError as error:
        raise named(path, error) from None


def _times(table: Table) -> Array:
    place, times = table.columns.get("start", 0), [0.0]
    for row in table.rows:
        cell = row.cells[place] if place < len(row.cells) else ""
        if (
            table.delimiter == ","
            and table.width < 2
            and re.fullmatch(r"\d+,\d+", row.text.strip())
        ):
            cell = row.text
        seconds = parse_time(cell)
        if seconds is None or seconds < 0:
            raise LineError(row.line, f"{cell[:40]!r} is not a time; write seconds or m:ss.")
        if seconds < times[-1]:
            raise LineError(
                row.line,
                f"the beat ({seconds:g} s) is earlier than the one above ({times[-1]:g} s).",
            )
        times.append(seconds)
    if table.delimiter == "," and not table.columns:
        _refuse_if_ambiguous(table)
    return np.unique(times[1:])


def _refuse_if_ambiguous(table: Table) -> None:
    """ "1,1", "2,2", "3,3" are times with decimal commas, or whole seconds with beat numbers."""
    rows = table.rows
    if all(re.fullmatch(r"\d+,[1-9]", row.text.strip()) for row in rows):
        counts = all(int(b.cells[1]) in (1, int(a.cells[1]) + 1) for a, b in pairwise(rows))
        if counts and len({row.cells[0] for row in rows}) == len(rows):
            raise LineError(
                rows[0].line,
                "the comma may mark decimals or a second column; use a point, or add a header.",
            )
    for row in rows:
        if len(row.cells) > 2 and all(cell.isdigit() for cell in row.cells[:3]):
            raise LineError(
                row.line, "commas may both separate columns and mark decimals; use semicolons."
            )
