"""Self-similarity matrices, and bringing out the diagonal paths that repeats leave in them."""

import math

import numpy as np

from sksegment._base.arrays import Array
from sksegment.graph import recurrence
from sksegment.graph.frames import unit_rows

_TEMPO_STEP = 0.075
_PLATEAU, _SHARE_OF_LEVEL_ROWS = 0.13, 0.4
# Cells within this share of the largest differ from it by rounding alone.
_TIE = 1e-3


def similarity(frames: Array, metric: str) -> Array:
    """Return cosines, or a Gaussian whose width is the distance to the nearest tenth of
    the frames.
    """
    if metric == "cosine":
        unit = unit_rows(frames)
        return np.asarray(unit @ unit.T)
    squared = recurrence.squared_distances(frames)
    neighbors = recurrence.nearest_neighbors(squared, math.ceil(len(frames) / 10))
    return recurrence.gaussian(squared, recurrence.neighbor_variance(squared, neighbors))


def capped_diagonal(affinity: Array) -> Array:
    """Lower each frame's similarity to itself to that of its best match, which it may dwarf."""
    capped = affinity.copy()
    np.fill_diagonal(capped, 0)
    np.fill_diagonal(capped, np.minimum(affinity.diagonal(), capped.max(axis=1)))
    return capped


def smooth_diagonals(matrix: Array, length: int, tempo_range: float) -> Array:
    """Return the best mean over `length` cells along any slope within ±`tempo_range` of the
    diagonal.
    """
    n_frames, reach = len(matrix), length // 2
    n_steps = math.ceil(math.log1p(tempo_range) / _TEMPO_STEP)
    pad = math.ceil(reach * (1 + tempo_range))
    padded, best = np.pad(matrix.astype(np.float32), pad), np.full(matrix.shape, -np.inf, "f4")
    for slope in (1 + tempo_range) ** np.linspace(-1, 1, 2 * n_steps + 1):
        total = np.zeros_like(best)
        for step in range(-reach, reach + 1):
            row, column = pad + step, pad + round(step * slope)
            total += padded[row : row + n_frames, column : column + n_frames]
        np.maximum(best, total, out=best)
    return np.asarray((best + best.T) / (2 * (2 * reach + 1)), float)


def has_blocks(matrix: Array, share: float = _SHARE_OF_LEVEL_ROWS) -> bool:
    """Tell whether the strongest cells of that share of the rows form a plateau, and no peaks."""
    low, high, top = np.quantile(matrix, [0.2, 0.85, 0.95], axis=1)
    # That ratio is about a quarter for normally distributed cells, and in real music.
    is_level = top - high <= _PLATEAU * (top - low)
    return bool(is_level.mean() >= share)


def above_background(matrix: Array, quantile: float) -> Array:
    """Rescale each cell from 0 at that quantile of its row and column to about 1 at the maximum.

    A steady passage is like itself everywhere, and would otherwise crowd out fainter repeats. A
    matrix that `has_blocks` stays as it is, since those would count as background.
    """
    if has_blocks(matrix):
        return matrix
    level = np.quantile(matrix, quantile, axis=1)
    background = (level[:, None] + level) / 2
    return np.asarray((matrix - background) / (np.abs(matrix).max() * (1 + _TIE) - background))


def keep_strongest(matrix: Array, share: float) -> Array:
    """Keep that share of the cells, rescaled from 0 at the threshold to 1 at the maximum."""
    threshold, peak = np.quantile(matrix, 1 - share), matrix.max()
    if peak - threshold < _TIE * abs(peak) or peak == threshold:
        return np.asarray(matrix >= threshold - _TIE * abs(peak), float)
    return np.asarray(np.maximum(matrix - threshold, 0) / (peak - threshold))


def remove_short_paths(matrix: Array, length: int) -> Array:
    """Zero each connected group of positive cells that spans fewer than `length` frames."""
    from scipy import ndimage

    groups, _ = ndimage.label(matrix > 0, np.ones((3, 3)))
    spans = [min(axis.stop - axis.start for axis in box) for box in ndimage.find_objects(groups)]
    return np.asarray(matrix * (np.array([0, *spans]) >= length)[groups])


def symmetrized(matrix: Array) -> Array:
    """Return the mean of a matrix and its transpose, with no negatives."""
    return np.asarray(np.maximum(matrix + matrix.T, 0) / 2)
