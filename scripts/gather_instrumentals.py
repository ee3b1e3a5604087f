"""Gather real instrumental music from Debian's games, for scripts.train_song_model.

python -m scripts.gather_instrumentals OUTPUT

It needs ffmpeg, and Debian's naev-data (0.8.2) and fretsonfire-songs-sectoid. The output has a
folder for each composer. The pieces are taken to have no singing; no one has listened to check.
"""

import argparse
import subprocess
from pathlib import Path

from scripts.synthesize import VORBIS
from sksegment.audio.decode import RATE

NAEV, SECTOID = "usr/share/naev/dat/snd/music", "usr/share/games/fretsonfire/data/songs/sectoid"
# Naev's SOUND_LICENSE.yaml puts these under CC BY 3.0 or CC0. Apart from two short cues, its other
# music is under the GPL or CC BY-SA, and is not trained on.
NAEV_PIECES = {
    "whallon": (
        *("ambient1", "ambient2", "ambient2_5", "ambient3", "automat", "battlesomething1"),
        *("battlesomething2", "collective1", "collective2", "empire1", "empire2", "flf_battle1"),
        *("intrigue", "intro", "nebu_battle1", "nebu_battle2", "sirius1", "upbeat"),
        *("zalek1", "zalek2"),
    ),
    "zeropage": ("ambiphonic", "void_sensor"),
    "pablo": ("blackmoor_tides", "imminent_threat"),
    "zhelanov": ("heartofmachine",),
    "muncheybobo": ("dark_city",),
    "berube": ("pirate1_theme1",),
    "dizzy-crow": ("pirates_orchestra",),
}
# These are under the MIT licence. Each has its lead guitar in a file of its own.
SECTOID_PIECES = ("Escape from chaosland", "Feelings", "Metal madness", "War of freedom")
SECTOID_STEMS = ("song.ogg", "guitar.ogg")


def encode(stems: list[Path], output: Path) -> None:
    """Mix the stems to mono, and code them as the other pieces of the training set are coded."""
    output.parent.mkdir(parents=True, exist_ok=True)
    inputs = [word for stem in stems for word in ("-i", stem)]
    mixing = ("-filter_complex", f"amix=inputs={len(stems)}", "-ac", "1", "-ar", str(RATE))
    subprocess.run(["ffmpeg", "-v", "error", "-y", *inputs, *mixing, *VORBIS, output], check=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("output", type=Path)
    parser.add_argument("--root", type=Path, default="/", help="where the packages are unpacked")
    args = parser.parse_args()
    for folder in (args.root / NAEV, args.root / SECTOID):
        if not folder.is_dir():
            parser.error(f"{folder} is missing; install naev-data and fretsonfire-songs-sectoid")
    for composer, names in NAEV_PIECES.items():
        for name in names:
            encode([args.root / NAEV / f"{name}.ogg"], args.output / composer / f"{name}.ogg")
    for name in SECTOID_PIECES:
        stems = [args.root / SECTOID / name / stem for stem in SECTOID_STEMS]
        encode(stems, args.output / "sectoid" / f"{name}.ogg")


if __name__ == "__main__":
    main()
