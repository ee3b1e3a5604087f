"""ID3 tags: versions 2.3 and 2.4 are read, and 2.4 is written."""

import re
import zlib
from collections.abc import Callable, Iterator

from sksegment.audio.tags.fields import Picture, Tags, gathered
from sksegment.audio.tags.genres import genre_names

HEADER_BYTES = 10
_FRAME_BY_NAME = {
    "TITLE": "TIT2",
    "SUBTITLE": "TIT3",
    "GROUPING": "TIT1",
    "ARTIST": "TPE1",
    "ALBUMARTIST": "TPE2",
    "CONDUCTOR": "TPE3",
    "REMIXER": "TPE4",
    "ALBUM": "TALB",
    "COMPOSER": "TCOM",
    "LYRICIST": "TEXT",
    "GENRE": "TCON",
    "DATE": "TDRC",
    "ORIGINALDATE": "TDOR",
    "TRACKNUMBER": "TRCK",
    "DISCNUMBER": "TPOS",
    "BPM": "TBPM",
    "INITIALKEY": "TKEY",
    "ISRC": "TSRC",
    "LABEL": "TPUB",
    "COPYRIGHT": "TCOP",
    "LANGUAGE": "TLAN",
    "MOOD": "TMOO",
    "MEDIA": "TMED",
    "ENCODEDBY": "TENC",
    "ENCODER": "TSSE",
    "COMPILATION": "TCMP",
    "TITLESORT": "TSOT",
    "ARTISTSORT": "TSOP",
    "ALBUMSORT": "TSOA",
    "ALBUMARTISTSORT": "TSO2",
    "LENGTH": "TLEN",
}
# Version 2.3 has frames of its own for the year.
_NAME_BY_FRAME = {v: k for k, v in _FRAME_BY_NAME.items()} | {
    "TYER": "DATE",
    "TORY": "ORIGINALDATE",
}
# These frames have a language and a description before their text.
_DESCRIBED = {"COMMENT": "COMM", "LYRICS": "USLT"}
# Links, ratings and other texts are copied as they are. All else holds times, gains or the private
# data of a program, such as Serato's markers (GEOB) and Traktor's (PRIV).
_COPIED = re.compile(r"W...|POPM|UFID|T(?!DAT|IME|RDA|SIZ|DLY)...")
# These are left out on purpose, since they describe the whole recording.
_OF_THE_FILE = re.compile(r"T...|GEOB|PRIV|RVA.|RGAD|EQU.|CHAP|CTOC|ETCO|MLLT|ASPI|SEEK|MCDI|PCNT")
# Some programs wrote these frames into later versions with their names from version 2.2.
_SHORT_NAMES = {
    "TT2": "TIT2",
    "TP1": "TPE1",
    "TP2": "TPE2",
    "TAL": "TALB",
    "TCM": "TCOM",
    "TCO": "TCON",
    "TYE": "TYER",
    "TRK": "TRCK",
    "TPA": "TPOS",
    "TBP": "TBPM",
    "TCP": "TCMP",
    "TST": "TSOT",
    "TSP": "TSOP",
    "TSA": "TSOA",
    "TS2": "TSO2",
    "TSC": "TSOC",
    "TXX": "TXXX",
    "COM": "COMM",
    "ULT": "USLT",
}
_FRAME_HEADER = re.compile(rb"[A-Z0-9]{3}[A-Z0-9\0 ].{6}", re.DOTALL)
_ENCODINGS = ("latin-1", "utf-16", "utf-16-be", "utf-8")
_UTF8 = b"\3"
# The flags of the whole tag.
_UNSYNCHRONIZED, _EXTENDED_HEADER = 0x80, 0x40
# For each version, a frame's flags for: a group byte, compression, encryption, and a length.
_FRAME_FLAGS = {3: (0x20, 0x80, 0x40, 0x80), 4: (0x40, 0x08, 0x04, 0x01)}
_FRAME_UNSYNCHRONIZED = 0x02
_LARGEST_FRAME = 1 << 26


def size_of(header: bytes) -> int:
    """Return the bytes of the tag that starts with these ten, or 0 if none does."""
    return HEADER_BYTES + _from_seven_bits(header[6:10]) if header[:3] == b"ID3" else 0


def parse(data: bytes) -> Tags | None:
    """Read a whole tag, or return None for a version that only FFmpeg reads."""
    if len(data) <= HEADER_BYTES or data[3] not in _FRAME_FLAGS:
        return None
    pairs, pictures, copied, unread = [], [], [], []
    for frame, body in _frames(data):
        try:
            if body is None:
                unread.append(frame)
            elif frame == "TCON":
                texts = _texts(body[0], body[1:])
                pairs += [("GENRE", name) for text in texts for name in genre_names(text)]
            elif frame in _NAME_BY_FRAME:
                pairs += [(_NAME_BY_FRAME[frame], text) for text in _texts(body[0], body[1:])]
            elif frame == "TXXX":
                description, *texts = _texts(body[0], body[1:])
                pairs += [(description, text) for text in texts]
            elif frame in _DESCRIBED.values():
                description, text, *_ = _texts(body[0], body[4:])
                # iTunes keeps its gain and its gapless data in comments.
                own = description if description.startswith("iTun") else "COMMENT"
                pairs.append(("LYRICS" if frame == "USLT" else own, text))
            elif frame == "APIC":
                mime, _, rest = body[1:].partition(b"\0")
                text_bytes, image = _until_null(body[0], rest[1:])
                description = _texts(body[0], text_bytes)[0]
                pictures.append(Picture(mime.decode("latin-1"), rest[0], description, image))
            elif _COPIED.fullmatch(frame):
                copied.append((frame.encode(), body))
            elif not _OF_THE_FILE.fullmatch(frame):
                unread.append(frame)
        except (IndexError, ValueError):  # One broken frame does not spoil the others.
            unread += [frame] * bool(body)
    return Tags(gathered(pairs), tuple(pictures), tuple(copied), tuple(unread))


def to_bytes(tags: Tags) -> bytes:
    """Return a tag of version 2.4, in UTF-8."""
    frames, fields = list(tags.id3_frames), dict(tags.fields)
    if "TRACKNUMBER" in fields and "TRACKTOTAL" in fields and "/" not in tags.first("TRACKNUMBER"):
        fields["TRACKNUMBER"] = [f"{tags.first('TRACKNUMBER')}/{fields.pop('TRACKTOTAL')[0]}"]
    for name, values in fields.items():
        if name in _FRAME_BY_NAME:
            frames.append((_FRAME_BY_NAME[name].encode(), _UTF8 + _joined(*values)))
        elif name in _DESCRIBED:
            # Two frames of one kind must differ in their descriptions.
            frames += [
                (_DESCRIBED[name].encode(), _UTF8 + b"eng" + _joined(str(number or ""), value))
                for number, value in enumerate(values)
            ]
        else:
            frames.append((b"TXXX", _UTF8 + _joined(name, *values)))
    for mime, kind, description, image in tags.pictures:
        head = _UTF8 + _joined(mime, "") + bytes([kind]) + _joined(description, "")
        frames.append((b"APIC", head + image))
    body = b"".join(frame + _to_seven_bits(len(data)) + b"\0\0" + data for frame, data in frames)
    return b"ID3\4\0\0" + _to_seven_bits(len(body)) + body


def _frames(data: bytes) -> Iterator[tuple[str, bytes | None]]:
    """Yield the name and the plain content of each frame, or None if that cannot be read."""
    version, tag_flags, body = data[3], data[5], data[HEADER_BYTES : size_of(data)]
    has_group, is_compressed, is_encrypted, has_length = _FRAME_FLAGS[version]
    size_in = _from_seven_bits if version == 4 else int.from_bytes
    if version == 3 and tag_flags & _UNSYNCHRONIZED:
        body = body.replace(b"\xff\0", b"\xff")
    if tag_flags & _EXTENDED_HEADER:
        body = body[size_in(body[:4]) + 4 * (version == 3) :]
    frames, is_whole = _split(body, size_in)
    if version == 4 and not is_whole:  # iTunes wrote the plain sizes of version 2.3 here.
        plain, fits = _split(body, int.from_bytes)
        if fits or len(plain) > len(frames):
            frames, is_whole = plain, fits
    for header, content in frames:
        name, flags = header[:4].decode().rstrip("\0 "), header[9]
        name = _SHORT_NAMES.get(name, name)
        if version == 4 and (flags & _FRAME_UNSYNCHRONIZED or tag_flags & _UNSYNCHRONIZED):
            content = content.replace(b"\xff\0", b"\xff")
        content = content[bool(flags & has_group) + 4 * bool(flags & has_length) :]
        try:
            if flags & is_compressed:
                content = zlib.decompressobj().decompress(content, _LARGEST_FRAME)
        except zlib.error:
            yield name, None
        else:
            yield name, None if flags & is_encrypted else content
    if not is_whole:
        yield "a damaged part of the ID3 tag", None


def _split(body: bytes, size_in: Callable[[bytes], int]) -> tuple[list[tuple[bytes, bytes]], bool]:
    """Return each frame's header and content, and whether only padding is left after them."""
    frames, place = [], 0
    while _FRAME_HEADER.fullmatch(header := body[place : place + HEADER_BYTES]):
        start = place + HEADER_BYTES
        place = start + size_in(header[4:8])
        frames.append((header, body[start:place]))
    return frames, place <= len(body) and not body[place:].strip(b"\0")


def _until_null(encoding: int, data: bytes) -> tuple[bytes, bytes]:
    """Split at the first null character, which in UTF-16 is two bytes at an even place."""
    is_wide = _ENCODINGS[encoding].startswith("utf-16")
    found = re.match(rb"((?:..)*?)\0\0" if is_wide else rb"(.*?)\0", data, re.DOTALL)
    return (found[1], data[found.end() :]) if found else (data, b"")


def _texts(encoding: int, data: bytes) -> list[str]:
    """Decode the texts that null characters separate."""
    texts: list[str] = []
    while data or not texts:
        text, data = _until_null(encoding, data)
        texts.append(text.decode(_ENCODINGS[encoding], errors="replace"))
    return texts


def _joined(*texts: str) -> bytes:
    return "\0".join(text.replace("\0", " ") for text in texts).encode(errors="replace")


def _from_seven_bits(data: bytes) -> int:
    return sum((byte & 0x7F) << 7 * place for place, byte in enumerate(reversed(data)))


def _to_seven_bits(number: int) -> bytes:
    return bytes(number >> shift & 0x7F for shift in (21, 14, 7, 0))
