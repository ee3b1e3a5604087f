"""The chunks of a wav or aiff file that hold tags: a list of INFO, and a whole ID3 tag."""

import io
from collections.abc import Iterator
from typing import IO, Literal

from sksegment.audio.tags import id3
from sksegment.audio.tags.fields import Tags, gathered, legacy_text

MARKS = (b"RIFF", b"RIFX", b"RF64", b"FORM")
_NAME_BY_CHUNK = {
    b"INAM": "TITLE",
    b"IART": "ARTIST",
    b"IPRD": "ALBUM",
    b"IGNR": "GENRE",
    b"ICRD": "DATE",
    b"ICMT": "COMMENT",
    b"ICOP": "COPYRIGHT",
    b"ILNG": "LANGUAGE",
    b"ITCH": "ENCODEDBY",
    b"ITRK": "TRACKNUMBER",
}
_OTHER_NAMES = {b"IPRT": "TRACKNUMBER", b"ISFT": "ENCODER"}
_HEADER_BYTES, _LARGEST_TAG, _LARGEST_SIZE = 12, 1 << 26, (1 << 32) - 1
# RF64 keeps the size of the file, and then that of the sound, at these places.
_RF64_FILE_SIZE, _RF64_SOUND_SIZE = slice(20, 28), slice(28, 36)


def _chunks(
    file: IO[bytes], order: Literal["little", "big"], sound_bytes: int = 0
) -> Iterator[tuple[bytes, int]]:
    """Yield the name and the size of each chunk, with the file at its content."""
    while len(header := file.read(8)) == 8 and header[:4].strip().isalnum():
        size, start = int.from_bytes(header[4:], order), file.tell()
        size = sound_bytes if size == _LARGEST_SIZE and sound_bytes else size
        yield header[:4], size
        file.seek(min(start + size + size % 2, 1 << 62))


def _chunk(name: bytes, data: bytes) -> bytes:
    return name + len(data).to_bytes(4, "little") + data + bytes(len(data) % 2)


def read(file: IO[bytes]) -> Tags:
    """Read the tags from the start of a file. Where both have a field, ID3's holds."""
    head = file.read(_RF64_SOUND_SIZE.stop)
    file.seek(_HEADER_BYTES)
    sound_bytes = int.from_bytes(head[_RF64_SOUND_SIZE], "little") if head[:4] == b"RF64" else 0
    pairs, tags = [], Tags({})
    order: Literal["little", "big"] = "big" if head[:4] in (b"FORM", b"RIFX") else "little"
    for name, size in _chunks(file, order, sound_bytes):
        if name.lower() == b"id3 " and size < _LARGEST_TAG:
            tags = id3.parse(file.read(size)) or tags
        elif (
            name == b"LIST"
            and size < _LARGEST_TAG
            and (items := io.BytesIO(file.read(size))).read(4) == b"INFO"
        ):
            for item, length in _chunks(items, "big" if head[:4] == b"RIFX" else "little"):
                field = (_NAME_BY_CHUNK | _OTHER_NAMES).get(item, item.decode())
                pairs.append((field, legacy_text(items.read(length).partition(b"\0")[0])))
    return tags._replace(fields=gathered(pairs) | tags.fields)


def append(tags: Tags, file: IO[bytes]) -> None:
    """Add both kinds of chunk to a wav file. INFO holds the main fields, in UTF-8."""
    items = [
        _chunk(item, "; ".join(tags.fields[name]).encode(errors="replace") + b"\0")
        for item, name in _NAME_BY_CHUNK.items()
        if name in tags.fields
    ]
    file.write(bytes(file.seek(0, io.SEEK_END) % 2))
    file.write(_chunk(b"LIST", b"INFO" + b"".join(items)) + _chunk(b"id3 ", id3.to_bytes(tags)))
    size = file.tell() - 8
    file.seek(0)
    is_rf64 = file.read(4) == b"RF64"
    file.seek(_RF64_FILE_SIZE.start if is_rf64 else 4)
    file.write(
        size.to_bytes(8, "little") if is_rf64 else min(size, _LARGEST_SIZE).to_bytes(4, "little")
    )
