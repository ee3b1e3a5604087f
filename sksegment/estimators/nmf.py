"""Labels by sparse NMF of a block matrix: the last stage of Grohganz and others (2013)."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from sksegment._arrays import Array
from sksegment._parameters import check_choice, check_count, check_number
from sksegment.estimators.shared.base import Analysis, TrackSegmenter, TrackTransformer, requested
from sksegment.estimators.shared.inputs import affinity_of, is_featureless
from sksegment.segmentation import Segmentation
from sksegment.solvers.nmf import sparse_nmf
from sksegment.solvers.partition import absorb_short_runs, kmeans
from sksegment.track import Track

_PAPER_RANK = 6


class NMFSegmenter(TrackSegmenter, TrackTransformer):
    """Factor an affinity, and label each frame with its strongest factor.

    Parameters
    ----------
    n_clusters : int or "auto"
        The rank, and so the number of labels. ``"auto"`` is the paper's rank of 6, of which a
        track may use fewer.
    sparseness : float
        The weight of the penalty, in units of the affinity's mean.
    affinity, views
        As in `SpectralSegmenter`.
    min_duration, max_frames, random_state
        As in `LaplacianSegmenter`.

    Attributes
    ----------
    embedding_ : array of shape (n_frames, rank)
        The activations, which `transform` gives too.
    segmentation_, labels_, n_clusters_, affinity_matrix_
        As in `LaplacianSegmenter`.
    """

    def __init__(
        self,
        *,
        n_clusters: int | str = "auto",
        sparseness: float = 4.0,
        affinity: str = "gaussian",
        views: str | Sequence[str] | None = None,
        min_duration: float = 0.0,
        max_frames: int | None = 4000,
        random_state: Any = 0,
    ) -> None:
        self.n_clusters = n_clusters
        self.sparseness = sparseness
        self.affinity = affinity
        self.views = views
        self.min_duration = min_duration
        self.max_frames = max_frames
        self.random_state = random_state

    def _check_parameters(self) -> None:
        check_count("n_clusters", self.n_clusters, also=["auto"])
        check_number("sparseness", self.sparseness, 0)
        check_choice("affinity", self.affinity, ("gaussian", "cosine", "precomputed"))
        check_number("min_duration", self.min_duration, 0)

    def _factor(self, track: Track) -> tuple[Array, Array, Array]:
        """The matrix, the k-means labels that start the factorisation, and the activations."""
        rank = requested("n_clusters", self.n_clusters, track) or _PAPER_RANK
        matrix = affinity_of(track, self.views, self.affinity)
        scaled = matrix / (matrix.max() or 1)
        # Columns a few frames apart say nearly the same, so k-means needs only a sample.
        start = kmeans(scaled[:, :: 1 + len(matrix) // 200], rank, self.random_state)
        templates, activations = sparse_nmf(
            scaled, np.eye(rank)[start].T, self.sparseness * scaled.mean()
        )
        return matrix, start, activations.T * np.linalg.norm(templates, axis=1)

    def _transform(self, track: Track) -> Track:
        return Track({"embedding": self._factor(track)[2]}, track.times)

    def _analyze(self, track: Track) -> Analysis:
        matrix, start, activations = self._factor(track)
        labels = activations.argmax(axis=1)
        if self.n_clusters != "auto" and len(set(labels)) < len(set(start)):
            labels = start  # The penalty switched a factor off, but the user asked for it.
        labels = absorb_short_runs(
            labels * (not is_featureless(track)), track.times, self.min_duration
        )
        attributes = {"affinity_matrix_": matrix, "embedding_": activations}
        return Analysis(Segmentation.from_frames(labels, track.times), attributes)
