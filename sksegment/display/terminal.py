"""Tables for the terminal, under a coloured bar where colour is welcome."""

import os
import shutil
import sys
from itertools import zip_longest
from string import digits

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from sksegment._base.appearance import clock, ink, marked, printable, section_colors
from sksegment._base.arrays import Array
from sksegment._edits.counting import first_bars, numbered
from sksegment._edits.parts import meter_between
from sksegment.meter import Meter, bars_between
from sksegment.segmentation import Segmentation

# A local tempo is the median of this many beats.
_TEMPO_BEATS = 8
_GAP_BEATS = 3


def wants_color() -> bool:
    """Tell whether to use colour: not when piped, under NO_COLOR, or in a dumb terminal."""
    if not sys.stdout.isatty() or os.environ.get("NO_COLOR") or os.environ.get("TERM") == "dumb":
        return False
    if sys.platform == "win32":  # Its console prints colour codes as text until it is told.
        import colorama

        colorama.just_fix_windows_console()
    return True


def bar(found: Segmentation, width: int) -> str:
    """Return one line of `width` cells, in the 256 colours that every terminal has."""

    def code(color: str) -> int:
        red, green, blue = (max(0, round((value - 55) / 40)) for value in bytes.fromhex(color[1:]))
        return 16 + 36 * red + 6 * green + blue

    fills, cells = section_colors(found.labels, found.functions), []
    edges = (found.boundaries / found.duration * width).round().astype(int)
    for label, fill, size in zip(found.labels, fills, edges[1:] - edges[:-1], strict=True):
        text = ("|" + label.encode("unicode_escape").decode())[:size].ljust(size)
        cells.append(f"\x1b[48;5;{code(fill)};38;5;{code(ink(fill))}m{text}")
    return "".join(cells) + "\x1b[0m"


def table(found: Segmentation) -> list[str]:
    """Return a line for each section, with times both in seconds and as on a player."""
    names = marked(numbered(found.functions or ()), found.function_confidence)
    if found.functions == found.labels:
        texts = {"label": names}
    else:
        texts = {"label": list(found.labels)} | ({"function": names} if names else {})
    columns = [[name, *map(printable, values)] for name, values in texts.items()]
    width = max(map(len, columns[0]))
    times = [f"{clock(start):>7} {start:8.1f} {end:8.1f}" for start, end in found.intervals]
    times.insert(0, f"{'at':>7} {'start':>8} {'end':>8}")
    if found.meter is not None:
        counts = ["bars", *_bar_counts(found.meter, found.boundaries)]
        firsts = ["from bar", *(number or "" for number in first_bars(found))]
        cells = zip(times, firsts, counts, strict=True)
        times = [f"{time} {first:>9} {count:>6}" for time, first, count in cells]
    rows = zip(times, *columns, strict=True)
    return ["  ".join([time, label.ljust(width), *rest]).rstrip() for time, label, *rest in rows]


def _bar_counts(meter: Meter, boundaries: Array) -> list[str]:
    """Format each section's length in bars, with a "+" if a part of it has no pulse."""
    marks = np.union1d(meter.beats, boundaries)
    gaps = marks[:-1][np.diff(marks) > _GAP_BEATS * 60 / meter.tempo]
    has_gap = np.histogram(gaps, boundaries)[0] > 0
    lengths = bars_between(meter, boundaries).round(2)
    return [f"{n:g}{'+' * bool(gap)}" if n else "" for n, gap in zip(lengths, has_gap, strict=True)]


def _width() -> int:
    return max(20, min(shutil.get_terminal_size().columns, 120) - 1)


def describe(found: Segmentation) -> str:
    """Return the bar, if wanted, and the table."""
    return "\n".join([bar(found, _width())] * wants_color() + table(found))


def tempo(meter: Meter | None) -> str:
    """Return one line on the pulse.

    It gives a range if the tempo changes by more than a twentieth.
    """
    if meter is None:
        return "no beat was found"
    line = f"{meter.tempo:.0f} beats a minute"
    if meter.is_steady and len(meter.beats) > 2 * _TEMPO_BEATS:
        line = f"{round(meter.tempo, 1):g} beats a minute, steady"
    elif len(meter.beats) > 2 * _TEMPO_BEATS:
        lengths = np.median(sliding_window_view(np.diff(meter.beats), _TEMPO_BEATS), axis=1)
        slow, fast = np.quantile(60 / lengths, [0.1, 0.9])
        line += f" (from {slow:.0f} to {fast:.0f})" if fast > 1.05 * slow else ""
    if meter.beats_per_bar == 1:
        return line.replace("beats", "bars")
    return f"{line}, {meter.beats_per_bar} a bar"


def compare(truth: Segmentation, found: Segmentation) -> str:
    """Return two segmentations side by side."""
    bars = [f"true  {bar(truth, _width() - 6)}", f"found {bar(found, _width() - 6)}", ""]
    left, right = ["   true", *table(truth)], ["   found", *table(found)]
    rows, width = zip_longest(left, right, fillvalue=""), max(map(len, left)) + 4
    return "\n".join(bars * wants_color() + [f"{a:{width}}{b}".rstrip() for a, b in rows])


def describe_songs(songs: Segmentation, *, with_sections: bool) -> str:
    """Return a line for each song, with its tempo and its form, or else a table of its sections."""
    lines, sections = [bar(songs, _width())] * wants_color(), songs.levels[-1]
    width = max(map(len, [*map(printable, songs.labels), "song"]))
    lines.append(f"{'at':>7} {'length':>7}  song")
    for start, end, label, *_ in songs.sections:
        times = f"{clock(start):>7} {clock(end - start):>7}"
        if not label:
            lines.append(f"{times}  (no music)")
            continue
        lines.append(
            f"{times}  {printable(label):{width}}  {tempo(meter_between(songs.meter, start, end))}"
        )
        inside = [each for each in sections.sections if start <= each.start < end]
        if with_sections:
            functions = numbered([each.function or "" for each in inside])
            for each, function in zip(inside, functions, strict=True):
                name = f"{each.label} {function}".rstrip()
                lines.append(f"{clock(each.start):>7} {clock(each.end - each.start):>7}    {name}")
        else:
            lines.append(
                f"{'':{len(times)}}  {' '.join(each.label.lstrip(digits) for each in inside)}"
            )
    return "\n".join(lines)
