"""Running means, maxima and medians, and convolution, along one axis of an array.

These equal the filters of `scipy.ndimage`, whose import takes half as long as the default method
takes for a song. As there, the ends are mirrored, and a window of even width reaches one step
further back than ahead.
"""

from typing import Literal, TypeAlias

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from sksegment._base.arrays import Array

#: What lies beyond the ends, by the names of `numpy.pad`.
Ends: TypeAlias = Literal["symmetric", "reflect", "edge", "constant"]
# A Gaussian is cut off after this many standard deviations.
_GAUSSIAN_REACH = 4


def _padded(values: Array, width: int, axis: int, ends: Ends = "symmetric") -> Array:
    """Extend `axis` so that each place has a whole window, and make it the first axis."""
    if not values.shape[axis]:
        return np.zeros((width - 1, *values.swapaxes(0, axis).shape[1:]), values.dtype)
    widths = [(0, 0)] * values.ndim
    widths[axis] = (width // 2, (width - 1) // 2)
    return np.pad(values, widths, ends).swapaxes(0, axis)


def running_mean(values: Array, width: int, axis: int = 0) -> Array:
    """Return the mean of the `width` values around each, in the precision of the input."""
    sums = _padded(values, width, axis).astype(float, copy=False)
    np.cumsum(sums, axis=0, out=sums)
    totals = np.empty_like(sums[width - 1 :], values.dtype)
    totals[:1] = sums[width - 1 : width]
    np.subtract(sums[width:], sums[:-width], out=totals[1:])
    totals /= width
    return totals.swapaxes(0, axis)


def running_max(values: Array, width: int, axis: int = 0) -> Array:
    """Return the maximum of the `width` values around each."""
    maxima, covered = _padded(values, width, axis), 1
    while covered < width:  # Each pass joins two windows, and so nearly doubles their width.
        step = min(covered, width - covered)
        maxima, covered = np.maximum(maxima[:-step], maxima[step:]), covered + step
    return maxima.swapaxes(0, axis)


def running_median(curve: Array, width: int, ends: Ends) -> Array:
    """Return the median of the values around each of a curve. `width` must be small and odd."""
    windows = sliding_window_view(_padded(curve, width, 0, ends), width)
    return np.sort(windows, axis=1)[:, width // 2]


def convolved(values: Array, weights: Array, ends: Ends = "symmetric") -> Array:
    """Convolve the first axis with an odd number of weights, in the precision of the input."""
    padded = _padded(values, len(weights), 0, ends)
    total = np.zeros(values.shape)
    for offset, weight in enumerate(weights[::-1]):
        total += weight * padded[offset : offset + len(values)]
    return total.astype(values.dtype, copy=False)


def gaussian_smoothed(curve: Array, deviation: float) -> Array:
    """Convolve a curve with a Gaussian, whose standard deviation is given in steps."""
    reach = int(_GAUSSIAN_REACH * deviation + 0.5)
    weights = np.exp(-0.5 * (np.arange(-reach, reach + 1) / deviation) ** 2)
    return convolved(curve, weights / weights.sum())
