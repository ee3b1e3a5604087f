"""From OLDA's projected frames to sections on bars, with the whole of Ward's tree as evidence."""

from typing import Any

import numpy as np

from sksegment import stages
from sksegment._base.arrays import Array
from sksegment.meter import aligned_to_grid, nearest
from sksegment.methods.olda import agglomerative, steps
from sksegment.segmentation import Segmentation
from sksegment.stages.cuts import Cuts
from sksegment.stages.switches import Decoding
from sksegment.track import Track, fixed_count

# The tree is cut at this many levels for the evidence, across the range that `durations` allows.
# A regrouped hierarchy has no more either, since each level compares all of its sections.
_N_LEVELS = 10


def sections_of(
    track: Track, projected: Array, sound: Array, *, links: Any, views: list[str], settings: Any
) -> Segmentation:
    """Cut by the `projected` frames, and label by the `sound` or by the named views.

    `links` are those of the nearest neighbours, or None. `settings` is an `OLDATransformer`.
    """
    decoding, tree = Decoding.of(settings, track), steps.ward_tree(projected)
    fewest, most = agglomerative.count_limits(track, sound, settings)
    cuts = agglomerative.cuts_by_aic(track, tree, sound, settings)
    if decoding.downbeats and track.meter is not None:
        cuts = cuts._replace(ranked=on_downbeats(track, cuts.ranked))
    if decoding.decode and most > 1:
        shortest, longest = settings.durations
        limits = np.maximum(2, [track.duration / longest, track.duration / shortest])
        counts = np.geomspace(limits[0], limits[1], _N_LEVELS)
        frames = np.arange(track.n_frames)
        levels = [
            np.searchsorted(np.sort(tree[0][: round(n) - 1]), frames, "right") for n in counts
        ]
        evidence = stages.boundary_evidence(
            track,
            levels,
            embedding=projected,
            links=links,
            views=views or None,
            change_weight=decoding.change_weight,
        )
        sounding = stages.find_sound(track) | (not decoding.silence)
        ranked = stages.decode_boundaries(
            track,
            evidence,
            length_prior=decoding.length_prior,
            downbeats=decoding.downbeats,
            sounding=sounding,
        )
        decoded = Cuts.above(decoding.boundary_threshold, ranked, track, sounding, (fewest, most))
        if decoded.most_labels >= fewest:  # Otherwise the sections are too short to be decoded.
            cuts = decoded if settings.n_segments == "auto" else decoded.taking(most - 1)
    n_clusters = fixed_count("n_clusters", settings.n_clusters, track)

    def regroup(cuts: Cuts) -> Segmentation:
        similarity = stages.section_similarity(
            track,
            cuts.edges,
            links=links,
            views=views or None,
            transpositions=decoding.transpositions,
        )
        return cuts.grouped(similarity, n_clusters, names_silence=n_clusters is None)

    if decoding.regroup:
        return agglomerative.with_hierarchy(track, cuts, regroup, settings, _N_LEVELS)
    label = agglomerative.matching_labeller(track, sound, settings)
    return agglomerative.with_hierarchy(track, cuts, label, settings)


def on_downbeats(track: Track, cuts: Array) -> Array:
    """Move each ranked cut to the nearest downbeat. One that finds it taken ranks after all."""
    lines = np.empty(0) if track.meter is None else track.meter.downbeats
    moved = nearest(track.times, aligned_to_grid(track.times[cuts], lines))
    inner = moved[(moved > 0) & (moved < track.n_frames)]
    return np.array(list(dict.fromkeys([*inner.tolist(), *cuts.tolist()])), int)
