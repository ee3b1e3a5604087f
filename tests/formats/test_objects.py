"""Annotations that are in memory, and files that are open."""

import io
import json

import mir_eval
import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from sklearn.model_selection import cross_val_score

from sksegment import FooteSegmenter, OLDATransformer, Segmentation, formats, metrics
from sksegment.datasets import make_track
from sksegment.exceptions import FormatError, FormatWarning, NoEffectWarning
from tests.support import AWKWARD, CLEAN, hierarchies, segmentations

OTHER = Segmentation([0, 12, 41, 90.75], "xyx")


def as_pair(song):
    return song.intervals, list(song.labels)


@given(segmentations())
def test_intervals_and_a_data_frame_give_the_same_sections_back(song):
    assert Segmentation.from_intervals(*as_pair(song)) == song
    assert Segmentation.from_dataframe(song.to_dataframe()) == song


@given(hierarchies())
def test_a_dict_and_lists_of_levels_give_the_hierarchy_back(song):
    assert Segmentation.from_dict(song.to_dict()) == song
    assert Segmentation.from_intervals(*zip(*map(as_pair, song.levels), strict=True)) == song


def test_a_data_frame_keeps_functions_confidences_and_awkward_labels():
    song = CLEAN.replace(
        functions="abcb", confidence=[1, 0.5, 0.25, 0.75, 1], function_confidence=[0.5] * 4
    )
    assert Segmentation.from_dataframe(song.to_dataframe()) == song
    awkward = Segmentation(range(0, 80, 10), AWKWARD)
    assert Segmentation.from_dataframe(awkward.to_dataframe()) == awkward


def test_tables_as_people_build_them():
    starts, labels = CLEAN.boundaries[:-1], CLEAN.labels
    lengths = np.diff(CLEAN.boundaries)
    for table in (
        pd.DataFrame({"Time": starts, "Duration": lengths, "Value": labels}),
        pd.DataFrame({"section": labels, "start_ms": 1000 * starts}),
        pd.DataFrame({"label": labels}, pd.to_timedelta(starts, "s").rename("start")),
    ):
        assert Segmentation.from_dataframe(table, duration=CLEAN.duration) == CLEAN
    unlabelled = pd.DataFrame({"start": [0, 5], "end": [5, 20], "label": ["A", None]})
    assert Segmentation.from_dataframe(unlabelled).labels == ("A", "")
    with pytest.raises(FormatError, match=r"columns \[0, 1\]; name them start"):
        Segmentation.from_dataframe(pd.DataFrame(CLEAN.intervals))
    for document in (
        {"boundaries": CLEAN.boundaries, "labels": labels},
        {"intervals": CLEAN.intervals, "labels": labels},
        {"start": starts, "end": CLEAN.boundaries[1:], "label": list(labels)},
    ):
        assert Segmentation.from_dict(document) == CLEAN


def test_ragged_intervals_are_treated_as_a_file_is():
    found = Segmentation.from_intervals([[1, 5], [5.01, 9], [12, 20]], "abc")
    assert found.labels == ("", "a", "b", "", "c")
    with pytest.warns(FormatWarning, match="line 2"):
        Segmentation.from_intervals([[0, 5], [4.5, 9]], "ab")
    for intervals, labels, cause in [
        ([[0, 5], [2, 9]], "ab", "overlap"),
        ([[0, 5], [5, np.nan]], "ab", "nan"),
        ([[0, 5], [5, 9]], "a", "2 intervals and 1 labels"),
        ([0, 5, 9], "ab", r"Segmentation\(boundaries, labels\)"),
    ]:
        with pytest.raises(ValueError, match=cause):
            Segmentation.from_intervals(intervals, labels)


def test_jams_objects_and_their_annotators_by_name():
    jams = pytest.importorskip("jams")
    document = jams.JAMS(file_metadata={"duration": CLEAN.duration})
    for name, song in (("first", CLEAN), ("second", OTHER)):
        annotation = jams.Annotation(
            "segment_open", annotation_metadata={"annotator": {"name": name}}
        )
        for (start, end), label in zip(*as_pair(song), strict=True):
            annotation.append(time=start, duration=end - start, value=label)
        document.annotations.append(annotation)
    assert Segmentation.from_jams(document, annotator="second") == OTHER
    assert Segmentation.from_jams(document.annotations[1]) == OTHER
    assert Segmentation.from_jams(json.loads(document.dumps()), annotator=0) == CLEAN
    assert Segmentation.from_dataframe(document.annotations[0].to_dataframe()) == CLEAN
    assert metrics.evaluate(document, OTHER) == metrics.evaluate([CLEAN, OTHER], OTHER)
    with pytest.warns(UserWarning, match="2 annotators"):
        Segmentation.from_jams(document)
    with pytest.raises(ValueError, match="or 'first', or 'second'"):
        Segmentation.from_jams(document, annotator="third")


@pytest.mark.parametrize("format", ["lab", "csv", "json", "jams"])
def test_an_open_file_reads_as_its_path_does(format):
    text = formats.dumps(CLEAN, format)
    for file in (io.StringIO(text), io.BytesIO(text.encode("utf-16"))):
        assert Segmentation.read(file) == CLEAN
        with pytest.raises(FormatError, match=r"the open file.*seek"):
            Segmentation.read(file)


def test_an_open_file_is_named_in_messages(tmp_path):
    (path := tmp_path / "song.lab").write_bytes("0\t5\tПрипев\n".encode("cp1251"))
    with open(path, encoding="utf-8") as file, pytest.raises(FormatError, match=r'song\.lab.*"rb"'):
        Segmentation.read(file)
    with open(path, "rb") as file:
        assert Segmentation.read(file, encoding="cp1251").labels == ("Припев",)
    with pytest.warns(NoEffectWarning, match="encoding"):
        Segmentation.read(io.StringIO("0\t5\tA\n"), encoding="cp1251")


def test_metrics_and_y_take_the_pairs_of_mir_eval():
    expected = metrics.evaluate(CLEAN, OTHER, names="all")
    assert metrics.evaluate(as_pair(CLEAN), as_pair(OTHER), names="all") == expected
    both = [as_pair(CLEAN), as_pair(OTHER)]
    assert metrics.evaluate(both, OTHER) == metrics.evaluate([CLEAN, OTHER], OTHER)
    assert metrics.boundary_scores(CLEAN.intervals, OTHER.intervals) == pytest.approx(
        mir_eval.segment.detection(CLEAN.intervals, OTHER.intervals, trim=True)
    )
    X, y = zip(*(make_track(form) for form in ("AB", "ABAC", "ABA", "ABC")), strict=True)
    for model in (FooteSegmenter(n_segments=3), OLDATransformer()):
        scores = [
            cross_val_score(model, X, truths, cv=2, error_score="raise").tolist()
            for truths in (y, [*map(as_pair, y)], [truth.to_dataframe() for truth in y])
        ]
        assert scores[0] == scores[1] == scores[2]
        assert model.fit(X[0], as_pair(y[0])).score(X[1], as_pair(y[1])) == model.score(X[1], y[1])
