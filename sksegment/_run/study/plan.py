"""Checking the arguments of `compare`: its methods, its scorers, its tracks and its folds."""

import inspect
import os
from collections import Counter
from collections.abc import Hashable, Iterable, Mapping, Sequence
from contextlib import suppress
from numbers import Integral
from typing import Any, NamedTuple

import numpy as np
from sklearn.model_selection import GroupKFold, KFold, check_cv

from sksegment._base.arrays import Array, without_single_column
from sksegment._input.composites import extractions_of, is_search, learns, steps_of
from sksegment._input.parameters import check_parameters
from sksegment._run.study.result import BASELINE
from sksegment.audio.sources import Recording, is_audio
from sksegment.exceptions import warn, warn_of_no_effect
from sksegment.features.memory_cache import file_digest
from sksegment.features.presets import FeatureSettings
from sksegment.metrics import get_scorer, make_scorer
from sksegment.metrics.annotations import warn_of_mispaired_files
from sksegment.metrics.names import scores_boundaries
from sksegment.metrics.scorers import Scorer
from sksegment.recipes import configured
from sksegment.track import Track

_USUAL_SCORING = ("boundary_f_0.5", "boundary_f_3", "pairwise_f")
#: The number of folds, unless `cv` gives another.
USUAL_FOLDS = 5


class Entry(NamedTuple):
    """One method of a study.

    `features` has what its first step may extract, with the folder of that step's cache, by the
    `description_of` each. It is empty for an estimator that reads audio in a way of its own.
    """

    estimator: Any
    learns: bool
    features: dict[str, tuple[FeatureSettings, str | None]]
    is_recipe: bool = False


def entries_of(methods: Any) -> dict[str, Entry]:
    """Name each method, and check its parameters before any audio is decoded."""
    if isinstance(methods, str) or hasattr(methods, "predict") or is_search(methods):
        methods = [methods]
    if not isinstance(methods, Mapping):
        methods = list(methods)
        are_pairs = all(isinstance(each, tuple) and len(each) == 2 for each in methods)
        names = [each[0] if are_pairs else _name_of(each) for each in methods]
        values = [each[1] if are_pairs else each for each in methods]
        methods = dict(zip(_numbered_if_equal(names), values, strict=True))
    if not methods or BASELINE in methods:
        raise ValueError(f"methods must hold at least one method, and none called {BASELINE!r}.")
    return {str(name): _entry(method) for name, method in methods.items()}


def _name_of(method: Any) -> str:
    if isinstance(method, str):
        return method
    if is_search(method):
        return f"{_name_of(method.estimator)}, tuned"
    last = steps_of(method)[-1]
    return _name_of(last) if is_search(last) else type(last).__name__


def _numbered_if_equal(names: list[str]) -> list[str]:
    counts, seen = Counter(names), Counter[str]()
    numbered = []
    for name in names:
        seen[name] += 1
        numbered.append(f"{name}-{seen[name]}" if counts[name] > 1 else name)
    return numbered


def _entry(method: Any) -> Entry:
    estimator = configured(method) if isinstance(method, str) else method
    if isinstance(estimator, type) or not hasattr(estimator, "predict"):
        raise ValueError(
            f"{method!r} is not a method. Give a name such as 'laplacian', or an estimator that "
            "has predict, such as LaplacianSegmenter()."
        )
    for step in steps_of(estimator):
        if hasattr(step, "parameter_checks"):
            check_parameters(step)
    is_recipe = isinstance(method, str)
    return Entry(
        estimator, not is_recipe and learns(estimator), extractions_of(estimator), is_recipe
    )


def scorers_of(scoring: Any, trim: bool) -> dict[str, Scorer]:
    """Turn names, metrics and our scorers into scorers by name."""
    scoring = _USUAL_SCORING if scoring is None else scoring
    if not isinstance(scoring, Mapping):
        listed = [scoring] if isinstance(scoring, str) or callable(scoring) else list(scoring)
        names = [
            each if isinstance(each, str) else getattr(each, "__name__", "score") for each in listed
        ]
        scoring = dict(zip(_numbered_if_equal(names), listed, strict=True))
    if not scoring:
        raise ValueError("scoring is empty; name a metric, such as 'pairwise_f'.")
    has_own = any(not isinstance(each, str) for each in scoring.values())
    if not trim and (has_own or not any(map(scores_boundaries, scoring.values()))):
        warn_of_no_effect("trim", "except on the metrics of boundaries that are given by name", 3)
    return {name: _scorer(each, trim) for name, each in scoring.items()}


def warn_of_other_aims(entries: Mapping[str, Entry], scorers: Mapping[str, Scorer]) -> None:
    """Warn of a search that tunes for the default score, if the study does not report that."""
    for name, entry in entries.items():
        searches = [step for step in steps_of(entry.estimator) if is_search(step)]
        is_default = any(getattr(search, "scoring", "") is None for search in searches)
        if is_default and not any("pairwise" in metric for metric in scorers):
            warn(
                f"{name} is tuned for the pairwise F-measure, and not for {next(iter(scorers))}; "
                "give that search a scoring of its own, from sksegment.metrics.get_scorer.",
                stacklevel=4,
            )


def scoring_of_the_manual(y: Iterable[Any], trim: bool = True) -> dict[str, Scorer]:
    """Return the scores of the command line and of the manual's tables.

    Labels are sampled every 0.25 s. If every annotation has levels, those are scored every 0.5 s.
    """
    scoring = {
        "F0.5": get_scorer("boundary_f_0.5", trim=trim),
        "F3": get_scorer("boundary_f_3", trim=trim),
        "pairwise": get_scorer("pairwise_f", frame_size=0.25),
    }
    if all(len(getattr(truth, "levels", ())) > 1 for truth in y):
        scoring["L"] = get_scorer("l_measure", frame_size=0.5)
        scoring["L-recall"] = get_scorer("l_recall", frame_size=0.5)
    return scoring


def _scorer(scoring: Any, trim: bool) -> Scorer:
    if isinstance(scoring, Scorer):
        return scoring
    if isinstance(scoring, str):
        options: dict[str, Any] = {"trim": trim} if scores_boundaries(scoring) else {}
        return get_scorer(scoring, **options)
    if getattr(scoring, "__module__", "").startswith("mir_eval"):
        raise ValueError(
            "A function of mir_eval takes intervals, and a metric gets Segmentations. Wrap it, as "
            "in lambda a, b: detection(a.intervals, b.intervals), or use one of ours by name."
        )
    try:
        inspect.signature(scoring).bind("reference", "estimate")
    except TypeError:
        raise ValueError(
            f"{scoring!r} cannot score one track. Give a name of metrics.get_scorer_names(), a "
            "function of (reference, estimate), or a result of metrics.make_scorer."
        ) from None
    return make_scorer(scoring)


def listed(X: Any, y: Any, groups: Any) -> tuple[list[Any], list[Any], list[Any] | None]:
    """Return the tracks, their annotations and their groups as lists of one length."""
    columns = {"X": X, "y": y} | ({} if groups is None else {"groups": groups})
    lists = {}
    for name, values in columns.items():
        values = without_single_column(values)
        is_single = isinstance(values, str | bytes | Mapping | set) or (
            name == "X" and is_audio(values)
        )
        if is_single or not isinstance(values, Iterable):
            raise ValueError(
                f"{name} must be a list with an item for each track; for a folder, use "
                "X, y = sksegment.datasets.load_folder(folder)."
            )
        lists[name] = list(values)
    if not lists["X"] or len({len(values) for values in lists.values()}) > 1:
        lengths = {name: len(values) for name, values in lists.items()}
        raise ValueError(f"Each of these needs one item for each track, but they have {lengths}.")
    warn_of_mispaired_files(lists["X"], lists["y"])
    return lists["X"], lists["y"], lists.get("groups")


def _source_of(item: Any) -> Any:
    return item.source if isinstance(item, Recording) else item


def track_names(X: Sequence[Any]) -> list[str]:
    """Name each track by its file, with the folder if that is needed, or else by its position."""
    paths = [
        os.fsdecode(source) if isinstance(source, str | os.PathLike) else f"track {index}"
        for index, source in enumerate(map(_source_of, X))
    ]
    short = [os.path.basename(path) for path in paths]
    return short if len(set(short)) == len(short) else _numbered_if_equal(paths)


def _identity(item: Any) -> Hashable:
    """Return a key that is equal for a track that is listed twice, or for two copies of a file."""
    source = _source_of(item)
    if isinstance(source, str | os.PathLike):
        with suppress(OSError, ValueError):
            return file_digest(source)
    return source if isinstance(source, bytes | Track) else id(source)


def folds_of(cv: Any, X: Sequence[Any], groups: Sequence[Any] | None) -> list[tuple[Array, Array]]:
    """Split the tracks, so that no track, copy or group is on both sides of a fold."""
    n_groups = len(X if groups is None else set(groups))
    if cv is None and n_groups < 2:
        kind = "tracks" if groups is None else "groups"
        raise ValueError(f"A method that learns needs at least two {kind}: one is held out.")
    cv = min(USUAL_FOLDS, n_groups) if cv is None else cv
    if isinstance(cv, Integral):
        cv = KFold(cv) if groups is None else GroupKFold(cv)
    identities, folds = [*map(_identity, X)], []
    for train, test in check_cv(cv).split(np.zeros((len(X), 1)), None, groups):
        train, test = np.arange(len(X))[train], np.arange(len(X))[test]
        keys = range(len(X)) if groups is None else groups
        if shared := {keys[index] for index in train} & {keys[index] for index in test}:
            raise ValueError(
                f"cv puts the {'track' if groups is None else 'group'} {next(iter(shared))!r} on "
                "both sides of a fold, so it would be scored by a model that was fitted to it. "
                "Give the number of folds, or a splitter such as GroupKFold."
            )
        tested = {identities[index] for index in test}
        folds.append((np.array([i for i in train if identities[i] not in tested], int), test))
    return folds
