"""Bringing references and estimates into one form."""

import os
from collections.abc import Hashable, Iterable, Mapping
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np

from sksegment._base.arrays import Array
from sksegment._base.atomic_files import not_found
from sksegment._base.parameters import check_choice
from sksegment.exceptions import warn
from sksegment.formats import objects, read, read_all
from sksegment.formats.files import ANNOTATION_SUFFIXES
from sksegment.segmentation import Segmentation, codes
from sksegment.track import default_times


def as_segmentation(value: Any, times: Array | None = None) -> Segmentation:
    """Accept sections in any form, or frame labels between `times` (2 a second by default)."""
    if isinstance(value, Segmentation):
        return value
    if isinstance(value, str | os.PathLike):
        return read(value, duration=None if times is None else times[-1])
    if objects.are_labelled_intervals(value):
        return objects.from_intervals(*value)
    if objects.is_jams(value):
        return Segmentation.from_jams(value)
    if _is_table(value):
        return objects.from_dataframe(value, None if times is None else times[-1])
    if isinstance(value, Mapping):
        return Segmentation.from_dict(value)
    labels = np.asarray(value, object if isinstance(value, list | tuple) else None)
    if (
        labels.ndim != 1
        or not len(labels)
        or not isinstance(labels[0], Hashable)
        or isinstance(labels[0], Segmentation)
    ):
        raise ValueError(
            f"Expected a Segmentation, an annotation file, (intervals, labels) or a label for each "
            f"frame, not {type(value).__name__} of shape {labels.shape}. For other forms, use "
            "Segmentation.read, from_intervals, from_dict or from_dataframe."
        )
    return Segmentation.from_frames(value, default_times(len(labels)) if times is None else times)


def _is_table(value: Any) -> bool:
    return len(getattr(value, "columns", ())) > 1


def _is_annotation_dict(value: Any) -> bool:
    """Tell the dict of a whole annotation, which holds lists, from the record of one section."""
    return isinstance(value, Mapping) and any(
        isinstance(entry, list | tuple | np.ndarray) for entry in value.values()
    )


def _holds_sections(value: Any) -> bool:
    """Tell whether this is one annotation in memory, which has its own times."""
    is_known = (
        isinstance(value, Segmentation)
        or _is_annotation_dict(value)
        or _is_table(value)
        or objects.is_jams(value)
    )
    return is_known or objects.are_labelled_intervals(value)


def annotators(reference: Any, times: Array | None = None) -> list[Segmentation]:
    """Return one track's references: a single one, or a list with one for each annotator."""
    if isinstance(reference, str | os.PathLike):
        return read_all(reference, duration=None if times is None else times[-1])
    if objects.is_jams(reference):
        return objects.from_jams(reference)
    is_several = isinstance(reference, list | tuple) and not _holds_sections(reference)
    if is_several and not are_frame_labels(reference):
        return [truth for each in reference for truth in annotators(each, times)]
    return [as_segmentation(reference, times)]


def are_frame_labels(reference: Any) -> bool:
    """Tell whether a reference is neither sections nor a file, nor a list of those."""
    if _holds_sections(reference):
        return False
    if isinstance(reference, list | tuple) and reference:
        first = reference[0]
        # A list of texts is a list of labels, unless they are the names of annotation files.
        names_a_file = isinstance(first, str) and first.lower().endswith(ANNOTATION_SUFFIXES)
        return not (names_a_file or isinstance(first, os.PathLike) or _holds_sections(first))
    return not isinstance(reference, str | os.PathLike)


def paired(
    reference: Any, estimate: Any, ends: str, *, as_times: bool = False
) -> list[tuple[Segmentation, Segmentation]]:
    """Pair each annotator with the estimate. With `as_times`, a rising list holds boundaries."""
    check_choice("ends", ends, ("stretch", "pad"))
    found = as_segmentation(_unless_times(estimate, as_times))
    _warn_of_section_labels(reference, estimate)
    pairs = []
    for truth in annotators(_unless_times(reference, as_times)):
        if differ_in_length(found.duration, truth.duration):
            warn(
                f"The reference lasts {truth.duration:,.1f} s and the estimate "
                f"{found.duration:,.1f} s; check that the unit of both is seconds, and that they "
                "are a pair for one recording."
            )
        pairs.append((truth, _padded(found, truth.duration) if ends == "pad" else found))
    return pairs


def _warn_of_section_labels(reference: Any, estimate: Any) -> None:
    """Warn of two lists of texts of unequal length, as mir_eval's labels of sections would be."""
    pair = reference, estimate
    are_lists = all(
        isinstance(each, list | tuple) and each and are_frame_labels(each) for each in pair
    )
    if are_lists and isinstance(reference[0], str) and len(reference) != len(estimate):
        warn(
            f"The lists of {len(reference)} and {len(estimate)} labels are read as frames, 2 a "
            "second. If they label sections, give each with its times, as (intervals, labels)."
        )


def warn_of_levels_as_annotators(reference: Any) -> None:
    """Warn of a list of flat references of which each divides the one before."""
    if not isinstance(reference, list | tuple) or len(truths := annotators(reference)) < 2:
        return
    is_nested = all(
        len(coarse.levels) == 1 and set(coarse.boundaries.round(2)) < set(fine.boundaries.round(2))
        for coarse, fine in pairwise(truths)
    )
    if is_nested:
        warn(
            "A list of references stands for several annotators. If these are the levels of one "
            "hierarchy, give Segmentation.from_intervals([...], [...]), or .replace(levels=[...])."
        )


def warn_of_mispaired_files(X: Any, y: Any) -> None:
    """Warn if an annotation file has the name of another recording than its own."""
    pairs = [
        (Path(audio).stem, Path(truth).stem)
        for audio, truth in zip(X, y, strict=True)
        if isinstance(audio, str | os.PathLike) and is_annotation_path(truth)
    ]
    stems = {stem for stem, _ in pairs}
    if wrong := [pair for pair in pairs if pair[0] != pair[1] and pair[1] in stems]:
        warn(
            f"The recording {wrong[0][0]} is paired with the annotation {wrong[0][1]}. Put X and y "
            "in the same order, or pair them by name with sksegment.datasets.load_folder."
        )


def _unless_times(value: Any, as_times: bool) -> Any:
    """Read a rising list of numbers as boundary times, where frame labels would make no sense."""
    if not are_frame_labels(value):
        return value
    if as_times and objects.are_intervals(value):
        return objects.from_intervals(value)
    if isinstance(value, list | tuple) and value and not np.isscalar(value[0]):
        return value
    numbers = np.asarray(value)
    if numbers.dtype.kind not in "iuf" or numbers.ndim != 1 or len(numbers) < 2:
        return value
    if not np.all(numbers[1:] > numbers[:-1]):
        return value
    could_be_labels = bool(np.all(numbers == numbers.round()))
    as_times &= not (could_be_labels and np.all(np.diff(numbers) == 1))
    if could_be_labels or not as_times:
        warn(
            f"{numbers[:4].tolist()}… could be times or frame labels, and is read as "
            f"{'times in seconds' if as_times else 'frame labels'}; give a Segmentation."
        )
    times = np.union1d(0, numbers)
    return Segmentation(times, range(len(times) - 1)) if as_times else value


def _padded(found: Segmentation, end: float) -> Segmentation:
    """Fill what an estimate leaves with one more section, under a label of its own."""
    if end <= found.duration:
        return found

    def pad(level: Segmentation) -> Segmentation:
        return Segmentation([*level.boundaries, end], [*level.labels, "\0padding"])

    return pad(found).replace(levels=[pad(level) for level in found.levels])


def differ_in_length(first: float, second: float) -> bool:
    """Tell whether two durations in seconds are too far apart to be those of one recording."""
    return abs(first - second) > max(10, 0.1 * second)


def runs(segmentation: Segmentation, end: float) -> tuple[Array, Array]:
    """Return boundaries and case-blind label codes, cut or stretched to stop at `end`."""
    fitted = Segmentation(segmentation.boundaries, segmentation.labels).with_end(end)
    return fitted.boundaries, codes(label.lower() for label in fitted.labels)


def is_annotation_path(value: Any) -> bool:
    """Tell whether this is a path with the suffix of an annotation format."""
    is_path = isinstance(value, str | os.PathLike)
    return is_path and os.path.splitext(value)[1].lower() in ANNOTATION_SUFFIXES


def check_files_exist(annotations: Any) -> None:
    """Raise for a missing annotation file, which a search would only turn into a NaN score."""
    for each in annotations if isinstance(annotations, Iterable) else ():
        if is_annotation_path(each) and not os.path.exists(each):
            raise not_found(each)
