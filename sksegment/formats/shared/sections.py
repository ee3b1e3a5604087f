"""From rows that may be ragged to a Segmentation."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from itertools import pairwise
from typing import NamedTuple

from sksegment._base.appearance import MAX_SECONDS
from sksegment.formats.shared.text import LENGTH_ADVICE, LineError, NoEndError
from sksegment.segmentation import Segmentation

# Gaps and overlaps up to this many seconds are rounding.
TOLERANCE = 0.05
# Overlaps up to this many are a slip of the hand; longer ones are meant, or mistakes.
SLIP = 1.0
_CLOSING = frozenset({"", "end", "eof", "stop", "fin", "ende"})


@dataclass(frozen=True)
class Context:
    """The recording's length and name and a video's frame rate if known, and what is doubted."""

    duration: float | None = None
    frame_rate: float | None = None
    doubts: list[LineError] = field(default_factory=list)
    recording: str | None = None

    def doubt(self, line: int | None, cause: str) -> None:
        """Note something to warn of."""
        self.doubts.append(LineError(line, cause))


class Section(NamedTuple):
    """One row of an annotation; `line` is None where a format has no lines."""

    line: int | None
    start: float
    end: float
    label: str
    function: str | None = None


def from_intervals(sections: Iterable[Section], context: Context) -> Segmentation:
    """Close small gaps, leave real ones unlabelled, drop empty rows, and refuse long overlaps."""
    kept: list[Section] = []
    for row in sorted(sections, key=lambda section: section.start):
        if not abs(row.start) + abs(row.end) < 2 * MAX_SECONDS or row.end > MAX_SECONDS:
            span = f"a section runs from {row.start:g} to {row.end:g}"
            raise LineError(row.line, f"{span}; give times in seconds, up to {MAX_SECONDS:,.0f}.")
        if row.start < -TOLERANCE:
            raise LineError(row.line, f"the section starts before 0 ({row.start:g} s).")
        if row.end < row.start - TOLERANCE:
            raise LineError(
                row.line, f"the section ends ({row.end:g} s) before it starts ({row.start:g} s)."
            )
        if row.end <= max(row.start, 0):
            if row.end == row.start and row.label.lower() not in {*_CLOSING, "silence"}:
                context.doubt(row.line, f"{row.label[:40]!r} has no length, and is left out.")
            continue
        reached = kept[-1].end if kept else 0.0
        is_slip = kept and kept[-1].start < row.start > reached - SLIP and row.end > reached
        if row.start < reached - TOLERANCE and is_slip:
            context.doubt(
                row.line,
                f"the section starts {reached - row.start:.2g} s before the one before it ends, "
                "which now ends here.",
            )
            reached = row.start
        elif row.start < reached - TOLERANCE:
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


def until_next(marks: Sequence[Section], context: Context) -> list[Section]:
    """End each row where the next starts. A last row such as "End" only marks the end."""
    if not marks:
        raise ValueError("there are no sections in it; export it again.")
    for before, after in pairwise(marks):
        if after.start < before.start - TOLERANCE:
            raise LineError(
                after.line,
                f"the time ({after.start:g} s) is earlier than the one above ({before.start:g} s).",
            )
    last = marks[-1]
    at_the_end = [row.label.lower() for row in marks[-3:] if last.start - row.start <= TOLERANCE]
    closes = last.label.lower() in _CLOSING or "end" in at_the_end
    if len(marks) > 1 and not any(row.label for row in marks):
        # A plain list of boundaries may or may not include the end.
        closes = context.duration is None or context.duration < last.start + SLIP
        if context.duration is None:
            context.doubt(last.line, "the last time is taken as the end; duration= gives another.")
    if len(marks) > 1 and closes:
        return [row._replace(end=after.start) for row, after in pairwise(marks)]
    if context.duration is None and last.label.lower() == "end":
        raise NoEndError(last.line, "this marks only an end; add a line for each section above it.")
    if context.duration is None:
        raise NoEndError(
            last.line,
            "the last section has no end; add a line with the end time and the label End, or "
            f"{LENGTH_ADVICE}.",
        )
    if context.duration < last.start - SLIP:
        raise LineError(
            last.line,
            f"the section starts ({last.start:g} s) after the recording ends "
            f"({context.duration:g} s); check that the two belong together.",
        )
    ends = [*(row.start for row in marks[1:]), max(context.duration, last.start)]
    return [row._replace(end=end) for row, end in zip(marks, ends, strict=True)]


def from_marks(marks: Sequence[Section], context: Context) -> Segmentation:
    """Return sections from rows that have only a start."""
    return from_intervals(until_next(marks, context), context)
