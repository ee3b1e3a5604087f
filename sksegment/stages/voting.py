"""One hierarchy from several segmentations, by how far their boundaries and their labels agree.

The constants were tuned on RWC-Pop and Billboard, for a vote among the five published methods.
"""

from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np
from scipy import special

from sksegment._base.arrays import Array
from sksegment._input.parameters import checking, integer, number
from sksegment.metrics.annotations import differ_in_length
from sksegment.segmentation import Segmentation, codes, section_at, with_levels_on_demand
from sksegment.stages.cuts import Cuts, grouped_hierarchy
from sksegment.stages.decoding import RIVAL_SECONDS

# This share of a voter's weight is on its flat result. Its levels share the rest equally.
_FLAT_SHARE = 0.5
# A boundary whose own confidence is below this counts for that much less.
_FULL_CONFIDENCE = 0.3
# Of several rival times, the one with the most votes within about this many seconds wins.
_SAME_TIME_SECONDS = 0.3
# A boundary between two sections with one label needs this many times the usual odds.
_REPEAT_ODDS = 1.5
# A voter's probability that two sections share a label stays this far from 0 and from 1.
_DOUBT = 0.1
# The voters are partly independent, so their mean log odds count this many times.
_SHARPNESS = 2.0
# Coarse levels join sections that are not the same, so the log odds are lowered by this.
_BIAS = 1.3
# A piece with few labels needs no bias. It falls to 0 between these two values of the share of all
# pairs of frames that the voters' flat results give one label.
_FEW_LABELS = (0.4, 0.47)
# The hierarchy has levels with up to this many labels, besides the flat result.
_MOST_LABELS = 10


@checking(
    n_clusters=integer(also=[None]), boundary_threshold=number(0, 1), window=number(0, above=True)
)
def vote(
    segmentations: Sequence[Segmentation],
    weights: Sequence[float] | None = None,
    *,
    n_clusters: int | None = None,
    boundary_threshold: float = 0.35,
    window: float = RIVAL_SECONDS,
) -> Segmentation:
    """Combine several segmentations of one piece, with all their levels, into one hierarchy.

    Boundaries within `window` of each other are votes for one, which lies where most of them do.
    Half of a voter's weight is on its flat result, and half on its levels. A boundary with a
    confidence below 0.3 counts less. Two sections then share a label as far as the voters give them
    the same labels.

    Parameters
    ----------
    segmentations : sequence of Segmentation
        The voters. Their labels need not have the same names.
    weights : sequence of float, optional
        The weight of each voter. By default, all are equal.
    n_clusters : int, optional
        The exact number of labels.
    boundary_threshold : float, default=0.35
        A boundary is kept if its share of the vote exceeds this, and some voter's flat result has
        it. Between two sections with one label, it needs 1.5 times those odds.
    window : float, default=2.6
        The seconds within which two boundaries are taken for the same one.

    Returns
    -------
    Segmentation
        The sections, with each boundary's share of the vote as its `confidence`.

    Examples
    --------
    >>> from sksegment import Segmentation, stages
    >>> first, second = Segmentation([0, 10, 20, 30], "ABA"), Segmentation([0, 11, 20, 30], "xyx")
    >>> found = stages.vote([first, first, second, Segmentation([0, 5, 30], "AB")])
    >>> found.boundaries.tolist(), found.labels, found.confidence.tolist()
    ([0.0, 10.0, 20.0, 30.0], ('A', 'B', 'A'), [1.0, 0.75, 0.75, 1.0])
    """
    is_list = isinstance(segmentations, Sequence | np.ndarray)
    if not is_list or not all(isinstance(each, Segmentation) for each in segmentations):
        raise ValueError(
            "Give the voters as one list of Segmentations; Segmentation.read and "
            "Segmentation.from_intervals make those."
        )
    shares = checked_shares(weights, len(segmentations))
    duration = segmentations[0].duration
    if other := [s.duration for s in segmentations if differ_in_length(s.duration, duration)]:
        raise ValueError(
            f"The voters end at {duration:g} s and at {other[0]:g} s; give results for one piece."
        )
    voters = [(each, share) for each, share in zip(segmentations, shares, strict=True) if share]
    seconds, support = _ranked_boundaries(voters, duration, window)
    if (n_clusters or 1) > len(seconds) + 1:
        raise ValueError(
            f"n_clusters={n_clusters} exceeds the {len(seconds) + 1} sections that the voters "
            "allow at their finest; lower it."
        )
    times = np.r_[0, np.sort(seconds), duration]
    # Fine levels cut even plain music, so they only add to a boundary that a flat result has.
    proposed = np.concatenate([voter.boundaries[1:-1] for voter, _ in voters])
    is_proposed = (np.abs(np.subtract.outer(seconds, proposed)) < window).any(axis=1)
    is_taken = is_proposed & (support > boundary_threshold)
    order = np.argsort(~is_taken, kind="stable")
    ranked, sounding = np.searchsorted(times, seconds[order]), np.diff(times) > 0
    cuts = Cuts(times, ranked, support[order], sounding, int(is_taken.sum()))
    similarity = partial(_agreement, voters, times)
    flat, level = grouped_hierarchy(
        cuts, similarity, n_clusters, threshold=boundary_threshold, repeat_odds=_REPEAT_ODDS
    )
    counts = {*range(2, min(_MOST_LABELS, cuts.most_labels) + 1), len(set(flat.labels))}
    found = with_levels_on_demand(flat, lambda: [*map(level, sorted(counts))])
    return found.replace(meter=next((each.meter for each, _ in voters if each.meter), None))


def checked_shares(weights: Any, n_voters: int) -> Array:
    """Return weights that sum to 1, or raise unless there is a valid one for each voter."""
    if not n_voters:
        raise ValueError("There is nothing to vote among; give at least one voter.")
    try:
        shares = np.ones(n_voters) if weights is None else np.array(weights, float)
    except (TypeError, ValueError):
        shares = np.empty(0)
    if shares.shape != (n_voters,) or not (np.all(shares >= 0) and 0 < shares.sum() < np.inf):
        raise ValueError(
            f"weights={weights!r} is not valid; give a list with a number of 0 or more for each of "
            f"the {n_voters} voters, and not 0 for all."
        )
    return np.asarray(shares / shares.sum())


def _ballots(voter: Segmentation) -> list[tuple[Segmentation, float]]:
    """Return a voter's flat result and each of its levels, with weights that sum to 1."""
    rest = (1 - _FLAT_SHARE) / len(voter.levels)
    return [(voter, _FLAT_SHARE), *((level, rest) for level in voter.levels)]


def _confidence_of(ballot: Segmentation) -> Array:
    return np.ones(len(ballot.boundaries)) if ballot.confidence is None else ballot.confidence


def _ranked_boundaries(
    voters: list[tuple[Segmentation, float]], duration: float, window: float
) -> tuple[Array, Array]:
    """Return the times of the inner boundaries and their shares of the vote, the largest first."""
    ballots = [
        (ballot, share * weight) for voter, share in voters for ballot, weight in _ballots(voter)
    ]
    votes = [
        (time, weight * min(1, confidence / _FULL_CONFIDENCE), source)
        for source, (ballot, weight) in enumerate(ballots)
        for time, confidence in zip(ballot.boundaries, _confidence_of(ballot), strict=True)
        if 0 < time < min(duration, ballot.duration) and confidence
    ]
    times, weights, sources = np.array(sorted(votes)).reshape(-1, 3).T
    distinct, place = np.unique(times, return_inverse=True)
    nearness = np.exp(-0.5 * (np.subtract.outer(distinct, distinct) / _SAME_TIME_SECONDS) ** 2)
    found = {}
    while weights.any():
        left = np.bincount(place, weights)
        time = distinct[np.argmax((nearness @ left).round(9) * (left > 0))]
        rivals = np.flatnonzero((np.abs(times - time) < window) & (weights > 0))
        # Of two boundaries that one segmentation has here, only the nearer is this one.
        rivals = rivals[np.argsort(np.abs(times[rivals] - time), kind="stable")]
        rivals = rivals[np.unique(sources[rivals], return_index=True)[1]]
        found[time] = min(1.0, round(weights[rivals].sum(), 9))
        weights[rivals] = 0
    ranked = sorted(found, key=lambda time: -found[time])
    return np.array(ranked), np.array([found[time] for time in ranked])


def _agreement(voters: list[tuple[Segmentation, float]], times: Array, edges: Array) -> Array:
    """Return the probability that each two sections share a label, from the voters' log odds."""
    odds = np.zeros((len(edges) - 1,) * 2)
    for voter, share in voters:
        ballots = _ballots(voter)
        overlap = sum(weight * _label_overlap(each, times[edges]) for each, weight in ballots)
        odds += share * special.logit(_DOUBT + (1 - 2 * _DOUBT) * overlap)
    same = sum(share * _share_of_like_pairs(voter) for voter, share in voters)
    probability = special.expit(_SHARPNESS * odds - np.interp(same, _FEW_LABELS, (_BIAS, 0)))
    np.fill_diagonal(probability, 1)
    return np.asarray(probability)


def _share_of_like_pairs(voter: Segmentation) -> float:
    shares = np.bincount(codes(voter.labels), np.diff(voter.boundaries)) / voter.duration
    return float(shares @ shares)


def _label_overlap(ballot: Segmentation, boundaries: Array) -> Array:
    """Compare the shares of the labels in each two sections, by Bhattacharyya's coefficient."""
    pieces = np.union1d(boundaries, ballot.boundaries[ballot.boundaries < boundaries[-1]])
    middles, labels = (pieces[:-1] + pieces[1:]) / 2, codes(ballot.labels)
    seconds = np.zeros((len(boundaries) - 1, labels.max() + 1))
    where = np.searchsorted(boundaries[1:-1], middles), labels[section_at(ballot, middles)]
    np.add.at(seconds, where, np.diff(pieces))
    roots = np.sqrt(seconds / seconds.sum(axis=1, keepdims=True))
    return np.asarray(roots @ roots.T)
