"""Numbered occurrences and first bars, wherever people read them; and the summary of a batch."""

import io

import mido
import numpy as np
import pandas as pd
import pytest
from scipy.io import wavfile

from sksegment import Meter, Segmentation, segment
from sksegment._edits.counting import first_bars, numbered
from sksegment.display.terminal import table
from sksegment.formats import dumps

# Bars of 2 s start at 1.5 s, after a pickup of one beat.
METER = Meter(np.arange(1, 73, 0.5), (np.arange(144) - 1) % 4 + 1)
SONG = Segmentation(
    [0, 1, 17.5, 33.55, 49.5, 61.5, 73],
    "ZABABC",
    ["silence", "verse", "chorus", "verse", "chorus", "outro"],
    confidence=[1, 0.9, 0.8, 0.71239, 0.6, 0.5, 1],
    function_confidence=[1, 0.9, 0.8, 0.4, 0.6, 0.5],
    meter=METER,
)
NAMES = ["silence", "verse 1", "chorus 1", "verse 2", "chorus 2", "outro"]


@pytest.mark.parametrize(
    ("names", "expected"),
    [
        (SONG.functions, NAMES),
        (["silence", "other", "", "other", "", "silence"], None),
        (["verse", "Verse 2", "verse"], None),
        (["part 1", "part 1", "solo", "solo"], ["part 1", "part 1", "solo 1", "solo 2"]),
    ],
)
def test_only_names_that_return_and_have_no_number_get_one(names, expected):
    assert numbered(names) == (expected or names)


def test_the_table_has_numbers_and_first_bars():
    assert first_bars(SONG) == [None, 1, 9, 17, 25, 31]
    assert table(SONG)[0].split()[3:] == ["from", "bar", "bars", "label", "function"]
    assert table(SONG)[4].split()[3:] == ["17", "8", "A", "verse", "2?"]


@pytest.mark.parametrize("format", ["audacity", "cue", "ffmetadata", "reaper", "vtt", "srt"])
def test_markers_are_numbered(cli, tmp_path, format):
    SONG.replace(metadata={"source": "song.mp3"}).write(tmp_path / "song.json")
    out = cli("convert", tmp_path / "song.json", "-f", format, "--labels", "functions")[1]
    assert [*Segmentation.read(io.StringIO(out)).labels] == NAMES
    if format == "reaper":
        assert pd.read_csv(io.StringIO(out))["Color"].nunique() == 4


def test_midi_is_numbered_and_annotations_are_not(cli, tmp_path):
    SONG.write(tmp_path / "song.json")
    for suffix in ("mid", "lab", "csv", "jams"):
        cli(
            "convert",
            tmp_path / "song.json",
            path := tmp_path / f"a.{suffix}",
            "--labels",
            "functions",
        )
        assert suffix == "mid" or Segmentation.read(path).labels == SONG.functions
    assert [
        each.text for each in mido.MidiFile(tmp_path / "a.mid") if each.type == "marker"
    ] == NAMES


@pytest.mark.parametrize(
    ("flags", "expected"),
    [
        (["--only", "Verse 2"], ["a-04-A-verse_2"]),
        (["--only", "verse 2?"], ["a-04-A-verse_2"]),
        (["--only", "verse"], ["a-02-A-verse_1", "a-04-A-verse_2"]),
        (["--only", "B 2", "--only", "outro 1"], ["a-05-B-chorus_2", "a-06-C-outro"]),
        (["--only", "chorus_1", "--name", "{section} ({function})"], ["chorus 1 (chorus)"]),
        (["--only", "verse 3"], []),
    ],
)
def test_clips_are_named_and_chosen_by_occurrence(cli, tmp_path, flags, expected):
    wavfile.write(tmp_path / "a.wav", 8000, np.zeros(73 * 8000, np.int16))
    SONG.write(sections := tmp_path / "a.json")
    err = cli("split", tmp_path / "a.wav", "--sections", sections, "-o", tmp_path / "out", *flags)[
        2
    ]
    assert sorted(path.stem for path in tmp_path.glob("out/*")) == expected
    assert expected or "verse 1, chorus 1, verse 2" in err


def test_a_guess_at_the_flag_for_one_section_leads_to_only(cli, tmp_path):
    err = cli("split", "a.wav", "--section", "verse 2", "-o", tmp_path)[2]
    assert "did you mean --only?" in err


def test_csv_has_the_columns_of_the_dataframe_and_reads_back():
    text, frame = dumps(SONG, "csv"), SONG.to_dataframe().drop(columns="duration")
    read = pd.read_csv(io.StringIO(text), dtype={"first_bar": "Int64"})
    pd.testing.assert_frame_equal(read, frame, atol=5e-4)
    back = Segmentation.read(io.StringIO(text))
    assert back == Segmentation(SONG.boundaries, SONG.labels, SONG.functions)


def test_a_summary_has_a_row_for_each_track(cli, corpus, tmp_path):
    paths = sorted(corpus.glob("*.wav"))[:2]
    wavfile.write(silent := tmp_path / "=silent.wav", 8000, np.zeros(80_000, np.int16))
    assert cli(*paths, silent, "-f", "summary", "-o", tmp_path / "all.csv")[0] == 0
    rows = pd.read_csv(tmp_path / "all.csv").set_index("file")
    found, row = segment(paths[1]), rows.loc[str(paths[1])]
    assert len(rows) == 3 and row["form"].split() == [*found.labels]
    assert (row["tempo"], row["beats_per_bar"]) == (round(found.meter.tempo, 2), 4)
    assert row["confidence"] == pytest.approx(found.confidence[1:-1].mean(), abs=1e-3)
    assert rows.loc[str(silent), ["tempo", "confidence"]].isna().all()
    status, _, err = cli(paths[0], "-f", "summary", "-o", tmp_path / "folder")
    assert status == 2 and "-o FILE.csv" in err
