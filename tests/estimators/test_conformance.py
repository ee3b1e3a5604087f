"""The rules for every public estimator. A new one is found here without a new test."""

import copy
import inspect
import pickle

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from sklearn import config_context
from sklearn.base import BaseEstimator, clone
from sklearn.pipeline import Pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.utils import get_tags
from sklearn.utils.estimator_checks import parametrize_with_checks

import sksegment
from sksegment import LaplacianSegmenter, Segmentation, Track
from sksegment.datasets import make_song, make_track

# Three levels show as much as nine of how an estimator follows the rules, in a third of the time.
ARGUMENTS = {
    "transformer": StandardScaler(),
    "segmenter": LaplacianSegmenter(),
    "estimators": [
        ("laplacian", LaplacianSegmenter(max_clusters=4)),
        ("foote", sksegment.FooteSegmenter()),
    ],
    "n_steps": 10,
    "max_clusters": 4,
}
CLASSES = [getattr(sksegment, name) for name in sksegment.__all__]
EVERY = [
    cls(
        **{
            name: value
            for name, value in ARGUMENTS.items()
            if name in inspect.signature(cls).parameters
        }
    )
    for cls in CLASSES
    if isinstance(cls, type) and issubclass(cls, BaseEstimator)
]
ON_ARRAYS = [each for each in EVERY if get_tags(each).input_tags.two_d_array]
# Why the result for a row changes if the rows are shuffled, by estimator.
DEPENDS_ON_ORDER = {
    "AgglomerativeSegmenter": "it merges only frames that are neighbours in time",
    "BlockMatchingSegmenter": "its blocks are runs of successive bars",
    "ConvexNMFSegmenter": "it smooths along time, and labels runs of frames",
    "FooteSegmenter": "its kernel compares the frames before an edge with those after it",
    "LaplacianSegmenter": "its graph links each frame to the next",
    "LearnedSegmenter": "its networks convolve along time",
    "OLDATransformer": "its predict merges only frames that are neighbours in time",
    "SelfSimilarity": "it gives a column for each frame, so the columns are shuffled too",
    "SimilarityFusion": "it stacks each frame with its neighbours in time",
    "SNFSegmenter": "it stacks each frame with its neighbours in time",
    "SpectralSegmenter": "it numbers the labels in the order in which they first occur",
    "StructureFeatureSegmenter": "it describes a frame by the lags at which it recurs",
    "SubspaceClusterer": "it smooths the frames, and filters the affinity, along time",
    "VotingSegmenter": "its members vote on boundaries in time",
}
# Why the result for a row changes if the other rows are left out, by estimator.
DEPENDS_ON_OTHER_ROWS = {
    "EigenBlockConverter": "it gives a column for each frame",
    "LaplacianSegmenter": "its eigenvectors are those of the graph of the given frames",
    "NMFSegmenter": "it factors the affinity of the given frames",
    "PerTrack": "unless it is pooled, it fits the transformer to the given frames",
    "SelfSimilarity": "it gives a column for each frame",
    "SimilarityFusion": "it gives a column for each frame",
    "SNFSegmenter": "its eigenvectors are those of the graph of the given frames",
    "SpectralSegmenter": "its eigenvectors are those of the graph of the given frames",
    "SubspaceClusterer": "it writes each frame as a combination of the given frames",
}
TRACK, TRUTH = make_track("ABAC", n_frames=20, views=["x"])
FRAMES = np.array(TRACK.views["x"])


def outputs(estimator, X):
    return [
        getattr(estimator, verb)(X) for verb in ("predict", "transform") if hasattr(estimator, verb)
    ]


def expected_failures(estimator):
    name = None if getattr(estimator, "pooled", False) else type(estimator).__name__
    reasons = {
        "check_methods_sample_order_invariance": DEPENDS_ON_ORDER.get(name),
        "check_methods_subset_invariance": DEPENDS_ON_OTHER_ROWS.get(name),
    }
    return {check: reason for check, reason in reasons.items() if reason}


@parametrize_with_checks(
    [*ON_ARRAYS, sksegment.PerTrack(StandardScaler(), pooled=True)],
    expected_failed_checks=expected_failures,
)
@pytest.mark.usefixtures("short_training")
def test_scikit_learns_checks(estimator, check):
    check(estimator)


@pytest.mark.parametrize("estimator", EVERY, ids=repr)
@pytest.mark.usefixtures("short_training")
def test_clone_pickle_and_nested_parameters(estimator):
    fitted = clone(estimator).fit([TRACK], [TRUTH])
    assert repr(clone(fitted)) == repr(estimator)
    np.testing.assert_equal(
        outputs(pickle.loads(pickle.dumps(fitted)), [TRACK]), outputs(fitted, [TRACK])
    )
    # A view checks its parameters at once, so tests/estimators/test_extractor.py sets those.
    for name in estimator.get_params(deep=not isinstance(estimator, sksegment.FeatureExtractor)):
        pipeline = Pipeline([("step", clone(estimator))]).set_params(**{f"step__{name}": "changed"})
        assert pipeline.get_params()[f"step__{name}"] == "changed"


@pytest.mark.parametrize("estimator", EVERY, ids=repr)
def test_every_parameter_is_checked(estimator):
    for name in estimator.get_params(deep=False):
        if name not in ("random_state", "n_jobs"):
            with pytest.raises(ValueError):
                outputs(clone(estimator).set_params(**{name: -3.5}).fit([TRACK], [TRUTH]), [TRACK])


@pytest.mark.parametrize("estimator", ON_ARRAYS, ids=repr)
@pytest.mark.usefixtures("short_training")
def test_one_answer_for_every_kind_of_input(estimator):
    fitted, frames = clone(estimator).fit([TRACK], [TRUTH]), FRAMES.copy()
    expected = outputs(fitted, frames)
    assert_array_equal(frames, FRAMES)
    for found, array in zip(outputs(fitted, TRACK), expected, strict=True):
        if isinstance(found, Segmentation):
            assert array.dtype.kind == "i"
            assert_array_equal(found.frame_labels(TRACK.times), array)
        else:
            assert_array_equal([*found.views.values()][-1], array)
    boxed = np.empty(2, object)
    boxed[:] = [frames, TRACK]
    singles = outputs(fitted, TRACK)
    for collection in (list(boxed), tuple(boxed), boxed, pd.Series(boxed, index=[7, 3])):
        for found, array, single in zip(
            outputs(fitted, collection), expected, singles, strict=True
        ):
            assert isinstance(found, list) and found[1] == single
            assert_array_equal(found[0], array)
    rounded = frames.astype(np.float32)
    for same in (pd.DataFrame(rounded), rounded, rounded.tolist()):
        for found, array in zip(
            outputs(fitted, same), outputs(fitted, rounded.astype(float)), strict=True
        ):
            assert_allclose(found, array, atol=1e-6)


def rebuilt(track):
    """The same Track from its public attributes alone, with its views in the other order."""
    names = [name for name in inspect.signature(Track).parameters if name != "views"]
    return Track(dict(reversed(track.views.items())), **{n: getattr(track, n) for n in names})


@pytest.fixture(scope="module")
def extracted():
    audio, truth = make_song("ABA", bars=4)
    return sksegment.FeatureExtractor(["chroma", "mfcc"]).transform(audio), truth


@pytest.mark.afresh
@pytest.mark.filterwarnings("ignore::sksegment.exceptions.NoEffectWarning")
@pytest.mark.parametrize("estimator", [*EVERY, sksegment.LearnedSegmenter.pretrained()], ids=repr)
@pytest.mark.usefixtures("short_training")
@settings(max_examples=5)
@given(st.integers(0, 99), st.booleans(), st.booleans())
@pytest.mark.slow
def test_equal_inputs_give_equal_results(estimator, extracted, seed, has_meter, has_affinity):
    rng, (source, truth) = np.random.default_rng(seed), extracted
    views = {name: v * rng.uniform(0.8, 1.2, v.shape) for name, v in source.views.items()}
    timing = {"meter": source.meter, "position_confidence": rng.random(len(source.meter.beats))}
    track = Track(views, source.times, onsets=source.onsets, **(timing if has_meter else {}))
    if has_affinity and not isinstance(estimator, sksegment.SelfSimilarity):
        track = sksegment.SelfSimilarity().transform(track)
    fitted = clone(estimator).fit([track], [truth])
    expected = outputs(fitted, [track])
    for same in (pickle.loads(pickle.dumps(copy.deepcopy(track))), rebuilt(track)):
        assert same == track
        np.testing.assert_equal(outputs(fitted, [same]), expected)
    refitted = clone(estimator).fit([rebuilt(track)], [truth])
    np.testing.assert_equal(outputs(refitted, [track]), expected)


@pytest.mark.parametrize("estimator", [e for e in ON_ARRAYS if hasattr(e, "transform")], ids=repr)
def test_set_output_leaves_tracks_and_lists_alone(estimator):
    fitted = clone(clone(estimator).set_output(transform="pandas")).fit([TRACK], [TRUTH])
    assert list(fitted.transform(pd.DataFrame(FRAMES, index=range(5, 85))).index) == [*range(5, 85)]
    with config_context(transform_output="pandas"):
        assert isinstance(fitted.transform(TRACK), Track)
        assert isinstance(fitted.transform([FRAMES]), list)


@pytest.mark.parametrize("estimator", [e for e in ON_ARRAYS if hasattr(e, "predict")], ids=repr)
def test_fit_keeps_results_for_one_track_only(estimator):
    estimator = clone(estimator)
    assert estimator.fit_predict(TRACK, TRUTH) == estimator.predict(TRACK)
    assert get_tags(estimator).requires_fit or len(estimator.labels_) == TRACK.n_frames
    assert not hasattr(estimator.fit([TRACK], [TRUTH]), "labels_")
    # One label scores .54. Subspace clustering needs more frames than these to count the labels.
    if isinstance(estimator, sksegment.SubspaceClusterer):
        assert estimator.score([TRACK], [TRUTH]) > 0.7
        estimator.set_params(n_clusters=3)
    assert estimator.score([TRACK], [TRUTH]) > 0.95


@pytest.mark.parametrize("estimator", ON_ARRAYS, ids=repr)
@pytest.mark.usefixtures("short_training")
def test_common_mistakes_are_explained(estimator):
    fitted = clone(estimator).fit([TRACK], [TRUTH])
    wave = np.zeros(50_000)
    for samples in (wave, np.array([wave, wave]), [wave]):
        with pytest.raises(ValueError, match=r"waveform.*\(samples, sample_rate\)"):
            outputs(fitted, samples)
    for missing in ("a.mp3", ["a.mp3"]):
        with pytest.raises(FileNotFoundError, match=r"a\.mp3: no such file"):
            outputs(fitted, missing)
    with pytest.raises(ValueError, match="generator; give a list"):
        outputs(fitted, (name for name in ["a.mp3"]))
    with pytest.warns(UserWarning, match=r"X\.T"):
        clone(estimator).fit(np.random.default_rng(0).random((12, 200)), np.arange(12) // 6)


@pytest.mark.parametrize("estimator", ON_ARRAYS, ids=repr)
@pytest.mark.usefixtures("short_training")
@settings(max_examples=25)
@given(st.lists(st.integers(0, 2), min_size=1, max_size=40), st.sampled_from([1e-9, 1, 1e9]))
@pytest.mark.slow
def test_degenerate_frames_give_a_valid_result(estimator, picks, scale):
    """Zeros, duplicates and very short tracks; a warning from numpy would be an error."""
    frames = np.vstack([np.zeros(12), FRAMES[:2]])[picks] * scale
    fitted = copy.deepcopy(estimator).fit(frames, picks)
    for result in outputs(fitted, frames):
        assert len(result) == len(frames) and np.isfinite(result).all()
