"""How well the boundaries of two hierarchies agree (McFee, Nieto and Bello, 2015)."""

from typing import Any

import numpy as np

from sksegment._base.arrays import Array
from sksegment._base.parameters import check_choice, check_number
from sksegment.formats.objects import are_levels, from_intervals
from sksegment.metrics.annotations import runs, warn_of_levels_as_annotators
from sksegment.metrics.scores import Scores, mean_scores, ratio
from sksegment.segmentation import Segmentation

# Each frame has a table with a cell for each two depths. These bound the memory and the time.
_CELLS_AT_ONCE, _MOST_CELLS = 500_000, 500_000_000


def _in_frames(seconds: Any, frame_size: float) -> Array:
    """Round down to whole frames, with the same rounding errors as mir_eval."""
    return np.asarray((seconds - np.mod(seconds, frame_size)) / frame_size).astype(int)


def _reach(levels: list[Array], queries: Array, low: Array, high: Array) -> tuple[Array, Array]:
    """Return where the frames start and stop that meet each query at each depth or deeper.

    Each level's section holds the query, so those of all deeper levels together are one interval.
    Depth 0 is the window from `low` to `high`, and a last depth holds the query alone.
    """
    starts, stops = [queries], [queries + 1]
    for edges in reversed(levels):
        after = np.searchsorted(edges, queries, "right")
        starts.append(np.minimum(starts[-1], np.maximum(edges[after - 1], low)))
        stops.append(np.maximum(stops[-1], np.minimum(edges[after], high)))
    return np.column_stack([low, *starts[::-1]]), np.column_stack([high, *stops[::-1]])


def _ranking(tables: Array, transitive: bool) -> Array:
    """Return the summed share of ordered pairs that are kept, and the frames that have such pairs.

    ``tables[q, a, b]`` counts the frames that meet frame q at depth a in the hierarchy that sets
    the order, and at depth b in the one that should keep it.
    """
    below = tables.cumsum(axis=2)
    if transitive:
        below = below.cumsum(axis=1)
    kept = (tables[:, 1:, 1:] * below[:, :-1, :-1]).sum(axis=(1, 2))
    ordered = (tables[:, 1:].sum(axis=2) * below[:, :-1, -1]).sum(axis=1)
    return np.array([np.sum(kept[ordered > 0] / ordered[ordered > 0]), np.sum(ordered > 0)])


def t_scores(
    reference: Any,
    estimate: Any,
    *,
    transitive: bool = False,
    window: float | None = 15.0,
    frame_size: float = 0.1,
    ends: str = "stretch",
) -> Scores:
    """Score how alike the boundaries of two hierarchies rank pairs of frames: the T-measure.

    It compares the `levels` of both, and ignores their labels.

    Parameters
    ----------
    reference : Segmentation, frame labels, or list of Segmentation
        The annotation. For a list with one for each annotator, the mean score is returned.
    estimate : Segmentation or frame labels
        The result to score. Frame labels count as 2 frames a second.
    transitive : bool, default=False
        Whether all pairs of levels are compared, which is the full T-measure, or only successive
        ones, which is the reduced one.
    window : float or None, default=15.0
        Only frames within this many seconds of each other are compared. None compares all.
    frame_size : float, default=0.1
        The length of a frame in seconds.
    ends : {"stretch", "pad"}, default="stretch"
        What happens to an estimate that ends before the reference: its last section is stretched,
        or it gets one more section, as in mir_eval.

    Returns
    -------
    Scores
        Precision, recall and F-measure.

    References
    ----------
    B. McFee, O. Nieto and J. P. Bello, "Hierarchical evaluation of segment boundary detection",
    ISMIR, 2015.

    Examples
    --------
    >>> from sksegment import Segmentation, metrics
    >>> truth = Segmentation([0, 10, 20, 30], ["A", "B", "A"])
    >>> found = Segmentation([0, 10.2, 22, 30], ["A", "B", "A"])
    >>> round(metrics.t_scores(truth, found).f, 2)
    0.82
    """
    check_choice("transitive", transitive, (True, False))
    check_number("frame_size", frame_size, 0.001)
    # mir_eval's function takes the intervals of each level, with no labels.
    reference, estimate = (from_intervals(h) if are_levels(h) else h for h in (reference, estimate))
    warn_of_levels_as_annotators(reference)
    check_number("window", window, frame_size, also=[None])

    def measure(truth: Segmentation, found: Segmentation) -> tuple[float, float]:
        true_levels, levels = (
            [_in_frames(runs(level, truth.duration)[0], frame_size) for level in each.levels]
            for each in (truth, found)
        )
        n_frames, cells = true_levels[0][-1], (len(true_levels) + 2) * (len(levels) + 2)
        if n_frames * cells > _MOST_CELLS:
            raise ValueError(
                f"{n_frames:,} frames at {len(true_levels)} and {len(levels)} levels are past the "
                "limit for the T-measure; raise frame_size, or score fewer levels."
            )
        width = n_frames if window is None else max(1, int(_in_frames(window, frame_size)))
        precision, recall, step = np.zeros(2), np.zeros(2), max(1, _CELLS_AT_ONCE // cells)
        for first in range(0, n_frames, step):
            queries = np.arange(first, min(first + step, n_frames))
            around = np.maximum(queries - width, 0), np.minimum(queries + width, n_frames)
            true_starts, true_stops = _reach(true_levels, queries, *around)
            starts, stops = _reach(levels, queries, *around)
            both = np.minimum(true_stops[:, :, None], stops[:, None])
            both -= np.maximum(true_starts[:, :, None], starts[:, None])
            # From the frames at these depths or deeper, to those at exactly these depths.
            tables = np.diff(np.diff(both, axis=1), axis=2)
            recall += _ranking(tables, transitive)
            precision += _ranking(tables.transpose(0, 2, 1), transitive)
        return ratio(*precision), ratio(*recall)

    return mean_scores(measure, reference, estimate, ends)
