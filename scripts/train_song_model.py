"""Fit the song model, and add it to a model from scripts.train_learned.

python -m scripts.train_song_model SYNTHESIZED_FOLDER INSTRUMENTAL_FOLDER...

Each later folder has a folder of real instrumental pieces for each composer. The shipped model had
those that its card credits, of which scripts.gather_instrumentals collects some.
"""

import argparse
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np

from scripts.train_learned import SHIPPED, forked, heard_track
from sksegment import Recording
from sksegment.features import presets
from sksegment.features.extraction import extract_recording
from sksegment.formats import learned as files
from sksegment.formats.model import StoredModel
from sksegment.learned.training import song_model
from sksegment.nn.ensemble import NetworkInput


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("synthesized", type=Path)
    parser.add_argument("instrumental", type=Path, nargs="+")
    parser.add_argument("--model", type=Path, default=SHIPPED)
    parser.add_argument("--output", type=Path, help="default: the model is written again")
    parser.add_argument("--hold-out", metavar="COMPOSER", help="a folder of pieces to leave out")
    parser.add_argument("--jobs", type=int, default=2)
    args = parser.parse_args()
    pieces = [path for folder in args.instrumental for path in sorted(folder.glob("*/*.ogg"))]
    if args.hold_out and args.hold_out not in {path.parent.name for path in pieces}:
        parser.error(f"none of the instrumental folders has a folder {args.hold_out}")
    stored, settings = files.load(args.model)
    model, mapper = files.model_in(stored), partial(forked, n_jobs=args.jobs)
    # Only the records with the codec of the real pieces are used.
    made = [
        path
        for kind in ("songs", "instrumentals")
        for path in sorted((args.synthesized / kind).glob("*.ogg"))
    ]
    real = [path for path in pieces if path.parent.name != args.hold_out]

    def describe(path: Path) -> NetworkInput:
        if path in made:
            return song_model.describe_piece(heard_track(path), model)
        track = extract_recording(Recording(path), presets.LEARNED).track
        return song_model.describe_piece(track, model)

    are_songs = [path.parent.name == "songs" for path in made] + [False] * len(real)
    regression = song_model.fit(mapper(describe, made + real), are_songs, np.random.default_rng(0))
    arrays = replace(model, song_model=regression).to_arrays()
    files.save(args.output or args.model, StoredModel(files.METHOD, {}, arrays), settings)


if __name__ == "__main__":
    main()
