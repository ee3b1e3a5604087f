"""The second thread, and the lock that keeps two processes from compiling at once."""

import os
import subprocess
import sys
import threading

import numpy as np
import pytest
from threadpoolctl import threadpool_info, threadpool_limits

import sksegment
from sksegment._base import threads
from sksegment._base.locks import locked
from sksegment.audio import blocks
from sksegment.exceptions import AudioError, DamagedAudioWarning
from tests.support import encode


@pytest.fixture
def two_cores():
    with threadpool_limits(2):
        yield


def blas_threads():
    return [each["num_threads"] for each in threadpool_info() if each["user_api"] == "blas"]


def threads_used():
    return len({*threads.both(threading.get_ident, threading.get_ident)})


@pytest.mark.afresh
def test_a_second_thread_changes_no_result_and_no_setting(song):
    samples, rate = song[0]
    mp3 = encode(samples, rate, "mp3", "mp3")
    with threadpool_limits(1):
        alone = sksegment.segment(mp3)
    with threadpool_limits(2):
        before = blas_threads()
        assert sksegment.segment(mp3).to_dict() == alone.to_dict()
        assert blas_threads() == before and max(before) == 2


def test_the_limit_holds_across_threads_and_imports_and_is_then_lifted():
    script = """
import threading, numpy
from threadpoolctl import threadpool_info
from sksegment._base import threads

def analyse():
    with threads.one_song():
        has_begun.set()
        may_end.wait()

has_begun, may_end = threading.Event(), threading.Event()
before, other = threadpool_info(), threading.Thread(target=analyse)
with threads.one_song():
    other.start()
    has_begun.wait()
meanwhile = threadpool_info()
may_end.set()
other.join()
assert [each["num_threads"] for each in meanwhile] == [1] * len(before)
assert threadpool_info() == before

import scipy.linalg  # This loads a second BLAS.
with threads.one_song():
    assert {each["num_threads"] for each in threadpool_info()} == {1}
"""
    # In a process of its own, since the test run limits BLAS to one thread from the start.
    environment = os.environ | {"OMP_NUM_THREADS": "2", "OPENBLAS_NUM_THREADS": "2"}
    subprocess.run([sys.executable, "-c", script], env=environment, check=True)


def test_a_second_thread_is_used_only_where_a_core_is_free():
    import cvxpy  # noqa: F401  Its solver SCS loads a BLAS that has a single thread.

    with threadpool_limits(2), threads.one_song():
        assert threads_used() == 2 and max(blas_threads()) == 1
        with threads.one_song():  # As if another thread of the caller's had a song too.
            assert threads_used() == 1
    with threadpool_limits(1), threads.one_song():
        assert threads_used() == 1


def test_errors_and_warnings_of_decoding_reach_the_caller(two_cores, song):
    samples, rate = song[0]
    n_threads, wav = threading.active_count(), encode(samples, rate)
    with pytest.raises(AudioError, match="not audio"):
        sksegment.segment(b"no sound here" * 99)
    with pytest.raises(AudioError, match="NaN"):
        sksegment.segment((np.r_[np.nan, samples], rate))
    with pytest.warns(DamagedAudioWarning, match=r"cut off.*28\.0 s"):
        sksegment.segment(wav[: len(wav) // 4])
    assert threading.active_count() == n_threads and max(blas_threads()) == 2


def test_a_reader_that_stops_early_stops_the_source(two_cores):
    made = []

    def source():
        try:
            while True:
                made.append(len(made))
                yield made[-1]
        finally:
            made.append("closed")

    with threads.one_song():
        reader = threads.ahead(source(), 3)
        assert [next(reader), next(reader)] == [0, 1]
        reader.close()
    assert made[-1] == "closed" and len(made) <= 8


def can_be_locked_by_another_process(path):
    code = "import fcntl, sys; fcntl.flock(open(sys.argv[1]), fcntl.LOCK_EX | fcntl.LOCK_NB)"
    return not subprocess.run([sys.executable, "-c", code, path], capture_output=True).returncode


@pytest.mark.skipif(sys.platform == "win32", reason="the other process uses flock")
def test_librosa_is_compiled_by_one_process_at_a_time(monkeypatch, tmp_path):
    import librosa

    (path := tmp_path / "__init__.py").touch()
    is_free = []
    monkeypatch.setattr(librosa, "__file__", str(path))
    monkeypatch.setitem(
        vars(librosa),
        "cqt",
        lambda *_, **__: is_free.append(can_be_locked_by_another_process(path)),
    )
    blocks._compiled_cqt.__wrapped__()
    assert is_free == [False] and can_be_locked_by_another_process(path)


def test_work_goes_on_where_nothing_can_be_locked(tmp_path):
    with locked(tmp_path / "missing"):
        assert not [*tmp_path.iterdir()]


def test_librosa_gets_a_temporary_cache_where_numba_can_write_none(monkeypatch):
    import librosa
    import numba

    def cqt(*_, **__):
        if not os.path.isdir(numba.config.CACHE_DIR):
            raise RuntimeError("cannot cache function 'f': no locator available for file 'f.py'")

    monkeypatch.setattr(numba.config, "CACHE_DIR", "")
    monkeypatch.setitem(vars(librosa), "cqt", cqt)
    with pytest.warns(UserWarning, match="set NUMBA_CACHE_DIR"):
        assert blocks._compiled_cqt.__wrapped__() is cqt
    assert numba.config.CACHE_DIR == ""
