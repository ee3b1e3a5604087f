"""Time, memory and accuracy on songs joined end to end."""

import argparse
import tempfile
import time
from functools import partial
from pathlib import Path

import numpy as np
from threadpoolctl import threadpool_limits

from benchmarks import audio_files
from benchmarks.timing import in_turns, peak_megabytes
from sksegment import Segmentation, recipes, segment
from sksegment.audio.decode import RATE, Decoder
from sksegment.datasets import load_folder
from sksegment.metrics import boundary_scores


def joined_accuracy(paths: list[Path], truths: list[Segmentation], *, pauses: bool) -> None:
    """F3 of the songs one by one, and of the same stretches within one long recording."""
    songs = [np.concatenate([*Decoder(path)]) for path in paths]
    if not pauses:  # As in a DJ set: cut where the last section with sound ends, less a second.
        truths = [t.with_end(t.boundaries[-1 - (t.labels[-1] == "silence")] - 1) for t in truths]
        songs = [song[: int(t.duration * RATE)] for song, t in zip(songs, truths, strict=True)]
    whole, start, rows = segment((np.concatenate(songs), RATE)).boundaries, 0.0, []
    for song, truth in zip(songs, truths, strict=True):
        end = start + len(song) / RATE
        inside = whole[(whole > start + 0.5) & (whole < end - 0.5)] - start
        part = Segmentation([0, *inside, end - start], "A" * (len(inside) + 1))
        rows.append([boundary_scores(truth, f, window=3).f for f in (segment((song, RATE)), part)])
        start = end
    apart, together = np.mean(rows, axis=0)
    print(f"F3 {'with' if pauses else 'without'} pauses: apart {apart:.3f}, joined {together:.3f}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--method", nargs="*", default=[*recipes.RECIPES], help="for two hours")
    args = parser.parse_args()
    paths, truths = load_folder(args.folder)
    with tempfile.TemporaryDirectory() as scratch, threadpool_limits(1):
        for pauses in (True, False):
            joined_accuracy(paths[:12], truths[:12], pauses=pauses)
        files = [
            audio_files.write(Path(scratch, f"{n}.flac"), audio_files.joined(paths, 60 * n))
            for n in (4, 40, 120)
        ]
        short, long = in_turns({path.name: partial(segment, path) for path in files[:2]}).values()
        print(
            f"4 minutes {short:.2f} s, 40 minutes {long:.2f} s: {long / short:.1f} times",
            flush=True,
        )
        for method in args.method:
            start = time.perf_counter()
            memory = peak_megabytes(
                f"import sksegment; sksegment.segment({str(files[2])!r}, {method!r})"
            )
            print(
                f"two hours, {method}: {time.perf_counter() - start:.0f} s, {memory:.0f} MB",
                flush=True,
            )
        code = f"import sksegment; sksegment.segment({str(files[2])!r})"
        print(f"two hours, the default on two cores: {peak_megabytes(code, 2):.0f} MB")


if __name__ == "__main__":
    main()
