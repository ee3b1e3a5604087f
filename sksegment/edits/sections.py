"""Edits of the boundaries and the labels."""

from collections.abc import Sequence
from dataclasses import replace

from sksegment._base.parameters import check_choice, check_number
from sksegment._edits.parts import SONGS, are_songs
from sksegment.edits.songs import renumbered, untitled_starts
from sksegment.edits.stack import Stack
from sksegment.section import Section
from sksegment.segmentation import Segmentation

#: No edit makes a section of its level shorter than this many seconds.
SHORTEST_SECTION = 0.05


def move_boundary(
    song: Segmentation, boundary: float, to: float, *, level: int | None = None
) -> Segmentation:
    """Move a boundary in every level that has it. Finer sections that it passes over are removed.

    Parameters
    ----------
    song : Segmentation
        The sections.
    boundary : float
        The time of the boundary in seconds, to within 0.05 s.
    to : float
        Its new time, which must lie between its two neighbours in the level.
    level : int, optional
        The level to edit, as an index into ``song.levels``. By default it is the main one.

    Returns
    -------
    Segmentation
        The changed copy.

    Examples
    --------
    >>> from sksegment import Segmentation, edits
    >>> edits.move_boundary(Segmentation([0, 10, 30], "AB"), 10, 12).boundaries.tolist()
    [0.0, 12.0, 30.0]
    """
    stack = Stack.of(song)
    check_number("to", to, 0, song.duration)
    sections = stack.levels[stack.places_of(level)[0]].sections
    index = _index_of_boundary(sections, boundary)
    start, old, end = sections[index - 1].start, sections[index].start, sections[index].end
    if not _fits(start, to, end):
        raise ValueError(
            f"A boundary cannot reach or pass its neighbours at {start:g} s and {end:g} s; merge "
            "sections first."
        )
    changed = {
        place: _moved(each.sections, old, to)
        for place, each in enumerate(stack.levels)
        if old in each.boundaries
    }
    return renumbered(stack.with_sections(changed))


def split(song: Segmentation, at: float, *, level: int | None = None) -> Segmentation:
    """Add a boundary to a level and to all finer ones.

    Both parts keep the section's labels. When a song is split, its first part keeps any title, and
    the songs are numbered anew.

    Parameters
    ----------
    song : Segmentation
        The sections.
    at : float
        The time in seconds. If a finer level has a boundary within 0.05 s, that time is taken.
    level : int, optional
        The level to edit, as an index into ``song.levels``. By default it is the main one.

    Returns
    -------
    Segmentation
        The changed copy.

    Examples
    --------
    >>> from sksegment import Segmentation, edits
    >>> edits.split(Segmentation([0, 10, 30], "AB"), 20).labels
    ('A', 'B', 'B')
    """
    stack = Stack.of(song)
    check_number("at", at, 0, song.duration)
    first = stack.places_of(level)[0]
    times = [time for each in stack.levels[first:] for time in each.boundaries.tolist()]
    nearest = min(times, key=lambda time: abs(time - at))
    at = nearest if abs(nearest - at) < SHORTEST_SECTION else at
    sections = stack.levels[first].sections
    whole = sections[_index_at(sections, at)]
    if not _fits(whole.start, at, whole.end):
        raise ValueError(f"There is a boundary at {at:g} s already; choose another time.")
    changed = {
        place: _split(each.sections, at)
        for place, each in enumerate(stack.levels)
        if place >= first and at not in each.boundaries
    }
    return renumbered(stack.with_sections(changed))


def merge(song: Segmentation, boundary: float, *, level: int | None = None) -> Segmentation:
    """Remove a boundary from a level and from all coarser ones.

    The merged section has the labels of the first. Merged songs keep the first title that they
    have, and the songs are numbered anew.

    Parameters
    ----------
    song : Segmentation
        The sections.
    boundary : float
        The time of the boundary in seconds, to within 0.05 s.
    level : int, optional
        The level to edit, as an index into ``song.levels``. By default it is the main one.

    Returns
    -------
    Segmentation
        The changed copy.

    Examples
    --------
    >>> from sksegment import Segmentation, edits
    >>> edits.merge(Segmentation([0, 10, 20, 30], "ABC"), 10).labels
    ('A', 'C')
    """
    stack = Stack.of(song)
    places = stack.places_of(level)
    sections = stack.levels[places[0]].sections
    index = _index_of_boundary(sections, boundary)
    before, after = sections[index - 1 : index + 1]
    label = None
    if are_songs(song) and after.start in song.boundaries:
        if places != stack.main_places:
            raise ValueError(
                f"A song starts or ends at {after.start:g} s; merge in the level of the songs."
            )
        songs, untitled = [each for each in (before, after) if each.label], untitled_starts(song)
        label = [*(each for each in songs if each.start not in untitled), *songs, before][0].label
    changed = {
        place: _merged(each.sections, after.start, label if place in places else None)
        for place, each in enumerate(stack.levels)
        if place <= places[-1] and after.start in each.boundaries
    }
    return renumbered(stack.with_sections(changed))


def rename(
    song: Segmentation,
    at: float,
    *,
    label: str | None = None,
    function: str | None = None,
    repeats: bool = False,
    level: int | None = None,
) -> Segmentation:
    """Give a section another label, another function label, or both.

    Parameters
    ----------
    song : Segmentation
        The sections.
    at : float
        Any time in the section, in seconds. A time up to 0.05 s before its start counts too.
    label : str, optional
        The new label. That of a song is its title, and "" makes it a gap between songs.
    function : str, optional
        The new function label, such as "chorus". Its confidence becomes 1.
    repeats : bool, default=False
        Whether all sections that have this section's label change alike.
    level : int, optional
        The level to edit, as an index into ``song.levels``. By default it is the main one.

    Returns
    -------
    Segmentation
        The changed copy.

    Examples
    --------
    >>> from sksegment import Segmentation, edits
    >>> song = Segmentation([0, 10, 20, 30], "ABA")
    >>> edits.rename(song, 5, function="verse", repeats=True).functions
    ('verse', '', 'verse')
    """
    stack = Stack.of(song)
    check_number("at", at, 0, song.duration)
    check_choice("repeats", repeats, (False, True))
    if label is None and function is None:
        raise ValueError('Give a new label or function, as in rename(song, 30, function="verse").')
    places = stack.places_of(level)
    sections = list(stack.levels[places[0]].sections)
    if function is not None:
        sections = [s._replace(function=s.function or "") for s in stack.named_sections(places[0])]
    chosen = min(sections, key=lambda each: abs(each.start - at))
    if abs(chosen.start - at) > SHORTEST_SECTION:
        chosen = sections[_index_at(sections, at)]
    for index, each in enumerate(sections):
        if each is chosen or (repeats and each.label == chosen.label):
            sections[index] = _renamed(each, label, function)
    return renumbered(stack.with_sections(dict.fromkeys(places, sections)))


def choose_level(song: Segmentation, level: int) -> Segmentation:
    """Make another level the main one, which is what `split` cuts and most formats hold.

    All levels are kept. If the chosen one has no function labels, each of its sections gets the one
    that covers over half of it.

    Parameters
    ----------
    song : Segmentation
        The sections.
    level : int
        An index into ``song.levels``.

    Returns
    -------
    Segmentation
        The changed copy.

    Examples
    --------
    >>> from sksegment import Segmentation, edits
    >>> coarse, fine = Segmentation([0, 30], "A"), Segmentation([0, 10, 30], "AB")
    >>> edits.choose_level(coarse.replace(levels=[coarse, fine]), 1).labels
    ('A', 'B')
    """
    stack = Stack.of(song)
    places, metadata = stack.places_of(level), song.metadata
    if places == stack.main_places:
        return stack.to_segmentation()
    if SONGS in metadata:  # The songs are the coarsest level.
        metadata[SONGS] = places == [0]
    named = stack.with_sections({places[0]: stack.named_sections(places[0])})
    return replace(named, main_places=places, is_inserted=False).to_segmentation(metadata=metadata)


def _fits(start: float, time: float, end: float) -> bool:
    return time - start >= SHORTEST_SECTION and end - time >= SHORTEST_SECTION


def _index_at(sections: Sequence[Section], time: float) -> int:
    return sum(each.start <= time for each in sections) - 1


def _index_of_boundary(sections: Sequence[Section], time: float) -> int:
    """Return the index of the section that starts at an inner boundary."""
    check_number("boundary", time, 0, sections[-1].end)
    if len(sections) < 2:
        raise ValueError("This level has only one section, and so no boundary to edit.")
    index = min(range(1, len(sections)), key=lambda index: abs(sections[index].start - time))
    if abs(sections[index].start - time) > SHORTEST_SECTION:
        raise ValueError(
            f"No two sections of this level meet at {time:g} s; the nearest place where they do "
            f"is {sections[index].start:.2f} s."
        )
    return index


def _starting_at(section: Section, time: float) -> Section:
    """Return a section with a start that a user chose, and which is therefore certain."""
    return section._replace(start=time, confidence=None if section.confidence is None else 1.0)


def _moved(sections: Sequence[Section], old: float, new: float) -> list[Section]:
    """Move a boundary, and remove those that it passes or comes too near."""
    low, high = min(old, new), max(old, new)
    inner = sections[1:]
    passed = [s for s in inner if low <= s.start <= high or abs(s.start - new) < SHORTEST_SECTION]
    kept = [sections[0], *(each for each in inner if each not in passed)]
    return sorted([*kept, _starting_at(passed[-1], new)], key=lambda each: each.start)


def _split(sections: Sequence[Section], time: float) -> list[Section]:
    index = _index_at(sections, time)
    return [*sections[: index + 1], _starting_at(sections[index], time), *sections[index + 1 :]]


def _merged(sections: Sequence[Section], time: float, label: str | None) -> list[Section]:
    index = _index_at(sections, time)
    return [*sections[: index - 1], _renamed(sections[index - 1], label), *sections[index + 1 :]]


def _renamed(section: Section, label: str | None, function: str | None = None) -> Section:
    if label is not None:
        section = section._replace(label=label)
    if function is not None:
        confidence = None if section.function_confidence is None else 1.0
        section = section._replace(function=function, function_confidence=confidence)
    return section
