"""The labels of sections in a plot, which are drawn whole or else named in a legend.

Importing this module loads matplotlib.
"""

import math
import textwrap
from collections.abc import Mapping, Sequence
from typing import Any

from matplotlib.patches import Patch
from matplotlib.text import Text

from sksegment._base.appearance import ink, printable

_FONT_SIZE = 9
# The layout may still narrow the axes, so a label counts as readable only with this much to spare.
_SPARE = 1.25
# In a legend: the letters in an inch, those that a colour's patch takes, and the most entries.
_LETTERS_AN_INCH, _PATCH_LETTERS, _MOST_ENTRIES = 11, 7, 60
_LARGEST_LEGEND_SHARE = 0.7


class SectionText(Text):
    """A text on a bar, which shows the first of its `choices` that fits there, or nothing."""

    def __init__(self, bar: Any, choices: Sequence[str], fill: str) -> None:
        self._bar, self._choices = bar, [*map(printable, choices)]
        style: dict[str, Any] = {"ha": "center", "va": "center", "size": _FONT_SIZE}
        x, y = bar.get_center()
        super().__init__(x, y, self._choices[0], color=ink(fill), **style)
        self.set(parse_math=False, in_layout=False)

    def fit(self, spare: float = 1.0) -> bool:
        """Choose the text for the visible part of the bar, and tell whether any fits."""
        axes: Any = self.axes
        bar, frame = self._bar.get_window_extent(), axes.bbox
        left, right = max(bar.x0, frame.x0), min(bar.x1, frame.x1)
        self.set_x(axes.transData.inverted().transform(((left + right) / 2, 0))[0])
        for text in self._choices:
            self.set_text(text)
            # No letter is narrower than a pixel, which spares measuring most texts that cannot fit.
            if len(text) < right - left and spare * self.get_window_extent().width <= right - left:
                return True
        return False

    def is_readable(self) -> bool:
        """Tell whether the label will still fit once the figure is laid out."""
        return self.fit(_SPARE)

    def draw(self, renderer: Any) -> None:
        if self.fit():
            super().draw(renderer)


def add_legend(ax: Any, colors: Mapping[str, str], *, may_grow: bool) -> None:
    """Name labels by their colours, in room that is made under the rows of the axes.

    With `may_grow`, the figure gets taller by that room.
    """
    if not colors or len(colors) > _MOST_ENTRIES:
        return
    letters = int(_LETTERS_AN_INCH * ax.bbox.width / ax.figure.dpi)
    width = max(1, letters - _PATCH_LETTERS)
    texts = [textwrap.fill(printable(label), width) for label in colors]
    n_columns = max(1, letters // (max(map(len, texts)) + _PATCH_LETTERS))
    handles = [Patch(color=color) for color in colors.values()]
    style = {"loc": "lower center", "frameon": False, "fontsize": _FONT_SIZE, "borderaxespad": 0}
    n_columns = math.ceil(len(texts) / math.ceil(len(texts) / n_columns))
    legend = ax.legend(handles, texts, ncols=n_columns, **style)
    legend.set_in_layout(False)
    for text in legend.get_texts():
        text.set_parse_math(False)
    height, room = legend.get_window_extent().height * _SPARE, ax.bbox.height
    if may_grow:
        ax.figure.set_figheight(ax.figure.get_figheight() + height / ax.figure.dpi)
        room += height
    bottom, top = ax.get_ylim()
    ax.set_ylim(top + (bottom - top) / (1 - min(height / room, _LARGEST_LEGEND_SHARE)), top)
