"""Large and hostile input is refused or finished, in a process with little memory and time."""

import os
import subprocess
import sys

import pytest

PRELUDE = """
import json, resource, warnings
import numpy as np
from sksegment import Segmentation, formats, metrics
from sksegment.exceptions import FormatError
resource.setrlimit(resource.RLIMIT_DATA, (1 << 30,) * 2)
warnings.simplefilter("ignore")

def read(text):
    with open("a.txt", "w", newline="") as file:
        file.write(text)
    return formats.read("a.txt")

def refused(text, cause):
    try:
        read(text)
    except FormatError as error:
        assert cause in str(error), error
    else:
        raise AssertionError("accepted")

own = json.loads(formats.dumps(Segmentation([0, 1], "a"), "json"))
def perfect(found):
    assert min(metrics.evaluate(found, found).values()) > 0.999
"""
CASES = {
    "levels": 'refused(json.dumps(own | {"levels": [own] * 20_000}), "100 levels")',
    "end": 'refused(json.dumps(own | {"boundaries": [0, 1e12]}), "10,000,000")',
    "objects": 'refused("[" + "[]," * 10**7 + "[]]", "objects")',
    "long lab": 'perfect(read("0 507150 a\\n507150 9261000 b"))',
    "returns": 'assert read("0 5 a" + "\\r" * 40_000 + "5 9 b").labels == ("a", "b")',
    "cell": "refused('0,5,\"' + 'a' * 30_000_000 + '\"', 'characters')",
    "cell of lines": "refused('0,5,\"' + ('a' * 300 + '\\n') * 100_000 + '\"', 'huge')",
    "words": 'refused("word " * 6_000_000, "characters")',
    "cells": 'refused(("1 " * 5000 + "\\n") * 3000, "cells")',
    "labels": "perfect(Segmentation(np.arange(8001) * 2.0, range(8000)))",
    "boundaries": "a = Segmentation(np.linspace(0, 6, 4000), np.arange(3999) % 2)\n"
    "assert metrics.boundary_scores(a, a, window=3).f == 1",
}


@pytest.mark.skipif(sys.platform != "linux", reason="needs a cap on memory")
@pytest.mark.parametrize("case", CASES)
@pytest.mark.slow
def test_under_a_gigabyte(case, tmp_path):
    command = [sys.executable, "-c", PRELUDE + CASES[case]]
    environment = os.environ | {"OPENBLAS_NUM_THREADS": "1"}
    subprocess.run(command, cwd=tmp_path, env=environment, check=True, timeout=60)
