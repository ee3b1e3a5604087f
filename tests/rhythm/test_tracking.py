"""The beat tracker, on music from a synthesizer that its networks never heard."""

import shutil
import subprocess

import mir_eval
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import signal

from sksegment import FeatureExtractor, segment
from sksegment.datasets import make_song
from tests.support import RATE, shared, tone

CHORDS = [(57, 60, 64), (53, 57, 60), (55, 60, 64), (55, 59, 62), (53, 57, 62), (52, 56, 59)]


def played(bars, tempos, pickup=0, seed=0):
    """Audio, beats and positions for bars of these lengths, with one chord each."""
    rng = np.random.default_rng(seed)
    positions = np.concatenate([np.arange(1, n + 1) for n in bars])
    numbers = np.repeat(np.arange(len(bars)), bars)
    first = bars[0] - pickup if pickup else 0
    positions, numbers = positions[first:], numbers[first:]
    lengths = 60 / np.broadcast_to(tempos, len(positions))
    beats = 0.4 + np.cumsum(lengths) - lengths
    samples = 1e-3 * rng.normal(size=round((beats[-1] + 2) * RATE))
    seconds = np.arange(RATE // 2) / RATE

    def note(pitch, decay):
        wave = signal.sawtooth(2 * np.pi * 440 * 2 ** ((pitch - 69) / 12) * seconds, 0.7)
        return wave * np.exp(-decay * seconds) * (1 - 2 * seconds)

    for time, position, number in zip(beats, positions, numbers, strict=True):
        chord = CHORDS[number % len(CHORDS)]
        sound = 0.15 * sum(note(pitch, 4) for pitch in chord)
        sound += 0.1 * rng.normal(size=len(seconds)) * np.exp(-80 * seconds)
        if position == 1:
            sound += 0.5 * note(chord[0] - 12, 2) + np.sin(380 * seconds) * np.exp(-25 * seconds)
        start = round(time * RATE)
        samples[start : start + len(sound)] += sound
    return (samples, RATE), beats, positions


def meter_of(audio):
    return FeatureExtractor(["mfcc"]).transform(audio).meter


CASES = {
    "waltz": ([3] * 32, 138),
    "slow waltz": ([3] * 24, 96),
    "jump up": ([4] * 32, np.repeat([96, 128], 64)),
    "jump down": ([4] * 32, np.repeat([135, 90], 64)),
    "ritardando": ([4] * 24, np.r_[np.full(48, 120), np.linspace(120, 108, 48)]),
    "bar of two": ([4] * 12 + [2] + [4] * 12, 112),
    "five": ([5] * 18, 132),
    "seven": ([7] * 14, 150),
    "pickup of one": ([4] * 20, 104, 1),
    "pickup of two": ([4] * 20, 126, 2),
}


@pytest.mark.parametrize("case", CASES)
def test_every_beat_and_bar_is_right(case):
    audio, beats, positions = played(*CASES[case])
    meter = meter_of(audio)
    assert_allclose(meter.beats, beats, atol=0.03)
    assert meter.positions.tolist() == positions.tolist()
    assert meter.beats_per_bar == CASES[case][0][0]


@pytest.mark.parametrize("kind", ["noise", "drone", "swell", "silence", "speech", "taps"])
def test_sound_without_a_pulse_has_no_meter(kind):
    rng = np.random.default_rng(0)
    noise = rng.normal(0, 0.1, 40 * RATE)
    if kind == "speech":
        if not shutil.which("espeak-ng"):
            pytest.skip("espeak-ng is not installed")
        import this

        text = "".join(this.d.get(letter, letter) for letter in this.s)
        audio = subprocess.check_output(["espeak-ng", "--stdout", "-v", "en-us", text])
        samples = np.frombuffer(audio[44:], np.int16)
    else:
        taps = rng.random(len(noise)) < 3 / RATE
        samples = {
            "noise": noise,
            "drone": tone(40, 110) + tone(40, 165.3),
            "swell": noise * np.sin(np.arange(len(noise)) / RATE / 2) ** 2,
            "silence": 0 * noise,
            "taps": noise * (0.01 + signal.lfilter([1], [1, -0.999], taps)),
        }[kind]
    assert segment((samples, RATE)).meter is None


@pytest.mark.slow
def test_a_set_keeps_each_tempo_and_has_no_beats_in_its_pauses():
    """Long enough to be read in several parts."""
    pieces = [played([n] * (330 // n), tempo) for n, tempo in ((4, 92), (3, 150), (4, 124))]
    pause = np.random.default_rng(0).normal(0, 0.02, 25 * RATE)
    starts = np.cumsum([0, *(len(piece[0][0]) + len(pause) for piece in pieces)]) / RATE
    meter = meter_of((np.concatenate([np.r_[piece[0][0], pause] for piece in pieces]), RATE))
    beats = np.concatenate([piece[1] + start for piece, start in zip(pieces, starts, strict=False)])
    positions = np.concatenate([piece[2] for piece in pieces])
    assert mir_eval.beat.f_measure(beats, meter.beats) > 0.995
    assert mir_eval.beat.f_measure(beats[positions == 1], meter.downbeats) > 0.99


@pytest.mark.parametrize("tempo", [88, 120, 141])
def test_the_demos_boundaries_are_on_its_bar_lines(tempo):
    audio, truth = make_song("ABCBCDC", tempo=tempo)
    found = segment(audio)
    assert_allclose(found.boundaries, truth.boundaries, atol=0.03)
    assert found.meter.tempo == pytest.approx(tempo, rel=0.005)


def test_the_gain_does_not_matter():
    samples = played([4] * 12, 110)[0][0]
    loud, quiet = (meter_of((samples * gain, RATE)) for gain in (1, 0.001))
    assert_allclose(quiet.beats, loud.beats, atol=0.002)


@pytest.mark.slow
def test_real_records_get_madmoms_beats():
    """The steady tracker scores .60 on all ten."""
    scores = []
    for path in sorted(shared("corpora/songs").glob("*.mp3"))[1::2]:
        labels = np.loadtxt(path.with_suffix(".beats"))[:, 0]
        scores.append(mir_eval.beat.f_measure(labels, meter_of(path).beats))
    assert np.mean(scores) > 0.85


def test_a_steady_grid_stops_before_a_last_held_chord():
    (samples, _), beats, _ = played([4] * 24, 120)
    chord = sum(tone(14, 440 * 2 ** ((pitch - 69) / 12)) for pitch in CHORDS[0])
    ended = np.r_[samples[: round(beats[-1] * RATE) + RATE // 2], 0.3 * chord]
    meter = meter_of((ended, RATE))
    assert meter.is_steady
    assert meter.beats[-1] < beats[-1] + 2
