"""Albums, concerts and mixes: finding their songs, and cutting, tagging and showing them."""

import json
import shutil
import subprocess
from functools import cache

import mir_eval
import mutagen
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.io import wavfile

from benchmarks import joined_songs
from sksegment import Segmentation, find_songs, segment
from sksegment.datasets import make_song
from sksegment.exceptions import FormatError, FormatWarning
from sksegment.formats import dumps
from sksegment.formats.titles import read_titles
from tests.support import RATE, encode, shared

TEMPOS = (120, 100, 132)


@cache
def songs():
    made = [
        make_song("ABABAB", bars=8, tempo=t, random_state=n)[0][0] for n, t in enumerate(TEMPOS)
    ]
    return [joined_songs.Song(x * np.float32(0.1 / x.std()), np.empty(0)) for x in made]


@cache
def joined(kind):
    if kind == "talk" and not shutil.which("espeak-ng"):
        pytest.skip("espeak-ng is not installed")
    samples, starts = joined_songs.join(songs(), kind, np.random.default_rng(0))
    return (samples, RATE), starts


def starts_of(found):
    return [section.start for section in found.sections if section.label][1:]


@pytest.fixture(scope="module")
def concert(tmp_path_factory):
    path = tmp_path_factory.mktemp("concert") / "live.wav"
    path.write_bytes(encode(*joined("applause")[0]))
    return path


@pytest.mark.parametrize(
    ("kind", "window"), [("gaps", 0.2), ("applause", 1), ("talk", 1), ("crossfades", 5)]
)
def test_each_song_is_found_where_it_starts(kind, window):
    audio, starts = joined(kind)
    # These songs are short and have the same sounds, so without a break their number is needed.
    found = find_songs(audio, 3 if kind == "crossfades" else None)
    assert found.labels == (("1", "2", "3") if kind == "crossfades" else ("1", "", "2", "", "3"))
    assert_allclose(starts_of(found), starts, atol=window)


def test_a_pause_inside_a_song_is_no_join_unless_the_count_needs_it():
    samples = songs()[0].samples
    audio = np.insert(samples, 48 * RATE, np.zeros(3 * RATE)), RATE
    assert find_songs(audio).labels == ("1",)
    with pytest.warns(UserWarning, match="given as 2, but it sounds like 1"):
        assert starts_of(find_songs(audio, 2)) == pytest.approx([51], abs=0.2)
    with pytest.raises(ValueError, match="There are not 40 songs"):
        find_songs(audio, 40)


@pytest.mark.parametrize("n_samples", [1, 3000, 3 * RATE])
def test_a_tiny_or_a_silent_recording(n_samples):
    assert find_songs((songs()[0].samples[100 : 100 + n_samples], RATE), 1).labels == ("1",)
    with pytest.warns(UserWarning, match="No music"):
        assert find_songs((np.zeros(20 * RATE), RATE)).labels == ("",)


def test_real_records_come_apart_in_a_mix():
    records = [joined_songs.load_song(p) for p in sorted(shared("corpora/songs").glob("*.mp3"))[:4]]
    samples, starts = joined_songs.join(records, "crossfades", np.random.default_rng(0))
    assert_allclose(starts_of(find_songs((samples, RATE))), starts, atol=5)


def test_pieces_of_about_a_minute_come_apart_in_a_mix():
    paths = sorted(shared("corpora/instrumental/pixel-boy").glob("*.ogg"))[:10]
    pieces = [*map(joined_songs.load_song, paths)]
    samples, starts = joined_songs.join(pieces, "mix", np.random.default_rng(0))
    found = np.array(starts_of(find_songs((samples, RATE))))
    assert mir_eval.onset.f_measure(starts, found, window=5)[0] > 0.8


def test_each_song_has_its_own_labels_and_tempo(concert, cli):
    found = segment(concert, songs=True)
    assert found.labels == ("1", "", "2", "", "3") and found.levels[0] == found.replace(levels=())
    for number, (tempo, song) in enumerate(zip(TEMPOS, found.sections[::2], strict=True), 1):
        own = [s.label for s in found.levels[-1].sections if song.start <= s.start < song.end - 3]
        assert own == [f"{number}{letter}" for letter in "ABABAB"]
        beats = found.meter.beats[(found.meter.beats > song.start) & (found.meter.beats < song.end)]
        assert 60 / np.median(np.diff(beats)) == pytest.approx(tempo, abs=0.1)
    table = cli(concert, "--songs")[1]
    assert "(no music)" in table and "132 beats a minute" in table and "A B A B A B" in table
    with pytest.raises(ValueError, match="leave out start"):
        segment(concert, songs=True, start=5)


def test_split_names_and_tags_the_songs_and_loses_no_audio(concert, cli, tmp_path):
    (titles := tmp_path / "set.txt").write_text("1. Red Sky\n2. AC/DC?\n3. 1979\n", "utf-8")
    assert cli("split", concert, "--titles", titles, "-o", tmp_path / "all")[0] == 0
    clips = sorted((tmp_path / "all").iterdir())
    assert [clip.stem for clip in clips] == ["live-01-Red_Sky", "live-02-AC_DC", "live-03-1979"]
    tags = mutagen.File(clips[1])
    assert (str(tags["TIT2"]), str(tags["TRCK"])) == ("AC/DC?", "2/3")
    assert np.array_equal(
        np.concatenate([wavfile.read(c)[1] for c in clips]), wavfile.read(concert)[1]
    )
    flags = "--songs", "--drop-gaps", "--only", "2", "--name", "{number} {title}"
    assert cli("split", concert, *flags, "-o", tmp_path / "one")[0] == 0
    (clip,) = (tmp_path / "one").iterdir()
    assert clip.name == "02 Track 2.wav"
    assert len(wavfile.read(clip)[1]) == pytest.approx(len(songs()[1].samples), abs=RATE)


def test_a_cue_sheet_gives_titles_artists_and_numbers(cli, tmp_path):
    noise = np.random.default_rng(0).uniform(-0.5, 0.5, 200 * 8000)
    (album := tmp_path / "album.wav").write_bytes(encode(noise, 8000))
    sheet = shared("inputs/typed/album.cue")
    assert cli("split", album, "--sections", sheet, "-o", tmp_path / "out")[:2] == (0, "")
    clips, titles = sorted((tmp_path / "out").iterdir()), ["Red Sky", "नीला सागर", "เนินเขาสีเขียว"]
    assert [c.stem for c in clips] == [
        f"album-0{n}-{t.replace(' ', '_')}" for n, t in enumerate(titles, 1)
    ]
    for number, (clip, band) in enumerate(zip(clips, ["First", "Second", "Third"], strict=True), 1):
        found = [
            str(mutagen.File(clip)[frame]) for frame in ("TIT2", "TPE1", "TRCK", "TALB", "TPE2")
        ]
        assert found == [
            titles[number - 1],
            f"{band} Band",
            f"{number}/3",
            "Three Colours",
            "Various",
        ]
    assert np.array_equal(
        np.concatenate([wavfile.read(c)[1] for c in clips]), wavfile.read(album)[1]
    )
    for pattern, status, word in [
        ("{album}", 1, "add {number}"),
        ("{titel}", 2, "{title}"),
        ("a/{title}", 2, "-o gives"),
    ]:
        result = cli("split", album, "--sections", sheet, "--name", pattern, "-o", tmp_path / "x")
        assert result[0] == status and word in result[2]


def test_a_cue_sheet_for_other_audio_is_pointed_out(cli, tmp_path):
    (tmp_path / "a.wav").write_bytes(encode(songs()[0].samples[: 30 * RATE]))
    sheet = 'REM DATE 2024-03-01 09:15 PM\nFILE "{}" WAVE\n' + "TRACK 0{} AUDIO\nINDEX 01 {}\n" * 2

    def split(file, start, output):
        (tmp_path / "a.cue").write_text(sheet.format(file, 1, "00:00:00", 2, start))
        return cli("split", tmp_path / "a.wav", "--sections", tmp_path / "a.cue", "-o", output)[2]

    assert "warning" not in split("A.flac", "00:16:00", tmp_path / "own")
    assert "the sheet is for 'b.wav'" in split("b.wav", "00:16:00", tmp_path / "other")
    assert "after the recording ends (0:30)" in split("a.wav", "00:40:00", tmp_path / "late")
    assert "output folder is empty" in split("a.wav", "00:16:00", "")
    tags = Segmentation.read(tmp_path / "a.cue", duration=30).metadata["album_tags"]
    assert tags == {"DATE": "2024-03-01"}


def test_formats_hold_the_songs(tmp_path):
    notes = {"songs": True, "artists": ["X", "", "Z"], "album": "Live"}
    found = Segmentation([0, 4, 60, 72, 150, 200], ["", "One", "", "Two", "Three"], metadata=notes)
    assert dumps(found, "youtube") == "0:00 One\n1:12 Two\n2:30 Three\n"
    assert dumps(found, "ffmetadata").count("[CHAPTER]") == dumps(found, "cue").count("TRACK") == 3
    found.write(tmp_path / "a.cue")
    again = Segmentation.read(tmp_path / "a.cue")
    assert (again, again.metadata) == (found, notes)
    Segmentation([0, 5, 9], "AB").write(tmp_path / "b.cue")
    assert Segmentation.read(tmp_path / "b.cue").metadata == {}


def test_chapters_and_a_cue_sheet_inside_the_file(tmp_path, cli):
    if not shutil.which("ffmpeg"):
        pytest.skip("ffmpeg is absent")
    listed = Segmentation([0, 4, 9], ["Zoë", "Two"], metadata={"songs": True})
    (plain := tmp_path / "a.flac").write_bytes(encode(np.zeros(9 * RATE), RATE, "flac", "flac"))
    with pytest.raises(FormatError, match="neither chapters nor a cue sheet"):
        find_songs(plain, embedded=True)
    listed.write(text := tmp_path / "a.ffmetadata")
    for name in ("b.m4a", "b.mp3", "b.mka"):
        subprocess.run(
            ["ffmpeg", "-v", "error", "-i", plain, "-i", text, tmp_path / name], check=True
        )
        found = find_songs(tmp_path / name, embedded=True)
        assert found.labels == listed.labels and found.boundaries[1] == pytest.approx(4, abs=0.05)
    file = mutagen.File(plain)
    file["CUESHEET"] = dumps(listed, "cue").replace("\n", "\r\n")
    file.save()
    rows = [json.loads(line) for line in cli(plain, "--embedded", "-f", "jsonl")[1].splitlines()]
    assert [(row["start"], row["label"]) for row in rows] == [(0, "Zoë"), (4, "Two")]


@pytest.mark.parametrize(
    "text",
    [
        "Red Sky\n7 Rings\n1979",
        "1. Red Sky\r\n\r\n2. 7 Rings\r\n3. 1979\r\n",
        "- Red Sky\n- 7 Rings\n- 1979",
        "01 - Red Sky\n02 - 7 Rings\n03 - 1979",
    ],
)
def test_titles_as_people_type_them(tmp_path, text):
    (tmp_path / "a.txt").write_bytes(text.encode("utf-8-sig"))
    assert read_titles(tmp_path / "a.txt") == ["Red Sky", "7 Rings", "1979"]


def test_a_heading_among_titles_and_a_list_with_times_are_pointed_out(tmp_path):
    (path := tmp_path / "a.txt").write_text("Set list\n1. Red\n2. Blue\n3. Green\n")
    with pytest.warns(FormatWarning, match="Set list"):
        assert read_titles(path) == ["Red", "Blue", "Green"]
    path.write_text("0:00 Red\n3:10 Blue\n")
    with pytest.raises(FormatError, match="--sections"):
        read_titles(path)


def test_flags_without_effect_are_refused(concert, cli, tmp_path):
    for words in (["--start", "5"], ["-f", "cue", "--tempo", "90"], ["--labels", "functions"]):
        assert cli(concert, "--songs", *words)[0] == 2
    for words in (["--drop-gaps"], ["--songs", "--n-segments", "3"]):
        assert cli("split", concert, "-o", tmp_path, *words)[0] == 2


def test_a_tapers_set_list(tmp_path):
    text = "Set 1:\nd1t01 - Red Sky\nd1t02 - 99 Problems\n50 Ways [2:48]\n\nEncore\nLast One\n"
    (path := tmp_path / "a.txt").write_text(text)
    with pytest.warns(FormatWarning, match="Headings such as 'Set 1:'"):
        assert read_titles(path) == ["Red Sky", "99 Problems", "50 Ways", "Last One"]
    path.write_text(dumps(Segmentation([0, 9], ["A"]), "cue"))
    with pytest.raises(FormatError, match=r"cue sheet.*--sections"):
        read_titles(path)


def test_likely_mistakes_are_answered_with_the_way_out(concert, cli, tmp_path):
    (times := tmp_path / "times.txt").write_text("0:00 Red\n1:53 Blue\n")
    split = "split", concert, "--songs", "--sections", times, "-o", tmp_path / "out"
    assert "--songs" in cli("songs", concert)[2]
    assert "--n-songs 4" in cli(concert, "--songs", "4")[2]
    assert "a title a line" in cli(concert, "--titles", "Red, Blue")[2]
    message = cli(*split, "--name", "{title}.mp3")[2]
    assert "-f mp3" in message and "results are in" not in message
    assert "drops nothing" in cli(*split, "--drop-gaps")[2]


def test_a_title_may_start_with_a_hash_and_a_comment_is_pointed_out(tmp_path):
    (path := tmp_path / "a.txt").write_text("# my list\nRed\n#9 Blue\n#green\n")
    with pytest.warns(FormatWarning, match="'# my list'"):
        assert read_titles(path) == ["Red", "#9 Blue", "#green"]


def test_a_title_before_its_time_may_start_with_a_hash(tmp_path):
    path = tmp_path / "list.txt"
    path.write_text("First 0:00\n#9 Dream 1:10\n# not Second 1:40\nLast 2:20\n")
    assert Segmentation.read(path, duration=200).labels == ("First", "#9 Dream", "Last")


def test_short_music_does_not_swallow_the_long_pause_beside_it():
    song, pause = songs()[0].samples, np.zeros(55 * RATE, np.float32)
    # A jingle of 14 s is a song. Stings of 4 s are not, and they tie no pause to a song.
    sting, jingle = song[: 4 * RATE], song[: 14 * RATE]
    parts = [sting, pause, song[: 40 * RATE], pause, sting, pause, jingle, pause, sting]
    found = find_songs((np.concatenate(parts), RATE))
    assert found.labels == ("", "1", "", "2", "")
    assert_allclose(found.boundaries, [0, 59, 99, 213, 227, 286], atol=1)
