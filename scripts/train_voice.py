"""Train the network that hears the singer in a mix.

python -m scripts.train_voice SYNTHESIZED_FOLDER

The folder is the output of scripts.synthesize.
"""

import argparse
import io
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np
from scipy import fft, ndimage, special

from scripts.excerpts import Excerpt, fit_to_excerpts
from sksegment._base.atomic_files import write_atomically
from sksegment.audio.blocks import blocks, decibels
from sksegment.audio.decode import Decoder
from sksegment.audio.sources import is_audio_file
from sksegment.nn.ensemble import Ensemble
from sksegment.nn.optimizers import Schedule
from sksegment.voice.separation import FLOOR, HOP, N_MELS, compute_features

SHIPPED = Path(__file__).parent.parent / "sksegment" / "models" / "voice.npz"
# In frames: an excerpt, and the stretch around it from which its features are computed.
EXCERPT, CONTEXT = 300, 480
EXCERPTS_A_STEP = 6
SHAPE = {"width": 56, "dilations": (1, 1, 2, 4, 1, 8, 16)}
SCHEDULE = Schedule(16_000, 4e-3, dropout=0.02, weight_decay=0.03, side_weight=1)
# The bands that carry the vowels, from 250 to 4,500 Hz.
WORD_BANDS = slice(4, 48)
# The number of cepstral coefficients, and the frames of the running mean that is taken from them.
N_COEFFICIENTS, RUNNING_MEAN = 12, 21
# A frame is sung if the voice has this share of the power in the words' bands, or this near it.
AUDIBLE, NEARBY = 0.05, 9
# The share of the excerpts that are mixed with the players of another record.
OVERLAID_SHARE = 0.3


class Record(NamedTuple):
    """The mel power of the mix, (n_frames, N_MELS), and the voice's share of it."""

    power: np.ndarray
    share: np.ndarray


def read_record(path: Path) -> Record:
    power = np.concatenate([block.mel(N_MELS, HOP) for block in blocks(Decoder(path))])
    voices, players = np.load(path.with_suffix(".stems.npy"))
    share = voices / (voices + players + 1e-7 * players.max())
    length = min(len(power), len(share))  # A codec may add a few samples.
    return Record(power[:length] / power.mean(), share[:length].astype(np.float16))


def _stretch(records: list[Record], rng: np.random.Generator) -> Record:
    power, share = records[rng.integers(len(records))]
    start = rng.integers(max(1, len(power) - CONTEXT))
    rows = np.arange(start, start + CONTEXT) % len(power)
    return Record(power[rows], share[rows].astype(np.float32))


def syllables(sung: np.ndarray, power: np.ndarray) -> np.ndarray:
    """Return the voice's cepstrum, on a scale that makes little of what the mix would mask."""
    usual = np.sqrt(power).mean(axis=0)
    cepstrum = fft.dct(np.log1p(3 * np.sqrt(sung) / usual)[:, WORD_BANDS.start :], norm="ortho")
    kept = cepstrum[:, :N_COEFFICIENTS] * np.sqrt(np.arange(1, N_COEFFICIENTS + 1) / 4)
    return kept - ndimage.uniform_filter1d(kept, RUNNING_MEAN, axis=0)


def excerpts(records: list[Record], rng: np.random.Generator) -> Iterator[Excerpt]:
    """Yield excerpts without end, with other players added and with an upper limit at times."""
    unsung = [record for record in records if not record.share.any()]
    while True:
        power, share = _stretch(records, rng)
        if rng.random() < OVERLAID_SHARE:
            mixed = power + _stretch(unsung, rng).power * np.float32(10 ** rng.uniform(-1.5, 0))
            power, share = mixed, share * power / (mixed + 1e-20)
        sung = (share * power)[:, WORD_BANDS].sum(axis=1)
        is_sung = ndimage.maximum_filter1d(
            sung > AUDIBLE * power[:, WORD_BANDS].sum(axis=1), NEARBY
        )
        # The network's loss is the cross-entropy, so its logits estimate these coefficients.
        targets = np.column_stack([is_sung, special.expit(syllables(share * power, power + 1e-9))])
        if rng.random() < 0.15:
            power[:, rng.integers(WORD_BANDS.stop - 4, N_MELS) :] = 0
        levels = decibels(power, FLOOR - rng.uniform(0, 20)) * np.float32(rng.uniform(0.8, 1.15))
        rows = slice(start := rng.integers(CONTEXT - EXCERPT), start + EXCERPT)
        features = {name: values[rows] for name, values in compute_features(levels).items()}
        yield features, targets[rows].astype(np.float32), np.full(EXCERPT, -1)


def fit(records: list[Record], rng: np.random.Generator) -> Ensemble:
    return fit_to_excerpts(
        excerpts(records, rng),
        SCHEDULE,
        rng,
        n_for_scaling=200,
        n_a_step=EXCERPTS_A_STEP,
        n_classes=0,
        n_events=1 + N_COEFFICIENTS,
        **SHAPE,
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("synthesized", type=Path)
    parser.add_argument("--output", type=Path, default=SHIPPED)
    args = parser.parse_args()
    folders = (args.synthesized / name for name in ("songs", "instrumentals"))
    paths = [path for folder in folders for path in sorted(folder.iterdir())]
    network = fit(
        [read_record(path) for path in paths if is_audio_file(path)], np.random.default_rng(0)
    )
    file = io.BytesIO()
    np.savez(file, **network.to_arrays("voice"))
    write_atomically(args.output, file.getvalue())


if __name__ == "__main__":
    main()
