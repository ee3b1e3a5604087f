"""Bringing the attributes of a pickled estimator up to date.

A parameter that a pickle lacks gets its value from `_BEFORE_ADDED`, or else its default. For any
other change, raise `PICKLE_VERSION`, and add a migration to `upgraded_state`.
"""

from typing import Any

import numpy as np

from sksegment._base.pickles import PICKLE_VERSION, VERSION_KEY
from sksegment._input.parameters import WITHOUT_DECODING, defaults_of
from sksegment.compat.model_files import FIRST_BEAT_TRACKER, upgraded_model
from sksegment.exceptions import warn
from sksegment.features.repetition import HARMONY, TIMBRE
from sksegment.formats.model import StoredModel

# By class, for each parameter that was added later, the value that keeps the earlier behaviour.
_BEFORE_ADDED: dict[str, dict[str, Any]] = {
    "EigenBlockConverter": {"selection": "rank", "max_clusters": 6},
    "FeatureExtractor": {"beat_tracker": FIRST_BEAT_TRACKER},
    "SimilarityFusion": {"diagonal_median": 1},
    "SNFSegmenter": {"diagonal_median": 1, "continuity": 0.0, "normalize": True},
    "SubspaceClusterer": {"selection": "entropy"},
}
# The same, for the parameters that many classes gained together.
_SHARED_BEFORE_ADDED = {
    "max_frame_rate": None,
    "ordered": True,
    "hierarchy": False,
    **WITHOUT_DECODING,
}
_FIRST_OLDA_RECIPE_VIEWS = (TIMBRE, HARMONY, "repetition", "time")
_FIRST_OLDA_ATTRIBUTES = (
    "components eigenvalues between_scatter within_scatter n_frames_seen feature_names".split()
)


def upgraded_state(cls: type, pickled: dict[str, Any]) -> dict[str, Any]:
    """Return the attributes of an estimator of today, from those that any release pickled."""
    state = dict(pickled)
    version = state.pop(VERSION_KEY, 0)  # Releases up to 0.3.0 wrote no version.
    if version > PICKLE_VERSION:
        raise ValueError(
            f"This {cls.__name__} was pickled by a newer sksegment, in pickle version "
            f"{version}; this one reads up to version {PICKLE_VERSION}, so upgrade it."
        )
    # A user's subclass may have another constructor, so the defaults are those of our class.
    ours = next(each for each in cls.__mro__ if each.__module__.startswith("sksegment."))
    if version == 0 and ours.__name__ == "FeatureExtractor":
        _migrate_extractor(state)
    if version == 0 and ours.__name__ == "OLDATransformer" and "scaling" not in state:
        _migrate_olda(state)
    defaults = defaults_of(ours)
    shared = {name: value for name, value in _SHARED_BEFORE_ADDED.items() if name in defaults}
    return defaults | shared | _BEFORE_ADDED.get(ours.__name__, {}) | state


def _migrate_extractor(state: dict[str, Any]) -> None:
    """Give the extractor of a pickled ``olda`` recipe of version 0.1 the beats that it had.

    What was then ``grid="beat"`` is now ``"steady_beat"``. An extractor's pickle does not say which
    release wrote it, so that recipe is known by its views.
    """
    views = state["views"]
    if state["grid"] == "beat" and isinstance(views, tuple) and views == _FIRST_OLDA_RECIPE_VIEWS:
        state["grid"] = "steady_beat"
        warn(
            "This pickled FeatureExtractor is taken for the olda recipe of sksegment 0.1, whose "
            'grid is now called "steady_beat", and was set to that. If you chose grid="beat" '
            "yourself in a later version, set it again."
        )


def _migrate_olda(state: dict[str, Any]) -> None:
    """Build the projection of a pickle from version 0.1, which kept only the public attributes."""
    from sksegment.methods.olda.projection import Projection

    if state["criterion"] == "none":
        state["n_components"] = None  # It had no effect, and the results must stay.
    if "components_" in state:
        arrays = {name: np.asarray(state[f"{name}_"]) for name in _FIRST_OLDA_ATTRIBUTES}
        state["_learned"] = Projection.from_stored(
            upgraded_model(StoredModel("olda", state, arrays, version=1))
        )
