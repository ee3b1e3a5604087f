import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.spatial.distance import cdist

from sksegment import SimilarityFusion, Track
from sksegment.graph import fusion
from sksegment.graph.frames import stack_frames
from tests.graph.dense_fusion import dense_fusion

PAPER = {"context": 0, "bandwidth": 1, "include_self": False, "self_weight": 0}


@pytest.mark.parametrize(
    ("n_views", "kappa", "n_iter"), [(1, 3, 10), (2, 1, 3), (3, 3, 10), (4, 10, 1)]
)
def test_sparse_fusion_equals_the_dense_equations(n_views, kappa, n_iter):
    views = np.random.default_rng(n_views).normal(size=(n_views, 40, 6))
    track = Track({str(index): view for index, view in enumerate(views)}, np.arange(41))
    ours = SimilarityFusion(kappa=kappa, n_iter=n_iter, **PAPER).transform(track).views["affinity"]
    expected = dense_fusion([cdist(view, view) for view in views], kappa, n_iter)
    assert_allclose(ours, (expected + expected.T) / 2, rtol=1e-8)


@pytest.mark.parametrize("metric", ["euclidean", "cosine"])
@pytest.mark.parametrize("width", [1, 4, 7])
def test_distances_are_those_of_stacked_frames(metric, width):
    frames = np.random.default_rng(0).normal(size=(20, 3))
    stacked = stack_frames(frames, width)
    assert_allclose(
        fusion.stacked_distances(frames, width, metric), cdist(stacked, stacked, metric), atol=1e-9
    )
