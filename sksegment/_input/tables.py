"""Tables as users bring them: in named views, sparse, masked, or with extreme values."""

from collections.abc import Iterator, Mapping
from itertools import pairwise
from typing import Any

import numpy as np
from scipy import sparse
from sklearn.utils import check_array

from sksegment._base.arrays import Array
from sksegment._input.arrays import ArrayTrack
from sksegment.exceptions import warn
from sksegment.features.memory_cache import cached
from sksegment.track import AFFINITY, ARRAY_VIEW, Track

# A sparse matrix is made dense, which takes 800 MB for this many cells.
_MOST_CELLS = 100_000_000
# Sums of squares, and products of those, overflow for larger values.
_LARGEST_VALUE = 1e60
# A cell is an outlier if it lies this many times as far from its column's median as this quantile
# of all cells that differ from theirs.
_OUTLIER_FACTOR, _TYPICAL_QUANTILE = 1000, 0.99
# A constant column outweighs the others if it is this many times as large as any cell of theirs.
_CONSTANT_FACTOR = 30
# Values that differ by less than this share of the largest count as equal.
_ROUNDING = 1e-10
# The medians and the typical deviation are taken from about this many cells.
_CELLS_FOR_TYPICAL = 50_000
# Whether a matrix holds distances is judged on at least and at most this many rows.
_FEWEST_FOR_DISTANCES, _ROWS_FOR_DISTANCES = 8, 200


def views_of_columns(
    frames: Array, names: Any, columns_by_view: Mapping[str, Any]
) -> dict[str, Array]:
    """Split a table into views, each given by a slice, or by positions or names of columns."""
    position_of = {name: position for position, name in enumerate(names or ())}
    views = {}
    for view, columns in columns_by_view.items():
        try:
            if not isinstance(columns, slice):
                listed = np.ravel(np.array(columns, object)).tolist()
                columns = [position_of[each] if isinstance(each, str) else each for each in listed]
            views[view] = frames[:, columns]
        except (KeyError, IndexError, TypeError) as error:
            raise ValueError(
                f"views[{view!r}] names a column that X lacks ({error}). Give a slice, positions "
                f"below {frames.shape[1]}, or the names of a data frame's columns. In a Pipeline, "
                'the steps before keep those names only with set_output(transform="pandas").'
            ) from None
        if not views[view].shape[1]:
            raise ValueError(f"views[{view!r}] holds none of the {frames.shape[1]} columns of X.")
    return views


def views_of_mapping(X: Mapping[str, Any]) -> dict[str, Array]:
    """Check a dict of arrays, each of which is a view of the same rows."""
    views = {}
    for name, view in X.items():
        refuse_masked(view)
        refuse_other_columns(view)
        views[name] = check_array(densified(view), dtype=float, input_name=f"X[{name!r}]")
    if len({len(view) for view in views.values()}) != 1:
        lengths = {name: len(view) for name, view in views.items()}
        raise ValueError(f"A dict holds views of the same rows, but their numbers are {lengths}.")
    indexes = {name: view.index for name, view in X.items() if hasattr(view, "iloc")}
    for (name, index), (other, other_index) in pairwise(indexes.items()):
        if not index.equals(other_index) and set(index) == set(other_index):
            raise ValueError(
                f"X[{name!r}] and X[{other!r}] have their rows in different orders; align them "
                "with reindex, since views are paired row by row."
            )
    return views


def refuse_other_columns(X: Any) -> None:
    """Name the first column of a pandas data frame that does not hold numbers."""
    for name, column in X.items() if hasattr(X, "iloc") and X.ndim == 2 else ():
        try:
            if column.dtype.kind in "mM":
                raise TypeError
            column.astype(float)
        except (TypeError, ValueError):
            raise ValueError(
                f"Column {name!r} of X holds {column.dtype} values that are not numbers; drop "
                "it, or encode it."
            ) from None


def densified(X: Any) -> Any:
    """Return a sparse matrix as an array, and anything else as it is."""
    if not sparse.issparse(X):
        return X
    if np.prod(X.shape, dtype=float) > _MOST_CELLS:
        raise ValueError(
            f"X is sparse, with the shape {X.shape}, and at most {_MOST_CELLS:,} cells are made "
            "dense. Use fewer rows, or reduce features with sklearn.decomposition.TruncatedSVD."
        )
    return X.toarray()


def warn_of_single_column(estimator: Any, frames: Array) -> None:
    """Warn of one column, unless the estimator compares frames by their plain distance."""
    compares = getattr(estimator, "metric", getattr(estimator, "affinity", None))
    is_method = hasattr(estimator, "predict") or compares is not None
    if frames.shape[1] == 1 and is_method and compares != "gaussian":
        warn(
            f"X has one column, but {type(estimator).__name__} is made for patterns across "
            "several. For changes of level, use SpectralSegmenter. For changes of rhythm, give "
            "frames of a spectrogram, such as those of scipy.signal.spectrogram.",
            stacklevel=6,
        )


def warn_of_distances(track: Track) -> None:
    """Warn of a given affinity that seems to hold distances, or that links nothing."""
    for name, view in track.views.items():
        if view.shape[0] != view.shape[1] or len(view) < _FEWEST_FOR_DISTANCES:
            continue
        step = -(-len(view) // _ROWS_FOR_DISTANCES)
        sample = view[::step, ::step].astype(float)
        centred = sample - sample.mean(axis=0)
        centred -= centred.mean(axis=1, keepdims=True)
        centred /= np.abs(centred).max() or 1
        # Once centred, the large eigenvalues of distances are negative, and of affinities positive.
        is_hollow = not sample.diagonal().any() and np.mean(sample > 0) > 0.5
        if view.max() <= 0 or (is_hollow and np.sum(centred @ centred * centred.T) < 0):
            warn(
                f"{_called(name)} seems to hold distances, but an affinity is positive, and large "
                "for rows that are alike. Convert it, such as with np.exp(-(D / D.std()) ** 2).",
                stacklevel=5,
            )


def _called(view: str) -> str:
    return "X" if view in (ARRAY_VIEW, AFFINITY) else f"X[{view!r}]"


def refuse_masked(X: Any) -> None:
    """Raise for a masked array that hides any cell, since a conversion would drop the mask."""
    if np.ma.isMaskedArray(X) and (mask := np.ma.getmaskarray(X)).any():
        raise ValueError(
            f"X has masked cells, the first at {tuple(np.argwhere(mask)[0].tolist())}. Fill them, "
            "for example with sklearn.impute.SimpleImputer on X.filled(np.nan), or drop their rows."
        )


def check_magnitudes(track: Track) -> None:
    """Refuse values too large to square, and warn of a cell or column that outweighs the rest."""

    is_table = isinstance(track, ArrayTrack)

    def doubts() -> list[str]:
        views = {name: view for name, view in track.views.items() if name != AFFINITY}
        return [
            doubt
            for name, view in views.items()
            for doubt in _doubts(view, _called(name), is_table)
        ]

    for doubt in cached(track, "magnitudes", doubts):
        warn(doubt, stacklevel=5)


def _doubts(frames: Array, name: str, is_table: bool) -> Iterator[str]:
    lowest, highest = frames.min(axis=0).astype(float), frames.max(axis=0).astype(float)
    sizes = np.maximum(-lowest, highest)
    if sizes.max() > _LARGEST_VALUE:
        raise ValueError(
            f"Column {sizes.argmax()} of {name} reaches {sizes.max():g}, and values beyond "
            f"{_LARGEST_VALUE:g} overflow in distances; rescale X."
        )
    if (highest - lowest).max() <= _ROUNDING * sizes.max():
        return
    if sizes.max() > _CONSTANT_FACTOR * sizes[lowest < highest].max():
        yield (
            f"Column {sizes.argmax()} of {name} is constant at {frames[0, sizes.argmax()]:g}, far "
            "above the other columns. To a method that compares directions, all rows then look "
            "alike; drop the column."
        )
    sample = frames[:: 1 + frames.size // _CELLS_FOR_TYPICAL]
    medians = np.median(sample, axis=0)
    # Each size counts once, so that a code for missing values stands out however often it occurs.
    deviations = np.unique(np.abs(sample - medians))
    deviations = deviations[deviations > _ROUNDING * np.abs(medians).max()]
    if not deviations.size:
        return
    typical = np.quantile(deviations, _TYPICAL_QUANTILE, method="lower")
    farthest = np.maximum(highest - medians, medians - lowest)
    if not is_table:
        # The features of a steady tone hardly vary, and yet its start is no fault of the data.
        farthest *= farthest > _CONSTANT_FACTOR * np.abs(medians)
    if farthest.max() > _OUTLIER_FACTOR * typical:
        column = farthest.argmax()
        row = np.abs(frames[:, column] - medians[column]).argmax()
        yield (
            f"{name}[{row}, {column}] is {frames[row, column]:g}, where most cells lie within "
            f"{typical:.3g} of their column's median. It can decide the result alone; correct it, "
            "or clip X."
        )
