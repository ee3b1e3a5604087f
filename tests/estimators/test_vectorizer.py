import warnings

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.compose import ColumnTransformer
from sklearn.frozen import FrozenEstimator
from sklearn.linear_model import LogisticRegression
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

import sksegment
from sksegment import (
    AgglomerativeSegmenter,
    FooteSegmenter,
    OLDATransformer,
    PerTrack,
    Segmentation,
    StructureVectorizer,
)
from sksegment.datasets import make_track
from sksegment.exceptions import NoEffectWarning

SONG = Segmentation([0, 10, 30, 40], "ABA")


def test_the_default_segmenter_is_that_of_segment(corpus):
    path, lab = corpus / "song0.wav", corpus / "song1.lab"
    found = StructureVectorizer().fit_transform([path, SONG, lab])
    songs = [sksegment.segment(path), SONG, Segmentation.read(lab)]
    assert_array_equal(found, StructureVectorizer().transform(songs))
    assert_allclose(np.exp(found[1, :3]), [40, 3, 2])
    assert_array_equal(StructureVectorizer().transform(SONG), found[1:2])
    assert_array_equal(StructureVectorizer().transform(str(path)), found[:1])


@pytest.mark.parametrize("column", ["path", ["path"]])
def test_a_column_transformer_keeps_the_index(column, corpus):
    paths = [str(corpus / "song0.wav"), str(corpus / "song1.wav")]
    table = pd.DataFrame({"path": paths, "year": [1984, 2011]}, index=[7, 3])
    columns = ColumnTransformer([("form", StructureVectorizer(), column)], remainder="passthrough")
    found = columns.set_output(transform="pandas").fit_transform(table)
    assert list(found.index) == [7, 3] and found.loc[3, "remainder__year"] == 2011
    assert found.columns[1] == "form__log_n_sections"
    assert_allclose(found.iloc[:, :14], StructureVectorizer().transform(paths))


def test_mistakes_in_a_table_are_named():
    with pytest.raises(ValueError, match="X has 2 columns"):
        StructureVectorizer().transform(pd.DataFrame({"year": [1984], "path": ["a.mp3"]}))
    with pytest.raises(ValueError, match="Row 1 of X holds"):
        StructureVectorizer().transform(pd.DataFrame({"path": ["a.mp3", None]}))
    with pytest.raises(ValueError, match="Row 0 of X holds"):
        StructureVectorizer().transform(pd.DataFrame({"path": [np.nan, "a.mp3"]}))
    with pytest.warns(NoEffectWarning, match="segmenter"):
        StructureVectorizer(FooteSegmenter()).transform([SONG])


def test_fit_fits_a_segmenter_that_learns_or_says_that_it_does_not():
    X, truths = zip(*(make_track(form, views=["x"]) for form in ("ABA", "ABCAB")), strict=True)
    expected = StructureVectorizer().transform(truths)
    scaled = make_pipeline(PerTrack(StandardScaler(), pooled=True), AgglomerativeSegmenter())
    np.testing.assert_allclose(StructureVectorizer(scaled).fit_transform(X, [0, 1]), expected)
    assert not hasattr(scaled[0], "transformers_")

    supervised = StructureVectorizer(OLDATransformer())
    with pytest.raises(ValueError, match="pass annotations= to fit"):
        supervised.fit(X, [0, 1])
    classifier = make_pipeline(supervised, LogisticRegression())
    classifier.fit(X, [0, 1], structurevectorizer__annotations=truths)
    np.testing.assert_allclose(supervised.transform(X), expected)

    fitted = supervised.segmenter_
    with pytest.warns(NoEffectWarning, match="keeps its earlier model"):
        np.testing.assert_allclose(StructureVectorizer(fitted).fit_transform(X, [0, 1]), expected)
    with warnings.catch_warnings(action="error"):
        StructureVectorizer(FrozenEstimator(fitted)).fit_transform(X, [0, 1])
