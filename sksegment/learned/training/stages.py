"""Training a model from annotated tracks, one part after the other.

Each later part is trained on the predictions of the earlier parts. With three or more networks in
the boundary model, each network is trained without one fold of the tracks and predicts that fold.
The later parts then see errors like those on new music, so their probabilities are calibrated.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from sksegment._base.arrays import Array
from sksegment.features.silence import SILENCES, silence_edges
from sksegment.learned.activations import FramePredictions, predict_frames
from sksegment.learned.decoding import length_prior, peak_picking, review
from sksegment.learned.decoding.labelling import group
from sksegment.learned.features.pair_features import Sections, describe_sections
from sksegment.learned.model import Model
from sksegment.learned.settings import Settings
from sksegment.learned.training import ensembles, examples
from sksegment.learned.training.architectures import (
    BOUNDARY_MODEL,
    FUNCTION_MODEL,
    REVIEW_MODEL,
    SIMILARITY_MODEL,
)
from sksegment.learned.training.augmentation import Augmented, augmented
from sksegment.learned.training.ensembles import Architecture, Mapper
from sksegment.learned.training.examples import TrainingExample
from sksegment.nn import semi_markov
from sksegment.nn.ensemble import Ensemble
from sksegment.rhythm import BEAT_TRACKER
from sksegment.segmentation import Segmentation
from sksegment.track import Track

# The L2 penalty that holds the length prior near its initial weights, and that for fine-tuning.
_PENALTY = 1.0
_FINE_TUNING_PENALTY = 3.0
# The later models are trained on sections that were predicted at thresholds in this range.
_THRESHOLDS = (0.12, 0.45)
# For this share of the copies, they get the annotated sections instead.
_TRUE_CUTS = 0.15
# Each kind of silence starts as if it had been seen this often, and had been wrong once.
_SILENCE_PSEUDOCOUNT = 10


@dataclass
class Training:
    """One training run. If `pretrained` is given, that model is fine-tuned.

    A new model gets `masked_groups`, which `Model` describes. A fine-tuned one keeps its own.
    The function model sees a track that has no chorus `weight_without_chorus` times as often as
    one that has.
    """

    settings: Settings
    rng: np.random.Generator
    pretrained: Model | None = None
    mapper: Mapper = map
    masked_groups: tuple[str, ...] = ()
    weight_without_chorus: int = 1

    def fit(self, pairs: Sequence[tuple[Track, Segmentation]]) -> Model:
        """Train all parts but the song model. Function labels are learned where they are given."""
        kept_functions = self.pretrained.functions.tolist() if self.pretrained else []
        annotated_functions = {name for _, truth in pairs for name in truth.functions or () if name}
        vocabulary = kept_functions + sorted(annotated_functions - set(kept_functions))
        copies = augmented(pairs, self.settings, self._n_networks, self.rng)
        boundary_model = self.fit_boundary_model(copies, vocabulary)
        masked = self.pretrained.masked_groups if self.pretrained else self.masked_groups
        all_predictions = self._map(
            lambda copy: _predict_held_out(copy, boundary_model, len(vocabulary), masked), copies
        )
        truths = [copy.truth for copy in copies]
        prior = self.fit_prior(all_predictions, truths)
        sections = self.predicted_sections(all_predictions, truths, prior)
        similarity_model = self.fit_similarity_model(sections, truths)
        function_model = self.pretrained.function_model if self.pretrained else None
        if annotated_functions:
            function_model = self.fit_function_model(
                all_predictions, sections, truths, similarity_model, vocabulary
            )
        model = Model(
            boundary_model,
            prior,
            _silence_confidence(copies),
            similarity_model,
            function_model,
            np.array(vocabulary, str),
            self.pretrained.beat_tracker if self.pretrained else BEAT_TRACKER,
            counts_music=True,
            sets_silence_apart=True,
            chooses_bars=True,
            song_model=self.pretrained.song_model if self.pretrained else None,
            masked_groups=masked,
        )
        # A new review model needs mistakes to learn from, which only held-out predictions have.
        if copies[0].fold >= 0 or (self.pretrained and self.pretrained.review_model):
            model = replace(
                model, review_model=self.fit_review_model(model, all_predictions, truths)
            )
        return model

    @property
    def _n_networks(self) -> int:
        return (
            len(self.pretrained.boundary_model.members)
            if self.pretrained
            else self.settings.n_networks
        )

    def _map(self, function: Any, items: Sequence[Any]) -> list[Any]:
        return list(self.mapper(function, items))

    def fit_boundary_model(self, copies: list[Augmented], vocabulary: list[str]) -> Ensemble:
        """Train the networks that predict a boundary probability for each frame."""
        by_copy = self._map(lambda copy: self._frame_examples(copy, vocabulary), copies)
        folds = np.repeat([copy.fold for copy in copies], [*map(len, by_copy)])
        n_steps = 0 if isinstance(self.settings.n_steps, str) else self.settings.n_steps
        architecture = BOUNDARY_MODEL._replace(
            schedule=BOUNDARY_MODEL.schedule._replace(n_steps=n_steps)
        )
        subsets = [folds != index for index in range(self._n_networks)]
        start = self.pretrained.boundary_model if self.pretrained else None
        pooled = [example for some in by_copy for example in some]
        return ensembles.fit(
            architecture, pooled, subsets, len(vocabulary), self.rng, self.mapper, start
        )

    def _frame_examples(self, copy: Augmented, vocabulary: list[str]) -> list[TrainingExample]:
        found = examples.for_boundary_model(copy.frames, copy.truth, vocabulary)
        if self.pretrained is None or not len(self.pretrained.functions) or copy.truth.functions:
            return found
        # With no function labels to learn from, fine-tuning would make the model forget its own.
        # So its own predictions, sampled with Gumbel noise, serve as the targets.
        own = (
            self.pretrained.boundary_model.logits(example.network_input)[:, len(examples.EVENTS) :]
            for example in found
        )
        draws = np.random.default_rng(len(copy.frames.times))
        return [
            example._replace(classes=(logits + draws.gumbel(size=logits.shape)).argmax(axis=1))
            for example, logits in zip(found, own, strict=True)
        ]

    def fit_prior(
        self, all_predictions: list[FramePredictions], truths: list[Segmentation]
    ) -> length_prior.LengthPrior:
        """Fit the length prior, so that the annotated segmentations are most probable."""
        start = self.pretrained.prior if self.pretrained else None
        penalty = _FINE_TUNING_PENALTY if start else _PENALTY
        start = start or length_prior.neutral_prior(
            next(length_prior.spans_of(all_predictions[0])).features
        )
        tables, paths = [], []
        for predictions, truth in zip(all_predictions, truths, strict=True):
            for spans in length_prior.spans_of(predictions):
                tables.append(start.scaler.table(spans.features))
                paths.append(examples.true_path(spans, truth))
        # The copies of a track add little information, so the penalty grows with their number.
        penalty *= 1 + self.settings.n_stretches
        return start._replace(weights=semi_markov.fit(tables, paths, start.weights, penalty))

    def predicted_sections(
        self,
        all_predictions: list[FramePredictions],
        truths: list[Segmentation],
        prior: length_prior.LengthPrior,
    ) -> list[Sections]:
        """Cut each track as the parts trained so far would, at a random threshold."""
        thresholds = self.rng.uniform(*_THRESHOLDS, len(all_predictions))
        are_true = self.rng.random(len(all_predictions)) < _TRUE_CUTS

        def cut(index: int) -> Sections:
            predictions, times = (
                all_predictions[index],
                np.union1d(0, all_predictions[index].frames.times),
            )
            if are_true[index]:
                return describe_sections(predictions, truths[index].with_end(times[-1]).boundaries)
            found, n_silences = _candidates(predictions, prior, times)
            count = peak_picking.n_sections_at(found, n_silences, thresholds[index])
            return describe_sections(predictions, times[peak_picking.choose(found, times, count)])

        return self._map(cut, range(len(all_predictions)))

    def fit_similarity_model(
        self, sections: list[Sections], truths: list[Segmentation]
    ) -> Ensemble:
        """Train the networks that predict whether two sections share a label."""
        pooled = [
            x
            for pair in zip(sections, truths, strict=True)
            for x in examples.for_similarity_model(*pair)
        ]
        start = self.pretrained.similarity_model if self.pretrained else None
        return self._fitted(
            SIMILARITY_MODEL, pooled or [examples.without_pairs(sections[0])], 0, start
        )

    def fit_function_model(
        self,
        all_predictions: list[FramePredictions],
        sections: list[Sections],
        truths: list[Segmentation],
        similarity_model: Ensemble,
        vocabulary: list[str],
    ) -> Ensemble:
        """Train the networks that predict each section's function label."""
        generators = self.rng.spawn(len(all_predictions))

        def examples_of(n: int) -> list[TrainingExample]:
            grouping = group(sections[n], similarity_model)
            weight = 1 if "chorus" in (truths[n].functions or ()) else self.weight_without_chorus
            return weight * examples.for_function_model(
                all_predictions[n], grouping, truths[n], vocabulary, generators[n]
            )

        named = [index for index, truth in enumerate(truths) if truth.functions]
        pooled = [example for some in self._map(examples_of, named) for example in some]
        return self._fitted(
            FUNCTION_MODEL,
            pooled,
            len(vocabulary),
            self.pretrained.function_model if self.pretrained else None,
        )

    def fit_review_model(
        self, model: Model, all_predictions: list[FramePredictions], truths: list[Segmentation]
    ) -> Ensemble:
        """Train the networks that judge each candidate boundary again, given the labels."""

        def examples_of(n: int) -> list[TrainingExample]:
            predictions = all_predictions[n]
            times = np.union1d(0, predictions.frames.times)
            found, n_silences = _candidates(predictions, model.prior, times)
            edges = review.edges_to_review(found, n_silences, times)
            grouping = group(describe_sections(predictions, times[edges]), model.similarity_model)
            inputs = review.input_of(predictions, grouping, found, edges, model.functions)
            return examples.for_review_model(inputs, times[edges], truths[n])

        pooled = [x for some in self._map(examples_of, range(len(truths))) for x in some]
        start = self.pretrained.review_model if self.pretrained else None
        return self._fitted(REVIEW_MODEL, pooled, 0, start)

    def _fitted(
        self,
        architecture: Architecture,
        pooled: list[TrainingExample],
        n_classes: int,
        start: Ensemble | None,
    ) -> Ensemble:
        subsets = [np.ones(len(pooled), bool)] * (len(start.members) if start else self._n_networks)
        return ensembles.fit(architecture, pooled, subsets, n_classes, self.rng, self.mapper, start)


def _candidates(
    predictions: FramePredictions, prior: length_prior.LengthPrior, times: Array
) -> tuple[dict[int, float], int]:
    """Return the candidate boundaries among `times`, and how many of them are at silences."""
    silences = dict.fromkeys(
        silence_edges(predictions.frames.times, predictions.frames.sounding, times), 1.0
    )
    peaks = length_prior.rescored_peaks(predictions, prior)
    found = peak_picking.candidates(
        predictions.frames, peaks, silences, times, Settings.min_duration
    )
    return found, len(silences)


def _predict_held_out(
    copy: Augmented, boundary_model: Ensemble, n_functions: int, masked_groups: tuple[str, ...]
) -> FramePredictions:
    members = boundary_model.members if copy.fold < 0 else [boundary_model.members[copy.fold]]
    held_out = Ensemble(boundary_model.scaler, members)
    return predict_frames(copy.frames, held_out, n_functions, masked_groups)


def _silence_confidence(copies: list[Augmented]) -> Array:
    """Return, for each kind of silence, how often the annotations have a boundary there."""
    hits = {kind: [False] + [True] * (_SILENCE_PSEUDOCOUNT - 1) for kind in SILENCES}
    for frames, truth, _ in copies:
        times = np.union1d(0, frames.times)
        for edge, kind in silence_edges(frames.times, frames.sounding, times).items():
            hits[kind].append(bool(examples.are_annotated(times[edge], truth)))
    return np.array([np.mean(each) for each in hits.values()])
