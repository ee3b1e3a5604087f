"""The features from which songs are told apart: their sound, and how strongly music returns."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import ndimage

from sksegment._base.arrays import Array, Rows
from sksegment.audio.blocks import Block, blocks
from sksegment.audio.decode import Decoder
from sksegment.features.meter_extraction import BASS, CHROMA
from sksegment.numerics.frames import group_means, unit_rows
from sksegment.rhythm.activations import FRAMES_A_CHROMA, Spectra
from sksegment.rhythm.onsets import FRAME_RATE, N_BANDS, band_levels

#: The frames of chroma in a frame of the description, and its length in seconds.
CHROMAS_A_FRAME = 4
STEP = CHROMAS_A_FRAME * FRAMES_A_CHROMA / FRAME_RATE
_N_FFT = 4096
# The bins, from 54 Hz to 2 kHz, in which the partials of notes stand apart.
_PARTIALS = slice(10, 372)
# A partial is measured against the mean of this many bins around it, up to this log ratio.
_NEIGHBOURHOOD, _MOST_PROMINENCE = 21, 4
_N_WIDE_BANDS = 16
# Far below anything that a recording holds.
_NO_POWER = 1e-12
# In frames: the length of a repeat, and the shortest and the longest distance between two.
_LENGTH, _NEAREST, FURTHEST = (round(seconds / STEP) for seconds in (4, 8, 240))
# The weight of the timbre in the similarity of two frames, beside that of the partials.
_TIMBRE_SHARE = 0.12
# Features are centred on their mean over this many frames, which is what all the songs share.
_CENTRING = round(900 / STEP)
_TREND = int(8 / STEP)
# In frames: how far before a moment its repeats may start, and how many of the best are averaged.
_LOOK_BACK, _N_BEST = round(150 / STEP), round(12 / STEP)
_FRAMES_AT_ONCE = 256
# Onsets are heard down to this many dB below the loudest band of the recording.
_ONSET_RANGE = 80
# In the finer frames: the spans over which the onset strength is centred and scaled, and the lags
# at which it is compared with itself.
_ONSET_CENTRING, _ONSET_SCALING = round(0.5 * FRAME_RATE), round(4 * FRAME_RATE)
_RHYTHM_LAGS = range(round(0.14 * FRAME_RATE), round(3 * FRAME_RATE))


class Description(NamedTuple):
    """A recording of `duration` seconds, with two views in frames of `STEP` seconds.

    Attributes
    ----------
    partials : array of shape (n_frames, n_bins)
        How far each bin stands above its neighbours. It shows the notes, and their tuning.
    timbre : array of shape (n_frames, n_bands)
        The level of wide bands, in dB above their mean.
    spectra : Spectra
        The finer frames, from which music is told from talk and applause.
    """

    partials: Array
    timbre: Array
    spectra: Spectra
    duration: float


def to_frames(seconds: float) -> int:
    """Return the number of the description's frames in a time."""
    return round(seconds / STEP)


def describe(decoder: Decoder) -> Description:
    """Decode a recording, and compute its description."""
    columns = [Rows() for _ in range(5)]
    for block in blocks(decoder):
        for column, rows in zip(columns, _of_block(block), strict=True):
            column.append(rows)
    partials, timbre, *spectra = (column.take() for column in columns)
    return Description(partials, timbre, Spectra(*spectra), decoder.duration)


def _of_block(block: Block) -> Iterable[Array]:
    spectrum = np.log(block.power(_N_FFT, CHROMA.hop)[:, _PARTIALS] + np.float32(_NO_POWER))
    peaks = (spectrum - ndimage.uniform_filter1d(spectrum, _NEIGHBOURHOOD)).clip(
        0, _MOST_PROMINENCE
    )
    levels = band_levels(block)
    timbre = group_means(levels.astype(np.float32), CHROMAS_A_FRAME * FRAMES_A_CHROMA)
    timbre = group_means(timbre.T, N_BANDS // _N_WIDE_BANDS).T
    return (
        group_means(peaks, CHROMAS_A_FRAME).astype(np.float16),
        timbre - timbre.mean(axis=1, keepdims=True),
        levels,
        CHROMA.frames(block),
        BASS.frames(block),
    )


def frame_features(description: Description, is_music: Array) -> Array:
    """Return rows whose inner products are the frames' similarities; 0 where there is no music."""
    views, weights = [], ndimage.uniform_filter1d(is_music.astype(np.float32), _CENTRING) + 1e-6
    for view, share in (
        (description.partials, 1 - _TIMBRE_SHARE),
        (description.timbre, _TIMBRE_SHARE),
    ):
        rows = view.astype(np.float32) * is_music[:, None]
        rows -= ndimage.uniform_filter1d(rows, _CENTRING, axis=0) / weights[:, None]
        views.append(unit_rows(rows) * (is_music[:, None] * np.float32(share**0.5)))
    return np.hstack(views)


def without_trend(features: Array) -> Array:
    """Remove what stays the same for some seconds: the key and the band, which songs may share."""
    changes = ndimage.uniform_filter1d(features, _TREND, axis=0)
    np.subtract(features, changes, out=changes)
    changes *= features.any(axis=1, keepdims=True) / (
        np.linalg.norm(changes, axis=1, keepdims=True) + 1e-9
    )
    return np.asarray(changes)


def lag_similarity(features: Array) -> Array:
    """Return the similarity (n_frames, FURTHEST) of the passage at each frame to later ones."""
    lagged = np.zeros((len(features), FURTHEST), np.float32)
    for start in range(0, len(features), _FRAMES_AT_ONCE):
        rows = features[start : start + _FRAMES_AT_ONCE]
        products = rows @ features[start : start + len(rows) + FURTHEST].T
        products = np.pad(products, ((0, 0), (0, len(rows) + FURTHEST - products.shape[1])))
        windows = sliding_window_view(products.ravel(), FURTHEST)
        lagged[start : start + len(rows)] = windows[:: products.shape[1] + 1]
    ndimage.uniform_filter1d(lagged, _LENGTH, axis=0, output=lagged)
    lagged[:, :_NEAREST] = 0
    return lagged


def crossing_strength(lagged: Array) -> Array:
    """Return, for each frame, the similarity of the best repeats that lead across it."""
    n_frames = len(lagged)
    best_beyond = np.maximum.accumulate(lagged[:, ::-1], axis=1)[:, ::-1]
    crossing = np.zeros((n_frames, _LOOK_BACK), np.float32)
    for distance in range(_LENGTH // 2, min(_LOOK_BACK, n_frames)):
        crossing[distance:, distance] = best_beyond[:-distance, distance + _LENGTH // 2]
    crossing.partition(_LOOK_BACK - _N_BEST, axis=1)
    return np.asarray(crossing[:, -_N_BEST:].mean(axis=1))


def onset_autocorrelation(description: Description) -> Array:
    """Return the tempo and the rhythm of each frame, as an array (n_frames, n_lags)."""
    levels = description.spectra.levels
    floor, rises = levels.max() - _ONSET_RANGE, np.zeros(len(levels), np.float32)
    for band in levels.T:
        rises[1:] += np.diff(np.maximum(band.astype(np.float32), floor)).clip(0) / N_BANDS
    rises -= ndimage.uniform_filter1d(rises, _ONSET_CENTRING)
    rises /= np.sqrt(ndimage.uniform_filter1d(rises**2, _ONSET_SCALING).clip(0) + 1e-4)
    size, padded = CHROMAS_A_FRAME * FRAMES_A_CHROMA, np.pad(rises, (0, _RHYTHM_LAGS.stop))
    products = (rises * padded[lag : lag + len(rises)] for lag in _RHYTHM_LAGS)
    return np.hstack([group_means(each[:, None], size) for each in products])
