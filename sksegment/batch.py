"""Internal: one task for each of many files, through joblib, where no file stops the rest."""

import warnings
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from typing import Any, NamedTuple

import joblib

from sksegment._extras import require


class Outcome(NamedTuple):
    """What became of one item: a value or an error, and any warnings."""

    item: Any
    value: Any = None
    error: str | None = None
    warnings: tuple[str, ...] = ()


def explain(error: BaseException) -> str:
    """An exception as one message for a user."""
    if isinstance(error, OSError) and error.strerror and error.filename:
        return f"{error.filename}: {error.strerror.lower()}."
    if isinstance(error, MemoryError):
        return "out of memory; use fewer jobs, or the default method."
    if isinstance(error, ValueError | OSError | ImportError):
        return str(error)
    return f"unexpected {type(error).__name__}: {error}"


def attempt(task: Callable[[Any], Any], item: Any) -> Outcome:
    """Run one task here, and catch what goes wrong."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", UserWarning)
        try:
            value, error = task(item), None
        except Exception as failure:
            value, error = None, explain(failure)
    return Outcome(item, value, error, tuple(dict.fromkeys(str(w.message) for w in caught)))


@contextmanager
def workers(scheduler: str | None) -> Iterator[None]:
    """Send joblib's work to a Dask scheduler, or else to processes with one thread each."""
    if scheduler is None:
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
    with client, joblib.parallel_config(backend="dask", wait_for_workers_timeout=60):
        yield


def run(
    task: Callable[[Any], Any], items: Iterable[Any], n_jobs: int, *, ordered: bool = False
) -> Iterator[Outcome]:
    """Yield an outcome for each item, keeping only a few in flight.

    When a worker dies, nobody can tell which of the items in flight killed it. Each is tried
    again alone, and only one that kills its worker then is given up.
    """
    waiting = enumerate(items)
    suspects: deque[tuple[int, Any]] = deque()
    in_flight: dict[int, Any] = {}

    def calls(source: Iterable[tuple[int, Any]]) -> Iterator[Any]:
        for index, item in source:
            in_flight[index] = item
            yield joblib.delayed(_numbered)(index, task, item)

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
            for index, outcome in pool(calls(alone or waiting)):
                del in_flight[index]
                yield outcome
        except Exception as error:
            if type(error).__name__ not in ("TerminatedWorkerError", "KilledWorker"):
                raise
            if alone:
                yield Outcome(
                    alone[0][1], error="its worker process crashed, or ran out of memory."
                )
            else:
                suspects.extend(sorted(in_flight.items()))
            in_flight.clear()
        else:
            if not alone:
                return


def _numbered(index: int, task: Callable[[Any], Any], item: Any) -> tuple[int, Outcome]:
    return index, attempt(task, item)
