"""Tidying sections in time: absorbing short ones, and snapping boundaries to a change nearby.

The published methods smooth over seconds, so they detect a boundary better than they locate it.
"""

from collections.abc import Callable, Iterable, Mapping
from functools import partial

import numpy as np

from sksegment._base.arrays import Array
from sksegment._input.parameters import checking, number
from sksegment.features.memory_cache import cached
from sksegment.meter import nearest
from sksegment.numerics.curves import diagonal_sums, novelty, repeats
from sksegment.numerics.frames import run_edges, standardize, unit_rows
from sksegment.stages.views import in_frames, join_views
from sksegment.track import Track, choose_views

# A change is measured over these many seconds on each side.
_CHANGE_SPANS = (2, 6)
# In frames drawn independently, the novelty averages under 1.02 times what chance predicts, and
# its peaks stay under 2.2 times; nor does a chance repeat often start and end as sharply as this.
_MUSIC_OVER_CHANCE, _PEAK_OVER_CHANCE, _CLEAR_REPEAT = 1.05, 2.2, 0.8
# In log odds, what a boundary loses off a downbeat, and what more if the meter is certain there.
_OFF_DOWNBEAT, _OFF_CERTAIN_DOWNBEAT = 0.3, 2.0
# It loses this as well on a beat that is not in the middle of its bar, if the meter is confident.
_OFF_HALF_BAR, _CONFIDENT = 3.0, 0.8
_MOST_FRAMES_COMPARED = 4000


@checking(min_duration=number(0), snap=number(0))
def tidy_labels(
    track: Track,
    labels: Array,
    *,
    min_duration: float = 0.0,
    snap: float = 0.0,
    downbeats: bool = False,
    views: str | Iterable[str] | None = None,
) -> Array:
    """Absorb short sections, and move each boundary to the strongest change nearby.

    A change is where the sound differs on the two sides, and where a repeat starts or ends. A
    boundary stays if no change near it exceeds both the track's average and what random frames
    would give.

    Parameters
    ----------
    track : Track
        The features.
    labels : array of shape (n_frames,)
        The label of each frame, as an integer from 0.
    min_duration : float, default=0.0
        A section shorter than this many seconds joins its neighbours, unless its label would
        vanish.
    snap : float, default=0.0
        Each boundary moves by up to this many seconds.
    downbeats : bool, default=False
        Whether it prefers a downbeat to other frames, as far as the track's meter is confident.
    views : str or sequence of str, optional
        The views in which changes are found. By default, all are used.

    Returns
    -------
    array of shape (n_frames,)
        The new label of each frame.

    Examples
    --------
    >>> from sksegment import stages
    >>> from sksegment.datasets import make_track
    >>> track, truth = make_track("ABA")
    >>> labels = [0] * 10 + [1] + [0] * 21 + [1] * 32 + [0] * 32
    >>> stages.tidy_labels(track, labels, min_duration=3).tolist().index(1)
    32
    """
    if np.shape(labels) != (track.n_frames,):
        raise ValueError(
            f"labels has shape {np.shape(labels)}; give {track.n_frames}, one a frame."
        )
    return label_tidier(track, min_duration, snap, views, downbeats)(np.asarray(labels))


def label_tidier(
    track: Track,
    min_duration: float,
    snap: float,
    views: str | Iterable[str] | None,
    downbeats: bool = False,
) -> Callable[[Array], Array]:
    """Make `tidy_labels` a function of the labels alone, which does not keep the track alive."""
    absorb = partial(absorb_short_runs, times=track.times, min_duration=min_duration)
    if not snap or not (chosen := choose_views(track, views)):
        return absorb
    strength = cached(track, ("change", *chosen), lambda: clear_change(track, chosen))
    if downbeats and track.meter is not None:
        strength = strength + downbeat_merits(track)[:-1]
    reach, short_reach = in_frames(snap, track), in_frames(min_duration / 2, track)

    def tidy(labels: Array) -> Array:
        moved = snap_to_peaks(absorb(labels), strength, reach)
        # Both ends of a short run may move to one change. The sliver goes, and the change stays.
        return snap_to_peaks(absorb(moved), strength, short_reach)

    return tidy


def absorb_short_runs(labels: Array, times: Array, min_duration: float) -> Array:
    """Share each short run between its neighbours, shortest first; no label disappears."""
    labels = labels.copy()
    while True:
        edges = run_edges(labels)
        names, lengths = labels[edges[:-1]], np.diff(times[edges])
        lengths[np.bincount(names)[names] == 1] = np.inf
        run = int(lengths.argmin())
        if lengths[run] >= min_duration:
            return labels
        start, end = edges[run : run + 2]
        middle = start if run == 0 else end if end == len(labels) else (start + end) // 2
        labels[start:middle] = names[run - 1]
        labels[middle:end] = names[min(run + 1, len(names) - 1)]


def snap_to_peaks(labels: Array, strength: Array, reach: int) -> Array:
    """Move each boundary up to `reach` frames, to where `strength` is greatest; no run vanishes."""
    edges = run_edges(labels)
    moved = edges.copy()
    for index in range(1, len(edges) - 1):
        before, edge, after = edges[index - 1 : index + 2]
        low = max(edge - reach, (before + edge) // 2 + 1)
        options = np.arange(low, min(edge + reach, (edge + after) // 2) + 1)
        # Of two equal peaks the nearer wins, so with no peak the boundary stays.
        moved[index] = options[np.argmax(strength[options] - 1e-6 * np.abs(options - edge))]
    return np.repeat(labels[edges[:-1]], np.diff(moved))


def downbeat_merits(track: Track) -> Array:
    """Return the log odds of a boundary at each frame edge of a track, by its place in the bar."""
    merits = np.full(len(track.times), -_OFF_DOWNBEAT)
    if (meter := track.meter) is None:
        return merits
    edges = nearest(track.times, meter.beats)
    # An edge has the confidence of the nearest beat, and none in a stretch with no pulse.
    beats = nearest(meter.beats, track.times)
    is_near = np.abs(meter.beats[beats] - track.times) < np.median(np.diff(meter.beats)) * 0.75
    confidence = track.position_confidence[beats] * is_near
    is_weak = confidence >= _CONFIDENT
    is_weak[edges[meter.positions - 1 == meter.beats_per_bar / 2]] = False
    merits -= _OFF_CERTAIN_DOWNBEAT * confidence + _OFF_HALF_BAR * is_weak
    merits[edges[meter.positions == 1]] = 0
    return merits


def repeat_edges_of(track: Track, views: Mapping[str, Array], *, whole: bool = False) -> Array:
    """Return two rows: how sharply a repeat in these views starts at each frame, and ends there.

    A long track is taken in stretches, so that memory grows only with its length, unless `whole`.
    """
    whole = whole or track.n_frames <= _MOST_FRAMES_COMPARED

    def of_stretch(unit: Array) -> Array:
        span, nearby = (min(in_frames(seconds, track), len(unit)) for seconds in (5, 2))
        found = repeats(diagonal_sums(unit @ unit.T, span), span, span, nearby)[0]
        return np.array([found["start"], found["end"]])

    def compute() -> Array:
        unit = unit_rows(join_views(views)).astype(np.float32)
        if whole:
            return of_stretch(unit)
        step, margin, parts = _MOST_FRAMES_COMPARED // 4, _MOST_FRAMES_COMPARED // 8, []
        for start in range(0, len(unit), step):
            first = max(0, start - margin)
            curves = of_stretch(unit[first : start + step + margin])
            parts.append(curves[:, start - first :][:, :step])
        return np.hstack(parts)

    return cached(track, ("repeat edges", whole, *views), compute)


def clear_change(track: Track, views: Mapping[str, Array]) -> Array:
    """Return how much the sound changes, and how sharply a repeat starts or ends, in equal parts.

    It is 0 where that is below the track's average, or no more than chance would give.
    """
    unit = unit_rows(join_views(views)).astype(np.float32)
    scales = [in_frames(seconds, track) for seconds in (2, 4, 8)]
    sound = np.sum([novelty(unit, scale).change for scale in scales], axis=0)
    repeat = repeat_edges_of(track, views, whole=True).sum(axis=0)
    strength = standardize(np.column_stack([sound, repeat])).sum(axis=1)

    # The means of two runs of n unrelated unit vectors lie √(2 / n) apart.
    over_chance = sound / sum(np.sqrt(2 / scale) for scale in scales)
    has_continuity = over_chance.mean() > _MUSIC_OVER_CHANCE
    is_clear = has_continuity | (over_chance > _PEAK_OVER_CHANCE) | (repeat > _CLEAR_REPEAT)
    return np.asarray(np.maximum(strength, 0) * is_clear)


def change_curve(track: Track, frames: Array) -> Array:
    """Return the novelty at each frame's start. Mirroring keeps it low at the two ends."""
    spans = [in_frames(seconds, track) for seconds in _CHANGE_SPANS]
    pad = max(spans)
    mirrored = np.pad(unit_rows(frames), ((pad, pad), (0, 0)), "symmetric")
    return np.asarray(sum(novelty(mirrored, span).change[pad:-pad] for span in spans))


def snapped_to_change(track: Track, frames: Array, seconds: Array, reach: float) -> Array:
    """Move each time by up to `reach` seconds to the strongest change, keeping their order."""
    if not reach:
        return seconds
    steps, change = in_frames(reach, track), change_curve(track, frames)
    options = nearest(track.times, seconds)[:, None] + np.arange(-steps, steps + 1)
    options = options.clip(1, track.n_frames - 1)
    edges = options[np.arange(len(options)), change[options].argmax(axis=1)]
    return np.asarray(track.times[list(dict.fromkeys(edges.tolist()))])
