"""Cutting mp3, AAC, Opus and Vorbis between their frames, without encoding them again."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from fractions import Fraction
from itertools import islice, pairwise
from pathlib import Path
from typing import Any

import av
import numpy as np

from sksegment._base.arrays import Array
from sksegment.audio.clips import Clip, warn_of_lost_tags
from sksegment.audio.container import audio_stream, open_container
from sksegment.audio.decode import Decoder
from sksegment.audio.parts import parts
from sksegment.audio.sources import name_of, opened
from sksegment.audio.tags import metadata
from sksegment.audio.tags.containers import add_tags, read_tags
from sksegment.audio.tags.fields import Tags

_SUFFIX_BY_CODEC = {"mp3": "mp3", "aac": "m4a", "opus": "opus", "vorbis": "ogg"}
_MUXERS = {"mp3": "mp3", "m4a": "ipod", "opus": "opus", "ogg": "ogg"}
# In seconds: the frames may last this much more or less than the sound, by a codec's padding.
_PADDING = 0.25
_ADVICE = "leave out --copy"


@contextmanager
def _container(source: str | bytes) -> Iterator[Any]:
    with opened(source) as file:
        if len(links := parts(file)) > 1:
            raise ValueError(f"this is {len(links)} files joined into one; {_ADVICE}.")
        with open_container(file, links[0], name_of(source)) as container:
            yield container


def format_of_copies(source: str | bytes) -> str:
    """Return the suffix of the files that can hold a recording's frames."""
    with _container(source) as container:
        codec = audio_stream(container).codec_context.codec.canonical_name
    if codec not in _SUFFIX_BY_CODEC:
        raise ValueError(
            f"only mp3, AAC, Opus and Vorbis are copied, and this is {codec}; {_ADVICE}. A "
            "lossless recording loses nothing without it."
        )
    return _SUFFIX_BY_CODEC[codec]


def copy_clips(source: str | bytes, clips: Sequence[Clip], format: str) -> dict[float, float]:
    """Write clips that are in order, and return for each inner cut the seconds that it moved."""
    edges, duration = _frame_edges(source)
    times = np.array([[clip.start, clip.end] for clip in clips])
    spans = np.searchsorted((edges[:-1] + edges[1:]) / 2, times)
    # The frames that only hold the codec's delay and padding belong to the two ends.
    is_first, is_last = times == 0, times >= duration - 1e-3
    spans[is_first], spans[is_last] = 0, len(edges) - 1
    if short := [clip for clip, (a, b) in zip(clips, spans, strict=True) if a >= b]:
        raise ValueError(f"the section at {short[0].start:g} s is shorter than a frame; {_ADVICE}.")
    tags, lost = read_tags(source).for_clip(), []
    with _container(source) as container:
        stream, packets, position = audio_stream(container), _packets(container), 0
        for clip, (first, stop) in zip(clips, spans.tolist(), strict=True):
            own = tags if clip.song_tags is None else tags.for_song(clip.song_tags)
            frames = islice(packets, first - position, stop - position)
            # The first clip keeps the delay before 0, which a player then leaves out.
            own_edges = edges[first : stop + 1] - (edges[first] if first else 0)
            lost += _write(frames, own_edges, stream, clip.path, format, own)
            position = stop
    warn_of_lost_tags([*tags.unread, *lost])
    is_inner = ~(is_first | is_last)
    return dict(zip(times[is_inner], (edges[spans] - times)[is_inner], strict=True))


def _packets(container: Any) -> Iterator[Any]:
    return (packet for packet in container.demux(audio_stream(container)) if packet.size)


def _frame_edges(source: str | bytes) -> tuple[Array, float]:
    """Return when each frame starts and the last one ends, and the length of the sound."""
    decoder = Decoder(source)
    for _ in decoder.unmixed():
        pass
    with _container(source) as container:
        stream, first = audio_stream(container), 0.0
        # Containers round the lengths of frames, so they are decoded, with the codec's delay.
        stream.codec_context.options = {"flags2": "+skip_manual"}
        lengths: list[float] = []
        for packet in () if decoder.damage else _packets(container):
            if not lengths and packet.pts is not None:
                start = (container.start_time or 0) / av.time_base
                first = float(packet.pts * stream.time_base) - start
            try:
                lengths.append(sum(frame.samples / frame.sample_rate for frame in packet.decode()))
            except av.FFmpegError:  # A tag, or a frame that leans on one before the file's start.
                lengths.append(0)
    edges = first + np.cumsum([0, *lengths])
    if decoder.damage or max(abs(edges[0]), abs(edges[-1] - decoder.duration)) > _PADDING:
        raise ValueError(
            f"its frames do not give exact times, as in a damaged file or a video; {_ADVICE}."
        )
    edges[-1] = np.clip(decoder.duration, edges[-2], edges[-1])
    return edges, decoder.duration


def _write(
    packets: Iterable[Any], edges: Array, source: Any, path: Path, format: str, tags: Tags
) -> list[str]:
    """Write packets of the stream `source` at these times, and name the tags that are left out."""
    # Without "bitexact", each Ogg file would get a random number, and never be the same again.
    options = {"fflags": "+bitexact"} | ({"id3v2_version": "0"} if format == "mp3" else {})
    texts, lost = ({}, []) if format == "mp3" else metadata.for_muxer(tags, format)
    with (
        path.open("w+b") as file,
        av.open(file, "w", format=_MUXERS[format], container_options=options) as container,
    ):
        stream = container.add_stream_from_template(source, opaque=True)
        container.metadata.update(texts)
        rate = source.codec_context.sample_rate
        samples = np.round(edges * rate).astype(int).tolist()
        for packet, (start, end) in zip(packets, pairwise(samples), strict=True):
            packet.stream, packet.time_base = stream, Fraction(1, rate)
            packet.pts, packet.dts, packet.duration = start, start, end - start
            container.mux(packet)
    if format == "mp3":
        add_tags(path, format, tags)
    return lost
