"""Silence, and sound that is no music, take no letter and no function label from a song."""

from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from sksegment import LearnedSegmenter, Segmentation, recipes
from sksegment.datasets import make_song
from sksegment.formats.learned import model_in
from sksegment.learned.analysis import analyze, label
from sksegment.learned.decoding import silence
from sksegment.learned.features.pair_features import Sections
from sksegment.learned.settings import Settings
from sksegment.segmentation import codes, letters

MODEL = model_in(LearnedSegmenter.pretrained().model)
RATE = make_song("A", bars=1)[0][1]


def features(*parts):
    return recipes.learned()["features"].transform((np.concatenate(parts), RATE))


def quiet(seconds):
    return np.zeros(seconds * RATE)


def sine(seconds):
    return 0.3 * np.sin(2 * np.pi * 440 * np.arange(seconds * RATE) / RATE)


def test_a_minute_of_digital_silence_is_named_silence():
    found = analyze(features(quiet(60)), MODEL, Settings())
    assert (found.functions, found.function_confidence.tolist()) == (("silence",), [1])


@pytest.mark.parametrize(
    "parts",
    [
        [sine(1)],
        [sine(8)],
        [quiet(3), sine(8), quiet(5)],
        [np.random.default_rng(0).normal(0, 0.1, 8 * RATE)],
    ],
    ids=["a second of a tone", "a tone", "a tone between silences", "noise"],
)
def test_a_steady_sound_is_no_part_of_a_song(parts):
    assert set(analyze(features(*parts), MODEL, Settings()).functions) - {"silence"} == {"other"}


@pytest.mark.parametrize(
    ("function", "expected"),
    [("chorus", "other"), ("intro", "other"), ("outro", "other"), ("drone", "drone")],
)
def test_a_lone_section_that_is_no_song_is_no_part_of_a_form(function, expected):
    sections = Sections(np.array([0, 8]), np.array([False]), None, None, {}, {})
    frames = SimpleNamespace(named={}, times=sections.boundaries, sounding=np.array([True]))
    no_song = np.array([0.9])
    assert silence.without_music([function], [0.3], frames, sections, no_song)[0] == [expected]


@pytest.mark.parametrize("sound", [sine(10), make_song("AB", bars=4)[0][0]], ids=["tone", "music"])
def test_a_long_silence_is_certain_wherever_it_lies(sound):
    found = analyze(features(quiet(6), sound, quiet(6), sound, quiet(6)), MODEL, Settings())
    is_silence = np.equal(found.functions, "silence")
    assert found.function_confidence[is_silence].tolist() == [1, 1, 1]


def test_the_music_begins_with_a_at_every_level_and_with_given_boundaries():
    music = make_song("ABA")[0][0]
    track = features(quiet(2), music, quiet(3))
    found = analyze(track, MODEL, Settings())
    assert "".join(found.labels) == "ZABAZ"
    assert {level.labels[:2] for level in found.levels} == {("Z", "A")}
    assert label(track, found.boundaries, MODEL, Settings()).labels == found.labels
    earlier = analyze(track, replace(MODEL, sets_silence_apart=False), Settings())
    assert "".join(earlier.labels) == "ABCBA"


@settings(max_examples=60, derandomize=True, deadline=None)
@given(st.lists(st.integers(0, 3), min_size=1, max_size=8), st.sampled_from([0, 24, 25, 30]))
def test_relabelling_keeps_the_grouping_and_the_order_of_the_music(groups, n_further):
    groups = np.array([*groups, *range(4, 4 + n_further)])
    level = Segmentation(np.arange(len(groups) + 1.0), letters(groups))
    sections = Sections(level.boundaries, groups == 0, None, None, {}, {})
    labels = np.array(silence.relabelled(level, sections).labels)
    assert codes(labels).tolist() == codes(groups).tolist()
    assert labels[groups > 0].tolist() == letters(groups[groups > 0])
    if len(set(groups) - {0}) < 26:
        assert set(labels[groups == 0]) <= {"Z"}
