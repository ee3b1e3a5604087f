import itertools
import warnings

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import linalg, ndimage
from scipy.spatial.distance import cdist

from sksegment import AgglomerativeSegmenter, OLDATransformer, metrics
from sksegment.datasets import make_track
from sksegment.methods import olda


def test_scatters_worked_by_hand():
    frames, edges = np.array([[0.0], [2], [4], [10]]), np.array([0, 2, 3, 4])
    # Means 1, 4, 10. About 2: 2·1² + 2² = 6. About 7: 3² + 3² = 18. About 4: 2·3² + 0 + 6² = 54.
    assert_allclose(np.ravel(olda.scatter_matrices(frames, edges, "ordinal")), [24, 2])
    assert_allclose(np.ravel(olda.scatter_matrices(frames, edges, "fisher")), [54, 2])


def test_ward_errors_are_the_squared_errors_of_its_cuts():
    frames = (
        np.random.default_rng(0).normal(size=(30, 2)) + np.repeat([0, 9, 0], [8, 12, 10])[:, None]
    )
    cuts, errors = olda.ward_tree(frames)
    assert {*cuts[:2]} == {8, 20}
    for count in range(1, 31):
        parts = np.split(frames, np.sort(cuts[: count - 1]))
        assert errors[count - 1] == pytest.approx(
            sum(len(p) * p.var(axis=0).sum() for p in parts), abs=1e-9
        )
    assert (
        olda.choose_n_segments(errors, 1, 10, 3)
        == olda.choose_n_segments(errors * 1e6, 1, 10, 3)
        == 3
    )


@pytest.mark.parametrize("scaling", ["unit", "eigenvalue"])
def test_the_projection_solves_equation_3_at_the_stated_scale(scaling):
    between, within = (x @ x.T for x in np.random.default_rng(0).normal(size=(2, 4, 9)))
    rows, values = olda.projection_matrix(between, within, lam=3, scaling=scaling, n_frames=50)
    smoothed = within + 3 * np.eye(4)
    assert_allclose(values, linalg.eigvalsh(between, smoothed)[::-1])
    assert_allclose(between @ rows.T, smoothed @ rows.T * values, atol=1e-7)
    if scaling == "unit":
        assert_allclose(np.linalg.norm(rows, axis=1), 1)
    else:
        assert_allclose(np.diag(rows @ smoothed @ rows.T) / 50, np.sqrt(values / (1 + values)))


def test_the_mean_section_lasts_from_10_to_45_seconds():
    track = make_track("ABABABABABAB", n_frames=15, noise=0.1)[0]  # 90 s in sections of 7.5 s
    assert len(AgglomerativeSegmenter(penalty=0).predict(track).labels) == 9
    assert len(AgglomerativeSegmenter(penalty=1e9).predict(track).labels) == 2


def test_the_views_of_time_and_repetition_cut_but_do_not_label():
    track, truth = make_track("ABAB", views=["mfcc"])
    apart = make_track("ABCD", views=["time", "repetition"], random_state=1)[0].views
    model = OLDATransformer(criterion="none", n_segments=4, threshold=0.5)
    assert model.predict(track.replace(views={**track.views, **apart})).labels == truth.labels


def test_latent_repetition_is_equation_1_on_the_filtered_lag_matrix():
    rng, places = np.random.default_rng(0), np.arange(64)
    frames = np.tile(rng.normal(size=(32, 5)), (2, 1)) + 0.3 * rng.normal(size=(64, 5))
    stacked = np.hstack([frames[np.maximum(places - 1, 0)], frames])
    distances = cdist(stacked, stacked, "seuclidean")
    distances[np.abs(places[:, None] - places) <= 3] = np.inf
    lags = np.zeros((128, 64))
    for frame, neighbors in enumerate(np.argsort(distances, axis=1)[:, : 2 * 8]):
        lags[64 + neighbors - frame, frame] = 1
    _, values, right = np.linalg.svd(ndimage.median_filter(lags, (1, 7)), full_matrices=False)
    found = olda.latent_repetition(frames, 3, center=False)
    assert_allclose(np.abs(found), np.abs(right[:3].T * values[:3] / values[0]), atol=1e-4)


def test_a_change_of_parameters_that_changes_the_features_of_a_fitted_model_warns():
    model = OLDATransformer(standardize=False).fit(*make_track("ABAB"))
    with warnings.catch_warnings(action="error"):
        model.set_params(lam=3)
        OLDATransformer(standardize=False).set_params(scaling="unit")
    with pytest.warns(UserWarning, match="other features than the projection was fitted to"):
        model.set_params(scaling="unit")


def test_the_levels_are_the_cuts_of_the_ward_tree():
    track, truth = make_track("ABCABD", views=["mfcc"], n_frames=40)
    found = OLDATransformer(criterion="none", n_segments=3).predict(track)
    assert [len(level.labels) for level in found.levels] == list(range(2, 13))
    for coarse, fine in itertools.pairwise(found.levels):
        assert set(coarse.boundaries) < set(fine.boundaries)
    assert found.replace(levels=[]) == found.levels[1]
    assert metrics.oracle_score(truth, found) == 1 > metrics.pairwise_scores(truth, found).f + 0.2
    long = AgglomerativeSegmenter().predict(make_track("ABC" * 40, views=["mfcc"])[0])
    assert len(long.levels) <= 30 and long.replace(levels=[]) in long.levels


def test_repetition_features_come_from_a_users_own_view(tmp_path):
    track, truth = make_track("ABACB", views=["mine"])
    by_hand = {
        "mine": track.views["mine"],
        "repetition": olda.latent_repetition(track.views["mine"]),
    }
    whole = track.replace(views=by_hand)
    expected = OLDATransformer(views=list(by_hand)).fit([whole], [truth]).transform(whole)
    OLDATransformer(repetition_views="mine").fit([track], [truth]).save(tmp_path / "model")
    found = OLDATransformer.load(tmp_path / "model").transform(track)
    assert_allclose(found.views["embedding"], expected.views["embedding"], atol=1e-6)
    frames = track.views["mine"]
    on_array = OLDATransformer(repetition_views="features").fit(frames, truth)
    assert on_array.transform(frames).shape == (160, 12 + 32)
