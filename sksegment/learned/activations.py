"""Running the boundary model, from the input features to probabilities for each frame."""

from collections.abc import Iterator
from itertools import chain
from typing import NamedTuple

import numpy as np

from sksegment._base.arrays import Array
from sksegment.learned.features import frame_features
from sksegment.learned.features.grid import (
    STEP,
    Frames,
    Window,
    in_frames,
    pieces,
    transpositions,
    windows,
)
from sksegment.nn.ensemble import Ensemble, Features, NetworkInput
from sksegment.numerics.scipy_stand_ins import Links, running_max, sigmoid, softmax

#: The training target around each boundary is a Gaussian with this standard deviation, in seconds.
TARGET_DEVIATION = 0.3
#: The sum of that target over all frames. A peak's confidence is the sum of the activations around
#: it, divided by this.
TARGET_MASS = 3
# The model mistakes the first frames of a piece for a change, so their activation is set to 0.
_OPENING = in_frames(1)


class FramePredictions(NamedTuple):
    """The boundary model's inputs and outputs for each frame of a track.

    Attributes
    ----------
    frames : Frames
        The track on the model's grid.
    features : dict of str to array of shape (n_frames,)
        The input features.
    boundary, phrase_boundary : arrays of shape (n_frames,)
        The activation for a section, and for a phrase, that starts with the frame.
    repeat_support : dict of str to array of shape (n_frames,)
        For each kind of link, how much higher the boundary activation is at the frame's repeats
        than at the frame itself.
    bar_seconds : array of shape (n_frames,)
        The estimated length of a bar.
    functions : array of shape (n_frames, n_functions)
        The probability of each function label.
    variants : array of shape (n_keys, n_frames, n_features)
        The normalized views in their own key, and then transposed, for comparing sections.
    """

    frames: Frames
    features: Features
    boundary: Array
    phrase_boundary: Array
    repeat_support: Features
    bar_seconds: Array
    functions: Array
    variants: Array


def predict_frames(
    frames: Frames, boundary_model: Ensemble, n_functions: int, masked_groups: tuple[str, ...]
) -> FramePredictions:
    """Run the boundary model over a track of any length, one window at a time.

    Every second network is run without the features whose names start with one of `masked_groups`.
    """
    parts = (
        _predict_window(frames, window, boundary_model, n_functions, masked_groups)
        for window in windows(frames.sounding)
    )
    found = _joined(parts, frames)
    for start, _ in pieces(frames.sounding):
        found.boundary[start : start + _OPENING] = 0
        # Where a later piece of a long recording starts, a peak of confidence 1 is forced.
        found.boundary[start] = TARGET_MASS * (start > 0)
    return found


def _joined(parts: Iterator[FramePredictions], frames: Frames) -> FramePredictions:
    """Write each window into arrays for the whole track, so that few windows are held at once."""
    first, start = next(parts), 0
    whole = _blank_like(first, frames)
    for part in chain([first], parts):
        rows = slice(start, start := start + len(part.boundary))
        for name in ("boundary", "phrase_boundary", "bar_seconds", "functions"):
            getattr(whole, name)[rows] = getattr(part, name)
        for name in ("features", "repeat_support"):
            for key, values in getattr(part, name).items():
                getattr(whole, name)[key][rows] = values
        whole.variants[:, rows] = part.variants
    return whole


def _blank_like(part: FramePredictions, frames: Frames) -> FramePredictions:
    n_frames, (n_keys, _, n_features) = len(frames.sounding), part.variants.shape
    return FramePredictions(
        frames=frames,
        features={name: np.empty(n_frames, np.float32) for name in part.features},
        boundary=np.empty(n_frames),
        phrase_boundary=np.empty(n_frames),
        repeat_support={name: np.empty(n_frames, np.float32) for name in part.repeat_support},
        bar_seconds=np.empty(n_frames),
        functions=np.empty((n_frames, part.functions.shape[1])),
        variants=np.empty((n_keys, n_frames, n_features), part.variants.dtype),
    )


def _predict_window(
    frames: Frames,
    window: Window,
    boundary_model: Ensemble,
    n_functions: int,
    masked_groups: tuple[str, ...],
) -> FramePredictions:
    part, core = frames.part(window.start, window.stop), window.core
    network_input = frame_features.compute_features(part)
    events, function_logits = _logits(boundary_model, network_input, n_functions, masked_groups)
    # In a model without an output for phrases, the boundary output serves for both.
    boundary, phrase_boundary = sigmoid(events.take([0, 1], axis=1, mode="clip")).T
    near = running_max(boundary, 3)
    repeat_support = {
        f"echo_{name}": _excess_at_repeats(near, link)[core]
        for name, link in zip(frame_features.LINKS, network_input.links, strict=True)
    }
    return FramePredictions(
        frames=part,
        features={name: feature[core] for name, feature in network_input.features.items()},
        boundary=boundary[core],
        phrase_boundary=running_max(phrase_boundary, 3)[core],
        repeat_support=repeat_support,
        bar_seconds=np.full(len(boundary), network_input.period * STEP)[core],
        functions=softmax(function_logits[core]) if n_functions else function_logits[core],
        variants=transpositions(part)[:, core],
    )


def _logits(
    ensemble: Ensemble,
    network_input: NetworkInput,
    n_functions: int,
    masked_groups: tuple[str, ...],
) -> tuple[Array, Array]:
    """Return the logits of the events, and those of the function labels.

    Both halves of the ensemble count equally for the events. The function labels depend on the
    words, so they come only from the half that reads all features. A single network plays both
    parts.
    """
    masked = _masked(network_input, masked_groups)
    members = ensemble.members
    unmasked_half = ensemble if masked is None else ensemble._replace(members=members[::2])
    logits = unmasked_half.logits(network_input).astype(float)
    events, function_logits = np.hsplit(logits, [logits.shape[1] - n_functions])
    if masked is not None:
        masked_half = ensemble._replace(members=members[1::2] or members)
        events = (events + masked_half.logits(masked)[:, : events.shape[1]]) / 2
    return events, function_logits


def _masked(network_input: NetworkInput, groups: tuple[str, ...]) -> NetworkInput | None:
    """Set groups of features to 0, as they are without their view; None if they are 0 already."""
    features = network_input.features
    zeros = {
        name: np.zeros_like(feature)
        for name, feature in features.items()
        if name.startswith(groups) and feature.any()
    }
    return network_input._replace(features=features | zeros) if zeros else None


def _excess_at_repeats(curve: Array, links: Links) -> Array:
    """Return the weighted sum of how much higher a curve is at each frame's repeats than there."""
    at_repeats, total_weight = (links @ np.column_stack([curve, np.ones_like(curve)])).T
    return np.asarray(at_repeats - curve * total_weight)
