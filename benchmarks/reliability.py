"""How often a function label is right at each confidence, on the held-out Billboard songs.

The model must have been trained without the songs in ``held_out_songs.txt``.
"""

import argparse
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from benchmarks.held_out import N_BINS, calibration_error, held_out_songs, majority_functions
from sksegment import recipes

# A bin with fewer sections than this is not drawn.
FEWEST_DRAWN = 10
HIGH_CONFIDENCE = 0.8


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("billboard", type=Path)
    parser.add_argument("--model", type=Path, required=True)
    parser.add_argument("--picture", type=Path, help="a file for the reliability diagram")
    args = parser.parse_args()
    tracks, truths = held_out_songs(args.billboard)
    results = recipes.learned(model=args.model)["segment"].predict(tracks)
    pairs = [*zip(truths, results, strict=True)]
    without = [pair for pair in pairs if "chorus" not in pair[0].functions]
    # These arrays have one entry for each section that was found, in all songs.
    functions = np.concatenate([found.functions for found in results])
    all_confidence = np.concatenate([found.function_confidence for found in results])
    are_right = functions == np.concatenate([majority_functions(*pair) for pair in pairs])
    lacks_chorus = np.concatenate(
        [["chorus" not in truth.functions] * len(found.functions) for truth, found in pairs]
    )
    subsets = {
        f"{len(pairs)} songs": np.ones_like(lacks_chorus),
        f"{len(without)} songs without a chorus": lacks_chorus,
    }
    figure = Figure(figsize=(5, 4.4), layout="constrained")
    ax = figure.subplots()
    ax.plot([0, 1], [0, 1], ":", color="grey")
    for name, is_inside in subsets.items():
        confidence, is_right = all_confidence[is_inside], are_right[is_inside]
        label = f"{name}: error {calibration_error(confidence, is_right):.3f}"
        print(label)
        bins = np.minimum(confidence * N_BINS, N_BINS - 1).astype(int)
        drawn = np.flatnonzero(np.bincount(bins) >= FEWEST_DRAWN)
        points = [(confidence[bins == n].mean(), is_right[bins == n].mean()) for n in drawn]
        ax.plot(*zip(*points, strict=True), "o-", label=label)
    false = [
        f.function_confidence[np.equal(f.functions, "chorus")].max(initial=0) for _, f in without
    ]
    n_any, n_sure = np.count_nonzero(false), np.count_nonzero(np.array(false) >= HIGH_CONFIDENCE)
    print(f"of those, {n_any} get a chorus, and {n_sure} one with a confidence of .8 or more")
    is_counted = (functions == "chorus") & (all_confidence >= HIGH_CONFIDENCE)
    share = are_right[is_counted].mean()
    print(f"of {is_counted.sum()} such choruses in all songs, {share:.0%} are right")
    ax.set(xlabel="confidence of the function label", ylabel="share that is right")
    ax.legend()
    if args.picture:
        figure.savefig(args.picture, dpi=100)


if __name__ == "__main__":
    main()
