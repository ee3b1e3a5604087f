"""From a graph's eigenvectors to a hierarchy: k-means with each number of labels is one level."""

import hashlib
from collections.abc import Callable, Iterable
from functools import cache
from numbers import Integral
from typing import Any, NamedTuple, TypeVar

import numpy as np
from scipy import ndimage
from sklearn.cluster import KMeans

from sksegment._base.arrays import Array, checked_matrix
from sksegment._input.parameters import (
    MOST_CLUSTERS,
    ONLY_ON_PREDICT,
    Checks,
    Unused,
    checking,
    integer,
    number,
)
from sksegment.features.memory_cache import cached
from sksegment.numerics.frames import unit_rows
from sksegment.segmentation import Segmentation, with_levels_on_demand
from sksegment.stages.evidence import repeat_links
from sksegment.stages.pooling import POOLING_CHECKS
from sksegment.stages.snapping import label_tidier
from sksegment.stages.switches import Decoding
from sksegment.track import Track, fixed_count, is_featureless

_Value = TypeVar("_Value")
LEVEL_CHECKS: Checks = {
    "n_clusters": integer(also=["auto"]),
    "max_clusters": integer(2, MOST_CLUSTERS),
    "min_duration": number(0),
    "mean_duration": number(0, also=["auto"]),
    **POOLING_CHECKS,
}
# The parameters of a spectral method that act after the eigenvectors.
_AFTER_EIGENVECTORS = " ".join(
    ["selection snap min_duration mean_duration normalize tau", *Decoding._fields]
)
# To k-means, points are equal if they agree to this many digits of their spread, or differ only by
# this share of their size.
_DIGITS, _ROUNDING = 7, 1e-11


class Levels(NamedTuple):
    """The clusterings of a track. ``labels(count)`` gives the frame labels of any one of them.

    The hierarchy consists of those in `counts`. The other fields are for `choose_level` and
    `to_segmentation`.
    """

    labels: Callable[[int], Array]
    counts: range
    track: Track
    views: str | Iterable[str] | None
    min_duration: float
    ordered: bool
    is_seeded: bool


@checking(max_clusters=integer(2, MOST_CLUSTERS), min_duration=number(0), snap=number(0))
def cluster_levels(
    track: Track,
    eigenvectors: Array,
    *,
    max_clusters: int = 10,
    normalize: bool = True,
    min_duration: float = 0.0,
    snap: float = 0.0,
    downbeats: bool = False,
    views: str | Iterable[str] | None = None,
    ordered: bool = True,
    random_state: Any = 0,
) -> Levels:
    """Cluster the frames at every level: k-means on the first m eigenvectors gives m labels.

    This is algorithm 1 of McFee and Ellis (ISMIR 2014), followed by `tidy_labels`. A level is
    computed when it is first used. A track that is constant, or shorter than 2 s, gets one label.

    Parameters
    ----------
    track : Track
        The features.
    eigenvectors : array of shape (n_frames, n_eigenvectors)
        The eigenvectors of a graph's Laplacian, the smoothest first.
    max_clusters : int, default=10
        The levels have from 2 up to this many labels.
    normalize : bool, default=True
        Whether each frame's row is scaled to unit length before k-means.
    min_duration : float, default=0.0
        A section shorter than this many seconds joins its neighbours.
    snap : float, default=0.0
        Each boundary moves by up to this many seconds, to the strongest change nearby.
    downbeats : bool, default=False
        Whether it prefers a downbeat to other frames, as far as the track's meter is confident.
    views : str or sequence of str, optional
        The views that snapping and `choose_level` read. By default, all are used.
    ordered : bool, default=True
        Whether successive rows are neighbours in time. If not, `min_duration` and `snap` do not
        apply.
    random_state : int, RandomState or None, default=0
        The seed of k-means.

    Returns
    -------
    Levels
        A named tuple, whose ``counts`` are the numbers of labels, and whose ``labels(count)``
        returns the label of each frame.

    Examples
    --------
    >>> from sksegment import stages
    >>> from sksegment.datasets import make_track
    >>> track, truth = make_track("ABA")
    >>> levels = stages.cluster_levels(track, track.views["cqt"], max_clusters=4)
    >>> list(levels.counts), len(set(levels.labels(3)))
    ([2, 3, 4], 3)
    """
    points, n_frames = checked_matrix(eigenvectors, "eigenvectors").copy(), track.n_frames
    if len(points) != n_frames:
        raise ValueError(f"eigenvectors has {len(points)} rows; give {n_frames}, one a frame.")
    is_seeded = isinstance(random_state, Integral)
    context = track, views, min_duration, ordered, is_seeded
    if ordered and is_featureless(track):
        return Levels(lambda count: np.zeros(n_frames, int), range(0), *context)
    tidy = label_tidier(track, min_duration * ordered, snap * ordered, views, downbeats)
    # A search asks for the same clustering once for each value of a later parameter.
    key = "clusterings", hashlib.sha256(points.tobytes()).digest(), normalize, random_state
    known: dict[int, Array] = cached(track, key, dict) if is_seeded else {}

    @cache
    def labels(count: int) -> Array:
        if count not in known:
            leading = points[:, :count]
            known[count] = kmeans(unit_rows(leading) if normalize else leading, count, random_state)
        return tidy(known[count])

    return Levels(labels, range(2, max(2, min(max_clusters, n_frames)) + 1), *context)


@checking(n_clusters=integer())
def to_segmentation(levels: Levels, n_clusters: int) -> Segmentation:
    """Turn one level into sections, with the whole hierarchy as their `levels`.

    Parameters
    ----------
    levels : Levels
        The result of `cluster_levels`.
    n_clusters : int
        The number of labels, such as the one that `choose_level` gives.

    Returns
    -------
    Segmentation
        The sections.

    Examples
    --------
    >>> from sksegment import stages
    >>> from sksegment.datasets import make_track
    >>> track, truth = make_track("ABA")
    >>> levels = stages.cluster_levels(track, track.views["cqt"], min_duration=4)
    >>> len(stages.to_segmentation(levels, 2).levels)
    9
    """
    labels, counts, times = levels.labels, levels.counts, levels.track.times

    def hierarchy() -> list[Segmentation]:
        return [Segmentation.from_frames(labels(count), times) for count in counts]

    flat = Segmentation.from_frames(labels(n_clusters), times)
    # Without a fixed seed, k-means would draw other numbers later.
    if not levels.is_seeded:
        return flat.replace(levels=hierarchy())
    return with_levels_on_demand(flat, hierarchy)


def kmeans(points: Array, k: int, random_state: Any, *, n_init: int = 5) -> Array:
    """Cluster rows, with a result that depends neither on their order nor on column signs."""
    labels = np.zeros(len(points), np.int64)
    if k > 1:
        order = np.lexsort(np.abs(points).round(_DIGITS).T)
        model = KMeans(min(k, _n_distinct(points)), n_init=n_init, random_state=random_state)
        labels[order] = model.fit_predict(points[order])
    return labels


def _n_distinct(points: Array) -> int:
    """Count the rows that differ along one generic direction. More clusters would stay empty."""
    along = points @ np.cos(np.arange(points.shape[1]))
    least_gap = 10.0**-_DIGITS * np.ptp(along) + _ROUNDING * np.abs(points).max()
    return 1 + int(np.sum(np.diff(np.sort(along)) > least_gap))


def embedding_of(track: Track, eigenvectors: Array, median_window: int = 1) -> Track:
    """Return the view "embedding": each eigenvector's running median, over an odd window."""
    smooth = ndimage.median_filter(eigenvectors, (median_window | 1, 1), mode="mirror")
    return Track({"embedding": smooth}, track.times)


def n_eigenvectors(estimator: Any) -> int:
    """The number of eigenvectors that the levels and the flat result need."""
    return int(
        max(estimator.max_clusters, 0 if estimator.n_clusters == "auto" else estimator.n_clusters)
    )


def cached_links(estimator: Any, track: Track, graph: Callable[[], Array]) -> Any:
    """Return the `repeat_links` of a graph, which is built once as in `cached_eigenvectors`."""
    return cached_eigenvectors(estimator, track, lambda: repeat_links(track, graph()), "links")


def cached_eigenvectors(
    estimator: Any, track: Track, compute: Callable[[], _Value], kind: str = "eigenvectors"
) -> _Value:
    """Call `compute` once for all estimators of one class that differ only in later stages.

    A user's subclass may depend on something that the key does not show, so is never cached.
    """
    fixed_count("n_clusters", estimator.n_clusters, track)  # It refuses more than there are frames.
    later = {"n_clusters", "random_state", *_AFTER_EIGENVECTORS.split()}
    settings = {
        name: value
        for name, value in sorted(vars(estimator).items())
        if name not in later and not name.endswith("_") and not name.startswith("_")
    }
    key: Any = kind, type(estimator), n_eigenvectors(estimator), repr(settings)
    return (
        cached(track, key, compute) if estimator.__module__.startswith("sksegment.") else compute()
    )


def unused_on_transform(estimator: Any) -> list[Unused]:
    """List the parameters of a spectral method that do not change its eigenvectors."""
    is_within = n_eigenvectors(estimator) == estimator.max_clusters
    return [
        Unused(_AFTER_EIGENVECTORS, ONLY_ON_PREDICT),
        Unused("n_clusters", "on transform; max_clusters is its width", is_within),
    ]
