import os
import shutil
import signal
import subprocess
import sys
import time

import pytest

from sksegment import Segmentation
from sksegment.cli import library
from sksegment.cli.library import plan
from tests.support import encode, slow_except, tone


@pytest.fixture
def music(corpus, tmp_path):
    folder = tmp_path / "music"
    (folder / "disc").mkdir(parents=True)
    shutil.copy(corpus / "song0.wav", folder / "a.wav")
    shutil.copy(corpus / "song1.wav", folder / "disc/b.wav")
    (folder / "a.flac").write_bytes(encode(tone(3), format="flac", codec="flac"))
    for name in ("cover.jpg", ".DS_Store", "._a.wav", "notes.txt"):
        (folder / name).write_text("not audio")
    return folder


def results(folder):
    return sorted(path.relative_to(folder).as_posix() for path in folder.rglob("*.lab"))


def test_a_folder_is_mirrored_and_a_bad_file_stops_nothing(cli, music, tmp_path):
    (music / "broken.mp3").write_text("no")
    before = sorted(music.rglob("*"))
    status, out, err = cli(music, "--output-dir", tmp_path / "out", "--jobs", 2)
    assert (
        (status, out) == (1, "")
        and "3 done" in err
        and "broken.mp3: not audio" in err.splitlines()[-1]
    )
    assert results(tmp_path / "out") == ["a.flac.lab", "a.wav.lab", "disc/b.lab"]
    assert sorted(music.rglob("*")) == before


def test_a_second_run_does_only_what_is_missing_or_stale(cli, music, corpus, tmp_path):
    def run(*flags):
        return cli(music, "--output-dir", tmp_path / "out", *flags)[2]

    assert "3 done, 0 up to date" in run("--levels")
    assert "3 done, 0 up to date" in run()
    assert len(results(tmp_path / "out")) == 3
    assert "0 done, 3 up to date" in run()
    (tmp_path / "out/a.flac.lab").unlink()
    shutil.copy(corpus / "song2.wav", music / "a.wav")
    assert "2 done, 1 up to date" in run()
    (tmp_path / "out/disc/b.lab").write_text("0\t30\tmy own\n")
    assert "--overwrite" in run("--n-segments", 2)
    assert Segmentation.read(tmp_path / "out/disc/b.lab").labels == ("my own",)
    assert "3 done" in run("--n-segments", 2, "--overwrite")


def test_a_full_disk_passes_nothing_off_as_done(cli, music, tmp_path, monkeypatch):
    def full(path, data, write=library.write_atomically):
        if path.suffix == ".lab":
            raise OSError(28, "No space left on device", str(path))
        write(path, data)

    arguments = music / "a.wav", "--output-dir", tmp_path / "out"
    cli(*arguments)
    with monkeypatch.context() as patch:
        patch.setattr(library, "write_atomically", full)
        assert "no space left" in cli(*arguments, "--n-segments", 7)[2]
    assert "1 done" in cli(*arguments, "--n-segments", 7)[2]
    assert len(Segmentation.read(tmp_path / "out/a.lab").labels) == 7


def test_the_beats_file_is_never_overwritten(cli, music):
    (music / "a.txt").write_text("1\n2\n")
    err = cli(
        music / "a.wav",
        "--beats",
        music / "a.txt",
        "--output-dir",
        music,
        "--format",
        "txt",
        "--overwrite",
    )[2]
    assert "never overwritten" in err and (music / "a.txt").read_text() == "1\n2\n"


def test_no_two_results_share_a_name():
    names = ["x/a.mp3", "y/a.mp3", "x/B.mp3", "x/b.wav", "x/c.mp3", "x/c.1.mp3", "x/c.mp3"]
    assert [job.stem for job in plan(names)[0]] == [
        "x/a.mp3",
        "y/a.mp3",
        "B.mp3",
        "b.wav",
        "c",
        "c.1.mp3",
    ]


@pytest.mark.skipif(sys.platform == "win32", reason="needs process groups")
@pytest.mark.parametrize("stop", slow_except(["SIGINT", "SIGTERM", "SIGKILL"], "SIGTERM"))
def test_a_stopped_run_goes_on_from_where_it_was(stop, cli, corpus, tmp_path):
    (tmp_path / "music").mkdir()
    for index in range(20):
        (tmp_path / f"music/{index}.wav").symlink_to(corpus / "song0.wav")
    arguments = [tmp_path / "music", "--output-dir", tmp_path / "out"]
    command = [sys.executable, "-m", "sksegment", *arguments]
    # A run in the background of a shell would otherwise hand down an ignored SIGINT.
    with subprocess.Popen(
        command,
        stderr=subprocess.PIPE,
        text=True,
        start_new_session=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        while process.poll() is None and not results(tmp_path / "out"):
            time.sleep(0.01)
        # SIGTERM reaches only the main process. Its workers would hold the pipe open.
        (os.kill if stop == "SIGTERM" else os.killpg)(process.pid, getattr(signal, stop))
        err = process.communicate(timeout=60)[1]
    status = 128 + getattr(signal, stop)
    assert stop == "SIGKILL" or (process.returncode == status and "Traceback" not in err)
    done = len(results(tmp_path / "out"))
    assert 0 < done < 20 and f"{20 - done} done, {done} up to date" in cli(*arguments)[2]
    assert len({path.read_text() for path in (tmp_path / "out").glob("*.lab")}) == 1


def test_no_recording_is_left_out_without_a_word(cli, tmp_path):
    music, elsewhere, sound = tmp_path / "music", tmp_path / "elsewhere", encode(tone(3))
    names = ["...And Then/a.wav", ".38 Days/b.wav", "...Again.flac", "c.ts", "d.flv", "e.xyz"]
    for path in [*(music / name for name in [*names, ".git/f.wav"]), elsewhere / "g.wav"]:
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(sound)
    (music / "linked").symlink_to(elsewhere)
    (elsewhere / "loop").symlink_to(music)
    status, _, err = cli(music, "--output-dir", tmp_path / "out")
    assert status == 0 and "6 done, 0 up to date, 0 failed, 3 skipped" in err and "1 .xyz" in err
    assert "linked/g.lab" in results(tmp_path / "out")


def test_a_folder_that_cannot_be_read_is_a_failure(cli, music, tmp_path, monkeypatch):
    def scandir(path, real=os.scandir):
        if str(path) == str(music / "disc"):
            raise PermissionError(13, "Permission denied", os.fspath(path))
        return real(path)

    monkeypatch.setattr(os, "scandir", scandir)
    status, _, err = cli(music, "--output-dir", tmp_path / "out")
    assert status == 1 and "2 done" in err and "disc: Permission denied" in err


def test_another_recordings_result_is_never_replaced_unasked(cli, music, tmp_path):
    other = shutil.copy(music / "disc/b.wav", music / "disc/a.wav")
    cli(music / "a.wav", "--output-dir", tmp_path / "out")
    before = (tmp_path / "out/a.lab").read_text()
    status, _, err = cli(other, "--output-dir", tmp_path / "out")
    assert status == 1 and "another recording" in err
    assert (tmp_path / "out/a.lab").read_text() == before
    assert cli(other, "--output-dir", tmp_path / "out", "--overwrite")[0] == 0


def test_a_closed_pipe_does_not_pass_for_success(corpus, tmp_path):
    command = [sys.executable, "-m", "sksegment", corpus, "--output-dir", tmp_path]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.STDOUT) as process:
        process.stdout.close()
    assert process.returncode == 141
