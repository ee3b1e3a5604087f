"""Styles that beat trackers often get wrong, and records with one exact tempo."""

import io
import shutil
from functools import cache
from xml.etree import ElementTree

import mido
import mir_eval
import numpy as np
import pytest

from benchmarks import fast_styles, midi
from sksegment import FeatureExtractor, Meter, Segmentation, segment
from sksegment.formats import rekordbox
from sksegment.formats.files import to_bytes
from tests.support import shared, slow_except

CASES = {
    "drum_and_bass_170": 4,
    "six_eight_66": 2,
    "ballad_58": 4,
    "reggae_75": 4,
    "five_four_150": 5,
    "seven_four_120": 7,
    "half_time_140": 4,
    "beatless_intro_140": 4,
}


def skip_without_fluidsynth():
    if not (shutil.which("fluidsynth") and midi.FONT.exists()):
        pytest.skip("FluidSynth or its sound font FluidR3 is absent")


@cache
def rendered(name):
    path = shared(f"inputs/rhythm/{name}.mid")
    skip_without_fluidsynth()
    return midi.render(path, 120), Meter(*np.loadtxt(path.with_suffix(".beats")).T)


@pytest.mark.parametrize("is_hinted", [False, True])
@pytest.mark.parametrize(
    "name", slow_except(CASES, "drum_and_bass_170", "ballad_58", "five_four_150")
)
def test_the_tempo_the_beats_and_the_bars_are_right(name, is_hinted):
    (audio, true), tempo = rendered(name), int(name.rpartition("_")[2])
    hints = {"tempo": tempo, "beats_per_bar": CASES[name]} if is_hinted else {}
    meter = FeatureExtractor(["time"], **hints).transform(audio).meter
    assert meter.is_steady and meter.tempo == pytest.approx(tempo, abs=0.05)
    assert meter.beats_per_bar == CASES[name]
    assert meter.beats[0] == pytest.approx(true.beats[0], abs=0.07)
    assert mir_eval.beat.f_measure(true.beats, meter.beats) > 0.97
    assert mir_eval.beat.f_measure(true.downbeats, meter.downbeats) > 0.95


@pytest.mark.parametrize(("number", "tempo"), [(7, 122), (18, 112), (36, 135), (37, 184)])
@pytest.mark.slow
def test_a_steady_song_gets_one_tempo_in_rekordbox_and_in_midi(number, tempo):
    (path,) = (
        p
        for p in shared("corpora/pop").glob(f"RWC_P{number:03}.*")
        if p.suffix not in (".lab", ".beats")
    )
    found = segment(path)
    markers = ElementTree.fromstring(rekordbox.collection([("song", found)])).iter("TEMPO")
    (bpm,) = {marker.attrib["Bpm"] for marker in markers}
    beats = np.loadtxt(path.with_suffix(".beats"))[:, 0]
    exact = 60 / np.polyfit(np.arange(len(beats)), beats, 1)[0]
    assert round(exact) == tempo and float(bpm) == pytest.approx(exact, abs=0.05)
    assert len(midi_tempos(found)) <= 3  # The bar that opens the file is stretched.


def midi_tempos(found):
    (track,) = mido.MidiFile(file=io.BytesIO(to_bytes(found, "midi"))).tracks
    return [mido.tempo2bpm(message.tempo) for message in track if message.type == "set_tempo"]


def test_midi_has_a_tempo_for_each_change_and_no_more():
    beats = np.r_[np.arange(128) * 60 / 128, 60 + np.arange(96) * 60 / 96]
    found = Segmentation([0, 120], "A", meter=Meter(beats, np.arange(224) % 4 + 1))
    assert midi_tempos(found) == pytest.approx([128, 96], abs=0.001)


@pytest.mark.slow
@pytest.mark.parametrize("style", fast_styles.STYLES)
def test_fast_styles_are_not_halved_and_slow_ones_not_doubled(style):
    skip_without_fluidsynth()
    ratios = np.array([fast_styles.tempo_ratio(style, seed) for seed in range(10, 20)])
    assert np.abs(ratios - 1).max() <= fast_styles.SAME_TEMPO
