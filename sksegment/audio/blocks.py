"""Cutting a stream of samples into overlapping blocks, whose spectra the views share."""

import math
from collections.abc import Callable, Hashable, Iterable, Iterator
from functools import cache
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from sksegment._base.arrays import Array
from sksegment._base.locks import locked
from sksegment.audio.banks import Bank
from sksegment.audio.decode import RATE

BLOCK = 1 << 20
MARGIN = 1 << 16
# A trial transform starts at this frequency, which is low enough to use every compiled function.
_TRIAL_HERTZ = 110.0
# Windows of this many samples together are transformed at a time. With fewer, the many short calls
# would keep interrupting the thread that decodes.
_SAMPLES_AT_ONCE = 1 << 18
# NumPy computes natural logarithms several times as fast as decimal ones.
_DECIBELS_A_LOG = 10 / math.log(10)


class Block:
    """Up to 48 s of mono audio, with 3 s of context on each side, as `View.frames` gets it.

    Frame ``j`` of a block is centred on its sample ``j * hop``. Zeros surround the recording.
    `FeatureExtractor` makes the blocks, and the views share their spectra.

    Parameters
    ----------
    padded : array of shape (n_samples + 131072,)
        The samples with their context.
    recorded : slice
        The part of `padded` that belongs to the recording.
    state : dict
        One dictionary for all blocks of a recording, in which a view can carry something over. It
        is also an attribute.

    Attributes
    ----------
    sample_rate : int
        22,050 Hz.
    n_samples : int
        The length without the context.

    Examples
    --------
    >>> import numpy as np
    >>> from sksegment.features import Block
    >>> block = Block(np.zeros(22_050 + 131_072, np.float32), slice(0, None), {})
    >>> block.mel(n_mels=40).shape
    (44, 40)
    """

    sample_rate = RATE

    def __init__(self, padded: Array, recorded: slice, state: dict[Any, Any]) -> None:
        self._padded, self._recorded = padded, recorded
        self._shared: dict[Hashable, Array] = {}
        self.n_samples = len(padded) - 2 * MARGIN
        self.state = state

    def samples(self, margin: int = 0) -> Array:
        """Return the block's samples.

        Parameters
        ----------
        margin : int, default=0
            How many samples of context to include on each side, at most 65,536.

        Returns
        -------
        array of shape (n_samples + 2 * margin,)
            The samples.
        """
        if not 0 <= margin <= MARGIN:
            raise ValueError(f"margin={margin} is out of range; use 0 to {MARGIN} samples.")
        return self._padded[MARGIN - margin : MARGIN + self.n_samples + margin]

    def n_frames(self, hop: int) -> int:
        """Count the frames that are centred in this block.

        Parameters
        ----------
        hop : int
            The samples between two frames of the analysis, at 22,050 Hz: a power of two.

        Returns
        -------
        int
            The number of frames.
        """
        return -(-self.n_samples // hop)

    def windows(self, size: int, hop: int) -> Array:
        """Return the samples around each frame.

        Parameters
        ----------
        size : int
            The length of a window in samples.
        hop : int
            The samples between two frames of the analysis, at 22,050 Hz: a power of two.

        Returns
        -------
        array of shape (n_frames, size)
            One window in each row.
        """
        return sliding_window_view(self.samples(size // 2), size)[::hop][: self.n_frames(hop)]

    def power(self, n_fft: int = 2048, hop: int = 512) -> Array:
        """Compute the power spectrum with a Hann window.

        Parameters
        ----------
        n_fft : int, default=2048
            The length of the window in samples.
        hop : int, default=512
            The samples between two frames of the analysis, at 22,050 Hz: a power of two.

        Returns
        -------
        array of shape (n_frames, n_fft // 2 + 1)
            The power in each bin.
        """
        return self._once(
            ("power", n_fft, hop), lambda: np.vstack([*_powers(self.windows(n_fft, hop))])
        )

    def _filtered(self, n_fft: int, hop: int, bank: Bank) -> Array:
        """Return the power spectrum through a filter bank, without ever holding all of it."""
        return np.vstack(
            [bank.apply(part) for part in _powers(self.windows(n_fft, hop), bank.n_bins)]
        )

    def mel(self, n_mels: int = 128, hop: int = 512, fmax: float = RATE / 2) -> Array:
        """Compute the mel spectrum.

        Parameters
        ----------
        n_mels : int, default=128
            The number of bands.
        hop : int, default=512
            The samples between two frames of the analysis, at 22,050 Hz: a power of two.
        fmax : float, default=11025.0
            The top of the highest band, in hertz.

        Returns
        -------
        array of shape (n_frames, n_mels)
            The power in each band.
        """
        return self._once(
            ("mel", n_mels, hop, fmax), lambda: self._filtered(2048, hop, mel_bank(n_mels, fmax))
        )

    def constant_q(self, fmin: float, n_bins: int, bins_per_octave: int, hop: int) -> Array:
        """Compute the constant-Q spectrum.

        Parameters
        ----------
        fmin : float
            The frequency of the lowest bin, in hertz.
        n_bins : int
            The number of bins.
        bins_per_octave : int
            The number of bins in an octave.
        hop : int
            The samples between two frames of the analysis, at 22,050 Hz: a power of two.

        Returns
        -------
        array of shape (n_frames, n_bins)
            The magnitude in each bin.
        """

        def transform() -> Array:
            # Without our zeros around the recording, or its ends would differ from librosa's.
            samples, lead = self._padded[self._recorded], MARGIN - self._recorded.start
            if len(samples) < 2 * MARGIN:  # Too short for the longest filters.
                samples = np.pad(samples, (MARGIN, 0) if lead else (0, 2 * MARGIN))
                lead *= 2
            spectrum = _compiled_cqt()(
                samples,
                sr=RATE,
                hop_length=hop,
                fmin=fmin,
                n_bins=n_bins,
                bins_per_octave=bins_per_octave,
            )
            return np.asarray(np.abs(spectrum.T[lead // hop :][: self.n_frames(hop)]))

        return self._once(("cqt", fmin, n_bins, bins_per_octave, hop), transform)

    def _once(self, key: Hashable, compute: Callable[[], Array]) -> Array:
        if key not in self._shared:
            self._shared[key] = compute()
            self._shared[key].flags.writeable = False
        return self._shared[key]


def blocks(pieces: Iterable[Array], size: int = BLOCK) -> Iterator[Block]:
    """Regroup pieces of any length as blocks of `size` samples; there is always one."""
    state: dict[Any, Any] = {}
    padded, length, first = np.zeros(size + 2 * MARGIN, np.float32), MARGIN, MARGIN
    for piece in pieces:
        while len(piece) >= (room := len(padded) - length):
            padded[length:], piece = piece[:room], piece[room:]
            overlap = padded[size:].copy()
            yield Block(padded, slice(first, None), state)
            del padded  # The next block can then take its place in memory.
            padded, length, first = np.empty(size + len(overlap), np.float32), len(overlap), 0
            padded[:length] = overlap
        padded[length : length + len(piece)] = piece
        length += len(piece)
    # Resampling a few samples can leave none.
    rest = np.pad(padded[:length], (0, MARGIN + (length == MARGIN)))
    del padded
    for start in range(0, len(rest) - 2 * MARGIN, size):
        recorded = slice(0 if start else first, length - start)
        yield Block(rest[start : start + size + 2 * MARGIN], recorded, state)


@cache
def _compiled_cqt() -> Callable[..., Array]:
    """Return librosa's transform, after a first call that no other process makes at the same time.

    That call compiles, and two processes that do so at once corrupt numba's cache (numba #10128).
    """
    import librosa

    def first_call() -> Callable[..., Array]:
        cqt: Callable[..., Array] = librosa.cqt  # The import that this starts compiles too.
        cqt(np.zeros(MARGIN, np.float32), sr=RATE, fmin=_TRIAL_HERTZ, n_bins=24)
        return cqt

    with locked(librosa.__file__):
        try:
            return first_call()
        except RuntimeError as error:
            if "cannot cache" not in str(error):
                raise
        from sksegment.audio.compiling import temporary_cache

        with temporary_cache():
            return first_call()


def _powers(windows: Array, n_bins: int | None = None) -> Iterator[Array]:
    """Yield the lowest bins of a few hundred frames at a time, which limits the memory."""
    hann = _hann(windows.shape[1])
    step = max(1, _SAMPLES_AT_ONCE // len(hann))
    for start in range(0, len(windows), step):
        spectra = np.fft.rfft(windows[start : start + step] * hann, norm="forward")
        power = np.abs(spectra[:, :n_bins])
        del spectra
        yield np.square(power, out=power)


@cache
def _hann(size: int) -> Array:
    """Return the window times its size, since NumPy's FFT divides by that in single precision."""
    return size * np.hanning(size + 1)[:-1].astype(np.float32)


@cache
def mel_bank(n_mels: int, fmax: float) -> Bank:
    """Return Slaney's filters for a 2,048-point spectrum.

    They equal librosa's, whose import alone takes longer than segmenting a song.
    """
    step = np.log(6.4) / 27
    top = 15 + np.log(fmax / 1000) / step if fmax > 1000 else fmax * 0.015
    mels = np.linspace(0, top, n_mels + 2)
    edges = np.where(mels < 15, mels / 0.015, 1000 * np.exp(step * (mels - 15)))
    hertz = np.linspace(0, RATE / 2, 1025)[:, None]
    rising = (hertz - edges[:-2]) / np.diff(edges)[:-1]
    falling = (edges[2:] - hertz) / np.diff(edges)[1:]
    bank = np.maximum(0, np.minimum(rising, falling)) * 2 / (edges[2:] - edges[:-2])
    return Bank(bank.astype(np.float32))


def decibels(power: Array, floor: float = 80, peak: float | None = None) -> Array:
    """Return power in dB below its maximum or `peak`, down to -`floor`, whatever the gain."""
    peak = max(float(power.max() if peak is None else peak), 1e-20)
    levels = np.maximum(power, peak * 10 ** (-floor / 10))
    levels /= peak
    return in_decibels(levels)


def in_decibels(power: Array) -> Array:
    """Convert positive powers to dB in place, and return them."""
    np.log(power, out=power)
    power *= _DECIBELS_A_LOG
    return power
