"""The frames of one container on its own clock: where sound is missing, its length is given."""

from collections.abc import Iterator
from itertools import groupby
from typing import Any, NamedTuple

import av

from sksegment.audio.container import audio_stream, has_video, stated_seconds

# Timestamps are rounded, and Vorbis's are off by up to half a block; this much is no drift.
_SLACK = 0.035
# A jump of this much from one frame to the next is a hole, and not two clocks drifting apart.
_HOLE = 0.09
# A codec's delay can put the first frame this late.
_LEAD_IN = 0.3
# Further back or ahead than these, another recording was joined on, with a clock of its own.
_RESTART, _LONGEST_HOLE = -0.5, 3600
# These have no timestamps: FFmpeg only counts their frames, so bytes must tell what is lost.
_UNTIMED = ("mp3", "aac", "ac3", "eac3")
_LARGEST_FRAME = 3900
_TAGS = (b"TAG", b"ID3", b"APETAGEX", b"LYRICS")


class _Timed(NamedTuple):
    """A frame, when the container says that it starts, and the place of its packet."""

    frame: Any
    start: float | None
    position: int | None


class Timeline:
    """Iterates over frames, and over the seconds of silence that belong between them.

    Afterwards `is_damaged` says whether any sound was lost, `is_estimated` whether its length had
    to be guessed, `reached` how long the longest stream was, and `read_up_to` the last byte.
    """

    def __init__(self, container: Any) -> None:
        self._container, self._stream = container, audio_stream(container)
        self._origin = (container.start_time or 0) / av.time_base
        self.is_damaged = self.is_estimated = False
        self.reached, self.read_up_to = 0.0, 0

    def __iter__(self) -> Iterator[Any]:
        is_ogg, with_video = self._container.format.name == "ogg", has_video(self._container)
        clock, origin, last_lag = 0.0, self._origin, None
        # An Ogg page states only when it ends, so a hole shows one page after its true place.
        groups = groupby(self._decoded(), lambda timed: timed.position if is_ogg else object())
        held: list[Any] = []
        for _, group in groups:
            frames = list(group)
            lag = 0.0 if frames[0].start is None else frames[0].start - origin - clock
            if last_lag is not None and not _RESTART < lag < _LONGEST_HOLE:
                self.is_damaged |= lag > 0
                origin, lag = origin + lag, 0.0
            if last_lag is None and not 0 < lag < _LONGEST_HOLE:  # A codec's lead-in.
                origin, lag = origin + lag, 0.0
            if lag > _SLACK and (last_lag is not None or lag > _LEAD_IN or with_video):
                # Beside a picture, sound may well start late.
                self.is_damaged |= (
                    lag - last_lag > _HOLE if last_lag is not None else not with_video
                )
                yield lag
                clock, lag = clock + lag, 0.0
            elif last_lag is None:
                origin, lag = origin + lag, 0.0
            last_lag = lag
            if with_video and not is_ogg and lag < -_HOLE:  # The sound runs ahead of the picture.
                continue
            yield from held
            held = [timed.frame for timed in frames]
            clock += sum(frame.samples / frame.sample_rate for frame in held)
            if not is_ogg:
                yield from held
                held = []
        missing = (stated_seconds(self._container) or 0) - clock
        if is_ogg and not with_video and self._origin < _HOLE < missing < _LONGEST_HOLE:
            self.is_damaged = True
            yield missing
        yield from held
        self.reached = max(self.reached, clock)

    def _decoded(self) -> Iterator[_Timed]:
        is_untimed = self._container.format.name in _UNTIMED
        is_stream = self._container.format.name == "mpegts"  # It numbers its packets.
        tick, failed = float(self._stream.time_base), False
        seconds = lost_seconds = 0.0
        n_frames = sound_bytes = junk_bytes = 0
        for packet in self._packets():
            try:
                frames = packet.decode()
            except av.FFmpegError:
                frames = []
                # Junk before the sound is no damage, nor is a tag or padding after it.
                is_tag = bytes(packet).lstrip(b"\0").startswith(_TAGS)
                failed |= n_frames > 0 and not is_tag
                self.is_damaged |= n_frames > 0 and not is_tag and any(bytes(packet))
                junk_bytes += 0 if is_tag or not n_frames else packet.size
            self.is_damaged |= bool(frames) and (failed or (packet.is_corrupt and is_stream))
            if is_untimed and frames:
                # The parser hands over junk together with the frame that follows it.
                usual = sound_bytes / max(n_frames, 1)
                is_padded = n_frames and packet.size > _LARGEST_FRAME and not _holds_tag(packet)
                junk_bytes += packet.size - round(usual) if is_padded else 0
                if junk_bytes:
                    lost_seconds += junk_bytes * seconds / sound_bytes
                    self.is_damaged = self.is_estimated = True
                    junk_bytes = 0
                sound_bytes += round(usual) if is_padded else packet.size
            for frame in frames:
                if is_untimed:
                    start: float | None = self._origin + seconds + lost_seconds
                else:
                    start = None if frame.pts is None else frame.pts * tick
                yield _Timed(frame, start, packet.pos)
                seconds += frame.samples / frame.sample_rate
                n_frames += 1

    def _packets(self) -> Iterator[Any]:
        """The sound's packets. A picture's only show how far the file goes."""
        streams = [self._stream, *self._container.streams.video]
        if len(self._container.streams.audio) > 1:
            streams = [*self._container.streams.audio, *self._container.streams.video]
        try:
            for packet in self._container.demux(streams):
                if len(streams) > 1 and packet.pts is not None:
                    end = (packet.pts + (packet.duration or 0)) * float(packet.time_base)
                    self.reached = max(self.reached, end - min(self._origin, 0))
                if packet.stream is self._stream:
                    self.read_up_to = max(self.read_up_to, (packet.pos or 0) + packet.size)
                    yield packet
        except (av.FFmpegError, IndexError):  # PyAV raises the second for a stream that comes late.
            self.is_damaged = True


def _holds_tag(packet: Any) -> bool:
    return any(tag in bytes(packet)[:_LARGEST_FRAME] for tag in _TAGS[2:])
