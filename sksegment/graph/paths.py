"""Self-similarity matrices, and bringing out the diagonal paths that repeats leave in them."""

import math

import numpy as np
from scipy import ndimage

from sksegment._arrays import Array
from sksegment.graph import recurrence
from sksegment.graph.frames import unit_rows

_TEMPO_STEP = 0.075


def similarity(frames: Array, metric: str) -> Array:
    """Cosines, or a Gaussian whose width is the distance to the nearest tenth of the frames."""
    if metric == "cosine":
        unit = unit_rows(frames)
        return np.asarray(unit @ unit.T)
    squared = recurrence.squared_distances(frames)
    neighbors = recurrence.nearest_neighbors(squared, math.ceil(len(frames) / 10))
    return recurrence.gaussian(squared, recurrence.neighbor_variance(squared, neighbors))


def smooth_diagonals(matrix: Array, length: int, tempo_range: float) -> Array:
    """The best mean over `length` cells along any slope within ±`tempo_range` of the diagonal."""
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


def keep_strongest(matrix: Array, share: float) -> Array:
    """Keep that share of the cells, rescaled from 0 at the threshold to 1 at the maximum."""
    threshold, peak = np.quantile(matrix, 1 - share), matrix.max()
    if peak - threshold < 1e-6 * abs(peak) or peak == threshold:
        return np.asarray(matrix >= threshold - 1e-6 * abs(peak), float)
    return np.asarray(np.maximum(matrix - threshold, 0) / (peak - threshold))


def remove_short_paths(matrix: Array, length: int) -> Array:
    """Zero each connected group of positive cells that spans fewer than `length` frames."""
    groups, _ = ndimage.label(matrix > 0, np.ones((3, 3)))
    spans = [min(axis.stop - axis.start for axis in box) for box in ndimage.find_objects(groups)]
    return np.asarray(matrix * (np.array([0, *spans]) >= length)[groups])
