"""APEv2 tags, which stand at the end of an mp3, WavPack, Musepack or Monkey's Audio file."""

import io
import struct
from contextlib import suppress
from typing import IO

from sksegment.audio.parts import ID3V1_BYTES, read_at
from sksegment.audio.tags.fields import FRONT_COVER, Picture, Tags, gathered, legacy_text

# The mark, the version, the bytes of the items with this footer, and the number of items.
_FOOTER, _ITEM = struct.Struct("<8sIII12x"), struct.Struct("<II")
_MARK, _LARGEST_TAG = b"APETAGEX", 1 << 26
_KIND_BITS, _BINARY = 0b110, 0b010
_COVER = "COVER ART"
_PICTURE_KINDS = {"COVER ART (FRONT)": FRONT_COVER, "COVER ART (BACK)": 4}
_MIME_TYPES = {b"\x89P": "image/png", b"\xff\xd8": "image/jpeg", b"GI": "image/gif"}


def read(file: IO[bytes]) -> Tags:
    """Read the tag at the end of a file. Without one, the result is empty."""
    size = file.seek(0, io.SEEK_END)
    for end in (size, size - ID3V1_BYTES):  # An ID3 tag of version 1 may follow.
        if end >= _FOOTER.size:
            mark, _, length, count = _FOOTER.unpack(read_at(file, end - _FOOTER.size, _FOOTER.size))
            if mark == _MARK and _FOOTER.size <= length <= min(end, _LARGEST_TAG):
                return _items(read_at(file, end - length, length - _FOOTER.size), count)
    return Tags({})


def _items(data: bytes, count: int) -> Tags:
    pairs, pictures, unread, place = [], [], [], 0
    with suppress(struct.error, ValueError):  # What comes before a broken item still counts.
        for _ in range(count):
            length, flags = _ITEM.unpack_from(data, place)
            start = data.index(0, place + _ITEM.size) + 1
            name = legacy_text(data[place + _ITEM.size : start - 1]).upper()
            value, place = data[start : start + length], start + length
            image = value.partition(b"\0")[2]  # The name of its file comes first.
            if flags & _KIND_BITS != _BINARY:
                name = "DATE" if name == "YEAR" else name
                pairs += [(name, legacy_text(text)) for text in value.split(b"\0")]
            elif name.startswith(_COVER) and (mime := _MIME_TYPES.get(image[:2])):
                pictures.append(Picture(mime, _PICTURE_KINDS.get(name, 0), "", image))
            else:
                unread.append(name)
    return Tags(gathered(pairs), tuple(pictures), unread=tuple(unread))
