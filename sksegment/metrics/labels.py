"""How well two flat labellings agree, from the overlaps of their runs."""

from typing import Any

import numpy as np
from scipy import sparse

from sksegment._base.arrays import Array
from sksegment._base.parameters import check_number
from sksegment.metrics.annotations import runs
from sksegment.metrics.scores import Scores, mean_scores, ratio
from sksegment.segmentation import Segmentation


def _samples_before(times: Array, n_samples: int, frame_size: float) -> Array:
    """Return how many samples come before each time, by bisection, so that none is ever stored."""
    # In float32, as mir_eval has them: that decides the side of a sample on a boundary.
    precision = np.float32 if n_samples < 2**24 else np.float64
    low, high = np.zeros(len(times), np.int64), np.full(len(times), n_samples)
    for _ in range(n_samples.bit_length()):
        middle = (low + high) // 2
        is_before = (middle.astype(precision) * float(frame_size) < times) & (middle < high)
        low, high = np.where(is_before, middle + 1, low), np.where(is_before, high, middle)
    return low


def _overlaps(truth: Segmentation, found: Segmentation, frame_size: float) -> tuple[Array, ...]:
    """Return the samples under each pair of labels, each true label, and each estimated one."""
    check_number("frame_size", frame_size, 0.001)
    true_edges, true_labels = runs(truth, truth.duration)
    edges, labels = runs(found, truth.duration)
    n_samples, starts = int(truth.duration / frame_size), np.union1d(true_edges[:-1], edges[:-1])
    counts = np.diff(np.r_[_samples_before(starts, n_samples, frame_size), n_samples])
    rows = true_labels[np.searchsorted(true_edges, starts, "right") - 1]
    columns = labels[np.searchsorted(edges, starts, "right") - 1]
    table = sparse.csr_array((counts.astype(float), (rows, columns)))
    return tuple(each[each > 0] for each in (table.data, table.sum(axis=1), table.sum(axis=0)))


def _entropy(counts: Array) -> float:
    shares = counts / max(counts.sum(), 1)
    return float(-shares @ np.log2(shares))


def pairwise_scores(
    reference: Any, estimate: Any, *, frame_size: float = 0.1, ends: str = "stretch"
) -> Scores:
    """Score the labels by the pairs of frames that share one in both segmentations.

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
    M. Levy and M. Sandler, "Structural segmentation of musical audio by constrained clustering",
    IEEE TASLP, 2008.

    Examples
    --------
    >>> from sksegment import Segmentation, metrics
    >>> truth = Segmentation([0, 10, 20, 30], ["A", "B", "A"])
    >>> found = Segmentation([0, 10.2, 22, 30], ["A", "B", "A"])
    >>> round(metrics.pairwise_scores(truth, found).f, 2)
    0.87
    """

    def measure(truth: Segmentation, found: Segmentation) -> tuple[float, float]:
        both, true, estimated = (n @ (n - 1) for n in _overlaps(truth, found, frame_size))
        return ratio(both, estimated), ratio(both, true)

    return mean_scores(measure, reference, estimate, ends)


def _conditional(
    reference: Any, estimate: Any, frame_size: float, ends: str, marginal: bool
) -> Scores:
    def measure(truth: Segmentation, found: Segmentation) -> tuple[float, float]:
        both, true, estimated = _overlaps(truth, found, frame_size)

        def explained(counts: Array, given: Array) -> float:
            most = _entropy(counts) if marginal else np.log2(max(1, len(counts)))
            return ratio(most - max(0, _entropy(both) - _entropy(given)), most)

        return max(0, explained(estimated, true)), max(0, explained(true, estimated))

    return mean_scores(measure, reference, estimate, ends)


def nce_scores(
    reference: Any, estimate: Any, *, frame_size: float = 0.1, ends: str = "stretch"
) -> Scores:
    """Score the labels by normalized conditional entropies.

    A side with a single label scores 0.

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
        The over-segmentation score, the under-segmentation score, and their F-measure.

    References
    ----------
    H. Lukashevich, "Towards quantitative measures of evaluating song segmentation", ISMIR, 2008.

    Examples
    --------
    >>> from sksegment import Segmentation, metrics
    >>> truth = Segmentation([0, 10, 20, 30], ["A", "B", "A"])
    >>> found = Segmentation([0, 10.2, 22, 30], ["A", "B", "A"])
    >>> round(metrics.nce_scores(truth, found).f, 2)
    0.64
    """
    return _conditional(reference, estimate, frame_size, ends, marginal=False)


def v_scores(
    reference: Any, estimate: Any, *, frame_size: float = 0.1, ends: str = "stretch"
) -> Scores:
    """Score the labels by the V-measure, which divides by each side's own entropy.

    A side with a single label scores 0.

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
    A. Rosenberg and J. Hirschberg, "V-measure: A conditional entropy-based external cluster
    evaluation measure", EMNLP-CoNLL, 2007.

    Examples
    --------
    >>> from sksegment import Segmentation, metrics
    >>> truth = Segmentation([0, 10, 20, 30], ["A", "B", "A"])
    >>> found = Segmentation([0, 10.2, 22, 30], ["A", "B", "A"])
    >>> round(metrics.v_scores(truth, found).f, 2)
    0.62
    """
    return _conditional(reference, estimate, frame_size, ends, marginal=True)
