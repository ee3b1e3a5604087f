"""Choosing the reader by a file's content, and the writer by its name."""

import os
import re
import warnings
from collections.abc import Callable
from pathlib import Path

from sksegment._atomic import write_atomically
from sksegment.formats import csv, cue, ffmetadata, jams, json, lab, table
from sksegment.formats.shared.text import named, parse_json, read_text
from sksegment.segmentation import Segmentation

# In the order in which a file is preferred where a recording has several.
ANNOTATION_SUFFIXES = (".lab", ".jams", ".json", ".csv", ".tsv", ".txt")
WRITERS: dict[str, Callable[[Segmentation], str]] = {
    "lab": lab.dumps,
    "txt": lab.dumps,
    "csv": csv.dumps,
    "json": json.dumps,
    "jams": jams.dumps,
    "cue": cue.dumps,
    "ffmetadata": ffmetadata.dumps,
}


def read_all(path: str | os.PathLike[str]) -> list[Segmentation]:
    """Read an annotation file of any known format: one Segmentation for each annotator."""
    try:
        text = read_text(path)
        is_json = re.match(r'\s*(\{|\[\s*[\[{"\d\]])', text[:1000])
        return _from_json(text) if is_json else [table.loads(text)]
    except ValueError as error:
        raise named(path, error) from None


def _from_json(text: str) -> list[Segmentation]:
    document = parse_json(text)
    try:
        if isinstance(document, dict) and document.get("format") == json.FORMAT:
            return [json.from_document(document)]
        if isinstance(document, dict) and "annotations" in document:
            return jams.from_document(document)
    except KeyError as error:
        raise ValueError(f"the field {error} is missing; export the file again.") from None
    except (TypeError, AttributeError, OverflowError):
        raise ValueError("a field has the wrong type; export the file again.") from None
    raise ValueError("this JSON is neither JAMS nor sksegment's own; convert it to CSV.")


def read(path: str | os.PathLike[str], *, annotator: int | None = None) -> Segmentation:
    """Read one annotation. Of several, `annotator` picks one; else the first, with a warning."""
    found = read_all(path)
    if annotator is None and len(found) > 1:
        warnings.warn(
            f"{path} has {len(found)} annotators; reading the first. Choose one with annotator= "
            "(--annotator), or use sksegment.formats.read_all.",
            stacklevel=2,
        )
    if not 0 <= (annotator or 0) < len(found):
        raise ValueError(f"{path} has no annotator {annotator}; use 0 to {len(found) - 1}.")
    return found[annotator or 0]


def dumps(segmentation: Segmentation, format: str) -> str:
    """The text of a file in lab, txt, csv, json, jams, cue or ffmetadata format."""
    if format not in WRITERS:
        raise ValueError(
            f"Cannot write the format {format!r}; use one of {', '.join(WRITERS)}. "
            "Pictures and pages come from sksegment.display."
        )
    return WRITERS[format](segmentation)


def write(
    segmentation: Segmentation, path: str | os.PathLike[str], *, format: str | None = None
) -> None:
    """Write atomically, in UTF-8, in `format` or else the one that the suffix names."""
    text = dumps(segmentation, format or Path(path).suffix.lower().removeprefix("."))
    write_atomically(path, text.encode(errors="replace"))
