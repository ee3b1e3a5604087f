"""What OLDA extracts from audio, and the settings that its paper gives."""

from collections.abc import Mapping
from typing import Any

from sksegment._input.parameters import WITHOUT_DECODING
from sksegment.features.repetition import HARMONY, TIMBRE, Repetition

#: The names of the four kinds of features in section 2.4.
PAPER_VIEWS = ("mfcc", "chroma", "repetition", "time")
#: Where the paper departs from the defaults of `OLDATransformer`.
PAPER_SETTINGS: dict[str, Any] = {
    **WITHOUT_DECODING,
    "scaling": "unit",
    "standardize": False,
    "penalty": 1.0,
}


def audio_features(*, paper: bool, on_bars: bool) -> dict[str, Any]:
    """Return the 112 features of section 2.4, on the meter's beats or on those of one tempo.

    They are 32 MFCC (`TIMBRE`), 12 chroma (`HARMONY`), 32 latent repetitions of each of those two,
    and 4 of time. In finding repeats, the paper compares each beat together with the one before,
    and the default with both neighbours.
    """
    repetition = Repetition(center=False) if paper else "repetition"
    return {
        "views": (TIMBRE, HARMONY, repetition, "time"),
        "grid": "beat_or_steady" if on_bars else "steady_beat",
    }


def is_as_in_paper(parameters: Mapping[str, Any]) -> bool:
    """Tell whether these parameters of an `OLDATransformer` go with the paper's own features."""
    return bool(parameters["scaling"] == "unit" and not parameters["standardize"])
