"""split and preview, and the files that stand for a whole folder."""

import os
import shutil
import subprocess
import tracemalloc

import av
import numpy as np
import pytest
from pyrekordbox.rbxml import RekordboxXml
from scipy import signal
from scipy.io import wavfile

from sksegment import Meter, Segmentation, segment
from sksegment.audio.clips import Clip, write_clips
from sksegment.audio.decode import Decoder
from sksegment.display.report import mean_confidence
from tests.support import RATE, encode

SECTIONS = Segmentation([0, 1.23456, 3.00001, 5], "ABA", ["verse", "chorus", "verse"])
NOISE = np.random.default_rng(0).uniform(-0.5, 0.5, (5 * 44_100, 6))


@pytest.fixture
def split(cli, tmp_path):
    def run(audio, *flags, sections=SECTIONS):
        sections.write(tmp_path / "s.json")
        out = tmp_path / "out"
        status, _, err = cli(
            "split", audio, "--sections", tmp_path / "s.json", "--output-dir", out, *flags
        )
        return status, sorted(out.iterdir()) if out.exists() else [], err

    return run


def converted(tmp_path, name, *options, channels=2):
    if not shutil.which("ffmpeg"):
        pytest.skip("ffmpeg is absent")
    wavfile.write(tmp_path / "raw.wav", 44_100, NOISE[:, :channels])
    command = ["ffmpeg", "-v", "error", "-i", tmp_path / "raw.wav", *options, tmp_path / name]
    subprocess.run(command, check=True)
    return tmp_path / name


def raw(path):
    return subprocess.check_output(["ffmpeg", "-v", "error", "-i", path, "-f", "f64le", "-"])


@pytest.mark.parametrize(
    ("name", "codec", "channels"),
    [
        *(
            ("a.wav", f"pcm_{kind}", 2)
            for kind in ("u8", "s16le", "s24le", "s32le", "f32le", "f64le")
        ),
        ("a.wav", "pcm_s16le", 1),
        ("a.wav", "pcm_s24le", 6),
        ("a.flac", "flac", 6),
        ("a.aiff", "pcm_s16be", 2),
    ],
)
@pytest.mark.slow
def test_lossless_clips_join_to_the_original(tmp_path, split, name, codec, channels):
    audio = converted(tmp_path, name, "-c:a", codec, "-metadata", "title=Zoë", channels=channels)
    status, clips, err = split(audio)
    stems = [clip.stem for clip in clips]
    assert stems == ["a-01-A-verse_1", "a-02-B-chorus", "a-03-A-verse_2"], err
    assert status == 0 and b"".join(map(raw, clips)) == raw(audio)
    assert len(raw(clips[0])) == 8 * channels * round(1.23456 * 44_100)
    with av.open(clips[1]) as container:
        stream = container.streams.audio[0]
        assert (stream.rate, stream.channels, container.metadata["title"]) == (
            44_100,
            channels,
            "Zoë",
        )
        assert name != "a.wav" or stream.codec_context.name == codec


@pytest.mark.parametrize("format", ["mp3", "wav", "flac"])
@pytest.mark.parametrize("name", ["a.mp3", "a.ogg"])
def test_lossy_clips_start_within_a_millisecond_and_keep_tags(tmp_path, split, name, format):
    audio = converted(tmp_path, name, "-metadata", "artist=Zoë")
    whole = np.concatenate([*Decoder(audio)])
    for clip, (start, end) in zip(
        split(audio, "--format", format)[1], SECTIONS.intervals, strict=True
    ):
        part = np.concatenate([*Decoder(clip)])
        found = signal.correlate(np.pad(whole, 500), part[:5000], "valid").argmax() - 500
        assert abs(found / RATE - start) < 0.001 and abs(len(part) / RATE - (end - start)) < 0.004
        with av.open(clip) as container:
            assert {k.lower(): v for k, v in container.metadata.items()}["artist"] == "Zoë"


def test_clips_are_streamed(tmp_path):
    (tmp_path / "a.wav").write_bytes(encode(np.resize(NOISE, 600 * RATE)))
    tracemalloc.start()
    write_clips(str(tmp_path / "a.wav"), [Clip(100, 590, tmp_path / "b")], "wav")
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < (tmp_path / "b").stat().st_size / 5


def test_labels_make_safe_names_and_nothing_is_overwritten_unasked(tmp_path, split):
    (audio := tmp_path / "a.wav").write_bytes(encode(NOISE[: 5 * RATE, 0]))
    awkward = Segmentation([0, 1, 2, 3, 5], ["../../x", 'C:\\*?"\0', "é" * 300, ""])
    status, clips, _ = split(audio, sections=awkward)
    assert [c.name for c in clips] == [
        "a-01-x.wav",
        "a-02-C.wav",
        f"a-03-{'é' * 16}.wav",
        "a-04.wav",
    ]
    assert "0 written, 4 up to date" in split(audio, sections=awkward)[2]
    clips[0].unlink()
    clips[1].write_bytes(b"mine")
    status, left, err = split(audio, sections=awkward)
    assert (status, left, clips[1].read_bytes()) == (1, clips[1:], b"mine") and "--overwrite" in err
    assert split(audio, "--overwrite", sections=awkward)[:2] == (0, clips)


def test_only_some_and_wrong_calls(tmp_path, split):
    (audio := tmp_path / "a.wav").write_bytes(encode(NOISE[: 5 * RATE, 0]))
    assert "there are A, B, verse 1, chorus, verse 2" in split(audio, "--only", "bridge")[2]
    assert "belong together" in split(audio, sections=SECTIONS.with_end(9))[2]
    assert split(audio, "--method", "snf")[:2] == (2, [])
    assert [clip.name for clip in split(audio, "--only", "Chorus")[1]] == ["a-02-B-chorus.wav"]
    assert len(split(audio, "--only", "A")[1]) == 3
    assert "last 3.0 s are in no section" in split(audio, sections=SECTIONS.with_end(2))[2]


def test_a_folder_is_split_and_previewed_and_one_bad_file_stops_nothing(cli, corpus, tmp_path):
    shutil.copytree(corpus, folder := tmp_path / "music")
    (folder / "song0.wav").write_bytes(b"junk")
    for _ in range(2):  # The second run must not cut the clips of the first.
        status, _, err = cli(
            "split", folder, "--sections", corpus, "--output-dir", folder / "clips"
        )
        assert (
            status == 1 and err.count("error") == 1 and len([*(folder / "clips").iterdir()]) == 15
        )
    assert (
        cli(
            "preview", corpus, "--sections", corpus, "--output-dir", tmp_path / "p", "--seconds", 4
        )[0]
        == 0
    )
    assert [len(wavfile.read(path)[1]) for path in (tmp_path / "p").iterdir()] == [4 * RATE] * 6


def test_the_preview_is_the_most_confident_chorus_or_what_repeats_most():
    meter = Meter(np.arange(400) / 2, np.arange(400) % 4 + 1)
    names = ["intro", "chorus", "verse", "chorus", "bridge", "chorus"]
    found = Segmentation([0, 10, 30, 70.1, 100, 130, 200], "IABCBC", names, meter=meter)
    assert found.replace(function_confidence=[1, 0.5, 1, 0.6, 1, 0.9]).preview(15) == (130, 144)
    assert found.replace(function_confidence=[1, 0.5, 1, 0.9, 1, 0.6]).preview() == (70, 100)
    plain = Segmentation([0, 50, 60, 75, 85, 100], "ABCBD")
    assert plain.preview(12) == (50, 62) and plain.preview(500) == (0, 100)
    assert Segmentation([0, 90, 100], ["verse", "chorus"]).preview() == (70, 100)
    with pytest.raises(ValueError, match="seconds=0"):
        plain.preview(0)


def test_the_preview_is_written_with_fades(cli, corpus, tmp_path):
    assert (
        cli("preview", corpus / "song0.wav", "--output", tmp_path / "p.wav", "--seconds", 9)[0] == 0
    )
    start, end = (round(time * RATE) for time in segment(corpus / "song0.wav").preview(9))
    clip, original = (
        wavfile.read(tmp_path / "p.wav")[1],
        wavfile.read(corpus / "song0.wav")[1][start:end],
    )
    assert np.array_equal(clip[RATE : -RATE - 9], original[RATE : -RATE - 9])
    assert max(np.abs(clip[:9]).max(), np.abs(clip[-99:]).max()) < 0.02 * original.max()
    shutil.copy(corpus / "song0.wav", mine := tmp_path / "mine.wav")
    assert "never overwritten" in cli("preview", mine, "--output", mine, "--overwrite")[2]
    assert cli("preview", mine, "--output", tmp_path / "p.ogg")[0] == 2


@pytest.mark.slow
def test_a_folder_gets_one_collection_and_an_index_with_the_least_confident_first(
    cli, corpus, tmp_path
):
    (folder := tmp_path / "music").mkdir()
    names = ["index", "<b>#1", "z"]
    for number, name in enumerate(names):
        shutil.copy(corpus / f"song{number}.wav", folder / f"{name}.wav")
        if number:  # A later run keeps the earlier tracks.
            assert cli(folder, "--format", "rekordbox", "--output-dir", tmp_path / "dj")[0] == 0
    assert [path.name for path in (tmp_path / "dj").glob("[!.]*")] == ["rekordbox.xml"]
    tracks = RekordboxXml(tmp_path / "dj/rekordbox.xml").get_tracks()
    assert sorted(track.Name for track in tracks) == sorted(names) and len(tracks[0].marks) == 3
    assert cli(folder, "--format", "html", "--output-dir", tmp_path / "pages")[0] == 0
    index = (tmp_path / "pages/index_.html").read_text("utf-8")
    names.sort(key=lambda name: mean_confidence(segment(folder / f"{name}.wav")))
    places = [index.index(f'"./{name.replace("<b>#", "%3Cb%3E%23")}.html#') for name in names]
    assert places == sorted(places) and "<b><b>" not in index


def test_old_clips_and_another_songs_sections_are_pointed_out(tmp_path, split):
    (audio := tmp_path / "a.wav").write_bytes(encode(NOISE[: 5 * RATE, 0]))
    assert "warning" not in split(audio)[2] + split(audio, "--only", "B")[2]
    other = Segmentation([0, 2, 5], ["Verse 1", "Verse 2"], metadata={"source": "b.mp3"})
    status, clips, err = split(audio, "--only", "verse", sections=other)
    assert (status, len(clips)) == (0, 5) and "3 clips in" in err and "made for b." in err


def test_a_long_name_keeps_the_number(tmp_path, split):
    (audio := tmp_path / f"{'é' * 124}.wav").write_bytes(encode(NOISE[:, 0], 44_100))
    status, clips, _ = split(audio, "--name", "{stem} {label} {number}")
    assert status == 0 and [clip.name[-10:] for clip in clips] == [
        "é A 01.wav",
        "é A 03.wav",
        "é B 02.wav",
    ]


def test_a_second_run_removes_the_hidden_clips_of_a_killed_one(tmp_path, split, monkeypatch):
    (audio := tmp_path / "a.wav").write_bytes(encode(NOISE[:, 0], 44_100))
    with monkeypatch.context() as patch:  # A killed process tidies nothing.
        patch.setattr(shutil, "rmtree", lambda *_, **__: None)
        assert len(split(audio)[1]) == 4
    assert [clip.suffix for clip in split(audio)[1]] == [".wav"] * 3


@pytest.mark.parametrize("words", ["split -o out/new", "segment -o out/", "segment -o out/a.lab"])
def test_a_read_only_folder_is_named_before_any_audio_is_read(words, cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "out").mkdir()
    (tmp_path / "a.wav").write_text("no audio")
    # Permissions do not bind the root user, who may be running the tests.
    monkeypatch.setattr(os, "access", lambda path, mode: os.path.basename(path) != "out")
    status, _, err = cli(*words.split(), "a.wav")
    assert status == 1 and "nothing can be written there" in err and ".sksegment" not in err
