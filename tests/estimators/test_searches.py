"""Searches give the right winner, or say what to do; and they do their work once."""

import pickle
import warnings

import numpy as np
import pytest
from sklearn import config_context
from sklearn import model_selection as selection
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

from sksegment import (
    AgglomerativeSegmenter,
    FeatureExtractor,
    LaplacianSegmenter,
    PerTrack,
    SubspaceClusterer,
    Track,
)
from sksegment.datasets import load_folder, make_track
from sksegment.metrics import get_scorer
from sksegment.stages import levels

SONGS = [make_track("ABACBC", n_frames=24 + n, views=["x"], random_state=n) for n in range(4)]
ARRAYS = [np.array(track.views["x"]) for track, _ in SONGS]
LABELS = [truth.frame_labels(track.times) for track, truth in SONGS]
GRID = {"n_clusters": [1, 3, 8]}


@pytest.mark.parametrize("scoring", [None, get_scorer("pairwise_f")])
@pytest.mark.filterwarnings("ignore:One or more of the test scores")
def test_a_search_without_y_shows_the_scorers_error(scoring):
    search = selection.GridSearchCV(LaplacianSegmenter(), GRID, scoring=scoring, cv=2)
    with pytest.warns(UserWarning, match="Scoring needs y"):
        search.fit(ARRAYS)
    with pytest.raises(ValueError, match="Scoring needs y"):
        search.set_params(error_score="raise").fit(ARRAYS)


def test_a_scorer_of_ones_own_needs_no_y():
    def near_three(model, X, y=None):
        return -abs(model.predict(X)[0].max() - 2)

    search = selection.GridSearchCV(LaplacianSegmenter(), GRID, scoring=near_three, cv=2)
    assert search.fit(ARRAYS).best_params_ == {"n_clusters": 3}


def test_a_search_on_one_track_or_on_rows_in_no_order():
    with warnings.catch_warnings(action="error"):
        search = selection.GridSearchCV(LaplacianSegmenter(), GRID, cv=[([0], [0])])
        assert search.fit(ARRAYS[:1], LABELS[:1]).best_params_ == {"n_clusters": 3}
    # Each fold keeps its rows in their order, and is therefore segmented on its own.
    with pytest.warns(UserWarning, match="segments this array on its own"):
        rows = SubspaceClusterer(smoothing=1, postprocess=False)
        folds = selection.KFold(2, shuffle=True, random_state=0)
        search = selection.GridSearchCV(rows, GRID, scoring="adjusted_rand_score", cv=folds)
        assert search.fit(ARRAYS[0], LABELS[0]).best_params_ == {"n_clusters": 3}


@pytest.mark.parametrize(("cv", "n_jobs"), [(2, 1), (4, 1), (4, 2)])
@pytest.mark.slow
def test_cross_val_predict_takes_arrays_of_unequal_length(cv, n_jobs):
    model = make_pipeline(PerTrack(StandardScaler()), AgglomerativeSegmenter())
    found = selection.cross_val_predict(model, ARRAYS, LABELS, cv=cv, n_jobs=n_jobs)
    np.testing.assert_equal(list(found), LABELS)


@pytest.mark.parametrize("X", [ARRAYS, [track for track, _ in SONGS]], ids=["arrays", "tracks"])
def test_cross_val_predict_takes_one_track_a_fold(X):
    found = selection.cross_val_predict(AgglomerativeSegmenter(), X, cv=selection.LeaveOneOut())
    np.testing.assert_equal(list(found), list(AgglomerativeSegmenter().predict(X)))


def test_numpy_treats_the_results_for_arrays_as_any_list():
    model = AgglomerativeSegmenter().fit(ARRAYS)
    twice = model.predict([ARRAYS[0]] * 2)
    assert np.array(twice).shape == (2, 144) and np.concatenate([twice, twice]).shape == (4, 144)
    assert np.mean(twice) == LABELS[0].mean() and np.clip(1, a_min=0, a_max=twice).shape == (2, 144)
    np.testing.assert_equal(np.concatenate(model.predict(ARRAYS)), np.concatenate(LABELS))


def test_score_under_metadata_routing():
    model = make_pipeline(PerTrack(StandardScaler()), LaplacianSegmenter(n_clusters=2))
    each = [model.score(x, y) for x, y in zip(ARRAYS, LABELS, strict=True)]
    grid = {"laplaciansegmenter__n_clusters": [1, 3, 8]}
    with config_context(enable_metadata_routing=True):
        assert model.score(ARRAYS, LABELS) == pytest.approx(np.mean(each))
        for scoring in (None, get_scorer("pairwise_f")):
            search = selection.GridSearchCV(model, grid, scoring=scoring, cv=2).fit(ARRAYS, LABELS)
            assert [*search.best_params_.values()] == [3] and search.score(ARRAYS, LABELS) > 0.9
        model[-1].set_score_request(sample_weight=True)
        assert model.score(ARRAYS, LABELS, sample_weight=[0, 1, 0, 0]) == each[1]


def test_a_search_routes_weights_to_our_scorers():
    model, weights = LaplacianSegmenter(n_clusters=8), np.array([0, 0, 1, 3])
    expected = np.average([model.score(ARRAYS[n], LABELS[n]) for n in (2, 3)], weights=[1, 3])

    def search(scoring, **metadata):
        folds, grid = [([0, 1], [2, 3])], {"n_clusters": [8]}
        found = selection.GridSearchCV(model, grid, scoring=scoring, cv=folds, refit=False)
        return found.fit(ARRAYS, LABELS, **metadata).cv_results_

    with pytest.raises(RuntimeError, match="enable_metadata_routing"):
        get_scorer("pairwise_f").set_score_request(sample_weight=True)
    with config_context(enable_metadata_routing=True):
        with pytest.raises(ValueError, match="set_score_request"):
            search(get_scorer("pairwise_f"), sample_weight=weights)
        weighted = get_scorer("pairwise_f").set_score_request(sample_weight=True)
        assert search(weighted, sample_weight=weights)["mean_test_score"] == expected
        both = {
            "weighted": get_scorer("pairwise_f").set_score_request(sample_weight="length"),
            "plain": get_scorer("pairwise_f"),
        }
        results = search(both, length=weights)
        assert results["mean_test_weighted"] == expected != results["mean_test_plain"]


@pytest.mark.slow
def test_a_search_clusters_once_for_each_setting_and_song(corpus, tmp_path, monkeypatch):
    paths, truths = load_folder(corpus)
    pipeline = make_pipeline(FeatureExtractor(memory=tmp_path), LaplacianSegmenter())
    tracks = pipeline[0].transform(paths)
    grid = {"laplaciansegmenter__mu": [0.2, 0.8], "laplaciansegmenter__n_clusters": [2, 3, 5]}
    separate = [
        np.mean(
            [
                LaplacianSegmenter(mu=mu, n_clusters=m).score(t.replace(), truth)
                for t, truth in zip(tracks, truths, strict=True)
            ]
        )
        for mu in (0.2, 0.8)
        for m in (2, 3, 5)
    ]
    calls = []
    for module, function in [(levels, "kmeans"), (np, "load")]:
        real = getattr(module, function)

        def counted(*args, real=real, name=function, **kwargs):
            calls.append(name)
            return real(*args, **kwargs)

        monkeypatch.setattr(module, function, counted)
    search = selection.GridSearchCV(pipeline, grid, cv=3).fit(paths, truths)
    assert (calls.count("kmeans"), calls.count("load")) == (6 * 2 * 9, 6)  # Nine levels each.
    np.testing.assert_allclose(search.cv_results_["mean_test_score"], separate)


def test_levels_that_come_on_demand_are_those_of_the_call():
    track = SONGS[0][0]
    expected = LaplacianSegmenter(n_clusters=3).predict(Track(track.views, track.times)).levels
    model = LaplacianSegmenter(n_clusters=3)
    first, second = model.predict(track), model.predict(track)
    model.set_params(random_state=5, snap=0, max_clusters=3).predict(track)
    assert first.levels == pickle.loads(pickle.dumps(second)).levels == expected
    assert len(expected) == 9
