"""Tags as FFmpeg writes them into Ogg and MP4 files."""

import base64

from sksegment.audio.tags import flac
from sksegment.audio.tags.fields import Tags

# These are FFmpeg's names of the fields that it can write into an MP4 file.
_IN_MP4 = {
    "TITLE": "title",
    "ARTIST": "artist",
    "ALBUM": "album",
    "ALBUMARTIST": "album_artist",
    "COMPOSER": "composer",
    "GENRE": "genre",
    "DATE": "date",
    "COMMENT": "comment",
    "LYRICS": "lyrics",
    "COPYRIGHT": "copyright",
    "GROUPING": "grouping",
    "COMPILATION": "compilation",
    "TRACKNUMBER": "track",
    "DISCNUMBER": "disc",
}
_TOTALS = {"TRACKNUMBER": "TRACKTOTAL", "DISCNUMBER": "DISCTOTAL"}
# FFmpeg reports these for every MP4 file, so nobody would miss them.
_UNASKED = ("LANGUAGE", "CREATION_TIME")


def for_muxer(tags: Tags, format: str) -> tuple[dict[str, str], list[str]]:
    """Return the metadata for an "m4a", "ogg" or "opus" file, and the names of what is left out."""
    texts = {name: "; ".join(values) for name, values in tags.fields.items()}
    lost = [name.decode() for name, _ in tags.id3_frames]
    if format != "m4a":
        for picture in tags.pictures[:1]:
            texts["METADATA_BLOCK_PICTURE"] = base64.b64encode(flac.picture_block(picture)).decode()
        return texts, lost + ["all pictures but the first"] * (len(tags.pictures) > 1)
    for name, total in _TOTALS.items():
        if total in texts and "/" not in texts.get(name, "/"):
            texts[name] += f"/{texts.pop(total)}"
    lost += [name for name in texts if name not in (*_IN_MP4, *_UNASKED)]
    kept = {_IN_MP4[name]: text for name, text in texts.items() if name in _IN_MP4}
    return kept, lost + ["pictures"] * bool(tags.pictures)
