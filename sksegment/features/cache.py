"""Tracks kept on disk, under a digest of the audio, the settings and the version."""

import io
import sys
import warnings
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

import numpy as np

from sksegment._atomic import write_atomically
from sksegment.track import Track


@contextmanager
def reserved(entry: Path) -> Iterator[None]:
    """Make other workers wait for this entry, so that they do not compute it too.

    The lock only saves work: where there is none, atomic writes still keep entries whole.
    """
    with ExitStack() as stack:
        with suppress(OSError):
            entry.parent.mkdir(parents=True, exist_ok=True)
            if sys.platform != "win32" and not entry.exists():
                import fcntl

                lock = entry.with_suffix(".lock")
                fcntl.flock(stack.enter_context(lock.open("w")), fcntl.LOCK_EX)
                stack.callback(lock.unlink, missing_ok=True)
        yield


def load(entry: Path) -> tuple[Track, str] | None:
    """The Track and the note on damaged audio, or None if the entry is missing or broken."""
    try:
        with entry.open("rb") as file, np.load(file, allow_pickle=False) as arrays:
            views = {str(name): arrays[f"view{i}"] for i, name in enumerate(arrays["names"])}
            return Track(views, arrays["times"]), str(arrays["damage"])
    except Exception:  # A broken zip file can fail in many ways, and each means "compute again".
        return None


def store(entry: Path, track: Track, damage: str) -> None:
    """Save an entry; a cache that cannot be written costs time, and no result."""
    arrays = {f"view{index}": view for index, view in enumerate(track.views.values())}
    arrays |= {"names": np.array([*track.views]), "times": track.times, "damage": np.array(damage)}
    file = io.BytesIO()
    np.savez(file, allow_pickle=False, **arrays)
    try:
        write_atomically(entry, file.getvalue())
    except OSError as error:
        warnings.warn(
            f"Cannot write to the cache in {entry.parent} ({error.strerror}); choose another "
            "folder for memory=.",
            stacklevel=2,
        )
