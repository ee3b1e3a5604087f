"""Every example in the README, the manual and examples/ runs, in a folder of small songs."""

import os
import re
import runpy
import shlex
import shutil

import pytest

from sksegment.datasets import make_song
from tests.support import ROOT, encode

BLOCK = re.compile(r"^```(python|sh)\n(.*?)^```", re.MULTILINE | re.DOTALL)
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]


@pytest.fixture
def folder(corpus, tmp_path, monkeypatch):
    (samples, rate), truth = make_song("ABCAB", bars=6)
    (tmp_path / "song.mp3").write_bytes(encode(samples, rate, "mp3", "mp3"))
    (tmp_path / "new.flac").write_bytes(encode(samples, rate, "flac", "flac"))
    (tmp_path / "bars.txt").write_text("\n".join(map(str, range(0, 60, 2))))
    truth.write(tmp_path / "truth.lab")
    shutil.copytree(corpus, tmp_path / "my_corpus")
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize(
    "page", [p for p in PAGES if BLOCK.search(p.read_text("utf-8"))], ids=lambda p: p.stem
)
def test_the_examples_of_a_page(page, folder, cli):
    names = {"__name__": "__main__"}
    for language, code in BLOCK.findall(page.read_text("utf-8")):
        if language == "python":
            exec(compile(code, page.name, "exec"), names)
            continue
        for program, *arguments in (shlex.split(line, comments=True) for line in code.splitlines()):
            if program != "python3":  # .ci/run runs the README's two install commands.
                status, _, err = cli(*arguments)
                assert (program, status) == ("sksegment", 0), err


@pytest.mark.parametrize("script", sorted((ROOT / "examples").glob("*.py")), ids=lambda p: p.stem)
def test_an_example_script(script, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    runpy.run_path(str(script), run_name="__main__")
    assert capsys.readouterr().out or os.listdir()
