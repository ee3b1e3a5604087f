"""Tralie and McFee, "Enhanced hierarchical music structure annotations via feature level
similarity fusion", ICASSP 2019."""

from collections.abc import Mapping, Sequence
from typing import Any

from sksegment._arrays import Array
from sksegment.estimators.shared.fusing import Fusion
from sksegment.estimators.shared.inputs import choose_views
from sksegment.estimators.shared.levels import SpectralLevels
from sksegment.track import Track


class SNFSegmenter(Fusion, SpectralLevels):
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
