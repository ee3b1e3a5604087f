"""Fit the shipped OLDA projection to synthesized songs: python -m scripts.train_olda"""

from pathlib import Path

import numpy as np

from sksegment import FeatureExtractor, OLDATransformer
from sksegment.datasets import make_song
from sksegment.recipes import OLDA_VIEWS

SHIPPED = Path(__file__).parent.parent / "sksegment" / "models" / "olda.npz"


def main() -> None:
    rng, model, features = np.random.default_rng(0), OLDATransformer(), FeatureExtractor(OLDA_VIEWS)
    for seed in range(40):
        form, bars = rng.choice([*"ABCDE"], 12).tolist(), rng.choice([4, 8, 8, 12], 12).tolist()
        audio, truth = make_song(form, bars=bars, tempo=rng.uniform(85, 150), random_state=seed)
        model.partial_fit(features.transform(audio), truth)
    model.save(SHIPPED)


if __name__ == "__main__":
    main()
