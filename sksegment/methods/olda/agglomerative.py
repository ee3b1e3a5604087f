"""Ward's merging of neighbours in time: the last stage of McFee and Ellis (ICASSP 2014)."""

import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from sksegment import stages
from sksegment._base.arrays import Array
from sksegment._base.parameters import check_counts, check_number
from sksegment._input.parameters import Checks, Unused, choice, number, warn_of_unused
from sksegment.base import BaseSegmenter
from sksegment.methods.olda import steps
from sksegment.segmentation import Segmentation, with_levels_on_demand
from sksegment.stages.cuts import Cuts
from sksegment.stages.pooling import RATE_CHECKS
from sksegment.stages.views import joined, with_affinity
from sksegment.track import AFFINITY, Track, choose_views, fixed_count, is_featureless

#: A song of five minutes gets a level for each number of sections, and a longer one skips some.
MOST_LEVELS = 30
#: What "auto" stands for in `OLDATransformer`, where sections are not decoded and regrouped.
AUTO_VALUES = {"penalty": 7.0, "threshold": 0.3}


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
    cuts = cuts_by_aic(track, steps.ward_tree(to_cut), to_label, settings)
    return with_hierarchy(track, cuts, matching_labeller(track, to_label, settings), settings)


def count_limits(track: Track, to_label: Array, settings: Any) -> tuple[int, int]:
    """Return the fewest and the most sections that the parameters allow."""
    n_clusters = fixed_count("n_clusters", settings.n_clusters, track)
    if n_segments := fixed_count("n_segments", settings.n_segments, track):
        return n_segments, n_segments
    if is_featureless(Track({"sound": to_label}, track.times)):
        return 1, 1
    shortest, longest = settings.durations
    fewest = max(math.ceil(track.duration / longest), n_clusters or 1)
    return fewest, max(fewest, int(track.duration / shortest))


def cuts_by_aic(track: Track, tree: tuple[Array, Array], to_label: Array, settings: Any) -> Cuts:
    """Take as many of the cuts of a `ward_tree` as AIC chooses."""
    penalty = AUTO_VALUES["penalty"] if settings.penalty == "auto" else settings.penalty
    count = steps.choose_n_segments(tree[1], *count_limits(track, to_label, settings), penalty)
    return Cuts.given(tree[0], track).taking(count - 1)


def matching_labeller(track: Track, frames: Array, settings: Any) -> Callable[[Cuts], Segmentation]:
    """Return a function that labels sections by `label_sections`."""
    threshold = AUTO_VALUES["threshold"] if settings.threshold == "auto" else settings.threshold
    n_clusters = fixed_count("n_clusters", settings.n_clusters, track)

    def label(cuts: Cuts) -> Segmentation:
        count = n_clusters and min(n_clusters, cuts.n_taken + 1)
        found = stages.label_sections(
            track, frames, cuts.edges, threshold=threshold, n_clusters=count
        )
        return cuts.labelled(np.array(found.labels))

    return label


def with_hierarchy(
    track: Track,
    cuts: Cuts,
    label: Callable[[Cuts], Segmentation],
    settings: Any,
    n_levels: int = MOST_LEVELS,
) -> Segmentation:
    """Label the sections of `cuts`, and those of fewer and more cuts as the levels."""
    if not cuts.n_taken or not settings.hierarchy:
        return label(cuts)
    most = min(int(track.duration / settings.durations[0]), len(cuts.ranked) + 1)
    counts = level_counts(cuts.n_taken + 1, most, n_levels)
    return with_levels_on_demand(label(cuts), lambda: [label(cuts.taking(n - 1)) for n in counts])


def level_counts(chosen: int, most: int, n_levels: int = MOST_LEVELS) -> list[int]:
    """Return the numbers of sections of the hierarchy: all from 2 up, unless those are too many."""
    most = max(chosen, most)
    if most <= n_levels:
        return list(range(2, most + 1))
    spread = np.geomspace(2, most, n_levels - 1).round().astype(int)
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
