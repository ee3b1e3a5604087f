"""Writing each frame as a combination of the others, X ≈ XZ, under one of three penalties."""

from typing import NamedTuple

import numpy as np
from scipy import linalg, sparse

from sksegment._base.arrays import Array, checked_matrix
from sksegment._input.parameters import checking, integer, number

_CHECK_EVERY = 5
_RELAXATION = 1.7
_COLUMNS_AT_ONCE = 128
# Added to the diagonal, so that an active set of linearly dependent frames can be solved.
_RIDGE = 1e-11
# The singular values of noise begin after one that is at least this many times the next.
_LEAST_GAP = 2.0
# Noise correlates by less than this with itself, up to this many frames later.
_WHITE_CORRELATION, _WHITE_LAGS = 0.15, 4
# The share of the λ at which the strongest direction of the noise would enter Z.
_NOISE_MARGIN = 0.7


class Solution(NamedTuple):
    """Z, and how the solver fared."""

    coef: Array
    n_iter: int
    converged: bool


def row_space(frames: Array) -> tuple[Array, Array]:
    """Return V, of shape (n_frames, rank), and the singular values, from the thin SVD X = UΣVᵀ."""
    basis, values, _ = linalg.svd(frames, full_matrices=False)
    rank = int((values > 1e-9 * values[0]).sum())
    return basis[:, :rank], values[:rank]


def useful_lam(frames: Array, method: str) -> tuple[float, float]:
    """Return the range of λ outside which most columns of Z are 0, for frames of unit length.

    A sparse column is 0 once λ reaches the frame's largest product with another. The whole
    low-rank Z is 0 while λ is at most 1 / ‖XᵀX‖₂.
    """
    if method == "low_rank":
        return 1 / float(linalg.svdvals(frames)[0]) ** 2, np.inf
    products = np.abs(frames @ frames.T)
    np.fill_diagonal(products, 0)
    return 0.0, min(1.0, float(np.median(products.max(axis=1)[frames.any(axis=1)])))


def lam_above_noise(frames: Array, unsmoothed: Array) -> float:
    """Return a low-rank λ that leaves white noise to the error term, or infinity if there is none.

    Z gives all the directions that it keeps the same weight, so with a λ that is too high, the
    noise outweighs a few subspaces. Frames have such noise if their singular values drop sharply,
    and the `unsmoothed` frames vary independently of each other in the directions after the drop.
    """
    basis, values = row_space(frames)
    ranks = np.arange(2, len(values) // 2 + 1)
    if not len(ranks) or len(frames) <= _WHITE_LAGS:
        return np.inf
    rank = ranks[np.argmax(values[ranks - 1] / values[ranks])]
    noise = unsmoothed @ (frames.T @ basis[:, rank:] / values[rank:])
    memory = max(abs(np.sum(noise[lag:] * noise[:-lag])) for lag in range(1, _WHITE_LAGS + 1))
    is_white = memory < _WHITE_CORRELATION * np.sum(noise**2)
    if values[rank - 1] < _LEAST_GAP * values[rank] or not is_white:
        return np.inf
    # A direction enters Z once λ times its squared singular value exceeds a frame's error.
    error = np.sqrt(np.sum(values[rank:] ** 2) / len(frames))
    return float(_NOISE_MARGIN * error / values[rank] ** 2)


@checking(lam=number(0, above=True))
def ridge_representation(frames: Array, lam: float) -> Solution:
    """Minimise ‖X − XZ‖² + λ‖Z‖², equation 5, in the closed form of equation 6.

    Parameters
    ----------
    frames : array of shape (n_frames, n_features)
        The frames as rows, usually from `normalize_frames`.
    lam : float
        The weight λ of the penalty.

    Returns
    -------
    coef : array of shape (n_frames, n_frames)
        The representation Z, whose column j expresses frame j.
    n_iter : int
        The number of steps that the solver took.
    converged : bool
        Whether it reached the optimum. The three form a named tuple.

    Examples
    --------
    >>> import numpy as np
    >>> from sksegment.methods import subspace
    >>> subspace.ridge_representation([[1, 0], [1, 0], [0, 1]], lam=2).coef[0].round(2).tolist()
    [0.25, 0.25, 0.0]
    """
    basis, values = row_space(checked_matrix(frames, "frames"))
    return Solution((basis * (values**2 / (values**2 + lam))) @ basis.T, 1, True)


@checking(lam=number(0, above=True), max_iter=integer(), tol=number(0, above=True))
def sparse_representation(
    frames: Array, lam: float, *, max_iter: int = 3000, tol: float = 5e-4
) -> Solution:
    """Minimise ½‖X − XZ‖² + λ‖Z‖₁ with diag(Z) = 0, which is equation 1 for noisy frames.

    The Lasso of each column is solved by an active-set method (Osborne and others, 2000), which
    reaches the exact solution. Successive frames are nearly equal, so another method whose
    objective is within 0.05% can still have coefficients that are 20% off.

    Parameters
    ----------
    frames : array of shape (n_frames, n_features)
        The frames as rows, usually from `normalize_frames`.
    lam : float
        The weight λ of the penalty. For frames of unit length, Z is 0 unless λ is less than 1.
    max_iter : int, default=3000
        The solver stops after this many steps.
    tol : float, default=0.0005
        It stops earlier when the objective is proven to be within this share of the best.

    Returns
    -------
    coef : array of shape (n_frames, n_frames)
        The representation Z, whose column j expresses frame j.
    n_iter : int
        The number of steps that the solver took.
    converged : bool
        Whether it reached the optimum. The three form a named tuple.

    Examples
    --------
    >>> import numpy as np
    >>> from sksegment.methods import subspace
    >>> subspace.sparse_representation([[1, 0], [1, 0], [0, 1]], lam=0.2).coef[0].round(2).tolist()
    [0.0, 0.8, 0.0]
    """
    frames = checked_matrix(frames, "frames")
    gram = frames @ frames.T
    starts, is_own = range(0, len(gram), _COLUMNS_AT_ONCE), np.eye(len(gram), dtype=bool)
    blocks = [slice(start, start + _COLUMNS_AT_ONCE) for start in starts]
    parts = [lasso(gram, gram[rows], is_own[rows], lam, max_iter, tol) for rows in blocks]
    coef, n_iters, converged = zip(*parts, strict=True)
    return Solution(np.hstack([part.T for part in coef]), max(n_iters), all(converged))


def lasso(
    gram: Array, products: Array, is_banned: Array, lam: float, max_iter: int, tol: float
) -> Solution:
    """Solve several Lasso problems side by side. Each is a row of the arrays, and of the result.

    `products` holds each target's products with the frames that may express it, except those that
    are banned. `gram` holds those frames' products with each other: one matrix for all problems,
    or one for each.
    """
    coef, signs = np.zeros((2, *products.shape))
    is_solved_on_set, rows = np.ones(len(products), bool), np.arange(len(products))
    grams = np.broadcast_to(gram, (len(products), *gram.shape[-2:]))
    # The error of the coefficients goes with the square root of the objective's.
    limit = lam * (1 + tol**2)
    for n_iter in range(1, max_iter + 1):
        # Where the active set is solved, add the frame that correlates most with the residual.
        if gram.ndim == 2:
            correlation = products[rows] - sparse.csr_array(coef[rows]) @ gram
        else:
            correlation = products[rows] - (coef[:, None] @ gram)[rows, 0]
        correlation[(signs[rows] != 0) | is_banned[rows]] = 0
        best = np.abs(correlation).argmax(axis=1)
        strongest = correlation[np.arange(len(rows)), best]
        grows = is_solved_on_set[rows] & (np.abs(strongest) > limit)
        signs[rows[grows], best[grows]] = np.sign(strongest[grows])
        rows = rows[grows | ~is_solved_on_set[rows]]
        if not len(rows):
            return Solution(coef, n_iter, True)
        size = np.count_nonzero(signs[rows], axis=1).max()
        active = np.argsort(signs[rows] == 0, axis=1, kind="stable")[:, :size]
        cells = rows[:, None], active
        sign, now = signs[cells], coef[cells]
        in_set = np.abs(sign)
        blocks = grams[rows[:, None, None], active[:, :, None], active[:, None]]
        blocks *= in_set[:, :, None] * in_set[:, None]
        blocks += _RIDGE * np.eye(size)
        pull = in_set * products[cells] - lam * sign
        optimum = np.linalg.solve(blocks, pull[..., None])[..., 0]
        # Move towards that optimum until a coefficient reaches 0, and drop its frame from the set.
        crosses = optimum * sign < 0
        steps = np.divide(now, now - optimum, out=np.ones_like(now), where=crosses)
        step = steps.min(axis=1, keepdims=True, initial=1)
        stays = ~(crosses & (steps == step))
        coef[cells], signs[cells] = stays * (now + step * (optimum - now)), stays * sign
        is_solved_on_set[rows] = stays.all(axis=1)
    return Solution(coef, max_iter, False)


@checking(lam=number(0, above=True), max_iter=integer(), tol=number(0, above=True))
def low_rank_representation(
    frames: Array, lam: float, *, max_iter: int = 3000, tol: float = 5e-4
) -> Solution:
    """Minimise the nuclear norm of Z plus λ‖X − XZ‖₂,₁, equation 3.

    It is solved by ADMM in the row space of X = UΣVᵀ, where Z = VW and the error is Σ(Vᵀ − W).

    Parameters
    ----------
    frames : array of shape (n_frames, n_features)
        The frames as rows, usually from `normalize_frames`.
    lam : float
        The weight λ of the error.
    max_iter : int, default=3000
        The solver stops after this many steps.
    tol : float, default=0.0005
        It stops earlier when the objective is proven to be within this share of the best.

    Returns
    -------
    coef : array of shape (n_frames, n_frames)
        The representation Z, whose column j expresses frame j.
    n_iter : int
        The number of steps that the solver took.
    converged : bool
        Whether it reached the optimum. The three form a named tuple.

    Examples
    --------
    >>> import numpy as np
    >>> from sksegment.methods import subspace
    >>> subspace.low_rank_representation([[1, 0], [1, 0], [0, 1]], lam=2).coef[0].round(2).tolist()
    [0.5, 0.5, 0.0]
    """
    basis, values = row_space(checked_matrix(frames, "frames"))
    solution = low_rank_in_row_space(basis, values, lam, max_iter, tol)
    return solution._replace(coef=basis @ solution.coef)


def low_rank_in_row_space(
    basis: Array, values: Array, lam: float, max_iter: int, tol: float
) -> Solution:
    """Return W of `low_rank_representation`, of shape (rank, n_frames), given the `row_space`."""
    if not len(values):
        return Solution(basis.T, 1, True)
    whole, scales, rho = basis.T, lam * values[:, None], 1.0
    error, dual = np.zeros((2, *whole.shape))
    for n_iter in range(1, max_iter + 1):
        reduced, nuclear_norm = _shrink_singular_values(whole - error + dual, 1 / rho)
        previous, left = error, _RELAXATION * (whole - reduced) + (1 - _RELAXATION) * error + dual
        dual = _project_on_ellipsoid(left, scales / rho)
        error = left - dual
        if n_iter % _CHECK_EVERY:
            continue
        primal = nuclear_norm + np.linalg.norm(scales * (whole - reduced), axis=0).sum()
        spectral_norm = rho * np.sqrt(linalg.eigvalsh(dual @ dual.T)[-1])
        if primal - rho * np.sum(dual * whole) / max(spectral_norm, 1) <= tol * primal:
            return Solution(reduced, n_iter, True)
        # Keep the two residuals of a size, which is when ADMM is fastest.
        off = np.linalg.norm(whole - reduced - error) / (
            rho * np.linalg.norm(error - previous) + 1e-30
        )
        factor = 2.0 if off > 3 and rho < 1e4 else 0.5 if off < 1 / 3 and rho > 1e-4 else 1.0
        rho, dual = rho * factor, dual / factor
    return Solution(reduced, max_iter, False)


def _shrink_singular_values(wide: Array, amount: float) -> tuple[Array, float]:
    squares, vectors = linalg.eigh(wide @ wide.T, driver="evd")
    values, vectors = np.sqrt(squares[squares > amount**2]), vectors[:, squares > amount**2]
    return (vectors * (1 - amount / values)) @ (vectors.T @ wide), float(np.sum(values - amount))


def _project_on_ellipsoid(columns: Array, axes: Array) -> Array:
    """Return the nearest point to each column with ‖point / axes‖ ≤ 1, by Newton's method."""
    weighted, squares, shift = (columns * axes) ** 2, axes**2, np.zeros(columns.shape[1])
    for _ in range(50):
        inverse = 1 / (squares + shift)
        terms = weighted * inverse**2
        size = np.maximum(terms.sum(axis=0), 1)
        if size.max() < 1 + 1e-8:
            break
        shift += size * (np.sqrt(size) - 1) / np.maximum((terms * inverse).sum(axis=0), 1e-300)
    return np.asarray(columns * squares * inverse / np.sqrt(size))
