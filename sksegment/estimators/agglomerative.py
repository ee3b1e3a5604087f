"""Ward's merging of neighbours in time: the last stage of McFee and Ellis (ICASSP 2014)."""

import math
from collections.abc import Sequence

import numpy as np

from sksegment._arrays import Array
from sksegment._parameters import check_count, check_number
from sksegment.estimators.shared.base import Analysis, TrackSegmenter, requested
from sksegment.estimators.shared.inputs import (
    balanced,
    choose_views,
    in_frames,
    is_featureless,
    joined,
)
from sksegment.graph import alignment
from sksegment.graph.frames import unit_rows
from sksegment.segmentation import Segmentation, letters
from sksegment.solvers.ward import best_count, ward_cuts
from sksegment.track import Track


def check_counts(n_segments: int | str, n_clusters: int | str) -> None:
    """For a method that takes both."""
    check_count("n_segments", n_segments, also=["auto"])
    check_count("n_clusters", n_clusters, also=["auto"])
    if (
        not isinstance(n_segments, str)
        and not isinstance(n_clusters, str)
        and n_clusters > n_segments
    ):
        raise ValueError(
            f"n_clusters={n_clusters} exceeds n_segments={n_segments}; each label needs a section."
        )


class AgglomerativeSegmenter(TrackSegmenter):
    """Merge neighbouring frames into sections, then give one label to those that align.

    Parameters
    ----------
    n_segments : int or "auto"
        The number of sections. ``"auto"`` picks it by AIC, within `durations`.
    n_clusters : int or "auto"
        The number of labels. ``"auto"`` joins sections that match better than `threshold`.
    durations : (float, float)
        The shortest and the longest mean section, in seconds, that ``"auto"`` considers.
    penalty : float
        Multiplies AIC's cost of a section; neighbouring frames are far from independent.
    threshold : float
        From 0 to 1, as a mean cosine along the best diagonal.
    views : str or sequence of str, optional
        The views to use; all by default.

    Attributes
    ----------
    segmentation_, labels_, n_clusters_
        As in `LaplacianSegmenter`.
    """

    def __init__(
        self,
        *,
        n_segments: int | str = "auto",
        n_clusters: int | str = "auto",
        durations: tuple[float, float] = (10.0, 45.0),
        penalty: float = 3.0,
        threshold: float = 0.3,
        views: str | Sequence[str] | None = None,
    ) -> None:
        self.n_segments = n_segments
        self.n_clusters = n_clusters
        self.durations = durations
        self.penalty = penalty
        self.threshold = threshold
        self.views = views

    def _check_parameters(self) -> None:
        check_counts(self.n_segments, self.n_clusters)
        if np.shape(self.durations) != (2,):
            raise ValueError(
                f"durations={self.durations!r} is not valid; use a pair, like (10, 45)."
            )
        check_number("durations[0]", self.durations[0], 0, above=True)
        check_number("durations[1]", self.durations[1], self.durations[0])
        check_number("penalty", self.penalty, 0)
        check_number("threshold", self.threshold, 0, 1)

    def _analyze(self, track: Track) -> Analysis:
        views = choose_views(track, self.views)
        return Analysis(self._sections(track, joined(views), views))

    def _sections(self, track: Track, frames: Array, views: dict[str, Array]) -> Segmentation:
        """Cut by `frames`, and label by `views`."""
        count = requested("n_segments", self.n_segments, track)
        n_clusters = requested("n_clusters", self.n_clusters, track)
        cuts, errors = ward_cuts(frames)
        if count is None and is_featureless(Track(views, track.times)):
            count = 1
        elif count is None:
            fewest = max(math.ceil(track.duration / self.durations[1]), n_clusters or 1)
            count = best_count(
                errors, fewest, int(track.duration / self.durations[0]), self.penalty
            )
        edges = np.r_[0, np.sort(cuts[: count - 1]), track.n_frames]
        unit = unit_rows(balanced(views))
        pairs = alignment.candidate_pairs(unit, edges)
        match = alignment.align(unit[None], unit, edges, pairs, in_frames(2, track))[:, 0]
        # Between how much of the shorter and how much of the longer section is matched.
        tree = alignment.Linkage(count, pairs, match[:, :2].mean(axis=1))
        return Segmentation(track.times[edges], letters(tree.labels(self.threshold, n_clusters)))
