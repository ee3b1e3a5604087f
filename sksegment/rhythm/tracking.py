"""From spectra to a meter: activations, then the beats, a steady grid if one fits, and the bars."""

import numpy as np

from sksegment._base.arrays import Array
from sksegment.exceptions import warn
from sksegment.meter import Meter, Pulse, is_gap
from sksegment.nn.ensemble import shipped_network
from sksegment.rhythm import (
    BEAT_TRACKER,
    FIRST_WITH_THREE_NETWORKS,
    bars,
    grid,
    metrical_level,
    metronome,
    onsets,
    presence,
    shifts,
    tempo,
)
from sksegment.rhythm.activations import Activations, Spectra, predict_activations
from sksegment.rhythm.beats import peaks_at
from sksegment.rhythm.hints import NO_HINTS, Hints
from sksegment.rhythm.metrical_level import FEWEST_BEATS, Levels

# A file that is cut off ends in a click, which is no beat.
_LAST_SECONDS = 0.1
# The network learned when a note is struck, and a sampled instrument sounds this much later.
_ATTACK = 0.006
# The mean activation at the beats that a pulse must reach somewhere.
_CLEAR = 0.25
# In seconds: a steady grid extends this far into beatless sound, but no further than it has
# lasted itself. It does not extend into a shorter ending, where the players may slow down.
_LONGEST_EXTENSION, _SHORTEST_ENDING = 90, 20
# A beat is heard as off the grid by this many seconds.
_OFF_GRID = 0.07
# The user is warned if this share of the beats is off the grid that they asked for.
_MOST_OFF_GRID = 0.2
# The networks read at most this many beats at a time, which limits the memory.
_BEATS_AT_ONCE = 2000
# The quantiles of the tempo that a range must hold.
_USUAL = 0.1, 0.9


def find_pulse(
    spectra: Spectra, duration: float, hints: Hints, version: int = BEAT_TRACKER
) -> Pulse:
    """Track the beats, downbeats and onsets of a recording, with this version of the tracker."""
    heard = predict_activations(spectra, shipped_network("frames"))
    is_revised = version > FIRST_WITH_THREE_NETWORKS
    levels = Levels(spectra, heard, is_revised=is_revised)
    runs = _doubled(levels, duration, hints) or _track(levels, duration, hints)
    if is_metronome := not runs and is_revised:
        runs = _runs_of_beeps(levels, hints)
    if not runs:
        return Pulse(None, np.empty(0), onsets.clear_onsets(heard.rises))
    if hints.tempo is not None and not _agrees(found := _median_tempo(runs), hints.tempo):
        warn(
            f"The beats that fit the music come at {found:.0f} a minute, and not at the tempo that "
            "was given; check that tempo, and the beats."
        )
    runs = [run + _ATTACK for run in runs]
    runs = [run[(run > -_OFF_GRID / 2) & (run < duration - _LAST_SECONDS)].clip(0) for run in runs]
    if is_metronome:
        counted = [metronome.count(spectra.levels, run, hints.beats_per_bar) for run in runs]
    else:
        counted = [_count(run, spectra, heard, hints) for run in runs]
    positions, confidence = map(np.concatenate, zip(*counted, strict=True))
    return Pulse(
        Meter(np.concatenate(runs), positions), confidence, onsets.clear_onsets(heard.rises)
    )


def count_beats(seconds: Array, spectra: Spectra, hints: Hints) -> tuple[Array, Array]:
    """Return the position in the bar of each of a user's own beats, and its confidence."""
    return _count(seconds, spectra, predict_activations(spectra, shipped_network("frames")), hints)


def _count(
    seconds: Array, spectra: Spectra, heard: Activations, hints: Hints
) -> tuple[Array, Array]:
    parts = np.array_split(seconds, 1 + len(seconds) // _BEATS_AT_ONCE)
    logits = np.vstack([metrical_level.judge(spectra, heard, part).positions for part in parts])
    return bars.count(logits, hints.beats_per_bar)


def _track(levels: Levels, duration: float, hints: Hints) -> list[Array]:
    """Return the runs of beats, on a grid as far as the hints ask for that."""
    runs = _runs_of_beats(levels, duration, hints)
    if not runs or not hints.steady:
        return runs
    runs = _on_grid(runs, levels, is_forced=hints.steady is True)
    if hints.steady == "auto" and levels.is_revised:
        return [shifts.with_shifts(run, levels.heard.beat) for run in runs]
    return runs


def _runs_of_beeps(levels: Levels, hints: Hints) -> list[Array]:
    """Return the beats of a metronome, on a grid as far as the hints ask for that."""
    frames = metronome.beeps(levels.spectra.levels)
    if not len(frames):
        return []
    beats, activation = frames / onsets.FRAME_RATE, np.zeros_like(levels.heard.beat)
    activation[frames] = 1
    if hints.steady:
        steady = grid.fit_grid(beats, activation)
        if hints.steady is True or np.abs(beats - steady.nearest(beats)).max() < _OFF_GRID / 2:
            beats = steady.between(beats[0] - _OFF_GRID, beats[-1] + _OFF_GRID)
    return _between_gaps(beats)


def _between_gaps(beats: Array) -> list[Array]:
    """Cut the beats into runs where the pulse stops."""
    parts = np.split(beats, 1 + np.flatnonzero(is_gap(beats)))
    return [part for part in parts if len(part) >= FEWEST_BEATS]


def _doubled(levels: Levels, duration: float, hints: Hints) -> list[Array]:
    """Halve the beats that are found without hints, if that gives the tempo that was asked for.

    Tracking at the double tempo does worse, since the network does not mark the added beats.
    """
    if hints.tempo is None:
        return []
    runs = _track(levels, duration, NO_HINTS._replace(steady=hints.steady and "auto"))
    if not runs or not _agrees(2 * _median_tempo(runs), hints.tempo):
        return []
    tempos = 120 / np.concatenate([np.diff(run) for run in runs])
    is_range = hints.tempo[0] < hints.tempo[1]
    if is_range and not all(_agrees(each, hints.tempo) for each in np.quantile(tempos, _USUAL)):
        return []
    if hints.steady is True:
        runs = _on_grid(runs, levels, is_forced=True)
    return [np.sort(np.r_[run, (run[:-1] + run[1:]) / 2]) for run in runs]


def _median_tempo(runs: list[Array]) -> float:
    return float(60 / np.median(np.concatenate([np.diff(run) for run in runs])))


def _agrees(found: float, hint: tuple[float, float]) -> bool:
    low, high = tempo.widened(hint)
    return low <= found <= high


def _runs_of_beats(levels: Levels, duration: float, hints: Hints) -> list[Array]:
    """Return the beats of each stretch that has a pulse. A given tempo says that there is one."""
    heard, beats = levels.heard, levels.beats(hints)
    beats = beats[beats < duration - _LAST_SECONDS]
    if len(beats) < FEWEST_BEATS:
        return []
    # At a slower or a faster level than the network's own, its beats lie between the given ones.
    activations = peaks_at(heard.beat, beats)
    if hints.tempo is not None:
        activations = np.maximum(activations, np.roll(activations, 1))
    if runs := presence.runs_with_pulse(activations, peaks_at(heard.rises, beats), _CLEAR):
        return [beats[run] for run in runs]
    start, end = presence.sounding_span(levels.spectra.levels)
    beats = beats[(beats > start - _OFF_GRID) & (beats < end)]
    if hints.tempo is None or len(beats) < FEWEST_BEATS:
        return []
    warn("No clear pulse was found, so the beats at the given tempo are a guess.")
    return [np.arange(beats[0], end, 60 / np.mean(hints.tempo)) if hints.steady is True else beats]


def _on_grid(runs: list[Array], levels: Levels, *, is_forced: bool) -> list[Array]:
    """Straighten the beats. If one grid explains all, extend it through the beatless sound."""
    beats, spectra, heard = np.concatenate(runs), levels.spectra, levels.heard
    if not is_forced:
        beats = grid.straightened(beats, heard.beat, heard.rises)
        if len(beats) < grid.FEWEST_FOR_GRID or np.ptp(np.diff(beats)) > 1e-6:
            return _between_gaps(beats) or runs
        if levels.is_revised:
            beats = grid.without_unconfirmed_ends(beats, heard.beat, heard.rises)
    steady = grid.fit_grid(beats, heard.beat)
    if (share := np.mean(np.abs(beats - steady.nearest(beats)) > _OFF_GRID)) > _MOST_OFF_GRID:
        warn(
            f"The tempo is not steady: {share:.0%} of the beats that were heard lie off the best "
            'grid. Use steady="auto" (--steady auto) to follow them.'
        )
    start, end = presence.sounding_span(spectra.levels)
    reach = np.inf if is_forced else min(_LONGEST_EXTENSION, beats[-1] - beats[0])
    first = min(beats[0], max(start, beats[0] - reach))
    last = min(end, beats[-1] + reach) if end > beats[-1] + _SHORTEST_ENDING else beats[-1]
    if not is_forced:
        first = beats[0] if grid.is_contradicted(steady, heard.beat, first, beats[0]) else first
        last = beats[-1] if grid.is_contradicted(steady, heard.beat, beats[-1], last) else last
    return [steady.between(first - _OFF_GRID, last + _OFF_GRID)]
