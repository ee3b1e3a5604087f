"""The one rule by which every estimator takes audio, arrays, Tracks and lists of them."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from sklearn import get_config
from sklearn.utils import check_array, get_tags
from sklearn.utils.validation import check_is_fitted, validate_data

from sksegment._base.arrays import Array, without_single_column
from sksegment._input import arrays, tables
from sksegment._input.arrays import ArrayTrack, is_collection
from sksegment._input.audio import own_features, tracks_of
from sksegment._input.order import (
    digest_of,
    is_fitted_to_samples,
    seems_shuffled,
    takes_samples,
    warn_if_placed_as_samples,
)
from sksegment._input.parameters import check_parameters
from sksegment.audio.sources import is_audio
from sksegment.exceptions import NoEffectWarning, warn
from sksegment.metrics.annotations import (
    annotators,
    check_files_exist,
    differ_in_length,
    is_annotation_path,
)
from sksegment.segmentation import Segmentation
from sksegment.track import AFFINITY, ARRAY_RATE_ADVICE, ARRAY_VIEW, Track, column_names


def validate_tracks(estimator: Any, X: Any, y: Any = None, *, reset: bool = True) -> Any:
    """Check an estimator's parameters, and turn its input into Tracks, for a `fit` of your own.

    Parameters
    ----------
    estimator : BaseSegmenter or BaseTrackTransformer
        The estimator that is being fitted.
    X : audio, array, Track, or list of those
        One track, or a list of tracks.
    y : path, Segmentation, frame labels, or list of those, optional
        The annotations. For a list of tracks, it is checked that their files exist.
    reset : bool, default=True
        Whether an earlier fit is forgotten, and the names and the number of X's columns are
        recorded. With False, X is checked against those.

    Returns
    -------
    Track or list of Track
        A Track for one track, and a list for a list.

    Examples
    --------
    >>> import numpy as np
    >>> from sksegment.base import BaseSegmenter, validate_tracks
    >>> validate_tracks(BaseSegmenter(), np.ones((40, 3)))
    <Track of 20.0 s in 40 frames; features: 3>
    """
    check_parameters(estimator)
    X = extracted(estimator, X)
    if reset:
        forget_fit(estimator)
    if not (tracks := _as_tracks(estimator, X, reset=reset)):
        raise ValueError("The collection is empty; fit needs at least one track.")
    estimator._fitted_lengths = frozenset(track.n_frames for track in tracks)
    read = (name for track in tracks for name in estimator.views_read(track))
    estimator.views_ = list(dict.fromkeys(read))
    if takes_samples(estimator):
        is_one_array = isinstance(tracks[0], ArrayTrack) and not is_collection(X)
        estimator._fitted_array = digest_of(tracks[0]) if is_one_array else None
    if not is_collection(X):
        return tracks[0]
    check_files_exist(y)
    return tracks


def validate_annotated_tracks(
    estimator: Any, X: Any, y: Any, *, reset: bool = True
) -> list[tuple[Track, Segmentation]]:
    """Do as `validate_tracks` for a method that learns, and pair each track with its annotation.

    Parameters
    ----------
    estimator : BaseSegmenter or BaseTrackTransformer
        The estimator that is being fitted.
    X : audio, array, Track, or list of those
        One track, or a list of tracks.
    y : path, Segmentation, frame labels, or list of those
        The annotation of each track.
    reset : bool, default=True
        Whether an earlier fit is forgotten, as in `validate_tracks`.

    Returns
    -------
    list of (Track, Segmentation)
        One pair for each annotator of each track.

    Examples
    --------
    >>> from sksegment.base import BaseSegmenter, validate_annotated_tracks
    >>> from sksegment.datasets import make_track
    >>> track, truth = make_track("ABA")
    >>> validate_annotated_tracks(BaseSegmenter(), track, truth) == [(track, truth)]
    True
    """
    if y is None:
        raise ValueError(
            f"{type(estimator).__name__} requires y to be passed, but the target y is None. "
            "Give an annotation file, a Segmentation or frame labels for each track."
        )
    tracks, y = validate_tracks(estimator, X, reset=reset), without_single_column(y)
    if isinstance(tracks, Track):
        tracks, y = [tracks], [y]
    elif isinstance(y, str) or not hasattr(y, "__len__") or len(y) != len(tracks):
        raise ValueError(f"X has {len(tracks)} tracks; y must list an annotation for each.")
    pairs = []
    for index, (track, item) in enumerate(zip(tracks, y, strict=True)):
        for truth in annotators(item, track.times):
            if differ_in_length(truth.duration, track.duration):
                advice = f" {ARRAY_RATE_ADVICE}" * isinstance(track, ArrayTrack)
                raise ValueError(
                    f"Track {index} lasts {track.duration:.1f} s, but its annotation "
                    f"{truth.duration:.1f} s; check that X and y are in the same order, and "
                    f"that times are in seconds.{advice}"
                )
            pairs.append((track, truth))
    return pairs


def forget_fit(estimator: Any) -> None:
    """Delete the attributes that `fit` set."""
    for name in [name for name in vars(estimator) if name.endswith("_") and name[0] != "_"]:
        delattr(estimator, name)


def check_ready(estimator: Any) -> None:
    """Raise if a parameter is not valid, or if the estimator must be fitted first."""
    check_parameters(estimator)
    shipped = ", or use %(name)s.pretrained()" * hasattr(estimator, "pretrained")
    check_is_fitted(estimator, msg=f"%(name)s has no model; call fit{shipped}.")


def extracted(estimator: Any, X: Any) -> Any:
    """Return X with a Track of the estimator's own features in the place of each recording."""
    X = without_single_column(X)
    items = list(X) if is_collection(X) else [X]
    if not (audio := [item for item in items if is_audio(item)]):
        return X
    if all(map(is_annotation_path, audio)):
        raise ValueError(
            f"X holds annotations, such as {audio[0]}; give audio as X, and them as y."
        )
    check_parameters(estimator)
    if _is_precomputed(estimator):
        raise ValueError('X holds audio, not a matrix; leave out affinity="precomputed".')
    tracks = iter(tracks_of(audio, own_features(estimator)))
    items = [next(tracks) if is_audio(item) else item for item in items]
    return items if is_collection(X) else items[0]


def ready_tracks(estimator: Any, X: Any) -> tuple[list[tuple[Track, Any]], bool]:
    """Check the estimator, and return X as Tracks, and whether X is a collection.

    Each Track comes with the array or data frame that it was made of, or else with None.
    """
    check_ready(estimator)
    X = extracted(estimator, X)
    given = [None if isinstance(item, Track) else item for item in (X if is_collection(X) else [X])]
    return list(zip(_as_tracks(estimator, X, reset=False), given, strict=True)), is_collection(X)


def one_or_list(results: list[Any], is_many: bool) -> Any:
    """Return the results for a collection as a list, and the result for one track alone."""
    if not is_many:
        return results[0]
    has_arrays = any(hasattr(result, "shape") for result in results)
    return arrays.ArrayList(results) if has_arrays else results


def as_array_like(result: Track, item: Any, estimator: Any, is_many: bool) -> Any:
    """Return a transformer's `result` for an `item` that was an array or a data frame."""
    views = dict(result.views)
    affinity = views.pop(AFFINITY, None)
    frames = np.hstack([*views.values()]) if affinity is None else np.array(affinity)
    container = estimator._container or get_config()["transform_output"]
    # In a list, an array stays an array.
    if container != "default" and (not is_many or hasattr(item, "columns")):
        is_named = affinity is None and len(result.feature_names or ()) == frames.shape[1]
        names = result.feature_names if is_named else numbered_columns(estimator, frames.shape[1])
        frames = arrays.data_frame(container, frames, names, like=item)
    # Only a matrix that would be refused without its features may depend on them.
    is_affinity = affinity is not None and arrays.could_be_affinity(affinity)
    return arrays.with_features(frames, views) if is_affinity else frames


def numbered_columns(estimator: Any, width: int) -> Array:
    """Return names for the columns of a result, such as "laplaciansegmenter0"."""
    prefix = type(estimator).__name__.lower()
    return np.array([f"{prefix}{index}" for index in range(width)], dtype=object)


def check_input_features(estimator: Any, names: Any) -> None:
    """Check the argument of ``get_feature_names_out`` against what `fit` saw."""
    check_ready(estimator)
    if names is None:
        return
    if not np.array_equal(names, getattr(estimator, "feature_names_in_", names)):
        raise ValueError("input_features is not equal to feature_names_in_; leave it out.")
    if len(names) != getattr(estimator, "n_features_in_", len(names)):
        raise ValueError(
            "input_features should have length equal to the number of features "
            f"({estimator.n_features_in_}), not {len(names)}."
        )


def check_columns(what: str, columns: Any, expected: Any, *, must_be_equal: bool) -> None:
    """Refuse a data frame's columns if they are reordered, or, with `must_be_equal`, others."""
    columns, expected = list(map(str, columns)), list(map(str, expected))
    is_reordered = sorted(columns) == sorted(expected)
    if columns != expected and (is_reordered or must_be_equal):
        fault = "are in another order" if is_reordered else "differ"
        raise ValueError(
            f"The feature names of {what} {fault}: {columns[:8]}, where {expected[:8]} came "
            "first. Give all the same columns in the same order."
        )


def _is_precomputed(estimator: Any) -> bool:
    return getattr(estimator, "affinity", None) == "precomputed"


def _as_tracks(estimator: Any, X: Any, *, reset: bool) -> list[Track]:
    """Convert X, which holds no audio, to Tracks. The arrays of a list may differ in width."""
    if is_collection(X):
        tracks = [_as_track(estimator, item, None) for item in X]
        _check_not_views(estimator, tracks)
        warn_if_placed_as_samples(estimator, tracks)
    else:
        tracks = [_as_track(estimator, X, reset)]
    for track in tracks:
        tables.check_magnitudes(track)
        _warn_of_unread_views(estimator, track)
        if _is_precomputed(estimator) and not is_fitted_to_samples(estimator):
            tables.warn_of_distances(track)
    if named := [track.feature_names for track in tracks if track.feature_names is not None]:
        expected = named[0] if reset else getattr(estimator, "feature_names_in_", named[0])
        # A transformer that must be fitted learns something of each column.
        learns_columns = get_tags(estimator).requires_fit and hasattr(estimator, "transform")
        for index, columns in enumerate(named):
            check_columns(f"data frame {index}", columns, expected, must_be_equal=learns_columns)
        if reset and len(set(named)) == 1:
            estimator.feature_names_in_ = np.array(expected, object)
    return tracks


def _warn_of_unread_views(estimator: Any, track: Track) -> None:
    """Warn of views that a method passes over, unless the user chose, or an affinity holds them."""
    read = estimator.views_read(track)
    # A recipe's own features may hold a view for a step that this track does not get.
    own = np.ravel(np.array(estimator.audio_features.get("views", ()), object))
    known = {*read, *(getattr(view, "name", view) for view in own)}
    known.update(estimator._views_left_out(track) if hasattr(estimator, "_views_left_out") else ())
    if AFFINITY in track.views or not (unread := [v for v in track.views if v not in known]):
        return
    choices = [name for name in estimator.get_params(deep=False) if name.endswith("views")]
    if all(getattr(estimator, name, None) is None for name in [*choices, "view_weights"]):
        advice = f"; to choose the views, set {' or '.join(choices)}" if choices else ""
        warn(
            f"{type(estimator).__name__} reads only the views {read}, so {unread} "
            f"ha{'s' if len(unread) == 1 else 've'} no effect{advice}.",
            NoEffectWarning,
            stacklevel=5,
        )


def _check_not_views(estimator: Any, tracks: list[Track]) -> None:
    """Object to a list of arrays that a method of fusion may have been meant to take for views."""
    is_plain = all(isinstance(t, ArrayTrack) and len(t.views) == 1 for t in tracks)
    has_one_length = len({track.n_frames for track in tracks}) == 1
    if not (_fuses_views(estimator) and is_plain and has_one_length and len(tracks) > 1):
        return
    message = (
        f"A list holds separate tracks, so its {len(tracks)} arrays of equal length are not fused. "
        'For views of the same rows, pass a dict, such as {"a": X1, "b": X2}; for separate tracks, '
        "wrap each with Track.from_array."
    )
    if all(map(seems_shuffled, tracks)):
        raise ValueError(message)
    warn(message, stacklevel=6)


def _views_of_dict(estimator: Any, X: Mapping[str, Any]) -> dict[str, Array]:
    """Check a dict of arrays, which hold features, or affinities where the estimator says so."""
    views = tables.views_of_mapping(X)
    if not _is_precomputed(estimator) or _fuses_views(estimator):
        return views
    if len(views) > 1:
        raise ValueError(
            f"{type(estimator).__name__} cuts one affinity, but X holds {len(views)}. Fuse them "
            'first with SimilarityFusion(affinity="precomputed"), or use SNFSegmenter.'
        )
    return {ARRAY_VIEW if is_fitted_to_samples(estimator) else AFFINITY: next(iter(views.values()))}


def _fuses_views(estimator: Any) -> bool:
    return hasattr(estimator, "view_weights")


def _as_track(estimator: Any, X: Any, reset: bool | None) -> Track:
    """Convert one item to a Track. `reset` is as in scikit-learn, or None inside a collection."""
    if isinstance(X, Track):
        return X
    # A precomputed affinity is accepted as a plain array too, so its features must not count.
    precomputed = _is_precomputed(estimator)
    if isinstance(X, Mapping) and not hasattr(X, "nnz"):
        return ArrayTrack(_views_of_dict(estimator, X))
    if not precomputed and (features := arrays.features_of(X)) is not None:
        return ArrayTrack({**features, AFFINITY: np.asarray(X)})
    arrays.refuse_mistakes(X)
    tables.refuse_masked(X)
    tables.refuse_other_columns(X)
    if precomputed or takes_samples(estimator):
        X = tables.densified(X)
    if reset is None or (not reset and (precomputed or not hasattr(estimator, "n_features_in_"))):
        frames = check_array(X, dtype=float, input_name="X", ensure_all_finite=False)
    else:
        frames = validate_data(estimator, X, dtype=float, reset=reset, ensure_all_finite=False)
    if precomputed:
        # After a fit on samples, the rows are those of new samples, and need not form a square.
        return ArrayTrack({ARRAY_VIEW if is_fitted_to_samples(estimator) else AFFINITY: frames})
    if not is_fitted_to_samples(estimator):
        arrays.refuse_if_ambiguous(frames, takes_precomputed=hasattr(estimator, "affinity"))
        arrays.warn_if_transposed(frames)
    track = ArrayTrack({ARRAY_VIEW: frames}, column_names(X))
    tables.warn_of_single_column(estimator, frames)
    if isinstance(columns := getattr(estimator, "views", None), Mapping):
        return ArrayTrack(tables.views_of_columns(frames, track.feature_names, columns))
    return track
