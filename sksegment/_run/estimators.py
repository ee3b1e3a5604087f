"""Running a recipe, or any estimator of the user's, on behalf of `segment`."""

import copy
import difflib
import os
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
from sklearn.exceptions import NotFittedError

from sksegment._input.audio import own_features
from sksegment._input.composites import feature_settings, is_search, is_vote, named_steps_of
from sksegment._input.parameters import check_parameters, refuse_symbols
from sksegment.audio.decode import RATE, Decoder
from sksegment.audio.sources import Recording
from sksegment.exceptions import warn_of_no_effect
from sksegment.features.disk_cache import folder_of
from sksegment.features.extraction import extract_recording
from sksegment.features.presets import FeatureSettings, resolve_views
from sksegment.methods.eigenblock.recipe import design_rate
from sksegment.recipes import configured
from sksegment.rhythm.hints import hints_of
from sksegment.segmentation import Segmentation
from sksegment.stages import note_pooling, pool_frames

# These options of `segment` choose among the variants of a recipe.
_ONLY_FOR_NAMES = ("paper", "model", "crema_weights")


def prepared_estimator(
    method: Any, align: str, parameters: Mapping[str, Any], options: Mapping[str, Any]
) -> "EstimatorMethod":
    """Return a recipe by name, or a copy of an estimator, with the options of `segment` set."""
    given = {name: value for name, value in options.items() if value is not None}
    if isinstance(method, str):
        steps = named_steps_of(configured(method, **given))
        set_recipe_parameters(steps, parameters)
        return EstimatorMethod(method, steps, align, given.get("memory"), is_recipe=True)
    if isinstance(method, type) or not hasattr(method, "predict"):
        raise ValueError(
            f"method={method!r} is neither a name nor an estimator that has predict; use one such "
            'as "laplacian" or LaplacianSegmenter().'
        )
    if misplaced := [name for name in _ONLY_FOR_NAMES if name in given]:
        raise ValueError(
            f"{misplaced[0]} needs a method's name; an estimator has its own settings."
        )
    steps, memory = named_steps_of(method), given.pop("memory", None)
    if any(map(is_search, steps.values())):
        raise NotFittedError("The search has no best_estimator_; call its fit first, with refit.")
    if given or parameters or align != "auto":
        steps = copy.deepcopy(steps)  # A clone would lose what was learned.
        set_parameters(steps, {**given, **parameters})
    return EstimatorMethod(type([*steps.values()][-1]).__name__, steps, align, memory)


def set_recipe_parameters(steps: Mapping[str, Any], parameters: Mapping[str, Any]) -> None:
    """Do as `set_parameters`, and let a recipe's extractor give any view that is named."""
    set_parameters(steps, parameters)
    if any(key.endswith("views") for key in parameters) and "features__views" not in parameters:
        present = {view.name: view for view in resolve_views(steps["features"].views)}
        wanted = resolve_views(own_features(steps["segment"]).views)
        steps["features"].set_params(views=tuple(present.get(view.name, view) for view in wanted))


def parameter_owners(steps: Mapping[str, Any]) -> dict[str, tuple[Any, str]]:
    """Map each way to name a parameter to its step and its name there. A later step comes first."""
    owners = {}
    for prefix, step in steps.items():
        for name in step.get_params() if hasattr(step, "get_params") else ():
            owners[name] = owners[f"{prefix}__{name}"] = step, name
    return owners


def set_parameters(steps: Mapping[str, Any], parameters: Mapping[str, Any]) -> None:
    """Set parameters by their own names, or with that of their step before, and check them."""
    last = [*steps.values()][-1]
    changes: dict[int, dict[str, Any]] = {id(step): {} for step in steps.values()}
    for key, value in parameters.items():
        if key not in (owners := parameter_owners(steps)):
            refuse_symbols(last, [key])
            own = [name for name, (step, _) in owners.items() if step is last and "__" not in name]
            nested = [name for name in owners if name.partition("__")[2] == key]
            close = " or ".join(nested or difflib.get_close_matches(key, owners, 1))
            advice = f"did you mean {close}?" if close else f"it has {', '.join(own) or 'none'}."
            raise ValueError(f"{type(last).__name__} has no parameter {key!r}; {advice}")
        step, name = owners[key]
        if name == "views":  # The next key may be a parameter of one of the new views.
            step.set_params(views=value)
        changes[id(step)][name] = value
    for step in steps.values():
        if changes[id(step)]:
            step.set_params(**changes[id(step)])
        if hasattr(step, "parameter_checks"):
            check_parameters(step)


class EstimatorMethod:
    """The steps of an estimator, as a `Method` whose features and prediction are separate."""

    def __init__(
        self, name: str, steps: dict[str, Any], align: str, memory: Any, *, is_recipe: bool = False
    ) -> None:
        self.name, self._steps, self._align, self._is_recipe = name, steps, align, is_recipe
        first, *self._later = steps.values()
        self._settings: FeatureSettings | None = feature_settings(first)
        self._folder = folder_of(memory)
        if hasattr(first, "_folder"):
            self._folder = self._folder or first._folder()
        else:
            self._later.insert(0, first)
        if not self._later or not hasattr(self._later[-1], "predict"):
            raise ValueError(f"{name} finds no sections; end the pipeline with a segmenter.")
        if self._settings is None and memory is not None:
            warn_of_no_effect("memory", "on an estimator that reads the audio in a way of its own")
        # The default method aligns its boundaries itself, with what it knows of them.
        if align != "auto" and "align" in vars(self._later[-1]):
            self._later[-1].set_params(align=align)
            self._align = "none"

    def features(self, recording: Recording) -> Any:
        """Return the Track, or else the audio for an estimator that reads it itself."""
        if is_vote(first := next(iter(self._steps.values()))):
            return first._track_of(recording, self._folder)
        if self._settings is None:
            return _own_audio(recording)
        # Not through `transform`, which would fill a batch's memory with Tracks that nobody reuses.
        return extract_recording(recording, self._settings, folder=self._folder).track

    def predict(self, track: Any, boundaries: Any = None) -> Segmentation:
        """Find the sections, or label those between `boundaries`."""
        *earlier, last = self._later
        pooled = track = track.audio if isinstance(track, _OwnAudio) else track
        if self._is_recipe and earlier:  # Its first step would pool too, but could not say so.
            pooled = pool_frames(track, design_rate=design_rate(track), all_pairs=False)
        ready = [pooled]
        for step in earlier:
            ready = step.transform(ready)
        if boundaries is not None and not hasattr(last, "label"):
            raise ValueError(f"{self.name} has no method label, so leave out boundaries.")
        (found,) = last.predict(ready) if boundaries is None else last.label(ready, [boundaries])
        if not isinstance(found, Segmentation):
            raise ValueError(
                f"{self.name}.predict gave {type(found).__name__} for a recording, and not a "
                "Segmentation; derive your method from sksegment.base.BaseSegmenter."
            )
        found = note_pooling(found, pooled, track)
        return found.aligned(self._align) if self._align in ("bar", "beat") else found

    def parameters(self) -> dict[str, dict[str, Any]]:
        """Return the parameters of each step."""
        steps = self._steps.items()
        return {
            name: step.get_params(deep=False) for name, step in steps if hasattr(step, "get_params")
        }


class _OwnAudio(NamedTuple):
    """Audio in the place of a Track, with the `duration` that `segment` asks of one."""

    audio: Any
    duration: float


def _own_audio(recording: Recording) -> _OwnAudio:
    """Return a whole file by its path, and anything else as samples."""
    if recording.beats is not None or hints_of(recording).given():
        raise ValueError(
            "Beats, and hints for finding them, need an estimator that starts with a "
            "FeatureExtractor or derives from sksegment.base.BaseSegmenter."
        )
    decoder = Decoder(recording.source)
    samples = np.concatenate([*decoder])
    is_path = isinstance(recording.source, str | os.PathLike)
    return _OwnAudio(recording.source if is_path else (samples, RATE), decoder.duration)
