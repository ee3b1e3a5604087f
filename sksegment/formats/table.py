"""Reading any table of sections: .lab, Audacity, CSV, start-and-label lists and SALAMI."""

from itertools import pairwise

from sksegment.formats import salami
from sksegment.formats.csv import unguarded
from sksegment.formats.shared.cells import SPACE, Row, Table, leading_times, split_table, unquoted
from sksegment.formats.shared.sections import TOLERANCE, Section, from_intervals, until_next
from sksegment.formats.shared.text import LineError, parse_time
from sksegment.segmentation import Segmentation

# Tables without a header, likeliest first: the third is Sonic Visualiser's regions (time, value,
# duration, label), and the fourth has a row number in front.
_LAYOUTS = (
    {"start": 0, "end": 1, "label": 2},
    {"start": 0, "duration": 1, "label": 2},
    {"start": 0, "duration": 2, "label": 3},
    {"start": 1, "end": 2, "label": 3},
)


def loads(text: str) -> Segmentation:
    """Read a table whose columns a header names, or whose numbers show what they are."""
    table = split_table(text)
    columns = table.columns if len(table.columns) > 1 else _guess_columns(table)
    sections = [_section(row, table, columns) for row in table.rows]
    # Audacity's point labels have an end, equal to their start.
    if any(section.end != section.start for section in sections):
        return from_intervals(sections)
    marks = until_next(sections)
    return salami.from_marks(marks) if salami.is_salami(marks) else from_intervals(marks)


def _time(row: Row, cells: list[str], place: int, role: str) -> float:
    cell = cells[place] if place < len(cells) else ""
    seconds = parse_time(cell)
    if seconds is None:
        found = f"{cell[:40]!r} is not a time" if cell else "is missing"
        raise LineError(row.line, f"the {role} {found}; write seconds (11.5) or m:ss (0:11.5).")
    return seconds


def _section(row: Row, table: Table, columns: dict[str, int]) -> Section:
    label_place = next((columns[r] for r in ("label", "value", "function") if r in columns), None)
    cells = _cells(row, table, label_place, max(columns.values()) + 1)
    start = end = _time(row, cells, columns["start"], "start")

    def text(place: int | None) -> str:
        cell = cells[place] if place is not None and place < len(cells) else ""
        return unguarded(cell) if table.delimiter in ",;" else cell

    is_closing = row is table.rows[-1] and "end" in (cell.lower() for cell in cells[:3])
    if is_closing and sum(parse_time(cell) is not None for cell in cells) == 1:
        return Section(row.line, start, start, "End")
    if "duration" in columns:
        end = round(start + _time(row, cells, columns["duration"], "duration"), 9)
    if "end" in columns:
        implied, end = end, _time(row, cells, columns["end"], "end")
        # Spreadsheets round a duration for show, so only a clear difference counts.
        if "duration" in columns and abs(implied - end) > 1:
            raise LineError(
                row.line, f"start and duration give {implied:g} s, but the end is {end:g} s."
            )
    return Section(row.line, start, end, text(label_place), text(columns.get("function")) or None)


def _cells(row: Row, table: Table, label: int | None, n_columns: int) -> list[str]:
    """The cells of a row, with a label that contains the delimiter put together again."""
    cells, n_columns = row.cells, max(n_columns, table.width if table.delimiter != SPACE else 0)
    while len(cells) > n_columns and not cells[-1]:
        cells = cells[:-1]
    extra = len(cells) - n_columns
    if table.delimiter == "," and extra > 0 and sum(c.isdigit() for c in cells) >= 4:
        raise LineError(
            row.line,
            "commas both separate the columns and mark decimals; save with semicolons or tabs.",
        )
    if label is None or extra <= 0:
        return cells
    if table.delimiter == SPACE:
        rest = row.text.split(None, label)[-1]
        whole = unquoted(rest.rsplit(None, n_columns - label - 1)[0])
    elif table.delimiter == "," or n_columns == 2:
        whole = ", ".join(cell for cell in cells[label : label + extra + 1] if cell)
    else:  # Tabs or semicolons doubled to line columns up, or further columns that we ignore.
        return cells if table.columns else [cell for cell in cells if cell]
    return [*cells[:label], whole, *cells[label + extra + 1 :]]


def _guess_columns(table: Table) -> dict[str, int]:
    """The layout under which most sections end where the next one starts."""
    rows = [row._replace(cells=[cell for cell in row.cells if cell]) for row in table.rows]
    counts = [leading_times(row) for row in rows]
    if 2 * sum(count > 1 for count in counts) < len(rows) or (counts[0] == 1 and len(rows) == 2):
        return {"start": 0, "label": 1}
    times = [
        [parse_time(cell) or 0.0 for cell in r.cells[:n]] for r, n in zip(rows, counts, strict=True)
    ]

    def fit(layout: dict[str, int]) -> int:
        first, second, needed = layout.values()
        spans = sorted(
            (row[first], row[second] + row[first] * ("duration" in layout))
            for row in times
            if len(row) >= needed
        )
        return sum(abs(a[1] - b[0]) <= TOLERANCE for a, b in pairwise(spans))

    best = max(_LAYOUTS, key=fit)
    if best is not _LAYOUTS[0] and 2 * fit(best) >= len(rows):
        return best
    if not fit(_LAYOUTS[0]) and counts[-1] == 1 and rows[-1].cells[-1].lower() == "end":
        return {"start": 0, "label": 1}  # The labels are numbers.
    return _LAYOUTS[0]
