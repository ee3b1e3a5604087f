"""A user's own method, which --method names as MODULE:NAME. Only Python source is ever loaded."""

import hashlib
import importlib
import inspect
import os
import sys
from functools import reduce
from pathlib import Path
from typing import Any

import sksegment
from sksegment.cli.messages import UsageError
from sksegment.segmentation import Segmentation


def is_own(method: str) -> bool:
    """Tell whether a value of --method names a module, and not one of our recipes."""
    return ":" in method


def _module_of(method: str, folder: str) -> Any:
    """Import the module as Python would if it were started in `folder`."""
    name = method.rpartition(":")[0]
    if name.endswith(".py"):
        folder, name = str(Path(folder, name).parent), Path(name).stem
    if folder not in sys.path:
        sys.path.insert(0, folder)
    importlib.invalidate_caches()
    try:
        return importlib.import_module(name)
    except Exception as error:
        is_missing = isinstance(error, ModuleNotFoundError) and f"{name}.".startswith(
            f"{error.name}."
        )
        if is_missing:
            raise UsageError(
                f"--method {method}: there is no module {name}; run this in the folder of "
                f"{name}.py, give its path, or install it."
            ) from None
        raise ValueError(f"importing {name} failed with {type(error).__name__}: {error}") from error


def load(method: str, folder: str) -> Any:
    """Return the estimator: the named object itself, or what the named class or function gives."""
    module, name = _module_of(method, folder), method.rpartition(":")[2]
    try:
        found = reduce(getattr, name.split("."), module)
    except AttributeError:
        raise UsageError(f"--method {method}: {module.__name__} has no name {name}.") from None
    if isinstance(found, type) or not hasattr(found, "predict"):
        try:
            inspect.signature(found).bind()
        except (TypeError, ValueError):
            raise UsageError(
                f"--method {method} must be an estimator, or a class or a function that gives one "
                "without arguments."
            ) from None
        found = found()
    if not hasattr(found, "predict"):
        raise UsageError(f"--method {method} gives {type(found).__name__}, which has no predict.")
    return found


def source_digest(method: str) -> str:
    """Return a digest of the module's file, so that a batch is done again once it is edited."""
    path = getattr(_module_of(method, os.getcwd()), "__file__", None)
    return hashlib.sha256(Path(path).read_bytes()).hexdigest() if path else ""


def resolved(options: dict[str, Any], folder: str) -> dict[str, Any]:
    """Return the arguments of `segment`, with the estimator in the place of MODULE:NAME."""
    method = options.get("method") or ""
    return options | {"method": load(method, folder)} if is_own(method) else options


def segment(source: Any, options: dict[str, Any], folder: str, **more: Any) -> Segmentation:
    """Call `segment` with the options of a command that was started in `folder`."""
    try:
        return sksegment.segment(source, **resolved(options, folder), **more)
    except AttributeError as error:
        if not (is_own(options["method"]) and (error.name or "").endswith("_")):
            raise
        raise ValueError(
            f"{error}, so it seems not to be fitted; name a function that returns it fitted."
        ) from error
