"""Tags in one form for all containers, and which of them are true of a clip."""

import re
from collections.abc import Iterable, Mapping
from typing import NamedTuple, Self

# These describe the original file: its encoding, its loudness, or times within it.
_OF_THE_FILE = re.compile(
    r"ENCODER|DURATION|LENGTH|TLEN|TSIZ|TDLY|CUESHEET|CHAPTER\d.*|CUE_.*|CUEPOINTS|BEATGRID|"
    r"ITUN(SMPB|NORM)|MAJOR_BRAND|MINOR_VERSION|COMPATIBLE_BRANDS|HANDLER_NAME|VENDOR_ID|"
    r"TIME_REFERENCE|WAVEFORMATEXTENSIBLE_.*|(REPLAYGAIN|R128|MP3GAIN|ACOUSTID|SERATO)_.*|"
    r"TRAKTOR.*|ID3V2_PRIV.*"
)
# These describe one song, so a song that is cut from an album does not inherit them.
_OF_ONE_SONG = re.compile(
    r"TITLE(SORT)?|TRACKNUMBER|TRACKTOTAL|TOTALTRACKS|(UNSYNCED)?LYRICS|ISRC|BPM|INITIALKEY|"
    r"MUSICBRAINZ.(RELEASE.?)?TRACK.?ID"
)
_SYNONYMS = {
    "TRACK": "TRACKNUMBER",
    "DISC": "DISCNUMBER",
    "ALBUM_ARTIST": "ALBUMARTIST",
    "ALBUM ARTIST": "ALBUMARTIST",
    "UNSYNCEDLYRICS": "LYRICS",
    "TOTALTRACKS": "TRACKTOTAL",
    "PART_NUMBER": "TRACKNUMBER",
    "ENCODED_BY": "ENCODEDBY",
}
#: The kind of picture that ID3 and FLAC call the front cover.
FRONT_COVER = 3


class Picture(NamedTuple):
    """An embedded picture. `kind` is its number in the list that ID3 and FLAC share."""

    mime: str
    kind: int
    description: str
    data: bytes


class Tags(NamedTuple):
    """The texts by their names in Vorbis comments, the pictures, and other frames of ID3.

    `unread` names what else the file has, and a clip cannot get.
    """

    fields: dict[str, list[str]]
    pictures: tuple[Picture, ...] = ()
    id3_frames: tuple[tuple[bytes, bytes], ...] = ()
    unread: tuple[str, ...] = ()

    @property
    def is_empty(self) -> bool:
        """Whether there is nothing that could be written."""
        return not (self.fields or self.pictures or self.id3_frames)

    def completed_by(self, other: Self) -> Self:
        """Add the fields that these tags lack, and the pictures if they have none."""
        return self._replace(
            fields=other.fields | self.fields,
            pictures=self.pictures or other.pictures,
            unread=self.unread + other.unread,
        )

    def first(self, name: str) -> str:
        """Return the first value of a field, or an empty string."""
        return next(iter(self.fields.get(name, ())), "")

    def for_clip(self) -> Self:
        """Return the tags that are still true of a part of the recording."""
        kept = {k: v for k, v in self.fields.items() if not _OF_THE_FILE.fullmatch(k.upper())}
        return self._replace(fields=kept)

    def for_song(self, own: Mapping[str, str]) -> Self:
        """Return the tags of one song of this recording, whose title becomes the album's."""
        kept = {k: v for k, v in self.fields.items() if not _OF_ONE_SONG.fullmatch(k.upper())}
        inherited = {"ALBUM": self.fields.get("TITLE")}
        if own.get("ARTIST"):
            inherited["ALBUMARTIST"] = self.fields.get("ARTIST")
        fields = {k: v for k, v in inherited.items() if v} | kept
        return self._replace(fields=fields | {k: [v] for k, v in own.items() if v}, id3_frames=())


def gathered(pairs: Iterable[tuple[str, str]]) -> dict[str, list[str]]:
    """Group values by their standard names, without empty or repeated ones."""
    fields: dict[str, list[str]] = {}
    for name, value in pairs:
        name = _SYNONYMS.get(name.upper(), name.upper())
        if value and value not in fields.get(name, ()):
            fields.setdefault(name, []).append(value)
    return fields


def legacy_text(data: bytes) -> str:
    """Decode text that has no stated encoding: UTF-8 if it is valid, and else Windows-1252."""
    try:
        return data.decode()
    except UnicodeDecodeError:
        return data.decode("cp1252", errors="replace")
