"""Try the claims of the papers on a folder of annotated audio."""

import argparse
from pathlib import Path
from typing import Any

import numpy as np
from sklearn.base import clone
from sklearn.model_selection import GridSearchCV, cross_val_predict

from benchmarks.corpus import interval, load_corpus, report
from sksegment import (
    NMFSegmenter,
    OLDATransformer,
    SelfSimilarity,
    SimilarityFusion,
    SpectralSegmenter,
    SubspaceClusterer,
    Track,
    recipes,
)
from sksegment._input.parameters import WITHOUT_DECODING
from sksegment.metrics import boundary_scores, get_scorer, oracle_score, pairwise_scores

# The paper tunes on ten songs. These ranges hold its values.
N_TUNING = 10
LAMBDAS = {
    "ridge": [0.001, 0.01, 0.1, 0.3, 1.0, 3.0],
    "sparse": [0.1, 0.3, 0.7],
    "low_rank": [0.03, 0.1, 0.5, 1.1],
}


def laplacian(paths: list[Path], truths: list[Any], args: argparse.Namespace) -> None:
    """The paper's choice of a level against fixed ones and the best."""
    features, paper = recipes.laplacian(paper=True, memory=args.cache)
    tracks = features.transform(paths)
    found = paper.predict(tracks)
    report("laplacian, paper", truths, found)
    for count in (2, 4, 6, 8, 10):
        report(f"laplacian, paper, m = {count}", truths, [f.levels[count - 2] for f in found])
    print(f"the best level's pairwise F: {np.mean([*map(oracle_score, truths, found)]):.3f}")


def snf(paths: list[Path], truths: list[Any], args: argparse.Namespace) -> None:
    """As published: fusion against each view, with and without CREMA, and κ = 3 against 10."""
    options = {"crema_weights": args.crema_weights, "memory": args.cache}
    features, paper = recipes.snf(paper=True, **options)
    tracks = features.transform(paths)
    variants: dict[str, dict[str, Any]] = {name: {"views": name} for name in tracks[0].views}
    variants |= {"no CREMA": {"views": ["mfcc", "chroma", "tempogram"]}, "kappa 10": {"kappa": 10}}
    for name, settings in (variants | {"all views": {}}).items():
        report(f"snf, paper, {name}", truths, clone(paper).set_params(**settings).predict(tracks))
    report("snf, default, all views", truths, recipes.snf(**options).predict(paths))


def snf_correlation(paths: list[Path], truths: list[Any], args: argparse.Namespace) -> None:
    """Correlate the default fusion, off the diagonal, with the mean of its views fused singly."""
    correlations = []
    for track in recipes.snf(memory=args.cache)["features"].transform(paths):
        together, *singly = (
            SimilarityFusion(views=views).transform(track).views["affinity"]
            for views in (None, *track.views)
        )
        cells = np.triu_indices(len(together), 1)
        correlations.append(np.corrcoef(together[cells], np.mean(singly, axis=0)[cells])[0, 1])
    print("correlation with the mean of the views fused one by one", interval(correlations))


def subspace(paths: list[Path], truths: list[Any], args: argparse.Namespace) -> None:
    """The paper's table with K = 4: λ tuned on the first ten songs, and pairwise F on the rest."""

    def pairwise(model: Any, tracks: list[Track], part: slice) -> float:
        pairs = zip(truths[part], model.predict(tracks[part]), strict=True)
        return float(np.mean([pairwise_scores(*pair, frame_size=0.25).f for pair in pairs]))

    tuning, rest = slice(N_TUNING), slice(N_TUNING, None)
    for view in ("atm", "mfcc", "salience_chroma"):
        features, paper = recipes.subspace(paper=True, view=view, memory=args.cache)
        tracks = features.transform(paths)
        graphs = SelfSimilarity(metric="correlation", smoothing=8, gabor_width=3).transform(tracks)
        print(f"{view:16} cosine    {pairwise(SpectralSegmenter(n_clusters=4), graphs, rest):.3f}")
        for method, values in LAMBDAS.items():
            model = clone(paper).set_params(method=method, tol=5e-4 if method == "ridge" else 1e-2)
            trials = [pairwise(model.set_params(lam=lam), tracks, tuning) for lam in values]
            best = values[np.argmax(trials)]
            score = pairwise(model.set_params(lam=best), tracks, rest)
            print(f"{view:16} {method:9} {score:.3f} at λ = {best:g}", flush=True)


def subspace_count(X: list[Any], truths: list[Any], args: argparse.Namespace) -> None:
    """The consensus's choice of K against each fixed K. It takes Billboard's features too."""
    found = SubspaceClusterer(**WITHOUT_DECODING).predict(X)
    report("subspace, consensus", truths, found)
    for count, levels in enumerate(zip(*(each.levels for each in found), strict=False), 2):
        report(f"subspace, K = {count}", truths, levels)


def eigenblock(paths: list[Path], truths: list[Any], args: argparse.Namespace) -> None:
    """The same NMF on the converted matrix, on the paths, and on the plain similarities."""
    features, similarity, paper = recipes.eigenblock(paper=True, memory=args.cache)
    tracks = features.transform(paths)
    report("eigenblock, paper", truths, paper.predict(similarity.transform(tracks)))
    for name, step in {"paths": similarity, "plain similarity": SelfSimilarity()}.items():
        report(f"NMF of the {name}", truths, NMFSegmenter().predict(step.transform(tracks)))


def olda(paths: list[Path], truths: list[Any], args: argparse.Namespace) -> None:
    """Five folds with λ chosen inside each, as published and with our scaling, both cut by AIC."""
    for paper, criteria in {True: ("ordinal", "pooled_fisher"), False: ("ordinal",)}.items():
        features, shipped = recipes.olda(paper=paper, memory=args.cache)
        features.set_params(**shipped.set_params(**WITHOUT_DECODING).audio_features)
        tracks, name = features.transform(paths), "paper" if paper else "our scaling"
        for criterion in criteria:
            model = clone(shipped).set_params(model=None, criterion=criterion)
            grid = {"lam": [1, 1e2, 1e4, 1e6, 1e9]}
            search = GridSearchCV(model, grid, scoring=get_scorer("boundary_f_0.5"), cv=3)
            found = list(cross_val_predict(search, tracks, truths, cv=5))
            report(f"olda, {name}, {criterion}", truths, found)
            recall = [boundary_scores(*p, window=3).recall for p in zip(truths, found, strict=True)]
            print(f"{'':32} recall within 3 s {np.mean(recall):.3f}")
        native = OLDATransformer(criterion="none", standardize=not paper, penalty=1 if paper else 3)
        native.set_params(**WITHOUT_DECODING)
        report(f"olda, {name}, no projection", truths, native.predict(tracks))


def main() -> None:
    claims = (laplacian, snf, snf_correlation, subspace, subspace_count, eigenblock, olda)
    papers = {claim.__name__: claim for claim in claims}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("paper", choices=papers)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--cache", help="a folder in which to keep features")
    parser.add_argument("--crema-weights")
    args = parser.parse_args()
    papers[args.paper](*load_corpus(args.folder), args)


if __name__ == "__main__":
    main()
