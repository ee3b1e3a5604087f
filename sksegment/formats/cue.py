"""Cue sheets, with one track for each section or song."""

import os
import re
from dataclasses import dataclass, field, replace
from itertools import pairwise
from pathlib import Path, PurePath, PureWindowsPath
from typing import Any
from unicodedata import normalize

from sksegment._edits.parts import ALBUM_TAGS, are_songs, artists_of, song_indexes, tags_of_songs
from sksegment.audio.tags.containers import read_tags
from sksegment.audio.tags.fields import Tags
from sksegment.exceptions import AudioError, warn
from sksegment.formats.shared import disc
from sksegment.formats.shared.sections import Context
from sksegment.formats.shared.text import LineError, lines_of, named, one_line, read_text, warn_of
from sksegment.segmentation import Segmentation

_MAX_TRACKS = 99
_FRAMES_A_SECOND = 75
_SONGS_REMARK = "REM SONGS"
# What the words before the first track are called in the metadata.
_ALBUM_KEYS = {"PERFORMER": "album_artist", "TITLE": "album"}
# The tags of the words and remarks that may stand before the first track, or within any.
_TAGS = {
    "REM DATE": "DATE",
    "REM GENRE": "GENRE",
    "REM DISCNUMBER": "DISCNUMBER",
    "REM TOTALDISCS": "DISCTOTAL",
    "REM COMPOSER": "COMPOSER",
    "SONGWRITER": "COMPOSER",
    "ISRC": "ISRC",
}
_OF_A_DISC = ("DATE", "GENRE", "DISCNUMBER")
_ISRC = re.compile(r"(?!0{12})[A-Z0-9]{12}")
_TRACK = re.compile(r"TRACK\s+(\d{1,6})\s+(AUDIO|CDG|MODE[12]\S*|CDI/\d+)", re.IGNORECASE)
_INDEX = re.compile(r"0?([01])\s+(\d{1,6}):(\d\d?)(?::(\d\d?))?")
_FILE = re.compile(r'"(.*)"(?:\s+\w+)?|(.*?)(?:\s+\w+)?')
_LONGEST_PATH = 4096
# rekordbox writes such a time after the date of a recording.
_TIME_OF_DAY = re.compile(r" \d\d?:\d\d [AP]M$")
# If all tracks but the last are shorter than this many seconds, the times may start with hours.
_SHORTEST_TRACK = 15


def _quoted(text: str) -> str:
    """Quote a text. The format cannot escape a quote, and some readers misread a backslash."""
    return '"' + one_line(text).replace('"', "'").replace("\\", "/") + '"'


def dumps(segmentation: Segmentation, folder: str | None = None) -> str:
    """Write a cue sheet for the metadata's ``"source"``, which is taken to lie beside it.

    If that recording is in `folder`, its tags give the artist and the album that are not known.
    """
    is_songs, sections = are_songs(segmentation), segmentation.sections
    tracks = song_indexes(segmentation) if is_songs else range(len(sections))
    if len(tracks) > _MAX_TRACKS:
        raise ValueError(
            f"A cue sheet holds {_MAX_TRACKS} tracks, not {len(tracks)}; ask for "
            "fewer sections, or use the ffmetadata format."
        )
    source = PurePath(str(segmentation.metadata.get("source", "audio.wav")))
    kind = {".mp3": "MP3", ".aif": "AIFF", ".aiff": "AIFF"}.get(source.suffix.lower(), "WAVE")
    if _quoted(source.name) != f'"{source.name}"':
        warn(
            f"A cue sheet cannot name the file {source.name!r}; rename the audio to "
            f"{_quoted(source.name)}, or players will not find it."
        )
    own = tags_of_songs(segmentation) if is_songs else [{} for _ in tracks]
    lines = _heading(segmentation, _tags_of(folder, source), own)
    lines.append(f"FILE {_quoted(source.name)} {kind}")
    artists = artists_of(segmentation) if is_songs else [""] * len(tracks)
    for number, index, artist, tags in zip(_numbers(own), tracks, artists, own, strict=True):
        lines += [f"  TRACK {number:02d} AUDIO", f"    TITLE {_quoted(sections[index].label)}"]
        lines += [f"    PERFORMER {_quoted(artist)}"] * bool(artist)
        lines += [f"    ISRC {code[0]}"] if (code := _ISRC.fullmatch(tags.get("ISRC", ""))) else []
        if is_songs and index and not sections[index - 1].label:  # What leads up to a song.
            lines.append(f"    INDEX 00 {_in_frames(sections[index - 1].start)}")
        lines.append(f"    INDEX 01 {_in_frames(sections[index].start)}")
    # The format has no end. Players pass over a remark, and we can read it back.
    lines += [_SONGS_REMARK] * is_songs
    return "\n".join([*lines, f"REM END {segmentation.duration:.6f}"]) + "\n"


def _tags_of(folder: str | None, source: PurePath) -> Tags:
    path = os.path.join(folder or "", source)
    try:
        return read_tags(path) if folder is not None and os.path.isfile(path) else Tags({})
    except (OSError, AudioError):  # The sheet is of use without them.
        return Tags({})


def _heading(segmentation: Segmentation, tags: Tags, own: list[dict[str, str]]) -> list[str]:
    """Return the lines about the whole disc, from the metadata or else the recording's tags."""
    notes = segmentation.metadata if are_songs(segmentation) else {}
    texts = {}
    for name in _OF_A_DISC:
        values = {each.get(name, "") for each in own}
        texts[f"REM {name}"] = (len(values) == 1 and values.pop()) or tags.first(name)
    texts["PERFORMER"] = notes.get("album_artist") or tags.first("ALBUMARTIST")
    texts["PERFORMER"] = texts["PERFORMER"] or tags.first("ARTIST")
    texts["TITLE"] = notes.get("album") or tags.first("ALBUM") or tags.first("TITLE")
    return [
        f"{word} {text if word.startswith('REM') and str(text).isdecimal() else _quoted(str(text))}"
        for word, text in texts.items()
        if text
    ]


def _numbers(own: list[dict[str, str]]) -> range:
    """Number the tracks from the first one's own number, since a sheet's must count up by one."""
    text = own[0].get("TRACKNUMBER", "") if own else ""
    first = int(text) if re.fullmatch(r"0?[1-9]\d?", text) else 1
    first = first if first + len(own) - 1 <= _MAX_TRACKS else 1
    return range(first, first + len(own))


def _in_frames(time: float) -> str:
    seconds, frames = divmod(round(time * _FRAMES_A_SECOND), _FRAMES_A_SECOND)
    return f"{seconds // 60:02d}:{seconds % 60:02d}:{frames:02d}"


def recognizes(lines: list[str]) -> bool:
    """Tell whether a line opens a track."""
    return any(_TRACK.fullmatch(line.strip()) for line in lines[:200])


@dataclass
class _Sheet:
    """What the lines of a sheet say. `clocks` has the three numbers of each track's INDEX 01."""

    tracks: list[disc.DiscTrack] = field(default_factory=list)
    clocks: dict[int, tuple[int, int, int | None]] = field(default_factory=dict)
    album: dict[str, Any] = field(default_factory=dict)
    end: float | None = None
    is_from_rekordbox: bool = False


def from_lines(lines: list[str], context: Context) -> Segmentation:
    """Read each track as a section that starts at its ``INDEX 01``.

    The tracks are songs, unless we wrote the sheet for the sections of one. Of a sheet for several
    files, they are those of the context's `recording`.
    """
    sheet = _parsed(lines)
    context = context if sheet.end is None else replace(context, duration=sheet.end)
    _correct_hours(sheet, context)
    everything = disc.audio_tracks(sheet.tracks, context)
    tracks, are_our_songs = _of_recording(everything, context), _SONGS_REMARK in lines
    if sheet.end is not None and not are_our_songs:
        return disc.sections_of(tracks, context, with_gaps=False)
    n_tracks = max((track.number for track in everything), default=None)
    return disc.songs_of(tracks, context, sheet.album, with_gaps=are_our_songs, n_tracks=n_tracks)


def read_for(path: Path, recording: str, duration: float, encoding: str | None) -> Segmentation:
    """Read the tracks of the named recording from a sheet, which may cover others too."""
    context = Context(duration, recording=recording)
    try:
        lines = lines_of(read_text(path, encoding))
        found = from_lines(lines, context)
        _doubt_file(_parsed(lines), context)
    except ValueError as error:
        raise named(path, error) from None
    warn_of(path, context.doubts)
    return found


def _doubt_file(sheet: _Sheet, context: Context) -> None:
    """Question a sheet for one file of another name. Our own sheets are checked by their end."""
    files = {track.file for track in sheet.tracks if track.file}
    if context.recording and sheet.end is None and len(files) == 1:
        (file,) = files
        if _plain(file).stem != _plain(context.recording).stem:
            context.doubt(None, f"the sheet is for {file[:80]!r}; check that it fits this audio.")


def _plain(name: str) -> PurePath:
    return PureWindowsPath(normalize("NFC", name).casefold())


def covers_several_files(path: Path, encoding: str | None) -> bool:
    """Tell whether this is a cue sheet whose tracks lie in more than one file."""
    if path.suffix.lower() != ".cue":
        return False
    try:
        tracks = _parsed(lines_of(read_text(path, encoding))).tracks
    except ValueError as error:
        raise named(path, error) from None
    return len({track.file for track in tracks if track.is_audio}) > 1


def _parsed(lines: list[str]) -> _Sheet:
    sheet, file, inner_file = _Sheet(), "", None
    for number, line in enumerate(map(str.strip, lines), 1):
        word, rest = [*line.split(None, 1), "", ""][:2]
        if word.upper() == "REM":
            remark, rest = [*rest.split(None, 1), "", ""][:2]
            word = f"REM {remark}"
        word, text = word.upper(), rest.removeprefix('"').removesuffix('"')
        track = sheet.tracks[-1] if sheet.tracks else None
        if opening := _TRACK.fullmatch(line):
            is_audio = opening[2].upper() in ("AUDIO", "CDG")
            sheet.tracks.append(disc.DiscTrack(number, int(opening[1]), is_audio))
            file, inner_file = inner_file or file, None
        elif word == "FILE" and (name := _FILE.fullmatch(rest[:_LONGEST_PATH])):
            # Within a track, it may only name where a DJ's song came from. The index will tell.
            is_inner = bool(file) and track is not None and track.line not in sheet.clocks
            given = name[1] or name[2] or ""
            file, inner_file = (file, given) if is_inner else (given, None)
        elif word == "REM END" and re.fullmatch(r"\d{1,9}(\.\d+)?", rest):
            sheet.end = float(rest)
        elif word == "REM RECORDED_BY":
            sheet.is_from_rekordbox = "rekordbox" in text.lower()
        elif word in _TAGS and text and (word != "ISRC" or _ISRC.fullmatch(text.upper())):
            if word == "REM DATE":
                text = _TIME_OF_DAY.sub("", text)
            (track.tags if track else sheet.album.setdefault(ALBUM_TAGS, {}))[_TAGS[word]] = text
        elif track is None and word in _ALBUM_KEYS:
            sheet.album[_ALBUM_KEYS[word]] = text
        elif track and word == "TITLE":
            track.title = text
        elif track and word == "PERFORMER":
            track.artist = text
        elif track and word == "INDEX" and (index := _INDEX.fullmatch(rest)):
            minutes, seconds = int(index[2]), int(index[3])
            frames = None if index[4] is None else int(index[4])
            time = 60 * minutes + seconds + (frames or 0) / _FRAMES_A_SECOND
            if inner_file and len(sheet.tracks) > 1 and (not time or track.gap is not None):
                file, track.gap = inner_file, None
            inner_file = None
            if index[1] == "0":
                track.gap = time
            else:
                track.start, track.file = time, file
                sheet.clocks[track.line or 0] = minutes, seconds, frames
    return sheet


def _correct_hours(sheet: _Sheet, context: Context) -> None:
    """Read the times as hours, minutes and seconds where they are, as rekordbox writes them."""
    tracks = [track for track in sheet.tracks if track.line in sheet.clocks]
    clocks = [sheet.clocks[track.line or 0] for track in tracks]
    if not clocks or any(last is None or last >= 60 for *_, last in clocks):
        return
    long = [3600.0 * hours + 60 * minutes + (seconds or 0) for hours, minutes, seconds in clocks]
    if not sheet.is_from_rekordbox:
        are_short = all(0 < b.start - a.start < _SHORTEST_TRACK for a, b in pairwise(tracks))
        fits = sheet.end is None and 0 < long[-1] < (context.duration or 0)
        if not (are_short and fits and len(tracks) > 1):
            return
        cause = "as minutes:seconds:frames the tracks would last only seconds"
        context.doubt(tracks[-1].line, f"{cause}, so the times are read as hours:minutes:seconds.")
    for track, start in zip(tracks, long, strict=True):
        track.start = start


def _of_recording(tracks: list[disc.DiscTrack], context: Context) -> list[disc.DiscTrack]:
    """Choose the tracks of one file: by its name, or else by that name without its suffix."""
    files = list(dict.fromkeys(track.file for track in tracks))
    if len(files) < 2:
        return tracks

    own = _plain(context.recording or "")
    found = [file for file in files if _plain(file).name == own.name]
    found = found or [file for file in files if _plain(file).stem == own.stem]
    if context.recording and len(found) == 1:
        return [track for track in tracks if track.file == found[0]]
    advice = (
        f"{context.recording} is not one of them"
        if context.recording
        else "give it with those recordings to sksegment split --sections"
    )
    raise LineError(
        None, f"the sheet covers {len(files)} files, such as {files[0][:80]!r}; {advice}."
    )
