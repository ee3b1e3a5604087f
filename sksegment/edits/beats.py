"""Edits of the beats and bars. They move no boundary."""

from collections import Counter
from collections.abc import Callable
from itertools import pairwise
from typing import NamedTuple

from sksegment._base.parameters import check_number
from sksegment._edits.parts import are_songs
from sksegment.edits.stack import check_song, corrected
from sksegment.meter import Meter
from sksegment.segmentation import Segmentation

# An edit may not leave this range of tempos.
_SLOWEST, _FASTEST = 20, 480
# A gap of more than this many usual beats is a stretch with no pulse.
_GAP = 3


class _Beat(NamedTuple):
    time: float
    position: int


class _Part(NamedTuple):
    """The beats of one song in runs between its gaps, its median tempo, and its usual bar."""

    runs: list[list[_Beat]]
    tempo: float
    beats_per_bar: int


def double_tempo(song: Segmentation, at: float | None = None) -> Segmentation:
    """Put a beat between each two, so that each bar becomes two bars of as many beats.

    Parameters
    ----------
    song : Segmentation
        The sections.
    at : float, optional
        Among songs, a time in seconds: only the song at that time changes. By default all do.

    Returns
    -------
    Segmentation
        The changed copy.

    Examples
    --------
    >>> from sksegment import Meter, Segmentation, edits
    >>> song = Segmentation([0, 8], "A", meter=Meter(range(8), [1, 2, 3, 4] * 2))
    >>> edits.double_tempo(song).meter.tempo
    120.0
    """
    return _edited(song, at, _doubled)


def halve_tempo(song: Segmentation, at: float | None = None) -> Segmentation:
    """Keep every other beat, so that each two bars become one.

    A bar of an unusual length may stay alone, so that each downbeat is one of the old ones.

    Parameters
    ----------
    song : Segmentation
        The sections.
    at : float, optional
        Among songs, a time in seconds: only the song at that time changes. By default all do.

    Returns
    -------
    Segmentation
        The changed copy.

    Examples
    --------
    >>> from sksegment import Meter, Segmentation, edits
    >>> song = Segmentation([0, 8], "A", meter=Meter(range(8), [1, 2, 3, 4] * 2))
    >>> edits.halve_tempo(song).meter.tempo
    30.0
    """
    return _edited(song, at, _halved)


def set_downbeat(song: Segmentation, at: float) -> Segmentation:
    """Make a beat the first of its bar, and shift all bars with it. Each keeps its length.

    Parameters
    ----------
    song : Segmentation
        The sections.
    at : float
        The time in seconds; the nearest beat is taken. Among songs, only that song changes.

    Returns
    -------
    Segmentation
        The changed copy.

    Examples
    --------
    >>> from sksegment import Meter, Segmentation, edits
    >>> song = Segmentation([0, 8], "A", meter=Meter(range(8), [1, 2, 3, 4] * 2))
    >>> edits.set_downbeat(song, 1).meter.downbeats.tolist()
    [1.0, 5.0]
    """
    check_song(song)
    check_number("at", at, 0, song.duration)
    return _edited(song, at, lambda part: _shifted(part, at))


def _edited(
    song: Segmentation, at: float | None, edit: Callable[[_Part], list[_Beat]]
) -> Segmentation:
    """Edit the beats of the whole recording, or those of each song that `at` selects."""
    check_song(song)
    check_number("at", at, 0, song.duration, also=[None])
    meter = song.meter
    beats = [*map(_Beat, meter.beats.tolist(), meter.positions.tolist())] if meter else []
    starts = [each.start for each in song.sections if each.label] if are_songs(song) else []
    edited, n_parts = [], 0
    for start, end in pairwise([0, *starts[1:], float("inf")]):
        own = [beat for beat in beats if start <= beat.time < end]
        is_chosen = len(own) > 1 and (at is None or start <= at < end)
        edited += edit(_part_of(own)) if is_chosen else own
        n_parts += is_chosen
    if not n_parts:
        raise ValueError("There are no beats to edit here: no pulse was found, or none was read.")
    return corrected(song, meter=Meter(*zip(*edited, strict=True)))


def _part_of(beats: list[_Beat]) -> _Part:
    lengths = [after.time - before.time for before, after in pairwise(beats)]
    usual = sorted(lengths)[len(lengths) // 2]
    runs = [[beats[0]]]
    for beat, length in zip(beats[1:], lengths, strict=True):
        if length > _GAP * usual:
            runs.append([beat])
        else:  # Within a bar, the positions count up by one, whatever a file had.
            runs[-1].append(
                _Beat(beat.time, 1 if beat.position == 1 else runs[-1][-1].position + 1)
            )
    counts = Counter(bar[-1].position for run in runs for bar in _bars(run)[:-1])
    longest = max(beat.position for run in runs for beat in run)
    return _Part(runs, 60 / usual, max(sorted(counts), key=counts.__getitem__, default=longest))


def _bars(run: list[_Beat]) -> list[list[_Beat]]:
    starts = [index for index, beat in enumerate(run) if beat.position == 1 or not index]
    return [run[start:stop] for start, stop in pairwise([*starts, len(run)])]


def _sized_bars(run: list[_Beat], beats_per_bar: int) -> list[tuple[list[_Beat], int]]:
    """Return each bar with its whole number of beats, of which the first and the last lack some."""
    *bars, last = _bars(run)
    return [
        *((bar, bar[-1].position) for bar in bars),
        (last, max(last[-1].position, beats_per_bar)),
    ]


def _doubled(part: _Part) -> list[_Beat]:
    if 2 * part.tempo > _FASTEST:
        raise ValueError(f"That would be faster than {_FASTEST} beats a minute.")
    beats: list[_Beat] = []
    for run in part.runs:
        sizes = [size for bar, size in _sized_bars(run, part.beats_per_bar) for _ in bar]
        for index, (beat, size) in enumerate(zip(run, sizes, strict=True)):
            count = 2 * (beat.position - 1)
            beats.append(_Beat(beat.time, count % size + 1))
            if index + 1 < len(run):
                beats.append(_Beat((beat.time + run[index + 1].time) / 2, (count + 1) % size + 1))
    return beats


def _halved(part: _Part) -> list[_Beat]:
    beats: list[_Beat] = []
    for run in part.runs:
        # The size of the bar that waits for its second half, or 0.
        waiting = 0
        for bar, size in _sized_bars(run, part.beats_per_bar):
            if bar[0].position > 1:  # A pickup ends a pair of bars.
                waiting = size
            is_paired = waiting in (size, part.beats_per_bar) or bar[-1] is run[-1]
            offset = waiting if is_paired else 0
            counts = [(beat.time, offset + beat.position - 1) for beat in bar]
            beats += [_Beat(time, count // 2 + 1) for time, count in counts if count % 2 == 0]
            waiting = 0 if offset else size
    if part.tempo / 2 < _SLOWEST or len(beats) < 2:
        raise ValueError(f"That would be slower than {_SLOWEST} beats a minute, or leave one beat.")
    return beats


def _shifted(part: _Part, at: float) -> list[_Beat]:
    chosen = min((beat for run in part.runs for beat in run), key=lambda beat: abs(beat.time - at))
    beats: list[_Beat] = []
    for run in part.runs:
        positions = [beat.position for beat in run]
        for _ in range(chosen.position - 1):
            positions.insert(0, positions[0] - 1 or part.beats_per_bar)
        beats += map(_Beat, (beat.time for beat in run), positions)
    return beats
