import ast
import re
import subprocess
import sys

import pytest

import sksegment
from tests.support import ROOT, encode

LAYERS = [
    "_version _base",
    "exceptions meter track section segmentation _edits edits",
    "numerics nn",
    "audio rhythm voice features",
    "learned songs",
    "formats",
    "metrics",
    "_input base",
    "stages",
    "methods",
    "estimators",
    "recipes datasets _run",
    "display cli __init__ __main__",
    "compat",
]
DEPTH = {name: depth for depth, names in enumerate(LAYERS) for name in names.split()}
CONVENIENCES = {("segmentation", "formats"), ("segmentation", "display")}
# Loading a pickle or a model file, running an old model's beat tracker, and forwarding old names.
LOADERS = {(owner, "compat") for owner in "_base formats features metrics recipes __init__".split()}


def test_imports_run_one_way():
    upward = set()
    for path in (ROOT / "sksegment").rglob("*.py"):
        owner = path.relative_to(ROOT / "sksegment").parts[0].removesuffix(".py")
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            if isinstance(node, ast.Import | ast.ImportFrom):
                assert not getattr(node, "level", 0)
                prefix = [node.module] if isinstance(node, ast.ImportFrom) else []
                for alias in node.names:
                    top, name, *_ = ".".join([*prefix, alias.name, "__init__"]).split(".")
                    if top == "sksegment" and DEPTH.get(name, len(LAYERS)) > DEPTH[owner]:
                        upward.add((owner, name))
    assert upward == CONVENIENCES | LOADERS


def loaded_by(code):
    script = f"import sys\ntry:\n    {code}\nfinally:\n    print(*sys.modules, file=sys.stderr)"
    result = subprocess.run(
        [sys.executable, "-c", script], capture_output=True, text=True, check=True
    )
    return set(result.stderr.split())


def test_help_loads_nothing_heavy():
    assert not {"numpy", "sklearn", "av"} & loaded_by(
        "from sksegment.cli import main; main(['-h'])"
    )


@pytest.mark.parametrize(
    "call",
    [
        "main([SONG])",
        "main([SONG, '--format', 'json', '--n-segments', '3', '--model', MODEL])",
        "len(sksegment.segment(SONG, memory=SONG + '.cache').labels) != 7",
        # What a batch's worker is sent.
        "_Task({}, 'lab', 'letters', False, os.getcwd())(Job(SONG, 'a')) is None",
    ],
)
def test_the_default_loads_neither_scikit_learn_nor_scipy_nor_a_compiler(tmp_path, song, call):
    (tmp_path / "a.wav").write_bytes(encode(song[0][0]))
    loaded = loaded_by(
        "import os, sksegment; from sksegment.cli import main; "
        "from sksegment.cli.segment import _Task, Job; "
        f"SONG, MODEL = r'{tmp_path / 'a.wav'}', r'{ROOT}/tests/formats/version1/learned.npz'; "
        f"sys.exit({call})"
    )
    assert "av" in loaded
    assert not {"sklearn", "scipy", "numba", "librosa", "cvxpy", "matplotlib", "mir_eval"} & loaded
    assert not {"sksegment.learned.training", "sksegment.metrics", "numpy.random"} & loaded
    assert not {"sksegment.nn.optimizers", "sksegment.formats.recognition"} & loaded


def test_every_exported_name_exists():
    assert {"segment", "Track", "SNFSegmenter", "__version__"} < {*sksegment.__all__}
    assert "metrics" in {*dir(sksegment)} - {*sksegment.__all__}
    assert all(getattr(sksegment, name) for name in dir(sksegment))


@pytest.mark.parametrize(
    ("folder", "other"), [("scripts", "benchmarks"), ("benchmarks", "scripts")]
)
def test_scripts_and_benchmarks_do_not_import_each_other(folder, other):
    sources = [path.read_text("utf-8") for path in (ROOT / folder).rglob("*.py")]
    assert sources and not any(re.search(rf"(from|import) {other}\b", text) for text in sources)
