"""Finding audio and annotations in folders, with an account of what is passed over."""

import os
import re
import unicodedata
from collections import Counter
from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Any

from sksegment._base.atomic_files import not_found
from sksegment.audio.decode import Decoder
from sksegment.audio.sources import is_audio_file
from sksegment.exceptions import warn
from sksegment.formats import read, read_all
from sksegment.formats.files import ANNOTATION_SUFFIXES, choose_annotator
from sksegment.formats.shared.text import MissingEndError
from sksegment.segmentation import Segmentation, with_functions

# What systems and tools keep for themselves. Any other name may be an album's, dot or no dot.
_SYSTEM_FOLDER = re.compile(
    r"__MACOSX|\$RECYCLE\.BIN|System Volume Information|lost\+found|@eaDir|\.Trash(es|-\d+)?|"
    r"\.(sksegment|git|hg|svn|venv|cache|ipynb_checkpoints|stversions|snapshots?|thumbnails|"
    r"AppleDouble|Spotlight-V100|fseventsd|TemporaryItems)"
)


@dataclass
class Walk:
    """A walk through folders. `skipped` counts what it passed over, and `unreadable` has errors."""

    skipped: Counter[str] = field(default_factory=Counter)
    unreadable: list[str] = field(default_factory=list)

    def files(self, folder: str | os.PathLike[str]) -> Iterator[Path]:
        """Yield every file under a folder, in a fixed order.

        Links are followed, each folder once.
        """
        if not os.path.isdir(folder):
            raise not_found(folder, "check its name", "folder")
        seen: set[str] = set()
        roots = [Path(folder)]
        for root in roots:  # Links join the end, so a folder is known by its own name first.
            for parent, folders, names in os.walk(root, onerror=self._note):
                if (real := os.path.realpath(parent)) in seen:
                    self.skipped["links to folders already done"] += 1
                    folders.clear()
                    continue
                seen.add(real)
                wanted = sorted(name for name in folders if not _SYSTEM_FOLDER.fullmatch(name))
                self.skipped.update(["system folders"] * len({*folders} - {*wanted, ".sksegment"}))
                roots += [Path(parent, name) for name in wanted if Path(parent, name).is_symlink()]
                folders[:] = wanted
                yield from (Path(parent, name) for name in sorted(names))

    def _note(self, error: OSError) -> None:
        self.unreadable.append(f"{error.filename}: {error.strerror}; this folder was not read.")


def walk(folder: str | os.PathLike[str]) -> list[Path]:
    """Return every file under a folder but macOS's companions. A closed subfolder warns."""
    tour = Walk()
    files = [path for path in tour.files(folder) if not path.name.startswith("._")]
    for message in tour.unreadable:
        warn(message)
    return files


def audio_duration(source: Any) -> float:
    """Return the length in seconds, by decoding, since a header may be wrong."""
    decoder = Decoder(source)
    for _ in decoder:
        pass
    return decoder.duration


def _stem(path: Path, folder: str | os.PathLike[str]) -> str:
    # macOS stores accents apart from their letters, and other systems do not.
    return unicodedata.normalize("NFC", path.relative_to(folder).with_suffix("").as_posix())


def find_annotations(
    folder: str | os.PathLike[str],
    keep: Collection[str] = (),
    suffixes: Sequence[str] = ANNOTATION_SUFFIXES,
) -> dict[str, list[Path]]:
    """Return the annotation files by relative stem: the main one, then its other levels.

    ``NAME.fine``, ``NAME.1``, ``NAME.2``, … and ``NAME.functions`` belong to ``NAME``, unless
    they are among the stems to `keep`. Of files with one stem, the first of `suffixes` counts.
    """
    files = [path for path in walk(folder) if path.suffix.lower() in suffixes]
    files.sort(key=lambda path: suffixes.index(path.suffix.lower()), reverse=True)
    by_stem = {_stem(path, folder): path for path in files}
    used = {path: by_stem[_stem(path, folder)] for path in sorted(files)}
    warn_of_unpaired(
        "files beside another annotation of the same name; move that one away to use them, or "
        "choose a suffix",
        [f"{path} (for {other.name})" for path, other in used.items() if other != path],
    )
    groups: dict[str, list[Path]] = {}
    for stem in sorted(by_stem, key=lambda stem: (len(stem), stem)):
        part = re.fullmatch(r"(.+)\.(fine|functions|\d{1,2})", stem)
        owner = part[1] if part and part[1] in groups and stem not in keep else stem
        groups.setdefault(owner, []).append(by_stem[stem])
    return dict(sorted(groups.items()))


def read_annotation(
    paths: list[Path], encoding: str | None = None, end: Callable[[], float] | None = None
) -> Segmentation | list[Segmentation]:
    """Read one group of `find_annotations`; a list if it has several annotators.

    `end` is asked for the recording's length, if the file has only starts.
    """
    try:
        found = read_all(paths[0], encoding=encoding)
    except MissingEndError:
        if end is None:
            raise
        found = read_all(paths[0], encoding=encoding, duration=end())
    if len(found) > 1:
        return found
    main = found[0]
    parts = {
        path.stem.rpartition(".")[2]: read(
            path, encoding=encoding, duration=main.duration
        ).with_end(main.duration)
        for path in paths[1:]
    }
    if (names := parts.pop("functions", None)) is not None:
        main = with_functions(main, names)
    if "fine" in parts:
        return main.replace(levels=[*main.levels, *parts["fine"].levels])
    return (
        main.replace(levels=[part.replace(levels=()) for part in parts.values()]) if parts else main
    )


def warn_of_unpaired(what: str, names: list[str]) -> None:
    """Name what was left out."""
    if names:
        more = f", and {len(names) - 20} more" if len(names) > 20 else ""
        warn(f"Left out {what}: {', '.join(names[:20])}{more}.", stacklevel=3)


def load_folder(
    audio: str | os.PathLike[str],
    annotations: str | os.PathLike[str] | None = None,
    *,
    annotator: int | str | None = None,
    suffix: str | None = None,
    encoding: str | None = None,
) -> tuple[list[Path], list[Any]]:
    """Pair audio files with annotations of the same stem, in a folder and its subfolders.

    ``NAME.fine.lab`` becomes a finer level, and ``NAME.functions.lab`` the function labels. A
    warning names what could not be paired, and any choice that was made for you.

    Parameters
    ----------
    audio : path
        The folder of audio.
    annotations : path, optional
        The folder of annotations, if they do not lie beside the audio.
    annotator : int or str, optional
        Which annotator to take from each file: a name, or a position from 0. A file that lacks that
        one is left out. By default, all are kept.
    suffix : str, optional
        Which set of annotations to take, where a recording has several files: what follows the
        recording's stem, such as ".jams", ".fine.lab" or "_second.txt".
    encoding : str, optional
        The code page of the text, such as "cp1251". UTF-8, UTF-16 and Windows-1252 need none.

    Returns
    -------
    X : list of Path
        The audio files.
    y : list of Segmentation
        Their annotations. An item is a list where a file has several annotators. The `metadata` of
        each names its "annotation_file", and its "annotator" if the file does.

    Examples
    --------
    >>> from sksegment.datasets import load_folder
    >>> X, y = load_folder("my_corpus")
    >>> X[0].name, y[0].labels
    ('song0.wav', ('A', 'B', 'A'))
    """
    recordings = {path: _stem(path, audio) for path in walk(audio) if is_audio_file(path)}
    folder = audio if annotations is None else annotations
    if suffix is None:
        groups = find_annotations(folder, {*recordings.values()})
    else:
        groups = _annotations_ending_in(folder, {*recordings.values()}, suffix)
    paired: dict[str, Path] = {}
    for path, stem in recordings.items():
        # The first is the name that a batch gives where song.mp3 lies beside song.flac.
        key = next((key for key in (stem + path.suffix, stem) if key in groups), None)
        if key is not None:
            paired.setdefault(key, path)
    if not paired:
        raise ValueError(
            f"{audio}: found {len(recordings)} audio files and {len(groups)} annotations, but no "
            "pair. Name them alike, in the same subfolders, such as song.mp3 and "
            f"song{suffix or '.lab'}, or give what follows the stem as suffix= (--suffix), such "
            'as "_second.lab".'
        )
    used = set(paired.values())
    warn_of_unpaired(
        "audio with no annotation of its own", [str(p) for p in recordings if p not in used]
    )
    warn_of_unpaired(
        "annotations with no audio", [str(groups[k][0]) for k in groups if k not in paired]
    )
    numbered = [key for key in paired if any(_is_numbered(path) for path in groups[key][1:])]
    if numbered:
        warn(
            f"Numbered files such as {groups[numbered[0]][-1]} are read as the levels of one "
            'hierarchy. If they are by different annotators, choose one, as with suffix=".1.lab".'
        )
    X, y, missing = [], [], []
    for key, path in paired.items():
        found = read_annotation(groups[key], encoding, partial(audio_duration, path))
        note = {"annotation_file": groups[key][0].name}
        found = [each.replace(metadata=each.metadata | note) for each in _listed(found)]
        if annotator is not None:
            try:
                found = [choose_annotator(found, annotator, str(groups[key][0]))]
            except ValueError as error:
                missing.append((str(groups[key][0]), error))
                continue
        X.append(path.absolute())  # Absolute, since a worker may have started in another folder.
        y.append(found if len(found) > 1 else found[0])
    if not X:
        raise missing[0][1]
    warn_of_unpaired(f"files with no annotator {annotator!r}", [name for name, _ in missing])
    if n_several := sum(isinstance(truth, list) for truth in y):
        warn(
            f"{n_several} of {len(y)} files have several annotators. All are kept, and a score is "
            "their mean; choose one with annotator= (--annotator)."
        )
    return X, y


def _listed(found: Segmentation | list[Segmentation]) -> list[Segmentation]:
    return found if isinstance(found, list) else [found]


def _is_numbered(path: Path) -> bool:
    return Path(path.stem).suffix[1:].isdecimal()


def _annotations_ending_in(
    folder: str | os.PathLike[str], stems: Collection[str], suffix: str
) -> dict[str, list[Path]]:
    """Return what `find_annotations` does, for one set of files."""
    if not isinstance(suffix, str) or not suffix:
        raise ValueError(f'suffix={suffix!r} is not valid; give one ending, such as ".jams".')
    suffix = f".{suffix}" if f".{suffix}".lower() in ANNOTATION_SUFFIXES else suffix
    if suffix.lower() in ANNOTATION_SUFFIXES:
        return find_annotations(folder, stems, [suffix.lower()])
    names = {
        unicodedata.normalize("NFC", path.relative_to(folder).as_posix()): path
        for path in walk(folder)
    }
    return {
        name[: -len(suffix)]: [path]
        for name, path in names.items()
        if name.lower().endswith(suffix.lower())
    }
