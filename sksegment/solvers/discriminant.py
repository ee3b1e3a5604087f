"""The scatter matrices of McFee and Ellis (ICASSP 2014), and the projection that they give."""

import numpy as np
from scipy import linalg

from sksegment._arrays import Array
from sksegment.graph.spectrum import fix_signs


def scatters(frames: Array, edges: Array, criterion: str) -> tuple[Array, Array]:
    """One track's scatter between its sections, and A_W, the scatter within them.

    ``"ordinal"`` gives A_O, which spreads each two successive sections about their joint mean.
    ``"fisher"`` spreads all sections about the track's mean.
    """
    sizes = np.diff(edges)
    means = np.add.reduceat(frames, edges[:-1]) / sizes[:, None]
    residuals = frames - np.repeat(means, sizes, axis=0)
    if criterion == "fisher":
        spread = (means - frames.mean(axis=0)) * np.sqrt(sizes)[:, None]
    else:
        # The paper's two terms for a pair add up to this one.
        spread = np.diff(means, axis=0) * np.sqrt(1 / (1 / sizes[:-1] + 1 / sizes[1:]))[:, None]
    return spread.T @ spread, residuals.T @ residuals


def discriminants(between: Array, within: Array, lam: float) -> tuple[Array, Array]:
    """The eigenvalues of (between, within + λI), largest first, and the eigenvectors as rows.

    Each row w has wᵀ(within + λI)w = 1. A direction in which nothing varies gets a row of zeros,
    so a singular scatter is no error, even with λ = 0.
    """
    within = within + lam * np.eye(len(within))
    total = (within + between).diagonal()
    scale = 1 / np.sqrt(np.where(total > 0, total, np.inf))
    between, within = (matrix * np.outer(scale, scale) for matrix in (between, within))
    values, vectors = linalg.eigh(between, within + 1e-10 * np.eye(len(within)))
    return values[::-1].clip(0), fix_signs(vectors[:, ::-1] * scale[:, None]).T
