"""Choosing where one song ends and the next begins."""

from typing import NamedTuple

import numpy as np
from scipy import special

from sksegment._base.arrays import Array
from sksegment.exceptions import warn
from sksegment.songs.description import FURTHEST, STEP, Description, to_frames
from sksegment.songs.evidence import Evidence
from sksegment.songs.interludes import Interlude

#: No song is shorter than this many seconds.
SHORTEST_SONG = 10
# Below each of these lengths in seconds, each halving of a song costs this logit.
_SHORTNESS_COSTS = {120: 2.0, 45: 8.0}
# Without a break, a join is sought within this many frames of its candidate.
_SEARCH = to_frames(30)
# The frames of the passages that are matched to each song for that.
_PASSAGE = to_frames(2)
# A passage is not matched to those within this many frames of it.
_NEIGHBOURS = to_frames(16) // 2
# The frames on each side of the candidate that may be mixed, and so stand for neither song.
_MIXED = to_frames(12)
# The temperature of the softmax over places, and the frames for which a quiet intro goes unheard.
_TEMPERATURE, _MASKED = 0.5 / STEP, to_frames(1.5)


class Join(NamedTuple):
    """The end of one song and the start of the next, in seconds, and the logit that it is one."""

    end: float
    start: float
    logit: float


def find_joins(
    description: Description,
    interludes: list[Interlude],
    span: tuple[float, float],
    n_songs: int | None,
) -> list[Join]:
    """Return the joins within the `span` of the music. `interludes` lie inside that span."""
    evidence = Evidence(description, interludes, span)
    candidates = [Join(each.start, each.end, evidence.logit(each)) for each in evidence.places()]
    joins = choose(candidates, span, n_songs)
    if n_songs and (n_heard := len(choose(candidates, span, None)) + 1) != n_songs:
        warn(
            f"The number of songs was given as {n_songs}, but it sounds like {n_heard}; check that "
            "number, and the cuts.",
            stacklevel=4,
        )
    return _refined(joins, span, evidence.features)


def choose(candidates: list[Join], span: tuple[float, float], n_songs: int | None) -> list[Join]:
    """Return the candidates with the highest sum of logits, less the cost of short songs."""
    nodes = [Join(0, span[0], 0), *candidates, Join(span[1], span[1], 0)]
    ends, starts, logits = np.array(nodes).T
    # Row k is for exactly k songs. Without a count, one row serves for any number.
    totals = np.full((n_songs + 1 if n_songs else 1, len(nodes)), -np.inf)
    totals[0, 0], origins = 0, np.zeros(totals.shape, int)
    earlier, own = (slice(-1), slice(1, None)) if n_songs else (slice(1), slice(1))
    for index in range(1, len(nodes)):
        lengths = np.maximum(ends[index] - starts[:index], 1e-3)
        costs = sum(
            cost * np.log2(usual / lengths).clip(0) for usual, cost in _SHORTNESS_COSTS.items()
        )
        is_whole = (np.arange(index) == 0) & (index == len(nodes) - 1)
        options = totals[earlier, :index] - np.where(
            (lengths < SHORTEST_SONG) & ~is_whole, np.inf, costs
        )
        origins[own, index], totals[own, index] = (
            options.argmax(axis=1),
            options.max(axis=1) + logits[index],
        )
    if not np.isfinite(totals[-1, -1]):
        raise ValueError(
            f"There are not {n_songs} songs to be found in {span[1] - span[0]:.0f} s of music; ask "
            "for fewer, or use n_segments (--n-segments) for the sections of one song."
        )
    chosen, row, index = [], len(totals) - 1, len(nodes) - 1
    while index := origins[row, index]:
        chosen.append(nodes[index])
        row = max(0, row - 1)
    return chosen[::-1]


def _refined(joins: list[Join], span: tuple[float, float], features: Array) -> list[Join]:
    """Move each join in unbroken music to where the music turns from one song to the other."""
    starts, ends = (
        [span[0], *(join.start for join in joins)],
        [*(join.end for join in joins), span[1]],
    )
    refined = []
    for join, start, end in zip(joins, starts, ends[1:], strict=False):
        if join.start == join.end:
            time = STEP * _turning_point(features, *map(to_frames, (start, join.start, end)))
            join = join._replace(end=time, start=time)
        refined.append(join)
    return refined


def _turning_point(features: Array, start: int, guess: int, end: int) -> int:
    """Return the frame before which passages match the first song best, and after it the second."""
    low, high = (
        max(guess - _SEARCH, (start + guess + 1) // 2),
        min(guess + _SEARCH, (guess + end) // 2),
    )
    first, last = max(start, guess - FURTHEST), min(end, guess + FURTHEST)
    similarity = features[low:high] @ features[first:last].T
    shifts = range(-(_PASSAGE // 2), _PASSAGE // 2 + 1)
    rolled = [np.roll(similarity, (shift, shift), axis=(0, 1)) for shift in shifts]
    similarity = np.mean(rolled, axis=0)
    # A passage is always like its own neighbours.
    similarity[np.abs(np.arange(low, high)[:, None] - np.arange(first, last)) < _NEIGHBOURS] = 0
    sides = (
        similarity[:, : max(1, guess - first - _MIXED)],
        similarity[:, min(guess + _MIXED, last - 1) - first :],
    )
    preference = sides[0].max(axis=1) - sides[1].max(axis=1)
    expected = special.softmax(np.cumsum(preference) / _TEMPERATURE) @ np.arange(len(preference))
    return low + 1 + max(0, round(float(expected)) - _MASKED)
