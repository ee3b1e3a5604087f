"""Lists of beat or bar times, with or without positions in the bar."""

import os
import re
from collections.abc import Sequence
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from sksegment._base.appearance import MAX_SECONDS, parse_time
from sksegment._base.arrays import Array
from sksegment.audio.sources import are_positions, counts_beats
from sksegment.exceptions import FormatError, warn
from sksegment.formats import aist, jams, svl
from sksegment.formats.shared.cells import Row, Table, split_table
from sksegment.formats.shared.sections import Context
from sksegment.formats.shared.text import (
    LineError,
    is_json,
    json_fields,
    lines_of,
    named,
    parse_json,
    read_text,
    warn_of,
)
from sksegment.meter import Meter
from sksegment.segmentation import Segmentation

# Beats further apart than this many seconds suggest another unit.
_LONGEST_BAR = 20
# A first beat that is up to this many seconds before 0 is a rounding error, or a delay taken off.
_EARLIEST = -0.1
_POSITION = re.compile(r"(\d{1,6}[.:](?=[1-9]))?(?P<beat>\d{1,2})(\.0+)?")
# Positions stand in one of the first few columns.
_N_COLUMNS = 4


class _Beats(NamedTuple):
    """Times, and columns of the same length, one of which may hold their positions."""

    times: list[float]
    others: Sequence[Sequence[Any]] = ()


def dumps(segmentation: Segmentation) -> str:
    """Return a line for each beat, with its time and its position in the bar."""
    if (meter := segmentation.meter) is None:
        warn("There are no beats to write: no pulse was found, or the file held none.")
        return ""
    return "".join(f"{t:.3f}\t{n}\n" for t, n in zip(meter.beats, meter.positions, strict=True))


def read_beats(path: str | os.PathLike[str], *, encoding: str | None = None) -> Array:
    """Read beat times: one on each line, or from JAMS, All-In-One or Sonic Visualiser.

    Parameters
    ----------
    path : str or path-like
        The name of the file.
    encoding : str, optional
        The code page of the text, such as "cp1251". UTF-8, UTF-16 and Windows-1252 need none.

    Returns
    -------
    array of shape (n_beats,)
        Times in seconds. `read_meter` gives their positions in the bar too.

    Examples
    --------
    >>> from sksegment import formats
    >>> formats.read_beats("bars.txt")[:3].tolist()
    [0.0, 2.0, 4.0]
    """
    return np.array(read_counted_beats(path, encoding)[:, 0])


def read_meter(path: str | os.PathLike[str], *, encoding: str | None = None) -> Meter:
    """Read beats with their positions in the bar, from any file that `read_beats` reads.

    Parameters
    ----------
    path : str or path-like
        The name of the file.
    encoding : str, optional
        The code page of the text, such as "cp1251". UTF-8, UTF-16 and Windows-1252 need none.

    Returns
    -------
    Meter
        The beats and their positions. A file without positions raises `FormatError`.

    Examples
    --------
    >>> from pathlib import Path
    >>> from sksegment import formats
    >>> _ = Path("song.beats").write_text("0.5 3\\n1.0 1\\n1.5 2\\n2.0 3\\n2.5 1\\n")
    >>> formats.read_meter("song.beats")
    <Meter of 5 beats; 120.0 a minute, 3 a bar>
    """
    table = read_counted_beats(path, encoding)
    if table.shape[1] < 2:
        raise FormatError(
            f"{path}: these beats have no positions in the bar (1, 2, 3, 1, ...). Add a column of "
            "them, or have the bars found with: sksegment AUDIO --beats FILE."
        )
    return Meter(*table.T)


def read_counted_beats(path: str | os.PathLike[str], encoding: str | None = None) -> Array:
    """Return a column of times, and one of positions in the bar if the file has them."""
    context = Context()
    try:
        found = _from_text(read_text(path, encoding), context)
        given = [0 if _EARLIEST <= time < 0 else time for time in found.times]
        times, rows = np.unique(given, return_index=True)
        if not len(times) or not np.all((times >= 0) & (times <= MAX_SECONDS)):
            raise ValueError("no beats, or some are no times; give seconds from 0.")
    except ValueError as error:
        raise named(path, error) from None
    if len(times) == 1:
        context.doubt(None, "there is only one beat in it; write one time a line.")
    elif len(times) > 2 and (gap := np.median(np.diff(times))) > _LONGEST_BAR:
        context.doubt(None, f"the beats are {gap:g} apart; if that is not seconds, convert them.")
    positions = _positions(found, rows, context)
    warn_of(path, context.doubts)
    return np.column_stack([times] if positions is None else [times, positions])


def _positions(found: _Beats, rows: Array, context: Context) -> Array | None:
    """Read the positions from the first column that counts 1, 2, 3, 1, …, alone or after a bar."""
    for cells in found.others:
        if len(cells) != len(found.times):
            continue
        matches = [_POSITION.fullmatch(str(cells[row]).strip()) for row in rows]
        column = np.array([int(match["beat"]) if match else 0 for match in matches])
        if are_positions(column):
            return column
        if (counted := _from_strong_beats(column, context)) is not None:
            return counted
        if are_positions(column[column > 0]) and np.mean(column > 0) > 0.5:
            context.doubt(None, "some beats have no position, so all are found from the audio.")
    return None


def _from_strong_beats(column: Array, context: Context) -> Array | None:
    """Return the positions if only beats 1 and 3 are numbered. Any other beat is 0 in `column`."""
    numbered = np.flatnonzero(column)
    if set(column[numbered]) != {1, 3} or not np.all(np.diff(column[numbered])):
        return None
    if len(numbered) == len(column):
        context.doubt(None, "only beats 1 and 3 are listed, so a bar is counted as two beats.")
        return np.asarray((column + 1) // 2)
    counted = (np.arange(len(column)) - numbered[0] + column[numbered[0]] - 1) % 4 + 1
    return counted if np.array_equal(counted[numbered], column[numbered]) else None


def _from_text(text: str, context: Context) -> _Beats:
    if svl.recognizes(text):
        points = svl.points(text)
        return _Beats([point.start for point in points], [[point.label for point in points]])
    if is_json(text):
        document = parse_json(text)
        with json_fields():
            return _from_json(document, context)
    table = split_table(lines_of(text), context)
    if len(table.rows) == 1 and not table.columns and len(table.rows[0].cells) > 3:
        row = table.rows[0]  # All on one line.
        cells = [Row(row.line, [cell], cell) for cell in row.cells if cell]
        return _Beats(_times(table._replace(rows=cells), 0))
    place = table.columns["start"] if "start" in table.columns else _time_column(table, context)
    if table.columns and are_positions(_numbers(table, place)):  # "position" can mean either.
        place = _time_column(table, context)
    short = [row for row in table.rows if len(row.cells) == 1]
    takes_turns = all(len(a.cells) != len(b.cells) for a, b in pairwise(table.rows))
    if 0 < len(short) < len(table.rows) / 2 and table.delimiter != "," and not takes_turns:
        context.doubt(short[0].line, "this line has one value, which is read as a time.")
    if table.unit("start") == "ms":
        raise LineError(table.rows[0].line, "the times are not in seconds; convert them first.")
    unit = aist.beat_unit(table)
    times = [time / unit for time in _times(table, place)]
    if unit != 1:
        return _Beats(times, [aist.beat_positions(table)])
    if table.delimiter == "," and all(re.fullmatch(r"\d+,\d+", r.text.strip()) for r in table.rows):
        return _Beats(times)  # The commas may mark decimals.
    rows = [[*row.cells, *[""] * _N_COLUMNS] for row in table.rows]
    return _Beats(times, [[row[n] for row in rows] for n in range(_N_COLUMNS) if n != place])


def _numbers(table: Table, place: int) -> Array:
    return np.array(
        [parse_time("".join(row.cells[place : place + 1])) for row in table.rows], float
    )


def _from_json(document: Any, context: Context) -> _Beats:
    if isinstance(document, list):
        return _Beats([float(time) for time in document])
    if "annotations" in document:
        times, values = jams.beats_of(document, context)
        return _Beats(times, [values])
    fields = document.get("meter") or document
    positions = fields.get("positions") or fields.get("beat_positions") or ()
    return _Beats([float(time) for time in fields["beats"]], [list(positions)])


def _time_column(table: Table, context: Context) -> int:
    """Choose the first column, unless it only counts bars or beats and a later one rises."""
    if table.delimiter == "," and all(re.fullmatch(r"\d+,\d+", r.text.strip()) for r in table.rows):
        return 0  # Decimal commas.
    cells = [[*row.cells, "", ""][:3] for row in table.rows]
    first, *others = np.array([[parse_time(cell) for cell in row] for row in cells], float).T
    if not (counts_beats(first) or _counts_bars([row[0] for row in cells])):
        return 0
    for place, column in enumerate(others, 1):
        times = column[np.isfinite(column)]  # A bad cell is named later.
        if 2 * len(times) > len(column) and np.all(np.diff(times) > 0) and not counts_beats(times):
            if np.all(times == times.round()):
                context.doubt(table.rows[0].line, f"column {place + 1} is read as the times.")
            return place
    if counts_beats(first) and len(first) > 3 and first[0] <= 1 and len(table.rows[0].cells) > 1:
        context.doubt(table.rows[0].line, "the times are 1 s apart; are they the beats' numbers?")
    return 0


def _counts_bars(cells: list[str]) -> bool:
    """Tell whether these are 1.1, 1.2, 1.3, 2.1, …: a bar, and the beat in it."""
    if len(cells) < 4 or not all(re.fullmatch(r"\d+[.:][1-9]", cell) for cell in cells):
        return False
    return all(int(after[-1]) in (1, int(before[-1]) + 1) for before, after in pairwise(cells))


def _times(table: Table, place: int) -> list[float]:
    times = [_EARLIEST]
    for row in table.rows:
        cell = row.cells[place] if place < len(row.cells) else ""
        if (
            table.delimiter == ","
            and table.width < 2
            and re.fullmatch(r"\d+,\d+", row.text.strip())
        ):
            cell = row.text
        seconds = parse_time(cell)
        if seconds is None or seconds < _EARLIEST:
            raise LineError(row.line, f"{cell[:40]!r} is not a time; write seconds or m:ss.")
        if seconds < times[-1]:
            raise LineError(
                row.line,
                f"the beat ({seconds:g} s) is earlier than the one above ({times[-1]:g} s).",
            )
        times.append(seconds)
    if table.delimiter == "," and not table.columns:
        _refuse_if_ambiguous(table)
    return times[1:]


def _refuse_if_ambiguous(table: Table) -> None:
    """Refuse rows like "1,1" and "2,2": decimal commas, or whole seconds with beat numbers?"""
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
