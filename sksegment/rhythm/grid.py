"""Fitting one constant tempo to tracked beats, and using it wherever it explains them."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from sksegment._base.arrays import Array
from sksegment.numerics.frames import run_edges
from sksegment.numerics.scipy_stand_ins import (
    fast_size,
    running_max,
    running_mean,
    running_median,
    spectrum,
)
from sksegment.rhythm.beats import peaks_at
from sksegment.rhythm.onsets import FRAME_RATE

# The tempo is sought within this share of the median one, in a spectrum this much finer than usual.
_SEARCH_RANGE, _OVERSAMPLING = 0.04, 4
# The samples a second of the beats whose spectrum that is.
_SPECTRUM_RATE = 40
# A beat is on the grid within this many seconds.
_ON_GRID = 0.035
_N_REFITS = 3
# In octaves: beats have a grid's tempo within this, which allows for their errors of a frame.
_TEMPO_TOLERANCE = 0.15
# Residuals are smoothed by a running median over this many beats, which leaves the drift.
_DRIFT_BEATS = 7
# The root mean square drift of music that a machine keeps in time is below this many seconds.
_MACHINE_DRIFT = 0.009
# A beat counts in full if its onset is as strong as this quantile of all.
_SHARP_QUANTILE = 0.6
# A grid needs this many beats, and this share of them on it.
FEWEST_FOR_GRID, _LEAST_SHARE = 24, 0.3
# The activation of a clear beat, and how many of those it takes to keep a grid out of an intro.
_CLEAR, _FEWEST_PEAKS = 0.4, 4
_VERY_CLEAR = 0.8
_MOST_SLOWING_BEATS = 16
# A beat is struck if its onset has this share of the median strength.
_STRUCK = 0.5
# A tracked beat speaks against the grid by how much more activation it has, less this allowance.
_ALLOWANCE = 0.2
# The sum that overrules a machine's grid at an end of the piece, and in a stretch after which the
# same grid goes on, which is seldom chance. Much less overrules a grid for human players.
_AGAINST_AT_END, _AGAINST_WITHIN, _AGAINST_PLAYERS = 1.2, 12, 0.3


class Grid(NamedTuple):
    """Beats at ``offset + n * period`` seconds, for every whole n."""

    offset: float
    period: float

    def nearest(self, seconds: Array) -> Array:
        """Return the beat that is nearest to each time."""
        return np.asarray(
            self.offset + np.round((seconds - self.offset) / self.period) * self.period
        )

    def between(self, start: float, end: float) -> Array:
        """Return the beats from `start` to `end`."""
        first, last = (np.array([start, end]) - self.offset) / self.period
        return np.asarray(self.offset + np.arange(np.ceil(first), np.floor(last) + 1) * self.period)


def fit_grid(beats: Array, activation: Array, weights: Array | None = None) -> Grid:
    """Fit a grid that ignores wrong beats: the peak of their spectrum, and then a robust line.

    Tracking often slips onto the off-beat for a while. So the line is fitted to half beats, and
    the activation over the whole piece then says which of those are the beats.
    """
    weights = peaks_at(activation, beats) + 0.01 if weights is None else weights
    places = (beats - beats[0]) * _SPECTRUM_RATE
    pulses = np.bincount(places.round().astype(int), weights)
    size = fast_size(_OVERSAMPLING * len(pulses))
    centre = 2 * size / np.median(np.diff(places))
    low, high = int(centre * (1 - _SEARCH_RANGE)), int(centre * (1 + _SEARCH_RANGE)) + 2
    near_tempo = spectrum(pulses.astype(np.float32), size)[low:high]
    peak = int(np.abs(near_tempo).argmax())
    period = size / (low + peak) / _SPECTRUM_RATE
    halves = Grid(beats[0] - np.angle(complex(near_tempo[peak])) / (2 * np.pi) * period, period)
    for _ in range(_N_REFITS):
        numbers = np.round((beats - halves.offset) / halves.period)
        nearness = np.maximum(1 - ((beats - halves.nearest(beats)) / (2 * _ON_GRID)) ** 2, 1e-3)
        halves = Grid(*np.polyfit(numbers, beats, 1, w=nearness * np.sqrt(weights))[::-1])
    grids = [Grid(halves.offset + shift, 2 * halves.period) for shift in (0, halves.period)]
    return max(
        grids, key=lambda grid: peaks_at(activation, grid.between(beats[0], beats[-1])).sum()
    )


def straightened(beats: Array, activation: Array, rises: Array) -> Array:
    """Replace the beats by a grid wherever one explains them, and fill the gaps between them.

    The beats of a stretch that contradicts the grid, such as a final ritardando, are kept, or get
    a grid of their own. `rises` is the onset strength: sound without attacks contradicts little.
    """
    if len(beats) < FEWEST_FOR_GRID:
        return beats
    attacks = peaks_at(rises, beats)
    sharpness = np.minimum(1, attacks / (np.quantile(attacks, _SHARP_QUANTILE) + 1e-6)) ** 2
    own = peaks_at(activation, beats)
    weights = own * sharpness + 0.001
    grid = fit_grid(beats, activation, weights)
    errors = beats - Grid(grid.offset, grid.period / 2).nearest(beats)
    drift = running_median(errors, _DRIFT_BEATS, "reflect")
    share_near = running_mean(1.0 * (np.abs(errors) < _ON_GRID), _DRIFT_BEATS)
    has_tempo = _has_tempo_of(grid, beats)
    is_on = (np.abs(drift) < _ON_GRID) & (share_near > 0.6) & has_tempo
    if np.average(is_on, weights=weights) < _LEAST_SHARE or np.median(own[is_on]) < _CLEAR:
        return beats
    is_machine = np.average(drift[is_on] ** 2, weights=weights[is_on]) < _MACHINE_DRIFT**2
    # A clear pulse at another tempo gets no allowance, even if only every other beat is clear.
    allowance = _ALLOWANCE * (has_tempo | (np.maximum(own, np.roll(own, 1)) < _VERY_CLEAR))
    against = (own - peaks_at(activation, grid.nearest(beats))) * sharpness - allowance
    kept = []
    for start, stop in pairwise(run_edges(is_on).tolist()):
        is_within = start > 0 and stop < len(beats)
        enough = (
            _AGAINST_PLAYERS
            if not is_machine
            else _AGAINST_WITHIN
            if is_within
            else _AGAINST_AT_END
        )
        if not is_on[start] and _best_sum(against[start:stop]) > enough:
            kept.append((start, stop))
    if kept and not is_machine:
        return beats
    if not kept or kept[-1][1] < len(beats):
        beats = beats[: _n_before_slowing(np.abs(errors) < _ON_GRID, own > _CLEAR)]
    pieces, first = [], 0
    for start, stop in (*kept, (len(beats), len(beats))):
        if start > first:
            reach = grid.period / 3
            pieces.append(grid.between(beats[first] - reach, beats[start - 1] + reach))
        pieces.append(straightened(beats[start:stop], activation, rises))
        first = stop
    joined = np.concatenate(pieces)
    return np.asarray(joined[np.diff(joined, prepend=-np.inf) > grid.period / 4])


def without_unconfirmed_ends(beats: Array, activation: Array, rises: Array) -> Array:
    """Drop the few beats of a grid before the first that is clearly struck, and after the last.

    Players are often free there, and the network carries the pulse on through their held notes.
    """
    attacks = peaks_at(rises, beats)
    off_beats = beats + (beats[1] - beats[0]) / 2
    is_heard = np.maximum(peaks_at(activation, beats), peaks_at(activation, off_beats)) > _CLEAR
    is_struck = is_heard & (attacks > _STRUCK * np.median(attacks))
    is_struck[1:] |= is_struck[:-1] & (attacks[1:] > np.median(attacks))
    # A stray onset in a beatless intro does not start the pulse.
    starts = is_struck[:-1] & is_struck[1:]
    n_before, n_after = (
        int(ends[: _MOST_SLOWING_BEATS + 1].argmax()) for ends in (starts, is_struck[::-1])
    )
    kept = beats[n_before : len(beats) - n_after]
    return kept if len(kept) >= FEWEST_FOR_GRID else beats


def is_contradicted(grid: Grid, activation: Array, start: float, end: float) -> bool:
    """Tell whether most clear peaks of the activation between two times lie off the grid."""
    first = max(0, round(start * FRAME_RATE))
    part = activation[first : round(end * FRAME_RATE)]
    is_peak = (part > _CLEAR) & (part == running_max(part, _DRIFT_BEATS))
    peaks = (first + np.flatnonzero(is_peak)) / FRAME_RATE
    is_off = np.abs(peaks - Grid(grid.offset, grid.period / 2).nearest(peaks)) > _ON_GRID
    return bool(is_off.sum() > max(_FEWEST_PEAKS, len(peaks) / 2))


def _has_tempo_of(grid: Grid, beats: Array) -> Array:
    """Tell which beats have the grid's tempo. Those at 2/3 of it lie on its half beats too."""
    periods = running_median(np.gradient(beats), _DRIFT_BEATS, "reflect")
    octaves = np.log2(periods / grid.period)
    return np.asarray(np.abs(octaves - octaves.round()) < _TEMPO_TOLERANCE)


def _n_before_slowing(is_near: Array, is_clear: Array) -> int:
    """Count the beats without a last few that leave the grid, but too faintly to be followed."""
    is_firm = is_near & is_clear
    n_after = int(np.argmax((is_firm[1:] & is_firm[:-1])[::-1]))
    n_firm = len(is_near) - n_after
    return n_firm if n_after <= _MOST_SLOWING_BEATS and not is_near[n_firm:].all() else len(is_near)


def _best_sum(values: Array) -> float:
    """Return the highest sum of any run of successive values."""
    sums = np.cumsum(np.r_[0, values])
    return float((sums - np.minimum.accumulate(sums)).max())
