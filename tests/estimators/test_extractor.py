import io
import shutil

import numpy as np
import pytest
from sklearn.model_selection import GridSearchCV
from sklearn.pipeline import Pipeline

from sksegment import FeatureExtractor, FooteSegmenter, Recording, Track
from sksegment.datasets import make_song
from sksegment.exceptions import DamagedAudioWarning
from sksegment.features import MFCC, Chroma, View
from tests.support import RATE, encode, tone


class Counted(View):
    """Leaves a mark in a file for each recording that is decoded, in any process."""

    name = "counted"

    def __init__(self, log):
        self.log = log

    def frames(self, block):
        return block.mel(4)

    def finish(self, frames, times):
        with self.log.open("a") as file:
            file.write(".")
        return self.pool(frames, times)


def test_every_kind_of_source_gives_one_track(corpus):
    path, extractor = corpus / "song0.wav", FeatureExtractor(["mfcc"])
    expected = extractor.transform(path)
    with path.open("rb") as file:
        sources = [str(path), path.read_bytes(), file, Recording(path), expected]
        assert extractor.transform(sources) == [expected] * 5
        assert extractor.set_params(n_jobs=2).transform(sources) == [expected] * 5
    assert isinstance(extractor.transform((tone(1), RATE)), Track)


def test_the_users_beats_are_the_frames():
    extractor = FeatureExtractor(["mfcc"])
    assert extractor.transform(
        Recording((tone(3), RATE), [2.5, 0, 0.001, 1, 3.2])
    ).times.tolist() == [0, 0.001, 1, 2.5, 3]
    with pytest.raises(ValueError, match="in seconds"):
        extractor.transform(Recording((tone(3), RATE), [500, 1000]))
    with pytest.raises(ValueError, match="finite"):
        Recording("a.wav", [np.nan])


def test_the_cache_goes_by_content_and_settings(corpus, tmp_path):
    log, path = tmp_path / "log", tmp_path / "a.wav"
    extractor = FeatureExtractor([Counted(log)], memory=tmp_path / "cache")
    first = extractor.transform(shutil.copy(corpus / "song0.wav", path))
    assert extractor.transform([corpus / "song0.wav", io.BytesIO(path.read_bytes())]) == [first] * 2
    assert log.read_text() == "."
    assert extractor.transform(shutil.copy(corpus / "song1.wav", path)) != first
    extractor.transform(Recording(path, [1, 2]))
    extractor.set_params(grid="uniform").transform(path)
    extractor.set_params(views=[Counted(log), MFCC(3)]).transform(path)
    assert log.read_text() == "....."


@pytest.mark.parametrize(
    "damage",
    [lambda data: b"", lambda data: data[:-50], lambda data: data[:400] + b"x" * 9 + data[409:]],
)
def test_a_damaged_entry_is_computed_again(damage, corpus, tmp_path):
    extractor = FeatureExtractor(["mfcc"], memory=tmp_path)
    expected = extractor.transform(corpus / "song0.wav")
    (entry,) = tmp_path.iterdir()
    entry.write_bytes(damage(entry.read_bytes()))
    assert extractor.transform(corpus / "song0.wav") == expected


def test_the_cache_remembers_damaged_audio(tmp_path):
    for _ in range(2):
        with pytest.warns(DamagedAudioWarning):
            FeatureExtractor(["mfcc"], memory=tmp_path).transform(encode(tone(3))[:50_000])


def test_another_version_does_not_read_this_ones_cache(tmp_path, monkeypatch):
    log, audio = tmp_path / "log", (tone(2), RATE)
    extractor = FeatureExtractor([Counted(log)], grid="uniform", memory=tmp_path / "cache")
    assert extractor.transform(audio) == extractor.transform(audio) and log.read_text() == "."
    monkeypatch.setattr("sksegment.features.disk_cache.__version__", "999")
    extractor.transform(audio)
    assert log.read_text() == ".."


def test_a_grid_tunes_the_parameters_of_a_view():
    X, y = zip(*(make_song("AB", bars=2, random_state=seed) for seed in range(2)), strict=True)
    features = FeatureExtractor(["mfcc", Chroma(high=52, name="low")], grid="uniform")
    pipeline = Pipeline([("features", features), ("segment", FooteSegmenter())])

    def width(fitted, X, y):
        return fitted["features"].transform(X[0]).views["mfcc"].shape[1]

    grid = {"features__mfcc__n_mfcc": [5, 20], "features__low__low": [30]}
    search = GridSearchCV(pipeline, grid, scoring=width, cv=2).fit(X, y)
    assert search.cv_results_["mean_test_score"].tolist() == [5, 20]
    assert search.best_estimator_[0].views == (MFCC(20), Chroma(low=30, high=52, name="low"))
    assert features.views[0] == "mfcc" and pipeline.get_params()["features__mfcc__n_mfcc"] == 13
    assert features.set_params(mfcc__n_mels=200, mfcc__n_mfcc=150).views[0].n_mfcc == 150
    with pytest.raises(ValueError, match=r"no parameter 'cqt__n_bins'.*mfcc__n_mfcc"):
        features.set_params(cqt__n_bins=24)
    with pytest.raises(ValueError, match="n_mfcc=0"):
        features.set_params(mfcc__n_mfcc=0)
