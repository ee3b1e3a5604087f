"""Half of the boundary model's networks are run without the voice and the MFCC features."""

from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.special import logit

from sksegment import LearnedSegmenter, recipes
from sksegment.datasets import make_song
from sksegment.formats.learned import model_in
from sksegment.learned.features.grid import frames_of
from sksegment.learned.model import Model
from sksegment.learned.settings import Settings

MODEL = replace(model_in(LearnedSegmenter.pretrained().model), masked_groups=("voice_",))
# The first second of every activation is set to 0.
LATER = slice(4, None)


@pytest.fixture(scope="module")
def track():
    return recipes.learned()["features"].transform(make_song("ABA", bars=4)[0])


def predictions(track, members, masked_groups=(), views=None):
    networks = [MODEL.boundary_model.members[index] for index in members]
    model = replace(
        MODEL,
        boundary_model=MODEL.boundary_model._replace(members=networks),
        masked_groups=masked_groups,
    )
    return model.frame_predictions(frames_of(track, Settings(views=views)))


@pytest.mark.parametrize(
    ("members", "unmasked", "masked"), [([0, 1, 2, 3], [0, 2], [1, 3]), ([2], [2], [2])]
)
def test_masking_the_voice_is_like_leaving_out_its_view(track, members, unmasked, masked):
    found = predictions(track, members, ("voice_",))
    with_voice = predictions(track, unmasked)
    without = predictions(track, masked, views=["chroma", "bass", "mfcc"])
    halves = [logit(each.boundary[LATER]) for each in (with_voice, without)]
    assert np.abs(halves[0] - halves[1]).max() > 0.1
    assert_allclose(logit(found.boundary[LATER]), np.mean(halves, axis=0), atol=1e-3)
    assert_allclose(found.functions, with_voice.functions)


def test_all_networks_name_the_sections_of_a_track_that_lacks_the_masked_features(track):
    found, plain = (predictions(track, range(4), each, ["chroma"]) for each in (("voice_",), ()))
    assert_allclose(found.functions, plain.functions)


def test_a_file_keeps_the_groups_and_an_older_one_has_none():
    arrays = MODEL.to_arrays()
    assert Model.from_arrays(arrays).masked_groups == ("voice_",)
    del arrays["masked_groups"]
    assert Model.from_arrays(arrays).masked_groups == ()


def test_fine_tuning_keeps_the_groups_and_a_new_model_has_none(track):
    data = [track], [make_song("ABA", bars=4)[1]]
    shipped = LearnedSegmenter.pretrained(warm_start=True, n_steps=2)
    assert model_in(shipped.fit(*data).model_).masked_groups == ("voice_", "sound_")
    assert model_in(LearnedSegmenter(n_steps=2).fit(*data).model_).masked_groups == ()
