import os
import signal
import sys
import threading
import time
import warnings
from concurrent.futures import ThreadPoolExecutor
from itertools import pairwise

import joblib
import pytest
from distributed import Client, LocalCluster
from sklearn.model_selection import GridSearchCV, cross_val_score
from threadpoolctl import threadpool_info

from sksegment import recipes
from sksegment._run import batch
from sksegment.datasets import load_folder


def make_fragile():
    """A nested function is pickled whole, so a new worker need not import this module."""

    def fragile(item):
        if item == "crash":
            os._exit(9)
        return 1 / item

    return fragile


@pytest.mark.parametrize("n_jobs", [1, 2])
@pytest.mark.slow
def test_a_task_that_kills_its_worker_stops_nothing(n_jobs):
    items = [1, 2, "crash", 0, 4, 5, 8, 10]
    with batch.workers(None):
        outcomes = list(batch.run(make_fragile(), items, n_jobs, ordered=True))
    assert [outcome.item for outcome in outcomes] == items
    assert [outcome.value for outcome in outcomes] == [1, 0.5, None, None, 0.25, 0.2, 0.125, 0.1]
    assert "crashed" in outcomes[2].error and "ZeroDivisionError" in outcomes[3].error


def test_workers_leave_an_interrupt_to_the_main_process():
    with batch.workers(None):
        (outcome,) = batch.run(lambda _: signal.getsignal(signal.SIGINT), [0], 2)
    assert outcome.value == signal.SIG_IGN


def test_workers_have_one_thread_each(monkeypatch):
    monkeypatch.setenv("OPENBLAS_NUM_THREADS", "4")
    with batch.workers(None):
        (outcome,) = batch.run(
            lambda _: [pool["num_threads"] for pool in threadpool_info()], [0], 2
        )
    assert {*outcome.value} <= {1} and outcome.error is None


@pytest.fixture(scope="module")
def client():
    options = {
        "host": "127.0.0.1",
        "dashboard_address": None,
        "worker_dashboard_address": "127.0.0.1:0",
    }
    with (
        LocalCluster(
            n_workers=2,
            threads_per_worker=1,
            scheduler_kwargs={"dashboard_address": "127.0.0.1:0"},
            **options,
        ) as cluster,
        Client(cluster) as client,
    ):
        yield client


@pytest.mark.slow
def test_dask_runs_the_extractor_and_a_search(client, corpus):
    X, y = (part[:2] for part in load_folder(corpus))
    search = GridSearchCV(recipes.learned(), {"segment__n_clusters": [1, 2]}, cv=2)
    tracks = recipes.learned()["features"].transform(X)
    scores = search.fit(tracks, y).cv_results_["mean_test_score"]
    with joblib.parallel_config(backend="dask"):
        assert recipes.learned(n_jobs=2)["features"].transform(X) == tracks
        assert search.set_params(n_jobs=2).fit(X, y).cv_results_[
            "mean_test_score"
        ] == pytest.approx(scores)


@pytest.mark.slow
def test_a_batch_on_dask_outlives_a_worker(client, corpus, cli, tmp_path):
    music = tmp_path / "music"
    music.mkdir()
    for index in range(18):
        (music / f"{index}.wav").symlink_to(corpus / f"song{index % 6}.wav")
    victim = next(iter(client.run(os.getpid).values()))
    written_at_kill = []

    def kill_once_under_way():
        deadline = time.monotonic() + 120
        while not any((tmp_path / "dask").glob("*.lab")) and time.monotonic() < deadline:
            time.sleep(0.01)
        os.kill(victim, 9)
        written_at_kill.extend((tmp_path / "dask").glob("*.lab"))

    killer = threading.Thread(target=kill_once_under_way)
    killer.start()
    assert (
        cli(music, "--output-dir", tmp_path / "dask", "--scheduler", client.scheduler.address)[0]
        == 0
    )
    killer.join()
    assert 0 < len(written_at_kill) < 18
    assert cli(music, "--output-dir", tmp_path / "serial")[0] == 0
    on_dask, serial = (
        {p.name: p.read_text() for p in (tmp_path / n).glob("*.lab")} for n in ("dask", "serial")
    )
    assert len(serial) == 18 and on_dask == serial


@pytest.mark.slow
def test_on_dask_a_file_that_kills_every_worker_is_listed(client):
    def fragile(item):  # Defined here, since the workers cannot import this module.
        return os._exit(9) if item == "crash" else 1 / item

    items = [1, 2, "crash", 4, 5]
    with batch.workers(client.scheduler.address):
        outcomes = list(batch.run(fragile, items, -1, ordered=True))
        pids = [outcome.value for outcome in batch.run(lambda _: os.getpid(), [0], 1)]
    assert [outcome.value for outcome in outcomes] == [1, 0.5, None, 0.25, 0.2]
    assert "crashed" in outcomes[2].error and os.getpid() not in pids


@pytest.mark.parametrize("place", ["scheduler", "worker"])
def test_a_cluster_without_the_package_is_refused(
    client, cli, corpus, tmp_path, monkeypatch, place
):
    def hide():
        sys.hidden_package, sys.modules["sksegment"] = sys.modules.get("sksegment"), None

    def restore():
        del sys.modules["sksegment"]
        if sys.hidden_package:
            sys.modules["sksegment"] = sys.hidden_package

    if place == "scheduler":  # It runs in this process, which needs the package.
        monkeypatch.setattr(Client, "run_on_scheduler", lambda *_: False)
    else:
        client.run(hide)
    try:
        status, _, errors = cli(
            corpus, "--output-dir", tmp_path, "--scheduler", client.scheduler.address
        )
    finally:
        if place == "worker":
            client.run(restore)
    assert status and f"The Dask {place}" in errors and "lacks sksegment" in errors


def test_on_dask_jobs_limits_the_files_at_once(client):
    def span(_):
        start = time.time()
        time.sleep(0.2)
        return start, time.time()

    client.wait_for_workers(2, timeout=60)
    with batch.workers(client.scheduler.address):
        spans = [outcome.value for outcome in batch.run(span, range(4), 1, ordered=True)]
    assert all(before[1] <= after[0] for before, after in pairwise(spans))


def test_on_one_core_the_work_is_still_in_a_worker(monkeypatch):
    monkeypatch.setenv("LOKY_MAX_CPU_COUNT", "1")
    with batch.workers(None):
        (outcome,) = batch.run(lambda _: os.getpid(), [0], -1)
    assert outcome.value not in (None, os.getpid())


def test_each_thread_gets_its_own_warnings():
    barrier, filters = threading.Barrier(4), list(warnings.filters)

    def task(item):
        barrier.wait(10)
        warnings.warn(item, stacklevel=1)
        barrier.wait(10)

    with ThreadPoolExecutor(4) as pool:
        outcomes = list(pool.map(lambda item: batch.attempt(task, item), "abcd"))
    assert [tuple(o.warnings) for o in outcomes] == [
        (c,) for c in "abcd"
    ] and warnings.filters == filters


@pytest.mark.slow
def test_a_relative_cache_follows_a_change_of_folder(corpus, tmp_path, monkeypatch):
    X, y = (part[:2] for part in load_folder(corpus))
    for name in ("first", "second", "third"):
        (tmp_path / name).mkdir()
        monkeypatch.chdir(tmp_path / name)
        if name == "third":
            cross_val_score(recipes.learned(memory="cache"), X, y, cv=2, n_jobs=2)
        else:
            recipes.learned(memory="cache", n_jobs=2).predict(X)
        assert len([*(tmp_path / name / "cache").glob("*.npz")]) == 2


def test_a_reader_that_stops_early_gets_no_warning():
    with warnings.catch_warnings(record=True, action="always") as caught, batch.workers(None):
        outcomes = batch.run(abs, range(20), 2, ordered=True)
        next(outcomes)
        outcomes.close()
    assert not caught
