"""Sparse square matrices that link each row of a network's input to similar rows.

Prediction only multiplies by them, which is not worth the import of `scipy.sparse`. Training also
needs their transposes, and so converts them.
"""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Protocol

import numpy as np

from sksegment._base.arrays import Array

if TYPE_CHECKING:
    from scipy.sparse import csr_array


class Links(Protocol):
    """A matrix of shape (n_rows, n_rows)."""

    def __matmul__(self, rows: Array) -> Array:
        """Return the product with an array of shape (n_rows, width)."""

    def to_scipy(self) -> "csr_array":
        """Return the same matrix in SciPy's form."""


@dataclass(frozen=True, eq=False)
class NeighbourLinks:
    """Each row's `neighbours`, and their `weights`. Both have the shape (n_rows, n_neighbours)."""

    neighbours: Array
    weights: Array

    def __matmul__(self, rows: Array) -> Array:
        return np.asarray(self.weights[:, None] @ rows.take(self.neighbours, axis=0))[:, 0]

    def to_scipy(self) -> "csr_array":
        """Return the same matrix in SciPy's form."""
        from scipy import sparse

        n_rows, n_neighbours = self.neighbours.shape
        starts = np.arange(n_rows + 1) * n_neighbours
        entries = self.weights.ravel(), self.neighbours.ravel(), starts
        return sparse.csr_array(entries, shape=(n_rows, n_rows))


class PairLinks:
    """Links from each pair to the mean of all pairs that hold its first or its second member.

    `pairs` has the shape (n_pairs, 2), and `side` is 0 or 1.
    """

    def __init__(self, pairs: Array, side: int) -> None:
        _, members, counts = np.unique(pairs.ravel(), return_inverse=True, return_counts=True)
        # The pairs of each member in turn, and where each member's list starts.
        self._listed = np.argsort(members, kind="stable") // 2
        self._starts = np.cumsum(counts) - counts
        self._counts, self._own_members = counts, members[side::2]
        self._shares = (1 / counts).astype(np.float32)

    def __matmul__(self, rows: Array) -> Array:
        means = np.add.reduceat(rows[self._listed], self._starts) * self._shares[:, None]
        return np.asarray(means[self._own_members])

    def to_scipy(self) -> "csr_array":
        """Return the same matrix in SciPy's form."""
        from scipy import sparse

        edges = np.append(self._starts, len(self._listed))
        entries = self._shares.repeat(self._counts), self._listed, edges
        means = sparse.csr_array(entries, shape=(len(self._counts), len(self._own_members)))
        return means[self._own_members]
