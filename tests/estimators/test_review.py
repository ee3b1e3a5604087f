"""The default method's last two judgements: of each boundary, and of whether a piece is a song."""

from dataclasses import replace

import joblib
import numpy as np
import pytest
from numpy.testing import assert_allclose

from sksegment import LearnedSegmenter, Track, recipes
from sksegment.datasets import make_track
from sksegment.formats.learned import model_in
from sksegment.learned.analysis import analyze
from sksegment.learned.decoding import review
from sksegment.learned.decoding.labelling import SONG_FUNCTIONS, Grouping
from sksegment.learned.features.pair_features import Sections
from sksegment.learned.features.review_features import _boundary_features
from sksegment.learned.settings import Settings
from sksegment.learned.training import song_model
from sksegment.learned.training.stages import Training
from sksegment.nn.ensemble import NetworkInput
from tests.support import ROOT

SHIPPED = model_in(LearnedSegmenter.pretrained().model)


def with_singing(track, level):
    words = np.full((track.n_frames, 8), 0.3)
    words[:, 0] = level
    return Track({**track.views, "sung_words": words}, track.times)


def song_confidence(found):
    return found.function_confidence[np.isin(found.functions, SONG_FUNCTIONS)]


def test_halves_that_always_come_together_are_told_from_sections():
    labels = np.array([*"XABCABDB"])  # B follows every A, but also occurs alone.
    pairs = np.column_stack(np.triu_indices(len(labels), 1))
    sections = Sections(np.arange(9) * 10.0, None, np.ones((8, 1)), pairs, {}, {})
    grouping = Grouping(sections, 1.0 * np.equal(*labels[pairs.T]), None)
    features = _boundary_features(grouping, np.array([1, 0.9, 0.2, 0.9, 0.9, 0.4, 0.9, 0.8, 1]))
    assert_allclose(features["before_needs_after"], [0, 0, 1 / 1.1, 0, 0, 1 / 1.1, 0, 0])
    assert_allclose(features["after_needs_before"], [0, 0, 1 / 2.1, 0, 0, 1 / 2.1, 0, 0])
    assert features["confidence_at_repeats_after"][2] == pytest.approx((0.4 + 0.8) / 2.1)
    assert features["confidence_at_repeats_before"][2] == pytest.approx(0.4 / 1.1)


def test_the_review_reranks_only_the_peaks_that_it_saw():
    class Opinions:
        def logits(self, part):
            return np.array([[0], [-99], [99], [-99], [-99]])

    ranked = {5: 0.7, 30: 0.6, 20: 0.4, 40: 0.12, 25: 0.05}  # The first is at a silence.
    edges = review.edges_to_review(ranked, 1, np.arange(51.0))
    assert edges.tolist() == [0, 5, 20, 30, 40, 50]
    for alike, raised in ((0.1, 0.7), (0.9, 0.8 / 1.4)):  # The second has twice the odds of 0.4.
        inputs = [NetworkInput({"sides_alike": np.full(5, alike)}, [])]
        found = review.reranked(ranked, 1, edges, inputs, Opinions())
        assert [*found] == [5, 20, 30, 40, 25]
        assert_allclose([*found.values()], [0.7, raised, 0.3, review.THRESHOLD, 0.05])


def test_a_confidence_does_not_depend_on_the_thresholds():
    track = make_track("ABACABA", noise=1.5)[0]
    few, many = (
        analyze(track, SHIPPED, Settings(threshold=threshold, label_threshold=1 - threshold))
        for threshold in (0.5, 0.01)
    )
    assert 2 < len(few.boundaries) < len(many.boundaries)
    assert_allclose(many.confidence[np.isin(many.boundaries, few.boundaries)], few.confidence)
    unreviewed = analyze(track, replace(SHIPPED, review_model=None), Settings(threshold=0.5))
    assert unreviewed.confidence.tolist() != few.confidence.tolist()


def test_song_labels_are_doubted_only_where_nobody_is_heard_to_sing():
    track = make_track("AABBCCDD", views=["chroma"])[0]
    played, sung = (analyze(with_singing(track, n), SHIPPED, Settings()) for n in (0.02, 0.9))
    assert song_confidence(played).max() < 0.5 < song_confidence(sung).max()
    trusting = replace(SHIPPED, song_model=None)
    assert analyze(with_singing(track, 0.02), trusting, Settings()).functions == played.functions
    assert analyze(track, trusting, Settings()) == analyze(track, SHIPPED, Settings())


def test_training_learns_which_pieces_are_songs():
    def piece(seed, is_song):
        track, truth = make_track("ABAB", views=["chroma"], random_state=seed)
        # The opposite of the truth, so that only training can have taught it.
        track = with_singing(track, 0.1 if is_song else 0.9)
        return track, truth.replace(functions=["verse", "chorus"] * 2)

    are_songs = [True, False] * 2
    training = Training(Settings(n_steps=60, n_stretches=0), np.random.default_rng(0))
    pairs = [piece(*each) for each in enumerate(are_songs)]
    model = training.fit(pairs)
    pieces = [song_model.describe_piece(track, model) for track, _ in pairs]
    model = replace(model, song_model=song_model.fit(pieces, are_songs, training.rng))
    song, other = (analyze(piece(9, each)[0], model, Settings()) for each in (True, False))
    assert song_confidence(other).max() < 0.2 < 0.5 < song_confidence(song).min()


def test_fine_tuning_keeps_the_song_model_and_trains_the_review_model(planted):
    tuned = LearnedSegmenter.pretrained(warm_start=True, n_steps=2, n_stretches=0).fit(*planted)
    before, after = SHIPPED.to_arrays(), tuned.model_.arrays
    assert np.array_equal(after["song.input"], before["song.input"])
    assert not np.array_equal(after["review.input"], before["review.input"])


def test_an_old_model_is_not_given_the_words_and_ignores_them(song, tmp_path):
    old = joblib.load(ROOT / "tests/releases/0.3.0/learned.joblib")["segment"]
    old.save(tmp_path / "old.npz")
    extractor, segmenter = recipes.learned(model=tmp_path / "old.npz")
    track = extractor.transform(song[0])
    assert "sung_words" not in track.views
    plain = Track(track.views, track.times)
    assert segmenter.predict(with_singing(track, 0.9)) == segmenter.predict(plain)
