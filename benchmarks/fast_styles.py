"""Score the tempo of made-up songs in fast styles, and in slow ones that must not be doubled.

The songs are written here as MIDI, and share no code with the music that the networks learned from.
"""

import argparse
import tempfile
from pathlib import Path
from typing import NamedTuple

import joblib
import mido
import numpy as np

from benchmarks.midi import render
from sksegment import FeatureExtractor

SECONDS = 50
SAME_TEMPO = 0.04
_STEPS_A_BAR, _TICKS_A_STEP, _DRUM_CHANNEL = 16, 120, 9
_VELOCITIES = {"x": 112, "o": 55}
_PROGRESSIONS = ((0, 7, 9, 5), (9, 5, 0, 7), (9, 9, 5, 7), (0, 5, 7, 5), (2, 9, 2, 4), (0, 9, 5, 7))
_MINOR_ROOTS, _SCALE = (2, 4, 9), (0, 2, 4, 7, 9, 12)


class Style(NamedTuple):
    """Alternatives for each player. A pattern has sixteenths: x is a note, o a soft one."""

    tempos: tuple[float, float]
    kits: tuple[int, ...]
    #: Pairs of patterns for the kick and the snare drum.
    drums: tuple[tuple[str, str], ...]
    hats: tuple[str, ...]
    basses: tuple[str, ...]
    bass_programs: tuple[int, ...]
    chords: tuple[str, ...]
    chord_programs: tuple[int, ...]
    bars_a_chord: tuple[int, ...]


_HELD, _BACKBEAT = "x" + "." * 15, "....x..."
STYLES = {
    "drum and bass": Style(
        (170, 180), (0, 16, 24, 25),
        (("x.........x.....", _BACKBEAT), ("x.x.......xx....", "....x..o.o..x..o"),
         ("x.........x.....", "....x..o....x.o."), ("x.....x.........", "....x.....x....."),
         ("x.......x.x.....", _BACKBEAT)),
        ("x.", "xo", "x.o.", "..x."), (_HELD, "x.....x...x.....", "x..x..x.........", "x......."),
        (38, 39, 81, 87), (_HELD, _HELD, "x.....x........."), (4, 50, 88, 89), (1, 2, 2, 4),
    ),
    "hardcore": Style(
        (170, 200), (16, 24, 25),
        (("x...", _BACKBEAT), ("x...", "."), ("x...x...x...x.x.", _BACKBEAT)),
        ("..x.", "xo", "x.", "..xo"), ("..x.", "x...", "..xx", "x."), (30, 38, 39, 81),
        ("x..x..x.x..x..x.", "..x.", _HELD, "x."), (0, 50, 62, 81, 90), (1, 2),
    ),
    "punk": Style(
        (170, 200), (0, 8, 16),
        (("x.......", _BACKBEAT), ("x.......x.x.....", _BACKBEAT), ("x.....x.x.......", _BACKBEAT),
         ("x...", "..x."), ("x.x.....x.x.....", _BACKBEAT)),
        ("x.", "x...", "x.o."), ("x.", "x.", "x..."), (33, 34), ("x.", "x.", "x...x.x."), (29, 30),
        (1, 1, 2),
    ),
    "ballad": Style(
        (56, 100), (0, 8, 40),
        (("x.......x.x.....", _BACKBEAT), ("x.....x.x.......", _BACKBEAT), ("x.......", _BACKBEAT),
         (".", ".")),
        ("x.", "o.", "xo", "x..."), (_HELD, "x.....x.x.......", "x......."), (32, 33, 35),
        ("x...", "x.", _HELD, "x......."), (0, 4, 24, 25, 48), (1,),
    ),
    "hip hop and slow rock": Style(
        (82, 100), (0, 16, 24, 25),
        (("x......x..x.....", _BACKBEAT), ("x..x....x.x.....", _BACKBEAT),
         ("x.....x.x.......", _BACKBEAT), ("x.x....x..x..x..", "....x..o....x...")),
        ("x.", "xo", "x.o."), ("x......x..x.....", "x.", _HELD), (33, 34, 38),
        (_HELD, "x.", "..x.", "x..x..x........."), (0, 4, 27, 29, 48), (1, 2),
    ),
}  # fmt: skip


def write_song(style: Style, path: Path, rng: np.random.Generator) -> float:
    """Write a song with a new choice of patterns every eight bars, and return its tempo."""

    def pick(options: tuple):
        return options[rng.integers(len(options))]

    def play(channel: int, bar: int, pattern: str, pitches: list[int]) -> None:
        marks = (pattern * _STEPS_A_BAR)[:_STEPS_A_BAR]
        steps = [step for step, mark in enumerate(marks) if mark != "."]
        for step, stop in zip(steps, [*steps[1:], _STEPS_A_BAR], strict=False):
            start, end = ((bar * _STEPS_A_BAR + each) * _TICKS_A_STEP for each in (step, stop))
            velocity = int(_VELOCITIES[marks[step]] * levels[channel] * rng.uniform(0.9, 1.1))
            for pitch in pitches:
                events.extend([(start, velocity, channel, pitch), (end - 20, 0, channel, pitch)])

    tempo, key, events = rng.uniform(*style.tempos), int(rng.integers(-4, 5)), []
    levels = {0: 0.9, 1: rng.uniform(0.5, 0.8), 2: 0.8, _DRUM_CHANNEL: rng.uniform(0.8, 1)}
    programs = [pick(each) for each in (style.bass_programs, style.chord_programs, (53, 73, 80))]
    bars_a_chord, (kick, snare) = pick(style.bars_a_chord), pick(style.drums)
    for bar in range(round(SECONDS * tempo / 240) + 1):
        if bar % 8 == 0:
            hat, bass, chords = map(pick, (style.hats, style.basses, style.chords))
            roots, tune = pick(_PROGRESSIONS), pick((".", "x...x.x.x.......", "x.....x.....x..."))
            has_drums = bar > 0 or rng.random() < 0.7
        root = roots[bar // bars_a_chord % len(roots)]
        play(0, bar, bass, [33 + (key + root + 3) % 12])
        third = 3 if root in _MINOR_ROOTS else 4
        play(1, bar, chords, [52 + (key + root + each + 8) % 12 for each in (0, third, 7)])
        play(2, bar, tune, [72 + key + pick(_SCALE)])
        for pattern, pitch in ((kick, 36), (snare, 38), (hat, 42))[0 if has_drums else 2 :]:
            play(_DRUM_CHANNEL, bar, pattern, [pitch])
    track = mido.MidiTrack([mido.MetaMessage("set_tempo", tempo=mido.bpm2tempo(tempo))])
    for channel, program in [*enumerate(programs), (_DRUM_CHANNEL, pick(style.kits))]:
        track.append(mido.Message("program_change", channel=channel, program=program))
    now = 0
    for tick, velocity, channel, pitch in sorted(events):
        fields = {"channel": channel, "note": pitch, "velocity": velocity, "time": tick - now}
        track.append(mido.Message("note_on", **fields))
        now = tick
    mido.MidiFile(tracks=[track], ticks_per_beat=4 * _TICKS_A_STEP).save(path)
    return tempo


def make_song(style: str, seed: int) -> tuple[tuple[np.ndarray, int], float]:
    """Return the audio and the tempo of one song."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "song.mid")
        tempo = write_song(STYLES[style], path, np.random.default_rng([*style.encode(), seed]))
        return render(path, SECONDS), tempo


def tempo_ratio(style: str, seed: int) -> float:
    """Return the tempo that is found, as a multiple of the true one; 0 without a meter."""
    audio, tempo = make_song(style, seed)
    meter = FeatureExtractor(["time"]).transform(audio).meter
    return meter.tempo / tempo if meter else 0


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--songs", type=int, default=40, help="for each style")
    parser.add_argument("--first-seed", type=int, default=1000)
    parser.add_argument("--jobs", type=int, default=1)
    args = parser.parse_args()
    seeds = range(args.first_seed, args.first_seed + args.songs)
    for style in STYLES:
        jobs = (joblib.delayed(tempo_ratio)(style, seed) for seed in seeds)
        ratios = np.array(joblib.Parallel(args.jobs)(jobs))
        right, halved, doubled = (
            np.sum(abs(ratios / each - 1) <= SAME_TEMPO) for each in (1, 1 / 2, 2)
        )
        print(f"{style}: {right} of {len(seeds)} right, {halved} halved, {doubled} doubled")


if __name__ == "__main__":
    main()
