"""From the chance of a boundary at each moment to boundaries on the track's own frames."""

from itertools import pairwise

import numpy as np
from scipy import ndimage

from sksegment._arrays import Array
from sksegment.estimators.learned.evidence import STEP
from sksegment.estimators.learned.reading import Reading
from sksegment.solvers.partition import run_edges

# Training spreads each boundary as a bell of this many seconds, which sums to about 3.
SPREAD = 0.3
_NEAR = np.arange(-2, 3)
_LEAST_SILENCE = 0.15
# Inside a piece, a shorter silence is a rest, and the network judges it.
_LEAST_PAUSE = 4.0


def candidates(reading: Reading, times: Array, min_duration: float) -> dict[int, float]:
    """The confidence of each peak, by its nearest inner edge in `times`, the surest first."""
    chance = reading.boundary
    mass = ndimage.convolve1d(chance, [0.6, 1, 1.15, 1, 0.6], mode="constant") / 3
    peaks = np.flatnonzero((mass == ndimage.maximum_filter1d(mass, 5)) & (mass > 1e-3))
    around = np.pad(chance, 2)[peaks[:, None] + 2 + _NEAR]
    seconds = reading.times[peaks] + STEP * (around @ _NEAR) / around.sum(axis=1)
    found: dict[int, float] = {}
    blocked = np.zeros(len(times), bool)
    blocked[[0, -1]] = True
    if reading.sounding[-1]:  # Most songs end in a moment of silence, but this one does not.
        blocked[times > times[-1] - min_duration / 2] = True
    if reading.times[0] >= _LEAST_SILENCE:
        found[int(np.searchsorted(times, reading.times[0]))] = 1.0
        blocked[: max(found) + 1] = True
    middles = (times[:-1] + times[1:]) / 2
    for start, end in _pauses(reading):
        first, last = np.searchsorted(middles, [start, end]).tolist()
        found |= {edge: 1.0 for edge in (first, last) if 0 < edge < len(middles)}
        blocked[(times > start - min_duration) & (times < end + min_duration)] = True
        blocked[[first, last]] = True
    edges = np.searchsorted(middles, seconds)
    for index in np.argsort(-mass[peaks], kind="stable"):
        edge, peak = int(edges[index]), peaks[index]
        if not blocked[edge]:
            found[edge] = min(1.0, float(mass[peak]))
            # The pause before a new piece may be short, and still has two ends.
            resumes = peak > 0 and reading.sounding[peak] and not reading.sounding[peak - 1]
            span = times[edge] + np.array([0 if resumes else -min_duration, min_duration])
            blocked[np.searchsorted(times, span[0], "right") : np.searchsorted(times, span[1])] = (
                True
            )
            blocked[edge] = True
    return found


def _pauses(reading: Reading) -> list[tuple[float, float]]:
    """The start and end of each long silence that has sound on both sides."""
    return [
        (reading.times[start], reading.times[stop])
        for start, stop in pairwise(run_edges(reading.sounding)[1:-1].tolist())
        if not reading.sounding[start] and (stop - start) * STEP >= _LEAST_PAUSE
    ]


def choose(found: dict[int, float], times: Array, count: int) -> Array:
    """The edges of exactly `count` sections; past the last peak, the longest is halved."""
    edges = np.array(sorted([0, *list(found)[: count - 1], len(times) - 1]))
    while len(edges) <= count:
        longest = int(np.argmax(np.diff(times[edges]) * (np.diff(edges) > 1)))
        edges = np.insert(edges, longest + 1, (edges[longest] + edges[longest + 1]) // 2)
    return edges
