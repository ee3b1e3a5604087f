"""Training the song model, which needs no annotation: only whether each piece is a song."""

from collections.abc import Sequence

import numpy as np

from sksegment.learned.analysis import analyze
from sksegment.learned.decoding.labelling import group
from sksegment.learned.features import section_features, song_features
from sksegment.learned.features.grid import frames_of
from sksegment.learned.features.pair_features import describe_sections
from sksegment.learned.model import Model
from sksegment.learned.settings import Settings
from sksegment.learned.training import ensembles
from sksegment.learned.training.architectures import SONG_MODEL
from sksegment.learned.training.examples import TrainingExample
from sksegment.nn.ensemble import Ensemble, NetworkInput
from sksegment.track import Track


def describe_piece(track: Track, model: Model) -> NetworkInput:
    """Return the song model's input, from the sections that the rest of `model` finds."""
    settings = Settings(align="none")
    predictions = model.frame_predictions(frames_of(track, settings))
    sections = describe_sections(predictions, analyze(track, model, settings).boundaries)
    grouping = group(sections, model.similarity_model)
    labels = grouping.tree.labels(settings.label_threshold)
    first, *_ = section_features.compute_features(predictions, grouping, labels, model.functions)
    if (piece := song_features.compute_features(first)) is None:
        raise ValueError('The song model learns only from tracks that have the view "sung_words".')
    return piece


def fit(
    pieces: Sequence[NetworkInput], are_songs: Sequence[bool], rng: np.random.Generator
) -> Ensemble:
    """Fit the regression to one example, which has a row for each piece."""
    features = {
        name: np.concatenate([piece.features[name] for piece in pieces])
        for name in pieces[0].features
    }
    targets = np.array(are_songs, np.float32)
    example = TrainingExample(NetworkInput(features, []), targets, np.full(len(targets), -1))
    return ensembles.fit(SONG_MODEL, [example], [np.ones(1, bool)], 0, rng, map)
