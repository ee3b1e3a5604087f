"""Every step works on what the step before it made. A new estimator is found without a new test."""

import copy
import itertools
import pickle
import warnings

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal
from sklearn.base import clone
from sklearn.decomposition import PCA
from sklearn.frozen import FrozenEstimator
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

from sksegment import (
    AgglomerativeSegmenter,
    EigenBlockConverter,
    LaplacianSegmenter,
    LearnedSegmenter,
    OLDATransformer,
    PerTrack,
    SelfSimilarity,
    SimilarityFusion,
    SNFSegmenter,
    SpectralSegmenter,
    SubspaceClusterer,
    Track,
)
from sksegment.datasets import make_track
from sksegment.exceptions import NoEffectWarning
from sksegment.metrics import pairwise_scores
from tests.estimators.test_conformance import ON_ARRAYS

DEFAULTS = [type(each)() if hasattr(each, "max_clusters") else each for each in ON_ARRAYS]
TRANSFORMERS = [each for each in DEFAULTS if hasattr(each, "transform")]
SEGMENTERS = [
    LearnedSegmenter.pretrained() if isinstance(each, LearnedSegmenter) else each
    for each in DEFAULTS
    if hasattr(each, "predict")
]
# Noisy, since every good pipeline gives the same answer on a clean track.
SONGS = [make_track("ABCABDAB", n_frames=20, views=["x"], noise=n) for n in (1.5, 3, 6)]
TRACK, TRUTH = SONGS[0]
FRAMES = np.array(TRACK.views["x"])
# The first of these that a transformer has is the one that is changed.
CHANGES = {
    "transformer": PCA(2),
    "time_smoothing": 1,
    "kappa": 12,
    "mu": 0.02,
    "smoothing": 20,
    "n_components": 2,
    "affinity": "cosine",
}


def name(estimator):
    return type(estimator).__name__


# The quarter of the pairs that is not marked as slow has each estimator several times.
PAIRS = [
    pytest.param(first, last, marks=[pytest.mark.slow] if (row + column) % 4 else [])
    for row, first in enumerate(TRANSFORMERS)
    for column, last in enumerate(SEGMENTERS)
]


@pytest.mark.parametrize(("first", "last"), PAIRS, ids=name)
@pytest.mark.filterwarnings("ignore:The factorisation used")
def test_the_first_step_decides_and_arrays_agree_with_tracks(first, last):
    parameter = next(each for each in CHANGES if each in first.get_params())
    changed = clone(first).set_params(**{parameter: CHANGES[parameter]})

    # The number of labels is given, so that each method clusters once, and not at every level.
    last = clone(last).set_params(n_clusters=4)

    def predict(step, X, truth):
        return make_pipeline(clone(step), clone(last)).fit([X], [truth]).predict(X)

    with warnings.catch_warnings(action="error", category=NoEffectWarning):
        warnings.filterwarnings("ignore", "LearnedSegmenter.fit: y has no effect on a loaded model")
        on_track = predict(first, TRACK, TRUTH)
        assert_array_equal(predict(first, FRAMES, TRUTH), on_track.frame_labels(TRACK.times))
        unchanged = itertools.chain([on_track], (predict(first, *song) for song in SONGS[1:]))
        assert any(
            found.intervals.tolist() != predict(changed, *song).intervals.tolist()
            for found, song in zip(unchanged, SONGS, strict=True)
        )


@pytest.mark.parametrize(
    "last", [each for each in SEGMENTERS if not isinstance(each, OLDATransformer)], ids=name
)
def test_a_segmenter_finds_the_form_of_an_affinity_alone(last):
    track, truth = make_track("ABCACB")
    affinity = SelfSimilarity(metric="gaussian").transform(track).views["affinity"]
    alone = Track.from_array(affinity, frame_rate=2, view="affinity")
    assert pairwise_scores(truth, clone(last).set_params(n_clusters=3).predict(alone)).f > 0.8


@pytest.mark.parametrize("first", [SimilarityFusion(), EigenBlockConverter()], ids=name)
@pytest.mark.parametrize(
    "last", [LaplacianSegmenter, SNFSegmenter, SubspaceClusterer, AgglomerativeSegmenter]
)
def test_a_given_affinity_is_used_and_still_gives_the_form(first, last, planted):
    track, truth = planted
    model = last(n_clusters=3)
    assert pairwise_scores(truth, make_pipeline(first, model).predict(track)).f > 0.95
    misled = first.transform(make_track("AABBBCC", random_state=1)[0]).views["affinity"]
    assert model.predict(Track({**track.views, "affinity": misled}, track.times)) != model.predict(
        track
    )


@pytest.mark.parametrize("container", ["default", "pandas"])
def test_an_affinity_stays_one_in_data_frames_lists_and_caches(container, tmp_path):
    steps = SimilarityFusion(), SelfSimilarity(keep=0.2), SpectralSegmenter(n_clusters=4)
    expected = make_pipeline(*steps).predict(TRACK).frame_labels(TRACK.times)
    pipeline = clone(make_pipeline(*steps)).set_output(transform=container)
    assert_array_equal(pipeline.predict(pd.DataFrame(FRAMES)), expected)
    assert_array_equal(pipeline.fit(FRAMES).predict([FRAMES, FRAMES[:90]])[0], expected)
    matrix = make_pipeline(*steps[:2]).transform(FRAMES)
    assert_array_equal(steps[2].predict(pickle.loads(pickle.dumps(matrix))), expected)
    assert type(matrix * 2) is np.ndarray and isinstance(matrix.max(), float)


@pytest.mark.parametrize("container", ["default", "pandas"])
def test_a_copy_of_an_affinity_gives_the_same_result_or_raises(container, tmp_path):
    first, last = SelfSimilarity().set_output(transform=container), LaplacianSegmenter()
    expected = last.predict(first.transform(TRACK)).frame_labels(TRACK.times)
    for _ in range(2):  # The second fit reads the affinity from the cache.
        pipeline = make_pipeline(first, last, memory=str(tmp_path))
        assert_array_equal(pipeline.fit_predict(pd.DataFrame(FRAMES)), expected)
    matrix = first.transform(FRAMES)
    pickled = pickle.loads(pickle.dumps(matrix))
    for same in (matrix.copy(), copy.copy(matrix), copy.deepcopy(matrix), pickled, pickled.copy()):
        assert_array_equal(last.predict(same), expected)
    for converted in (
        np.array(matrix),
        np.array(matrix, "f4"),
        matrix * 1,
        matrix.T,
        matrix[::-1].T[::-1],
    ):
        with pytest.raises(ValueError, match='view="affinity"'):
            last.predict(converted)


def test_a_precomputed_affinity_does_not_depend_on_its_class():
    matrix, model = (
        SelfSimilarity(keep=0.1).transform(FRAMES),
        EigenBlockConverter(affinity="precomputed"),
    )
    assert_array_equal(model.predict(matrix), model.predict(np.array(matrix)))


def test_a_step_that_cannot_work_on_an_affinity_says_so():
    fused = SimilarityFusion().transform(TRACK)
    for step in (PerTrack(StandardScaler()), SelfSimilarity()):
        with pytest.warns(NoEffectWarning, match=name(step)):
            step.transform(fused)
    rows = PerTrack(PCA(3), views="affinity").transform(fused).views
    assert {key: view.shape for key, view in rows.items()} == {"embedding": (160, 3)}


def test_a_frame_rate_gives_times_and_is_named_where_it_is_missing():
    fast = np.repeat(make_track("ABAB", views=["x"])[0].views["x"], 5, axis=0)
    truth = make_track("ABAB")[1]
    found = AgglomerativeSegmenter(n_segments=4).predict(Track.from_array(fast, frame_rate=10))
    assert found.replace(levels=[]) == truth
    with pytest.raises(ValueError, match=r"lasts 320\.0 s.*frame_rate"):
        OLDATransformer().fit(fast, truth)
    with pytest.warns(UserWarning, match="frame_rate"):
        AgglomerativeSegmenter().score(fast, truth)
    with pytest.raises(ValueError, match="frame_rate=0"):
        Track.from_array(fast, frame_rate=0)


@pytest.mark.parametrize("pooled", [False, True])
def test_per_track_applies_a_frozen_transformer_as_it_is(pooled):
    fitted = PCA(3).fit(FRAMES[:40])
    found = PerTrack(FrozenEstimator(fitted), pooled=pooled).fit([TRACK]).transform(TRACK)
    assert_array_equal(found.views["x"], fitted.transform(FRAMES))
