"""What users pickled with a release still opens, and what it had learned gives the same results.

``scripts/store_release_fixtures.py`` made the files, each with the release that its folder names.
"""

import importlib
import json
import pickle

import joblib
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.base import clone

import sksegment
from sksegment import Segmentation, metrics
from sksegment._base import pickles
from sksegment.datasets import make_song
from tests.support import ROOT

pytestmark = pytest.mark.filterwarnings("ignore::sklearn.exceptions.InconsistentVersionWarning")
RELEASES = sorted((ROOT / "tests/releases").iterdir())
ESTIMATORS = [
    path for folder in RELEASES for path in sorted(folder.glob("*.joblib")) if path.stem != "values"
]
# These hold no learned model. Their beat tracker, or their fusion, was corrected after 0.1.0.
CORRECTED_SINCE = {"0.1.0-laplacian", "0.1.0-subspace", "0.1.0-snf"}


def contents(release):
    return json.loads((release / "contents.json").read_text("utf-8"))


def short_name(path):
    return f"{path.parent.name}-{path.stem}" if path.suffix else path.name


def assert_same_sections(found, expected):
    """Numbers may differ in their last digits from one processor to the next."""
    assert found.functions == expected.functions
    for ours, theirs in zip([found, *found.levels], [expected, *expected.levels], strict=True):
        assert ours.labels == theirs.labels
        assert_allclose(ours.boundaries, theirs.boundaries, atol=1e-3)
    for name in ("confidence", "function_confidence"):
        if getattr(expected, name) is not None:
            assert_allclose(getattr(found, name), getattr(expected, name), atol=1e-3)


@pytest.mark.filterwarnings("ignore:This pickled FeatureExtractor")
@pytest.mark.parametrize("path", ESTIMATORS, ids=short_name)
def test_a_pickled_estimator_predicts(path):
    audio = make_song(**contents(path.parent)["songs"][0])[0]
    estimator = joblib.load(path)
    (found,) = estimator.predict([audio])
    expected = Segmentation.read(path.parent / "results" / f"{path.stem}.json")
    if short_name(path) == "0.1.0-own_chain":
        # The faulty fusion of that release gave one label to nearly all of the song. So the
        # fitted steps must give what the other steps, built today, make of their output.
        assert found == clone(estimator[2:]).predict(estimator[:2].transform(audio))
        assert len(set(found.labels)) == 3
    elif short_name(path) in CORRECTED_SINCE:
        one_label = Segmentation([0, expected.duration], "A")
        scores = [metrics.pairwise_scores(expected, each).f for each in (found, one_label)]
        assert scores[0] > 0.85 > scores[1]
    elif path.stem == "snf":
        # Fusion meets exact ties among neighbours, which NumPy breaks differently with AVX-512
        # than with AVX2. That moves some boundaries of the finer levels.
        assert_same_sections(found.replace(levels=[]), expected.replace(levels=[]))
        pairs = zip(expected.levels, found.levels, strict=True)
        assert min(metrics.pairwise_scores(*pair).f for pair in pairs) > 0.92
    else:
        assert_same_sections(found, expected)
    assert repr(clone(estimator)) == repr(estimator)


def test_the_guess_about_an_old_olda_recipe_is_said_and_made_only_once():
    with pytest.warns(UserWarning, match="taken for the olda recipe of sksegment 0.1"):
        extractor = joblib.load(ROOT / "tests/releases/0.1.0/olda.joblib")["features"]
    assert extractor.grid == "steady_beat"
    assert pickle.loads(pickle.dumps(extractor.set_params(grid="beat"))).grid == "beat"


def test_a_pickle_from_a_newer_release_is_refused(monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(pickles, "PICKLE_VERSION", pickles.PICKLE_VERSION + 1)
        data = pickle.dumps(sksegment.LaplacianSegmenter())
    with pytest.raises(ValueError, match=r"newer sksegment.*upgrade"):
        pickle.loads(data)


@pytest.mark.parametrize("release", RELEASES, ids=short_name)
def test_pickled_results_open_whole(release):
    truth = make_song(**contents(release)["songs"][0])[1]
    values = joblib.load(release / "values.joblib")
    track, found = values["track"], values["segmentation"]
    written = Segmentation.read(release / "results/song0.json")
    assert (found, found.meter, found.metadata) == (written, written.meter, written.metadata)
    assert track.duration == truth.duration and list(track.views) == ["mfcc", "chroma"]
    assert track.meter == found.meter
    assert sksegment.segment(track).labels == truth.labels
    assert values["recording"].beats.tolist() == [0.5, 1, 1.5]
    assert values["scores"] == metrics.pairwise_scores(truth, found)
    assert values["agreement"].estimate_scores.shape == (2,)
    similarity = sksegment.SelfSimilarity().transform(track.views["mfcc"][:20])
    assert_allclose(values["affinity"], similarity)
    fitted = values["fitted_to_one_track"]
    assert_array_equal(fitted.predict(track.views["mfcc"][::2]), fitted.labels_)
    assert values["vectorizer"].transform([track])[0, 0] == pytest.approx(np.log(60))
    if "explanation" in values:
        assert (
            values["explanation"].evidence["change_4s"].shape == values["explanation"].times.shape
        )


@pytest.mark.parametrize("release", RELEASES, ids=short_name)
def test_a_pickled_reference_to_any_public_name_resolves(release):
    for name, reference in contents(release)["public_names"].items():
        module, _, attribute = name.rpartition(".")
        assert pickle.loads(reference.encode()) is getattr(
            importlib.import_module(module), attribute
        )


@pytest.mark.parametrize("index", range(3))
def test_the_model_that_a_release_shipped_gives_its_results_and_its_beats(index):
    release = ROOT / "tests/releases/0.3.0"
    pipeline = joblib.load(release / "learned.joblib")
    found = pipeline.predict(make_song(**contents(release)["songs"][index])[0])
    expected = Segmentation.read(release / f"results/song{index}.json")
    assert_same_sections(found, expected)
    assert_allclose(found.meter.beats, expected.meter.beats, atol=1e-3)
    assert_array_equal(found.meter.positions, expected.meter.positions)


@pytest.mark.parametrize("release", RELEASES, ids=short_name)
def test_a_pickled_search_keeps_its_scorer(release):
    audio, truth = make_song(**contents(release)["songs"][0])
    search = joblib.load(release / "own_search.joblib")
    expected = metrics.evaluate(truth, search.predict([audio])[0])
    assert search.score([audio], [truth]) == expected[search.scorer_.metric.args[0]]
