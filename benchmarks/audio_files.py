"""Test audio of a given length, made from other audio."""

import itertools
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

import av
import numpy as np

from sksegment.audio.decode import RATE, Decoder


def joined(paths: Sequence[Path], seconds: float) -> Iterator[np.ndarray]:
    """The files end to end, again and again, up to exactly this length."""
    left = round(seconds * RATE)
    for path in itertools.cycle(paths):
        for piece in Decoder(path):
            yield piece[:left]
            left -= len(piece)
            if left <= 0:
                return


def write(
    path: Path, pieces: Iterable[np.ndarray], rate: int = RATE, layout: str = "mono", kbps: int = 0
) -> Path:
    """Encode as mp3 or flac, by the suffix."""
    with av.open(path, "w") as container:
        stream = container.add_stream(path.suffix[1:], rate=rate, layout=layout)
        stream.bit_rate = 1000 * kbps
        for piece in pieces:
            frame = av.AudioFrame.from_ndarray(
                piece[None].astype("f4"), format="flt", layout="mono"
            )
            frame.sample_rate = RATE
            container.mux(stream.encode(frame))
        container.mux(stream.encode(None))
    return path
