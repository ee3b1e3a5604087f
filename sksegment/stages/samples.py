"""Clustering samples that are in no order, and placing new samples in those clusters.

A method sees each distinct row once, in sorted order. So the order in which the rows were given
cannot change its result, and equal rows get equal labels.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from scipy import sparse

from sksegment._base.arrays import Array
from sksegment._input.arrays import ArrayTrack
from sksegment._input.order import is_fitted_to_samples
from sksegment._input.parameters import Unused, warn_of_unused
from sksegment.exceptions import warn
from sksegment.numerics.frames import unit_rows
from sksegment.numerics.sparse_graphs import (
    largest_in_rows,
    links_to,
    nearest_samples,
    smoothest_eigenvectors,
    with_row_sums,
)
from sksegment.segmentation import Segmentation
from sksegment.stages.levels import Levels, kmeans, n_eigenvectors, to_segmentation
from sksegment.stages.switches import Decoding
from sksegment.track import AFFINITY, ARRAY_VIEW, Track, choose_views, default_times, fixed_count

#: The most samples for a sparse graph. The search for neighbours still compares all pairs.
MOST_SAMPLES = 100_000
#: The most samples for a method that holds a matrix of all pairs.
MOST_DENSE_SAMPLES = 5_000
#: The reason that is given for a parameter which concerns time.
IN_NO_ORDER = "on rows that are in no order"
# A new sample is placed by this many neighbours in each view.
_N_NEIGHBORS = 10
# Eigenvalues below this share of the mean of those computed count as nearly equal.
_EIGENVALUE_FLOOR = 0.3
# If every eigenvalue is below this, the graph has more separate parts than were looked for.
_DISCONNECTED = 1e-6
# A gap is clear if the eigenvalue after it is this many times the one before.
_CLEAR_GAP = 1.3
_N_KMEANS_STARTS = 10

#: A function from the views of new samples to their links with the distinct known ones.
Linker = Callable[[dict[str, Array]], sparse.csr_array]


@dataclass(frozen=True, eq=False)
class SampleSpace:
    """What `fit` learns of samples: the distinct rows, with the coordinates and label of each."""

    views: dict[str, Array]
    embedding: Array
    labels: Array
    link: Linker

    def place(self, track: Track) -> tuple[Array, Array]:
        """Return each row's coordinates and label: a known row's own, or those of its links."""
        views = {name: np.asarray(view, float) for name, view in track.views.items()}
        if AFFINITY in self.views and AFFINITY not in views and ARRAY_VIEW in views:
            views[AFFINITY] = views[ARRAY_VIEW]  # The affinities of new samples to the known ones.
        widths = {name: view.shape[1] for name, view in self.views.items()}
        if widths != {name: views[name].shape[1] for name in widths if name in views}:
            raise ValueError(f"New samples need the views and widths that fit saw: {widths}.")
        views = {name: views[name] for name in widths}
        position_of = {row.tobytes(): index for index, row in enumerate(_rows(self.views))}
        known = np.array([position_of.get(row.tobytes(), -1) for row in _rows(views)])
        embedding, labels = self.embedding[known], self.labels[known]
        if (is_new := known < 0).any():
            links = with_row_sums(self.link({name: view[is_new] for name, view in views.items()}))
            votes = links @ np.eye(self.labels.max() + 1)[self.labels]
            embedding[is_new], labels[is_new] = links @ self.embedding, votes.argmax(axis=1)
            _warn_of_unlinked(np.flatnonzero(is_new)[~votes.any(axis=1)])
        return embedding, labels


def _rows(views: Mapping[str, Array]) -> Array:
    """Put views side by side. Adding 0 turns -0.0 into 0.0, so that equal rows have equal bytes."""
    return np.asarray(np.hstack([*views.values()]) + 0.0, float)


def _warn_of_unlinked(rows: Array) -> None:
    if len(rows):
        warn(
            f"{len(rows)} of the rows, first row {rows[0]}, are linked to no other sample, so "
            "their labels mean nothing. Drop rows of zeros, or try another lam or bandwidth."
        )


def distinct_samples(
    estimator: Any, track: Track, limit: int = MOST_SAMPLES
) -> tuple[dict[str, Array], Array]:
    """Return the estimator's views of the distinct rows, and which of those each row is.

    An affinity takes the place of the features, which new samples would come without.
    """
    name = type(estimator).__name__
    if track.n_frames > limit:
        raise ValueError(
            f"{name} clusters at most {limit:,} samples in no order, and X has {track.n_frames:,}. "
            "Call fit on a random subset, and then predict on all."
        )
    # This refuses more clusters than there are rows.
    fixed_count("n_clusters", getattr(estimator, "n_clusters", None), track)
    if AFFINITY in track.views:
        warn_of_unused(estimator, [Unused("views", "where an affinity is given")])
        return {AFFINITY: np.array(track.views[AFFINITY], float)}, np.arange(track.n_frames)
    views = dict(sorted(choose_views(track, estimator.views).items()))
    if getattr(estimator, "affinity", None) == "precomputed":
        return views, np.arange(track.n_frames)
    _, first, inverse = np.unique(_rows(views), axis=0, return_index=True, return_inverse=True)
    return {name: view[first] for name, view in views.items()}, inverse.ravel()


def as_track(views: dict[str, Array]) -> Track:
    """Return the views of `distinct_samples` as a Track, whose times mean nothing."""
    return Track(views, default_times(len(next(iter(views.values())))))


def neighbor_linker(
    views: dict[str, Array], metrics: Mapping[str, str], weights: Mapping[str, float] | None = None
) -> Linker:
    """Make the `Linker` that links a sample to its nearest neighbours in each view.

    A view's metric is "cosine", "precomputed" for an affinity, or else the Euclidean distance.
    """
    return partial(_neighbor_links, views, {**metrics, AFFINITY: "precomputed"}, weights or {})


def _neighbor_links(
    views: dict[str, Array],
    metrics: Mapping[str, str],
    weights: Mapping[str, float],
    new: dict[str, Array],
) -> sparse.csr_array:
    """Weigh each neighbour by the inverse of its rank, which does not depend on a view's scale."""
    links = []
    for name, known in views.items():
        if metrics.get(name) == "precomputed":
            columns, affinities = largest_in_rows(new[name], _N_NEIGHBORS)
            distances = np.where(affinities > 0, -affinities, np.inf)
        elif metrics.get(name) == "cosine":
            columns, cosines = nearest_samples(unit_rows(known), _N_NEIGHBORS, "product", new[name])
            distances = -cosines
        else:
            columns, distances = nearest_samples(known, _N_NEIGHBORS, "euclidean", new[name])
        ranks = 1 + distances.argsort(axis=1).argsort(axis=1)
        links.append(
            links_to(columns, weights.get(name, 1) * np.isfinite(distances) / ranks, len(known))
        )
    return sparse.csr_array(sum(links))


def count_by_eigengap(eigenvalues: Array) -> int:
    """Return the number of eigenvalues, at least 2, before the largest relative gap.

    There must be one more of them than the most clusters that are allowed.
    """
    floor = _EIGENVALUE_FLOOR * eigenvalues.mean() or 1
    gaps = np.diff(np.log(eigenvalues[1:] + floor))
    most = len(eigenvalues) - 1
    count = most if eigenvalues[-1] < _DISCONNECTED else 2 + int(gaps.argmax())
    if count == most > 2:
        warn(f"The samples may form more clusters than max_clusters={most}; raise it to see.")
    elif gaps.max() < np.log(_CLEAR_GAP):
        warn(
            f"The eigenvalues show no clear number of clusters up to max_clusters={most}, so "
            f"{count} is a guess. Set n_clusters, or raise max_clusters."
        )
    return count


def are_own_clusters(estimator: Any, inverse: Array) -> bool:
    """Tell whether there are so few distinct rows that each of them is a cluster."""
    n_distinct = inverse.max() + 1
    if estimator.n_clusters != "auto":
        return bool(n_distinct <= estimator.n_clusters)
    return bool(n_distinct <= min(estimator.max_clusters, len(inverse) / 2))


def cut_graph(
    estimator: Any,
    track: Track,
    samples: tuple[dict[str, Array], Array],
    graph: sparse.csr_array,
    link: Linker,
    count: int | None = None,
) -> dict[str, Any]:
    """Cluster the graph of `distinct_samples` by normalized cuts, and return the fitted attributes.

    `count` is the number of clusters, if the method has an estimate of its own.
    """
    views, inverse = samples
    graph = sparse.csr_array(graph - sparse.diags_array(graph.diagonal()))
    degrees = graph.sum(axis=1)
    are_separate = are_own_clusters(estimator, inverse)
    if len(degrees) > 1 and not are_separate:
        _warn_of_unlinked(np.flatnonzero(degrees[inverse] == 0))
    eigenvalues, vectors = smoothest_eigenvectors(graph, n_eigenvectors(estimator) + 1)
    # These are the random walk's eigenvectors, at a scale that suits a classifier after them.
    scale = np.sqrt(degrees.sum() / np.where(degrees > 0, degrees, np.inf))
    embedding = vectors[:, :-1] * scale[:, None]
    if estimator.n_clusters != "auto":
        count = estimator.n_clusters
    if are_separate:
        count, labels = count or len(degrees), np.arange(len(degrees))
        embedding = np.eye(*embedding.shape)
    else:
        count = count or count_by_eigengap(eigenvalues)
        labels = _spectral_labels(embedding, count, estimator.random_state)
    if estimator.n_clusters != "auto" and labels.max() + 1 < count:
        warn(f"The samples form only {labels.max() + 1} of the {count} clusters that were asked.")

    def level(size: int) -> Array:
        is_flat = size == count
        found = labels if is_flat else _spectral_labels(embedding, size, estimator.random_state)
        return np.asarray(found[inverse])

    counts = range(2, max(2, min(estimator.max_clusters, len(degrees))) + 1)
    is_seeded = isinstance(estimator.random_state, int | np.integer)
    return {
        "samples_": SampleSpace(views, embedding, labels, link),
        "segmentation_": to_segmentation(
            Levels(level, counts, track, None, 0.0, False, is_seeded), count
        ),
        "labels_": labels[inverse],
        "embedding_": embedding[inverse],
        "eigenvalues_": eigenvalues[:-1],
        "affinity_matrix_": for_all_rows(graph, inverse),
    }


def _spectral_labels(embedding: Array, count: int, random_state: Any) -> Array:
    found = kmeans(unit_rows(embedding[:, :count]), count, random_state, n_init=_N_KMEANS_STARTS)
    return np.unique(found, return_inverse=True)[1]


def for_all_rows(matrix: sparse.csr_array, inverse: Array) -> Any:
    """Return a matrix of the distinct samples for the rows as given: dense, unless it is large."""
    expanded = matrix[inverse][:, inverse]
    return expanded.toarray() if len(inverse) <= MOST_DENSE_SAMPLES else expanded


def predict_samples(
    estimator: Any,
    track: Track,
    fit: Callable[[Track], dict[str, Any]],
    attributes: dict[str, Any] | None,
) -> Segmentation | Array:
    """Label samples by the estimator's fitted clusters, or else by those that `fit` finds now."""
    if is_fitted_to_samples(estimator):
        return np.asarray(estimator.samples_.place(track)[1])
    found = fit(track)
    if attributes is not None:
        attributes.update(found)
    if not isinstance(track, ArrayTrack) and "segmentation_" in found:
        sections: Segmentation = found["segmentation_"]
        return sections
    return np.asarray(found["labels_"])


def transform_samples(
    estimator: Any, track: Track, fit: Callable[[Track], dict[str, Any]]
) -> Track:
    """Return the samples' coordinates in the fitted space, or else in one that `fit` finds now."""
    space = estimator.samples_ if is_fitted_to_samples(estimator) else fit(track)["samples_"]
    return Track({"embedding": space.place(track)[0]}, track.times)


def affinity_space(
    matrix: Array, inverse: Array, views: dict[str, Array], link: Linker
) -> dict[str, Any]:
    """Return the fitted attributes of a transformer, from the distinct samples' affinity."""
    space = SampleSpace(views, matrix[:, inverse], np.zeros(len(matrix), int), link)
    return {"samples_": space, "affinity_matrix_": space.embedding[inverse]}


def affinity_to_samples(
    estimator: Any, track: Track, fit: Callable[[Track], dict[str, Any]]
) -> Track:
    """Return each row's affinity to the rows that were fitted, or else to the others."""
    fitted = vars(estimator) if is_fitted_to_samples(estimator) else fit(track)
    rows = fitted["samples_"].place(track)[0]
    if np.array_equal(rows, fitted["affinity_matrix_"]):
        return Track({**track.views, AFFINITY: rows}, track.times)
    return Track({ARRAY_VIEW: rows}, track.times)


def unused_on_samples(names: str) -> list[Unused]:
    """List a method's own parameters that concern time, and those that the methods share."""
    shared = "snap min_duration mean_duration median_window max_frames max_frame_rate"
    return [Unused(" ".join([names, shared, *Decoding._fields]), IN_NO_ORDER)]
