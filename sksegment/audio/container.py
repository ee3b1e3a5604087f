"""Opening one file with FFmpeg, and what its container says about its length."""

import io
import re
from contextlib import suppress
from typing import IO, Any

import av

from sksegment.audio.parts import Part, read_at
from sksegment.exceptions import AudioError

# Only containers that hold their own data: a playlist or a concat script would name other files.
_OPTIONS = {
    "format_whitelist": "aac,ac3,aiff,ape,asf,au,avi,caf,eac3,flac,flv,matroska,mov,mp3,mpeg,"
    "mpegts,ogg,w64,wav,wv,amr,dsf,dts,mpc,mpc8,tta",
    "protocol_whitelist": "none",
}
_SEEKABLE = ("aiff", "caf", "flac", "matroska", "mov", "mp3", "ogg", "w64", "wav")
# FFmpeg seeks in these codecs by a wrong count of the samples in a block.
_UNSEEKABLE_CODECS = ("adpcm", "gsm")
#: A codec's delay can put the first frame this many seconds late.
LEAD_IN = 0.3
# An Ogg page seldom lasts longer than this.
_OGG_PAGE_SECONDS = 1.5
# An Ogg page has its mark, its version, its flags, and the number of the sample at which it ends.
_OGG_PAGE = re.compile(rb"OggS\0.(.{8})", re.DOTALL)
_OGG_HEAD_BYTES = 1 << 21
# Before version 19, PyAV refused a file whose tags were not UTF-8, unless told otherwise.
_ANY_TAGS = {"metadata_errors": "ignore"} if int(av.__version__.split(".")[0]) < 19 else {}


class _Cursor:
    """A nameless reader with its own position, so that content alone decides the format."""

    def __init__(self, file: IO[bytes], part: Part) -> None:
        self._file, self._position = file, 0
        self._start, self._size = part.start, part.stop - part.start

    def read(self, size: int) -> bytes:
        if self._position >= self._size:
            return b""
        size = min(size, self._size - self._position)
        data = read_at(self._file, self._start + self._position, size)
        self._position += len(data)
        return data

    def seek(self, offset: int, whence: int = 0) -> int:
        position = offset + (0, self._position, self._size)[whence]
        if not 0 <= position < 1 << 62:
            return -1
        self._position = position
        return position

    def tell(self) -> int:
        return self._position


def open_container(file: IO[bytes], part: Part, name: str) -> Any:
    """Open a part of a file that has sound, or say why it has none."""
    if not file.seek(0, io.SEEK_END):
        raise AudioError(f"{name}: the file is empty; copy or download it again.")
    cursor: Any = _Cursor(file, part)
    try:
        container = av.open(cursor, "r", container_options=_OPTIONS, **_ANY_TAGS)
    except (av.FFmpegError, ValueError):
        raise AudioError(
            f"{name}: not audio that can be read, or its header is damaged. Give a wav, flac, "
            "mp3, ogg, opus, m4a, aiff, webm or video file; playlists are not followed."
        ) from None
    if not any(stream.codec_context for stream in container.streams.audio):
        container.close()
        raise AudioError(f"{name}: the file has no sound track that can be decoded; give audio.")
    return container


def audio_stream(container: Any) -> Any:
    """Return the stream that a player starts with: the one marked as the default, or else the
    first.
    """
    streams = [stream for stream in container.streams.audio if stream.codec_context]
    return next((s for s in streams if s.disposition & type(s.disposition).default), streams[0])


def has_video(container: Any) -> bool:
    """Tell whether there are moving pictures, and not only a cover."""
    return any(
        not s.disposition & type(s.disposition).attached_pic for s in container.streams.video
    )


def stated_seconds(container: Any) -> float | None:
    """Return the length in the header, which may be a guess or a lie."""
    stream = audio_stream(container)
    if stream.duration is not None:
        return float(stream.duration * stream.time_base)
    if container.duration is not None and not has_video(container):
        return float(container.duration / av.time_base)
    return None


def reliable_seconds(file: IO[bytes], part: Part, container: Any) -> float | None:
    """Return the length without decoding, or None for a container that may only guess it."""
    name, stream = container.format.name, audio_stream(container)
    if name == "mp3" and not _states_mp3_length(read_at(file, part.start, 4096)):
        with suppress(av.FFmpegError):
            ticks = sum(packet.duration or 0 for packet in container.demux(stream))
            return float(ticks * stream.time_base)
        return None
    return stated_seconds(container) if can_seek(file, part, container) else None


def can_seek(file: IO[bytes], part: Part, container: Any) -> bool:
    """Tell whether the timestamps after a seek are as exact as those from the start."""
    return (
        container.format.name.partition(",")[0] in _SEEKABLE
        and not audio_stream(container).codec_context.name.startswith(_UNSEEKABLE_CODECS)
        and not _starts_late(file, part, container)
    )


def _starts_late(file: IO[bytes], part: Part, container: Any) -> bool:
    """Tell whether the clock starts well after 0, as in a recorded stream.

    Whether the stated length then includes that time depends on the codec and on FFmpeg's version.
    """
    stream = audio_stream(container)
    if (stream.start_time or 0) * stream.time_base > LEAD_IN:
        return True
    if container.format.name != "ogg":
        return False
    pages = _OGG_PAGE.finditer(read_at(file, part.start, _OGG_HEAD_BYTES))
    ends = (int.from_bytes(page[1], "little", signed=True) for page in pages)
    first_end = next((end for end in ends if end > 0), 0)
    return bool(first_end * stream.time_base > _OGG_PAGE_SECONDS)


def decoder_of(file: IO[bytes], part: Part, container: Any) -> Any:
    """Return the codec of the sound. FFmpeg takes a big-endian wav for a little-endian one."""
    own = audio_stream(container).codec_context
    is_little = own.name.startswith("pcm_") and own.name.endswith("le")
    if not is_little or read_at(file, part.start, 4) != b"RIFX":
        return own
    codec: Any = av.CodecContext.create(own.name.removesuffix("le") + "be", "r")
    codec.sample_rate, codec.layout = own.sample_rate, own.layout
    return codec


def _states_mp3_length(head: bytes) -> bool:
    """Without one of these marks, FFmpeg guesses an mp3's length from its first bit rate."""
    return any(mark in head for mark in (b"Xing", b"Info", b"VBRI"))


def is_longer_than(file: IO[bytes], parts: list[Part], name: str, seconds: float) -> bool:
    """Add up the packets without decoding them, which is many times faster."""
    for part in parts:
        # Decoding will meet the same damage, and report it.
        with suppress(av.FFmpegError, AudioError), open_container(file, part, name) as container:
            stream = audio_stream(container)
            tick = float(stream.time_base)
            for packet in container.demux(stream):
                seconds -= (packet.duration or 0) * tick
                if seconds < 0:
                    return True
    return False


def is_cut_off(file: IO[bytes], part: Part, container: Any, reached: float) -> bool:
    """Tell whether the part promises more than it holds; its streams lasted `reached` seconds."""
    size, head = part.stop - part.start, read_at(file, part.start, 4096)
    if (promised := _promised_bytes(head)) is not None:
        return size + 8 < promised
    if head[:4] == b"OggS":
        tail = max(part.start, part.stop - 70_000)
        if not _ends_ogg_stream(read_at(file, tail, part.stop - tail)):
            return True
    if container.format.name in ("aac", "ac3", "eac3", "amr", "dts", "mpeg", "mpegts"):
        return False
    if container.format.name == "mp3" and not _states_mp3_length(head):
        return False
    if has_video(container):  # The sound may stop before the picture does.
        return bool((container.duration or 0) / av.time_base > reached + 1.5)
    return (stated_seconds(container) or 0) > reached + 0.5


def _promised_bytes(head: bytes) -> int | None:
    """Return the size in the header, for the containers whose length FFmpeg takes from
    the file's.
    """
    if head[:4] in (b"RIFF", b"RIFX", b"FORM"):
        promised = int.from_bytes(head[4:8], "little" if head[:4] == b"RIFF" else "big")
        # Programs that write to a pipe leave a huge placeholder here.
        return promised if promised < 0x7FFF0000 else 0
    if head[:4] in (b"riff", b"RF64"):
        promised = int.from_bytes(head[16:24] if head[:4] == b"riff" else head[20:28], "little")
        return promised if promised < 1 << 62 else 0
    return None


def has_unread_sound(file: IO[bytes], part: Part, container: Any, read_up_to: int) -> bool:
    """Tell whether plain samples go on, past where the header says that they end."""
    left = part.stop - part.start - read_up_to
    if container.format.name not in ("wav", "w64", "aiff", "au") or left < 8192:
        return False
    # A tag or a picture may follow: a chunk has a name, and a size that fits.
    after = read_at(file, part.start + read_up_to, 16).lstrip(b"\0")
    is_big = read_at(file, part.start, 4) in (b"FORM", b"RIFX")
    size = int.from_bytes(after[4:8], "big" if is_big else "little")
    is_chunk = after[:4].strip().isalnum() and after[:4] not in (b"RIFF", b"FORM") and size <= left
    return not (is_chunk or after.startswith((b"ID3", b"APETAGEX")))


def _ends_ogg_stream(tail: bytes) -> bool:
    page = tail[max(0, tail.rfind(b"OggS\0")) :]
    if len(page) < 27:
        return False
    body = 27 + page[26]
    return bool(page[5] & 4) and len(page) >= body + sum(page[27:body])


def chapters_of(file: IO[bytes], name: str) -> list[tuple[float, float, str]]:
    """Return the start, the end and the title of each chapter of a whole file."""
    with open_container(file, Part(0, file.seek(0, io.SEEK_END)), name) as container:
        return [
            (
                float(chapter["start"] * chapter["time_base"]),
                float(chapter["end"] * chapter["time_base"]),
                {k.lower(): v for k, v in chapter["metadata"].items()}.get("title", ""),
            )
            for chapter in container.chapters()
        ]


def mp3_delay(file: IO[bytes], name: str) -> float:
    """Return the seconds that gapless decoding trims from the start of an mp3, or else 0."""
    with open_container(file, Part(0, file.seek(0, io.SEEK_END)), name) as container:
        stream = audio_stream(container)
        is_mp3 = container.format.name == "mp3"
        return float((stream.start_time or 0) * stream.time_base) if is_mp3 else 0.0
