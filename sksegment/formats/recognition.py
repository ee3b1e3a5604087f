"""Telling the format of an annotation from its text, and calling that format's reader."""

from typing import Any

from sksegment.formats import (
    aist,
    allin1,
    billboard,
    cue,
    ffmetadata,
    jams,
    json,
    ranges,
    reaper,
    records,
    sonic_annotator,
    starts,
    subtitles,
    svl,
    table,
)
from sksegment.formats.shared import timecodes
from sksegment.formats.shared.cells import split_table
from sksegment.formats.shared.lists import one_entry_a_line
from sksegment.formats.shared.sections import Context
from sksegment.formats.shared.text import is_json, json_fields, lines_of
from sksegment.segmentation import Segmentation

# These formats have a mark of their own, and are tried in order. Anything else is read as a table.
_MARKED_FORMS = (ffmetadata, cue, subtitles, billboard, aist)
_TYPED_FORMS = (sonic_annotator, ranges, starts)


def parse(text: str, context: Context) -> list[Segmentation]:
    """Return each annotator's sections from the text of a file of any known format."""
    if is_json(text):
        return from_document(records.parse_document(text), context)
    return [_from_text(text, context)]


def _from_text(text: str, context: Context) -> Segmentation:
    if svl.recognizes(text):
        return svl.loads(text, context)
    if text.lstrip().startswith("<"):
        raise ValueError("a page or unknown XML; give the sections as lab, CSV or JSON.")
    lines = lines_of(text)
    for form in _MARKED_FORMS:
        if form.recognizes(lines):
            found: Segmentation = form.from_lines(lines, context)
            return found
    lines = one_entry_a_line(timecodes.in_seconds(lines, context))
    for form in _TYPED_FORMS:
        if form.recognizes(lines):
            typed: Segmentation = form.from_lines(lines, context)
            return typed
    cells = split_table(lines, context)
    if reaper.recognizes(cells):
        return reaper.from_table(cells, context)
    return table.from_table(cells, context)


def from_document(document: Any, context: Context) -> list[Segmentation]:
    """Return each annotator's sections from parsed JSON of any known layout."""
    with json_fields():
        if isinstance(document, dict) and document.get("format") == json.FORMAT:
            return [json.from_document(document)]
        if isinstance(document, dict) and "annotations" in document:
            return jams.from_document(document, context)
        if isinstance(document, dict) and "segments" in document:
            return [allin1.from_document(document, context)]
        if found := records.from_document(document, context):
            return [found]
    raise ValueError(
        "this JSON is not JAMS, All-In-One's or sksegment's, nor a table with a start and a label; "
        "convert it to CSV."
    )
