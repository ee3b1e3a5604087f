"""Reading an annotation file of any format, and choosing a writer by the file's name."""

import os
from collections.abc import Callable
from pathlib import Path

from sksegment._base.atomic_files import write_atomically
from sksegment._base.parameters import check_number
from sksegment.exceptions import warn
from sksegment.formats import (
    allin1,
    beats,
    chapters,
    csv,
    cue,
    ffmetadata,
    jams,
    json,
    lab,
    midi,
    reaper,
    records,
    rekordbox,
    subtitles,
)
from sksegment.formats.shared.sections import Context
from sksegment.formats.shared.text import Source, name_of, named, read_text, warn_of
from sksegment.segmentation import Segmentation

# In the order in which a file is preferred where a recording has several.
ANNOTATION_SUFFIXES = (".lab", ".jams", ".json", ".csv", ".tsv", ".txt", ".jamz", ".svl", ".chart")
# Sections this long on average, over more than this, suggest another unit than seconds.
_LONG_SECTION, _LONG_PIECE = 900, 3600
_SHORT_SECTION, _SHORT_PIECE = 1, 15
WRITERS: dict[str, Callable[[Segmentation], str]] = {
    "lab": lab.dumps,
    "txt": lab.dumps,
    "csv": csv.dumps,
    "json": json.dumps,
    "jams": jams.dumps,
    "cue": cue.dumps,
    "ffmetadata": ffmetadata.dumps,
    "beats": beats.dumps,
    "reaper": reaper.dumps,
    "rekordbox": rekordbox.dumps,
    "vtt": subtitles.dumps_vtt,
    "srt": subtitles.dumps_srt,
    "allin1": allin1.dumps,
    "jsonl": records.dumps_lines,
    "audacity": chapters.dumps_audacity,
    "youtube": chapters.dumps_youtube,
}
_FORMAT_BY_SUFFIX = {"mid": "midi", "xml": "rekordbox"}


def read_all(
    path: Source,
    *,
    encoding: str | None = None,
    duration: float | None = None,
    frame_rate: float | None = None,
) -> list[Segmentation]:
    """Read all the annotations in a file of any known format.

    Parameters
    ----------
    path : str, path-like or open file
        The name of the file, or a file that is open as text or as bytes.
    encoding : str, optional
        The code page of the text, such as "cp1251". UTF-8, UTF-16 and Windows-1252 need none.
    duration : float, optional
        The recording's length in seconds. It ends the last section of a file that has only starts.
    frame_rate : float, optional
        The frames a second of a video, for a file whose times are timecodes (h:m:s:frame).

    Returns
    -------
    list of Segmentation
        One for each annotator.

    Examples
    --------
    >>> from sksegment import formats
    >>> len(formats.read_all("truth.lab"))
    1
    """
    from sksegment.formats.recognition import parse  # Segmenting a song needs none of the readers.

    check_number("duration", duration, 0, above=True, also=[None])
    check_number("frame_rate", frame_rate, 1, 1000, also=[None])
    context = Context(duration, frame_rate)
    try:
        found = parse(read_text(path, encoding), context)
    except ValueError as error:
        raise named(path, error) from None
    end, count = found[0].duration, len(found[0].labels)
    if end > _LONG_PIECE and end / count > _LONG_SECTION:
        context.doubt(
            None,
            f"{count} sections last {end / 3600:.1f} hours; if the times are hundredths of a "
            "second, milliseconds or samples, convert them to seconds.",
        )
    elif end < min(count * _SHORT_SECTION, _SHORT_PIECE) and count > 2:
        context.doubt(None, f"{count} sections last {end:g} s; write minutes as m:ss, not m.ss.")
    warn_of(path, context.doubts)
    return found


def read(
    path: Source,
    *,
    annotator: int | str | None = None,
    encoding: str | None = None,
    duration: float | None = None,
    frame_rate: float | None = None,
) -> Segmentation:
    """Read one annotation from a file of any known format, which is told from its content.

    Parameters
    ----------
    path : str, path-like or open file
        The name of the file, or a file that is open as text or as bytes.
    annotator : int or str, optional
        Which annotator to read from a file that has several: a name, or a position from 0. By
        default the first is read, with a warning.
    encoding : str, optional
        The code page of the text, such as "cp1251". UTF-8, UTF-16 and Windows-1252 need none.
    duration : float, optional
        The recording's length in seconds. It ends the last section of a file that has only starts.
    frame_rate : float, optional
        The frames a second of a video, for a file whose times are timecodes (h:m:s:frame).

    Returns
    -------
    Segmentation
        The sections in the file.

    Examples
    --------
    >>> from sksegment import formats
    >>> formats.read("truth.lab").labels
    ('A', 'B', 'C', 'A', 'B')
    """
    found = read_all(path, encoding=encoding, duration=duration, frame_rate=frame_rate)
    return choose_annotator(found, annotator, name_of(path))


def choose_annotator(
    found: list[Segmentation], annotator: int | str | None, source: str
) -> Segmentation:
    """Return the annotation with this name or position, or else the first, with a warning."""
    names = [each.metadata.get(jams.ANNOTATOR) for each in found]
    if annotator is None and len(found) > 1:
        warn(
            f"{source} has {len(found)} annotators; reading the first. Choose one with annotator= "
            "(--annotator), or use sksegment.formats.read_all."
        )
    if isinstance(annotator, str) and names.count(annotator) == 1:
        return found[names.index(annotator)]
    if isinstance(annotator, str) or not 0 <= (annotator or 0) < len(found):
        by_name = "".join(f", or {name!r}" for name in names if name and names.count(name) == 1)
        raise ValueError(
            f"{source} has no annotator {annotator!r}; use 0 to {len(found) - 1}{by_name}."
        )
    return found[annotator or 0]


def dumps(segmentation: Segmentation, format: str) -> str:
    """Return the text of an annotation file.

    Parameters
    ----------
    segmentation : Segmentation
        The sections.
    format : str
        The name of any format that `write` knows, except "midi".

    Returns
    -------
    str
        The content of the file.

    Examples
    --------
    >>> from sksegment import formats
    >>> from sksegment import Segmentation
    >>> song = Segmentation([0, 10, 25, 35], ["A", "B", "A"])
    >>> formats.dumps(song, "csv").splitlines()[0]
    'start,end,label'
    """
    format = format_named(format)
    if format == "midi":
        raise ValueError("A MIDI file is no text; use write.")
    if format not in WRITERS:
        raise ValueError(
            f"Cannot write the format {format!r}; use one of {', '.join(WRITERS)}, midi. "
            "Pictures and pages come from sksegment.display."
        )
    return WRITERS[format](segmentation)


def write(
    segmentation: Segmentation,
    path: str | os.PathLike[str],
    *,
    format: str | None = None,
    hot_cues: bool = False,
) -> None:
    """Write an annotation file in UTF-8, whole or not at all.

    Parameters
    ----------
    segmentation : Segmentation
        The sections.
    path : str or path-like
        The name of the file.
    format : str, optional
        The name of a format, such as "lab", "csv", "json", "jams", "cue" or "midi". By default the
        suffix of `path` decides.
    hot_cues : bool, default=False
        For "rekordbox": whether the eight most useful sections also become hot cues.

    Examples
    --------
    >>> from sksegment import formats
    >>> from sksegment import Segmentation
    >>> song = Segmentation([0, 10, 25, 35], ["A", "B", "A"])
    >>> formats.write(song, "song.jams")
    >>> formats.read("song.jams") == song
    True
    """
    format = format_named(format) if format else format_of(path)
    if format == "rekordbox":  # Like a cue sheet, it takes the audio to lie beside it.
        data = rekordbox.dumps(segmentation, os.path.dirname(path), hot_cues=hot_cues).encode(
            errors="replace"
        )
    elif format == "cue" and not hot_cues:
        data = cue.dumps(segmentation, os.path.dirname(path)).encode(errors="replace")
    elif hot_cues:
        raise ValueError(f"hot_cues is for the format rekordbox, not {format}; leave it out.")
    else:
        data = to_bytes(segmentation, format)
    write_atomically(path, data)


def format_of(path: str | os.PathLike[str]) -> str:
    """Return the format that a file's suffix names."""
    return format_named(Path(path).suffix)


def format_named(name: str) -> str:
    """Return the format of this name or suffix, in upper or lower case."""
    plain = str(name).lower().removeprefix(".")
    return _FORMAT_BY_SUFFIX.get(plain, plain)


def to_bytes(segmentation: Segmentation, format: str) -> bytes:
    """Return the content of a file."""
    if format == "midi":
        return midi.to_bytes(segmentation)
    return dumps(segmentation, format).encode(errors="replace")
