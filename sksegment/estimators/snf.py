"""Tralie and McFee, "Enhanced hierarchical music structure annotations via feature level
similarity fusion", ICASSP 2019."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from sksegment._arrays import Array
from sksegment._parameters import check_choice, check_count, check_number
from sksegment.estimators.base import TrackTransformer
from sksegment.estimators.inputs import choose_views, in_frames
from sksegment.estimators.levels import SpectralLevels
from sksegment.graph import fusion
from sksegment.track import AFFINITY, Track

_PAPER_METRICS = {"chroma": "cosine", "crema": "cosine"}


class _Fusion:
    """The parameters and the steps that the transformer and the segmenter share."""

    kappa: int
    n_iter: int
    context: float
    bandwidth: float
    include_self: bool
    self_weight: float
    views: str | Sequence[str] | None
    metrics: Mapping[str, str] | None

    def _check_fusion(self) -> None:
        check_count("kappa", self.kappa)
        check_count("n_iter", self.n_iter, 0)
        check_number("context", self.context, 0, 120)
        check_number("bandwidth", self.bandwidth, 0.3)
        check_choice("include_self", self.include_self, (True, False))
        check_number("self_weight", self.self_weight, 0)
        if not isinstance(self.metrics, Mapping | None):
            raise ValueError('metrics must map views to distances, such as {"cqt": "cosine"}.')
        for metric in (self.metrics or {}).values():
            check_choice("metrics", metric, ("euclidean", "cosine"))

    def _fused(self, track: Track) -> Array:
        views = choose_views(track, self.views)
        choose_views(track, list(self.metrics or views))
        if self.kappa >= track.n_frames:
            if track.duration <= 2:
                return np.ones((track.n_frames, track.n_frames))
            raise ValueError(
                f"kappa={self.kappa} needs more than the track's {track.n_frames} frames; lower "
                'it, or use grid="uniform" with a shorter frame_duration.'
            )
        metrics = {**_PAPER_METRICS, **(self.metrics or {})}
        # A constant view has no nearest neighbours, so it would only scramble the others.
        varied = {name: view for name, view in views.items() if np.ptp(view, axis=0).any()}
        full, local = [], []
        for name, frames in (varied or views).items():
            metric = metrics.get(name, "euclidean")
            distances = fusion.stacked_distances(frames, in_frames(self.context, track), metric)
            neighbors = fusion.neighborhoods(distances, self.kappa)
            affinity = fusion.scaled_affinity(distances, neighbors, self.bandwidth)
            full.append(fusion.full_kernel(affinity))
            local.append(fusion.neighbor_kernel(affinity, neighbors, self.include_self))
        fused = fusion.fuse(full, local, self.n_iter, self.self_weight)
        return np.asarray((fused + fused.T) / 2)


class SimilarityFusion(_Fusion, TrackTransformer):
    """Add an ``"affinity"`` view that keeps the similarities on which the views agree.

    Parameters
    ----------
    kappa : int
        κ, the neighbours of a frame.
    n_iter : int
        T, the rounds of diffusion.
    context : float
        The seconds around a frame that are compared with it.
    bandwidth : float
        Multiplies the kernel's σ. The paper has 1.
    include_self : bool
        A frame diffuses through itself as well as through its κ neighbours.
    self_weight : float
        This much of the identity is added after each round. The paper has 0.
    views : str or sequence of str, optional
        The views to fuse; all by default, your own included.
    metrics : mapping, optional
        ``"euclidean"`` or ``"cosine"`` by view. The default is cosine for ``"chroma"`` and
        ``"crema"``, and Euclidean for all others.
    max_frames : int or None
        Longer tracks are pooled to this many frames, with a warning.

    Attributes
    ----------
    affinity_matrix_ : array of shape (n_frames, n_frames)
    """

    def __init__(
        self,
        *,
        kappa: int = 3,
        n_iter: int = 10,
        context: float = 4.64,
        bandwidth: float = 0.8,
        include_self: bool = True,
        self_weight: float = 1.0,
        views: str | Sequence[str] | None = None,
        metrics: Mapping[str, str] | None = None,
        max_frames: int | None = 3500,
    ) -> None:
        self.kappa = kappa
        self.n_iter = n_iter
        self.context = context
        self.bandwidth = bandwidth
        self.include_self = include_self
        self.self_weight = self_weight
        self.views = views
        self.metrics = metrics
        self.max_frames = max_frames

    def _check_parameters(self) -> None:
        self._check_fusion()

    def _inspect(self, track: Track) -> dict[str, Any]:
        return {"affinity_matrix_": self._fused(self._limited(track))}

    def _transform(self, track: Track) -> Track:
        return Track({**track.views, AFFINITY: self._fused(track)}, track.times)


class SNFSegmenter(_Fusion, SpectralLevels):
    """Fuse the views as `SimilarityFusion` does, and cluster the result at every level.

    Parameters
    ----------
    kappa, n_iter, context, bandwidth, include_self, self_weight, views, metrics, max_frames
        As in `SimilarityFusion`.
    n_clusters : int or "auto"
        k, the number of labels. ``"auto"`` picks the level whose mean section is nearest to 13 s.
    max_clusters, median_window, min_duration, snap, selection, mean_duration, random_state
        As in `LaplacianSegmenter`.

    Attributes
    ----------
    segmentation_, labels_, n_clusters_, affinity_matrix_, embedding_
        As in `LaplacianSegmenter`; the eigenvectors are the random-walk Laplacian's.
    """

    def __init__(
        self,
        *,
        kappa: int = 3,
        n_iter: int = 10,
        n_clusters: int | str = "auto",
        context: float = 4.64,
        bandwidth: float = 0.8,
        include_self: bool = True,
        self_weight: float = 1.0,
        views: str | Sequence[str] | None = None,
        metrics: Mapping[str, str] | None = None,
        max_clusters: int = 10,
        median_window: int = 9,
        min_duration: float = 3.0,
        snap: float = 4.0,
        selection: str = "duration",
        mean_duration: float = 13.0,
        max_frames: int | None = 3500,
        random_state: Any = 0,
    ) -> None:
        self.kappa = kappa
        self.n_iter = n_iter
        self.n_clusters = n_clusters
        self.context = context
        self.bandwidth = bandwidth
        self.include_self = include_self
        self.self_weight = self_weight
        self.views = views
        self.metrics = metrics
        self.max_clusters = max_clusters
        self.median_window = median_window
        self.min_duration = min_duration
        self.snap = snap
        self.selection = selection
        self.mean_duration = mean_duration
        self.max_frames = max_frames
        self.random_state = random_state

    def _check_parameters(self) -> None:
        super()._check_parameters()
        self._check_fusion()

    def _is_random_walk(self) -> bool:
        return True

    def _features(self, track: Track) -> dict[str, Array]:
        views = choose_views(track, self.views)
        # A tempogram spans nine seconds, so it cannot say where a boundary is.
        return {name: view for name, view in views.items() if name != "tempogram"} or views

    def _graph(self, track: Track) -> tuple[Array, dict[str, Any]]:
        return self._fused(track), {}
