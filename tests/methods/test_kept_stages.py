"""The matrices that `fit` keeps are those of the papers' equations."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.sparse.csgraph import laplacian as graph_laplacian

from sksegment import (
    EigenBlockConverter,
    LaplacianSegmenter,
    OLDATransformer,
    SNFSegmenter,
    SubspaceClusterer,
    stages,
)
from sksegment.datasets import make_track
from sksegment.methods import laplacian, olda

TRACK, TRUTH = make_track("ABAC", views=["x"], noise=0.3)


def smallest_eigenvalues(affinity):
    degrees = affinity.sum(axis=1)
    plain = graph_laplacian(affinity)
    return np.linalg.eigvalsh(plain / np.sqrt(np.outer(degrees, degrees)))[:10]


@pytest.mark.parametrize("cls", [LaplacianSegmenter, SNFSegmenter, SubspaceClusterer])
def test_the_eigenvalues_are_those_of_the_graph_that_is_cut(cls):
    model = cls().fit(TRACK)
    graph = stages.link_successive_frames(model.affinity_matrix_, getattr(model, "continuity", 0))
    assert_allclose(model.eigenvalues_, smallest_eigenvalues(graph), atol=1e-9)


def test_the_recurrence_matrix_before_and_after_its_filter():
    model = LaplacianSegmenter(weighted=False).fit(TRACK)
    filtered = laplacian.filter_diagonals(model.recurrence_matrix_, model.window)
    assert_array_equal(model.filtered_recurrence_matrix_, filtered)
    assert (filtered != model.recurrence_matrix_).any()
    assert_allclose(np.triu(model.affinity_matrix_, 2), np.triu(model.mu_ * filtered, 2))


def test_each_views_affinity_is_that_of_the_view_alone():
    track = make_track("ABA")[0]
    together = SNFSegmenter().fit(track).view_affinities_
    assert list(together) == ["chroma", "cqt", "mfcc"]
    assert_array_equal(
        together["cqt"], SNFSegmenter(views="cqt").fit(track).view_affinities_["cqt"]
    )


def test_the_error_term_of_low_rank_holds_an_outlier():
    frames = np.repeat(np.eye(6)[:2], 40, axis=0)
    frames[7] = np.eye(6)[5]
    model = SubspaceClusterer(method="low_rank", lam=0.5, smoothing=1, center=False).fit(frames)
    assert_allclose(model.error_, np.where(np.arange(80)[:, None] == 7, frames, 0), atol=0.01)


def test_the_eigenvalues_of_the_paths():
    model = EigenBlockConverter().fit(TRACK)
    expected = np.linalg.eigvalsh(model.path_matrix_)[::-1][: len(model.eigenvalues_)]
    assert_allclose(model.eigenvalues_, np.abs(expected), atol=1e-9)


def test_the_lags_of_olda_give_its_latent_repetition_and_go_with_the_projection():
    model = OLDATransformer(repetition_views="x").fit(TRACK, TRUTH)
    values = np.linalg.svd(model.filtered_lag_matrix_, compute_uv=False)[:32]
    lengths = np.linalg.norm(olda.latent_repetition(TRACK.views["x"]), axis=0)
    assert_allclose(lengths, values / values[0], atol=1e-3)
    assert model.segmentation_ == model.predict(TRACK)
    assert not hasattr(model.set_params(lam=1000), "segmentation_")


def test_the_times_of_the_matrices_follow_the_pooling():
    model = LaplacianSegmenter(max_frame_rate=1).fit(TRACK)
    assert_array_equal(model.frame_times_, np.arange(len(model.affinity_matrix_) + 1))
