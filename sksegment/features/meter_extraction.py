"""Collecting, block by block, what the beat tracker needs."""

from functools import partial
from types import ModuleType

import numpy as np

from sksegment._base.arrays import Array, Rows
from sksegment.audio.blocks import Block, decibels
from sksegment.exceptions import warn, warn_of_no_effect
from sksegment.features.chroma import Chroma
from sksegment.meter import Meter, Pulse
from sksegment.rhythm import FIRST_WITH_THREE_NETWORKS, ellis, tracking
from sksegment.rhythm.activations import Spectra
from sksegment.rhythm.hints import Hints
from sksegment.rhythm.onsets import band_levels

#: The views of harmony from which the shipped networks learned.
CHROMA, BASS = Chroma(hop=2048), Chroma(low=28, high=52, hop=2048, name="bass")
# In seconds: longer than any bar, or the silence at the end of a song.
_LONGEST_GAP = 15
# A shorter clip has too few beats to show a pulse.
_SHORTEST_SECONDS = 3
# A user's times that lie further apart than this many seconds are downbeats.
_LONGEST_BEAT = 1.25


class MeterExtractor:
    """Collect the beat tracker's input for one recording, and then run it.

    With `steady`, it also keeps the mel spectrum that `steady_beats` needs. With `known`, the pulse
    of the same recording with the same hints, nothing is tracked again.
    """

    def __init__(
        self, beat_tracker: int, hints: Hints, *, steady: bool, known: Pulse | None = None
    ) -> None:
        self._tracker: ModuleType = tracking
        # The first tracker takes no hints, so its successor stands in for it then.
        version = max(beat_tracker, FIRST_WITH_THREE_NETWORKS)
        self._find_pulse = partial(tracking.find_pulse, version=version)
        if beat_tracker < FIRST_WITH_THREE_NETWORKS and not hints.given():
            from sksegment.compat import beat_tracker as first_tracker

            self._tracker, self._find_pulse = first_tracker, partial(first_tracker.find_pulse)
        self._hints, self._steady, self._known = hints, steady, known
        self._rows = {name: Rows() for name in ("levels", "chroma", "bass", "mel")}

    def add_block(self, block: Block) -> None:
        """Analyse the next block of audio."""
        if self._known is None:
            self._rows["levels"].append(band_levels(block))
            for view in (CHROMA, BASS):
                self._rows[view.name].append(view.frames(block))
        if self._steady:
            self._rows["mel"].append(block.mel(hop=ellis.HOP))

    def pulse(self, duration: float, beats: Array | None, positions: Array | None) -> Pulse:
        """Track the meter, or build it from a user's `beats`. Call this once, at the end."""
        if self._known is not None:
            return self._known
        spectra = Spectra(*(self._rows[name].take() for name in ("levels", "chroma", "bass")))
        if beats is None:
            return self._tracked(spectra, duration)
        if np.mean(beats > duration + 1) > 0.5:
            raise ValueError(
                f"Most of the beats lie past the end of the audio ({duration:.1f} s); give them in "
                "seconds, and check that they belong to this recording."
            )
        inside = beats <= duration
        _warn_of_gaps(beats[inside], duration)
        unused = self._hints.given()
        has_no_bars = (
            positions is None
            and inside.sum() > 1
            and np.median(np.diff(beats[inside])) <= _LONGEST_BEAT
        )
        for name in unused.keys() - ({"beats_per_bar"} if has_no_bars else set()):
            warn_of_no_effect(name, "with beats of your own")
        beats = beats[inside]
        if len(beats) < 2:
            return Pulse.checked(None)
        if not has_no_bars:
            return Pulse.checked(
                Meter(beats, np.ones(len(beats)) if positions is None else positions[inside])
            )
        positions, confidence = self._tracker.count_beats(beats, spectra, self._hints)
        return Pulse(Meter(beats, positions), confidence, np.empty(0))

    def _tracked(self, spectra: Spectra, duration: float) -> Pulse:
        if duration < _SHORTEST_SECONDS:
            pulse = Pulse.checked(None)
        else:
            pulse = self._find_pulse(spectra, duration, self._hints)
        for name in self._hints.given() if pulse.meter is None else ():
            warn_of_no_effect(name, "on a recording in which no pulse is found")
        return pulse

    def steady_beats(self) -> Array:
        """Return beats at one steady tempo. This needs ``steady=True``."""
        return ellis.track_beats(ellis.onset_strength(decibels(self._rows["mel"].take())))


def _warn_of_gaps(beats: Array, duration: float) -> None:
    """Warn of a long stretch without any of the user's beats: no boundary can fall there."""
    edges = np.r_[0, beats, duration]
    longest = int(np.diff(edges).argmax())
    start, end = edges[longest : longest + 2]
    if end - start > _LONGEST_GAP:
        warn(
            f"The given beats have none from {start:.1f} to {end:.1f} s, so no boundary can fall "
            "there. Give beats for the whole recording; for your own cuts, use boundaries "
            "(--boundaries)."
        )
