"""The two kinds of work in a study, which may run in other processes: a track, and a fold."""

import time
from collections.abc import Mapping
from dataclasses import dataclass, fields
from functools import partial
from numbers import Integral
from typing import Any, NamedTuple

import numpy as np
from sklearn.base import clone
from sklearn.model_selection import GroupKFold
from sklearn.pipeline import Pipeline

from sksegment._input.audio import ExtractedRecording
from sksegment._input.composites import is_search
from sksegment._run import batch
from sksegment._run.study.plan import USUAL_FOLDS, Entry
from sksegment.audio.sources import Recording, is_audio
from sksegment.exceptions import warn
from sksegment.features.extraction import extract_recording
from sksegment.features.shared_audio import SharedAudio
from sksegment.metrics import get_scorer, get_scorer_names
from sksegment.metrics.annotations import annotators, are_frame_labels, differ_in_length
from sksegment.metrics.scorers import Scorer, as_pair
from sksegment.segmentation import Segmentation
from sksegment.track import Track


class Scored(NamedTuple):
    """What one method made of one track."""

    scores: dict[str, float]
    estimate: Segmentation
    truths: list[Segmentation]
    seconds: float


class Ready(NamedTuple):
    """A track as one method gets it, the time its features took, and whether to train on it."""

    item: Any
    seconds: float
    can_train: bool = True


class Fold(NamedTuple):
    """One fit of one method. The test tracks are given by their position in X."""

    method: str
    estimator: Any
    train: list[tuple[Any, Any]]
    groups: list[Any] | None
    test: dict[int, tuple[Ready, Any]]


def score(
    truths: list[Segmentation], found: Segmentation, scorers: Mapping[str, Scorer], seconds: float
) -> Scored:
    """Apply every scorer to one estimate."""
    scores = {name: scorer.score_track(truths, found) for name, scorer in scorers.items()}
    if undefined := [name for name, value in scores.items() if not np.isfinite(value)]:
        raise ValueError(f"the metric {undefined[0]} gave {scores[undefined[0]]}.")
    # Levels that are made on demand would keep the track's features in memory.
    return Scored(scores, found.replace(levels=found.levels), truths, seconds)


def _predict_and_score(
    estimator: Any, scorers: Mapping[str, Scorer], ready: Ready, reference: Any
) -> Scored:
    start = time.perf_counter()
    (estimate,) = estimator.predict([ready.item])
    seconds = ready.seconds + time.perf_counter() - start
    try:
        pair = as_pair(estimator, ready.item, reference, estimate)
    except (ValueError, OSError) as error:
        raise ValueError(f"the track cannot be scored: {batch.explain(error)}") from None
    return score(*pair, scorers, seconds)


class _Features:
    """The Tracks of one recording, each of which is extracted when a method first needs it."""

    def __init__(self, audio: Any) -> None:
        self._recording = audio if isinstance(audio, Recording) else Recording(audio)
        self._shared = SharedAudio(self._recording)
        self._tracks: dict[str, Track] = {}
        self._seconds: dict[str, float] = {}

    def ready_for(self, entry: Entry) -> Ready:
        """Return the recording with the Tracks that this method may ask for."""
        for key, (settings, folder) in entry.features.items():
            if key not in self._tracks:
                start = time.perf_counter() - self._shared_seconds()
                self._tracks[key] = extract_recording(
                    self._recording, settings, folder=folder, shared=self._shared
                ).track
                self._seconds[key] = time.perf_counter() - self._shared_seconds() - start
        known = {each.name: getattr(self._recording, each.name) for each in fields(Recording)}
        item = ExtractedRecording(
            **known, tracks={key: self._tracks[key] for key in entry.features}
        )
        # A method that ran alone would track the beats itself, so that counts towards each.
        own = np.mean([self._seconds[key] for key in entry.features])
        return Ready(item, float(own) + self._shared.tracking_seconds)

    def _shared_seconds(self) -> float:
        return self._shared.decoding_seconds + self._shared.tracking_seconds


@dataclass(frozen=True)
class FirstPass:
    """Decode a track once. Score each method that learns nothing, and prepare for the others."""

    entries: Mapping[str, Entry]
    scorers: Mapping[str, Scorer]

    def __call__(self, pair: tuple[Any, Any]) -> dict[str, batch.Outcome]:
        """Return each method's outcome, whose value is a `Scored`, or a `Ready` if it learns."""
        item, reference = pair
        task = partial(self._apply, item, reference, _Features(item) if is_audio(item) else None)
        return {
            name: batch.attempt(task, entry)._replace(item=None)
            for name, entry in self.entries.items()
        }

    def _apply(
        self, item: Any, reference: Any, features: _Features | None, entry: Entry
    ) -> Scored | Ready:
        ready = features.ready_for(entry) if features and entry.features else Ready(item, 0.0)
        if entry.learns:
            return ready._replace(can_train=_can_train(ready.item, reference))
        # A recipe's extractor would pass a user's own features on, but warn that it does.
        estimator = entry.estimator[1:] if entry.is_recipe and not features else entry.estimator
        return _predict_and_score(estimator, self.scorers, ready, reference)


def _can_train(item: Any, reference: Any) -> bool:
    """Read a track's annotation, so that a bad one fails here and not in every fold."""
    track = next(iter(getattr(item, "tracks", {}).values()), item)
    if are_frame_labels(reference) or not isinstance(track, Track):
        return True
    truths = annotators(reference, track.times)
    if any(differ_in_length(truth.duration, track.duration) for truth in truths):
        warn("it is left out of the training, since its annotation has another length.")
        return False
    return True


def run_fold(fold: Fold, scorers: Mapping[str, Scorer]) -> tuple[Any, dict[int, batch.Outcome]]:
    """Fit a clone of the estimator, and return it with its outcome on each test track."""
    X, y = [item for item, _ in fold.train], [truth for _, truth in fold.train]
    fitted = _fitted_clone(fold.estimator, X, y, fold.groups)

    def task(pair: tuple[Ready, Any]) -> Scored:
        return _predict_and_score(fitted, scorers, *pair)

    tests = fold.test.items()
    return fitted, {index: batch.attempt(task, pair)._replace(item=None) for index, pair in tests}


def _fitted_clone(estimator: Any, X: list[Any], y: list[Any], groups: list[Any] | None) -> Any:
    """Fit a clone. A search in it gets the groups, and splits by them if its `cv` is a number."""
    fresh, arguments = clone(estimator, safe=False), {}
    steps = fresh.steps if isinstance(fresh, Pipeline) else [("", fresh)]
    for name, step in steps:
        if is_search(step) and getattr(step, "scoring", None) in get_scorer_names():
            step.scoring = get_scorer(step.scoring)
        if is_search(step) and groups is not None:
            if step.cv is None or isinstance(step.cv, Integral):
                step.cv = GroupKFold(min(step.cv or USUAL_FOLDS, len(set(groups))))
            arguments[f"{name}__groups" if name else "groups"] = groups
    fresh.fit(X, y, **arguments)
    return fresh
