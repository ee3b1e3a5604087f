"""The flags that people guess, and what a wrong guess is told."""

import io
import json
import shlex
import sys

import pandas as pd
import pytest

import sksegment
from sksegment import Segmentation
from sksegment.cli.parser import EXAMPLES, FORMATS, parse
from sksegment.datasets.folder import audio_duration
from sksegment.formats.files import WRITERS
from tests.support import encode, tone


@pytest.fixture
def song(corpus, tmp_path, monkeypatch):
    """A wav of the form ABA, in sections of 10 s. The working folder is empty."""
    monkeypatch.chdir(tmp_path)
    return corpus / "song0.wav"


@pytest.fixture
def no_analysis(monkeypatch):
    monkeypatch.setattr(sksegment, "segment", lambda *_, **__: pytest.fail("it was analysed"))


def pipe_in(monkeypatch, data):
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(data)))


def test_o_names_a_file_whose_suffix_gives_the_format(cli, song, tmp_path):
    assert cli(song, "-o", "out.JSON") == (0, "", "sksegment: wrote out.JSON\n")
    assert Segmentation.read("out.JSON") == sksegment.segment(song)
    assert [path.name for path in tmp_path.iterdir()] == ["out.JSON"]
    assert cli(song, "-o", "out.JSON")[0] == 1 and cli(song, "-yo", "out.JSON")[0] == 0
    assert "in spite of its suffix" in cli(song, "-o", "b.lab", "-f", "csv")[2]
    assert (tmp_path / "b.lab").read_text().startswith("start,end")
    assert cli(song, "-o", "-", "-fLAB")[1].count("\n") == 3


@pytest.mark.parametrize("name", ["results", "v1.2/", "there.json"])
def test_o_names_a_folder(name, cli, song, tmp_path):
    (tmp_path / "there.json").mkdir()
    assert cli(song, "-o", name)[0] == 0 and (tmp_path / name / "song0.lab").is_file()
    assert cli("convert", tmp_path / name / "song0.lab", "-o", name, "-f", "csv")[0] == 0
    assert (tmp_path / name / "song0.csv").is_file()


def test_a_folder_with_the_name_of_a_file_is_questioned(cli, song):
    assert "will be a folder" in cli(song, "--output-dir", "out.json")[2]


@pytest.mark.parametrize("format", ["csv", "jsonl"])
def test_several_recordings_give_one_table(format, cli, song, tmp_path):
    (tmp_path / "=two.wav").symlink_to(song.with_name("song1.wav"))
    inputs = [song, "missing.wav", "=two.wav"]
    status, out, err = cli(*inputs, "-f", format, "-j", 2)
    assert status == 1 and "missing.wav" in err
    assert "for 2 of 3 recordings" in cli(*inputs, "-o", f"all.{format}")[2]
    assert (tmp_path / f"all.{format}").read_text() == out
    text = io.StringIO(out)
    table = pd.read_csv(text) if format == "csv" else pd.read_json(text, lines=True)
    assert list(table)[:5] == ["file", "start", "end", "label", "function"]
    second = "'=two.wav" if format == "csv" else "=two.wav"
    expected = {str(song): "ABA", second: "".join(sksegment.segment("=two.wav").labels)}
    assert table.groupby("file")["label"].sum().to_dict() == expected


def test_chapters_and_audacity_get_function_labels_unless_letters_are_asked_for(cli, song):
    found = sksegment.segment(song)
    lines = cli(song, "-f", "Audacity")[1].splitlines()
    names = [
        f"{name} {found.functions[: n + 1].count(name)}"
        if found.functions.count(name) > 1
        else name
        for n, name in enumerate(found.functions)
    ]
    assert [line.split("\t")[2] for line in lines] == names
    assert cli(song, "-f", "youtube")[1].startswith(f"0:00 {names[0]}\n")
    assert cli(song, "-f", "YouTube", "--labels", "letters")[1] == "0:00 A\n0:10 B\n0:20 A\n"
    assert set(FORMATS) == {*WRITERS, "midi", "html", "png"}


def test_standard_input(cli, song, tmp_path, monkeypatch):
    for command in (["-", "-o", "a.json"], ["-", "-o", "folder"], ["split", "-", "-o", "clips"]):
        pipe_in(monkeypatch, song.read_bytes())
        assert cli(*command)[0] == 0
    assert Segmentation.read("a.json") == sksegment.segment(song)
    assert (tmp_path / "folder/stdin.lab").is_file() and len([*tmp_path.glob("clips/stdin-*")]) == 3
    pipe_in(monkeypatch, b"no audio")
    assert "standard input: not audio" in cli("-")[2]
    pipe_in(monkeypatch, b"1. Red 0:00\n2. Blue 1:05\nBye\n")
    status, out, err = cli("convert", "-", "--duration", "2:00", "-f", "jsonl")
    assert (status, json.loads(out.splitlines()[1])["end"]) == (0, 120)
    assert "warning: standard input, line 3" in err


def test_start_and_end(cli, song, tmp_path):
    part = ["--start", "0:04", "--end", 26]
    assert cli(song, *part, "-o", "part.json")[0] == 0
    assert Segmentation.read("part.json") == sksegment.segment(song, start=4, end=26)
    assert cli("split", song, *part, "-o", "clips")[0] == 0
    clips = sorted((tmp_path / "clips").iterdir())
    assert clips[0].name.startswith("song0-01-A") and sum(
        map(audio_duration, clips)
    ) == pytest.approx(22)
    assert cli("preview", song, "--start", 22, "-o", "previews")[0] == 0
    assert audio_duration(tmp_path / "previews/song0-preview.wav") == pytest.approx(8)


def test_quiet_and_verbose(cli, song):
    assert cli(song.parent, "-q", "-o", "all") == (0, "", "")
    assert "missing.wav" in cli("-q", "missing.wav")[2]
    assert cli("-q", "split", song, "-o", "clips") == (0, "", "")
    err = cli(song, "-v", "--n-segments", 2)[2]
    assert "method learned, n_segments 2" in err and "song0.wav: done in" in err


def test_convert_takes_a_frame_rate(cli, song, tmp_path):
    (tmp_path / "a.txt").write_text("00:00:00:00 A\n00:00:10:12 B\n")
    assert "--frame-rate" in cli("convert", "a.txt")[2]
    out = cli("convert", "a.txt", "--frame-rate", 24, "--audio", song)[1]
    assert out.splitlines()[1] == "10.500000\t30.000000\tB"


@pytest.mark.parametrize(
    ("words", "advice"),
    [
        ("spilt SONG", "did you mean split?"),
        ("analyze SONG", "did you mean segment?"),
        ("frobnicate SONG", "the commands are segment, split"),
        ("SONG split", "the command comes first"),
        ("help spilt", "did you mean split?"),
        ("version", "did you mean --version?"),
        ("SONG --fromat json", "did you mean --format?"),
        ("SONG -format json", "did you mean --format?"),
        ("SONG --json", "did you mean -f json?"),
        ("SONG --out=a.json", "did you mean --output?"),
        ("SONG --n_clusters 3", "did you mean --n-clusters?"),
        ("SONG -ss 10", "did you mean --start?"),
        ("SONG --from 10", "did you mean --start?"),
        ("-i SONG", "without a flag"),
        ("SONG --only chorus", "a flag of split"),
        ("split SONG --outdir x", "did you mean --output?"),
        ("SONG -f jsno", "the nearest is json"),
        ("SONG -f chapters", "the nearest is youtube"),
        ("SONG --start 1:75", "not a time"),
        ("SONG --start 1,5", "not a time"),
        ("SONG --start=-5", "not a time"),
        ("SONG --start 20 --end 10", "later than --start"),
        ("SONG -o out.xyz", "shows no format"),
        ("SONG SONG.x -o out.json", "holds one recording"),
        ("SONG - ", "the only recording"),
    ],
)
def test_a_wrong_guess_gets_one_line_before_any_work(words, advice, cli, song, no_analysis):
    status, out, err = cli(*words.replace("SONG", song.as_posix()).split())
    assert (status, out, err.count("\n")) == (2, "", 1) and advice in err


def test_html_is_never_dumped_into_a_terminal(cli, song, no_analysis, monkeypatch):
    monkeypatch.setattr(sys.stdout, "isatty", lambda: True)
    for words in ([song], ["convert", song.with_suffix(".lab"), "--audio", song]):
        status, out, err = cli(*words, "-f", "html")
        assert (status, out) == (2, "") and "-o song.html" in err


def test_help_opens_with_five_examples_and_groups_its_flags(cli):
    status, out, _ = cli("help")
    assert status == 0 and out == cli("--help")[1] == cli("-h")[1]
    assert sum(line.startswith("  sksegment ") for line in out.splitlines()[:8]) == 5
    assert all(f"\n{title}:\n" in out for title in ("input", "output", "analysis", "general"))
    assert cli("help", "split")[1] == cli("split", "--help")[1] != out
    for command, examples in EXAMPLES.items():
        assert all(parse(shlex.split(words)).command == command for words in examples)


def test_a_list_or_an_output_among_the_recordings_is_refused_before_any_work(cli, corpus, tmp_path):
    song, lab = corpus / "song0.wav", corpus / "song0.lab"
    for words, advice in [
        (["split", song, lab, "-o", tmp_path / "clips"], "--sections"),
        ([lab, "-f", "csv"], "sksegment convert"),
        ([song, tmp_path / "out.json"], "use -o"),
        ([song, "-t", "90"], "not a length"),
        ([song, "-f", "ffmpeg"], "ffmetadata"),
    ]:
        status, out, err = cli(*words)
        assert (status, out) == (2, "") and advice in err
    assert not list(tmp_path.iterdir())


def test_convert_says_when_it_leaves_out_corrected_names(cli, tmp_path):
    path = tmp_path / "song.json"
    Segmentation([0, 20], "A", ["solo"]).replace(metadata={"corrected": True}).write(path)
    assert "--labels functions" in cli("convert", path, "-f", "ffmetadata")[2]
    assert "title=solo" in cli("convert", path, "-f", "ffmetadata", "--labels", "functions")[1]


def test_an_unknown_command_is_blamed_and_not_its_flag(cli):
    status, _, err = cli("frobnicate", "a.wav", "--foo")
    assert status == 2 and "frobnicate is neither a command" in err


def test_a_converted_picture_shows_the_functions_that_were_asked_for(cli, tmp_path):
    flat = Segmentation([0, 5, 9], "AB", ["verse", "chorus"])
    pictures = []
    for source in (flat, flat.replace(levels=[Segmentation([0, 9], "A"), flat])):
        source.write(tmp_path / "a.json")
        cli("convert", tmp_path / "a.json", tmp_path / "a.png", "--labels", "functions", "-y")
        pictures.append((tmp_path / "a.png").read_bytes())
    assert pictures[0] == pictures[1]


def test_a_recording_too_long_for_a_page_is_refused_unanalysed(cli, corpus, tmp_path, monkeypatch):
    monkeypatch.setattr("sksegment.display.report.MAX_HOURS", 20 / 3600)
    monkeypatch.delattr("sksegment.cli.own_method.segment")
    status, _, err = cli(corpus / "song0.wav", "-o", tmp_path / "a.html")
    assert status == 1 and "A page holds" in err


def test_wildcards_that_the_shell_left_are_expanded(cli, tmp_path):
    (folder := tmp_path / "[live]").mkdir()
    for name in ("a.wav", "b.wav", "ab.wav"):
        (folder / name).write_bytes(encode(tone(1)))
    assert "2 done" in cli(folder / "?.wav", "--output-dir", tmp_path / "out")[2]
    assert "no such file" in cli(folder / "*.flac")[2]
