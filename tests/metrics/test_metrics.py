import mir_eval
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

from sksegment import LaplacianSegmenter, Segmentation, metrics
from sksegment.metrics import hierarchy
from tests.support import CLEAN, hierarchies, segmentations

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning:mir_eval")
SIZES = st.sampled_from([0.1, 0.25, 0.5])
ONE = Segmentation([0, 90.75], "A")


@given(segmentations(), segmentations(), st.sampled_from([0.5, 3.0]), st.booleans())
def test_boundary_scores_are_mir_evals(a, b, window, trim):
    expected = mir_eval.segment.detection(a.intervals, b.intervals, window, trim=trim)
    assert_allclose(metrics.boundary_scores(a, b, window=window, trim=trim), expected, atol=1e-9)
    ours, expected = (
        metrics.boundary_deviation(a, b, trim=trim),
        mir_eval.segment.deviation(a.intervals, b.intervals, trim),
    )
    assert np.isfinite(ours).all()
    assert np.isnan(expected).any() or np.allclose(ours, expected, atol=1e-9, rtol=0)


@given(segmentations(), segmentations(), SIZES)
def test_label_scores_are_mir_evals(a, b, size):
    for ours, theirs in [
        (metrics.pairwise_scores, mir_eval.segment.pairwise),
        (metrics.nce_scores, mir_eval.segment.nce),
        (metrics.v_scores, mir_eval.segment.vmeasure),
    ]:
        expected = theirs(a.intervals, [*a.labels], b.intervals, [*b.labels], frame_size=size)
        assert_allclose(ours(a, b, frame_size=size), expected, atol=1e-9, rtol=0)


@pytest.mark.slow
@settings(max_examples=40)
@given(hierarchies(), hierarchies(), SIZES)
def test_l_scores_are_mir_evals(a, b, size):
    assert_l_scores_are_mir_evals(a, b, size)


@settings(max_examples=15)
@given(hierarchies(), hierarchies())
def test_l_scores_are_mir_evals_on_coarse_frames(a, b):
    assert_l_scores_are_mir_evals(a, b, 0.5)


def assert_l_scores_are_mir_evals(a, b, size):
    parts = [
        [getattr(level, field) for level in h.levels]
        for h in (a, b)
        for field in ("intervals", "labels")
    ]
    expected = mir_eval.hierarchy.lmeasure(*parts, frame_size=size)
    assert_allclose(metrics.l_scores(a, b, frame_size=size), expected, atol=1e-9, rtol=0)


@settings(max_examples=30)
@given(
    hierarchies(),
    hierarchies(),
    st.sampled_from([0.3, 0.5]),
    st.booleans(),
    st.sampled_from([2.0, 15.0, None]),
)
def test_t_scores_are_mir_evals(a, b, size, transitive, window):
    options = {"transitive": transitive, "window": window, "frame_size": size}
    parts = [[level.intervals for level in h.levels] for h in (a, b)]
    expected = mir_eval.hierarchy.tmeasure(*parts, **options)
    assert_allclose(metrics.t_scores(a, b, **options), expected, atol=1e-9, rtol=0)


def test_perfect_renamed_and_featureless_estimates():
    renamed = CLEAN.replace(labels="zyxy")
    assert metrics.evaluate(CLEAN, renamed) == pytest.approx(
        dict.fromkeys(metrics.evaluate(ONE, ONE), 1)
    )
    assert {name: score for name, score in metrics.evaluate(ONE, ONE).items() if score} == {
        "pairwise_f": 1
    }
    assert all(np.isfinite([*metrics.evaluate(Segmentation([0, 0.01], "a"), CLEAN).values()]))


@pytest.mark.parametrize("end", [90.7, 91.3])
def test_ends_may_differ(end):
    assert metrics.evaluate(CLEAN, CLEAN.with_end(end)) == metrics.evaluate(CLEAN, CLEAN)


def test_the_meet_matrix_and_the_oracle():
    coarse, fine = Segmentation([0, 2, 3], "ab"), Segmentation([0, 1, 2, 3], "xyz")
    both = coarse.replace(levels=[coarse, fine])
    assert_array_equal(metrics.meet_matrix(both, [0, 1, 2, 3]), [[2, 1, 0], [1, 2, 0], [0, 0, 2]])
    assert metrics.oracle_score(fine, both) == 1 > metrics.pairwise_scores(fine, both).f


def test_several_annotators():
    alone = metrics.pairwise_scores(ONE, CLEAN).f
    assert metrics.evaluate([CLEAN, ONE], CLEAN)["pairwise_f"] == pytest.approx((1 + alone) / 2)
    assert metrics.compare_to_annotators([[CLEAN, CLEAN]], [ONE], "pairwise_f").statistic == 1
    assert metrics.compare_to_annotators([[CLEAN, ONE]], [CLEAN], "pairwise_f").statistic == 0.5
    with pytest.raises(ValueError, match="two annotators"):
        metrics.compare_to_annotators([CLEAN], [CLEAN])


def test_scorers(planted):
    track, truth = planted
    model = LaplacianSegmenter(n_clusters=2)
    for name, score in metrics.evaluate(truth, model.predict(track)).items():
        assert metrics.get_scorer(name)(model, [track], [truth]) == score
    assert model.score(track, truth.frame_labels(track.times)) == model.score([track], [truth])
    loss = metrics.make_scorer(lambda a, b, by: by * len(b.levels), greater_is_better=False, by=2)
    assert loss(model, [track], [truth]) == -18
    best = metrics.get_scorer("pairwise_f", annotators="best")
    assert best(model, [track], [[truth, model.predict(track)]]) == 1
    with pytest.raises(ValueError, match="boundary_f_3"):
        metrics.get_scorer("f3")
    with pytest.raises(TypeError, match="frame_sise"):
        metrics.get_scorer("nce_f", frame_sise=1)


@given(hierarchies(), hierarchies())
def test_both_ways_to_the_l_measure_agree(a, b):
    kinds, counts = hierarchy._kinds([*a.levels, *b.levels], 30, 0.1)
    by_pairs, by_groups = (
        np.vstack([tables for tables, _ in way(kinds, counts, len(a.levels))])
        for way in (hierarchy._tables_by_pairs, hierarchy._tables_by_groups)
    )
    assert_array_equal(by_groups, by_pairs)


@pytest.mark.filterwarnings("error::UserWarning")
def test_lists_of_times_are_scored_as_times():
    assert metrics.boundary_scores([0, 10.5, 21, 55], [0, 10.4, 40, 55]).f == 0.5
    with pytest.warns(UserWarning, match="read as times"):
        assert metrics.boundary_scores([0, 10, 21, 55], [0, 30, 40, 55]).f == 0
    with pytest.warns(UserWarning, match="read as frame labels"):
        metrics.pairwise_scores([0, 10, 21, 55], [0, 0, 1, 1])
    assert metrics.boundary_scores([0, 0, 7, 7], [3, 3, 1, 1]).f == 1


def test_very_different_lengths_warn():
    with pytest.warns(UserWarning, match="unit.*pair"):
        metrics.evaluate(CLEAN.replace(boundaries=CLEAN.boundaries * 100), CLEAN)


@settings(max_examples=25)
@given(segmentations(), segmentations(end=24.0))
def test_padding_is_mir_evals_way(a, b):
    theirs = mir_eval.segment.evaluate(a.intervals, [*a.labels], b.intervals, [*b.labels])
    ours = metrics.evaluate(a, b, trim=False, ends="pad")
    names = {"boundary_f_3": "F-measure@3.0", "pairwise_f": "Pairwise F-measure"}
    assert_allclose([ours[name] for name in names], [theirs[name] for name in names.values()])


class Echo:
    """An estimator whose input is its result."""

    def predict(self, X):
        return list(X)


def test_a_metric_of_several_parts_counts_by_its_f_measure_or_by_the_part_that_is_chosen():
    expected = metrics.pairwise_scores(CLEAN, ONE)

    def triple(reference, estimate):
        return tuple(metrics.pairwise_scores(reference, estimate))

    for metric in (metrics.pairwise_scores, triple):
        assert metrics.make_scorer(metric)(Echo(), [ONE], [CLEAN]) == expected.f
        assert metrics.make_scorer(metric, part="recall")(Echo(), [ONE], [CLEAN]) == 1
        assert metrics.oracle_score(CLEAN, ONE, metric) == expected.f < np.mean(expected)
        assert metrics.oracle_score(CLEAN, ONE, metric, part=0) == expected.precision
        found = metrics.compare_to_annotators([[CLEAN, CLEAN]], [ONE], metric)
        assert found.estimate_scores.tolist() == [expected.f] * 2
    with pytest.raises(ValueError, match=r"no part 'F'.*'recall'"):
        metrics.oracle_score(CLEAN, ONE, triple, part="F")
    with pytest.warns(UserWarning, match="2 numbers, whose mean is taken"):
        metrics.oracle_score(CLEAN, ONE, metrics.boundary_deviation)
    by_key = metrics.make_scorer(metrics.evaluate, part="pairwise_f")
    assert by_key(Echo(), [ONE], [CLEAN]) == expected.f


def test_input_that_may_mean_something_else_is_named():
    coarse, fine = Segmentation([0, 20, 40], "AB"), Segmentation([0, 10, 20, 40], "abc")
    whole = coarse.replace(levels=[coarse, fine])
    for metric in (metrics.l_scores, metrics.t_scores):
        with pytest.warns(UserWarning, match="levels of one hierarchy"):
            metric([coarse, fine], whole)
    assert metrics.t_scores([coarse.intervals, fine.intervals], fine) == metrics.t_scores(
        whole, fine
    )
    with pytest.warns(UserWarning, match=r"3 and 5 labels.*\(intervals, labels\)"):
        metrics.pairwise_scores([*"ABA"], [*"ABABC"])
    assert metrics.pairwise_scores({"intervals": fine.intervals, "labels": "abc"}, fine).f == 1
    with pytest.raises(ValueError, match="from_dict"):
        metrics.pairwise_scores(fine.to_dataframe().to_dict("records"), fine)
