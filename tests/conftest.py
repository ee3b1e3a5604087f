import copy
import functools
import gc
import hashlib
import importlib
import inspect
import os
import pickle
import pkgutil
import shutil

# Small matrices gain nothing from threads, and the tests run side by side.
os.environ.setdefault("OMP_NUM_THREADS", "1")
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
os.environ["MPLBACKEND"] = "agg"

import numpy as np
import pytest
from hypothesis import HealthCheck, settings

import sksegment
from sksegment import datasets
from sksegment.cli import main
from sksegment.datasets import make_track, synthetic
from sksegment.rhythm import tracking
from sksegment.stages import levels
from tests.support import encode

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    max_examples=60,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")
# Hypothesis also draws the constants of whichever of our modules are loaded. With all of them
# loaded, a test's examples do not depend on the tests that its worker ran before it.
for module in pkgutil.walk_packages(sksegment.__path__, "sksegment."):
    importlib.import_module(module.name)


def made_once(synthesize):
    """Wrap `make_song` so that a worker synthesizes each song once, and hands out copies."""
    songs, signature = {}, inspect.signature(synthesize)

    @functools.wraps(synthesize)
    def make(*args, **kwargs):
        call = signature.bind(*args, **kwargs)
        call.apply_defaults()
        if not isinstance(call.arguments["random_state"], int):
            return synthesize(*args, **kwargs)
        if (key := pickle.dumps(call.arguments)) not in songs:
            songs[key] = synthesize(*args, **kwargs)
        (samples, rate), truth = songs[key]
        return (samples.copy(), rate), truth

    return make


make_song = datasets.make_song = synthetic.make_song = made_once(synthetic.make_song)

COMPUTED = {}


def once_for_equal_input(compute, *inputs):
    """Return a copy of what this worker computed from exactly these inputs before."""
    key = hashlib.sha256(pickle.dumps(inputs)).digest()
    if key not in COMPUTED:
        COMPUTED[key] = compute()
    return copy.deepcopy(COMPUTED[key])


class RememberingKMeans(levels.KMeans):
    def fit_predict(self, X):
        compute = functools.partial(super().fit_predict, X)
        if not isinstance(self.random_state, int):
            return compute()
        return once_for_equal_input(compute, self.n_clusters, self.n_init, self.random_state, X)


@pytest.fixture(autouse=True)
def repeated_work_is_done_once(request, monkeypatch):
    """Hundreds of tests track the beats of the same songs, and cluster the same points.

    A test that a result is reproducible has the mark ``afresh``, and computes everything.
    """
    if request.node.get_closest_marker("afresh"):
        return
    track_beats = tracking.find_pulse

    def find_pulse(spectra, duration, hints, version):
        compute = functools.partial(track_beats, spectra, duration, hints, version)
        # With hints, the tracker may warn.
        return (
            compute()
            if hints.given()
            else once_for_equal_input(compute, spectra, duration, version)
        )

    monkeypatch.setattr(tracking, "find_pulse", find_pulse)
    monkeypatch.setattr(levels, "KMeans", RememberingKMeans)


def pytest_configure(config):
    """Compile librosa before the workers start: two at once can spoil its cache (numba #10128)."""
    if config.getoption("numprocesses", None) and not hasattr(config, "workerinput"):
        for module in ("librosa.core.constantq", "librosa.feature.spectral"):
            importlib.import_module(module)


def pytest_collection_finish():
    """Keep the garbage collector from going through all modules and tests again and again."""
    gc.freeze()


@pytest.fixture(autouse=True)
def seeded_global_generator():
    """scikit-learn's checks shuffle with NumPy's global generator."""
    np.random.seed(0)  # noqa: NPY002


@pytest.fixture(scope="session")
def song():
    return make_song("ABACABA")


@pytest.fixture(scope="session")
def planted():
    return make_track("ABACABA")


@pytest.fixture(scope="session")
def corpus(tmp_path_factory):
    """Six short songs with their annotations. Tests must not change it."""
    folder = tmp_path_factory.mktemp("corpus")
    for seed in range(6):
        (samples, rate), truth = make_song(["ABA", "ABC"][seed % 2], bars=5, random_state=seed)
        (folder / f"song{seed}.wav").write_bytes(encode(samples, rate))
        truth.write(folder / f"song{seed}.lab")
    return folder


@pytest.fixture(scope="session")
def example_files(corpus, tmp_path_factory):
    """The files that the examples of the manual name."""
    folder = tmp_path_factory.mktemp("examples")
    (samples, rate), truth = make_song("ABCAB", bars=6)
    (folder / "song.mp3").write_bytes(encode(samples, rate, "mp3", "mp3"))
    (folder / "new.flac").write_bytes(encode(samples, rate, "flac", "flac"))
    (folder / "bars.txt").write_text("\n".join(map(str, range(0, 60, 2))))
    truth.write(folder / "truth.lab")
    shutil.copytree(corpus, folder / "my_corpus")
    return folder


@pytest.fixture
def example_folder(example_files, tmp_path, monkeypatch):
    """A working folder with a copy of those files."""
    shutil.copytree(example_files, tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def short_training(monkeypatch):
    """Train each network for its epochs alone, in a test that is not about what it learns."""
    monkeypatch.setattr("sksegment.learned.training.ensembles._MIN_STEPS", 10)


@pytest.fixture
def cli(capsys):
    def run(*arguments):
        try:
            status = main([str(argument) for argument in arguments])
        except SystemExit as stop:
            status = stop.code
        return status, *capsys.readouterr()

    return run
