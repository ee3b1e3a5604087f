"""The self-expression problems solved by cvxpy, as a slow reference for our own solvers.

As the paper states them, the problems have a variable for each pair of frames and hold X once for
each frame, which is too large for a song. Each function here solves a smaller problem with the
same optimum. X = UΣVᵀ is the thin SVD of the matrix whose columns are the frames.
"""

from typing import Any

import numpy as np
from scipy import linalg, sparse

from sksegment._base.arrays import Array
from sksegment.methods.subspace.representations import Solution, row_space

MAX_FRAMES = 1000
# The working set of a sparse column starts with this many frames, and grows by as many at most.
_WORKING_SET_STEP = 24
# The low-rank problem starts with this many singular vectors, and doubles their number.
_FIRST_RANK = 32
# The share by which a left-out variable may violate the conditions of optimality.
_SPARSE_TOLERANCE, _LOW_RANK_TOLERANCE = 1e-6, 1e-3
# An interior-point method leaves tiny values for zeros, and in a sparse graph each would be a link.
_SPARSE_GAP, _SMALLEST_COEFFICIENT = 1e-12, 1e-6


def solve_with_cvxpy(frames: Array, method: str, lam: float) -> Solution:
    """Solve for ``"sparse"``, ``"low_rank"`` or ``"ridge"``."""
    if len(frames) > MAX_FRAMES:
        raise ValueError(
            f'{len(frames):,} frames exceed the limit of {MAX_FRAMES:,} for solver="cvxpy"; use '
            f'solver="auto", or give a Track and set max_frames={MAX_FRAMES}.'
        )
    if not frames.any():
        return Solution(np.zeros((len(frames), len(frames))), 1, True)
    import cvxpy

    solve = {"sparse": _sparse, "low_rank": _low_rank, "ridge": _ridge}[method]
    try:
        return solve(cvxpy, frames, lam)
    except cvxpy.SolverError as error:
        raise ValueError(f'cvxpy failed ({error}); use solver="auto".') from error


def _minimize(cp: Any, cost: Any, variable: Any, solver: str, **options: Any) -> Solution:
    """Return the value of `variable` at the minimum of `cost`."""
    problem = cp.Problem(cp.Minimize(cost))
    problem.solve(solver=solver, canon_backend="SCIPY", **options)
    if variable.value is None:
        raise ValueError(f'cvxpy found no solution ({problem.status}); use solver="auto".')
    is_optimal = problem.status == "optimal"
    return Solution(np.asarray(variable.value), problem.solver_stats.num_iters, is_optimal)


def _ridge(cp: Any, frames: Array, lam: float) -> Solution:
    """With Z = VW, minimise ‖Σ(Vᵀ − W)‖² + λ‖W‖². A part of Z outside V would only add cost."""
    basis, values = row_space(frames)
    reduced = cp.Variable(basis.T.shape)
    residual = cp.multiply(values[:, None], basis.T - reduced)
    cost = cp.sum_squares(residual) + lam * cp.sum_squares(reduced)
    solution = _minimize(cp, cost, reduced, "CLARABEL")
    return solution._replace(coef=basis @ solution.coef)


def _sparse(cp: Any, frames: Array, lam: float) -> Solution:
    """Solve the Lasso of each column on a working set of frames, which grows until it suffices.

    A coefficient of 0 is optimal if its frame's product with the residual is at most λ.
    """
    gram = frames @ frames.T
    coef, n_iter, converged = np.zeros_like(gram), 0, True
    in_set = np.zeros(gram.shape, bool)
    while True:
        violations = np.abs(gram - gram @ coef) * ~in_set
        np.fill_diagonal(violations, 0)
        is_violated = violations > lam * (1 + _SPARSE_TOLERANCE)
        columns = np.flatnonzero(is_violated.any(axis=0))
        if not len(columns):
            return Solution(coef, n_iter, converged)
        worst = np.argsort(-violations[:, columns], axis=0)[:_WORKING_SET_STEP]
        in_set[worst, columns] |= is_violated[worst, columns]
        sets = [np.flatnonzero(in_set[:, column]) for column in columns]
        cells = np.concatenate(sets), np.repeat(columns, [len(rows) for rows in sets])
        # The columns are independent, so one problem with a block for each solves them all.
        parts = [sparse.csc_array(gram[np.ix_(rows, rows)]) for rows in sets]
        blocks = sparse.block_diag(parts, format="csc")
        z = cp.Variable(blocks.shape[0])
        error = cp.quad_form(z, blocks, assume_PSD=True) / 2 - gram[cells] @ z
        solution = _minimize(cp, error + lam * cp.norm1(z), z, "CLARABEL", tol_gap_rel=_SPARSE_GAP)
        coef[cells] = solution.coef * (np.abs(solution.coef) > _SMALLEST_COEFFICIENT)
        n_iter, converged = n_iter + solution.n_iter, converged and solution.converged


def _low_rank(cp: Any, frames: Array, lam: float) -> Solution:
    """With Z = VW, minimise ‖W‖* + λ‖Σ(Vᵀ − W)‖₂,₁ over the leading rows of W.

    The other rows are 0. That is optimal if they add nothing to the spectral norm of the error
    term's gradient; otherwise the problem is solved again with more rows.
    """
    basis, values = row_space(frames)
    target, rank, n_iter = (basis * values).T, _FIRST_RANK, 0
    while True:
        reduced = cp.Variable(target[:rank].shape)
        left_out = np.linalg.norm(target[rank:], axis=0, keepdims=True)
        residual = cp.vstack([target[:rank] - cp.multiply(values[:rank, None], reduced), left_out])
        cost = cp.normNuc(reduced) + lam * cp.sum(cp.norm(residual, 2, axis=0))
        # An interior-point method would need gigabytes for the nuclear norm.
        solution = _minimize(cp, cost, reduced, "SCS")
        n_iter += solution.n_iter
        error = np.vstack([residual.value[:-1], target[rank:]])
        gradient = lam * values[:, None] * error / np.linalg.norm(error, axis=0).clip(1e-12)
        leading, whole = linalg.norm(gradient[:rank], 2), linalg.norm(gradient, 2)
        if whole <= max(1, leading) * (1 + _LOW_RANK_TOLERANCE):
            return Solution(basis[:, :rank] @ solution.coef, n_iter, solution.converged)
        rank *= 2
