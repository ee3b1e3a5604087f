"""The beats of a metronome, whose plain beeps the frame network does not take for music."""

import numpy as np

from sksegment._base.arrays import Array
from sksegment.numerics.scipy_stand_ins import running_max, running_median
from sksegment.rhythm.bars import BAR_LENGTHS
from sksegment.rhythm.beats import peaks_at
from sksegment.rhythm.onsets import FRAME_RATE
from sksegment.rhythm.tempo import FASTEST, SLOWEST

# A beep is this many dB louder than the frame that lies this many frames before it.
_RISE, _RISE_FRAMES = 15, 3
# Sound more than this many dB below the loudest counts as silence.
_RANGE = 35
# There is one beep at most within this many frames.
_APART = 15
_FEWEST_BEEPS = 8
# This share of the gaps is within this many frames of the median of this many gaps around.
_REGULAR_SHARE, _TOLERANCE, _NEIGHBOURS = 0.9, 1.0, 5
# A beep that is one band higher stands out as much as one that is this many dB louder.
_DECIBELS_A_BAND = 1.0
# Accents mark the bars if they have this correlation with the downbeats, and this spread in dB.
_LEAST_CORRELATION, _LEAST_SPREAD = 0.7, 0.8
# The bar that is assumed without accents, and the confidence of that guess.
_USUAL_BAR, _GUESS = 4, 0.25


def beeps(levels: Array) -> Array:
    """Return the frames at which evenly spaced sounds start out of quiet; none if they are uneven.

    `levels` holds the level of each band in dB, and has the shape (n_frames, n_bands).
    """
    loudest = np.maximum.reduce(levels, axis=1, dtype=np.float32)
    loudest = np.maximum(loudest - loudest.max(), -_RANGE)
    before = np.r_[np.full(_RISE_FRAMES, -_RANGE), loudest]
    steps = loudest - before[_RISE_FRAMES - 1 : -1]
    is_start = (steps > 0) & (steps == running_max(steps, _APART))
    rises = running_max(loudest, _RISE_FRAMES) - before[:-_RISE_FRAMES]
    frames = np.flatnonzero(is_start & (rises > _RISE))
    if len(frames) < _FEWEST_BEEPS:
        return frames[:0]
    gaps = np.diff(frames).astype(float)
    is_regular = np.abs(gaps - running_median(gaps, _NEIGHBOURS, "reflect")) <= _TOLERANCE
    has_tempo = SLOWEST <= 60 * FRAME_RATE / np.median(gaps) <= FASTEST
    return frames if has_tempo and is_regular.mean() >= _REGULAR_SHARE else frames[:0]


def count(levels: Array, beats: Array, beats_per_bar: int | None) -> tuple[Array, Array]:
    """Return each beep's position in its bar, and a confidence. A downbeat is louder or higher."""
    spectra = peaks_at(levels, beats + 1 / FRAME_RATE).astype(np.float32)
    accents = spectra.max(axis=1) + _DECIBELS_A_BAND * spectra.argmax(axis=1)
    numbers = np.arange(len(beats))
    positions, confidence = numbers % (beats_per_bar or _USUAL_BAR) + 1, _GUESS
    lengths = [beats_per_bar] if beats_per_bar else BAR_LENGTHS
    options = [(numbers - first) % n + 1 for n in lengths for first in range(min(n, len(beats)))]
    if accents.std() > _LEAST_SPREAD:
        fits = [np.corrcoef(accents, each == 1)[0, 1] for each in options]
        if max(fits) > _LEAST_CORRELATION:
            positions, confidence = options[int(np.argmax(fits))], max(fits)
    return positions, np.full(len(beats), confidence)
