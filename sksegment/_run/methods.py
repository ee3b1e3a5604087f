"""The names and options of the methods, available without importing scikit-learn."""

from typing import Any

from sksegment._base.parameters import check_choice

#: Each recipe by name, with those of `segment`'s options that not all have.
OPTIONS = {
    "learned": ("n_segments", "model"),
    "laplacian": ("paper",),
    "snf": ("paper", "crema_weights"),
    "subspace": ("paper",),
    "eigenblock": ("paper",),
    "olda": ("n_segments", "model", "paper"),
    "vote": (),
    "foote": ("n_segments", "labeller"),
    "sf": ("n_segments", "labeller"),
    "cnmf": ("n_segments", "labeller"),
    "cbm": ("n_segments", "labeller"),
}
METHODS = tuple(OPTIONS)
DEFAULT_METHOD = "learned"
ALIGNMENTS = ("auto", "bar", "beat", "none")


def misplaced_option(method: str, options: dict[str, object]) -> tuple[str, str] | None:
    """Return an option that is set but that this method lacks, and the methods that have it."""
    for name, value in options.items():
        methods = [each for each, own in OPTIONS.items() if name in own]
        if value is not None and methods and method not in methods:
            return name, " or ".join(methods)
    return None


def checked_options(method: str, options: dict[str, Any]) -> dict[str, Any]:
    """Return the options that are set, or raise if the method is unknown or lacks one of them."""
    check_choice("method", method, METHODS)
    if misplaced := misplaced_option(method, options):
        raise ValueError(f"{misplaced[0]} needs the method {misplaced[1]}, not {method}.")
    return {name: value for name, value in options.items() if value is not None}
