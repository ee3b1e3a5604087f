"""Ward's merging of neighbours in time: the last stage of McFee and Ellis (ICASSP 2014)."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from sksegment import stages
from sksegment._base.arrays import Array
from sksegment._base.parameters import check_counts, check_number
from sksegment._input.parameters import Checks, Unused, choice, number, warn_of_unused
from sksegment.base import BaseSegmenter
from sksegment.methods.olda import steps
from sksegment.segmentation import Segmentation, with_levels_on_demand
from sksegment.stages.pooling import RATE_CHECKS
from sksegment.stages.views import joined, with_affinity
from sksegment.track import AFFINITY, Track, choose_views, fixed_count, is_featureless

# A song of five minutes gets a level for each number of sections, and a longer one skips some.
_MOST_LEVELS = 30


def _check_durations(durations: Any) -> None:
    if np.shape(durations) != (2,):
        raise ValueError(f"durations={durations!r} is not valid; use a pair, like (10, 45).")
    check_number("durations[0]", durations[0], 0, above=True)
    check_number("durations[1]", durations[1], durations[0])


CUTTING_CHECKS: Checks = {
    ("n_segments", "n_clusters"): check_counts,
    "durations": _check_durations,
    "penalty": number(0),
    "threshold": number(0, 1),
    "hierarchy": choice(True, False),
    **RATE_CHECKS,
}


def cut_and_label(track: Track, to_cut: Array, to_label: Array, settings: Any) -> Segmentation:
    """Cut a track by the frames `to_cut`, and label the sections by the frames `to_label`.

    `settings` is an estimator with the parameters in `CUTTING_CHECKS`.
    """
    n_segments = fixed_count("n_segments", settings.n_segments, track)
    n_clusters = fixed_count("n_clusters", settings.n_clusters, track)
    cuts, errors = steps.ward_tree(to_cut)
    if n_segments is None and is_featureless(Track({"sound": to_label}, track.times)):
        n_segments = 1
    elif n_segments is None:
        shortest, longest = settings.durations
        fewest = max(math.ceil(track.duration / longest), n_clusters or 1)
        most = int(track.duration / shortest)
        n_segments = steps.choose_n_segments(errors, fewest, most, settings.penalty)

    def level(count: int) -> Segmentation:
        edges = np.r_[0, np.sort(cuts[: count - 1]), track.n_frames]
        n_labels = n_clusters and min(n_clusters, count)
        return stages.label_sections(
            track, to_label, edges, threshold=settings.threshold, n_clusters=n_labels
        )

    if n_segments == 1 or not settings.hierarchy:
        return level(n_segments)
    counts = level_counts(n_segments, min(int(track.duration / settings.durations[0]), len(errors)))
    return with_levels_on_demand(level(n_segments), lambda: [*map(level, counts)])


def level_counts(chosen: int, most: int) -> list[int]:
    """Return the numbers of sections of the hierarchy: all from 2 up, unless those are too many."""
    most = max(chosen, most)
    if most <= _MOST_LEVELS:
        return list(range(2, most + 1))
    spread = np.geomspace(2, most, _MOST_LEVELS - 1).round().astype(int)
    return sorted({chosen, *spread.tolist()})


def unused_in_cutting(n_segments: int | str, n_clusters: int | str) -> list[Unused]:
    """List the parameters of `cut_and_label` that a fixed count leaves without effect."""
    return [
        Unused("penalty", 'unless n_segments="auto"', n_segments != "auto"),
        Unused("threshold", 'unless n_clusters="auto"', n_clusters != "auto"),
    ]


class AgglomerativeSegmenter(BaseSegmenter):
    """Merge neighbouring frames into sections by Ward's rule, and label those that match.

    If the step before gives an affinity, its diffusion coordinates join the features, with twice
    their variance.

    Parameters
    ----------
    n_segments : int or "auto", default="auto"
        The exact number of sections, or "auto" to choose it by AIC, within `durations`.
    n_clusters : int or "auto", default="auto"
        The exact number of different labels, or "auto" to let the method decide.
    durations : (float, float), default=(10.0, 45.0)
        The shortest and the longest mean section, in seconds, that ``n_segments="auto"`` considers.
    penalty : float, default=3.0
        A factor on AIC's cost of a section. It exceeds 1 because neighbouring frames are far from
        independent.
    threshold : float, default=0.3
        Sections whose similarity, from 0 to 1, exceeds this share a label, if `n_clusters` is
        "auto".
    views : str or sequence of str, optional
        The names of the Track's views to use. By default, all are used.
    hierarchy : bool, default=True
        Whether the result has `levels`: the tree cut into 2, 3 and more sections, until their mean
        is the shortest of `durations`.
    max_frame_rate : float, "auto" or None, default="auto"
        Frames are averaged until about this many remain in a second. "auto" pools a Track of over
        12 frames a second, such as a model's embeddings, to 2. None turns that off.

    Attributes
    ----------
    segmentation_ : Segmentation
        The result. Like the other attributes, it is set by `fit` on a single track.
    labels_ : array of shape (n_frames,)
        The label of each frame, as an integer.
    n_clusters_ : int
        The number of different labels.

    References
    ----------
    B. McFee and D. P. W. Ellis, "Learning to segment songs with ordinal linear discriminant
    analysis", ICASSP, 2014.

    Examples
    --------
    >>> from sksegment import AgglomerativeSegmenter
    >>> from sksegment.datasets import make_track
    >>> track, truth = make_track("ABACABA")
    >>> "".join(AgglomerativeSegmenter().predict(track).labels)
    'ABACABA'
    """

    parameter_checks = CUTTING_CHECKS

    def __init__(
        self,
        *,
        n_segments: int | str = "auto",
        n_clusters: int | str = "auto",
        durations: tuple[float, float] = (10.0, 45.0),
        penalty: float = 3.0,
        threshold: float = 0.3,
        views: str | Sequence[str] | None = None,
        hierarchy: bool = True,
        max_frame_rate: float | str | None = "auto",
    ) -> None:
        self.n_segments = n_segments
        self.n_clusters = n_clusters
        self.durations = durations
        self.penalty = penalty
        self.threshold = threshold
        self.views = views
        self.hierarchy = hierarchy
        self.max_frame_rate = max_frame_rate

    def predict_track(self, track: Track) -> Segmentation:
        warn_of_unused(self, unused_in_cutting(self.n_segments, self.n_clusters))
        pooled = stages.pool_frames(track, self.max_frame_rate, all_pairs=False)
        views = choose_views(pooled, self.views)
        to_label = with_affinity(stages.join_views(views) if views else None, pooled)
        to_cut = to_label if AFFINITY in pooled.views else joined(views)
        return stages.note_pooling(cut_and_label(pooled, to_cut, to_label, self), pooled, track)
