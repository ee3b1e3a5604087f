"""A search over 24 settings of μ and m on six songs with cached features, beside a commit."""

import argparse
import copy
import tempfile
from pathlib import Path

import numpy as np

from benchmarks.beside import FIRST_RELEASE, compare
from sksegment import recipes
from sksegment.datasets import load_folder

MU, COUNTS = ["auto", 0.3, 0.5, 0.7], [2, 3, 4, 5, 6, 8]
SEARCH = """
import json, time
from sklearn.model_selection import GridSearchCV
from sksegment import recipes
from sksegment.datasets import load_folder

X, y = (part[:6] for part in load_folder({folder!r}))
pipeline = recipes.laplacian(memory={cache!r})
pipeline["features"].transform(X)
search = GridSearchCV(pipeline, {grid!r}, cv=3)
start = time.perf_counter()
scores = search.fit(X, y).cv_results_["mean_test_score"].tolist()
print(json.dumps(dict(seconds=time.perf_counter() - start, scores=scores)))
"""


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--beside", default=FIRST_RELEASE, metavar="COMMIT")
    args = parser.parse_args()
    grid = {"segment__mu": MU, "segment__n_clusters": COUNTS}
    with tempfile.TemporaryDirectory() as cache:
        code = SEARCH.format(folder=str(args.folder.resolve()), cache=cache, grid=grid)
        scores = compare("search", args.beside, code)[1]["scores"]
    paths, truths = (part[:6] for part in load_folder(args.folder))
    tracks, separate = recipes.laplacian()["features"].transform(paths), []
    for mu in MU:
        for count in COUNTS:
            model = recipes.laplacian()["segment"].set_params(mu=mu, n_clusters=count)
            # Copies, so that nothing is remembered from one setting to the next.
            separate.append(model.score(copy.deepcopy(tracks), truths))
    print(
        f"largest difference from separate runs: {np.abs(np.subtract(scores, separate)).max():.1g}"
    )


if __name__ == "__main__":
    main()
