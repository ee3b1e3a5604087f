"""The default recipe, and a way to run it without scikit-learn.

That library takes longer to import than a song takes to analyse. `recipes.learned` builds its
Pipeline from the same features, and its estimator calls the same functions.
"""

import os
from dataclasses import replace
from typing import Any

from sksegment._edits.given_boundaries import checked_cuts
from sksegment._run.methods import DEFAULT_METHOD
from sksegment.audio.sources import Recording
from sksegment.features.disk_cache import folder_of
from sksegment.features.extraction import extract_recording
from sksegment.formats import learned as files
from sksegment.formats.model import shipped_model
from sksegment.learned.analysis import analyze, label
from sksegment.learned.settings import Settings
from sksegment.segmentation import Segmentation
from sksegment.track import Track


class Default:
    """The default method, with a saved `model` or the shipped one, and `changes` to its
    settings.
    """

    name = DEFAULT_METHOD

    def __init__(
        self, *, model: str | os.PathLike[str] | None = None, memory: Any = None, **changes: Any
    ) -> None:
        self._stored, saved = (
            (shipped_model("learned"), Settings()) if model is None else files.load(model)
        )
        self._settings = replace(saved, **changes)
        self._features = files.features_for(self._stored)
        self._folder = folder_of(memory)

    def features(self, recording: Recording) -> Track:
        """Decode and describe the audio."""
        return extract_recording(recording, self._features, folder=self._folder).track

    def predict(self, track: Track, boundaries: Any = None) -> Segmentation:
        """Find the sections, or label those between `boundaries`."""
        model, settings = files.model_in(self._stored), self._settings
        if boundaries is None:
            return analyze(track, model, settings)
        cuts = checked_cuts(boundaries, track.duration, settings.n_clusters)
        return label(track, cuts, model, settings)

    def parameters(self) -> dict[str, dict[str, Any]]:
        """Return the parameters of each step of the Pipeline that gives the same result."""
        segment = vars(self._settings) | {"model": self._stored, "warm_start": False}
        steps = {"features": self._features._asdict(), "segment": segment}
        return {name: dict(sorted(step.items())) for name, step in steps.items()}
