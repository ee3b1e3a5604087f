"""Which sections repeat each other."""

from typing import NamedTuple

import numpy as np
from scipy import special

from sksegment._arrays import Array
from sksegment.estimators.learned.evidence import STEP
from sksegment.estimators.learned.reading import Reading
from sksegment.graph import alignment
from sksegment.graph.frames import regrid

_SLACK = round(1.5 / STEP)


class Sections(NamedTuple):
    """Sections with their chances of each function, and a description of pairs of them."""

    lengths: Array
    silent: Array
    functions: Array
    pairs: Array
    comparisons: Array


def describe(reading: Reading, boundaries: Array) -> Sections:
    """Compare the sections between `boundaries`, in seconds."""
    lengths, frames = np.diff(boundaries), reading.variants[0]
    edges = np.round((boundaries - reading.times[0]) / STEP).astype(int).clip(0, len(frames))
    edges[:-1] = np.minimum(edges[:-1], len(frames) - 1)
    silent = regrid(reading.sounding * 1.0, reading.times, boundaries) < 0.5
    silent |= boundaries[1:] <= reading.times[0]
    functions = regrid(reading.functions, reading.times, boundaries)
    pairs = alignment.candidate_pairs(frames, edges)
    pairs = pairs[~silent[pairs].any(axis=1)]
    aligned = alignment.align(reading.variants, frames, edges, pairs, _SLACK)
    match, any_key = aligned[:, 0], aligned[:, :, :2].max(axis=1)
    # A match means more where it is the best that either section has, and few are as good.
    best = np.zeros(len(lengths))
    for side in pairs.T:
        np.maximum.at(best, side, any_key[:, 0])
    first, second = functions[pairs.T]
    columns = [
        match,
        any_key,
        np.sort(best[pairs], axis=1),
        np.tile(
            np.quantile(match[:, 0], [0.25, 0.6, 0.9]) if len(pairs) else np.zeros(3),
            (len(pairs), 1),
        ),
        np.sort(np.log(lengths[pairs].clip(1, 100) / 16), axis=1) / 2,
        np.diff(pairs) == 1,
        pairs[:, 0] == silent.argmin(),
        pairs[:, 1] == len(silent) - 1 - silent[::-1].argmin(),
        (first * second).sum(axis=1),
        np.sqrt(first * second).sum(axis=1),
    ]
    return Sections(lengths, silent, functions, pairs, np.column_stack(columns))


def fit_matcher(comparisons: Array, same: Array) -> dict[str, Array]:
    """Logistic regression from the comparisons to whether two sections have one label."""
    from sklearn.linear_model import LogisticRegression

    # No match and a perfect one, so that both classes are there in the smallest training set.
    anchors = np.zeros((2, comparisons.shape[1]))
    anchors[1, : len(alignment.MEASURES)] = 1
    # Larger inputs weaken the penalty, whose parameter differs between scikit-learn's versions.
    model = LogisticRegression(max_iter=1000)
    model.fit(3 * np.vstack([anchors, comparisons]), np.r_[0, 1, same])
    return {"match": 3 * model.coef_[0], "match_bias": model.intercept_}


def likeness(sections: Sections, model: dict[str, Array]) -> Array:
    """For each pair, the chance that both have one label."""
    return np.asarray(special.expit(sections.comparisons @ model["match"] + model["match_bias"]))


def linkage(sections: Sections, alike: Array) -> alignment.Linkage:
    """The tree of sections. All silences are alike."""
    silent = np.flatnonzero(sections.silent)
    silences = silent[np.column_stack(np.triu_indices(len(silent), 1))]
    pairs = np.vstack([sections.pairs, silences])
    return alignment.Linkage(len(sections.lengths), pairs, np.r_[alike, np.ones(len(silences))])
