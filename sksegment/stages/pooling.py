"""Averaging a Track's frames into fewer, and bringing a result back to the original frames."""

from collections.abc import Callable

import numpy as np

from sksegment._base.arrays import Array
from sksegment._input.arrays import ArrayTrack
from sksegment._input.parameters import Checks, integer, number
from sksegment.exceptions import CoarseGridWarning, warn
from sksegment.features.memory_cache import cached
from sksegment.numerics.frames import overlap_weights, thinned
from sksegment.segmentation import Segmentation
from sksegment.track import AFFINITY, MAX_DENSE_FRAMES, Track

#: The usual rate of beats, on which most of the methods were designed, in frames a second.
BEAT_RATE = 2.0
#: ``max_frame_rate="auto"`` pools only above this rate, which none of the recipes reaches.
HIGHEST_UNPOOLED_RATE = 12.0
RATE_CHECKS: Checks = {"max_frame_rate": number(0, above=True, also=["auto", None])}
POOLING_CHECKS: Checks = {**RATE_CHECKS, "max_frames": integer(2, also=[None])}


def pool_frames(
    track: Track,
    max_frame_rate: float | str | None = "auto",
    max_frames: int | None = None,
    *,
    design_rate: float = BEAT_RATE,
    all_pairs: bool = True,
) -> Track:
    """Average groups of frames, if a track has shorter or more frames than a method should get.

    Parameters
    ----------
    track : Track
        The features.
    max_frame_rate : float, "auto" or None, default="auto"
        Frames are averaged until about this many remain in a second. "auto" pools a track of over
        12 frames a second to `design_rate`. None turns that off.
    max_frames : int, optional
        A track that still has more frames is pooled to this many, with a warning.
    design_rate : float, default=2.0
        The frames a second for which the method was designed.
    all_pairs : bool, default=True
        Whether the method compares all pairs of frames. If so, `max_frames` applies, and more than
        10,000 frames are refused.

    Returns
    -------
    Track
        The pooled track, or `track` itself if it needs no pooling.

    Examples
    --------
    >>> from sksegment import stages
    >>> from sksegment.datasets import make_track
    >>> track, truth = make_track("ABA")
    >>> stages.pool_frames(track, max_frame_rate=1).n_frames
    48
    """
    pooled = _at_frame_rate(track, max_frame_rate, design_rate)
    return _within_limit(pooled, max_frames, stacklevel=5) if all_pairs else pooled


def note_pooling(found: Segmentation, pooled: Track, track: Track) -> Segmentation:
    """Say in a result's metadata how long the frames were, if they were pooled.

    Parameters
    ----------
    found : Segmentation
        The sections that were found in `pooled`.
    pooled : Track
        What `pool_frames` made of `track`.
    track : Track
        The track as it was given.

    Returns
    -------
    Segmentation
        The sections, with "pooled_frame_duration" in seconds if the two tracks differ.

    Examples
    --------
    >>> from sksegment import stages
    >>> from sksegment.datasets import make_track
    >>> track, truth = make_track("ABA")
    >>> stages.note_pooling(truth, stages.pool_frames(track, 1), track).metadata
    {'pooled_frame_duration': 1.0}
    """
    if pooled is track:
        return found
    note = {"pooled_frame_duration": pooled.duration / pooled.n_frames}
    return found.replace(metadata=note | found.metadata)


def transform_pooled(
    transform: Callable[[Track], Track],
    track: Track,
    max_frame_rate: float | str | None = "auto",
    max_frames: int | None = None,
    *,
    design_rate: float = BEAT_RATE,
    all_pairs: bool = True,
) -> Track:
    """Apply a function to the pooled track, and repeat the rows of its result for the given frames.

    A track that only `max_frames` shortens stays pooled, and so does an affinity that would have
    more rows than that. Both warn. A track that an estimator made of a plain array is never pooled,
    since an array could not say that it was.

    Parameters
    ----------
    transform : callable
        A function from a Track to a Track with the same frames.
    track : Track
        The features.
    max_frame_rate : float, "auto" or None, default="auto"
        Frames are averaged until about this many remain in a second. "auto" pools a track of over
        12 frames a second to `design_rate`. None turns that off.
    max_frames : int, optional
        A track that still has more frames is pooled to this many, with a warning.
    design_rate : float, default=2.0
        The frames a second for which the method was designed.
    all_pairs : bool, default=True
        Whether the method compares all pairs of frames. If so, `max_frames` applies, and more than
        10,000 frames are refused.

    Returns
    -------
    Track
        The result of `transform`.

    Examples
    --------
    >>> from sksegment import stages
    >>> from sksegment.datasets import make_track
    >>> track, truth = make_track("ABA")
    >>> smooth = stages.transform_pooled(lambda pooled: pooled, track, max_frame_rate=1)
    >>> smooth.n_frames, smooth == track
    (96, False)
    """
    if isinstance(track, ArrayTrack):
        max_frame_rate = max_frames = None
    at_rate = _at_frame_rate(track, max_frame_rate, design_rate)
    result = transform(_within_limit(at_rate, max_frames, stacklevel=5) if all_pairs else at_rate)
    return result if at_rate is track else _on_frames_of(track, result, max_frames)


def _at_frame_rate(track: Track, max_frame_rate: float | str | None, design_rate: float) -> Track:
    own_rate = track.n_frames / track.duration
    if isinstance(max_frame_rate, str):
        max_frame_rate = design_rate if own_rate > HIGHEST_UNPOOLED_RATE else None
    group = min(round(own_rate / (max_frame_rate or own_rate)), track.n_frames)
    if group < 2:
        return track
    # The last group takes what is left, which is at least half of a group.
    times = np.r_[track.times[:-1:group][: round(track.n_frames / group)], track.duration]
    return cached(
        track, ("pooled", group), lambda: track.replace(views=_pooled(track, times), times=times)
    )


def _within_limit(track: Track, max_frames: int | None, stacklevel: int) -> Track:
    """Pool a long track for a method that compares all frames, or refuse it."""
    times = track.times if max_frames is None else thinned(track.times, max_frames)
    n_frames = len(times) - 1
    if n_frames > MAX_DENSE_FRAMES:
        raise ValueError(
            f"{n_frames:,} frames exceed the limit of {MAX_DENSE_FRAMES:,} for a method that "
            f"compares all pairs of them ({8e-9 * n_frames**2:.1f} GB a matrix). Pass a Track and "
            "a lower max_frames to pool the frames, or use LearnedSegmenter."
        )
    if n_frames == track.n_frames:
        return track
    advice = "raise max_frames for a finer grid"
    if n_frames / track.duration > 2 * BEAT_RATE:
        advice = "most methods are quicker and no worse on longer frames, so set max_frame_rate=2"
    warn(
        f"Pooled {track.n_frames:,} frames into {n_frames:,} of about "
        f"{track.duration / n_frames:.2f} s each; {advice}.",
        CoarseGridWarning,
        stacklevel,
    )
    return track.replace(views=_pooled(track, times), times=times)


def _on_frames_of(track: Track, result: Track, max_frames: int | None) -> Track:
    """Repeat the rows of a result from pooled frames, so that it has the frames of `track`.

    An affinity stays pooled, with a warning, if it would have more than `max_frames` rows.
    """
    rows = np.searchsorted(result.times, track.times[:-1], "right") - 1
    if AFFINITY not in result.views:
        return Track({name: view[rows] for name, view in result.views.items()}, track.times)
    if track.n_frames <= (max_frames or MAX_DENSE_FRAMES):
        return Track({**track.views, AFFINITY: result.views[AFFINITY][rows][:, rows]}, track.times)
    warn(
        f"Pooled {track.n_frames:,} frames into {result.n_frames:,} of about "
        f"{track.duration / result.n_frames:.2f} s each. The affinity stays on those, since it "
        "would be too large on yours.",
        CoarseGridWarning,
        stacklevel=5,
    )
    return result


def _pooled(track: Track, times: Array) -> dict[str, Array]:
    weights = overlap_weights(track.times, times)
    views = {name: weights @ view for name, view in track.views.items()}
    if AFFINITY in views:
        views[AFFINITY] = views[AFFINITY] @ weights.T
    return views
