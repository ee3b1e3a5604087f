"""Estimators take audio and annotation files, and a search decodes each file once."""

import os
import shutil

import numpy as np
import pandas as pd
import pytest
from sklearn.base import clone
from sklearn.model_selection import GridSearchCV

import sksegment
from sksegment import (
    AgglomerativeSegmenter,
    FeatureExtractor,
    FooteSegmenter,
    LaplacianSegmenter,
    OLDATransformer,
    Recording,
    Segmentation,
    StructureFeatureSegmenter,
    SubspaceClusterer,
    metrics,
    recipes,
)
from sksegment.exceptions import DamagedAudioWarning
from sksegment.features import View, extraction, memory_cache
from tests.estimators.test_conformance import ON_ARRAYS
from tests.support import RATE, encode, tone


@pytest.fixture
def files(corpus):
    return sorted(map(str, corpus.glob("*.wav")))[:4], sorted(map(str, corpus.glob("*.lab")))[:4]


@pytest.fixture
def decoded(monkeypatch):
    """The sources that were decoded, in a test that starts with an empty cache."""
    sources, real = [], extraction.Decoder
    sksegment.clear_cache()
    monkeypatch.setattr(extraction, "Decoder", lambda each: sources.append(each) or real(each))
    return sources


@pytest.mark.parametrize("method", recipes.RECIPES)
@pytest.mark.slow
def test_an_estimator_extracts_the_features_of_its_recipe(method, files):
    pipeline = recipes.RECIPES[method]()
    assert pipeline["segment"].predict(files[0][0]) == pipeline.predict(files[0][0])


def test_the_projection_of_the_paper_gets_the_features_of_the_paper(files):
    path, paper = files[0][0], OLDATransformer.pretrained(paper=True)
    assert paper.transform(path) == recipes.olda(paper=True).transform(path)


@pytest.mark.parametrize("estimator", [e for e in ON_ARRAYS if hasattr(e, "predict")], ids=repr)
@pytest.mark.slow
def test_every_segmenter_is_tuned_from_paths(estimator, files):
    audio, labs = files[0][1::2], files[1][1::2]  # Two songs of the form ABC.
    search = GridSearchCV(estimator, {"n_clusters": [1, 3]}, cv=[([0], [1])], refit=False)
    scores = search.fit(audio, labs).cv_results_["mean_test_score"]
    fitted = clone(estimator).set_params(n_clusters=3).fit(audio[:1], [Segmentation.read(labs[0])])
    expected = metrics.pairwise_scores(Segmentation.read(labs[1]), fitted.predict(audio[1])).f
    assert scores[0] == pytest.approx(0.5, abs=0.01) and scores[1] == expected != scores[0]


def test_a_search_decodes_each_file_once_and_scores_as_on_tracks(files, decoded):
    audio, labs = files
    search = GridSearchCV(LaplacianSegmenter(), {"mu": [0.3, 0.7], "n_clusters": [2, 3]}, cv=2)
    from_paths = search.fit(audio, labs).cv_results_["mean_test_score"]
    assert isinstance(search.predict(audio[0]), Segmentation) and sorted(decoded) == audio
    tracks = recipes.laplacian()["features"].transform(audio)
    on_tracks = search.fit(tracks, [*map(Segmentation.read, labs)]).cv_results_["mean_test_score"]
    np.testing.assert_array_equal(from_paths, on_tracks)


def test_paths_come_in_any_container(files):
    (audio, labs), model = files, FooteSegmenter(kernel_duration=10)
    expected = model.score(audio, [*map(Segmentation.read, labs)])
    for wrap in (tuple, np.array, pd.Series, pd.DataFrame, lambda paths: np.array(paths)[:, None]):
        assert model.score(wrap(audio), wrap(labs)) == expected
        assert model.fit_predict(wrap(audio)) == model.predict(audio)
    assert model.score(audio, [[lab, lab] for lab in labs]) == expected
    assert model.label(pd.DataFrame(audio[:1]), [[10]])[0].boundaries[1] == 10
    with pytest.raises(ValueError, match="y must list an annotation for each"):
        model.score(audio, "abcd")


def test_one_recording_with_any_kind_of_annotation(files, tmp_path):
    path, lab, model = files[0][0], files[1][0], FooteSegmenter(kernel_duration=10)
    (tmp_path / "starts.txt").write_text("0:00 A\n0:10 B\n0:20 A\n")
    frame_labels = Segmentation.read(lab).frame_labels(np.arange(121) / 4)
    expected = metrics.pairwise_scores(lab, model.fit(path).segmentation_).f
    for annotation in (lab, tmp_path / "starts.txt", frame_labels):
        assert model.score(path, annotation) == expected > 0.9
    stereo = np.array([tone(3)] * 2), RATE
    assert model.predict([stereo]) == [model.predict(stereo)]


def test_the_views_that_a_parameter_names_are_extracted(files):
    path = files[0][0]
    track = FeatureExtractor(["cqt", "mfcc", "crp"]).transform(path)
    model = LaplacianSegmenter(repetition_views="crp")
    assert model.transform(path) == model.transform(track)
    expected = recipes.subspace(view="mfcc").transform(path)
    assert SubspaceClusterer(views="mfcc").transform(path) == expected
    with pytest.raises(ValueError, match="colour"):
        AgglomerativeSegmenter(views="colour").predict(path)


def test_a_changed_file_is_never_stale(corpus, tmp_path, decoded):
    extractor, path = FeatureExtractor(["mfcc"]), tmp_path / "a.wav"
    first = extractor.transform(shutil.copy(corpus / "song0.wav", path))
    status = path.stat()
    shutil.copy(corpus / "song2.wav", path)
    os.utime(path, ns=(status.st_atime_ns, status.st_mtime_ns))
    assert path.stat().st_size == status.st_size and extractor.transform(path) != first
    assert extractor.transform(corpus / "song0.wav") == first and len(decoded) == 2
    assert extractor.transform(Recording(corpus / "song0.wav", [1, 2])).n_frames == 3


def test_a_file_that_changes_while_it_is_decoded_is_not_kept(
    corpus, tmp_path, decoded, monkeypatch
):
    path, real = shutil.copy(corpus / "song0.wav", tmp_path / "a.wav"), extraction.Decoder
    extractor = FeatureExtractor(["mfcc"])
    with monkeypatch.context() as patch:
        patch.setattr(extraction, "Decoder", lambda to: real(shutil.copy(corpus / "song1.wav", to)))
        second = extractor.transform(path)
    assert extractor.transform(corpus / "song0.wav") != second


def test_the_cache_is_bounded(files, decoded, monkeypatch):
    audio, extractor = files[0], FeatureExtractor(["mfcc"], grid="uniform")
    track = extractor.transform(audio[0])
    monkeypatch.setattr(
        memory_cache, "MAX_BYTES", 2 * (track.views["mfcc"].nbytes + track.times.nbytes)
    )
    for index in (1, 0, 2, 0, 1):
        extractor.transform(audio[index])
    assert decoded == [audio[0], audio[1], audio[2], audio[1]]


def test_a_users_own_view_is_computed_each_time(files):
    gain = [1]

    class Scaled(View):
        name = "scaled"

        def frames(self, block):
            return gain[0] * block.mel(4)

    extractor = FeatureExtractor([Scaled()])
    first, gain[0] = extractor.transform(files[0][0]), 2
    assert clone(extractor).transform(files[0][0]) != first


def test_damage_is_reported_from_the_cache_too(decoded):
    for _ in range(2):
        with pytest.warns(DamagedAudioWarning):
            FooteSegmenter().predict(encode(tone(3))[:50_000])
    assert len(decoded) == 1


def test_only_a_long_extraction_shows_progress(files, decoded, monkeypatch, capsys):
    monkeypatch.setattr("sksegment._input.audio.PROGRESS_DELAY_SECONDS", 1000)
    FeatureExtractor(["mfcc"]).transform(files[0][:2])
    assert not capsys.readouterr().err
    monkeypatch.setattr("sksegment._input.audio.PROGRESS_DELAY_SECONDS", 0)
    FeatureExtractor(["mfcc"]).transform(files[0])
    assert "extracting features: 100%" in capsys.readouterr().err


def test_a_search_ends_in_an_error_for_a_missing_annotation_or_swapped_arguments(corpus):
    audio, labs = (sorted(corpus.glob(pattern))[:2] for pattern in ("*.wav", "*.lab"))
    search = GridSearchCV(FooteSegmenter(), {}, cv=2)
    with pytest.warns(Warning), pytest.raises(FileNotFoundError, match=r"nope\.lab"):
        search.fit(audio, [labs[0], "nope.lab"])
    with pytest.raises(ValueError, match="give audio as X, and them as y"):
        search.fit(labs, audio)


@pytest.mark.parametrize(("symbol", "name"), [("m", "context"), ("κ", "keep"), ("K", "n_clusters")])
def test_a_symbol_has_the_meaning_of_the_classs_own_paper(symbol, name):
    with pytest.raises(ValueError, match=f"called '{name}' here"):
        StructureFeatureSegmenter().set_params(**{symbol: 1})
