"""The methods that find only boundaries, their labellers, and the command that compares all."""

import csv
import itertools
import json

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from sksegment import (
    BlockMatchingSegmenter,
    ConvexNMFSegmenter,
    FooteSegmenter,
    StructureFeatureSegmenter,
    Track,
    segment,
)
from sksegment.cli import compare
from sksegment.cli.parser import parse
from sksegment.datasets import make_track
from sksegment.methods.baselines import block_matching
from sksegment.methods.baselines.convex_nmf import convex_nmf
from sksegment.methods.baselines.foote import checkerboard
from sksegment.methods.baselines.sections import fourier_magnitudes
from sksegment.metrics import boundary_scores
from tests.support import RATE

CLASSES = [FooteSegmenter, StructureFeatureSegmenter, ConvexNMFSegmenter, BlockMatchingSegmenter]


@pytest.mark.parametrize("labeller", ["alignment", "fmc2d"])
@pytest.mark.parametrize("cls", CLASSES)
def test_each_finds_a_planted_form(cls, labeller):
    track, truth = make_track("ABCACB", n_frames=32, views=["x"])
    # Left to choose, two of them also cut inside sections.
    scores = boundary_scores(truth, cls(labeller=labeller).predict(track))
    assert scores.recall == 1 and scores.precision >= 0.5
    assert cls(labeller=labeller, n_segments=6).predict(track) == truth
    assert cls(labeller=labeller).label(track, truth) == truth


def test_the_checkerboard_is_a_half_where_two_unlike_blocks_meet():
    novelty = checkerboard(np.kron(np.eye(2), np.ones((20, 20))), 5)
    assert novelty[20] == pytest.approx(0.5) == novelty.max()
    assert_allclose(np.delete(novelty, range(16, 25)), 0, atol=1e-12)


def test_convex_nmf_lowers_its_error_and_recovers_the_parts():
    rng = np.random.default_rng(0)
    truth = np.repeat([0, 1, 2], 20)
    frames = rng.normal(size=(3, 8))[truth] + 0.05 * rng.normal(size=(60, 8))
    start = np.where(rng.random(60) < 0.2, rng.integers(3, size=60), truth)
    fits = [convex_nmf(frames, start, n_steps) for n_steps in (1, 5, 50, 500)]
    errors = [np.square(frames - g @ w.T @ frames).sum() for w, g in fits]
    assert errors == sorted(errors, reverse=True) and errors[-1] < 0.01 * np.square(frames).sum()
    assert fits[-1][1].argmax(axis=1).tolist() == truth.tolist()


def test_the_best_blocks_are_the_best_of_all_ways_to_cut():
    matrix = np.random.default_rng(1).random((10, 10)) ** 4
    matrix = np.triu(np.tril(matrix, 3), 1)
    diagonals = np.array([np.pad(np.diagonal(matrix, lag), (0, lag)) for lag in (1, 2, 3)])

    def total(edges):
        return sum(2 * matrix[a:b, a:b].sum() / (b - a) for a, b in itertools.pairwise(edges))

    ways = [[0, *inner, 10] for n in range(10) for inner in itertools.combinations(range(1, 10), n)]
    assert block_matching.best_blocks(block_matching.block_scores(diagonals)).tolist() == max(
        ways, key=total
    )


def test_fourier_magnitudes_ignore_the_key_and_the_phase():
    first, other = np.random.default_rng(0).random((2, 32, 12))
    frames = np.vstack([first, np.roll(first, (5, 2), (0, 1)), other])
    rows = fourier_magnitudes(frames, np.arange(97), np.arange(0, 97, 32))
    assert np.allclose(rows[0], rows[1]) and not np.allclose(rows[0], rows[2])
    track = Track({"chroma": frames}, np.arange(97))
    assert segment(track, "foote", boundaries=[32, 64], labeller="fmc2d").labels == ("A", "A", "B")
    assert segment(track, "foote", boundaries=[32, 64]).labels == ("A", "B", "C")


def test_cbm_cuts_on_our_bars_and_silence_is_a_section(song):
    found = segment((np.r_[np.zeros(3 * RATE), song[0][0]], RATE), "cbm")
    assert found.boundaries[1] == pytest.approx(3, abs=0.2)
    assert {*found.boundaries[2:-1]} <= {*found.meter.downbeats} and len(found.labels) == 8


@pytest.mark.slow
def test_compare_gives_means_intervals_and_a_paired_test(cli, corpus):
    flags = "compare", corpus, "--method", "learned", "--method", "sf"
    document = json.loads(cli(*flags, "--format", "json")[1])
    ours, theirs = (
        np.array([track[method]["F0.5"] for track in document["tracks"].values()])
        for method in ("learned", "sf")
    )
    found = document["means"]["sf"]["F0.5"]
    assert len(ours) == 6 and document["means"]["learned"]["F0.5"]["p"] is None
    assert (
        found["low"] <= found["mean"] == pytest.approx(theirs.mean())
        and found["mean"] <= found["high"]
    )
    assert found["p"] == pytest.approx(stats.wilcoxon(ours, theirs).pvalue)
    _, out, err = cli(*flags, "--format", "csv", "--labeller", "fmc2d")
    rows = list(csv.DictReader(out.splitlines()))
    assert "--labeller has no effect on learned" in err
    assert [row["score"] for row in rows[:4]] == ["F0.5", "F3", "pairwise", "seconds"]
    assert "best" in cli(*flags)[1].splitlines()[1] and cli(*flags, "--paper")[0] == 2


def test_an_option_goes_to_the_methods_that_have_it():
    flags = "--method learned --method laplacian --method sf --paper --labeller fmc2d"
    methods = compare._methods(parse(["compare", "folder", *flags.split()]))
    assert methods["laplacian"].estimator["segment"].window == 17
    assert methods["sf"].estimator["segment"].labeller == "fmc2d"


@pytest.mark.parametrize("seed", range(4))
def test_rounding_errors_in_steady_beats_do_not_move_the_boundaries_of_convex_nmf(seed):
    rng = np.random.default_rng(seed)
    views = {"chroma": rng.normal(size=(4, 12))[rng.integers(4, size=60).repeat(3)]}
    times = np.arange(len(views["chroma"]) + 1) * 0.46
    segmenter = ConvexNMFSegmenter(context=0, snap=0)
    found = [
        segmenter.predict(Track(views, each)).boundaries for each in (times, times * (1 + 1e-9))
    ]
    assert len(found[0]) > 4
    assert_allclose(*found, atol=1e-6)
