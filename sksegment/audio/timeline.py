"""The frames of one container on its own clock: where sound is missing, its length is given."""

from collections.abc import Iterator
from itertools import chain, islice
from typing import Any, NamedTuple

import av

from sksegment.audio.container import LEAD_IN, audio_stream, has_video, stated_seconds

# Timestamps are rounded, and Vorbis's are off by up to half a block; this much is no drift.
_SLACK = 0.035
# A jump of this much from one frame to the next is a hole, and not two clocks drifting apart.
_HOLE = 0.09
# Further back or ahead than these, another recording was joined on, with a clock of its own.
_RESTART, _LONGEST_HOLE = -0.5, 3600
# These have no timestamps: FFmpeg only counts their frames, so bytes must tell what is lost.
_UNTIMED = ("mp3", "aac", "ac3", "eac3")
# A lossy frame leans on those before it, so decoding starts this long before the wanted time.
_PREROLL = 1.0
# The frames that are handled together, if their times differ from the expected by less than this.
_RUN_FRAMES, _SAME_TIME = 32, 0.002
_LARGEST_FRAME = 3900
_LONG_TAGS = (b"APETAGEX", b"LYRICS")
_TAGS = (b"TAG", b"ID3", *_LONG_TAGS)


class _Run(NamedTuple):
    """Frames with no gap between them, and their length in seconds.

    `start` is when the container says that they start.
    """

    frames: list[Any]
    seconds: float
    start: float | None


class _ByteClock:
    """The time where there are no timestamps: junk bytes stand for sound at the mean rate."""

    def __init__(self) -> None:
        self.heard = self.lost = 0.0
        self._n_packets = self._sound_bytes = self._junk_bytes = 0

    def skip(self, n_bytes: int) -> None:
        """Note bytes that gave no sound."""
        self._junk_bytes += n_bytes

    def advance(self, packets: list[Any], size: int, seconds: float) -> float:
        """Note packets of sound with this size in all, and give the time at which they start."""
        # The parser hands over junk together with the frame that follows it.
        if self._n_packets and packets[0].size > _LARGEST_FRAME and not _holds_tag(packets[0]):
            size = self._sound_bytes // self._n_packets
            self._junk_bytes += packets[0].size - size
        if self._junk_bytes:
            self.lost += self._junk_bytes * self.heard / self._sound_bytes
            self._junk_bytes = 0
        start = self.heard + self.lost
        self.heard += seconds
        self._n_packets += len(packets)
        self._sound_bytes += size
        return start


class Timeline:
    """Iterates over lists of frames, and over the seconds of silence that belong between them.

    Afterwards `is_damaged` says whether any sound was lost, `is_estimated` whether its length had
    to be guessed, `reached` how long the longest stream was, and `read_up_to` the last byte.
    """

    def __init__(self, container: Any, codec: Any) -> None:
        self._container, self._stream, self._codec = container, audio_stream(container), codec
        self._has_video = has_video(container)
        self._start = (container.start_time or 0) / av.time_base
        # The timestamp that the next frame should have, and how late the last one was.
        self._expected, self._lag = self._start, 0.0
        self.is_damaged = self.is_estimated = False
        self.reached, self.read_up_to = 0.0, 0
        # Where iteration starts, in seconds, and the frames from there on.
        self._skipped, self._frames = 0.0, self._decoded()

    def skip_to(self, seconds: float) -> float | None:
        """Seek to shortly before a time, and return the time at which iteration will start.

        None says that the seek failed, after which this timeline is of no use.
        """
        tick, first = float(self._stream.time_base), next(self._frames, None)
        if first is None or first.frames[0].pts is None:
            return None
        origin = first.frames[0].pts * tick - self._lead_before(first.start or 0)
        try:
            self._container.seek(int((origin + seconds - _PREROLL) / tick), stream=self._stream)
        except av.FFmpegError:
            return None
        frames = self._decoded()
        head = next(frames, None)
        if (
            head is None
            or head.frames[0].pts is None
            or head.frames[0].pts * tick - origin > seconds
        ):
            return None
        self._start = self._expected = head.frames[0].pts * tick
        self._skipped = float(self._start - origin)
        self._frames = chain([head._replace(start=self._start)], frames)
        return self._skipped

    def __iter__(self) -> Iterator[list[Any] | float]:
        # An Ogg page states only when it ends, so a hole shows one page after its true place.
        # Each page is therefore held back until the next has come.
        is_ogg = self._container.format.name == "ogg"
        held: list[Any] = []
        clock = self._skipped
        # These two may count the time before a late start in their stated length.
        counts_start = is_ogg or self._container.format.name.startswith("matroska")
        late_start = max(0, self._start - self._skipped) * counts_start
        for index, run in enumerate(self._frames):
            start = self._expected if run.start is None else run.start
            is_first_page = is_ogg and index == 1 and not (self._skipped or self._has_video)
            if is_first_page and start - self._expected > _HOLE:
                # Newer versions of FFmpeg put the first page of a recorded Vorbis stream at 0.
                late_start, self._expected = late_start + start - self._expected, start
            silence = self._hole_before(start) if index else self._lead_before(start)
            if self._has_video and not is_ogg and self._lag < -_HOLE:
                continue  # The sound runs ahead of the picture.
            before, held = held, run.frames
            yield from filter(None, (silence, before) if is_ogg else (before, silence))
            self._expected += run.seconds
            clock += silence + run.seconds
        missing = (stated_seconds(self._container) or 0) - clock
        if (
            is_ogg
            and not self._has_video
            and max(self._start, late_start) < _HOLE < missing < _LONGEST_HOLE
        ):
            self.is_damaged = True
            yield missing
        yield held
        self.reached = max(self.reached, clock + late_start)

    def _lead_before(self, start: float) -> float:
        """Return the silence before the first frame.

        Beside a picture, sound may well start late.
        """
        lead, self._expected = start - self._expected, start
        if not (_SLACK if self._has_video else LEAD_IN) < lead < _LONGEST_HOLE:
            return 0.0
        self.is_damaged |= not self._has_video
        return float(lead)

    def _hole_before(self, start: float) -> float:
        """Return the silence that puts a later frame where its timestamp says."""
        lag = start - self._expected
        if _RESTART < lag <= _SLACK:
            self._lag = lag
            return 0.0
        self.is_damaged |= lag - self._lag > _HOLE
        self._expected, self._lag = start, 0.0
        return lag if 0 < lag < _LONGEST_HOLE else 0.0

    def _decoded(self) -> Iterator[_Run]:
        """Yield each page of an Ogg file, or else runs of packets that follow on exactly.

        A song has ten thousand packets, so this loop does as little as it can for intact ones.
        """
        name, tick = self._container.format.name, float(self._stream.time_base)
        is_untimed, is_ogg, is_numbered = name in _UNTIMED, name == "ogg", name == "mpegts"
        # Beside a picture, single packets may have to be dropped.
        most_frames = 1 if self._has_video else _RUN_FRAMES
        by_bytes, has_failed = _ByteClock(), False
        run: list[Any] = []
        run_start: float | None = None
        run_seconds, run_position = 0.0, None
        start: float | None

        def finished_run() -> _Run:
            # Counted times begin at `_start`, which a seek sets only after it has seen one run.
            if is_untimed and run_start is not None:
                return _Run(run, run_seconds, self._start + run_start)
            return _Run(run, run_seconds, run_start)

        for packets, size, frames in self._steps(may_join=is_untimed and not self._has_video):
            packet, position = packets[0], packets[0].pos
            if (position or 0) + size > self.read_up_to:
                self.read_up_to = (position or 0) + size
            if frames is None:
                # Junk before the sound is no damage, nor is a tag, nor padding with nothing after.
                content = bytes(packet).lstrip(b"\0")
                if run and not content.startswith(_TAGS):
                    has_failed = True
                    self.is_damaged |= bool(content)
                    by_bytes.skip(size)
                continue
            if not frames:
                continue
            # A transport stream numbers its packets, and so knows of the smallest loss.
            if has_failed or (is_numbered and packet.is_corrupt):
                self.is_damaged = True
            seconds = 0.0
            for frame in frames:
                seconds += frame.samples / frame.sample_rate
            if is_untimed:
                start = by_bytes.advance(packets, size, seconds)
            else:
                start = None if (pts := frames[0].pts) is None else pts * tick
            if is_ogg:
                follows_on = position == run_position
            else:
                follows_on = len(run) < most_frames and (
                    start is None
                    or (run_start is not None and abs(start - run_start - run_seconds) < _SAME_TIME)
                )
            if run and follows_on:
                run += frames
                run_seconds += seconds
                continue
            if run:
                yield finished_run()
            run, run_seconds, run_start, run_position = frames, seconds, start, position
        if run:
            yield finished_run()
        self.is_estimated = by_bytes.lost > 0
        self.is_damaged |= self.is_estimated

    def _steps(self, *, may_join: bool) -> Iterator[tuple[list[Any], int, list[Any] | None]]:
        """Yield a list of packets, their size, and their frames, or None if they have failed.

        The list holds one packet. With `may_join` it holds many, if each of them has given sound
        and is too small to carry junk: without timestamps, there is nothing else to check.
        """
        packets, decode = self._packets(), self._codec.decode
        while batch := list(islice(packets, _RUN_FRAMES)):
            sizes = [packet.size for packet in batch]
            decoded: list[Any] = []
            for packet in batch:
                try:
                    decoded.append(decode(packet))
                except av.FFmpegError:
                    decoded.append(None)
            if may_join and all(decoded) and max(sizes) <= _LARGEST_FRAME:
                yield batch, sum(sizes), list(chain.from_iterable(decoded))
            else:
                yield from zip(([packet] for packet in batch), sizes, decoded, strict=True)

    def _packets(self) -> Iterator[Any]:
        """Yield the sound's packets. Those of other streams only show how far the file goes."""
        pictures = self._container.streams.video if self._has_video else ()
        streams = [*self._container.streams.audio, *pictures]
        try:
            if len(streams) == 1:
                yield from self._container.demux(streams)
                return
            for packet in self._container.demux(streams):
                if packet.pts is not None:
                    end = (packet.pts + (packet.duration or 0)) * float(packet.time_base)
                    self.reached = max(self.reached, end - min(self._start, 0))
                if packet.stream is self._stream:
                    yield packet
        except (av.FFmpegError, IndexError):  # PyAV raises the second for a stream that comes late.
            self.is_damaged = True


def _holds_tag(packet: Any) -> bool:
    return any(tag in bytes(packet)[:_LARGEST_FRAME] for tag in _LONG_TAGS)
