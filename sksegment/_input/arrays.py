"""Arrays and data frames, on their way to a Track and back.

A Track carries an affinity beside its features, and a pipeline must give the same result for an
array. So a step returns the matrix as an `AffinityArray`, whose `features` the next step reads.
Copies and pickles keep that class. A conversion to a plain array does not, so a plain array that
could be an affinity is refused: it is never read as features in silence.
"""

import sys
from collections.abc import Iterator, Mapping, Sequence
from importlib import import_module
from typing import Any

import numpy as np

from sksegment._base.arrays import Array
from sksegment.audio.sources import is_audio
from sksegment.exceptions import warn
from sksegment.segmentation import Segmentation
from sksegment.track import Track, default_times

# An array that is at least this wide, and this many times as wide as long, may be transposed.
_MIN_TRANSPOSED_WIDTH, _TRANSPOSED_RATIO = 100, 4
# An array with one or two channels of at least this length is taken for a waveform.
_WAVEFORM_SAMPLES = 16_000
# Smaller arrays are often square and symmetric by accident.
_MIN_FRAMES = 8
# Entries on the two sides of the diagonal may differ by this share of the largest entry.
_SYMMETRY_TOLERANCE = 1e-6


class ArrayTrack(Track):
    """A Track that was made from a plain array or a data frame, at the default frame rate."""

    __slots__ = ()

    def __init__(self, views: Mapping[str, Array], columns: Sequence[str] | None = None) -> None:
        super().__init__(
            views, default_times(len(next(iter(views.values())))), feature_names=columns
        )


class ArrayList(list[Any]):
    """A list with one array for each track, which ``cross_val_predict`` can join with others.

    scikit-learn joins the results of its folds with ``numpy.concatenate``, which refuses tracks of
    unequal length. Lists of this class are then joined into an object array, one item a track.
    """

    def __array_function__(self, function: Any, types: Any, args: Any, kwargs: Any) -> Any:
        args, options = _plain_lists(args), {k: _plain_lists(v) for k, v in kwargs.items()}
        if function is np.concatenate and len(args) == 1 and not options:
            items = [item for fold in args[0] for item in fold]
            if len({np.shape(item) for item in items}) > 1:
                return np.fromiter(items, object, len(items))
        return function(*args, **options)


def _plain_lists(value: Any) -> Any:
    """Replace each ArrayList in nested lists and tuples by a list, which numpy handles itself."""
    if not isinstance(value, list | tuple):
        return value
    return (tuple if isinstance(value, tuple) else list)(map(_plain_lists, value))


def data_frame(library: str, frames: Array, names: Any, like: Any = None) -> Any:
    """Return a ``"pandas"`` or ``"polars"`` data frame, with the index of `like` if
    that has one.
    """
    if library == "polars":
        return import_module("polars").DataFrame(frames, schema=list(names), orient="row")
    index = like.index if hasattr(like, "iloc") else None
    return import_module("pandas").DataFrame(frames, index=index, columns=list(names))


def any_data_frame(frames: Array, names: Array) -> Any:
    """Return a data frame of a library that is loaded, as the one that `names` came
    from must be.
    """
    return data_frame("pandas" if "pandas" in sys.modules else "polars", frames, names)


def warn_if_transposed(frames: Array) -> None:
    """Warn of an array that seems to have librosa's shape, (n_features, n_frames)."""
    n_frames, n_features = frames.shape
    if n_features >= _MIN_TRANSPOSED_WIDTH and n_features > _TRANSPOSED_RATIO * n_frames:
        warn(
            f"X has {n_frames} frames of {n_features} features. If time is on the last axis, as "
            "librosa gives it, pass X.T; if not, wrap X in a Track.",
            stacklevel=6,
        )


def is_collection(X: Any) -> bool:
    """Tell whether X holds tracks, judged by its first item: a nested list may be one array."""
    if is_audio(X) or not (isinstance(X, list | tuple) or getattr(X, "ndim", None) in (1, 3)):
        return False
    if not len(X):
        return isinstance(X, list | tuple) or X.dtype == object
    first = next(iter(X))
    if is_audio(first):
        return True
    if isinstance(first, list | tuple):
        return bool(first) and np.ndim(first[0]) == 1
    return isinstance(first, Track) or getattr(first, "ndim", None) == 2


def refuse_mistakes(X: Any) -> None:
    """Explain the commonest inputs that are neither features nor audio."""
    if isinstance(X, Iterator | set):
        raise ValueError(f"X is a {type(X).__name__}; give a list, for example with sorted(X).")
    if isinstance(X, Segmentation):
        raise ValueError("X holds a Segmentation, which is a result; give audio or features.")
    shape: tuple[int, ...] = getattr(X, "shape", ())
    first: Any = next(iter(X), None) if len(shape) == 1 or isinstance(X, list | tuple) else None
    if getattr(first, "ndim", None) == 1:
        shape = (1, *np.shape(first))
    is_long_and_thin = len(shape) == 2 and min(shape) <= 2 and max(shape) >= _WAVEFORM_SAMPLES
    if is_long_and_thin or (np.isscalar(first) and not hasattr(X, "nnz")):
        raise ValueError(
            "X looks like a waveform, not frames by features; give it with its rate, as "
            "(samples, sample_rate). Reshape your data with X.reshape(-1, 1) if it is a single "
            "feature, or with X.reshape(1, -1) if it is a single sample."
        )


class AffinityArray(np.ndarray[Any, Any]):
    """A similarity matrix with the views that it was computed from, in `features`.

    Arithmetic gives a plain array, and a slice has no features.
    """

    features: Mapping[str, Array] | None = None

    def copy(self, order: Any = "C") -> Any:
        return with_features(np.array(self, order=order), self.features)

    def __copy__(self) -> Any:
        return self.copy()

    def __deepcopy__(self, memo: Any) -> Any:
        return self.copy()

    def __reduce__(self) -> tuple[Any, ...]:
        return with_features, (np.asarray(self), self.features)

    def __array_wrap__(self, array: Any, context: Any = None, return_scalar: bool = False) -> Any:
        return array[()] if return_scalar else array


def with_features(matrix: Any, features: Mapping[str, Array] | None) -> Any:
    """Attach `features` to an affinity that is an array, or a pandas or polars data frame."""
    if isinstance(matrix, np.ndarray):
        matrix = matrix.view(AffinityArray)
    elif hasattr(matrix, "iloc"):
        from sksegment._input.affinity_frame import AffinityFrame

        matrix = AffinityFrame(matrix)
    vars(matrix)["features"] = features
    return matrix


def features_of(X: Any) -> Mapping[str, Array] | None:
    """Return the features that a step attached to its affinity, or None for any other input."""
    features = getattr(X, "__dict__", {}).get("features")
    return features if isinstance(features, Mapping) and hasattr(X, "shape") else None


def could_be_affinity(matrix: Array) -> bool:
    """Tell whether a matrix is square and symmetric, and links some frames to others."""
    if not matrix.shape[0] == matrix.shape[1] >= _MIN_FRAMES or not np.triu(matrix, 1).any():
        return False
    tolerance = _SYMMETRY_TOLERANCE * np.abs(matrix).max()
    return bool(np.isfinite(tolerance) and np.abs(matrix - matrix.T).max() <= tolerance)


def refuse_if_ambiguous(frames: Array, *, takes_precomputed: bool) -> None:
    """Raise for a plain array that could be either features or an affinity."""
    if could_be_affinity(frames):
        parameter = 'set affinity="precomputed", or ' * takes_precomputed
        raise ValueError(
            "X is square and symmetric, so it could be features or a similarity matrix. For a "
            f'similarity matrix, {parameter}pass Track.from_array(X, frame_rate=2, view="affinity"'
            "); for features, pass that without view. If X was converted from an earlier step's "
            "output, pass that output itself, or give the first step a Track."
        )
