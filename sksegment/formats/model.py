"""Saved models: a zip of plain arrays with a version, which loads without pickle."""

import hashlib
import io
import json
import math
import os
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from functools import cache
from importlib import resources
from typing import Any

import numpy as np

from sksegment._base.arrays import Array
from sksegment._base.atomic_files import not_found, write_atomically
from sksegment.exceptions import FormatError
from sksegment.rhythm import BEAT_TRACKER

FORMAT = "sksegment.model"
VERSION = 5
# A learned model has had the same content since this version.
_LEARNED_SINCE = 4
MAX_BYTES = 256 << 20


@dataclass(frozen=True, eq=False)
class StoredModel:
    """The method's name, the estimator's parameters, and what it learned."""

    method: str
    parameters: dict[str, Any] = field(repr=False)
    arrays: dict[str, Array] = field(repr=False)
    version: int = field(default=VERSION, repr=False)

    def digest(self) -> str:
        """Return a short fingerprint of the arrays."""
        data = b"".join(self.arrays[name].tobytes() for name in sorted(self.arrays))
        return hashlib.sha256(data).hexdigest()[:16]

    def __setstate__(self, state: dict[str, Any]) -> None:
        fields: dict[str, Any] = {"version": 1} | state
        vars(self).update(vars(_current(StoredModel(**fields))))

    def __deepcopy__(self, memo: Any) -> "StoredModel":
        """Return the model itself: it never changes, so clones of an estimator share it."""
        return self


def beat_tracker_of(model: StoredModel | None) -> int:
    """Return the version of the beat tracker that a model keeps; without a model, the newest."""
    return BEAT_TRACKER if model is None else int(model.arrays["beat_tracker"])


def _current(model: StoredModel) -> StoredModel:
    """Return a model that was just read or unpickled, in the current format version."""
    if model.version == VERSION:
        return model
    if model.method == "learned" and model.version >= _LEARNED_SINCE:
        return replace(model, version=VERSION)
    from sksegment.compat.model_files import upgraded_model

    return upgraded_model(model)


def save_model(path: str | os.PathLike[str], model: StoredModel) -> None:
    """Write atomically, under exactly this name."""
    header = {"format": FORMAT, "version": VERSION, "method": model.method}
    text = json.dumps(header | {"parameters": model.parameters}, default=_plain)
    file = io.BytesIO()
    np.savez_compressed(file, allow_pickle=False, header=np.array(text), **model.arrays)
    write_atomically(path, file.getvalue())


def _plain(value: Any) -> Any:
    """Convert a numpy value for JSON. A random generator has no stored form, and becomes None."""
    return value.tolist() if hasattr(value, "tolist") else None


def load_model(path: str | os.PathLike[str], method: str | None = None) -> StoredModel:
    """Read a model, and check that it is for `method` if that is given."""
    if not os.path.isfile(path):
        raise not_found(path, "make a model with sksegment train")
    with checking(path), zipfile.ZipFile(path) as archive:
        if sum(member.file_size for member in archive.infolist()) > MAX_BYTES:
            raise FormatError(f"{path}: larger than the limit of {MAX_BYTES >> 20} MB for a model.")
        arrays = {
            name.removesuffix(".npy"): _array(archive.read(name)) for name in archive.namelist()
        }
        header = json.loads(str(arrays.pop("header")))
        if header["format"] != FORMAT:
            raise KeyError(FORMAT)
        if header["version"] not in range(1, VERSION + 1):
            raise FormatError(
                f"{path}: model format version {header['version']!r} is unknown; this sksegment "
                f"reads up to version {VERSION}, so upgrade it."
            )
        if method not in (None, header["method"]):
            raise FormatError(
                f"{path}: this is a model for the method {header['method']!r}, not {method!r}."
            )
        for array in arrays.values():
            array.flags.writeable = False
        parameters = dict(header["parameters"])
        return _current(StoredModel(str(header["method"]), parameters, arrays, header["version"]))


@cache
def shipped_model(method: str, name: str | None = None) -> StoredModel:
    """Return a model that comes with the package, read once; `name` picks one of several."""
    with resources.as_file(
        resources.files("sksegment") / "models" / f"{name or method}.npz"
    ) as path:
        return load_model(path, method)


def _array(data: bytes) -> Array:
    file = io.BytesIO(data)
    np.lib.format.read_magic(file)
    shape, is_fortran, dtype = np.lib.format.read_array_header_1_0(file)
    # This refuses pickled objects, and a shape that is larger than the data.
    values = np.frombuffer(data, dtype, math.prod(shape), file.tell())
    array = values.reshape(shape, order="F" if is_fortran else "C").copy("K")
    if array.dtype.kind == "f" and not np.isfinite(array).all():
        raise ValueError(array.dtype)
    return array


@contextmanager
def checking(path: str | os.PathLike[str]) -> Iterator[None]:
    """Turn any sign that a file is not a whole model into one clear error."""
    try:
        yield
    except (FormatError, PermissionError):
        raise
    except (
        ValueError,
        LookupError,
        OverflowError,
        TypeError,
        RuntimeError,
        EOFError,
        OSError,
        zipfile.BadZipFile,
        zlib.error,
    ):
        raise FormatError(
            f"{path}: not a sksegment model, or a damaged one; make one with sksegment train."
        ) from None
