"""The vote among segmenters."""

from unittest.mock import patch

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from sklearn.base import clone
from sklearn.model_selection import GridSearchCV

import sksegment as sk
from sksegment import Segmentation, VotingSegmenter, recipes, stages
from sksegment.audio.decode import Decoder
from sksegment.base import BaseSegmenter
from sksegment.datasets import load_folder, make_song, make_track
from sksegment.metrics import boundary_scores, pairwise_scores
from sksegment.rhythm import tracking
from tests.support import hierarchies

TRUTH = Segmentation([0, 16, 32, 48, 64, 80], "ABACB")
# Each is wrong in its own way: a boundary late, one missing, and one too many with a wrong label.
FLAWED = [
    Segmentation([0, 18, 32, 48, 64, 80], "ABACB"),
    Segmentation([0, 16, 32, 64, 80], "xyxy"),
    Segmentation([0, 8, 16, 32, 48, 64, 80], "123145"),
]
TRACK = make_track("ABACB", views=["x"])[0]


class Fixed(BaseSegmenter):
    def __init__(self, index=0):
        self.index = index

    def predict_track(self, track):
        return FLAWED[self.index]


class Foreign:
    """This knows nothing of sksegment or scikit-learn, and answers in mir_eval's form."""

    def predict(self, X):
        self.inputs = X
        return [(TRUTH.intervals, list(TRUTH.labels)) for _ in X]


def fixed_vote(**parameters):
    return VotingSegmenter([(name, Fixed(i)) for i, name in enumerate("abc")], **parameters)


def test_the_majority_mends_the_faults_of_each_member():
    found = fixed_vote().predict(TRACK)
    assert (found.boundaries.tolist(), found.labels) == (TRUTH.boundaries.tolist(), TRUTH.labels)
    assert_allclose(found.confidence, [1, 1, 1, 2 / 3, 1, 1], atol=1e-3)
    assert 8 in found.levels[-1].boundaries and len(set(found.levels[0].labels)) == 2
    assert 8 in fixed_vote(boundary_threshold=0.2).predict(TRACK).boundaries


def test_a_heavy_member_wins_and_a_dropped_one_has_no_say():
    assert fixed_vote(weights=[5, 1, 1]).predict(TRACK).boundaries[1] == 18
    alone = fixed_vote().set_params(a="drop", c="drop").fit(TRACK)
    assert list(alone.segmentations_) == list(alone.named_estimators_) == ["b"]
    assert alone.segmentation_ == fixed_vote(weights=[0, 1, 0]).predict(TRACK)
    assert alone.segmentation_.labels == ("A", "B", "A", "B")


def test_a_boundary_of_a_finer_level_counts_for_its_share_of_the_levels():
    flat = Segmentation([0, 40, 80], "AB")
    voter = flat.replace(levels=[flat, Segmentation([0, 20, 40, 80], "ABC")])
    found = stages.vote([voter, Segmentation([0, 20, 80], "AB")])
    assert found.confidence.tolist() == [1, 0.625, 0.5, 1]


@settings(max_examples=30)
@given(st.lists(hierarchies(), min_size=1, max_size=4), st.randoms())
def test_a_vote_depends_on_neither_the_order_nor_the_label_names_of_the_voters(voters, random):
    found = stages.vote(voters)
    offered = {t for v in voters for level in v.levels for t in level.boundaries.tolist()}
    assert set(found.boundaries) <= offered and found.confidence.min() >= 0.35
    renamed = [v.replace(labels=[f"{x}!" for x in v.labels], levels=v.levels) for v in voters]
    random.shuffle(renamed)
    again = stages.vote(renamed)
    assert again.boundaries.tolist() == found.boundaries.tolist() and again.labels == found.labels


def test_voters_that_agree_are_followed_however_fine_their_levels():
    fine = Segmentation(np.arange(0, 81, 8), "ABCDABEFCD")
    found = stages.vote([TRUTH.replace(levels=[TRUTH, *[fine] * 8])] * 3)
    assert boundary_scores(TRUTH, found).f == pairwise_scores(TRUTH, found).f == 1


def test_a_foreign_member_votes_and_gets_the_track():
    foreign = Foreign()
    vote = VotingSegmenter([("mine", foreign), ("fixed", Fixed())], weights=[2, 1], n_jobs=2)
    assert vote.predict(TRACK).boundaries.tolist() == TRUTH.boundaries.tolist()
    assert foreign.inputs == [TRACK]


def test_audio_is_decoded_and_tracked_once_and_each_member_gets_its_own_features(corpus):
    members = [("snf", sk.SNFSegmenter()), ("foote", recipes.foote()), ("own", recipes.learned())]
    path = corpus / "song0.wav"
    expected = {name: member.predict(path) for name, member in members}
    sk.clear_cache()
    with (
        patch.object(Decoder, "__iter__", autospec=True, side_effect=Decoder.__iter__) as decode,
        patch.object(tracking, "find_pulse", wraps=tracking.find_pulse) as track_beats,
    ):
        assert VotingSegmenter(members).fit(path).segmentations_ == expected
    assert (decode.call_count, track_beats.call_count) == (1, 1)


def test_the_members_of_the_recipe_give_what_their_own_recipes_give():
    audio = make_song("ABCAB", bars=4)[0]
    features, vote = recipes.vote()
    for name, found in vote.fit(features.transform(audio)).segmentations_.items():
        assert found == recipes.RECIPES[name]().predict(audio), name


def test_a_grid_sets_the_parameters_of_members(corpus):
    X, y = (part[:2] for part in load_folder(corpus))
    vote = VotingSegmenter([("laplacian", sk.LaplacianSegmenter()), ("foote", sk.FooteSegmenter())])
    grid = {"laplacian__mu": [0.3], "laplacian__min_duration": [20, 3], "weights": [[9, 1]]}
    search = GridSearchCV(vote, grid, cv=2).fit(X, y)
    assert search.best_estimator_.named_estimators_.laplacian.mu == 0.3
    assert search.best_params_["laplacian__min_duration"] == 3  # The sections last 10 s.
    assert vote.get_params()["laplacian__mu"] == "auto"


def test_a_member_that_learns_is_fitted_only_with_annotations():
    X, y = zip(
        *(make_track("ABAC", views=["x"], random_state=seed) for seed in range(2)), strict=True
    )
    vote = VotingSegmenter([("olda", sk.OLDATransformer()), ("snf", sk.SNFSegmenter())])
    expected = sk.OLDATransformer().fit(X, y).components_
    assert_allclose(clone(vote).fit(X, y).named_estimators_.olda.components_, expected)
    with pytest.raises(ValueError, match="fit"):
        vote.fit(X[0])


@pytest.mark.parametrize(
    ("parameters", "message"),
    [
        ({"estimators": [Fixed()]}, "names with segmenters"),
        ({"estimators": [("a", Fixed()), ("a", Fixed())]}, "'a' cannot name a member"),
        ({"estimators": [("a", Fixed)]}, "not an estimator that has predict"),
        ({"estimators": [("a", sk.SNFSegmenter(kappa=-1))]}, "kappa=-1"),
        ({"estimators": [("a", "drop")]}, "keep at least one"),
        ({"weights": [1, 2]}, "each of the 3 voters"),
        ({"weights": [1, -1, 1]}, "0 or more"),
        ({"n_clusters": 30}, "n_clusters=30 exceeds the 6 sections"),
    ],
)
def test_a_mistake_is_named(parameters, message):
    with pytest.raises(ValueError, match=message):
        fixed_vote().set_params(**parameters).predict(TRACK)


def test_plain_arrays_get_a_label_for_each_frame():
    labels = fixed_vote().predict(np.array(TRACK.views["x"]))
    assert labels.tolist() == TRUTH.frame_labels(TRACK.times).tolist()


def test_a_piece_with_few_labels_needs_less_agreement_to_join_two_sections():
    def labels(rest):
        edges = np.arange(len(rest) + 3) * 16
        voters = [Segmentation(edges, start + rest) for start in ("AA", "AA", "AA", "AB", "AB")]
        return "".join(stages.vote(voters).labels[:2])

    assert (labels("CDEFG"), labels("CCCCC")) == ("AB", "AA")


def test_a_fitted_member_of_the_users_keeps_its_fit_without_annotations():
    class Learner(Fixed):
        def fit(self, X, y):
            self.first_ = y[0]
            return self

        def predict_track(self, track):
            return self.first_

    vote = VotingSegmenter([("own", Learner().fit([TRACK], [TRUTH]))])
    assert vote.fit(TRACK).segmentations_["own"] == TRUTH


def test_a_fault_of_one_member_or_of_its_name_is_said(cli, corpus):
    with pytest.raises(ValueError, match="member 'mine': its sections end at 80 s"):
        VotingSegmenter([("mine", Foreign())]).predict(make_track("AB", views=["x"])[0])
    with pytest.raises(ValueError, match=r"no parameter or member 'd'.*\['a', 'b', 'c'\]"):
        fixed_vote().set_params(d__index=1)
    with pytest.raises(ValueError, match="'a' is dropped"):
        fixed_vote().set_params(a="drop", a__index=1)
    with pytest.warns(UserWarning, match="'d.x' is named for none of the members"):
        fixed_vote().predict(TRACK.replace(views={"d.x": TRACK.views["x"]}))
    error = cli(corpus / "song0.wav", "--method", "vote", "--set", "kappa=3")[2]
    assert "snf__kappa" in error


def test_a_wider_window_joins_the_boundaries_of_annotators():
    voters = [Segmentation([0, 10 + late, 30 + late, 50], "ABA") for late in (0, 3, 0, -3)]
    assert stages.vote(voters, window=4).confidence.tolist() == [1, 1, 1, 1]
    assert stages.vote(voters).confidence.tolist() == [1, 0.5, 0.5, 1]
