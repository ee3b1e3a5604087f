"""The result of `compare`: each track's scores, and their summary as a table or a plot."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from sksegment._base.appearance import printable
from sksegment._base.arrays import Array
from sksegment._base.extras import require
from sksegment._base.parameters import check_choice
from sksegment._run.study.statistics import holm, mean_interval, paired_p
from sksegment.segmentation import Segmentation

#: The name of the answer that ignores the music.
BASELINE = "trivial baseline"
#: The name of the column with the time that a method took.
SECONDS = "seconds"
# In inches: the width of a score's panel, the height of a method's row, and the margins.
_PANEL, _ROW, _MARGIN = 3.0, 0.38, 1.1


class Failure(NamedTuple):
    """A track that was not scored, and why. `method` is None if the cause concerns every method."""

    track: str
    method: str | None
    message: str


class Cell(NamedTuple):
    """A mean with its 95% interval, and a paired test, which the method tested against lacks."""

    mean: float
    low: float
    high: float
    p: float | None
    p_corrected: float | None


@dataclass(frozen=True, repr=False, eq=False)
class Comparison:
    """The scores of several methods on the same tracks, as `compare` returns them.

    Printed, it gives the summary as a table, which needs no pandas.

    Parameters
    ----------
    tracks : list of str
        The name of each track of X.
    scores : dict
        For each method and each metric, an array with each track's score, which is NaN where there
        is none. The last method is the "trivial baseline": a cut every 16 s, with one label.
    seconds : dict
        For each method, the time that it took for each track, without decoding and fitting.
    estimates : dict
        For each method, a list with each track's Segmentation, or None.
    fitted : dict
        For each method that learns, the estimator of each fold, such as a search with its
        ``best_params_``.
    failures : list of named tuples
        The `track`, `method` and `message` of each failure.
    groups : list, optional
        The group of each track.

    Examples
    --------
    >>> import sksegment
    >>> from sksegment.datasets import make_track
    >>> X, y = zip(*(make_track("ABACAB", random_state=seed) for seed in range(6)))
    >>> result = sksegment.compare(["foote"], X, y, scoring="pairwise_f")
    >>> result.summary()["pairwise_f"].round(2).to_dict()
    {'foote': 1.0, 'trivial baseline': 0.56}
    """

    tracks: list[str]
    scores: dict[str, dict[str, Array]]
    seconds: dict[str, Array]
    estimates: dict[str, list[Segmentation | None]]
    fitted: dict[str, list[Any]] = field(default_factory=dict)
    failures: list[Failure] = field(default_factory=list)
    groups: Sequence[Any] | None = None

    def best(self, metric: str | None = None) -> str:
        """Name the method with the highest mean score, which is never the baseline.

        Parameters
        ----------
        metric : str, optional
            The name of a score. By default it is the first.

        Returns
        -------
        str
            The method's name.
        """
        metric = self._metrics[0] if metric is None else metric
        check_choice("metric", metric, self._metrics)
        methods = [method for method in self._methods if method != BASELINE]
        return max(methods, key=lambda method: self.scores[method][metric][self._paired].mean())

    def to_dataframe(self) -> Any:
        """Return every score as a table. This needs pandas.

        Returns
        -------
        pandas.DataFrame
            One row for each method and track, with a column for each metric, the "seconds", and the
            "error" of a track that failed.
        """
        pandas = require("pandas", extra="tables", purpose="to_dataframe")
        errors = {(each.method, each.track): each.message for each in self.failures}
        rows = [
            {"method": method, "track": track}
            | ({} if self.groups is None else {"group": self.groups[index]})
            | {metric: values[index] for metric, values in scores.items()}
            | {SECONDS: self.seconds[method][index]}
            | {"error": errors.get((method, track), errors.get((None, track)))}
            for method, scores in self.scores.items()
            for index, track in enumerate(self.tracks)
        ]
        return pandas.DataFrame(rows)

    def summary(self, against: str | None = None) -> Any:
        """Summarize each method, on the tracks that all of them scored. This needs pandas.

        Parameters
        ----------
        against : str, optional
            The method that the others are tested against. By default it is the best in each metric.

        Returns
        -------
        pandas.DataFrame
            One row for each method. For each metric NAME, it has the mean, the ends "NAME_low" and
            "NAME_high" of its 95% bootstrap interval over tracks, and "NAME_p": Wilcoxon's paired
            test, with Holm's correction for the tests of that metric. "seconds" is the median time
            for a track, and "n_tracks" their number.
        """
        return self._frame(self._cells(against))

    def differences(self, against: str) -> Any:
        """Summarize how much each method gains over one of them, track by track.

        Parameters
        ----------
        against : str
            The method whose scores are subtracted.

        Returns
        -------
        pandas.DataFrame
            The columns of `summary` for the differences, so the intervals are paired.
        """
        return self._frame(self._cells(against, as_differences=True)).drop(against)

    def plot(self, ax: Any = None) -> Any:
        """Draw each method's mean and interval over the scores of its tracks.

        Parameters
        ----------
        ax : matplotlib.axes.Axes or sequence of those, optional
            One axes for each metric. By default, a new figure is made.

        Returns
        -------
        matplotlib.figure.Figure
            The figure, with a panel for each metric, and a dashed line at the baseline.
        """
        methods, metrics, cells = self._methods, self._metrics, self._cells(None)
        if ax is None:
            pyplot = require("matplotlib.pyplot", extra="plot", purpose="Plotting")
            size = _PANEL * len(metrics) + 2 * _MARGIN, _ROW * len(methods) + _MARGIN
            ax = pyplot.subplots(1, len(metrics), figsize=size, layout="constrained")[1]
        if len(panels := np.ravel(ax)) != len(metrics):
            raise ValueError(f"There are {len(metrics)} metrics; give an axes for each.")
        for panel, metric in zip(panels, metrics, strict=True):
            for row, method in enumerate(methods):
                values, cell = self.scores[method][metric][self._paired], cells[method][metric]
                offsets = np.linspace(-0.25, 0.25, len(values) + 2)[1:-1]
                panel.plot(values, row + offsets, ".", color="#56b4e9", alpha=0.5, markersize=5)
                panel.plot([cell.low, cell.high], [row, row], color="black")
                panel.plot(cell.mean, row, "o", color="black")
            panel.axvline(cells[BASELINE][metric].mean, color="grey", linestyle="--", linewidth=1)
            names = [printable(method) * (panel is panels[0]) for method in methods]
            panel.set_yticks(range(len(methods)), names, parse_math=False)
            panel.set_ylim(len(methods) - 0.5, -0.5)
            panel.set_xlabel(printable(metric), parse_math=False)
        title = "blue: tracks; black: the mean and its 95% interval; dashed: the baseline"
        panels[0].figure.supxlabel(title, fontsize="small")
        return panels[0].figure

    def __repr__(self) -> str:
        def text(cell: Cell) -> str:
            p = cell.p_corrected
            test = "best" if p is None else "p<.001" if p < 0.001 else f"p={p:.3f}"
            numbers = f" {cell.mean:.3f} ±{(cell.high - cell.low) / 2:.3f} {test}"
            return numbers.replace(" 0.", " .").replace("±0.", "±.").replace("=0.", "=.").strip()

        rows = [["method", *map(printable, self._metrics), SECONDS]]
        for method, cells in self._cells(None).items():
            rows.append(
                [printable(method), *map(text, cells.values()), f"{self._time(method):.2f}"]
            )
        widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
        lines = ["  ".join(map(str.ljust, row, widths)).rstrip() for row in rows]
        legend = (
            f"Means over {self._paired.sum()} of {len(self.tracks)} tracks, ± half the 95% "
            "interval; seconds are the median for a track, after decoding.\np is Wilcoxon's paired "
            "test against the best method but the baseline, with Holm's correction."
        )
        failed = [
            f"{name} failed on every track." for name in self.scores if name not in self._methods
        ]
        return "\n".join([*lines, "", legend, *map(printable, failed)])

    @property
    def _metrics(self) -> list[str]:
        return list(self.scores[BASELINE])

    @property
    def _methods(self) -> list[str]:
        """The methods that scored any track."""
        return [method for method, times in self.seconds.items() if np.isfinite(times).any()]

    @property
    def _paired(self) -> Array:
        """Whether each track was scored by all of those methods."""
        return np.asarray(np.isfinite([self.seconds[name] for name in self._methods]).all(axis=0))

    def _time(self, method: str) -> float:
        return float(np.median(self.seconds[method][self._paired]))

    def _cells(
        self, against: str | None, *, as_differences: bool = False
    ) -> dict[str, dict[str, Cell]]:
        check_choice("against", against, [*self._methods, *[None] * (not as_differences)])
        table: dict[str, dict[str, Cell]] = {method: {} for method in self._methods}
        for metric in self._metrics:
            values = {method: self.scores[method][metric][self._paired] for method in table}
            reference = against or self.best(metric)
            for method, cell in summarized(values, reference, as_differences).items():
                table[method][metric] = cell
        return table

    def _frame(self, table: Mapping[str, Mapping[str, Cell]]) -> Any:
        pandas = require("pandas", extra="tables", purpose="summary")
        rows: dict[str, dict[str, Any]] = {method: {} for method in table}
        for method, cells in table.items():
            for metric, (mean, low, high, _, p) in cells.items():
                rows[method] |= {metric: mean, f"{metric}_low": low, f"{metric}_high": high}
                rows[method][f"{metric}_p"] = np.nan if p is None else p
            rows[method] |= {SECONDS: self._time(method), "n_tracks": int(self._paired.sum())}
        return pandas.DataFrame.from_dict(rows, orient="index").rename_axis("method")


def summarized(
    values: Mapping[str, Array], reference: str, as_differences: bool = False
) -> dict[str, Cell]:
    """Summarize one metric for each method, with tests against the method `reference`."""
    others = [method for method in values if method != reference]
    plain = np.array([paired_p(values[method] - values[reference]) for method in others])
    tests = dict(zip(others, zip(plain.tolist(), holm(plain).tolist(), strict=True), strict=True))
    return {
        method: Cell(
            *mean_interval(own - values[reference] * as_differences),
            *tests.get(method, (None, None)),
        )
        for method, own in values.items()
    }
