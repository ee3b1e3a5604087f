"""Sections as musicians count them: "verse 2", from bar 17."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Sequence
from itertools import pairwise
from typing import TYPE_CHECKING

import numpy as np

if TYPE_CHECKING:
    from sksegment.segmentation import Segmentation

# These names say nothing about the music, so their sections are not counted.
_UNCOUNTED = ("", "silence", "other")
_NUMBER = re.compile(r"[ _-]*[0-9]+\Z")


def occurrences(names: Sequence[str]) -> list[int | None]:
    """Number the sections of each name from 1.

    A name that a user has numbered anywhere, such as "verse" beside "verse 2", gets None.
    """
    taken = {_NUMBER.sub("", name.lower()) for name in names if _NUMBER.search(name)}
    taken.update(_UNCOUNTED)
    seen: Counter[str] = Counter()
    numbers: list[int | None] = []
    for name in names:
        seen[name] += 1
        numbers.append(None if _NUMBER.sub("", name.lower()) in taken else seen[name])
    return numbers


def numbered(names: Sequence[str]) -> list[str]:
    """Add its number to each name that occurs more than once."""
    totals = Counter(names)
    return [
        f"{name} {number}" if number and totals[name] > 1 else name
        for name, number in zip(names, occurrences(names), strict=True)
    ]


def first_bars(song: Segmentation) -> list[int | None]:
    """Return the number of the first bar that begins in each section, or None if none does.

    Bar 1 begins at the first downbeat. A boundary counts as lying on the beat that is nearest.
    """
    if song.meter is None:
        return [None] * len(song.labels)
    half_beat = 30 / song.meter.tempo
    before = np.searchsorted(song.meter.downbeats, song.boundaries - half_beat, "right").tolist()
    return [first + 1 if first < stop else None for first, stop in pairwise(before)]
