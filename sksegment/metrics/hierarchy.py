"""How well two hierarchies agree (McFee, Nieto, Farbood and Bello, 2017)."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from sksegment._arrays import Array
from sksegment._parameters import check_number
from sksegment.metrics.annotations import runs
from sksegment.metrics.scores import Scores, mean_scores
from sksegment.segmentation import Segmentation

_MAX_MEET_FRAMES = 20_000


def _meet(rows: Array, columns: Array) -> Array:
    """The deepest level, from 1, at which two items agree; both are (n_items, n_levels)."""
    depth = np.zeros((len(rows), len(columns)), np.int16)
    for level in range(rows.shape[1]):
        np.putmask(depth, rows[:, level, None] == columns[:, level], level + 1)
    return depth


def meet_matrix(segmentation: Segmentation, times: ArrayLike) -> Array:
    """For each pair of frames, the deepest level (from 1) at which they share a label, or 0.

    `times` holds the frame edges; a frame has the labels at its middle.
    """
    edges = np.asarray(times, dtype=float)
    if len(edges) - 1 > _MAX_MEET_FRAMES:
        raise ValueError(
            f"{len(edges) - 1:,} frames exceed the limit of {_MAX_MEET_FRAMES:,} for a meet "
            "matrix; use longer frames."
        )
    middles = (edges[:-1] + edges[1:]) / 2
    levels = [runs(level, level.duration) for level in segmentation.levels]
    labels = np.column_stack([c[np.searchsorted(b[1:-1], middles, "right")] for b, c in levels])
    return _meet(labels, labels)


def _kinds(levels: list[Segmentation], end: float, frame_size: float) -> tuple[Array, Array]:
    """Each distinct row of labels through all levels, and how many frames have it."""
    cut = [runs(level, end) for level in levels]
    edges = [((times - np.mod(times, frame_size)) / frame_size).astype(int) for times, _ in cut]
    shared = np.unique(np.concatenate(edges))
    labels = np.column_stack(
        [
            c[np.searchsorted(e, shared[:-1], "right") - 1]
            for e, (_, c) in zip(edges, cut, strict=True)
        ]
    )
    kinds, which = np.unique(labels, axis=0, return_inverse=True)
    return kinds, np.bincount(which.ravel(), np.diff(shared), len(kinds))


def _ranking(tables: Array, counts: Array) -> Array:
    """The summed share of ordered pairs that are kept, and the frames that have such pairs.

    ``tables[q, a, b]`` counts the frames that meet a frame of kind q at depth a in the
    hierarchy that sets the order, and at depth b in the one that should keep it.
    """
    below = tables.cumsum(axis=1).cumsum(axis=2)
    kept = (tables[:, 1:, 1:] * below[:, :-1, :-1]).sum(axis=(1, 2))
    ordered = (tables[:, 1:].sum(axis=2) * below[:, :-1, -1]).sum(axis=1)
    has = ordered > 0
    return np.array([counts[has] @ (kept[has] / ordered[has]), counts[has].sum()])


def l_scores(reference: Any, estimate: Any, *, frame_size: float = 0.1) -> Scores:
    """L-precision, L-recall and L-measure, over the `levels` of both.

    A hierarchy with a single label orders nothing, and scores 0.
    """
    check_number("frame_size", frame_size, 0.001)

    def measure(truth: Segmentation, found: Segmentation) -> tuple[float, float]:
        kinds, counts = _kinds([*truth.levels, *found.levels], truth.duration, frame_size)
        n_true, n_found = len(truth.levels), len(found.levels)
        cells = (n_true + 1) * (n_found + 1)
        precision, recall = np.zeros(2), np.zeros(2)
        step = max(1, 500_000 // max(cells, len(kinds)))
        for start in range(0, len(kinds), step):
            queries, weights = kinds[start : start + step], counts[start : start + step]
            cell = _meet(queries[:, :n_true], kinds[:, :n_true]).astype(int) * (n_found + 1)
            cell += _meet(queries[:, n_true:], kinds[:, n_true:])
            cell += cells * np.arange(len(queries))[:, None]
            tables = np.bincount(cell.ravel(), np.tile(counts, len(queries)), len(queries) * cells)
            tables = tables.reshape(-1, n_true + 1, n_found + 1)
            tables[:, -1, -1] -= 1  # A frame is not compared with itself.
            recall += _ranking(tables, weights)
            precision += _ranking(tables.transpose(0, 2, 1), weights)
        return precision[0] / max(precision[1], 1), recall[0] / max(recall[1], 1)

    return mean_scores(measure, reference, estimate)
