"""How far the default's result changes when the same song comes in another form."""

import argparse
import tempfile
from collections import defaultdict
from pathlib import Path

import numpy as np

from benchmarks.audio_files import write
from benchmarks.corpus import report
from sksegment import Segmentation, segment
from sksegment.audio.decode import RATE, Decoder
from sksegment.audio.sources import is_audio_file


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    originals, changed = [], defaultdict(list)
    for path in sorted(filter(is_audio_file, parser.parse_args().folder.iterdir())):
        samples, original = np.concatenate([*Decoder(path)]), segment(path)
        originals.append(original)
        with tempfile.TemporaryDirectory() as scratch:
            files = {
                "96 kbit/s mp3": write(Path(scratch, "a.mp3"), [samples], kbps=96),
                "20 dB quieter": write(Path(scratch, "a.flac"), [samples / 10]),
                "at 16 kHz": write(Path(scratch, "b.flac"), [samples], 16_000),
                "at 48 kHz": write(Path(scratch, "c.flac"), [samples], 48_000),
            }
            for name, file in files.items():
                changed[name].append(segment(file))
        late = segment((np.r_[np.zeros(3 * RATE, "f4"), samples], RATE))
        after = late.boundaries[1:] > 3.1
        shifted = Segmentation([0, *late.boundaries[1:][after] - 3], np.array(late.labels)[after])
        changed["after 3 s of silence"].append(shifted)
    for name, found in changed.items():
        report(name, [original.replace(levels=()) for original in originals], found)


if __name__ == "__main__":
    main()
