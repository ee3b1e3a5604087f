import json
import shutil
import sys

import numpy as np
import pytest

from sksegment import Meter, Segmentation, formats, segment
from sksegment.cli.parser import FORMATS
from sksegment.cli.rendering import suffix_of
from sksegment.display import terminal
from tests.support import CLEAN, encode, shared, slow_except


def test_a_table_for_a_real_mp3(cli):
    status, out, err = cli(shared("corpora/recordings/02Marche.mp3"))
    assert (status, err) == (0, "") and "\x1b" not in out
    assert out.strip().splitlines()[-1].split()[2] == "100.9"


def test_the_demo_shows_both_and_spares_other_files(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "sksegment-demo.html").write_text("mine")
    status, out, err = cli("demo")
    assert status == 0 and "true" in out and "found" in out and float(out.split()[-1]) > 0.9
    assert (
        "sksegment-demo-1.html" in err and (tmp_path / "sksegment-demo.html").read_text() == "mine"
    )


@pytest.mark.parametrize("format", FORMATS)
def test_each_format_is_written(format, cli, corpus, tmp_path):
    assert cli(corpus / "song0.wav", "--output-dir", tmp_path, "--format", format)[:2] == (0, "")
    path = tmp_path / ("rekordbox.xml" if format == "rekordbox" else f"song0.{suffix_of(format)}")
    data = path.read_bytes()
    starts = {
        "cue": b'FILE "song0.wav"',
        "ffmetadata": b";FF",
        "beats": b"0.0",
        "audacity": b"0.000000\t",
        "youtube": b"0:00 ",
        "midi": b"MThd",
        "rekordbox": b"<?xml",
        "allin1": b'{\n "path"',
        "html": b"<!doctype",
        "png": b"\x89PNG",
    }
    if format in starts:
        assert data.startswith(starts[format])
    else:
        assert Segmentation.read(path).labels == segment(corpus / "song0.wav").labels


def test_flags_reach_the_method(cli, corpus, tmp_path):
    (tmp_path / "bars.csv").write_text("Time\n3,5\n9,5\n21,5\n")
    flags = [
        "--beats",
        tmp_path / "bars.csv",
        "--n-segments",
        4,
        "--n-clusters",
        2,
        "--format",
        "json",
    ]
    found = json.loads(cli("segment", corpus / "song0.wav", *flags)[1])
    assert found["boundaries"] == [0, 3.5, 9.5, 21.5, 30] and len({*found["labels"]}) == 2
    named = cli(corpus / "song0.wav", "--labels", "functions", "--format", "lab")[1]
    assert tuple(named.split()[2::3]) == segment(corpus / "song0.wav").functions


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--n-clusters", "0"], "at least 1"),
        (["--method", "magic"], "invalid choice"),
        (["--method", "snf", "--n-segments", "3"], "learned or olda"),
        (["--method", "snf", "--labels", "functions"], "no function names"),
        (["--n-segments", "2", "--n-clusters", "3"], "cannot exceed"),
        (["--format", "lab", "--levels"], "one level"),
        (["b.wav", "--format", "lab"], "--output-dir"),
        (["b.wav", "--beats", "x"], "one recording"),
    ],
)
def test_a_wrong_call_has_status_2(flags, message, cli):
    status, out, err = cli("a.wav", *flags)
    assert (status, out) == (2, "") and message in err


def test_bad_input_gets_one_line_and_status_1(cli, tmp_path):
    (tmp_path / "empty.mp3").touch()
    (tmp_path / "folder").mkdir()
    for name, message in [
        ("none\x1b[31m.mp3", "no such file"),
        ("empty.mp3", "empty"),
        ("folder", "no audio"),
    ]:
        status, out, err = cli(tmp_path / name)
        assert (status, out, err.count("\n")) == (1, "", 1) and message in err and "\x1b" not in err


def test_a_missing_extra_names_the_install_command(cli, monkeypatch):
    for module, flags, extra in [
        ("matplotlib", ["--format", "png"], "plot"),
        ("distributed", ["--scheduler", "x"], "dask"),
    ]:
        monkeypatch.setitem(sys.modules, module, None)
        status, _, err = cli("a.wav", *flags)
        assert status == 1 and f'pip install "sksegment[{extra}]"' in err


def test_evaluate_reads_levels_and_reports_what_is_missing(cli, corpus, tmp_path):
    for index in (0, 1):
        assert (
            cli(
                corpus / f"song{index}.wav",
                "--method",
                "laplacian",
                "--levels",
                "--output-dir",
                tmp_path,
            )[0]
            == 0
        )
    assert len([*tmp_path.glob("song0.*.lab")]) == 9
    status, out, err = cli("evaluate", corpus, tmp_path, "--json")
    scores = json.loads(out)
    assert status == 1 and [*scores["tracks"]] == ["song0", "song1"] and "2 of 6" in err
    assert scores["mean"]["l_recall"] > 0.95
    status, out, _ = cli("evaluate", corpus / "song0.lab", corpus / "song0.lab")
    assert status == 0 and out.splitlines()[-1].split() == ["mean", *["1.000"] * 8]


def test_convert_never_loses_a_file(cli, tmp_path):
    CLEAN.write(tmp_path / "a.csv")
    assert cli("convert", tmp_path / "a.csv")[1].startswith("0.000000\t11.500000\tintro\n")
    assert cli("convert", tmp_path / "a.csv", tmp_path / "b.jams")[0] == 0
    assert Segmentation.read(tmp_path / "b.jams") == CLEAN
    assert "--overwrite" in cli("convert", tmp_path / "a.csv", tmp_path / "b.jams")[2]
    (tmp_path / "link.csv").symlink_to(tmp_path / "a.csv")
    assert (
        "never overwritten"
        in cli("convert", tmp_path / "a.csv", tmp_path / "link.csv", "--overwrite")[2]
    )


@pytest.mark.parametrize("method", slow_except(["olda", "learned"], "olda"))
def test_train_makes_a_model_that_segment_uses(method, cli, corpus, tmp_path):
    shutil.copytree(corpus, tmp_path / "music", ignore=shutil.ignore_patterns("song0.*"))
    assert cli("train", tmp_path / "music", "--method", method, "--output", tmp_path / "m")[0] == 0
    found = json.loads(
        cli(corpus / "song0.wav", "--model", tmp_path / "m", "--n-segments", 3, "--format", "json")[
            1
        ]
    )
    assert found["metadata"]["method"] == method and found["boundaries"] == pytest.approx(
        [0, 10, 20, 30], abs=1
    )


def test_colour_only_in_a_terminal_that_wants_it(monkeypatch):
    monkeypatch.setattr(sys.stdout, "isatty", lambda: True)
    monkeypatch.setenv("TERM", "xterm")
    monkeypatch.delenv("NO_COLOR", raising=False)
    assert terminal.describe(CLEAN).startswith("\x1b[48;5;")
    monkeypatch.setenv("NO_COLOR", "1")
    assert "\x1b" not in terminal.describe(CLEAN.replace(labels=["\x1b[2J", *"abc"]))


def test_paper_settings_from_the_command_line(cli, corpus, tmp_path):
    song = corpus / "song0.wav"
    status, out, _ = cli(song, "--method", "laplacian", "--paper", "--format", "json")
    assert status == 0 and json.loads(out)["metadata"]["settings"]["segment"]["window"] == 17
    status, _, err = cli(song, "--paper")
    assert status == 2 and "--paper needs --method laplacian" in err
    model = tmp_path / "model.npz"
    assert cli("train", corpus, "--method", "olda", "--paper", "--output", model)[0] == 0
    settings = json.loads(cli(song, "--model", model, "--format", "json")[1])["metadata"][
        "settings"
    ]
    assert settings["features"]["views"][2]["center"] is False


def test_printing_does_not_hash_the_audio(cli, tmp_path, song, monkeypatch):
    (tmp_path / "a.wav").write_bytes(encode(song[0][0]))
    hashed = []
    monkeypatch.setattr(
        "sksegment.cli.segment.content_digest", lambda path: hashed.append(path) or ""
    )
    assert cli(tmp_path / "a.wav")[0] == 0 and not hashed
    assert cli(tmp_path / "a.wav", "--output-dir", tmp_path / "out")[0] == 0 and hashed


@pytest.mark.parametrize("name", ["a.beats", "a.txt", "a.csv"])
def test_convert_reads_a_beat_file(name, cli, tmp_path):
    meter, path = Meter(0.25 + np.arange(12) / 2, np.arange(12) % 3 + 1), tmp_path / name
    separator = "," if name == "a.csv" else "\t"
    path.write_text("".join(f"{0.25 + n / 2}{separator}{n % 3 + 1}\n" for n in range(12)))
    assert formats.read_meter(path) == meter
    assert cli("convert", path)[1].splitlines()[:2] == ["0.250\t1", "0.750\t2"]
    for output in (tmp_path / "a.json", tmp_path / "a.jams"):
        assert cli("convert", path, output)[0] == 0 and formats.read_meter(output) == meter
    assert cli("convert", path, tmp_path / "a.mid")[0] == 0
    status, _, err = cli("convert", path, tmp_path / "a.lab")
    assert status == 2 and "holds no beats" in err
    (tmp_path / "b.lab").write_text("0 3 A\n3 7 B\n")
    assert cli("convert", tmp_path / "b.lab", tmp_path / "b.json", "--beats", path)[0] == 0
    found = formats.read(tmp_path / "b.json")
    assert (found.labels, found.meter) == (("A", "B"), meter)


def test_beats_without_positions_are_no_meter(cli, tmp_path):
    (tmp_path / "a.beats").write_text("0.5\n1.0\n1.5\n")
    status, _, err = cli("convert", tmp_path / "a.beats", tmp_path / "a.mid")
    assert status == 1 and "no positions in the bar" in err
