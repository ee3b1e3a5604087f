"""The band spectrum from which the beat tracker computes its input features."""

from functools import cache

import numpy as np

from sksegment._base.arrays import Array
from sksegment.audio.banks import Bank
from sksegment.audio.blocks import Block, in_decibels
from sksegment.audio.decode import RATE

HOP = 512
FRAME_RATE = RATE / HOP
N_BANDS = 64
# A window of 46 ms keeps fast notes apart.
_N_FFT = 1024
# In hertz. Bands are one bin wide at the bottom, and about a semitone wide well above the knee.
_LOWEST, _KNEE, _HIGHEST = 25, 400, 10_500
#: In dB, far below anything that a recording holds.
SILENCE = -200


@cache
def _bank() -> Bank:
    edges = np.geomspace(_LOWEST + _KNEE, _HIGHEST + _KNEE, N_BANDS + 2) - _KNEE
    hertz = np.fft.rfftfreq(_N_FFT, 1 / RATE)
    bank = [np.interp(hertz, edges[band : band + 3], [0, 1, 0]) for band in range(N_BANDS)]
    return Bank(np.array(bank, np.float32).T)


def band_levels(block: Block) -> Array:
    """Return each band's level in dB, (n_frames, N_BANDS), in half precision to save memory."""
    power = block._filtered(_N_FFT, HOP, _bank())
    return in_decibels(power + 10 ** (SILENCE / 10)).astype(np.float16)
