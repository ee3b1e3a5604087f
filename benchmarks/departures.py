"""What each departure from a paper gains: a method's default, less its scores without that one."""

import argparse
import warnings
from pathlib import Path
from typing import Any, NamedTuple

import joblib
import numpy as np
from sklearn.base import clone
from sklearn.pipeline import Pipeline

from benchmarks.corpus import interval, scores
from sksegment import recipes
from sksegment.datasets import load_folder
from sksegment.exceptions import NoEffectWarning

METHODS = ("laplacian", "snf", "subspace", "eigenblock", "olda")
METRICS = ("F0.5", "F3", "pairwise")
ONE_LEVEL = {"decode": False, "regroup": False}
# These are departures of all five methods, with the values that switch each off.
SHARED = {
    "decode": False,
    "regroup": False,
    "downbeats": False,
    "length_prior": 0,
    "change_weight": 0,
    "silence": False,
    "transpositions": 0,
}
# These choose one level, or label it, so they are measured where one level is the result.
OF_ONE_LEVEL = {"selection", "penalty", "stand_in"}
# These cannot be set alone, or do not act on the default's features.
LEFT_OUT = {"tau", "lam", "standardize", "mean_duration"}


class Departure(NamedTuple):
    """The last step's parameters with a departure, and those that take it back."""

    kept: dict[str, Any]
    taken_back: dict[str, Any]


def departures_of(pipeline: Pipeline) -> dict[str, Departure]:
    own = pipeline["segment"].get_params()
    found = {"all steps on bars": Departure({}, ONE_LEVEL | {"downbeats": False})}
    for name, value in (SHARED | pipeline["segment"].paper_settings).items():
        if name not in LEFT_OUT and own[name] != value:
            kept = ONE_LEVEL if name in OF_ONE_LEVEL else {}
            found[name] = Departure(kept, kept | {name: value})
    return found


def scores_of_track(pipeline: Pipeline, path: Path, truth: Any) -> dict[str, np.ndarray]:
    """Return the default's scores, and the gain of each departure."""
    known: dict[str, np.ndarray] = {}
    inputs: dict[str, Any] = {}

    def score(parameters: dict[str, Any]) -> np.ndarray:
        if repr(parameters) not in known:
            step = clone(pipeline["segment"]).set_params(**parameters)
            # Without the steps on bars, a method goes back to the frames of its paper.
            features = {**step.audio_features}
            if repr(features) not in inputs:
                earlier = clone(pipeline[:-1])
                earlier["features"].set_params(**features)
                inputs[repr(features)] = earlier.transform(path)
            row = scores(truth, step.predict(inputs[repr(features)]))
            known[repr(parameters)] = np.array([row[name] for name in METRICS])
        return known[repr(parameters)]

    with warnings.catch_warnings(action="ignore", category=NoEffectWarning):
        return {"the default": score({})} | {
            name: score(kept) - score(taken_back)
            for name, (kept, taken_back) in departures_of(pipeline).items()
        }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--method", nargs="+", choices=METHODS, default=METHODS)
    parser.add_argument("--jobs", type=int, default=1)
    args = parser.parse_args()
    pairs = list(zip(*load_folder(args.folder), strict=True))
    for method in args.method:
        pipeline = recipes.RECIPES[method]()
        rows = joblib.Parallel(args.jobs)(
            joblib.delayed(scores_of_track)(pipeline, *pair) for pair in pairs
        )
        print(f"{method:20}", " | ".join(METRICS))
        for name in rows[0]:
            columns = np.transpose([row[name] for row in rows])
            print(f"{name:20}", " | ".join(map(interval, columns)), flush=True)


if __name__ == "__main__":
    main()
