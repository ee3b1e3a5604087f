"""Sparse graphs of many samples: nearest neighbours in blocks, pruning, and eigenvectors."""

from collections.abc import Iterator

import numpy as np
from scipy import linalg, sparse
from scipy.sparse.csgraph import connected_components
from scipy.sparse.linalg import eigsh

from sksegment._base.arrays import Array
from sksegment.numerics.spectrum import fix_signs

# A block of rows has about this many cells, so that no matrix of all pairs is made.
_CELLS_AT_ONCE = 2_000_000
# A connected part of up to this many samples gets a dense eigendecomposition.
_LARGEST_DENSE_PART = 400
_EIGENVALUE_TOLERANCE = 1e-8


def row_blocks(n_rows: int, width: int) -> Iterator[slice]:
    """Yield slices of the rows of a matrix, each of which is small enough to hold."""
    step = max(1, _CELLS_AT_ONCE // max(width, 1))
    return (slice(start, min(start + step, n_rows)) for start in range(0, n_rows, step))


def largest_in_rows(block: Array, k: int) -> tuple[Array, Array]:
    """Return the columns and the values of the `k` largest entries of each row."""
    k = min(k, block.shape[1])
    columns = np.argpartition(block, -k, axis=1)[:, -k:]
    return columns.copy(), np.take_along_axis(block, columns, axis=1)


def nearest_samples(
    samples: Array, k: int, metric: str, queries: Array | None = None
) -> tuple[Array, Array]:
    """Return the `k` samples nearest to each query, and how near they are.

    "euclidean" gives distances, "product" inner products, and "line" their magnitudes. Without
    `queries`, each sample is one, and is not its own neighbour.
    """
    is_own = queries is None
    centre = samples.mean(axis=0) if metric == "euclidean" else 0
    samples = samples - centre
    queries = samples if queries is None else queries - centre
    half_squares, found = np.vecdot(samples, samples) / 2, []
    for rows in row_blocks(len(queries), len(samples)):
        block = queries[rows] @ samples.T
        if metric == "euclidean":
            block -= half_squares
        elif metric == "line":
            np.abs(block, out=block)
        if is_own:
            np.fill_diagonal(block[:, rows], -np.inf)
        found.append(largest_in_rows(block, min(k, len(samples) - is_own)))
    columns, values = map(np.vstack, zip(*found, strict=True))
    if metric == "euclidean":
        values = np.sqrt(np.maximum(np.vecdot(queries, queries)[:, None] - 2 * values, 0))
    return columns, values


def links_to(columns: Array, weights: Array, n_samples: int) -> sparse.csr_array:
    """Return the matrix in which each row has these `weights` in these `columns`."""
    starts = np.arange(len(columns) + 1) * columns.shape[1]
    entries = weights.ravel(), columns.ravel(), starts
    links = sparse.csr_array(entries, shape=(len(columns), n_samples), copy=True)
    links.eliminate_zeros()
    return links


def strongest_links(matrix: sparse.csr_array | Array, k: int) -> sparse.csr_array:
    """Keep the `k` largest entries in each row of a matrix that has no negative ones."""
    n_rows, n_columns = matrix.shape
    if isinstance(matrix, np.ndarray):
        found = [largest_in_rows(matrix[rows], k) for rows in row_blocks(n_rows, n_columns)]
        columns, weights = map(np.vstack, zip(*found, strict=True))
        return links_to(columns, weights, n_columns)
    counts = np.diff(matrix.indptr)
    if counts.max() <= k:
        return matrix
    # Each row's entries are laid side by side, and padded with zeros to the longest row's.
    places = []
    for rows in row_blocks(n_rows, int(counts.max())):
        is_entry = np.arange(counts.max()) < counts[rows, None]
        padded = np.zeros(is_entry.shape)
        padded[is_entry] = matrix.data[matrix.indptr[rows.start] : matrix.indptr[rows.stop]]
        columns, weights = largest_in_rows(padded, k)
        places.append((np.where(weights > 0, columns + matrix.indptr[rows, None], 0), weights))
    entries, weights = map(np.vstack, zip(*places, strict=True))
    return links_to(matrix.indices[entries], weights, n_columns)


def with_row_sums(links: sparse.csr_array, total: float = 1.0) -> sparse.csr_array:
    """Scale each row that has any link to this sum."""
    sums = links.sum(axis=1)
    return sparse.csr_array(sparse.diags_array(total / np.where(sums > 0, sums, np.inf)) @ links)


def smoothest_eigenvectors(graph: sparse.csr_array, count: int) -> tuple[Array, Array]:
    """Return the `count` smallest eigenvalues of the normalized Laplacian, and their vectors.

    An iterative solver misses equal eigenvalues, so each connected part is solved on its own. Of
    equal eigenvalues, those of the larger part come first. A sample with no link is no part.
    Missing eigenvalues come last, with vectors of zeros, and are 1 or as large as any other.
    """
    degrees = graph.sum(axis=1)
    scale = sparse.diags_array(1 / np.sqrt(np.where(degrees > 0, degrees, np.inf)))
    normalized = sparse.csr_array(scale @ graph @ scale)
    part_of = connected_components(graph > 0, directed=False)[1]
    sizes = np.bincount(part_of)
    parts = [part for part in np.argsort(-sizes, kind="stable")[:count] if sizes[part] > 1]
    all_values, all_vectors = [np.full(count, np.inf)], [np.zeros((len(degrees), count))]
    for part in parts:
        members = np.flatnonzero(part_of == part)
        block, wanted = normalized[members][:, members], min(count - len(parts) + 1, len(members))
        if len(members) <= max(_LARGEST_DENSE_PART, 2 * wanted):
            values, vectors = linalg.eigh(block.toarray(), driver="evd")
        else:
            start = 2 + np.cos(np.arange(len(members)))
            values, vectors = eigsh(block, wanted, which="LA", v0=start, tol=_EIGENVALUE_TOLERANCE)
        # The largest is 1 but for rounding, which must not decide the order of the parts.
        all_values.append(np.r_[1 - values[-wanted:-1], 0].clip(0))
        all_vectors.append(np.zeros((len(degrees), wanted)))
        all_vectors[-1][members] = vectors[:, -wanted:]
    values = np.concatenate(all_values)
    order = np.argsort(values, kind="stable")[:count]
    largest = values[np.isfinite(values)].max(initial=1)
    return np.minimum(values[order], largest), fix_signs(np.hstack(all_vectors)[:, order])
