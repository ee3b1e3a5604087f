"""What the network sees of a track."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import ndimage, sparse

from sksegment._arrays import Array
from sksegment.graph import curves
from sksegment.graph.frames import regrid, standardize, unit_rows

STEP = 0.25
_NOVELTY_SCALES = (2, 4, 8, 16, 32, 64)
_REPEAT_SCALES = (8, 20, 48)
_NEAREST_REPEAT = 8
# Of the median strength of the chroma, which grows as the root of the amplitude: -40 dB.
_SILENCE = 0.1
_TIMBRE_SHARE = 0.4


class Frames(NamedTuple):
    """Views on a grid of `STEP` seconds that starts with the sound."""

    times: Array
    harmony: list[Array]
    timbre: list[Array]
    sounding: Array

    def part(self, start: int, stop: int) -> "Frames":
        """The frames from `start` up to `stop`."""
        harmony, timbre = ([view[start:stop] for view in group] for group in self[1:3])
        return Frames(self.times[start : stop + 1], harmony, timbre, self.sounding[start:stop])


class Evidence(NamedTuple):
    """Curves of shape (n_frames, n_curves), and links between the frames that repeat."""

    inputs: Array
    links: list[sparse.csr_array]


def on_grid(views: dict[str, Array], times: Array, timbre_views: Sequence[str]) -> Frames:
    """Resample the views. Silence at the start is left out, so that it changes nothing."""
    chroma = views.get("chroma")
    strength = (
        chroma.sum(axis=1) if chroma is not None and chroma.min() >= 0 else np.ones(len(times) - 1)
    )
    sounding = strength >= _SILENCE * np.median(strength[strength >= 0.01 * strength.max()])
    start = times[sounding.argmax()]
    n_frames = max(1, round((times[-1] - start) / STEP))
    grid = np.r_[start + STEP * np.arange(n_frames), times[-1]]
    timbre = [name for name in views if name in timbre_views]
    harmony = sorted((name for name in views if name not in timbre), key=lambda n: n != "chroma")
    if not harmony:
        harmony, timbre = timbre, []
    groups = ([regrid(views[name], times, grid) for name in names] for names in (harmony, timbre))
    return Frames(grid, next(groups), next(groups), regrid(sounding * 1.0, times, grid) > 0.5)


def normalized(view: Array, sounding: Array, semitones: int = 0) -> Array:
    """Rows of length 1 that say how a frame differs from the rest of the track; 0 in silence.

    A view of twelve columns is taken for pitch classes, and can be moved to another key.
    """
    result = np.zeros(view.shape, np.float32)
    if sounding.any():
        shapes = (unit_rows(view) if view.min() >= 0 and view.shape[1] > 1 else view)[sounding]
        moved = np.roll(shapes, semitones, axis=1) if view.shape[1] == 12 else shapes
        result[sounding] = unit_rows(standardize(moved, shapes))
    return result


def combined(harmony: list[Array], timbre: list[Array]) -> Array:
    """One array whose inner products are a weighted mean of the views' cosines."""
    share = _TIMBRE_SHARE if timbre else 0
    parts = [view * ((1 - share) / len(harmony)) ** 0.5 for view in harmony]
    return np.hstack(parts + [view * (share / len(timbre)) ** 0.5 for view in timbre])


def gather(frames: Frames) -> Evidence:
    """Compute the curves and the links."""
    harmony, timbre = ([normalized(v, frames.sounding) for v in group] for group in frames[1:3])
    n_frames, whole = len(frames.sounding), combined(harmony, timbre)
    rows = [c for scale in _NOVELTY_SCALES for c in curves.novelty(whole, scale)]
    smooth = unit_rows(ndimage.convolve1d(whole, [0.25, 0.5, 0.25], axis=0))
    pad = max(_REPEAT_SCALES)
    sums, links = curves.diagonal_sums(smooth @ smooth.T, pad), []
    # How clear the repeats are overall says how far to trust them.
    overall = []
    for scale in _REPEAT_SCALES:
        found, after, before = curves.repeats(sums, pad, scale, _NEAREST_REPEAT)
        rows += found.values()
        overall.append(4 * found["best_after"].mean() - 2)
        if scale == _REPEAT_SCALES[1]:
            links += [curves.strongest_links(after), curves.strongest_links(before)]
    links += [curves.strongest_links(after + before)]
    for scale in _NOVELTY_SCALES:
        rows.append(
            curves.novelty(combined(timbre, []), scale)[0] if timbre else np.zeros(n_frames)
        )
    raw = np.column_stack(rows)
    inside = raw[frames.sounding] if frames.sounding.any() else raw
    centre, spread = inside.mean(axis=0), inside.std(axis=0)
    last = max(1, n_frames - int(frames.sounding[::-1].argmax()))
    elapsed, left = np.arange(n_frames) * STEP, (last - np.arange(n_frames)).clip(0) * STEP
    place = [np.exp(-seconds / span) for seconds in (elapsed, left) for span in (2, 10, 40)]
    place += [elapsed / (last * STEP) - 0.5, ~frames.sounding, np.full(n_frames, bool(timbre))]
    place += [np.full(n_frames, value) for value in overall]
    inputs = np.column_stack([((raw - centre) / (spread + 0.01)).clip(-6, 6), *place])
    return Evidence(inputs.astype(np.float32), links)


def transpositions(frames: Frames) -> Array:
    """The frames, (5, n_frames, n_features), as they are and one or two semitones up and down."""
    timbre, variants = [normalized(view, frames.sounding) for view in frames.timbre], []
    for semitones in (0, 1, -1, 2, -2):
        harmony = [normalized(view, frames.sounding, semitones) for view in frames.harmony]
        variants.append(combined(harmony, timbre))
    return np.array(variants)
