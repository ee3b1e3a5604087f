"""Finding where music shifts by half a beat, as after a cut or a bar with an odd eighth note."""

from itertools import pairwise

import numpy as np

from sksegment._base.arrays import Array
from sksegment.numerics.frames import run_edges
from sksegment.numerics.scipy_stand_ins import viterbi_path
from sksegment.rhythm.beats import peaks_at

# What a shift costs, as a sum of the activations of beats.
_SHIFT_COST = 6.0
# A shifted stretch has the first many beats or this share of all, and never fewer than the last.
_ENOUGH_BEATS, _ENOUGH_SHARE, _FEWEST_BEATS = 48, 0.25, 12
# Where the network only mistakes the off-beats for the beats, as in a syncopated part, the true
# beats keep more than this share of the activation of the off-beats.
_MOST_LEFT = 0.1
# The activation of a beat that is just heard, and the least mean of a shifted stretch.
_AUDIBLE, _CLEAR = 0.3, 0.6


def with_shifts(beats: Array, activation: Array) -> Array:
    """Move each long stretch of a grid to its off-beats, if those alone are heard as beats."""
    if len(beats) < _FEWEST_BEATS:
        return beats
    off_beats = beats + np.diff(beats, append=2 * beats[-1] - beats[-2]) / 2
    on, off = peaks_at(activation, beats), peaks_at(activation, off_beats)
    fewest = np.clip(_ENOUGH_SHARE * len(beats), _FEWEST_BEATS, _ENOUGH_BEATS)
    if np.sum(off > on) < fewest:
        return beats
    is_shifted = viterbi_path(np.column_stack([on, off]), _SHIFT_COST * (np.eye(2) - 1)) == 1
    for start, stop in pairwise(run_edges(is_shifted).tolist()):
        left, moved = on[start:stop].mean(), off[start:stop].mean()
        is_certain = moved > _CLEAR and left < _MOST_LEFT * moved
        is_shifted[start:stop] &= stop - start >= fewest and is_certain
    # On the way back, two beats are half a beat apart. Both stay only if both are heard.
    returns = np.flatnonzero(is_shifted[:-1] & ~is_shifted[1:])
    weaker = returns + (on[returns + 1] < off[returns])
    is_unheard = np.minimum(off[returns], on[returns + 1]) < _AUDIBLE
    return np.delete(np.where(is_shifted, off_beats, beats), weaker[is_unheard])
