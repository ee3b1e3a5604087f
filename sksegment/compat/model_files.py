"""Bringing a saved model of an earlier format version to the current one.

A `learned` model of version 1 or 2 does not list its features. The lists and the rules here are
part of those formats, and never change. `formats.learned.model_in` knows such a model by its empty
length prior, and makes it a `LegacyModel`.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np

from sksegment._base.arrays import Array
from sksegment._input.parameters import WITHOUT_DECODING
from sksegment.features.silence import SILENCES
from sksegment.formats.model import StoredModel
from sksegment.learned.activations import FramePredictions
from sksegment.learned.decoding.peak_picking import Peak, peaks
from sksegment.learned.features.pair_features import Sections
from sksegment.learned.model import Model
from sksegment.nn.ensemble import FeatureScaler
from sksegment.nn.network import packed
from sksegment.numerics.scipy_stand_ins import log_softmax
from sksegment.rhythm.ellis import warn_if_on_tracked_beats
from sksegment.track import Track

# This floor keeps the boundary model from ruling out a function label on its own.
_MIN_PROBABILITY = 1e-4
_DILATIONS = (1, 2, 4, 8, 16, 32, 1, 3)
_CHANGE_SPANS, _REPEAT_SPANS = (0.5, 1, 2, 4, 8, 16), (2, 5, 12)
_CHANGES = "change evenness_before evenness_after".split()
_REPEATS = (
    "best_after best_before heard_after heard_before mass_after mass_before overlap gained lost "
    "start end carries_back carries_on"
).split()
_TEXTURES = "strength density typicality steadiness_0.5s steadiness_2s".split()
_NAMES = {
    "networks": [
        *(f"{name}_{span}s" for span in _CHANGE_SPANS for name in _CHANGES),
        *(f"{name}_{span}s" for span in _REPEAT_SPANS for name in _REPEATS),
        *(f"timbre_change_{span}s" for span in _CHANGE_SPANS),
        *(f"near_{end}_{span}s" for end in ("start", "end") for span in (2, 10, 40)),
        *"progress is_silent has_timbre".split(),
        *(f"repetitiveness_{span}s" for span in _REPEAT_SPANS),
    ],
    "matchers": (
        "match_within match_whole match_starts match_ends match_part match_mean match_loose "
        "match_looser match_within_any_key match_whole_any_key lower_best_match higher_best_match "
        "poor_match_in_song middling_match_in_song good_match_in_song shorter_length longer_length "
        "are_neighbours one_opens one_closes same_function function_overlap"
    ).split(),
    "namers": [
        *"start end near_start_10s near_start_50s near_end_10s near_end_50s is_silent".split(),
        *"length is_first_playing is_last_playing continues_previous next_continues".split(),
        *"best_match share_like_it playings_before playings_after".split(),
        *"likest_before likest_after".split(),
        *(f"{role}_{name}" for role in ("notes", "bass") for name in _TEXTURES),
        *"letter_playings letter_returns letter_share letter_lasts_longest".split(),
        *"letter_returns_most no_theme_before one_theme_before two_themes_before".split(),
        *"letter_start letter_near_start letter_end letter_middle letter_length".split(),
        *"letter_match n_letters".split(),
    ],
}
# The scale and the offset of each input feature that these models read rescaled.
_SCALED = {
    "progress": (1, -0.5),
    **{f"repetitiveness_{span}s": (4, -2) for span in _REPEAT_SPANS},
    "shorter_length": (0.5, 0),
    "longer_length": (0.5, 0),
    "start": (2, -1),
    "end": (2, -1),
    "best_match": (2, 0),
    "share_like_it": (3, 0),
    "letter_share": (3, 0),
    "letter_start": (2, 0),
    "letter_end": (-2, 2),
    "letter_middle": (2, -1),
    "letter_match": (3, 0),
}
#: The beat tracker of all models from before format version 4.
FIRST_BEAT_TRACKER = 1
_FIRST_TO_NAME_FEATURES = _FIRST_ON_TRACKED_BEATS = 3


def with_feature_names(arrays: Mapping[str, Array]) -> dict[str, Array]:
    """Return an old file's arrays, with the feature names and dilations that a new file stores."""
    result = {**arrays, "prior": np.empty(0), "silences": np.ones(len(SILENCES))}
    # The similarity model was a logistic regression, which is a network with no hidden layers.
    regression = {
        "input": arrays["match"][:, None],
        "input_bias": arrays["match_bias"],
        "output": np.ones((1, 1)),
        "output_bias": np.zeros(1),
        "distances": np.empty(0, int),
    }
    result |= packed("matchers", [regression])
    for part, names in _NAMES.items():
        scale, offset = np.array([_SCALED.get(name, (1, 0)) for name in names], float).T
        result |= FeatureScaler(tuple(names), scale, offset).to_arrays(part)
    for part in ("networks", "namers"):
        if f"{part}.input" in arrays:
            result[f"{part}.distances"] = np.tile(_DILATIONS, (len(arrays[f"{part}.input"]), 1))
    return result | FeatureScaler((), np.empty(0), np.empty(0)).to_arrays("prior")


class LegacyModel(Model):
    """A model from before format version 3, with the decoding rules of that time."""

    auto_align = "none"

    def check_input(self, track: Track) -> None:
        warn_if_on_tracked_beats(track)

    def check_fine_tuning(self) -> None:
        raise ValueError(
            "A model saved before format version 3 cannot be fitted further; start from the "
            "shipped one, or from nothing."
        )

    def ranked_peaks(self, predictions: FramePredictions) -> list[Peak]:
        """Return the peaks as they are, since there is no length prior to rescore them."""
        return peaks(predictions)

    def silence_boundaries(self, kinds: dict[int, str]) -> dict[int, float]:
        """Take each silence as certain, but leave the end of the sound to the boundary model."""
        return {edge: 1.0 for edge, kind in kinds.items() if kind != "end"}

    def function_labels(
        self, logits: Array, sections: Sections, labels: Array
    ) -> tuple[list[str], None]:
        """Give each section its own most probable function label, with no confidence."""
        scores = log_softmax(logits) + np.log(sections.functions + _MIN_PROBABILITY)
        scores[:, self.functions == "silence"] = np.where(sections.silent, np.inf, -np.inf)[:, None]
        return self.functions[scores.argmax(axis=1)].tolist(), None


def upgraded_model(old: StoredModel) -> StoredModel:
    """Return a model with all that a current file holds, which gives the results of the old one."""
    parameters, arrays = dict(old.parameters), dict(old.arrays)
    if old.method == "olda":
        _upgrade_olda(parameters, arrays, old.version)
    else:
        arrays = with_feature_names(arrays) if old.version < _FIRST_TO_NAME_FEATURES else arrays
        arrays.setdefault("counts_music", np.array(False))
    arrays.setdefault("beat_tracker", np.array(FIRST_BEAT_TRACKER))
    return StoredModel(old.method, parameters, arrays)


def _upgrade_olda(parameters: dict[str, Any], arrays: dict[str, Array], version: int) -> None:
    parameters.setdefault("scaling", "eigenvalue")
    parameters.setdefault("max_frame_rate", None)  # Nothing was pooled then.
    parameters.setdefault("hierarchy", False)
    parameters |= WITHOUT_DECODING | parameters
    arrays.setdefault("is_steady", np.array(version < _FIRST_ON_TRACKED_BEATS))
    if version == 1:
        # That version held only the scatter of its own criterion.
        kind = "fisher" if parameters["criterion"] == "fisher" else "ordinal"
        arrays[f"{kind}_scatter"] = arrays["between_scatter"]
        if parameters["criterion"] == "none":
            parameters["n_components"] = None  # It had no effect, and the results must stay.
