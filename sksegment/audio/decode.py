"""Decoding any source to mono at one rate, a few seconds at a time."""

from collections.abc import Generator, Hashable, Iterator, Sequence
from contextlib import closing
from fractions import Fraction
from typing import IO, Any

import av
import numpy as np

from sksegment._base import threads
from sksegment._base.arrays import Array
from sksegment.audio.container import (
    audio_stream,
    can_seek,
    decoder_of,
    has_unread_sound,
    is_cut_off,
    is_longer_than,
    open_container,
    stated_seconds,
)
from sksegment.audio.parts import parts
from sksegment.audio.resample import RATE as RATE
from sksegment.audio.resample import resampler_from
from sksegment.audio.sources import Excerpt, channels_last, is_samples, name_of, opened
from sksegment.audio.timeline import Timeline
from sksegment.exceptions import AudioError, DamagedAudioWarning, warn

MAX_HOURS = 12
_PIECE = 1 << 17
# With a free core, decoding runs this many pieces ahead: about as long as a block is analysed.
_PIECES_AHEAD = 8
# Up to here, decoding is as quick a way to learn the length as counting packets.
_COUNT_FROM_SECONDS = 600
# Up to here, decoding is about as quick as seeking.
_SEEK_FROM_SECONDS = 5
# Two channels that correlate below this are opposed, and their sum would lose what they share.
_OPPOSED = -0.5
# No sample of real audio is this large, even at the scale of 32-bit integers.
_ABSURD = 1e12


class Decoder:
    """Iterates over a source as float32 mono pieces at `RATE`, on the source's own clock.

    Afterwards `duration` holds the seconds decoded, and `damage` what was wrong, if anything. For
    an `Excerpt`, the pieces and `duration` are those of the part alone.
    """

    def __init__(self, source: Any) -> None:
        self._excerpt = source if isinstance(source, Excerpt) else None
        self._source = source if self._excerpt is None else self._excerpt.whole
        self._skipped = 0.0  # The seconds before the first piece, after a seek.
        self.name = name_of(source)
        self.duration = 0.0
        self.damage = ""
        self.codec = ""

    def __iter__(self) -> Iterator[Array]:
        resampler = resampler_from(RATE)
        flipped: set[int] = set()
        # If a check here fails, the file is closed at once and its reading stops.
        with closing(threads.ahead(self._timed_pieces(), _PIECES_AHEAD)) as pieces:
            for channels, rate in pieces:
                with np.errstate(all="ignore"):
                    mono = _mixed(channels, flipped)
                if not -_ABSURD < mono.min() <= mono.max() < _ABSURD:
                    raise AudioError(
                        f"{self.name}: the samples contain NaN, infinity or absurdly large values; "
                        "replace them, or export the audio again."
                    )
                if rate != resampler.rate:
                    yield from resampler.push(None)
                    resampler = resampler_from(rate)
                yield from resampler.push(mono)
        yield from resampler.push(None)
        if not self.duration:
            raise AudioError(
                f"{self.name}: no sound could be decoded; the file is empty or damaged."
            )
        warn_of_damage(self.name, self.damage)

    def _timed_pieces(self) -> Generator[tuple[Sequence[Array], int], None, None]:
        """Yield the channels and the rate of each piece, and keep `duration` up to date."""
        self.duration, exact = 0.0, Fraction()
        for channels, rate in self._wanted_pieces():
            exact += Fraction(len(channels[0]), rate)
            self.duration = float(exact)
            self._refuse_if(self.duration > MAX_HOURS * 3600 + 1)
            yield channels, rate

    def _refuse_if(self, too_long: bool) -> None:
        if too_long:
            raise AudioError(
                f"{self.name}: longer than the limit of {MAX_HOURS} hours; split it into parts."
            )

    def _wanted_pieces(self) -> Iterator[tuple[Sequence[Array], int]]:
        if self._excerpt is None:
            yield from self._pieces()
            return
        start, end, decoded = self._excerpt.start, self._excerpt.end, Fraction()
        for channels, rate in self._pieces():
            now, size = self._skipped + float(decoded), len(channels[0])
            first = max(0, round((start - now) * rate))
            stop = size + 1 if end is None else round((end - now) * rate)
            if first < min(stop, size):
                yield [channel[first:stop] for channel in channels], rate
            if stop <= size:
                return
            decoded += Fraction(size, rate)

    def _pieces(self) -> Iterator[tuple[Sequence[Array], int]]:
        if is_samples(self._source):
            samples, rate = channels_last(self._source)
            self._refuse_if(len(samples) / rate > MAX_HOURS * 3600)
            for start in range(0, len(samples), _PIECE):
                yield list(_to_float(samples[start : start + _PIECE]).T), rate
        else:
            with opened(self._source) as file:
                rate = RATE
                converters: dict[Hashable, Any] = {}
                for item in self._frames(file):
                    if isinstance(item, float):
                        for left in range(round(item * rate), 0, -_PIECE):
                            yield [np.zeros(min(left, _PIECE), np.float32)], rate
                    else:
                        yield _channels(item, converters), (rate := item.sample_rate)

    def unmixed(self) -> Iterator[Any]:
        """Yield a file's own frames, and as floats the seconds of silence that belong
        between them.
        """
        with opened(self._source) as file:
            for item in self._frames(file):
                self.duration += (
                    item if isinstance(item, float) else item.samples / item.sample_rate
                )
                yield item

    def _frames(self, file: IO[bytes], *, may_seek: bool = True) -> Iterator[Any]:
        excerpt, faults = self._excerpt, set()
        links = excerpt.links if excerpt and excerpt.links else parts(file)
        counted = excerpt is not None  # The limit is then on the part, whatever the whole lasts.
        target = excerpt.start if excerpt and may_seek and len(links) == 1 else 0
        for part in links:
            try:
                container = open_container(file, part, self.name)
            except AudioError:
                if part is links[0]:
                    raise
                faults.add("a part of the file cannot be read, so later times may be early")
                continue
            with container:
                if part is links[0]:
                    self.codec = audio_stream(container).codec_context.name
                stated = stated_seconds(container) or 0
                timeline = Timeline(container, decoder_of(file, part, container))
                if target > _SEEK_FROM_SECONDS and can_seek(file, part, container):
                    if (skipped := timeline.skip_to(target)) is None:
                        yield from self._frames(file, may_seek=False)
                        return
                    self._skipped = skipped
                for piece in _gathered(timeline):
                    if excerpt and timeline.is_damaged:  # Its reader may stop before the end.
                        self.damage = "the file is damaged in places, which are read as silence"
                    if not counted and max(stated, self.duration) > _COUNT_FROM_SECONDS:
                        self._refuse_if(
                            is_longer_than(file, links, self.name, MAX_HOURS * 3600 + 1)
                        )
                        counted = True
                    yield piece
                if is_cut_off(file, part, container, timeline.reached):
                    faults.add("the file is cut off or damaged")
                elif has_unread_sound(file, part, container, timeline.read_up_to):
                    faults.add("the file holds more than its header states, so export it again")
                elif timeline.is_damaged and container.format.name == "aac":
                    # Its demuxer drops junk without saying how much.
                    faults.add("the file is damaged in places, and later times may be early")
                elif timeline.is_damaged:
                    length = "an estimated" if timeline.is_estimated else "the same"
                    faults.add(f"the file is damaged; silence of {length} length fills each gap")
        self.damage = "; ".join(sorted(faults))
        self.damage += f"; using the {self.duration:.1f} s in it" * bool(faults)


def warn_of_damage(name: str, damage: str) -> None:
    """Warn that the audio is damaged, if `damage` is not empty."""
    if damage:
        warn(f"{name}: {damage}.", DamagedAudioWarning)


def _mixed(channels: Sequence[Array], flipped: set[int]) -> Array:
    """Return the mean, with each channel that opposes those before it turned over.

    `flipped` carries over from piece to piece, so that a channel turns only on clear evidence.
    """
    total = channels[0]
    for index, channel in enumerate(channels[1:], 1):
        # Unlike the operator, np.dot lets the thread that decodes go on meanwhile.
        product = float(np.dot(total, channel)) * (-1 if index in flipped else 1)
        if product < 0 and product < _OPPOSED * np.sqrt(float(total @ total) * (channel @ channel)):
            flipped ^= {index}
        total = total - channel if index in flipped else total + channel
    if len(channels) > 1:
        total *= 1 / len(channels)
    return total


def _gathered(timeline: Timeline) -> Iterator[Any]:
    """Join a codec's tiny frames: converting each alone costs as much as decoding it."""
    queue = av.AudioFifo()

    def waiting() -> Iterator[Any]:
        if queue.samples:
            yield queue.read()

    for item in timeline:
        if isinstance(item, float):
            yield from waiting()
            yield item
            continue
        for frame in item:
            frame.pts = None
            try:
                queue.write(frame)
            except ValueError:  # The rate or the channels changed, as in two files joined.
                yield from waiting()
                queue = av.AudioFifo()
                queue.write(frame)
        if queue.samples >= _PIECE:
            yield from waiting()
    yield from waiting()


def _channels(frame: Any, converters: dict[Hashable, Any]) -> Sequence[Array]:
    """Return each channel as float32. Lossy codecs give just that, so theirs need no copy.

    `converters` carries over from frame to frame, since making one takes longer than using it.
    """
    # PyAV cannot give many channels as planes.
    wanted = "fltp" if len(frame.layout.channels) <= 2 else "flt"
    if frame.format.name != wanted:
        kind = frame.format.name, frame.layout.name, frame.sample_rate
        if kind not in converters:
            converters[kind] = av.AudioResampler(format=wanted)
        (frame,) = converters[kind].resample(frame)
    if wanted == "fltp":
        return [np.frombuffer(plane, np.float32, frame.samples) for plane in frame.planes]
    return list(frame.to_ndarray().reshape(frame.samples, -1).T)


def _to_float(samples: Array) -> Array:
    with np.errstate(over="ignore"):
        floats = np.array(samples, dtype=np.float32, order="C")
    if samples.dtype.kind != "f":
        # Python's integers arrive as int64, and come from 16-bit audio far more often than not.
        full_scale = 2.0 ** (8 * samples.itemsize - 1) if samples.itemsize < 8 else 2.0**15
        floats /= full_scale
        floats -= samples.dtype.kind == "u"
    return floats
