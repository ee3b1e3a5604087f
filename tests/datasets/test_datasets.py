import json
import warnings

import numpy as np
import pytest

import sksegment
from sksegment import Segmentation, formats
from sksegment.datasets import load_folder, make_corpus, make_song, make_track
from tests.support import CLEAN


def test_generators_are_seeded_and_true_to_their_form():
    (samples, rate), truth = make_song("ABA", bars=[1, 2, 1], tempo=60)
    assert truth == Segmentation([0, 4, 12, 16], "ABA") and len(samples) == 16 * rate
    assert np.array_equal(samples, make_song("ABA", bars=[1, 2, 1], tempo=60)[0][0])
    assert 0.5 < np.corrcoef(samples[: 4 * rate], samples[12 * rate :])[0, 1] < 0.999
    assert make_track() == make_track() != make_track(random_state=1)


def test_load_folder_pairs_by_stem_and_names_the_rest(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name in ["a.mp3", "b.1.FLAC", "sub/a.wav", "lonely.ogg", "._a.mp3", "cover.jpg"]:
        (tmp_path / "audio" / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / "audio" / name).touch()
    (tmp_path / "labels/sub").mkdir(parents=True)
    for name in ["a.lab", "b.1.csv", "b.lab", "sub/a.jams"]:
        CLEAN.write(tmp_path / "labels" / name)
    fine = Segmentation([0, 5, 90.7], "xy")
    fine.write(tmp_path / "labels/a.fine.lab")
    with pytest.warns(UserWarning) as caught:
        X, y = load_folder("audio", "labels")
    assert [path.name for path in X] == ["a.mp3", "b.1.FLAC", "a.wav"]
    assert all(path.is_absolute() for path in X)
    assert y == [CLEAN.replace(levels=[CLEAN, fine.with_end(90.75)]), CLEAN, CLEAN]
    assert "lonely.ogg" in str(caught[0].message) and "b.lab" in str(caught[1].message)
    with pytest.raises(ValueError, match="no pair"):
        load_folder(tmp_path / "audio")


def test_an_annotation_that_another_of_its_name_hides_is_named(tmp_path):
    (tmp_path / "a.mp3").touch()
    CLEAN.write(tmp_path / "a.lab")
    Segmentation([0, 5, 90.75], "xy").write(tmp_path / "a.json")
    with pytest.warns(UserWarning, match=r"a\.json \(for a\.lab\)"):
        assert load_folder(tmp_path)[1] == [CLEAN]


def test_a_made_corpus_loads_and_never_replaces_a_file(tmp_path):
    audio, labs = make_corpus(tmp_path / "new", n_songs=2)
    paths, truths = load_folder(tmp_path / "new")
    assert paths == audio and truths == [*map(Segmentation.read, labs)]
    assert sksegment.segment(audio[1]).labels == truths[1].labels == tuple("ABACB")
    with pytest.raises(ValueError, match="not empty"):
        make_corpus(tmp_path / "new")


def test_load_folder_chooses_a_set_or_an_annotator_and_says_what_it_chose(tmp_path):
    first, second = Segmentation([0, 9, 20], "AB"), Segmentation([0, 5, 20], "xy")
    for stem, songs in (("a", [first, second]), ("b", [first])):
        (tmp_path / f"{stem}.wav").touch()
        document = json.loads(formats.dumps(first, "jams"))
        document["annotations"] = [
            json.loads(formats.dumps(song, "jams"))["annotations"][0]
            | {"annotation_metadata": {"annotator": {"name": f"annotator {number}"}}}
            for number, song in enumerate(songs, 1)
        ]
        (tmp_path / f"{stem}.jams").write_text(json.dumps(document))
    with pytest.warns(UserWarning, match="1 of 2 files have several annotators. All are kept"):
        assert load_folder(tmp_path)[1] == [[first, second], first]
    assert load_folder(tmp_path, annotator=0)[1] == [first, first]
    with pytest.warns(UserWarning, match=r"no annotator 'annotator 2'.*b\.jams"):
        X, (truth,) = load_folder(tmp_path, annotator="annotator 2")
    assert (X, truth) == ([tmp_path / "a.wav"], second)
    assert truth.metadata == {"annotator": "annotator 2", "annotation_file": "a.jams"}
    with pytest.raises(ValueError, match="no annotator 'nobody'"):
        load_folder(tmp_path, annotator="nobody")

    for stem in "ab":
        first.write(tmp_path / f"{stem}.lab")
        second.write(tmp_path / f"{stem}.2.lab")
    with warnings.catch_warnings(action="error"):
        assert load_folder(tmp_path, suffix=".2.lab")[1] == [second, second]
        assert load_folder(tmp_path, suffix="jams", annotator=0)[1] == [first, first]
    with pytest.warns(UserWarning, match="read as the levels of one hierarchy"):
        load_folder(tmp_path, suffix=".lab")
