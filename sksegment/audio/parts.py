"""Finding the files that were joined into one, and the tags around them.

FFmpeg's demuxers read a chain with the first link's decoder, and take a large tag for noise. So
each part is opened on its own.
"""

import io
import re
from collections.abc import Iterator
from itertools import pairwise
from typing import IO, NamedTuple

_CHUNK, _OVERLAP = 1 << 22, 64
_ID3 = re.compile(rb"ID3[\x02-\x04]\x00[\x00\x10\x20\x40\x80\xc0][\x00-\x7f]{4}")
_FIRST_OGG_PAGE = re.compile(rb"OggS\x00\x02\x00{8}")
_FLAC = re.compile(rb"fLaC[\x00\x80]\x00\x00\x22")
# Its name, flags that promise both counts, the count of frames, and that of bytes.
_MP3_BYTE_COUNT = re.compile(rb"(?:Xing|Info)\0\0\0[\x03\x07\x0b\x0f].{4}(.{4})", re.DOTALL)
ID3V1_BYTES = 128


class Part(NamedTuple):
    """A range of bytes."""

    start: int
    stop: int


def read_at(file: IO[bytes], offset: int, size: int) -> bytes:
    """Read up to `size` bytes from `offset`."""
    file.seek(offset)
    return file.read(size)


def parts(file: IO[bytes]) -> list[Part]:
    """Return the whole file, or each link of a chain of Ogg, FLAC, MP4 or MPEG audio, less ID3
    tags.
    """
    size = file.seek(0, io.SEEK_END)
    first = _after_tags(file, 0)
    head = read_at(file, first, 4)
    if head == b"OggS":
        starts = _ogg_links(file, first)
    elif head == b"fLaC":
        starts = list(_matches(file, _FLAC, first + 1))
    elif _is_mpeg_frame(head):
        starts = []
        for tag in () if _is_one_mp3(file, first, size) else _matches(file, _ID3, first):
            if _is_mpeg_frame(read_at(file, _after_tags(file, tag), 2)):
                starts.append(tag)
    elif read_at(file, first + 4, 4) == b"ftyp":
        return [Part(*ends) for ends in pairwise([first, *_mp4_links(file, first), size])]
    elif head == b"wvpk":
        starts = []
    else:
        return [Part(first if first < size else 0, size)]
    found = [
        Part(_after_tags(file, start), _before_tag(file, start, stop))
        for start, stop in pairwise([first, *starts, size])
    ]
    return [part for part in found if part.start < part.stop] or [Part(0, size)]


def _is_mpeg_frame(head: bytes) -> bool:
    return len(head) > 1 and head[0] == 0xFF and head[1] >= 0xE0


def _is_one_mp3(file: IO[bytes], first: int, size: int) -> bool:
    """Tell whether the encoder's header counts all the bytes, so that none need be searched."""
    header = _MP3_BYTE_COUNT.search(read_at(file, first, 64))
    return header is not None and size - first - int.from_bytes(header[1]) in (0, ID3V1_BYTES)


def _after_tags(file: IO[bytes], offset: int) -> int:
    while _ID3.match(header := read_at(file, offset, 10)):
        length = sum(byte << 7 * (3 - place) for place, byte in enumerate(header[6:]))
        offset += length + (20 if header[5] & 0x10 else 10)  # With a footer, or without.
    return offset


def _before_tag(file: IO[bytes], start: int, stop: int) -> int:
    tag = stop - ID3V1_BYTES
    return tag if tag > start and read_at(file, tag, 3) == b"TAG" else stop


def _ogg_links(file: IO[bytes], first: int) -> list[int]:
    """Find the links of a chained Ogg file. Each opens with the first pages of all its streams."""
    starts, expected = [], first
    for page in _matches(file, _FIRST_OGG_PAGE, first):
        if page != expected:
            starts.append(page)
        table = read_at(file, page + 26, 256) or b"\0"
        expected = page + 27 + table[0] + sum(table[1 : 1 + table[0]])
    return starts


def _mp4_links(file: IO[bytes], offset: int) -> Iterator[int]:
    """Find the links of joined MP4 files. Each opens with a file-type box."""
    while (size := int.from_bytes(read_at(file, offset, 4))) >= 8:
        offset += size
        if read_at(file, offset + 4, 4) == b"ftyp":
            yield offset


def _matches(file: IO[bytes], pattern: re.Pattern[bytes], offset: int) -> Iterator[int]:
    while chunk := read_at(file, offset, _CHUNK + _OVERLAP):
        yield from (offset + m.start() for m in pattern.finditer(chunk) if m.start() < _CHUNK)
        offset += _CHUNK
