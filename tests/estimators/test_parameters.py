"""Every parameter changes some result, and says so where it cannot."""

import itertools
import operator
import warnings

import numpy as np
import pytest
from sklearn.base import clone
from sklearn.decomposition import PCA
from sklearn.model_selection import GridSearchCV
from sklearn.pipeline import Pipeline
from sklearn.preprocessing import StandardScaler

from sksegment import (
    AgglomerativeSegmenter,
    EigenBlockConverter,
    FeatureExtractor,
    LaplacianSegmenter,
    LearnedSegmenter,
    Meter,
    NMFSegmenter,
    OLDATransformer,
    PerTrack,
    SelfSimilarity,
    SimilarityFusion,
    SNFSegmenter,
    SpectralSegmenter,
    StructureVectorizer,
    SubspaceClusterer,
    Track,
    recipes,
)
from sksegment.datasets import make_song, make_track
from sksegment.exceptions import NoEffectWarning
from sksegment.stages.switches import DECODING_CHECKS
from tests.estimators.test_conformance import EVERY
from tests.support import chords, on_bars

LENGTHS = [20, 14, 26, 20, 8, 30, 20, 14]
SONGS = [
    make_track("ABCABDAB", n_frames=LENGTHS, noise=noise, random_state=seed)
    for seed, noise in enumerate([1.5, 0.6, 3])
]
X, Y = map(list, zip(*SONGS, strict=True))
# These have what decoding reads: a meter, a silence, and a repeat in another key.
CHROMA = chords("ABCABDAB", LENGTHS, last_key=2) * (np.arange(sum(LENGTHS)) >= 3)[:, None]
CHROMA[-34:-14] = np.roll(CHROMA[-34:-14], 2, axis=1)
ON_BARS = [
    on_bars(Track.from_array(chroma, frame_rate=2, view="chroma"))
    for chroma in (CHROMA, chords("ABABA", [32] * 5, last_key=2))
]
FUSED = SimilarityFusion().transform(X[0])
# Values to try, of which one must change the result. Those that a class refuses are passed over.
OTHER_VALUES = {
    "affinity": ["cosine", "precomputed"],
    "align": ["none"],
    "background": [0.9],
    "bandwidth": [2],
    "beat_tracker": [1],
    "beats_per_bar": [2],
    "center": [False],
    "compression": ["absolute"],
    "context": [1],
    "continuity": [0, 1],
    "criterion": ["fisher"],
    "decode": [False],
    "diagonal_median": [9],
    "durations": [(30, 45)],
    "estimators": [[("only", AgglomerativeSegmenter(n_segments=2))]],
    "frame_duration": [0.25],
    "gabor_width": [1],
    "grid": ["uniform"],
    "group_by": ["vector"],
    "history": [4],
    "kappa": [10],
    "keep": [0.1],
    "label_threshold": [0.99],
    "labeller": ["fmc2d"],
    "lam": [0.01, 1e4],
    "laplacian": ["random_walk"],
    "local_views": ["chroma"],
    "max_clusters": [3],
    "max_frame_rate": [0.3],
    "max_frames": [50],
    "max_iter": [1],
    "mean_duration": [40],
    "median_window": [7],
    "method": ["sparse"],
    "metric": ["gaussian"],
    "metrics": [{"cqt": "cosine"}],
    "min_duration": [12],
    "min_path_duration": [4],
    "min_path_score": [1],
    "mu": [0.1],
    "n_clusters": [2, 7],
    "n_components": [2],
    "n_groups": [2],
    "n_iter": [1],
    "n_neighbors": [30],
    "n_networks": [2],
    "n_segments": [2],
    "n_steps": [3],
    "n_stretches": [0],
    "ordered": [False],
    "path_duration": [4],
    "path_width": [0.1],
    "penalty": [100],
    "preferred_view": ["chroma"],
    "random_state": [1, 2, 3],
    "regroup": [False],
    "repetition_views": ["chroma"],
    "scaling": ["unit"],
    "segmenter": [AgglomerativeSegmenter(n_segments=2)],
    "selection": ["raw_entropy", "rank", "silhouette", "entropy"],
    "self_weight": [0],
    "smoothing": [3],
    "snap": [0],
    "solver": ["cvxpy"],
    "sparseness": [400],
    "steady": [True],
    "tau": [0.01, 1.5],
    "tempo": [60],
    "tempo_range": [0],
    "threshold": [0.99],
    "timbre_views": [["cqt"]],
    "time_smoothing": [1],
    "tol": [0.5],
    "transpositions": [2, 0],
    "transformer": [PCA(2)],
    "vector_smoothing": [0.2],
    "view_weights": [{"cqt": 5}],
    "views": ["chroma"],
    "weights": [[1, 9]],
    "window": [3],
}
# What else must be set for a parameter to apply.
CONDITIONS = {
    "frame_duration": {"grid": "uniform"},
    "continuity": {"min_path_score": 0},
    "transpositions": {"min_path_score": 0, "max_clusters": 10},
    "max_iter": {"method": "sparse"},
    "mean_duration": {"selection": "duration"},
    "min_path_duration": {"keep": 0.1},
    "ordered": {"max_frames": 50},
    "selection": {"sparseness": 0},
    "solver": {"method": "sparse", "tol": 0.5, "max_frames": 30},
    "stand_in": {"n_clusters": 12, "sparseness": 40},
    "standardize": {"criterion": "none"},
    "tempo_range": {"path_duration": 8},
    "tol": {"method": "sparse"},
}
# These change how a result is reached, and tests/estimators/test_extractor.py shows that they do.
RESOURCES = {"memory", "n_jobs"}
# `results` has another input for these. All others of one estimator share what they compare with.
OWN_INPUT = {"affinity", "align", "background"}
BASE_RESULTS = {}


def results(estimator, parameter):
    """Yield one result after another, so that a comparison can stop at the first that differs."""
    if isinstance(estimator, FeatureExtractor):
        yield estimator.transform(make_song("A", bars=4)[0])
    elif isinstance(estimator, StructureVectorizer):
        yield estimator.transform(X).tolist()
    elif (
        isinstance(estimator, EigenBlockConverter | SimilarityFusion | SNFSegmenter)
        and parameter == "affinity"
    ):
        # With rows that sum to 1 it is not symmetric, so it is valid as features too.
        matrix = FUSED.views["affinity"]
        verb = getattr(estimator, "predict", estimator.transform)
        yield verb(matrix / matrix.sum(axis=1, keepdims=True)).tolist()
    elif parameter in DECODING_CHECKS and hasattr(estimator, "decode"):
        yield from map(estimator.fit(ON_BARS[:1], Y[:1]).predict, ON_BARS)
    elif parameter == "align":
        meter = Meter(np.arange(0.2, 70), np.arange(70) % 4 + 1)
        yield estimator.predict(Track(X[0].views, X[0].times, meter=meter))
    elif parameter == "background":  # It leaves blocks alone, and this has paths only.
        yield estimator.transform(Track({"x": np.diff(X[0].views["cqt"], axis=0)}, X[0].times[:-1]))
    else:
        estimator.fit(X, Y)
        for verb, track in itertools.product(("transform", "predict"), X):
            if hasattr(estimator, verb):
                yield getattr(estimator, verb)(track)


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize(
    ("estimator", "parameter"),
    [(e, p) for e in EVERY for p in e.get_params(deep=False) if p not in {*RESOURCES, "model"}],
    ids=lambda value: value if isinstance(value, str) else type(value).__name__,
)
@pytest.mark.slow
def test_every_parameter_matters_on_some_input(estimator, parameter):
    own = estimator.get_params(deep=False)
    base = clone(estimator).set_params(
        **{name: value for name, value in CONDITIONS.get(parameter, {}).items() if name in own}
    )
    if isinstance(base, LearnedSegmenter) and parameter not in (
        "n_networks",
        "n_steps",
        "n_stretches",
        "random_state",
    ):
        base = LearnedSegmenter.pretrained()
    if parameter == "warm_start":
        base.set_params(n_steps=20, n_stretches=0)
    key = repr(base), parameter in OWN_INPUT and parameter, parameter in DECODING_CHECKS
    if key not in BASE_RESULTS:
        BASE_RESULTS[key] = list(results(clone(base), parameter))
    expected = BASE_RESULTS[key]

    def changes(value):
        try:
            found = results(clone(base).set_params(**{parameter: value}), parameter)
            return any(map(operator.ne, found, expected))
        except ValueError:
            return False

    default, values = own[parameter], OTHER_VALUES.get(parameter, [])
    if isinstance(default, bool):
        values = [not default]
    elif isinstance(default, int | float):  # So that a new method's numbers need no entry above.
        values = [*values, type(default)(default / 4), default * 4]
    assert any(map(changes, values))


def test_a_loaded_model_matters():
    assert LearnedSegmenter.pretrained().predict(X) != LearnedSegmenter(n_steps=3).fit(
        X, Y
    ).predict(X)


@pytest.mark.parametrize(
    ("estimator", "track", "unused"),
    [
        (LaplacianSegmenter(weighted=False, path_width=3), X[0], "path_width"),
        (LaplacianSegmenter(n_clusters=3, mean_duration=20), X[0], "mean_duration"),
        (LaplacianSegmenter(window=5), FUSED, "window"),
        (LaplacianSegmenter(mu=0), FUSED, "mu"),
        (SNFSegmenter(n_iter=0, self_weight=2), X[0], "self_weight"),
        (SubspaceClusterer(tol=0.1), X[0], "tol"),
        (SubspaceClusterer(n_clusters=3, tau=0.5), X[0], "tau"),
        (SubspaceClusterer(smoothing=1, postprocess=False, snap=2), X[0], "snap"),
        (SpectralSegmenter(affinity="precomputed"), X[0], "affinity"),
        (NMFSegmenter(affinity="cosine"), FUSED, "affinity"),
        (EigenBlockConverter(n_clusters=3, max_clusters=4), X[0], "max_clusters"),
        (AgglomerativeSegmenter(n_segments=3, penalty=1), X[0], "penalty"),
        (OLDATransformer(criterion="none", lam=5), X[0], "lam"),
        (OLDATransformer(criterion="none", n_segments=4, penalty=1.0), X[0], "penalty"),
        (LearnedSegmenter.pretrained(n_steps=5), X[0], "n_steps"),
        (SelfSimilarity(tempo_range=0.1), X[0], "tempo_range"),
        (FeatureExtractor(["crp"]), X[0], "views"),
        (FeatureExtractor(frame_duration=0.1), make_song("A", bars=4)[0], "frame_duration"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_parameter_without_effect_is_named(estimator, track, unused):
    with pytest.warns(NoEffectWarning, match=f": {unused}=.* has no effect") as caught:
        warnings.filterwarnings("ignore", r"\w+ reads only the views")  # Those are tested below.
        getattr(estimator, "predict", getattr(estimator, "transform", None))(track)
    assert len(caught) == 1


@pytest.mark.parametrize("estimator", [e for e in EVERY if hasattr(e, "predict")], ids=repr)
@pytest.mark.usefixtures("short_training")
def test_a_view_either_changes_the_result_or_is_named_as_unread(estimator):
    source = make_track("ABAB", n_frames=20, views=["cqt", "mfcc", "crp"], noise=1)[0]
    extra = make_track("AACC", n_frames=20, views=[*"uvwxyz"], noise=0, random_state=1)
    track, truth = source.replace(views={**source.views, **extra[0].views}), extra[1]
    with warnings.catch_warnings(record=True, action="always") as caught:
        fitted = clone(estimator).fit([track], [truth])
    is_named = any(
        "reads only" in str(each.message) and "'u'" in str(each.message) for each in caught
    )
    with warnings.catch_warnings(action="ignore"):
        without = clone(estimator).fit([source], [truth]).predict(source)
        assert is_named == ("u" not in fitted.views_) == (fitted.predict(track) == without)


def test_the_views_that_were_read_are_kept_and_a_choice_needs_no_warning():
    with pytest.warns(NoEffectWarning, match=r"\['chroma'\] has no effect.*repetition_views"):
        assert LaplacianSegmenter().fit(X[0]).views_ == ["cqt", "mfcc"]
    with warnings.catch_warnings(action="error"):
        assert LaplacianSegmenter(repetition_views="chroma").fit(X).views_ == ["chroma", "mfcc"]
        assert SNFSegmenter(view_weights={"cqt": 0}).fit(X).views_ == ["chroma", "mfcc"]
        assert SpectralSegmenter().fit(FUSED).views_ == ["affinity"]
    with pytest.warns(NoEffectWarning, match=r"\['flat'\] are constant"):
        SNFSegmenter().predict(X[0].replace(views={**X[0].views, "flat": 0 * X[0].views["cqt"]}))


def test_what_only_predict_reads_is_named_by_transform():
    with pytest.warns(NoEffectWarning, match="snap=1 has no effect on transform"):
        LaplacianSegmenter(snap=1).transform(X[0])


@pytest.mark.parametrize(("method", "lam", "works"), [("sparse", 1, 0.5), ("low_rank", 1e-3, 1)])
def test_an_empty_graph_warns_with_the_range_that_works(method, lam, works):
    for _ in range(2):  # The second time, the graph is remembered.
        with pytest.warns(UserWarning, match=r"empty.*lam works (between 0 and|above) 0\.\d"):
            SubspaceClusterer(method=method, lam=lam).predict(X[0])
    with warnings.catch_warnings(action="ignore"):
        assert np.abs(SubspaceClusterer(method=method, lam=lam).fit(X[0]).coef_).max() < 1e-3
    with warnings.catch_warnings(action="error"):
        SubspaceClusterer(method=method, lam=works, views="mfcc").predict(X[0])


@pytest.mark.parametrize(
    "change",
    [{"lam": 1e4}, {"n_components": 3}, {"criterion": "fisher"}, {"criterion": "pooled_fisher"}],
    ids=str,
)
def test_a_loaded_olda_model_is_solved_again(change, tmp_path):
    OLDATransformer().fit(X, Y).save(tmp_path / "model")
    expected = OLDATransformer(**change).fit(X, Y)
    loaded = OLDATransformer.load(tmp_path / "model").set_params(**change)
    assert loaded.transform(X) == clone(loaded).transform(X) == expected.transform(X)
    np.testing.assert_array_equal(loaded.components_, expected.components_)
    track = recipes.olda()["features"].transform(make_song("AB", bars=4)[0])
    shipped = OLDATransformer.pretrained
    assert shipped(**change).transform(track) != shipped().transform(track)


def test_pooled_fisher_is_the_scatter_of_all_sections_about_one_mean():
    frames = np.vstack([track.views["cqt"] for track in X])
    classes = np.repeat(np.arange(3 * len(LENGTHS)), LENGTHS * 3)
    means = np.array([frames[classes == c].mean(axis=0) for c in classes]) - frames.mean(axis=0)
    model = OLDATransformer(criterion="pooled_fisher", views="cqt").fit(X, Y)
    np.testing.assert_allclose(model.between_scatter_, means.T @ means)


def test_without_a_projection_n_components_keeps_the_principal_ones():
    frames = X[0].views["cqt"]
    found = OLDATransformer(criterion="none", standardize=False, n_components=3).transform(frames)
    np.testing.assert_allclose(np.abs(found), np.abs(PCA(3).fit_transform(frames)), atol=1e-8)


def test_a_scaler_before_a_fitted_projection_is_noticed(song):
    features, model = recipes.olda()
    with pytest.warns(UserWarning, match="scaler"):
        model.predict(PerTrack(StandardScaler()).transform(features.transform(song[0])))


@pytest.mark.parametrize(
    ("estimator", "symbol", "message"),
    [
        (LaplacianSegmenter(), "m", "called 'n_clusters'"),
        (LaplacianSegmenter(), "k", "called 'n_neighbors'"),
        (LaplacianSegmenter(), "μ", "called 'mu'"),
        (LaplacianSegmenter(), "\N{MICRO SIGN}", "called 'mu'"),
        (SNFSegmenter(), "κ", "called 'kappa'"),
        (SNFSegmenter(), "k", "called 'n_clusters'"),
        (SubspaceClusterer(), "lambda_", "called 'lam'"),
        (SubspaceClusterer(), "λ", "called 'lam'"),
        (OLDATransformer(), "lambda", "called 'lam'"),
        (LaplacianSegmenter(), "κ", "'kappa' of SNFSegmenter"),
    ],
)
def test_a_papers_symbol_is_answered_with_our_name(estimator, symbol, message):
    with pytest.raises(ValueError, match=message):
        GridSearchCV(estimator, {symbol: [1, 2]}, cv=2).fit(X, Y)
    with pytest.raises(ValueError, match=message):
        Pipeline([("segment", estimator)]).set_params(**{f"segment__{symbol}": 1})


def test_the_names_of_the_subspace_methods_and_solvers():
    hyphen, underscore = (SubspaceClusterer(method=m).fit(X[0]) for m in ("low-rank", "low_rank"))
    np.testing.assert_array_equal(hyphen.coef_, underscore.coef_)
    closed, auto = (SubspaceClusterer(solver=s).fit(X[0]) for s in ("closed_form", "auto"))
    np.testing.assert_array_equal(closed.coef_, auto.coef_)
    with pytest.raises(ValueError, match="'sparse' has no closed form"):
        SubspaceClusterer(method="sparse", solver="closed_form").fit(X)
