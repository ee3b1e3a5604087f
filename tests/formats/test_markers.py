"""Markers for other programs, read back by their own kind of reader."""

import io
import json
import nturl2path
import os
import warnings
from pathlib import PureWindowsPath
from urllib.parse import urlsplit

import av
import mido
import mutagen
import numpy as np
import pysubs2
import pytest
import webvtt
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from pyrekordbox.rbxml import RekordboxXml

from sksegment import Meter, Segmentation
from sksegment.formats import dumps, write
from sksegment.formats.files import to_bytes
from sksegment.formats.rekordbox import location_of
from tests.support import encode

LABELS = ["<b>x</b> & y", "=1+1", 'é, "q" 副歌', "a --> b", "{\\an8}\\N", "", "0:01 --> 0:02", "7"]
METER = Meter(0.31 + np.arange(150) * 0.49, np.arange(2, 152) % 4 + 1)
FOUND = Segmentation([0, 1.29, 9.13, 20, 30.5, 41, 52, 63.25, 75], LABELS, meter=METER)


def played(data):
    """The seconds of each bar line and marker, as a sequencer would find them."""
    file = mido.MidiFile(file=io.BytesIO(data), charset="utf-8")
    ticks = np.cumsum([message.time for message in file.tracks[0]])
    seconds = np.cumsum([message.time for message in file])
    changes = [
        (t, m) for t, m in zip(ticks, file.tracks[0], strict=True) if m.type == "time_signature"
    ]
    lines = [0]
    while lines[-1] < ticks[-1]:
        signature = [message for tick, message in changes if tick <= lines[-1]][-1]
        lines.append(
            lines[-1] + 4 * file.ticks_per_beat * signature.numerator // signature.denominator
        )
    assert {tick for tick, _ in changes} <= {*lines}
    markers = [(s, m.text) for s, m in zip(seconds, file, strict=True) if m.type == "marker"]
    return np.interp(lines[:-1], ticks, seconds), markers


@given(
    lead=st.sampled_from([0, 0.002, 0.01, 0.2, 0.8, 40]),
    bars=st.lists(st.integers(2, 5), min_size=2, max_size=60),
    pickup=st.integers(0, 1),
    gap=st.sampled_from([0, 5, 90]),
)
def test_every_midi_bar_line_is_within_5_ms(lead, bars, pickup, gap):
    positions = np.concatenate([np.arange(1, n + 1) for n in bars])[pickup:]
    lengths = np.random.default_rng(len(bars)).uniform(0.4, 0.6, len(positions))
    lengths[len(lengths) // 2] += gap
    meter = Meter(lead + np.r_[0, np.cumsum(lengths[:-1])], positions)
    end = meter.beats[-1] + 3
    lines, markers = played(to_bytes(Segmentation([0, end / 3, end], "AB", meter=meter), "midi"))
    # A downbeat within the first bar's length may lie inside the bar that opens the file.
    is_early = 0.005 < meter.downbeats[0] < meter.beats_per_bar * 60 / meter.tempo
    assert np.abs(meter.downbeats[int(is_early) :, None] - lines).min(axis=1).max(initial=0) < 0.005
    if gap < 10 and lead < 10:
        n_before = max(1, round(meter.downbeats[0] * meter.tempo / 60 / meter.beats_per_bar))
        assert np.sum(lines < meter.downbeats[-1] + 0.01) <= len(meter.downbeats) + n_before
    assert_allclose([time for time, _ in markers], [0, end / 3], atol=0.001)


def test_midi_keeps_any_label_and_says_when_it_has_no_bars(tmp_path):
    with pytest.warns(UserWarning, match="no bars"):
        FOUND.replace(meter=None).write(tmp_path / "a.mid")
    times, texts = zip(*played((tmp_path / "a.mid").read_bytes())[1], strict=True)
    assert [*texts] == LABELS and times == pytest.approx(FOUND.boundaries[:-1], abs=0.001)


@pytest.mark.parametrize("format", ["vtt", "srt", "reaper"])
def test_labels_come_back_as_text(tmp_path, format):
    FOUND.write(tmp_path / "a", format=format)
    assert Segmentation.read(tmp_path / "a") == FOUND


def test_subtitle_readers_see_no_markup():
    cues = webvtt.from_string(dumps(FOUND, "vtt"))
    assert [cue.start for cue in cues][:2] == ["00:00:00.000", "00:00:01.290"] and len(cues) == 8
    assert cues[0].text == "&lt;b&gt;x&lt;/b&gt; &amp; y"
    events = pysubs2.SSAFile.from_string(dumps(FOUND, "srt"))
    shown = [event.plaintext.replace("\u2060", "") for event in events]
    assert shown == [label.replace("{", "｛").replace("}", "｝") for label in LABELS]
    assert [event.end / 1000 for event in events] == FOUND.boundaries[1:].tolist()


def test_reapers_regions_have_colours_and_no_formulas():
    lines = dumps(Segmentation([0, 61.5, 70], ["A", "=B"]), "reaper").splitlines()
    assert lines[:2] == ["#,Name,Start,End,Length,Color", "R1,A,0:00.000,1:01.500,1:01.500,56B4E9"]
    assert lines[2].startswith("R2,'=B,")


def test_rekordbox_gets_a_grid_that_follows_the_beats_and_a_cue_a_section(tmp_path):
    beats = np.r_[np.arange(40) * 0.5, 20 + np.cumsum(np.linspace(0, 0.2, 62) + 0.4) - 0.4]
    meter = Meter(beats, [*[1, 2, 3, 4] * 5, 1, 2, *[1, 2, 3, 4] * 20])
    audio = tmp_path / "a #1 & é%20.mp3"
    found = FOUND.replace(meter=meter, metadata={"source": audio.name})
    with pytest.warns(UserWarning, match="will look for the audio"):
        found.write(tmp_path / "a.xml")
    audio.touch()
    with warnings.catch_warnings(action="error"):
        found.write(tmp_path / "a.xml")
    (track,) = RekordboxXml(tmp_path / "a.xml").get_tracks()
    assert os.path.samefile("/" + track.Location.lstrip("/"), audio)
    assert [(m.Name, m.Start, m.Num) for m in track.marks] == [
        (label, start, -1) for label, start in zip(LABELS, FOUND.boundaries, strict=False)
    ]
    for time, position in zip(meter.beats, meter.positions, strict=True):
        marker = [each for each in track.tempos if each.Inizio < time + 0.05][-1]
        count = (time - marker.Inizio) * marker.Bpm / 60
        assert abs(count - round(count)) * 60 / marker.Bpm < 0.027
        assert (marker.Battito - 1 + round(count)) % 4 + 1 == position
    assert len(track.tempos) < 15


def test_allin1_has_its_fields_and_its_words(tmp_path):
    names = ["silence", "instrumental", "chorus", "silence"]
    found = Segmentation([0, 1, 9, 70, 75], "ABCA", names, meter=METER)
    found.write(tmp_path / "a.json", format="allin1")
    document = json.loads((tmp_path / "a.json").read_text())
    assert [*document] == ["path", "bpm", "beats", "downbeats", "beat_positions", "segments"]
    back = Segmentation.read(tmp_path / "a.json")
    assert back.labels == ("start", "inst", "chorus", "end") and document["bpm"] == 122
    assert_allclose(back.meter.downbeats, document["downbeats"])


@given(st.floats(0, 12), st.sampled_from([58, 128, 174]), st.integers(2, 7), st.integers(0, 6))
def test_a_midi_file_opens_at_the_songs_own_tempo_and_meter(lead, tempo, count, pickup):
    meter = Meter(lead + np.arange(100) * 60 / tempo, (np.arange(100) - pickup) % count + 1)
    data = to_bytes(Segmentation([0, meter.beats[-1] + 1], "A", meter=meter), "midi")
    (track,) = mido.MidiFile(file=io.BytesIO(data)).tracks
    assert {(m.numerator, m.denominator) for m in track if m.type == "time_signature"} == {
        (count, 4)
    }
    tempos = [mido.tempo2bpm(message.tempo) for message in track if message.type == "set_tempo"]
    assert tempos[0] == pytest.approx(tempo, abs=0.15) and len(tempos) <= 4
    assert tempo / 2.1 < min(tempos) <= max(tempos) < tempo * 2.1
    assert np.abs(meter.downbeats[1:, None] - played(data)[0]).min(axis=1).max() < 0.005


def test_rekordbox_gets_the_tags_and_the_clock_of_a_decoder_that_trims_nothing(tmp_path):
    click = np.zeros(3 * 44_100)
    click[44_100] = 0.9
    (audio := tmp_path / "a.mp3").write_bytes(encode(click, 44_100, "mp3", "mp3"))
    with av.open(audio) as container:  # Bare packets carry no word of the encoder's delay.
        codec, packets = av.CodecContext.create("mp3float", "r"), container.demux(audio=0)
        frames = [
            f for packet in packets if packet.size for f in codec.decode(av.Packet(bytes(packet)))
        ]
    untrimmed = np.hstack([frame.to_ndarray()[0] for frame in frames]).argmax() / 44_100
    tags = mutagen.File(audio, easy=True)
    tags.update(title="Zoë", artist=["One", "Two"])
    tags.save()
    found = Segmentation(
        [0, 1, 3], "AB", meter=Meter([1, 1.5, 2], [1, 2, 3]), metadata={"source": "a.mp3"}
    )
    found.write(tmp_path / "a.xml")
    (track,) = RekordboxXml(tmp_path / "a.xml").get_tracks()
    assert (track.Name, track.Artist) == ("Zoë", "One; Two") and untrimmed > 1.02
    assert [track.marks[1].Start, track.tempos[0].Inizio] == pytest.approx(
        [untrimmed] * 2, abs=0.001
    )


def test_many_memory_cues_are_pointed_out_and_eight_become_hot_cues(tmp_path, cli):
    names = (
        "silence intro verse verse chorus chorus verse chorus bridge chorus chorus outro".split()
    )
    (tmp_path / "a.wav").write_bytes(encode(np.zeros(100)))
    found = Segmentation(np.arange(13) * 10, names, names, metadata={"source": "a.wav"})
    with pytest.warns(UserWarning, match="players show only that many"):
        found.write(tmp_path / "a.xml")
    write(found, tmp_path / "a.xml", hot_cues=True)
    found.write(tmp_path / "a.json")
    assert cli("convert", tmp_path / "a.json", tmp_path / "b.xml", "--hot-cues")[0] == 0
    for name in ("a.xml", "b.xml"):
        (track,) = RekordboxXml(tmp_path / name).get_tracks()
        hot = [(mark.Num, mark.Start) for mark in track.marks if mark.Num >= 0]
        assert hot == [*enumerate([10, 20, 40, 60, 70, 80, 90, 110])] and len(track.marks) == 20
    assert cli("convert", tmp_path / "a.json", "-f", "cue", "--hot-cues")[0] == 2


@pytest.mark.parametrize("path", [r"\\nas\music\a b.mp3", r"C:\music\a b.mp3"])
def test_a_network_path_keeps_its_host(path):
    address = location_of(PureWindowsPath(path))
    assert PureWindowsPath(nturl2path.url2pathname(urlsplit(address).path)) == PureWindowsPath(path)


def test_allin1_gets_only_its_own_words_from_a_file_of_functions():
    names = [
        "silence",
        "Intro",
        "pre-chorus",
        "Verse 2",
        "instrumental",
        "other",
        "yodel",
        "silence",
    ]
    with pytest.warns(UserWarning, match="no word for yodel"):
        document = json.loads(dumps(Segmentation(range(9), names), "allin1"))
    words = [segment["label"] for segment in document["segments"]]
    assert words == ["start", "intro", "verse", "verse", "inst", "break", "break", "end"]
    with pytest.warns(UserWarning, match="no function labels"):
        dumps(Segmentation(range(3), "AB"), "allin1")


def test_a_track_without_a_beat_grid_is_pointed_out(tmp_path):
    (tmp_path / "a.wav").write_bytes(encode(np.zeros(100)))
    with pytest.warns(UserWarning, match="no beat grid"):
        Segmentation([0, 9], ["A"], metadata={"source": "a.wav"}).write(tmp_path / "a.xml")


def test_a_hot_cue_is_on_the_first_downbeat_of_its_section(tmp_path):
    (tmp_path / "a.wav").write_bytes(encode(np.zeros(100)))
    meter = Meter(0.3 + np.arange(60) / 2, (np.arange(60) + 2) % 4 + 1)
    found = Segmentation([0, 9.3, 35, 40], "ABC", meter=meter, metadata={"source": "a.wav"})
    write(found, tmp_path / "a.xml", hot_cues=True)
    (track,) = RekordboxXml(tmp_path / "a.xml").get_tracks()
    assert [mark.Start for mark in track.marks] == [0, 9.3, 35, 1.3, 9.3, 35]
