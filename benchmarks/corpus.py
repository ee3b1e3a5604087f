"""Loading a corpus, and the scores that every benchmark reports."""

from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

from sksegment import Segmentation, Track
from sksegment._run.study.plan import scoring_of_the_manual
from sksegment._run.study.statistics import mean_interval
from sksegment.datasets import load_folder
from sksegment.datasets.billboard import load_billboard
from sksegment.metrics.annotations import annotators
from sksegment.numerics.frames import regrid, uniform_times


def is_billboard(folder: Path) -> bool:
    """Tell whether a folder holds Billboard's features, and not audio."""
    return any(folder.glob("*.functions.lab")) and any(folder.glob("*.npz"))


def load_corpus(folder: Path) -> tuple[list[Any], list[Any]]:
    """Return audio paths, or Billboard's Tracks as the published methods get them; and truths."""
    if not is_billboard(folder):
        return load_folder(folder)
    tracks, truths = load_billboard(folder)
    return [on_half_seconds(track) for track in tracks], truths


def on_half_seconds(track: Track) -> Track:
    """Billboard has no beats, so the paper methods get frames of a typical beat's length."""
    times = uniform_times(track.duration, 0.5)
    return Track({name: regrid(v, track.times, times) for name, v in track.views.items()}, times)


def scores(truth: Any, found: Segmentation) -> dict[str, float]:
    """Score one track as the manual's tables do."""
    scorers = scoring_of_the_manual([truth])
    return {name: scorer.score_track(annotators(truth), found) for name, scorer in scorers.items()}


def interval(values: Iterable[float]) -> str:
    """The mean, and half the width of its 95% bootstrap interval over tracks."""
    mean, low, high = mean_interval(values)
    return f"{mean:.3f} ± {(high - low) / 2:.3f}".replace("0.", ".")


def report(name: str, truths: Sequence[Any], found: Sequence[Segmentation]) -> None:
    """Print one line of scores."""
    rows = [scores(*pair) for pair in zip(truths, found, strict=True)]
    shared = [key for key in rows[0] if all(key in row for row in rows)]
    cells = [f"{key} {interval(row[key] for row in rows)}" for key in shared]
    print(f"{name:32}", " | ".join(cells), flush=True)
