import librosa
import mir_eval
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import signal

from sksegment import FeatureExtractor
from sksegment.audio import ear as model
from sksegment.audio.blocks import blocks
from sksegment.audio.decode import Decoder
from sksegment.audio.ear import LATENCY, Ear
from sksegment.datasets import make_song
from tests.support import RATE, shared, tone


def test_the_mel_spectrum_is_librosas(song):
    samples = song[0][0][:100_001]
    ours = np.vstack([block.mel(40, 512, 8000) for block in blocks([samples], 1 << 16)])
    theirs = librosa.feature.melspectrogram(y=samples, sr=RATE, n_mels=40, fmax=8000)
    assert_allclose(ours, theirs.T, rtol=1e-3, atol=1e-6)


@pytest.mark.parametrize("grid", ["beat", "steady_beat"])
@pytest.mark.parametrize("tempo", [96, 120, 141])
def test_beats_are_the_planted_ones(tempo, grid):
    audio, truth = make_song("AB", tempo=tempo)
    found = FeatureExtractor(["time"], grid=grid).transform(audio).times[1:-1]
    planted = np.linspace(0, truth.duration, 65)[1:-1]
    assert mir_eval.beat.f_measure(planted, found, 0.04) > 0.95


@pytest.mark.slow
def test_beats_are_as_good_as_librosas(song):
    samples, planted = song[0][0], np.arange(1, 224) / 2
    theirs = librosa.beat.beat_track(y=samples, sr=RATE, units="time")[1]
    ours = FeatureExtractor(["time"]).transform(song[0]).times[1:-1]
    assert mir_eval.beat.f_measure(planted, ours) >= mir_eval.beat.f_measure(planted, theirs) - 0.01


@pytest.mark.parametrize(
    "samples", [tone(20), tone(20) * 0, np.random.default_rng(0).normal(size=20 * RATE)]
)
def test_without_a_pulse_the_grid_is_uniform(samples):
    assert_allclose(FeatureExtractor(["time"]).transform((samples, RATE)).times, np.arange(41) / 2)


def test_the_ears_wavefront_equals_one_stage_and_one_sample_at_a_time():
    samples = np.random.default_rng(0).normal(0, 0.1, 20 * model.DECIMATION)
    stages = [np.r_[np.zeros(LATENCY), samples[:-LATENCY]]]
    for b0, b1, b2, a1, a2 in model._cascade().T:
        stages.append(signal.lfilter([b0, b1, b2], [1, a1, a2], stages[-1]))
    levels = np.transpose(stages[1:]).clip(0)
    for of_level, of_spread in zip(model._OF_LEVEL, model._OF_SPREAD, strict=True):
        damping = np.zeros(levels.shape[1])
        for level in levels:
            level *= 1 - damping
            spread = np.convolve(np.pad(damping, 1, "edge"), np.ones(3), "valid")
            damping = np.minimum(of_level * level + of_spread * spread, 0.9999)
    smooth = (-np.diff(levels[:, 1:])).clip(0)
    decay = np.exp(-1 / (3 * model.DECIMATION))
    # The second smoothing filter reads the first one's output for the sample before.
    for numerator in ([1 - decay], [0, 1 - decay]):
        smooth = signal.lfilter(numerator, [1, -decay], smooth, axis=0)
    expected, ear = smooth[model.DECIMATION - 1 :: model.DECIMATION], Ear()
    found = np.vstack([ear.hear(piece) for piece in np.split(samples, [32, 32, 256])])
    assert_allclose(found, expected, atol=1e-3 * expected.max())


@pytest.mark.parametrize("real", [False, True])
def test_the_cochleagram_is_lyons(real, song):
    lyon = pytest.importorskip("lyon.calc")
    samples = (np.concatenate([*Decoder(shared("inputs/rag_15s.flac"))]) if real else song[0][0])[
        :64_000
    ]
    theirs = lyon.LyonCalc().lyon_passive_ear(samples.astype(float), RATE, 32)
    ear, padded = Ear(), np.r_[np.zeros(128 - LATENCY), samples, np.zeros(LATENCY)]
    ours = np.vstack([ear.hear(padded[:3200]), ear.hear(padded[3200:])])[4:]
    assert np.corrcoef(ours.ravel(), theirs.ravel())[0, 1] > 0.99
    assert np.abs(ours - theirs).mean() < 0.03 * theirs.mean()
