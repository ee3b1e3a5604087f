"""Choosing the bar on which each section starts, among its own and the two beside it.

A pickup or a drum fill makes the music change a bar before a section begins, and does so at every
occurrence. The lengths show that error: 7 and 9 bars in place of 8 and 8. So each downbeat is
scored by the boundary activation there and at the section's other occurrences, each section by its
number of bars, and the Viterbi algorithm finds the best bars for all sections together.
"""

import numpy as np

from sksegment._base.arrays import Array
from sksegment._edits.moving import movable_times, moved
from sksegment.learned.activations import FramePredictions
from sksegment.learned.features.grid import in_frames
from sksegment.meter import nearest
from sksegment.numerics.scipy_stand_ins import running_max
from sksegment.segmentation import Segmentation, codes

# A boundary may move by these numbers of bars. Staying is first, so that it wins a tie.
_SHIFTS = np.array([0, -1, 1])
# A downbeat's activation is the highest in a window of this many frames around it.
_WINDOW = in_frames(0.75)
# This is added to each activation, so that two very low ones differ little.
_ACTIVATION_FLOOR = 0.01
# The mean over all occurrences of a section has this share in each one's score.
_POOLED_SHARE = 0.5
# A section gains these log odds for each of these numbers that divides its number of bars.
_LOG_ODDS_BY_DIVISOR = {2: 0.5, 4: 0.5, 8: 0.25}
# A length within this share of a bar counts as a whole number of bars.
_BAR_TOLERANCE = 0.2


def on_best_bars(
    found: Segmentation, predictions: FramePredictions, silent: Array, min_duration: float
) -> Segmentation:
    """Move boundaries that lie on downbeats by up to a bar. Those of `silent` sections stay.

    No move leaves a section shorter than `min_duration` seconds.
    """
    if found.meter is None or len(downbeats := found.meter.downbeats) < len(_SHIFTS):
        return found
    old = found.boundaries
    is_beside_silence = np.r_[True, silent] | np.r_[silent, True]
    is_free = np.isin(old, downbeats[1:-1]) & ~is_beside_silence
    bars = (nearest(downbeats, old)[:, None] + _SHIFTS).clip(0, len(downbeats) - 1)
    options = np.where(is_free[:, None], downbeats[bars], old[:, None])

    of_boundaries = _boundary_scores(options, is_free, codes(found.labels), predictions)
    # The first and the last section of the music have no usual length.
    is_inner = ~is_beside_silence[:-1] & ~is_beside_silence[1:]
    of_sections = _length_scores(options, downbeats) * is_inner[:, None, None]
    lengths = options[1:, None, :] - options[:-1, :, None]
    of_sections[lengths < np.minimum(lengths[:, :1, :1], max(min_duration, 1e-3))] = -np.inf
    new = options[np.arange(len(old)), _best_path(of_boundaries, of_sections)]
    return _with_finer_levels_moved(found, new)


def _boundary_scores(
    options: Array, is_free: Array, labels: Array, predictions: FramePredictions
) -> Array:
    """Return the log activation at each boundary's options, pooled over its occurrences."""
    activation = running_max(predictions.boundary, _WINDOW)
    frames = nearest(predictions.frames.times[:-1], options.ravel()).reshape(options.shape)
    scores = np.log(activation[frames] + _ACTIVATION_FLOOR)
    for label in np.unique(labels[is_free[:-1]]):
        rows = np.flatnonzero(is_free[:-1] & (labels == label))
        scores[rows] += _POOLED_SHARE * (scores[rows].mean(axis=0) - scores[rows])
    return np.asarray(scores)


def _length_scores(options: Array, downbeats: Array) -> Array:
    """Score each section's length, for each option of its start and each option of its end."""
    positions = np.interp(options, downbeats, np.arange(len(downbeats)))
    n_bars = positions[1:, None, :] - positions[:-1, :, None]
    whole = n_bars.round()
    scores = sum(odds * (whole % divisor == 0) for divisor, odds in _LOG_ODDS_BY_DIVISOR.items())
    return np.asarray(scores * (np.abs(n_bars - whole) < _BAR_TOLERANCE))


def _best_path(of_boundaries: Array, of_sections: Array) -> list[int]:
    """Return the option of each boundary with which the sum of all scores is highest."""
    best, came_from = of_boundaries[0], []
    for of_section, of_end in zip(of_sections, of_boundaries[1:], strict=True):
        totals = best[:, None] + of_section
        came_from.append(totals.argmax(axis=0))
        best = totals.max(axis=0) + of_end
    path = [int(best.argmax())]
    for options in reversed(came_from):
        path.append(int(options[path[-1]]))
    return path[::-1]


def _with_finer_levels_moved(found: Segmentation, new: Array) -> Segmentation:
    """Move the boundaries to `new`. Each takes along the finer boundaries that it passes."""
    times = movable_times(found)
    targets = times.copy()
    for start, end in zip(found.boundaries, new, strict=True):
        targets[(times >= min(start, end)) & (times <= max(start, end))] = end
    is_main = np.isin(times, found.boundaries)
    targets[is_main] = new[np.searchsorted(found.boundaries, times[is_main])]
    return moved(found, times, targets)
