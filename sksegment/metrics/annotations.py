"""Bringing references and estimates into one form."""

from typing import Any

import numpy as np

from sksegment._arrays import Array
from sksegment.segmentation import Segmentation, codes
from sksegment.track import bare_times


def as_segmentation(value: Any, times: Array | None = None) -> Segmentation:
    """Accept a Segmentation, or frame labels between `times` (2 a second by default)."""
    if isinstance(value, Segmentation):
        return value
    labels = np.asarray(value)
    if labels.ndim != 1 or not len(labels) or isinstance(labels[0], Segmentation):
        raise ValueError(
            f"Expected a Segmentation or a label for each frame, not {type(value).__name__} of "
            f"shape {labels.shape}. Read a file with Segmentation.read."
        )
    return Segmentation.from_frames(labels, bare_times(len(labels)) if times is None else times)


def annotators(reference: Any, times: Array | None = None) -> list[Segmentation]:
    """One track's references: a single one, or a list with one for each annotator."""
    if isinstance(reference, list | tuple) and reference and isinstance(reference[0], Segmentation):
        return [as_segmentation(each, times) for each in reference]
    return [as_segmentation(reference, times)]


def differ_in_length(first: float, second: float) -> bool:
    """Whether two durations in seconds are too far apart to be those of one recording."""
    return abs(first - second) > max(10, 0.1 * second)


def runs(segmentation: Segmentation, end: float) -> tuple[Array, Array]:
    """Boundaries and case-blind label codes, cut or stretched to stop at `end`."""
    fitted = Segmentation(segmentation.boundaries, segmentation.labels).with_end(end)
    return fitted.boundaries, codes(label.lower() for label in fitted.labels)
