"""The blocks of a FLAC file that hold its comments, pictures and cue sheet (RFC 9639)."""

import io
import struct
from collections.abc import Iterator
from contextlib import suppress
from typing import IO, NamedTuple

from sksegment.audio.tags.fields import Picture, Tags, gathered, legacy_text

MARK = b"fLaC"
_STREAM_INFO, _PADDING, _COMMENTS, _CUE_SHEET, _PICTURE = 0, 1, 4, 5, 6
_IS_LAST, _LARGEST_BLOCK = 0x80, (1 << 24) - 1
# Room in which a tag editor can add to the comments without writing the whole file again.
_PADDING_BYTES = 4096
# A picture's width, height, depth and number of colours, which readers find out for themselves.
_GEOMETRY_BYTES = 16
# In a cue sheet: the bytes before the number of tracks, a track, and an index within it.
_SHEET_HEADER_BYTES, _TRACK, _INDEX = 395, struct.Struct(">QB12sB13xB"), struct.Struct(">QB3x")
_IS_DATA = 0x80
_CHANNEL_MASK = "WAVEFORMATEXTENSIBLE_CHANNEL_MASK"
# The sample rate is the first 20 bits of these bytes of the stream's information.
_RATE_BYTES = slice(10, 13)


class CueTrack(NamedTuple):
    """A track of the cue sheet in a FLAC file. `start` is its INDEX 01, in seconds."""

    number: int
    is_audio: bool
    start: float
    isrc: str


def _blocks(file: IO[bytes]) -> Iterator[tuple[int, bytes]]:
    """Yield each block after the mark, and leave the file at the start of the sound."""
    while len(header := file.read(4)) == 4:
        yield header[0] & ~_IS_LAST, file.read(int.from_bytes(header[1:]))
        if header[0] & _IS_LAST:
            return


def _counted(block: IO[bytes], order: str) -> bytes:
    """Read the bytes that follow their own count."""
    return block.read(struct.unpack(f"{order}I", block.read(4))[0])


def _with_count(data: bytes, order: str) -> bytes:
    return struct.pack(f"{order}I", len(data)) + data


def read(file: IO[bytes]) -> Tags:
    """Read the tags of a file that stands just after its mark."""
    pairs, pictures = [], []
    for kind, data in _blocks(file):
        block = io.BytesIO(data)
        with suppress(struct.error):  # What comes before the end of a broken block still counts.
            if kind == _COMMENTS:
                _counted(block, "<")
                for _ in range(struct.unpack("<I", block.read(4))[0]):
                    name, _, value = legacy_text(_counted(block, "<")).partition("=")
                    pairs.append((name, value))
            elif kind == _PICTURE:
                role = int.from_bytes(block.read(4)) % 256
                mime, description = (legacy_text(_counted(block, ">")) for _ in range(2))
                block.read(_GEOMETRY_BYTES)
                pictures.append(Picture(mime, role, description, _counted(block, ">")))
    return Tags(gathered(pairs), tuple(pictures))


def cue_tracks(file: IO[bytes]) -> list[CueTrack]:
    """Read the block with a cue sheet, of a file that stands just after its mark."""
    rate, tracks = 0, []
    for kind, data in _blocks(file):
        if kind == _STREAM_INFO:
            rate = int.from_bytes(data[_RATE_BYTES]) >> 4
        elif kind == _CUE_SHEET and rate:
            block = io.BytesIO(data[_SHEET_HEADER_BYTES:])
            with suppress(struct.error):
                for _ in range(int.from_bytes(block.read(1))):
                    start, number, isrc, flags, count = _TRACK.unpack(block.read(_TRACK.size))
                    indexes = [_INDEX.unpack(block.read(_INDEX.size)) for _ in range(count)]
                    # The last track only marks the end, and has no index.
                    for offset in [offset for offset, index in indexes if index == 1][:1]:
                        code = legacy_text(isrc).strip("\0 ")
                        is_audio = not flags & _IS_DATA
                        tracks.append(CueTrack(number, is_audio, (start + offset) / rate, code))
    return tracks


def picture_block(picture: Picture) -> bytes:
    """Return the content of a picture's block, which Ogg files hold too."""
    mime, kind, description, image = picture
    texts = b"".join(_with_count(t.encode(errors="replace"), ">") for t in (mime, description))
    return kind.to_bytes(4) + texts + bytes(_GEOMETRY_BYTES) + _with_count(image, ">")


def header_with(tags: Tags, plain: IO[bytes]) -> bytes:
    """Return a header with these tags for a file, which is left at the start of its sound."""
    plain.seek(len(MARK))
    # Only a comment can say which speakers the channels are for, if that is not the usual order.
    mask = {k: v for k, v in read(plain).fields.items() if k == _CHANNEL_MASK}
    plain.seek(len(MARK))
    blocks = [block for block in _blocks(plain) if block[0] == _STREAM_INFO]
    comments = [
        _with_count(f"{name.lower().replace('=', '_')}={value}".encode(errors="replace"), "<")
        for name, values in (tags.fields | mask).items()
        for value in values
    ]
    counted = _with_count(b"sksegment", "<") + struct.pack("<I", len(comments))
    blocks.append((_COMMENTS, counted + b"".join(comments)))
    blocks += [(_PICTURE, picture_block(picture)) for picture in tags.pictures]
    if any(len(data) > _LARGEST_BLOCK for _, data in blocks):
        raise ValueError("flac cannot hold a picture or tags of over 16 MB; use --format wav.")
    blocks.append((_PADDING | _IS_LAST, bytes(_PADDING_BYTES)))
    return MARK + b"".join(bytes([kind]) + len(data).to_bytes(3) + data for kind, data in blocks)
