"""Opening one file with FFmpeg, and what its container says about its length."""

import io
from typing import IO, Any

import av

from sksegment.exceptions import AudioError

# Only containers that hold their own data: a playlist or a concat script would name other files.
_OPTIONS = {
    "format_whitelist": "aac,ac3,aiff,ape,asf,au,avi,caf,eac3,flac,flv,matroska,mov,mp3,mpeg,"
    "mpegts,ogg,w64,wav,wv",
    "protocol_whitelist": "none",
}
# Before version 19, PyAV refused a file whose tags were not UTF-8, unless told otherwise.
_ANY_TAGS = {"metadata_errors": "ignore"} if int(av.__version__.split(".")[0]) < 19 else {}


class _Cursor:
    """A nameless reader with its own position, so that content alone decides the format."""

    def __init__(self, file: IO[bytes]) -> None:
        self._file, self._position = file, 0
        self._size = file.seek(0, io.SEEK_END)

    def read(self, size: int) -> bytes:
        if self._position >= self._size:
            return b""
        self._file.seek(self._position)
        data = self._file.read(size)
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


def open_container(file: IO[bytes], name: str) -> Any:
    """Open a file that has sound, or say why it has none."""
    if not file.seek(0, io.SEEK_END):
        raise AudioError(f"{name}: the file is empty; copy or download it again.")
    cursor: Any = _Cursor(file)
    try:
        container = av.open(cursor, "r", container_options=_OPTIONS, **_ANY_TAGS)
    except (av.FFmpegError, ValueError):
        raise AudioError(
            f"{name}: not audio that can be read, or its header is damaged. Give a wav, flac, "
            "mp3, ogg, opus, m4a, aiff, webm or video file; playlists are not followed."
        ) from None
    if not container.streams.audio or container.streams.audio[0].codec_context is None:
        container.close()
        raise AudioError(f"{name}: the file has no sound track that can be decoded; give audio.")
    return container


def stated_seconds(container: Any) -> float | None:
    """The length in the header, which may be a guess or a lie."""
    stream = container.streams.audio[0]
    if stream.duration is not None:
        return float(stream.duration * stream.time_base)
    if container.duration is not None and not container.streams.video:
        return float(container.duration / av.time_base)
    return None


def is_longer_than(file: IO[bytes], name: str, seconds: float) -> bool:
    """Add up the packets without decoding them, which is many times faster."""
    with open_container(file, name) as container:
        stream = container.streams.audio[0]
        left = seconds / float(stream.time_base)
        try:
            for packet in container.demux(stream):
                left -= packet.duration or 0
                if left < 0:
                    return True
        except av.FFmpegError:
            pass  # Decoding will meet the same damage, and report it.
    return False


def is_cut_off(file: IO[bytes], container: Any, decoded_seconds: float) -> bool:
    """Whether the file promises more than it holds."""
    size = file.seek(0, io.SEEK_END)
    file.seek(0)
    head = file.read(12)
    if head[:4] in (b"RIFF", b"FORM"):
        promised = int.from_bytes(head[4:8], "little" if head[:4] == b"RIFF" else "big")
        # Programs that write to a pipe leave a huge placeholder here.
        return size + 8 < promised < 0x7FFF0000
    if head[:4] == b"OggS":
        file.seek(max(0, size - 70_000))
        return not _ends_ogg_stream(file.read())
    if container.format.name in ("aac", "ac3", "eac3", "mpeg", "mpegts"):
        return False
    if container.format.name == "mp3":
        tag = sum(byte << 7 * (3 - place) for place, byte in enumerate(head[6:10]))
        file.seek(tag if head[:3] == b"ID3" else 0)
        first_frames = file.read(4096)
        # Without one of these marks, FFmpeg guesses the length from the first bit rate.
        if not any(mark in first_frames for mark in (b"Xing", b"Info", b"VBRI")):
            return False
    return (stated_seconds(container) or 0) > decoded_seconds + 0.5


def _ends_ogg_stream(tail: bytes) -> bool:
    page = tail[max(0, tail.rfind(b"OggS\0")) :]
    if len(page) < 27:
        return False
    body = 27 + page[26]
    return bool(page[5] & 4) and len(page) >= body + sum(page[27:body])
