"""Choosing the level of a hierarchy that becomes the flat result."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np
from sklearn.metrics import silhouette_score

from sksegment._base.arrays import Array
from sksegment._input.parameters import Unused, checking, choice, number
from sksegment.numerics.frames import moving_average, run_edges, unit_rows
from sksegment.stages.levels import Levels
from sksegment.stages.views import in_frames, join_views
from sksegment.track import AFFINITY, Track, choose_views

SELECTIONS = ("entropy", "raw_entropy", "duration", "silhouette", "consensus")
# Labels are judged on stretches of nearly a section, so that bars within one do not earn labels.
_SILHOUETTE_SECONDS = 12.0
_SILHOUETTE_TOLERANCE = 0.1
# For the consensus, a level's weight is exp((silhouette − cost × its labels) / temperature).
_LABEL_COST, _TEMPERATURE = 0.025, 0.05


@checking(selection=choice(*SELECTIONS), mean_duration=number(0))
def choose_level(
    levels: Levels,
    selection: str = "entropy",
    *,
    mean_duration: float = 10.0,
    affinity: Array | Callable[[], Array] | None = None,
) -> int:
    """Choose the number of labels for the flat result.

    Parameters
    ----------
    levels : Levels
        The result of `cluster_levels`.
    selection : str, default="entropy"
        The rule. "raw_entropy" takes the level whose labels have the highest entropy, as in
        algorithm 2 of McFee and Ellis (ISMIR 2014), and "entropy" divides that by the log of the
        number of labels; both consider only levels whose mean section lasts at least
        `mean_duration`. "duration" takes the level whose mean section is nearest to
        `mean_duration`. "silhouette" takes the fewest labels whose silhouette is within a tenth of
        the best. "consensus" takes the level that agrees best with the others, of which those with
        a high silhouette and few labels count most.
    mean_duration : float, default=10.0
        The length of a section, in seconds, that `selection` refers to.
    affinity : array of shape (n_frames, n_frames) or callable, optional
        The graph that was clustered, or a function that returns it. "silhouette" and "consensus"
        need it.

    Returns
    -------
    int
        One of ``levels.counts``.

    Examples
    --------
    >>> from sksegment import stages
    >>> from sksegment.datasets import make_track
    >>> track, truth = make_track("ABA")
    >>> levels = stages.cluster_levels(track, track.views["cqt"], min_duration=4)
    >>> stages.choose_level(levels, "raw_entropy", mean_duration=0)
    10
    """
    if not levels.counts:
        return 1
    track, labels = levels.track, [levels.labels(count) for count in levels.counts]
    if selection == "duration":
        return levels.counts[level_nearest(labels, track.times, mean_duration, levels.min_duration)]
    if selection in ("entropy", "raw_entropy"):
        raw = selection == "raw_entropy"
        return levels.counts[most_even_level(labels, track.times, mean_duration, raw=raw)]
    if affinity is None:
        raise ValueError(f"selection={selection!r} needs the graph; pass it as affinity.")
    # Frames of one label should both link to the same frames, and sound alike.
    descriptions = [affinity() if callable(affinity) else affinity]
    if levels.ordered and (views := choose_views(track, levels.views)):
        descriptions.append(join_views(views))
    width = in_frames(_SILHOUETTE_SECONDS, track) if levels.ordered else 1
    scores = np.zeros(len(labels))
    for rows in descriptions:
        unit = unit_rows(moving_average(rows - rows.mean(axis=0), width))
        scores += silhouettes(labels, unit @ unit.T)
    if selection == "silhouette":
        return levels.counts[first_near_best(scores, _SILHOUETTE_TOLERANCE)]
    merits = scores / len(descriptions) - _LABEL_COST * np.arange(len(labels))
    return levels.counts[consensus_level(labels, track.times, np.exp(merits / _TEMPERATURE))]


def level_rule(estimator: Any, defaults: Mapping[str, Any]) -> dict[str, Any]:
    """Return an estimator's arguments for `choose_level`, with `defaults` in place of "auto"."""
    given = {name: getattr(estimator, name) for name in defaults}
    return {name: defaults[name] if value == "auto" else value for name, value in given.items()}


def unused_in_levels(
    track: Track, n_clusters: int | str, selection: str, tau: float | str | None = None
) -> list[Unused]:
    """List the parameters of a spectral method's last stages that have no effect on this track."""
    has_no_features = list(track.views) == [AFFINITY]
    by_silhouette = selection in ("silhouette", "consensus")
    return [
        Unused("mean_duration", f'with selection="{selection}"', by_silhouette),
        Unused("selection mean_duration", "where tau counts the labels", tau is not None),
        Unused("selection mean_duration tau", 'unless n_clusters="auto"', n_clusters != "auto"),
        Unused("snap", "on a Track that has an affinity but no features", has_no_features),
    ]


def level_nearest(
    levels: Sequence[Array], times: Array, mean_duration: float, min_duration: float
) -> int:
    """Return the level whose mean section is nearest to `mean_duration`, as a ratio."""
    lengths = [np.diff(times[run_edges(labels)]) for labels in levels]
    means = times[-1] / np.array([len(each) for each in lengths])
    distances = np.abs(np.log(means / max(mean_duration, 1e-9)))
    # A level that reaches its count with a sliver of a section is the last resort.
    has_sliver = np.array([each.min() < min_duration / 2 for each in lengths])
    return int(np.lexsort([distances, has_sliver])[0])


def most_even_level(
    levels: Sequence[Array], times: Array, mean_duration: float, *, raw: bool = False
) -> int:
    """Return the level with the highest label entropy over log m, of those with long enough
    sections.

    If all have shorter sections than `mean_duration` on average, the one with the fewest. The
    `raw` entropy is not divided, so it favours many labels.
    """
    counts = np.array([len(run_edges(labels)) - 1 for labels in levels])
    evenness = np.zeros(len(levels))
    for index, labels in enumerate(levels):
        shares = np.bincount(labels, np.diff(times)) / times[-1]
        shares = shares[shares > 0]
        evenness[index] = -(shares @ np.log(shares)) / (1 if raw else np.log(max(2, len(shares))))
    allowed = times[-1] / counts >= mean_duration
    return int(np.where(allowed, evenness, -1).argmax() if allowed.any() else counts.argmin())


def silhouettes(levels: Sequence[Array], similarity: Array) -> Array:
    """Return, for each level, how much nearer frames are to their own label than to the
    next best.
    """
    distances = np.maximum(1 - similarity, 0)
    np.fill_diagonal(distances, 0)
    scores = np.zeros(len(levels))
    for index, labels in enumerate(levels):
        if 1 < len(set(labels)) < len(labels):
            scores[index] = silhouette_score(distances, labels, metric="precomputed")
    return scores


def first_near_best(scores: Array, tolerance: float) -> int:
    """Return the first score within the share `tolerance` of the best, so that labels are few."""
    return int(np.argmax(scores >= scores.max() - tolerance * abs(scores.max())))


def consensus_level(levels: Sequence[Array], times: Array, weights: Array) -> int:
    """Return the level with the highest expected pairwise F, if each is true by its weight."""
    lengths, size = np.diff(times), max(labels.max() for labels in levels) + 1
    shared_pairs = np.array(
        [[np.sum(np.bincount(a * size + b, lengths) ** 2) for b in levels] for a in levels]
    )
    own_pairs = shared_pairs.diagonal()
    return int(np.argmax(2 * shared_pairs / (own_pairs[:, None] + own_pairs) @ weights))
