"""Internal: one task for each of many files, on joblib or Dask, where no file stops the rest."""

import itertools
import os
import signal
import threading
import time
import warnings
from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator, Mapping
from concurrent.futures import CancelledError
from contextlib import ExitStack, contextmanager, suppress
from contextvars import ContextVar
from functools import partial
from typing import Any, NamedTuple

from sksegment._base.extras import require


class Outcome(NamedTuple):
    """What became of one item: a value or an error, any warnings, and the time it took.

    `warnings` maps the text of each to its category.
    """

    item: Any
    value: Any = None
    error: str | None = None
    warnings: Mapping[str, type[Warning]] = {}
    seconds: float = 0.0


def explain(error: BaseException) -> str:
    """Return an exception as one message for a user."""
    if isinstance(error, OSError) and error.strerror and error.filename:
        return f"{error.filename}: {error.strerror.lower()}."
    if isinstance(error, MemoryError):
        return "out of memory; use fewer jobs, or the default method."
    if isinstance(error, ValueError | OSError | ImportError):
        return str(error)
    return f"unexpected {type(error).__name__}: {error}"


class _WarningCatcher:
    """`catch_warnings` for several threads at once: each gets its own, and the last one tidies."""

    def __init__(self) -> None:
        self._lock, self._stack = threading.Lock(), ExitStack()
        self._caught: dict[int, dict[str, type[Warning]]] = {}

    @contextmanager
    def catching(self) -> Iterator[dict[str, type[Warning]]]:
        with self._lock:
            if not self._caught:
                self._show_otherwise = warnings.showwarning
                self._stack.enter_context(warnings.catch_warnings())
                warnings.simplefilter("always", UserWarning)
                warnings.showwarning = self._show
            outer = self._caught.get(threading.get_ident())  # A task may attempt another.
            caught = self._caught[threading.get_ident()] = {}
        try:
            yield caught
        finally:
            with self._lock:
                del self._caught[threading.get_ident()]
                if outer is not None:
                    self._caught[threading.get_ident()] = outer
                if not self._caught:
                    self._stack.close()

    def _show(self, message: Any, category: Any, *details: Any, **more: Any) -> None:
        if (caught := self._caught.get(threading.get_ident())) is None:
            self._show_otherwise(message, category, *details, **more)
        else:
            caught[str(message)] = category


_CATCHER = _WarningCatcher()
_DASK_CLIENT: ContextVar[Any] = ContextVar("dask_client", default=None)
_CRASHED = "its worker process crashed, or ran out of memory."
# How long a cluster may be without any worker before we give up.
_PATIENCE_SECONDS = 60


def attempt(task: Callable[[Any], Any], item: Any) -> Outcome:
    """Run one task here, and catch what goes wrong."""
    start = time.perf_counter()
    with _CATCHER.catching() as caught:
        try:
            value, error = task(item), None
        except Exception as failure:
            value, error = None, explain(failure)
    return Outcome(item, value, error, caught, time.perf_counter() - start)


@contextmanager
def workers(scheduler: str | None) -> Iterator[None]:
    """Send the work of `run` to a Dask scheduler, or else to processes with one thread each."""
    if scheduler is None:
        import joblib

        with joblib.parallel_config(backend="loky", inner_max_num_threads=1):
            yield
        return
    distributed = require("distributed", extra="dask", purpose="--scheduler")
    try:
        client = distributed.Client(scheduler, timeout=10)
    except (OSError, ValueError):
        raise ValueError(
            f"No Dask scheduler answers at {scheduler}; start one with 'dask scheduler', and give "
            "its address, such as tcp://127.0.0.1:8786."
        ) from None
    token = _DASK_CLIENT.set(client)
    try:
        with client:
            _check_installed(client)
            yield
    finally:
        _DASK_CLIENT.reset(token)


def _check_installed(client: Any) -> None:
    """Refuse a cluster that could not load our tasks, of which Dask would show only a traceback."""

    def has_package() -> bool:  # A local function is sent as code, and so needs nothing of ours.
        from importlib.util import find_spec

        return find_spec("sksegment") is not None

    found = {"scheduler": client.run_on_scheduler(has_package)}
    found |= {f"worker at {address}": each for address, each in client.run(has_package).items()}
    if lacking := [name for name, is_there in found.items() if not is_there]:
        raise ValueError(
            f"The Dask {lacking[0]} lacks sksegment; install this version for the scheduler and "
            "for every worker, and start them again."
        )


def run(
    task: Callable[[Any], Any], items: Iterable[Any], n_jobs: int, *, ordered: bool = False
) -> Iterator[Outcome]:
    """Yield an outcome for each item, keeping only a few in flight.

    When a worker dies, nobody can tell which of the items in flight killed it. Each is tried
    again alone, and only one that kills its worker then is given up.
    """
    if (client := _DASK_CLIENT.get()) is not None:
        return _run_on_dask(client, task, items, n_jobs, ordered)
    return _run_here(task, items, n_jobs, ordered)


def _run_on_dask(
    client: Any, task: Callable[[Any], Any], items: Iterable[Any], n_jobs: int, ordered: bool
) -> Iterator[Outcome]:
    """Run the tasks with Dask's own futures: joblib's backend waits for ever on a killed worker."""
    distributed = require("distributed", extra="dask", purpose="--scheduler")

    waiting, suspects = enumerate(items), deque[tuple[int, Any]]()
    in_flight: dict[Any, tuple[int, Any]] = {}
    finished: dict[int, Outcome] = {}
    next_index, is_alone, last_worker_seen = 0, False, time.monotonic()
    while True:
        if n_threads := sum(client.nthreads().values()):
            last_worker_seen = time.monotonic()
        elif time.monotonic() - last_worker_seen > _PATIENCE_SECONDS:
            raise OSError("the Dask cluster has no worker left; start some, and run this again.")
        if not in_flight:
            is_alone = bool(suspects)
        if is_alone:
            fresh = [] if in_flight else [suspects.popleft()]
        else:
            room = 0 if suspects else (n_jobs if n_jobs > 0 else 2 * max(1, n_threads))
            fresh = list(itertools.islice(waiting, max(0, room - len(in_flight))))
        for index, item in fresh:
            # Wrapped, or Dask would look into the item for tasks and keys.
            in_flight[client.submit(partial(attempt, task, item), pure=False)] = index, item
        if not in_flight:
            return
        with suppress(TimeoutError, CancelledError):
            distributed.wait(list(in_flight), timeout=2, return_when="FIRST_COMPLETED")
        for future in [future for future in in_flight if future.done()]:
            index, item = in_flight.pop(future)
            try:
                finished[index] = future.result()
            except distributed.KilledWorker:
                if is_alone:
                    finished[index] = Outcome(item, error=_CRASHED)
                else:
                    suspects.append((index, item))
            except CancelledError:
                raise OSError(
                    "the Dask scheduler went away; start it, and run this again."
                ) from None
        for index in sorted(finished):
            if index == next_index or not ordered:
                next_index = index + 1
                yield finished.pop(index)


def _run_here(
    task: Callable[[Any], Any], items: Iterable[Any], n_jobs: int, ordered: bool
) -> Iterator[Outcome]:
    import joblib  # On use: one file alone never needs it.

    n_jobs, waiting = joblib.effective_n_jobs(n_jobs), enumerate(items)
    suspects: deque[tuple[int, Any]] = deque()
    in_flight: dict[int, Any] = {}

    def calls(source: Iterable[tuple[int, Any]]) -> Iterator[Any]:
        for index, item in source:
            in_flight[index] = item
            yield joblib.delayed(_numbered)(index, task, item, os.getpid())

    while True:
        alone = [suspects.popleft()] if suspects else None
        # With n_jobs=1 joblib would work in this process, where a crash ends everything.
        pool = joblib.Parallel(
            n_jobs=2 if n_jobs == 1 else n_jobs,
            pre_dispatch=1 if n_jobs == 1 else "2 * n_jobs",
            batch_size=1,
            return_as="generator" if ordered else "generator_unordered",
        )
        try:
            with _closed_quietly(pool(calls(alone or waiting))) as results:
                for index, outcome in results:
                    del in_flight[index]
                    yield outcome
        except Exception as error:
            if type(error).__name__ != "TerminatedWorkerError":
                raise
            if alone:
                yield Outcome(alone[0][1], error=_CRASHED)
            else:
                suspects.extend(sorted(in_flight.items()))
            in_flight.clear()
        else:
            if not alone:
                return


@contextmanager
def _closed_quietly(results: Generator[Any, None, None]) -> Iterator[Iterator[Any]]:
    """End joblib's tasks if the reader stops early, without its advice to programmers."""
    try:
        yield results
    finally:
        with warnings.catch_warnings(action="ignore", category=UserWarning):
            results.close()


def _numbered(
    index: int, task: Callable[[Any], Any], item: Any, sender: int
) -> tuple[int, Outcome]:
    if os.getpid() != sender and threading.current_thread() is threading.main_thread():
        # Ctrl-C reaches the workers too, where it would print a traceback. The sender ends them.
        signal.signal(signal.SIGINT, signal.SIG_IGN)
    return index, attempt(task, item)
