"""Saying that a file is missing, and writing one whole or not at all."""

import os
import secrets
import stat
from pathlib import Path


def not_found(
    path: str | os.PathLike[str], advice: str = "check the name and the folder", kind: str = "file"
) -> FileNotFoundError:
    """Make the error for a missing file. `advice` completes its sentence."""
    return FileNotFoundError(f"{path}: no such {kind}; {advice}.")


def write_atomically(path: str | os.PathLike[str], data: bytes) -> None:
    """Write beside `path`, then rename: a crash or a full disk leaves the old file as it was."""
    target = Path(os.path.realpath(path))
    if target.exists() and not target.is_file():
        raise ValueError(f"{path} is not an ordinary file; give the name of a file to write.")
    partial = target.with_name(f".sksegment-{secrets.token_hex(8)}.part")
    try:
        with partial.open("xb") as file:
            file.write(data)
            file.flush()
            os.fsync(file.fileno())
        put_in_place(partial, target)
    except OSError as error:
        raise type(error)(error.errno, error.strerror, os.fspath(path)) from None
    finally:
        partial.unlink(missing_ok=True)


def put_in_place(new: Path, target: Path) -> None:
    """Rename `new` to `target`, with the permissions of the file that it replaces."""
    if not target.exists():
        new.replace(target)
        return
    mode = target.stat().st_mode
    # Windows can neither replace nor delete a read-only file, so that mark comes last.
    new.chmod(mode | stat.S_IWUSR)
    try:
        new.replace(target)
    except PermissionError:
        if mode & stat.S_IWUSR:
            raise
        target.chmod(mode | stat.S_IWUSR)
        try:
            new.replace(target)
        finally:
            target.chmod(mode)
    if not mode & stat.S_IWUSR:
        target.chmod(mode)


def check_writable(folder: str | os.PathLike[str]) -> None:
    """Raise unless files can be made in this folder, or in the one in which it would be made."""
    path = Path(folder).absolute()
    existing = next(each for each in (path, *path.parents) if each.exists())
    if existing.is_dir() and not os.access(existing, os.W_OK):
        raise PermissionError(f"{folder}: nothing can be written there; choose another folder.")
