import warnings

import numpy as np
import pytest

from sksegment import Segmentation, recipes, segment
from sksegment._run.methods import METHODS, OPTIONS
from sksegment.datasets import make_song
from sksegment.exceptions import NoEffectWarning
from sksegment.metrics import pairwise_scores
from tests.support import RATE, crema_weights, tone

pytestmark = pytest.mark.parametrize("method", METHODS)
NOISE = np.random.default_rng(0).normal(0, 0.1, 30 * RATE)


def test_each_method_finds_a_synthesized_form(method, song):
    assert [*recipes.RECIPES] == [*METHODS]
    steps = recipes.RECIPES[method]().steps
    assert (steps[0][0], steps[-1][0]) == ("features", "segment")
    found = segment(song[0], method, n_clusters=3)
    assert pairwise_scores(song[1], found).f > 0.9 and found.duration == song[1].duration
    assert (
        found.metadata["method"] == method
        and found.metadata["settings"]["segment"]["n_clusters"] == 3
    )


@pytest.mark.parametrize("n_samples", [1, 5, 3000, 43_000])
def test_a_short_clip_is_one_section(method, n_samples):
    with warnings.catch_warnings(action="error", category=UserWarning):
        for rate in (RATE, 48_000):
            assert segment((NOISE[:n_samples], rate), method).intervals.tolist() == [
                [0, pytest.approx(n_samples / rate, abs=1e-8)]
            ]


@pytest.mark.parametrize("kind", ["silence", "tone", "noise", "loop", "brief"])
@pytest.mark.slow
def test_featureless_audio_gives_a_valid_result(method, kind):
    bar = make_song("A", bars=1)[0][0]
    samples = {
        "silence": 0 * NOISE,
        "tone": tone(30),
        "noise": NOISE,
        "loop": np.tile(bar, 15),
        "brief": NOISE[:50_000],
    }[kind]
    with warnings.catch_warnings(action="error", category=UserWarning):
        found = segment((samples, RATE), method)
    assert found.duration == pytest.approx(len(samples) / RATE)
    assert kind != "silence" or found.labels == ("A",)


@pytest.mark.parametrize("kind", ["tones", "noise", "music"])
def test_a_change_at_30_seconds_is_found_there(method, kind):
    if (method, kind) == ("eigenblock", "music"):
        pytest.skip("it works from repeats, and this piece has none")
    samples = {
        "tones": lambda: np.r_[tone(30, 220), tone(30, 1250)],
        "noise": lambda: np.r_[tone(30), NOISE],
        "music": lambda: make_song("AB", bars=15)[0][0],
    }[kind]()
    # Steady tones have no modulations: ATM sees only the click, in the frame on each side.
    tolerance = 0.5 if (method, kind) == ("subspace", "tones") else 0.3
    track = recipes.configured(method)["features"].transform((samples, RATE))
    result = segment(track, method)
    found = result.boundaries
    assert np.abs(found - 30).min() <= tolerance
    two = {"n_segments" if "n_segments" in OPTIONS[method] else "n_clusters": 2}
    halves = segment(track, method, **two)
    if method == "vote":  # It has no n_segments, and olda's vote may split a label's repeat.
        halves = Segmentation.from_frames(halves.labels, halves.boundaries)
        found = Segmentation.from_frames(result.labels, result.boundaries).boundaries
    assert halves.boundaries == pytest.approx([0, 30, 60], abs=tolerance)
    if method in ("sf", "cnmf", "cbm"):
        # These also cut within steady sound, but their labels must change only at 30 s.
        assert len(result.labels) <= {"sf": 7, "cnmf": 6, "cbm": 4}[method]
        found = Segmentation.from_frames(result.labels, result.boundaries).boundaries
    # olda and snf aim at a length of section, whatever the music. One label scores .67.
    most = {"olda": 6, "snf": 4}.get(method, 2)
    assert pairwise_scores(Segmentation([0, 30, 60], "AB"), result).f > 0.8
    assert len(found) - 1 <= most


def test_boundaries_fall_on_the_users_bars(method, song):
    bars = np.arange(0.1, 112, 2)
    assert {*segment(song[0], method, beats=bars).boundaries[1:-1]} <= {*bars}


@pytest.mark.slow
def test_each_paper_has_its_own_settings(method, song):
    if "paper" not in OPTIONS[method]:
        with pytest.raises(ValueError, match="paper needs the method laplacian or"):
            segment(song[0], method, paper=True)
        return
    options = {"crema_weights": crema_weights()} if method == "snf" else {}
    with warnings.catch_warnings(action="error", category=NoEffectWarning):
        found = segment(song[0], method, paper=True, n_clusters=3, **options)
    assert found.metadata["paper"] and found != segment(song[0], method, n_clusters=3, **options)
    # One label scores .59.
    assert pairwise_scores(song[1], found).f > 0.9
    if method == "snf":
        with pytest.warns(UserWarning, match="four views"):
            recipes.snf(paper=True)


def test_an_option_works_or_names_its_methods(method):
    audio = make_song("AB", bars=4)[0]
    if "n_segments" in OPTIONS[method]:
        assert len(segment(audio, method, n_segments=5).labels) == 5
    else:
        with pytest.raises(ValueError, match="learned or olda"):
            segment(audio, method, n_segments=5)
    if method == "snf":
        found = segment(audio, method, crema_weights=crema_weights(), n_clusters=2)
        assert (
            found.labels == ("A", "B") and len(found.metadata["settings"]["features"]["views"]) == 4
        )
