"""Any estimator in `segment`, and --set and --method MODULE:NAME on the command line."""

import csv
import json
import pickle
import shutil
import sys

import numpy as np
import pytest
from sklearn.model_selection import GridSearchCV
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

from sksegment import (
    FeatureExtractor,
    FooteSegmenter,
    LaplacianSegmenter,
    LearnedSegmenter,
    OLDATransformer,
    PerTrack,
    Segmentation,
    metrics,
    recipes,
    segment,
)
from sksegment.datasets import load_folder
from tests.estimators.own_method import LargestSteps
from tests.support import ROOT


@pytest.fixture
def song(corpus):
    return corpus / "song1.wav"


@pytest.fixture
def with_module(corpus, tmp_path, monkeypatch):
    """A working folder with two songs and the user's module, whose name is new to each worker."""
    name = f"method_{abs(hash(tmp_path))}"
    shutil.copy(ROOT / "tests/estimators/own_method.py", tmp_path / f"{name}.py")
    shutil.copytree(corpus, tmp_path / "music", ignore=shutil.ignore_patterns("song[2-5]*"))
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", list(sys.path))
    return name


def test_segment_gives_what_any_estimator_predicts(corpus, song):
    X, y = (part[:2] for part in load_folder(corpus))
    search = GridSearchCV(OLDATransformer(), {"lam": [1, 100]}, cv=2).fit(X, y)
    scaled = make_pipeline(FeatureExtractor(["mfcc"]), PerTrack(StandardScaler()), LargestSteps())
    for model in (LargestSteps(), scaled, search, search.best_estimator_, recipes.eigenblock()):
        found = segment(song, model)
        assert found == model.predict(song) and found.meter is not None
        assert json.loads(json.dumps(found.metadata))["source"] == song.name
    assert segment(song, LearnedSegmenter.pretrained(), align="none") == segment(song, align="none")
    assert segment(song, scaled).metadata["settings"]["largeststeps"] == {"n_cuts": 1, "width": 8}

    assert len(segment(song, search, n_segments=5).labels) == 5
    assert search.best_estimator_.n_segments == "auto"
    part = segment(song, LargestSteps(), start=10, align="bar")
    assert part.labels == ("", "A", "B") and part.boundaries[2] == pytest.approx(20, abs=0.1)
    assert segment(song, LargestSteps(), boundaries=[7]).boundaries[1] == 7


def test_an_estimator_that_reads_audio_itself_gets_the_path(song):
    class ByName:
        def predict(self, X):
            return [Segmentation.read(path.with_suffix(".lab")) for path in X]

    assert segment(song, ByName()).labels == ("A", "B", "C")
    with pytest.raises(ValueError, match="FeatureExtractor"):
        segment(song, ByName(), tempo=100)


@pytest.mark.parametrize(
    ("method", "options", "cause"),
    [
        (LaplacianSegmenter, {}, r"LaplacianSegmenter\(\)"),
        (LaplacianSegmenter(), {"paper": True}, "needs a method's name"),
        (LaplacianSegmenter(), {"n_segments": 3}, "no parameter 'n_segments'"),
        (GridSearchCV(LaplacianSegmenter(), {}), {}, "call its fit first"),
        (OLDATransformer(), {}, "has no model"),
    ],
)
def test_what_does_not_apply_to_an_estimator_is_refused(song, method, options, cause):
    with pytest.raises(ValueError, match=cause):
        segment(song, method, **options)


def test_set_reaches_any_parameter_of_any_step(cli, song):
    def run(method, *settings):
        flags = [word for setting in settings for word in ("--set", setting)]
        return Segmentation.from_dict(
            json.loads(cli(song, "--method", method, *flags, "-fjson")[1])
        )

    found = run("laplacian", "mu=0.3", "center=False", "grid=beat", "features__mfcc__n_mfcc=20")
    pipeline = recipes.laplacian().set_params(segment__mu=0.3, segment__center=False)
    pipeline.set_params(features__grid="beat", features__mfcc__n_mfcc=20)
    assert found == pipeline.predict(song) != segment(song, "laplacian")
    assert (found.metadata["method"], found.metadata["settings"]["segment"]["mu"]) == (
        "laplacian",
        0.3,
    )
    assert run("foote", "views=cqt,mfcc") == FooteSegmenter(views=["cqt", "mfcc"]).predict(song)
    assert run("learned", "threshold=1") == LearnedSegmenter.pretrained(threshold=1).predict(song)


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ("--method laplacian --set windw=3", "did you mean window?"),
        ("--method laplacian --set μ=0.3", "called 'mu'"),
        ("--method laplacian --set mu=7", "mu=7"),
        ("--method laplacian --set mu", "NAME=VALUE"),
        ("--method laplacian --set n_clusters=2 --n-clusters 3", "set twice"),
        ("--set mu=0.3", "LearnedSegmenter has no parameter"),
        ("--method no_such_module:Method", "no module no_such_module"),
        ("--method json:Method", "has no name Method"),
        ("--method pickle:load", "without arguments"),
        ("--method mine.py", "my_module:MyMethod"),
        ("--method sksegment:FooteSegmenter --paper", "needs a method's name"),
    ],
)
def test_a_wrong_setting_or_method_is_refused_before_any_work(cli, corpus, flags, cause):
    status, out, err = cli(corpus, *flags.split())
    assert (status, out, err.count("\n")) == (2, "", 1) and cause in err


def test_a_pickle_is_never_loaded(cli, song, tmp_path):
    class Touch:
        def __reduce__(self):
            return open, (str(tmp_path / "ran"), "w")

    (path := tmp_path / "model.pkl").write_bytes(pickle.dumps(Touch()))
    for flags in (
        ["--method", path],
        ["--method", f"{path}:x"],
        ["--model", path],
        [f"--set=model={path}"],
    ):
        assert cli(song, *flags)[0] != 0
    assert not (tmp_path / "ran").exists()


@pytest.mark.slow
def test_batches_clips_and_the_page_take_an_own_method(cli, with_module, tmp_path):
    flags = "--method", f"{with_module}:LargestSteps", "--set", "n_cuts=2"
    assert "2 done" in cli("music", "-o", "out", *flags)[2]
    expected = LargestSteps(n_cuts=2).predict(tmp_path / "music/song1.wav")
    np.testing.assert_allclose(
        Segmentation.read("out/song1.lab").boundaries, expected.boundaries, atol=1e-3
    )
    assert "2 up to date" in cli("music", "-o", "out", *flags)[2]
    with open(f"{with_module}.py", "a") as file:
        file.write("# An edit.\n")
    assert "1 done" in cli("music/song1.wav", "-o", "out", *flags)[2]
    assert "3 written" in cli("split", "music/song1.wav", "-o", "clips", *flags)[2]
    assert (
        cli("music/song1.wav", "-o", "a.html", "--method", f"{with_module}.py:LargestSteps")[0] == 0
    )


def test_compare_and_evaluate_write_files_and_can_count_the_ends(cli, with_module, tmp_path):
    own = f"{with_module}:LargestSteps"
    flags = "--method", own, "--method", "foote", "--set", "n_cuts=1", "--count-ends"
    status, out, err = cli("compare", "music", *flags, "-o", "scores.json")
    assert (status, out) == (0, "") and "--set n_cuts has no effect on foote" in err
    path, truth = (part[1] for part in load_folder("music"))
    found = LargestSteps().predict(path)
    expected = metrics.boundary_scores(truth, found, window=3, trim=False).f
    tracks = json.loads((tmp_path / "scores.json").read_text())["tracks"]
    assert (
        tracks[str(path)][own]["F3"] == expected > metrics.boundary_scores(truth, found, window=3).f
    )
    assert cli("compare", "music", "-o", "scores.json")[0] == 1
    assert cli("compare", "music", "-o", "music/song0.lab", "-f", "csv", "-y")[0] == 2

    found.write("found.lab")
    shutil.copy("music/song1.lab", "=1.lab")
    pair = "evaluate", "=1.lab", "found.lab"
    assert cli(*pair, "--count-ends", "--metric", "all", "-o", "scores.csv")[0] == 0
    (row,) = csv.DictReader((tmp_path / "scores.csv").read_text().splitlines())
    assert list(row) == ["track", *metrics.get_scorer_names()] and row["track"] == "'=1"
    assert float(row["boundary_f_3"]) == expected
    assert cli(*pair, "-o", "found.lab", "-f", "csv", "-y")[0] == 2
    assert "did you mean t_measure?" in cli(*pair, "--metric", "tmeasure")[2]
