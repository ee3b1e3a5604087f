"""Copies of the training tracks at other tempos and with fewer views, and their folds."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from sksegment.features.sung_words import SungWords
from sksegment.learned.features.grid import Frames, frames_of
from sksegment.learned.settings import Settings
from sksegment.meter import Meter
from sksegment.segmentation import Segmentation
from sksegment.track import AFFINITY, Track

# The range of the logarithm of the time stretch: from a third faster to a sixth slower.
_STRETCHES = (-0.3, 0.18)
# This share of the stretched copies loses its timbre views, and this share keeps only one view.
_WITHOUT_TIMBRE = 0.25
_ONE_VIEW = 0.12
# With fewer networks than this, each is trained on all the tracks.
_FEWEST_TO_HOLD_OUT = 3


class Augmented(NamedTuple):
    """A track, perhaps time-stretched. `fold` is the network that is trained without it, or -1."""

    frames: Frames
    truth: Segmentation
    fold: int


def augmented(
    pairs: Sequence[tuple[Track, Segmentation]],
    settings: Settings,
    n_networks: int,
    rng: np.random.Generator,
) -> list[Augmented]:
    """Return each track as it is, followed by copies of it at random other tempos."""
    tracks = list(dict.fromkeys(track for track, _ in pairs))
    holds_out = _FEWEST_TO_HOLD_OUT <= n_networks <= len(tracks) / 2
    folds = dict(zip(tracks, rng.permutation(len(tracks)) % n_networks, strict=True))
    copies = []
    for track, truth in pairs:
        fold = int(folds[track]) if holds_out else -1
        copies.append(Augmented(frames_of(track, settings), truth, fold))
        for stretch in np.exp(rng.uniform(*_STRETCHES, settings.n_stretches)):
            frames = frames_of(track, _with_fewer_views(track, settings, rng), stretch)
            copies.append(Augmented(frames, _stretched(truth, stretch), fold))
    return copies


def _with_fewer_views(track: Track, settings: Settings, rng: np.random.Generator) -> Settings:
    """Drop views from the settings at random, so that the model also works with fewer."""
    draw = rng.random()
    # Equal Tracks may list their views in different orders, so the order is fixed here.
    others = {*settings.timbre_views, AFFINITY, SungWords.name}
    notes = sorted(track.views.keys() - others, key=lambda n: (n != "chroma", n))
    if settings.views is not None or not notes or draw > _WITHOUT_TIMBRE + _ONE_VIEW:
        return settings
    return replace(settings, views=notes[:1] if draw < _ONE_VIEW else notes)


def _stretched(truth: Segmentation, stretch: float) -> Segmentation:
    levels = [Segmentation(level.boundaries * stretch, level.labels) for level in truth.levels]
    meter = truth.meter and Meter(truth.meter.beats * stretch, truth.meter.positions)
    return truth.replace(boundaries=truth.boundaries * stretch, levels=levels, meter=meter)
