"""Annotations that are already in memory: mir_eval's intervals, data frames, dicts and JAMS.

They are mended or refused by the same rules as a file.
"""

import json
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from datetime import timedelta
from typing import Any

import numpy as np

from sksegment._base.parameters import check_number
from sksegment.formats import json as own_json
from sksegment.formats import recognition, records
from sksegment.formats.files import read_all
from sksegment.formats.shared import sections
from sksegment.formats.shared.sections import Context, Section
from sksegment.formats.shared.text import json_fields, named, warn_of
from sksegment.segmentation import Segmentation, letters


@contextmanager
def _reading(name: str, duration: float | None = None) -> Iterator[Context]:
    """Report errors and doubts as for a file of this name, whose lines are the rows from 1."""
    check_number("duration", duration, 0, above=True, also=[None])
    context = Context(duration)
    try:
        yield context
    except ValueError as error:
        raise named(name, error) from None
    warn_of(name, context.doubts)


def are_intervals(value: Any) -> bool:
    """Tell whether this is an array or a nested list of numbers, of shape (n, 2)."""
    try:
        array = np.asarray(value)
    except ValueError:
        return False
    return array.ndim == 2 and array.shape[1] == 2 and array.dtype.kind in "iuf"


def are_levels(value: Any) -> bool:
    """Tell whether this is a list with the intervals of each level of a hierarchy."""
    return isinstance(value, list | tuple) and bool(value) and all(map(are_intervals, value))


def are_labelled_intervals(value: Any) -> bool:
    """Tell whether this is mir_eval's pair of intervals and labels, for one level or several."""
    if not isinstance(value, tuple | list) or len(value) != 2 or are_intervals(value[1]):
        return False
    return are_intervals(value[0]) or are_levels(value[0])


def from_intervals(intervals: Any, labels: Any = None) -> Segmentation:
    """Convert intervals and labels, or a list of each for the levels of a hierarchy."""
    if are_levels(intervals):
        labels = [None] * len(intervals) if labels is None else labels
        if len(labels) != len(intervals):
            raise ValueError(f"intervals has {len(intervals)} levels; give labels for each.")
        levels = [from_intervals(*level) for level in zip(intervals, labels, strict=True)]
        return levels[0].replace(levels=[level.with_end(levels[0].duration) for level in levels])
    if not are_intervals(intervals):
        raise ValueError(
            "intervals must have the shape (n_sections, 2), with a start and an end in seconds in "
            "each row. For a list of boundaries, use Segmentation(boundaries, labels)."
        )
    spans = np.asarray(intervals, float).tolist()
    texts = letters(range(len(spans))) if labels is None else [*map(str, labels)]
    if len(texts) != len(spans):
        raise ValueError(f"There are {len(spans)} intervals and {len(texts)} labels; pair them.")
    with _reading("intervals") as context:
        rows = [
            Section(number, start, end, text)
            for number, ((start, end), text) in enumerate(zip(spans, texts, strict=True), 1)
        ]
        return sections.from_intervals(rows, context)


def from_dataframe(table: Any, duration: float | None = None) -> Segmentation:
    """Convert a pandas or polars table, whose columns are known by their names as in a CSV file."""
    if not hasattr(table, "columns"):
        raise ValueError(f"Expected a data frame, not {type(table).__name__}.")
    if hasattr(table, "iloc"):
        table = table.reset_index(drop=table.index.name in (None, *table.columns))
        rows = table.astype(object).where(table.notna(), None).to_dict("records")
    else:
        rows = table.to_dicts()
    rows = [{str(name): _in_seconds(cell) for name, cell in row.items()} for row in rows]
    with _reading("the data frame", duration) as context, json_fields():
        if (found := records.from_document(rows, context)) is None:
            raise ValueError(
                f"it has {len(rows)} rows and the columns {[*table.columns]}; name them start, "
                "end and label, and give at least one row."
            )
    if [row.get("start") for row in rows] != found.boundaries[:-1].tolist():
        return found
    # These are the further columns of `Segmentation.to_dataframe`.
    for name, after in (("confidence", [1.0]), ("function_confidence", [])):
        values = [row.get(name) for row in rows]
        if all(isinstance(value, float) and 0 <= value <= 1 for value in values):
            found = found.replace(**{name: values + after})
    return found


def _in_seconds(cell: Any) -> Any:
    return cell.total_seconds() if isinstance(cell, timedelta) else cell


def from_dict(document: Any, duration: float | None = None) -> list[Segmentation]:
    """Convert what a JSON file of any known layout holds, or the arguments of a constructor."""
    if not isinstance(document, Mapping | list):
        raise ValueError(f"Expected a dict, not {type(document).__name__}.")
    if isinstance(document, Mapping):
        if "intervals" in document:
            return [from_intervals(document["intervals"], document.get("labels"))]
        document = {
            name: value.tolist() if hasattr(value, "tolist") else value
            for name, value in document.items()
        }
        if "boundaries" in document:
            document = {"format": own_json.FORMAT, "version": own_json.VERSION} | document
    with _reading("the dict", duration) as context:
        return recognition.from_document(document, context)


def is_jams(value: Any) -> bool:
    """Tell whether this is an object of the package jams."""
    return hasattr(value, "dumps") and hasattr(value, "sandbox")


def from_jams(source: Any) -> list[Segmentation]:
    """Convert a JAMS object, one of its annotations, its dict or its file, for each annotator."""
    if is_jams(source):
        source = json.loads(source.dumps())
    if not isinstance(source, Mapping):
        return read_all(source)
    with _reading("the JAMS object") as context:
        document = {"annotations": source.get("annotations", [source])}
        return recognition.from_document(document, context)
