"""JAMS (Humphrey and others, 2014), as plain JSON: the jams package takes seconds to import."""

import json
from collections import defaultdict
from collections.abc import Sequence
from typing import Any

import numpy as np

from sksegment._version import __version__
from sksegment.formats.shared.sections import Context, Section, from_intervals
from sksegment.formats.shared.text import MAX_LEVELS
from sksegment.meter import Meter
from sksegment.segmentation import Segmentation, with_functions

#: The key in a result's metadata for the name of its annotator.
ANNOTATOR = "annotator"
_BEAT_NAMESPACES = ("beat", "beat_position")
_SALAMI_ROLES = {
    "segment_salami_upper": "sections",
    "segment_salami_lower": "fine",
    "segment_salami_function": "functions",
}


def dumps(segmentation: Segmentation) -> str:
    """Write the sections and any functions as ``segment_open``, then ``multi_segment`` and
    ``beat``.
    """

    def annotation(role: str, namespace: str, data: list[dict[str, Any]]) -> dict[str, Any]:
        return {
            "namespace": namespace,
            "time": 0.0,
            "duration": segmentation.duration,
            "data": data,
            "annotation_metadata": {"annotation_tools": f"sksegment {__version__}"},
            "sandbox": {"sksegment_role": role},
        }

    annotations = [annotation("sections", "segment_open", _data(segmentation, segmentation.labels))]
    annotations[0]["sandbox"]["sksegment_metadata"] = segmentation.metadata
    if segmentation.functions is not None:
        named = _data(segmentation, segmentation.functions)
        annotations.append(annotation("functions", "segment_open", named))
        if (confidences := segmentation.function_confidence) is not None:
            annotations[-1]["sandbox"]["sksegment_function_confidence"] = confidences.tolist()
    if segmentation.levels != (segmentation,):
        data = [
            row
            for depth, level in enumerate(segmentation.levels)
            for row in _data(level, [{"label": label, "level": depth} for label in level.labels])
        ]
        annotations.append(annotation("levels", "multi_segment", data))
    if (meter := segmentation.meter) is not None:
        data = [
            {"time": time, "duration": 0.0, "value": position, "confidence": None}
            for time, position in zip(meter.beats.tolist(), meter.positions.tolist(), strict=True)
        ]
        annotations.append(annotation("meter", "beat", data))
    about = {"duration": segmentation.duration, "jams_version": "0.3.5"}
    document = {"file_metadata": about, "annotations": annotations, "sandbox": {}}
    return json.dumps(document, indent=1) + "\n"


def _data(segmentation: Segmentation, values: Sequence[Any]) -> list[dict[str, Any]]:
    confidences = (
        [None] * len(values) if segmentation.confidence is None else segmentation.confidence
    )
    return [
        {"time": start, "duration": end - start, "value": value, "confidence": confidence}
        for (start, end), value, confidence in zip(
            segmentation.intervals, values, confidences, strict=False
        )
    ]


def from_document(document: dict[str, Any], context: Context) -> list[Segmentation]:
    """Return one Segmentation for each annotator, in the file's order."""
    groups: list[dict[str, Any]] = []
    latest: dict[str, dict[str, Any]] = {}
    own: dict[str, list[int]] = {}
    hierarchies = []
    for annotation in document["annotations"]:
        namespace = annotation["namespace"]
        if not (namespace.startswith("segment_") or namespace == "multi_segment"):
            continue
        if not annotation["data"]:
            continue
        role = (annotation.get("sandbox") or {}).get("sksegment_role", _SALAMI_ROLES.get(namespace))
        who = repr((annotation.get("annotation_metadata") or {}).get("annotator") or None)
        if role is None and namespace == "multi_segment":
            hierarchies.append((who, annotation))
            continue
        if role is None:
            own.setdefault(who, []).append(len(groups))
            groups.append({"sections": annotation})
            continue
        if who not in latest or role in latest[who]:
            latest[who] = {}
            own.setdefault(who, []).append(len(groups))
            groups.append(latest[who])
        latest[who][role] = annotation
    if not groups and not hierarchies:
        raise ValueError("no annotation has sections (a segment_* or multi_segment namespace).")
    found = dict(enumerate(_combined(group, context) for group in groups))
    for number, (who, annotation) in enumerate(hierarchies, len(groups)):
        # A hierarchy often stands beside its own levels, and is then no second annotation.
        whole = _combined({"sections": annotation}, context)
        own_levels = [n for n in own.get(who, [])[:MAX_LEVELS] if n in found]
        own_levels = [n for n in own_levels if who != repr(None) or _is_level_of(found[n], whole)]
        if not own_levels:
            found[number] = whole
            continue
        if len(found[own_levels[0]].levels) < len(whole.levels):
            levels = [level.with_end(found[own_levels[0]].duration) for level in whole.levels]
            found[own_levels[0]] = found[own_levels[0]].replace(levels=levels)
        for duplicate in own_levels[1:]:
            if _is_level_of(found[duplicate], whole):
                del found[duplicate]
    meter = _meter_of(document)
    return [each.replace(meter=meter) for each in found.values()]


def beats_of(document: dict[str, Any], context: Context) -> tuple[list[float], list[Any]]:
    """Return the times of the first annotation of beats, and what it gives as their positions."""
    found = [a for a in document["annotations"] if a["namespace"] in _BEAT_NAMESPACES]
    if not found:
        raise ValueError("no annotation has beats (the beat or beat_position namespace).")
    if len(found) > 1:
        context.doubt(None, f"of its {len(found)} annotations of beats, the first is read.")
    rows = _rows(found[0])
    values = [row.get("value") for row in rows]
    positions = [value.get("position") if isinstance(value, dict) else value for value in values]
    return [float(row["time"]) for row in rows], positions


def _meter_of(document: dict[str, Any]) -> Meter | None:
    """Return the beats, if there is one annotation of them and it has positions."""
    if sum(a["namespace"] in _BEAT_NAMESPACES for a in document["annotations"]) != 1:
        return None
    try:
        return Meter(*beats_of(document, Context()))
    except (ValueError, TypeError, KeyError):  # The sections are still good.
        return None


def _is_level_of(flat: Segmentation, whole: Segmentation) -> bool:
    return any(
        level.labels == flat.labels and np.allclose(level.boundaries, flat.boundaries, atol=0.01)
        for level in whole.levels
    )


def _rows(annotation: dict[str, Any]) -> list[dict[str, Any]]:
    data = annotation["data"]
    if isinstance(data, dict):  # The dense form: a list for each field.
        return [dict(zip(data, row, strict=True)) for row in zip(*data.values(), strict=True)]
    return list(data)


def _combined(group: dict[str, Any], context: Context) -> Segmentation:
    parts = {role: _levels(annotation, context) for role, annotation in group.items()}
    role = "sections" if "sections" in parts else next(iter(parts))
    top = parts[role][0]
    if "functions" in parts:
        top = with_functions(top, parts["functions"][0])
        of_names = (group["functions"].get("sandbox") or {}).get("sksegment_function_confidence")
        if of_names is not None and len(of_names) == len(top.labels):
            top = top.replace(function_confidence=of_names)
    confidences = [row.get("confidence") for row in group[role]["data"] if isinstance(row, dict)]
    if len(confidences) == len(top.labels) and all(
        isinstance(c, float) and 0 <= c <= 1 for c in confidences
    ):
        top = top.replace(confidence=[*confidences, 1])
    levels = parts.get("levels") or parts[role][1:] + parts.get("fine", []) * (role != "fine")
    if levels and "levels" not in parts:
        levels = [top, *levels]
    notes = (group[role].get("sandbox") or {}).get("sksegment_metadata")
    who = (group[role].get("annotation_metadata") or {}).get("annotator")
    if isinstance(who, dict) and who.get("name") not in (None, ""):
        notes = {ANNOTATOR: str(who["name"]), **(notes or {})}
    return top.replace(levels=[level.with_end(top.duration) for level in levels], metadata=notes)


def _levels(annotation: dict[str, Any], context: Context) -> list[Segmentation]:
    by_depth = defaultdict(list)
    for row in _rows(annotation):
        value = row["value"]
        label, depth = (value["label"], value["level"]) if isinstance(value, dict) else (value, 0)
        start = float(row["time"])
        end = start + float(row["duration"])
        stated = annotation.get("duration")
        if isinstance(stated, float) and abs(stated - end) < 1e-9:
            end = stated  # A sum of floats may miss the end by a bit.
        by_depth[depth].append(Section(None, start, end, "" if label is None else str(label)))
    if len(by_depth) > MAX_LEVELS:
        raise ValueError(f"more than the limit of {MAX_LEVELS} levels; is it an annotation?")
    return [from_intervals(by_depth[depth], context) for depth in sorted(by_depth)]
