"""Loading corpora, and the scores that every benchmark reports."""

from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from sksegment import Segmentation, Track, metrics
from sksegment.datasets.folder import find_annotations, read_annotation


def load_billboard(folder: Path) -> tuple[list[Track], list[Any]]:
    """NAME.npz (chroma, bass, times) with NAME.lab and NAME.functions.lab."""
    tracks, truths = [], []
    for name, paths in find_annotations(folder).items():
        with np.load(folder / f"{name}.npz") as arrays:
            views = {view: arrays[view].astype(np.float32) for view in ("chroma", "bass")}
            tracks.append(Track(views, arrays["times"]))
        truths.append(read_annotation(paths))
    return tracks, truths


def scores(truths: Sequence[Any], found: Sequence[Segmentation]) -> dict[str, list[float]]:
    """Each track's scores. Labels are sampled every 0.25 s, and hierarchies every 0.5 s."""
    pairs = list(zip(truths, found, strict=True))
    table = {
        "F0.5": [metrics.boundary_scores(*pair, window=0.5).f for pair in pairs],
        "F3": [metrics.boundary_scores(*pair, window=3).f for pair in pairs],
        "pairwise": [metrics.pairwise_scores(*pair, frame_size=0.25).f for pair in pairs],
    }
    if any(len(getattr(truth, "levels", ())) > 1 for truth in truths):
        hierarchy = [metrics.l_scores(*pair, frame_size=0.5) for pair in pairs]
        table |= {"L": [s.f for s in hierarchy], "L-recall": [s.recall for s in hierarchy]}
    return table


def interval(values: Iterable[float]) -> str:
    """The mean, and half the width of its 95% bootstrap interval over tracks."""
    sample = np.array(list(values))
    means = np.random.default_rng(0).choice(sample, (2000, len(sample))).mean(axis=1)
    low, high = np.quantile(means, [0.025, 0.975])
    return f"{sample.mean():.3f} ± {(high - low) / 2:.3f}".replace("0.", ".")


def report(name: str, truths: Sequence[Any], found: Sequence[Segmentation]) -> None:
    """Print one line of scores."""
    cells = [f"{key} {interval(values)}" for key, values in scores(truths, found).items()]
    print(f"{name:32}", " | ".join(cells), flush=True)
