"""The cue sheet or the chapters inside an audio file."""

from typing import Any

from sksegment.audio.container import chapters_of
from sksegment.audio.excerpt import excerpt_of
from sksegment.audio.sources import is_samples
from sksegment.audio.tags.containers import read_cue_block, read_tags
from sksegment.exceptions import FormatError
from sksegment.formats import cue
from sksegment.formats.shared import disc
from sksegment.formats.shared.sections import Context, Section, from_intervals
from sksegment.formats.shared.text import lines_of, named, warn_of
from sksegment.segmentation import Segmentation


def read_embedded(source: Any) -> Segmentation:
    """Return the songs that a file lists. A cue sheet comes first, since it names the artists."""
    if is_samples(source):
        raise ValueError("Samples have no chapters; give the file, or leave out embedded.")
    with excerpt_of(source, None, None) as whole:
        sheet = read_tags(whole.whole).first("CUESHEET")
        # FFmpeg would give these as chapters, which start at the gaps and have ISRCs as titles.
        tracks = [
            disc.DiscTrack(None, number, is_audio, start, tags={"ISRC": isrc} if isrc else {})
            for number, is_audio, start, isrc in read_cue_block(whole.whole)
        ]
        chapters = [] if sheet or tracks else chapters_of(whole.whole, whole.name)
    if not (sheet or tracks or chapters):
        raise FormatError(
            f"{whole.name}: the file has neither chapters nor a cue sheet; leave out embedded "
            "(--embedded) to find the songs by listening."
        )
    context = Context(duration=whole.total, recording=whole.name)
    rows = [
        Section(None, start, end, title or str(number))
        for number, (start, end, title) in enumerate(chapters, 1)
    ]
    try:
        if sheet:
            found = cue.from_lines(lines_of(sheet.replace("\r", "")), context)
        elif tracks:
            found = disc.songs_of(disc.audio_tracks(tracks, context), context, {})
        else:
            found = from_intervals(rows, context)
    except ValueError as error:
        raise named(whole.name, error) from None
    warn_of(whole.name, context.doubts)
    return found.with_end(whole.total)
