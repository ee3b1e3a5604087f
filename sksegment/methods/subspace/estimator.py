"""Panagakis and Kotropoulos, "Music structure analysis by subspace modeling", EUSIPCO 2012."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import cache, partial
from typing import Any, ClassVar, NamedTuple

import numpy as np
from sklearn.exceptions import ConvergenceWarning

from sksegment import stages
from sksegment._base.arrays import Array
from sksegment._base.parameters import check_choice
from sksegment._input.order import is_ordered, seems_shuffled
from sksegment._input.parameters import (
    WIDEST_WINDOW,
    WITHOUT_DECODING,
    Checks,
    Unused,
    choice,
    integer,
    number,
    warn_of_unused,
)
from sksegment.base import BaseSegmenter, BaseTrackTransformer
from sksegment.exceptions import warn
from sksegment.methods.subspace import points, recipe, representations, steps
from sksegment.methods.subspace.cvxpy_reference import solve_with_cvxpy
from sksegment.numerics.spectrum import eigenvalues_of
from sksegment.segmentation import Segmentation
from sksegment.stages import samples
from sksegment.stages.levels import (
    LEVEL_CHECKS,
    cached_eigenvectors,
    cached_links,
    embedding_of,
    n_eigenvectors,
    unused_on_transform,
)
from sksegment.stages.selection import SELECTIONS, level_rule, unused_in_levels
from sksegment.stages.switches import DECODING_CHECKS, Decoding, uses_bars
from sksegment.stages.views import affinity_rows, joined
from sksegment.track import AFFINITY, Track, choose_views, fixed_count, is_featureless, view_names


class _Graph(NamedTuple):
    """The affinity W, the frames, representation and λ that it was made of, and what to warn of."""

    affinity: Array
    frames: Array
    solution: representations.Solution
    lam: float
    doubts: list[Warning]


def _check_solver(solver: str, method: str) -> None:
    check_choice("solver", solver, ("auto", "closed_form", "cvxpy"))
    if solver == "closed_form" and method != "ridge":
        raise ValueError(
            f'method={method!r} has no closed form; use solver="auto" or "cvxpy", or '
            'method="ridge".'
        )


class SubspaceClusterer(BaseSegmenter, BaseTrackTransformer):
    """Write each frame as a combination of the others, and cluster the graph of the coefficients.

    An affinity from the step before becomes half of the graph; if there are no features, its rows
    are the frames too. With ``smoothing=1, postprocess=False``, `min_duration`, `snap`, pooling,
    `decode` and `regroup` do not apply.

    Parameters
    ----------
    method : {"ridge", "sparse", "low_rank"}, default="ridge"
        The penalty on the coefficients: the squared Frobenius norm, the L1 norm or the nuclear
        norm. "low-rank" is accepted too.
    lam : float, "auto" or "paper", default="auto"
        The weight λ in that problem. "paper" takes the paper's value for the method and the view.
        So does "auto" for rows in time, except that for low rank it takes less if that leaves white
        noise out of Z. For samples in no order, it chooses from the data. "sparse" needs less
        than 1.
    n_clusters : int or "auto", default="auto"
        The number of labels, K. "auto" estimates it with `tau` if that is set, and else by
        `selection`.
    tau : float or "paper", optional
        The threshold τ with which equation 8 estimates K from the eigenvalues, up to
        `max_clusters`. "paper" takes the paper's value for the method and the view.
    solver : {"auto", "closed_form", "cvxpy"}, default="auto"
        With "auto", ridge is solved in closed form, sparse by an active-set method, and low rank
        by ADMM. "closed_form" is for ridge alone. "cvxpy" is a reference for up to 1,000 frames,
        which takes seconds for a song, or about a minute for low rank.
    smoothing : int, default=8
        The length in frames of a moving average of the features. 1 turns it off.
    center : bool or "auto", default="auto"
        Whether each frame's own mean is subtracted before it is scaled to unit length. "auto" does
        so for rows in time.
    postprocess : bool, default=True
        Whether the affinity's main diagonals are normalized apart from the rest, and a Gabor filter
        is applied.
    gabor_width : float, default=3.0
        That filter's standard deviation along the diagonal, in frames.
    views : str, sequence of str or mapping, optional
        The views to cluster. By default it is the first of "atm", "mfcc" and "salience_chroma" that
        the Track has, or else all.
        For an array or a data frame, a mapping gives each view's columns.
    max_iter : int, default=3000
        The sparse and low-rank solvers stop after this many steps, with a ``ConvergenceWarning``.
    tol : float, default=0.0005
        They stop when the objective is proven to be within this share of the best.
    max_clusters : int, default=10
        The result's `levels` have from 2 up to this many labels.
    min_duration : float, default=3.0
        A section shorter than this many seconds joins its neighbours, unless its label would
        vanish.
    snap : float, default=4.0
        Each boundary moves by up to this many seconds, to the strongest change nearby. 0, as in the
        paper, turns that off.
    selection : str, default="auto"
        The rule that chooses one level if `n_clusters` is "auto": "entropy", "raw_entropy",
        "duration", "silhouette" or "consensus", as in `stages.choose_level`. "auto" leaves the
        result to `decode` and `regroup`, and is "consensus" where those are off.
    mean_duration : float or "auto", default="auto"
        The length of a section, in seconds, that `selection` refers to. "auto" is 10. Setting a
        number asks for one level; for more or fewer decoded sections, set `boundary_threshold`.
    decode : bool or "auto", default="auto"
        Whether the boundaries are decoded from all levels together, and not taken from one. "auto"
        does so on a Track with a meter, or with chroma alone, unless a rule for the level is set.
    regroup : bool or "auto", default="auto"
        Whether whole sections are grouped into labels, by all levels, the graph and how they match.
        "auto" does so on the same Tracks, unless such a rule is set.
    boundary_threshold : float, default=0.3
        A decoded boundary is kept if its probability exceeds this. A lower value gives more.
    length_prior : float, default=1.0
        A factor on the preference for sections of 8 or 16 bars, and of any even number of them.
    downbeats : bool, default=True
        Whether a boundary prefers a downbeat, as far as the meter is confident.
    change_weight : float, default=1.0
        A factor on the evidence for a boundary that comes from changes in the features. With 0,
        only the method's own results count.
    silence : bool, default=True
        Whether decoding makes a section of silence at either end, and of a pause of 4 s or more.
    transpositions : int, default=3
        In regrouping, chroma also matches in a key up to this many semitones away.
    ordered : bool or "auto", default="auto"
        Whether the rows follow each other in time. If not, they are clustered as samples, and
        nothing uses their order. "auto" tests a plain array, and takes other input as ordered.
    max_frame_rate : float, "auto" or None, default="auto"
        Frames are averaged until about this many remain in a second. "auto" pools a Track of over
        12 frames a second, such as a model's embeddings, to 2. None turns that off.
    max_frames : int or None, default=3000
        A Track with more frames is pooled to this many, with a warning. None turns that off.
    random_state : int, RandomState or None, default=0
        The seed of k-means.

    Attributes
    ----------
    segmentation_ : Segmentation
        The result. Like the other attributes, it is set by `fit` on a single track.
    labels_ : array of shape (n_frames,)
        The label of each frame, as an integer.
    ordered_ : bool
        Whether the rows were taken to be in time.
    samples_ : object
        After `fit` on samples in no order: the space in which `predict` and `transform` place rows.
    n_clusters_ : int
        The number of different labels.
    frame_times_ : array of shape (n_frames + 1,)
        The frame edges in seconds of the matrices below, which differ from the Track's if pooled.
    views_ : list of str
        The names of the views that were read.
    frames_ : array of shape (n_frames, n_features)
        The normalized frames X, for rows in time.
    error_ : array of shape (n_frames, n_features)
        What the representation leaves of those frames, X − XZ. For low rank, that is the term E.
    coef_ : array of shape (n_frames, n_frames)
        The coefficients Z. Column j expresses frame j. Absent for more than 5,000 samples in no
        order, unless the method is sparse.
    lam_ : float
        The λ that was used.
    n_iter_ : int
        The number of steps that the solver took.
    affinity_matrix_ : array of shape (n_frames, n_frames)
        The affinity that is clustered.
    embedding_ : array of shape (n_frames, max_clusters)
        The eigenvectors, which `transform` gives too.
    eigenvalues_ : array of shape (max_clusters,)
        The eigenvalue of each of those eigenvectors.

    References
    ----------
    Y. Panagakis and C. Kotropoulos, "Music structure analysis by subspace modeling", EUSIPCO, 2012.

    Examples
    --------
    >>> from sksegment import SubspaceClusterer
    >>> from sksegment.datasets import make_track
    >>> track, truth = make_track("ABACABA", views=["mfcc"])
    >>> "".join(SubspaceClusterer(method="ridge", n_clusters=3).predict(track).labels)
    'ABACABA'
    """

    paper_settings = recipe.PAPER_SETTINGS
    _values_of_auto: ClassVar[Mapping[str, Any]] = recipe.LEVEL_RULE
    stage_titles: ClassVar[Mapping[str, str]] = {
        "frames_": "X: normalized frames",
        "coef_": "Z: coefficients",
        "error_": "E: error, X − XZ",
        "affinity_matrix_": "W: affinity",
        "eigenvalues_": "eigenvalues",
        "embedding_": "eigenvectors",
    }
    parameter_checks: ClassVar[Checks] = {
        **DECODING_CHECKS,
        **LEVEL_CHECKS,
        "ordered": choice("auto", True, False),
        "method": choice("sparse", "low_rank", "low-rank", "ridge"),
        ("solver", "method"): _check_solver,
        "lam": number(0, above=True, also=["auto", "paper"]),
        "tau": number(0, 2, above=True, also=["paper", None]),
        "smoothing": integer(1, WIDEST_WINDOW),
        "center": choice("auto", True, False),
        "postprocess": choice(True, False),
        "gabor_width": number(0, 100, above=True),
        "max_iter": integer(),
        "tol": number(0, above=True),
        "snap": number(0),
        "selection": choice("auto", *SELECTIONS),
    }
    n_features_out = property(n_eigenvectors)

    def __init__(
        self,
        *,
        method: str = "ridge",
        lam: float | str = "auto",
        n_clusters: int | str = "auto",
        tau: float | str | None = None,
        solver: str = "auto",
        smoothing: int = 8,
        center: bool | str = "auto",
        postprocess: bool = True,
        gabor_width: float = 3.0,
        views: str | Sequence[str] | Mapping[str, Any] | None = None,
        max_iter: int = 3000,
        tol: float = 5e-4,
        max_clusters: int = 10,
        min_duration: float = 3.0,
        snap: float = 4.0,
        selection: str = "auto",
        mean_duration: float | str = "auto",
        decode: bool | str = "auto",
        regroup: bool | str = "auto",
        boundary_threshold: float = 0.3,
        length_prior: float = 1.0,
        downbeats: bool = True,
        change_weight: float = 1.0,
        silence: bool = True,
        transpositions: int = 3,
        ordered: bool | str = "auto",
        max_frame_rate: float | str | None = "auto",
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
        self.selection = selection
        self.mean_duration = mean_duration
        self.decode = decode
        self.regroup = regroup
        self.boundary_threshold = boundary_threshold
        self.length_prior = length_prior
        self.downbeats = downbeats
        self.change_weight = change_weight
        self.silence = silence
        self.transpositions = transpositions
        self.ordered = ordered
        self.max_frame_rate = max_frame_rate
        self.max_frames = max_frames
        self.random_state = random_state

    def predict_track(
        self, track: Track, attributes: dict[str, Any] | None = None
    ) -> Segmentation | Array:
        if not is_ordered(self, track, attributes):
            return samples.predict_samples(self, track, self._fit_samples, attributes)
        warn_of_unused(self, self._unused(track))
        pooled = stages.pool_frames(track, *self._limits())
        decoding = self._decoding(track)
        level = count = fixed_count("n_clusters", self.n_clusters, pooled)
        # The graph is built on first use, since the eigenvectors may be in the cache.
        graph = cache(partial(self._graph, pooled))
        eigenvectors = self._embedding(pooled, graph).views["embedding"]
        levels = stages.cluster_levels(
            pooled,
            eigenvectors,
            max_clusters=self.max_clusters,
            min_duration=self.min_duration,
            snap=self.snap,
            downbeats=self.downbeats,
            views=self._view_names(pooled) or None,
            ordered=self._filters_in_time(),
            random_state=self.random_state,
        )
        if decoding.needs_level and level is None and self.tau is not None:
            level = self._count_by_tau(pooled, graph().affinity)
        if decoding.needs_level and level is None:
            rule = level_rule(self, recipe.LEVEL_RULE)
            level = stages.choose_level(levels, **rule, affinity=lambda: graph().affinity)
        found = stages.decode_sections(
            levels,
            count,
            embedding=eigenvectors,
            links=cached_links(self, pooled, lambda: graph().affinity) if decoding.is_on else None,
            level=level,
            **decoding._asdict(),
        )
        if attributes is not None:
            affinity, frames, (coef, n_iter, _), lam, _ = graph()
            attributes.update(
                frame_times_=pooled.times,
                frames_=frames,
                error_=frames - coef.T @ frames,
                eigenvalues_=eigenvalues_of(affinity, eigenvectors),
                coef_=coef,
                lam_=lam,
                n_iter_=n_iter,
                affinity_matrix_=affinity,
                embedding_=eigenvectors.copy(),
            )
        return stages.note_pooling(found, pooled, track)

    def _fit_samples(self, track: Track) -> dict[str, Any]:
        unused = samples.unused_on_samples("smoothing postprocess gabor_width selection solver")
        warn_of_unused(self, unused, {"smoothing": 1, "postprocess": False})
        views, inverse = distinct = samples.distinct_samples(self, track)
        center = self.center != "auto" and bool(self.center)
        unit = points.unit_samples(views, center)
        is_chosen = self.lam == "auto"
        lam = points.choose_lam(unit, self._method()) if is_chosen else self._setting("lam", track)
        found = points.represent(unit, self._method(), lam, self.max_iter, self.tol)
        if not found.converged:
            warn(self._not_converged(found.n_iter), ConvergenceWarning)
        count = None
        if self.tau is not None and self.n_clusters == "auto":
            if len(unit) > samples.MOST_DENSE_SAMPLES:
                raise ValueError("tau needs every eigenvalue of too large a graph; leave it out.")
            count = self._count_by_tau(track, found.graph.toarray())
        link = partial(points.link_new_samples, found.link, center)
        fitted = samples.cut_graph(self, track, distinct, found.graph, link, count)
        if self.method == "sparse":
            fitted["coef_"] = samples.for_all_rows(found.factors[0], inverse)
        elif len(inverse) <= samples.MOST_DENSE_SAMPLES:
            fitted["coef_"] = found.factors[0][inverse] @ found.factors[1][:, inverse]
        return fitted | {"lam_": lam, "n_iter_": found.n_iter}

    def _not_converged(self, n_iter: int) -> str:
        return (
            f"The {self.method} solver stopped after {n_iter} steps, short of its tolerance; "
            "raise max_iter or tol."
        )

    def _graph(self, track: Track) -> _Graph:
        views = choose_views(track, self._view_names(track) or self.views)
        features = joined(views) if views else affinity_rows(track)
        frames = steps.normalize_frames(features, self.smoothing, center=bool(self.center))
        lam = self._setting("lam", track)
        if self.lam == "auto" and self._method() == "low_rank":
            unsmoothed = steps.normalize_frames(features, 1, center=bool(self.center))
            lam = min(lam, representations.lam_above_noise(frames, unsmoothed))
        solution = self._representation(frames, lam)
        if self.method == "sparse":
            affinity = steps.sparse_affinity(solution.coef)
        else:
            affinity = steps.angular_affinity(solution.coef)
        if self.postprocess:
            affinity = steps.postprocess_affinity(affinity, self.gabor_width)
        if AFFINITY in track.views:
            given = affinity_rows(track)
            affinity = (affinity + given * (affinity.sum() or 1) / (given.sum() or 1)) / 2
        doubts = [] if is_featureless(track) else list(self._doubts(frames, lam, solution))
        return _Graph(affinity, frames, solution, lam, doubts)

    def _representation(self, frames: Array, lam: float) -> representations.Solution:
        limits: dict[str, Any] = {"max_iter": self.max_iter, "tol": self.tol}
        try:
            if self.solver == "cvxpy":
                return solve_with_cvxpy(frames, self._method(), lam)
            if self.method == "ridge":
                return representations.ridge_representation(frames, lam)
            if self.method == "sparse":
                return representations.sparse_representation(frames, lam, **limits)
            return representations.low_rank_representation(frames, lam, **limits)
        except np.linalg.LinAlgError as error:
            raise ValueError(f"The solver failed ({error}); try another lam or method.") from error

    def _embedding(self, track: Track, graph: Callable[[], _Graph] | None = None) -> Track:
        def compute() -> tuple[Track, list[Warning]]:
            affinity, *_, doubts = graph() if graph else self._graph(track)
            vectors = steps.normalized_cuts_embedding(affinity, self.n_features_out)
            return embedding_of(track, vectors), doubts

        embedding, doubts = cached_eigenvectors(self, track, compute)
        for doubt in doubts:
            warn(str(doubt), type(doubt), stacklevel=4)
        return embedding

    def transform_track(self, track: Track) -> Track:
        if not is_ordered(self, track):
            return samples.transform_samples(self, track, self._fit_samples)
        warn_of_unused(self, self._unused(track) + unused_on_transform(self))
        return stages.transform_pooled(self._embedding, track, *self._limits())

    @property
    def audio_features(self) -> dict[str, Any]:
        """The views that `views` names, or else ATM, which takes the longest to extract."""
        names: Any = "atm" if self.views is None else self.views
        return recipe.audio_features(
            list(names) if isinstance(names, Mapping) else np.ravel(names).tolist(),
            on_bars=uses_bars(self),
        )

    def _method(self) -> str:
        return self.method.replace("-", "_")

    def _filters_in_time(self) -> bool:
        return self.smoothing > 1 or self.postprocess

    def _decoding(self, track: Track) -> Decoding:
        decoding = Decoding.of(self, track)
        return decoding if self._filters_in_time() else decoding._replace(**WITHOUT_DECODING)

    def _limits(self) -> tuple[float | str | None, int | None]:
        """Return the limits for pooling, which applies only beside the other steps along time."""
        return (self.max_frame_rate, self.max_frames) if self._filters_in_time() else (None, None)

    def views_read(self, track: Track) -> list[str]:
        is_guessed = self.ordered == "auto" and len(track.views) > 1
        if not self.ordered or (is_guessed and seems_shuffled(track)):
            return super().views_read(track)
        others = [*self._decoding(track).views_read(track), *track.views.keys() & {AFFINITY}]
        return list(dict.fromkeys([*self._view_names(track), *others]))

    def _view_names(self, track: Track) -> list[str]:
        best = [name for name in recipe.TABLE_1 if name in track.views][:1]
        return view_names(track, self.views, best)

    def _setting(self, name: str, track: Track) -> float:
        """Return "lam" or "tau": the user's number, or the paper's for the view, or for MFCC."""
        if not isinstance(value := getattr(self, name), str):
            return float(value)
        view = next(iter(self._view_names(track)), AFFINITY)
        lam, tau = recipe.TABLE_1.get(view, recipe.TABLE_1["mfcc"])[self._method()]
        return lam if name == "lam" else tau

    def _count_by_tau(self, track: Track, affinity: Array) -> int:
        return steps.count_by_tau(affinity, self._setting("tau", track), self.max_clusters)

    def _unused(self, track: Track) -> list[Unused]:
        is_direct = self.method == "ridge" or self.solver == "cvxpy"
        in_time = " ".join(["snap min_duration max_frames max_frame_rate", *Decoding._fields])
        return [
            *unused_in_levels(track, self.n_clusters, self.selection, self.tau),
            *self._decoding(track).unused(track, self._view_names(track), snaps=bool(self.snap)),
            Unused(in_time, "with smoothing=1 and postprocess=False", not self._filters_in_time()),
            Unused("max_iter tol", 'with method="ridge" or solver="cvxpy"', is_direct),
            Unused("gabor_width", "with postprocess=False", not self.postprocess),
        ]

    def _doubts(
        self, frames: Array, lam: float, solution: representations.Solution
    ) -> Iterator[Warning]:
        if not solution.converged:
            yield ConvergenceWarning(self._not_converged(solution.n_iter))
        if self.method == "ridge" or not frames.any():
            return
        low, high = representations.useful_lam(frames, self._method())
        if not low < lam < high:
            works = (
                f"above {low:.2g}"
                if self._method() == "low_rank"
                else f"between 0 and {math.floor(100 * high) / 100:g}"
            )
            yield UserWarning(
                f"With lam={lam:g}, the {self.method} graph is empty for most frames, so the "
                f"labels mean nothing. On this track, lam works {works}."
            )
