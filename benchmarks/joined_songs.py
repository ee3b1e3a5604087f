"""Long recordings with known starts: albums, concerts and mixes, joined from single songs."""

import subprocess
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np
from scipy import signal

from sksegment.audio.decode import RATE, Decoder

_LEVEL, _SILENT_DECIBELS, _METER_SAMPLES = 0.1, -40, 1024
# The ranges, in seconds, of a gap, of applause or talk, and of a crossfade.
_GAP, _INTERLUDE, _CROSSFADE = (0.5, 3), (5, 25), (4, 16)
# The seconds of each crossfade in a "mix".
_MIX_FADE = 8
# A DJ changes the speed by at most this factor, and mixes over this many bars.
_MOST_SPEED, _MIXED_BARS = 1.12, (4, 8)
_WORDS = (
    "thank you very much this next one is a song that we wrote last summer about leaving home and "
    "it is good to be back here tonight please welcome on the drums our old friend who drove all "
    "day from the coast has anybody seen the new record we have some at the door"
).split()


class Song(NamedTuple):
    """Samples at equal loudness and without silent ends, and any annotated downbeats."""

    samples: np.ndarray
    downbeats: np.ndarray


def load_song(path: Path) -> Song:
    samples = np.concatenate([*Decoder(path)])
    frames = samples[: len(samples) // _METER_SAMPLES * _METER_SAMPLES].reshape(-1, _METER_SAMPLES)
    loud = np.flatnonzero(frames.std(axis=1) > samples.std() * 10 ** (_SILENT_DECIBELS / 20))
    samples = samples[loud[0] * _METER_SAMPLES : (loud[-1] + 1) * _METER_SAMPLES]
    beats = np.loadtxt(file) if (file := path.with_suffix(".beats")).exists() else np.empty((0, 2))
    downbeats = beats[beats[:, 1] == 1, 0] - loud[0] * _METER_SAMPLES / RATE
    return Song(samples * (_LEVEL / samples.std()), downbeats[downbeats >= 0])


def applause(seconds: float, rng: np.random.Generator) -> np.ndarray:
    """Groups of people who each clap at their own rate, with some whistles, in a hall."""
    times = np.arange(round(seconds * RATE)) / RATE
    sound, burst = np.zeros(len(times)), np.exp(-np.arange(300) / 50)
    for _ in range(6):
        claps = np.zeros(len(times))
        for _ in range(rng.integers(2, 25)):
            starts = np.cumsum(rng.normal(rng.uniform(0.2, 0.4), 0.02, round(6 * seconds)))
            starts = starts[starts < seconds * rng.uniform(0.7, 0.999)]
            claps[(starts * RATE).astype(int)] += rng.uniform(0.2, 1)
        hands = signal.lfilter(
            *signal.iirpeak(rng.uniform(700, 2800), 1.5, RATE), rng.normal(size=300) * burst
        )
        sound += signal.oaconvolve(claps, hands)[: len(times)]
    for start in rng.uniform(0, seconds, rng.integers(4)):
        envelope = np.exp(-(((times - start) / rng.uniform(0.2, 0.6)) ** 4))
        hertz = rng.uniform(900, 2600) * (1 + 0.15 * envelope)
        sound += sound.std() * envelope * np.sin(2 * np.pi * np.cumsum(hertz) / RATE)
    return _in_a_hall(sound * np.interp(times, [0, 1, seconds - 3, seconds], [0, 1, 1, 0.15]), rng)


def talk(seconds: float, rng: np.random.Generator) -> np.ndarray:
    """Speech from espeak-ng, in a hall."""
    endings = rng.choice([" ", ", ", ". "], 120, p=[0.82, 0.09, 0.09])
    text = "".join(np.char.add(rng.choice(_WORDS, 120), endings))
    voice = f"en+{rng.choice(['m1', 'm3', 'f2', 'f4'])}"
    wav = subprocess.check_output(["espeak-ng", "--stdout", "-v", voice, "-s", "160", text])
    return _in_a_hall(np.frombuffer(wav[44:], np.int16)[: round(seconds * RATE)] * 1.0, rng)


def _in_a_hall(sound: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    tail = rng.normal(size=RATE) * 1000 ** -np.linspace(0, 1, RATE)
    response = np.r_[1, tail * rng.uniform(0.1, 0.6) / np.linalg.norm(tail)]
    sound = signal.oaconvolve(sound, response)[: len(sound)]
    sound = sound / sound.std() + 0.01 * rng.normal(size=len(sound))
    return (sound * _LEVEL * rng.uniform(0.3, 0.9)).astype(np.float32)


def _overlapped(pieces: Iterable[tuple[np.ndarray, float]]) -> tuple[np.ndarray, np.ndarray]:
    """Join pieces that each fade in over so many seconds; return also the middle of each fade."""
    parts, starts, length = [], [], 0
    for samples, seconds in pieces:
        size = round(seconds * RATE) if parts else 0
        starts.append((length - size / 2) / RATE)
        if size:
            angles = np.linspace(0, np.pi / 2, size, dtype=np.float32)
            parts[-1][-size:] = parts[-1][-size:] * np.cos(angles) + samples[:size] * np.sin(angles)
        parts.append(samples[size:].copy())
        length += len(parts[-1])
    return np.concatenate(parts), np.array(starts)


def _beat_matched(
    songs: list[Song], rng: np.random.Generator
) -> Iterator[tuple[np.ndarray, float]]:
    """Play each song at the tempo of the one before, if it is near, and mix from bar to bar."""
    bar = 0.0
    for samples, downbeats in sorted(songs, key=lambda song: np.median(np.diff(song.downbeats))):
        own = np.median(np.diff(downbeats))
        bar = bar if own / _MOST_SPEED < bar < own * _MOST_SPEED else own
        # Its last two bars mostly hold only a chord that dies away.
        places = np.arange(downbeats[0] * RATE, downbeats[-3] * RATE, own / bar)
        played = np.interp(places, np.arange(len(samples)), samples).astype(np.float32)
        yield played, bar * rng.choice(_MIXED_BARS)


def join(songs: list[Song], kind: str, rng: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
    """Return the samples, and the start of each song but the first: in a crossfade, its middle."""
    if kind == "beat-matched":
        samples, starts = _overlapped(_beat_matched(songs, rng))
        return samples, starts[1:]
    if kind in ("crossfades", "mix"):
        fades = (rng.uniform(*_CROSSFADE) if kind == "crossfades" else _MIX_FADE for _ in songs)
        samples, starts = _overlapped(zip((song.samples for song in songs), fades, strict=True))
        return samples, starts[1:]
    pieces = [(songs[0].samples, 0.0)]
    for song in songs[1:]:
        if kind == "gaps":
            pieces.append((np.zeros(round(rng.uniform(*_GAP) * RATE), np.float32), 0))
        else:
            between = applause if kind == "applause" else talk
            pieces.append((between(rng.uniform(*_INTERLUDE), rng), 0))
        pieces.append((song.samples, 0))
    samples, starts = _overlapped(pieces)
    return samples, starts[2::2]
