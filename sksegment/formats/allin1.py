"""The JSON of All-In-One (Kim and Nam, 2023)."""

from typing import Any

from sksegment.formats.shared.sections import Context, Section, from_intervals
from sksegment.segmentation import Segmentation


def from_document(document: dict[str, Any], context: Context) -> Segmentation:
    """Its labels name functions, and stand as the labels here too."""
    sections = [
        Section(None, float(row["start"]), float(row["end"]), str(row["label"] or ""))
        for row in document["segments"]
    ]
    return from_intervals(sections, context)
