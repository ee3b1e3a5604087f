"""The last stage that the spectral methods share: from eigenvectors to a hierarchy."""

from typing import Any

from scipy import ndimage

from sksegment._arrays import Array
from sksegment._parameters import check_choice, check_count, check_number
from sksegment.estimators.shared.base import Analysis, TrackSegmenter, TrackTransformer, requested
from sksegment.estimators.shared.inputs import is_featureless
from sksegment.estimators.shared.snapping import tidier
from sksegment.graph.frames import unit_rows
from sksegment.graph.spectrum import laplacian_eigenvectors
from sksegment.segmentation import Segmentation
from sksegment.solvers.partition import kmeans, level_nearest, most_even_level
from sksegment.track import Track


class SpectralLevels(TrackSegmenter, TrackTransformer):
    """Clusters the graph of a subclass's `_graph` at every level, from one eigendecomposition."""

    n_clusters: int | str
    max_clusters: int
    median_window: int = 1
    selection: str = "entropy"
    snap: float = 0.0
    min_duration: float
    mean_duration: float
    random_state: Any

    def _graph(self, track: Track) -> tuple[Array, dict[str, Any]]:
        """The affinity matrix, and other attributes to keep."""
        raise NotImplementedError

    def _features(self, track: Track) -> dict[str, Array]:
        """The views that the method reads, for `snap`."""
        raise NotImplementedError

    def _is_ordered(self) -> bool:
        """Whether neighbouring rows are neighbouring moments."""
        return True

    def _limited(self, track: Track, *, pool: bool = True) -> Track:
        return super()._limited(track, pool=pool and self._is_ordered())

    def _is_random_walk(self) -> bool:
        return False

    def _estimated_count(self, track: Track, affinity: Array) -> int | None:
        """The number of labels for ``"auto"``, if the method has a rule of its own."""
        return None

    def _check_parameters(self) -> None:
        check_count("n_clusters", self.n_clusters, also=["auto"])
        check_count("max_clusters", self.max_clusters, 2)
        check_choice("selection", self.selection, ("entropy", "duration"))
        check_number("snap", self.snap, 0)
        check_count("median_window", self.median_window)
        check_number("min_duration", self.min_duration, 0)
        check_number("mean_duration", self.mean_duration, 0)

    def _embed(self, affinity: Array) -> Array:
        count = max(self.max_clusters, 0 if isinstance(self.n_clusters, str) else self.n_clusters)
        vectors = laplacian_eigenvectors(affinity, count, random_walk=self._is_random_walk())
        smooth: Array = ndimage.median_filter(vectors, (self.median_window | 1, 1), mode="mirror")
        return smooth

    def _transform(self, track: Track) -> Track:
        requested("n_clusters", self.n_clusters, track)
        return Track({"embedding": self._embed(self._graph(track)[0])}, track.times)

    def _analyze(self, track: Track) -> Analysis:
        fixed = requested("n_clusters", self.n_clusters, track)
        affinity, attributes = self._graph(track)
        embedding = self._embed(affinity)
        attributes |= {"affinity_matrix_": affinity, "embedding_": embedding}
        if self._is_ordered() and is_featureless(track):
            return Analysis(Segmentation([0, track.duration], "A"), attributes)

        snap, min_duration = (self.snap, self.min_duration) if self._is_ordered() else (0, 0)
        tidy = tidier(track, self._features(track) if snap else {}, snap, min_duration)

        def cluster(count: int) -> Array:
            return tidy(kmeans(unit_rows(embedding[:, :count]), count, self.random_state))

        levels = [cluster(m) for m in range(2, max(2, min(self.max_clusters, track.n_frames)) + 1)]
        fixed = fixed or self._estimated_count(track, affinity)
        if fixed is None and self.selection == "duration":
            flat = levels[level_nearest(levels, track.duration, self.mean_duration)]
        elif fixed is None:
            flat = levels[most_even_level(levels, track.times, self.mean_duration)]
        else:
            flat = levels[fixed - 2] if 0 <= fixed - 2 < len(levels) else cluster(fixed)
        hierarchy = [Segmentation.from_frames(labels, track.times) for labels in levels]
        found = Segmentation.from_frames(flat, track.times).replace(levels=hierarchy)
        return Analysis(found, attributes)
