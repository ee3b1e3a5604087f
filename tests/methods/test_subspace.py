import cvxpy
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import ndimage
from sklearn.exceptions import ConvergenceWarning
from sklearn.metrics import adjusted_rand_score

from sksegment import SubspaceClusterer, Track
from sksegment.datasets import make_track
from sksegment.methods import subspace
from sksegment.methods.subspace import cvxpy_reference, steps
from sksegment.numerics.frames import unit_rows

METHODS = ["sparse", "low_rank", "ridge"]
PLAIN = {"smoothing": 1, "postprocess": False, "center": False}
GROUPS = np.arange(3).repeat(15)


def subspaces(seed, noise=0.0):
    rng = np.random.default_rng(seed)
    frames = np.vstack([rng.normal(size=(15, 3)) @ rng.normal(size=(3, 12)) for _ in range(3)])
    return unit_rows(frames + noise * rng.normal(size=frames.shape))


def objective(method, X, Z, lam):
    E = X - X @ Z
    return {
        "sparse": np.sum(E**2) / 2 + lam * np.abs(Z).sum(),
        "low_rank": np.linalg.norm(Z, "nuc") + lam * np.linalg.norm(E, axis=0).sum(),
        "ridge": np.sum(E**2) + lam * np.sum(Z**2),
    }[method]


@pytest.mark.parametrize(("seed", "lam"), [(0, 0.05), (1, 0.3), (2, 0.9)])
@pytest.mark.parametrize("method", METHODS)
def test_both_solvers_reach_the_same_objective(method, seed, lam):
    frames = subspaces(seed, 0.2)
    fast, reference = (
        SubspaceClusterer(method=method, lam=lam, solver=solver, **PLAIN).fit(frames).coef_
        for solver in ("auto", "cvxpy")
    )
    expected = objective(method, frames.T, reference, lam)
    assert objective(method, frames.T, fast, lam) == pytest.approx(expected, rel=1e-3)
    assert method != "sparse" or not fast.diagonal().any()


def as_the_paper_states_it(method, X, lam):
    Z = cvxpy.Variable((X.shape[1], X.shape[1]))
    E = X - X @ Z
    cost = {
        "sparse": cvxpy.sum_squares(E) / 2 + lam * cvxpy.sum(cvxpy.abs(Z)),
        "low_rank": cvxpy.normNuc(Z) + lam * cvxpy.sum(cvxpy.norm(E, 2, axis=0)),
        "ridge": cvxpy.sum_squares(E) + lam * cvxpy.sum_squares(Z),
    }[method]
    constraints = [cvxpy.diag(Z) == 0] * (method == "sparse")
    return cvxpy.Problem(cvxpy.Minimize(cost), constraints).solve()


@pytest.mark.parametrize("method", METHODS)
def test_the_reduced_problems_have_the_optimum_of_the_papers(method, monkeypatch):
    # With these, the working sets and the rank must grow several times.
    monkeypatch.setattr(cvxpy_reference, "_WORKING_SET_STEP", 2)
    monkeypatch.setattr(cvxpy_reference, "_FIRST_RANK", 1)
    frames = subspaces(0, 0.2)[::2]
    found = objective(
        method, frames.T, cvxpy_reference.solve_with_cvxpy(frames, method, 0.4).coef, 0.4
    )
    assert found == pytest.approx(as_the_paper_states_it(method, frames.T, 0.4), rel=1e-3)


def test_sparse_coefficients_are_exact_on_frames_that_change_slowly():
    frames = make_track("ABACABA", n_frames=40, views=["x"], noise=1.5)[0]
    ours, reference = (
        SubspaceClusterer(method="sparse", solver=solver).fit(frames)
        for solver in ("auto", "cvxpy")
    )
    assert_allclose(ours.coef_, reference.coef_, atol=5e-3)
    assert ours.segmentation_.labels == reference.segmentation_.labels


@given(st.integers(0, 999), st.integers(1, 6), st.sampled_from([1e-4, 0.01, 0.5]))
def test_a_sparse_solution_meets_the_conditions_of_optimality(seed, n_features, lam):
    """Few features make the active sets linearly dependent, and some frames are duplicates."""
    rng = np.random.default_rng(seed)
    frames = unit_rows(rng.normal(size=(20, n_features)))[rng.integers(20, size=30)]
    coef, _, converged = subspace.sparse_representation(frames, lam, max_iter=500)
    correlation = frames @ (frames.T - frames.T @ coef) * (1 - np.eye(30))
    assert converged and np.abs(correlation).max() <= lam * 1.001
    assert_allclose(correlation[coef != 0], lam * np.sign(coef[coef != 0]), rtol=1e-3)


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(("method", "lam"), [("sparse", 0.01), ("low_rank", 10), ("ridge", 1e-3)])
def test_independent_subspaces_are_recovered_in_any_order(method, lam, seed):
    order = np.random.default_rng(seed).permutation(45)
    model = SubspaceClusterer(method=method, lam=lam, n_clusters=3, **PLAIN)
    assert adjusted_rand_score(GROUPS[order], model.predict(subspaces(seed)[order])) == 1


@pytest.mark.parametrize("method", METHODS)
def test_permuting_noisy_rows_permutes_the_result(method):
    frames, order = subspaces(0, 1.0), np.random.default_rng(0).permutation(45)
    model = SubspaceClusterer(method=method, lam=0.3, n_clusters=5, **PLAIN)
    assert adjusted_rand_score(model.predict(frames)[order], model.predict(frames[order])) == 1


def test_ridge_tends_to_block_diagonal():
    outside = GROUPS[:, None] != GROUPS
    leaks = [
        np.abs(SubspaceClusterer(lam=lam, **PLAIN).fit(subspaces(0)).coef_[outside]).max()
        for lam in (1, 1e-3, 1e-8)
    ]
    assert leaks[0] > 10 * leaks[1] > 100 * leaks[2] and leaks[2] < 1e-6


def test_equation_8_counts_the_subspaces():
    assert SubspaceClusterer(lam=1e-4, tau=0.1, **PLAIN).fit(subspaces(0)).n_clusters_ == 3


@pytest.mark.parametrize("method", METHODS)
def test_zero_and_duplicate_frames_are_no_trouble(method):
    frames = np.vstack([subspaces(0), np.zeros((3, 12)), subspaces(0)[:5]])
    model = SubspaceClusterer(method=method, lam=0.3, n_clusters=3, **PLAIN).fit(frames)
    assert_allclose(model.coef_[:, 45:48], 0, atol=1e-9)
    assert model.n_clusters_ == 3


@pytest.mark.parametrize("method", METHODS[:2])
def test_stopping_early_is_reported(method):
    with pytest.warns(ConvergenceWarning, match="max_iter"):
        assert SubspaceClusterer(method=method, max_iter=2).fit(subspaces(0, 0.2)).n_iter_ == 2


def test_cvxpy_refuses_a_long_track_and_explains_a_failure(monkeypatch):
    with pytest.raises(ValueError, match=r'limit of 1,000.*solver="auto"'):
        SubspaceClusterer(solver="cvxpy", ordered=True).fit(np.ones((1001, 12)))

    def fail(*args, **kwargs):
        raise cvxpy.SolverError("broken")

    monkeypatch.setattr(cvxpy.Problem, "solve", fail)
    with pytest.raises(ValueError, match="cvxpy failed"):
        SubspaceClusterer(solver="cvxpy", ordered=True).fit(subspaces(0))


def test_the_soft_count_of_separate_blocks():
    assert subspace.estimate_n_clusters(np.kron(np.eye(3), np.ones((4, 4))), 0.5) == 3


def test_postprocessing_favours_stripes_along_the_diagonal():
    matrix = 10 * np.eye(60) + 2 * np.eye(60, k=20) + 2 * np.eye(60, k=-20)
    assert_allclose(steps.normalize_bands(matrix), matrix > 0)
    along, across = (
        steps.gabor_filter(m, 3)[30, 29:31].max() for m in (np.eye(60), np.eye(60)[::-1])
    )
    assert along > 2 * across


def test_angular_affinity_is_equation_4():
    coef = unit_rows(np.random.default_rng(0).normal(size=(30, 30)))
    left, values, _ = np.linalg.svd(coef)
    assert_allclose(steps.angular_affinity(coef), ((left * values) @ left.T) ** 2, atol=1e-8)


def test_the_sparse_graph_is_the_mean_of_the_two_magnitudes():
    model = SubspaceClusterer(method="sparse", lam=0.1, **PLAIN).fit(subspaces(0, 0.2))
    coef = model.coef_
    assert np.abs(coef - coef.T).max() > 0.1 and coef.min() < 0
    assert_allclose(model.affinity_matrix_, 0.5 * (np.abs(coef) + np.abs(coef.T)))


@pytest.mark.parametrize(("view", "lam"), [("atm", 0.1), ("mfcc", 0.3), ("salience_chroma", 0.1)])
def test_the_default_is_equation_6_on_the_frames_and_with_the_weight_of_the_paper(view, lam):
    frames = np.random.default_rng(0).normal(size=(30, 8)) + 2
    smooth = ndimage.uniform_filter1d(frames, 7, axis=0)
    centred = smooth - smooth.mean(axis=1, keepdims=True)
    gram = (unit := centred / np.linalg.norm(centred, axis=1, keepdims=True)) @ unit.T
    model = SubspaceClusterer(smoothing=7).fit(Track({view: frames}, np.arange(31)))
    assert_allclose(model.coef_, np.linalg.solve(gram + lam * np.eye(30), gram), atol=1e-9)


def test_equation_8_counts_an_eigenvalue_below_tau_in_part():
    # The Laplacian of each of these 20 pairs has the eigenvalues 0 and 2 × 0.1 / 1 = 0.2.
    pairs = np.kron(np.eye(20), [[0.9, 0.1], [0.1, 0.9]])
    assert subspace.estimate_n_clusters(pairs, tau=0.1) == 20
    assert subspace.estimate_n_clusters(pairs, tau=0.4) == 40 - round(20 * np.log2(1 + 0.5**2))


def test_the_five_main_diagonals_are_normalized_apart_from_the_rest():
    matrix = 8 * np.eye(9) + 4 * np.eye(9, k=2) + 4 * np.eye(9, k=-2) + 2 * np.eye(9, k=3)
    assert steps.normalize_bands(matrix)[3].tolist() == [0, 0.5, 0, 1, 0, 0.5, 1, 0, 0]


def test_the_gabor_filter_has_the_envelope_and_the_wavelength_that_it_states():
    impulse = np.zeros((41, 41))
    impulse[20, 20] = 1
    response = steps.gabor_filter(impulse, 3)
    response /= response[20, 20]
    # One cell up or down either diagonal is √2 frames away.
    assert response[21, 21] == pytest.approx(np.exp(-2 / (2 * 3**2)))
    across = np.exp(-2 / (2 * 1.5**2)) * np.cos(2 * np.pi * 2**0.5 / 12)
    assert response[21, 19] == pytest.approx(across)


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("noise", [0.1, 0.5])
def test_the_default_weight_of_low_rank_leaves_white_noise_out(noise, seed):
    track, truth = make_track("ABACABA", noise=noise, random_state=seed)
    model = SubspaceClusterer(method="low_rank", n_clusters=3).fit(track)
    assert model.segmentation_.labels == truth.labels
    assert np.linalg.matrix_rank(model.coef_, tol=0.1) == 3
    assert model.set_params(lam="paper").fit(track).lam_ == 1.1


def test_small_directions_that_change_slowly_are_not_taken_for_noise():
    clean = make_track("ABACABA", noise=0)[0].views["mfcc"]
    drift = ndimage.gaussian_filter1d(np.random.default_rng(0).normal(size=clean.shape), 3, axis=0)
    assert SubspaceClusterer(method="low_rank").fit(clean + drift).lam_ == 1.1


def test_one_cluster_from_equation_8_comes_with_a_tau_that_gives_more():
    frames = subspaces(0, 0.2)
    with pytest.warns(UserWarning, match="equation 8 finds one cluster") as caught:
        assert SubspaceClusterer(tau=0.001, **PLAIN).fit(frames).n_clusters_ == 1
    advised = float(str(caught[0].message).split("about ")[1].split(";")[0])
    assert SubspaceClusterer(tau=advised, **PLAIN).fit(frames).n_clusters_ > 1
