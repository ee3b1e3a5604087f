"""Compare a model with that of a release, song by song, with paired 95% intervals.

Each folder holds audio, with annotations, with the times of its lyrics, or with neither. The
output is a table in Markdown. Each model gets the features and the beats that it was made for.
"""

import argparse
from pathlib import Path

from benchmarks import corpus, lyrics
from benchmarks.beside import checked_out
from sksegment import Segmentation, recipes
from sksegment.audio.sources import is_audio_file

LAST_RELEASE = "b10101e"


def scores(path: Path, found: Segmentation) -> dict[str, float]:
    """Return every score that the files beside a recording allow."""
    annotation = path.with_suffix(".lab")
    row = corpus.scores(Segmentation.read(annotation), found) if annotation.exists() else {}
    return row | lyrics.scores(path, found)


def rows_of(model: Path | None, paths: list[Path]) -> list[dict[str, float]]:
    pipeline = recipes.learned(model=model)
    return [scores(path, pipeline.predict(path)) for path in paths]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folders", type=Path, nargs="+")
    parser.add_argument("--model", type=Path, help="default: the shipped one")
    parser.add_argument("--release", default=LAST_RELEASE, help="the commit to compare with")
    args = parser.parse_args()
    print("| music | score | the release | this model | difference |\n" + "| --- " * 5 + "|")
    with checked_out(args.release) as earlier:
        released = earlier / "sksegment" / "models" / "learned.npz"
        for folder in args.folders:
            paths = [*filter(is_audio_file, sorted(folder.iterdir()))]
            old_rows, new_rows = (rows_of(model, paths) for model in (released, args.model))
            for name in dict.fromkeys(name for row in old_rows for name in row):
                old, new = ([r[name] for r in rows if name in r] for rows in (old_rows, new_rows))
                means = (corpus.interval(each).split()[0] for each in (old, new))
                change = corpus.interval(b - a for a, b in zip(old, new, strict=True))
                print("", folder.name, name, *means, change, "", sep=" | ", flush=True)


if __name__ == "__main__":
    main()
