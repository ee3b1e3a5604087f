"""The sections of one piece of music."""

from __future__ import annotations

import json
import os
from collections.abc import Callable, Hashable, Iterable, Mapping
from typing import IO, Any

import numpy as np
from numpy.typing import ArrayLike

from sksegment._base.appearance import clock, marked, printable
from sksegment._base.arrays import Array, frozen, rising_times
from sksegment._base.parameters import check_choice, check_number
from sksegment._edits.conversions import data_frame_of, document_of, sections_of, timeline_html
from sksegment._edits.moving import movable_times, moved, with_sections
from sksegment._edits.preview import best_excerpt
from sksegment.exceptions import warn_of_no_effect
from sksegment.meter import Meter, Pulse, aligned_to_grid, until
from sksegment.section import Section

_REPR_ROWS = 40


class Segmentation:
    """Labelled sections that cover a piece of music from 0 to its end.

    A Segmentation is immutable.

    Parameters
    ----------
    boundaries : array of shape (n_sections + 1,)
        Times in seconds, strictly rising, from 0 to the end.
    labels : sequence of str
        The label of each section. Sections with the same label are the same music, and ``""`` marks
        an unlabelled section.
    functions : sequence of str, optional
        The function label of each section, such as "verse".
    levels : sequence of Segmentation, optional
        A hierarchy of flat Segmentations from coarse to fine, all with the same end.
    confidence : array of shape (n_sections + 1,), optional
        The confidence of each boundary, from 0 to 1.
    function_confidence : array of shape (n_sections,), optional
        The confidence of each function label, from 0 to 1.
    meter : Meter, optional
        The beats and bars. They belong to the music and not to its sections, so ``==`` ignores
        them.
    metadata : mapping, optional
        Notes that JSON can hold, such as the method and its settings. ``==`` ignores them.

    Examples
    --------
    >>> from sksegment import Segmentation
    >>> song = Segmentation([0, 10, 25, 35], ["A", "B", "A"])
    >>> song.intervals.tolist()
    [[0.0, 10.0], [10.0, 25.0], [25.0, 35.0]]
    """

    __slots__ = (
        "_boundaries",
        "_confidence",
        "_function_confidence",
        "_functions",
        "_hierarchy",
        "_labels",
        "_metadata",
        "_meter",
    )

    def __init__(
        self,
        boundaries: ArrayLike,
        labels: Iterable[object],
        functions: Iterable[object] | None = None,
        levels: Iterable[Segmentation] | None = None,
        *,
        confidence: ArrayLike | None = None,
        function_confidence: ArrayLike | None = None,
        meter: Meter | None = None,
        metadata: Mapping[str, Any] | None = None,
    ) -> None:
        self._boundaries = rising_times(boundaries, "boundaries")
        self._labels = self._one_a_section("labels", labels)
        self._functions = None if functions is None else self._one_a_section("functions", functions)
        self._confidence = _checked_confidence(
            "confidence", confidence, len(self._boundaries), "boundary"
        )
        self._function_confidence = _checked_confidence(
            "function_confidence", function_confidence, len(self._functions or ()), "function"
        )
        self._meter = Pulse.checked(meter).meter
        try:
            self._metadata = json.dumps(dict(metadata or {}), allow_nan=False)
        except (TypeError, ValueError) as error:
            raise ValueError(f"metadata must hold only what JSON can store: {error}.") from None
        self._hierarchy: tuple[Segmentation, ...] | Callable[[], list[Segmentation]] = ()
        given = tuple(levels or ())
        for level in given:
            if not isinstance(level, Segmentation) or level._levels:
                raise ValueError("Each of levels must be a Segmentation without levels of its own.")
            if abs(level.duration - self.duration) > 1e-6:
                raise ValueError(
                    f"A level ends at {level.duration:g} s, but the whole at {self.duration:g} s; "
                    "give every level the same end."
                )
        if given != (self,):
            self._hierarchy = given

    @property
    def _levels(self) -> tuple[Segmentation, ...]:
        """The levels, of which a flat Segmentation has none."""
        hierarchy = self._hierarchy
        if callable(hierarchy):
            hierarchy = tuple(hierarchy())
            flat = Segmentation(
                self._boundaries, self._labels, self._functions, confidence=self._confidence
            )
            self._hierarchy = hierarchy = () if hierarchy == (flat,) else hierarchy
        return hierarchy

    def _one_a_section(self, name: str, values: Iterable[object]) -> tuple[str, ...]:
        texts = tuple(map(str, values))
        if len(texts) != len(self._boundaries) - 1:
            raise ValueError(
                f"{len(self._boundaries)} boundaries make {len(self._boundaries) - 1} sections, "
                f"but {name} has {len(texts)} items. Boundaries include 0 and the end."
            )
        return texts

    @classmethod
    def from_frames(cls, labels: ArrayLike, times: ArrayLike) -> Segmentation:
        """Make sections from the runs of frames that have one label.

        Parameters
        ----------
        labels : array of shape (n_frames,)
            The label of each frame, of any type.
        times : array of shape (n_frames + 1,)
            The frame edges in seconds.

        Returns
        -------
        Segmentation
            The sections, labelled "A", "B", and so on in order of first appearance.
        """
        per_frame, edges = np.asarray(labels), rising_times(times, "times")
        if per_frame.shape != (len(edges) - 1,):
            raise ValueError(
                f"The track has {len(edges) - 1} frames, but its frame labels have shape "
                f"{per_frame.shape}; give one label a frame, or a Segmentation."
            )
        starts = np.flatnonzero(np.r_[True, per_frame[1:] != per_frame[:-1]])
        return cls(np.r_[edges[starts], edges[-1]], letters(per_frame[starts].tolist()))

    @classmethod
    def from_intervals(cls, intervals: ArrayLike, labels: Any = None) -> Segmentation:
        """Make sections from intervals and labels, as mir_eval holds them.

        Gaps and overlaps are treated as in a file: a gap becomes a section with the label "".

        Parameters
        ----------
        intervals : array of shape (n_sections, 2), or list of those
            The start and the end of each section, in seconds. A list holds the levels of a
            hierarchy, from coarse to fine.
        labels : sequence of str, or list of those, optional
            The label of each section. By default, all differ.

        Returns
        -------
        Segmentation
            The sections, which for a hierarchy are those of its first level.
        """
        from sksegment.formats import objects

        return objects.from_intervals(intervals, labels)

    @classmethod
    def from_dataframe(cls, table: Any, *, duration: float | None = None) -> Segmentation:
        """Make sections from a table with a row for each, such as that of `to_dataframe`.

        Parameters
        ----------
        table : pandas or polars DataFrame
            Its columns are known by their names, as in a CSV file: "start" or "time", "end" or
            "duration", "label" or "value", and the like.
        duration : float, optional
            The recording's length in seconds. It ends the last section if there are only starts.

        Returns
        -------
        Segmentation
            The sections.
        """
        from sksegment.formats import objects

        return objects.from_dataframe(table, duration)

    @classmethod
    def from_dict(cls, document: Any, *, duration: float | None = None) -> Segmentation:
        """Make sections from the result of `to_dict`, or from any JSON that `read` knows.

        Parameters
        ----------
        document : dict
            That content. It may also have just "labels", and "boundaries" or "intervals".
        duration : float, optional
            The recording's length in seconds. It ends the last section if there are only starts.

        Returns
        -------
        Segmentation
            The sections.
        """
        from sksegment.formats import files, objects

        return files.choose_annotator(objects.from_dict(document, duration), None, "The dict")

    @classmethod
    def from_jams(cls, source: Any, *, annotator: int | str | None = None) -> Segmentation:
        """Make sections from an object of the package jams.

        Parameters
        ----------
        source : jams.JAMS, jams.Annotation, dict or path
            A whole document, or one annotation of sections.
        annotator : int or str, optional
            Which annotator to take, if there are several: a name, or a position from 0. By default
            the first is taken, with a warning.

        Returns
        -------
        Segmentation
            The sections, with any levels, function labels and beats.
        """
        from sksegment.formats import files, objects

        return files.choose_annotator(objects.from_jams(source), annotator, "The JAMS object")

    @property
    def boundaries(self) -> Array:
        """The times of the boundaries in seconds, with 0 and the end."""
        return self._boundaries

    @property
    def intervals(self) -> Array:
        """The start and end of each section, of shape (n_sections, 2), as in mir_eval."""
        return np.column_stack([self._boundaries[:-1], self._boundaries[1:]])

    @property
    def sections(self) -> tuple[Section, ...]:
        """A named tuple for each section, with its start, end, label, function and so on."""
        return sections_of(self)

    @property
    def labels(self) -> tuple[str, ...]:
        """The label of each section."""
        return self._labels

    @property
    def functions(self) -> tuple[str, ...] | None:
        """The function label of each section, such as "chorus", or None."""
        return self._functions

    @property
    def levels(self) -> tuple[Segmentation, ...]:
        """The hierarchy of flat Segmentations from coarse to fine, or only this one."""
        return self._levels or (self,)

    @property
    def confidence(self) -> Array | None:
        """The confidence of each boundary, from 0 to 1, or None."""
        return self._confidence

    @property
    def function_confidence(self) -> Array | None:
        """The probability that each function label is right, or None."""
        return self._function_confidence

    @property
    def meter(self) -> Meter | None:
        """The beats and bars; None where the music has no pulse, or a file held none."""
        return self._meter

    @property
    def metadata(self) -> dict[str, Any]:
        """A copy of the notes, such as the method and its settings."""
        return dict(json.loads(self._metadata))

    @property
    def duration(self) -> float:
        """The end in seconds."""
        return float(self._boundaries[-1])

    def replace(self, **changes: Any) -> Segmentation:
        """Return a copy with other values for some arguments of the constructor.

        Parameters
        ----------
        **changes : dict
            The new values. New `functions` do not keep the confidence of the old ones.

        Returns
        -------
        Segmentation
            The changed copy.
        """
        if "functions" in changes:
            changes.setdefault("function_confidence", None)
        if callable(self._hierarchy) and changes.keys() <= {"meter", "metadata"}:
            copy = Segmentation(**{**self._flat_arguments(), **changes})
            copy._hierarchy = self._hierarchy  # The levels are still made only on first use.
            return copy
        return Segmentation(**{**self._arguments(), **changes})

    def with_end(self, end: float) -> Segmentation:
        """Return a copy that is cut at `end`, or whose last section is stretched to it.

        Parameters
        ----------
        end : float
            The new end, in seconds.

        Returns
        -------
        Segmentation
            The changed copy.
        """
        if end == self.duration:
            return self
        # What would be left of a section that starts within a millisecond of the end is dropped.
        kept = max(1, int(np.searchsorted(self._boundaries[:-1], end - 1e-3)))
        return with_sections(
            self,
            np.r_[self._boundaries[:-1], end],
            np.arange(kept),
            levels=[level.with_end(end) for level in self._levels],
            meter=until(self._meter, end),
        )

    def aligned(self, to: str = "bar") -> Segmentation:
        """Return a copy with each boundary on the nearest downbeat or beat.

        The ends of a section named "silence" do not move, nor does a boundary where there is no
        pulse. It warns if there is no meter, or if a section is too short to survive.

        Parameters
        ----------
        to : {"bar", "beat"}, default="bar"
            Whether boundaries move to downbeats or to any beat.

        Returns
        -------
        Segmentation
            The aligned copy.
        """
        check_choice("to", to, ("bar", "beat"))
        if self._meter is None:
            warn_of_no_effect(
                f"Aligning to the {to}", "without a meter: no pulse was found or given"
            )
            return self
        lines = self._meter.downbeats if to == "bar" else self._meter.beats
        old = movable_times(self)
        return moved(self, old, aligned_to_grid(old, lines))

    def preview(self, seconds: float = 30) -> tuple[float, float]:
        """Choose the excerpt that best represents the piece.

        It starts with the most confident chorus, or else with what repeats most. With a meter it
        runs from a downbeat to a downbeat, and so may be up to a bar shorter than `seconds`.

        Parameters
        ----------
        seconds : float, default=30
            The longest that the excerpt may last.

        Returns
        -------
        start : float
            The start of the excerpt, in seconds.
        end : float
            The end of the excerpt, in seconds.
        """
        check_number("seconds", seconds, 0, above=True)
        names, confidence = self._functions or self._labels, self._function_confidence
        return best_excerpt(self._boundaries, self._labels, names, confidence, self._meter, seconds)

    def frame_labels(self, times: ArrayLike) -> Array:
        """Return the label at the middle of each frame, as an integer.

        Parameters
        ----------
        times : array of shape (n_frames + 1,)
            The frame edges in seconds.

        Returns
        -------
        array of shape (n_frames,)
            Labels are numbered in order of first appearance, so 0 is that of the first section.
        """
        if np.ndim(times) != 1:
            raise ValueError(
                "times must list the edges of the frames in seconds, such as a Track's times, or "
                "np.arange(n_frames + 1) / frame_rate."
            )
        edges = np.asarray(times, dtype=float)
        sections = section_at(self, (edges[:-1] + edges[1:]) / 2)
        return np.asarray(codes(self._labels)[sections])

    def to_dataframe(self) -> Any:
        """Return the sections as a table. This needs pandas.

        Returns
        -------
        pandas.DataFrame
            One row for each section. The columns are the fields of `Section`, "duration" and
            "first_bar", with missing values for what is not known.
        """
        return data_frame_of(self)

    def to_dict(self) -> dict[str, Any]:
        """Return the content of the JSON file that `write` makes.

        Returns
        -------
        dict
            Every field, with the levels and the meter, as plain Python values.
        """
        return document_of(self)

    @classmethod
    def read(
        cls,
        path: str | os.PathLike[str] | IO[Any],
        *,
        annotator: int | str | None = None,
        encoding: str | None = None,
        duration: float | None = None,
        frame_rate: float | None = None,
    ) -> Segmentation:
        """Read an annotation file of any known format, which is told from its content.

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
            The recording's length in seconds. It ends the last section of a file that has only
            starts.
        frame_rate : float, optional
            The frames a second of a video, for a file whose times are timecodes (h:m:s:frame).

        Returns
        -------
        Segmentation
            The sections in the file.
        """
        from sksegment.formats import read

        return read(
            path, annotator=annotator, encoding=encoding, duration=duration, frame_rate=frame_rate
        )

    def write(self, path: str | os.PathLike[str], *, format: str | None = None) -> None:
        """Write a file, whole or not at all.

        Parameters
        ----------
        path : str or path-like
            The name of the file.
        format : str, optional
            The name of a format, such as "lab", "csv", "json", "jams", "cue" or "midi". By default
            the suffix of `path` decides.
        """
        from sksegment.formats import write

        write(self, path, format=format)

    def plot(self, reference: Segmentation | None = None, *, ax: Any = None) -> Any:
        """Draw the sections on a timeline.

        Parameters
        ----------
        reference : Segmentation, optional
            An annotation to draw below these sections.
        ax : matplotlib.axes.Axes, optional
            The axes to draw on. By default, a new figure is made.

        Returns
        -------
        TimelineDisplay
            The display, whose `figure_` is the matplotlib figure.
        """
        from sksegment.display import TimelineDisplay

        return TimelineDisplay(self, reference).plot(ax=ax)

    def _arguments(self) -> dict[str, Any]:
        return self._flat_arguments() | {"levels": self._levels}

    def _flat_arguments(self) -> dict[str, Any]:
        return {
            "boundaries": self._boundaries,
            "labels": self._labels,
            "functions": self._functions,
            "confidence": self._confidence,
            "function_confidence": self._function_confidence,
            "meter": self._meter,
            "metadata": self.metadata,
        }

    def _value(self) -> tuple[Any, ...]:
        arrays = self._boundaries, self._confidence, self._function_confidence
        numbers = [None if array is None else tuple(array) for array in arrays]
        return self._labels, self._functions, self._levels, *numbers

    def __eq__(self, other: object) -> bool:
        return (
            self._value() == other._value() if isinstance(other, Segmentation) else NotImplemented
        )

    def __hash__(self) -> int:
        return hash(self._value())

    def __getstate__(self) -> dict[str, Any]:
        return self._arguments()

    def __setstate__(self, state: dict[str, Any]) -> None:
        Segmentation.__init__(self, **state)

    def _captions(self) -> list[str]:
        functions = marked(self._functions or [""] * len(self._labels), self._function_confidence)
        return [f"{a} {b}".strip() for a, b in zip(self._labels, functions, strict=True)]

    def __repr__(self) -> str:
        rows = [
            f"{clock(start, 1):>8} {printable(caption)}"
            for start, caption in zip(self._boundaries[:_REPR_ROWS], self._captions(), strict=False)
        ]
        count = len(self._labels)
        head = f"Segmentation of {clock(self.duration, 1)} in {count} section{'s' * (count > 1)}"
        head += f", {len(self._levels)} levels" if self._levels else ""
        return "\n".join([head, *rows, *(["     ..."] if count > _REPR_ROWS else [])])

    def _repr_html_(self) -> str:
        return timeline_html(self)


def _checked_confidence(name: str, values: ArrayLike | None, count: int, what: str) -> Array | None:
    probabilities = None if values is None else frozen(values, float)
    if probabilities is None or (
        probabilities.shape == (count,) and np.all((probabilities >= 0) & (probabilities <= 1))
    ):
        return probabilities
    raise ValueError(f"{name} must hold a number from 0 to 1 for each {what}.")


def with_levels_on_demand(
    flat: Segmentation, levels: Callable[[], list[Segmentation]]
) -> Segmentation:
    """Return a copy that calls `levels` on first use, because most scores never need them."""
    copy = flat.replace()
    copy._hierarchy = levels
    return copy


def section_at(segmentation: Segmentation, seconds: Array) -> Array:
    """Return the index of the section at each time; a boundary belongs to the section after it."""
    return np.asarray(np.searchsorted(segmentation.boundaries[1:-1], seconds, "right"))


def with_functions(segmentation: Segmentation, names: Segmentation) -> Segmentation:
    """Give each section, as its function, the label that `names` has at its middle."""
    at = section_at(names, segmentation.intervals.mean(axis=1))
    return segmentation.replace(functions=[names.labels[index] for index in at])


def codes(labels: Iterable[Hashable]) -> Array:
    """Number labels from 0, in order of first appearance."""
    seen: dict[Hashable, int] = {}
    return np.array([seen.setdefault(label, len(seen)) for label in labels], dtype=np.int64)


def letters(labels: Iterable[Hashable]) -> list[str]:
    """Rename labels A, B, … Z, AA, AB, … in order of first appearance."""

    def spell(code: int) -> str:
        return (spell(code // 26 - 1) if code >= 26 else "") + chr(ord("A") + code % 26)

    return [spell(code) for code in codes(labels).tolist()]
