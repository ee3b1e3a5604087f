"""The fusion of a Track's views, as a function and as a transformer."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any, ClassVar, Self

import numpy as np
from scipy import sparse

from sksegment import stages
from sksegment._base.arrays import Array
from sksegment._base.parameters import check_choice, check_number
from sksegment._input.arrays import could_be_affinity
from sksegment._input.order import is_ordered
from sksegment._input.parameters import Checks, Unused, choice, integer, number, warn_of_unused
from sksegment.base import BaseTrackTransformer, validate_tracks
from sksegment.exceptions import NoEffectWarning, warn
from sksegment.methods.snf import points, recipe, steps
from sksegment.methods.snf.recipe import AUTHORS_BANDWIDTH
from sksegment.stages import samples
from sksegment.stages.pooling import POOLING_CHECKS
from sksegment.stages.views import affinity_rows, in_frames
from sksegment.track import (
    AFFINITY,
    ARRAY_VIEW,
    SHORTEST_TRACK_SECONDS,
    Track,
    choose_views,
    is_featureless,
)

DESIGN_RATE = 1 / recipe.FRAME_SECONDS
_WIDEST_MEDIAN = 99
_PAPER_ROW_SUM = 0.5
# What kappa="auto" means. Of few samples, a cluster may be small, so there are fewer neighbours.
_KAPPA_IN_TIME, _KAPPA_OF_SAMPLES, _SAMPLES_PER_NEIGHBOR = 3, 10, 10
# These values turn a step off, so they need no warning where the step does not apply.
_WITHOUT_TIME = {"context": 0, "diagonal_median": 1, "continuity": 0}


def fused_affinity(
    track: Track,
    *,
    kappa: int | str,
    n_iter: int,
    context: float,
    bandwidth: float,
    diagonal_median: int | str,
    include_self: bool,
    self_weight: float,
    views: str | Iterable[str] | None,
    metrics: Mapping[str, str] | None,
    view_weights: Mapping[str, float] | None = None,
    affinity: str = "gaussian",
    view_affinities: dict[str, Array] | None = None,
) -> Array:
    """Apply section 2.1 of the paper to a Track. `SimilarityFusion` documents the parameters.

    If `view_affinities` is a dict, each view's affinity W is put in it.
    """
    kappa = _KAPPA_IN_TIME if isinstance(kappa, str) else kappa
    if kappa >= track.n_frames:
        if track.duration <= SHORTEST_TRACK_SECONDS:
            return np.ones((track.n_frames, track.n_frames))
        raise ValueError(
            f"kappa={kappa} needs more than the track's {track.n_frames} frames; lower "
            'it, or use grid="uniform" with a shorter frame_duration.'
        )
    chosen = choose_views(track, views)
    metric, weights = _metrics_and_weights(track, chosen, metrics, view_weights, affinity)
    width = in_frames(context, track)
    within_context = min((width - 1) // 2, _WIDEST_MEDIAN)
    median = within_context if isinstance(diagonal_median, str) else diagonal_median
    row_sum = 1.0 if self_weight else _PAPER_ROW_SUM

    def affinity_and_neighbors(name: str) -> tuple[Array, Array]:
        if metric[name] == "precomputed":
            matrix = affinity_rows(Track({AFFINITY: track.views[name]}, track.times))
        else:
            distances = steps.stacked_distances(chosen[name], width, metric[name])
            neighbors = steps.nearest_neighbors(distances, kappa)
            matrix = steps.scaled_affinity(distances, neighbors, bandwidth)
            if median <= 1:
                return matrix, neighbors
            matrix = steps.diagonal_median(matrix, median)
        return matrix, steps.nearest_neighbors(-matrix, kappa)

    full, local = [], []
    for name in weights:
        matrix, neighbors = affinity_and_neighbors(name)
        if view_affinities is not None:
            view_affinities[name] = matrix
        full.append(steps.transition_matrix(matrix))
        local.append(
            steps.neighbor_transition_matrix(
                matrix, neighbors, include_self=include_self, row_sum=row_sum
            )
        )
    return steps.cross_diffusion(
        full, local, n_iter, self_weight=self_weight, weights=[*weights.values()], copy=False
    )


def _metrics_and_weights(
    track: Track,
    views: dict[str, Array],
    metrics: Mapping[str, str] | None,
    view_weights: Mapping[str, float] | None,
    affinity: str,
) -> tuple[dict[str, str], dict[str, float]]:
    """Return how each view is compared, and the weights of those that take part in the fusion."""
    if named := [name for name in {**(metrics or {}), **(view_weights or {})} if name != AFFINITY]:
        choose_views(track, named)  # This refuses the name of a view that is missing.
    metric = dict.fromkeys(views, "euclidean") | recipe.PAPER_METRICS | dict(metrics or {})
    for name, view in views.items():
        if affinity == "precomputed":
            if view.shape[0] != view.shape[1]:
                raise ValueError(
                    f'With affinity="precomputed", each view is a square matrix, but {name!r} has '
                    f"the shape {view.shape}; leave that parameter out for features."
                )
            metric[name] = "precomputed"
        elif name not in (ARRAY_VIEW, *(metrics or ())) and could_be_affinity(track.views[name]):
            raise ValueError(
                f"The view {name!r} is square and symmetric. If it is an affinity, set "
                f'affinity="precomputed"; if it holds features, metrics={{{name!r}: "euclidean"}}.'
            )
    # A constant view has no nearest neighbours, so it would only scramble the others.
    varied = [name for name, view in views.items() if np.ptp(view, axis=0).any()] or list(views)
    constant = [name for name in views if name not in varied]
    if constant and not is_featureless(track):
        warn(f"The views {constant} are constant, and are left out of the fusion.", NoEffectWarning)
    names = [*varied, *(track.views.keys() & {AFFINITY})]
    weights = {name: w for name in names if (w := (view_weights or {}).get(name, 1.0)) > 0}
    if not weights:
        raise ValueError(f"view_weights leaves none of the views {names}; give one a weight.")
    return metric | {AFFINITY: "precomputed"}, weights


def fuse_samples(
    estimator: Any, track: Track, views: dict[str, Array]
) -> tuple[sparse.csr_array, samples.Linker]:
    """Fuse the `views` of a track's distinct samples, and say how new ones are linked to them."""
    unused = samples.unused_on_samples("context diagonal_median continuity selection normalize")
    warn_of_unused(estimator, unused + unused_in_fusion(track, estimator), _WITHOUT_TIME)
    features = {name: view for name, view in views.items() if name != AFFINITY}
    metric, weights = _metrics_and_weights(
        track, features, estimator.metrics, estimator.view_weights, estimator.affinity
    )
    link = samples.neighbor_linker({name: views[name] for name in weights}, metric, weights)
    n_samples = len(next(iter(views.values())))
    if n_samples == 1:
        return sparse.csr_array((1, 1)), link
    kappa = estimator.kappa
    if kappa == "auto":
        kappa = min(_KAPPA_OF_SAMPLES, max(_KAPPA_IN_TIME, n_samples // _SAMPLES_PER_NEIGHBOR))
    elif kappa >= n_samples:
        raise ValueError(f"kappa={kappa} needs more than {n_samples} distinct samples; lower it.")
    affinities = [
        points.given_affinity(views[name], kappa)
        if metric[name] == "precomputed"
        else points.sparse_affinity(views[name], metric[name], kappa, estimator.bandwidth)
        for name in weights
    ]
    rounds = {name: getattr(estimator, name) for name in ("n_iter", "include_self", "self_weight")}
    return points.fuse(affinities, [*weights.values()], kappa=kappa, **rounds), link


def _check_view_weights(view_weights: Any) -> None:
    if not isinstance(view_weights, Mapping | None):
        raise ValueError('view_weights must map views to numbers, such as {"chroma": 2}.')
    for weight in (view_weights or {}).values():
        check_number("view_weights", weight, 0)


def _check_metrics(metrics: Any) -> None:
    if not isinstance(metrics, Mapping | None):
        raise ValueError('metrics must map views to distances, such as {"cqt": "cosine"}.')
    for metric in (metrics or {}).values():
        check_choice("metrics", metric, ("euclidean", "cosine"))


FUSION_CHECKS: Checks = {
    "kappa": integer(also=["auto"]),
    "n_iter": integer(0),
    "context": number(0, 120),
    "bandwidth": number(0.3),
    "include_self": choice(True, False),
    "self_weight": number(0),
    "diagonal_median": integer(1, _WIDEST_MEDIAN, also=["auto"]),
    "metrics": _check_metrics,
    "view_weights": _check_view_weights,
    "affinity": choice("gaussian", "precomputed"),
}


def fusion_parameters(estimator: Any) -> dict[str, Any]:
    """Return those of an estimator's parameters that `fused_affinity` takes."""
    return {name: getattr(estimator, name) for name in [*FUSION_CHECKS, "views"]}


def unused_in_fusion(track: Track, estimator: Any) -> list[Unused]:
    """List the parameters of `fused_affinity` that have no effect on this track."""
    has_no_features = list(track.views) == [AFFINITY] or estimator.affinity == "precomputed"
    return [
        Unused("include_self self_weight", "with n_iter=0", not estimator.n_iter),
        Unused(
            "context bandwidth diagonal_median metrics",
            "where only affinities are given",
            has_no_features,
        ),
    ]


class SimilarityFusion(BaseTrackTransformer):
    """Fuse the views' self-similarities into one "affinity" view that keeps what they agree on.

    An affinity from the step before is fused as one more view.

    Parameters
    ----------
    kappa : int or "auto", default="auto"
        The number of nearest neighbours of each frame, κ. "auto" is the paper's 3 for rows in time,
        and up to 10 for samples in no order.
    n_iter : int, default=10
        The number of rounds of diffusion, T.
    context : float, default=4.64
        The seconds around each frame that are stacked with it before frames are compared.
    bandwidth : float, default=1.41421
        A factor on the kernel's σ. The paper has 1, and the authors' program √2.
    diagonal_median : int or "auto", default="auto"
        The length in frames of a median filter along each view's diagonals; 1 turns it off. "auto"
        is just under half the context, which is the paper's 9 on the paper's grid.
    include_self : bool, default=True
        Whether a frame diffuses through itself as well as through its κ neighbours.
    self_weight : float, default=1.0
        This multiple of the identity is added after each round, and the rows of S then sum to 1, as
        in the authors' program. The paper has 0.
    views : str, sequence of str or mapping, optional
        The names of the Track's views to use. By default, all are used.
        For an array or a data frame, a mapping gives each view's columns.
    metrics : mapping, optional
        The distance, "euclidean" or "cosine", by the name of a view. The default is cosine for
        "chroma" and "crema", and Euclidean for all others.
    view_weights : mapping, optional
        The weight of a view in the fusion, by its name. The default is 1, and 0 leaves it out.
    affinity : {"gaussian", "precomputed"}, default="gaussian"
        "precomputed" says that the array, or each array of a dict, is an affinity of your own.
    ordered : bool or "auto", default="auto"
        Whether the rows follow each other in time. If not, nothing uses their order, and there
        is a column for each row of `fit`. "auto" tests a plain array; other input is ordered.
    max_frame_rate : float, "auto" or None, default="auto"
        Frames are averaged until about this many remain in a second. "auto" pools a Track of over
        12 frames a second, such as a model's embeddings, to 4.3. None turns that off.
    max_frames : int or None, default=3500
        A Track with more frames is pooled to this many, with a warning. None turns that off.

    Attributes
    ----------
    affinity_matrix_ : array of shape (n_frames, n_frames)
        The fused matrix, after `fit` on a single track.
    view_affinities_ : dict of str to array of shape (n_frames, n_frames)
        The affinity W of each view before the fusion, for rows in time.
    frame_times_ : array of shape (n_frames + 1,)
        The frame edges in seconds of the matrices, which differ from the Track's if pooled.
    views_ : list of str
        The names of the views that were read.
    ordered_ : bool
        Whether the rows were taken to be in time.
    samples_ : object
        After `fit` on samples in no order: the space in which `transform` places rows.

    References
    ----------
    C. J. Tralie and B. McFee, "Enhanced hierarchical music structure annotations via feature level
    similarity fusion", ICASSP, 2019.

    Examples
    --------
    >>> from sksegment import SimilarityFusion
    >>> from sksegment.datasets import make_track
    >>> track, truth = make_track("ABACABA")
    >>> SimilarityFusion(kappa=5).transform(track).views["affinity"].shape
    (224, 224)
    """

    audio_features = recipe.audio_features()
    paper_settings = recipe.PAPER_FUSION
    stage_titles: ClassVar[Mapping[str, str]] = {
        "view_affinities_": "W",
        "affinity_matrix_": "A: fused",
    }
    parameter_checks: ClassVar[Checks] = {
        **FUSION_CHECKS,
        "ordered": choice("auto", True, False),
        **POOLING_CHECKS,
    }
    n_features_out = None

    def __init__(
        self,
        *,
        kappa: int | str = "auto",
        n_iter: int = 10,
        context: float = 4.64,
        bandwidth: float = AUTHORS_BANDWIDTH,
        diagonal_median: int | str = "auto",
        include_self: bool = True,
        self_weight: float = 1.0,
        views: str | Sequence[str] | Mapping[str, Any] | None = None,
        metrics: Mapping[str, str] | None = None,
        view_weights: Mapping[str, float] | None = None,
        affinity: str = "gaussian",
        ordered: bool | str = "auto",
        max_frame_rate: float | str | None = "auto",
        max_frames: int | None = 3500,
    ) -> None:
        self.kappa = kappa
        self.n_iter = n_iter
        self.context = context
        self.bandwidth = bandwidth
        self.diagonal_median = diagonal_median
        self.include_self = include_self
        self.self_weight = self_weight
        self.views = views
        self.metrics = metrics
        self.view_weights = view_weights
        self.affinity = affinity
        self.ordered = ordered
        self.max_frame_rate = max_frame_rate
        self.max_frames = max_frames

    def fit(self, X: Any, y: Any = None) -> Self:
        if isinstance(track := validate_tracks(self, X, y), Track):
            self._keep_matrix(track)
        return self

    def views_read(self, track: Track) -> list[str]:
        return [
            name for name in super().views_read(track) if (self.view_weights or {}).get(name, 1)
        ]

    def _keep_matrix(self, track: Track) -> None:
        self.ordered_ = is_ordered(self, track)
        if not self.ordered_:
            for name, value in self._fit_samples(track).items():
                setattr(self, name, value)
            return
        warn_of_unused(self, unused_in_fusion(track, self))
        pooled = stages.pool_frames(
            track, self.max_frame_rate, self.max_frames, design_rate=DESIGN_RATE
        )
        self.view_affinities_: dict[str, Array] = {}
        self.frame_times_ = pooled.times
        self.affinity_matrix_ = fused_affinity(
            pooled, **fusion_parameters(self), view_affinities=self.view_affinities_
        )

    def _fit_samples(self, track: Track) -> dict[str, Any]:
        views, inverse = samples.distinct_samples(self, track, samples.MOST_DENSE_SAMPLES)
        graph, link = fuse_samples(self, track, views)
        return samples.affinity_space(graph.toarray(), inverse, views, link)

    def transform_track(self, track: Track) -> Track:
        if not is_ordered(self, track):
            return samples.affinity_to_samples(self, track, self._fit_samples)

        def fuse(pooled: Track) -> Track:
            fused = fused_affinity(pooled, **fusion_parameters(self))
            return Track({**pooled.views, AFFINITY: fused}, pooled.times)

        warn_of_unused(self, unused_in_fusion(track, self))
        return stages.transform_pooled(
            fuse, track, self.max_frame_rate, self.max_frames, design_rate=DESIGN_RATE
        )
