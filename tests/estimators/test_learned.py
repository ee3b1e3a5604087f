import joblib
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from sklearn.base import clone
from sklearn.model_selection import GridSearchCV

from sksegment import LearnedSegmenter, Recording, Track, recipes, segment
from sksegment._run.default import Default
from sksegment.datasets import make_song, make_track
from sksegment.exceptions import FormatError, NoEffectWarning
from sksegment.learned.features import frame_features
from sksegment.metrics import boundary_scores, pairwise_scores
from tests.support import RATE, ROOT, encode

FUNCTIONS = {
    "intro",
    "verse",
    "prechorus",
    "chorus",
    "bridge",
    "instrumental",
    "outro",
    "silence",
    "other",
}


@pytest.fixture(scope="module")
def found(song):
    return segment(song[0])


def test_the_default_gives_nested_levels_functions_and_confidence(found, song):
    assert found.labels == song[1].labels and {*found.functions} <= FUNCTIONS
    assert_allclose(found.boundaries, song[1].boundaries, atol=0.3)
    assert found.confidence.min() > 0.3
    for coarse, fine in zip(found.levels, found.levels[1:], strict=False):
        assert {*coarse.boundaries} <= {*fine.boundaries}
    assert (ROOT / "sksegment/models/learned.npz").stat().st_size < 4e6


def test_the_result_survives_another_encoding_gain_rate_and_silence(found, song):
    samples = song[0][0]
    for audio in (
        encode(samples, RATE, "mp3", "mp3"),
        (samples / 10, RATE),
        (samples.repeat(2), 2 * RATE),
    ):
        assert boundary_scores(found, segment(audio)).f == 1
    late = segment((np.r_[np.zeros(3 * RATE), samples], RATE))
    assert late.functions[0] == "silence"
    assert_allclose(late.boundaries[1:] - 3, found.boundaries, atol=0.2)


@settings(max_examples=25)
@given(st.integers(1, 96), st.integers(1, 96), st.integers(0, 9))
def test_counts_are_met_exactly(first, second, silent):
    track = make_track("ABA", views=["chroma"])[0]
    track = Track(
        {"chroma": np.abs(track.views["chroma"]) * (np.arange(96) >= silent)[:, None]}, track.times
    )
    n_clusters, n_segments = sorted([first, second])
    found = LearnedSegmenter.pretrained(n_segments=n_segments, n_clusters=n_clusters).predict(track)
    assert (len(found.labels), len({*found.labels})) == (n_segments, n_clusters)


def test_a_clone_keeps_the_model_through_a_search(planted):
    X, y = [planted[0]] * 2, [planted[1]] * 2
    search = GridSearchCV(recipes.learned(), {"segment__threshold": [0.2, 1.0]}, cv=2).fit(X, y)
    assert search.best_params_ == {"segment__threshold": 0.2}
    assert search.best_estimator_["segment"].model_ is LearnedSegmenter.pretrained().model
    assert clone(recipes.learned()).predict(X)[0].labels == planted[1].labels


def test_fit_learns_boundaries_and_names_on_any_view(tmp_path):
    def example(seed):
        lengths = np.random.default_rng(seed).integers(20, 40, 5)
        track, truth = make_track(
            "ABCBC", n_frames=lengths, views=["embedding"], n_features=7, random_state=seed
        )
        return track, truth.replace(functions=["opening"] + ["body"] * 4)

    model = LearnedSegmenter().fit(*zip(*map(example, range(8)), strict=True))
    track, truth = example(99)
    found = model.predict(track)
    assert boundary_scores(truth, found).f == 1 and found.functions == truth.functions
    model.save(tmp_path / "model")
    assert clone(LearnedSegmenter.load(tmp_path / "model")).predict(track) == found


@pytest.mark.parametrize("pause", [0, 2])
def test_a_long_recording_keeps_the_sections_of_its_songs(pause):
    songs = [make_song("ABACABA", random_state=seed) for seed in range(5)]
    found = segment(
        (np.concatenate([np.r_[s[0][0], np.zeros(pause * RATE, "f4")] for s in songs]), RATE)
    )
    planted = np.concatenate(
        [s[1].boundaries[:-1] + n * (112 + pause) for n, s in enumerate(songs)]
    )
    assert np.mean(np.abs(planted[:, None] - found.boundaries).min(axis=1) < 0.5) > 0.95
    assert len(found.labels) <= 42 and pairwise_scores(songs[0][1], found).f > 0.9


def test_explain_names_the_evidence_and_peaks_at_the_boundaries(planted):
    track, truth = planted
    seen = LearnedSegmenter.pretrained().explain(track)
    distance = np.abs(seen.times[:, None] - truth.boundaries[1:-1]).min(axis=1)
    assert seen.boundary[distance == 0].min() > 0.3 > seen.boundary[distance > 2][:-8].max()
    assert seen.evidence["change_4s"][distance == 0].min() > 1
    assert {feature.shape for feature in seen.evidence.values()} == {seen.times.shape}
    assert {*seen.functions} == FUNCTIONS
    assert_allclose(np.sum([*seen.functions.values()], axis=0), 1)
    assert len(LearnedSegmenter.pretrained().explain([track, track])) == 2 and len(repr(seen)) < 80
    from_audio = LearnedSegmenter.pretrained().explain(make_song("A", bars=4)[0])
    assert from_audio.times[-1] == pytest.approx(8, abs=0.5)


def test_a_new_cue_serves_new_models_and_leaves_old_ones_alone(planted, monkeypatch, tmp_path):
    track, truth = planted
    before, gather = LearnedSegmenter.pretrained().predict(track), frame_features.compute_features

    def with_another(frames, *rest):
        evidence = gather(frames, *rest)
        return evidence._replace(
            features={"strength": frames.harmony[0].sum(axis=1), **evidence.features}
        )

    with monkeypatch.context() as patch:
        patch.setattr(frame_features, "compute_features", with_another)
        assert LearnedSegmenter.pretrained().predict(track) == before
        model = LearnedSegmenter(n_steps=5, n_stretches=0).fit(track, truth)
        assert "strength" in model.explain(track).evidence
        model.save(tmp_path / "new")
    with pytest.raises(FormatError, match=r"does not compute \(strength\); upgrade"):
        LearnedSegmenter.load(tmp_path / "new")


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"n_segments": 9, "n_clusters": 2},
        {"model": ROOT / "tests/formats/version1/learned.npz"},
    ],
)
def test_the_quick_way_agrees_with_the_pipeline(song, options):
    pipeline, quick = recipes.configured("learned", **options), Default(**options)
    track = quick.features(Recording(song[0]))
    assert track == pipeline["features"].transform(song[0])
    assert segment(song[0], **options) == quick.predict(track) == pipeline.predict(song[0])
    for name, step in pipeline.steps:
        theirs = {
            k: v for k, v in step.get_params(deep=False).items() if k not in ("memory", "n_jobs")
        }
        assert repr(quick.parameters()[name]) == repr(theirs)


def test_mistakes_about_the_model_name_the_way_out(planted):
    with pytest.raises(ValueError, match=r"use LearnedSegmenter\.pretrained\(\)"):
        LearnedSegmenter().predict(planted[0])
    with pytest.warns(UserWarning, match="n_steps=5 has no effect.*warm_start=True"):
        LearnedSegmenter.pretrained(n_steps=5).fit([planted[0]], [planted[1]])


def test_a_count_of_sections_is_not_spent_on_silence_except_by_an_old_model():
    (samples, rate), truth = make_song("ABC", bars=6)
    audio = np.pad(samples, 2 * rate), rate
    found = recipes.learned().set_params(segment__n_segments=3).predict(audio)
    assert_allclose(found.boundaries[1:-1], truth.boundaries[1:-1] + 2, atol=0.3)
    old = joblib.load(ROOT / "tests/releases/0.3.0/learned.joblib")
    assert np.diff(old.set_params(segment__n_segments=3).predict(audio).boundaries).min() < 3


def test_a_fit_that_keeps_the_loaded_model_says_so(planted):
    with pytest.warns(NoEffectWarning, match="kept as it is.*warm_start=True"):
        recipes.learned()[1:].fit([planted[0]], [planted[1]])
