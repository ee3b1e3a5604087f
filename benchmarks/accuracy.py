"""Compare methods on a folder of audio with annotations, or on one of Billboard's features."""

import argparse
from pathlib import Path
from typing import Any

from sklearn.frozen import FrozenEstimator

import sksegment
from benchmarks.corpus import is_billboard, load_corpus
from sksegment import OLDATransformer, Segmentation, recipes
from sksegment._run.methods import OPTIONS
from sksegment._run.study.plan import scoring_of_the_manual


class StoredEstimates:
    """The results of another program, as NAME.lab in a folder."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder

    def predict(self, X: list[Path]) -> list[Segmentation]:
        return [Segmentation.read(self.folder / f"{path.stem}.lab") for path in X]


def estimator_of(method: str, *, paper: bool, on_features: bool) -> Any:
    """Return a recipe that keeps its shipped model. Given features, it has no extractor."""
    pipeline = recipes.configured(method, paper=paper if "paper" in OPTIONS[method] else None)
    if on_features and method in ("olda", "vote"):  # The shipped projection needs its own views.
        step = "segment" if method == "olda" else "segment__olda"
        pipeline.set_params(**{step: OLDATransformer(criterion="none")})
    return FrozenEstimator(pipeline[1:] if on_features else pipeline)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--method", nargs="+", choices=recipes.RECIPES, default=[*recipes.RECIPES])
    parser.add_argument("--paper", action="store_true", help="as published")
    parser.add_argument("--jobs", type=int, default=1)
    parser.add_argument("--estimates", type=Path, help="score this folder of NAME.lab instead")
    parser.add_argument("--against", help="also print each method's paired gain over this one")
    args = parser.parse_args()
    (X, y), on_features = load_corpus(args.folder), is_billboard(args.folder)
    methods = {
        name: estimator_of(name, paper=args.paper, on_features=on_features) for name in args.method
    }
    if on_features and methods.pop("learned", None):
        print("learned was fitted to these songs; see benchmarks.held_out")
    if args.estimates:
        methods = {args.estimates.name: StoredEstimates(args.estimates)}
    result = sksegment.compare(methods, X, y, scoring=scoring_of_the_manual(y), n_jobs=args.jobs)
    print(result)
    if args.against:
        print(result.differences(args.against).round(3).to_string())


if __name__ == "__main__":
    main()
