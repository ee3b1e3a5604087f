"""Compiling a loop with numba. Importing this module loads numba."""

import atexit
import inspect
import shutil
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import numba

from sksegment._base.locks import locked
from sksegment.exceptions import warn


def compiled(loop: Callable[..., None], signature: str) -> Callable[..., None]:
    """Compile a function now, or read it from numba's cache."""
    # Two processes that compile at once can corrupt that cache.
    with locked(inspect.getfile(loop)):
        try:
            result: Callable[..., None] = numba.njit(signature, fastmath=True, cache=True)(loop)
        except RuntimeError:  # No folder can be written, so it compiles in each process.
            result = numba.njit(signature, fastmath=True)(loop)
    return result


@contextmanager
def temporary_cache() -> Iterator[None]:
    """Give numba a folder of this process, for a library that cannot load without a cache."""
    warn(
        "numba can write its cache nowhere, so librosa is compiled again in each process, which "
        "is slow; set NUMBA_CACHE_DIR to a folder that can be written."
    )
    config: Any = numba.config
    before, config.CACHE_DIR = config.CACHE_DIR, tempfile.mkdtemp(prefix="sksegment-")
    atexit.register(shutil.rmtree, config.CACHE_DIR, ignore_errors=True)
    try:
        yield
    finally:
        config.CACHE_DIR = before
