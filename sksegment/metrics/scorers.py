"""Scorers for scikit-learn's searches and cross-validation."""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from sksegment._base.arrays import without_single_column
from sksegment._base.parameters import check_choice
from sksegment.exceptions import warn
from sksegment.metrics.annotations import (
    annotators,
    are_frame_labels,
    as_segmentation,
    warn_of_mispaired_files,
)
from sksegment.metrics.names import Metric, as_metric
from sksegment.segmentation import Segmentation
from sksegment.track import ARRAY_RATE_ADVICE, Track, default_times

# An array whose end is further than this from its annotation's has another rate than 2 a second.
_MOST_DRIFT_SECONDS = 5
_NEEDS_Y = (
    "Scoring needs y: an annotation file, a Segmentation or frame labels for each track. Without "
    "annotations there is nothing to tune against; call fit(X, y), or give a scorer of your own."
)


@dataclass
class Scorer:
    """Called as ``scorer(estimator, X, y)``, it gives the mean of a metric over the tracks."""

    metric: Metric
    options: dict[str, Any]
    sign: int
    annotators: str
    sample_weight_request: bool | str | None = None

    def set_score_request(self, *, sample_weight: bool | str | None) -> Self:
        """Say whether a search passes its `sample_weight` on, as for scikit-learn's own scorers.

        A text is the name under which the search is given the weights.
        """
        from sklearn import get_config

        if not get_config()["enable_metadata_routing"]:
            raise RuntimeError(
                "set_score_request needs metadata routing; call "
                "sklearn.set_config(enable_metadata_routing=True) first."
            )
        self._request(sample_weight)  # It refuses an invalid value.
        self.sample_weight_request = sample_weight
        return self

    def get_metadata_routing(self) -> Any:
        """Return the ``MetadataRequest`` that scikit-learn's searches ask for."""
        return self._request(self.sample_weight_request)

    def _request(self, alias: bool | str | None) -> Any:
        from sklearn.utils.metadata_routing import MetadataRequest

        request = MetadataRequest(owner=type(self).__name__)
        request.score.add_request(param="sample_weight", alias=alias)
        return request

    def __call__(self, estimator: Any, X: Any, y: Any = None, sample_weight: Any = None) -> float:
        if y is None:
            raise ValueError(_NEEDS_Y)
        X, y = without_single_column(X), without_single_column(y)
        found = estimator.predict(X)
        if not isinstance(found, list):
            found, X, y = [found], [X], [y]
        if isinstance(y, str) or not hasattr(y, "__len__") or len(y) != len(found) or not found:
            raise ValueError(f"X has {len(found)} tracks; y must list an annotation for each.")
        if sample_weight is not None and np.shape(sample_weight) != (len(found),):
            raise ValueError(f"X has {len(found)} tracks; give one sample_weight for each.")
        warn_of_mispaired_files(X, y)
        scores = [
            self.score_track(*as_pair(estimator, item, reference, estimate))
            for item, reference, estimate in zip(X, y, found, strict=True)
        ]
        return float(np.average(scores, weights=sample_weight))

    def score_track(self, truths: list[Segmentation], estimate: Segmentation) -> float:
        """Score one track's estimate against its annotators."""
        measure = as_metric(self.metric)  # An old pickle's metric may return several numbers.
        each = [self.sign * measure(truth, estimate, **self.options) for truth in truths]
        return float(np.mean(each) if self.annotators == "mean" else np.max(each))


def as_pair(
    estimator: Any, item: Any, reference: Any, estimate: Any
) -> tuple[list[Segmentation], Segmentation]:
    """Return the annotations of one item of X, and the estimator's result, as Segmentations."""
    truths = annotators(reference, _frame_times(estimator, item, reference, estimate))
    if not isinstance(estimate, Segmentation):
        estimate = as_segmentation(estimate, default_times(len(estimate)))
        _warn_of_frame_rate(truths[0], estimate)
    return truths, estimate


def _warn_of_frame_rate(truth: Segmentation, of_array: Segmentation) -> None:
    if abs(truth.duration - of_array.duration) > _MOST_DRIFT_SECONDS:
        warn(
            f"An array lasts {of_array.duration:.1f} s, but its annotation {truth.duration:.1f} s, "
            f"so the score means little. {ARRAY_RATE_ADVICE}",
            stacklevel=5,
        )


def _frame_times(estimator: Any, item: Any, reference: Any, estimate: Any) -> Any:
    """Return the frame edges to which frame labels in y refer, extracting the Track if need be."""
    if not isinstance(estimate, Segmentation):
        return default_times(len(estimate))
    if not are_frame_labels(reference):
        return estimate.boundaries  # Only the end matters, for a file that has only starts.
    if not isinstance(item, Track):
        first = getattr(estimator, "best_estimator_", estimator)
        first = first[0] if hasattr(first, "steps") else first
        item = first._extracted(item) if hasattr(first, "_extracted") else first.transform(item)
    return item.times


def make_scorer(
    metric: Metric,
    *,
    part: str | int | None = None,
    greater_is_better: bool = True,
    annotators: str = "mean",
    **options: Any,
) -> Scorer:
    """Make a scorer for scikit-learn's searches from your own metric.

    Parameters
    ----------
    metric : callable
        A function ``metric(reference, estimate, **options)`` of two Segmentations.
    part : str or int, optional
        Which number counts, if the metric returns several: "precision", "recall" or "f", or a
        position. The default is the F-measure.
    greater_is_better : bool, default=True
        False says that the metric is a loss, which is then negated, as in scikit-learn.
    annotators : {"mean", "best"}, default="mean"
        Which score counts for a track that has several annotators.
    **options : dict
        Further arguments for the metric.

    Returns
    -------
    callable
        A scorer, called as ``scorer(estimator, X, y)``, that gives the mean over the tracks. With
        metadata routing, its ``set_score_request(sample_weight=True)`` asks a search for weights.

    Examples
    --------
    >>> from sksegment import FooteSegmenter, metrics
    >>> from sksegment.datasets import make_track
    >>> track, truth = make_track("ABACABA")
    >>> scorer = metrics.make_scorer(lambda reference, estimate: len(estimate.labels))
    >>> scorer(FooteSegmenter(n_segments=5), [track], [truth])
    5.0
    """
    check_choice("annotators", annotators, ("mean", "best"))
    measure = as_metric(metric, part)
    return Scorer(measure, options, 1 if greater_is_better else -1, annotators)


def get_scorer(name: str, *, annotators: str = "mean", **options: Any) -> Scorer:
    """Make a scorer for scikit-learn's searches from the name of a metric.

    Parameters
    ----------
    name : str
        One of `get_scorer_names`, such as "boundary_f_0.5" or "pairwise_recall".
    annotators : {"mean", "best"}, default="mean"
        Which score counts for a track that has several annotators.
    **options : dict
        Further arguments for the metric: ``trim`` for boundaries, and ``frame_size`` for the
        others.

    Returns
    -------
    callable
        A scorer, called as ``scorer(estimator, X, y)``, that gives the mean over the tracks. With
        metadata routing, its ``set_score_request(sample_weight=True)`` asks a search for weights.

    Examples
    --------
    >>> from sksegment import FooteSegmenter, metrics
    >>> from sksegment.datasets import make_track
    >>> track, truth = make_track("ABACABA")
    >>> metrics.get_scorer("boundary_f_3")(FooteSegmenter(), [track], [truth])
    1.0
    """
    metric, sample = as_metric(name), Segmentation([0, 1], "A")
    if options:  # A search would turn a mistyped option into NaN, fold after fold.
        metric(sample, sample, **options)
    return make_scorer(metric, annotators=annotators, **options)
