"""Choosing among candidate grids, once for each passage, with the two beat networks."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from sksegment._base.arrays import Array
from sksegment.exceptions import warn
from sksegment.nn.ensemble import NetworkInput, shipped_network
from sksegment.rhythm import bars, beats, candidates, tempo
from sksegment.rhythm.activations import SOUND, Activations, Spectra, chroma_edges
from sksegment.rhythm.beat_features import harmony_features, sound_features
from sksegment.rhythm.candidates import Candidate
from sksegment.rhythm.hints import NO_HINTS, Hints
from sksegment.rhythm.onsets import FRAME_RATE

# The weights of the sound network and the harmony network in the choice of a grid.
_LEVEL_WEIGHTS = 0.6, 0.4
# Their weights in a beat's position in the bar.
_POSITION_WEIGHTS = 0.8, 0.5
# No beat counts for more than this logit, for or against its grid.
_MOST_LOGIT = 5
# Music is written down at about this tempo, and each octave away costs this much, squared.
_USUAL_TEMPO, _TEMPO_PENALTY = 105, 2.0
# The tempos of fast styles, and the most that their drums take off that cost.
_FAST_STYLES, _FAST_BONUS = (165, 210), 1.5
# That bonus grows between these ratios of the onsets at the weak beats to those at the others.
_STRUCK_ALIKE = 0.95, 1.15
_DRUM_REGISTERS = [[*SOUND].index(name) for name in ("low_rise", "middle_rise", "upper_rise")]
_FAINT_RISE = 0.01
# A beat is unstruck below this share of the mean onset strength. A grid of such costs this logit.
_UNSTRUCK, _UNSTRUCK_COST = 0.25, 1.5
# What a jump of the tempo costs, and one by an octave, as a logit times seconds.
_JUMP, _OCTAVE_JUMP = 25, 400
# A part in half time sounds just like a slow song. If other parts have twice its tempo, counting
# it at theirs costs at most this logit.
_HALF_TIME_COST = 1.0
# In octaves: two tempos that are this near count as the same.
_SAME_TEMPO = 0.1
# The seconds at each end of a passage that give its tempo there.
_END_SECONDS = 8
# A grid below this share of its passage's own tempo is at a slower level.
_SLOWER = 0.8
# Other levels, and the beats between those of a grid, are not tried above this mean logit.
_CERTAIN = 2.5
#: Fewer beats than this are no pulse.
FEWEST_BEATS = 4
# What the beats of the chosen grids add to the support when the passages are joined.
_ATTRACTION = 0.5
# A jump of the tempo is placed anew within this many seconds. There, a beat with less than this
# support counts against a place.
_JUMP_SECONDS, _LEAST_SUPPORT = 4, 0.2


class Judgement(NamedTuple):
    """For each beat of a grid, the logit that the grid is right, and those of `POSITIONS`."""

    right: Array
    positions: Array


def judge(spectra: Spectra, heard: Activations, times: Array) -> Judgement:
    """Run both beat networks on a grid."""
    harmony = harmony_features(spectra.chroma, spectra.bass, chroma_edges(spectra), times)
    inputs = {"sound": harmony | sound_features(heard, times), "harmony": harmony}
    logits = np.array(
        [shipped_network(name).logits(NetworkInput(each, [])) for name, each in inputs.items()]
    )
    return Judgement(
        _LEVEL_WEIGHTS @ logits[:, :, 0].clip(-_MOST_LOGIT, _MOST_LOGIT),
        np.tensordot(_POSITION_WEIGHTS, logits[:, :, 1:], 1),
    )


class Levels:
    """The metrical levels that a recording may have, and the choice among them without hints.

    `is_revised` is False for version 2 of the tracker.
    """

    def __init__(self, spectra: Spectra, heard: Activations, *, is_revised: bool = True) -> None:
        self.spectra, self.heard, self.is_revised = spectra, heard, is_revised
        self._support = candidates.beat_support(heard)
        self._curve = tempo.follow_tempo(self._support, heard.tempo)
        self._passages = candidates.passages(self._curve.path)
        all_ratios = candidates.ratios_to_try(self._curve, self._passages)
        self._likely = [
            [ratio * self._curve.path[passage] for ratio in ratios]
            for passage, ratios in zip(self._passages, all_ratios, strict=True)
        ]
        self._unhinted = self._choose(self._likely, NO_HINTS)

    def beats(self, hints: Hints) -> Array:
        """Return the times of the beats from start to end, also where there is no pulse."""
        # Hints are held against what is chosen without them, which has one level throughout.
        chosen, own = self._unhinted, [each.tempos for each in self._unhinted]
        if hints.tempo is not None:
            curves = _curves_within(hints.tempo, own, self._likely, self._curve, self._passages)
            chosen = self._choose(curves, hints)
        elif hints.beats_per_bar is not None:
            chosen = self._choose([*map(_same_pulse, self._likely, own)], hints)
        return chosen[0].beats if len(chosen) == 1 else _joined(chosen, self._support, self.heard)

    def _choose(self, all_curves: list[list[Array]], hints: Hints) -> list[Candidate]:
        """Track each passage at each of its tempo curves, and return the best grid of each."""
        options, scores = [], []
        usual_tempos = np.array([np.median(self._curve.path[each]) for each in self._passages])
        for passage, usual, curves in zip(self._passages, usual_tempos, all_curves, strict=True):
            tracked, means = self._scored_grids(passage, usual, curves, hints)
            is_half_time = [_is_half_time(each, usual, usual_tempos) for each in tracked]
            floors = np.where(is_half_time, max(means) - _HALF_TIME_COST, -np.inf)
            options.append(tracked)
            scores.append(np.maximum(means, floors) * (passage.stop - passage.start))
        return _best_sequence(options, scores)

    def _scored_grids(
        self, passage: slice, usual: float, curves: list[Array], hints: Hints
    ) -> tuple[list[Candidate], list[float]]:
        """Return a passage's grid at each tempo curve, and the score of each."""
        tracked, means = [], []
        for each in curves:
            is_slower = bool(np.median(each) < _SLOWER * usual)
            tracked.append(
                candidates.track_candidate(
                    self.heard, self._support, passage, each, is_slower=is_slower
                )
            )
            means.append(self._score(tracked[-1], usual, hints))
            if means[-1] > _CERTAIN and 2 * len(each) > len(self._curve.path):
                break  # This sets the level of most of the recording, and the rest will follow.
        if max(means) < _CERTAIN:
            best = int(np.argmax(means))
            shifted = candidates.off_beat(tracked[best])
            if (score := self._score(shifted, usual, hints)) > means[best]:
                tracked[best], means[best] = shifted, score
        return tracked, means

    def _score(self, candidate: Candidate, usual: float, hints: Hints) -> float:
        score = _score(self.spectra, self.heard, candidate, hints)
        if self.is_revised and len(candidate.beats) >= FEWEST_BEATS:
            score += _fast_drums_bonus(self.heard, candidate)
            score -= _cross_rhythm_cost(self.heard, candidate, usual)
        return score


def _is_half_time(candidate: Candidate, usual: float, all_tempos: Array) -> bool:
    """Tell whether a grid doubles a passage's own tempo, to one that is heard elsewhere."""
    own = np.median(candidate.tempos)
    return bool(
        abs(np.log2(own / usual) - 1) < _SAME_TEMPO
        and np.abs(np.log2(own / all_tempos)).min() < _SAME_TEMPO / 2
    )


def _same_pulse(curves: list[Array], own: Array) -> list[Array]:
    """Drop the curves at 4/3 or 3/4 of a passage's own, which are no level of its pulse."""
    octaves = [abs(np.log2(each[0] / own[0])) for each in curves]
    pairs = zip(curves, octaves, strict=True)
    return [each for each, away in pairs if abs(away - np.log2(4 / 3)) > _SAME_TEMPO / 2]


def _curves_within(
    hint: tuple[float, float],
    own: list[Array],
    likely: list[list[Array]],
    curve: tempo.TempoCurve,
    passages: list[slice],
) -> list[list[Array]]:
    """Return, for each passage, the multiples of its `own` tempo curve that agree with a hint."""
    fitting = [[ratio * each for ratio in candidates.ratios_within(each, hint)] for each in own]
    n_fitting = sum(len(curves[0]) for curves in map(_same_pulse, fitting, own) if curves)
    if 3 * n_fitting < len(curve.path):
        warn(
            f"The pulse seems to be at {np.median(np.concatenate(own)):.0f} beats a minute, "
            "which does not fit the tempo that was given. The beats were sought near that tempo "
            "all the same; check it, and them."
        )
    elif hint[0] == hint[1]:  # One value names the main tempo, which may change.
        return [curves or free for curves, free in zip(fitting, likely, strict=True)]
    return [
        curves or [tempo.path_within(curve, passage, hint)]
        for curves, passage in zip(fitting, passages, strict=True)
    ]


def _score(spectra: Spectra, heard: Activations, candidate: Candidate, hints: Hints) -> float:
    """Return a grid's mean logit, less a penalty for an unusual tempo or the wrong meter."""
    if len(candidate.beats) < FEWEST_BEATS:
        return -_MOST_LOGIT
    judgement = judge(spectra, heard, candidate.beats)
    score = (
        judgement.right.mean()
        - _TEMPO_PENALTY * np.log2(np.median(candidate.tempos) / _USUAL_TEMPO) ** 2
    )
    if hints.beats_per_bar and hints.beats_per_bar in bars.BAR_LENGTHS:
        score += np.log(bars.probability_of(hints.beats_per_bar, judgement.positions) + 0.02)
    return float(score)


def _fast_drums_bonus(heard: Activations, candidate: Candidate) -> float:
    """Favour a fast grid if the beats that the network passes over are struck as hard as the rest.

    Between the beats of a slow song there is a hi-hat at most. In drum and bass, hardcore and punk
    that are counted at half their tempo, there is a snare drum or a kick.
    """
    if not _FAST_STYLES[0] <= np.median(candidate.tempos) <= _FAST_STYLES[1]:
        return 0.0
    activations = beats.peaks_at(heard.beat, candidate.beats)
    is_weak = np.diff(activations, 2) > 0
    if is_weak.all() or not is_weak.any():
        return 0.0
    drums = beats.peaks_at(heard.sound, candidate.beats[1:-1])[:, _DRUM_REGISTERS] + _FAINT_RISE
    ratios = drums[is_weak].mean(axis=0) / drums[~is_weak].mean(axis=0)
    return float(np.interp(np.exp(np.log(ratios).mean()), _STRUCK_ALIKE, [0, _FAST_BONUS]))


def _cross_rhythm_cost(heard: Activations, candidate: Candidate, usual: float) -> float:
    """Penalize a grid at a ratio such as 3:2 to a passage's tempo if most beats are unstruck."""
    octaves = np.log2(np.median(candidate.tempos) / usual)
    if abs(octaves - round(octaves)) < _SAME_TEMPO:
        return 0.0
    attacks = beats.peaks_at(heard.rises, candidate.beats)
    return _UNSTRUCK_COST if np.median(attacks) < _UNSTRUCK * attacks.mean() else 0.0


def _best_sequence(options: list[list[Candidate]], scores: list[Array]) -> list[Candidate]:
    """Choose one candidate for each passage by Viterbi decoding, so that the level holds."""
    totals, origins = scores[0], []
    for (before, after), own in zip(pairwise(options), scores[1:], strict=True):
        ends = np.array([np.median(each.tempos[-_END_SECONDS:]) for each in before])
        starts = np.array([np.median(each.tempos[:_END_SECONDS]) for each in after])
        octaves = np.abs(np.log2(ends[:, None] / starts))
        costs = np.select(
            [octaves < _SAME_TEMPO, octaves > 1 - _SAME_TEMPO], [0, _OCTAVE_JUMP], _JUMP
        )
        arrivals = totals[:, None] - costs
        origins.append(arrivals.argmax(axis=0))
        totals = arrivals.max(axis=0) + own
    path = [int(totals.argmax())]
    for origin in reversed(origins):
        path.append(int(origin[path[-1]]))
    return [own[index] for own, index in zip(options, reversed(path), strict=True)]


def _joined(chosen: list[Candidate], support: Array, heard: Activations) -> Array:
    """Track the whole recording once more, drawn to the chosen grids, to get their joins right."""
    frames = np.round(np.concatenate([each.beats for each in chosen]) * FRAME_RATE).astype(int)
    attraction = np.zeros(len(support))
    attraction[frames.clip(0, len(support) - 1)] = _ATTRACTION
    tempos = np.concatenate([each.tempos for each in chosen])
    periods = tempo.frame_periods(tempos, len(support))
    for second in np.cumsum([len(each.tempos) for each in chosen[:-1]]).tolist():
        if abs(np.log2(tempos[second] / tempos[second - 1])) > _SAME_TEMPO:
            jump, reach = second * tempo.STEP, _JUMP_SECONDS * tempo.STEP
            near = slice(max(0, jump - reach), jump + reach)
            attraction[near] = 0
            periods[near] = _best_jump(support[near], periods[near])
    gain = support + attraction
    return beats.refined_times(beats.track_beats(gain, periods), heard.beat).clip(0)


def _best_jump(support: Array, periods: Array) -> Array:
    """Return periods that jump from the first to the last where the beats then fit best."""
    frames = np.arange(len(periods))
    trials = [
        np.where(frames < jump, periods[0], periods[-1]) for jump in frames[:: tempo.STEP // 2]
    ]
    fits = [(support[beats.track_beats(support, each)] - _LEAST_SUPPORT).sum() for each in trials]
    return np.asarray(trials[int(np.argmax(fits))])
