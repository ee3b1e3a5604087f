"""From all levels of a method to its sections: decoding their boundaries, and regrouping them."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from scipy import optimize

from sksegment._base.arrays import Array
from sksegment._input.parameters import checking, choice, integer
from sksegment.numerics.frames import run_edges
from sksegment.segmentation import Segmentation, with_levels_on_demand
from sksegment.stages.cuts import Cuts, grouped_hierarchy
from sksegment.stages.decoding import decode_boundaries, find_sound
from sksegment.stages.evidence import boundary_evidence
from sksegment.stages.levels import Levels, to_segmentation
from sksegment.stages.regrouping import section_similarity
from sksegment.stages.selection import choose_level
from sksegment.stages.switches import SETTING_CHECKS

# A boundary between two sections with one label needs this many times the usual odds.
_REPEAT_ODDS = 2.0


@checking(
    n_clusters=integer(also=[None]),
    level=integer(also=[None]),
    decode=choice(True, False),
    regroup=choice(True, False),
    **SETTING_CHECKS,
)
def decode_sections(
    levels: Levels,
    n_clusters: int | None = None,
    *,
    embedding: Array | None = None,
    links: Any = None,
    decode: bool = True,
    regroup: bool = True,
    level: int | None = None,
    boundary_threshold: float = 0.3,
    length_prior: float = 1.0,
    downbeats: bool = True,
    change_weight: float = 1.0,
    silence: bool = True,
    transpositions: int = 3,
) -> Segmentation:
    """Find sections from all levels together, in place of choosing one of them.

    It calls `boundary_evidence` and `decode_boundaries` for the boundaries, and then
    `section_similarity` and `group_sections` for the labels.

    Parameters
    ----------
    levels : Levels
        The result of `cluster_levels`.
    n_clusters : int, optional
        The exact number of labels.
    embedding : array of shape (n_frames, n_components), optional
        What was clustered, such as eigenvectors.
    links : sparse array of shape (n_frames, n_frames), optional
        The result of `repeat_links`.
    decode : bool, default=True
        Whether the boundaries are decoded. If not, they are those of `level`.
    regroup : bool, default=True
        Whether sections are grouped into labels. If not, each takes the label of most of its frames
        at `level`.
    level : int, optional
        The number of clusters of the one level that is taken where `decode` or `regroup` is off.
        By default it is `n_clusters`, or else what `choose_level` gives.
    boundary_threshold : float, default=0.3
        A boundary is kept if its probability exceeds this. Between two sections with one label, it
        needs twice those odds.
    length_prior : float, default=1.0
        A factor on the preference for sections of 8 or 16 bars, and of any even number of them.
    downbeats : bool, default=True
        Whether a downbeat is preferred to other frames, as far as the meter is confident.
    change_weight : float, default=1.0
        A factor on the evidence from the features. With 0, only the method's results count.
    silence : bool, default=True
        Whether the silences that `find_sound` finds are sections.
    transpositions : int, default=3
        Sections also match in a key up to this many semitones away.

    Returns
    -------
    Segmentation
        The sections, with the probability of each decoded boundary as its `confidence`, and with a
        level for each of ``levels.counts``.

    Examples
    --------
    >>> from sksegment import stages
    >>> from sksegment.datasets import make_track
    >>> track, truth = make_track("ABACA")
    >>> levels = stages.cluster_levels(track, track.views["cqt"], min_duration=4)
    >>> "".join(stages.decode_sections(levels).labels)
    'ABACA'
    """
    if not isinstance(levels, Levels):
        raise ValueError(
            f"levels is a {type(levels).__name__}; give the result of stages.cluster_levels."
        )
    level = level or n_clusters or (1 if decode and regroup else choose_level(levels))
    if not (decode or regroup) or not levels.counts:
        return to_segmentation(levels, level)
    track, views = levels.track, levels.views
    labelings = [levels.labels(count) for count in levels.counts]
    if decode:
        evidence = boundary_evidence(
            track,
            labelings,
            embedding=embedding,
            links=links,
            views=views,
            change_weight=change_weight,
        )
        sounding = find_sound(track) if silence else np.ones(track.n_frames, bool)
        ranked = decode_boundaries(
            track,
            evidence,
            length_prior=length_prior,
            downbeats=downbeats,
            min_duration=levels.min_duration,
            sounding=sounding,
        )
        cuts = Cuts.above(boundary_threshold, ranked, track, sounding)
    else:
        cuts = Cuts.given(run_edges(levels.labels(level))[1:-1], track)
    if n_clusters and n_clusters > cuts.most_labels:
        return to_segmentation(levels, n_clusters)
    if not regroup:
        cuts = cuts.enough_for(n_clusters or 1)
        labels = _by_majority(cuts.edges, levels.labels(level), n_clusters is not None)
        plain = to_segmentation(levels, level)
        return _with_levels(cuts.labelled(labels), lambda: list(plain.levels), levels)

    similarity = partial(
        section_similarity,
        track,
        labelings=labelings,
        links=links,
        views=views,
        transpositions=transpositions,
    )
    flat, grouped = grouped_hierarchy(
        cuts,
        similarity,
        n_clusters,
        threshold=boundary_threshold,
        repeat_odds=_REPEAT_ODDS,
        most_labels=levels.counts[-1],
    )

    def level_of(count: int) -> Segmentation:
        if count > max(cuts.most_labels, len(set(flat.labels))):
            return Segmentation.from_frames(levels.labels(count), track.times)
        return grouped(count)

    return _with_levels(flat, lambda: [*map(level_of, levels.counts)], levels)


def _with_levels(
    flat: Segmentation, hierarchy: Callable[[], list[Segmentation]], levels: Levels
) -> Segmentation:
    # Without a fixed seed, k-means would draw other numbers later.
    if levels.is_seeded:
        return with_levels_on_demand(flat, hierarchy)
    return flat.replace(levels=hierarchy())


def _by_majority(edges: Array, labels: Array, keeps_all: bool) -> Array:
    """Give each section its most common label. With `keeps_all`, each label keeps a section."""
    counts = np.add.reduceat(np.eye(labels.max() + 1)[labels], edges[:-1])
    majority = counts.argmax(axis=1)
    if keeps_all:
        losses = counts.max(axis=1, keepdims=True) - counts
        sections, kept = optimize.linear_sum_assignment(losses)
        majority[sections] = kept
    return np.asarray(majority)
