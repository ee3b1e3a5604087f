"""The two base classes, from which our methods and yours get all that an estimator needs.

Derive from `BaseSegmenter` and write `predict_track`, or from `BaseTrackTransformer` and write
`transform_track`. That is the only method that the base class needs, and it gets one Track. The
estimator then takes paths, Tracks, arrays and lists of those, and works in pipelines and searches.
Before that call, `_input/rule.py` checks the parameters, raises if the estimator must be fitted
first, and turns audio and arrays into Tracks.

A class may also declare these attributes, all of which are optional:

``audio_features``
    The parameters of the `FeatureExtractor` that is applied to audio, as a dict. If the
    estimator has a parameter ``views``, any built-in view that is named there is extracted too.
``parameter_checks``
    A dict from a parameter's name, or a tuple of names, to a function that takes those as keywords
    and raises a ValueError. The checks run before any audio is decoded.
``n_features_out``
    The number of columns that a transformer gives for an array, or None if it gives one for each
    frame. With it, the transformer has ``get_feature_names_out``.

``stage_titles``
    A dict from the names of fitted attributes to their titles, in the order in which
    `display.plot_stages` draws them.
``views_read``
    A method that names the views of a Track that are read, for a class that passes over some. A
    warning then names the others, unless the user chose the views.

A segmenter warns of an array whose rows show no order. One that has a parameter ``ordered`` is
taken to handle such samples itself, and is a clusterer to scikit-learn.

A method that learns overrides ``fit``, and calls `validate_annotated_tracks` there.
"""

import inspect
from collections.abc import Mapping
from typing import Any, ClassVar, Self

import numpy as np
from sklearn.base import BaseEstimator
from sklearn.exceptions import NotFittedError
from sklearn.utils import TransformerTags
from sklearn.utils.metaestimators import available_if

from sksegment._base.arrays import Array, without_single_column
from sksegment._base.parameters import check_choice
from sksegment._base.pickles import VersionedPickleMixin
from sksegment._edits.given_boundaries import by_majority, checked_cuts
from sksegment._input import rule
from sksegment._input.arrays import ArrayTrack, is_collection
from sksegment._input.order import is_ordered, takes_samples, warn_if_shuffled
from sksegment._input.parameters import Checks, refuse_symbols
from sksegment._input.rule import validate_annotated_tracks, validate_tracks
from sksegment.exceptions import warn
from sksegment.formats.objects import are_labelled_intervals
from sksegment.metrics import get_scorer
from sksegment.metrics.annotations import differ_in_length
from sksegment.segmentation import Segmentation
from sksegment.track import AFFINITY, Track, pulse_of, view_names

__all__ = ["BaseSegmenter", "BaseTrackTransformer", "validate_annotated_tracks", "validate_tracks"]

# Input that is longer than this, and whose mean label covers more than that, may be several pieces.
_LONGEST_PIECE_MINUTES, _MOST_MINUTES_OF_A_LABEL = 15, 3


class _BaseTrackEstimator(VersionedPickleMixin, BaseEstimator):  # type: ignore[misc]
    """What a segmenter and a transformer have in common."""

    parameter_checks: ClassVar[Checks] = {}
    stage_titles: ClassVar[Mapping[str, str]] = {
        "affinity_matrix_": "affinity",
        "eigenvalues_": "eigenvalues",
        "embedding_": "embedding",
    }
    _fitted_lengths: frozenset[int] = frozenset()

    @property
    def audio_features(self) -> Mapping[str, Any]:
        """The parameters of the `FeatureExtractor` that is applied to audio."""
        return {}

    def set_params(self, **params: Any) -> Self:
        """Set parameters. For a paper's symbol, such as "m", the error gives our name for it.

        Parameters
        ----------
        **params : dict
            Any parameters of the constructor.

        Returns
        -------
        self
            This estimator.
        """
        refuse_symbols(self, params)
        super().set_params(**params)
        return self

    def views_read(self, track: Track) -> list[str]:
        """Name the views of a Track that this estimator reads. `fit` keeps them in ``views_``.

        Parameters
        ----------
        track : Track
            The features.

        Returns
        -------
        list of str
            By default, an affinity and the views that the parameter ``views`` names, or else all.
        """
        return [*view_names(track, getattr(self, "views", None)), *track.views.keys() & {AFFINITY}]

    def _extracted(self, X: Any) -> Any:
        """Return X with Tracks for its audio. A scorer needs them if y holds frame labels."""
        return rule.extracted(self, X)

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.requires_fit = False
        if takes_samples(self):
            tags.estimator_type = "clusterer" if hasattr(self, "predict") else None
            tags.input_tags.sparse = True
            # Cross-validation then cuts the columns too, which a list of tracks does not allow.
            is_precomputed = getattr(self, "affinity", None) == "precomputed"
            tags.input_tags.pairwise = is_precomputed and not self.ordered
        return tags


class BaseSegmenter(_BaseTrackEstimator):
    """The base of a method that finds sections: write `predict_track`, and the rest follows.

    Examples
    --------
    >>> import numpy as np
    >>> from sksegment.base import BaseSegmenter
    >>> from sksegment.datasets import make_track
    >>> class EveryFewFrames(BaseSegmenter):
    ...     def __init__(self, *, length=32):
    ...         self.length = length
    ...
    ...     def predict_track(self, track):
    ...         return np.arange(track.n_frames) // self.length
    >>> track, truth = make_track("ABC")
    >>> EveryFewFrames().predict(track).boundaries.tolist()
    [0.0, 16.0, 32.0, 48.0]
    """

    def predict_track(self, track: Track) -> Any:
        """Find the sections of one Track. This is the method that a subclass writes.

        It may take two more arguments, each with the default None. If it has ``attributes``, `fit`
        passes a dict, and keeps what is put there, such as ``affinity_matrix_``. If it has
        ``boundaries``, `label` passes the times in seconds between which it must label.

        Parameters
        ----------
        track : Track
            The features. A plain array arrives as the view "features", at 2 frames a second.

        Returns
        -------
        Segmentation or array of shape (n_frames,)
            The sections, or a label for each frame. An array of integers keeps its numbers.
        """
        raise NotImplementedError(
            f"{type(self).__name__} must define predict_track(self, track), which returns a "
            "Segmentation or a label for each frame."
        )

    def fit(self, X: Any, y: Any = None) -> Self:
        """Analyse a single track and keep the intermediate results, or validate a list of tracks.

        Nothing is learned, so `predict` also works without this call.

        Parameters
        ----------
        X : audio, array, Track, or list of those
            One track, or a list of tracks. From audio, such as a path, the method's own features
            are extracted. An array holds features, and has the shape (n_frames, n_features).
        y : path, Segmentation, frame labels, or list of those, optional
            The annotation of each track. Unsupervised methods only check that its files exist.

        Returns
        -------
        self
            This estimator.
        """
        if not isinstance(track := validate_tracks(self, X, y), Track):
            return self
        self._check_order(track)
        # These calls are made here, so that their warnings point at the caller as in `predict`.
        attributes: dict[str, Any] = {}
        result = self.predict_track(track, **self._accepted(attributes=attributes))
        kept = _kept_of(result, self._as_segmentation(result, track), track)
        for name, value in (kept | attributes).items():
            setattr(self, name, value)
        return self

    def predict(self, X: Any) -> Any:
        """Find the sections of each track.

        Parameters
        ----------
        X : audio, array, Track, or list of those
            One track, or a list of tracks. From audio, such as a path, the method's own features
            are extracted. An array holds features, and has the shape (n_frames, n_features).

        Returns
        -------
        array, Segmentation, or list of those
            An integer label for each frame of an array, and a Segmentation for audio or a Track.
        """
        inputs, is_many = rule.ready_tracks(self, X)
        results = []
        for track, array in inputs:
            self._check_order(track)
            found = self._as_segmentation(result := self.predict_track(track), track)
            results.append(found if array is None else _frame_labels(result, found, track))
        return rule.one_or_list(results, is_many)

    def label(self, X: Any, boundaries: Any) -> Any:
        """Label the sections between your own boundaries.

        Unless the method has a way of its own, each gets the label that `predict` gives to most of
        it.

        Parameters
        ----------
        X : audio, array, Track, or list of those
            One track, or a list of tracks. From audio, such as a path, the method's own features
            are extracted. An array holds features, and has the shape (n_frames, n_features).
        boundaries : sequence of float, Segmentation, or list of those
            The boundaries of each track, in seconds.

        Returns
        -------
        Segmentation or list of Segmentation
            The labelled sections of each track.
        """
        X = without_single_column(X)
        is_many = is_collection(X)
        if is_many and (not hasattr(boundaries, "__len__") or len(boundaries) != len(X)):
            raise ValueError(f"X has {len(X)} tracks; boundaries must list those of each.")
        inputs, results = rule.ready_tracks(self, X)[0], []
        for (track, _), times in zip(inputs, boundaries if is_many else [boundaries], strict=True):
            cuts = checked_cuts(times, track.duration, getattr(self, "n_clusters", None))
            given = self._accepted(boundaries=cuts)
            found = self._as_segmentation(self.predict_track(track, **given), track)
            results.append(found if given else by_majority(found, cuts))
        return rule.one_or_list(results, is_many)

    def fit_predict(self, X: Any, y: Any = None) -> Any:
        """Fit the estimator, and find the sections of the same tracks.

        Parameters
        ----------
        X : audio, array, Track, or list of those
            One track, or a list of tracks. From audio, such as a path, the method's own features
            are extracted. An array holds features, and has the shape (n_frames, n_features).
        y : path, Segmentation, frame labels, or list of those, optional
            The annotation of each track. Unsupervised methods only check that its files exist.

        Returns
        -------
        array, Segmentation, or list of those
            What `predict` returns.
        """
        X = self._extracted(X)
        self.fit(X, y)
        if hasattr(self, "segmentation_"):
            return self.segmentation_ if isinstance(X, Track) else self.labels_.copy()
        return self.predict(X)

    def score(self, X: Any, y: Any = None, sample_weight: Any = None) -> float:
        """Score the predicted labels against annotations.

        Parameters
        ----------
        X : audio, array, Track, or list of those
            One track, or a list of tracks. From audio, such as a path, the method's own features
            are extracted. An array holds features, and has the shape (n_frames, n_features).
        y : path, Segmentation, frame labels, or list of those
            The annotation of each track.
        sample_weight : array of shape (n_tracks,), optional
            The weight of each track.

        Returns
        -------
        float
            The mean pairwise F-measure.
        """
        return get_scorer("pairwise_f")(self, X, y, sample_weight)

    def _check_order(self, track: Track) -> None:
        if not takes_samples(self):
            warn_if_shuffled(self, track)

    def _warn_of_few_labels(self, sections: Segmentation, track: Track) -> None:
        """Warn if a method that chooses a few labels has met a recording of many pieces."""
        minutes, count = sections.duration / 60, len(set(sections.labels))
        chooses = hasattr(self, "max_clusters") and getattr(self, "n_clusters", None) == "auto"
        if chooses and minutes > max(_LONGEST_PIECE_MINUTES, count * _MOST_MINUTES_OF_A_LABEL):
            if takes_samples(self) and not is_ordered(self, track):
                return
            length = f"{minutes:.0f} minutes"
            if isinstance(track, ArrayTrack):
                length = f"{track.n_frames:,} rows ({length} at 2 a second)"
            warn(
                f"{type(self).__name__} found only {count} label{'s' * (count > 1)} for "
                f"{length}. If that is right, set n_clusters. If this is a recording of several "
                "pieces, split it first, with segment(..., songs=True).",
                stacklevel=4,
            )

    def _accepted(self, **optional: Any) -> dict[str, Any]:
        """Return those of the optional arguments that `predict_track` takes."""
        accepted = inspect.signature(self.predict_track).parameters
        return {name: value for name, value in optional.items() if name in accepted}

    def _as_segmentation(self, result: Any, track: Track) -> Segmentation:
        """Check a result of `predict_track`, and return it as sections with the track's meter."""
        if are_labelled_intervals(result):
            result = Segmentation.from_intervals(*result)
        if not isinstance(result, Segmentation):
            labels = np.asarray(result, object if isinstance(result, tuple) else None)
            is_curve = labels.dtype.kind == "f" and np.any(labels != labels.round())
            if labels.shape != (track.n_frames,) or is_curve:
                raise ValueError(
                    f"{type(self).__name__}.predict_track gave {type(result).__name__} of shape "
                    f"{labels.shape}{' with fractions or NaN' * int(is_curve)}; return a "
                    f"Segmentation, or a label for each of the {track.n_frames} frames."
                )
            result = Segmentation.from_frames(result, track.times)
        elif differ_in_length(result.duration, track.duration):
            raise ValueError(
                f"{type(self).__name__}.predict_track gave sections that end at "
                f"{result.duration:g} s, but the track ends at {track.duration:g} s; give "
                "boundaries in seconds, such as track.times[edges]."
            )
        self._warn_of_few_labels(result, track)
        sections: Segmentation = result.replace(meter=result.meter or track.meter)
        return sections


def results_of(segmenter: BaseSegmenter, track: Track) -> dict[str, Any]:
    """Segment one track, and return the attributes that `fit` keeps of it."""
    attributes: dict[str, Any] = {}
    result = segmenter.predict_track(track, **segmenter._accepted(attributes=attributes))
    return _kept_of(result, segmenter._as_segmentation(result, track), track) | attributes


def _kept_of(result: Any, sections: Segmentation, track: Track) -> dict[str, Any]:
    return {
        "segmentation_": sections,
        "labels_": _frame_labels(result, sections, track),
        "n_clusters_": len(set(sections.labels)),
        "frame_times_": track.times,
    }


def _frame_labels(result: Any, sections: Segmentation, track: Track) -> Array:
    """Return the integers that `predict_track` gave, or else number the labels of its sections."""
    is_numbered = isinstance(result, np.ndarray) and result.dtype.kind == "i"
    return np.array(result) if is_numbered else sections.frame_labels(track.times)


class BaseTrackTransformer(_BaseTrackEstimator):
    """The base of a stage before a segmenter: write `transform_track`, and the rest follows.

    Examples
    --------
    >>> from sksegment.base import BaseTrackTransformer
    >>> from sksegment.datasets import make_track
    >>> class Squared(BaseTrackTransformer):
    ...     def transform_track(self, track):
    ...         return track.replace(views={name: v**2 for name, v in track.views.items()})
    >>> track, truth = make_track("ABC")
    >>> Squared().transform(track)
    <Track of 48.0 s in 96 frames; cqt: 12, mfcc: 12, chroma: 12>
    """

    _container: str | None = None

    def transform_track(self, track: Track) -> Track:
        """Transform one Track. This is the method that a subclass writes.

        Parameters
        ----------
        track : Track
            The features. A plain array arrives as the view "features", at 2 frames a second.

        Returns
        -------
        Track
            The new views. For an array, `transform` gives the view "affinity" if there is one, and
            else all views side by side.
        """
        raise NotImplementedError(
            f"{type(self).__name__} must define transform_track(self, track), which returns a "
            "Track."
        )

    def fit(self, X: Any, y: Any = None) -> Self:
        """Validate the tracks, and keep any attributes that the class lists for a single track.

        Nothing is learned, so `transform` also works without this call.

        Parameters
        ----------
        X : audio, array, Track, or list of those
            One track, or a list of tracks. From audio, such as a path, the method's own features
            are extracted. An array holds features, and has the shape (n_frames, n_features).
        y : path, Segmentation, frame labels, or list of those, optional
            The annotation of each track. Unsupervised methods only check that its files exist.

        Returns
        -------
        self
            This estimator.
        """
        validate_tracks(self, X, y)
        return self

    def transform(self, X: Any) -> Any:
        """Transform each track into an affinity or an embedding.

        Parameters
        ----------
        X : audio, array, Track, or list of those
            One track, or a list of tracks. From audio, such as a path, the method's own features
            are extracted. An array holds features, and has the shape (n_frames, n_features).

        Returns
        -------
        array, Track, or list of those
            A Track for audio or a Track, and an array with a row for each frame for an array.
        """
        inputs, is_many = rule.ready_tracks(self, X)
        results = []
        for track, array in inputs:
            if not isinstance(result := self.transform_track(track), Track):
                raise ValueError(
                    f"{type(self).__name__}.transform_track gave {type(result).__name__}; return "
                    'a Track, such as track.replace(views={"name": frames}).'
                )
            if array is not None:
                result = rule.as_array_like(result, array, self, is_many)
            elif result.meter is None and result is not track:
                result = result.replace(**pulse_of(track)._asdict())
            results.append(result)
        return rule.one_or_list(results, is_many)

    @available_if(lambda self: hasattr(type(self), "n_features_out"))  # type: ignore[untyped-decorator]
    def get_feature_names_out(self, input_features: Any = None) -> Array:
        """Return the names of the columns that `transform` gives for an array.

        Parameters
        ----------
        input_features : array of str, optional
            The names of the input's columns, if it has any.

        Returns
        -------
        array of str
            One name for each column.
        """
        rule.check_input_features(self, input_features)
        if (width := self.n_features_out) is None and len(self._fitted_lengths) != 1:
            raise NotFittedError(
                f"{type(self).__name__} gives one column for each frame, so the names depend on "
                "the track; call fit with that one track first."
            )
        return rule.numbered_columns(self, width or min(self._fitted_lengths))

    def fit_transform(self, X: Any, y: Any = None) -> Any:
        """Fit the estimator, and transform the same tracks.

        Parameters
        ----------
        X : audio, array, Track, or list of those
            One track, or a list of tracks. From audio, such as a path, the method's own features
            are extracted. An array holds features, and has the shape (n_frames, n_features).
        y : path, Segmentation, frame labels, or list of those, optional
            The annotation of each track. Unsupervised methods only check that its files exist.

        Returns
        -------
        array, Track, or list of those
            What `transform` returns.
        """
        X = self._extracted(X)
        return self.fit(X, y).transform(X)

    def set_output(self, *, transform: str | None = None) -> Self:
        """Choose the container that `transform` returns for an array or a data frame.

        Parameters
        ----------
        transform : {"default", "pandas", "polars"}, optional
            The kind of container. None leaves the choice as it is.

        Returns
        -------
        self
            This estimator.
        """
        check_choice("transform", transform, (None, "default", "pandas", "polars"))
        self._container = transform or self._container
        return self

    def __sklearn_clone__(self) -> Self:
        cloned: Self = super().__sklearn_clone__()
        return cloned.set_output(transform=self._container) if self._container else cloned

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        # TransformerMixin would set this too, but would also try to put Tracks in data frames.
        tags.transformer_tags = TransformerTags()
        return tags
