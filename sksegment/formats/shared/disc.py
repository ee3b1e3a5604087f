"""From the tracks of a disc, as a cue sheet or a FLAC file lists them, to songs."""

import math
from dataclasses import dataclass, field
from typing import Any

from sksegment._base.appearance import clock
from sksegment._edits.parts import ARTISTS, HIDDEN_TRACK, SONGS, TRACK_TAGS
from sksegment.formats.shared.sections import Context, Section, from_marks
from sksegment.formats.shared.text import LineError
from sksegment.segmentation import Segmentation

# More than this many seconds before the first track are a hidden track. A disc's own gap is 2 s.
_HIDDEN_SECONDS = 6


@dataclass
class DiscTrack:
    """One track. `gap` is its INDEX 00, and `tags` go by their names in Vorbis comments."""

    line: int | None
    number: int
    is_audio: bool = True
    start: float = math.nan
    gap: float | None = None
    title: str | None = None
    artist: str = ""
    file: str = ""
    tags: dict[str, str] = field(default_factory=dict)


def audio_tracks(tracks: list[DiscTrack], context: Context) -> list[DiscTrack]:
    """Leave out the data tracks, and check that each other one has a start."""
    for track in tracks:
        if not track.is_audio:
            context.doubt(
                track.line,
                f"track {track.number} holds data, and is left out; any time that it takes in the "
                "audio stays with the song beside it.",
            )
        elif math.isnan(track.start):
            raise LineError(track.line, "this track has no start; add INDEX 01 mm:ss:ff.")
    return [track for track in tracks if track.is_audio]


def sections_of(tracks: list[DiscTrack], context: Context, *, with_gaps: bool) -> Segmentation:
    """Give each track a section. `with_gaps` leaves the time from each INDEX 00 unlabelled."""
    marks = []
    for track in tracks:
        if with_gaps and track.gap is not None and track.gap < track.start:
            marks.append(Section(track.line, track.gap, track.gap, ""))
        title = f"track {track.number}" if track.title is None else track.title
        marks.append(Section(track.line, track.start, track.start, title))
    if context.duration is not None and marks:  # So that a last title "End" stays a section.
        if marks[-1].start > context.duration:
            raise LineError(
                marks[-1].line,
                f"the last track starts at {clock(marks[-1].start)}, after the recording ends "
                f"({clock(context.duration)}); check that the two belong together.",
            )
        marks.append(Section(None, context.duration, context.duration, "End"))
    return from_marks(marks, context)


def songs_of(
    tracks: list[DiscTrack],
    context: Context,
    album: dict[str, Any],
    *,
    with_gaps: bool = False,
    n_tracks: int | None = None,
) -> Segmentation:
    """Return the tracks as songs, with `album` in the metadata.

    `n_tracks` is the highest number on the disc, of which these may be only one side.
    """
    if tracks and tracks[0].number == 1 and tracks[0].start > _HIDDEN_SECONDS and not with_gaps:
        tracks = [DiscTrack(None, 0, start=0, title=HIDDEN_TRACK), *tracks]
    for track in tracks:
        track.title = track.title or None
    found = sections_of(tracks, context, with_gaps=with_gaps)
    notes = {SONGS: True, ARTISTS: [track.artist for track in tracks], **album}
    numbers, own = [track.number for track in tracks], [track.tags for track in tracks]
    total = n_tracks or max(numbers)
    # Some programs give every track the same number, which then says nothing.
    if numbers != [*range(1, total + 1)] and len(set(numbers)) == len(numbers):
        own = [t.tags | {"TRACKNUMBER": str(t.number), "TRACKTOTAL": str(total)} for t in tracks]
    return found.replace(metadata=notes | ({TRACK_TAGS: own} if any(own) else {}))
