"""Cutting a recording into files that keep its rate, channels and tags, as it streams by."""

import itertools
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import av
import numpy as np

from sksegment._base.arrays import Array
from sksegment.audio.decode import Decoder
from sksegment.audio.tags.containers import add_tags, read_tags
from sksegment.exceptions import warn

# FFmpeg's formats of samples with the channels interleaved, and wav's codec for each.
_WAV_CODECS = {
    "u8": "pcm_u8",
    "s16": "pcm_s16le",
    "s32": "pcm_s32le",
    "flt": "pcm_f32le",
    "dbl": "pcm_f64le",
}
# The bits a second for each channel, by the sample rates that mp3 has.
_MP3_BIT_RATES = {
    **dict.fromkeys((8000, 11_025, 12_000), 32_000),
    **dict.fromkeys((16_000, 22_050, 24_000), 80_000),
    **dict.fromkeys((32_000, 44_100, 48_000), 128_000),
}
_CD_RATE = 44_100
_MOST_FLAC_CHANNELS = 8
# Without these options, FFmpeg would write tags of its own.
_OPTIONS = {
    "wav": {"rf64": "auto", "fflags": "+bitexact"},
    "mp3": {"id3v2_version": "0"},
    "flac": {},
}
_SILENCE_AT_ONCE = 1 << 17


class Clip(NamedTuple):
    """Seconds of the recording, where to write them, and how long to fade in and out.

    A clip that is a song of its own has `song_tags`, by their names in Vorbis comments.
    """

    start: float
    end: float
    path: Path
    fade_in: float = 0
    fade_out: float = 0
    song_tags: dict[str, str] | None = None


class _Shape(NamedTuple):
    """How all clips of a recording are stored."""

    format: str
    codec: str
    samples: str
    layout: str
    rate: int


def write_clips(source: str | bytes, clips: Sequence[Clip], format: str) -> None:
    """Write clips that are in order and do not overlap, as ``"wav"``, ``"flac"`` or ``"mp3"``."""
    decoder = Decoder(source)
    items, lead = decoder.unmixed(), 0.0
    while isinstance(first := next(items), float):
        lead += first
    shape, tags = _shape(format, decoder.codec, first), read_tags(source).for_clip()
    only_id3 = [name.decode() for name, _ in tags.id3_frames if format == "flac"]
    warn_of_lost_tags([*tags.unread, *only_id3])
    reader = _Reader(_samples(itertools.chain([lead, first], items), shape))
    for clip in clips:
        start, stop = round(clip.start * shape.rate), round(clip.end * shape.rate)
        for _ in reader.until(start):
            pass
        _encode(_faded(reader.until(stop), clip, shape), clip.path, shape)
        add_tags(
            clip.path, format, tags if clip.song_tags is None else tags.for_song(clip.song_tags)
        )


def warn_of_lost_tags(names: Sequence[str]) -> None:
    """Name the tags that the clips do not get, if there are any."""
    if lost := ", ".join(dict.fromkeys(names)):
        warn(f"The clips cannot get these of the recording's tags: {lost[:300]}.", stacklevel=3)


def _shape(format: str, codec: str, frame: Any) -> _Shape:
    n_channels, rate, own = len(frame.layout.channels), frame.sample_rate, frame.format.packed.name
    # Lossy codecs decode to floats, but hold no more than 16 bits' worth.
    is_lossy = own == "flt" and not codec.startswith(("pcm", "wavpack"))
    samples = "s16" if is_lossy or own not in _WAV_CODECS else own
    if format == "mp3" and n_channels > 2:
        raise ValueError(f"mp3 cannot hold {n_channels} channels; use --format wav.")
    if format == "mp3" and rate not in _MP3_BIT_RATES:
        higher = [each for each in _MP3_BIT_RATES if each > rate]
        own_rate, rate = (
            rate,
            min(higher, default=_CD_RATE if rate % _CD_RATE == 0 else max(_MP3_BIT_RATES)),
        )
        warn(f"mp3 cannot hold {own_rate} Hz, so the clips have {rate} Hz.", stacklevel=3)
    if format == "flac" and n_channels > _MOST_FLAC_CHANNELS:
        raise ValueError(f"flac cannot hold {n_channels} channels; use --format wav.")
    if format == "flac" and codec.startswith(("pcm_f", "pcm_s32")):
        warn("flac keeps 24 bits of these samples; --format wav keeps all.", stacklevel=3)
    if format == "wav":
        has_24_bits = samples == "s32" and not codec.startswith("pcm_s32")
        codec = "pcm_s24le" if has_24_bits else _WAV_CODECS[samples]
    elif format == "flac":
        codec, samples = "flac", "s16" if samples in ("u8", "s16") else "s32"
    else:
        codec, samples = "mp3", "flt"
    # Channels with no stated order take the usual one, which encoders need. So does one channel
    # with an unusual mask, such as "front left", and so do those of an mp3.
    is_unordered = frame.layout.name.endswith("channels") and n_channels <= _MOST_FLAC_CHANNELS
    is_usual = is_unordered or n_channels == 1 or format == "mp3"
    layout = f"{n_channels}c" if is_usual else frame.layout.name
    return _Shape(format, codec, samples, layout, rate)


def _samples(items: Iterator[Any], shape: _Shape) -> Iterator[Array]:
    """Yield pieces (n_samples, n_channels), at the rate and channels of the first joined file."""
    n_channels = len(av.AudioLayout(shape.layout).channels)

    def kind(item: Any) -> Any:
        return (
            None
            if isinstance(item, float)
            else (item.format.name, item.layout.name, item.sample_rate)
        )

    silence = av.AudioFrame(shape.samples, shape.layout, 1).to_ndarray().reshape(1, -1)
    silence = np.full_like(silence, 128 * (shape.samples == "u8"))
    for key, group in itertools.groupby(items, kind):
        if key is None:
            for left in range(round(sum(group) * shape.rate), 0, -_SILENCE_AT_ONCE):
                yield silence.repeat(min(left, _SILENCE_AT_ONCE), axis=0)
            continue
        # A change of layout would mix the channels, so they keep theirs if their number fits.
        first = next(group)
        layout = first.layout if len(first.layout.channels) == n_channels else shape.layout
        converter = av.AudioResampler(shape.samples, layout, shape.rate)
        for frame in itertools.chain([first], group, [None]):
            for converted in converter.resample(frame):
                yield converted.to_ndarray().reshape(-1, n_channels)


class _Reader:
    """Hands out a stream of pieces up to exact samples."""

    def __init__(self, pieces: Iterator[Array]) -> None:
        self._pieces, self._position = pieces, 0
        self._rest: Array = np.empty(0)

    def until(self, stop: int) -> Iterator[Array]:
        """Yield the samples from where the last call ended, up to the sample `stop` or the end."""
        while self._position < stop:
            piece = self._rest if len(self._rest) else next(self._pieces, None)
            if piece is None:
                return
            piece, self._rest = np.split(piece, [stop - self._position])
            self._position += len(piece)
            yield piece


def _faded(pieces: Iterator[Array], clip: Clip, shape: _Shape) -> Iterator[Array]:
    if not clip.fade_in and not clip.fade_out:
        yield from pieces
        return
    length, position, zero = clip.end - clip.start, 0, 128 * (shape.samples == "u8")
    for piece in pieces:
        seconds = (position + np.arange(len(piece))) / shape.rate
        gain = np.interp(seconds, [0, clip.fade_in, length - clip.fade_out, length], [0, 1, 1, 0])
        position += len(piece)
        yield ((piece.astype(float) - zero) * gain[:, None] + zero).astype(piece.dtype)


def _encode(pieces: Iterator[Array], path: Path, shape: _Shape) -> None:
    options = _OPTIONS[shape.format]
    with (
        path.open("w+b") as file,
        av.open(file, "w", format=shape.format, container_options=options) as container,
    ):
        stream = container.add_stream(shape.codec, rate=shape.rate, layout=shape.layout)
        if shape.format == "mp3":
            stream.codec_context.bit_rate = _MP3_BIT_RATES[shape.rate] * len(
                av.AudioLayout(shape.layout).channels
            )
        else:
            stream.codec_context.format = shape.samples
        container.start_encoding()
        for piece in pieces:
            samples = np.ascontiguousarray(piece).reshape(1, -1)
            frame = av.AudioFrame.from_ndarray(samples, shape.samples, shape.layout)
            frame.sample_rate = shape.rate
            container.mux(stream.encode(frame))
        container.mux(stream.encode(None))
