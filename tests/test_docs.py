"""Every example in the README and the manual runs. Building the manual runs those in examples/."""

import re
import shlex

import pytest

import sksegment
from sksegment.nn.optimizers import train_network
from tests.support import ROOT

BLOCK = re.compile(r"^```(python|sh)\n(.*?)^```", re.MULTILINE | re.DOTALL)
# The examples must run. What a network learns is tested elsewhere, so it takes only a few steps.
N_STEPS = 10
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]


@pytest.mark.parametrize(
    "page", [p for p in PAGES if BLOCK.search(p.read_text("utf-8"))], ids=lambda p: p.stem
)
def test_the_examples_of_a_page(page, example_folder, cli, monkeypatch):
    def briefly(weights, examples, schedule, *others):
        return train_network(weights, examples, schedule._replace(n_steps=N_STEPS), *others)

    monkeypatch.setattr("sksegment.learned.training.ensembles.train_network", briefly)
    names = {"__name__": "__main__"}
    for language, code in BLOCK.findall(page.read_text("utf-8")):
        if language == "python":
            exec(compile(code, page.name, "exec"), names)
            continue
        for program, *arguments in (shlex.split(line, comments=True) for line in code.splitlines()):
            if program != "python3":  # .ci/run runs the README's two install commands.
                status, _, err = cli(*arguments)
                assert (program, status) == ("sksegment", 0), err


def test_the_line_of_use_of_each_paper_in_the_readme(example_folder):
    lines = re.findall(r"^\|.*: `(\w+\(.*)` \|$", (ROOT / "README.md").read_text("utf-8"), re.M)
    names = {name: getattr(sksegment, name) for name in sksegment.__all__}
    names["X"], names["y"] = sksegment.datasets.load_folder("my_corpus")
    assert [type(eval(line, names)) for line in lines] == [sksegment.Segmentation] * 5
