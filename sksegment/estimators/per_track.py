"""Any scikit-learn transformer, applied to each view of each track."""

from collections.abc import Sequence
from contextlib import suppress
from typing import Any, ClassVar, Self

import numpy as np
from scipy import sparse
from sklearn.base import clone
from sklearn.exceptions import NotFittedError
from sklearn.frozen import FrozenEstimator

from sksegment._base.arrays import Array
from sksegment._input import arrays, rule
from sksegment._input.parameters import Checks, choice
from sksegment.base import BaseTrackTransformer, validate_tracks
from sksegment.exceptions import warn_of_no_effect
from sksegment.stages.views import affinity_of
from sksegment.track import AFFINITY, ARRAY_VIEW, Track, choose_views


def _check_transformer(transformer: Any) -> None:
    verb = "transform" if isinstance(transformer, FrozenEstimator) else "fit_transform"
    if not hasattr(transformer, verb) or isinstance(transformer, type):
        raise ValueError(f"{transformer!r} is not a transformer, such as PCA(8).")


class PerTrack(BaseTrackTransformer):
    """Apply a scikit-learn transformer of frames, such as PCA, to each view of each track.

    A data frame reaches the transformer with its column names, and comes back with the names that
    the transformer gives.

    Parameters
    ----------
    transformer : scikit-learn transformer
        It is cloned for each view, unless it is a `FrozenEstimator`. A `random_state` that is None
        becomes 0.
    pooled : bool, default=False
        Whether `fit` learns once from the frames of all tracks. Otherwise the transformer is fitted
        anew to each track that it transforms.
    views : str or sequence of str, optional
        The views to transform; the others pass through. By default it is all but an affinity.
        "affinity" takes that matrix's rows as frames, and gives only the result, as "embedding".

    Attributes
    ----------
    transformers_ : dict
        The fitted clone for each view, if `pooled` or after `fit` on a single track.

    Examples
    --------
    >>> from sklearn.decomposition import PCA
    >>> from sksegment import PerTrack
    >>> from sksegment.datasets import make_track
    >>> track, truth = make_track("ABACABA")
    >>> PerTrack(PCA(4)).transform(track)
    <Track of 112.0 s in 224 frames; cqt: 4, mfcc: 4, chroma: 4>
    """

    parameter_checks: ClassVar[Checks] = {
        "pooled": choice(True, False),
        "transformer": _check_transformer,
    }

    def __init__(
        self, transformer: Any, *, pooled: bool = False, views: str | Sequence[str] | None = None
    ) -> None:
        self.transformer = transformer
        self.pooled = pooled
        self.views = views

    def fit(self, X: Any, y: Any = None) -> Self:
        """Fit the transformer to the frames of all tracks, if `pooled` is set.

        Parameters
        ----------
        X : audio, array, Track, or list of those
            One track, or a list of tracks. From audio, such as a path, the method's own features
            are extracted. An array holds features, and has the shape (n_frames, n_features).
        y : path, Segmentation, frame labels, or list of those, optional
            The annotation of each track. Unsupervised methods ignore it.

        Returns
        -------
        self
            This estimator.
        """
        given = validate_tracks(self, X)
        tracks = [given] if isinstance(given, Track) else given
        first = self._frames(tracks[0], self.views)
        if self.pooled:
            each = [self._frames(track, list(first)) for track in tracks]
            self.transformers_ = {
                name: self._fitted_to(np.vstack([views[name] for views in each])) for name in first
            }
        fitted, results = self._apply(tracks[0])
        if isinstance(given, Track):
            self.transformers_ = fitted
        self._example = {name: (fitted[name], result.shape[1]) for name, result in results.items()}
        return self

    def transform_track(self, track: Track) -> Track:
        fitted, results = self._apply(track)
        if AFFINITY in results:
            return Track({"embedding": results[AFFINITY]}, track.times)
        changed = Track({**track.views, **results}, track.times)
        if AFFINITY in track.views and self.views is None:
            reason = 'on the affinity of the step before; put it earlier, or set views="affinity"'
            warn_of_no_effect("PerTrack", reason, stacklevel=3)
        if not isinstance(track, arrays.ArrayTrack) or AFFINITY in track.views:
            return changed
        width = results[ARRAY_VIEW].shape[1]
        names = self._names_out(fitted[ARRAY_VIEW], track.feature_names, width)
        return changed.replace(feature_names=names)

    def get_feature_names_out(self, input_features: Any = None) -> Array:
        """Return the names of the columns that `transform` gives for an array.

        Parameters
        ----------
        input_features : array of str, optional
            The names of the input's columns, if it has any.

        Returns
        -------
        array of str
            The transformer's own names if the input has names, and otherwise numbered ones.
        """
        rule.check_input_features(self, input_features)
        if not hasattr(self, "_example"):
            raise NotFittedError("The names come from the transformer; call fit first.")
        if len(self._example) != 1:
            widths = {view: width for view, (_, width) in self._example.items()}
            return np.array([f"{v}_{i}" for v in widths for i in range(widths[v])], dtype=object)
        ((fitted, width),) = self._example.values()
        given = getattr(self, "feature_names_in_", input_features)
        return self._names_out(fitted, given, width)

    def _fitted_to(self, frames: Array) -> Any:
        fresh = self._fresh()
        return fresh if isinstance(fresh, FrozenEstimator) else fresh.fit(self._named(frames))

    def _fresh(self) -> Any:
        if isinstance(self.transformer, FrozenEstimator):
            return self.transformer
        fresh = clone(self.transformer)
        unseeded = [
            k for k, v in fresh.get_params().items() if k.endswith("random_state") and v is None
        ]
        return fresh.set_params(**dict.fromkeys(unseeded, 0))

    def _frames(self, track: Track, chosen: str | Sequence[str] | None) -> dict[str, Array]:
        if AFFINITY in track.views and np.array_equal(np.ravel(chosen or ()), [AFFINITY]):
            return {AFFINITY: affinity_of(track)}
        return choose_views(track, chosen) or {AFFINITY: affinity_of(track)}

    def _named(self, frames: Array, track: Track | None = None) -> Any:
        """Give the frames their column names, since a transformer may select columns by name."""
        if self.pooled:
            columns = getattr(self, "feature_names_in_", None)
        else:
            columns = None if track is None else track.feature_names
        return frames if columns is None else arrays.any_data_frame(frames, columns)

    def _names_out(self, fitted: Any, columns: Any, width: int) -> Array:
        if columns is not None and hasattr(fitted, "get_feature_names_out"):
            with suppress(AttributeError):  # A Pipeline, one of whose steps has no names.
                return np.asarray(
                    fitted.get_feature_names_out(np.array(columns, object)), dtype=object
                )
        if columns is not None and len(columns) == width:
            return np.asarray(columns, dtype=object)
        return rule.numbered_columns(self, width)

    def _apply(self, track: Track) -> tuple[dict[str, Any], dict[str, Array]]:
        """Return the fitted transformer and its result, for each view that changes."""
        fitted, results = {}, {}
        chosen = list(self.transformers_) if self.pooled else self.views
        for name, frames in self._frames(track, chosen).items():
            fitted[name] = self.transformers_[name] if self.pooled else self._fresh()
            is_fitted = self.pooled or isinstance(fitted[name], FrozenEstimator)
            apply = fitted[name].transform if is_fitted else fitted[name].fit_transform
            result = apply(self._named(frames, track))
            results[name] = result.toarray() if sparse.issparse(result) else np.asarray(result)
        return fitted, results

    def __sklearn_is_fitted__(self) -> bool:
        return not self.pooled or hasattr(self, "transformers_")

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.requires_fit = bool(self.pooled)
        return tags
