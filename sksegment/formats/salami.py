"""SALAMI's text: a time, then tags for the coarse level, the fine one and the function."""

import re
from collections.abc import Callable

from sksegment.formats.shared.sections import Section, from_intervals
from sksegment.segmentation import Segmentation

_COARSE = re.compile(r"[A-Z]{1,2}'*(/[A-Z]'*)*")
_FINE = re.compile(r"[a-z]{1,2}'*(/[a-z]'*)*")


def _tags(mark: Section) -> tuple[str, str, str]:
    """The coarse label, the fine label and the function; each may be empty."""
    tags = [tag.strip() for tag in mark.label.split(",")]
    if "silence" in (tag.lower() for tag in tags):
        return "silence", "silence", "silence"

    def first(matches: Callable[[str], object]) -> str:
        return next(filter(matches, tags), "")

    # Brackets open and close the lead instrument, which is no part of the structure.
    function = first(lambda tag: re.fullmatch(r"[^()'/]{3,}", tag))
    return first(_COARSE.fullmatch), first(_FINE.fullmatch), function.lower()


def is_salami(marks: list[Section]) -> bool:
    """Whether some line carries both a capital and a small letter."""
    return any(coarse not in ("", fine) and fine for coarse, fine, _ in map(_tags, marks))


def from_marks(marks: list[Section]) -> Segmentation:
    """The coarse level with its functions, and both levels as `levels`."""
    coarse: list[Section] = []
    fine: list[Section] = []
    for mark in marks:
        upper, lower, function = _tags(mark)
        for level, label, name in ((coarse, upper, function), (fine, lower or upper, None)):
            if label or not level:
                level.append(mark._replace(label=label, function=name))
            else:
                level[-1] = level[-1]._replace(end=mark.end)
    top = from_intervals(coarse)
    return top.replace(levels=[top, from_intervals(fine)])
