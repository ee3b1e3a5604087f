"""A list of titles, one on each line, as people type a set list."""

import os
import re

from sksegment.exceptions import FormatWarning, warn
from sksegment.formats import cue
from sksegment.formats.shared.lists import without_counting
from sksegment.formats.shared.text import CLOCK, lines_of, named, read_text

# A comment has a space after its "#", and a title such as "#1 Hit" has none.
_HEADING = re.compile(
    r"#+(\s.*)?|(?!\d).*:|(set|dis[ck]|cd|side) (\d|[a-d]|i+|one|two|three)|encores?", re.I
)
# Tapers number their tracks like "d1t01" or "s2t03".
_DISC_AND_TRACK = re.compile(r"^[ds]\d{1,2}t\d{1,2}[ .:-]+(?=\S)", re.I)
_LENGTH = re.compile(rf"(?<=\S)\s+[\[(]{CLOCK}[\])]$")


def read_titles(path: str | os.PathLike[str], encoding: str | None = None) -> list[str]:
    """Return the titles, without headings, bullets, track numbers and lengths."""
    try:
        lines = [line.strip() for line in lines_of(read_text(path, encoding)) if line.strip()]
        if cue.recognizes(lines):
            raise ValueError(
                "it is a cue sheet, which has times; give it to split with --sections."
            )
        headings = [line for line in lines if _HEADING.fullmatch(line)]
        lines = [line for line in lines if line not in headings]
        if not lines:
            raise ValueError("there are no titles in it; write one on each line.")
        if 2 * sum(bool(re.search(CLOCK, line)) for line in lines) > len(lines):
            raise ValueError(
                "its lines have times, so the songs need not be searched for; give it to split "
                "with --sections and --songs, or remove the times."
            )
    except ValueError as error:
        raise named(path, error) from None
    if headings:
        warn(
            f"Headings such as {headings[0][:40]!r} are left out; number one to make it a title.",
            FormatWarning,
        )
    return without_counting([_LENGTH.sub("", _DISC_AND_TRACK.sub("", line)) for line in lines])
