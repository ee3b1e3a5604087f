"""What `SimilarityFusion` and `SNFSegmenter` share."""

from collections.abc import Mapping, Sequence

import numpy as np

from sksegment._arrays import Array
from sksegment._parameters import check_choice, check_count, check_number
from sksegment.estimators.shared.inputs import choose_views, in_frames
from sksegment.graph import fusion
from sksegment.track import Track

_PAPER_METRICS = {"chroma": "cosine", "crema": "cosine"}


class Fusion:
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
