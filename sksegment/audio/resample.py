"""Resampling a stream of mono samples to the one rate at which everything is analysed."""

from collections.abc import Iterator
from functools import cache

import av
import numpy as np

from sksegment._base.arrays import Array

RATE = 22_050
# FFmpeg's default filter for halving a rate is a sinc in a Kaiser window. These are its length, the
# index of its centre, its cutoff as a share of the new Nyquist frequency, and the window's beta.
_N_TAPS, _CENTRE, _CUTOFF, _BETA = 66, 32, 0.97, 9
# The halving makes this many outputs at a time, from a window of the input. More would multiply
# more zeros, and fewer would read each sample more often.
_N_OUTPUTS = 16
_STEP = 2 * _N_OUTPUTS
_WINDOW = _STEP + _N_TAPS - 2
# BLAS needs windows that do not overlap, so it takes every third at a time.
_N_PHASES = _WINDOW // _STEP


class Resampler:
    """FFmpeg's resampler from `rate` to `RATE`, for float32 pieces of any length."""

    def __init__(self, rate: int) -> None:
        self.rate = rate
        self._ffmpeg = av.AudioResampler(format="flt", layout="mono", rate=RATE)

    def push(self, mono: Array | None) -> Iterator[Array]:
        """Yield the output that this piece completes. None says that the stream has ended."""
        if self.rate == RATE:
            yield from () if mono is None else (mono,)
            return
        frame = None
        if mono is not None:
            frame = av.AudioFrame.from_ndarray(mono[None], format="flt", layout="mono")
            frame.sample_rate = self.rate
        for resampled in self._ffmpeg.resample(frame):
            yield resampled.to_ndarray()[0]


class Halver(Resampler):
    """The same result from 44.1 kHz, to rounding, by matrix products: three times as fast."""

    def __init__(self) -> None:
        super().__init__(2 * RATE)
        self._waiting, self._has_begun = np.empty(0, np.float32), False

    def push(self, mono: Array | None) -> Iterator[Array]:
        samples = self._waiting if mono is None else np.concatenate([self._waiting, mono])
        if not self._has_begun and len(samples) < _N_TAPS:
            self._waiting = samples
            if mono is None and len(samples):  # FFmpeg has its own rules for so few samples.
                yield from (*super().push(samples), *super().push(None))
            return
        # FFmpeg mirrors both ends, and repeats the last sample but not the first.
        if not self._has_begun:
            samples, self._has_begun = np.pad(samples, (_CENTRE, 0), "reflect"), True
        n_left = (len(samples) - _CENTRE + 1) // 2
        if mono is None:
            samples = np.pad(samples, (0, 2 * _WINDOW), "symmetric")
        n_rounds = max(0, (len(samples) - _WINDOW + _STEP) // _WINDOW)
        self._waiting = samples[n_rounds * _WINDOW :]
        if n_rounds:
            halved = np.empty((n_rounds, _N_PHASES, _N_OUTPUTS), np.float32)
            for phase in range(_N_PHASES):
                windows = samples[phase * _STEP :][: n_rounds * _WINDOW].reshape(-1, _WINDOW)
                np.matmul(windows, _halving_matrix(), out=halved[:, phase])
            yield halved.ravel()[:n_left]


@cache
def _halving_matrix() -> Array:
    """Return the weight of each sample of a window in each of its outputs."""
    offsets = np.arange(_N_TAPS) - _CENTRE
    window = np.i0(_BETA * np.sqrt(1 - (2 * offsets / _N_TAPS) ** 2))
    taps = np.sinc(offsets * _CUTOFF / 2) * window
    matrix = np.zeros((_WINDOW, _N_OUTPUTS), np.float32)
    for output in range(_N_OUTPUTS):
        matrix[2 * output : 2 * output + _N_TAPS, output] = taps / taps.sum()
    return matrix


def resampler_from(rate: int) -> Resampler:
    """Return the quickest resampler for this rate."""
    return Halver() if rate == 2 * RATE else Resampler(rate)
