"""Making the training examples of each model from an annotated track."""

from typing import NamedTuple

import numpy as np

from sksegment._base.arrays import Array
from sksegment.learned.activations import TARGET_DEVIATION, FramePredictions
from sksegment.learned.decoding.labelling import Grouping, pair_input_of
from sksegment.learned.decoding.length_prior import Spans
from sksegment.learned.features import frame_features, section_features
from sksegment.learned.features.grid import DOWNBEAT_DEVIATION, STEP, Frames, windows
from sksegment.learned.features.pair_features import Sections
from sksegment.meter import nearest
from sksegment.nn.ensemble import NetworkInput
from sksegment.numerics.scipy_stand_ins import Links, NeighbourLinks
from sksegment.segmentation import Segmentation, codes, section_at

#: The events that the boundary model learns to detect. Phrase starts and downbeats are auxiliary
#: targets, used where the annotation has a finer level or a meter: there are many more of them.
EVENTS = ("boundary", "phrase", "downbeat")
#: A predicted boundary counts as right within this many seconds of an annotated one.
TOLERANCE = 0.5
# An event within this many seconds of the first sound is no target: the silence rule finds it.
_OPENING = 1
# Sections are grouped at each of these label thresholds, to give the function model more examples.
_LABEL_THRESHOLDS = (0.3, 0.45, 0.65)
# A section's annotated labels are sampled at this many times.
_N_SAMPLES = 16


class TrainingExample(NamedTuple):
    """A network's input with its targets, which `network.Example` describes."""

    network_input: NetworkInput
    events: Array
    classes: Array


def for_boundary_model(
    frames: Frames, truth: Segmentation, vocabulary: list[str]
) -> list[TrainingExample]:
    """Return one example for each window, with a Gaussian target at each event."""
    starts, finest = frames.times[:-1], truth.levels[-1]
    has_phrases = len(finest.labels) > len(truth.labels)
    targets = [
        _gaussian_targets(starts, truth.boundaries[1:-1], TARGET_DEVIATION),
        _gaussian_targets(
            starts, finest.boundaries[1:-1] if has_phrases else None, TARGET_DEVIATION
        ),
        _gaussian_targets(
            starts, truth.meter.downbeats if truth.meter else None, DOWNBEAT_DEVIATION
        ),
    ]
    events, classes = np.column_stack(targets), _classes(truth, vocabulary, starts + STEP / 2)
    examples = []
    for start, stop, _ in windows(frames.sounding):
        network_input = frame_features.compute_features(frames.part(start, stop))
        features = {
            name: feature.astype(np.float32) for name, feature in network_input.features.items()
        }
        examples.append(
            TrainingExample(
                network_input._replace(features=features), events[start:stop], classes[start:stop]
            )
        )
    return examples


def _gaussian_targets(starts: Array, events: Array | None, deviation: float) -> Array:
    """Return each frame's target, from 0 to 1; or -1 throughout if the events are unknown."""
    if events is None:
        return np.full(len(starts), -1, np.float32)
    targets = np.r_[events[events > starts[0] + _OPENING], np.inf]
    distance = np.abs(targets[nearest(targets, starts)] - starts)
    return np.asarray(np.exp(-0.5 * (distance / deviation) ** 2).round(6), np.float32)


def _classes(truth: Segmentation, vocabulary: list[str], seconds: Array) -> Array:
    """Return the index in `vocabulary` of the function label at each time, or -1 for none."""
    functions = truth.functions or [""] * len(truth.labels)
    numbers = np.array([vocabulary.index(name) if name else -1 for name in functions])
    return np.asarray(numbers[section_at(truth, seconds)])


def true_path(spans: Spans, truth: Segmentation) -> Array:
    """Return the points of `spans` at which the annotation has a boundary, with the two ends."""
    seconds, true = np.array([peak.seconds for peak in spans.peaks]), truth.boundaries[1:-1]
    if not len(seconds):
        return np.arange(2)
    near = nearest(seconds, true)
    return np.unique(
        np.r_[0, 1 + near[np.abs(seconds[near] - true) <= TOLERANCE], len(seconds) + 1]
    )


def for_similarity_model(sections: Sections, truth: Segmentation) -> list[TrainingExample]:
    """Return an example with a target for each pair of sections.

    The target is the probability that random times in the two sections have the same annotated
    label.
    """
    if not len(sections.pairs):
        return []
    samples = np.linspace(sections.boundaries[:-1], sections.boundaries[1:], _N_SAMPLES + 2)[1:-1]
    labels = codes(truth.labels)[section_at(truth, samples)]
    shares = np.eye(len(set(truth.labels)), dtype=np.float32)[labels].mean(axis=0)
    same = np.multiply(*shares[sections.pairs.T]).sum(axis=1)
    return [TrainingExample(pair_input_of(sections), same, np.full(len(same), -1))]


def are_annotated(seconds: Array, truth: Segmentation) -> Array:
    """Tell which of these times lie within `TOLERANCE` of an inner boundary of the annotation."""
    true = np.r_[truth.boundaries[1:-1], np.inf]
    return np.asarray(np.abs(true[nearest(true, seconds)] - seconds) <= TOLERANCE)


def for_review_model(
    inputs: list[NetworkInput], times: Array, truth: Segmentation
) -> list[TrainingExample]:
    """Return examples whose targets say whether each section starts at an annotated boundary."""
    targets = are_annotated(times[:-1], truth).astype(np.float32)
    targets[0] = -1
    return [
        TrainingExample(part, own, np.full(len(own), -1))
        for part, own in zip(inputs, np.array_split(targets, len(inputs)), strict=True)
    ]


def without_pairs(sections: Sections) -> TrainingExample:
    """Return an example with no targets, for a corpus whose tracks all have one section."""
    features = {name: np.zeros(1) for name in sections.comparisons}
    links: list[Links] = [NeighbourLinks(np.zeros((1, 1), int), np.zeros((1, 1), np.float32))] * 2
    return TrainingExample(
        NetworkInput(features, links), np.full(1, -1, np.float32), np.full(1, -1)
    )


def for_function_model(
    predictions: FramePredictions,
    grouping: Grouping,
    truth: Segmentation,
    vocabulary: list[str],
    rng: np.random.Generator,
) -> list[TrainingExample]:
    """Return examples whose targets are the function label at a random time in each section.

    A random time, unlike the majority label, makes the predicted probabilities calibrated.
    """
    times, examples = grouping.sections.boundaries, []
    for threshold in _LABEL_THRESHOLDS:
        parts = section_features.compute_features(
            predictions, grouping, grouping.tree.labels(threshold), np.array(vocabulary)
        )
        classes = _classes(truth, vocabulary, rng.uniform(times[:-1], times[1:]))
        for part, target in zip(parts, np.array_split(classes, len(parts)), strict=True):
            examples.append(TrainingExample(part, np.full(len(target), -1, np.float32), target))
    return examples
