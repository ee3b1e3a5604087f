"""Bringing out the diagonal paths that repeats leave in a self-similarity matrix: section 2.1."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import partial
from typing import Any, ClassVar, Self

import numpy as np
from scipy import ndimage

from sksegment import stages
from sksegment._base.arrays import Array, checked_matrix
from sksegment._input.order import is_ordered
from sksegment._input.parameters import (
    WIDEST_WINDOW,
    Checks,
    Unused,
    checking,
    choice,
    integer,
    number,
    warn_of_unused,
)
from sksegment.base import BaseTrackTransformer, validate_tracks
from sksegment.exceptions import warn_of_no_effect
from sksegment.methods.eigenblock import path_tracing, recipe
from sksegment.methods.eigenblock.recipe import PATH_SETTINGS
from sksegment.methods.subspace import postprocess_affinity
from sksegment.numerics.frames import (
    centred_unit_rows,
    moving_average,
    seconds_in_frames,
    unit_rows,
)
from sksegment.numerics.similarity import similarity, smooth_diagonals
from sksegment.stages import samples
from sksegment.stages.pooling import POOLING_CHECKS
from sksegment.stages.regrouping import N_PITCH_CLASSES
from sksegment.stages.views import affinity_of, in_frames, joined
from sksegment.track import AFFINITY, SHORTEST_TRACK_SECONDS, Track, choose_views, view_names

#: A repeat may be faster or slower by up to this share.
TEMPO_RANGE = 0.25
# Paths that cover less than this share of the frames say too little, so blocks are used.
_LEAST_COVERAGE = 0.25
# `above_background` leaves a matrix alone if this share of its rows has a plateau.
_SHARE_OF_LEVEL_ROWS = 0.4
# Cells within this share of the largest differ from it by rounding alone.
_TIE = 1e-3


def _check_preferred_view(preferred_view: Any) -> None:
    if not isinstance(preferred_view, str | None):
        raise ValueError(f'preferred_view={preferred_view!r} is not valid; use a name, like "crp".')


class SelfSimilarity(BaseTrackTransformer):
    """Compute a self-similarity matrix, and add it to the Track as its "affinity" view.

    The steps that enhance the matrix are off by default, and run in the order of the parameters. An
    affinity from the step before takes the place of the comparison, and goes through those steps.

    Parameters
    ----------
    metric : {"cosine", "correlation", "gaussian"}, default="cosine"
        How frames are compared. "correlation" is the cosine after each frame's own mean is
        subtracted.
    smoothing : int, default=1
        The length in frames of a moving average of the features.
    path_duration : float, default=0.0
        The matrix is averaged along its diagonals over this many seconds, which brings out repeats.
    tempo_range : float, default=0.25
        Those repeats may be faster or slower by up to this share.
    background : float, optional
        Each cell is measured against this quantile of its row and column, from 0 to 1, unless the
        matrix already consists of blocks.
    min_path_score : float, optional
        If this is set, repeats are traced as thin paths. A path is a straight stretch whose
        similarity above the `background` sums to this many seconds of a perfect repeat. A matrix
        that consists of blocks, as steady sounds give, or that has hardly any paths, gives its
        blocks instead.
    transpositions : int, default=0
        Traced paths may be repeats in a key that is up to this many semitones away, from 0 to 6.
        The views must be chroma, with 12 features each.
    keep : float, optional
        Only this share of the cells is kept, the strongest.
    min_path_duration : float, default=0.0
        Paths shorter than this many seconds are removed.
    continuity : float, default=0.0
        Each frame is linked to the next, this many times as strongly as by the best traced path.
        The link is weak where paths start or end.
    gabor_width : float, optional
        The post-processing of `SubspaceClusterer` is applied, with a filter this many frames wide.
    views : str, sequence of str or mapping, optional
        The names of the Track's views to use. By default, all are used.
        For an array or a data frame, a mapping gives each view's columns.
    preferred_view : str, optional
        If `views` is not set and the Track has this view, it is used alone.
    ordered : bool or "auto", default="auto"
        Whether the rows follow each other in time. If not, nothing uses their order, and there
        is a column for each row of `fit`. "auto" tests a plain array; other input is ordered.
    max_frame_rate : float, "auto" or None, default=None
        Frames are averaged until about this many remain in a second. "auto" pools a Track of over
        12 frames a second, such as a model's embeddings, to 2 to 6. None turns that off.
    max_frames : int or None, default=4000
        A Track with more frames is pooled to this many, with a warning. None turns that off.

    Attributes
    ----------
    affinity_matrix_ : array of shape (n_frames, n_frames)
        The matrix, after `fit` on a single track.
    ordered_ : bool
        Whether the rows were taken to be in time.
    samples_ : object
        After `fit` on samples in no order: the space in which `transform` places rows.

    Examples
    --------
    >>> from sksegment import SelfSimilarity
    >>> from sksegment.datasets import make_track
    >>> track, truth = make_track("ABACABA")
    >>> SelfSimilarity().transform(track).views["affinity"].shape
    (224, 224)
    """

    parameter_checks: ClassVar[Checks] = {
        "metric": choice("cosine", "correlation", "gaussian"),
        "smoothing": integer(1, WIDEST_WINDOW),
        "path_duration": number(0, 120),
        "tempo_range": number(0, 1),
        "background": number(0, 1, above=True, also=[None]),
        "min_path_score": number(0, also=[None]),
        "transpositions": integer(0, N_PITCH_CLASSES // 2),
        "keep": number(0, 1, above=True, also=[None]),
        "min_path_duration": number(0),
        "continuity": number(0),
        "gabor_width": number(0, 100, above=True, also=[None]),
        "preferred_view": _check_preferred_view,
        "ordered": choice("auto", True, False),
        **POOLING_CHECKS,
    }
    n_features_out = None

    def __init__(
        self,
        *,
        metric: str = "cosine",
        smoothing: int = 1,
        path_duration: float = 0.0,
        tempo_range: float = TEMPO_RANGE,
        background: float | None = None,
        min_path_score: float | None = None,
        transpositions: int = 0,
        keep: float | None = None,
        min_path_duration: float = 0.0,
        continuity: float = 0.0,
        gabor_width: float | None = None,
        views: str | Sequence[str] | Mapping[str, Any] | None = None,
        preferred_view: str | None = None,
        ordered: bool | str = "auto",
        max_frame_rate: float | str | None = None,
        max_frames: int | None = 4000,
    ) -> None:
        self.metric = metric
        self.smoothing = smoothing
        self.path_duration = path_duration
        self.tempo_range = tempo_range
        self.background = background
        self.min_path_score = min_path_score
        self.transpositions = transpositions
        self.keep = keep
        self.min_path_duration = min_path_duration
        self.continuity = continuity
        self.gabor_width = gabor_width
        self.views = views
        self.preferred_view = preferred_view
        self.ordered = ordered
        self.max_frame_rate = max_frame_rate
        self.max_frames = max_frames

    def fit(self, X: Any, y: Any = None) -> Self:
        if isinstance(track := validate_tracks(self, X, y), Track):
            self._keep_matrix(track)
        return self

    def _keep_matrix(self, track: Track) -> None:
        self.ordered_ = is_ordered(self, track)
        if not self.ordered_:
            for name, value in self._fit_samples(track).items():
                setattr(self, name, value)
            return
        self._warn_of_unused(track)
        pooled = stages.pool_frames(
            track, self.max_frame_rate, self.max_frames, design_rate=recipe.design_rate(track)
        )
        self.affinity_matrix_, self.frame_times_ = self._matrix(pooled), pooled.times

    def _fit_samples(self, track: Track) -> dict[str, Any]:
        views, inverse = samples.distinct_samples(self, track, samples.MOST_DENSE_SAMPLES)
        in_time = "smoothing path_duration tempo_range background min_path_score transpositions"
        warn_of_unused(
            self, samples.unused_on_samples(f"{in_time} min_path_duration continuity gabor_width")
        )
        matrix = affinity_of(track) if AFFINITY in views else self._compare(joined(views))[1]
        if self.keep is not None:
            matrix = keep_strongest(matrix, self.keep)
        metrics = {} if self.metric == "gaussian" else dict.fromkeys(views, "cosine")
        return samples.affinity_space(
            matrix, inverse, views, samples.neighbor_linker(views, metrics)
        )

    def _compare(self, frames: Array) -> tuple[Array, Array]:
        """Return the frames as `metric` compares them, and their similarity."""
        frames = centred_unit_rows(frames) if self.metric == "correlation" else frames
        return frames, similarity(frames, "gaussian" if self.metric == "gaussian" else "cosine")

    def transform_track(self, track: Track) -> Track:
        if not is_ordered(self, track):
            return samples.affinity_to_samples(self, track, self._fit_samples)

        def compare(pooled: Track) -> Track:
            return Track({**pooled.views, AFFINITY: self._matrix(pooled)}, pooled.times)

        self._warn_of_unused(track)
        return stages.transform_pooled(
            compare,
            track,
            self.max_frame_rate,
            self.max_frames,
            design_rate=recipe.design_rate(track),
        )

    def _matrix(self, track: Track) -> Array:
        other_keys: Iterable[Array] = ()
        if AFFINITY in track.views:
            matrix = affinity_of(track)
        else:
            frames = moving_average(joined(self._views(track)), self.smoothing)
            frames, matrix = self._compare(frames)
            if self._can_transpose(track):
                other_keys = in_other_keys(frames, self.transpositions)
        if self.min_path_score is not None:
            matrix = traced(matrix, other_keys, track.duration, vars(self))
        else:
            if self.path_duration:
                length = in_frames(self.path_duration, track)
                matrix = smooth_diagonals(matrix, length, self.tempo_range)
            if self.background is not None:
                matrix = above_background(matrix, self.background)
            matrix = pruned(matrix, track.duration, self.keep, self.min_path_duration)
        return (
            matrix if self.gabor_width is None else postprocess_affinity(matrix, self.gabor_width)
        )

    @property
    def audio_features(self) -> dict[str, Any]:
        """The default features, or with ``preferred_view="crp"`` those of `recipes.eigenblock`."""
        is_recipe = self.preferred_view == recipe.PATH_VIEW
        return recipe.audio_features(on_bars=True, decodes=True) if is_recipe else {}

    def views_read(self, track: Track) -> list[str]:
        if AFFINITY in track.views:
            return [AFFINITY]
        return view_names(track, self.views, [self.preferred_view or AFFINITY])

    def _views(self, track: Track) -> dict[str, Array]:
        return choose_views(track, self.views, [self.preferred_view or AFFINITY])

    def _can_transpose(self, track: Track) -> bool:
        if AFFINITY in track.views or self.metric == "gaussian":
            return False
        views = self._views(track).values()
        return all(view.shape[1] == N_PITCH_CLASSES for view in views)

    def _warn_of_unused(self, track: Track) -> None:
        is_given, traces = AFFINITY in track.views, self.min_path_score is not None
        unused = [
            Unused("metric smoothing views preferred_view", "where an affinity is given", is_given),
            Unused("transpositions continuity", "without min_path_score", not traces),
            Unused("tempo_range", "with path_duration=0", not traces and not self.path_duration),
            Unused(
                "transpositions",
                "unless cosines compare views of 12 features each",
                traces and not self._can_transpose(track),
            ),
        ]
        warn_of_unused(self, unused, recipe.PATH_SETTINGS if traces else {}, stacklevel=5)
        enhancements = self.path_duration, self.background, self.keep, self.min_path_duration
        if is_given and not any([*enhancements, self.gabor_width, traces]):
            reason = "on an affinity, without path_duration, keep or gabor_width; remove it"
            warn_of_no_effect("SelfSimilarity", reason, stacklevel=4)


@checking(duration=number(0, above=True), transpositions=integer(0, N_PITCH_CLASSES // 2))
def path_matrix(frames: Array, duration: float, *, transpositions: int = 3) -> Array:
    """Compute a self-similarity matrix that holds only the paths of repeats, as in section 2.1.

    The paper leaves open how. Here, each path is traced as a thin straight line with its true ends,
    with the settings of the recipe. `SelfSimilarity` has all of those as parameters.

    Parameters
    ----------
    frames : array of shape (n_frames, n_features)
        The features, such as CRP chroma.
    duration : float
        The length of the track in seconds.
    transpositions : int, default=3
        A repeat may be in a key up to this many semitones away. Unless this is 0, the features must
        be groups of 12 pitch classes.

    Returns
    -------
    array of shape (n_frames, n_frames)
        The matrix of paths, which is symmetric and has no negative entries.

    Examples
    --------
    >>> import numpy as np
    >>> from sksegment.methods import eigenblock
    >>> part = np.random.default_rng(0).normal(size=(60, 12))
    >>> paths = eigenblock.path_matrix(np.vstack([part, part]), duration=60)
    >>> np.flatnonzero(paths[30]).tolist()
    [29, 30, 31, 90]
    """
    smooth = moving_average(checked_matrix(frames, "frames"), PATH_SETTINGS["smoothing"])
    if transpositions and smooth.shape[1] % N_PITCH_CLASSES:
        raise ValueError(f"{smooth.shape[1]} features are no chroma; set transpositions=0.")
    others = in_other_keys(smooth, transpositions)
    return traced(similarity(smooth, "cosine"), others, duration, PATH_SETTINGS)


def in_other_keys(frames: Array, n_semitones: int) -> Iterator[Array]:
    """Yield the cosines between the frames, and the frames in each of some higher keys."""
    unit = unit_rows(frames).astype(np.float32)
    for semitones in range(1, n_semitones + 1):
        by_view = unit.reshape(len(unit), -1, N_PITCH_CLASSES)
        yield unit @ np.roll(by_view, semitones, axis=2).reshape(unit.shape).T


def traced(
    matrix: Array, other_keys: Iterable[Array], duration: float, settings: Mapping[str, Any]
) -> Array:
    """Return the paths of a matrix, or else its blocks, for the parameters of `SelfSimilarity`."""
    length = seconds_in_frames(settings["path_duration"], len(matrix), duration)
    prune = partial(
        pruned,
        duration=duration,
        keep=settings.get("keep"),
        min_path_duration=settings["min_path_duration"],
    )
    if path_tracing.consists_of_blocks(matrix, length):
        return prune(path_tracing.without_transitions(path_tracing.blocks_of(matrix, length)))
    # A shorter track is one section, so its true frame rate would only make the filters huge.
    rate = len(matrix) / max(duration, SHORTEST_TRACK_SECONDS)
    tracing = path_tracing.TracingSettings(
        frame_rate=rate,
        smoothing_frames=length,
        tempo_range=settings.get("tempo_range", TEMPO_RANGE),
        background=settings["background"] or PATH_SETTINGS["background"],
        min_score=settings["min_path_score"],
    )
    found = path_tracing.trace_paths(matrix, other_keys, tracing)
    found = found._replace(weights=prune(found.weights) * (found.weights > 0))
    if found.weights.any(axis=1).mean() >= _LEAST_COVERAGE:
        return path_tracing.with_main_path(found, settings["continuity"], rate)
    return prune(path_tracing.blocks_of(matrix, length))


def pruned(matrix: Array, duration: float, keep: float | None, min_path_duration: float) -> Array:
    """Keep only the share `keep` of the cells, and only paths that last long enough."""
    if keep is not None:
        matrix = keep_strongest(matrix, keep)
    if not min_path_duration:
        return matrix
    return remove_short_paths(matrix, seconds_in_frames(min_path_duration, len(matrix), duration))


def above_background(matrix: Array, quantile: float) -> Array:
    """Rescale each cell from 0 at that quantile of its row and column to about 1 at the maximum.

    A steady passage is like itself everywhere, and would otherwise crowd out fainter repeats. A
    matrix that `has_blocks` stays as it is, since those would count as background.
    """
    if path_tracing.has_blocks(matrix, _SHARE_OF_LEVEL_ROWS):
        return matrix
    level = np.quantile(matrix, quantile, axis=1)
    background = (level[:, None] + level) / 2
    return np.asarray((matrix - background) / (np.abs(matrix).max() * (1 + _TIE) - background))


def keep_strongest(matrix: Array, share: float) -> Array:
    """Keep that share of the cells, rescaled from 0 at the threshold to 1 at the maximum."""
    threshold, peak = np.quantile(matrix, 1 - share), matrix.max()
    if peak - threshold < _TIE * abs(peak) or peak == threshold:
        return np.asarray(matrix >= threshold - _TIE * abs(peak), float)
    return np.asarray(np.maximum(matrix - threshold, 0) / (peak - threshold))


def remove_short_paths(matrix: Array, length: int) -> Array:
    """Zero each connected group of positive cells that spans fewer than `length` frames."""
    groups, _ = ndimage.label(matrix > 0, np.ones((3, 3)))
    spans = [min(axis.stop - axis.start for axis in box) for box in ndimage.find_objects(groups)]
    return np.asarray(matrix * (np.array([0, *spans]) >= length)[groups])
