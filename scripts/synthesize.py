"""Synthesize the records that the shipped model of sections learns from, and is tested on.

python -m scripts.synthesize BILLBOARD HARMONIX_CSV POP909 SALAMI PIPER_VOICES OUTPUT

It needs ``pip install pyfluidsynth piper-tts``, a folder with the Piper voices that
`scripts.singing.speech` names, and Debian's fluidsynth, fluid-soundfont-gm,
musescore-general-soundfont-lossless, mma, ffmpeg and espeak-ng. Records that are there already are
kept.

To train on, the output has ``songs``, and ``instrumentals`` that are no songs. The other
folders have forms, voices and instruments that training lacks. ``loops`` has songs on one loop of
chords, whose verses and choruses differ only in words. ``on_time`` and ``pickups`` have the same
songs: in the first each melody enters on its downbeat, and in the second up to a bar early or late.
"""

import argparse
import multiprocessing
import subprocess
from functools import cache, partial
from pathlib import Path

import numpy as np
from scipy.io import wavfile

from scripts.singing import lyrics, records, speech
from scripts.styles import sheets
from scripts.synthesis import plans
from sksegment import Segmentation
from sksegment.audio.blocks import blocks
from sksegment.audio.decode import Decoder

COUNTS = {"songs": 450, "instrumentals": 100, "on_time": 150, "loops": 40, "pickups": 150}
_ENTRIES = {"on_time": lyrics.ON_TIME, "pickups": lyrics.EARLY_OR_LATE}
# One form in this many is kept out of training.
_HELD_OUT = 10
# The shares of the songs that an instrument "sings", and of those in which only the words differ.
_PLAYED_SHARE, _WORDS_ALONE_SHARE = 0.2, 0.2
_DANCE_SHARE = 0.25
# The share of the songs that follow a chart, and the share of those that take the form AABA.
_CHART_SHARE, _AABA_SHARE = 0.45, 0.3
# One record in this many stays a wav file. The others are coded as the real instrumental pieces
# are, so that the codec does not tell a model which is which.
_UNCODED = 4
VORBIS = ("-codec:a", "libvorbis", "-q:a", "0")
_read_sources = cache(sheets.read_sources)
_read_instrumental_forms = cache(plans.read_instrumental_forms)


def _plan(kind: str, sources: sheets.Sources, rng: np.random.Generator) -> plans.Plan:
    """Songs are charts, some of them as waltzes, or modern forms with a verse and a chorus."""
    chart = sources.charts[rng.integers(len(sources.charts))]
    if kind == "songs" and rng.random() < _CHART_SHARE:
        if rng.random() < _AABA_SHARE:
            return plans.as_aaba(chart, rng) or _plan(kind, sources, rng)
        return plans.as_waltz(chart, rng.uniform(80, 190)) if rng.random() < 0.2 else chart
    is_held_out = kind not in ("songs", "instrumentals")
    allowed = [rows for n, rows in enumerate(sources.forms) if (n % _HELD_OUT == 0) == is_held_out]
    one_loop = kind in ("loops", "instrumentals") or rng.random() < 0.5
    plan = plans.from_form(allowed[rng.integers(len(allowed))], chart, rng, one_loop=one_loop)
    is_usual = {"verse", "chorus"} <= {section.function for section in plan.sections}
    return plan if is_usual else _plan(kind, sources, rng)


def _record(kind: str, args: argparse.Namespace, rng: np.random.Generator) -> records.Record:
    sources = _read_sources(args.billboard, args.forms, args.pop909)
    plan = _plan(kind, sources, rng)
    if kind == "instrumentals":
        is_dance = rng.random() < _DANCE_SHARE
        while not is_dance and (plan.genre or len(plan.sections) < 3):
            forms = _read_instrumental_forms(args.salami)
            chart = sources.charts[rng.integers(len(sources.charts))]
            plan = plans.from_instrumental_form(forms[rng.integers(len(forms))], chart, rng)
        return records.instrumental(plan, rng)
    is_played = kind == "songs" and rng.random() < _PLAYED_SHARE
    may_be_alike = kind == "songs" and bool(plan.genre) and not is_played
    return records.song(
        plan,
        [sheet.melody for sheet in sources.pop909],
        None if is_played else args.output / "speech",
        rng,
        held_out=kind != "songs",
        words_alone=kind == "loops" or (may_be_alike and rng.random() < _WORDS_ALONE_SHARE),
        entries=_ENTRIES.get(kind, lyrics.ANY_ENTRY),
    )


def make(item: tuple[str, int], args: argparse.Namespace) -> None:
    """Write a record's audio and annotations, and the mel spectra of its two stems."""
    kind, index = item
    stem = args.output / kind / f"{index:04}"
    if stem.with_suffix(".beats").exists():
        return
    rng = np.random.default_rng([[*COUNTS].index(kind.replace("pickups", "on_time")), index])
    (samples, rate), truth, beats, stems = _record(kind, args, rng)
    truth.write(stem.with_suffix(".lab"))
    Segmentation(truth.boundaries, truth.functions).write(stem.with_suffix(".functions.lab"))
    wavfile.write(wav := stem.with_suffix(".wav"), rate, (samples * 32767).astype(np.int16))
    if index % _UNCODED:
        coded = stem.with_suffix(".ogg")
        subprocess.run(["ffmpeg", "-v", "error", "-y", "-i", wav, *VORBIS, coded], check=True)
        wav.unlink()
    spectra = [
        np.concatenate([block.mel(64, 1024) for block in blocks(Decoder((each, rate)))])
        for each in stems
    ]
    np.save(stem.with_suffix(".stems.npy"), spectra)
    np.savetxt(stem.with_suffix(".beats"), beats, ["%.3f", "%d"], "\t")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    for name in ("billboard", "forms", "pop909", "salami", "piper_voices", "output"):
        parser.add_argument(name, type=Path)
    parser.add_argument("--jobs", type=int, default=2)
    args = parser.parse_args()
    for name in ("speech", *COUNTS):
        (args.output / name).mkdir(parents=True, exist_ok=True)
    for voice in (*speech.VOICES, *speech.HELD_OUT_VOICES):
        speech.record(voice, args.piper_voices, args.output / "speech")
    items = [(kind, index) for kind, count in COUNTS.items() for index in range(count)]
    # All kinds grow together, so that an unfinished folder can already be used.
    items.sort(key=lambda item: item[1] / COUNTS[item[0]])
    with multiprocessing.Pool(args.jobs) as pool:
        pool.map(partial(make, args=args), items, chunksize=1)


if __name__ == "__main__":
    main()
