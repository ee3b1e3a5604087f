"""Intervals and tests for scores that are paired by track."""

from collections.abc import Iterable

import numpy as np

from sksegment._base.arrays import Array

_N_RESAMPLES = 2000
_INTERVAL = (0.025, 0.975)


def mean_interval(values: Iterable[float]) -> tuple[float, float, float]:
    """Return the mean, and the ends of its 95% bootstrap interval."""
    sample = np.array(list(values), float)
    means = np.random.default_rng(0).choice(sample, (_N_RESAMPLES, len(sample))).mean(axis=1)
    low, high = np.quantile(means, _INTERVAL).tolist()
    return float(sample.mean()), low, high


def paired_p(differences: Array) -> float:
    """Return the two-sided p-value of Wilcoxon's signed-rank test, which is 1 for no difference."""
    from scipy.stats import wilcoxon

    return float(wilcoxon(differences).pvalue) if differences.any() else 1.0


def holm(p_values: Array) -> Array:
    """Correct p-values for their number, by Holm's step-down method."""
    order = np.argsort(p_values)
    corrected = np.maximum.accumulate(p_values[order] * np.arange(len(order), 0, -1))
    return np.asarray(np.minimum(corrected, 1)[np.argsort(order)])
