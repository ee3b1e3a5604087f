"""The methods' names and options, for those who must not wait for scikit-learn to import."""

METHODS = ("learned", "laplacian", "snf", "subspace", "eigenblock", "olda")
DEFAULT_METHOD = "learned"
_OPTION_METHODS = {
    "n_segments": ("learned", "olda"),
    "model": ("learned", "olda"),
    "crema_weights": ("snf",),
    "paper": METHODS[1:],
}


def misplaced_option(method: str, options: dict[str, object]) -> tuple[str, str] | None:
    """An option that is set but that this method lacks, and the methods that have it."""
    for name, methods in _OPTION_METHODS.items():
        if options.get(name) is not None and method not in methods:
            return name, " or ".join(methods)
    return None
