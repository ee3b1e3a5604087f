"""Fit the shipped model to McGill Billboard and to synthesized songs.

python -m scripts.train_learned SYNTHESIZED_FOLDER BILLBOARD_FOLDER...

The first folder is the output of scripts.synthesize. It runs where processes can fork. Afterwards,
scripts.train_song_model adds the last part.
"""

import argparse
import multiprocessing
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from scipy import ndimage, special

from sksegment import Meter, Recording, Segmentation, Track
from sksegment.audio.decode import RATE, Decoder
from sksegment.audio.sources import is_audio_file
from sksegment.datasets.billboard import load_billboard, with_lines_and_bars
from sksegment.datasets.folder import find_annotations, read_annotation
from sksegment.features import SungWords, presets
from sksegment.features.extraction import extract_recording
from sksegment.formats import learned as files
from sksegment.formats.model import StoredModel
from sksegment.learned.settings import Settings
from sksegment.learned.training.ensembles import Mapper
from sksegment.learned.training.stages import Training
from sksegment.meter import Pulse
from sksegment.segmentation import section_at
from sksegment.track import pulse_of

SHIPPED = Path(__file__).parent.parent / "sksegment" / "models" / "learned.npz"
SETTINGS = Settings(n_networks=4, n_steps=32_000, n_stretches=2)
# Only synthesized music teaches the voice and the MFCCs. On real records, these features pull a
# boundary to the pickup before it, so half of the networks are run without them.
MASKED_GROUPS = ("voice_", "sound_")
# Only one training song in six has no chorus. Unless those songs weigh more, the function model
# expects a chorus in every song.
WEIGHT_WITHOUT_CHORUS = 3
LONGEST_SECONDS = 420
TUNE_BARS = 8
# One synthesized song in this many also gives an excerpt, of this many sections.
SONGS_PER_EXCERPT = 4
EXCERPT_SECTIONS = 2, 3
# The range of the smoothing of the errors that are added to the singing, in frames.
MISHEARD_FRAMES = 5, 60
_work: list[Any] = []


def _do(index: int) -> Any:
    function, items = _work
    return function(items[index])


def forked(function: Callable[[Any], Any], items: Sequence[Any], *, n_jobs: int) -> list[Any]:
    """`map` in processes that inherit the items, which are too large to send."""
    _work[:] = function, items
    with multiprocessing.get_context("fork").Pool(n_jobs) as pool:
        return pool.map(_do, range(len(items)))


def as_if_tracked(bars: np.ndarray, rng: np.random.Generator) -> Pulse:
    """Annotated bars with a tracker's mistakes: half a bar off, or counted twice as fast."""
    halves = (bars[:-1] + bars[1:]) / 2
    lines = [halves, np.union1d(bars, halves), bars][rng.choice(3, p=[0.1, 0.1, 0.8])]
    confidence = np.full(len(lines), rng.uniform(0.7, 1))
    return Pulse(Meter(lines, np.ones(len(lines))), confidence, np.empty(0))


def billboard_songs(
    folder: Path, held_out: set[str], rng: np.random.Generator
) -> list[tuple[Track, Segmentation]]:
    """Read the songs that are not `held_out`, and give half of them a meter, as audio has."""
    songs = []
    names = find_annotations(folder, suffixes=[".lab"])
    for name, track, plain in zip(names, *load_billboard(folder), strict=True):
        if name in held_out:
            continue
        truth = with_lines_and_bars(plain, folder / name)
        if rng.random() < 0.5:
            track = track.replace(**as_if_tracked(truth.meter.beats, rng)._asdict())
        songs.append((track, truth))
    return songs


def split_at_repeats(truth: Segmentation, bars: np.ndarray) -> Segmentation:
    """A boundary every eight bars, where that many follow."""
    starts = []
    for start, end in truth.intervals:
        inside = bars[(bars > start - 0.05) & (bars < end - 0.05)]
        starts += [start, *inside[TUNE_BARS : 1 - TUNE_BARS : TUNE_BARS]]
    at = section_at(truth, np.array(starts))
    names = np.array(truth.labels)[at], np.array(truth.functions)[at]
    return Segmentation([*starts, truth.duration], *names)


def as_if_misheard(track: Track, rng: np.random.Generator) -> Track:
    """Add false and missed singing. The voice network was trained on these very records."""
    view = track.views[SungWords.name].copy()
    noise = ndimage.gaussian_filter1d(rng.normal(size=len(view)), rng.uniform(*MISHEARD_FRAMES))
    logits = special.logit(view[:, 0].clip(0.02, 0.98)) + rng.normal(0.7, 0.8)
    view[:, 0] = special.expit(logits + rng.uniform(0.5, 2) * noise / noise.std())
    return Track({**track.views, SungWords.name: view}, track.times, **pulse_of(track)._asdict())


def truth_of(path: Path) -> Segmentation:
    """Read the annotation of a synthesized record, with its true meter."""
    meter = Meter(*np.loadtxt(path.with_suffix(".beats")).T)
    if path.parent.name == "instrumentals":  # Song labels mean nothing here.
        return Segmentation.read(path.with_suffix(".lab")).replace(meter=meter)
    truth = read_annotation([path.with_suffix(".lab"), path.with_suffix(".functions.lab")])
    # In a modern form, whose labels are words, our band plays the same eight bars over and over.
    # Annotators differ on whether such a repeat is a new section, and so do our songs.
    if any(label.islower() for label in {*truth.labels} - {"silence"}) and int(path.stem) % 2:
        truth = split_at_repeats(truth, meter.downbeats)
    return truth.replace(meter=meter)


def heard_track(path: Path, samples: np.ndarray | None = None) -> Track:
    """Return the features of a synthesized record, or of some of its `samples`.

    They have the meter that our tracker finds, and the errors that real singing would get.
    """
    recording = Recording(path if samples is None else (samples, RATE))
    track = extract_recording(recording, presets.LEARNED).track
    return as_if_misheard(track, np.random.default_rng(int(path.stem)))


def excerpt(path: Path) -> tuple[Track, Segmentation]:
    """Cut a few whole sections from a song, and leave out their function labels.

    A model that knows only whole songs expects an intro, and cuts one off any short piece.
    """
    truth, rng = truth_of(path), np.random.default_rng(int(path.stem))
    count = min(rng.choice(EXCERPT_SECTIONS), len(truth.labels))
    # The longer the sections, the more often they are drawn.
    weights = (truth.boundaries[count:] - truth.boundaries[:-count]) ** 2
    first = rng.choice(len(weights), p=weights / weights.sum())
    start, end = truth.boundaries[[first, first + count]]
    samples = np.concatenate([*Decoder(path)])[round(start * RATE) : round(end * RATE)]
    times, labels = truth.boundaries[first : first + count + 1], truth.labels[first : first + count]
    return heard_track(path, samples), Segmentation(times - start, labels)


def synthesized_records(folder: Path, mapper: Mapper) -> list[tuple[Track, Segmentation]]:
    """Read the songs, the instrumentals, and excerpts of some songs."""
    songs, others = (
        [*filter(is_audio_file, sorted((folder / kind).iterdir()))]
        for kind in ("songs", "instrumentals")
    )
    records = [
        *mapper(lambda path: (heard_track(path), truth_of(path)), songs + others),
        *mapper(excerpt, songs[::SONGS_PER_EXCERPT]),
    ]
    return [record for record in records if record[0].duration < LONGEST_SECONDS]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("synthesized", type=Path)
    parser.add_argument("billboard", type=Path, nargs="+")
    parser.add_argument("--output", type=Path, default=SHIPPED)
    parser.add_argument("--hold-out", type=Path, help="a list of Billboard songs to leave out")
    parser.add_argument("--jobs", type=int, default=2)
    args = parser.parse_args()
    rng, mapper = np.random.default_rng(SETTINGS.random_state), partial(forked, n_jobs=args.jobs)
    held_out = set(args.hold_out.read_text("utf-8").split() if args.hold_out else ())
    charts = [song for folder in args.billboard for song in billboard_songs(folder, held_out, rng)]
    records = synthesized_records(args.synthesized, mapper)
    training = Training(
        SETTINGS,
        rng,
        mapper=mapper,
        masked_groups=MASKED_GROUPS,
        weight_without_chorus=WEIGHT_WITHOUT_CHORUS,
    )
    model = training.fit(charts + records)
    files.save(args.output, StoredModel(files.METHOD, {}, model.to_arrays()), SETTINGS)


if __name__ == "__main__":
    main()
