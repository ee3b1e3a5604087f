"""The choice of the bar on which each section of the default method starts."""

from types import SimpleNamespace

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from sksegment import Meter, Segmentation
from sksegment.learned.decoding.bar_choice import on_best_bars

BAR, N_BARS = 2, 56
METER = Meter(np.arange(4 * N_BARS) / 2, np.arange(4 * N_BARS) % 4 + 1)
TIMES = np.arange(4 * BAR * N_BARS + 1) / 4
TRUE_BARS = [0, 4, 12, 20, 28, 36, 44, 52, 56]
EARLY_BARS = [0, 4, 11, 20, 27, 36, 43, 52, 56]


def song(bars, labels="IABABABO", **more):
    return Segmentation(BAR * np.array(bars), labels, meter=METER, **more)


def chosen(found, activation_by_bar, silent=(), min_duration=2.5):
    activation = np.zeros(len(TIMES) - 1)
    for bar, height in activation_by_bar.items():
        activation[4 * BAR * bar] = height
    predictions = SimpleNamespace(boundary=activation, frames=SimpleNamespace(times=TIMES))
    is_silent = np.isin(np.arange(len(found.labels)), silent)
    return on_best_bars(found, predictions, is_silent, min_duration)


def with_pickups(on_the_true_bar):
    return dict.fromkeys(TRUE_BARS[1:-1], on_the_true_bar) | dict.fromkeys(EARLY_BARS[1:-1], 0.6)


def test_a_section_that_is_a_bar_early_at_every_occurrence_moves_to_its_bar():
    assert chosen(song(EARLY_BARS), with_pickups(0.3)) == song(TRUE_BARS)


def test_odd_lengths_stay_where_nothing_changes_on_the_other_bar():
    assert chosen(song(EARLY_BARS), with_pickups(0)) == song(EARLY_BARS)


def test_one_occurrence_stays_with_the_others_where_the_lengths_do_not_decide():
    # The second B starts after 9 bars and lasts 10, or after 10 and lasts 9.
    bars = [0, 4, 12, 20, 29, 39, 47, 53, 56]
    activation = dict.fromkeys(bars[1:-1], 0.9) | {29: 0.5, 30: 0.6}
    assert chosen(song(bars), activation).boundaries[4] == 29 * BAR
    assert chosen(song(bars, "IABACABO"), activation).boundaries[4] == 30 * BAR


def test_the_ends_of_a_silence_stay():
    found = chosen(song(EARLY_BARS), with_pickups(0.3), silent=[2])
    assert (found.boundaries / BAR).tolist() == [0, 4, 11, 20, 28, 36, 44, 52, 56]


def test_a_finer_boundary_on_the_new_bar_becomes_the_sections_start():
    fine = Segmentation(BAR * np.union1d(EARLY_BARS, [8, 12]), "abcdefghij")
    found = song(EARLY_BARS)
    found = chosen(found.replace(levels=[found.replace(meter=None), fine]), with_pickups(0.3))
    assert (found.boundaries / BAR).tolist() == TRUE_BARS
    assert (found.levels[-1].boundaries / BAR).tolist() == sorted([*TRUE_BARS, 8])


@given(
    cuts=st.sets(st.integers(1, 2 * N_BARS - 1), min_size=1, max_size=30),
    heights=st.lists(st.floats(0, 1), min_size=N_BARS, max_size=N_BARS),
    min_duration=st.sampled_from([0, 2.5, 9]),
)
def test_no_section_is_lost_moved_far_or_made_too_short(cuts, heights, min_duration):
    bars = np.array([0, *sorted(cuts), 2 * N_BARS]) / 2
    before = song(bars, ["ABC"[n % 3] for n in range(len(bars) - 1)])
    after = chosen(before, dict(enumerate(heights)), min_duration=min_duration)
    assert after.labels == before.labels
    assert set(np.abs(after.boundaries - before.boundaries)) <= {0, BAR}
    assert np.all(np.diff(after.boundaries) >= np.minimum(np.diff(before.boundaries), min_duration))
