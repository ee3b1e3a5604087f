"""The command ``sksegment``, and ``python -m sksegment``."""

import gc
import os
import signal

from sksegment.cli import main

# The objects made between two collections of garbage. At Python's 700, importing NumPy and PyAV
# starts many collections that find nothing.
_OBJECTS_A_COLLECTION = 20_000
# OpenBLAS's idle threads spin for 2 to the power of this many cycles, and not of 28.
_SPIN_EXPONENT = "16"
# A shell gives this status, plus the signal's number, to a program that a signal has ended.
_ENDED_BY_SIGNAL = 128


def run() -> int:
    """Call `main` in a process of our own, where global settings concern nobody else."""
    os.environ.setdefault("OPENBLAS_THREAD_TIMEOUT", _SPIN_EXPONENT)
    gc.set_threshold(_OBJECTS_A_COLLECTION)
    terminations: list[int] = []

    def stop(number: int, _: object) -> None:
        # Unwinding as after Ctrl-C ends the workers, and removes what is half written.
        terminations.append(number)
        raise KeyboardInterrupt

    signal.signal(signal.SIGTERM, stop)
    status = main()
    if terminations:
        status = _ENDED_BY_SIGNAL + signal.SIGTERM
    gc.freeze()  # The process is ending, so a last search of all objects would only delay it.
    return status


if __name__ == "__main__":
    raise SystemExit(run())
