"""The tags of any recording, and adding tags to a file that FFmpeg has just written."""

import io
import re
import shutil
from itertools import islice
from pathlib import Path
from typing import IO, Any

from sksegment.audio.container import audio_stream, open_container
from sksegment.audio.parts import Part, read_at
from sksegment.audio.sources import name_of, opened
from sksegment.audio.tags import ape, flac, id3, riff
from sksegment.audio.tags.fields import FRONT_COVER, Picture, Tags, gathered

_MIME_TYPES = {"mjpeg": "image/jpeg", "png": "image/png", "bmp": "image/bmp", "gif": "image/gif"}
# FFmpeg puts a language after a name, as in "lyrics-eng".
_LANGUAGE = re.compile(r"(?<=\w)-[a-z]{3}$")
# FFmpeg's words for the kinds of picture, in the order of their numbers.
_PICTURE_KINDS = (
    "Other|32x32 pixels 'file icon'|Other file icon|Cover (front)|Cover (back)|Leaflet page|"
    "Media (e.g. label side of CD)|Lead artist/lead performer/soloist|Artist/performer|Conductor|"
    "Band/Orchestra|Composer|Lyricist/text writer|Recording Location|During recording|"
    "During performance|Movie/video screen capture|A bright coloured fish|Illustration|"
    "Band/artist logotype|Publisher/Studio logotype"
).split("|")


def read_tags(source: Any) -> Tags:
    """Return the tags of a path or of bytes."""
    with opened(source) as file:
        file.seek(0)
        own = _by_our_readers(file)
        # FFmpeg knows the other containers, and old tags such as ID3 version 1.
        if own and not own.is_empty:
            return own.completed_by(ape.read(file))
        others = _by_ffmpeg(file, name_of(source))._replace(unread=own.unread if own else ())
        return ape.read(file).completed_by(others)


def read_cue_block(file: IO[bytes]) -> list[flac.CueTrack]:
    """Return the tracks of a FLAC file's own block for a cue sheet. Other files have none."""
    file.seek(id3.size_of(read_at(file, 0, id3.HEADER_BYTES)))
    return flac.cue_tracks(file) if file.read(len(flac.MARK)) == flac.MARK else []


def _by_our_readers(file: IO[bytes]) -> Tags | None:
    head = file.read(id3.HEADER_BYTES)
    file.seek(0)
    if head[:4] in riff.MARKS:
        return riff.read(file)
    leading = id3.parse(file.read(id3.size_of(head)))
    return flac.read(file) if file.read(len(flac.MARK)) == flac.MARK else leading


def _by_ffmpeg(file: IO[bytes], name: str) -> Tags:
    with open_container(file, Part(0, file.seek(0, io.SEEK_END)), name) as container:
        of_stream, of_file = (
            gathered((_LANGUAGE.sub("", k), v) for k, v in each.metadata.items())
            for each in (audio_stream(container), container)
        )
        covers = [
            s for s in container.streams.video if s.disposition & type(s.disposition).attached_pic
        ]
        # Their packets come before all others.
        packets = islice(container.demux(covers), len(covers)) if covers else ()
        pictures = [_picture(packet) for packet in packets]
    unread = ("a picture of an unusual type",) * (None in pictures)
    return Tags(of_stream | of_file, tuple(filter(None, pictures)), unread=unread)


def _picture(packet: Any) -> Picture | None:
    if not (mime := _MIME_TYPES.get(getattr(packet.stream.codec_context, "name", ""))):
        return None
    notes = packet.stream.metadata
    role = notes.get("comment")
    kind = _PICTURE_KINDS.index(role) if role in _PICTURE_KINDS else FRONT_COVER
    return Picture(mime, kind, notes.get("title", ""), bytes(packet))


def add_tags(path: Path, format: str, tags: Tags) -> None:
    """Put tags into an untagged ``"wav"``, ``"flac"`` or ``"mp3"`` file, in a folder of our own."""
    if tags.is_empty:
        return
    if format == "wav":
        with path.open("r+b") as file:
            riff.append(tags, file)
        return
    tagged = path.with_name(f"{path.name}.tagged")
    with path.open("rb") as plain, tagged.open("wb") as file:
        file.write(flac.header_with(tags, plain) if format == "flac" else id3.to_bytes(tags))
        shutil.copyfileobj(plain, file)
    tagged.replace(path)
