"""How the time and memory of each reader and metric grow at ten times the size."""

import tempfile
import tracemalloc
import warnings
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np

from benchmarks.timing import in_turns
from sksegment import Segmentation, formats, metrics

SMALL = 1500
# One row of each form that we read but do not write.
ROWS = {
    "vtt": "{0}.000 --> {1}.000\nverse\n\n",
    "ranges": "{0} - {1} verse\n",
    "billboard": "{0}.0\tA, verse, | C:maj | G:maj |\n",
    "salami": "{0}.0\tA, a, Verse\n",
    "beats": "{0}.5\t1\n",
}


def sections(count: int, shift: float = 0.0) -> Segmentation:
    """Every section has a label of its own, which is the hard case."""
    return Segmentation(np.r_[0, np.arange(1, count) * 4 + shift, count * 4], range(count))


def tasks(count: int, folder: Path) -> dict[str, Callable[[], object]]:
    """Each reader and metric, on this many sections."""
    texts = {
        name: formats.dumps(sections(count), name)
        for name in ("lab", "csv", "json", "jams", "ffmetadata")
    }
    for name, row in ROWS.items():
        texts[name] = "".join(row.format(4 * n, 4 * n + 4) for n in range(count))
    work: dict[str, Callable[[], object]] = {}
    for name, text in texts.items():
        path = folder / f"{count}.{name}"
        path.write_text(text)
        reader = (
            formats.read_beats if name == "beats" else partial(formats.read, duration=4 * count)
        )
        work[name] = partial(reader, path)
    for name in (
        "boundary_scores",
        "boundary_deviation",
        "pairwise_scores",
        "v_scores",
        "l_scores",
    ):
        work[name] = partial(getattr(metrics, name), sections(count), sections(count, 1.0))
    return work


def peak_bytes(work: Callable[[], object]) -> int:
    """The most that Python and numpy hold during the call."""
    tracemalloc.start()
    work()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def main() -> None:
    warnings.simplefilter("ignore")
    with tempfile.TemporaryDirectory() as scratch:
        small, large = tasks(SMALL, Path(scratch)), tasks(10 * SMALL, Path(scratch))
        for name in small:
            times = in_turns({"small": small[name], "large": large[name]})
            memory = peak_bytes(large[name]) / peak_bytes(small[name])
            print(f"{name:20} time {times['large'] / times['small']:5.1f}x, memory {memory:5.1f}x")


if __name__ == "__main__":
    main()
