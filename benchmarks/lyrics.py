"""Score the function labels against the times of lyrics, or on music that is no song.

The folder holds audio with NAME.lines ("verse" or "chorus" for each sung line), with NAME.stanzas
(a letter for each stanza, of which those that return count as the chorus), or with neither.
"""

import argparse
from pathlib import Path

import numpy as np

from benchmarks.corpus import interval
from benchmarks.held_out import functions_at
from sksegment import Segmentation, recipes
from sksegment.audio.sources import is_audio_file
from sksegment.learned.decoding.labelling import SONG_FUNCTIONS

STEP = 0.1


def sung_times(path: Path) -> tuple[np.ndarray, np.ndarray] | None:
    """Return times at which the chorus is sung, and times at which a verse is."""
    lines, stanzas = path.with_suffix(".lines"), path.with_suffix(".stanzas")
    if not lines.exists() and not stanzas.exists():
        return None
    rows = [
        line.split("\t") for line in (lines if lines.exists() else stanzas).read_text().splitlines()
    ]
    names = [name for _, _, name in rows]
    if not lines.exists():
        names = ["chorus" if names.count(name) > 1 else "verse" for name in names]
    spans = [np.arange(float(start), float(end), STEP) for start, end, _ in rows]
    chorus, verse = (
        np.concatenate([[], *(span for span, own in zip(spans, names, strict=True) if own == name)])
        for name in ("chorus", "verse")
    )
    return chorus, verse


def share_with_song_labels(found: Segmentation) -> float:
    """Return the share of the time that is a verse, prechorus, chorus or bridge with no "?"."""
    is_claimed = np.isin(found.functions, SONG_FUNCTIONS) & (found.function_confidence >= 0.5)
    return float(np.diff(found.boundaries) @ is_claimed / found.duration)


def scores(path: Path, found: Segmentation) -> dict[str, float]:
    """Each is a share of time, in one recording."""
    row = {"time with a confident song label": share_with_song_labels(found)}
    if times := sung_times(path):
        chorus, verse = (functions_at(found, each) == "chorus" for each in times)
        row |= {"chorus called chorus": chorus.mean()} if len(chorus) else {}
        row |= {"verse not called chorus": 1 - verse.mean()} if len(verse) else {}
        if len(chorus) and len(verse):
            row["balanced accuracy"] = (chorus.mean() + 1 - verse.mean()) / 2
    return row


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folders", type=Path, nargs="+")
    parser.add_argument("--model", type=Path, help="default: the shipped one")
    parser.add_argument("--without", metavar="VIEW", help="leave out a view, such as sung_words")
    args = parser.parse_args()
    pipeline = recipes.learned(model=args.model)
    views = [view for view in pipeline["features"].views if view.name != args.without]
    pipeline.set_params(features__views=views)
    for folder in args.folders:
        paths = [*filter(is_audio_file, sorted(folder.iterdir()))]
        rows = [scores(path, pipeline.predict(path)) for path in paths]
        print(folder.name)
        for name in dict.fromkeys(name for row in rows for name in row):
            print(f"  {name}: {interval(row[name] for row in rows if name in row)}")


if __name__ == "__main__":
    main()
