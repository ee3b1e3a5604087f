"""One recording that is decoded once, and whose beats are tracked once, for several extractions."""

import time
from collections.abc import Iterator

from sksegment._base import threads
from sksegment._base.arrays import Array
from sksegment.audio.blocks import blocks
from sksegment.audio.decode import Decoder
from sksegment.audio.sources import Recording
from sksegment.features.meter_extraction import MeterExtractor
from sksegment.meter import Pulse
from sksegment.rhythm.hints import Hints


class SharedAudio(Decoder):
    """A Decoder that keeps the samples in memory, so that they can be iterated over again.

    Nothing is decoded before it is needed, since the features may be in a cache.
    """

    def __init__(self, recording: Recording) -> None:
        super().__init__(recording.source)
        self._recording = recording
        self._kept: list[Array] | None = None
        self._pulses: dict[tuple[Hints, int], Pulse] = {}
        #: The seconds that were spent on decoding, and on the beats.
        self.decoding_seconds = self.tracking_seconds = 0.0

    def __iter__(self) -> Iterator[Array]:
        if self._kept is None:
            start = time.perf_counter()
            self._kept = list(super().__iter__())
            self.decoding_seconds = time.perf_counter() - start
        return iter(self._kept)

    def pulse(self, hints: Hints, beat_tracker: int) -> Pulse:
        """Return the beats and bars that an extraction with these settings would find."""
        if (hints, beat_tracker) not in self._pulses:
            pieces, start = iter(self), time.perf_counter()
            extractor = MeterExtractor(beat_tracker, hints, steady=False)
            with threads.one_song():
                for block in blocks(pieces):
                    extractor.add_block(block)
                given = self._recording.beats, self._recording.positions
                self._pulses[hints, beat_tracker] = extractor.pulse(self.duration, *given)
            self.tracking_seconds += time.perf_counter() - start
        return self._pulses[hints, beat_tracker]
