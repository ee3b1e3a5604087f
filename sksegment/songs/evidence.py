"""The places in a recording at which two songs may meet, and what speaks for each."""

import numpy as np
from scipy import ndimage

from sksegment._base.arrays import Array
from sksegment.numerics.frames import unit_rows
from sksegment.songs.description import (
    STEP,
    Description,
    crossing_strength,
    frame_features,
    lag_similarity,
    onset_autocorrelation,
    to_frames,
    without_trend,
)
from sksegment.songs.interludes import Interlude

# A candidate in unbroken music is where the fewest repeats cross within the first many frames, or
# where the music changes most within the second.
_LOWEST_WITHIN, _HIGHEST_WITHIN = to_frames(16), to_frames(24)
# The frames on each side of a candidate: those that stand for its two songs, those that even a
# short song fills, those over which a change is measured, and those that a crossfade may mix.
_SIDE, _NEAR_SIDE, _CHANGE_SIDE, _MIXED = map(to_frames, (75, 40, 20, 4))
# The rhythm of each side is compared in passages of about this many frames.
_PASSAGE = to_frames(10)
# Two sides are as alike as this quantile of the similarities of their frames' best matches.
_BEST_MATCHES = 0.9
# The weight of each kind of evidence in the logit of a join, and the logit without any.
_WEIGHTS = {
    "depth": 10.0,
    "key": 1.0,
    "timbre": 1.0,
    "likeness": -8.0,
    "rhythm": 5.0,
    "silence": 5.0,
    "noise": 3.0,
    "length": 60.0,
}
_BIAS = -4.0
# A silence, or talk and applause, count in full from these many seconds on.
_FULL_SILENCE, _FULL_NOISE = 2, 6
#: Songs seldom pause for the first many seconds. After the second, a pause outweighs all else, such
#: as the cost of a short song on each side.
LONG_PAUSE, _CERTAIN_PAUSE = 20, 50


class Evidence:
    """The measures of a recording from which its joins are judged.

    `interludes` lie inside the `span` of the music, which is in seconds.
    """

    def __init__(
        self, description: Description, interludes: list[Interlude], span: tuple[float, float]
    ) -> None:
        self._description, self._interludes = description, interludes
        self._middles = (np.arange(len(description.timbre)) + 0.5) * STEP
        self._is_music = (self._middles > span[0]) & (self._middles < span[1])
        for each in interludes:
            self._is_music &= (self._middles < each.start) | (self._middles > each.end)
        self.features = frame_features(description, self._is_music)
        self._crossing = crossing_strength(lag_similarity(without_trend(self.features)))
        self._rhythm = onset_autocorrelation(description)

    def places(self) -> list[Interlude]:
        """Return the interludes and, as interludes of no length, the candidates within music."""
        is_lowest = self._crossing == ndimage.minimum_filter1d(self._crossing, _LOWEST_WITHIN)
        is_lowest &= np.diff(self._crossing, prepend=1) < 0
        change = _change(self._description.partials) + _change(self._rhythm)
        is_highest = change == ndimage.maximum_filter1d(change, _HIGHEST_WITHIN)
        is_highest &= np.diff(change, prepend=0) > 0
        times = self._middles[self._is_music & (is_lowest | is_highest)]
        return sorted([*self._interludes, *(Interlude(time, time, 0) for time in times)])

    def logit(self, place: Interlude) -> float:
        """Return the logit that one song ends and another begins at a place."""
        return _BIAS + sum(_WEIGHTS[name] * value for name, value in self._measures(place).items())

    def _measures(self, place: Interlude) -> dict[str, float]:
        """Measure the place itself, and compare the music on its two sides.

        "depth" is how far the strength of the crossing repeats falls there. "key" and "timbre" are
        how much the mean partials, and so the key and the tuning, and the mean timbre differ.
        """
        crossing, description = self._crossing, self._description
        first, last = (min(int(time / STEP), len(crossing) - 1) for time in place[:2])
        music = np.flatnonzero(self._is_music)
        before, after = music[music < first][-_SIDE:], music[music > last][:_SIDE]
        if not len(before) or not len(after):
            return {}
        lowest = crossing[first : last + 1].min()
        highest = max(min(crossing[before].max(), crossing[after].max()), lowest, 1e-3)
        keys = _shapes(description.partials, [before, after])
        timbre = description.timbre[before].mean(axis=0) - description.timbre[after].mean(axis=0)
        pause = place.end - place.start
        return {
            "depth": 1 - lowest / highest,
            "key": 1 - keys[0] @ keys[1],
            "timbre": np.log1p(np.abs(timbre).mean()),
            **self._nearby_measures(_near_side(before[::-1]), _near_side(after)),
            "silence": min(1, place.silent / _FULL_SILENCE) ** 0.5,
            "noise": min(1, (pause - place.silent) / _FULL_NOISE),
            "length": float(np.interp(pause, [LONG_PAUSE, _CERTAIN_PAUSE], [0, 1])),
        }

    def _nearby_measures(self, before: Array, after: Array) -> dict[str, float]:
        """Return how alike the closest frames of two sides are, and how unlike their rhythms."""
        similarity = self.features[before] @ self.features[after].T
        best_matches = np.r_[similarity.max(axis=0), similarity.max(axis=1)]
        earlier, later = (
            _shapes(self._rhythm, np.array_split(side, max(1, round(len(side) / _PASSAGE))))
            for side in (before, after)
        )
        return {
            "likeness": float(np.quantile(best_matches, _BEST_MATCHES)),
            "rhythm": 1 - (earlier @ later.T).max(),
        }


def _near_side(frames: Array) -> Array:
    """Return the first of a side's frames, without those that may be mixed with the other song."""
    return frames[min(_MIXED, len(frames) // 2) :][:_NEAR_SIDE]


def _shapes(view: Array, passages: list[Array]) -> Array:
    """Return each passage's mean row, scaled so that inner products are correlations."""
    means = np.array([view[frames].mean(axis=0, dtype=float) for frames in passages])
    return unit_rows(means - means.mean(axis=1, keepdims=True))


def _change(view: Array) -> Array:
    """Return, for each frame, one minus the correlation of the mean rows before and after it."""
    means = view.astype(np.float32)
    ndimage.uniform_filter1d(means, _CHANGE_SIDE, axis=0, output=means)
    means -= means.mean(axis=1, keepdims=True)
    means /= np.linalg.norm(means, axis=1, keepdims=True) + 1e-9
    reach = _CHANGE_SIDE // 2 + _MIXED
    padded = np.pad(means, ((reach, reach), (0, 0)), "edge")
    return np.asarray(1 - np.einsum("ij,ij->i", padded[: -2 * reach], padded[2 * reach :]))
