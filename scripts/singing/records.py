"""Whole records with their annotations: songs, sung or played, and pieces that are no songs."""

from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from scripts.singing import backings, vocoder
from scripts.singing.lyrics import ANY_ENTRY, SingingBand
from scripts.styles.performing import Part, Score, clock_of
from scripts.synthesis import mixing
from scripts.synthesis.arranging import DRUMS, Band, arrange
from scripts.synthesis.parts import Note, one_at_a_time
from scripts.synthesis.plans import Plan
from scripts.synthesis.sounds import FLUID, instruments
from scripts.synthesis.timing import FEELS, STEPS, Clock, clock_for
from sksegment import Segmentation
from sksegment.audio.decode import RATE

_VOICES = ("voice", "rap", "backing")
# A shorter silence is no section, as in the Billboard annotations.
_LEAST_SILENCE = 0.25
# In dB: the mean and the deviation of the singer's level, against that of all the players.
_VOICE_LEVEL = -2, 4
# The shares of the songs that MMA accompanies, and a keyboard or a chamber group.
_MMA_SHARE, _ENSEMBLE_SHARE = 0.2, 0.12
_DOUBLED_SHARE = 0.35


class Record(NamedTuple):
    """`audio` is samples with their rate, and `beats` has times beside positions in the bar.

    `stems` holds the voices and the players apart, as they are before mastering.
    """

    audio: tuple[np.ndarray, int]
    truth: Segmentation
    beats: np.ndarray
    stems: tuple[np.ndarray, np.ndarray]


def song(
    plan: Plan,
    tunes: list[list[Note]],
    speech: Path | None,
    rng: np.random.Generator,
    *,
    held_out: bool = False,
    words_alone: bool = False,
    entries: Sequence[int | None] = ANY_ENTRY,
) -> Record:
    """Arrange, sing, play and mix. Without a folder of `speech`, an instrument has the melody.

    With `held_out`, the voices and the band's instruments are ones that training never has.

    Each player and singer draws from a generator of its own. So with the same `rng` and other
    `entries`, the melodies change, and the band, the mix and the ending stay the same.
    """
    clock = clock_for(plan, rng, by_machine=rng.random() < (0.8 if plan.genre else 0.35))
    band = SingingBand(plan, tunes, rng, words_alone=words_alone, entries=entries)
    band.raps &= speech is not None
    notes, font = arrange(plan, band), FLUID if held_out else backings.draw_font(rng)
    notes |= {name: one_at_a_time(notes[name]) for name in (*_VOICES, "solo") if name in notes}
    players = instruments(rng, held_out=held_out, font=font)
    parts = [Part(name, players[name], notes[name]) for name in notes if name not in _VOICES]
    draw, key = 1 if held_out or words_alone else rng.random(), (band.key + 5) % 12 - 5
    if draw < _MMA_SHARE:
        others = backings.by_mma(plan, key, font, rng)
    elif draw < _MMA_SHARE + _ENSEMBLE_SHARE:
        others = backings.by_ensemble(plan, key, font, rng)[1:]
    else:
        others = []
    if others:
        parts = others + [part for part in parts if part.role == "solo"]
        clock = clock._replace(feel=FEELS["straight"])
    if speech is None:
        lead = instruments(rng, held_out=held_out, font=font)["solo"]
        parts += [
            Part(name, instrument, notes[name])
            for name, instrument in (("voice", lead), ("backing", players["pad"]))
            if name in notes
        ]
    backing = _played(parts, clock, rng)
    voices = np.zeros_like(backing)
    if speech is not None and notes.keys() & _VOICES:
        voices = _sung(notes, speech, clock, len(backing), rng, held_out=held_out)
        voices *= np.float32(10 ** (rng.normal(*_VOICE_LEVEL) / 20))
    return _mastered(plan, clock, voices, backing, rng)


def instrumental(plan: Plan, rng: np.random.Generator) -> Record:
    """Play a piece that is no song: with a chamber group, with MMA, or as dance music."""
    font, key, draw = backings.draw_font(rng), int(rng.integers(-5, 7)), rng.random()
    players = instruments(rng, held_out=False, font=font)
    positions = np.concatenate([1 + np.arange(len(b)) for s in plan.sections for b in s.bars])
    if plan.genre:
        plain = [section._replace(function="other") for section in plan.sections]
        band = Band(plan, rng)
        band.sings, has_melody = False, rng.random() < 0.4
        notes = arrange(plan._replace(sections=plain), band)
        parts = [Part(n, players[n], notes[n]) for n in notes if n != "solo" or has_melody]
        timing = "machine"
    elif draw < 0.4 and (parts := backings.by_mma(plan, key, font, rng)):
        parts.append(Part("solo", players["solo"], backings.melody(plan, key, rng)))
        timing = "band"
    else:
        parts = backings.by_ensemble(plan, key, font, rng)
        timing = rng.choice(["band", "loose", "rubato"], p=[0.4, 0.4, 0.2])
    clock = clock_of(Score(parts, positions, plan.tempo, timing), rng)
    backing = _played(parts, clock, rng)
    return _mastered(plan, clock, np.zeros_like(backing), backing, rng)


def _played(parts: list[Part], clock: Clock, rng: np.random.Generator) -> np.ndarray:
    """Mix the players, at a level of 1."""
    n_samples = round((clock.beats[-1] + rng.uniform(0.3, 3.5)) * RATE)
    mix, drums_gain = np.zeros(n_samples, np.float32), 10 ** (rng.normal(-1.5, 4.5) / 20)
    for (role, instrument, notes), own in zip(parts, rng.spawn(len(parts)), strict=True):
        if notes := [note for note in notes if 0 <= note.start < STEPS * len(clock.positions) - 1]:
            gain = np.float32(drums_gain if role in (*DRUMS, "fill", "kit") else 1)
            # A program may have no sound at these pitches.
            mix += gain * np.nan_to_num(mixing.play(role, notes, instrument, clock, n_samples, own))
    return mix / mix.std()


def _sung(
    notes: dict[str, list[Note]],
    speech: Path,
    clock: Clock,
    n_samples: int,
    rng: np.random.Generator,
    *,
    held_out: bool,
) -> np.ndarray:
    """Mix the singers, at a level of about 1. The backing voice may double the lead in unison."""
    lead, other = (vocoder.draw_singer(speech, rng, held_out=held_out) for _ in range(2))
    singers = {name: lead if name == "voice" or rng.random() < 0.5 else other for name in _VOICES}
    interval = -7 if rng.random() < _DOUBLED_SHARE else rng.choice([0, 0, -12])
    mix = np.zeros(n_samples, np.float32)
    for name, own in zip(_VOICES, rng.spawn(len(_VOICES)), strict=True):
        if name not in notes:
            continue
        for_singing, for_mixing = own.spawn(2)
        shift = interval * (name == "backing")
        moved = [note._replace(pitch=note.pitch + shift) for note in notes[name]]
        track = vocoder.sing(
            moved, singers[name], clock, n_samples, for_singing, raps=name == "rap"
        )
        mix += mixing.at_level(name, track, for_mixing)
    return mix / np.quantile(mixing.levels(mix, RATE // 4), 0.85).clip(mix.std())


def _mastered(
    plan: Plan, clock: Clock, voices: np.ndarray, backing: np.ndarray, rng: np.random.Generator
) -> Record:
    samples = mixing.master(voices + backing, rng)
    if rng.random() < (0.15 if plan.genre else 0.55):
        mixing.fade_out(samples, clock.beats[-1], rng.uniform(5, 18))
    # Played at another rate, it is a little out of tune, as many records are.
    rate = RATE if rng.random() < 0.7 else 50 * round(RATE * rng.uniform(0.975, 1.025) / 50)
    starts = clock.beats[np.cumsum([0, *(sum(map(len, s.bars)) for s in plan.sections)])]
    names = [("silence", "silence"), *(s[:2] for s in plan.sections), ("silence", "silence")]
    boundaries = np.r_[0, starts, len(samples) / RATE] * RATE / rate
    if starts[0] < _LEAST_SILENCE:
        boundaries, names = np.delete(boundaries, 1), names[1:]
    beats = np.column_stack([clock.beats[:-1] * RATE / rate, clock.positions])
    truth = Segmentation(boundaries, *zip(*names, strict=True))
    return Record((samples, rate), truth, beats, (voices, backing))
