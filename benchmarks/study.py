"""Time one comparison of the five papers against five separate runs, on a folder of music."""

import argparse
import warnings
from functools import partial
from pathlib import Path

from threadpoolctl import threadpool_limits

import sksegment
from benchmarks.timing import in_turns
from sksegment.datasets import load_folder
from sksegment.metrics import boundary_scores, pairwise_scores

PAPERS = ["laplacian", "snf", "subspace", "eigenblock", "olda"]


def run_alone(method: str, X: list[Path], y: list[sksegment.Segmentation]) -> None:
    """Segment and score each file, as one would without `compare`."""
    for path, truth in zip(X, y, strict=True):
        found = sksegment.segment(path, method)
        boundary_scores(truth, found, window=0.5)
        boundary_scores(truth, found, window=3)
        pairwise_scores(truth, found)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="audio files, each beside its annotation")
    X, y = load_folder(parser.parse_args().folder)
    work = {method: partial(run_alone, method, X, y) for method in PAPERS}
    times = in_turns(work | {"together": partial(sksegment.compare, PAPERS, X, y)}, 2)
    together, apart = times.pop("together"), sum(times.values())
    print(f"compare {together:.1f} s, five separate runs {apart:.1f} s; {together / apart:.2f}")


if __name__ == "__main__":
    with threadpool_limits(1), warnings.catch_warnings(action="ignore"):
        main()
