"""Segmentations of the parts of a recording: of an excerpt, and of each song in it."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from sksegment._edits.moving import with_sections
from sksegment.exceptions import warn
from sksegment.meter import Meter

if TYPE_CHECKING:
    from sksegment.segmentation import Segmentation

# Less than this many seconds after a part is the padding of a codec, and gets no section.
_PADDING_SECONDS = 0.1
#: The key of the metadata that marks the labelled sections as songs.
SONGS = "songs"
#: The key of the list with each song's artist.
ARTISTS = "artists"
#: The keys of the other tags of the whole album, and of the list with those of each song.
ALBUM_TAGS, TRACK_TAGS = "album_tags", "track_tags"
#: The label of the audio before a disc's first track.
HIDDEN_TRACK = "hidden track"


def within_whole(part: Segmentation, start: float, total: float) -> Segmentation:
    """Move a result to `start`, and give the time around it, up to `total`, the label ""."""
    has_tail = total > start + part.duration + _PADDING_SECONDS

    def padded(values: Any, filler: Any) -> Any:
        if values is None:
            return None
        return [*[filler] * (start > 0), *values, *[filler] * has_tail]

    def placed(level: Segmentation, **more: Any) -> Segmentation:
        times = [*[0] * (start > 0), *(start + level.boundaries), *[total] * has_tail]
        return level.replace(
            boundaries=times,
            labels=padded(level.labels, ""),
            functions=padded(level.functions, ""),
            confidence=padded(level.confidence, 1),
            function_confidence=padded(level.function_confidence, 1),
            **more,
        )

    meter = part.meter and Meter(part.meter.beats + start, part.meter.positions)
    return placed(part, levels=[placed(level) for level in part._levels], meter=meter)


def only_part(whole: Segmentation, start: float, end: float) -> Segmentation:
    """Return the sections of the main level between two of its boundaries, from 0 on."""
    cut = whole.replace(levels=()).with_end(end)
    kept, meter = np.flatnonzero(cut.boundaries[:-1] >= start), cut.meter
    meter = meter and Meter(np.maximum(meter.beats - start, 0), meter.positions)
    return with_sections(cut, cut.boundaries - start, kept, meter=meter)


def are_songs(segmentation: Segmentation) -> bool:
    """Tell whether the labelled sections are whole songs."""
    return segmentation.metadata.get(SONGS) is True


def song_indexes(songs: Segmentation) -> list[int]:
    """Return the places of the songs among the sections."""
    return [index for index, label in enumerate(songs.labels) if label]


def artists_of(songs: Segmentation) -> list[str]:
    """Return each song's artist, or "". After a song is added or removed, the list fits no more."""
    artists, count = songs.metadata.get(ARTISTS), len(song_indexes(songs))
    if isinstance(artists, list) and len(artists) == count:
        return [str(artist) for artist in artists]
    if isinstance(artists, list) and any(artists):
        warn(
            f"The {len(artists)} artists are left out, since there are now {count} songs.",
            stacklevel=3,
        )
    return [""] * count


def tags_of_songs(songs: Segmentation) -> list[dict[str, str]]:
    """Return the tags that a cue sheet gave each song, beside its title and its artist."""

    def texts(tags: Any) -> dict[str, str]:
        return {str(k): str(v) for k, v in tags.items()} if isinstance(tags, dict) else {}

    own, count = songs.metadata.get(TRACK_TAGS), len(song_indexes(songs))
    if isinstance(own, list) and len(own) != count:
        warn(
            f"The {len(own)} track numbers and ISRCs are left out, since there are now {count} "
            "songs.",
            stacklevel=3,
        )
    own = own if isinstance(own, list) and len(own) == count else [{}] * count
    return [texts(songs.metadata.get(ALBUM_TAGS)) | texts(tags) for tags in own]


def with_gaps_joined(songs: Segmentation) -> Segmentation:
    """Give each gap to the song before it, and an opening one to the first song."""
    indexes = song_indexes(songs)
    if not indexes:
        return songs
    starts = [0, *songs.boundaries[indexes[1:]], songs.duration]
    return type(songs)(starts, [songs.labels[index] for index in indexes], metadata=songs.metadata)


def with_sections_of_songs(songs: Segmentation, parts: Sequence[Segmentation]) -> Segmentation:
    """Add a finer level from each song's own result, whose times count from the song's start.

    The label "B" of the third song becomes "3B", so that no two songs share a label.
    """
    by_index = dict(zip(song_indexes(songs), enumerate(parts, 1), strict=True))
    rows, beats, positions = [], [], []
    for index, (start, end) in enumerate(songs.intervals.tolist()):
        if index not in by_index:
            rows.append((start, "", "", 1.0, 1.0))
            continue
        number, part = by_index[index]
        rows += [
            (
                start + s.start,
                f"{number}{s.label}",
                s.function or "",
                _or_certain(s.confidence),
                _or_certain(s.function_confidence),
            )
            for s in part.sections
            if start + s.start < end
        ]
        if part.meter is not None:
            is_inside = start + part.meter.beats < end
            beats += (start + part.meter.beats[is_inside]).tolist()
            positions += part.meter.positions[is_inside].tolist()
    starts, labels, functions, confidence, function_confidence = zip(*rows, strict=True)
    fine = type(songs)(
        np.r_[starts, songs.duration],
        labels,
        functions if any(functions) else None,
        confidence=[*confidence, 1],
        function_confidence=function_confidence if any(functions) else None,
    )
    coarse = songs.replace(levels=(), meter=None, metadata={})
    return songs.replace(
        levels=[coarse, fine], meter=Meter(beats, positions) if len(beats) > 1 else None
    )


def meter_between(meter: Meter | None, start: float, end: float) -> Meter | None:
    """Return the beats of one song, or None if it has fewer than two."""
    if meter is None or (is_inside := (meter.beats >= start) & (meter.beats < end)).sum() < 2:
        return None
    return Meter(meter.beats[is_inside], meter.positions[is_inside])


def _or_certain(confidence: float | None) -> float:
    return 1.0 if confidence is None else confidence
