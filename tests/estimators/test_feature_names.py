"""Data frames keep their names, and a change of their order is noticed."""

import pickle

import numpy as np
import pandas as pd
import pytest
from sklearn.base import clone
from sklearn.compose import make_column_transformer
from sklearn.decomposition import PCA
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.utils import estimator_checks

from sksegment import FeatureExtractor, OLDATransformer, PerTrack, SimilarityFusion, Track
from tests.estimators.test_conformance import EVERY, FRAMES, ON_ARRAYS, TRUTH, outputs

TABLE = pd.DataFrame(FRAMES, columns=[*"abcdefghijkl"])
REORDERED = TABLE.iloc[:, ::-1]
POOLED = PerTrack(StandardScaler(), pooled=True)
TRANSFORMERS = [each for each in [*ON_ARRAYS, POOLED] if hasattr(each, "transform")]


def test_every_transformer_has_names():
    assert all(hasattr(e, "get_feature_names_out") for e in EVERY if hasattr(e, "transform"))
    names = FeatureExtractor(["mfcc", "chroma"]).get_feature_names_out()
    assert (len(names), names[12], names[13]) == (25, "mfcc_12", "chroma_0")


@pytest.mark.parametrize("estimator", TRANSFORMERS, ids=repr)
def test_the_names_are_those_of_the_columns(estimator):
    estimator_checks.check_transformer_get_feature_names_out("", estimator)
    estimator_checks.check_transformer_get_feature_names_out_pandas("", estimator)
    for X, y in [(TABLE, TRUTH), ([TABLE], [TRUTH])]:
        fitted = clone(estimator).set_output(transform="pandas").fit(X, y)
        assert [*fitted.feature_names_in_] == [*TABLE]
        names = [*fitted.get_feature_names_out()]
        assert [*fitted.transform(TABLE)] == [*fitted.transform([TABLE])[0]] == names


@pytest.mark.parametrize("estimator", [*ON_ARRAYS, POOLED], ids=repr)
def test_reordered_columns_are_refused(estimator):
    with pytest.raises(ValueError, match="order"):
        clone(estimator).fit([TABLE, REORDERED], [TRUTH] * 2)
    for X, y in [(TABLE, TRUTH), ([TABLE], [TRUTH])]:
        for later in (REORDERED, [TABLE, REORDERED]):
            with pytest.raises(ValueError, match="order"):
                outputs(clone(estimator).fit(X, y), later)


@pytest.mark.parametrize("pooled", [False, True])
def test_per_track_passes_names_in_and_out(pooled):
    picker = make_column_transformer(
        (StandardScaler(), ["k", "b"]), verbose_feature_names_out=False
    )
    steps = PerTrack(StandardScaler(), pooled=pooled), PerTrack(picker, pooled=pooled)
    pipeline = make_pipeline(*steps).set_output(transform="pandas")
    (found,) = pipeline.fit_transform([TABLE])
    assert [*found] == [*pipeline.get_feature_names_out()] == ["k", "b"]
    np.testing.assert_allclose(found, StandardScaler().fit_transform(TABLE[["k", "b"]]))
    assert [*PerTrack(PCA(2), pooled=pooled).fit(TABLE).get_feature_names_out()] == ["pca0", "pca1"]


def test_a_saved_projection_knows_its_columns(tmp_path):
    OLDATransformer().fit([TABLE], [TRUTH]).save(tmp_path / "model")
    loaded = OLDATransformer.load(tmp_path / "model")
    assert [*loaded.feature_names_] == [*TABLE]
    for model in (loaded, clone(loaded)):
        with pytest.raises(ValueError, match="order"):
            model.predict(REORDERED)


def test_an_affinitys_names_need_one_track():
    with pytest.raises(ValueError, match="one column for each frame"):
        SimilarityFusion().fit([FRAMES, FRAMES[:50]]).get_feature_names_out()


def test_a_frame_rate_keeps_the_names():
    track, reordered = (Track.from_array(table, frame_rate=2) for table in (TABLE, REORDERED))
    model = OLDATransformer().fit([track], [TRUTH])
    assert [*model.feature_names_] == [*TABLE]
    with pytest.raises(ValueError, match="order"):
        model.predict(pickle.loads(pickle.dumps(reordered)))
    with pytest.warns(UserWarning, match="first axis"):
        Track.from_array(np.ones((12, 4000)), frame_rate=40)
