"""Drum machines and metronomes: shifts, jumps to a fast tempo, beeps, and the ends of a grid."""

import mir_eval
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from sksegment import FeatureExtractor
from sksegment.rhythm import grid, shifts
from sksegment.rhythm.onsets import FRAME_RATE
from tests.support import RATE, slow_except

TIME = np.arange(RATE // 5) / RATE
f_measure = mir_eval.beat.f_measure


def struck(beats, bar):
    samples = np.zeros(round((beats[-1] + 0.6) * RATE))
    for number, time in enumerate(beats):
        sound = bar[number % len(bar)]
        samples[round(time * RATE) :][: len(sound)] += 0.3 * sound
    return samples, RATE


def drums(seed=0):
    noise = np.random.default_rng(seed).uniform(-1, 1, len(TIME))
    hat = 0.25 * np.gradient(noise) * np.exp(-70 * TIME)
    kick = np.sin(2 * np.pi * 58 * TIME) * np.exp(-20 * TIME) + hat
    snare = (0.5 * np.sin(2 * np.pi * 200 * TIME) + 0.6 * noise) * np.exp(-28 * TIME) + hat
    return [1.3 * kick, snare, kick, snare]


def beep(hertz, seconds=0.06):
    return np.sin(2 * np.pi * hertz * TIME[: round(seconds * RATE)])


def meter_of(audio, **settings):
    return FeatureExtractor(["time"], **settings).transform(audio).meter


@pytest.mark.parametrize("shift", [0.5, -0.5])
def test_a_shift_of_half_a_beat_is_kept(shift):
    numbers = np.arange(128)
    beats = 0.4 + (numbers + shift * (numbers >= 72)) * 60 / 124
    audio = struck(beats, drums())
    assert f_measure(beats, meter_of(audio).beats) > 0.98
    assert meter_of(audio, beat_tracker=2).is_steady
    with pytest.warns(UserWarning, match="not steady"):
        assert meter_of(audio, steady=True).is_steady


def pulses(times, heights=0.9):
    curve = np.zeros(round(110 * FRAME_RATE))
    curve[np.round(times * FRAME_RATE).astype(int)] = heights
    return curve


@given(st.integers(0, 90), st.integers(50, 100))
def test_any_long_stretch_that_is_heard_on_the_off_beats_alone_moves_there(first, length):
    beats = 1 + np.arange(200) / 2
    first *= first > 10
    heard = beats + 0.25 * np.isin(np.arange(200), range(first, first + length))
    assert_allclose(shifts.with_shifts(beats, pulses(heard)), heard)


def test_a_syncopated_part_and_a_short_slip_stay_on_the_grid():
    beats = 1 + np.arange(200) / 2
    is_late = np.arange(200) >= 100
    syncopated = pulses(beats + 0.25 * is_late) + pulses(beats[is_late], 0.2)
    assert_allclose(shifts.with_shifts(beats, syncopated), beats)
    assert_allclose(shifts.with_shifts(beats, pulses(beats + 0.25 * (beats > 85))), beats)


@pytest.mark.parametrize("seed", slow_except(range(6), 0, 1))
def test_a_jump_from_150_to_200_is_followed(seed):
    beats = 0.2 + seed / 10 + np.r_[np.arange(76) * 0.4, 30.4 + np.arange(100) * 0.3]
    assert f_measure(beats, meter_of(struck(beats, drums(seed))).beats) > 0.98


@pytest.mark.parametrize(
    ("tempo", "bar", "first"),
    [
        (104, [beep(1400), *[0.6 * beep(900)] * 3], 0),
        (61, [beep(880, 0.15), *[0.5 * beep(880, 0.15)] * 2], 2),
        (187, [beep(1760, 0.03), *[beep(880, 0.03)] * 4], 1),
    ],
)
def test_a_metronome_has_its_beats_and_its_accents_are_the_downbeats(tempo, bar, first):
    beats = 0.5 + np.arange(40) * 60 / tempo
    meter = meter_of(struck(beats, bar[-first:] + bar[:-first]))
    assert_allclose(meter.beats, beats, atol=0.015)
    assert_allclose(meter.downbeats, beats[first :: len(bar)], atol=0.015)
    assert meter.is_steady and meter.tempo == pytest.approx(tempo, abs=0.1)


def test_a_metronome_may_speed_up_and_takes_a_length_of_bar():
    beats = np.cumsum(60 / np.linspace(90, 120, 60))
    meter = meter_of(struck(beats, [beep(1000)]), beats_per_bar=3)
    assert_allclose(meter.beats, beats, atol=0.03)
    assert meter.beats_per_bar == 3 and not meter.is_steady


def test_beeps_at_random_times_have_no_meter():
    times = np.cumsum(np.random.default_rng(0).uniform(0.3, 0.9, 50))
    assert meter_of(struck(times, [beep(1000)])) is None


def test_a_grid_ends_with_the_last_beat_that_is_struck():
    beats = 1 + np.arange(100) / 2
    attacks = pulses(beats, np.r_[0.1, np.ones(96), 0.3, 0.2, 0.1])
    assert_allclose(grid.without_unconfirmed_ends(beats, pulses(beats), attacks), beats[1:-3])
