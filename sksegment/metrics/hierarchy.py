"""How well two hierarchies agree (McFee, Nieto, Farbood and Bello, 2017)."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from sksegment._base.arrays import Array
from sksegment._base.parameters import check_number
from sksegment.metrics.annotations import runs, warn_of_levels_as_annotators
from sksegment.metrics.scores import Scores, mean_scores
from sksegment.segmentation import Segmentation

_MAX_MEET_FRAMES = 20_000
_MAX_LABELS = 5_000_000
# Comparisons of one level of two kinds of frame: the most allowed, and the cost of one grouping.
_MAX_WORK, _WORK_OF_GROUPING = 2e9, 100


def _meet(rows: Array, columns: Array) -> Array:
    """Return the deepest level, from 1, at which two items agree; both are (n_items, n_levels)."""
    depth = np.zeros((len(rows), len(columns)), np.int16)
    for level in range(rows.shape[1]):
        np.putmask(depth, rows[:, level, None] == columns[:, level], level + 1)
    return depth


def meet_matrix(segmentation: Segmentation, times: ArrayLike) -> Array:
    """Find, for each pair of frames, the deepest level at which they share a label.

    Parameters
    ----------
    segmentation : Segmentation
        The hierarchy, in its `levels`.
    times : array of shape (n_frames + 1,)
        The frame edges in seconds.

    Returns
    -------
    array of shape (n_frames, n_frames)
        The level, counted from 1, or 0 where the frames share no label.

    Examples
    --------
    >>> from sksegment import Segmentation, metrics
    >>> truth = Segmentation([0, 10, 20, 30], ["A", "B", "A"])
    >>> found = Segmentation([0, 10.2, 22, 30], ["A", "B", "A"])
    >>> metrics.meet_matrix(truth, [0, 10, 20, 30]).tolist()
    [[1, 0, 1], [0, 1, 0], [1, 0, 1]]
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
    """Return each distinct row of labels through all levels, and how many frames have it."""
    cut = [runs(level, end) for level in levels]
    edges = [((times - np.mod(times, frame_size)) / frame_size).astype(int) for times, _ in cut]
    shared = np.unique(np.concatenate(edges))
    if len(shared) * len(levels) > _MAX_LABELS:
        raise ValueError(
            f"{len(levels)} levels with {len(shared):,} boundaries are past the limit for the "
            "L-measure; score fewer levels, or parts of the recording."
        )
    labels = np.column_stack(
        [
            c[np.searchsorted(e, shared[:-1], "right") - 1]
            for e, (_, c) in zip(edges, cut, strict=True)
        ]
    )
    kinds, which = np.unique(labels, axis=0, return_inverse=True)
    return kinds, np.bincount(which.ravel(), np.diff(shared), len(kinds))


def _ranking(tables: Array, counts: Array) -> Array:
    """Return the summed share of ordered pairs that are kept, and the frames that have such pairs.

    ``tables[q, a, b]`` counts the frames that meet a frame of kind q at depth a in the
    hierarchy that sets the order, and at depth b in the one that should keep it.
    """
    below = tables.cumsum(axis=1).cumsum(axis=2)
    kept = (tables[:, 1:, 1:] * below[:, :-1, :-1]).sum(axis=(1, 2))
    ordered = (tables[:, 1:].sum(axis=2) * below[:, :-1, -1]).sum(axis=1)
    has = ordered > 0
    return np.array([counts[has] @ (kept[has] / ordered[has]), counts[has].sum()])


def _tables_by_pairs(kinds: Array, counts: Array, n_true: int) -> Iterator[tuple[Array, Array]]:
    """Yield the tables for `_ranking`, with their counts, from comparing every two kinds."""
    shape = n_true + 1, kinds.shape[1] - n_true + 1
    cells = shape[0] * shape[1]
    step = max(1, 500_000 // max(cells, len(kinds)))
    for start in range(0, len(kinds), step):
        queries = kinds[start : start + step]
        cell = _meet(queries[:, :n_true], kinds[:, :n_true]).astype(int) * shape[1]
        cell += _meet(queries[:, n_true:], kinds[:, n_true:])
        cell += cells * np.arange(len(queries))[:, None]
        tables = np.bincount(cell.ravel(), np.tile(counts, len(queries)), len(queries) * cells)
        yield tables.reshape(-1, *shape), counts[start : start + step]


def _tables_by_groups(kinds: Array, counts: Array, n_true: int) -> Iterator[tuple[Array, Array]]:
    """Yield the same tables by inclusion and exclusion, at a cost that doubles with each level.

    The frames that meet q no deeper than (a, b) are the signed sum, over all sets of deeper
    levels, of those that agree with q on the whole set.
    """
    n_found = kinds.shape[1] - n_true
    terms = np.zeros((len(kinds), n_true + 1, n_found + 1))

    def visit(groups: Array, levels: tuple[int, ...]) -> None:
        true_depth = min([n_true, *levels])
        found_depth = min([n_found, *(level - n_true for level in levels if level >= n_true)])
        agreeing = np.bincount(groups, counts)[groups]
        terms[:, true_depth, found_depth] += (-1) ** len(levels) * agreeing
        for level in range(levels[-1] + 1 if levels else 0, kinds.shape[1]):
            pairs = groups * (kinds[:, level].max() + 1) + kinds[:, level]
            visit(np.unique(pairs, return_inverse=True)[1], (*levels, level))

    visit(np.zeros(len(kinds), np.int64), ())
    no_deeper = terms[:, ::-1, ::-1].cumsum(axis=1).cumsum(axis=2)[:, ::-1, ::-1]
    yield np.diff(np.diff(no_deeper, axis=1, prepend=0), axis=2, prepend=0), counts


def _tables(kinds: Array, counts: Array, n_true: int) -> Iterator[tuple[Array, Array]]:
    """Compute the tables for `_ranking` in whichever of the two ways is less work."""
    n_kinds, n_levels = kinds.shape
    by_pairs = n_kinds**2 * (n_levels + 4)
    by_groups = 2**n_levels * _WORK_OF_GROUPING * (n_kinds + _WORK_OF_GROUPING)
    if min(by_pairs, by_groups) > _MAX_WORK:
        raise ValueError(
            f"{n_levels} levels with {n_kinds:,} combinations of labels are past the limit for "
            "the L-measure; score fewer levels, or parts of the recording."
        )
    way = _tables_by_pairs if by_pairs < by_groups else _tables_by_groups
    return way(kinds, counts, n_true)


def l_scores(
    reference: Any, estimate: Any, *, frame_size: float = 0.1, ends: str = "stretch"
) -> Scores:
    """Score how alike two hierarchies rank pairs of frames: the L-measure.

    It compares the `levels` of both. A hierarchy with a single label ranks nothing, and scores 0.

    Parameters
    ----------
    reference : Segmentation, frame labels, or list of Segmentation
        The annotation. For a list with one for each annotator, the mean score is returned.
    estimate : Segmentation or frame labels
        The result to score. Frame labels count as 2 frames a second.
    frame_size : float, default=0.1
        The labels are sampled every this many seconds.
    ends : {"stretch", "pad"}, default="stretch"
        What happens to an estimate that ends before the reference: its last section is stretched,
        or it gets one more section, as in mir_eval.

    Returns
    -------
    Scores
        Precision, recall and F-measure.

    References
    ----------
    B. McFee, O. Nieto, M. M. Farbood and J. P. Bello, "Evaluating hierarchical structure in music
    annotations", Frontiers in Psychology, 2017.

    Examples
    --------
    >>> from sksegment import Segmentation, metrics
    >>> truth = Segmentation([0, 10, 20, 30], ["A", "B", "A"])
    >>> found = Segmentation([0, 10.2, 22, 30], ["A", "B", "A"])
    >>> round(metrics.l_scores(truth, found).f, 2)
    0.79
    """
    check_number("frame_size", frame_size, 0.001)
    warn_of_levels_as_annotators(reference)

    def measure(truth: Segmentation, found: Segmentation) -> tuple[float, float]:
        kinds, counts = _kinds([*truth.levels, *found.levels], truth.duration, frame_size)
        precision, recall = np.zeros(2), np.zeros(2)
        for tables, weights in _tables(kinds, counts, len(truth.levels)):
            tables[:, -1, -1] -= 1  # A frame is not compared with itself.
            recall += _ranking(tables, weights)
            precision += _ranking(tables.transpose(0, 2, 1), weights)
        return precision[0] / max(precision[1], 1), recall[0] / max(recall[1], 1)

    return mean_scores(measure, reference, estimate, ends)
