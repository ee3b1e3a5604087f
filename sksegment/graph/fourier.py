"""Fourier and cosine transforms of rows. They equal those of `scipy.fft`, without its import."""

from functools import cache

import numpy as np

from sksegment._base.arrays import Array


def spectrum(rows: Array, size: int) -> Array:
    """Return the Fourier transform of real rows, padded to `size`, in their own precision."""
    # With its default norm, NumPy would compute in double precision.
    return np.asarray(np.fft.rfft(rows, size, norm="forward") * size)


def fast_size(least: int) -> int:
    """Return the smallest size from `least` on that has no prime factor above 5."""
    powers = range(int(least).bit_length())
    odd_parts: list[int] = [3**threes * 5**fives for threes in powers for fives in powers]
    return min(odd << ((int(least) - 1) // odd).bit_length() for odd in odd_parts)


def cosine_transform(rows: Array, n_coefficients: int) -> Array:
    """Return the first coefficients of each row's orthonormal DCT-II, in single precision."""
    # Without its first value a flat row is 0, and so has no rounding errors in place of a shape.
    offsets, size = rows[:, :1], rows.shape[1]
    coefficients = (rows - offsets) @ _cosines(size, n_coefficients)
    coefficients[:, :1] += offsets * size**0.5
    return np.asarray(coefficients)


@cache
def _cosines(size: int, n_coefficients: int) -> Array:
    phases = np.outer(np.arange(size) + 0.5, np.arange(n_coefficients)) * np.pi / size
    basis = np.cos(phases) * np.sqrt(2 / size)
    basis[:, 0] = np.sqrt(1 / size)
    return np.asarray(basis, np.float32)
