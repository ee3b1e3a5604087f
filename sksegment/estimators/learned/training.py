"""From annotated tracks to the arrays of a model."""

from collections.abc import Sequence

import numpy as np

from sksegment._arrays import Array
from sksegment.estimators.learned import boundaries, sections
from sksegment.estimators.learned.evidence import STEP, Frames, gather
from sksegment.estimators.learned.reading import read, windows
from sksegment.segmentation import Segmentation, codes
from sksegment.solvers.network import Example, Weights

_MATCHER_TRACKS = 500


def _section_at(truth: Segmentation, seconds: Array) -> Array:
    return np.asarray(np.searchsorted(truth.boundaries[1:-1], seconds, "right"))


def examples(frames: Frames, truth: Segmentation, names: list[str]) -> list[Example]:
    """One example for each window. The start of the sound is found by rule, so is no target."""
    starts = frames.times[:-1]
    inner = np.r_[-np.inf, truth.boundaries[1:-1], np.inf]
    inner = inner[(inner > starts[0] + 1) | np.isinf(inner)]
    after = np.searchsorted(inner, starts)
    distance = np.minimum(inner[after] - starts, starts - inner[after - 1])
    bell = np.exp(-0.5 * np.minimum(distance / boundaries.SPREAD, 10) ** 2).astype(np.float32)
    functions = truth.functions or [""] * len(truth.labels)
    classes = np.array([names.index(f) if f else -1 for f in functions])[
        _section_at(truth, starts + STEP / 2)
    ]
    return [
        Example(*gather(frames.part(start, stop)), bell[start:stop], classes[start:stop])
        for start, stop, _ in windows(frames.sounding)
    ]


def matcher(
    pairs: Sequence[tuple[Frames, Segmentation]], networks: list[Weights]
) -> dict[str, Array]:
    """Learn from the networks' own sections, which are what the matcher will be given."""
    comparisons, same = [], []
    for frames, truth in pairs[:: 1 + (len(pairs) - 1) // _MATCHER_TRACKS]:
        reading, times = read(frames, networks), np.union1d(0, frames.times)
        found = boundaries.candidates(reading, times, 4.0)
        edges = times[boundaries.choose(found, times, min(len(truth.labels), len(times) - 1))]
        described = sections.describe(reading, edges)
        labels = codes(truth.labels)[_section_at(truth, (edges[:-1] + edges[1:]) / 2)]
        comparisons.append(described.comparisons)
        same.append(np.equal(*labels[described.pairs.T]))
    return sections.fit_matcher(np.vstack(comparisons), np.concatenate(same))
