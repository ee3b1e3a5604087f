"""Compare a model with that of a release, song by song, with paired 95% intervals.

Each folder holds audio, with annotations, with the times of its lyrics, or with neither. The
output is a table in Markdown. Each model gets the features and the beats that it was made for.

A folder may also hold Billboard's features. Then only the songs in ``held_out_songs.txt`` are
scored, and both models must have been trained without them, each by the scripts of its own version.
"""

import argparse
from pathlib import Path

from benchmarks import corpus, held_out, lyrics
from benchmarks.beside import checked_out
from sksegment import Segmentation, recipes
from sksegment.audio.sources import is_audio_file

LAST_RELEASE = "b10101e"


def scores(path: Path, found: Segmentation) -> dict[str, float]:
    """Return every score that the files beside a recording allow."""
    annotation = path.with_suffix(".lab")
    row = corpus.scores(Segmentation.read(annotation), found) if annotation.exists() else {}
    return row | lyrics.scores(path, found)


def rows_of(model: Path | None, folder: Path) -> list[dict[str, float]]:
    """Return the scores of each song in the folder."""
    pipeline = recipes.learned(model=model)
    if not corpus.is_billboard(folder):
        paths = filter(is_audio_file, sorted(folder.iterdir()))
        return [scores(path, pipeline.predict(path)) for path in paths]
    tracks, truths = held_out.held_out_songs(folder)
    return [
        corpus.scores(truth, found) | {"function labels": held_out.function_accuracy(truth, found)}
        for truth, found in zip(truths, pipeline["segment"].predict(tracks), strict=True)
    ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folders", type=Path, nargs="+")
    parser.add_argument("--model", type=Path, help="default: the shipped one")
    parser.add_argument("--release", default=LAST_RELEASE, help="the commit to compare with")
    parser.add_argument("--release-model", type=Path, help="default: the one that it shipped")
    args = parser.parse_args()
    if any(map(corpus.is_billboard, args.folders)) and not (args.model and args.release_model):
        parser.error(
            "the shipped models were fitted to Billboard; give --model and --release-model"
        )
    print("| music | score | the release | this model | difference |\n" + "| --- " * 5 + "|")
    with checked_out(args.release) as earlier:
        released = args.release_model or earlier / "sksegment" / "models" / "learned.npz"
        for folder in args.folders:
            old_rows, new_rows = (rows_of(model, folder) for model in (released, args.model))
            for name in dict.fromkeys(name for row in old_rows for name in row):
                old, new = ([r[name] for r in rows if name in r] for rows in (old_rows, new_rows))
                means = (corpus.interval(each).split()[0] for each in (old, new))
                change = corpus.interval(b - a for a, b in zip(old, new, strict=True))
                print("", folder.name, name, *means, change, "", sep=" | ", flush=True)


if __name__ == "__main__":
    main()
