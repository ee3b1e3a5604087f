"""``sksegment split``."""

import os
import re
import warnings
from argparse import Namespace
from collections import Counter
from collections.abc import Iterable
from functools import partial
from pathlib import Path

import numpy as np

from sksegment._edits.counting import numbered, occurrences
from sksegment._edits.parts import (
    HIDDEN_TRACK,
    are_songs,
    artists_of,
    tags_of_songs,
    with_gaps_joined,
)
from sksegment.audio.clips import Clip
from sksegment.audio.tags.containers import read_tags
from sksegment.cli import names
from sksegment.cli.clips import analysed_span, cut_all
from sksegment.cli.messages import UsageError
from sksegment.section import Section
from sksegment.segmentation import Segmentation

# Sections that all have different labels, and mostly last this many seconds, look like songs.
_SONG_SECONDS = 60
_LONGEST_SONG_SECONDS = 600


def run(args: Namespace) -> int:
    """Write a file for each section, or for each song."""
    if args.copy and args.format:
        raise UsageError("--copy keeps the recording's format; leave out -f, or --copy.")
    if args.name is not None:
        names.check_pattern(args.name)
    if args.drop_gaps and not (
        args.songs or args.n_songs or args.titles or args.embedded or args.sections
    ):
        raise UsageError("--drop-gaps is for the gaps between songs; add --songs.")
    return cut_all(args, partial(_clips, args), args.output_dir)


def _clips(
    args: Namespace, found: Segmentation, audio: str | bytes, stem: Path, format: str
) -> list[Clip]:
    sections = _sections(args, found)
    own_tags = _song_tags(found, sections) if are_songs(found) else [None] * len(sections)
    digits, tags = max(2, len(str(len(found.labels)))), read_tags(audio) if args.name else None
    clips, functions = [], numbered([section.function or "" for section in sections])
    for place, (section, own) in enumerate(zip(sections, own_tags, strict=True), 1):
        number = int(own["TRACKNUMBER"]) if own and own["TRACKNUMBER"].isdecimal() else place
        function = functions[place - 1]
        if tags is None:
            label = "" if section.label == section.function else section.label
            words = [own.get("TITLE", "")] if own else [label, function]
            captions = [names.caption(word, is_title=bool(own)) for word in words]
            parts = [names.start_of_name(stem.name), f"{number:0{digits}}", *captions]
            name = f"{'-'.join(filter(None, parts))}.{format}"
        else:
            known = tags.for_song(own) if own else tags
            texts = {field.lower(): known.first(field) for field in ("TITLE", "ARTIST", "ALBUM")}
            texts |= {"stem": stem.name, "label": section.label, "function": section.function or ""}
            texts["section"] = function or section.label
            texts["title"] = texts["title"] or (f"Track {number}" if own else stem.name)
            name = names.by_pattern(args.name, number, digits, texts, format)
        clips.append(Clip(section.start, section.end, stem.with_name(name), song_tags=own))
    wanted = _selected(clips, sections, args.only)
    name, count = Counter(clip.path.name.casefold() for clip in wanted).most_common(1)[0]
    if count > 1:
        raise ValueError(f"--name gives {count} clips the name {name}; add {{number}} to it.")
    _warn_of_old_clips(
        stem.with_name(names.start_of_name(stem.name)), format, {clip.path.name for clip in clips}
    )
    return wanted


def _sections(args: Namespace, found: Segmentation) -> list[Section]:
    """Return the sections to cut. The gaps between songs join a song, or are dropped."""
    first, last = analysed_span(found, args)
    if args.drop_gaps and args.sections and all(found.labels):
        warnings.warn("these sections mark no gaps, so --drop-gaps drops nothing.", stacklevel=2)
    if not args.sections and not are_songs(found) and last - first > _LONGEST_SONG_SECONDS:
        warnings.warn(
            "this is cut into the sections of one song; if it holds several songs, add --songs, or "
            "--embedded for a cue sheet inside it.",
            stacklevel=2,
        )
    if are_songs(found) and not args.drop_gaps:
        found = with_gaps_joined(found)
    sections = [each for each in found.sections if first <= each.start < last]
    if args.drop_gaps or are_songs(found):
        sections = [each for each in sections if each.label]
    if not sections:
        raise ValueError("there is no labelled section and no song, so nothing to write.")
    labels = [each.label for each in sections if each.label]
    is_long = np.median([each.end - each.start for each in sections]) > _SONG_SECONDS
    if args.sections and not are_songs(found) and is_long and len(set(labels)) == len(labels) > 1:
        warnings.warn(
            "if these are songs, add --songs to give each its own title and track number.",
            stacklevel=2,
        )
    return sections


def _song_tags(found: Segmentation, songs: list[Section]) -> list[dict[str, str] | None]:
    """Return each song's own tags. A label that only counts the songs is no title."""
    album = {
        tag: str(found.metadata.get(key, ""))
        for tag, key in (("ALBUM", "album"), ("ALBUMARTIST", "album_artist"))
    }
    tags = [
        {"TRACKNUMBER": str(number), "TRACKTOTAL": str(len(songs))} | own
        for number, own in enumerate(tags_of_songs(found), 1)
    ]
    are_numbers = all(
        song.label.removeprefix("track ") in (own["TRACKNUMBER"], HIDDEN_TRACK)
        for song, own in zip(songs, tags, strict=True)
    )
    titles = [
        "" if are_numbers or song.label == own["TRACKNUMBER"] else song.label
        for song, own in zip(songs, tags, strict=True)
    ]
    return [
        album | {"TITLE": title, "ARTIST": artist or album["ALBUMARTIST"]} | own
        for title, artist, own in zip(titles, artists_of(found), tags, strict=True)
    ]


def _selected(clips: list[Clip], sections: list[Section], only: list[str] | None) -> list[Clip]:
    """Apply --only, which takes labels, function labels, "verse 2", and the numbers of songs."""
    if only is None:
        return clips
    words = [
        _words(
            [
                section.label,
                section.function or section.label,
                (clip.song_tags or {}).get("TRACKNUMBER", section.label),
            ]
        )
        for clip, section in zip(clips, sections, strict=True)
    ]
    for column in ([each.label for each in sections], [each.function or "" for each in sections]):
        for own, name, number in zip(words, column, occurrences(column), strict=True):
            own.update(f"{name.casefold()}{space}{number}" for space in (" ", "_", "") if number)
    # A name that is copied from the printed table may end in the "?" of a low confidence.
    names = set().union(*words)
    wanted = {
        word if word in names else word.removesuffix("?") or word
        for word in map(str.casefold, only)
    }
    chosen = [clip for clip, own in zip(clips, words, strict=True) if wanted & own]
    if missing := wanted - names:
        functions = numbered([each.function or "" for each in sections])
        known = [*(each.label for each in sections), *functions]
        present = ", ".join(dict.fromkeys(filter(None, known)))
        message = f"no section is {' or '.join(sorted(missing))}; there are {present[:300]}."
        message += " Repeat --only for several." * any("," in word for word in missing)
        if not chosen:
            raise ValueError(message)
        warnings.warn(message, stacklevel=2)
    return chosen


def _words(labels: Iterable[str]) -> set[str]:
    """Return the words by which --only selects these labels: "Verse 2" is also a "verse"."""
    exact = {label.casefold() for label in labels}
    return exact | {label.rstrip(" _-0123456789") for label in exact}


def _warn_of_old_clips(stem: Path, format: str, current: set[str]) -> None:
    """Warn of clips from an earlier, different split. They look like new ones, but are kept."""
    like_a_clip = re.compile(rf"{re.escape(stem.name)}-\d\d+(-[^-. ]+){{0,2}}\.{format}")
    present = os.listdir(stem.parent) if stem.parent.is_dir() else []
    if old := sorted(
        name for name in present if like_a_clip.fullmatch(name) and name not in current
    ):
        warnings.warn(
            f"{len(old)} clips in {stem.parent}, such as {old[0]}, are left from an earlier "
            "split; delete them, or use a new folder.",
            stacklevel=2,
        )
