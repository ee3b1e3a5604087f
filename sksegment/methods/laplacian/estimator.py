"""McFee and Ellis, "Analyzing song structure with spectral clustering", ISMIR 2014."""

import math
from collections.abc import Callable, Mapping, Sequence
from functools import cache, partial
from typing import Any, ClassVar, NamedTuple

import numpy as np

from sksegment import stages
from sksegment._base.arrays import Array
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
from sksegment.features.presets import FeatureSettings
from sksegment.methods.laplacian import recipe, steps
from sksegment.numerics.spectrum import eigenvalues_of
from sksegment.segmentation import Segmentation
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
from sksegment.stages.views import affinity_of, joined
from sksegment.track import AFFINITY, Track, choose_views, fixed_count, view_names


class _Graph(NamedTuple):
    """The affinity A of equation 9, with the matrices and the μ that it was made of."""

    affinity: Array
    recurrence: Array
    repeats: Array
    mu: float | None


class LaplacianSegmenter(BaseSegmenter, BaseTrackTransformer):
    """Spectral clustering of a graph that links repeats in harmony and neighbours in time.

    The links between successive frames are called the path. An affinity from the step before is
    taken as the graph of repeats. `transform` gives the eigenvectors.

    Parameters
    ----------
    mu : float, "auto" or "max", default="auto"
        The weight μ of the repeats against the path, from 0 to 1. "auto" balances the two (equation
        7), and "max" takes the larger link (equation 4).
    n_clusters : int or "auto", default="auto"
        The number of labels, m. "auto" tries each number up to `max_clusters`, and chooses one by
        `selection`.
    n_neighbors : int or "auto", default=8
        The number of nearest neighbours of a frame, k. "auto" is 1 + ⌈2 log₂ n_frames⌉.
    history : int, default=1
        How many more frames are stacked with each frame before frames are compared.
    center : bool, default=True
        Whether those frames come from both sides. The paper takes them from the past.
    window : int, default=11
        The length in frames of the majority filter along diagonals. An even number is rounded up.
    weighted : bool, default=True
        Whether links are weighted by similarity (equation 9), or all count as 1 (equation 5).
    path_width : float or "neighbors", default=1.5
        The variance σ² for the path's weights, as a multiple of the median squared step between
        successive frames. "neighbors", as in the paper, is the mean squared distance to the k-th
        neighbour.
    repetition_views : str or sequence of str, optional
        The views in which repeats are found. By default it is "cqt", or all if the Track lacks
        that.
    local_views : str or sequence of str, optional
        The views that weight the path. By default it is "mfcc", or all if the Track lacks that.
    max_clusters : int, default=10
        The result's `levels` have from 2 up to this many labels.
    median_window : int, default=1
        The length in frames of a median filter on the eigenvectors. 1 turns it off.
    min_duration : float, default=3.0
        A section shorter than this many seconds joins its neighbours, unless its label would
        vanish.
    snap : float, default=3.0
        Each boundary moves by up to this many seconds, to the strongest change nearby. 0, as in the
        paper, turns that off.
    selection : str, default="auto"
        The rule that chooses one level if `n_clusters` is "auto": "entropy", "raw_entropy",
        "duration", "silhouette" or "consensus", as in `stages.choose_level`. "auto" leaves the
        result to `decode` and `regroup`, and is "entropy" where those are off.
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
    n_clusters_ : int
        The number of different labels.
    frame_times_ : array of shape (n_frames + 1,)
        The frame edges in seconds of the matrices below, which differ from the Track's if pooled.
    views_ : list of str
        The names of the views that were read.
    recurrence_matrix_ : array of shape (n_frames, n_frames)
        The mutual nearest neighbours, R, or the affinity that was given.
    filtered_recurrence_matrix_ : array of shape (n_frames, n_frames)
        R′, after the majority filter, with its weights.
    affinity_matrix_ : array of shape (n_frames, n_frames)
        The affinity that is clustered.
    embedding_ : array of shape (n_frames, max_clusters)
        The eigenvectors of the normalized Laplacian.
    eigenvalues_ : array of shape (max_clusters,)
        The eigenvalue of each of those eigenvectors.
    mu_ : float or None
        The weight that was used, or None for ``mu="max"``.

    References
    ----------
    B. McFee and D. P. W. Ellis, "Analyzing song structure with spectral clustering", ISMIR, 2014.

    Examples
    --------
    >>> from sksegment import LaplacianSegmenter
    >>> from sksegment.datasets import make_track
    >>> track, truth = make_track("ABACABA", views=["cqt", "mfcc"])
    >>> "".join(LaplacianSegmenter(n_clusters=3).predict(track).labels)
    'ABACABA'
    """

    paper_settings = recipe.PAPER_SETTINGS
    _values_of_auto: ClassVar[Mapping[str, Any]] = recipe.LEVEL_RULE
    stage_titles: ClassVar[Mapping[str, str]] = {
        "recurrence_matrix_": "R: mutual neighbours",
        "filtered_recurrence_matrix_": "R′S: filtered and weighted",
        "affinity_matrix_": "A: with the links in time",
        "eigenvalues_": "eigenvalues",
        "embedding_": "Y: eigenvectors",
    }
    parameter_checks: ClassVar[Checks] = {
        **DECODING_CHECKS,
        **LEVEL_CHECKS,
        "mu": number(0, 1, also=["auto", "max"]),
        "n_neighbors": integer(also=["auto"]),
        "history": integer(0, 100),
        "center": choice(True, False),
        "window": integer(1, WIDEST_WINDOW),
        "weighted": choice(True, False),
        "path_width": number(0, above=True, also=["neighbors"]),
        "median_window": integer(1, WIDEST_WINDOW),
        "snap": number(0),
        "selection": choice("auto", *SELECTIONS),
    }
    n_features_out = property(n_eigenvectors)

    def __init__(
        self,
        *,
        mu: float | str = "auto",
        n_clusters: int | str = "auto",
        n_neighbors: int | str = 8,
        history: int = 1,
        center: bool = True,
        window: int = 11,
        weighted: bool = True,
        path_width: float | str = 1.5,
        repetition_views: str | Sequence[str] | None = None,
        local_views: str | Sequence[str] | None = None,
        max_clusters: int = 10,
        median_window: int = 1,
        min_duration: float = 3.0,
        snap: float = 3.0,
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
        max_frame_rate: float | str | None = "auto",
        max_frames: int | None = 4000,
        random_state: Any = 0,
    ) -> None:
        self.mu = mu
        self.n_clusters = n_clusters
        self.n_neighbors = n_neighbors
        self.history = history
        self.center = center
        self.window = window
        self.weighted = weighted
        self.path_width = path_width
        self.repetition_views = repetition_views
        self.local_views = local_views
        self.max_clusters = max_clusters
        self.median_window = median_window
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
        self.max_frame_rate = max_frame_rate
        self.max_frames = max_frames
        self.random_state = random_state

    def predict_track(self, track: Track, attributes: dict[str, Any] | None = None) -> Segmentation:
        warn_of_unused(self, self._unused(track))
        pooled = stages.pool_frames(track, self.max_frame_rate, self.max_frames)
        # The graph is built on first use, since the eigenvectors may be in the cache.
        graph = cache(partial(self._graph, pooled))
        embedding, eigenvalues = self._spectrum(pooled, graph)
        eigenvectors = embedding.views["embedding"]
        harmony, timbre = self._view_names(pooled)
        levels = stages.cluster_levels(
            pooled,
            eigenvectors,
            max_clusters=self.max_clusters,
            min_duration=self.min_duration,
            snap=self.snap,
            downbeats=self.downbeats,
            views=harmony + timbre or None,
            random_state=self.random_state,
        )
        decoding = Decoding.of(self, track)
        level = count = fixed_count("n_clusters", self.n_clusters, pooled)
        if decoding.needs_level and level is None:
            rule = level_rule(self, recipe.LEVEL_RULE)
            level = stages.choose_level(levels, **rule, affinity=lambda: graph().affinity)
        found = stages.decode_sections(
            levels,
            count,
            embedding=eigenvectors,
            links=cached_links(self, pooled, lambda: graph().repeats) if decoding.is_on else None,
            level=level,
            **decoding._asdict(),
        )
        if attributes is not None:
            attributes.update(
                frame_times_=pooled.times,
                recurrence_matrix_=graph().recurrence,
                filtered_recurrence_matrix_=graph().repeats,
                affinity_matrix_=graph().affinity,
                mu_=graph().mu,
                embedding_=eigenvectors.copy(),
                eigenvalues_=eigenvalues.copy(),
            )
        return stages.note_pooling(found, pooled, track)

    def _graph(self, track: Track) -> _Graph:
        harmony, timbre = self._view_names(track)
        k = self.n_neighbors
        k = 1 + math.ceil(2 * math.log2(track.n_frames)) if isinstance(k, str) else k

        if AFFINITY in track.views:
            far = np.triu(links := affinity_of(track), steps.NEARBY_FRAMES + 1)
            repeats = (far + far.T) / (far.max() or 1)
        else:
            frames = joined(choose_views(track, harmony))
            frames = steps.time_delay_embedding(frames, self.history, center=self.center)
            links, weights = steps.recurrence_matrix(frames, k, return_affinity=True)
            repeats = steps.filter_diagonals(links, self.window) * (
                weights if self.weighted else 1.0
            )

        # Without features, as without weights, all links in time are 1.
        views = choose_views(track, timbre or self.local_views)
        frames = joined(views) if views and self.weighted else np.zeros((track.n_frames, 1))
        sequence = steps.sequence_matrix(frames, self.path_width, k)

        if self.mu == "max":
            return _Graph(np.maximum(repeats, sequence), links, repeats, None)
        mu = steps.balanced_weight(repeats, sequence) if isinstance(self.mu, str) else self.mu
        # With no repeats, equation 7 gives 1 and would leave no graph at all.
        affinity = mu * repeats + (1 - mu) * sequence if repeats.any() else sequence
        return _Graph(affinity, links, repeats, mu)

    def _spectrum(
        self, track: Track, graph: Callable[[], _Graph] | None = None
    ) -> tuple[Track, Array]:
        """Return the eigenvectors as a Track, and their eigenvalues."""

        def compute() -> tuple[Track, Array]:
            affinity = (graph() if graph else self._graph(track)).affinity
            vectors = steps.laplacian_eigenvectors(affinity, self.n_features_out)
            values = eigenvalues_of(affinity, vectors)
            return embedding_of(track, vectors, self.median_window), values

        return cached_eigenvectors(self, track, compute)

    def transform_track(self, track: Track) -> Track:
        warn_of_unused(self, self._unused(track) + unused_on_transform(self))
        return stages.transform_pooled(
            lambda pooled: self._spectrum(pooled)[0], track, self.max_frame_rate, self.max_frames
        )

    @property
    def audio_features(self) -> dict[str, Any]:
        """The features of the recipe, and any others that the parameters name."""
        own = FeatureSettings(**recipe.audio_features(on_bars=uses_bars(self)))
        return own.with_views(self.repetition_views, self.local_views)._asdict()

    def views_read(self, track: Track) -> list[str]:
        harmony, timbre = self._view_names(track)
        others = [*Decoding.of(self, track).views_read(track), *track.views.keys() & {AFFINITY}]
        return list(dict.fromkeys([*harmony, *timbre, *others]))

    def _view_names(self, track: Track) -> tuple[list[str], list[str]]:
        """Return the views in which repeats are found, and those that weight the path."""
        harmony = view_names(track, self.repetition_views, ["cqt"])
        return harmony, view_names(track, self.local_views, ["mfcc"])

    def _unused(self, track: Track) -> list[Unused]:
        is_given, decoding = AFFINITY in track.views, Decoding.of(self, track)
        harmony, timbre = self._view_names(track)
        reads_sound = bool(self.snap) or decoding.is_on
        seeks_no_repeats = is_given or self.mu == 0
        reason = "with mu=0" if self.mu == 0 else "where an affinity is given"
        return [
            *unused_in_levels(track, self.n_clusters, self.selection),
            *decoding.unused(track, [*harmony, *timbre], snaps=bool(self.snap)),
            Unused("history center window", reason, seeks_no_repeats),
            Unused("n_neighbors", reason, seeks_no_repeats and self.path_width != "neighbors"),
            Unused("repetition_views", reason, seeks_no_repeats and not reads_sound),
            Unused("mu", "but to discard the affinity that is given", is_given and self.mu == 0),
            Unused("center", "with history=0", not self.history),
            Unused(
                "path_width" if reads_sound else "path_width local_views",
                "with mu=1" if self.weighted else "with weighted=False",
                not self.weighted or self.mu == 1,
            ),
        ]
