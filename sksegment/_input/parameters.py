"""The parameters of an estimator: their checks, the papers' symbols, and those without effect."""

import inspect
import math
import unicodedata
from collections.abc import Callable, Iterable, Mapping
from functools import lru_cache, wraps
from typing import Any, NamedTuple, TypeAlias, TypeVar

import numpy as np

from sksegment._base.parameters import check_choice, check_number
from sksegment.exceptions import warn_of_no_effect

_Function = TypeVar("_Function", bound=Callable[..., Any])
#: For a parameter's name, or several, a function that takes them as keywords and may raise.
Checks: TypeAlias = Mapping[Any, Callable[..., object]]
#: Why a parameter of the last stages has no effect, in a class that has both methods.
ONLY_ON_PREDICT = "on transform, only on predict"
#: The most frames in a filter's window, and the most labels. Larger values only exhaust memory.
WIDEST_WINDOW, MOST_CLUSTERS = 100_000, 10_000
#: These values switch off the steps on bars that the five methods share.
WITHOUT_DECODING = {"decode": False, "regroup": False, "downbeats": False}
#: For each symbol, the parameters that it can mean. The first that an estimator has is meant.
_PARAMETERS_BY_SYMBOL = {
    "m": ("n_clusters",),
    "K": ("n_clusters",),
    "k": ("n_neighbors", "n_clusters"),
    "T": ("n_iter",),
    "lambda": ("lam", "penalty"),
    "lambda_": ("lam", "penalty"),
    "λ": ("lam", "penalty"),
    "μ": ("mu",),
    "κ": ("kappa",),
    "τ": ("tau",),
    "β": ("sparseness",),
    "σ": ("bandwidth", "path_width"),
}
#: The symbols that mean something else in the paper of one class.
_OWN_SYMBOLS = {
    "StructureFeatureSegmenter": {"m": "context", "κ": "keep", "kappa": "keep", "δ": "prominence"},
    "ConvexNMFSegmenter": {"r": "n_components", "h": "context"},
}
_OWNERS = {
    "n_clusters": "every segmenter",
    "n_neighbors": "LaplacianSegmenter",
    "n_iter": "SNFSegmenter and SimilarityFusion",
    "lam": "SubspaceClusterer and OLDATransformer",
    "mu": "LaplacianSegmenter",
    "kappa": "SNFSegmenter and SimilarityFusion",
    "tau": "SubspaceClusterer and SpectralSegmenter",
    "sparseness": "EigenBlockConverter and NMFSegmenter",
    "bandwidth": "SNFSegmenter and SimilarityFusion",
}


def number(low: float, high: float = math.inf, **options: Any) -> Callable[..., None]:
    """Make an entry of `Checks` that calls `check_number` with these limits."""
    return lambda **given: check_number(*given.popitem(), low, high, **options)


def integer(low: int = 1, high: float = math.inf, **options: Any) -> Callable[..., None]:
    """Make an entry of `Checks` that requires an integer within these limits."""
    return number(low, high, integer=True, **options)


def choice(*choices: Any) -> Callable[..., None]:
    """Make an entry of `Checks` that requires one of `choices`."""
    return lambda **given: check_choice(*given.popitem(), choices)


def check_parameters(estimator: Any) -> None:
    """Run each of an estimator's `parameter_checks`. One that returns False has failed too."""
    for key, check in estimator.parameter_checks.items():
        values = {name: getattr(estimator, name) for name in np.ravel(key).tolist()}
        if check(**values) is False:
            raise ValueError(f"{values} is not valid for {type(estimator).__name__}.")


def checking(**checks: Callable[..., None]) -> Callable[[_Function], _Function]:
    """Make a function check the named arguments, as an estimator checks its parameters."""

    def decorate(function: Any) -> Any:
        signature = inspect.signature(function)

        @wraps(function)
        def checked(*args: Any, **kwargs: Any) -> Any:
            given = signature.bind(*args, **kwargs).arguments
            for name in filter(given.__contains__, checks):
                checks[name](**{name: given[name]})
            return function(*args, **kwargs)

        return checked

    return decorate


def refuse_symbols(estimator: Any, names: Iterable[str]) -> None:
    """Raise an error that gives our parameter's name, if one of `names` is a paper's symbol."""
    for name in names:
        # Keyboards give the micro sign for μ, and formula editors give italic letters.
        symbol = unicodedata.normalize("NFKC", name)
        special = _OWN_SYMBOLS.get(type(estimator).__name__, {}).get(symbol)
        meanings = (special,) if special else _PARAMETERS_BY_SYMBOL.get(symbol)
        if meanings is None or name in (parameters := estimator.get_params(deep=False)):
            continue
        start = f"{type(estimator).__name__} has no parameter {name!r}"
        if own := [each for each in meanings if each in parameters]:
            raise ValueError(f"{start}; the paper's symbol is called {own[0]!r} here, so use that.")
        raise ValueError(f"{start}; that symbol is {meanings[0]!r} of {_OWNERS[meanings[0]]}.")


class Unused(NamedTuple):
    """If `applies`, the parameters in `names`, separated by spaces, have no effect for `reason`."""

    names: str
    reason: str
    applies: bool = True


@lru_cache
def defaults_of(cls: type) -> dict[str, Any]:
    """Return the constructor's default for each parameter."""
    return {name: each.default for name, each in inspect.signature(cls).parameters.items()}


def warn_of_unused(
    estimator: Any, unused: Iterable[Unused], preset: Mapping[str, Any] = {}, stacklevel: int = 4
) -> None:
    """Warn of each unused parameter that the user set.

    A value that comes with a `preset`, or with the paper's settings as a whole, was not set. Nor
    was one that "auto" stands for.
    """
    defaults, paper = defaults_of(estimator.__class__), getattr(estimator, "paper_settings", {})
    n_as_in_paper = sum(repr(getattr(estimator, name)) == repr(paper[name]) for name in paper)
    presets = [defaults, preset, getattr(estimator, "_values_of_auto", {})]
    presets.append(paper if 2 * n_as_in_paper >= len(paper) else {})
    if all(getattr(estimator, name, None) is False for name in WITHOUT_DECODING):
        presets.append(WITHOUT_DECODING)
    reasons = {name: each.reason for each in unused if each.applies for name in each.names.split()}
    for name in sorted(reasons.keys() & defaults.keys()):
        value = getattr(estimator, name)
        unset = [each[name] for each in presets if name in each]
        if not any(np.array_equal(np.array(value, object), np.array(v, object)) for v in unset):
            what = f"{type(estimator).__name__}: {name}={value!r}"
            warn_of_no_effect(what, reasons[name], stacklevel)
