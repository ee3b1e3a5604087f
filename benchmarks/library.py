"""The throughput of a batch with one job and with two, and its memory as the folder grows."""

import argparse
import itertools
import sys
import tempfile
from pathlib import Path

from benchmarks.timing import peak_megabytes, process
from sksegment.audio.sources import is_audio_file

# The workers are still alive at the end, so their peaks can be read.
_RUN = """
import multiprocessing, pathlib, re, sys
from sksegment.cli import main
main({arguments!r})
for worker in multiprocessing.active_children():
    status = pathlib.Path(f"/proc/{{worker.pid}}/status").read_text()
    print("worker", int(re.search(r"VmHWM:\\s*(\\d+)", status)[1]) // 1000, "MB", file=sys.stderr)
"""


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--files", type=int, default=180)
    args = parser.parse_args()
    songs = sorted(filter(is_audio_file, args.folder.resolve().iterdir()))
    with tempfile.TemporaryDirectory() as scratch:
        for count in (args.files // 6, args.files):
            music = Path(scratch, str(count))
            music.mkdir()
            for index, song in zip(range(count), itertools.cycle(songs)):
                (music / f"{index}{song.suffix}").symlink_to(song)
            words = [str(music), "--output-dir", f"{scratch}/out", "--overwrite"]
            memory = peak_megabytes(_RUN.format(arguments=[*words, "--jobs", "2"]))
            print(f"{count} files: main process {memory:.0f} MB", flush=True)
        one, two = (
            process([sys.executable, "-m", "sksegment", *words, "--jobs", n]) for n in (1, 2)
        )
        print(f"files/s: one job {count / one:.2f}, two {count / two:.2f}: {one / two:.2f} times")


if __name__ == "__main__":
    main()
