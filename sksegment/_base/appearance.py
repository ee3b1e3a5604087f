"""How times and labels are written and read, the same in a terminal, a file and a page."""

import colorsys
import itertools
import math
import re
from collections.abc import Iterable, Mapping, Sequence

MAX_SECONDS = 1e7
_TIME = re.compile(
    r"([+-]?)(?:(?:(\d{1,6}):)?(\d{1,6}):)?"
    r"((?:\d{1,20}(?:[.,]\d*)?|[.,]\d+)(?:e[+-]?\d{1,3})?) ?(?:s|sec)?",
    re.ASCII | re.IGNORECASE,
)
LOW_CONFIDENCE = 0.5
#: The colour of silence, and of a section without a label.
GREY = "#a9adb4"
#: The steps that a ruler may have, in seconds.
TICK_SECONDS = (1, 2, 5, 10, 15, 30, 60, 120, 300, 600, 900, 1800, 3600, 7200)
# Okabe and Ito's colours, then two of Tol's: distinct under the common colour blindnesses.
_PALETTE = (
    "56b4e9",
    "e69f00",
    "009e73",
    "f0e442",
    "cc79a7",
    "0072b2",
    "d55e00",
    "999933",
    "882255",
)


def parse_time(field: str) -> float | None:
    """Return seconds from ``11.5``, ``11,5``, ``0:11.5`` or ``0:00:11,5``.

    None for anything else.
    """
    match = _TIME.fullmatch(field.strip())
    if match is None:
        return None
    sign, hours, minutes, rest = match.groups()
    seconds = float(rest.replace(",", "."))
    if (minutes and seconds > 60) or (hours and int(minutes) >= 60):
        return None
    if minutes:  # Rounded, so that 1:30.75 is the same number as 90.75.
        seconds = round(int(hours or 0) * 3600 + int(minutes) * 60 + seconds, 9)
    return None if seconds > MAX_SECONDS else -seconds if sign == "-" else seconds


def clock(seconds: float, decimals: int = 0) -> str:
    """Write a time as m:ss, or h:mm:ss from an hour on."""
    minutes, rest = divmod(round(float(seconds), decimals), 60)
    hours, minutes = divmod(int(minutes), 60)
    tail = f"{rest:0{decimals + 3 if decimals else 2}.{decimals}f}"
    return f"{hours}:{minutes:02d}:{tail}" if hours else f"{minutes}:{tail}"


def printable(text: str) -> str:
    """Spell out line breaks and control characters, which a terminal would obey."""
    return "".join(c if c.isprintable() else c.encode("unicode_escape").decode() for c in text)


def label_colors(labels: Iterable[str], slots: dict[str, int] | None = None) -> dict[str, str]:
    """Give each label a colour. A capital letter has the same one in every picture, if it is free.

    `slots` holds the places in the palette of labels that were drawn before, and gains the others.
    """
    slots = {} if slots is None else slots
    names = [name for name in dict.fromkeys(labels) if name and name not in slots]
    for name in names:
        if len(name) == 1 and "A" <= name <= "Z" and ord(name) - ord("A") not in slots.values():
            slots[name] = ord(name) - ord("A")
    taken = set(slots.values())
    free = (slot for slot in itertools.count() if slot not in taken)
    slots |= {name: next(free) for name in names if name not in slots}
    colors = {"": GREY}
    for name, slot in slots.items():
        turn, index = divmod(slot, len(_PALETTE))
        hue, light, saturation = colorsys.rgb_to_hls(
            *(v / 255 for v in bytes.fromhex(_PALETTE[index]))
        )
        light += (1 - light) * (0, 0.6, -0.3, 0.3)[turn % 4]
        rgb = colorsys.hls_to_rgb(hue, light, saturation)
        colors[name] = "#" + bytes(round(255 * value) for value in rgb).hex()
    return colors


def section_colors(
    labels: Sequence[str], functions: Sequence[str] | None, colors: Mapping[str, str] | None = None
) -> list[str]:
    """Return the colour of each section: grey for silence, and otherwise that of its label."""
    colors = colors or label_colors(labels)
    pairs = zip(labels, functions or labels, strict=True)
    return [GREY if "silence" in map(str.lower, pair) else colors[pair[0]] for pair in pairs]


def tick_step(seconds: float, most_ticks: float) -> float:
    """Return the step of a ruler over this many seconds."""
    return next((step for step in TICK_SECONDS if seconds / step <= most_ticks), seconds)


def bar_step(n_bars: int, most_ticks: float) -> int:
    """Return the step of a ruler over this many bars: a power of two, as phrases are."""
    return int(2 ** math.ceil(math.log2(max(1, n_bars / most_ticks))))


def ink(background: str) -> str:
    """Return black or white, whichever reads better on a colour."""
    red, green, blue = bytes.fromhex(background[1:])
    return "#000000" if 0.299 * red + 0.587 * green + 0.114 * blue > 105 else "#ffffff"


def marked(names: Sequence[str], confidence: Iterable[float] | None) -> list[str]:
    """Return the names, with a question mark on each that is more likely wrong than right."""
    if confidence is None:
        return list(names)
    return [
        name + "?" * bool(each < LOW_CONFIDENCE)
        for name, each in zip(names, confidence, strict=True)
    ]
