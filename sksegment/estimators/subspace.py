"""Panagakis and Kotropoulos, "Music structure analysis by subspace modeling", EUSIPCO 2012."""

import warnings
from collections.abc import Sequence
from typing import Any

import numpy as np
from sklearn.exceptions import ConvergenceWarning

from sksegment._arrays import Array
from sksegment._parameters import check_choice, check_count, check_number
from sksegment.estimators.shared.inputs import choose_views, joined
from sksegment.estimators.shared.levels import SpectralLevels
from sksegment.graph import representation
from sksegment.graph.frames import centred_unit_rows, moving_average, unit_rows
from sksegment.graph.spectrum import soft_cluster_count
from sksegment.solvers import self_expression
from sksegment.solvers.convex import solve_with_cvxpy
from sksegment.track import Track

# λ and τ from the paper's table 1, best view first. Any other view takes MFCC's.
_PAPER_SETTINGS = {
    "atm": {"sparse": (0.3, 0.01), "low_rank": (0.9, 0.13), "ridge": (0.1, 0.11)},
    "mfcc": {"sparse": (0.7, 0.23), "low_rank": (1.1, 0.65), "ridge": (0.3, 0.70)},
    "salience_chroma": {"sparse": (0.7, 0.19), "low_rank": (0.5, 0.65), "ridge": (0.1, 0.65)},
}


class SubspaceClusterer(SpectralLevels):
    """Write each frame as a combination of the others, and cut the graph of the coefficients.

    With ``smoothing=1, postprocess=False``, the order of the rows plays no part at all, so
    `min_duration`, `snap` and pooling do not apply.

    Parameters
    ----------
    method : {"ridge", "sparse", "low_rank"}
        The penalty on the coefficients.
    lam : float or "auto"
        λ. ``"auto"`` takes the paper's value for the method and the view.
    n_clusters : int or "auto"
        K, the number of labels. ``"auto"`` is explained under `tau`.
    tau : float, "paper" or None
        τ. With a number, or the paper's for the method and view, equation 8 estimates K, up to
        `max_clusters`. With None, the level whose labels share time most evenly is picked.
    solver : {"auto", "cvxpy"}
        The closed form or ADMM; or cvxpy, a slow reference for small problems.
    smoothing : int
        The length in frames of a moving average of the features; 1 turns it off.
    center : bool
        Subtract each frame's own mean before it is scaled to unit length.
    postprocess : bool
        Normalize the affinity's main diagonals apart from the rest, and apply a Gabor filter.
    gabor_width : float
        That filter's standard deviation along the diagonal, in frames.
    views : str or sequence of str, optional
        By default the first of ``"atm"``, ``"mfcc"`` and ``"salience_chroma"`` that is there.
    max_iter, tol
        ADMM stops with a ``ConvergenceWarning`` after `max_iter` steps, or without one when the
        objective is proved to be within the share `tol` of the best.
    max_clusters, min_duration, snap, mean_duration, max_frames, random_state
        As in `LaplacianSegmenter`.

    Attributes
    ----------
    coef_ : array of shape (n_frames, n_frames)
        Z. Column j expresses frame j.
    n_iter_ : int
    segmentation_, labels_, n_clusters_, affinity_matrix_, embedding_
        As in `LaplacianSegmenter`.
    """

    def __init__(
        self,
        *,
        method: str = "ridge",
        lam: float | str = "auto",
        n_clusters: int | str = "auto",
        tau: float | str | None = None,
        solver: str = "auto",
        smoothing: int = 8,
        center: bool = True,
        postprocess: bool = True,
        gabor_width: float = 3.0,
        views: str | Sequence[str] | None = None,
        max_iter: int = 3000,
        tol: float = 5e-4,
        max_clusters: int = 10,
        min_duration: float = 3.0,
        snap: float = 4.0,
        mean_duration: float = 10.0,
        max_frames: int | None = 3000,
        random_state: Any = 0,
    ) -> None:
        self.method = method
        self.lam = lam
        self.n_clusters = n_clusters
        self.tau = tau
        self.solver = solver
        self.smoothing = smoothing
        self.center = center
        self.postprocess = postprocess
        self.gabor_width = gabor_width
        self.views = views
        self.max_iter = max_iter
        self.tol = tol
        self.max_clusters = max_clusters
        self.min_duration = min_duration
        self.snap = snap
        self.mean_duration = mean_duration
        self.max_frames = max_frames
        self.random_state = random_state

    def _check_parameters(self) -> None:
        super()._check_parameters()
        check_choice("method", self.method, ("sparse", "low_rank", "ridge"))
        check_choice("solver", self.solver, ("auto", "cvxpy"))
        check_number("lam", self.lam, 0, above=True, also=["auto"])
        check_number("tau", self.tau, 0, 2, above=True, also=["paper", None])
        check_count("smoothing", self.smoothing)
        check_choice("center", self.center, (True, False))
        check_choice("postprocess", self.postprocess, (True, False))
        check_number("gabor_width", self.gabor_width, 0, 100, above=True)
        check_count("max_iter", self.max_iter)
        check_number("tol", self.tol, 0, above=True)

    def _is_ordered(self) -> bool:
        return self.smoothing > 1 or self.postprocess

    def _features(self, track: Track) -> dict[str, Array]:
        return self._views(track)[0]

    def _views(self, track: Track) -> tuple[dict[str, Array], tuple[float, float]]:
        views = choose_views(
            track, self.views, [v for v in _PAPER_SETTINGS if v in track.views][:1]
        )
        return views, _PAPER_SETTINGS.get(next(iter(views)), _PAPER_SETTINGS["mfcc"])[self.method]

    def _graph(self, track: Track) -> tuple[Array, dict[str, Any]]:
        views, (paper_lam, _) = self._views(track)
        frames = moving_average(joined(views), self.smoothing)
        frames = centred_unit_rows(frames) if self.center else unit_rows(frames)
        coef, n_iter = self._solve(frames, paper_lam if isinstance(self.lam, str) else self.lam)
        if self.method == "sparse":
            affinity = representation.magnitude_affinity(coef)
        else:
            affinity = representation.angular_affinity(coef)
        if self.postprocess:
            affinity = representation.postprocessed(affinity, self.gabor_width)
        return affinity, {"coef_": coef, "n_iter_": n_iter}

    def _solve(self, frames: Array, lam: float) -> tuple[Array, int]:
        try:
            if self.solver == "cvxpy":
                solution = solve_with_cvxpy(frames, self.method, lam)
            elif self.method == "ridge":
                solution = self_expression.solve_ridge(frames, lam)
            elif self.method == "sparse":
                solution = self_expression.solve_sparse(frames, lam, self.max_iter, self.tol)
            else:
                solution = self_expression.solve_low_rank(frames, lam, self.max_iter, self.tol)
        except np.linalg.LinAlgError as error:
            raise ValueError(f"The solver failed ({error}); try another lam or method.") from error
        if not solution.converged:
            warnings.warn(
                f"The {self.method} solver stopped after {solution.n_iter} steps, short of its "
                "tolerance; raise max_iter or tol.",
                ConvergenceWarning,
                stacklevel=2,
            )
        return solution.coef, solution.n_iter

    def _estimated_count(self, track: Track, affinity: Array) -> int | None:
        if self.tau is None:
            return None
        tau = self._views(track)[1][1] if isinstance(self.tau, str) else self.tau
        return min(soft_cluster_count(affinity, tau), self.max_clusters)
