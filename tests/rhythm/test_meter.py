"""Meter, and its way through Tracks, results, files and the command line."""

import itertools
import json
import pickle
import warnings
from types import SimpleNamespace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from sksegment import (
    FeatureExtractor,
    LearnedSegmenter,
    Meter,
    OLDATransformer,
    Recording,
    Segmentation,
    Track,
    formats,
    recipes,
    segment,
)
from sksegment.datasets import make_song
from sksegment.display import terminal
from sksegment.exceptions import FormatWarning, NoEffectWarning
from sksegment.features import MFCC
from sksegment.formats.beats import read_counted_beats
from sksegment.learned.decoding import beat_alignment
from sksegment.meter import Pulse, bars_between
from sksegment.numerics.scipy_stand_ins import viterbi_path
from tests.support import RATE, ROOT, encode, tone

METER = Meter(np.arange(1, 41) / 2, np.arange(3, 43) % 4 + 1)  # Bar lines at 1, 3, 5, … s.


def test_a_meter_is_an_immutable_value():
    assert (METER.tempo, METER.beats_per_bar, METER.downbeats[:2].tolist()) == (120, 4, [1, 3])
    copy = pickle.loads(pickle.dumps(METER))
    assert copy == METER != Meter(METER.beats, np.ones(40)) and hash(copy) == hash(METER)
    for array in (copy.beats, copy.positions):
        with pytest.raises(ValueError, match="read-only"):
            array[0] = 2


@pytest.mark.parametrize(
    ("beats", "positions"),
    [
        ([1], [1]),
        ([1, 1], [1, 2]),
        ([-1, 1], [1, 2]),
        ([1, np.nan], [1, 2]),
        ([1, 2], [1]),
        ([1, 2], [0, 1]),
        ([1, 2], [1, 1.5]),
        (["a", "b"], [1, 2]),
    ],
)
def test_a_bad_meter_is_refused(beats, positions):
    with pytest.raises(ValueError, match="must"):
        Meter(beats, positions)


def test_lengths_in_bars_count_a_pickup_as_a_part_and_an_odd_bar_as_one():
    assert bars_between(METER, np.array([0, 1, 9, 14, 21])).tolist() == [0.25, 4, 2.5, 3.25]
    odd = Meter(np.arange(14), [1, 2, 3, 4, 1, 2, 1, 2, 3, 4, 1, 2, 3, 4])
    assert bars_between(odd, np.array([0, 6, 14])).tolist() == [2, 2]


def test_the_best_path_is_the_best_of_all():
    rng = np.random.default_rng(0)
    scores, moves = rng.normal(size=(6, 3)), rng.normal(size=(3, 3))
    paths = np.array([*itertools.product(range(3), repeat=6)])
    totals = scores[np.arange(6), paths].sum(axis=1) + moves[paths[:, :-1], paths[:, 1:]].sum(
        axis=1
    )
    assert viterbi_path(scores, moves).tolist() == paths[totals.argmax()].tolist()


def test_aligning_moves_every_level_but_leaves_silences_and_stretches_without_a_pulse():
    fine = Segmentation([0, 0.7, 4.6, 8.6, 30, 40], "abcde")
    found = Segmentation([0, 0.7, 8.6, 30, 40], "ABCD", ["silence", "x", "y", "z"], meter=METER)
    found = found.replace(levels=[found, fine])
    assert found.aligned().boundaries.tolist() == [0, 0.7, 9, 30, 40]
    assert found.aligned("beat").levels[1].boundaries.tolist() == [0, 0.7, 4.5, 8.5, 30, 40]
    with pytest.warns(UserWarning, match="no room for 1 of 3"):
        assert Segmentation([0, 4.6, 5.3, 20], "ABC", meter=METER).aligned().labels == ("A", "C")
    with pytest.warns(NoEffectWarning, match="without a meter"):
        assert fine.aligned() == fine


@given(st.lists(st.floats(0.01, 24.9), max_size=12, unique=True), st.sampled_from(["bar", "beat"]))
def test_aligning_twice_is_aligning_once(inner, to):
    found = Segmentation([0, *sorted(inner), 25], range(len(inner) + 1), meter=METER)
    with warnings.catch_warnings(action="ignore"):
        once = found.aligned(to)
    assert once.aligned(to) == once and once.duration == 25


def placed(boundaries, pulse):
    """In music that repeats every 16 beats, so that A and A are one and the same."""
    beats = np.tile(np.eye(16, dtype=np.float32), (3, 1))
    frames = SimpleNamespace(times=np.arange(49) / 2)
    reading = SimpleNamespace(frames=frames, variants=beats[None])
    found = Segmentation([0, *boundaries, 24], "IAA", meter=pulse.meter)
    return (
        beat_alignment.align_boundaries(found, reading, np.zeros(3, bool), pulse, "auto")
        .boundaries[1:-1]
        .tolist()
    )


def test_a_boundary_takes_a_confident_downbeat_or_else_a_beat_or_else_an_onset():
    assert placed([3.55, 11.55], Pulse.checked(METER)) == [3, 11]
    assert placed([3.55, 11.55], Pulse(METER, np.zeros(40), np.empty(0))) == [3.5, 11.5]
    assert placed([3.55, 11.55], Pulse(None, np.empty(0), np.array([3.6, 13]))) == [3.6, 11.55]


def test_repeats_start_at_the_same_place_in_the_music():
    assert placed([3.5, 11.9], Pulse(METER, np.zeros(40), np.empty(0))) == [3.5, 11.5]


@pytest.mark.parametrize("method", ["learned", "eigenblock", "olda"])
@pytest.mark.slow
def test_any_method_has_a_meter_and_can_be_aligned(method, song):
    # On their own grid, the five methods would put the boundaries on bars already.
    extractor = recipes.configured(method)["features"]
    track = extractor.set_params(grid="uniform").transform(song[0])
    own, on_bars, on_beats = (segment(track, method, align=a) for a in ("none", "bar", "beat"))
    assert own.meter == track.meter and own.meter.tempo == pytest.approx(120, abs=0.5)
    assert {*on_bars.boundaries[1:-1]} <= {*own.meter.downbeats}
    assert {*on_beats.boundaries[1:-1]} <= {*own.meter.beats}
    assert {*own.boundaries} <= {*track.times} and own != on_bars
    assert segment(track, method) == (on_bars if method == "learned" else own)


def test_asking_for_bars_that_are_not_there_warns():
    audio = np.r_[tone(15, 220), tone(15, 1250)], RATE
    with pytest.warns(NoEffectWarning, match="no pulse"):
        assert segment(audio, align="bar") == segment(audio, align="none")
    with pytest.raises(ValueError, match="align='bars'"):
        segment(audio, "snf", align="bars")


def test_old_models_keep_their_times(song):
    old = ROOT / "tests/formats/version1/learned.npz"
    assert segment(song[0], model=old) == segment(song[0], model=old, align="none")
    assert segment(song[0], model=old) != segment(song[0], model=old, align="bar")


@pytest.mark.parametrize("method", ["olda", "learned"])
def test_old_models_keep_their_results_on_steady_beats_and_warn_on_others(method, song, tmp_path):
    views = recipes.olda()["features"].views if method == "olda" else ["chroma", "mfcc"]
    old = OLDATransformer.pretrained(paper=True)  # The other one was fitted on tracked beats.
    if method == "learned":
        old = LearnedSegmenter.load(ROOT / "tests/formats/version1/learned.npz")
    old.save(tmp_path / "again.npz")
    steady = FeatureExtractor(views, grid="steady_beat").transform(song[0])
    tracked = FeatureExtractor(views).transform(song[0])
    with warnings.catch_warnings(action="error"):
        assert old.predict(steady) == old.load(tmp_path / "again.npz").predict(steady)
    for model in (old, old.load(tmp_path / "again.npz")):
        with pytest.warns(UserWarning, match='grid="steady_beat"'):
            model.predict(tracked)


def test_the_beat_grid_runs_one_tracker_and_finishes_each_view_once(song, monkeypatch):
    calls = []

    class Own(MFCC):
        def finish(self, frames, times):
            calls.append(times)
            return super().finish(frames, times)

    monkeypatch.delattr("sksegment.rhythm.ellis.track_beats")
    FeatureExtractor(["chroma", Own()]).transform(song[0])
    FeatureExtractor(["chroma"]).transform(song[0])
    assert len(calls) == 1


def test_a_new_projection_gets_the_tracked_beats(song):
    track = FeatureExtractor(["mfcc"]).transform(song[0])
    projected = OLDATransformer().fit([track], [song[1]]).transform(track)
    assert np.array_equal(projected.times, track.times)


def test_the_grids_are_the_meters_and_the_cache_keeps_it(song, tmp_path):
    by_beat = FeatureExtractor(["mfcc"]).transform(song[0])
    assert {*by_beat.times[1:-1]} <= {*by_beat.meter.beats} and by_beat.n_frames == 224
    extractor = FeatureExtractor(["mfcc"], grid="bar", memory=tmp_path)
    fresh, cached = extractor.transform(song[0]), extractor.transform(song[0])
    assert_allclose(fresh.times, np.arange(0, 113, 2), atol=0.03)
    for copy in (cached, pickle.loads(pickle.dumps(fresh))):
        assert copy == fresh != Track(fresh.views, fresh.times)
        assert copy != Track(fresh.views, fresh.times, meter=fresh.meter)


def test_a_users_beats_take_its_place():
    audio = make_song("AB", bars=8)[0]
    beats = np.arange(0.5, 32, 0.5)
    mine = Meter(beats, np.arange(len(beats)) % 3 + 1)
    for given_as in (mine, np.column_stack([mine.positions, beats])):
        assert segment(audio, beats=given_as).meter == mine
    assert segment(audio, beats=beats).meter == Meter(beats, np.round(2 * beats) % 4 + 1)
    assert segment(audio, beats=beats[3::4]).meter.downbeats.tolist() == beats[3::4].tolist()
    extractor = FeatureExtractor(["mfcc"], grid="bar", n_jobs=2)
    (track,) = extractor.transform([Recording(audio, mine)])
    assert track.times[1:-1].tolist() == mine.downbeats.tolist()


@pytest.mark.parametrize(
    "text",
    [
        "0.5\t3\n1\t1\n1.5\t2\n2\t3",
        "time,beat\n0.5,3\n1.0,1\n1.5,2\n2.0,3",
        "position,time\n3,0.5\n1,1.0\n2,1.5\n3,2.0",
        "0,5;3\n1;1\n1,5;2\n2;3",
        "0.5 3 1\n1 1 2\n1.5 2 2\n2 3 2",
        "0.5\t0.5\t3\n1\t1\t1\n1.5\t1.5\t2\n2\t2\t3",
        '0.5,"1.3"\n1,"2.1"\n1.5,"2.2"\n2,"2.3"',
        "50\t50\t96\n100\t100\t384\n150\t150\t48\n200\t200\t96",
        '{"beats": [0.5, 1, 1.5, 2], "beat_positions": [3, 1, 2, 3]}',
    ],
)
def test_positions_are_read_as_people_save_them(tmp_path, text):
    (tmp_path / "a").write_text(text)
    assert read_counted_beats(tmp_path / "a").tolist() == [[0.5, 3], [1, 1], [1.5, 2], [2, 3]]


def test_other_numbers_are_no_positions(tmp_path):
    (tmp_path / "a").write_text("\t1\n1.5\t2\n2.5\t3\n3.5\t4")
    with pytest.warns(FormatWarning, match="line 1: this line has one value"):
        read_counted_beats(tmp_path / "a")
    (tmp_path / "a").write_text("0.5 1\n1 2\n1.5 3\n2 4\n2.5 5")
    assert read_counted_beats(tmp_path / "a").shape == (5, 1)
    (tmp_path / "a").write_text("0.5 0\n1 1\n1.5 2\n2 1\n2.5 2")
    with pytest.warns(FormatWarning, match="some beats have no position"):
        assert read_counted_beats(tmp_path / "a").shape == (5, 1)


@pytest.mark.parametrize("format", ["json", "jams", "beats"])
def test_files_keep_the_meter(tmp_path, format):
    path = tmp_path / f"a.{format}"
    Segmentation([0, 9, 21], "AB", meter=METER).write(path)
    assert Meter(*read_counted_beats(path).T) == METER
    assert format == "beats" or Segmentation.read(path).meter == METER
    if format == "jams":
        (beats,) = pytest.importorskip("jams").load(str(path)).search(namespace="beat")
        assert [row.value for row in beats.data] == METER.positions.tolist()


def test_the_command_line_shows_and_writes_bars(cli, tmp_path):
    (tmp_path / "a.wav").write_bytes(encode(make_song("ABA", bars=8)[0][0]))
    (tmp_path / "b.wav").write_bytes(encode(tone(8)))
    lines = cli(tmp_path / "a.wav")[1].splitlines()
    assert lines[1] == "120 beats a minute, steady, 4 a bar"
    assert lines[2].split()[3:6] == ["from", "bar", "bars"]
    assert [line.split()[3:5] for line in lines[3:6]] == [["1", "8"], ["9", "8"], ["17", "8"]]
    text = cli(tmp_path / "a.wav", "--format", "beats")[1]
    assert_allclose(np.loadtxt(text.splitlines())[4], [2, 1], atol=0.03)
    (tmp_path / "mine.txt").write_text(text.replace("\t3", "\t1").replace("\t4", "\t2"))
    out = cli(tmp_path / "a.wav", "--beats", tmp_path / "mine.txt", "--format", "json")[1]
    assert {*json.loads(out)["meter"]["positions"]} == {1, 2}
    assert "no beat was found" in cli(tmp_path / "b.wav")[1]
    status, out, err = cli(tmp_path / "b.wav", "--format", "beats")
    assert (status, out) == (0, "") and "no beats to write" in err


def test_beats_for_a_part_of_the_song_warn(song):
    with pytest.warns(UserWarning, match=r"none from 19\.5 to 112\.0 s"):
        segment(song[0], beats=np.arange(40) / 2)


def test_the_table_marks_a_section_that_the_beats_do_not_fill():
    lines = terminal.table(Segmentation([0, 9, 25, 30], "ABC", meter=METER))
    assert [line.split()[3:] for line in lines[1:]] == [
        ["1", "4.25", "A"],
        ["5", "5.75+", "B"],
        ["C"],
    ]


@pytest.mark.parametrize(
    ("text", "beats", "positions"),
    [
        ("-0.02 1|0.5 2|1 3|1.5 1|2 2", [0, 0.5, 1, 1.5, 2], [1, 2, 3, 1, 2]),
        ("0.5|1 3|1.5|2 1|2.5|3 3|3.5|4 1", np.arange(1, 9) / 2, [2, 3, 4, 1, 2, 3, 4, 1]),
        ("0.5 3|1.5 1|2.5 3|3.5 1|4.5 3", np.arange(5) + 0.5, [2, 1, 2, 1, 2]),
    ],
)
@pytest.mark.filterwarnings("ignore:.*only beats 1 and 3 are listed")
def test_a_file_may_start_just_before_zero_or_number_only_strong_beats(
    text, beats, positions, tmp_path
):
    (tmp_path / "a.txt").write_text(text.replace("|", "\n"))
    assert formats.read_meter(tmp_path / "a.txt") == Meter(beats, positions)
