"""The default method as an estimator, over the functions of `sksegment.learned`."""

import os
from collections.abc import Sequence
from typing import Any, ClassVar, Self

import numpy as np
from sklearn.utils import check_random_state

from sksegment._base.arrays import Array
from sksegment._base.parameters import check_choice
from sksegment._input import rule
from sksegment._input.parameters import Checks, Unused, warn_of_unused
from sksegment.base import BaseSegmenter, validate_annotated_tracks, validate_tracks
from sksegment.exceptions import warn_of_no_effect
from sksegment.formats import learned as files
from sksegment.formats.model import StoredModel, shipped_model
from sksegment.learned.analysis import analyze, explain, label
from sksegment.learned.model import Model
from sksegment.learned.settings import Settings
from sksegment.learned.training.stages import Training
from sksegment.segmentation import Segmentation
from sksegment.track import Track

_SETTINGS = tuple(vars(Settings()))


def _check_model(model: Any, warm_start: bool) -> None:
    check_choice("warm_start", warm_start, (True, False))
    if model is not None and getattr(model, "method", None) != "learned":
        raise ValueError(f"model={model!r} is not valid; use LearnedSegmenter.load(path).")
    if warm_start and model is not None:
        files.model_in(model).check_fine_tuning()


class LearnedSegmenter(BaseSegmenter):
    """Predict boundaries, labels and function labels with small neural networks.

    ``LearnedSegmenter.pretrained()`` is the default method of `segment`. Most of the networks'
    input features come from comparing a track's frames with each other, so a model also works on
    views that it was not trained on. If the Track has views named "chroma", "bass", "mfcc" or
    "sung_words", or a meter, the networks also read the level, key, timbre and singing in those
    views, and the downbeats. The rows of an affinity from the step before count as one more view.

    Parameters
    ----------
    n_segments : int or "auto", default="auto"
        The exact number of sections, or "auto" to let the method decide.
    n_clusters : int or "auto", default="auto"
        The exact number of different labels, or "auto" to let the method decide.
    threshold : float, default=0.3
        The lowest confidence at which a peak is kept as a boundary, from 0 to 1. Lower gives more
        sections. The start and the end of a silence are always kept.
    label_threshold : float, default=0.45
        Sections share a label if the probability that they are the same music exceeds this. Higher
        gives more labels.
    min_duration : float, default=2.5
        Of two peaks that are closer than this many seconds, only the more confident is kept.
    align : {"auto", "bar", "beat", "none"}, default="auto"
        What boundaries are aligned to, if the Track has a meter. "auto" takes a downbeat where the
        meter is confident, and else a beat or an onset nearby. "none" keeps the predicted times.
    views : str or sequence of str, optional
        The names of the Track's views to use. By default, all are used.
    timbre_views : sequence of str, default=("mfcc", "atm", "tempogram")
        The names of the views that describe timbre. All others, except "sung_words", are taken
        to describe harmony.
    model : loaded model, optional
        The model that `pretrained` or `load` read. It survives cloning, and `fit` then learns
        nothing unless `warm_start` is set, so a search tunes only the parameters above. With None,
        `fit` trains a new model.
    warm_start : bool, default=False
        Whether `fit` fine-tunes `model` on your music. The result is `model_`, and `model` is
        unchanged.
    n_networks : int, default=1
        How many networks are trained and averaged for each task. With three or more, confidences
        are calibrated on held-out tracks, and a review model is trained on their mistakes.
        Fine-tuning keeps the number that `model` has.
    n_steps : int or "auto", default="auto"
        The training steps for each network of the boundary model, with one track a step. "auto"
        makes eight epochs, and at least 200 steps.
    n_stretches : int, default=1
        How many time-stretched copies of each track join the training.
    random_state : int, RandomState or None, default=0
        The seed of the training.

    Attributes
    ----------
    model_ : stored model
        The fitted model. Its ``arrays`` hold the weights, the names of the input features, and the
        function labels under "functions".

    Examples
    --------
    >>> from sksegment import LearnedSegmenter
    >>> from sksegment.datasets import make_track
    >>> track, truth = make_track("ABACABA")
    >>> "".join(LearnedSegmenter.pretrained().predict(track).labels)
    'ABACABA'
    >>> trained = LearnedSegmenter(n_steps=20).fit([track], [truth])  # from scratch
    """

    parameter_checks: ClassVar[Checks] = {
        _SETTINGS: Settings,
        ("model", "warm_start"): _check_model,
    }

    def __init__(
        self,
        *,
        n_segments: int | str = Settings.n_segments,
        n_clusters: int | str = Settings.n_clusters,
        threshold: float = Settings.threshold,
        label_threshold: float = Settings.label_threshold,
        min_duration: float = Settings.min_duration,
        align: str = Settings.align,
        views: str | Sequence[str] | None = Settings.views,
        timbre_views: Sequence[str] = Settings.timbre_views,
        model: Any = None,
        warm_start: bool = False,
        n_networks: int = Settings.n_networks,
        n_steps: int | str = Settings.n_steps,
        n_stretches: int = Settings.n_stretches,
        random_state: Any = Settings.random_state,
    ) -> None:
        self.n_segments = n_segments
        self.n_clusters = n_clusters
        self.threshold = threshold
        self.label_threshold = label_threshold
        self.min_duration = min_duration
        self.align = align
        self.views = views
        self.timbre_views = timbre_views
        self.model = model
        self.warm_start = warm_start
        self.n_networks = n_networks
        self.n_steps = n_steps
        self.n_stretches = n_stretches
        self.random_state = random_state

    @classmethod
    def pretrained(cls, **parameters: Any) -> Self:
        """Make a segmenter with the shipped model.

        Parameters
        ----------
        **parameters : dict
            Any parameters of the constructor.

        Returns
        -------
        LearnedSegmenter
            An estimator that can predict at once.
        """
        return cls(model=shipped_model("learned"), **parameters)

    @classmethod
    def load(cls, path: str | os.PathLike[str]) -> Self:
        """Read a model that `save` or ``sksegment train`` wrote.

        Parameters
        ----------
        path : str or path-like
            The name of the file.

        Returns
        -------
        LearnedSegmenter
            An estimator with the saved model and parameters.
        """
        stored, settings = files.load(path)
        return cls(model=stored, **vars(settings))

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the parameters and the model to a ``.npz`` file, without pickle.

        Parameters
        ----------
        path : str or path-like
            The name of the file.
        """
        rule.check_ready(self)
        files.save(path, self._stored(), self._settings())

    def fit(self, X: Any, y: Any = None) -> Self:
        """Train a new model, or fine-tune `model` if `warm_start` is set.

        With a `model` and no `warm_start`, that model is kept as it is, and `y` gives a warning.
        Function labels are learned from the annotations that have `functions`.

        Parameters
        ----------
        X : audio, array, Track, or list of those
            One track, or a list of tracks. From audio, such as a path, the method's own features
            are extracted. An array holds features, and has the shape (n_frames, n_features).
        y : path, Segmentation, frame labels, or list of those, optional
            The annotation of each track. Training needs it.

        Returns
        -------
        self
            This estimator.
        """
        if self._keeps_model():
            tracks = validate_tracks(self, X)
            first = tracks if isinstance(tracks, Track) else tracks[0]
            warn_of_unused(self, self._unused(first), self.model.parameters, stacklevel=3)
            if y is not None:
                warn_of_no_effect(
                    "LearnedSegmenter.fit: y",
                    "on a loaded model, which is kept as it is. A search still tunes the other "
                    "parameters; set warm_start=True to fine-tune, or model=None to train anew",
                )
            self.model_: StoredModel = self.model
            return self
        pairs = validate_annotated_tracks(self, X, y)
        rng = np.random.default_rng(check_random_state(self.random_state).randint(2**31 - 1))
        pretrained = None if self.model is None else files.model_in(self.model)
        model = Training(self._settings(), rng, pretrained).fit(pairs)
        self.model_ = StoredModel("learned", {}, model.to_arrays())
        return self

    def predict_track(self, track: Track, boundaries: Array | None = None) -> Segmentation:
        if boundaries is None:
            return analyze(track, self._model_for(track), self._settings())
        unused = Unused("n_segments threshold min_duration", "on given boundaries")
        return label(track, boundaries, self._model_for(track, unused), self._settings())

    def explain(self, X: Any) -> Any:
        """Return the boundary model's input features and outputs at each frame.

        They come before the thresholds and the counts are applied, so do not depend on those.

        Parameters
        ----------
        X : audio, array, Track, or list of those
            One track, or a list of tracks. From audio, such as a path, the method's own features
            are extracted. An array holds features, and has the shape (n_frames, n_features).

        Returns
        -------
        Explanation or list of Explanation
            The curves of each track.
        """
        inputs, is_many = rule.ready_tracks(self, X)
        results = [explain(track, self._model_for(track), self._settings()) for track, _ in inputs]
        return rule.one_or_list(results, is_many)

    @property
    def audio_features(self) -> dict[str, Any]:
        """The features that the model was made for."""
        return files.features_for(self._stored())._asdict()

    def _settings(self) -> Settings:
        return Settings(**{name: getattr(self, name) for name in _SETTINGS})

    def _keeps_model(self) -> bool:
        return self.model is not None and not self.warm_start

    def _stored(self) -> StoredModel:
        is_fitted_here = hasattr(self, "model_") and not self._keeps_model()
        return self.model_ if is_fitted_here else self.model

    def _model_for(self, track: Track, *more_unused: Unused) -> Model:
        """Return the model, after any warnings about applying it to this track."""
        saved = {} if self.model is None else self.model.parameters
        warn_of_unused(self, [*self._unused(track), *more_unused], saved, stacklevel=5)
        model = files.model_in(self._stored())
        model.check_input(track)
        return model

    def _unused(self, track: Track) -> list[Unused]:
        return [
            Unused(
                "n_networks",
                "with warm_start, which keeps those of the model",
                self.model is not None,
            ),
            Unused(
                "n_networks n_steps n_stretches",
                "on a loaded model; set warm_start=True or model=None",
                self._keeps_model(),
            ),
            Unused("warm_start", "without a model to start from", self.model is None),
            Unused(
                "timbre_views",
                f"on a Track with the views {list(track.views)}",
                bool(self.timbre_views) and not set(self.timbre_views) & set(track.views),
            ),
        ]

    def __sklearn_is_fitted__(self) -> bool:
        return self.model is not None or hasattr(self, "model_")

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.requires_fit = self.model is None
        tags.target_tags.required = not self._keeps_model()
        return tags
