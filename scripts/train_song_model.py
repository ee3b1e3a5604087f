"""Fit the song model, and add it to a model from scripts.train_learned.

python -m scripts.train_song_model SYNTHESIZED_FOLDER INSTRUMENTAL_FOLDER

The second folder has a folder of real instrumental pieces for each composer. Before the last fit,
each composer is scored with a song model that was fitted to the others.
"""

import argparse
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np

from benchmarks.corpus import interval
from benchmarks.lyrics import share_with_song_labels
from scripts.train_learned import SHIPPED, forked, heard_track
from sksegment import Recording
from sksegment.features import presets
from sksegment.features.extraction import extract_recording
from sksegment.formats import learned as files
from sksegment.formats.model import StoredModel
from sksegment.learned.analysis import analyze
from sksegment.learned.model import Model
from sksegment.learned.training import song_model


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("synthesized", type=Path)
    parser.add_argument("instrumental", type=Path)
    parser.add_argument("--model", type=Path, default=SHIPPED, help="it is written again")
    parser.add_argument("--jobs", type=int, default=2)
    args = parser.parse_args()
    stored, settings = files.load(args.model)
    model, mapper = files.model_in(stored), partial(forked, n_jobs=args.jobs)
    # Only the records with the codec of the real pieces are used.
    made = [
        path
        for kind in ("songs", "instrumentals")
        for path in sorted((args.synthesized / kind).glob("*.ogg"))
    ]
    real = sorted(args.instrumental.glob("*/*.ogg"))
    tracks = mapper(lambda path: extract_recording(Recording(path), presets.LEARNED).track, real)
    pieces = mapper(lambda path: song_model.describe_piece(heard_track(path), model), made)
    pieces += mapper(lambda track: song_model.describe_piece(track, model), tracks)
    folders = np.array([path.parent.name for path in made + real])

    def fitted(without: str = "") -> Model:
        rows = np.flatnonzero(folders != without)
        are_songs = (folders[rows] == "songs").tolist()
        regression = song_model.fit([pieces[n] for n in rows], are_songs, np.random.default_rng(0))
        return replace(model, song_model=regression)

    for composer in dict.fromkeys(folders[len(made) :].tolist()):
        held_out = fitted(without=composer)
        own = [
            each for each, path in zip(tracks, real, strict=True) if path.parent.name == composer
        ]
        shares = [share_with_song_labels(analyze(track, held_out, settings)) for track in own]
        overall = np.average(shares, weights=[track.duration for track in own])
        print(f"{composer}: {interval(shares)} of a piece, {overall:.3f} of all the time")
    files.save(args.model, StoredModel(files.METHOD, {}, fitted().to_arrays()), settings)


if __name__ == "__main__":
    main()
