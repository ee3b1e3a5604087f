"""Grohganz, Clausen, Jiang and Müller, "Converting path structures into block structures using
eigenvalue decompositions of self-similarity matrices", ISMIR 2013."""

from collections.abc import Sequence
from numbers import Integral
from typing import Any

import numpy as np

from sksegment._arrays import Array
from sksegment._parameters import check_choice, check_count, check_number
from sksegment.estimators.nmf import NMFSegmenter
from sksegment.estimators.self_similarity import SelfSimilarity
from sksegment.estimators.shared.base import Analysis, TrackSegmenter, TrackTransformer
from sksegment.estimators.shared.inputs import affinity_of, choose_views, is_featureless
from sksegment.estimators.shared.snapping import tidier
from sksegment.graph import blocks
from sksegment.graph.frames import unit_rows
from sksegment.segmentation import Segmentation
from sksegment.solvers.partition import kmeans
from sksegment.track import AFFINITY, Track


def path_similarity(**options: Any) -> SelfSimilarity:
    """The settings that leave only the paths of repeats."""
    return SelfSimilarity(path_duration=8.0, keep=0.03, min_path_duration=4.0, **options)


class EigenBlockConverter(TrackSegmenter, TrackTransformer):
    """Turn the diagonal paths of repeats into blocks; `predict` labels those by sparse NMF.

    `transform` gives the block matrix, as the ``"affinity"`` view of a Track.

    Parameters
    ----------
    n_components : int or float
        How many leading eigenvectors are used, or what share of them.
    n_groups : int
        The clusters into which k-means sorts the eigenvectors.
    time_smoothing : float
        The standard deviation, in frames, of the blur along time.
    vector_smoothing : float
        That of the blur across eigenvectors, as a share of their number.
    affinity : {"paths", "precomputed"}
        ``"paths"`` finds the paths in features; ``"precomputed"`` says that a bare array is the
        path matrix. A Track's ``"affinity"`` view is always used.
    views : str or sequence of str, optional
        The features to find paths in; ``"crp"`` by default.
    n_clusters, sparseness, min_duration
        For `predict`, as in `NMFSegmenter`.
    snap, max_frames, random_state
        As in `LaplacianSegmenter`.

    Attributes
    ----------
    path_matrix_, affinity_matrix_ : arrays of shape (n_frames, n_frames)
        The paths, and the blocks.
    embedding_ : array of shape (n_frames, n_components)
        The sorted, blurred eigenvectors.
    segmentation_, labels_, n_clusters_
        As in `LaplacianSegmenter`.
    """

    def __init__(
        self,
        *,
        n_components: int | float = 0.25,
        n_groups: int = 6,
        time_smoothing: float = 3.0,
        vector_smoothing: float = 0.02,
        affinity: str = "paths",
        views: str | Sequence[str] | None = None,
        n_clusters: int | str = "auto",
        sparseness: float = 4.0,
        min_duration: float = 3.0,
        snap: float = 4.0,
        max_frames: int | None = 4000,
        random_state: Any = 0,
    ) -> None:
        self.n_components = n_components
        self.n_groups = n_groups
        self.time_smoothing = time_smoothing
        self.vector_smoothing = vector_smoothing
        self.affinity = affinity
        self.views = views
        self.n_clusters = n_clusters
        self.sparseness = sparseness
        self.min_duration = min_duration
        self.snap = snap
        self.max_frames = max_frames
        self.random_state = random_state

    def _check_parameters(self) -> None:
        if isinstance(self.n_components, Integral):
            check_count("n_components", self.n_components)
        else:
            check_number("n_components", self.n_components, 0, 1, above=True)
        check_count("n_groups", self.n_groups)
        check_number("time_smoothing", self.time_smoothing, 0, 1000)
        check_number("vector_smoothing", self.vector_smoothing, 0, 1)
        check_choice("affinity", self.affinity, ("paths", "precomputed"))
        check_number("snap", self.snap, 0)
        self._labeller()._check_parameters()

    def _labeller(self) -> NMFSegmenter:
        return NMFSegmenter(
            n_clusters=self.n_clusters,
            sparseness=self.sparseness,
            min_duration=self.min_duration,
            random_state=self.random_state,
        )

    def _convert(self, track: Track) -> dict[str, Array]:
        if AFFINITY in track.views:
            paths = affinity_of(track)
        else:
            paths = path_similarity(views=list(choose_views(track, self.views, ["crp"])))._matrix(
                track
            )
        count = self.n_components
        if not isinstance(count, Integral):
            count = max(1, round(count * track.n_frames))
        image = blocks.compress(blocks.weighted_eigenvectors(paths, int(count)))
        outlines = unit_rows(blocks.blur(image, 0, self.time_smoothing).T)
        order = np.argsort(kmeans(outlines, self.n_groups, self.random_state), kind="stable")
        image = blocks.blur(image[:, order], self.vector_smoothing * count, self.time_smoothing)
        # With no repeat, nothing tells one part from another.
        has_paths = np.triu(paths, 1).any() and not is_featureless(track)
        matrix = blocks.block_matrix(image) if has_paths else np.ones_like(paths)
        return {"path_matrix_": paths, "embedding_": image, "affinity_matrix_": matrix}

    def _transform(self, track: Track) -> Track:
        return Track(
            {**track.views, AFFINITY: self._convert(track)["affinity_matrix_"]}, track.times
        )

    def _analyze(self, track: Track) -> Analysis:
        stages = self._convert(track)
        converted = Track({AFFINITY: stages["affinity_matrix_"]}, track.times)
        labels = self._labeller()._analyze(converted).segmentation.frame_labels(track.times)
        views = choose_views(track, self.views, ["crp"]) if {*track.views} != {AFFINITY} else {}
        labels = tidier(track, views, self.snap, self.min_duration)(labels)
        return Analysis(Segmentation.from_frames(labels, track.times), stages)
