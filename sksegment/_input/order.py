"""Whether the rows of an array follow each other in time."""

from typing import Any

import joblib
import numpy as np
from scipy.stats import rankdata

from sksegment._base.arrays import Array
from sksegment._input.arrays import ArrayTrack
from sksegment.exceptions import UnorderedWarning, warn
from sksegment.track import AFFINITY, Track

# Fewer rows than this cannot show that they have no order.
_FEWEST_ROWS = 30
# Successive rows must correlate by this many standard errors, which a shuffle rarely reaches.
_LEAST_STANDARD_ERRORS = 3.5
# Rows that are beats may alternate, as a bass drum and a snare do, so the next but one counts too.
_LAGS = (1, 2)
# In a large table, a weaker correlation than this is a trace of how it was collected.
_LEAST_CORRELATION = 0.05
# The test reads this many rows from the middle, and at most this many evenly spaced columns.
_MOST_ROWS, _MOST_COLUMNS = 20_000, 128


def looks_ordered(frames: Array) -> bool:
    """Tell whether successive rows are more alike than random pairs, or are too few to tell.

    The statistic is the columns' mean rank correlation at a short lag. Under a shuffle, its
    variance is the mean square of the correlations between columns, divided by the number of rows.
    """
    start = max(0, (len(frames) - _MOST_ROWS) // 2)
    frames = frames[start : start + _MOST_ROWS]
    frames = frames[:, frames.min(axis=0) < frames.max(axis=0)]
    n_rows, n_columns = frames.shape
    if n_rows < _FEWEST_ROWS or not n_columns:
        return True
    ranks = rankdata(frames[:, :: -(-n_columns // _MOST_COLUMNS)], axis=0)
    ranks = (ranks - ranks.mean(axis=0)) / ranks.std(axis=0)
    correlation = max(np.mean(ranks[lag:] * ranks[:-lag]) for lag in _LAGS) + 1 / (n_rows - 1)
    standard_error = np.sqrt(np.mean((ranks.T @ ranks / n_rows) ** 2) / n_rows)
    return bool(correlation > max(_LEAST_STANDARD_ERRORS * standard_error, _LEAST_CORRELATION))


def _affinity_looks_ordered(matrix: Array) -> bool:
    """Tell whether successive rows share their links, as in blocks, or their lags, as in paths."""
    rows = np.arange(len(matrix))[:, None]
    lags = np.arange(1, len(matrix), -(-len(matrix) // _MOST_COLUMNS))
    return looks_ordered(matrix) or looks_ordered(matrix[rows, (rows + lags) % len(matrix)])


def seems_shuffled(track: Track, *, are_affinities: bool = False) -> bool:
    """Tell whether a Track was made of a plain array whose rows show no order."""
    if not isinstance(track, ArrayTrack):
        return False
    features = [view for name, view in track.views.items() if name != AFFINITY]
    if features and not are_affinities:
        return not looks_ordered(np.hstack(features))
    return not any(map(_affinity_looks_ordered, features or [track.views[AFFINITY]]))


def takes_samples(estimator: Any) -> bool:
    """Tell whether an estimator handles rows in no order, which it declares by a parameter."""
    return hasattr(estimator, "ordered")


def is_fitted_to_samples(estimator: Any) -> bool:
    """Tell whether `fit` has found a space in which the estimator places new samples."""
    return hasattr(estimator, "samples_")


def is_ordered(estimator: Any, track: Track, attributes: dict[str, Any] | None = None) -> bool:
    """Apply an estimator's parameter `ordered` to a track, and note the choice in `attributes`.

    After a fit on samples, any array holds new samples, whatever the order of its rows.
    """
    if estimator.ordered != "auto":
        ordered = bool(estimator.ordered)
    elif is_fitted_to_samples(estimator) and isinstance(track, ArrayTrack):
        ordered = False
    else:
        are_affinities = getattr(estimator, "affinity", None) == "precomputed"
        ordered = not seems_shuffled(track, are_affinities=are_affinities)
        if isinstance(track, ArrayTrack) and ordered:
            _warn_of_doubtful_order(estimator, track)
    if attributes is not None:
        attributes["ordered_"] = ordered
    return ordered


def digest_of(track: Track) -> str:
    """Return a short text that is equal for Tracks with equal features."""
    return str(joblib.hash([np.ascontiguousarray(view) for view in track.views.values()]))


def _warn_of_doubtful_order(estimator: Any, track: Track) -> None:
    """Warn where an array is taken to be in time, though the user may have meant samples."""
    name, fitted = type(estimator).__name__, getattr(estimator, "_fitted_array", None)
    if fitted is not None and fitted != digest_of(track):
        cause = (
            f"The rows that {name} was fitted to looked ordered, as rows sorted by class do, so "
            "it learned nothing from them and segments this array on its own."
        )
    elif 1 < track.n_frames < _FEWEST_ROWS:
        cause = f"{track.n_frames} rows are too few to show an order, so {name} reads them as time."
    else:
        return
    warn(f"{cause} Set ordered=False for samples, or ordered=True for time.", stacklevel=5)


def warn_if_shuffled(estimator: Any, track: Track) -> None:
    """Warn that a method which needs time was given rows in no order."""
    if seems_shuffled(track):
        warn(
            f"{type(estimator).__name__} reads the rows as time, but successive rows of X are no "
            "more alike than random pairs. For samples in no order, use SubspaceClusterer, "
            "SNFSegmenter or SpectralSegmenter. If the rows are in time, pass "
            "Track.from_array(X, frame_rate=...).",
            UnorderedWarning,
            stacklevel=5,
        )


def warn_if_placed_as_samples(estimator: Any, tracks: list[Track]) -> None:
    """Warn if a list holds arrays in time, which an earlier fit would have placed as samples."""
    if not is_fitted_to_samples(estimator) or estimator.ordered != "auto":
        return
    arrays = [track for track in tracks if isinstance(track, ArrayTrack)]
    if any(track.n_frames >= _FEWEST_ROWS and not seems_shuffled(track) for track in arrays):
        warn(
            f"{type(estimator).__name__} was fitted to samples in no order, so the rows of these "
            "arrays are placed in its clusters, though they seem to be in time. To segment each "
            "array, use an estimator that is not fitted; to place the rows, set ordered=False.",
            stacklevel=6,
        )
