"""A typed list with one time on each line: ``0:11 - Verse``, ``[0:11] Verse``, ``Verse 1 (0:11)``.

Its lines may be numbered or have bullets, and other text may surround it, as in a video's
description.
"""

import re
from itertools import pairwise
from typing import NamedTuple

from sksegment._base.appearance import parse_time
from sksegment.formats.shared.cells import has_header, unquoted
from sksegment.formats.shared.lists import SEPARATORS, without_list_marks
from sksegment.formats.shared.plausibility import from_starts_or_lengths
from sksegment.formats.shared.sections import SLIP, Context, Section
from sksegment.formats.shared.text import CLOCK, is_content, time_in
from sksegment.segmentation import Segmentation

_LEADING = re.compile(rf"(?P<open>[\[(]?)(?P<time>{CLOCK})[\])]?(?P<label>(?:[\s,;:|–—-].*)?)")
_BRACKETED = re.compile(rf"(?P<open>[\[(])(?P<time>{CLOCK})[\])](?P<label>.*)")
_TRAILING = re.compile(rf"(?P<label>.{{0,300}}?[\s(\[,;|@–—-])(?P<time>{CLOCK})[\])]?[\s,;.]*")
_SET_OFF = re.compile(r"( [-–—|]|:) ")
_TOTAL = re.compile(
    r"(total|running|playing)( (running|playing))?( ?(time|length|duration))?", re.I
)
_HASH_TITLE = re.compile(r"#\w")
_LETTER = re.compile(r"[^\W\d]")
_N_SAMPLE_LINES = 200


class _Entry(NamedTuple):
    line: int
    time: str
    label: str


def recognizes(lines: list[str]) -> bool:
    """Tell whether this is a list of times and labels, and not a table with columns of times."""
    typed = [line.strip() for line in lines[:_N_SAMPLE_LINES]]
    plain = without_list_marks(typed)
    entries, is_trailing = _entries(plain)
    n_timed = sum(is_content(line) and bool(re.search(CLOCK, line)) for line in plain)
    if 2 * len(entries) <= n_timed or has_header(lines):
        return False
    listed = {entry.line for entry in entries}
    others = {n: line for n, line in enumerate(plain, 1) if is_content(line) and n not in listed}
    if 2 * sum(line[0].isdigit() for line in others.values()) > len(entries):
        return False  # These are rows in seconds, and the clock times are in their labels.
    if is_trailing:
        return True
    # A table's rows start with a time too, so it takes more than that.
    if 2 * sum(_starts_with_time(entry.label) for entry in entries) > len(entries):
        return False
    matches = [_leading(plain[entry.line - 1]) for entry in entries]
    n_set_off = sum(bool(m and (m["open"] or _SET_OFF.match(m["label"]))) for m in matches)
    has_prose = any(number > entries[0].line for number in others)
    is_prose_only = not any(line[0].isdigit() for line in others.values())
    if all(_TRAILING.fullmatch(entry.label) for entry in entries):
        return True
    return plain != typed or 2 * n_set_off > len(entries) or (has_prose and is_prose_only)


def from_lines(lines: list[str], context: Context) -> Segmentation:
    """Read the times as starts, or as lengths where only that makes sense."""
    plain = without_list_marks([line.strip() for line in lines])
    entries, is_trailing = _entries(plain)
    entries = [entry for entry in entries if not _TOTAL.fullmatch(entry.label)] or entries
    listed = {entry.line for entry in entries}
    for number, line in enumerate(plain, 1):
        # A title above the list is no loss, unless it has a time in it.
        is_title = number < entries[0].line and not re.search(CLOCK, line)
        if is_content(line) and number not in listed and not is_title:
            context.doubt(number, f"{line[:40]!r} is no entry of the list, and is left out.")
    times = [time_in(entry.time, entry.line, "start") for entry in entries]
    labels = _without_lengths([entry.label for entry in entries], times)
    rows = zip(entries, times, labels, strict=True)
    marks = [Section(entry.line, time, time, label) for entry, time, label in rows]
    return from_starts_or_lengths(marks, context, is_trailing=is_trailing)


def _leading(line: str) -> re.Match[str] | None:
    return _BRACKETED.fullmatch(line) or _LEADING.fullmatch(line)


def _trailing(line: str) -> re.Match[str] | None:
    found = _TRAILING.fullmatch(line)
    return found if found and not _leading(line) else None


def _may_be_entry(line: str) -> bool:
    """Tell whether a line is no comment. One such as "#9 Dream 4:46" starts with its title."""
    return is_content(line) or bool(_HASH_TITLE.match(line) and _trailing(line[1:]))


def _entries(lines: list[str]) -> tuple[list[_Entry], bool]:
    """Return the lines with a time, and whether most have it after the label.

    A list may mix the two places. If it hardly does, the few others are text around the list.
    """
    numbered = [(number, line) for number, line in enumerate(lines, 1) if _may_be_entry(line)]
    leading, trailing = (
        [_Entry(n, m["time"], _label(m["label"])) for n, line in numbered if (m := form(line))]
        for form in (_leading, _trailing)
    )
    is_trailing = len(trailing) > len(leading)
    most, rest = (trailing, leading) if is_trailing else (leading, trailing)
    mixed = sorted([*most, *rest])
    times = [parse_time(entry.time) or 0 for entry in mixed]
    is_one_run = all(b.line - a.line == 1 for a, b in pairwise(mixed))
    return mixed if is_one_run and times == sorted(times) else most, is_trailing


def _label(text: str) -> str:
    cells = text.rstrip("([@ ").strip(SEPARATORS).split("\t")
    return " - ".join(filter(None, map(unquoted, cells)))


def _starts_with_time(label: str) -> bool:
    first = re.split(r"[\s;]|,(?!\d)", label, maxsplit=1)[0]
    return parse_time(first.strip('"')) is not None and (":" in first or not _LETTER.search(label))


def _without_lengths(labels: list[str], starts: list[float]) -> list[str]:
    """Remove a time from the end of each label, if they are the lengths that the starts imply."""
    found = [_TRAILING.fullmatch(label) for label in labels]
    matches = [match for match in found if match]
    if len(labels) < 2 or len(matches) < len(labels):
        return labels
    rows = zip(starts, starts[1:], matches, strict=False)
    if all(abs(start + (parse_time(m["time"]) or 0) - end) <= SLIP for start, end, m in rows):
        return [_label(match["label"]) for match in matches]
    return labels
