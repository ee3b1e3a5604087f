"""Formats that show function labels without their confidence warn when those are mostly guesses."""

import warnings

import pytest

from sksegment import Segmentation
from sksegment.formats.files import dumps

pytestmark = pytest.mark.parametrize("format", ["audacity", "youtube"])


def song(confidence):
    functions = ["intro", "verse", "outro"]
    return Segmentation(
        [0, 10, 90, 100], "ABC", functions=functions, function_confidence=confidence
    )


def test_one_long_uncertain_section_gives_a_warning(format):
    with pytest.warns(UserWarning, match="uncertain for 80% of the time.*--labels letters"):
        assert "verse" in dumps(song([0.9, 0.1, 0.9]), format)


def test_short_uncertain_sections_and_letters_give_none(format):
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        assert "verse" in dumps(song([0.1, 0.9, 0.1]), format)
        assert "verse" in dumps(song(None), format)
        assert "verse" not in dumps(song([0.9, 0.1, 0.9]).replace(functions=None), format)
