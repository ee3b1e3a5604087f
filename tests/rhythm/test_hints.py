"""What a user says about the tempo, the bars and the grid."""

import json
import pickle
import warnings

import joblib
import librosa
import numpy as np
import pytest
from numpy.testing import assert_allclose

from sksegment import FeatureExtractor, LearnedSegmenter, Recording, Segmentation, recipes, segment
from sksegment.datasets import make_song
from sksegment.exceptions import NoEffectWarning
from tests.support import RATE, ROOT, encode, shared, tone

AUDIO = make_song("AB", bars=8)[0]


def meter_of(audio=AUDIO, **hints):
    return FeatureExtractor(["time"], **hints).transform(audio).meter


@pytest.mark.parametrize(("hint", "tempo"), [(None, 120), (63, 60), (235, 240), ((50, 70), 60)])
def test_a_rough_tempo_chooses_the_level_and_the_music_gives_its_value(hint, tempo):
    with warnings.catch_warnings(action="error"):
        meter = meter_of(tempo=hint)
    assert meter.tempo == pytest.approx(tempo, abs=0.1) and meter.is_steady
    assert_allclose(meter.downbeats, meter.downbeats.round(), atol=0.03)


@pytest.mark.parametrize("count", [2, 3, 8, 11])
def test_the_bars_have_the_given_length(count):
    meter = meter_of(beats_per_bar=count)
    assert meter.beats_per_bar == count
    if count in (2, 8):
        assert_allclose(meter.downbeats, meter.downbeats.round(), atol=0.03)


def test_steady_chooses_between_a_grid_and_the_tracked_beats():
    assert (
        np.ptp(np.diff(meter_of().beats[1:]))
        < 1e-9
        < np.ptp(np.diff(meter_of(steady=False).beats[1:]))
    )
    changing = np.r_[AUDIO[0], make_song("A", bars=8, tempo=100)[0][0]], AUDIO[1]
    assert not meter_of(changing).is_steady
    with pytest.warns(UserWarning, match="The tempo is not steady"):
        assert meter_of(changing, steady=True).is_steady


def test_a_hint_that_does_not_fit_or_has_no_effect_is_said():
    with pytest.warns(UserWarning, match="seems to be at 1[12]. beats"):
        assert meter_of(tempo=(97, 100), steady=False).tempo != pytest.approx(120, abs=2)
    with pytest.warns(UserWarning, match="are a guess"):
        assert meter_of((tone(12), RATE), tempo=(60, 200))
    with pytest.warns(NoEffectWarning, match="beats_per_bar has no effect on a recording"):
        meter_of((tone(8), RATE), beats_per_bar=3)
    with pytest.warns(NoEffectWarning, match="tempo has no effect with beats of your own"):
        found = segment(AUDIO, beats=np.arange(60) / 2, tempo=60, beats_per_bar=2)
    assert found.meter.beats_per_bar == 2
    with pytest.warns(NoEffectWarning, match="steady has no effect on a Track"):
        segment(FeatureExtractor(["mfcc"]).transform(AUDIO), steady=False)


@pytest.mark.parametrize(
    "hints",
    [
        {"tempo": 0},
        {"tempo": (180, 160)},
        {"tempo": "fast"},
        {"tempo": [1, 2, 3]},
        {"tempo": np.nan},
        {"beats_per_bar": 1},
        {"beats_per_bar": 3.5},
        {"steady": "yes"},
    ],
    ids=str,
)
def test_a_bad_hint_is_refused(hints):
    for make in (
        lambda: segment(AUDIO, **hints),
        lambda: Recording(AUDIO, **hints),
        lambda: meter_of(**hints),
    ):
        with pytest.raises(ValueError, match=f"{next(iter(hints))}="):
            make()


@pytest.mark.parametrize("has_folder", [False, True])
def test_each_recording_has_its_own_hints_also_in_a_cache(has_folder, tmp_path):
    extractor = FeatureExtractor(["time"], tempo=240, memory=tmp_path if has_folder else None)
    for _ in range(2):
        tracks = extractor.transform([AUDIO, Recording(AUDIO, tempo=60)])
        assert [round(track.meter.tempo) for track in tracks] == [240, 60]


def test_hints_reach_every_method_and_a_part():
    for options in ({"method": "foote"}, {"start": 4, "end": 30}):
        found = segment(AUDIO, tempo=60, **options)
        assert round(found.meter.tempo) == 60 and found.metadata["tempo"] == [60, 60]


def test_the_flags_of_each_command_that_analyses(cli, tmp_path):
    (song := tmp_path / "song.wav").write_bytes(encode(*AUDIO))
    flags = "--tempo", "50-70", "--beats-per-bar", "6/8", "--steady", "no"
    document = json.loads(cli(song, *flags, "-f", "json")[1])
    assert np.median(np.diff(document["meter"]["beats"])) == pytest.approx(1, abs=0.02)
    assert max(document["meter"]["positions"]) == 2 and document["metadata"]["steady"] is False
    assert cli("preview", song, *flags, "-o", tmp_path / "short.wav")[0] == 0
    (bars := tmp_path / "bars.txt").write_text("\n".join(map(str, np.arange(0.5, 32, 2))))
    assert cli("split", song, "--beats", bars, "-o", tmp_path / "clips")[0] == 0
    first = min((tmp_path / "clips").iterdir())
    assert first.stat().st_size / 2 / RATE == pytest.approx(16.5, abs=0.01)
    for words in (
        ["--tempo", "180-160"],
        ["--beats-per-bar", "1"],
        ["--beats", bars, "--tempo", "90"],
    ):
        assert cli(song, *words)[0] == 2
    assert "did you mean --tempo?" in cli(song, "--bpm", "90")[2]


def test_a_model_of_an_earlier_release_keeps_its_beat_tracker(tmp_path):
    """The result is the one that release 0.3.0 gave with its shipped model."""
    release = ROOT / "tests/releases/0.3.0"
    pipeline = joblib.load(release / "learned.joblib")
    pipeline["segment"].save(path := tmp_path / "old.npz")
    audio = make_song(**json.loads((release / "contents.json").read_text())["songs"][1])[0]
    expected = Segmentation.read(release / "results/song1.json")
    again = pickle.loads(pickle.dumps(pipeline))
    for method in (again, recipes.learned(model=path), LearnedSegmenter.load(path), None):
        found = method.predict(audio) if method else segment(audio, model=path)
        assert found.labels == expected.labels
        assert_allclose(found.boundaries, expected.boundaries, atol=1e-3)
        assert_allclose(found.meter.beats, expected.meter.beats, atol=1e-3)
    assert segment(audio, model=path, tempo=expected.meter.tempo / 2).meter != found.meter
    assert (
        recipes.learned()["features"].beat_tracker == recipes.olda()["features"].beat_tracker == 3
    )
    assert (
        recipes.olda(model=ROOT / "tests/formats/version1/olda.npz")["features"].beat_tracker == 1
    )


def test_hints_act_on_the_pulse_of_a_record_with_a_syncopated_intro():
    """Its first 27 s can be heard at 3/4 of its tempo."""
    start = librosa.load(shared("corpora/songs/song01.mp3"), duration=70)
    with warnings.catch_warnings(action="error"):
        plain, double, in_three = (
            meter_of(start, **hints) for hints in ({}, {"tempo": 260}, {"beats_per_bar": 3})
        )
    assert double.is_steady
    assert_allclose(double.beats[::2], plain.beats, atol=0.001)
    assert_allclose(in_three.beats, plain.beats, atol=0.001)
    for wrong in (150, (160, 180), (134, 139)):
        with pytest.warns(UserWarning, match="tempo that was given"):
            meter_of(start, tempo=wrong)


def test_a_steady_grid_on_a_drone_has_the_given_tempo():
    with pytest.warns(UserWarning, match="a guess"):
        meter = meter_of((tone(40, 220), RATE), tempo=120, steady=True)
    assert meter.tempo == pytest.approx(120, abs=0.01)
