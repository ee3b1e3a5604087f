"""One pass over the audio that feeds every view and the beat tracker."""

import os
from collections.abc import Hashable, Sequence
from contextlib import ExitStack
from functools import partial
from typing import Any

import numpy as np

from sksegment._base import threads
from sksegment._base.arrays import Array, Rows
from sksegment.audio.blocks import BLOCK, Block, blocks
from sksegment.audio.decode import RATE, Decoder, warn_of_damage
from sksegment.audio.sources import Recording, content_digest, name_of, opened
from sksegment.features import disk_cache
from sksegment.features.memory_cache import Extraction, file_digest
from sksegment.features.meter_extraction import MeterExtractor
from sksegment.features.mfcc import MFCC
from sksegment.features.presets import FeatureSettings, resolve_views
from sksegment.features.shared_audio import SharedAudio
from sksegment.features.sung_words import SungWords
from sksegment.features.view import View
from sksegment.meter import Pulse
from sksegment.numerics.frames import uniform_times
from sksegment.rhythm import BEAT_TRACKER
from sksegment.rhythm.hints import NO_HINTS, Hints, hints_of
from sksegment.track import Track
from sksegment.voice.separation import N_MELS

# In seconds, at the two ends; and in usual frames.
_SHORTEST_FRAME, _LONGEST_FRAME = 0.1, 3
_AUTO_FRAMES, _AUTO_RATES = 600, (2, 6)
# In seconds. In a longer recording, the views free their memory before the beat tracker needs its.
_LONGEST_SIDE_BY_SIDE = 1800


class ViewCollector:
    """Collect the frames of several views. Frames that two views share are kept once."""

    def __init__(self, views: Sequence[View]) -> None:
        self._views = views
        self._groups: dict[Hashable, tuple[list[View], Rows]] = {}
        for view in views:
            self._groups.setdefault(_source_of(view), ([], Rows()))[0].append(view)

    def add_block(self, block: Block) -> None:
        """Analyse the next block of audio."""
        for views, rows in self._groups.values():
            rows.append(_checked_frames(views[0], block))

    def finish(self, times: Array) -> dict[str, Array]:
        """Return each view between these frame edges, and free the frames. Call this once."""
        finished: dict[str, Array] = {}
        for views, rows in self._groups.values():
            frames = rows.take()
            finished |= {view.name: view.finish(frames, times) for view in views}
        return {view.name: finished[view.name] for view in self._views}


def _source_of(view: View) -> Hashable:
    """Return a key that is equal for views with equal frames. A subclass may have other frames."""
    if type(view) is MFCC:
        return view.n_mels, view.hop, view.fmax
    if type(view) is SungWords:
        return N_MELS, view.hop, RATE / 2
    return view.name


def _checked_frames(view: View, block: Block) -> Array:
    frames = np.asarray(view.frames(block))
    if frames.ndim != 2 or len(frames) != block.n_frames(view.hop):
        raise ValueError(
            f"{type(view).__name__}.frames gave shape {frames.shape}; it must give "
            f"block.n_frames(self.hop) = {block.n_frames(view.hop)} rows of features."
        )
    return frames


def extract_recording(
    recording: Recording,
    features: FeatureSettings,
    *,
    folder: str | None = None,
    shared: SharedAudio | None = None,
) -> Extraction:
    """Call `extract` with these settings, through the cache in `folder` if there is one.

    `shared` holds the samples and the beats of this recording, if other extractions need them too.
    """
    source, views = recording.source, resolve_views(features.views)
    settings: dict[str, Any] = {
        "grid": features.grid,
        "frame_duration": features.frame_duration,
        "beats": recording.beats,
        "positions": recording.positions,
        "hints": hints_of(features).overridden_by(hints_of(recording)),
        "beat_tracker": features.beat_tracker,
    }

    def compute() -> Extraction:
        decoder = shared or Decoder(source)
        pulse = shared.pulse(settings["hints"], features.beat_tracker) if shared else None
        return Extraction(extract(decoder, views, **settings, known_pulse=pulse), decoder.damage)

    if folder is None:
        return compute()
    with ExitStack() as stack:
        if isinstance(source, str | os.PathLike):
            digest = file_digest(source)
        else:
            if hasattr(source, "read"):  # Opened once, since a stream cannot be read twice.
                source = stack.enter_context(opened(source))
            digest = content_digest(source)
        entry = disk_cache.entry_for(
            folder, (digest, [view.cache_key() for view in views], settings)
        )
        stack.enter_context(disk_cache.reserved(entry))
        if found := disk_cache.load(entry):
            warn_of_damage(name_of(source), found.damage)
            return found
        found = compute()
        disk_cache.store(entry, found.track, found.damage)
        return found


@threads.one_song()
def extract(
    decoder: Decoder,
    views: Sequence[View],
    *,
    grid: str,
    frame_duration: float | str,
    beats: Array | None = None,
    positions: Array | None = None,
    hints: Hints = NO_HINTS,
    beat_tracker: int = BEAT_TRACKER,
    known_pulse: Pulse | None = None,
    block_size: int = BLOCK,
) -> Track:
    """Compute the meter and the views, on `beats` if given, or else on the named grid."""
    collector = ViewCollector(views)
    may_be_steady = beats is None and grid in ("steady_beat", "beat_or_steady")
    meter_extractor = MeterExtractor(beat_tracker, hints, steady=may_be_steady, known=known_pulse)
    for block in blocks(decoder, block_size):
        collector.add_block(block)
        meter_extractor.add_block(block)
        del block  # Its samples and spectra make room for the next.
    duration = decoder.duration

    def on_lines(lines: Array) -> tuple[dict[str, Array], Array]:
        times = _edges(lines, duration, frame_duration, are_given=beats is not None)
        return collector.finish(times), times

    def find_pulse() -> Pulse:
        return meter_extractor.pulse(duration, beats, positions)

    if grid == "uniform" and beats is None:
        # These frames do not depend on the meter, whose tracker warns only about hints.
        finish = partial(on_lines, np.empty(0))
        is_safe = not hints.given() and duration < _LONGEST_SIDE_BY_SIDE
        finished, pulse = threads.both(finish, find_pulse) if is_safe else (finish(), find_pulse())
        return Track(*finished, **pulse._asdict())
    pulse = find_pulse()
    if beats is not None and (grid != "bar" or pulse.meter is None):
        lines = beats
    elif grid == "steady_beat" or (may_be_steady and pulse.meter is None):
        lines = meter_extractor.steady_beats()
    elif pulse.meter is None:
        lines = np.empty(0)
    else:
        lines = pulse.meter.downbeats if grid == "bar" else pulse.meter.beats
    return Track(*on_lines(lines), **pulse._asdict())


def _edges(lines: Array, duration: float, frame_duration: float | str, *, are_given: bool) -> Array:
    """Return frames between the beats or bar `lines`, and uniform ones where there are none."""
    if are_given:
        return np.asarray(np.r_[0, lines[(lines > 0) & (lines < duration - 1e-3)], duration])
    lines = lines[(lines > _SHORTEST_FRAME) & (lines < duration - _SHORTEST_FRAME)]
    if len(lines):
        return _without_gaps(np.r_[0, lines, duration])
    return uniform_times(duration, frame_seconds(frame_duration, duration))


def frame_seconds(frame_duration: float | str, duration: float) -> float:
    """Return the length of a uniform frame. "auto" gives about 600 frames, at 2 to 6 a second."""
    if not isinstance(frame_duration, str):
        return frame_duration
    return 1 / float(np.clip(round(_AUTO_FRAMES / duration), *_AUTO_RATES))


def _without_gaps(edges: Array) -> Array:
    """Cut each stretch with no pulse into frames of the usual length."""
    lengths = np.diff(edges) / np.median(np.diff(edges))
    counts = np.where(lengths > _LONGEST_FRAME, lengths.round(), 1).astype(int)
    return np.interp(np.arange(counts.sum() + 1), np.r_[0, np.cumsum(counts)], edges)
