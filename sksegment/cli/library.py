"""Where the results of a batch go: a file each, one for all, and receipts of what is done."""

import hashlib
import itertools
import json
import os
import re
import time
import unicodedata
from argparse import Namespace
from collections import Counter
from collections.abc import Callable, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

from sksegment._base.atomic_files import write_atomically
from sksegment.audio.sources import content_digest, is_audio_file
from sksegment.cli.messages import report
from sksegment.cli.rendering import suffix_of
from sksegment.datasets.folder import Walk
from sksegment.formats import read, rekordbox

RECEIPTS = ".sksegment"


class Job(NamedTuple):
    """A recording, and the name of its results under the output folder, without a suffix.

    `data` holds the audio if it came from standard input.
    """

    source: str
    stem: str
    data: bytes | None = None

    def audio(self, folder: str) -> str | bytes:
        """Return the audio, for a worker that may have started in another folder than `folder`."""
        if self.data is not None:
            return self.data
        return self.source if os.getcwd() == folder else os.path.join(folder, self.source)


def plan(inputs: Sequence[str], walk: Walk | None = None) -> tuple[list[Job], list[str]]:
    """Return the jobs, with no two of one name, and the folders that hold no audio.

    `walk` learns what was passed over.
    """
    walk = walk or Walk()
    found: dict[str, tuple[str, Path]] = {}
    empty = []
    for given in inputs:
        if not os.path.isdir(given):
            found.setdefault(os.path.abspath(given), (given, Path(os.path.basename(given) or "_")))
            continue
        files = list(walk.files(given))
        paths = [path for path in files if is_audio_file(path)]
        walk.skipped.update(_kind(path) for path in files if not is_audio_file(path))
        empty += [given] * (not paths)
        for path in paths:
            found.setdefault(os.path.abspath(path), (str(path), path.relative_to(given)))
    sources, places = [s for s, _ in found.values()], [place for _, place in found.values()]
    stems = [str(place.with_suffix("")) for place in places]
    # Without the drive, since paths on two of Windows' drives have no common folder.
    paths_on_drive = [os.path.splitdrive(path)[1] for path in found]
    root = os.path.commonpath([os.path.dirname(path) for path in paths_on_drive] or ["."])
    longer_names: list[Callable[[int], str]] = [
        lambda index: str(places[index]),
        lambda index: os.path.relpath(paths_on_drive[index], root),
        lambda index: f"{stems[index]}-{index + 1}",
    ]
    for longer in longer_names:
        # Compared as the least careful file system does; NAME.1 and NAME.fine belong to NAME.
        keys = [unicodedata.normalize("NFC", stem).casefold() for stem in stems]
        counts = Counter(keys)
        for index, key in enumerate(keys):
            if counts[key] > 1 or (
                (base := re.sub(r"\.(\d\d?|fine|functions)$", "", key)) != key and base in counts
            ):
                stems[index] = longer(index)
    return [Job(*pair) for pair in zip(sources, stems, strict=True)], empty


def _kind(path: Path) -> str:
    return "hidden" if path.name.startswith(".") else path.suffix.lower() or "without a suffix"


def _digest(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()


class Library:
    """An output folder. A result is done if its receipt names this audio and these settings."""

    def __init__(self, folder: str, format: str, settings: dict[str, Any], overwrite: bool) -> None:
        self._folder, self._format, self._overwrite = Path(folder), format, overwrite
        self._settings = _digest(json.dumps(settings, sort_keys=True).encode())
        self._swept: set[Path] = set()
        if self._folder.exists() and not self._folder.is_dir():
            raise ValueError(f"{folder}: this is a file; the results need a folder.")
        self._folder.mkdir(parents=True, exist_ok=True)

    def is_done(self, job: Job) -> bool:
        """Tell whether the files are there, unchanged, and would come out the same again."""
        receipt = self._receipt(job)
        try:
            return (
                not self._overwrite
                and receipt["settings"] == self._settings
                and all(self._on_disk(job, end) == d for end, d in receipt["files"].items())
                and receipt["audio"] == content_digest(job.audio(os.getcwd()))
            )
        except (KeyError, OSError, ValueError):
            return False

    def store(self, job: Job, audio: str, files: dict[str, bytes], inputs: Sequence[str]) -> None:
        """Write one job's files, given by their endings, unless that would lose someone's work."""
        old = self._receipt(job)
        source = _digest(os.fsencode(os.path.abspath(job.source)))
        # The same sound in a new place is the same recording, and so is a new take in the old.
        is_foreign = bool(old) and old.get("audio") != audio and old.get("source") != source
        ours = {*old.get("files", {}).items(), *old.get("replaced", {}).items()}
        new = {ending: _digest(data) for ending, data in files.items()}
        present = {end: self._on_disk(job, end) for end in {*new, *(end for end, _ in ours)}}
        for ending, digest in present.items():
            path = self._path(job, ending)
            if digest is not None and is_foreign and not self._overwrite:
                raise ValueError(
                    f"{path} is the result for another recording of that name; use another "
                    "output folder, or add --overwrite to replace it."
                )
            if digest is None or ending not in new:
                continue
            if any(map(path.samefile, filter(os.path.exists, (job.source, *inputs)))):
                raise ValueError(
                    f"{path} is an input, and is never overwritten; use another folder."
                )
            if not (self._overwrite or digest == new[ending] or (ending, digest) in ours):
                raise ValueError(
                    f"{path} was edited, or made elsewhere; add --overwrite to replace it."
                )
        replaced = {end: digest for end, digest in present.items() if (end, digest) in ours}
        receipt = {"version": 1, "audio": audio, "source": source, "settings": self._settings}
        # The receipt goes first. If we are killed, its digests show which files are not new yet.
        self._prepare(self._receipt_path(job).parent)
        text = json.dumps(receipt | {"files": new, "replaced": replaced})
        write_atomically(self._receipt_path(job), text.encode())
        for ending in replaced.keys() - new.keys():
            self._path(job, ending).unlink()
        for ending, data in files.items():
            write_atomically(self._path(job, ending), data)

    def result(self, job: Job) -> Path:
        """Return a job's main file."""
        return self._path(job, f".{suffix_of(self._format)}")

    def _prepare(self, receipts: Path) -> None:
        """Make a folder, and clear away what a killed run left half written in it."""
        if receipts not in self._swept:
            receipts.mkdir(parents=True, exist_ok=True)
            for folder in (receipts, receipts.parent):
                for partial in folder.glob(".sksegment-*.part"):
                    with suppress(OSError):
                        if partial.stat().st_mtime < time.time() - 60:  # Not another run's.
                            partial.unlink()
            self._swept.add(receipts)

    def _path(self, job: Job, ending: str) -> Path:
        return self._folder / (job.stem + ending)

    def _on_disk(self, job: Job, ending: str) -> str | None:
        path = self._path(job, ending)
        return content_digest(path) if path.is_file() else None

    def _receipt_path(self, job: Job) -> Path:
        # By the format and not its suffix, so that one format never replaces another's file.
        result = self._path(job, f".{self._format}")
        return result.parent / RECEIPTS / _digest(os.fsencode(result.name))[:32]

    def _receipt(self, job: Job) -> dict[str, Any]:
        try:
            receipt = dict(json.loads(self._receipt_path(job).read_bytes()))
            endings = [*receipt["files"].keys(), *receipt["replaced"].keys()]
        except (OSError, ValueError, TypeError, KeyError, AttributeError):
            return {}
        return receipt if all(re.fullmatch(r"(\.\w+)+", end) for end in endings) else {}


def write_overview(
    args: Namespace, library: Library, jobs: list[Job], inputs: Sequence[str]
) -> None:
    """Write the overview of the results of `jobs`, whether this run made them or an earlier one."""
    if not jobs:
        return
    if args.format == "rekordbox":
        stem, ending = "rekordbox", ".xml"
        text = rekordbox.collection(
            [(job.source, read(library.result(job))) for job in jobs], hot_cues=args.hot_cues
        )
    else:
        from sksegment.display.report import html_index

        taken = {job.stem.casefold() for job in jobs}
        stems = ("index" + "_" * count for count in itertools.count())
        stem, ending = next(stem for stem in stems if stem not in taken), ".html"
        text = html_index({f"{job.stem}.html": library.result(job) for job in jobs}, stem + ending)
    # It replaces an earlier one of the same inputs, unless that was edited.
    given = repr(sorted(map(os.path.abspath, args.inputs)))
    overview = Library(args.output_dir, f"{args.format}-overview", {}, args.overwrite)
    overview.store(
        Job(jobs[0].source, stem), given, {ending: text.encode(errors="replace")}, inputs
    )
    report(args, f"wrote {os.path.join(args.output_dir, stem + ending)}")
