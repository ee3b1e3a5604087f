"""Sections named for people: chapters for a YouTube description, and Audacity's labels."""

import numpy as np

from sksegment._base.appearance import LOW_CONFIDENCE, clock
from sksegment._edits.counting import numbered
from sksegment._edits.parts import are_songs, with_gaps_joined
from sksegment.exceptions import warn
from sksegment.formats import lab
from sksegment.formats.shared.text import one_line
from sksegment.segmentation import Segmentation

# YouTube shows no chapters at all unless there are this many, each of this many seconds.
FEWEST_CHAPTERS, SHORTEST_CHAPTER = 3, 10
# It refuses a description with angle brackets.
_BRACKETS = str.maketrans("<>", "‹›")
# Uncertain function labels may cover this share of the time without a warning.
_MOST_UNCERTAIN_SHARE = 0.5


def titles_of(segmentation: Segmentation) -> list[str]:
    """Return each section's numbered function label, or its label where it has none."""
    names = numbered(segmentation.functions or [""] * len(segmentation.labels))
    return [name or label for name, label in zip(names, segmentation.labels, strict=True)]


def as_chapters(segmentation: Segmentation) -> Segmentation:
    """Return the sections as they are, or songs with the gaps between them joined to them."""
    return with_gaps_joined(segmentation) if are_songs(segmentation) else segmentation


def _warn_of_uncertain_titles(segmentation: Segmentation) -> None:
    """Warn if function labels that are probably wrong cover most of the time."""
    if segmentation.function_confidence is None:
        return
    is_uncertain = segmentation.function_confidence < LOW_CONFIDENCE
    share = np.average(is_uncertain, weights=np.diff(segmentation.boundaries))
    if share > _MOST_UNCERTAIN_SHARE:
        warn(
            f'The function labels, such as "verse", are uncertain for {share:.0%} of the time, '
            "which this format cannot show. For A, B, C in their place, give --labels letters, or "
            "in Python write replace(functions=None)."
        )


def dumps_audacity(segmentation: Segmentation) -> str:
    """Write labels for Audacity, which shows one text for each section."""
    _warn_of_uncertain_titles(segmentation)
    return lab.dumps(segmentation.replace(labels=titles_of(segmentation)))


def dumps_youtube(segmentation: Segmentation) -> str:
    """Write a start and a title on each line. A section that is too short joins a neighbour."""
    segmentation = as_chapters(segmentation)
    _warn_of_uncertain_titles(segmentation)
    starts = [round(start) for start in segmentation.boundaries[:-1].tolist()]
    ends = [*starts[1:], int(segmentation.duration)]
    rows = zip(starts, ends, titles_of(segmentation), strict=True)
    kept = [(start, title) for start, end, title in rows if end - start >= SHORTEST_CHAPTER]
    if n_short := len(starts) - len(kept):
        warn(
            f"YouTube needs chapters of {SHORTEST_CHAPTER} s or more, so {n_short} of the "
            f"{len(starts)} sections joined a neighbour."
        )
    kept = [(0, kept[0][1] if kept else titles_of(segmentation)[0]), *kept[1:]]
    if len(kept) < FEWEST_CHAPTERS:
        warn(
            f"YouTube shows chapters only if there are {FEWEST_CHAPTERS} or more, and these are "
            f"{len(kept)}."
        )
    titles = [one_line(title).translate(_BRACKETS) or "untitled" for _, title in kept]
    return "".join(
        f"{clock(start)} {text}\n" for (start, _), text in zip(kept, titles, strict=True)
    )
