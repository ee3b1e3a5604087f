"""The stages that decode boundaries on bars and regroup sections, and their switches."""

import itertools
import pickle
import warnings

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import signal
from sklearn.base import clone

import sksegment as sk
from sksegment import Segmentation, Track, recipes, stages
from sksegment.datasets import make_track
from sksegment.exceptions import NoEffectWarning
from sksegment.metrics import pairwise_scores
from sksegment.stages import decoding
from tests.support import RATE, chords, on_bars, tone

FIVE = [
    sk.LaplacianSegmenter(),
    sk.SNFSegmenter(),
    sk.SubspaceClusterer(),
    sk.EigenBlockConverter(),
    sk.OLDATransformer(criterion="none"),
]
each_of_five = pytest.mark.parametrize("estimator", FIVE, ids=lambda e: type(e).__name__)
ONE_LEVEL = {"decode": False, "regroup": False, "downbeats": False}
BARS = on_bars(Track({"x": np.zeros((96, 1))}, np.arange(97) / 2))


def likely(track, evidence, **options):
    edges, probability = stages.decode_boundaries(track, evidence, **options)
    return sorted(edges[probability > 0.5].tolist())


def peaks(heights):
    evidence = np.full(BARS.n_frames, -2.0)
    evidence[list(heights)] = list(heights.values())
    return evidence


@given(st.integers(2, 8), st.integers(1, 7), st.integers(0, 99))
def test_the_posterior_is_that_of_all_ways_to_cut(n_frames, width, seed):
    rng = np.random.default_rng(seed)
    scores, prior = rng.normal(0, 2, n_frames + 1), rng.normal(0, 2, (n_frames, width))
    prior[np.add.outer(np.arange(n_frames), np.arange(width)) >= n_frames] = -np.inf
    expected = np.zeros(n_frames + 1)
    for cuts in itertools.product([False, True], repeat=n_frames - 1):
        edges = np.flatnonzero([True, *cuts, True])
        if (lengths := np.diff(edges)).max() <= width:
            expected[edges] += np.exp(scores[edges].sum() + prior[edges[:-1], lengths - 1].sum())
    assert_allclose(decoding._posterior(scores, prior), expected / expected[0])


def test_a_boundary_takes_the_downbeat_beside_a_stronger_beat():
    evidence = peaks({47: 8, 48: 6.5})
    assert (likely(BARS, evidence), likely(BARS, evidence, downbeats=False)) == ([48], [47])
    unsure = BARS.replace(position_confidence=np.zeros(96))
    assert likely(unsure, evidence) == [47]


def test_eight_bars_are_preferred_to_seven_with_a_little_more_evidence():
    evidence = peaks({16: 12, 44: 4, 48: 3.5, 80: 12})
    assert likely(BARS, evidence) == [16, 48, 80]
    assert likely(BARS, evidence, length_prior=0) == [16, 44, 80]


@settings(max_examples=20)
@given(st.integers(0, 99), st.sampled_from([0, 3, 8]))
def test_candidates_are_ranked_and_keep_their_distance(seed, min_duration):
    evidence = np.random.default_rng(seed).normal(0, 4, BARS.n_frames)
    edges, probability = stages.decode_boundaries(BARS, evidence, min_duration=min_duration)
    assert np.all(np.diff(probability) <= 0) and 0 <= probability[-1] <= probability[0] <= 1
    assert np.diff(np.r_[0, BARS.times[np.sort(edges)], BARS.duration]).min() >= min_duration


def test_the_evidence_of_a_graph_is_where_its_repeat_starts_and_ends():
    affinity = np.zeros((96, 96))
    affinity[np.arange(8, 32), np.arange(56, 80)] = 1
    links = stages.repeat_links(BARS, affinity + affinity.T + np.eye(96, k=1) + np.eye(96, k=-1))
    assert links.nnz == 2 * 24  # Neighbours in time are no repeats.
    evidence = stages.boundary_evidence(BARS, [], links=links, change_weight=0)
    found = signal.find_peaks(evidence, prominence=0.5, distance=8)[0]
    assert_allclose(found, [8, 32, 56, 80], atol=2)


@settings(max_examples=20)
@given(st.lists(st.integers(0, 3), min_size=2, max_size=9), st.integers(0, 99))
def test_sections_are_grouped_as_planted_or_into_the_labels_asked_for(labels, seed):
    rng, labels = np.random.default_rng(seed), np.array(labels)
    is_same, noise = labels[:, None] == labels, rng.uniform(0, 0.05, (len(labels),) * 2)
    similarity = np.abs(is_same - noise - noise.T)
    durations = rng.uniform(5, 30, len(labels))
    found = stages.group_sections(similarity, durations)
    assert np.array_equal(found[:, None] == found, is_same)
    for count in range(1, len(labels) + 1):
        assert len(set(stages.group_sections(similarity, durations, count))) == count


def test_a_section_in_another_key_matches_only_within_the_transpositions():
    track = Track({"chroma": chords("ABABA", [32] * 5, last_key=2)}, np.arange(161) / 2)
    near, far = (
        stages.section_similarity(track, range(0, 161, 32), transpositions=n) for n in (1, 2)
    )
    assert (near[4, :4] > 0.5).tolist() == [False] * 4
    assert (far[4, :4] > 0.5).tolist() == [True, False, True, False]


@each_of_five
def test_a_section_is_split_from_its_immediate_repeat_on_downbeats(estimator):
    track, truth = make_track("ABBCABCC", views=["chroma"], noise=0.5)
    found = estimator.predict(on_bars(track))
    assert set(found.boundaries) <= set(truth.boundaries)
    assert pairwise_scores(truth, found).f == 1
    assert found.confidence[1:-1].min() > estimator.boundary_threshold
    # The graph of subspace clustering holds blocks of like sound, and no paths of repeats.
    assert len(found.labels) >= (6 if isinstance(estimator, sk.SubspaceClusterer) else 7)


@each_of_five
@pytest.mark.filterwarnings("ignore:The factorisation used")
@pytest.mark.parametrize("switch", [{}, {"decode": False}, {"regroup": False}], ids=str)
@pytest.mark.slow
def test_any_number_of_labels_is_met(estimator, switch):
    track = on_bars(make_track("ABCABDAB", views=["chroma"], noise=0.5)[0])
    for count in (2, 4, 6):
        found = clone(estimator).set_params(n_clusters=count, **switch).predict(track)
        assert len(set(found.labels)) == count


@each_of_five
def test_silence_is_a_section_unless_that_is_switched_off(estimator):
    music = np.abs(make_track("ABAB", views=["chroma"])[0].views["chroma"])
    chroma = np.vstack([np.zeros((3, 12)), music, np.zeros((5, 12))])
    track = Track({"chroma": chroma}, np.arange(len(chroma) + 1) / 2)
    found = estimator.predict(track)
    assert found.boundaries[[1, -2]].tolist() == [1.5, 65.5]
    assert found.labels[0] == found.labels[-1] not in found.labels[1:-1]
    assert clone(estimator).set_params(silence=False).predict(track) != found


@each_of_five
def test_without_a_meter_one_level_is_the_result_unless_decoding_is_asked_for(estimator):
    track = make_track("ABBCAB", views=["x"], noise=0.5)[0]
    expected = clone(estimator).set_params(**ONE_LEVEL).predict(track)
    assert estimator.predict(track) == expected != estimator.predict(on_bars(track))
    assert clone(estimator).set_params(decode=True).predict(track).confidence is not None
    with pytest.warns(NoEffectWarning, match="boundary_threshold=0.5 has no effect.*decode=True"):
        clone(estimator).set_params(boundary_threshold=0.5).predict(track)


@pytest.mark.parametrize("method", ["laplacian", "snf", "subspace", "eigenblock", "olda"])
def test_audio_without_a_pulse_gets_the_frames_and_the_result_of_one_level(method):
    noise = np.random.default_rng(0).normal(0, 0.1, 8 * RATE)
    audio = np.r_[tone(8), noise], RATE
    pipeline = recipes.RECIPES[method]()
    plain = clone(pipeline).set_params(**{f"segment__{k}": v for k, v in ONE_LEVEL.items()})
    plain["features"].set_params(**plain["segment"].audio_features)
    assert pipeline["features"].transform(audio).meter is None
    assert_allclose(*(each["features"].transform(audio).times for each in (pipeline, plain)))
    assert pipeline.predict(audio) == plain.predict(audio)


@pytest.mark.parametrize(
    "estimator",
    [
        sk.LaplacianSegmenter(selection="duration"),
        sk.SNFSegmenter(mean_duration=20),
        sk.SubspaceClusterer(tau=0.9),
        sk.EigenBlockConverter(selection="rank"),
        sk.OLDATransformer(criterion="none", penalty=3, threshold=0.5),
    ],
    ids=repr,
)
def test_a_rule_that_the_user_sets_is_followed(estimator):
    track = on_bars(make_track("ABBCAB", views=["chroma"], noise=0.5)[0])
    with warnings.catch_warnings(action="error", category=NoEffectWarning):
        found = estimator.predict(track)
    assert found == clone(estimator).set_params(decode=False, regroup=False).predict(track)


@each_of_five
def test_a_pickle_without_the_switches_has_them_off(estimator):
    old = clone(estimator)
    for name in ONE_LEVEL:
        delattr(old, name)
    assert pickle.loads(pickle.dumps(old)).get_params().items() >= ONE_LEVEL.items()


def test_the_hierarchy_has_each_number_of_labels_and_coarser_levels_add_no_boundary():
    track = on_bars(make_track("ABCABDAB", views=["chroma"], noise=0.5)[0])
    found = sk.LaplacianSegmenter(max_clusters=6).predict(track)
    assert [len(set(level.labels)) for level in found.levels] == [2, 3, 4, 5, 6]
    assert found.levels[2] == found.replace(levels=[])
    assert all(set(level.boundaries) <= set(found.boundaries) for level in found.levels[:2])


def test_a_stage_names_evidence_or_edges_that_do_not_fit_the_track():
    for call, message in [
        (lambda: stages.decode_boundaries(BARS, np.zeros(97)), r"evidence .*\(97,\).*96 frames"),
        (lambda: stages.decode_boundaries(BARS, np.full(96, np.nan)), "evidence .*finite"),
        (lambda: stages.boundary_evidence(BARS, [np.zeros(5)]), "labelings"),
        (lambda: stages.section_similarity(BARS, [0, 50]), "rise from 0 to the 96 frames"),
        (lambda: stages.boundary_evidence(BARS, [], links=np.eye(96)), "give stages.repeat_links"),
        (lambda: stages.decode_sections(BARS), "is a Track; give the result of"),
        (lambda: stages.vote(Segmentation([0, 9], "A")), "as one list"),
        (lambda: stages.group_sections(np.eye(3), [1, 2]), "each of 3 sections"),
        (lambda: stages.vote([Segmentation([0, 9], "A"), Segmentation([0, 90], "A")]), "one piece"),
    ]:
        with pytest.raises(ValueError, match=message):
            call()
