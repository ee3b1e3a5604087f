from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from sksegment import Segmentation, edits
from tests.edited_songs import MIX, SONG, SONGS, applied, meter_of, random_step


def bar_lengths(song):
    return np.diff([*np.flatnonzero(song.meter.positions == 1), len(song.meter.beats)]).tolist()


def with_bars(bars, pickup=0):
    return Segmentation([0, 200], "A", meter=meter_of(bars, pickup))


def test_a_boundary_moves_in_every_level_and_passes_over_finer_ones():
    moved = edits.move_boundary(SONG, 17.01, 22)
    assert [level.boundaries.tolist() for level in moved.levels] == [
        [0, 22, 33, 40],
        [0, 8, 22, 25, 33, 40],
        [0, 4, 8, 12, 22, 25, 29, 33, 40],
    ]
    assert "".join(moved.levels[2].labels) == "abcdbcde"
    assert moved.confidence[2] == 1 and moved.metadata == {"corrected": True}
    assert edits.move_boundary(SONG, 12, 13, level=-1).boundaries.tolist() == [*SONG.boundaries]


def test_a_split_reaches_finer_levels_and_a_merge_coarser_ones():
    assert [len(each.labels) for each in edits.split(SONG, 36).levels] == [3, 6, 10]
    assert edits.split(SONG, 4.03).boundaries[1] == 4
    assert [len(each.labels) for each in edits.merge(SONG, 17).levels] == [2, 4, 9]
    assert [len(each.labels) for each in edits.merge(SONG, 17, level=2).levels] == [2, 4, 8]


def test_renaming_and_choosing_a_level():
    renamed = edits.rename(SONG, 1, function="theme", repeats=True)
    assert renamed.functions == ("theme", "chorus", "theme", "chorus", "outro")
    assert renamed.function_confidence.tolist() == [1, 0.8, 1, 0.7, 0.6]
    fine = edits.choose_level(SONG, 2)
    assert fine.functions[:3] == ("verse", "verse", "chorus") and len(fine.levels) == 3
    assert edits.choose_level(fine, 1).sections == SONG.sections
    assert edits.choose_level(edits.choose_level(MIX, 1), 0).metadata["songs"]


def test_songs_are_numbered_anew_and_keep_their_titles_and_tags():
    split = edits.split(MIX, 20)
    assert split.labels == ("1", "", "Red Sky", "3", "4")
    assert split.levels[1].labels[4:] == ("2A", "3B", "4A", "4B", "4A")
    assert split.metadata["artists"] == ["Ash", "Birch", "Birch", "Cedar"]
    merged = edits.merge(edits.merge(MIX, 12), 14)
    assert merged.labels == ("Red Sky", "2") and merged.metadata["artists"] == ["Birch", "Cedar"]
    assert merged.levels[1].labels == ("1A", "1B", "1A", "", "1C", "1D", "2A", "2B", "2A")
    assert edits.rename(MIX, 1, label="").labels == ("", "", "Red Sky", "2")
    side = edits.split(SONGS["side of a record"], 5)
    assert side.labels == ("4", "5", "Blue", "7")
    tags = side.metadata["track_tags"]
    assert [each.get("ISRC") for each in tags] == ["code 4", None, "code 5", "code 6"]
    assert tags[3] | {"ISRC": ""} == {"TRACKNUMBER": "7", "TRACKTOTAL": "7", "ISRC": ""}


def test_a_bar_of_another_length_stays_whole():
    song = with_bars([4, 4, 2, 4, 4, 4, 3, 4, 4])
    assert bar_lengths(edits.halve_tempo(song)) == [4, 1, 4, 4, 4]
    assert bar_lengths(edits.double_tempo(song)) == [*np.repeat(bar_lengths(song), 2)[:-1], 3]
    shifted = edits.set_downbeat(song, 5.6)
    assert 5.5 in shifted.meter.downbeats
    assert bar_lengths(shifted) == [4, 4, 2, 4, 4, 4, 3, 4, 3]


@given(st.lists(st.integers(2, 7), min_size=2, max_size=20), st.integers(0, 1), st.floats(0, 9))
def test_bars_stay_in_order_and_halving_undoes_doubling(bars, pickup, at):
    song = with_bars(bars, pickup)
    doubled, shifted = edits.double_tempo(song), edits.set_downbeat(song, at)
    assert {*song.meter.downbeats} <= {*doubled.meter.downbeats}
    assert shifted.meter.positions[np.abs(song.meter.beats - at).argmin()] == 1
    for each in (doubled, shifted, edits.halve_tempo(doubled)):
        assert all(b in (1, a + 1) for a, b in pairwise(each.meter.positions))
    assert pickup or edits.halve_tempo(doubled).meter == song.meter


def test_among_songs_only_one_changes_its_tempo():
    counts = [
        np.histogram(each.meter.beats, MIX.boundaries)[0].tolist()
        for each in (MIX, edits.double_tempo(MIX, 15), edits.double_tempo(MIX))
    ]
    assert counts == [[24, 0, 20, 17], [24, 0, 39, 17], [47, 0, 39, 33]]


@settings(max_examples=20)
@given(st.sampled_from(["song", "mix"]), st.integers(0, 999))
def test_levels_that_nest_go_on_nesting(name, seed):
    song, rng = SONGS[name], np.random.default_rng(seed)
    for _ in range(15):
        song = applied(song, random_step(song, rng)) or song
        assert all({*a.boundaries} <= {*b.boundaries} for a, b in pairwise(song.levels))
        assert song.labels in [level.labels for level in song.levels]


@pytest.mark.parametrize(
    ("edit", "message"),
    [
        (lambda: edits.move_boundary(SONG, 8, 20), "neighbours at 0 s and 17 s"),
        (lambda: edits.merge(SONG, 12), "nearest place where they do is 8.00 s"),
        (lambda: edits.merge(MIX, 26, level=1), "merge in the level of the songs"),
        (lambda: edits.split(SONG, 8.02), "boundary at 8 s already"),
        (lambda: edits.split(SONG, 50), "at most 40"),
        (lambda: edits.split(SONG, 2, level=3), "level=3 is not valid"),
        (lambda: edits.rename(SONG, 2), "Give a new label or function"),
        (lambda: edits.halve_tempo(SONG.replace(meter=None)), "no beats"),
    ],
)
def test_an_impossible_edit_says_why(edit, message):
    with pytest.raises(ValueError, match=message):
        edit()


def test_a_rounded_start_renames_the_section_that_starts_there():
    assert edits.rename(Segmentation([0, 44.604, 60], "AB"), 44.6, label="X").labels == ("A", "X")


def test_arguments_of_the_wrong_kind_are_named():
    for edit, arguments in [
        *((each, [3]) for each in (edits.split, edits.merge, edits.rename, edits.set_downbeat)),
        (edits.move_boundary, [3, 4]),
        (edits.halve_tempo, []),
    ]:
        with pytest.raises(TypeError, match=r"Segmentation\.read"):
            edit("song.json", *arguments)
    with pytest.raises(TypeError, match="index"):
        edits.choose_level(SONG, SONG.levels[0])
    with pytest.raises(ValueError, match="repeats"):
        edits.rename(SONG, 1, label="X", repeats="no")
