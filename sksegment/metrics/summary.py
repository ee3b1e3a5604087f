"""Several metrics at once, and comparisons built on them."""

from collections.abc import Iterable
from functools import partial
from itertools import combinations
from typing import Any, NamedTuple

import numpy as np

from sksegment._base.arrays import Array
from sksegment._base.parameters import check_choice
from sksegment.compat.moved_names import forward_moved_names
from sksegment.metrics.annotations import annotators, as_segmentation
from sksegment.metrics.names import NAMED, Metric, as_metric, scores_boundaries

__getattr__ = forward_moved_names(__name__)

_USUAL_NAMES = (
    "boundary_f_0.5",
    "boundary_f_3",
    "pairwise_f",
    "nce_f",
    "v_measure",
    "l_measure",
    "l_precision",
    "l_recall",
)


def evaluate(
    reference: Any,
    estimate: Any,
    *,
    names: str | Iterable[str] | None = None,
    trim: bool = True,
    frame_size: float = 0.1,
    ends: str = "stretch",
) -> dict[str, float]:
    """Compute several metrics for one estimate.

    Parameters
    ----------
    reference : Segmentation, frame labels, or list of Segmentation
        The annotation. For a list with one for each annotator, the mean score is returned.
    estimate : Segmentation or frame labels
        The result to score. Frame labels count as 2 frames a second.
    names : "all", str or iterable of str, optional
        Any of `get_scorer_names`, or "all" of them. The default is the F-measures of the boundaries
        and the labels, and the three parts of the L-measure.
    trim : bool, default=True
        Whether the start and the end of the track are left out of the boundaries.
    frame_size : float, default=0.1
        The labels are sampled every this many seconds.
    ends : {"stretch", "pad"}, default="stretch"
        What happens to an estimate that ends before the reference: its last section is stretched,
        or it gets one more section, as in mir_eval.

    Returns
    -------
    dict of str to float
        The scores, under the names that `get_scorer` accepts.

    Examples
    --------
    >>> from sksegment import Segmentation, metrics
    >>> truth = Segmentation([0, 10, 20, 30], ["A", "B", "A"])
    >>> found = Segmentation([0, 10.2, 22, 30], ["A", "B", "A"])
    >>> scores = metrics.evaluate(truth, found)
    >>> scores["boundary_f_0.5"], scores["boundary_f_3"]
    (0.5, 1.0)
    """
    if isinstance(names, str):
        names = NAMED if names == "all" else [names]
    results, scores = {}, {}
    for name in _USUAL_NAMES if names is None else names:
        check_choice("names", name, list(NAMED))
        function, part = NAMED[name]
        if function not in results:
            option = {"trim": trim} if scores_boundaries(name) else {"frame_size": frame_size}
            results[function] = function(reference, estimate, ends=ends, **option)
        scores[name] = getattr(results[function], part)
    return scores


def oracle_score(
    reference: Any,
    estimate: Any,
    metric: str | Metric = "pairwise_f",
    *,
    part: str | int | None = None,
    **options: Any,
) -> float:
    """Score the best level of the estimate, chosen by looking at the reference.

    Parameters
    ----------
    reference : Segmentation, frame labels, or list of Segmentation
        The annotation. For a list with one for each annotator, the mean score is returned.
    estimate : Segmentation or frame labels
        The result to score. Frame labels count as 2 frames a second.
    metric : str or callable, default="pairwise_f"
        One of `get_scorer_names`, or a function of (reference, estimate).
    part : str or int, optional
        Which number counts, if the metric returns several: "precision", "recall" or "f", or a
        position. The default is the F-measure.
    **options : dict
        Further arguments for the metric, such as ``trim=False`` for boundaries.

    Returns
    -------
    float
        An upper bound on what any rule for choosing a level could score.

    Examples
    --------
    >>> from sksegment import Segmentation, metrics
    >>> truth = Segmentation([0, 10, 20, 30], ["A", "B", "A"])
    >>> found = Segmentation([0, 10.2, 22, 30], ["A", "B", "A"])
    >>> metrics.oracle_score(truth, found.replace(levels=[found, truth]))
    1.0
    """
    measure, truths = partial(as_metric(metric, part), **options), annotators(reference)
    levels = as_segmentation(estimate).levels
    return max(float(np.mean([measure(truth, level) for truth in truths])) for level in levels)


class Agreement(NamedTuple):
    """A two-sample Kolmogorov-Smirnov test, with both samples."""

    statistic: float
    pvalue: float
    estimate_scores: Array
    annotator_scores: Array


def compare_to_annotators(
    references: Iterable[Any],
    estimates: Iterable[Any],
    metric: str | Metric = "l_measure",
    *,
    part: str | int | None = None,
    **options: Any,
) -> Agreement:
    """Test whether an estimator agrees with annotators as they agree with each other.

    This is a two-sample Kolmogorov-Smirnov test. A statistic near 0 says that it does.

    Parameters
    ----------
    references : iterable of list of Segmentation
        The annotations of each track, one for each annotator.
    estimates : iterable of Segmentation
        The estimate for each track.
    metric : str or callable, default="l_measure"
        One of `get_scorer_names`, or a function of (reference, estimate).
    part : str or int, optional
        Which number counts, if the metric returns several: "precision", "recall" or "f", or a
        position. The default is the F-measure.
    **options : dict
        Further arguments for the metric, such as ``trim=False`` for boundaries.

    Returns
    -------
    named tuple
        The test's `statistic` and `pvalue`, and its two samples, `estimate_scores` and
        `annotator_scores`.

    References
    ----------
    C. J. Tralie and B. McFee, "Enhanced hierarchical music structure annotations via feature level
    similarity fusion", ICASSP, 2019.

    Examples
    --------
    >>> from sksegment import Segmentation, metrics
    >>> truth = Segmentation([0, 10, 20, 30], ["A", "B", "A"])
    >>> found = Segmentation([0, 10.2, 22, 30], ["A", "B", "A"])
    >>> other = Segmentation([0, 12, 30], ["A", "B"])
    >>> metrics.compare_to_annotators([[truth, other]], [found]).estimate_scores.shape
    (2,)
    """
    from scipy.stats import ks_2samp

    measure = partial(as_metric(metric, part), **options)
    tracks, found = [*map(annotators, references)], list(estimates)
    if len(tracks) != len(found):
        raise ValueError(f"{len(tracks)} tracks have {len(found)} estimates; give one for each.")
    between = [measure(a, b) for truths in tracks for a, b in combinations(truths, 2)]
    if not between:
        raise ValueError("No track has two annotators; give a list of Segmentations for each.")
    ours = [measure(t, e) for truths, e in zip(tracks, found, strict=True) for t in truths]
    test = ks_2samp(ours, between)
    return Agreement(float(test.statistic), float(test.pvalue), np.array(ours), np.array(between))
