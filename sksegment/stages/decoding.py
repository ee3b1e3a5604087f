"""From the evidence at each frame to boundaries on bar lines, under a prior on section lengths.

Each way to cut the track has a score: the evidence at its boundaries, and the prior of each of its
sections. That is a semi-Markov model, whose forward-backward algorithm gives the probability of
each boundary over all ways. The prior was tuned on RWC-Pop and Billboard.
"""

from typing import NamedTuple

import numpy as np

from sksegment._base.arrays import Array
from sksegment._input.parameters import checking, choice, number
from sksegment.features.silence import silence_edges, sounding_grid
from sksegment.meter import nearest
from sksegment.stages.evidence import check_rows
from sksegment.stages.snapping import downbeat_merits
from sksegment.track import Track

# All of these scores are log odds. Where no frames are preferred, a boundary at each one is rarer.
_SECTION_COST, _COST_OF_ANY_FRAME = 2.6, 0.5
# A section scores a·x − b·x², where x is the logarithm of its length over the usual one. The first
# and the last section have factors of their own, since they are often short.
_USUAL_SECONDS, _INNER_FACTORS, _OUTER_FACTORS = 16, (1.2, 0.19), (1.05, -0.1)
_SHORTEST_SECONDS, _LONGEST_SECONDS = 0.5, 75
# What a length gains if it is a multiple of so many bars, and if it is exactly so many.
_MULTIPLES, _EXACT_LENGTHS, _BAR_TOLERANCE = {2: 0.4, 4: 0.55}, {8: 1.8, 16: 1.0}, 0.13
# Candidates within this many seconds are rivals for one boundary, so their probabilities add up.
RIVAL_SECONDS = 2.6
# The views from which silence is known, the most reliable first.
_LOUDNESS_VIEWS = ("chroma", "cqt", "atm")


class Boundaries(NamedTuple):
    """The frames at which sections may start, the most probable first, with those probabilities."""

    edges: Array
    probability: Array


@checking(length_prior=number(0, 10), downbeats=choice(True, False), min_duration=number(0))
def decode_boundaries(
    track: Track,
    evidence: Array,
    *,
    length_prior: float = 1.0,
    downbeats: bool = True,
    min_duration: float = 0.0,
    sounding: Array | None = None,
) -> Boundaries:
    """Find how probable each boundary is, given the evidence and the usual lengths of sections.

    Parameters
    ----------
    track : Track
        The track, which gives the times of the frames, and the meter if there is one.
    evidence : array of shape (n_frames,)
        The log odds for a boundary before each frame, such as those of `boundary_evidence`.
    length_prior : float, default=1.0
        A factor on the preference for sections of 8 or 16 bars, and of any even number of them.
    downbeats : bool, default=True
        Whether a downbeat is preferred to other frames, as far as the meter is confident.
    min_duration : float, default=0.0
        No section is shorter than this many seconds, except beside a silence.
    sounding : array of bool, of shape (n_frames,), optional
        The result of `find_sound`. A boundary is certain wherever it changes.

    Returns
    -------
    edges : array of shape (n_candidates,)
        The first frame of each possible section but the first, with the most probable first.
    probability : array of shape (n_candidates,)
        The probability of a boundary within 2.6 s of each. The two form a named tuple.

    Examples
    --------
    >>> import numpy as np
    >>> from sksegment import stages
    >>> from sksegment.datasets import make_track
    >>> track, truth = make_track("AB")
    >>> edges, probability = stages.decode_boundaries(track, 8.0 * (np.arange(64) == 32))
    >>> edges[probability > 0.5].tolist()
    [32]
    """
    sounding = np.ones(track.n_frames, bool) if sounding is None else np.asarray(sounding)
    check_rows(track, evidence=evidence, sounding=sounding)
    if np.ndim(evidence) != 1 or not np.isfinite(evidence).all():
        raise ValueError("evidence must be one finite number for each frame, with no NaN.")
    scores = np.r_[evidence, 0] - _SECTION_COST
    scores += downbeat_merits(track) if downbeats and track.meter else -_COST_OF_ANY_FRAME
    certain = 1 + np.flatnonzero(sounding[1:] != sounding[:-1])
    probability, bars = np.zeros(len(scores)), _bar_counts(track)
    for start, end in zip([0, *certain], [*certain, track.n_frames], strict=True):
        if sounding[start]:
            part = slice(start, end + 1)
            prior = _length_scores(track.times[part], bars[part], length_prior, min_duration)
            probability[start + 1 : end] = _posterior(scores[part], prior)[1:-1]
    edges, sums = _peaks(track.times, probability, certain, min_duration)
    return Boundaries(np.r_[certain, edges].astype(int), np.r_[np.ones(len(certain)), sums])


def find_sound(track: Track) -> Array:
    """Tell the frames that sound from the silence at the ends, and in pauses of 4 s or more.

    It reads the first of the views "chroma", "cqt" and "atm" that the track has. Without any of
    them, every frame sounds.

    Parameters
    ----------
    track : Track
        The features.

    Returns
    -------
    array of bool, of shape (n_frames,)
        Whether each frame sounds.

    Examples
    --------
    >>> import numpy as np
    >>> from sksegment import Track, stages
    >>> chroma = np.vstack([np.zeros((2, 12)), np.ones((3, 12))])
    >>> stages.find_sound(Track({"chroma": chroma}, range(6))).tolist()
    [False, False, True, True, True]
    """
    if not (names := loudness_views(track)):
        return np.ones(track.n_frames, bool)
    view = track.views[names[0]].astype(float)
    if view.min() < 0:  # These are decibels, and chroma grows as the square root of the amplitude.
        view = 10 ** ((view - view.max()) / 40)
    edges = silence_edges(*sounding_grid(view, track.times), track.times)
    is_edge = np.isin(np.arange(track.n_frames), list(edges))
    return np.asarray(np.cumsum(is_edge) % 2 == ("start" in edges.values()))


def loudness_views(track: Track) -> list[str]:
    """Name the view that `find_sound` reads, if there is one."""
    return [name for name in _LOUDNESS_VIEWS if name in track.views][:1]


def _bar_counts(track: Track) -> Array:
    """Count the bars up to each frame edge. Without bars, the counts are NaN."""
    if track.meter is None or len(lines := track.meter.downbeats) < 2:
        return np.full(len(track.times), np.nan)
    times, beats = track.times.copy(), track.meter.beats
    # The edge that is nearest to a beat stands for it, and the nearest to a downbeat for that.
    for each in (beats, lines):
        times[nearest(track.times, each)] = each
    beyond = (times - times.clip(lines[0], lines[-1])) / np.median(np.diff(lines))
    return np.asarray(np.interp(times, lines, np.arange(len(lines))) + beyond)


def _length_scores(times: Array, bars: Array, length_prior: float, min_duration: float) -> Array:
    """Score the section from each edge, a row, to each of the next ones, a column."""
    last, longest = len(times) - 1, _LONGEST_SECONDS + 2 * min_duration
    starts = np.arange(last)[:, None]
    width = max(1, int((np.searchsorted(times, times[:-1] + longest) - starts[:, 0]).max()))
    ends = np.minimum(steps := starts + 1 + np.arange(width), last)
    seconds, n_bars = times[ends] - times[starts], bars[ends] - bars[starts]
    x = np.log(np.maximum(seconds, _SHORTEST_SECONDS) / _USUAL_SECONDS)
    inner, outer = (a * x - b * x**2 for a, b in (_INNER_FACTORS, _OUTER_FACTORS))
    for count, gain in _MULTIPLES.items():
        multiple = count * np.maximum(1, np.round(n_bars / count))
        inner += length_prior * gain * (np.abs(n_bars - multiple) < _BAR_TOLERANCE)
    for count, gain in _EXACT_LENGTHS.items():
        inner += length_prior * gain * (np.abs(n_bars - count) < _BAR_TOLERANCE)
    is_whole = (starts == 0) & (ends == last)
    is_allowed = (steps <= last) & ((seconds >= min_duration) | is_whole)
    return np.where(is_allowed, np.where((starts == 0) | (ends == last), outer, inner), -np.inf)


def _posterior(scores: Array, prior: Array) -> Array:
    """Return the probability that a path from the first edge to the last visits each edge."""
    n_edges, width = len(scores), prior.shape[1]
    spans = (
        prior + np.lib.stride_tricks.sliding_window_view(np.pad(scores, (0, width)), width)[1:-1]
    )
    forward, backward = np.full((2, n_edges + width), -np.inf)
    forward[0] = backward[n_edges - 1] = 0
    for start, row in enumerate(spans):
        ahead = forward[start + 1 : start + 1 + width]
        np.logaddexp(ahead, forward[start] + row, out=ahead)
    for start in reversed(range(n_edges - 1)):
        backward[start] = np.logaddexp.reduce(spans[start] + backward[start + 1 :][:width])
    return np.asarray(np.exp(forward + backward - backward[0])[:n_edges])


def _peaks(
    times: Array, probability: Array, certain: Array, min_duration: float
) -> tuple[Array, Array]:
    """Take the most probable edge again and again, each time with the probability of its rivals."""
    left, is_free = probability.copy(), probability > 0
    for edge in certain:
        is_free[np.abs(times - times[edge]) < RIVAL_SECONDS] = False
    edges, sums = [], []
    for edge in np.argsort(-probability, kind="stable"):
        if is_free[edge]:
            reach = max(RIVAL_SECONDS, min_duration)
            low, high = np.searchsorted(times, [times[edge] - reach + 1e-9, times[edge] + reach])
            edges.append(edge)
            sums.append(left[low:high].sum())
            left[low:high], is_free[low:high] = 0, False
    order = np.argsort(np.negative(sums), kind="stable")
    return np.array(edges, int)[order], np.minimum(sums, 1)[order]
