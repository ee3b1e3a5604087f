import numpy as np
import pytest
from numpy.testing import assert_allclose
from sklearn.base import clone
from sklearn.decomposition import PCA
from sklearn.exceptions import NotFittedError
from sklearn.metrics import adjusted_rand_score
from sklearn.preprocessing import StandardScaler

from sksegment import (
    AgglomerativeSegmenter,
    EigenBlockConverter,
    LaplacianSegmenter,
    NMFSegmenter,
    OLDATransformer,
    PerTrack,
    Segmentation,
    SelfSimilarity,
    SNFSegmenter,
    SpectralSegmenter,
    SubspaceClusterer,
    Track,
    segment,
)
from sksegment.datasets import make_song, make_track
from sksegment.exceptions import CoarseGridWarning

SEGMENTERS = [
    LaplacianSegmenter(),
    SNFSegmenter(),
    *(SubspaceClusterer(method=method, lam=0.2) for method in ("ridge", "sparse", "low_rank")),
    EigenBlockConverter(),
    SpectralSegmenter(),
    NMFSegmenter(),
    AgglomerativeSegmenter(),
    OLDATransformer(criterion="none"),
]


@pytest.mark.parametrize("segmenter", SEGMENTERS, ids=repr)
def test_a_planted_form_is_found_with_no_delay(segmenter):
    errors = []
    for seed in range(3):
        track, truth = make_track("ABCACB", n_frames=40, random_state=seed)
        found = clone(segmenter).set_params(n_clusters=3).predict(track)
        assert found.labels == truth.labels
        errors += [*(found.boundaries - truth.boundaries)]
    assert abs(np.mean(errors)) < 0.15 and np.abs(errors).max() <= 1.5


@pytest.mark.parametrize("segmenter", SEGMENTERS, ids=repr)
def test_a_number_of_labels_is_met_or_refused(segmenter, planted):
    for count in (1, 5, 12):
        assert (
            len({*clone(segmenter).set_params(n_clusters=count).predict(planted[0]).labels})
            == count
        )
    with pytest.raises(ValueError, match="n_clusters=12 exceeds the track's 9 frames"):
        clone(segmenter).set_params(n_clusters=12).predict(np.eye(9))


@pytest.mark.parametrize("snap", [0, 4])
def test_laplacian_finds_abacaba_with_every_level(snap, planted):
    track, truth = planted
    model = LaplacianSegmenter(snap=snap, n_clusters=3).fit(track)
    assert model.segmentation_.labels == truth.labels
    assert_allclose(model.segmentation_.boundaries, truth.boundaries, atol=0.5)
    assert [len({*level.labels}) for level in model.segmentation_.levels] == [*range(2, 11)]
    assert model.embedding_.shape == (track.n_frames, 10) and 0 < model.mu_ < 1


@pytest.mark.parametrize("seed", range(6))
def test_snap_leaves_right_boundaries_where_no_change_is_clear(seed):
    rng = np.random.default_rng(seed)
    frames = np.vstack([rng.normal(size=(50, 4)) @ rng.normal(size=(4, 30)) for _ in range(3)])
    aligned_to_grid, left = (
        adjusted_rand_score(np.arange(150) // 50, model.predict(frames))
        for model in (SubspaceClusterer(n_clusters=3), SubspaceClusterer(n_clusters=3, snap=0))
    )
    assert aligned_to_grid >= left > 0.9


@pytest.mark.parametrize("method", [EigenBlockConverter, SubspaceClusterer])
@pytest.mark.parametrize("form", ["ABABAB", "ABACABA", "ABCDABCD", "ABCDEFBDFACE"])
@pytest.mark.slow
def test_the_number_of_labels_follows_the_form(method, form):
    counts = [
        len({*method().predict(make_track(form, random_state=n)[0]).labels}) for n in range(5)
    ]
    assert np.sum(np.abs(np.array(counts) - len({*form})) <= 1) >= 4


def test_k_means_stands_in_for_nmf_only_aloud(planted):
    with pytest.warns(UserWarning, match="labels of k-means"):
        assert len({*NMFSegmenter(n_clusters=5).predict(planted[0]).labels}) == 5
    with pytest.warns(UserWarning, match=r"used \d of its 5 labels; lower"):
        assert len({*NMFSegmenter(n_clusters=5, stand_in=False).predict(planted[0]).labels}) < 5


def test_laplacian_picks_the_level_by_entropy():
    track, truth = make_track("ABCACB")
    assert LaplacianSegmenter().predict(track).labels == truth.labels


@pytest.mark.parametrize("seed", range(3))
def test_laplacian_finds_abacaba_in_audio_with_no_delay(seed):
    audio, truth = make_song("ABACABA", random_state=seed)
    found = segment(audio, "laplacian", n_clusters=3)
    assert found.labels == truth.labels
    assert abs(np.mean(found.boundaries - truth.boundaries)) < 0.15


def test_laplacian_reads_the_papers_views_unless_told(planted):
    track = planted[0]
    extra = Track(
        {**track.views, "other": make_track("ABCDEFG", random_state=5)[0].views["cqt"]}, track.times
    )
    assert LaplacianSegmenter().predict(extra) == LaplacianSegmenter().predict(track)
    assert LaplacianSegmenter(repetition_views="other").predict(
        extra
    ) != LaplacianSegmenter().predict(track)
    with pytest.raises(ValueError, match=r"\['crp'\].*has"):
        LaplacianSegmenter(local_views="crp").predict(track)


def test_the_last_stage_alone_gives_the_same_clusters(planted):
    whole = LaplacianSegmenter(snap=0, min_duration=0).fit(planted[0])
    assert_allclose(
        SpectralSegmenter(affinity="precomputed").predict(whole.affinity_matrix_), whole.labels_
    )
    with pytest.raises(ValueError, match="square"):
        SpectralSegmenter(affinity="precomputed").predict(np.ones((9, 4)))


def test_snf_ignores_a_constant_view_and_explains_kappa(planted):
    track = planted[0]
    extra = Track({**track.views, "flat": np.ones((track.n_frames, 2))}, track.times)
    assert SNFSegmenter().predict(extra) == SNFSegmenter().predict(track)
    with pytest.raises(ValueError, match="kappa=30 needs more than the track's 20 frames"):
        SNFSegmenter(kappa=30).predict(np.eye(20))


def test_long_tracks_are_pooled_and_say_so(planted):
    with pytest.warns(CoarseGridWarning, match="1.00 s"):
        found = LaplacianSegmenter(n_clusters=3, max_frames=120).predict(planted[0])
    assert found.labels == planted[1].labels and found.metadata == {"pooled_frame_duration": 1}
    with pytest.raises(ValueError, match="limit of 10,000"):
        SelfSimilarity().transform(np.ones((100_000, 3)))


def test_ward_gives_exactly_n_sections_and_aic_the_planted_ones(planted):
    assert AgglomerativeSegmenter(hierarchy=False).predict(planted[0]) == planted[1]
    for count in (1, 4, 224):
        assert len(AgglomerativeSegmenter(n_segments=count).predict(planted[0]).labels) == count


def test_per_track_fits_each_track_or_all_at_once():
    arrays = [np.arange(10.0)[:, None] + shift for shift in (0, 100)]
    assert_allclose(*PerTrack(StandardScaler()).transform(arrays))
    assert_allclose(
        np.vstack(PerTrack(StandardScaler(), pooled=True).fit_transform(arrays)),
        StandardScaler().fit_transform(np.vstack(arrays)),
    )
    with pytest.raises(NotFittedError):
        PerTrack(StandardScaler(), pooled=True).transform(arrays)
    views = PerTrack(PCA(2), views="cqt").transform(make_track()[0]).views
    assert [view.shape[1] for view in views.values()] == [2, 12, 12]


def noisy(seed):
    """Three informative features, then nine of loud noise."""
    track, truth = make_track("ABCDEF", views=["x"], n_features=3, random_state=seed)
    noise = 20 * np.random.default_rng(seed).normal(size=(track.n_frames, 9))
    return Track({"x": np.hstack([track.views["x"], noise])}, track.times), truth


X, Y = map(list, zip(*map(noisy, range(8)), strict=True))


@pytest.mark.parametrize("criterion", ["ordinal", "fisher"])
def test_olda_keeps_what_tells_sections_apart(criterion):
    model = OLDATransformer(n_components=3, criterion=criterion, n_segments=6).fit(X[1:], Y[1:])
    reach = np.abs(model.components_ * X[0].views["x"].std(axis=0))
    assert reach[:, :3].max(axis=1).min() > 5 * reach[:, 3:].max()
    assert model.feature_names_[3] == "x_3" and model.transform(X[0]).views["embedding"].shape == (
        192,
        3,
    )
    assert_allclose(model.predict(X[0]).boundaries, Y[0].boundaries, atol=1)


def test_the_criterion_changes_the_distances_even_with_every_component():
    ordinal, fisher = (
        OLDATransformer(criterion=c).fit(X, Y).components_ for c in ("ordinal", "fisher")
    )
    assert not np.allclose(ordinal.T @ ordinal, fisher.T @ fisher, rtol=0.01)


def test_olda_in_pieces_and_through_a_file(tmp_path):
    whole = OLDATransformer(lam=3).fit(X, Y)
    OLDATransformer(lam=3).partial_fit(X[:3], Y[:3]).partial_fit(X[3], Y[3]).save(tmp_path / "m")
    pieces = OLDATransformer.load(tmp_path / "m").partial_fit(X[4:], Y[4:])
    assert_allclose(pieces.components_, whole.components_, atol=1e-8)
    whole.save(tmp_path / "m")
    assert clone(OLDATransformer.load(tmp_path / "m")).predict(X[0]) == whole.predict(X[0])


def test_olda_with_bad_annotations_or_singular_scatter():
    for y, message in [
        (None, "requires y"),
        (Y[:2], "8 tracks"),
        ([Segmentation([0, 9], "a")] * 8, "Track 0 lasts 96"),
    ]:
        with pytest.raises(ValueError, match=message):
            OLDATransformer().fit(X, y)
    frames = np.repeat(np.arange(6.0)[:, None], 3, axis=1) * [1, 1, 0]
    assert np.isfinite(OLDATransformer(lam=0).fit(frames, range(6)).transform(frames)).all()
    with pytest.raises(ValueError, match="same views"):
        OLDATransformer().fit(X, Y).predict(make_track()[0])
