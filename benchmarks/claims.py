"""Try the claims of the papers, and our departures from them, on a folder of annotated audio."""

import argparse
from pathlib import Path
from typing import Any

import numpy as np
from sklearn.model_selection import GridSearchCV, cross_val_predict

from benchmarks.corpus import report
from sksegment import (
    LaplacianSegmenter,
    OLDATransformer,
    SelfSimilarity,
    SNFSegmenter,
    SpectralSegmenter,
    SubspaceClusterer,
    Track,
    recipes,
)
from sksegment.datasets import load_folder
from sksegment.metrics import get_scorer, pairwise_scores

PAPER_LAPLACIAN: dict[str, Any] = {
    "n_neighbors": "auto",
    "window": 17,
    "path_width": "neighbors",
    "center": False,
    "min_duration": 0,
    "snap": 0,
}
PAPER_SNF: dict[str, Any] = {
    "bandwidth": 1,
    "include_self": False,
    "self_weight": 0,
    "median_window": 1,
    "min_duration": 0,
    "snap": 0,
}


def laplacian(paths: list[Path], truths: list[Any], args: argparse.Namespace) -> None:
    """The paper's settings against ours."""
    tracks = recipes.laplacian(memory=args.cache)["features"].transform(paths)
    for name, settings in {"paper": PAPER_LAPLACIAN, "no snap": {"snap": 0}, "default": {}}.items():
        report(f"laplacian, {name}", truths, LaplacianSegmenter(**settings).predict(tracks))


def snf(paths: list[Path], truths: list[Any], args: argparse.Namespace) -> None:
    """Fusion against each view, with and without CREMA, and κ = 3 against 10."""
    features = recipes.snf(crema_weights=args.crema_weights, memory=args.cache)["features"]
    tracks, three = features.transform(paths), ["mfcc", "chroma", "tempogram"]
    variants: dict[str, dict[str, Any]] = {name: {"views": name} for name in tracks[0].views}
    variants |= {
        "three views": {"views": three},
        **({"four views": {}} if args.crema_weights else {}),
        "three views, kappa 10": {"views": three, "kappa": 10},
        "three views, paper": {"views": three, **PAPER_SNF},
    }
    for name, settings in variants.items():
        report(f"snf, {name}", truths, SNFSegmenter(**settings).predict(tracks))


def subspace(paths: list[Path], truths: list[Any], args: argparse.Namespace) -> None:
    """The paper's table: pairwise F with K = 4, and with K from equation 8."""
    # One τ for all: the paper's own, tuned to its Gabor filter, nearly always give K = 1 here.
    last_stages = [SpectralSegmenter(n_clusters=4, max_clusters=4), SpectralSegmenter(tau=args.tau)]
    for view in ("mfcc", "salience_chroma", "atm"):
        tracks = recipes.subspace(view=view, memory=args.cache)["features"].transform(paths)
        for method in ("cosine", "ridge", "sparse", "low_rank"):
            model = SubspaceClusterer(method=method, tol=1e-2, max_clusters=2)
            if method == "cosine":
                model = SelfSimilarity(metric="correlation", smoothing=8, gabor_width=3)
            rows = []
            for track, truth in zip(tracks, truths, strict=True):
                graph = Track({"affinity": model.fit(track).affinity_matrix_}, track.times)
                found = [stage.predict(graph) for stage in last_stages]
                rows.append([pairwise_scores(truth, f, frame_size=0.25).f for f in found])
                rows[-1].append(len(set(found[1].labels)))
            fixed, estimated, count = np.mean(rows, axis=0)
            print(
                f"{view:16} {method:9} K=4 {fixed:.3f} | estimated {estimated:.3f} (K {count:.1f})",
                flush=True,
            )


def olda(paths: list[Path], truths: list[Any], args: argparse.Namespace) -> None:
    """Five folds with λ chosen inside each; and what to use before any fit."""
    tracks = recipes.olda(memory=args.cache)["features"].transform(paths)
    for criterion in ("ordinal", "fisher"):
        grid = {"lam": [1, 100, 10_000]}
        search = GridSearchCV(
            OLDATransformer(criterion=criterion), grid, scoring=get_scorer("boundary_f_0.5"), cv=3
        )
        report(f"olda, {criterion}", truths, list(cross_val_predict(search, tracks, truths, cv=5)))
    report(
        "olda, no projection", truths, OLDATransformer(criterion="none", penalty=3).predict(tracks)
    )
    report("olda, shipped", truths, OLDATransformer.pretrained().predict(tracks))


def main() -> None:
    papers = {paper.__name__: paper for paper in (laplacian, snf, subspace, olda)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("paper", choices=papers)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--cache", help="a folder in which to keep features")
    parser.add_argument("--crema-weights")
    parser.add_argument("--tau", type=float, default=0.6)
    args = parser.parse_args()
    papers[args.paper](*load_folder(args.folder), args)


if __name__ == "__main__":
    main()
