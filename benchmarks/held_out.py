"""Score a learned model on songs that it has not seen: sections, functions and confidences.

The folder holds Billboard's features, or audio with annotations. Of Billboard, only the songs in
``held_out_songs.txt`` are scored, with a model that was trained without them.
"""

import argparse
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks.corpus import interval, report
from sksegment import Segmentation, Track, recipes
from sksegment._base.arrays import Array
from sksegment.datasets import load_folder
from sksegment.datasets.billboard import load_billboard
from sksegment.datasets.folder import find_annotations
from sksegment.formats.learned import model_in
from sksegment.learned.analysis import analyze
from sksegment.learned.features.pair_features import Sections
from sksegment.learned.model import Model
from sksegment.learned.settings import Settings
from sksegment.segmentation import section_at

N_BINS = 10
HELD_OUT = Path(__file__).with_name("held_out_songs.txt")
ABLATIONS: dict[str, dict[str, Any]] = {
    "without the review model": {"review_model": None},
    "without the choice of a bar": {"chooses_bars": False},
    "with no features masked": {"masked_groups": ()},
}


def held_out_songs(folder: Path) -> tuple[list[Track], list[Segmentation]]:
    """Return those of Billboard's songs that `HELD_OUT` lists."""
    tracks, truths = load_billboard(folder)
    names = [*find_annotations(folder, suffixes=[".lab"])]
    kept = np.flatnonzero(np.isin(names, HELD_OUT.read_text("utf-8").split()))
    if not len(kept):
        raise SystemExit(f"none of these songs is listed in {HELD_OUT}")
    return [tracks[index] for index in kept], [truths[index] for index in kept]


def functions_at(segmentation: Segmentation, seconds: np.ndarray) -> np.ndarray:
    """Return the function label at each time."""
    return np.array(segmentation.functions)[section_at(segmentation, seconds)]


def frame_times(truth: Segmentation) -> np.ndarray:
    """Return the times at which function labels are compared, ten a second."""
    return np.arange(0.05, truth.duration, 0.1)


def function_accuracy(truth: Segmentation, found: Segmentation) -> float:
    """Return the share of a song's time that has the right function label."""
    times = frame_times(truth)
    return float(np.mean(functions_at(truth, times) == functions_at(found, times)))


def report_functions(truths: list[Segmentation], found: list[Segmentation]) -> None:
    """Frame accuracy as a mean over songs, and each function label's F over all frames."""
    times = [*map(frame_times, truths)]
    true, predicted = ([*map(functions_at, group, times)] for group in (truths, found))
    print("function labels", interval(map(function_accuracy, truths, found)))
    merged = (
        [np.char.replace(each, "prechorus", "verse") for each in g] for g in (true, predicted)
    )
    accuracies = (np.mean(a == b) for a, b in zip(*merged, strict=True))
    print("with prechorus counted as verse", interval(accuracies))
    a, b = np.concatenate(true), np.concatenate(predicted)
    scores = {n: 2 * np.sum((a == n) & (b == n)) / np.sum([a == n, b == n]) for n in np.unique(a)}
    print(f"over all frames {np.mean(a == b):.3f};", *(f"{n} {f:.3f}" for n, f in scores.items()))


def calibration_error(confidence: np.ndarray, is_right: np.ndarray) -> float:
    """The mean gap between confidence and accuracy, over bins of equal width."""
    bins = np.minimum(confidence * N_BINS, N_BINS - 1).astype(int)
    return float(np.abs(np.bincount(bins, confidence - is_right)).sum() / len(bins))


def majority_functions(truth: Segmentation, found: Segmentation) -> list[str]:
    """Return the true function label that covers most of each found section."""
    samples = functions_at(truth, np.linspace(*found.intervals.T, 52)[1:-1].T).tolist()
    return [max(sorted(set(names)), key=names.count) for names in samples]


def report_calibration(truths: list[Segmentation], found: list[Segmentation]) -> None:
    """A boundary is right within 0.5 s, and a function label if it covers most of a section."""
    rows: dict[str, list[tuple[float, bool]]] = {"boundaries": [], "functions": []}
    for truth, each in zip(truths, found, strict=True):
        away = np.abs(each.boundaries[1:-1, None] - truth.boundaries[1:-1]).min(axis=1, initial=9)
        rows["boundaries"] += zip(each.confidence[1:-1], away <= 0.5, strict=True)
        if truth.functions and each.function_confidence is not None:
            is_right = np.equal(each.functions, majority_functions(truth, each))
            rows["functions"] += zip(each.function_confidence, is_right, strict=True)
    for name, pairs in rows.items():
        if pairs:
            confidence, is_right = np.array(pairs).T
            error = calibration_error(confidence, is_right)
            means = f"mean confidence {confidence.mean():.3f}, right {is_right.mean():.3f}"
            print(f"calibration error of {name} {error:.3f} ({means})")


def report_previews(truths: list[Segmentation], found: list[Segmentation], chorus: str) -> None:
    """Of the songs that have a chorus, the share whose preview starts with 10 s of mostly that."""
    hits = []
    for truth, each in zip(truths, found, strict=True):
        named = truth.replace(functions=truth.functions or truth.labels)
        if chorus in named.functions:
            opening = each.preview()[0] + np.arange(0.05, 10, 0.1)
            hits.append(np.mean(functions_at(named, opening) == chorus) > 0.5)
    if hits:
        print("previews that start with the chorus", interval(hits))


def report_missed_choruses(truths: list[Segmentation], found: list[Segmentation]) -> None:
    """Print the share of the songs with a chorus in which no section is called one."""
    pairs = zip(truths, found, strict=True)
    missed = [
        "chorus" not in each.functions for truth, each in pairs if "chorus" in truth.functions
    ]
    print("songs with a chorus in which none is found", interval(missed))


class Unconstrained(Model):
    """A model that lets the sections of one label have different function labels."""

    def function_labels(self, logits: Array, sections: Sections, labels: Array) -> Any:
        return super().function_labels(logits, sections, np.arange(len(labels)))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--model", type=Path, help="default: the shipped one")
    parser.add_argument("--chorus", default="chorus", help="its name or label in the annotations")
    parser.add_argument("--without", metavar="VIEW", help="leave out a view, such as sung_words")
    args = parser.parse_args()
    is_billboard = any(args.folder.glob("*.npz"))
    if is_billboard and not args.model:
        parser.error("the shipped model was fitted to these songs; give --model")
    X, truths = held_out_songs(args.folder) if is_billboard else load_folder(args.folder)
    extractor, segmenter = recipes.learned(model=args.model)
    extractor.set_params(views=[view for view in extractor.views if view.name != args.without])
    tracks = X if is_billboard else extractor.transform(X)
    found = segmenter.predict(tracks)
    report(args.folder.name, truths, found)
    whole = model_in(segmenter.model)
    for name, change in ABLATIONS.items():
        ablated = replace(whole, **change)
        report(name, truths, [analyze(track, ablated, Settings()) for track in tracks])
    if truths[0].functions:
        report_functions(truths, found)
        report_missed_choruses(truths, found)
        print("without the rule that one label has one function label:")
        model = Unconstrained(**vars(whole))
        report_functions(truths, [analyze(track, model, Settings()) for track in tracks])
    report_calibration(truths, found)
    report_previews(truths, found, args.chorus)


if __name__ == "__main__":
    main()
