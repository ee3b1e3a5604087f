"""How well sections match each other along a diagonal, and grouping them by that."""

import numpy as np

from sksegment._arrays import Array
from sksegment.graph.frames import unit_rows

MEASURES = ("within", "whole", "starts", "ends", "part", "mean", "loose", "looser")
# A section is compared with this many on each side, and with this many of those most like it.
_NEARBY, _ALIKE = 24, 4
# In a recording of more frames than the first, only those within the second count as nearby.
_SONG_FRAMES, _NEARBY_FRAMES = 1920, 400
_LONGEST = 512


def candidate_pairs(frames: Array, edges: Array) -> Array:
    """The pairs of sections worth comparing, (n_pairs, 2): in a song, all of them."""
    means = unit_rows(np.add.reduceat(frames, edges[:-1]))
    pairs: set[tuple[int, int]] = set()
    reach = len(frames) if len(frames) <= _SONG_FRAMES else _NEARBY_FRAMES
    stops = np.searchsorted(edges[:-1], edges[1:] + reach)
    for index, mean in enumerate(means):
        alike = np.argsort(-(means @ mean))[: _ALIKE + 1].tolist()
        others = {*range(index + 1, min(index + 1 + _NEARBY, stops[index])), *alike} - {index}
        pairs.update((min(index, other), max(index, other)) for other in others)
    return np.array(sorted(pairs), int).reshape(-1, 2)


def align(variants: Array, frames: Array, edges: Array, pairs: Array, slack: int) -> Array:
    """`MEASURES` of shape (n_pairs, n_variants, 8), between unit frames and variants of them.

    The best diagonal's sum is divided by the shorter section (``within``) and by the longer
    (``whole``). ``starts`` and ``ends`` allow only diagonals within `slack` frames of a corner,
    and ``part`` any that covers half the shorter. The others ignore order.
    """
    stops = np.clip(edges[1:], edges[:-1] + 1, edges[:-1] + _LONGEST)
    result = np.zeros((len(pairs), len(variants), len(MEASURES)), np.float32)
    for row, (first, second) in zip(result, pairs.tolist(), strict=True):
        cells = variants[:, edges[first] : stops[first]] @ frames[edges[second] : stops[second]].T
        count, height, width = cells.shape
        # Each row is shifted by one, so that a column holds a diagonal.
        skewed = np.zeros((count, height, width + height), cells.dtype)
        skewed[:, :, :width] = cells[:, ::-1]
        sums = skewed.reshape(count, -1)[:, :-height].reshape(count, height, -1).sum(axis=1)
        shorter, place = min(height, width), np.arange(1, height + width)
        lengths = np.minimum(np.minimum(place, place[::-1]), shorter)
        row[:, 0] = sums.max(axis=1) / shorter
        row[:, 1] = row[:, 0] * shorter / max(height, width)
        row[:, 2] = sums[:, max(0, height - 1 - slack) : height + slack].max(axis=1) / shorter
        row[:, 3] = sums[:, max(0, width - 1 - slack) : width + slack].max(axis=1) / shorter
        row[:, 4] = (sums / np.maximum(lengths, shorter / 2)).max(axis=1)
        row[:, 5] = sums.sum(axis=1) / (height * width)
        covered = cells.max(axis=1).sum(axis=1) / width, cells.max(axis=2).sum(axis=1) / height
        row[:, 6], row[:, 7] = np.maximum(*covered), np.minimum(*covered)
    return result


class Linkage:
    """The average-linkage tree of sections, from how alike some pairs are, from 0 to 1."""

    def __init__(self, n_sections: int, pairs: Array, alike: Array) -> None:
        from scipy.cluster.hierarchy import linkage
        from scipy.spatial.distance import squareform

        distances = np.ones((n_sections, n_sections), np.float32)
        distances[pairs[:, 0], pairs[:, 1]] = 1 - np.clip(alike, 0, 1)
        condensed = squareform(distances, checks=False)
        self._merges = linkage(condensed, "average") if n_sections > 1 else np.empty((0, 4))

    def labels(self, threshold: float, n_clusters: int | None = None) -> Array:
        """Join groups more alike than `threshold`, or until exactly `n_clusters` are left."""
        n_sections = len(self._merges) + 1
        n_merges = int(np.sum(1 - self._merges[:, 2] > threshold))
        if n_clusters is not None:
            n_merges = max(0, n_sections - n_clusters)
        group = np.arange(n_sections + n_merges)
        for merge in reversed(range(n_merges)):
            group[self._merges[merge, :2].astype(int)] = group[n_sections + merge]
        return group[:n_sections]
