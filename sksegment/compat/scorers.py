"""The function that a scorer from `get_scorer` held in its pickle, up to version 0.6."""

from typing import Any

from sksegment.metrics.names import as_metric


def score_by_name(name: str, reference: Any, estimate: Any, **options: Any) -> float:
    """Compute the metric of this name."""
    return as_metric(name)(reference, estimate, **options)
