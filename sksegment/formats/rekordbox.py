"""rekordbox's XML collection: for each track a beat grid, and a memory cue a section."""

import os
from collections.abc import Iterator, Sequence
from itertools import pairwise
from pathlib import PurePath
from urllib.parse import quote
from xml.etree import ElementTree

import numpy as np

from sksegment._base.arrays import Array
from sksegment._edits.counting import first_bars
from sksegment._version import __version__
from sksegment.audio.container import mp3_delay
from sksegment.audio.sources import opened
from sksegment.audio.tags.containers import read_tags
from sksegment.audio.tags.fields import Tags
from sksegment.exceptions import AudioError, warn
from sksegment.formats.chapters import titles_of
from sksegment.formats.shared.text import one_line
from sksegment.meter import GRID_TOLERANCE, Meter, best_line, steady_runs
from sksegment.section import Section
from sksegment.segmentation import Segmentation

# In seconds: what rounding the tempo to two decimals may add to the error of a beat.
_ROUNDING = 0.001
# The attributes of a track, and the tags that they come from.
_TAGS = {"Name": "TITLE", "Artist": "ARTIST", "Album": "ALBUM", "Genre": "GENRE"}
# A memory cue has this number, and hot cues A to H count from 0. Players show ten memory cues.
_MEMORY_CUE, _N_HOT_CUES, _SHOWN_CUES = -1, 8, 10


def dumps(segmentation: Segmentation, folder: str = ".", *, hot_cues: bool = False) -> str:
    """Write a collection of one track: the metadata's ``"source"``, taken to lie in `folder`."""
    audio = os.path.join(folder, str(segmentation.metadata.get("source", "audio.wav")))
    if not os.path.isfile(audio):
        warn(
            f"rekordbox will look for the audio at {os.path.abspath(audio)}, where there is none; "
            'give its path as metadata["source"] (--audio).',
            stacklevel=3,
        )
    return collection([(audio, segmentation)], hot_cues=hot_cues)


def collection(tracks: Sequence[tuple[str, Segmentation]], *, hot_cues: bool = False) -> str:
    """Write a collection, with one playlist, from each recording's path and its sections."""
    add, count = ElementTree.SubElement, str(len(tracks))
    root = ElementTree.Element("DJ_PLAYLISTS", Version="1.0.0")
    add(root, "PRODUCT", Name="sksegment", Version=__version__, Company="")
    entries = add(root, "COLLECTION", Entries=count)
    top = add(add(root, "PLAYLISTS"), "NODE", Type="0", Name="ROOT", Count="1")
    playlist = add(top, "NODE", Name="sksegment", Type="1", KeyType="0", Entries=count)
    for number, (audio, found) in enumerate(tracks, 1):
        path = PurePath(os.path.abspath(audio))
        tags, delay = _tags_and_delay(audio)
        texts = {key: "; ".join(tags.fields.get(name, ())) for key, name in _TAGS.items()}
        texts["Name"] = texts["Name"] or path.stem
        track = add(entries, "TRACK", TrackID=str(number))
        track.attrib |= {key: _text(text) for key, text in texts.items() if text}
        track.attrib |= {"Location": location_of(path), "TotalTime": f"{found.duration:.0f}"}
        if found.meter is not None:
            track.set("AverageBpm", f"{found.meter.tempo:.2f}")
            for attributes in _grid(Meter(found.meter.beats + delay, found.meter.positions)):
                add(track, "TEMPO", attributes)
        for name, time, pad in _cues(found, hot_cues=hot_cues):
            start = f"{time + delay:.3f}"
            add(track, "POSITION_MARK", Name=_text(name), Type="0", Start=start, Num=str(pad))
        add(playlist, "TRACK", Key=str(number))
    if n_without := sum(found.meter is None for _, found in tracks):
        warn(
            f"{n_without} of {len(tracks)} tracks have no beats, so they get no beat grid.",
            stacklevel=4,
        )
    if not hot_cues and (n_long := sum(len(found.labels) > _SHOWN_CUES for _, found in tracks)):
        warn(
            f"{n_long} of {len(tracks)} tracks have over {_SHOWN_CUES} memory cues, and players "
            f"show only that many; --hot-cues adds the {_N_HOT_CUES} most useful as hot cues.",
            stacklevel=4,
        )
    ElementTree.indent(root)
    return f'<?xml version="1.0" encoding="UTF-8"?>\n{ElementTree.tostring(root, "unicode")}\n'


def location_of(path: PurePath) -> str:
    """Return the address of an absolute path. A network path keeps the slashes before its host."""
    text = path.as_posix()
    return "file://localhost" + quote(
        os.fsencode(text if text[0] == "/" else f"/{text}"), safe="/:"
    )


def most_useful(sections: Sequence[Section]) -> list[Section]:
    """Return the sections for the hot cues, in order of time.

    First comes the first section of each kind, then each later chorus, and then the rest.
    """
    kinds = [section.function or section.label for section in sections]

    def rank(index: int) -> tuple[bool, bool, bool, float]:
        kind = kinds[index]
        goes_on = index > 0 and kinds[index - 1] == kind
        return kind in kinds[:index], goes_on, kind != "chorus", -(sections[index].confidence or 0)

    musical = [index for index, kind in enumerate(kinds) if kind not in ("", "silence")]
    return [sections[index] for index in sorted(sorted(musical, key=rank)[:_N_HOT_CUES])]


def _cues(found: Segmentation, *, hot_cues: bool) -> Iterator[tuple[str, float, int]]:
    """Yield each cue's name, time and pad. A DJ starts a section at its first downbeat."""
    sections = found.sections
    yield from ((section.label, section.start, _MEMORY_CUE) for section in sections)
    titles, bars = titles_of(found), first_bars(found)
    for pad, section in enumerate(most_useful(sections) if hot_cues else ()):
        bar = bars[index := sections.index(section)]
        time = float(found.meter.downbeats[bar - 1]) if found.meter and bar else section.start
        yield titles[index], time, pad


def _tags_and_delay(audio: str) -> tuple[Tags, float]:
    """Return a file's tags, and how much later than ours the clock of rekordbox is."""
    try:
        with opened(audio) as file:
            return read_tags(audio), mp3_delay(file, audio)
    except (OSError, AudioError):  # It is missing, which the caller says, or it is no audio.
        return Tags({}), 0.0


def _text(text: str) -> str:
    """Remove the characters that XML cannot hold."""
    return one_line(text).replace("\ufffe", " ").replace("\uffff", " ")


def _grid(meter: Meter) -> Iterator[dict[str, str]]:
    """Yield a marker for each of as few tempos as fit, and one after each odd bar."""
    count, positions = meter.beats_per_bar, meter.positions
    restarts = 1 + np.flatnonzero(positions[1:] != positions[:-1] % count + 1)
    for run in steady_runs(meter.beats):
        beats = meter.beats[run]
        tempo = max(0.01, round(60 / best_line(beats)[1] if len(beats) > 1 else meter.tempo, 2))
        inside = restarts[(restarts > run.start) & (restarts < run.stop)].tolist()
        for start, stop in pairwise([run.start, *inside, run.stop]):
            for first, time in _anchors(meter.beats, start, stop, tempo):
                yield {
                    "Inizio": f"{max(0, time):.3f}",
                    "Bpm": f"{tempo:.2f}",
                    "Metro": f"{count}/4",
                    "Battito": str(min(positions[first], count)),
                }


def _anchors(beats: Array, start: int, stop: int, tempo: float) -> Iterator[tuple[int, float]]:
    """Yield the beat and the time of a marker, or of several if the rounded tempo drifts off."""
    offsets = beats[start:stop] - np.arange(stop - start) * 60 / tempo
    if np.ptp(offsets) / 2 <= GRID_TOLERANCE + _ROUNDING:
        yield start, (offsets.min() + offsets.max()) / 2
    else:
        yield from _anchors(beats, start, (start + stop) // 2, tempo)
        yield from _anchors(beats, (start + stop) // 2, stop, tempo)
