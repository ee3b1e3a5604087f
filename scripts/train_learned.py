"""Fit the shipped model to the McGill Billboard chroma and annotations.

python -m scripts.train_learned BILLBOARD_FOLDER
"""

import argparse
from pathlib import Path

from benchmarks.corpus import load_billboard
from sksegment import LearnedSegmenter

SHIPPED = Path(__file__).parent.parent / "sksegment" / "models" / "learned.npz"


def untrained() -> LearnedSegmenter:
    """The settings of the shipped model, which the cross-validation uses too."""
    return LearnedSegmenter(n_networks=3, n_steps=6000, n_stretches=1, random_state=0)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--output", type=Path, default=SHIPPED)
    args = parser.parse_args()
    untrained().fit(*load_billboard(args.folder)).save(args.output)


if __name__ == "__main__":
    main()
