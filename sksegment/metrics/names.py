"""The metrics by name, and the one number that stands for a metric with several parts."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any, TypeAlias

import numpy as np

from sksegment._base.parameters import check_choice
from sksegment.exceptions import warn
from sksegment.metrics.boundaries import boundary_scores
from sksegment.metrics.hierarchy import l_scores
from sksegment.metrics.labels import nce_scores, pairwise_scores, v_scores
from sksegment.metrics.scores import Scores
from sksegment.metrics.tree import t_scores

Metric: TypeAlias = Callable[..., Any]

# Each function, with the names of its precision, its recall and its F-measure.
_FAMILIES: dict[Callable[..., Scores], str] = {
    partial(boundary_scores, window=0.5): (
        "boundary_precision_0.5 boundary_recall_0.5 boundary_f_0.5"
    ),
    partial(boundary_scores, window=3.0): "boundary_precision_3 boundary_recall_3 boundary_f_3",
    pairwise_scores: "pairwise_precision pairwise_recall pairwise_f",
    nce_scores: "nce_precision nce_recall nce_f",
    v_scores: "v_precision v_recall v_measure",
    l_scores: "l_precision l_recall l_measure",
    t_scores: "t_precision t_recall t_measure",
}
#: For each name, the function and the field of its result.
NAMED = {
    name: (function, part)
    for function, names in _FAMILIES.items()
    for name, part in zip(names.split(), Scores._fields, strict=True)
}


def get_scorer_names() -> list[str]:
    """List the names of the metrics, which `get_scorer`, `evaluate` and `compare` accept.

    Returns
    -------
    list of str
        The names of each metric's precision, recall and F-measure.

    Examples
    --------
    >>> from sksegment import metrics
    >>> metrics.get_scorer_names()[:3]
    ['boundary_precision_0.5', 'boundary_recall_0.5', 'boundary_f_0.5']
    """
    return list(NAMED)


def scores_boundaries(name: str) -> bool:
    """Tell whether the metric of this name takes `trim`. All others take `frame_size`."""
    return name.startswith("boundary_")


@dataclass(frozen=True)
class _OnePart:
    """A metric that returns a single number: the `part` of what `function` returns."""

    function: Metric
    part: str | int | None

    def __call__(self, reference: Any, estimate: Any, **options: Any) -> float:
        result = self.function(reference, estimate, **options)
        if isinstance(result, Mapping):
            parts = dict(result)
        elif np.size(result) == 1:
            parts = {None: np.ravel(result)[0]}
        else:
            # A plain triple is precision, recall and F-measure, as in mir_eval.
            names = getattr(result, "_fields", Scores._fields if len(result) == 3 else ())
            parts = dict(zip(names, result, strict=False)) | dict(enumerate(result))
        if self.part is None and None not in parts:
            if "f" in parts or isinstance(result, Mapping):
                return self._choose(parts, "f")
            warn(f"The metric gives {len(result)} numbers, whose mean is taken; choose with part=.")
            return float(np.mean(result))
        return self._choose(parts, self.part)

    @staticmethod
    def _choose(parts: dict[Any, Any], part: str | int | None) -> float:
        if part not in parts:
            advice = "leave part out" if None in parts else f"set part to one of {list(parts)}"
            raise ValueError(f"The metric's result has no part {part!r}; {advice}.")
        return float(parts[part])


def as_metric(metric: str | Metric, part: str | int | None = None) -> Callable[..., float]:
    """Make a name, or a function that may return several numbers, a function that returns one."""
    if callable(metric):
        return _OnePart(metric, part)
    check_choice("metric", metric, list(NAMED))
    function, own = NAMED[metric]
    return _OnePart(function, own if part is None else part)
