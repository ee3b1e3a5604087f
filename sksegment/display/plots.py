"""Displays in the manner of scikit-learn's: build one, call `plot`, and keep its artists."""

from typing import Any, Self
from weakref import WeakKeyDictionary

import numpy as np
from numpy.typing import ArrayLike

from sksegment._base.appearance import (
    bar_step,
    clock,
    label_colors,
    printable,
    section_colors,
    tick_step,
)
from sksegment._base.arrays import Array
from sksegment._base.extras import require
from sksegment.meter import Meter
from sksegment.numerics.frames import uniform_times
from sksegment.segmentation import Segmentation
from sksegment.track import AFFINITY, Track, default_times

_LEAST_PIXELS_A_BAR = 2
_TICKS_AN_INCH = 1.5
# The colours that a figure has given out, so that a label keeps its own in all of its panels.
_SLOTS_BY_FIGURE: WeakKeyDictionary[Any, dict[str, int]] = WeakKeyDictionary()


def caption(text: str) -> str:
    """Return a user's text, short enough to draw. Draw it with ``parse_math=False``."""
    return printable(text)[:100]


class _Display:
    ax_: Any
    figure_: Any

    def _start(self, ax: Any, size: tuple[float, float], duration: float) -> Any:
        if ax is None:
            pyplot = require("matplotlib.pyplot", extra="plot", purpose="Plotting")
            ax = pyplot.subplots(figsize=size, layout="constrained")[1]
        self.ax_, self.figure_ = ax, ax.figure
        ax.set(xlim=(0, duration), xlabel="time")
        _clock_axis(ax.xaxis, duration, ax.bbox.width / ax.figure.dpi)
        return ax


def _clock_axis(axis: Any, duration: float, inches: float) -> None:
    from matplotlib.ticker import MaxNLocator

    class ClockLocator(MaxNLocator):
        def tick_values(self, vmin: float, vmax: float) -> Any:
            low, high = sorted((vmin, vmax))
            step = tick_step(high - low, _TICKS_AN_INCH * inches) or duration
            return np.arange(np.ceil(low / step), np.floor(high / step) + 1) * step

    axis.set_major_locator(ClockLocator())
    axis.set_major_formatter(lambda seconds, _: clock(max(0, seconds)))


class _Rows(_Display):
    bars_: list[Any]
    texts_: list[Any]
    bar_lines_: Any
    segmentation: Segmentation

    def _draw(self, rows: dict[str, Segmentation], ax: Any) -> Self:
        duration, is_own_figure = max(row.duration for row in rows.values()), ax is None
        ax = self._start(ax, (10, 1.2 + 0.45 * len(rows)), duration)
        from sksegment.display.captions import SectionText, add_legend

        slots = _SLOTS_BY_FIGURE.setdefault(ax.figure.canvas.figure, {})
        colors = label_colors((label for row in rows.values() for label in row.labels), slots)
        self.bars_, self.texts_, fills_by_label, readable = [], [], {}, {""}
        for place, row in enumerate(rows.values()):
            starts, lengths = row.boundaries[:-1], np.diff(row.boundaries)
            fills = section_colors(row.labels, row.functions, colors)
            self.bars_.append(ax.barh(place, lengths, 0.86, starts, color=fills, edgecolor="white"))
            for bar, fill, label, function in zip(
                self.bars_[-1], fills, row.labels, row.functions or row.labels, strict=True
            ):
                both = f"{label} {function}".strip() if function != label else label
                self.texts_.append(ax.add_artist(SectionText(bar, [both, label], fill)))
                fills_by_label[label] = fill
                if label not in readable and self.texts_[-1].is_readable():
                    readable.add(label)
        self.bar_lines_ = _bar_lines(ax, self.segmentation.meter, len(rows))
        _bar_ruler(ax, self.segmentation.meter)
        ax.set_yticks(range(len(rows)), list(rows))
        ax.set_ylim(len(rows) - 0.5, -0.5)
        unread = {label: fill for label, fill in fills_by_label.items() if label not in readable}
        add_legend(ax, unread, may_grow=is_own_figure)
        ax.tick_params(axis="y", length=0)
        ax.spines[["top", "right", "left"]].set_visible(False)
        return self


def _bar_ruler(ax: Any, meter: Meter | None) -> None:
    """Number the bars along the top, as the page does."""
    if meter is None:
        return
    lines = meter.downbeats
    numbers = range(
        0, len(lines), bar_step(len(lines), _TICKS_AN_INCH * ax.bbox.width / ax.figure.dpi)
    )
    ruler = ax.secondary_xaxis("top")
    ruler.set_xticks(lines[numbers], [f"{'bar ' * (n == 0)}{n + 1}" for n in numbers], size=8)
    ruler.spines["top"].set_visible(False)


def _bar_lines(ax: Any, meter: Meter | None, n_rows: int) -> Any:
    """Draw the downbeats as ticks at the foot of each row, unless they would merge."""
    if meter is None or len(meter.downbeats) > ax.bbox.width / _LEAST_PIXELS_A_BAR:
        return None
    times, rows = (grid.ravel() for grid in np.meshgrid(meter.downbeats, np.arange(n_rows)))
    return ax.vlines(times, rows + 0.3, rows + 0.43, color="black", linewidth=0.5, alpha=0.6)


class TimelineDisplay(_Rows):
    """A plot of the sections along time, above those of a reference if one is given.

    A label has one colour in all panels of a figure. It is drawn only in the sections in which it
    fits whole, and is named in a legend if it fits in none.

    Parameters
    ----------
    segmentation : Segmentation
        The sections.
    reference : Segmentation, optional
        An annotation to draw below the sections.

    Attributes
    ----------
    ax_, figure_ : matplotlib Axes and Figure
        Where `plot` drew.
    bars_, texts_, bar_lines_ : matplotlib artists
        A bar container for each row, a text for each section, and the ticks at the downbeats or
        None.

    Examples
    --------
    >>> from sksegment.display import TimelineDisplay
    >>> from sksegment import Segmentation
    >>> song = Segmentation([0, 10, 25, 35], ["A", "B", "A"])
    >>> TimelineDisplay(song).plot().figure_.savefig("timeline.png")
    """

    def __init__(self, segmentation: Segmentation, reference: Segmentation | None = None) -> None:
        self.segmentation = segmentation
        self.reference = reference

    def plot(self, ax: Any = None) -> Self:
        """Draw the timeline.

        Parameters
        ----------
        ax : matplotlib.axes.Axes, optional
            The axes to draw on. By default, a new figure is made.

        Returns
        -------
        self
            This display, with its artists.
        """
        if self.reference is None:
            return self._draw({"": self.segmentation}, ax)
        return self._draw({"estimate": self.segmentation, "reference": self.reference}, ax)


class HierarchyDisplay(_Rows):
    """A plot of every level of a segmentation, from coarse at the top to fine.

    Its attributes are those of `TimelineDisplay`.

    Parameters
    ----------
    segmentation : Segmentation
        The sections.

    Examples
    --------
    >>> from sksegment.display import HierarchyDisplay
    >>> from sksegment import Segmentation
    >>> song = Segmentation([0, 10, 25, 35], ["A", "B", "A"])
    >>> hierarchy = song.replace(levels=[Segmentation([0, 35], ["A"]), song])
    >>> len(HierarchyDisplay(hierarchy).plot().bars_)
    2
    """

    def __init__(self, segmentation: Segmentation) -> None:
        self.segmentation = segmentation

    def plot(self, ax: Any = None) -> Self:
        """Draw the levels.

        Parameters
        ----------
        ax : matplotlib.axes.Axes, optional
            The axes to draw on. By default, a new figure is made.

        Returns
        -------
        self
            This display, with its artists.
        """
        return self._draw({f"level {n}": s for n, s in enumerate(self.segmentation.levels, 1)}, ax)


class _Image(_Display):
    image_: Any
    lines_: list[Any]
    times: Array
    segmentation: Segmentation | None

    def _keep(self, values: ArrayLike | Track, view: str, times: ArrayLike | None) -> Array:
        if isinstance(values, Track):
            if view not in values.views:
                raise ValueError(f"The Track has no {view!r} view; give one that has, or an array.")
            times, values = values.times, values.views[view]
        array = np.asarray(values)
        track = Track({view: array}, default_times(len(array)) if times is None else times)
        self.times = track.times
        return track.views[view]

    def _mark(self, *draws: Any) -> Self:
        inner = self.segmentation.boundaries[1:-1] if self.segmentation else ()
        self.lines_ = [draw(t, color="#d55e00", linewidth=0.7) for draw in draws for t in inner]
        return self


class AffinityDisplay(_Image):
    """A plot of a similarity matrix, with the boundaries of a segmentation if one is given.

    Parameters
    ----------
    affinity : array of shape (n_frames, n_frames), or Track
        The matrix, or a Track with an "affinity" view.
    times : array of shape (n_frames + 1,), optional
        The frame edges of an array. By default there are 2 frames a second.
    segmentation : Segmentation, optional
        Sections whose boundaries are drawn as lines.

    Attributes
    ----------
    ax_, figure_ : matplotlib Axes and Figure
        Where `plot` drew.
    image_, lines_ : matplotlib artists
        The matrix, and the lines at the boundaries.

    Examples
    --------
    >>> from sksegment import SelfSimilarity
    >>> from sksegment.display import AffinityDisplay
    >>> from sksegment.datasets import make_track
    >>> track, truth = make_track("ABACABA")
    >>> display = AffinityDisplay(SelfSimilarity().transform(track), segmentation=truth).plot()
    """

    def __init__(
        self,
        affinity: ArrayLike | Track,
        times: ArrayLike | None = None,
        segmentation: Segmentation | None = None,
    ) -> None:
        self.affinity = self._keep(affinity, AFFINITY, times)
        self.segmentation = segmentation

    @classmethod
    def from_hierarchy(cls, segmentation: Segmentation, *, ax: Any = None) -> Self:
        """Draw the meet matrix, which is darker where two frames share a label at a finer level.

        Parameters
        ----------
        segmentation : Segmentation
            The sections.
        ax : matplotlib.axes.Axes, optional
            The axes to draw on. By default, a new figure is made.

        Returns
        -------
        AffinityDisplay
            The display, with its artists.
        """
        from sksegment.metrics import meet_matrix

        times = uniform_times(segmentation.duration, segmentation.duration / 600)
        return cls(meet_matrix(segmentation, times), times, segmentation).plot(ax)

    def plot(self, ax: Any = None, *, cmap: str = "Greys") -> Self:
        """Draw the matrix. The strongest hundredth of its cells get the darkest colour.

        Parameters
        ----------
        ax : matplotlib.axes.Axes, optional
            The axes to draw on. By default, a new figure is made.
        cmap : str, default="Greys"
            The name of a matplotlib colour map.

        Returns
        -------
        self
            This display, with its artists.
        """
        duration = self.times[-1]
        ax = self._start(ax, (5.5, 5.2), duration)
        values = np.abs(self.affinity)
        peak = np.quantile(values, 0.99) or values.max() or 1
        self.image_ = ax.pcolorfast(
            self.times, self.times, self.affinity, cmap=cmap, vmin=0, vmax=peak
        )
        ax.set(ylim=(duration, 0), aspect="equal")
        _clock_axis(ax.yaxis, duration, ax.bbox.width / ax.figure.dpi)
        return self._mark(ax.axvline, ax.axhline)


class EmbeddingDisplay(_Image):
    """A plot of an embedding along time, with one component in each row.

    Its attributes are those of `AffinityDisplay`.

    Parameters
    ----------
    embedding : array of shape (n_frames, n_components), or Track
        The embedding, or the Track that a segmenter's `transform` gives.
    times : array of shape (n_frames + 1,), optional
        The frame edges of an array. By default there are 2 frames a second.
    segmentation : Segmentation, optional
        Sections whose boundaries are drawn as lines.

    Examples
    --------
    >>> from sksegment import LaplacianSegmenter
    >>> from sksegment.display import EmbeddingDisplay
    >>> from sksegment.datasets import make_track
    >>> track, truth = make_track("ABACABA", views=["cqt", "mfcc"])
    >>> display = EmbeddingDisplay(LaplacianSegmenter().transform(track)).plot()
    """

    def __init__(
        self,
        embedding: ArrayLike | Track,
        times: ArrayLike | None = None,
        segmentation: Segmentation | None = None,
    ) -> None:
        self.embedding = self._keep(embedding, "embedding", times)
        self.segmentation = segmentation

    def plot(self, ax: Any = None, *, cmap: str = "PuOr_r") -> Self:
        """Draw the embedding, with 0 in the middle of the colour map.

        Parameters
        ----------
        ax : matplotlib.axes.Axes, optional
            The axes to draw on. By default, a new figure is made.
        cmap : str, default="PuOr_r"
            The name of a matplotlib colour map.

        Returns
        -------
        self
            This display, with its artists.
        """
        ax = self._start(ax, (10, 3), self.times[-1])
        rows = np.arange(self.embedding.shape[1] + 1) + 0.5
        peak = np.quantile(np.abs(self.embedding), 0.995) or 1
        self.image_ = ax.pcolorfast(
            self.times, rows, self.embedding.T, cmap=cmap, vmin=-peak, vmax=peak
        )
        ax.set(ylim=(rows[-1], rows[0]), ylabel="component")
        ax.yaxis.get_major_locator().set_params(integer=True)
        return self._mark(ax.axvline)
