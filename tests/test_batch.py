import os
import threading
import time

import joblib
import pytest
from distributed import Client, LocalCluster
from sklearn.model_selection import GridSearchCV
from threadpoolctl import threadpool_info

from sksegment import batch, recipes
from sksegment.datasets import load_folder


def fragile(item):
    if item == "crash":
        os._exit(9)
    return 1 / item


@pytest.mark.parametrize("n_jobs", [1, 2])
def test_a_task_that_kills_its_worker_stops_nothing(n_jobs):
    items = [1, 2, "crash", 0, 4, 5, 8, 10]
    with batch.workers(None):
        outcomes = list(batch.run(fragile, items, n_jobs, ordered=True))
    assert [outcome.item for outcome in outcomes] == items
    assert [outcome.value for outcome in outcomes] == [1, 0.5, None, None, 0.25, 0.2, 0.125, 0.1]
    assert "crashed" in outcomes[2].error and "ZeroDivisionError" in outcomes[3].error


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


def test_dask_runs_the_extractor_and_a_search(client, corpus):
    X, y = load_folder(corpus)
    search = GridSearchCV(recipes.learned(), {"segment__n_clusters": [1, 2]}, cv=2)
    tracks = recipes.learned()["features"].transform(X)
    scores = search.fit(tracks, y).cv_results_["mean_test_score"]
    with joblib.parallel_config(backend="dask"):
        assert recipes.learned(n_jobs=2)["features"].transform(X) == tracks
        assert search.set_params(n_jobs=2).fit(X, y).cv_results_[
            "mean_test_score"
        ] == pytest.approx(scores)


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
