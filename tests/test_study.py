"""`compare`: its scores, its statistics, its folds and its failures."""

import shutil
import warnings

import mir_eval
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from matplotlib import pyplot
from numpy.testing import assert_allclose
from scipy import stats
from sklearn.frozen import FrozenEstimator
from sklearn.model_selection import GridSearchCV, KFold, ShuffleSplit, cross_val_score
from sklearn.pipeline import make_pipeline

from sksegment import (
    FeatureExtractor,
    FooteSegmenter,
    LaplacianSegmenter,
    LearnedSegmenter,
    OLDATransformer,
    Recording,
    Segmentation,
    compare,
    metrics,
    recipes,
    segment,
)
from sksegment._run.study.statistics import holm
from sksegment.audio import decode
from sksegment.base import BaseSegmenter, validate_annotated_tracks
from sksegment.datasets import load_folder, make_track
from sksegment.exceptions import NoEffectWarning
from tests.support import hierarchies

pytestmark = pytest.mark.filterwarnings(
    "ignore:With under 6 tracks", "ignore::UserWarning:mir_eval"
)
# Each track has a length of its own, by which `Remembering` knows it.
X, Y = zip(
    *(make_track("ABAC", n_frames=20 + n, views=["x"], noise=2, random_state=n) for n in range(8)),
    strict=True,
)
GROUPS = list("aabbccdd")
BASELINE = "trivial baseline"


class Echo:
    """A method whose input is its result."""

    def predict(self, X):
        return list(X)


class Remembering(BaseSegmenter):
    """A method that notes in each result which tracks it was fitted to."""

    def __init__(self, *, n_cuts=1):
        self.n_cuts = n_cuts

    def fit(self, X, y):
        self.seen_ = [track.n_frames for track, _ in validate_annotated_tracks(self, X, y)]
        return self

    def predict_track(self, track):
        times = np.linspace(0, track.duration, self.n_cuts + 2)
        notes = {"seen": self.seen_, "own": track.n_frames}
        return Segmentation(times, range(self.n_cuts + 1), metadata=notes)


def group_of(n_frames):
    return GROUPS[[track.n_frames for track in X].index(n_frames)]


def by_mir_eval(a, b, trim):
    flat = a.intervals, [*a.labels], b.intervals, [*b.labels]
    levels = [
        [getattr(each, part) for each in h.levels]
        for h in (a, b)
        for part in ("intervals", "labels")
    ]
    triples = [
        *(mir_eval.segment.detection(a.intervals, b.intervals, w, trim=trim) for w in (0.5, 3)),
        mir_eval.segment.pairwise(*flat, frame_size=0.5),
        mir_eval.segment.nce(*flat, frame_size=0.5),
        mir_eval.segment.vmeasure(*flat, frame_size=0.5),
        mir_eval.hierarchy.lmeasure(*levels, frame_size=0.5),
        mir_eval.hierarchy.tmeasure(levels[0], levels[2], frame_size=0.5),
    ]
    return np.ravel(triples)


@settings(max_examples=12)
@given(hierarchies(), hierarchies(), st.booleans())
@pytest.mark.slow
def test_every_part_of_every_metric_is_the_same_by_any_route(truth, found, trim):
    def options(name):
        return {"trim": trim} if name.startswith("boundary") else {"frame_size": 0.5}

    names = metrics.get_scorer_names()
    scorers = {name: metrics.get_scorer(name, **options(name)) for name in names}
    expected = dict(zip(names, by_mir_eval(truth, found, trim), strict=True))
    direct = metrics.evaluate(truth, found, names="all", trim=trim, frame_size=0.5)
    compared = compare(Echo(), [found], [truth], scoring=scorers).scores["Echo"]
    functions = [metrics.boundary_scores] * 2 + [
        getattr(metrics, f"{kind}_scores") for kind in ("pairwise", "nce", "v", "l", "t")
    ]
    for index, name in enumerate(names):
        function, part = functions[index // 3], metrics.Scores._fields[index % 3]
        own = options(name) | ({"window": 3} if name.endswith("_3") else {})
        routes = [
            direct[name],
            getattr(function(truth, found, **own), part),
            scorers[name](Echo(), [found], [truth]),
            metrics.make_scorer(function, part=part, **own)(Echo(), [found], [truth]),
            compared[name][0],
        ]
        assert_allclose(routes, expected[name], atol=1e-9)
        best = max(getattr(function(truth, level, **own), part) for level in found.levels)
        assert metrics.oracle_score(truth, found, name, **options(name)) == best
        assert metrics.oracle_score(truth, found, function, part=part, **own) == best
    by_name = compare(Echo(), [found], [truth], trim=trim).scores["Echo"]
    assert by_name["boundary_f_3"][0] == pytest.approx(expected["boundary_f_3"])


def test_no_track_is_scored_by_a_model_that_was_fitted_to_it_or_to_its_group():
    inner = []

    def spy(estimator, X, y):
        inner.extend(found.metadata for found in estimator.predict(X))
        return 0.0

    methods = {
        "plain": Remembering(),
        "fitted before": Remembering().fit(X, Y),
        "in a pipeline": make_pipeline(Remembering()),
        "tuned": GridSearchCV(Remembering(), {"n_cuts": [1, 2]}, scoring=spy, cv=2),
        "tuned in a pipeline": make_pipeline(GridSearchCV(Remembering(), {}, scoring=spy)),
    }
    order = np.random.default_rng(0).permutation(8)
    shuffled = [[each[index] for index in order] for each in (X, Y, GROUPS)]
    result = compare(methods, *shuffled[:2], groups=shuffled[2])
    outer = [found.metadata for name in methods for found in result.estimates[name]]
    assert len(outer) == 40 and len(inner) > 40
    for notes in outer + inner:
        assert notes["seen"] and group_of(notes["own"]) not in map(group_of, notes["seen"])
    assert [len(result.fitted[name]) for name in methods] == [4] * 5


def test_a_copy_of_a_test_track_is_not_trained_on(corpus, tmp_path):
    paths, truths = (part[:2] for part in load_folder(corpus))
    paths.append(shutil.copy(paths[0], tmp_path / "copy.wav"))
    result = compare(Remembering(), paths, [*truths, truths[0]], cv=3)
    assert [len(model.seen_) for model in result.fitted["Remembering"]] == [1, 2, 1]


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"cv": [([0, 1, 2], [2, 3])]}, "track 2 on both sides"),
        ({"cv": KFold(3), "groups": GROUPS}, "group 'b' on both sides"),
        ({"groups": "aaaaaaaa"}, "groups must be a list"),
        ({"groups": ["a"] * 8}, "at least two groups"),
        ({"groups": GROUPS[1:]}, "one item for each track"),
        ({"scoring": "f1"}, "boundary_f_0.5"),
        ({"scoring": lambda estimator, X, y: 0}, r"function of \(reference, estimate\)"),
    ],
)
@pytest.mark.filterwarnings("ignore:The groups parameter is ignored")
def test_a_study_that_would_mislead_is_refused(options, cause):
    with pytest.raises(ValueError, match=cause):
        compare(Remembering(), X, Y, **options)


def test_a_method_that_learns_scores_as_in_scikit_learns_cross_validation():
    result = compare([OLDATransformer(), FrozenEstimator(OLDATransformer().fit(X, Y))], X, Y, cv=4)
    held_out, frozen = (result.scores[f"OLDATransformer-{n}"]["pairwise_f"] for n in (1, 2))
    assert_allclose(
        held_out.reshape(4, 2).mean(axis=1), cross_val_score(OLDATransformer(), X, Y, cv=4)
    )
    assert frozen.mean() == pytest.approx(OLDATransformer().fit(X, Y).score(X, Y))
    with pytest.warns(NoEffectWarning, match="none of the methods learns"):
        compare(LearnedSegmenter.pretrained(), X[:1], Y[:1], cv=2)
    with pytest.warns(UserWarning, match="covers 2 of 8 tracks"):
        compare(Remembering(), X, Y, cv=ShuffleSplit(1, test_size=2, random_state=0))


@pytest.fixture(scope="module")
def result():
    methods = {f"{n} sections": FooteSegmenter(n_segments=n) for n in (2, 4, 12)}
    return compare(methods, X, Y, n_jobs=2)


def test_the_summary_has_intervals_corrected_tests_and_the_baseline(result):
    table, summary = result.to_dataframe(), result.summary()
    scores = table.pivot(index="track", columns="method", values="boundary_f_3")
    assert len(table) == 32 and list(summary.index)[-1] == BASELINE
    assert_allclose(summary["boundary_f_3"], scores.mean()[summary.index])
    assert result.best("boundary_f_3") == scores.mean().idxmax() == "4 sections"
    others = summary.index.drop("4 sections")
    plain = np.array([stats.wilcoxon(scores[name], scores["4 sections"]).pvalue for name in others])
    corrected = summary["boundary_f_3_p"][others].to_numpy()
    assert corrected.min() == pytest.approx(3 * plain.min()) and (corrected >= plain).all()
    assert np.isnan(summary["boundary_f_3_p"]["4 sections"])
    gains = scores["12 sections"] - scores["2 sections"]
    peer = stats.bootstrap([gains], np.mean, method="percentile", random_state=0)
    row = result.differences("2 sections").loc["12 sections"]
    ours = row[["boundary_f_3_low", "boundary_f_3_high"]].tolist()
    assert_allclose(ours, peer.confidence_interval, atol=0.15 * peer.standard_error + 0.01)
    cuts = Segmentation([0, 16, 32, 40], "AAA")
    assert result.scores[BASELINE]["pairwise_f"][0] == metrics.pairwise_scores(Y[0], cuts).f
    assert "best" in repr(result).splitlines()[2]


def test_holms_correction():
    assert_allclose(holm(np.array([0.04, 0.01, 0.03, 0.9])), [0.09, 0.04, 0.09, 0.9])


def test_the_plot_has_a_panel_for_each_metric_and_a_row_for_each_method(result):
    figure = result.plot()
    assert [ax.get_xlabel() for ax in figure.axes] == list(result.scores[BASELINE])
    assert [tick.get_text() for tick in figure.axes[0].get_yticklabels()] == list(result.scores)
    pyplot.close(figure)


def test_each_file_is_decoded_once_and_a_name_gives_what_segment_gives(corpus, monkeypatch):
    paths, truths = (part[:3] for part in load_folder(corpus))
    paths[1] = Recording(paths[1], beats=np.arange(0, 30, 0.5))
    names = ["learned", "laplacian", "eigenblock", "olda"]
    pipeline = make_pipeline(FeatureExtractor(["mfcc"]), FooteSegmenter())
    search = GridSearchCV(pipeline, {"featureextractor__mfcc__n_mfcc": [5, 9]}, cv=2)
    opened, real = [], decode.opened
    monkeypatch.setattr(decode, "opened", lambda source: opened.append(source) or real(source))
    result = compare([*names, search, recipes.olda()], paths, truths)
    assert len(opened) == 3 and not result.failures
    assert list(result.fitted) == ["FooteSegmenter, tuned", "OLDATransformer"]
    for name in names:
        for path, found in zip(paths[:2], result.estimates[name], strict=False):
            expected = segment(path, name)
            assert (found, found.meter) == (expected, expected.meter)


def test_a_failure_is_named_and_does_not_end_the_study(corpus, tmp_path):
    class Fussy(FooteSegmenter):
        def predict_track(self, track):
            if track.meter.beats[1] > 5:
                raise KeyError("late")
            return super().predict_track(track)

    paths, truths = load_folder(corpus)
    (tmp_path / "bad.wav").write_bytes(b"not audio")
    paths[0], paths[1] = tmp_path / "bad.wav", Recording(paths[1], beats=np.arange(6, 30, 0.5))
    truths[2] = tmp_path / "missing.lab"
    methods = {"fussy": Fussy(), "learner": Remembering(), "broken": FooteSegmenter(views="none")}
    with pytest.warns(UserWarning) as caught:
        result = compare(methods, paths, truths, cv=2)
    said = "\n".join(str(each.message) for each in caught)
    assert "Every method failed on bad.wav" in said and "covers 3 of 6 tracks" in said
    assert "fussy failed on song1.wav: unexpected KeyError" in said and "missing.lab" in said
    assert list(result.summary().index) == ["fussy", "learner", BASELINE]
    assert "broken failed on every track" in repr(result)
    table = result.to_dataframe().set_index(["method", "track"])
    assert table["pairwise_f"].isna().equals(table["error"].notna() | table["seconds"].isna())
    assert table["pairwise_f"]["learner", "song1.wav"] > 0
    with pytest.raises(ValueError, match=r"No track could be scored.*bad\.wav"):
        compare("foote", paths[:1], truths[:1])


def test_a_warning_comes_once_with_its_category_and_its_tracks():
    with pytest.warns(
        NoEffectWarning, match="on track 0, .* and 3 more: .*mean_duration"
    ) as caught:
        compare(LaplacianSegmenter(n_clusters=3, mean_duration=5), X, Y)
    assert len(caught) == 1
    with warnings.catch_warnings(action="error", category=NoEffectWarning):
        arrays = [track.views["x"] for track in X]
        found = compare(["foote", OLDATransformer()], arrays, [(t.intervals, t.labels) for t in Y])
    assert found.scores["foote"]["pairwise_f"].mean() == pytest.approx(FooteSegmenter().score(X, Y))


def test_a_study_that_may_not_measure_what_was_meant_is_named(corpus):
    search = GridSearchCV(FooteSegmenter(), {"n_segments": [1, 4]}, cv=2)
    with pytest.warns(UserWarning, match="tuned for the pairwise F-measure, and not for boundary"):
        compare(search, X[:4], Y[:4], scoring="boundary_f_3", cv=2)
    result = compare(search.set_params(scoring="pairwise_recall"), X[:4], Y[:4], cv=2)
    assert [fold.best_params_ for fold in result.fitted[result.best()]] == [{"n_segments": 1}] * 2
    paths = [corpus / f"song{n}.wav" for n in (0, 1)]
    with pytest.warns(UserWarning, match="song0 is paired with the annotation song1"):
        compare("foote", paths, [path.with_suffix(".lab") for path in paths[::-1]])
    track, truth = make_track("ABAB", n_frames=60, views=["x"])
    quicker = Segmentation(truth.boundaries * 2 / 2.15, truth.labels)
    with pytest.warns(UserWarning, match="counts as 2 frames a second"):
        compare("foote", [track.views["x"]], [quicker])
