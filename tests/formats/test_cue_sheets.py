"""Cue sheets as rippers, DJ programs and people write them."""

import struct
import warnings

import mutagen
import numpy as np
import pytest
from mutagen.flac import CueSheet, CueSheetTrack, CueSheetTrackIndex

from sksegment import Segmentation, find_songs
from sksegment.exceptions import FormatError, FormatWarning
from tests.support import encode

LOW_RATE = 8000


def track(number, time, *more):
    return [f"  TRACK {number:02} AUDIO", f'    TITLE "Song {number}"', *more, f"INDEX 01 {time}"]


THREE = [*track(1, "00:00:00"), *track(2, "00:20:00"), *track(3, "00:41:30")]


@pytest.fixture
def read(tmp_path):
    def run(lines, duration=60):
        (tmp_path / "a.cue").write_text("\n".join(['FILE "a.flac" WAVE', *lines]))
        return Segmentation.read(tmp_path / "a.cue", duration=duration)

    return run


def recording(path, seconds=60):
    path.write_bytes(encode(np.zeros(seconds * LOW_RATE), LOW_RATE, "flac", "flac"))
    return path


@pytest.fixture
def split(cli, tmp_path):
    def run(lines, names=("a.flac",)):
        audio = [tmp_path / name for name in names]
        for path in audio:
            path.exists() or recording(path)
        (tmp_path / "a.cue").write_text("\n".join(lines))
        flags = ["--sections", tmp_path / "a.cue"] if lines else ["--embedded"]
        status, _, err = cli("split", *audio, *flags, "-o", tmp_path / "out")
        assert status == 0, err
        return {path.stem: mutagen.File(path) for path in sorted((tmp_path / "out").iterdir())}

    return run


@pytest.mark.parametrize("mode", ["MODE1/2352", "MODE2/2336", "CDI/2352"])
def test_a_data_track_is_no_song(read, mode):
    with pytest.warns(FormatWarning, match="track 4 holds data"):
        found = read([*THREE, f"TRACK 04 {mode}", 'TITLE "Data"', "INDEX 01 00:58:00"])
    assert found.labels == ("Song 1", "Song 2", "Song 3")
    assert found.boundaries.tolist() == [0, 20, 41.4, 60]


def test_a_hidden_track_is_a_clip_and_the_others_keep_their_numbers(split, read):
    clips = split([*track(1, "00:25:00", "INDEX 00 00:00:00"), *track(2, "00:45:00")])
    assert list(clips) == ["a-00-hidden_track", "a-01-Song_1", "a-02-Song_2"]
    found = [(c["tracknumber"], c["tracktotal"], c.info.length) for c in clips.values()]
    assert found == [(["0"], ["2"], 25), (["1"], ["2"], 20), (["2"], ["2"], 15)]
    assert read(track(1, "00:02:00")).labels == ("", "Song 1")


def test_the_sheets_tags_and_numbers_reach_the_clips_and_a_sheet_that_we_write(split, tmp_path):
    heading = ["REM DATE 1994", 'REM GENRE "Hard Rock"', "REM DISCNUMBER 2", 'PERFORMER "Band"']
    second = track(8, "00:30:00", "ISRC 000000000000", "REM DATE 1995")
    clips = split([*heading, *track(7, "00:00:00", "ISRC ZZXYZ1234567"), *second])
    names = "tracknumber", "date", "genre", "discnumber", "artist", "isrc"
    assert [[clip.get(name, [None])[0] for name in names] for clip in clips.values()] == [
        ["7", "1994", "Hard Rock", "2", "Band", "ZZXYZ1234567"],
        ["8", "1995", "Hard Rock", "2", "Band", None],
    ]
    Segmentation.read(tmp_path / "a.cue", duration=60).write(tmp_path / "b.cue")
    written = {line.strip() for line in (tmp_path / "b.cue").read_text().splitlines()}
    assert written >= {*heading[1:], "TRACK 07 AUDIO", "TRACK 08 AUDIO", "ISRC ZZXYZ1234567"}


def test_a_written_sheet_has_the_recordings_artist_and_album(tmp_path, cli):
    file = mutagen.File(audio := recording(tmp_path / "a.flac", 3))
    file.update({"artist": "Band", "album": "Record", "date": "1994"})
    file.save()
    Segmentation([0, 1, 3], "AB", metadata={"source": "a.flac"}).write(tmp_path / "a.cue")
    heading = 'REM DATE 1994\nPERFORMER "Band"\nTITLE "Record"\nFILE "a.flac"'
    assert (tmp_path / "a.cue").read_text().startswith(heading)
    assert cli(audio, "-f", "cue")[1].startswith(heading)


def test_a_time_without_frames_is_minutes_and_seconds(read):
    assert read([*track(1, "00:00"), *track(2, "0:05")], 900).boundaries.tolist() == [0, 5, 900]


@pytest.mark.parametrize("source", [[], ['FILE "Music/x.mp3" WAVE']])
def test_hours_are_read_as_such(read, source):
    times = ["00:00:00", "00:03:20", "00:09:05"]
    lines = [line for n, time in enumerate(times, 1) for line in track(n, time, *source)]
    with warnings.catch_warnings(action="error"):
        found = read(['REM RECORDED_BY "rekordbox-dj"', *lines], 800)
    assert found.boundaries.tolist() == [0, 200, 545, 800]
    with pytest.warns(FormatWarning, match="read as hours:minutes:seconds"):
        assert read(lines, 800) == found


# A ripper may put the gap before a track at the end of the file before.
@pytest.mark.parametrize(
    "third",
    [
        ['FILE "C:\\rips\\B.wav" WAVE', *track(3, "00:00:00")],
        track(3, "00:00:00", "INDEX 00 00:58:00", "FILE b.wav WAVE"),
    ],
)
def test_a_sheet_for_several_files_numbers_their_clips_through(split, read, third):
    lines = [*THREE[:6], *third, *track(4, "00:15:00")]
    clips = split(['FILE "a.flac" WAVE', *lines], ["a.flac", "b.flac"])
    assert list(clips) == ["a-01-Song_1", "a-02-Song_2", "b-03-Song_3", "b-04-Song_4"]
    assert [clip.info.length for clip in clips.values()] == [20, 40, 15, 45]
    assert [clip["tracktotal"] for clip in clips.values()] == [["4"]] * 4
    with pytest.raises(FormatError, match=r"covers 2 files.*sksegment split"):
        read(lines)


def test_the_block_of_a_flac_file_is_cut_at_index_1_and_has_isrcs_as_tags(split, tmp_path):
    file = mutagen.File(audio := recording(tmp_path / "a.flac"))
    sheet = CueSheet(struct.pack(">128sQB258xB", b"", 0, 0, 0))
    for number, start, indexes in [(1, 0, {1: 0}), (2, 22, {0: 0, 1: 3}), (255, 60, {})]:
        entry = CueSheetTrack(number, start * LOW_RATE, b"ZZXYZ000000%d" % number * (number < 9))
        entry.indexes = [CueSheetTrackIndex(n, time * LOW_RATE) for n, time in indexes.items()]
        sheet.tracks.append(entry)
    file.metadata_blocks.append(sheet)
    file.save()
    assert find_songs(audio, embedded=True).boundaries.tolist() == [0, 25, 60]
    clips = split([]).values()
    assert [(clip["isrc"], "title" in clip) for clip in clips] == [
        (["ZZXYZ0000001"], False),
        (["ZZXYZ0000002"], False),
    ]
