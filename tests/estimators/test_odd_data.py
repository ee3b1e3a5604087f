"""Data that would give a wrong result in silence is refused, or named in a warning."""

import warnings

import numpy as np
import pandas as pd
import pytest
from sklearn.datasets import make_blobs
from sklearn.metrics import adjusted_rand_score

from sksegment import (
    FooteSegmenter,
    LaplacianSegmenter,
    SNFSegmenter,
    SpectralSegmenter,
    SubspaceClusterer,
    Track,
)
from sksegment.datasets import make_track
from tests.support import RATE, tone

FRAMES = np.array(make_track("ABAC")[0].views["mfcc"])
METHODS = pytest.mark.parametrize("cls", [LaplacianSegmenter, SNFSegmenter, SubspaceClusterer])


@METHODS
def test_a_huge_cell_and_a_huge_constant_column_are_named(cls):
    spoiled = FRAMES.copy()
    spoiled[17, 3] = 1e8
    with pytest.warns(UserWarning, match=r"X\[17, 3\] is 1e\+08"):
        cls().predict(spoiled)
    with pytest.warns(UserWarning, match="Column 12 of X is constant at 2000"):
        cls().predict(np.c_[FRAMES, np.full(len(FRAMES), 2000)])


@pytest.mark.parametrize("wrap", [dict, lambda views: Track(views, np.arange(len(FRAMES) + 1))])
def test_the_views_of_a_dict_or_a_track_are_checked_too(wrap):
    spoiled = FRAMES.copy()
    spoiled[17, 3] = -1e8
    with pytest.warns(UserWarning, match=r"X\['b'\]\[17, 3\] is -1e\+08"):
        SNFSegmenter().predict(wrap({"a": FRAMES, "b": spoiled}))
    with pytest.raises(ValueError, match=r"X\['b'\] reaches.*rescale X"):
        SNFSegmenter().predict(wrap({"a": FRAMES, "b": FRAMES * 1e200}))


def test_the_start_of_a_steady_tone_is_no_outlier():
    with warnings.catch_warnings(action="error"):
        FooteSegmenter().predict((tone(30), RATE))


@METHODS
def test_masked_cells_and_values_that_overflow_are_refused(cls):
    masked = np.ma.masked_array(FRAMES, False)
    np.testing.assert_array_equal(cls().predict(masked), cls().predict(FRAMES))
    masked[5, 2] = np.ma.masked
    with pytest.raises(ValueError, match=r"masked cells, the first at \(5, 2\)"):
        cls().predict(masked)
    with pytest.raises(ValueError, match="rescale X"):
        cls().predict(FRAMES * 1e200)


@pytest.mark.parametrize(
    ("cls", "name"),
    [
        (SubspaceClusterer, "smoothing"),
        (SNFSegmenter, "median_window"),
        (LaplacianSegmenter, "window"),
        (LaplacianSegmenter, "max_clusters"),
    ],
)
def test_a_size_that_would_exhaust_memory_is_refused(cls, name):
    with pytest.raises(ValueError, match=name):
        cls(**{name: 10**9}).predict(FRAMES)


@pytest.mark.parametrize("cls", [LaplacianSegmenter, SubspaceClusterer])
def test_one_column_is_named_with_a_method_that_handles_it(cls):
    truth = np.repeat([0, 1, 0, 2], 40)
    series = np.random.default_rng(0).normal(3 * truth, 0.3)[:, None]
    with pytest.warns(UserWarning, match="one column.*use SpectralSegmenter"):
        cls().predict(series)
    assert adjusted_rand_score(truth, SpectralSegmenter(n_clusters=3).predict(series)) == 1


@pytest.mark.parametrize("form", ["AB", "AB" * 10])
def test_few_labels_for_a_long_recording_are_said_however_often_they_alternate(form):
    track = make_track(form, n_frames=200 // len(form))[0]
    with pytest.warns(UserWarning, match="only 2 labels for 40 minutes"):
        SpectralSegmenter().predict(track.replace(times=track.times * 24))


def test_a_code_for_missing_values_is_named_however_often_it_occurs():
    spoiled = FRAMES.copy()
    spoiled[:40, 1] = -9999
    with pytest.warns(UserWarning, match=r"X\[0, 1\] is -9999"):
        SubspaceClusterer().predict(spoiled)


def test_a_table_that_cannot_be_read_names_its_column_or_its_order():
    table = pd.DataFrame(FRAMES[:, :3], columns=list("abc"))
    for column in ("text", pd.Timestamp("2020-01-01")):
        with pytest.raises(ValueError, match=r"Column 'd'.*drop it"):
            SNFSegmenter().fit(table.assign(d=column))
    with pytest.raises(ValueError, match=r"frame 0, column 3.*SimpleImputer"):
        SNFSegmenter().fit(table.assign(d=np.nan))
    with pytest.raises(ValueError, match="different orders"):
        SNFSegmenter().fit({"a": table, "b": table.sort_values("a")})
    with pytest.raises(ValueError, match="with a dict"):
        SNFSegmenter(views=[[0, 1], [2]]).fit(table)


def test_many_samples_in_few_clusters_are_not_taken_for_a_long_recording():
    with warnings.catch_warnings(action="error"):
        SNFSegmenter().fit(make_blobs(2000, n_features=5, centers=2, random_state=0)[0])
