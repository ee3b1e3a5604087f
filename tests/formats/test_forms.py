"""Each known form is read as what it is, and whatever a reading leaves over is said."""

import gzip
import json
import re
import tarfile
import warnings

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from sksegment import Segmentation
from sksegment.datasets import load_folder
from sksegment.exceptions import FormatError, FormatWarning
from sksegment.formats import dumps, read, read_all, read_beats
from tests.support import encode, segmentations, shared, tone

pytestmark = pytest.mark.filterwarnings("error::UserWarning")
TO_62, TO_90 = [0, 11.5, 40.25, 62], [0, 11.5, 40.25, 62, 90.75]
LATE = [0, 0.4, 11.5, 40.25, 62]
SMALL = Segmentation([0, 5.5, 9, 12], ["one", "two", "one"])


@pytest.fixture
def saved(tmp_path):
    def save(content):
        # A new file, since some file systems wait for the disk when one is overwritten.
        (tmp_path / "a.txt").unlink(missing_ok=True)
        (tmp_path / "a.txt").write_bytes(
            content if isinstance(content, bytes) else content.encode()
        )
        return tmp_path / "a.txt"

    return save


def reported(name):
    return shared(f"inputs/reported/{name}")


@pytest.mark.parametrize(
    ("name", "boundaries", "labels", "functions"),
    [
        ("audacity_points_and_region.txt", TO_90, "intro,verse,chorus,verse", None),
        ("audacity_points.txt", TO_62, "intro,verse,chorus", None),
        ("billboard_chords.txt", LATE, "silence,A,B,B", "silence,intro,verse,verse"),
        ("salami_upper_only.txt", LATE, "silence,A,B,A", "silence,intro,verse,outro"),
        ("salami_function_inside.txt", LATE[:4], "silence,A,B", "silence,verse,chorus"),
        ("end_then_silence.txt", LATE[:4], "Silence,Intro,Verse", None),
        ("aist.CHORUS.TXT", TO_62, "intro,verse A,chorus A", None),
        ("reaper_markers.csv", TO_62, "intro,verse,chorus", None),
        ("segmentino.csv", TO_90, "A,B,N1,B", None),
        ("sv_values.csv", TO_62, "intro,verse,chorus", None),
        ("instants.svl", [0, 11.5, 62], "A,B", None),
        ("labels.vtt", TO_62[:3], "intro,verse", None),
        ("dash_ranges.txt", [0, 11, 40, 62], "Intro,Verse,Chorus", None),
        ("allin1.json", TO_62[:3], "intro,verse", None),
        ("one_annotator.jams", [0, 20, 40], "A,B", None),
        (
            "sv_regions_small_gaps.txt",
            [0, 0.5, 11.4, 11.5, 40.15, 40.25, 61.9, 62, 90.75],
            ",intro,,theme,,solo,,theme",
            None,
        ),
    ],
)
def test_reported_files(name, boundaries, labels, functions):
    (found,) = read_all(reported(name), duration=62)
    expected = Segmentation(boundaries, labels.split(","), functions and functions.split(","))
    assert found.replace(levels=()) == expected


def test_reported_levels_overlaps_and_units():
    assert len(read(reported("one_annotator.jams")).levels) == 2
    fine = read(reported("salami_function_inside.txt")).levels[1]
    assert (fine.boundaries[-2], fine.functions[-2:]) == (30, ("chorus", "outro"))
    with pytest.warns(FormatWarning, match=r"line 2: .*0\.1 s before"):
        assert read(reported("sv_regions_overlap.txt")).boundaries.tolist() == TO_90
    for unit in ("samples", "bars"):
        with pytest.raises(FormatError, match=f"line 2: .* in {unit}.*Seconds"):
            read(reported(f"reaper_{unit}.csv"))


@pytest.mark.parametrize(
    ("name", "times"),
    [
        ("aist.BEAT.TXT", [0.05, 0.55, 1.05, 1.55]),
        ("t_beat.csv", [0.5, 1, 1.5, 2, 2.5]),
        ("numbered_beats.txt", [0.52, 1.03, 1.55, 2.06]),
        ("beats.jams", [0.5, 1]),
        ("allin1.json", [0.3, 0.9]),
        ("instants.svl", [0, 11.5]),
    ],
)
def test_reported_beats(name, times, saved):
    assert read_beats(reported(name)).tolist() == times
    assert read_beats(saved(gzip.compress(reported(name).read_bytes()))).tolist() == times


@pytest.mark.parametrize(
    "text",
    [
        "1\n00:00:00,000 --> 00:00:05,500\n<i>one</i>\n\n2\n00:00:05,500 --> 00:00:09,000\ntwo\n"
        "3\n00:00:09,000 --> 00:00:12,000\none",
        "WEBVTT\n\nNOTE x\n\nid\n00:00.000 --> 00:05.500 line:0\none\n\n00:05.500 --> 00:09.000\n"
        "&#116;wo\n\n00:09.000 --> 00:12.000\none",
        "My song\none: 0:00–0:05.5\ntwo: 0:05.5–0:09\none: 0:09–0:12",
        "1. [0:00 - 0:05.5] one\n2. [0:05.5 - 0:09] two\n3. [0:09 - 0:12] one",
        "Here it is:\n```csv\nstart,end,label\n0,5.5,one\n5.5,9,two\n9,12,one\n```\n",
        "| start | end | label |\n|---|--:|---|\n| 0 | 5.5 | one |\n| 5.5 | 9 | two |\n"
        "| 9 | 12 | one |",
        "0,5.5,7,one\n5.5,3.5,8,two\n9,3,7,one",
        "0:00 - one\n0:05.5 – two\n0:09 one\n0:12 - End",
        "[0:00] one\n[0:05.5]two\n[0:09] one\n[0:12] End",
        "one 0:00\ntwo (0:05.5)\none: 0:09\nEnd 0:12",
        "#\tName\tStart\nM1\tone\t0:00\nM2\ttwo\t0:05.5\nM3\tone\t0:09\nM4\tEnd\t0:12",
        "1\t0\tone\n2\t5.5\ttwo\n3\t9\tone\n4\t12\tEnd",
        "#,Name,Start,End,Length\nR1,one,0.000,5.500,5.5\nR2,two,5.500,9.000,3.5\nR3,one,9.000,12.000,3",
        '<sv><data><model sampleRate="10" dataset="0"/><dataset><point frame="0" duration="55" '
        'label="one"/><point frame="55" duration="35" label="two"/><point frame="90" duration="30" '
        'label="one"/></dataset></data></sv>',
    ],
    ids=lambda text: text[:12],
)
def test_other_files_of_these_kinds(text, saved):
    assert read(saved(text)) == SMALL


def test_made_up_charts_and_hundredths(saved):
    chart = "# metre: 4/4\n0\tA', intro, | C:maj |\n2\t| N |, (voice\n4\tZ, applause\n6\tend"
    assert read(saved(chart)) == Segmentation([0, 4, 6], ["A'", "Z"], ["intro", "applause"])
    assert read(saved('0\t900\t"intro"\n900\t2500\t"verse A"\t(+1)')).duration == 25
    assert read(saved('0\t9\t"intro"\n9\t25\t"verse A"')).duration == 25
    assert read(saved('0\t5\t"a\tb"\n5\t9\tc')).labels == ("a\tb", "c")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("0\t5\ta\tnote\n5\t9\tb\n9\t12\tc", "line 1: 'note' is in no known column"),
        ("0,5,a\n5,9,b,loud\n9,12,c", "line 2: several cells"),
        ("0 5 a\n3 3 point\n5 9 b", "line 2: 'point' has no length"),
        ("0 0 a\n3 5 b\n6 6 c\n9 9 End", "line 2: .*start alone"),
        ("0.5\t1\t10.9\tintro", "line 1: .*start, number, duration"),
        ("0.00 - 0.15 a\n0.15 - 1.02 b\n1.02 - 2.10 a", "3 sections last 2.1 s"),
        ("0\n8\n16", "line 3: the last time is taken as the end"),
        ("0 1150000 a\n1150000 4025000 b", "2 sections last 1118.1 hours"),
        ("0:00 - 0:11 a\nchorus at 0:11\n0:11 - 0:20 b", "line 2: .*left out"),
    ],
)
def test_what_is_left_over_or_guessed_is_said(text, message, saved):
    with pytest.warns(FormatWarning, match=message):
        read(saved(text))


@given(
    segmentations(labels=["", "a b", "é", "x=y;z#", "End", "1", "a --> b", "| C:maj |"]),
    st.sampled_from(["cue", "ffmetadata", "lab", "csv"]),
)
def test_what_we_write_we_read_back(saved, found, format):
    if np.diff(found.boundaries).min() > 0.02:  # A cue sheet counts in 1/75 s.
        back = read(saved(dumps(found, format)))
        assert back.labels == found.labels
        assert_allclose(back.boundaries, found.boundaries, atol=0.007)


def test_a_bad_cell_never_turns_beat_numbers_into_times(saved):
    with pytest.raises(FormatError, match="line 1: 'n/a'"):
        read_beats(saved("1\tn/a\n2\t1.03\n3\t1.55\n4\t2.06"))
    with pytest.warns(FormatWarning, match="beats' numbers"):
        read_beats(saved("1\tx\n2\tx\n3\tx\n4\tx"))
    with pytest.warns(FormatWarning, match="line 1: this line is taken for a title"):
        read_beats(saved("x 7 1\n1 2 1\n1.5 3 1"))


def test_numbers_that_are_no_times(saved):
    assert read(saved("0.0,1\n8.0,2\n16.0,1"), duration=32) == Segmentation([0, 8, 16, 32], "121")
    assert read(saved("0\n8\n16"), duration=32).duration == 32
    for text in ("1.1\t0.5\n1.2\t1.0\n1.3\t1.5\n2.1\t2.0", "0.5,1.0,1.5,2.0"):
        assert read_beats(saved(text)).tolist() == [0.5, 1, 1.5, 2]
    with pytest.raises(FormatError, match="not in seconds"):
        read(saved("Start (min),End (min),Label\n0,0.5,a"))


def test_quotes_and_breaks_come_back(saved):
    found = SMALL.replace(labels=['"a"', "b\\", '"c'])
    assert read(saved(dumps(found, "lab"))) == found
    found = found.replace(labels=["two\nlines", "b\\", "[CHAPTER]"])
    assert read(saved(dumps(found, "ffmetadata"))) == found


def test_other_code_pages(saved, cli):
    path = saved("0 5 куплет\n5 9 припев".encode("cp1251"))
    with pytest.raises(FormatError, match=r"encoding= \(--encoding\), such as cp1251"):
        read(path)
    assert Segmentation.read(path, encoding="cp1251").labels == ("куплет", "припев")
    assert "припев" in cli("convert", path, "--encoding", "cp1251")[1]
    for encoding, message in [("klingon", "unknown"), ("ascii", "line 1: this is not ascii")]:
        with pytest.raises(FormatError, match=message):
            read(path, encoding=encoding)


def test_the_audio_or_the_other_file_gives_the_end(saved, cli, tmp_path):
    path = saved("0\t0\tone\n5.5\t5.5\ttwo\n9\t9\tone\n")
    (tmp_path / "a.wav").write_bytes(encode(tone(12)))
    assert load_folder(tmp_path)[1] == [SMALL]
    for option in (["--duration", 12], ["--audio", tmp_path / "a.wav"]):
        assert cli("convert", path, *option)[1] == dumps(SMALL, "lab")
    SMALL.write(tmp_path / "b.lab")
    for pair in ([path, tmp_path / "b.lab"], [tmp_path / "b.lab", path]):
        assert json.loads(cli("evaluate", *pair, "--json")[1])["mean"]["pairwise_f"] == 1
    with pytest.raises(FormatError, match=r"line 3: .*after the recording ends"):
        read(path, duration=3)


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:.*these chords have no letter")
def test_every_billboard_chart_gives_its_sections():
    charts = [*shared("corpora").glob("billboard*/*.chart")]
    for chart in charts:
        found, truth = read(chart), read(chart.with_suffix(".lab"))
        # The corpus ends with its features, drops primes, and merges sections under 0.25 s.
        found = found.with_end(truth.duration)
        kept = np.diff(found.boundaries) >= 0.25
        labels = [label.rstrip("'") for label in np.array(found.labels)[kept]]
        assert labels == [*truth.labels], chart
        assert_allclose(found.boundaries[:-1][kept][1:], truth.boundaries[1:-1], atol=0.25)
    assert len(charts) == 717


@pytest.mark.slow
def test_every_salami_annotation_reads_with_only_letters_in_its_labels(saved):
    letter, count = re.compile(r"[A-Za-z]{1,2}'*(/\w'*)*|[Ss]ilence|piece_\d|"), 0
    with tarfile.open(shared("inputs/salami-even.tar.gz")) as archive:
        for index, member in enumerate(member for member in archive if member.isfile()):
            # Three files of four are columns of the fourth, so a ninth of those is enough.
            if "_" in member.name.rpartition("/")[2] and index % 9:
                continue
            with warnings.catch_warnings(action="ignore", category=FormatWarning):
                found = read(saved(archive.extractfile(member).read()))
            labels = {label for level in found.levels for label in level.labels}
            assert "functions" in member.name or all(map(letter.fullmatch, labels)), member.name
            count += 1
    assert count > 1600
