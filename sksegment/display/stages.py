"""One figure of the matrices that a method passes through, from its features to its sections."""

import math
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from sksegment._base.arrays import Array
from sksegment._base.extras import require
from sksegment.display.plots import (
    AffinityDisplay,
    EmbeddingDisplay,
    HierarchyDisplay,
    TimelineDisplay,
    caption,
)
from sksegment.numerics.frames import standardize
from sksegment.segmentation import Segmentation

_MOST_COLUMNS = 3
# In inches: the side of a matrix's panel, a row of sections, and the room for a panel's axis.
_PANEL, _ROW, _AXIS = 3.8, 0.22, 0.8
# The result gets the height of this many levels, which leaves room for a legend.
_TIMELINE_ROWS = 3
# A matrix is drawn with at most this many cells on a side, so that each is at least a pixel.
_MOST_CELLS = 250


def plot_stages(estimator: Any, X: Any = None, *, reference: Any = None) -> Any:
    """Draw the intermediate results of a method in its paper's order, above its sections.

    Parameters
    ----------
    estimator : estimator, Pipeline, fitted search or name of a recipe
        A method that was fitted to a single track, unless `X` is given. Its ``stage_titles`` name
        the attributes that are drawn.
    X : audio, array or Track, optional
        One track to analyse now. Nothing is fitted, so a model that was learned stays as it is.
    reference : Segmentation, path or (intervals, labels), optional
        An annotation to draw below the sections.

    Returns
    -------
    matplotlib.figure.Figure
        The figure, with one axes for each stage.

    Examples
    --------
    >>> from sksegment import SNFSegmenter, display
    >>> from sksegment.datasets import make_track
    >>> track, truth = make_track("ABA", views=["chroma", "mfcc"])
    >>> figure = display.plot_stages(SNFSegmenter().fit(track), reference=truth)
    >>> [ax.get_title() for ax in figure.axes[:3]]
    ['W: chroma', 'W: mfcc', 'A: fused']
    """
    method, results = _results(estimator, X)
    panels = list(_panels(method.stage_titles, results))
    is_in_time = results.get("ordered_", True)
    found = results.get("segmentation_") if is_in_time else None
    if not panels and found is None:
        raise ValueError(
            f"{type(method).__name__} holds no results of a track. Call fit with a single track, "
            "and not with a list, or give that track as X."
        )
    rows = _rows_of_sections(found, reference)
    n_rows = math.ceil(len(panels) / _MOST_COLUMNS)
    heights = [_PANEL] * n_rows + [_ROW * count for _, count in rows]
    pyplot = require("matplotlib.pyplot", extra="plot", purpose="Plotting")
    size = _PANEL * _MOST_COLUMNS + _AXIS, sum(heights) + _AXIS * (len(heights) - n_rows / 2)
    figure = pyplot.figure(figsize=size, layout="constrained")
    grid = figure.add_gridspec(len(heights), _MOST_COLUMNS, height_ratios=heights)
    for place, (title, values) in enumerate(panels):
        ax = figure.add_subplot(grid[divmod(place, _MOST_COLUMNS)])
        if is_in_time:
            _draw(ax, values, results.get("frame_times_"))
        else:
            _draw_by_cluster(ax, values, results.get("labels_"))
        ax.set_title(caption(title), parse_math=False)
    for place, (display, _) in enumerate(rows, n_rows):
        display.plot(figure.add_subplot(grid[place, :]))
    return figure


def _results(estimator: Any, X: Any) -> tuple[Any, dict[str, Any]]:
    """Return the last step, and its attributes: those of its fit, or else those for `X`."""
    from sklearn.base import clone

    from sksegment._input.composites import steps_of
    from sksegment._input.rule import ready_tracks
    from sksegment.base import BaseSegmenter, results_of
    from sksegment.recipes import configured

    *earlier, method = steps_of(configured(estimator) if isinstance(estimator, str) else estimator)
    if not hasattr(method, "stage_titles"):
        raise ValueError(
            f"{type(method).__name__} has no stages to draw; give one of our estimators or a "
            "pipeline that ends in one, and fit a search first."
        )
    if X is None:
        is_of_one_track = hasattr(method, "frame_times_") or hasattr(method, "samples_")
        return method, vars(method) if is_of_one_track else {}
    for step in earlier:
        X = step.transform(X)
    if not isinstance(method, BaseSegmenter):
        return method, vars(clone(method).fit(X))
    inputs, is_many = ready_tracks(method, X)
    if is_many:
        raise ValueError("plot_stages draws one track; give that as X, and not a list.")
    return method, vars(method) | results_of(method, inputs[0][0])


def _panels(titles: Mapping[str, str], results: Mapping[str, Any]) -> Iterator[tuple[str, Any]]:
    for name, title in titles.items():
        if isinstance(value := results.get(name), Mapping):
            yield from ((f"{title}: {view}", matrix) for view, matrix in value.items())
        elif value is not None:
            yield title, value


def _rows_of_sections(found: Segmentation | None, reference: Any) -> list[tuple[Any, int]]:
    """Return the displays of the hierarchy and of the result, each with its number of rows."""
    from sksegment.metrics.annotations import as_segmentation

    if found is None:
        return []
    reference = None if reference is None else as_segmentation(reference)
    n_rows = _TIMELINE_ROWS + 2 * (reference is not None)
    rows: list[tuple[Any, int]] = [(TimelineDisplay(found, reference), n_rows)]
    if len(found.levels) > 1:
        rows.insert(0, (HierarchyDisplay(found), len(found.levels)))
    return rows


def _draw(ax: Any, values: Array, times: Array | None) -> None:
    """Draw a matrix of frames by frames, one of frames by features, or any other array."""
    values = np.asarray(values, float)
    if values.ndim == 1:
        ax.plot(np.arange(1, len(values) + 1), values, ".-")
        ax.set(xlabel="component", ylim=(min(0, values.min()), None))
        ax.xaxis.get_major_locator().set_params(integer=True)
    elif times is None or len(values) != len(times) - 1:
        ax.imshow(values.T, "Greys", aspect="auto", vmax=np.quantile(values, 0.99) or None)
    elif values.shape[1] == len(values):
        # The strongest of each group of cells is kept, or thin paths would fall between pixels.
        starts = np.arange(0, len(values), math.ceil(len(values) / _MOST_CELLS))
        strongest = np.maximum.reduceat(np.maximum.reduceat(np.abs(values), starts), starts, axis=1)
        AffinityDisplay(strongest, np.r_[times[starts], times[-1]]).plot(ax)
    elif values.min() < 0:
        EmbeddingDisplay(standardize(values), times).plot(ax)
        ax.set_ylabel("component, standardized")
    else:
        image = EmbeddingDisplay(values, times).plot(ax, cmap="Greys").image_
        image.set_clim(0, image.get_clim()[1])
        if values.shape[1] == 2 * len(values):
            ax.set(yticks=[1, len(values), 2 * len(values)], yticklabels=["back", "0", "ahead"])
            ax.set_ylabel("lag")


def _draw_by_cluster(ax: Any, values: Any, labels: Array | None) -> None:
    """Draw a matrix of samples in no order, with the rows of each cluster together."""
    if hasattr(values, "nnz"):
        order = np.argsort(labels, kind="stable") if labels is not None else slice(None)
        ax.spy(values[order][:, order], markersize=0.1, color="black")
        return
    if values.ndim == 2 and labels is not None:
        order = np.argsort(labels, kind="stable")
        values = (
            np.abs(values[np.ix_(order, order)]) if values.shape[1] == len(order) else values[order]
        )
        ax.set_xlabel("samples, by cluster")
    _draw(ax, values, None)
