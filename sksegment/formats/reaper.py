"""REAPER's list of regions and markers, whose times are in the unit of its ruler."""

import csv
import io
import re

from sksegment._base.appearance import clock, label_colors
from sksegment._edits.counting import numbered
from sksegment.formats.csv import guarded, unguarded
from sksegment.formats.shared.cells import Row, Table
from sksegment.formats.shared.sections import Context, Section, from_intervals, from_marks
from sksegment.formats.shared.text import LineError, one_line, time_in
from sksegment.segmentation import Segmentation

_OTHER_UNITS = {
    "bars and beats": re.compile(r"-?\d+\.\d+\.\d+"),
    "timecode frames": re.compile(r"\d+:\d+:\d+[:;]\d+"),
    # Seconds always come with decimals, unless a spreadsheet dropped them.
    "samples or frames": re.compile(r"\d{4,}"),
}


def dumps(segmentation: Segmentation) -> str:
    """Return a region for each section, in the colour that its label has everywhere."""
    kinds = segmentation.labels
    if segmentation.functions and list(kinds) == numbered(segmentation.functions):
        kinds = segmentation.functions
    colors, file = label_colors(kinds), io.StringIO()
    writer = csv.writer(file, lineterminator="\n")
    writer.writerow(["#", "Name", "Start", "End", "Length", "Color"])
    rows = zip(segmentation.intervals, segmentation.labels, kinds, strict=True)
    for number, ((start, end), label, kind) in enumerate(rows, 1):
        times = [clock(seconds, 3) for seconds in (start, end, end - start)]
        writer.writerow([f"R{number}", guarded(one_line(label)), *times, colors[kind][1:].upper()])
    return file.getvalue()


def recognizes(table: Table) -> bool:
    """Tell whether a header names the columns, and each row is numbered as R1 or M1."""
    return "start" in table.columns and all(_kind(row, table) for row in table.rows)


def _kind(row: Row, table: Table) -> str:
    """Return the R or M of the row's number, from a column that has no other role."""
    others = (cell for place, cell in enumerate(row.cells) if place not in table.columns.values())
    return next((cell[0] for cell in others if re.fullmatch(r"[RM]\d+", cell)), "")


def from_table(table: Table, context: Context) -> Segmentation:
    """Return the regions if there are any, and else the markers."""

    def cell(row: Row, role: str) -> str:
        place = table.columns.get(role, len(row.cells))
        return row.cells[place] if place < len(row.cells) else ""

    def time(row: Row, role: str) -> float:
        for unit, pattern in _OTHER_UNITS.items():
            if pattern.fullmatch(cell(row, role)):
                raise LineError(
                    row.line,
                    f"REAPER wrote these times in {unit}; set View > Time unit for ruler to "
                    "Seconds, and export the list again.",
                )
        return time_in(cell(row, role), row.line, role)

    regions, markers = [], []
    for row in table.rows:
        start = time(row, "start")
        if _kind(row, table) == "R":
            regions.append(
                Section(row.line, start, time(row, "end"), unguarded(cell(row, "label")))
            )
        else:
            markers.append(Section(row.line, start, start, cell(row, "label")))
    if not regions:
        return from_marks(sorted(markers, key=lambda marker: marker.start), context)
    for marker in markers:
        context.doubt(marker.line, "this marker is left out, since the regions are the sections.")
    return from_intervals(regions, context)
