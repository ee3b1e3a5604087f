"""Latent structural repetition (McFee and Ellis, ICASSP 2014, section 2.1)."""

import math
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from sksegment._base.arrays import Array, checked_matrix
from sksegment._base.parameters import check_choice, check_count
from sksegment.audio.blocks import Block
from sksegment.exceptions import CoarseGridWarning, warn
from sksegment.features.chroma import Chroma
from sksegment.features.mfcc import MFCC
from sksegment.features.view import View
from sksegment.numerics.frames import regrid, stack_frames, standardize, thinned
from sksegment.numerics.similarity import nearest_neighbors, squared_distances

TIMBRE = MFCC(32, fmax=8000.0)
HARMONY = Chroma(log=True, median=True)
#: The most frames of which all pairs are compared.
MAX_FRAMES = 3000


def lag_matrices(frames: Array, *, center: bool = True) -> tuple[Array, Array, Array]:
    """Return each frame's nearest neighbours, the same by lag, and that after a median filter."""
    from scipy import ndimage

    n_frames = len(frames)
    squared = squared_distances(standardize(stack_frames(frames, 2, center=center)))
    links = nearest_neighbors(squared, 2 * math.ceil(math.sqrt(n_frames)), exclude=3)
    rows, columns = np.nonzero(links)
    lags = np.zeros((n_frames, 2 * n_frames), np.uint8)
    lags[rows, columns - rows + n_frames] = 1
    # The median of 7 zeros and ones, along time.
    return links, lags, (ndimage.convolve1d(lags, np.ones(7), axis=0) > 3).astype(np.float32)


def latent_repetition(frames: Array, n_components: int = 32, *, center: bool = True) -> Array:
    """Describe each frame by what repeats where, in a fixed number of features: L, equation 1.

    Each frame is linked to its nearest neighbours. That matrix is skewed so that a repeat becomes a
    horizontal line, and median-filtered along time, which gives R. L holds its leading singular
    vectors, each times its singular value over the largest.

    Parameters
    ----------
    frames : array of shape (n_frames, n_features)
        The features in which repeats are found.
    n_components : int, default=32
        The number of latent features, d. Beyond the number of frames, they are 0.
    center : bool, default=True
        Whether each frame is compared together with those on both sides. The paper takes the one
        before.

    Returns
    -------
    array of shape (n_frames, n_components)
        The latent features.

    Examples
    --------
    >>> import numpy as np
    >>> from sksegment.methods import olda
    >>> part = np.random.default_rng(0).normal(size=(40, 12))
    >>> olda.latent_repetition(np.vstack([part, part]), n_components=8).shape
    (80, 8)
    """
    from scipy import linalg

    from sksegment.numerics.spectrum import fix_signs

    lags = lag_matrices(checked_matrix(frames, "frames"), center=center)[-1]
    n_frames = len(lags)
    count = min(n_components, n_frames)
    values, vectors = linalg.eigh(lags @ lags.T, driver="evd")
    values, vectors = values[::-1][:count].clip(0), fix_signs(vectors[:, ::-1][:, :count])
    latent = vectors * np.sqrt(values / max(values[0], 1e-12))
    return np.pad(latent, ((0, 0), (0, n_components - count)))


def _grid_within_limit(times: Array) -> Array:
    grid = thinned(times, MAX_FRAMES)
    if len(grid) < len(times):
        warn(
            f"The repetition view pooled {len(times) - 1:,} frames into {len(grid) - 1:,} of "
            f"about {grid[-1] / (len(grid) - 1):.2f} s each.",
            CoarseGridWarning,
        )
    return grid


def repetition_features(views: Iterable[Array], times: Array) -> Array:
    """Return the `latent_repetition` of each view side by side. A long track is pooled for it."""
    grid = _grid_within_limit(times)
    latent = [latent_repetition(regrid(view, times, grid)) for view in views]
    return regrid(np.hstack(latent), grid, times)


@dataclass(frozen=True)
class Repetition(View):
    """Latent structural repetition: the pattern of repeats at each frame, in MFCC and in chroma.

    Parameters
    ----------
    n_components : int, default=32
        The number of features for each of the two.
    name : str, default="repetition"
        The view's key in ``Track.views``.
    center : bool, default=True
        Whether each frame is stacked with both its neighbours. The paper takes only the one before.

    References
    ----------
    B. McFee and D. P. W. Ellis, "Learning to segment songs with ordinal linear discriminant
    analysis", ICASSP, 2014.

    Examples
    --------
    >>> from sksegment import FeatureExtractor
    >>> from sksegment.datasets import make_song
    >>> from sksegment.features import Repetition
    >>> audio, truth = make_song("A", bars=4)
    >>> FeatureExtractor([Repetition(8)], grid="uniform").transform(audio)
    <Track of 8.0 s in 16 frames; repetition: 16>
    """

    n_components: int = 32
    name: str = "repetition"
    center: bool = True

    def __post_init__(self) -> None:
        check_count("n_components", self.n_components)
        check_choice("center", self.center, (True, False))

    def frames(self, block: Block) -> Array:
        timbre = TIMBRE.frames(block)
        # Chroma has half as many rows; each is given twice here, and taken once in `finish`.
        return np.hstack([timbre, HARMONY.frames(block).repeat(2, axis=0)[: len(timbre)]])

    def finish(self, frames: Array, times: Array) -> Array:
        grid = _grid_within_limit(times)
        parts = TIMBRE.finish(frames[:, :-12], grid), HARMONY.finish(frames[::2, -12:], grid)
        return regrid(
            np.hstack([latent_repetition(p, self.n_components, center=self.center) for p in parts]),
            grid,
            times,
        )
