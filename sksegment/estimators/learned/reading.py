"""Running the networks over a track of any length."""

from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy import special

from sksegment._arrays import Array
from sksegment.estimators.learned.evidence import STEP, Frames, gather, transpositions
from sksegment.solvers.network import Weights, forward
from sksegment.solvers.partition import run_edges

_LONGEST_SONG, _SHORTEST_SONG = round(480 / STEP), round(90 / STEP)
_CORE, _MARGIN = round(190 / STEP), round(30 / STEP)
_PAUSE = round(0.5 / STEP)


class Reading(NamedTuple):
    """For each frame of `times`: the chance of a boundary at its start, and of each function.

    `variants` holds the frames as they are, and then in other keys.
    """

    times: Array
    sounding: Array
    boundary: Array
    functions: Array
    variants: Array


def pieces(sounding: Array) -> list[tuple[int, int]]:
    """A song is one piece; a longer recording is cut where sound resumes after a pause."""
    cuts, edges = [0], run_edges(sounding).tolist()
    for start, stop in pairwise(edges if len(sounding) > _LONGEST_SONG else []):
        is_pause = not sounding[start] and stop - start >= _PAUSE
        if is_pause and min(stop - cuts[-1], len(sounding) - stop) >= _SHORTEST_SONG:
            cuts.append(stop)
    return list(pairwise([*cuts, len(sounding)]))


def windows(sounding: Array) -> Iterator[tuple[int, int, slice]]:
    """Spans the size of a song, each with the part of it whose results count.

    So the cost grows with the length alone, and sections stay as fine as in a song.
    """
    for start, stop in pieces(sounding):
        count = 1 if stop - start <= _LONGEST_SONG else round((stop - start) / _CORE)
        for low, high in pairwise(np.linspace(start, stop, count + 1).astype(int).tolist()):
            first = max(start, low - _MARGIN)
            yield first, min(stop, high + _MARGIN), slice(low - first, high - first)


def read(frames: Frames, networks: Sequence[Weights]) -> Reading:
    """The mean of the networks' opinions."""
    outputs, variants = [], []
    for start, stop, core in windows(frames.sounding):
        part = frames.part(start, stop)
        evidence = gather(part)
        outputs.append(np.mean([forward(weights, *evidence) for weights in networks], axis=0)[core])
        variants.append(transpositions(part)[:, core])
    logits = np.concatenate(outputs).astype(float)
    boundary = special.expit(logits[:, 0])
    for start, _ in pieces(frames.sounding):
        boundary[start : start + 4] = 0
        boundary[start] = 3 * (start > 0)  # As much as a whole peak.
    functions = special.softmax(logits[:, 1:], axis=1) if logits.shape[1] > 1 else logits[:, 1:]
    return Reading(
        frames.times, frames.sounding, boundary, functions, np.concatenate(variants, axis=1)
    )
