"""Using a second core where one is free, and keeping BLAS from spinning on it.

The matrices of a song are too small for BLAS's threads, which then only burn time. So
`one_song` limits BLAS to one thread for a while, and lends the second to `ahead` and `both`.

A core counts as free if BLAS was allowed more than one thread. So ``OMP_NUM_THREADS=1``,
threadpoolctl, and the workers of joblib and Dask limit this module as they limit numpy. No result
depends on the number of threads.
"""

import os
import queue
import sys
import threading
from collections.abc import Callable, Generator, Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from functools import lru_cache
from typing import Any, TypeVar

_Item = TypeVar("_Item")
_Result = TypeVar("_Result")


def _blas() -> Any:
    """Return the loaded BLAS libraries. An import may add one, as that of SciPy does."""
    return _blas_after(len(sys.modules))


@lru_cache(maxsize=1)
def _blas_after(n_imports: int) -> Any:
    """Search for the libraries, which takes some milliseconds."""
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController().select(user_api="blas")


def _n_allowed_threads() -> int:
    if libraries := _blas().info():
        # Some packages, such as SCS, bring a BLAS that only ever has one thread.
        return int(max(library["num_threads"] for library in libraries))
    # Apple's BLAS does not tell.
    return 1 if os.environ.get("OMP_NUM_THREADS") == "1" else os.cpu_count() or 1


class _BlasLimit:
    """One limit for all threads, since BLAS's setting is global. The last to leave lifts it.

    threadpoolctl ignores a thread's changes while another thread is inside one of its contexts. So
    no context stays open here: one is left at once after the limit is set, and one restores it.
    """

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._n_songs, self._n_allowed = 0, 1
        self._limiter: AbstractContextManager[Any] = nullcontext()

    @contextmanager
    def held(self) -> Iterator[None]:
        with self._lock:
            if not self._n_songs:
                self._n_allowed = _n_allowed_threads()
                self._limiter = _blas().limit(limits=1)
                with _blas().limit(limits=1):
                    pass
            self._n_songs += 1
        try:
            yield
        finally:
            with self._lock:
                self._n_songs -= 1
                if not self._n_songs:
                    with self._limiter:
                        pass

    @property
    def has_free_core(self) -> bool:
        """Whether each song that is being analysed can have two threads."""
        return 0 < 2 * self._n_songs <= self._n_allowed


_LIMIT = _BlasLimit()
#: A context in which one recording is analysed. It restores BLAS's setting at its end.
one_song = _LIMIT.held


def both(here: Callable[[], _Item], aside: Callable[[], _Result]) -> tuple[_Item, _Result]:
    """Call two functions, the second on a free core if there is one.

    The second must not warn, since the caller could not catch that from another thread.
    """
    if not _LIMIT.has_free_core:
        return here(), aside()
    from concurrent.futures import ThreadPoolExecutor

    with ThreadPoolExecutor(1) as pool:
        future = pool.submit(aside)
        return here(), future.result()


def ahead(source: Generator[_Item, None, None], n_items: int) -> Generator[_Item, None, None]:
    """Yield from a generator, which runs up to `n_items` ahead on a free core if there is one."""
    if not _LIMIT.has_free_core:
        yield from source
        return
    ready: queue.Queue[tuple[Any, BaseException | None]] = queue.Queue(n_items)
    is_wanted = True

    def produce() -> None:
        try:
            while is_wanted:
                ready.put((next(source), None))
        except BaseException as ending:  # StopIteration too.
            ready.put((None, ending))

    thread = threading.Thread(target=produce, daemon=True)
    thread.start()
    try:
        while True:
            item, ending = ready.get()
            if isinstance(ending, StopIteration):
                return
            if ending is not None:
                raise ending
            yield item
    finally:
        is_wanted = False
        while not ready.empty():  # This makes room for the thread's last item.
            ready.get()
        thread.join()
        source.close()
