"""Keeping the numbers, the titles and the tags of songs right when one is added or removed."""

import re
from typing import Any

from sksegment._edits.parts import ARTISTS, TRACK_TAGS, are_songs
from sksegment.edits.stack import Stack
from sksegment.section import Section
from sksegment.segmentation import Segmentation, letters

# The label of a section within a song, such as "3B".
_NUMBERED_LABEL = re.compile(r"([0-9]+)([A-Z]+)")


def _songs_in(level: Segmentation) -> list[Section]:
    return [section for section in level.sections if section.label]


def _list_of(song: Segmentation, key: str) -> list[Any] | None:
    """Return a list in the metadata, if it has an item for each song."""
    items = song.metadata.get(key)
    return items if isinstance(items, list) and len(items) == sum(map(bool, song.labels)) else None


def _track_numbers(song: Segmentation) -> list[int]:
    """Return the number of each song: that of a cue sheet, or else its place."""
    tags = _list_of(song, TRACK_TAGS) or [{}] * sum(map(bool, song.labels))
    texts = [str(each.get("TRACKNUMBER")) if isinstance(each, dict) else "" for each in tags]
    return [int(text) if text.isdecimal() else place for place, text in enumerate(texts, 1)]


def untitled_starts(song: Segmentation) -> set[float]:
    """Return the starts of the songs whose label is only their number."""
    pairs = zip(_songs_in(song), _track_numbers(song), strict=True)
    return {each.start for each, n in pairs if each.label.removeprefix("track ") == str(n)}


def renumbered(stack: Stack) -> Segmentation:
    """Return the corrected song. If the number of songs has changed, they are counted anew."""
    before = stack.song
    old, new = _songs_in(before), _songs_in(stack.main)
    if not are_songs(before) or len(old) == len(new):
        return stack.to_segmentation()
    origins = [_origin(each, old) for each in new]
    first, untitled = (*_track_numbers(before), 1)[0], untitled_starts(before)
    labels = {}
    for number, (each, origin) in enumerate(zip(new, origins, strict=True), first):
        # The title of a song that was split stays with its first part.
        source = None if origin is None else old[origin]
        if source and source.label == each.label:
            is_untitled = source.start in untitled or source.start < each.start
            labels[each.start] = str(number) if is_untitled else each.label
    changed = {
        place: [s._replace(label=labels.get(s.start, s.label)) for s in level.sections]
        if place in stack.main_places
        else _with_numbers_of(new, level)
        for place, level in enumerate(stack.levels)
    }
    own_origins = [
        None if origin is None or old[origin].start < each.start else origin
        for each, origin in zip(new, origins, strict=True)
    ]
    metadata = before.metadata
    if artists := _list_of(before, ARTISTS):
        metadata[ARTISTS] = ["" if origin is None else artists[origin] for origin in origins]
    if tags := _list_of(before, TRACK_TAGS):
        metadata[TRACK_TAGS] = _track_tags(tags, own_origins, first)
    return stack.with_sections(changed).to_segmentation(metadata=metadata)


def _origin(song: Section, old: list[Section]) -> int | None:
    """Return the place of the old song that a new one comes from, and takes its label from."""
    places = [n for n, each in enumerate(old) if each.start < song.end and song.start < each.end]
    return next((n for n in places if old[n].label == song.label), places[0] if places else None)


def _track_tags(tags: list[Any], origins: list[int | None], first: int) -> list[dict[str, Any]]:
    """Return the tags of each new song, with track numbers from `first` on if there were any."""
    tags = [each if isinstance(each, dict) else {} for each in tags]
    kept: list[dict[str, Any]] = [{} if origin is None else tags[origin] for origin in origins]
    if "TRACKNUMBER" not in tags[0]:
        return kept
    total = str(tags[0].get("TRACKTOTAL"))
    count = int(total) + len(kept) - len(tags) if total.isdecimal() else first + len(kept) - 1
    return [
        each | {"TRACKNUMBER": str(number), "TRACKTOTAL": str(count)}
        for number, each in enumerate(kept, first)
    ]


def _with_numbers_of(songs: list[Section], level: Segmentation) -> list[Section]:
    """Give each label such as "3B" the number of the song that it now lies in."""
    sections = list(level.sections)
    matches = {
        n: m for n, each in enumerate(sections) if (m := _NUMBERED_LABEL.fullmatch(each.label))
    }
    labels = dict.fromkeys(matches, "")
    for number, song in enumerate(songs, 1):
        own = {n: m for n, m in matches.items() if song.start <= sections[n].start < song.end}
        endings = [match[2] for match in own.values()]
        # The sections of two merged songs are other music, even if they had one letter.
        if len({match[1] for match in own.values()}) > 1:
            endings = letters(match[0] for match in own.values())
        labels |= {n: f"{number}{ending}" for n, ending in zip(own, endings, strict=True)}
    return [each._replace(label=labels.get(n, each.label)) for n, each in enumerate(sections)]
