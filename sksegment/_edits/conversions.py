"""A Segmentation in other forms: as sections, a dict, a table, and a timeline in HTML."""

from __future__ import annotations

import html
from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

import numpy as np

from sksegment._base.appearance import bar_step, clock, ink, section_colors, tick_step
from sksegment._base.arrays import Array
from sksegment._base.extras import require
from sksegment._edits.counting import first_bars
from sksegment.meter import bars_between
from sksegment.section import Section

if TYPE_CHECKING:
    from sksegment.segmentation import Segmentation

_MOST_TICKS = 12
JSON_FORMAT = "sksegment.segmentation"
JSON_VERSION = 2
# A bar's beats are counted as fractions, whose sum has a rounding error.
_BAR_DECIMALS = 6


def timeline_html(song: Segmentation) -> str:
    """Return a ruler in time, one in bars if there is a meter, and a cell for each section."""
    times = np.arange(0, song.duration, tick_step(song.duration, _MOST_TICKS))
    rulers = _ruler([(time, clock(time)) for time in times], song.duration)
    if song.meter is not None:
        lines = song.meter.downbeats
        numbers = range(0, len(lines), bar_step(len(lines), _MOST_TICKS))
        marks = [(lines[n], f"{'bar ' * (n == 0)}{n + 1}") for n in numbers]
        rulers += _ruler(marks, song.duration)
    fills = section_colors(song.labels, song.functions)
    cells = "".join(
        f'<div title="{html.escape(caption)}, {clock(start)} to {clock(end)}" style="flex:'
        f"{end - start:.3f} 0 0;min-width:0;overflow:hidden;white-space:nowrap;box-shadow:"
        f"inset -1px 0 #fff;padding:.5em 0;text-indent:.3em;background:{fill};"
        f'color:{ink(fill)}">{html.escape(caption)}</div>'
        for (start, end), fill, caption in zip(song.intervals, fills, song._captions(), strict=True)
    )
    row = f'<div style="display:flex">{cells}</div>'
    return f'<div style="width:100%;font:13px sans-serif">{rulers}{row}</div>'


def _ruler(marks: Iterable[tuple[float, str]], duration: float) -> str:
    ticks = "".join(
        f'<span style="position:absolute;left:{time / duration:.3%};padding-left:3px;'
        f'border-left:1px solid">{text}</span>'
        for time, text in marks
    )
    style = "position:relative;height:16px;overflow:hidden;white-space:nowrap;font-size:11px"
    return f'<div style="{style};opacity:.7">{ticks}</div>'


def sections_of(song: Segmentation) -> tuple[Section, ...]:
    """Return a row of plain Python values for each section."""
    unknown = [None] * len(song.labels)
    meter = song.meter
    bars = None if meter is None else bars_between(meter, song.boundaries).round(_BAR_DECIMALS)
    numbers = [_listed(each) for each in (song.confidence, song.function_confidence, bars)]
    columns = [*song.intervals.T.tolist(), song.labels, song.functions, *numbers]
    # The confidence has one more item than there are sections, for the end.
    return tuple(Section(*row) for row in zip(*(each or unknown for each in columns), strict=False))


def data_frame_of(song: Segmentation) -> Any:
    """Return the sections as a pandas DataFrame, whose columns do not depend on what is known."""
    pandas = require("pandas", extra="tables", purpose="to_dataframe")
    table = pandas.DataFrame(sections_of(song))
    table.insert(2, "duration", table["end"] - table["start"])
    table["first_bar"] = pandas.array(first_bars(song), "Int64")
    return table.astype(dict.fromkeys(["confidence", "function_confidence", "bars"], float))


def document_of(song: Segmentation) -> dict[str, Any]:
    """Return every field, with the format's name and version first."""
    levels, meter = () if song.levels == (song,) else song.levels, song.meter
    return {
        "format": JSON_FORMAT,
        "version": JSON_VERSION,
        **_fields(song),
        "levels": [_fields(level) for level in levels],
        "meter": meter and {"beats": meter.beats.tolist(), "positions": meter.positions.tolist()},
    }


def _fields(song: Segmentation) -> dict[str, Any]:
    return {
        "boundaries": song.boundaries.tolist(),
        "labels": list(song.labels),
        "functions": None if song.functions is None else list(song.functions),
        "confidence": _listed(song.confidence),
        "function_confidence": _listed(song.function_confidence),
        "metadata": song.metadata,
    }


def _listed(values: Array | None) -> Any:
    return None if values is None else values.tolist()
