"""Tables of samples in no order: clusters, new rows, views, and the user's own affinities."""

import pickle
import warnings

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy import sparse
from sklearn.base import clone, is_clusterer
from sklearn.cluster import SpectralClustering
from sklearn.datasets import load_digits, make_blobs
from sklearn.linear_model import Lasso, LogisticRegression
from sklearn.metrics import adjusted_rand_score
from sklearn.metrics.pairwise import euclidean_distances, rbf_kernel
from sklearn.model_selection import GridSearchCV, cross_val_score
from sklearn.pipeline import make_pipeline
from sklearn.utils.estimator_checks import check_clustering, parametrize_with_checks

from benchmarks.samples import HALVES, union_of_subspaces
from sksegment import (
    EigenBlockConverter,
    LaplacianSegmenter,
    NMFSegmenter,
    SelfSimilarity,
    SimilarityFusion,
    SNFSegmenter,
    SpectralSegmenter,
    SubspaceClusterer,
    Track,
)
from sksegment.datasets import make_track
from sksegment.exceptions import NoEffectWarning, UnorderedWarning

PENALTIES = ["ridge", "sparse", "low_rank"]
CLUSTERERS = [SubspaceClusterer, SNFSegmenter, SpectralSegmenter, NMFSegmenter]
TRANSFORMERS = [SimilarityFusion, SelfSimilarity]
UNION, SUBSPACE_OF = union_of_subspaces(4, 4, 30, 60, 0.02)
BLOBS, BLOB_OF = make_blobs(120, n_features=6, centers=3, random_state=0)
NOISE = np.random.default_rng(0).normal(size=(120, 4))
SONG, TRUTH = make_track("ABACABA")


def agreement(estimator, X=BLOBS, y=BLOB_OF):
    return adjusted_rand_score(y, estimator.fit_predict(X))


@pytest.mark.parametrize("method", PENALTIES)
@pytest.mark.parametrize(
    "case", [(4, 4, 30, 60, 0.02), (3, 3, 20, 20, 0), (7, 6, 80, 50, 0.02), (2, 9, 40, 250, 0.03)]
)
def test_the_defaults_find_shuffled_subspaces_and_their_number(method, case):
    model = SubspaceClusterer(method=method)
    assert agreement(model, *union_of_subspaces(*case, seed=7)) >= 0.95
    assert model.ordered_ is False
    assert model.n_clusters_ == case[0]


def test_sparse_coefficients_are_those_of_scikit_learns_lasso():
    model = SubspaceClusterer(method="sparse", tol=1e-9).fit(UNION)
    unit = UNION / np.linalg.norm(UNION, axis=1, keepdims=True)
    for row in (0, 100):
        lasso = Lasso(model.lam_ / 30, fit_intercept=False, tol=1e-12, max_iter=100_000)
        lasso.fit(np.delete(unit, row, 0).T, unit[row])
        assert_allclose(model.coef_[:, row], np.insert(lasso.coef_, row, 0), atol=1e-5)


def test_ridge_coefficients_have_the_closed_form():
    unit = UNION / np.linalg.norm(UNION, axis=1, keepdims=True)
    gram = unit @ unit.T
    expected = np.linalg.solve(gram + 2 * np.eye(len(gram)), gram)
    assert_allclose(SubspaceClusterer(lam=2).fit(UNION).coef_, expected, atol=1e-9)


@pytest.mark.slow
def test_digits_are_clustered_as_well_as_by_a_peer_and_fusion_beats_each_half():
    X, y = load_digits(return_X_y=True)
    order = np.random.default_rng(0).permutation(len(y))
    X, y = X[order], y[order]
    peer = SpectralClustering(10, affinity="nearest_neighbors", random_state=0)
    assert agreement(SubspaceClusterer(n_clusters=10), X, y) >= agreement(peer, X, y)
    fused = agreement(SNFSegmenter(n_clusters=10, views=HALVES), X, y)
    for columns in HALVES.values():
        assert fused > 0.04 + agreement(SNFSegmenter(n_clusters=10), X[:, columns], y)


@pytest.mark.filterwarnings("ignore:The (samples form|factorisation used)")
@pytest.mark.parametrize(
    "estimator",
    [cls(n_clusters=3, ordered=False) for cls in CLUSTERERS]
    + [SubspaceClusterer(method=method, ordered=False) for method in PENALTIES[1:]],
    ids=repr,
)
@settings(max_examples=8)
@given(st.integers(0, 999), st.integers(12, 60))
def test_permuting_the_rows_permutes_the_labels(estimator, seed, size):
    """Small integers give ties and equal rows, where an order would show."""
    rng = np.random.default_rng(seed)
    X, order = rng.integers(1, 4, (size, 4)), rng.permutation(size)
    assert_array_equal(estimator.fit_predict(X[order]), estimator.fit_predict(X)[order])


@pytest.mark.parametrize("method", PENALTIES)
def test_a_classifier_after_the_clusterer_works_on_held_out_points(method):
    pipeline = make_pipeline(SubspaceClusterer(method=method, n_clusters=4), LogisticRegression())
    assert cross_val_score(pipeline, UNION, SUBSPACE_OF, cv=3).mean() >= 0.95


@pytest.mark.parametrize("cls", CLUSTERERS)
def test_new_rows_join_the_fitted_clusters_even_if_sorted_or_alone(cls):
    X, y = (UNION, SUBSPACE_OF) if cls is SubspaceClusterer else (BLOBS, BLOB_OF)
    model = pickle.loads(pickle.dumps(cls(n_clusters=len(set(y))).fit(X[:80])))
    assert is_clusterer(model)
    new = 80 + np.argsort(y[80:])
    labels = model.predict(X[new])
    assert adjusted_rand_score(np.r_[y[:80], y[new]], np.r_[model.labels_, labels]) >= 0.95
    assert model.predict(X[new[-1:]]).tolist() == [labels[-1]]
    assert_array_equal(model.predict(X[:80]), model.labels_)
    assert_array_equal(model.transform(X[:80]), model.embedding_)
    assert model.predict(SONG) == clone(model).predict(SONG)


@pytest.mark.parametrize("first", TRANSFORMERS)
@pytest.mark.parametrize("last", [SpectralSegmenter, SNFSegmenter, NMFSegmenter])
def test_a_chain_through_an_affinity_places_new_rows(first, last):
    pipeline = make_pipeline(first(), last(n_clusters=3))
    assert (
        cross_val_score(pipeline, BLOBS, BLOB_OF, cv=2, scoring="adjusted_rand_score").min() > 0.95
    )


@pytest.mark.parametrize(
    ("estimator", "grid", "X", "y"),
    [
        (
            SubspaceClusterer(method="sparse", n_clusters=4),
            {"lam": [0.99, 0.1]},
            UNION,
            SUBSPACE_OF,
        ),
        (SNFSegmenter(n_clusters=3, n_iter=0), {"kappa": [5, 10]}, BLOBS, BLOB_OF),
    ],
)
@pytest.mark.filterwarnings("ignore::UserWarning")
def test_a_grid_search_works_on_one_table(estimator, grid, X, y):
    search = GridSearchCV(estimator, grid, scoring="adjusted_rand_score", cv=2, error_score="raise")
    assert search.fit(X, y).best_score_ >= 0.95


@parametrize_with_checks([cls(ordered=False) for cls in CLUSTERERS + TRANSFORMERS])
@pytest.mark.filterwarnings("ignore::UserWarning")
def test_scikit_learns_checks_pass_with_no_expected_failure(estimator, check):
    check(estimator)


@pytest.mark.parametrize("cls", CLUSTERERS)
def test_scikit_learns_check_of_clusterers(cls):
    check_clustering(cls.__name__, cls(ordered=False))


def test_views_as_columns_names_or_a_dict_give_one_result():
    expected = SNFSegmenter().fit({"a": BLOBS[:, :2], "b": BLOBS[:, 2:]}).affinity_matrix_
    frame = pd.DataFrame(BLOBS, columns=list("uvwxyz"))
    for X, views in [
        (BLOBS, {"a": slice(2), "b": range(2, 6)}),
        (frame, {"a": ["u", "v"], "b": list("wxyz")}),
        (sparse.csr_array(BLOBS), {"a": [0, 1], "b": slice(2, None)}),
    ]:
        assert_array_equal(SNFSegmenter(views=views).fit(X).affinity_matrix_, expected)
    for columns in (["q"], [6], slice(6, 9)):
        with pytest.raises(ValueError, match=r"views\['a'\]"):
            SNFSegmenter(views={"a": columns}).fit(frame)


@pytest.mark.parametrize("ordered", [True, False])
def test_a_views_weight_counts_as_that_many_copies_before_diffusion(ordered):
    def fused(views, **parameters):
        return SimilarityFusion(ordered=ordered, **parameters).fit(views).affinity_matrix_

    views = {"a": BLOBS, "b": NOISE}
    doubled = fused(views, view_weights={"a": 2}, n_iter=0)
    assert_allclose(doubled, fused({**views, "c": BLOBS}, n_iter=0), atol=1e-12)
    assert_allclose(fused(views, view_weights={"a": 3, "b": 3}), fused(views), atol=1e-12)
    assert_allclose(fused(views, view_weights={"b": 0}), fused({"a": BLOBS}), atol=1e-12)
    with pytest.raises(ValueError, match="typo"):
        fused(views, view_weights={"typo": 2})


def test_a_users_own_affinities_are_fused_and_cut():
    left, right = rbf_kernel(BLOBS[:, :3]), rbf_kernel(BLOBS[:, 3:])
    for X in (left, sparse.csr_array(left), {"left": left, "right": right}):
        model = SNFSegmenter(affinity="precomputed", n_clusters=3)
        assert agreement(model, X) > 0.95
        assert not model.ordered_
    model = SpectralSegmenter(affinity="precomputed", n_clusters=3, ordered=False)
    assert cross_val_score(model, left, BLOB_OF, scoring="adjusted_rand_score", cv=2).min() > 0.95
    in_time = {name: rbf_kernel(view) for name, view in SONG.views.items()}
    model = SNFSegmenter(affinity="precomputed", n_clusters=3)
    assert model.fit(in_time).segmentation_.labels == TRUTH.labels
    assert model.ordered_


def test_views_that_would_be_misread_stop_with_the_way_out():
    with pytest.raises(ValueError, match="pass a dict"):
        SimilarityFusion().fit_transform([BLOBS[:, :3], BLOBS[:, 3:]])
    with pytest.warns(UserWarning, match="not fused"):
        SimilarityFusion().transform([SONG.views["cqt"], SONG.views["mfcc"]])
    with pytest.raises(ValueError, match=r"'mine' is square.*precomputed"):
        SimilarityFusion().transform(Track({"mine": rbf_kernel(SONG.views["cqt"])}, SONG.times))


@pytest.mark.parametrize("cls", [LaplacianSegmenter, EigenBlockConverter])
def test_a_method_that_needs_time_names_another(cls):
    with pytest.warns(UnorderedWarning, match="use SubspaceClusterer"):
        cls().predict(BLOBS)
    with warnings.catch_warnings(action="error"):
        cls().predict(SONG.views["cqt"])


def test_rows_sorted_by_class_look_ordered_and_a_track_always_is():
    assert SpectralSegmenter().fit(BLOBS[np.argsort(BLOB_OF)]).ordered_
    assert SpectralSegmenter().fit(Track.from_array(BLOBS, frame_rate=2)).ordered_


def test_a_parameter_of_time_is_named_on_samples():
    with pytest.warns(NoEffectWarning, match="smoothing=3 has no effect on rows that are in no"):
        SubspaceClusterer(smoothing=3).fit(UNION)


def test_a_row_of_zeros_is_named():
    with pytest.warns(UserWarning, match="first row 240, are linked to no other"):
        labels = SubspaceClusterer(n_clusters=4).fit_predict(np.vstack([UNION, np.zeros(30)]))
    assert adjusted_rand_score(SUBSPACE_OF, labels[:-1]) == 1


def test_too_many_samples_are_refused():
    with pytest.raises(ValueError, match=r"at most 5,000 samples.*random subset"):
        SpectralSegmenter().fit(np.random.default_rng(0).random((5001, 3)))


def test_songs_that_follow_a_fit_on_samples_are_not_placed_in_silence():
    model = SubspaceClusterer().fit(UNION[:, :12])
    with pytest.warns(UserWarning, match="fitted to samples.*seem to be in time"):
        model.predict([SONG.views["cqt"], SONG.views["mfcc"]])
    with warnings.catch_warnings(action="error"):
        model.predict([UNION[:100, :12], UNION[100:, :12]])


@pytest.mark.parametrize("cls", CLUSTERERS)
@pytest.mark.parametrize("n_clusters", ["auto", 3])
@pytest.mark.parametrize("rows", [np.eye(3), np.array([[0, 1], [10, 10], [20, 0]])])
def test_a_few_distinct_rows_are_the_clusters(cls, n_clusters, rows):
    with warnings.catch_warnings(action="error"):
        assert agreement(cls(n_clusters=n_clusters), rows[BLOB_OF]) == 1


@pytest.mark.parametrize("cls", CLUSTERERS)
def test_the_number_of_clusters_is_found_or_doubted(cls):
    with warnings.catch_warnings(action="error"):
        assert cls().fit(UNION if cls is SubspaceClusterer else BLOBS).n_clusters_ in (3, 4)
    many = make_blobs(300, centers=15, n_features=20, random_state=0)[0]
    with pytest.warns(UserWarning, match="max_clusters"):
        cls().fit(many)


@pytest.mark.parametrize("cls", CLUSTERERS + TRANSFORMERS)
def test_a_fit_on_sorted_rows_does_not_pass_for_a_fit_on_samples(cls):
    in_order = BLOBS[np.argsort(BLOB_OF)]
    with warnings.catch_warnings(action="error"):
        model = cls().fit(in_order[::2])
        model.transform(in_order[::2].copy())
        cls(ordered=True).fit(in_order[::2]).transform(in_order[1::2])
    with pytest.warns(UserWarning, match="learned nothing.*ordered=False"):
        model.transform(in_order[1::2])
    with pytest.warns(UserWarning, match="20 rows are too few.*ordered=False"):
        cls().fit(BLOBS[:20])


def test_affinities_in_a_dict_are_never_taken_for_features():
    kernels = {"a": rbf_kernel(BLOBS[:, :3]), "b": rbf_kernel(BLOBS[:, 3:])}
    with pytest.raises(ValueError, match=r'square and symmetric.*affinity="precomputed"'):
        SimilarityFusion().fit_transform(kernels)
    with pytest.raises(ValueError, match=r'square and symmetric.*affinity="precomputed"'):
        SpectralSegmenter().fit(kernels["a"])
    cutter = SpectralSegmenter(affinity="precomputed", n_clusters=3)
    with pytest.raises(ValueError, match=r"one affinity.*SimilarityFusion"):
        cutter.fit(kernels)
    assert_array_equal(cutter.fit_predict({"a": kernels["a"]}), cutter.fit_predict(kernels["a"]))


@pytest.mark.parametrize("cls", [SNFSegmenter, SpectralSegmenter])
def test_distances_in_the_place_of_an_affinity_are_named(cls):
    model, distances = cls(affinity="precomputed", n_clusters=3), euclidean_distances(BLOBS)
    for X in (distances, -distances):
        with pytest.warns(UserWarning) as caught:
            model.fit(X)
        assert "seems to hold distances" in str(caught[0].message)
    with warnings.catch_warnings(action="error"):
        model.fit(np.exp(-distances) - np.eye(len(BLOBS)))
