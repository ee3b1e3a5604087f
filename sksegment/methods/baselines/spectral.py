"""Spectral clustering of any affinity: the last stage of three of the papers."""

from collections.abc import Callable, Mapping, Sequence
from functools import cache, partial
from typing import Any, ClassVar

from scipy import sparse

from sksegment import stages
from sksegment._base.arrays import Array
from sksegment._input.order import is_ordered
from sksegment._input.parameters import (
    WIDEST_WINDOW,
    Checks,
    Unused,
    choice,
    integer,
    number,
    warn_of_unused,
)
from sksegment.base import BaseSegmenter, BaseTrackTransformer
from sksegment.methods.subspace.steps import count_by_tau
from sksegment.numerics import spectrum
from sksegment.segmentation import Segmentation
from sksegment.stages import samples
from sksegment.stages.levels import (
    LEVEL_CHECKS,
    cached_eigenvectors,
    embedding_of,
    n_eigenvectors,
    unused_on_transform,
)
from sksegment.stages.selection import unused_in_levels
from sksegment.stages.views import affinity_of, unused_in_affinity_of
from sksegment.track import AFFINITY, Track, fixed_count


class SpectralSegmenter(BaseSegmenter, BaseTrackTransformer):
    """Spectral clustering of any affinity, at every level from 2 to `max_clusters` labels.

    Parameters
    ----------
    n_clusters : int or "auto", default="auto"
        The number of labels. "auto" chooses the level whose labels share the time most evenly.
    affinity : {"gaussian", "cosine", "precomputed"}, default="gaussian"
        How frames are compared. "precomputed" says that a plain array is the affinity itself. A
        Track's "affinity" view is always used, made symmetric and with negatives set to 0.
    laplacian : {"symmetric", "random_walk"}, default="symmetric"
        The Laplacian whose eigenvectors are clustered.
    tau : float, optional
        If given, the number of labels is estimated from the eigenvalues with this threshold, as in
        `SubspaceClusterer`.
    views : str, sequence of str or mapping, optional
        The names of the Track's views to use. By default, all are used.
        For an array or a data frame, a mapping gives each view's columns.
    max_clusters : int, default=10
        The result's `levels` have from 2 up to this many labels.
    median_window : int, default=1
        The length in frames of a median filter on the eigenvectors. 1 turns it off.
    min_duration : float, default=0.0
        A section shorter than this many seconds joins its neighbours, unless its label would
        vanish.
    mean_duration : float, default=10.0
        With ``n_clusters="auto"``, only levels whose mean section lasts this many seconds are
        considered.
    ordered : bool or "auto", default="auto"
        Whether the rows follow each other in time. If not, they are clustered as samples, and
        nothing uses their order. "auto" tests a plain array, and takes other input as ordered.
    max_frame_rate : float, "auto" or None, default="auto"
        Frames are averaged until about this many remain in a second. "auto" pools a Track of over
        12 frames a second, such as a model's embeddings, to 2. None turns that off.
    max_frames : int or None, default=4000
        A Track with more frames is pooled to this many, with a warning. None turns that off.
    random_state : int, RandomState or None, default=0
        The seed of k-means.

    Attributes
    ----------
    segmentation_ : Segmentation
        The result. Like the other attributes, it is set by `fit` on a single track.
    labels_ : array of shape (n_frames,)
        The label of each frame, as an integer.
    ordered_ : bool
        Whether the rows were taken to be in time.
    samples_ : object
        After `fit` on samples in no order: the space in which `predict` and `transform` place rows.
    n_clusters_ : int
        The number of different labels.
    affinity_matrix_ : array of shape (n_frames, n_frames)
        The affinity that is clustered.
    embedding_ : array of shape (n_frames, max_clusters)
        The eigenvectors, which `transform` gives too.

    References
    ----------
    J. Shi and J. Malik, "Normalized cuts and image segmentation", IEEE TPAMI, 2000.

    Examples
    --------
    >>> from sksegment import SpectralSegmenter
    >>> from sksegment.datasets import make_track
    >>> track, truth = make_track("ABACABA")
    >>> "".join(SpectralSegmenter(n_clusters=3).predict(track).labels)
    'ABACABA'
    """

    parameter_checks: ClassVar[Checks] = {
        **LEVEL_CHECKS,
        "ordered": choice("auto", True, False),
        "affinity": choice("gaussian", "cosine", "precomputed"),
        "laplacian": choice("symmetric", "random_walk"),
        "tau": number(0, 2, above=True, also=[None]),
        "median_window": integer(1, WIDEST_WINDOW),
    }
    n_features_out = property(n_eigenvectors)

    def __init__(
        self,
        *,
        n_clusters: int | str = "auto",
        affinity: str = "gaussian",
        laplacian: str = "symmetric",
        tau: float | None = None,
        views: str | Sequence[str] | Mapping[str, Any] | None = None,
        max_clusters: int = 10,
        median_window: int = 1,
        min_duration: float = 0.0,
        mean_duration: float = 10.0,
        ordered: bool | str = "auto",
        max_frame_rate: float | str | None = "auto",
        max_frames: int | None = 4000,
        random_state: Any = 0,
    ) -> None:
        self.n_clusters = n_clusters
        self.affinity = affinity
        self.laplacian = laplacian
        self.tau = tau
        self.views = views
        self.max_clusters = max_clusters
        self.median_window = median_window
        self.min_duration = min_duration
        self.mean_duration = mean_duration
        self.ordered = ordered
        self.max_frame_rate = max_frame_rate
        self.max_frames = max_frames
        self.random_state = random_state

    def predict_track(
        self, track: Track, attributes: dict[str, Any] | None = None
    ) -> Segmentation | Array:
        if not is_ordered(self, track, attributes):
            return samples.predict_samples(self, track, self._fit_samples, attributes)
        warn_of_unused(self, self._unused(track))
        pooled = stages.pool_frames(track, self.max_frame_rate, self.max_frames)
        count = fixed_count("n_clusters", self.n_clusters, pooled)
        graph = cache(partial(affinity_of, pooled, self.views, self.affinity))
        eigenvectors = self._embedding(pooled, graph).views["embedding"]
        levels = stages.cluster_levels(
            pooled,
            eigenvectors,
            max_clusters=self.max_clusters,
            min_duration=self.min_duration,
            random_state=self.random_state,
        )
        if count is None and self.tau is not None:
            count = count_by_tau(graph(), self.tau, self.max_clusters)
        count = count or stages.choose_level(levels, mean_duration=self.mean_duration)
        if attributes is not None:
            attributes.update(
                frame_times_=pooled.times, affinity_matrix_=graph(), embedding_=eigenvectors.copy()
            )
        return stages.note_pooling(stages.to_segmentation(levels, count), pooled, track)

    def _fit_samples(self, track: Track) -> dict[str, Any]:
        unused = samples.unused_on_samples("laplacian")
        warn_of_unused(self, unused + unused_in_affinity_of(track, self.affinity))
        views, _ = distinct = samples.distinct_samples(self, track, samples.MOST_DENSE_SAMPLES)
        graph = affinity_of(samples.as_track(views), None, self.affinity)
        count = None
        if self.tau is not None:
            count = count_by_tau(graph, self.tau, self.max_clusters)
        link = samples.neighbor_linker(
            views, dict.fromkeys(views, "cosine") if self.affinity == "cosine" else {}
        )
        return samples.cut_graph(self, track, distinct, sparse.csr_array(graph), link, count)

    def _embedding(self, track: Track, graph: Callable[[], Array] | None = None) -> Track:
        def compute() -> Track:
            vectors = spectrum.laplacian_eigenvectors(
                graph() if graph else affinity_of(track, self.views, self.affinity),
                self.n_features_out,
                random_walk=self.laplacian == "random_walk",
            )
            return embedding_of(track, vectors, self.median_window)

        return cached_eigenvectors(self, track, compute)

    def transform_track(self, track: Track) -> Track:
        if not is_ordered(self, track):
            return samples.transform_samples(self, track, self._fit_samples)
        warn_of_unused(self, self._unused(track) + unused_on_transform(self))
        return stages.transform_pooled(self._embedding, track, self.max_frame_rate, self.max_frames)

    def views_read(self, track: Track) -> list[str]:
        return [AFFINITY] if AFFINITY in track.views else super().views_read(track)

    def _unused(self, track: Track) -> list[Unused]:
        in_levels = unused_in_levels(track, self.n_clusters, "entropy", self.tau)
        return in_levels + unused_in_affinity_of(track, self.affinity)
