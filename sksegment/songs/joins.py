"""Choosing where one song ends and the next begins."""

from typing import NamedTuple

import numpy as np
from scipy import ndimage, special

from sksegment._base.arrays import Array
from sksegment.exceptions import warn
from sksegment.numerics.frames import unit_rows
from sksegment.songs.description import (
    FURTHEST,
    STEP,
    Description,
    crossing_strength,
    frame_features,
    lag_similarity,
    without_trend,
)
from sksegment.songs.interludes import Interlude


def _frames(seconds: float) -> int:
    return round(seconds / STEP)


# A candidate in unbroken music is where the fewest repeats cross within this many frames.
_LOCAL = _frames(16)
# The frames on each side of a candidate that stand for its two songs.
_SIDE = _frames(75)
# The weight of each kind of evidence in the logit of a join, and the logit without any.
_WEIGHTS = {"depth": 12.0, "key": 1.0, "timbre": 2.0, "silence": 5.0, "noise": 3.0, "length": 60.0}
_BIAS = -7.0
# A silence, or talk and applause, count in full from these many seconds on.
_FULL_SILENCE, _FULL_NOISE = 2, 6
#: Songs seldom pause for the first many seconds. After the second, a pause outweighs all else, such
#: as the cost of a short song on each side.
LONG_PAUSE, _CERTAIN_PAUSE = 20, 50
# No song is shorter than the first many seconds. Below the second, each halving costs this much.
SHORTEST_SONG, _USUAL_SHORTEST, _SHORTNESS_COST = 10, 120, 5.0
# Without a break, a join is sought within this many frames of its candidate.
_SEARCH = _frames(30)
# The frames of the passages that are matched to each song for that.
_PASSAGE = _frames(2)
# The frames on each side of the candidate that may be mixed, and so stand for neither song.
_MIXED = _frames(12)
# The temperature of the softmax over places, and the frames for which a quiet intro goes unheard.
_TEMPERATURE, _MASKED = 0.5 / STEP, _frames(1.5)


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
    middles = (np.arange(len(description.timbre)) + 0.5) * STEP
    is_music = (middles > span[0]) & (middles < span[1])
    for each in interludes:
        is_music &= (middles < each.start) | (middles > each.end)
    features = frame_features(description, is_music)
    crossing = crossing_strength(lag_similarity(without_trend(features)))
    is_lowest = is_music & (crossing == ndimage.minimum_filter1d(crossing, _LOCAL))
    is_lowest &= np.diff(crossing, prepend=1) < 0
    places = sorted([*interludes, *(Interlude(time, time, 0) for time in middles[is_lowest])])
    candidates = []
    for place in places:
        found = evidence(place, description, is_music, crossing)
        candidates.append(
            Join(place.start, place.end, _BIAS + sum(_WEIGHTS[k] * v for k, v in found.items()))
        )
    joins = choose(candidates, span, n_songs)
    if n_songs and (n_heard := len(choose(candidates, span, None)) + 1) != n_songs:
        warn(
            f"The number of songs was given as {n_songs}, but it sounds like {n_heard}; check that "
            "number, and the cuts.",
            stacklevel=4,
        )
    return _refined(joins, span, features)


def evidence(
    place: Interlude, description: Description, is_music: Array, crossing: Array
) -> dict[str, float]:
    """Measure what speaks for a join at an interlude, which may have no length.

    "depth" is how far the strength of the crossing repeats falls there. "key" and "timbre" are how
    much the mean partials, and so the key and the tuning, and the mean timbre differ on both sides.
    """
    first, last = (min(int(time / STEP), len(crossing) - 1) for time in (place.start, place.end))
    music = np.flatnonzero(is_music)
    before, after = music[music < first][-_SIDE:], music[music > last][:_SIDE]
    if not len(before) or not len(after):
        return {}
    lowest = crossing[first : last + 1].min()
    partials = np.array(
        [description.partials[side].mean(axis=0, dtype=float) for side in (before, after)]
    )
    profiles = unit_rows(partials - partials.mean(axis=1, keepdims=True))
    timbre = description.timbre[before].mean(axis=0) - description.timbre[after].mean(axis=0)
    return {
        "depth": 1 - lowest / max(min(crossing[before].max(), crossing[after].max()), lowest, 1e-3),
        "key": 1 - profiles[0] @ profiles[1],
        "timbre": np.log1p(np.abs(timbre).mean()),
        "silence": min(1, place.silent / _FULL_SILENCE) ** 0.5,
        "noise": min(1, (place.end - place.start - place.silent) / _FULL_NOISE),
        "length": float(np.interp(place.end - place.start, [LONG_PAUSE, _CERTAIN_PAUSE], [0, 1])),
    }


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
        costs = _SHORTNESS_COST * np.log2(_USUAL_SHORTEST / lengths).clip(0)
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
            time = STEP * _turning_point(features, *map(_frames, (start, join.start, end)))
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
    similarity[np.abs(np.arange(low, high)[:, None] - np.arange(first, last)) < _LOCAL // 2] = 0
    sides = (
        similarity[:, : max(1, guess - first - _MIXED)],
        similarity[:, min(guess + _MIXED, last - 1) - first :],
    )
    preference = sides[0].max(axis=1) - sides[1].max(axis=1)
    expected = special.softmax(np.cumsum(preference) / _TEMPERATURE) @ np.arange(len(preference))
    return low + 1 + max(0, round(float(expected)) - _MASKED)
