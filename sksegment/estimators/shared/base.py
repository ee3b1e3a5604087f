"""The rule for arrays, Tracks and collections, written once.

A subclass checks its parameters and works on one Track. Everything else is here.
"""

from collections.abc import Callable
from dataclasses import dataclass, field
from importlib import import_module
from typing import Any, Self

import numpy as np
from sklearn import get_config
from sklearn.base import BaseEstimator
from sklearn.utils import TransformerTags, check_array
from sklearn.utils.validation import check_is_fitted, validate_data

from sksegment._arrays import Array
from sksegment._parameters import check_choice, check_count
from sksegment.estimators.shared import inputs
from sksegment.metrics import get_scorer
from sksegment.metrics.annotations import annotators
from sksegment.segmentation import Segmentation
from sksegment.track import AFFINITY, Track, bare_times

BARE_VIEW = "features"


@dataclass(frozen=True)
class Analysis:
    """What a method found in one track, and what `fit` keeps for inspection."""

    segmentation: Segmentation
    attributes: dict[str, Any] = field(default_factory=dict)


def transformer_tags(tags: Any) -> Any:
    """Mark an estimator as a transformer, without the mixin that would wrap its output."""
    tags.transformer_tags = TransformerTags()
    return tags


class TrackEstimator(BaseEstimator):  # type: ignore[misc]
    """Validation, `fit`, and the loop over a collection."""

    def fit(self, X: Any, y: Any = None) -> Self:
        """On one track, keep the method's inner results; on a collection, only validate."""
        tracks = self._fit_input(X)
        if not inputs.is_collection(X):
            for name, value in self._inspect(tracks[0]).items():
                setattr(self, name, value)
        return self

    def _check_parameters(self) -> None:
        """Raise a ValueError for a parameter out of range."""

    def _inspect(self, track: Track) -> dict[str, Any]:
        """The attributes that `fit` keeps."""
        return {}

    def _fit_input(self, X: Any, *, reset: bool = True) -> list[Track]:
        self._check_parameters()
        if reset:
            for name in [name for name in vars(self) if name.endswith("_") and name[0] != "_"]:
                delattr(self, name)
        if not inputs.is_collection(X):
            return [self._as_track(X, reset=reset)]
        if not len(X):
            raise ValueError("The collection is empty; fit needs at least one track.")
        return [self._as_track(item, reset=None) for item in X]

    def _annotated(self, X: Any, y: Any, *, reset: bool = True) -> list[tuple[Track, Segmentation]]:
        """For a supervised method: one pair for each annotation of each track."""
        if y is None:
            raise ValueError(
                f"{type(self).__name__} requires y to be passed, but the target y is None. "
                "Give a Segmentation, or frame labels, for each track."
            )
        tracks = self._fit_input(X, reset=reset)
        if not inputs.is_collection(X):
            y = [y]
        elif not hasattr(y, "__len__") or len(y) != len(tracks):
            raise ValueError(f"X has {len(tracks)} tracks; y must list an annotation for each.")
        pairs = []
        for index, (track, item) in enumerate(zip(tracks, y, strict=True)):
            for truth in annotators(item, track.times):
                if abs(truth.duration - track.duration) > max(10, 0.1 * track.duration):
                    raise ValueError(
                        f"Track {index} lasts {track.duration:.1f} s, but its annotation "
                        f"{truth.duration:.1f} s; check that X and y are in the same order, and "
                        "that times are in seconds."
                    )
                pairs.append((track, truth))
        return pairs

    def _as_track(self, X: Any, *, reset: bool | None) -> Track:
        """`reset` is None inside a collection, whose arrays may differ in width."""
        if isinstance(X, Track):
            return X
        inputs.refuse_audio(X)
        precomputed = getattr(self, "affinity", None) == "precomputed"
        if precomputed and hasattr(X, "toarray") and X.shape[0] <= inputs.MAX_DENSE_FRAMES:
            X = X.toarray()
        if reset is None or (not reset and self._accepts_any_width()):
            frames = check_array(X, dtype=float, input_name="X", ensure_all_finite=False)
        else:
            frames = validate_data(self, X, dtype=float, reset=reset, ensure_all_finite=False)
        if not precomputed:
            inputs.warn_if_time_is_last(frames)
        return Track({AFFINITY if precomputed else BARE_VIEW: frames}, bare_times(len(frames)))

    def _accepts_any_width(self) -> bool:
        return getattr(self, "affinity", None) == "precomputed" or not hasattr(
            self, "n_features_in_"
        )

    def _each(self, X: Any, work: Callable[[Track, Any], Any]) -> Any:
        """Call `work` with each track and the item that it came from."""
        self._check_parameters()
        check_is_fitted(self)
        if inputs.is_collection(X):
            return [work(self._as_track(item, reset=None), item) for item in X]
        return work(self._as_track(X, reset=False), X)

    def _limited(self, track: Track, *, pool: bool = True) -> Track:
        """Methods that compare all pairs of frames have a `max_frames`."""
        if not hasattr(self, "max_frames"):
            return track
        check_count("max_frames", self.max_frames, 2, also=[None])
        return inputs.within_limit(track, self.max_frames if pool else None)

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.requires_fit = False
        return tags


class TrackTransformer(TrackEstimator):
    """Adds `transform`, from a subclass's `_transform`."""

    _container: str | None = None

    def _transform(self, track: Track) -> Track:
        raise NotImplementedError

    def transform(self, X: Any) -> Any:
        """Give an array for an array, a Track for a Track, and a list for a collection."""

        def work(track: Track, item: Any) -> Any:
            # An array must keep its rows, since nothing in it could say that they were pooled.
            result = self._transform(self._limited(track, pool=item is track))
            if item is track:
                return result
            frames = np.array(result.views.get(AFFINITY, next(iter(result.views.values()))))
            return self._wrapped(frames, item) if item is X else frames

        return self._each(X, work)

    def fit_transform(self, X: Any, y: Any = None) -> Any:
        """`fit`, then `transform`."""
        return self.fit(X, y).transform(X)

    def set_output(self, *, transform: str | None = None) -> Self:
        """Give a ``"pandas"`` or ``"polars"`` data frame for an array; Tracks and lists stay."""
        check_choice("transform", transform, (None, "default", "pandas", "polars"))
        self._container = transform or self._container
        return self

    def _wrapped(self, frames: Array, original: Any) -> Any:
        container = self._container or get_config()["transform_output"]
        if container == "default":
            return frames
        names = [f"{type(self).__name__.lower()}{index}" for index in range(frames.shape[1])]
        if container == "polars":
            return import_module("polars").DataFrame(frames, schema=names, orient="row")
        index = original.index if hasattr(original, "iloc") else None
        return import_module("pandas").DataFrame(frames, index=index, columns=names)

    def __sklearn_clone__(self) -> Self:
        twin: Self = super().__sklearn_clone__()
        return twin.set_output(transform=self._container) if self._container else twin

    def __sklearn_tags__(self) -> Any:
        return transformer_tags(super().__sklearn_tags__())


class TrackSegmenter(TrackEstimator):
    """Adds `predict` and `score`, from a subclass's `_analyze`."""

    def _analyze(self, track: Track) -> Analysis:
        raise NotImplementedError

    def predict(self, X: Any) -> Any:
        """Give frame labels for an array, a Segmentation for a Track, a list for a collection."""

        def work(track: Track, item: Any) -> Any:
            found = self._analyze_limited(track).segmentation
            return found if item is track else found.frame_labels(track.times)

        return self._each(X, work)

    def fit_predict(self, X: Any, y: Any = None) -> Any:
        """`fit`, then `predict`."""
        self.fit(X, y)
        if hasattr(self, "segmentation_"):
            return self.segmentation_ if isinstance(X, Track) else self.labels_.copy()
        return self.predict(X)

    def score(self, X: Any, y: Any) -> float:
        """The mean pairwise F-measure against a Segmentation, or frame labels, for each track."""
        return get_scorer("pairwise_f")(self, X, y)

    def _analyze_limited(self, track: Track) -> Analysis:
        limited = self._limited(track)
        analysis = self._analyze(limited)
        if limited is track:
            return analysis
        note = {"pooled_frame_duration": limited.duration / limited.n_frames}
        return Analysis(analysis.segmentation.replace(metadata=note), analysis.attributes)

    def _inspect(self, track: Track) -> dict[str, Any]:
        analysis = self._analyze_limited(track)
        found = analysis.segmentation
        return {
            "segmentation_": found,
            "labels_": found.frame_labels(track.times),
            "n_clusters_": len(set(found.labels)),
            **analysis.attributes,
        }


def requested(name: str, value: Any, track: Track) -> int | None:
    """A count that the user fixed, checked against the track; None if it is left to us."""
    if value is None or isinstance(value, str):
        return None
    if value > track.n_frames and track.duration >= 2:
        raise ValueError(
            f"{name}={value} exceeds the track's {track.n_frames} frames; lower it, or use "
            'grid="uniform" with a shorter frame_duration.'
        )
    return min(int(value), track.n_frames)
