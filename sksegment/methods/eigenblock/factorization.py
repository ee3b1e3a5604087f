"""Labels for a block matrix by sparse NMF (Kim and Park, 2007), as in section 3.1."""

from collections.abc import Callable, Mapping, Sequence
from functools import cache, partial
from numbers import Integral
from typing import Any, ClassVar, NamedTuple

import numpy as np
from scipy import sparse

from sksegment import stages
from sksegment._base.arrays import Array, checked_affinity
from sksegment._input.order import is_ordered
from sksegment._input.parameters import (
    MOST_CLUSTERS,
    ONLY_ON_PREDICT,
    Checks,
    Unused,
    checking,
    choice,
    integer,
    number,
    warn_of_unused,
)
from sksegment.base import BaseSegmenter, BaseTrackTransformer
from sksegment.exceptions import warn
from sksegment.methods.eigenblock.recipe import PAPER_RANK
from sksegment.numerics.frames import moving_average, unit_rows
from sksegment.numerics.sparse_graphs import smoothest_eigenvectors
from sksegment.segmentation import Segmentation
from sksegment.stages import samples
from sksegment.stages.levels import Levels, kmeans
from sksegment.stages.pooling import POOLING_CHECKS
from sksegment.stages.selection import first_near_best, silhouettes
from sksegment.stages.views import affinity_of, in_frames, unused_in_affinity_of
from sksegment.track import AFFINITY, Track, choose_views, fixed_count, is_featureless

_SILHOUETTE_TOLERANCE = 0.05
_SOUND_SECONDS, _PLAIN_SILHOUETTE = 4.0, 0.5
# Nearby frames say nearly the same, so a sample serves for k-means, and to compare ranks.
_KMEANS_COLUMNS, _TRIAL_FRAMES = 200, 200
NMF_CHECKS: Checks = {
    "n_clusters": integer(also=["auto"]),
    "selection": choice("silhouette", "rank"),
    "max_clusters": integer(2, MOST_CLUSTERS),
    "sparseness": number(0),
    "stand_in": choice(True, False),
    "min_duration": number(0),
    **POOLING_CHECKS,
}


class Factors(NamedTuple):
    """The result of `sparse_nmf`."""

    activations: Array
    initial_labels: Array


@checking(rank=integer(), sparseness=number(0))
def sparse_nmf(
    blocks: Array, rank: int = 6, *, sparseness: float = 4.0, random_state: Any = 0
) -> Factors:
    """Factor a block matrix, with a penalty that leaves one factor active in a frame: section 3.1.

    A frame's label is the column of its largest activation.

    Parameters
    ----------
    blocks : array of shape (n_frames, n_frames)
        An affinity with no negative entries.
    rank : int, default=6
        The number of factors, and so the highest number of labels.
    sparseness : float, default=4.0
        The weight of the penalty, in units of the affinity's mean.
    random_state : int, RandomState or None, default=0
        The seed of the k-means from which the factorization starts.

    Returns
    -------
    activations : array of shape (n_frames, rank)
        The activation of each factor, times the length of its template.
    initial_labels : array of shape (n_frames,)
        The labels of that k-means. The two form a named tuple.

    Examples
    --------
    >>> import numpy as np
    >>> from sksegment.methods import eigenblock
    >>> blocks = np.kron(np.eye(2), np.ones((3, 3)))
    >>> labels = eigenblock.sparse_nmf(blocks, rank=2).activations.argmax(axis=1)
    >>> (labels == labels[0]).tolist()
    [True, True, True, False, False, False]
    """
    blocks = checked_affinity(blocks, "blocks", symmetric=False)
    scaled = blocks / (blocks.max() or 1)
    guess = kmeans(scaled[:, :: 1 + len(blocks) // _KMEANS_COLUMNS], rank, random_state)
    start = np.eye(rank)[guess].T
    templates, activations = solve_sparse_nmf(scaled, start, sparseness * scaled.mean())
    return Factors(activations.T * np.linalg.norm(templates, axis=1), guess)


def factors_of(
    blocks: Array, track: Track, views: Any, settings: Any, rank: int | None = None
) -> Factors:
    """Factor `blocks` at this rank, or else at one chosen by the `NMF_CHECKS` of `settings`."""
    factor = partial(sparse_nmf, sparseness=settings.sparseness, random_state=settings.random_state)
    rank = rank or fixed_count("n_clusters", settings.n_clusters, track)
    if rank or settings.selection == "rank":
        return factor(blocks, rank or settings.max_clusters)
    step = -(-len(blocks) // _TRIAL_FRAMES)
    sample = blocks[::step, ::step] / (blocks.max() or 1)
    ranks = range(2, settings.max_clusters + 1)
    trials = [factor(sample, each).activations.argmax(axis=1) for each in ranks]
    scores = silhouettes(trials, sample)
    if chosen := choose_views(track, views):
        # The blur makes a block of each transition too. Where sections sound plainly
        # different, the features tell those from the real ones.
        smooth = moving_average(stages.join_views(chosen), in_frames(_SOUND_SECONDS, track))
        unit = unit_rows(smooth[::step])
        by_sound = silhouettes(trials, unit @ unit.T)
        scores += by_sound * (by_sound.max() > _PLAIN_SILHOUETTE)
    return factor(blocks, ranks[first_near_best(scores, _SILHOUETTE_TOLERANCE)])


def strongest_factors(
    factors: Factors, blocks: Array, track: Track, n_clusters: int | str, stand_in: bool
) -> Array:
    """Return each frame's label, and warn if there are fewer than the user asked for."""
    labels = factors.activations.argmax(axis=1)
    if is_featureless(Track({AFFINITY: blocks}, track.times)):
        return np.zeros(len(labels), int)
    if n_clusters != "auto" and (n_used := len(set(labels))) < len(set(factors.initial_labels)):
        note = ", so these are the labels of k-means" if stand_in else ""
        warn(
            f"The factorisation used {n_used} of its {n_clusters} labels{note}; lower "
            "sparseness or n_clusters.",
            stacklevel=4,
        )
        labels = factors.initial_labels if stand_in else labels
    return np.asarray(labels)


def levels_of_ranks(
    blocks: Array,
    track: Track,
    views: Any,
    settings: Any,
    tidy: Callable[[Array], Array],
    known: Mapping[int, Array],
) -> Levels:
    """Return the labels of each rank as a level, after `tidy`. Those in `known` are kept.

    The others come from a sample of the frames, since the blocks are blurred over seconds.
    """
    has_blocks = not is_featureless(Track({AFFINITY: blocks}, track.times))
    ranks = range(2, min(settings.max_clusters, track.n_frames) + 1) if has_blocks else range(0)
    factor = partial(sparse_nmf, sparseness=settings.sparseness, random_state=settings.random_state)
    step = -(-len(blocks) // max(_TRIAL_FRAMES, 2 * ranks.stop))
    sample = blocks[::step, ::step]
    nearest_sampled = np.minimum((np.arange(len(blocks)) + step // 2) // step, len(sample) - 1)

    @cache
    def labels(rank: int) -> Array:
        if not has_blocks:
            return np.zeros(track.n_frames, int)
        if rank in known:
            return tidy(known[rank])
        return tidy(factor(sample, rank).activations.argmax(axis=1)[nearest_sampled])

    is_seeded = isinstance(settings.random_state, Integral)
    return Levels(labels, ranks, track, views, settings.min_duration, True, is_seeded)


def unused_in_nmf(n_clusters: int | str) -> Unused:
    """Return the parameters in `NMF_CHECKS` that `n_clusters` leaves without effect."""
    if n_clusters == "auto":
        return Unused("stand_in", 'with n_clusters="auto"')
    return Unused("selection max_clusters", 'unless n_clusters="auto"')


def solve_sparse_nmf(
    matrix: Array, start: Array, sparseness: float, n_iter: int = 200
) -> tuple[Array, Array]:
    """Minimise ‖S − WH‖² + η‖W‖² + β Σⱼ ‖hⱼ‖₁², with η = max(S)² and β = `sparseness`.

    scikit-learn's NMF has no such penalty, which is what leaves one factor active in a frame.
    `start` is a first H, of shape (rank, n_frames). Returns Wᵀ and H.
    """
    activations, rank = start.astype(float), len(start)
    templates = np.zeros_like(activations)
    ridge = max(matrix.max() ** 2, 1e-12) * np.eye(rank)
    for _ in range(n_iter):
        previous = activations.copy()
        _descend(templates, activations @ activations.T + ridge, activations @ matrix.T)
        _descend(activations, templates @ templates.T + sparseness, templates @ matrix)
        if np.abs(activations - previous).max() <= 1e-4 * previous.max():
            break
    return templates, activations


def _descend(factor: Array, gram: Array, pull: Array) -> None:
    """Do one sweep of exact coordinate descent on `factor`, row by row."""
    for row in range(len(factor)):
        step = (pull[row] - gram[row] @ factor) / max(gram[row, row], 1e-12)
        factor[row] = np.maximum(factor[row] + step, 0)


class NMFSegmenter(BaseSegmenter, BaseTrackTransformer):
    """Factor an affinity by sparse NMF, and label each frame with its strongest factor.

    Parameters
    ----------
    n_clusters : int or "auto", default="auto"
        The rank, and so the number of labels. "auto" chooses it by `selection`.
    selection : {"rank", "silhouette"}, default="rank"
        How the rank is chosen if `n_clusters` is "auto". "rank", as in the paper, takes
        `max_clusters`, or for samples in no order the largest gap in the eigenvalues. "silhouette"
        takes the lowest rank whose silhouette is within 5% of the best.
    max_clusters : int, default=6
        The highest rank that ``n_clusters="auto"`` considers.
    sparseness : float, default=4.0
        The weight of the NMF's sparseness penalty, in units of the affinity's mean.
    stand_in : bool, default=True
        What happens if the penalty leaves fewer labels than `n_clusters`. True gives the labels of
        the k-means that starts the NMF, and False gives fewer labels. Both warn.
    affinity : {"gaussian", "cosine", "precomputed"}, default="gaussian"
        How frames are compared. "precomputed" says that a plain array is the affinity itself. A
        Track's "affinity" view is always used, made symmetric and with negatives set to 0.
    views : str, sequence of str or mapping, optional
        The names of the Track's views to use. By default, all are used.
        For an array or a data frame, a mapping gives each view's columns.
    min_duration : float, default=0.0
        A section shorter than this many seconds joins its neighbours, unless its label would
        vanish.
    ordered : bool or "auto", default="auto"
        Whether the rows follow each other in time. If not, they are clustered as samples, and
        nothing uses their order. "auto" tests a plain array, and takes other input as ordered.
    max_frame_rate : float, "auto" or None, default="auto"
        Frames are averaged until about this many remain in a second. "auto" pools a Track of over
        12 frames a second, such as a model's embeddings, to 2. None turns that off.
    max_frames : int or None, default=4000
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
    affinity_matrix_ : array of shape (n_frames, n_frames)
        The affinity that is clustered.
    embedding_ : array of shape (n_frames, rank)
        The activations, which `transform` gives too. An unused factor has zeros.

    References
    ----------
    H. Grohganz, M. Clausen, N. Jiang and M. Müller, "Converting path structures into block
    structures using eigenvalue decompositions of self-similarity matrices", ISMIR, 2013.

    Examples
    --------
    >>> from sksegment import NMFSegmenter
    >>> from sksegment.datasets import make_track
    >>> track, truth = make_track("ABACABA")
    >>> "".join(NMFSegmenter(n_clusters=3, affinity="cosine").predict(track).labels)
    'ABACABA'
    """

    parameter_checks: ClassVar[Checks] = {
        **NMF_CHECKS,
        "ordered": choice("auto", True, False),
        "affinity": choice("gaussian", "cosine", "precomputed"),
    }

    def __init__(
        self,
        *,
        n_clusters: int | str = "auto",
        selection: str = "rank",
        max_clusters: int = PAPER_RANK,
        sparseness: float = 4.0,
        stand_in: bool = True,
        affinity: str = "gaussian",
        views: str | Sequence[str] | Mapping[str, Any] | None = None,
        min_duration: float = 0.0,
        ordered: bool | str = "auto",
        max_frame_rate: float | str | None = "auto",
        max_frames: int | None = 4000,
        random_state: Any = 0,
    ) -> None:
        self.n_clusters = n_clusters
        self.selection = selection
        self.max_clusters = max_clusters
        self.sparseness = sparseness
        self.stand_in = stand_in
        self.affinity = affinity
        self.views = views
        self.min_duration = min_duration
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
        pooled = stages.pool_frames(track, self.max_frame_rate, self.max_frames)
        blocks = affinity_of(pooled, self.views, self.affinity)
        factors = factors_of(blocks, pooled, self.views, self)
        labels = strongest_factors(factors, blocks, pooled, self.n_clusters, self.stand_in)
        labels = stages.tidy_labels(pooled, labels, min_duration=self.min_duration)
        if attributes is not None:
            attributes.update(
                frame_times_=pooled.times,
                affinity_matrix_=blocks,
                embedding_=self._padded(factors.activations),
            )
        return stages.note_pooling(Segmentation.from_frames(labels, pooled.times), pooled, track)

    def transform_track(self, track: Track) -> Track:
        if not is_ordered(self, track):
            return samples.transform_samples(self, track, self._fit_samples)

        def embed(pooled: Track) -> Track:
            blocks = affinity_of(pooled, self.views, self.affinity)
            activations = factors_of(blocks, pooled, self.views, self).activations
            return Track({"embedding": self._padded(activations)}, pooled.times)

        warn_of_unused(self, [*self._unused(track), Unused("min_duration", ONLY_ON_PREDICT)])
        return stages.transform_pooled(embed, track, self.max_frame_rate, self.max_frames)

    def _fit_samples(self, track: Track) -> dict[str, Any]:
        warn_of_unused(self, self._unused(track) + samples.unused_on_samples(""))
        views, inverse = samples.distinct_samples(self, track, samples.MOST_DENSE_SAMPLES)
        distinct = samples.as_track(views)
        blocks = affinity_of(distinct, None, self.affinity)
        # Without its features, the choice of the rank cannot smooth them along the rows.
        graph = Track({AFFINITY: blocks}, distinct.times)
        if samples.are_own_clusters(self, inverse):
            labels, embedding = np.arange(len(blocks)), self._padded(np.eye(len(blocks)))
        else:
            rank = None
            if self.n_clusters == "auto" and self.selection == "rank":
                links = sparse.csr_array(blocks - np.diag(blocks.diagonal()))
                eigenvalues = smoothest_eigenvectors(links, self.max_clusters + 1)[0]
                rank = samples.count_by_eigengap(eigenvalues)
            factors = factors_of(blocks, graph, None, self, rank)
            labels = strongest_factors(factors, blocks, graph, self.n_clusters, self.stand_in)
            labels = np.unique(labels, return_inverse=True)[1]
            embedding = self._padded(factors.activations)
        link = samples.neighbor_linker(
            views, dict.fromkeys(views, "cosine") if self.affinity == "cosine" else {}
        )
        return {
            "samples_": samples.SampleSpace(views, embedding, labels, link),
            "labels_": labels[inverse],
            "embedding_": embedding[inverse],
            "affinity_matrix_": blocks[np.ix_(inverse, inverse)],
        }

    @property
    def n_features_out(self) -> int:
        """The highest rank that the parameters allow."""
        return self.max_clusters if isinstance(self.n_clusters, str) else self.n_clusters

    def views_read(self, track: Track) -> list[str]:
        is_alone = AFFINITY in track.views and (
            self.selection == "rank" or self.n_clusters != "auto"
        )
        return [AFFINITY] if is_alone else super().views_read(track)

    def _padded(self, activations: Array) -> Array:
        return np.pad(activations, ((0, 0), (0, self.n_features_out - activations.shape[1])))

    def _unused(self, track: Track) -> list[Unused]:
        return [unused_in_nmf(self.n_clusters), *unused_in_affinity_of(track, self.affinity)]
