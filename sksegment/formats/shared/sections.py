"""From rows that may be ragged to a Segmentation."""

from collections.abc import Iterable, Sequence
from itertools import pairwise
from typing import NamedTuple

from sksegment.formats.shared.text import LineError
from sksegment.segmentation import Segmentation

# Gaps and overlaps up to this many seconds are rounding; longer ones are meant, or mistakes.
TOLERANCE = 0.05
_CLOSING = frozenset({"", "end", "eof", "stop", "fin", "ende"})


class Section(NamedTuple):
    """One row of an annotation; `line` is None where a format has no lines."""

    line: int | None
    start: float
    end: float
    label: str
    function: str | None = None


def from_intervals(sections: Iterable[Section]) -> Segmentation:
    """Close small gaps, leave real ones unlabelled, drop empty rows, and refuse overlaps."""
    kept: list[Section] = []
    for row in sorted(sections, key=lambda section: section.start):
        if row.start < -TOLERANCE:
            raise LineError(row.line, f"the section starts before 0 ({row.start:g} s).")
        if row.end < row.start - TOLERANCE:
            raise LineError(
                row.line, f"the section ends ({row.end:g} s) before it starts ({row.start:g} s)."
            )
        if row.end <= max(row.start, 0):
            continue
        reached = kept[-1].end if kept else 0.0
        if row.start < reached - TOLERANCE:
            raise LineError(
                row.line,
                f"the section starts ({row.start:g} s) before the one before it ends "
                f"({reached:g} s); remove the overlap, or keep each level in its own file.",
            )
        if row.start > reached + TOLERANCE:
            kept.append(Section(None, reached, row.start, ""))
        elif kept and len(repr(reached)) < len(repr(row.start)) and reached < row.end:
            row = row._replace(start=reached)  # Of two near times, the rounder was meant.
        if kept and row.start <= kept[-1].start:
            row = row._replace(start=kept.pop().start)
        kept.append(row if kept else row._replace(start=0.0))
    if not kept:
        raise ValueError("no section has a length; give each a start and a later end.")
    has_functions = any(row.function for row in kept)
    return Segmentation(
        [*(row.start for row in kept), kept[-1].end],
        [row.label for row in kept],
        [row.function or "" for row in kept] if has_functions else None,
    )


def until_next(marks: Sequence[Section]) -> list[Section]:
    """End each row where the next starts. The last row only marks the end."""
    for before, after in pairwise(marks):
        if after.start < before.start - TOLERANCE:
            raise LineError(
                after.line,
                f"the time ({after.start:g} s) is earlier than the one above ({before.start:g} s).",
            )
    if marks[-1].label.lower() not in _CLOSING or len(marks) < 2:
        raise LineError(
            marks[-1].line,
            "the last section has no end; add a line with the end time and the label End.",
        )
    return [row._replace(end=after.start) for row, after in pairwise(marks)]
