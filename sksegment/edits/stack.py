"""The levels of a Segmentation with the main one among them, as lists of sections."""

from dataclasses import dataclass, replace
from typing import Any, Self

from sksegment._base.parameters import check_number
from sksegment.section import Section
from sksegment.segmentation import Segmentation


def check_song(song: object) -> None:
    """Require a Segmentation."""
    if not isinstance(song, Segmentation):
        raise TypeError(
            f"An edit takes a Segmentation, not a {type(song).__name__}; for a file, call "
            "Segmentation.read first."
        )


def corrected(song: Segmentation, **changes: Any) -> Segmentation:
    """Return a copy with some changes, and with the note that a user has corrected it."""
    metadata = changes.pop("metadata", song.metadata) | {"corrected": True}
    return song.replace(metadata=metadata, **changes)


@dataclass(frozen=True)
class Stack:
    """The levels of `song` from coarse to fine.

    The main level takes the place of each level that has its boundaries and labels. If there is
    none, it is inserted by its number of sections.
    """

    song: Segmentation
    levels: list[Segmentation]
    main_places: list[int]
    is_inserted: bool

    @classmethod
    def of(cls, song: Segmentation) -> Self:
        """Arrange the levels of a Segmentation."""
        check_song(song)
        main, levels = song.replace(levels=(), meter=None, metadata={}), list(song._levels)
        places = [
            place
            for place, level in enumerate(levels)
            if level.labels == main.labels and (level.boundaries == main.boundaries).all()
        ]
        if places:
            levels = [main if place in places else level for place, level in enumerate(levels)]
            return cls(song, levels, places, is_inserted=False)
        place = sum(len(level.labels) < len(main.labels) for level in levels)
        return cls(song, [*levels[:place], main, *levels[place:]], [place], is_inserted=True)

    @property
    def main(self) -> Segmentation:
        """The main level, with no other levels in it."""
        return self.levels[self.main_places[0]]

    def places_of(self, level: int | None) -> list[int]:
        """Return the places of one of ``song.levels``, or with None those of the main level."""
        count = len(self.song.levels)
        if isinstance(level, Segmentation):
            raise TypeError("level is an index into song.levels, such as 0 for the coarsest.")
        check_number("level", level, -count, count - 1, integer=True, also=[None])
        if level is None or not self.song._levels:
            return self.main_places
        place = level % count
        place += self.is_inserted and place >= self.main_places[0]
        return self.main_places if place in self.main_places else [place]

    def with_sections(self, changed: dict[int, list[Section]]) -> Self:
        """Return a copy in which the levels at some places have other sections."""
        levels = [
            _with_sections(level, changed[place]) if place in changed else level
            for place, level in enumerate(self.levels)
        ]
        return replace(self, levels=levels)

    def named_sections(self, place: int) -> list[Section]:
        """Return a level's sections. Without function labels, it borrows those of the main one."""
        level, named = self.levels[place], self.main.sections
        if level.functions is not None or self.main.functions is None:
            return list(level.sections)
        return [_with_borrowed_function(section, named) for section in level.sections]

    def to_segmentation(self, **changes: Any) -> Segmentation:
        """Return the corrected song that these levels make."""
        levels = [
            level
            for place, level in enumerate(self.levels)
            if not (self.is_inserted and place in self.main_places)
        ]
        whole = self.main.replace(levels=levels, meter=self.song.meter, metadata=self.song.metadata)
        return corrected(whole, **changes)


def _with_sections(level: Segmentation, sections: list[Section]) -> Segmentation:
    """Return a level with other sections. A field is kept if all of them have it."""

    def column(name: str) -> list[Any] | None:
        values = [getattr(section, name) for section in sections]
        return None if None in values else values

    confidence = level.confidence
    return level.replace(
        boundaries=[*(section.start for section in sections), level.duration],
        labels=column("label"),
        functions=column("function"),
        confidence=None if confidence is None else [*(column("confidence") or ()), confidence[-1]],
        function_confidence=column("function_confidence"),
    )


def _with_borrowed_function(section: Section, named: tuple[Section, ...]) -> Section:
    """Give a section the function label that covers over half of it, or else ""."""
    seconds: dict[str | None, float] = {}
    longest: dict[str | None, tuple[float, Section]] = {}
    for other in named:
        if (overlap := min(section.end, other.end) - max(section.start, other.start)) > 0:
            seconds[other.function] = seconds.get(other.function, 0) + overlap
            if other.function not in longest or overlap > longest[other.function][0]:
                longest[other.function] = overlap, other
    for function, total in seconds.items():
        if 2 * total > section.duration:
            confidence = longest[function][1].function_confidence
            return section._replace(function=function, function_confidence=confidence)
    has_confidence = named[0].function_confidence is not None
    return section._replace(function="", function_confidence=0.0 if has_confidence else None)
