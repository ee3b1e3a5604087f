"""From annotated tracks to the arrays of a model."""

from collections.abc import Sequence

import numpy as np

from sksegment._arrays import Array
from sksegment.estimators.learned import boundaries, names, sections
from sksegment.estimators.learned.evidence import STEP, Frames, gather
from sksegment.estimators.learned.reading import read, windows
from sksegment.segmentation import Segmentation, codes, section_at
from sksegment.solvers.network import Example, Weights, packed, train

# A song has few sections, so the networks over them are held back harder.
_NAMER_TRAINING = {"dropout": 0.25, "weight_decay": 0.3, "class_weight": 1.0}


def examples(frames: Frames, truth: Segmentation, known: list[str]) -> list[Example]:
    """One example for each window. The start of the sound is found by rule, so is no target."""
    starts = frames.times[:-1]
    inner = np.r_[-np.inf, truth.boundaries[1:-1], np.inf]
    inner = inner[(inner > starts[0] + 1) | np.isinf(inner)]
    after = np.searchsorted(inner, starts)
    distance = np.minimum(inner[after] - starts, starts - inner[after - 1])
    bell = np.exp(-0.5 * np.minimum(distance / boundaries.SPREAD, 10) ** 2).astype(np.float32)
    classes = _classes(truth, known, starts + STEP / 2)
    return [
        Example(*gather(frames.part(start, stop)), bell[start:stop], classes[start:stop])
        for start, stop, _ in windows(frames.sounding)
    ]


def _classes(truth: Segmentation, known: list[str], seconds: Array) -> Array:
    functions = truth.functions or [""] * len(truth.labels)
    numbers = np.array([known.index(name) if name else -1 for name in functions])
    return np.asarray(numbers[section_at(truth, seconds)])


def fit_section_models(
    pairs: Sequence[tuple[Frames, Segmentation]],
    networks: list[Weights],
    known: list[str],
    rng: np.random.Generator,
) -> dict[str, Array]:
    """Fit the matcher and the namers to the networks' own sections, as they will be given."""
    songs, same = [], []
    for frames, truth in pairs:
        reading, times = read(frames, networks), np.union1d(0, frames.times)
        found = boundaries.candidates(reading, times, 4.0)
        edges = times[boundaries.choose(found, times, min(len(truth.labels), len(times) - 1))]
        described, middles = sections.describe(reading, edges), (edges[:-1] + edges[1:]) / 2
        same.append(np.equal(*codes(truth.labels)[section_at(truth, middles)][described.pairs.T]))
        songs.append((described, names.textures(frames, edges), _classes(truth, known, middles)))
    arrays = sections.fit_matcher(
        np.vstack([s[0].comparisons for s in songs]), np.concatenate(same)
    )
    if not known:
        return arrays
    forms = []
    for described, texture, classes in songs:
        alike = sections.likeness(described, arrays)
        tree = sections.linkage(described, alike)
        for threshold in (0.3, 0.45, 0.65):  # Looser and stricter labels, as more examples.
            parts = names.forms(described, alike, tree.labels(threshold), texture)
            targets = np.array_split(classes, len(parts))
            forms += [
                Example(*part, np.zeros(len(target), np.float32), target)
                for part, target in zip(parts, targets, strict=True)
            ]
    n_steps = max(200, 2 * len(forms))
    namers = [train(forms, len(known), n_steps, rng, **_NAMER_TRAINING) for _ in networks]
    return arrays | packed("namers", namers)
