"""The steps of Panagakis and Kotropoulos (2012) before and after the representation Z."""

import numpy as np
from scipy import linalg

from sksegment._base.arrays import Array, checked_affinity, checked_matrix
from sksegment._input.parameters import WIDEST_WINDOW, checking, integer, number
from sksegment.exceptions import warn
from sksegment.numerics import spectrum
from sksegment.numerics.frames import centred_unit_rows, moving_average, unit_rows


@checking(smoothing=integer(1, WIDEST_WINDOW))
def normalize_frames(frames: Array, smoothing: int = 8, *, center: bool = True) -> Array:
    """Average the features over time, and scale each frame to unit length, as in section 2.

    Parameters
    ----------
    frames : array of shape (n_frames, n_features)
        The features.
    smoothing : int, default=8
        The length in frames of the moving average. 1 turns it off.
    center : bool, default=True
        Whether each frame's own mean is subtracted before it is scaled.

    Returns
    -------
    array of shape (n_frames, n_features)
        The frames that are expressed by each other.

    Examples
    --------
    >>> import numpy as np
    >>> from sksegment.methods import subspace
    >>> subspace.normalize_frames([[3, 4]], smoothing=1, center=False).tolist()
    [[0.6, 0.8]]
    """
    smooth = moving_average(checked_matrix(frames, "frames"), smoothing)
    return centred_unit_rows(smooth) if center else unit_rows(smooth)


def sparse_affinity(coef: Array) -> Array:
    """Make the graph of a sparse representation, W = (abs(Z) + abs(Zᵀ)) / 2, as in section 3.1.

    Parameters
    ----------
    coef : array of shape (n_frames, n_frames)
        The representation Z.

    Returns
    -------
    array of shape (n_frames, n_frames)
        The affinity W.

    Examples
    --------
    >>> import numpy as np
    >>> from sksegment.methods import subspace
    >>> subspace.sparse_affinity([[0, -1], [3, 0]]).tolist()
    [[0.0, 2.0], [2.0, 0.0]]
    """
    magnitudes = np.abs(checked_matrix(coef, "coef", square=True))
    return np.asarray((magnitudes + magnitudes.T) / 2)


def angular_affinity(coef: Array) -> Array:
    """Make the graph of a low-rank or a ridge representation, equation 4.

    With Z = UΣVᵀ, the affinity is the square of each entry of M = UΣUᵀ.

    Parameters
    ----------
    coef : array of shape (n_frames, n_frames)
        The representation Z.

    Returns
    -------
    array of shape (n_frames, n_frames)
        The affinity W.

    Examples
    --------
    >>> import numpy as np
    >>> from sksegment.methods import subspace
    >>> subspace.angular_affinity([[0.5, -0.5], [-0.5, 0.5]]).round(2).tolist()
    [[0.25, 0.25], [0.25, 0.25]]
    """
    coef = checked_matrix(coef, "coef", square=True)
    squares, vectors = linalg.eigh(coef @ coef.T, driver="evd")
    kept = squares > 1e-13 * squares[-1]
    root = vectors[:, kept] * squares[kept] ** 0.25
    return np.asarray((root @ root.T) ** 2)


@checking(gabor_width=number(0, above=True))
def postprocess_affinity(affinity: Array, gabor_width: float = 3.0) -> Array:
    """Strengthen the diagonal stripes of repeats, as in section 4.2.

    The five main diagonals are divided by their maximum, and the rest by its own. A Gabor filter at
    the angle π/4 follows.

    Parameters
    ----------
    affinity : array of shape (n_frames, n_frames)
        The affinity W.
    gabor_width : float, default=3.0
        The filter's standard deviation along the diagonal, in frames. The paper does not give it.

    Returns
    -------
    array of shape (n_frames, n_frames)
        The filtered affinity, which is symmetric and has no negative entries.

    Examples
    --------
    >>> import numpy as np
    >>> from sksegment.methods import subspace
    >>> filtered = subspace.postprocess_affinity(np.eye(30) + 0.1 * np.eye(30)[::-1])
    >>> int(filtered[10].argmax())
    10
    """
    affinity = checked_matrix(affinity, "affinity", square=True)
    return gabor_filter(normalize_bands(affinity), gabor_width)


@checking(n_eigenvectors=integer())
def normalized_cuts_embedding(affinity: Array, n_eigenvectors: int = 10) -> Array:
    """Compute the eigenvectors of the normalized Laplacian, which relax the normalized cuts.

    K-means on the first K of them, with rows of unit length, gives the K clusters.

    Parameters
    ----------
    affinity : array of shape (n_frames, n_frames)
        The affinity W.
    n_eigenvectors : int, default=10
        How many are computed. Beyond the number of frames, the columns are 0.

    Returns
    -------
    array of shape (n_frames, n_eigenvectors)
        The eigenvectors as columns, the smoothest first.

    Examples
    --------
    >>> import numpy as np
    >>> from sksegment.methods import subspace
    >>> subspace.normalized_cuts_embedding(np.ones((6, 6)), 2).shape
    (6, 2)
    """
    return spectrum.laplacian_eigenvectors(affinity, n_eigenvectors)


@checking(tau=number(0, above=True))
def estimate_n_clusters(affinity: Array, tau: float) -> int:
    """Count the small eigenvalues of the normalized Laplacian with a soft threshold: K, equation 8.

    Parameters
    ----------
    affinity : array of shape (n_frames, n_frames)
        The affinity W.
    tau : float
        The threshold τ. An eigenvalue σ below it counts as 1 − log₂(1 + σ² / τ²) of a cluster.

    Returns
    -------
    int
        The number of clusters, at least 1.

    Examples
    --------
    >>> import numpy as np
    >>> from sksegment.methods import subspace
    >>> subspace.estimate_n_clusters(np.kron(np.eye(3), np.ones((4, 4))), tau=0.1)
    3
    """
    laplacian = spectrum.normalized_laplacian(checked_affinity(affinity, "affinity"))
    values = np.abs(linalg.eigvalsh(laplacian))
    large = np.where(values >= tau, 1, np.log2(1 + (values / tau) ** 2))
    return max(1, len(laplacian) - round(float(large.sum())))


def count_by_tau(affinity: Array, tau: float, max_clusters: int) -> int:
    """Apply `estimate_n_clusters` up to a limit, and say why if it finds a single cluster."""
    count = estimate_n_clusters(affinity, tau)
    if count == 1 < len(affinity):
        second = linalg.eigvalsh(spectrum.normalized_laplacian(affinity), subset_by_index=(1, 1))[0]
        warn(
            f"With tau={tau:g}, equation 8 finds one cluster, as the graph's second eigenvalue is "
            f"{second:.2g}. A second cluster needs a tau of about {min(2, 1.6 * second):.2g}; "
            "raise tau, or leave it out.",
            stacklevel=5,
        )
    return min(count, max_clusters)


def normalize_bands(affinity: Array) -> Array:
    """Divide the five main diagonals by their maximum, and the rest by its own."""
    band = np.tri(len(affinity), k=2, dtype=bool) & ~np.tri(len(affinity), k=-3, dtype=bool)
    peaks = [np.max(affinity, where=part, initial=0) or 1 for part in (band, ~band)]
    return np.asarray(affinity / np.where(band, *peaks))


def gabor_filter(affinity: Array, width: float) -> Array:
    """Filter at the angle π/4, which strengthens diagonal stripes; negative values become 0.

    `width` is the envelope's standard deviation in frames along the diagonal. Across it, the
    envelope is half as wide, and the wavelength four times `width`.
    """
    from scipy.signal import fftconvolve

    reach = np.arange(-int(3 * width), int(3 * width) + 1)
    along, across = np.add.outer(reach, reach) / 2**0.5, np.subtract.outer(reach, reach) / 2**0.5
    kernel = np.exp(-(along**2 + 4 * across**2) / (2 * width**2)) * np.cos(
        np.pi * across / (2 * width)
    )
    filtered = fftconvolve(affinity, kernel / kernel.sum(), mode="same")
    return np.asarray(np.maximum(filtered + filtered.T, 0) / 2)
