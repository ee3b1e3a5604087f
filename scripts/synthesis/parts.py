"""What each player plays in a section: drums, bass, chords and a tune."""

from collections.abc import Iterator
from itertools import compress
from typing import NamedTuple

import numpy as np

from scripts.synthesis import patterns
from scripts.synthesis.plans import Bar, Chord
from scripts.synthesis.timing import STEPS

# General MIDI's keys for drums.
KICKS, SNARES, TOMS, CRASH = (35, 36), (37, 38, 38, 39, 40, 40), (50, 48, 47, 45, 43, 38), 49
HATS, SHAKERS = (42, 42, 42, 44, 46, 51, 70), (46, 46, 54, 56, 62, 63, 64, 69, 70, 75, 82)
_SCALE = (0, 2, 4, 5, 7, 9, 11)
_RINGING = 8
_PHRASE = 2 * 4 * STEPS
# A freely sung note may pass the next one by this many steps.
_MOST_DISORDER = 2


class Note(NamedTuple):
    """Times are in steps from the section's start. `syllable` and `take` matter only to a voice."""

    start: float
    length: float
    pitch: int
    strength: float
    syllable: int = 0
    take: int = 0


class Style(NamedTuple):
    """How chords are played."""

    pattern: np.ndarray
    lowest: int
    order: tuple[int, ...] = ()
    legato: float = 1.0
    strum: float = 0.0


def _steps(pattern: np.ndarray, bars: list[Bar]) -> np.ndarray:
    return np.concatenate([patterns.in_bar(pattern, n, len(bar)) for n, bar in enumerate(bars)])


def _above(lowest: int, pitch: int) -> int:
    return lowest + (pitch - lowest) % 12


def drum(pattern: np.ndarray, key: int, bars: list[Bar]) -> Iterator[Note]:
    """One drum."""
    strengths = _steps(pattern, bars)
    for step in np.flatnonzero(strengths):
        yield Note(step, _RINGING, key, strengths[step])


def pushed(notes: list[Note], every: int, first: int) -> list[Note]:
    """From the step `first` on, the notes on each `every`-th step come an eighth early."""
    early = []
    for note in notes:
        if round(note.start) >= first and round(note.start) % every == 0:
            early.append(note._replace(start=note.start - 2, length=note.length + 2))
        elif (round(note.start) + 2) % every:
            early.append(note)
    return early


def fill(end: int, n_beats: int, rng: np.random.Generator) -> Iterator[Note]:
    """Down the toms, up to the step `end`."""
    strengths = patterns.draw(patterns.FILL * n_beats, rng)[0]
    for step in np.flatnonzero(strengths):
        tom = TOMS[step * len(TOMS) // len(strengths)] if n_beats % 2 else TOMS[-1]
        yield Note(end - len(strengths) + step, _RINGING, tom, strengths[step])


def _hits(style: Style, bars: list[Bar]) -> Iterator[tuple[int, float, float, Chord]]:
    """The start, length, strength and chord of each. A held chord is struck when it changes."""
    chords = [chord for bar in bars for chord in bar for _ in range(STEPS)]
    strengths = _steps(style.pattern, bars)
    if style.pattern[0, 0] and style.legato == 1:
        changes = [n for n in range(1, len(chords)) if chords[n] != chords[n - 1]]
        for step in changes:
            strengths[step : step + 3] = 0
            strengths[step] = 1
    starts = np.flatnonzero(strengths)
    for start, gap in zip(starts, np.diff(starts, append=len(chords)), strict=True):
        length = gap if style.legato == 1 else style.legato * min(gap, STEPS)
        yield start, length, strengths[start], chords[start]


def bass(style: Style, bars: list[Bar], key: int) -> Iterator[Note]:
    """Roots, and by `style.order` other notes of the chord."""
    for count, (start, length, strength, chord) in enumerate(_hits(style, bars)):
        degree = style.order[count % len(style.order)] if style.order and start % 16 else 0
        pitch = _above(style.lowest, key + chord.root) + (*chord.intervals, 12, 12)[degree]
        yield Note(start, length, pitch, strength)


def chords(style: Style, bars: list[Bar], key: int) -> Iterator[Note]:
    """Whole chords, or with `style.order` one of their notes at a time."""
    for count, (start, length, strength, chord) in enumerate(_hits(style, bars)):
        pitches = sorted(_above(style.lowest, key + chord.root + i) for i in chord.intervals)
        if style.order:
            degree = style.order[count % len(style.order)]
            pitch = (*pitches, *(p + 12 for p in pitches))[degree]
            yield Note(start, 2 * length, pitch, strength)
            continue
        for string, pitch in enumerate(pitches):
            yield Note(start + style.strum * (string - 1), length, pitch, strength)


def phrases(template: str, height: int, rng: np.random.Generator) -> list[list[Note]]:
    """Four phrases of two bars, some of them the same. Pitches are degrees of the scale."""
    begin, made = rng.choice([-8, -6, -4, -2, -2, 0, 0, 0, 2, 2, 4]), []
    for _ in range(4):
        strengths = patterns.draw(template * 2, rng)[0]
        end = begin + rng.integers(_PHRASE // 2, _PHRASE - 3)
        starts = [step for step in range(begin, end) if strengths[step]] or [begin]
        lengths = np.diff(starts, append=min(starts[-1] + 10, begin + _PHRASE))
        degrees = height + np.cumsum(rng.integers(-2, 3, len(starts))).clip(-4, 4)
        made.append(
            [
                Note(start, length, degree, rng.uniform(0.6, 1), rng.integers(1000))
                for start, length, degree in zip(starts, lengths, degrees, strict=True)
            ]
        )
    return [made[int(n)] for n in rng.choice(["0123", "0101", "0102", "0012", "0001"])]


def entering_at(melody: list[list[Note]], step: int) -> list[list[Note]]:
    """Move all the phrases alike, so that the first note falls on `step`."""
    shift = step - melody[0][0].start
    return [[note._replace(start=note.start + shift) for note in phrase] for phrase in melody]


def one_at_a_time(notes: list[Note]) -> list[Note]:
    """End each section's melody where the pickup to the next begins. `notes` are in their order."""
    starts = np.array([note.start for note in notes])
    earliest_to_come = np.minimum.accumulate(starts[::-1])[::-1]
    return [*compress(notes, starts <= earliest_to_come + _MOST_DISORDER)]


def tune(
    melody: list[list[Note]],
    bars: list[Bar],
    key: int,
    freedom: float,
    rng: np.random.Generator,
    overhang: int = 0,
) -> Iterator[Note]:
    """The phrases in turn, bent to the chords. `freedom` is the share of notes that change.

    The last phrase may go on for `overhang` steps into the next section.
    """
    by_beat = [chord for bar in bars for chord in bar]
    bar_starts = STEPS * np.cumsum([0, *map(len, bars[:-1])])
    room = STEPS * sum(map(len, bars[:2])) / _PHRASE
    for number, offset in enumerate(bar_starts[::2]):
        for note in melody[number % len(melody)]:
            start, degree, syllable = offset + round(note.start * room), note.pitch, note.syllable
            if rng.random() < freedom:
                start, degree = start + rng.integers(-1, 2), degree + rng.integers(-2, 3)
            if rng.random() < 4 * freedom:  # Other words.
                syllable = rng.integers(1000)
            if start >= STEPS * len(by_beat) - 2 + overhang:
                break
            pitch = 12 * (degree // 7) + _SCALE[degree % 7]
            if note.length > 1:
                chord = by_beat[np.clip(start // STEPS, 0, len(by_beat) - 1)]
                options = [_above(pitch - 6, chord.root + i) for i in chord.intervals]
                pitch = options[int(np.argmin(np.abs(np.subtract(options, pitch))))]
            yield Note(start, note.length * room, key + pitch, note.strength, syllable)
