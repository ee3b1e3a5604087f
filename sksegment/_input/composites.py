"""Looking into pipelines, searches and frozen estimators: what learns, and what it extracts."""

from collections.abc import Iterator
from typing import Any

from sklearn.base import clone
from sklearn.frozen import FrozenEstimator
from sklearn.model_selection import ParameterGrid
from sklearn.pipeline import Pipeline
from sklearn.utils import get_tags

from sksegment._input.audio import description_of, own_features
from sksegment.features.presets import FeatureSettings


def named_steps_of(estimator: Any, name: str = "segment") -> dict[str, Any]:
    """Return the estimators that `predict` runs, by name. A search that is not fitted is one."""
    if isinstance(estimator, FrozenEstimator):
        return named_steps_of(estimator.estimator, name)
    if hasattr(estimator, "best_estimator_"):
        return named_steps_of(estimator.best_estimator_, name)
    if not isinstance(estimator, Pipeline):
        return {name: estimator}
    steps: dict[str, Any] = {}
    for outer, step in estimator.steps:
        inner = {} if step in (None, "passthrough") else named_steps_of(step, outer)
        steps |= {outer if k == outer else f"{outer}__{k}": each for k, each in inner.items()}
    return steps


def steps_of(estimator: Any) -> list[Any]:
    """Return the estimators of `named_steps_of`, in order."""
    return list(named_steps_of(estimator).values())


def is_search(estimator: Any) -> bool:
    """Tell whether this estimator tunes another by cross-validation."""
    is_frozen = isinstance(estimator, FrozenEstimator)
    return not is_frozen and hasattr(estimator, "cv") and hasattr(estimator, "estimator")


def is_vote(estimator: Any) -> bool:
    """Tell whether this estimator hands audio on to several members."""
    return hasattr(estimator, "_track_of")


def learns(estimator: Any) -> bool:
    """Tell whether `fit` on a list of tracks can change the results. In doubt, it can."""
    if isinstance(estimator, Pipeline):
        return any(learns(step) for _, step in estimator.steps)
    if isinstance(estimator, FrozenEstimator) or not hasattr(estimator, "fit"):
        return False
    if not getattr(estimator.fit, "__module__", "").startswith("sksegment."):
        return True
    tags = get_tags(estimator)
    return bool(tags.requires_fit or tags.target_tags.required)


def feature_settings(step: Any) -> FeatureSettings | None:
    """Return what a first step extracts from audio, or None if it is no estimator of ours."""
    if hasattr(step, "_feature_settings"):
        extracted: FeatureSettings = step._feature_settings()
        return extracted.checked()
    return own_features(step) if hasattr(step, "audio_features") else None


def first_steps(estimator: Any) -> Iterator[Any]:
    """Yield each step that audio can reach first: for a grid search, that of every candidate."""
    if isinstance(estimator, Pipeline) and is_search(first := estimator.steps[0][1]):
        estimator = first
    if not is_search(estimator):
        if is_vote(first := steps_of(estimator)[0]):
            for member in first._members().values():
                yield from first_steps(member)
        else:
            yield first
        return
    for candidate in ParameterGrid(getattr(estimator, "param_grid", {})):
        parameters = clone(candidate, safe=False)
        yield from first_steps(clone(estimator.estimator).set_params(**parameters))


def extractions_of(estimator: Any) -> dict[str, tuple[FeatureSettings, str | None]]:
    """Return what the `first_steps` extract, and their caches, by the `description_of` each."""
    found = {}
    for step in first_steps(estimator):
        if (settings := feature_settings(step)) is not None:
            folder = step._folder() if hasattr(step, "_folder") else None
            found[description_of(settings)] = settings, folder
    return found
