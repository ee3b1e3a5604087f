"""Stock scikit-learn tools on lists of songs."""

import pytest
from sklearn import model_selection as selection
from sklearn.decomposition import PCA
from sklearn.linear_model import LogisticRegression
from sklearn.pipeline import Pipeline, make_pipeline
from sklearn.preprocessing import StandardScaler

from sksegment import (
    EigenBlockConverter,
    FeatureExtractor,
    LaplacianSegmenter,
    OLDATransformer,
    PerTrack,
    Segmentation,
    SimilarityFusion,
    SNFSegmenter,
    SpectralSegmenter,
    StructureVectorizer,
    SubspaceClusterer,
    recipes,
)
from sksegment.datasets import load_folder, make_song, make_track
from sksegment.metrics import get_scorer
from tests.estimators.test_extractor import Counted
from tests.support import slow_except

X, Y = map(list, zip(*(make_track("ABACBC", random_state=seed) for seed in range(4)), strict=True))


@pytest.mark.parametrize("n_jobs", slow_except([1, 2], 1))
@pytest.mark.slow
def test_a_search_over_12_settings_and_3_folds_decodes_each_file_once(n_jobs, corpus, tmp_path):
    features = FeatureExtractor(["mfcc", Counted(tmp_path / "log")], memory=tmp_path / "cache")
    grid = {"segment__mu": ["auto", 0.3, 0.7], "segment__n_clusters": [1, 2, 3, "auto"]}
    pipeline = Pipeline([("features", features), ("segment", LaplacianSegmenter())])
    search = selection.GridSearchCV(
        pipeline, grid, scoring=get_scorer("pairwise_f"), cv=3, n_jobs=n_jobs
    )
    search.fit(*load_folder(corpus))
    assert (tmp_path / "log").read_text() == "." * 6
    assert search.best_params_["segment__n_clusters"] != 1 and search.best_score_ > 0.9
    assert isinstance(search.predict([corpus / "song0.wav"])[0], Segmentation)


def test_the_other_tools_of_model_selection():
    model, groups = (
        LaplacianSegmenter(n_clusters=3),
        {"cv": selection.GroupKFold(2), "groups": [0, 1, 0, 1]},
    )
    scoring = {name: get_scorer(name) for name in ("boundary_f_3", "l_measure")}
    results = selection.cross_validate(model, X, Y, scoring=scoring, **groups)
    assert min(results["test_boundary_f_3"]) > 0.9 and min(results["test_l_measure"]) > 0.75
    assert list(selection.cross_val_predict(model, X, Y, **groups)) == model.predict(X)
    curve = selection.validation_curve(
        model, X, Y, param_name="n_clusters", param_range=[2, 3, 8], cv=2
    )[1]
    assert curve.mean(axis=1).argmax() == 1
    search = selection.RandomizedSearchCV(
        model, {"n_clusters": [2, 3, 8]}, n_iter=3, cv=2, random_state=0
    )
    assert search.fit(X, Y).best_params_ == {"n_clusters": 3}


def test_drop_in_transformers(song):
    steps = (
        FeatureExtractor(),
        PerTrack(StandardScaler()),
        PerTrack(PCA(8)),
        LaplacianSegmenter(n_clusters=3),
    )
    assert make_pipeline(*steps).set_output(transform="pandas").score([song[0]], [song[1]]) > 0.95


@pytest.mark.slow
def test_a_classifier_tells_two_forms_apart():
    forms = ["ABABAB", "ABCDEF"] * 4
    songs = [make_song(form, bars=6, random_state=seed)[0] for seed, form in enumerate(forms)]
    vectorizer = StructureVectorizer(LaplacianSegmenter())
    pipeline = make_pipeline(FeatureExtractor(), vectorizer, LogisticRegression())
    assert (
        selection.cross_val_score(pipeline, pipeline[0].transform(songs), forms, cv=2).mean() > 0.85
    )
    row = vectorizer.set_output(transform="pandas").fit_transform([make_track("ABCBCA")[0]]).loc[0]
    assert (row["largest_label_share"], row["ends_as_it_starts"]) == pytest.approx(
        (1 / 3, 1), abs=0.01
    )


@pytest.mark.parametrize(
    "steps",
    [
        (SimilarityFusion(), EigenBlockConverter(), SpectralSegmenter()),
        *(
            (OLDATransformer(), last())
            for last in (LaplacianSegmenter, SNFSegmenter, SubspaceClusterer)
        ),
    ],
    ids=repr,
)
def test_stages_chain_and_tune(steps):
    pipeline = make_pipeline(*steps)
    name = f"{pipeline.steps[-1][0]}__n_clusters"
    search = selection.GridSearchCV(pipeline, {name: [1, 3, 8]}, cv=2, error_score="raise").fit(
        X, Y
    )
    assert search.best_params_ == {name: 3} and search.best_score_ > 0.9


@pytest.mark.parametrize(
    ("recipe", "grid"),
    [
        (recipes.snf, {"segment__kappa": [3, 10]}),
        (
            recipes.subspace,
            {"segment__method": ["sparse", "low_rank", "ridge"], "segment__lam": [0.1, 0.5]},
        ),
        (recipes.olda, {"segment__lam": [1, 1e4]}),
    ],
)
@pytest.mark.slow
def test_recipes_tune_from_audio_files(recipe, grid, corpus, tmp_path):
    paths, truths = load_folder(corpus)
    grid = grid | {"segment__n_clusters": [1, 3]}
    # The odd songs have the form ABC.
    paths, truths = paths[1:4:2], truths[1:4:2]
    search = selection.GridSearchCV(recipe(memory=tmp_path), grid, cv=2).fit(paths, truths)
    scores, counts = (
        search.cv_results_[k] for k in ("mean_test_score", "param_segment__n_clusters")
    )
    assert search.best_params_["segment__n_clusters"] == 3 and search.best_score_ > 0.9
    assert scores[counts == 3].min() > scores[counts == 1].max() + 0.1
