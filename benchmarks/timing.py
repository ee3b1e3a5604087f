"""Medians of wall time, and the peak memory of a new process."""

import os
import statistics
import subprocess
import sys
import time
from collections.abc import Callable, Sequence

ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "NUMBA_NUM_THREADS"), "1")


def seconds(work: Callable[[], object], repeats: int = 5, *, warm_up: bool = True) -> float:
    """The median over `repeats` calls."""
    times = []
    for _ in range(warm_up + repeats):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return statistics.median(times[warm_up:])


def in_turns(work: dict[str, Callable[[], object]], repeats: int = 5) -> dict[str, float]:
    """Medians of calls made in turns, so that a slow spell of the machine falls on all alike."""
    turns = [[seconds(w, 1, warm_up=False) for w in work.values()] for _ in range(1 + repeats)]
    return dict(zip(work, map(statistics.median, zip(*turns[1:], strict=True)), strict=True))


def process(command: Sequence[object]) -> float:
    """The seconds that a command takes, on one thread."""
    start = time.perf_counter()
    subprocess.run(
        [*map(str, command)], env=os.environ | ONE_THREAD, capture_output=True, check=True
    )
    return time.perf_counter() - start


def peak_megabytes(code: str) -> float:
    """The most memory that a new Python process holds while it runs `code`, on Linux."""
    report = "print(*[s.split()[1] for s in open('/proc/self/status') if s.startswith('VmHWM')])"
    command = [sys.executable, "-c", f"{code}\n{report}"]
    return int(subprocess.check_output(command, env=os.environ | ONE_THREAD).split()[-1]) / 1000
