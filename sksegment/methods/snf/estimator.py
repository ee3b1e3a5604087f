"""Tralie and McFee, "Enhanced hierarchical music structure annotations via feature level
similarity fusion", ICASSP 2019."""

from collections.abc import Callable, Mapping, Sequence
from functools import cache, partial
from typing import Any, ClassVar

from sksegment import stages
from sksegment._base.arrays import Array
from sksegment._input.order import is_ordered
from sksegment._input.parameters import (
    WIDEST_WINDOW,
    Checks,
    Unused,
    choice,
    integer,
    number,
    warn_of_unused,
)
from sksegment.base import BaseSegmenter, BaseTrackTransformer
from sksegment.methods.snf import recipe, steps
from sksegment.methods.snf.fusion import (
    DESIGN_RATE,
    FUSION_CHECKS,
    SimilarityFusion,
    fuse_samples,
    fused_affinity,
    fusion_parameters,
    unused_in_fusion,
)
from sksegment.methods.snf.recipe import AUTHORS_BANDWIDTH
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
from sksegment.stages.views import in_frames
from sksegment.track import AFFINITY, Track, fixed_count, view_names


class SNFSegmenter(BaseSegmenter, BaseTrackTransformer):
    """Fuse the views by similarity network fusion, and cluster the result at every level.

    The fusion is that of `SimilarityFusion`. `transform` gives the eigenvectors.

    Parameters
    ----------
    kappa : int or "auto", default="auto"
        The number of nearest neighbours of each frame, κ. "auto" is the paper's 3 for rows in time,
        and up to 10 for samples in no order.
    n_iter : int, default=10
        The number of rounds of diffusion, T.
    n_clusters : int or "auto", default="auto"
        The number of labels, k. "auto" chooses a level by `selection`.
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
    continuity : float, default=40.0
        Before clustering, each frame is linked to those on either side, this many times as strongly
        as fusion links the average frame to all others. The paper has 0.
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
    max_clusters : int, default=10
        The result's `levels` have from 2 up to this many labels.
    median_window : int or "auto", default="auto"
        The length in frames of a median filter on the eigenvectors. 1 turns it off. "auto" is 21,
        which is 4.9 s on the paper's grid, or those seconds on a Track with a meter.
    normalize : bool, default=False
        Whether the eigenvectors' rows are scaled to unit length before k-means. The paper does not
        do so.
    min_duration : float, default=3.0
        A section shorter than this many seconds joins its neighbours, unless its label would
        vanish.
    snap : float, default=4.0
        Each boundary moves by up to this many seconds, to the strongest change nearby. 0, as in the
        paper, turns that off.
    selection : str, default="auto"
        The rule that chooses one level if `n_clusters` is "auto": "entropy", "raw_entropy",
        "duration", "silhouette" or "consensus", as in `stages.choose_level`. "auto" leaves the
        result to `decode` and `regroup`, and is "duration" where those are off.
    mean_duration : float or "auto", default="auto"
        The length of a section, in seconds, that `selection` refers to. "auto" is 14. Setting a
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
        12 frames a second, such as a model's embeddings, to 4.3. None turns that off.
    max_frames : int or None, default=3500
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
    view_affinities_ : dict of str to array of shape (n_frames, n_frames)
        The affinity W of each view before the fusion, for rows in time.
    affinity_matrix_ : array of shape (n_frames, n_frames)
        The fused affinity, without the links of `continuity`.
    embedding_ : array of shape (n_frames, max_clusters)
        The eigenvectors of the random-walk Laplacian.
    eigenvalues_ : array of shape (max_clusters,)
        The eigenvalue of each of those eigenvectors.

    References
    ----------
    C. J. Tralie and B. McFee, "Enhanced hierarchical music structure annotations via feature level
    similarity fusion", ICASSP, 2019.

    Examples
    --------
    >>> from sksegment import SNFSegmenter
    >>> from sksegment.datasets import make_track
    >>> track, truth = make_track("ABACABA")
    >>> "".join(SNFSegmenter(n_clusters=3).predict(track).labels)
    'ABACABA'
    """

    paper_settings = recipe.PAPER_SETTINGS
    _values_of_auto: ClassVar[Mapping[str, Any]] = recipe.LEVEL_RULE | {
        "median_window": recipe.MEDIAN_FRAMES
    }
    stage_titles: ClassVar[Mapping[str, str]] = {
        **SimilarityFusion.stage_titles,
        "eigenvalues_": "eigenvalues",
        "embedding_": "V: eigenvectors",
    }
    parameter_checks: ClassVar[Checks] = {
        **DECODING_CHECKS,
        **LEVEL_CHECKS,
        "ordered": choice("auto", True, False),
        **FUSION_CHECKS,
        "continuity": number(0),
        "median_window": integer(1, WIDEST_WINDOW, also=["auto"]),
        "normalize": choice(True, False),
        "snap": number(0),
        "selection": choice("auto", *SELECTIONS),
    }
    n_features_out = property(n_eigenvectors)

    def __init__(
        self,
        *,
        kappa: int | str = "auto",
        n_iter: int = 10,
        n_clusters: int | str = "auto",
        context: float = 4.64,
        bandwidth: float = AUTHORS_BANDWIDTH,
        diagonal_median: int | str = "auto",
        include_self: bool = True,
        self_weight: float = 1.0,
        continuity: float = 40.0,
        views: str | Sequence[str] | Mapping[str, Any] | None = None,
        metrics: Mapping[str, str] | None = None,
        view_weights: Mapping[str, float] | None = None,
        affinity: str = "gaussian",
        max_clusters: int = 10,
        median_window: int | str = "auto",
        normalize: bool = False,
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
        max_frames: int | None = 3500,
        random_state: Any = 0,
    ) -> None:
        self.kappa = kappa
        self.n_iter = n_iter
        self.n_clusters = n_clusters
        self.context = context
        self.bandwidth = bandwidth
        self.diagonal_median = diagonal_median
        self.include_self = include_self
        self.self_weight = self_weight
        self.continuity = continuity
        self.views = views
        self.metrics = metrics
        self.view_weights = view_weights
        self.affinity = affinity
        self.max_clusters = max_clusters
        self.median_window = median_window
        self.normalize = normalize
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
        pooled = stages.pool_frames(
            track, self.max_frame_rate, self.max_frames, design_rate=DESIGN_RATE
        )
        # The views are fused on first use, since the eigenvectors may be in the cache.
        of_views: dict[str, Array] | None = None if attributes is None else {}
        fused = cache(
            partial(fused_affinity, pooled, **fusion_parameters(self), view_affinities=of_views)
        )
        embedding, eigenvalues = self._spectrum(pooled, fused)
        eigenvectors = embedding.views["embedding"]
        # An affinity has no features to snap to.
        if self.affinity == "precomputed" and AFFINITY not in pooled.views:
            pooled = pooled.replace(views={AFFINITY: fused()})
        levels = stages.cluster_levels(
            pooled,
            eigenvectors,
            max_clusters=self.max_clusters,
            normalize=self.normalize,
            min_duration=self.min_duration,
            snap=self.snap,
            downbeats=self.downbeats,
            views=self._sharp_views(pooled) or None,
            random_state=self.random_state,
        )
        decoding = Decoding.of(self, track)
        level = count = fixed_count("n_clusters", self.n_clusters, pooled)
        if decoding.needs_level and level is None:
            rule = level_rule(self, recipe.LEVEL_RULE)
            level = stages.choose_level(
                levels,
                **rule,
                affinity=lambda: stages.link_successive_frames(fused(), self.continuity),
            )
        found = stages.decode_sections(
            levels,
            count,
            embedding=eigenvectors,
            links=cached_links(self, pooled, fused) if decoding.is_on else None,
            level=level,
            **decoding._asdict(),
        )
        if attributes is not None:
            attributes.update(
                frame_times_=pooled.times,
                affinity_matrix_=fused(),
                view_affinities_=of_views,
                embedding_=eigenvectors.copy(),
                eigenvalues_=eigenvalues.copy(),
            )
        return stages.note_pooling(found, pooled, track)

    def _fit_samples(self, track: Track) -> dict[str, Any]:
        distinct = samples.distinct_samples(self, track)
        graph, link = fuse_samples(self, track, distinct[0])
        return samples.cut_graph(self, track, distinct, graph, link)

    def _spectrum(
        self, track: Track, fused: Callable[[], Array] | None = None
    ) -> tuple[Track, Array]:
        """Return the eigenvectors as a Track, and their eigenvalues."""

        def compute() -> tuple[Track, Array]:
            affinity = fused() if fused else fused_affinity(track, **fusion_parameters(self))
            graph = stages.link_successive_frames(affinity, self.continuity)
            vectors = steps.random_walk_eigenvectors(graph, self.n_features_out)
            values = eigenvalues_of(graph, vectors, random_walk=True)
            return embedding_of(track, vectors, self._median_window(track)), values

        return cached_eigenvectors(self, track, compute)

    def transform_track(self, track: Track) -> Track:
        if not is_ordered(self, track):
            return samples.transform_samples(self, track, self._fit_samples)
        warn_of_unused(self, self._unused(track) + unused_on_transform(self))
        return stages.transform_pooled(
            lambda pooled: self._spectrum(pooled)[0],
            track,
            self.max_frame_rate,
            self.max_frames,
            design_rate=DESIGN_RATE,
        )

    @property
    def audio_features(self) -> dict[str, Any]:
        """The features of the recipe."""
        return recipe.audio_features(on_bars=uses_bars(self))

    def views_read(self, track: Track) -> list[str]:
        names = [*self._fused_views(track), *Decoding.of(self, track).views_read(track)]
        return list(dict.fromkeys(names))

    def _fused_views(self, track: Track) -> list[str]:
        return [
            name for name in super().views_read(track) if (self.view_weights or {}).get(name, 1)
        ]

    def _sharp_views(self, track: Track) -> list[str]:
        """Name the views in which boundaries are sought. A tempogram spans nine seconds."""
        if self.affinity == "precomputed":
            return view_names(track, None) * (AFFINITY in track.views)
        named = view_names(track, self.views)
        return [v for v in named if v != "tempogram" and v in self._fused_views(track)] or named

    def _median_window(self, track: Track) -> int:
        if not isinstance(self.median_window, str):
            return self.median_window
        seconds = recipe.MEDIAN_FRAMES * recipe.FRAME_SECONDS
        return recipe.MEDIAN_FRAMES if track.meter is None else in_frames(seconds, track)

    def _unused(self, track: Track) -> list[Unused]:
        return [
            *unused_in_levels(track, self.n_clusters, self.selection),
            *Decoding.of(self, track).unused(
                track, self._sharp_views(track), snaps=bool(self.snap)
            ),
            *unused_in_fusion(track, self),
        ]
