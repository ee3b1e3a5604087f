import numpy as np
import pytest
from numpy.testing import assert_allclose

from sksegment.graph import alignment, curves, representation
from sksegment.graph.frames import unit_rows

FRAMES = unit_rows(np.random.default_rng(0).normal(size=(60, 30)))


def test_novelty_is_the_checkerboard():
    signs = np.r_[-np.ones(4), np.ones(4)] / 4
    window = FRAMES[16:24]
    assert curves.novelty(FRAMES, 4)[0][20] ** 2 == pytest.approx(signs @ window @ window.T @ signs)


def test_a_repeat_starts_and_ends_where_it_was_planted():
    frames = np.vstack([FRAMES, FRAMES[10:30], -FRAMES[:15]])
    found, after, _ = curves.repeats(curves.diagonal_sums(frames @ frames.T, 8), 8, 8, 4)
    assert {*np.argsort(-found["start"])[:2]} == {10, 60}
    assert {*np.argsort(-found["end"])[:2]} == {30, 80}
    assert curves.strongest_links(after).toarray()[15].argmax() == 65


def test_alignment_equals_sums_of_diagonals():
    cells = FRAMES[:9] @ FRAMES[9:23].T
    (measures,) = alignment.align(
        FRAMES[None], FRAMES, np.array([0, 9, 23]), np.array([[0, 1]]), 0
    )[:, 0]
    best = max(np.trace(cells, offset) for offset in range(-8, 14))
    assert_allclose(
        measures[:4], [best / 9, best / 14, np.trace(cells) / 9, np.trace(cells, 5) / 9], atol=1e-6
    )


def test_a_far_reprise_is_still_compared():
    frames = np.vstack([FRAMES, FRAMES[:1]]).repeat(2, axis=0)
    assert [0, 60] in alignment.candidate_pairs(frames, np.arange(0, 123, 2)).tolist()


def test_linkage_cuts_by_threshold_or_by_count():
    tree = alignment.Linkage(4, np.array([[0, 2], [1, 3], [0, 1]]), np.array([0.9, 0.6, 0.4]))
    assert [len({*tree.labels(t)}) for t in (0.95, 0.7, 0.5, 0.05)] == [4, 3, 2, 1]
    assert [len({*tree.labels(0.5, n)}) for n in (1, 2, 3, 4)] == [1, 2, 3, 4]


def test_postprocessing_favours_stripes_along_the_diagonal():
    matrix = 10 * np.eye(60) + 2 * np.eye(60, k=20) + 2 * np.eye(60, k=-20)
    assert_allclose(representation.normalize_bands(matrix), matrix > 0)
    along, across = (
        representation.gabor_filter(m, 3)[30, 29:31].max() for m in (np.eye(60), np.eye(60)[::-1])
    )
    assert along > 2 * across


def test_angular_affinity_is_equation_4():
    left, values, _ = np.linalg.svd(FRAMES[:30])
    assert_allclose(
        representation.angular_affinity(FRAMES[:30]), ((left * values) @ left.T) ** 2, atol=1e-8
    )
