"""The default on a user's own cuts, and fitted further to a user's own songs."""

import json

import numpy as np
import pytest
from sklearn.base import clone

from sksegment import LearnedSegmenter, Segmentation, SpectralSegmenter, Track, recipes, segment
from sksegment.datasets import make_track
from sksegment.display import terminal
from sksegment.learned.decoding import labelling
from sksegment.learned.features.pair_features import Sections
from sksegment.metrics import boundary_scores
from tests.support import ROOT, encode

CUTS = [16.2, 31.9, 40, 48.1, 64, 80.3, 96]


@pytest.mark.parametrize("method", ["learned", "laplacian", "eigenblock"])
def test_own_cuts_stay_and_are_labelled(song, method):
    found = segment(song[0], method, boundaries=CUTS, n_clusters=3)
    assert found.boundaries.tolist() == [0, *CUTS, 112] and "".join(found.labels) == "ABAACABA"
    assert (found.functions is not None) == (method == "learned") and found.confidence is None


def test_own_cuts_come_in_any_form_and_move_only_when_asked(song, tmp_path, cli):
    track = recipes.learned()["features"].transform(song[0])
    expected = segment(track, boundaries=CUTS)
    (tmp_path / "bare.txt").write_text("\n".join(map(str, CUTS)))
    (tmp_path / "typed.txt").write_text("0:00 x\n" + "".join(f"{t} y\n" for t in CUTS))
    mine = Segmentation([0, *CUTS, 111.8], "abcdefgh")
    mine.write(tmp_path / "a.lab")
    for given in (mine, [112.2, *CUTS[::-1], 0], *tmp_path.iterdir()):
        assert segment(track, boundaries=given) == expected
    assert segment(track, boundaries=CUTS, align="bar").boundaries[1] == pytest.approx(16, abs=0.03)
    (tmp_path / "a.wav").write_bytes(encode(song[0][0]))
    out = cli(tmp_path / "a.wav", "--boundaries", tmp_path / "bare.txt", "--format", "json")[1]
    assert json.loads(out)["boundaries"] == [0, *CUTS, 112]
    assert cli(tmp_path / "a.wav", "--boundaries", tmp_path / "a.lab", "--n-segments", 3)[0] == 2


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"boundaries": [16_000]}, "past the end"),
        ({"boundaries": [-1, 5]}, "from 0 on"),
        ({"boundaries": [[0, 5], [5, 9]]}, "flat list"),
        ({"boundaries": [5], "n_segments": 3}, "leave out n_segments"),
        ({"boundaries": [5], "n_clusters": 3}, "exceeds the 2 sections"),
    ],
)
def test_bad_cuts_are_refused(planted, options, message):
    with pytest.raises(ValueError, match=message):
        segment(planted[0], **options)


def test_label_takes_collections_and_slivers(planted):
    track, truth = planted
    for model in (LearnedSegmenter.pretrained(), SpectralSegmenter(n_clusters=3)):
        whole, sliver = model.label([track] * 2, [truth, [30, 30.01]])
        assert whole.labels == truth.labels and len(sliver.labels) == 3
    assert LearnedSegmenter.pretrained().label(track, []).labels == ("A",)


def test_a_letter_has_one_name_but_may_open_or_close_the_song():
    known = np.array(["chorus", "intro", "silence", "verse"])
    probabilities = [[0.1, 0.6, 0.2, 0.1], [0.3, 0, 0, 0.7], [0.55, 0, 0, 0.45], [0.8, 0, 0.2, 0]]
    sections = Sections(np.arange(5) * 10.0, np.array([0, 0, 0, 1], bool), None, None, {}, {})
    logits = np.log(np.add(probabilities, 1e-9))
    chosen, confidence = labelling.choose_functions(logits, sections, np.array([0, 0, 0, 1]), known)
    assert chosen == ["intro", "verse", "verse", "silence"]
    assert confidence == pytest.approx([0.6, 0.7, 0.45, 0.2])


def test_an_uncertain_function_is_marked_and_its_confidence_kept(tmp_path):
    found = Segmentation([0, 5, 9], "AB", ["verse", "chorus"], function_confidence=[0.9, 0.3])
    assert [line.split()[-1] for line in terminal.table(found)[1:]] == ["verse", "chorus?"]
    for name in ("a.json", "a.jams"):
        found.write(tmp_path / name)
        assert Segmentation.read(tmp_path / name) == found
    assert found.with_end(4).function_confidence.tolist() == [0.9]
    assert found.replace(functions=["x", "y"]).function_confidence is None


@pytest.mark.parametrize("views", [["chroma"], ["mfcc"], ["chroma", "mfcc"]])
def test_the_shipped_model_works_on_fewer_views(song, views):
    track = recipes.learned()["features"].transform(song[0])
    fewer = Track({name: track.views[name] for name in views}, track.times)
    assert boundary_scores(song[1], LearnedSegmenter.pretrained().predict(fewer)).f > 0.9
    plain = Track({"mine": track.views[views[0]]}, track.times)
    assert boundary_scores(song[1], LearnedSegmenter.pretrained().predict(plain)).f > 0.9


def coarse(seed):
    """This user hears two of the planted sections as one."""
    lengths = np.random.default_rng(seed).integers(20, 36, 3)[[0, 1, 2, 0, 1, 2]]
    track, truth = make_track("ABCABC", n_frames=lengths, views=["chroma"], random_state=seed)
    return track, Segmentation(truth.boundaries[[0, 1, 3, 4, 6]], "ABAB", ["call", "answer"] * 2)


@pytest.mark.slow
def test_a_warm_start_learns_a_users_habits_and_names(tmp_path):
    track, truth = coarse(99)
    model = LearnedSegmenter.pretrained(warm_start=True, n_stretches=0)
    before = model.predict(track)
    assert boundary_scores(truth, before).f < 0.8
    found = clone(model).fit(*map(list, zip(*map(coarse, range(8)), strict=True))).predict(track)
    assert boundary_scores(truth, found).f == 1 and found.functions == truth.functions
    assert LearnedSegmenter.pretrained().predict(track) == before


@pytest.mark.usefixtures("short_training")
@pytest.mark.slow
def test_train_goes_on_from_the_shipped_model_and_keeps_its_names(cli, corpus, tmp_path):
    status, _, err = cli("train", corpus, "--from", "shipped", "--output", tmp_path / "mine")
    assert status == 0 and "no names to learn" in err
    mine, shipped = (
        segment(corpus / "song0.wav", model=tmp_path / "mine"),
        segment(corpus / "song0.wav"),
    )
    assert mine != shipped and mine.labels == ("A", "B", "A") and mine.functions is not None
    again = ["--output", tmp_path / "mine", "--overwrite"]
    assert "is an input" in cli("train", corpus, "--from", tmp_path / "mine", *again)[2]
    old = ROOT / "tests/formats/version1/learned.npz"
    assert "cannot be fitted further" in cli("train", corpus, "--from", old, *again)[2]
