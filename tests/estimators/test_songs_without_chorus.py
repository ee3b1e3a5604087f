"""Training can give more weight to the songs that have no chorus."""

import numpy as np
import pytest

from sksegment.datasets import make_track
from sksegment.learned.analysis import label
from sksegment.learned.settings import Settings
from sksegment.learned.training.stages import Training


@pytest.mark.parametrize(("weight", "expected"), [(1, "chorus"), (9, "bridge")])
def test_the_weight_decides_between_two_namings_of_one_song(weight, expected):
    track, truth = make_track("ABAB", views=["chroma"], random_state=0)
    namings = ["chorus"] * 3 + ["bridge"]
    pairs = [(track, truth.replace(functions=["verse", name] * 2)) for name in namings]
    settings = Settings(n_steps=20, n_stretches=0, n_networks=1)
    model = Training(settings, np.random.default_rng(0), weight_without_chorus=weight).fit(pairs)
    found = label(track, truth.boundaries, model, settings)
    assert list(found.functions) == ["verse", expected] * 2
    # Either way, the weighted odds are three to one.
    assert found.function_confidence[1::2] == pytest.approx(0.75, abs=0.15)
