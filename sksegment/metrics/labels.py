"""How well two flat labellings agree, from the overlaps of their runs."""

from typing import Any

import numpy as np
from scipy import sparse

from sksegment._arrays import Array
from sksegment._parameters import check_number
from sksegment.metrics.annotations import runs
from sksegment.metrics.scores import Scores, mean_scores, ratio
from sksegment.segmentation import Segmentation


def _overlaps(truth: Segmentation, found: Segmentation, frame_size: float) -> tuple[Array, ...]:
    """The samples under each pair of labels, each true label, and each estimated one."""
    check_number("frame_size", frame_size, 0.001)
    true_edges, true_labels = runs(truth, truth.duration)
    edges, labels = runs(found, truth.duration)
    # In float32, as mir_eval has them: that decides the side of a sample on a boundary.
    samples = np.arange(int(truth.duration / frame_size), dtype=np.float32) * float(frame_size)
    starts = np.union1d(true_edges[:-1], edges[:-1])
    counts = np.diff(np.r_[np.searchsorted(samples.astype(float), starts), len(samples)])
    rows = true_labels[np.searchsorted(true_edges, starts, "right") - 1]
    columns = labels[np.searchsorted(edges, starts, "right") - 1]
    table = sparse.csr_array((counts.astype(float), (rows, columns)))
    return tuple(each[each > 0] for each in (table.data, table.sum(axis=1), table.sum(axis=0)))


def _entropy(counts: Array) -> float:
    shares = counts / max(counts.sum(), 1)
    return float(-shares @ np.log2(shares))


def pairwise_scores(reference: Any, estimate: Any, *, frame_size: float = 0.1) -> Scores:
    """Of the pairs of moments that share a label, how many do so in both."""

    def measure(truth: Segmentation, found: Segmentation) -> tuple[float, float]:
        both, true, estimated = (n @ (n - 1) for n in _overlaps(truth, found, frame_size))
        return ratio(both, estimated), ratio(both, true)

    return mean_scores(measure, reference, estimate)


def _conditional(reference: Any, estimate: Any, frame_size: float, marginal: bool) -> Scores:
    def measure(truth: Segmentation, found: Segmentation) -> tuple[float, float]:
        both, true, estimated = _overlaps(truth, found, frame_size)

        def explained(counts: Array, given: Array) -> float:
            most = _entropy(counts) if marginal else np.log2(max(1, len(counts)))
            return ratio(most - max(0, _entropy(both) - _entropy(given)), most)

        return max(0, explained(estimated, true)), max(0, explained(true, estimated))

    return mean_scores(measure, reference, estimate)


def nce_scores(reference: Any, estimate: Any, *, frame_size: float = 0.1) -> Scores:
    """Normalized conditional entropies: over-segmentation, under-segmentation, and their F.

    A side with a single label scores 0.
    """
    return _conditional(reference, estimate, frame_size, marginal=False)


def v_scores(reference: Any, estimate: Any, *, frame_size: float = 0.1) -> Scores:
    """V-precision, V-recall and V-measure. A side with a single label scores 0."""
    return _conditional(reference, estimate, frame_size, marginal=True)
