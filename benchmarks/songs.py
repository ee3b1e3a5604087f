"""Score `find_songs` on albums, concerts and mixes joined from the songs of some folders.

With --cost, it measures instead the time and the memory for two hours.
"""

import argparse
import tempfile
import time
from pathlib import Path

import joblib
import mir_eval
import numpy as np

from benchmarks import audio_files, joined_songs
from benchmarks.timing import peak_megabytes
from sksegment import find_songs
from sksegment.audio.decode import RATE
from sksegment.audio.sources import is_audio_file

SONGS_A_RECORDING = 12
#: How near a found start must be, in seconds.
WINDOWS = {"gaps": 1, "applause": 3, "talk": 3, "crossfades": 5, "beat-matched": 5, "mix": 5}


def starts_in(samples: np.ndarray) -> np.ndarray:
    """The first song's start is left out, since it would be a free hit."""
    return np.array([each.start for each in find_songs((samples, RATE)).sections if each.label][1:])


def counts(paths: list[Path], kinds: list[str], seed: int) -> dict[str, np.ndarray]:
    """For each kind of recording: the hits, the found starts and the true ones."""
    songs, rng = [*map(joined_songs.load_song, paths)], np.random.default_rng(seed)
    n_whole = sum(not len(starts_in(song.samples)) for song in songs)
    rows = {"single songs that stay whole": np.array([n_whole, len(songs), len(songs)])}
    for kind in kinds:
        usable = [song for song in songs if kind != "beat-matched" or len(song.downbeats)]
        if len(usable) < 2:
            rows[kind] = np.zeros(3, int)
            continue
        samples, true = joined_songs.join(usable, kind, rng)
        found = starts_in(samples)
        n_hits = len(mir_eval.util.match_events(true, found, WINDOWS[kind])) if len(found) else 0
        rows[kind] = np.array([n_hits, len(found), len(true)])
    return rows


def report_cost(paths: list[Path]) -> None:
    calls = {
        "the default": "segment({})",
        "find_songs": "find_songs({})",
        "song by song": "segment({}, songs=True)",
    }
    with tempfile.TemporaryDirectory() as scratch:
        file = audio_files.write(
            Path(scratch, "long.flac"), audio_files.joined(paths, 7200), 44_100, "stereo"
        )
        seconds = []
        for name, call in calls.items():
            start = time.perf_counter()
            memory = peak_megabytes(f"import sksegment; sksegment.{call.format(repr(str(file)))}")
            seconds.append(time.perf_counter() - start)
            ratio = seconds[-1] / seconds[0]
            print(f"{name}: {seconds[-1]:.1f} s, {ratio:.2f} times, {memory:.0f} MB")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folders", type=Path, nargs="+")
    parser.add_argument("--kinds", nargs="+", choices=WINDOWS, default=[*WINDOWS])
    parser.add_argument("--cost", action="store_true")
    parser.add_argument("--jobs", type=int, default=1)
    args = parser.parse_args()
    paths = [
        path for folder in args.folders for path in sorted(folder.rglob("*")) if is_audio_file(path)
    ]
    if args.cost:
        report_cost(paths)
        return
    shuffled = np.random.default_rng(0).permutation(np.array(paths))
    groups = np.array_split(shuffled, -(-len(paths) // SONGS_A_RECORDING))
    results = joblib.Parallel(args.jobs)(
        joblib.delayed(counts)(list(g), args.kinds, n) for n, g in enumerate(groups)
    )
    for kind in results[0]:
        hits, n_found, n_true = sum(result[kind] for result in results)
        score = f"{2 * hits / (n_found + n_true):.3f}" if n_true else "no songs with .beats files"
        print(f"{kind}: {score} ({hits} of {n_true}; {n_found} found)")


if __name__ == "__main__":
    main()
