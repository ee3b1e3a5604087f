import json
import pickle

import numpy as np
import pytest

from sksegment import Meter, Segmentation, Track
from sksegment._base.appearance import clock, label_colors
from sksegment.segmentation import letters
from tests.support import CLEAN

TRACK = Track({"a": np.eye(3)}, [0, 1, 2, 4])
RICH = CLEAN.replace(
    functions="wxyz", levels=[Segmentation([0, 90.75], "A"), CLEAN], confidence=[1, 0.5, 0, 0.2, 1]
)


@pytest.mark.parametrize("value", [TRACK, CLEAN, RICH])
def test_values_pickle_and_do_not_look_like_data_sets(value):
    copy = pickle.loads(pickle.dumps(value))
    assert copy == value and hash(copy) == hash(value)
    assert not hasattr(value, "__len__")
    with pytest.raises(ValueError, match="read-only"):
        (copy.times if value is TRACK else copy.boundaries)[0] = 1
    with pytest.raises(AttributeError):
        copy.duration = 3


def test_a_track_keeps_its_own_copy():
    frames = np.eye(3)
    track = Track({"a": frames}, [0, 1, 2, 4])
    frames[0, 0] = 9
    assert track == TRACK != Track({"a": frames}, [0, 1, 2, 4])
    with pytest.raises(TypeError):
        track.views["b"] = frames


def test_every_field_but_the_metadata_counts_in_a_comparison():
    assert RICH.replace(metadata={"a": 1}) == RICH
    for change in ("functions", "levels", "confidence"):
        assert RICH.replace(**{change: None}) != RICH
    assert CLEAN.levels == (CLEAN,) and CLEAN.replace(levels=[CLEAN]) == CLEAN


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: Segmentation([1, 2], "a"), "start at 0"),
        (lambda: Segmentation([0, 2, 2], "ab"), "rise strictly"),
        (lambda: Segmentation([0, np.nan], "a"), "NaN"),
        (lambda: Segmentation([0, 1, 2], "a"), "2 sections"),
        (lambda: Segmentation([0, 1], "a", confidence=[0, 2]), "from 0 to 1"),
        (lambda: CLEAN.replace(levels=[Segmentation([0, 5], "a")]), "same end"),
        (lambda: Track({"a": np.eye(2), "b": np.eye(3)}, [0, 1, 2]), "unequal"),
        (lambda: Track({"a": np.eye(2)}, [0, 1]), "3 frame edges"),
        (lambda: Track({"a": [[1], [np.nan]]}, [0, 1, 2]), "NaN.*frame 1"),
        (lambda: Track({"a": np.ones(2)}, [0, 1, 2]), "FeatureExtractor"),
        (lambda: Track({"affinity": np.ones((2, 3))}, [0, 1, 2]), "square"),
    ],
)
def test_bad_values_are_explained(make, message):
    with pytest.raises(ValueError, match=message):
        make()


def test_frames_and_sections_convert_both_ways():
    found = Segmentation.from_frames([7, 7, 3, 7], [0, 1, 2, 3, 5])
    assert found == Segmentation([0, 2, 3, 5], "ABA")
    assert found.frame_labels([0, 1, 2, 3, 5]).tolist() == [0, 0, 1, 0]
    assert found.intervals.tolist() == [[0, 2], [2, 3], [3, 5]]


def test_with_end_cuts_and_stretches_every_field():
    cut = RICH.with_end(40.25)
    assert cut.boundaries.tolist() == [0, 11.5, 40.25] and cut.functions == ("w", "x")
    assert [level.duration for level in RICH.with_end(99).levels] == [99, 99]


def test_letters_go_on_past_z():
    assert letters(range(703))[25:28] == ["Z", "AA", "AB"] and letters(range(703))[-1] == "AAA"


def test_times_and_labels_are_readable():
    assert [clock(59.96, 1), clock(61), clock(3725)] == ["1:00.0", "1:01", "1:02:05"]
    assert "0:11.5 verse" in repr(CLEAN)
    assert "<script>" not in Segmentation([0, 1], ["<script>"])._repr_html_()
    assert label_colors("CAB")["C"] == label_colors(["x", "C"])["C"]
    assert len({*label_colors(letters(range(30))).values()}) == 31


def test_sections_as_rows_as_a_table_and_as_a_document(tmp_path):
    song = Segmentation(
        [0, 4, 10],
        ["A", "=B"],
        ["verse", "chorus"],
        [Segmentation([0, 10], "A"), Segmentation([0, 4, 10], "AB")],
        confidence=[1, 0.7, 1],
        function_confidence=[0.4, 0.9],
        meter=Meter(np.arange(20) / 2, np.arange(20) % 4 + 1),
    )
    assert song.sections == ((0, 4, "A", "verse", 1, 0.4, 2), (4, 10, "=B", "chorus", 0.7, 0.9, 3))
    table = song.to_dataframe()
    assert table.iloc[1].to_dict() == song.sections[1]._asdict() | {"duration": 6, "first_bar": 3}
    song.write(tmp_path / "a.json")
    assert song.to_dict() == json.loads((tmp_path / "a.json").read_text())
    bare = Segmentation([0, 4], "A")
    assert bare.sections == ((0, 4, "A", None, None, None, None),)
    assert list(bare.to_dataframe()) == list(table) and bare.to_dataframe()["bars"].dtype == float


def test_a_track_and_a_segmentation_survive_skops():
    skops = pytest.importorskip("skops.io")
    meter = Meter(np.arange(8), np.arange(8) % 4 + 1)
    track = Track(
        {"x": np.eye(4, 2, dtype="f4")},
        np.arange(5) * 2,
        meter=meter,
        position_confidence=np.linspace(0, 1, 8),
        onsets=[0.5],
        feature_names=["a", "b"],
    )
    flat = Segmentation([0, 4, 8], "AB", ["verse", "chorus"], confidence=[1, 0.5, 1])
    song = flat.replace(levels=[Segmentation([0, 8], "A"), flat], meter=meter, metadata={"a": 1})
    trusted = ["sksegment.track.Track", "sksegment.meter.Meter"]
    trusted.append("sksegment.segmentation.Segmentation")
    loaded = skops.loads(skops.dumps([track, song]), trusted=trusted)
    assert loaded == [track, song]
    assert (loaded[1].meter, loaded[1].metadata) == (meter, {"a": 1})
    assert not loaded[0].views["x"].flags.writeable
