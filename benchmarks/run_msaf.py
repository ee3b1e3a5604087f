"""Run MSAF, in an environment of its own, and print the seconds that each file took.

MSAF_PYTHON benchmarks/run_msaf.py OUTPUT_FOLDER FILE... [--algorithms sf+fmc2d scluster+scluster]
"""

import argparse
import shutil
import tempfile
import time
import warnings
from contextlib import chdir
from pathlib import Path

import msaf


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("output", type=Path)
    parser.add_argument("files", type=Path, nargs="+")
    parser.add_argument("--algorithms", nargs="+", default=["sf+"], help="sf+ is MSAF's default")
    args = parser.parse_args()
    warnings.simplefilter("ignore")
    output = args.output.resolve()
    for source in [path.resolve() for path in args.files]:
        # MSAF writes beside the audio and in the working folder, so it gets a copy.
        with tempfile.TemporaryDirectory() as scratch, chdir(scratch):
            Path("audio").mkdir()
            copy = shutil.copy(source, Path("audio").resolve())
            for algorithm in args.algorithms:
                cutter, labeller = algorithm.split("+")
                start = time.perf_counter()
                times, labels = msaf.process(
                    str(copy), boundaries_id=cutter, labels_id=labeller or None
                )
                print(time.perf_counter() - start, flush=True)
                rows = zip(times, times[1:], labels, strict=False)
                text = "".join(f"{a:.6f}\t{b:.6f}\t{label:g}\n" for a, b, label in rows if b > a)
                (output / algorithm).mkdir(parents=True, exist_ok=True)
                (output / algorithm / f"{source.stem}.lab").write_text(text)


if __name__ == "__main__":
    main()
