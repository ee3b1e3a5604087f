"""Laplacians and their eigenvectors."""

import numpy as np
from scipy import linalg

from sksegment._base.arrays import Array, checked_affinity


def _inverse_root_degree(affinity: Array) -> Array:
    degree = affinity.sum(axis=1)
    return np.asarray(1 / np.sqrt(np.where(degree > 0, degree, np.inf)))


def normalized_laplacian(affinity: Array) -> Array:
    """Return L = I - D^(-1/2) A D^(-1/2), equation 10 of McFee and Ellis (ISMIR 2014)."""
    scale = _inverse_root_degree(affinity)
    laplacian = affinity * -scale[:, None]
    laplacian *= scale
    laplacian[np.diag_indices_from(laplacian)] += 1
    return np.asarray(laplacian)


def laplacian_eigenvectors(affinity: Array, count: int, *, random_walk: bool = False) -> Array:
    """Return the `count` smoothest eigenvectors, as columns; zeros stand in past n_frames.

    With `random_walk` they are those of I - D^(-1) A (Tralie and McFee, equation 5).
    """
    affinity = checked_affinity(affinity, "affinity")
    found = min(count, len(affinity))
    laplacian = normalized_laplacian(affinity)
    try:
        vectors = linalg.eigh(laplacian, subset_by_index=(0, found - 1))[1]
    except linalg.LinAlgError:
        vectors = np.empty((0, 0))
    if vectors.shape[1] < found:  # LAPACK's partial solver can fail on many equal eigenvalues.
        vectors = linalg.eigh(laplacian, driver="evd")[1][:, :found]
    if random_walk:
        vectors = vectors * _inverse_root_degree(affinity)[:, None]
    return np.pad(fix_signs(vectors), ((0, 0), (0, count - found)))


def diffusion_coordinates(affinity: Array, count: int) -> Array:
    """Return the random walk's `count` slowest modes but the first, each times its eigenvalue.

    Frames are near each other where walks from them go to the same places. The total variance
    is 1, or 0 if nothing tells frames apart.
    """
    modes = laplacian_eigenvectors(affinity, count + 1, random_walk=True)[:, 1:]
    lasting = np.sum(modes * (affinity @ modes), axis=0)
    coordinates = (modes - modes.mean(axis=0)) * np.where(lasting > 1e-9, lasting, 0)
    return np.asarray(coordinates / (np.sqrt(coordinates.var(axis=0).sum()) or 1))


def fix_signs(vectors: Array) -> Array:
    """Flip each column so that its largest entry is positive, whatever the solver chose."""
    largest = vectors[np.abs(vectors).argmax(axis=0), np.arange(vectors.shape[1])]
    return np.asarray(vectors * np.where(largest < 0, -1, 1))


def eigenvalues_of(affinity: Array, vectors: Array, *, random_walk: bool = False) -> Array:
    """Return the Laplacian's eigenvalue for each column of `laplacian_eigenvectors`."""
    if not random_walk:
        vectors = vectors * _inverse_root_degree(affinity)[:, None]
    return np.asarray(np.maximum(1 - np.sum(vectors * (affinity @ vectors), axis=0), 0))
