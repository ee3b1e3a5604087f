"""Turning the audio that an estimator is given into Tracks, without decoding any of it twice."""

import os
from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from typing import Any

import joblib

from sksegment.audio.decode import warn_of_damage
from sksegment.audio.sources import Recording, content_digest, is_samples, name_of, opened
from sksegment.features import View
from sksegment.features.extraction import extract_recording
from sksegment.features.memory_cache import RECENT_TRACKS, Extraction, file_digest
from sksegment.features.presets import FeatureSettings, resolve_views
from sksegment.features.shared_audio import SharedAudio
from sksegment.rhythm.hints import hints_of
from sksegment.track import Track

#: The progress bar appears only when extraction has taken this long.
PROGRESS_DELAY_SECONDS = 2


@dataclass(frozen=True, eq=False)
class ExtractedRecording(Recording):
    """A recording together with its Tracks, each under the `description_of` its settings.

    An estimator that wants one of those takes it, and any other extracts its own from the audio.
    """

    tracks: Mapping[str, Track] = field(default_factory=dict, kw_only=True)


def description_of(settings: FeatureSettings) -> str:
    """Return a text that is equal for settings that extract the same features."""
    view_keys = [view.cache_key() for view in resolve_views(settings.views)]
    return str(joblib.hash((view_keys, settings._replace(views=()))))


def own_features(estimator: Any) -> FeatureSettings:
    """Return what an estimator extracts from audio: its recipe's features, and any it names."""
    settings = FeatureSettings()._replace(**estimator.audio_features).checked()
    return settings.with_views(getattr(estimator, "views", None))


def tracks_of(
    sources: Sequence[Any],
    settings: FeatureSettings,
    *,
    folder: str | None = None,
    n_jobs: int | None = None,
    shared: SharedAudio | None = None,
) -> list[Track]:
    """Return the Track of each recording, from a cache where it is in one.

    The cache is in `folder`, or else in the memory of this process. `shared` holds the samples of
    a single recording.
    """
    views = resolve_views(settings.views)
    recordings = [each if isinstance(each, Recording) else Recording(each) for each in sources]
    # A user's own view may depend on something that its key does not show, such as a global.
    is_remembered = folder is None and all(_is_built_in(view) for view in views)
    has_tracks = any(isinstance(each, ExtractedRecording) for each in recordings)
    description = description_of(settings) if is_remembered or has_tracks else ""
    ready = [getattr(each, "tracks", {}).get(description) for each in recordings]
    keys = [
        _key(each, description) if is_remembered and track is None else None
        for each, track in zip(recordings, ready, strict=True)
    ]
    found = [
        RECENT_TRACKS.get(key) if track is None else Extraction(track, "")
        for key, track in zip(keys, ready, strict=True)
    ]
    for recording, entry in zip(recordings, found, strict=True):
        if entry is not None:
            warn_of_damage(name_of(recording.source), entry.damage)
    missing = [index for index, entry in enumerate(found) if entry is None]
    waiting = _with_progress([recordings[index] for index in missing])
    results: Iterable[Extraction]
    if len(missing) < 2 or joblib.effective_n_jobs(n_jobs) == 1:
        results = (
            extract_recording(each, settings, folder=folder, shared=shared) for each in waiting
        )
    else:
        task = joblib.delayed(extract_recording)
        results = joblib.Parallel(n_jobs)(
            task(portable(each), settings, folder=folder) for each in waiting
        )
    for index, entry in zip(missing, results, strict=True):
        found[index] = entry
        # The key is made again, since the file may have changed while it was decoded.
        if keys[index] is not None and keys[index] == _key(recordings[index], description):
            RECENT_TRACKS.put(keys[index], entry)
    return [entry.track for entry in found if entry is not None]


def with_tracks(
    audio: Any, wanted: Sequence[tuple[FeatureSettings, str | None]]
) -> ExtractedRecording:
    """Extract several sets of features, each with the folder of its cache, from one decoding."""
    recording = audio if isinstance(audio, Recording) else Recording(audio)
    if hasattr(recording.source, "read"):  # A stream cannot be read again for each cache.
        recording = portable(recording)
    shared = SharedAudio(recording)
    tracks = {
        description_of(settings): tracks_of([recording], settings, folder=folder, shared=shared)[0]
        for settings, folder in wanted
    }
    known = {each.name: getattr(recording, each.name) for each in fields(Recording)}
    return ExtractedRecording(**known, tracks=tracks)


def _is_built_in(view: View) -> bool:
    return type(view).__module__.startswith("sksegment.")


def _key(recording: Recording, description: str) -> Hashable | None:
    """Return a key from the audio's content, or None for a stream, which cannot be read twice."""
    source = recording.source
    if isinstance(source, str | os.PathLike):
        digest = file_digest(source)
    elif hasattr(source, "read") or not (is_samples(source) or isinstance(source, bytes)):
        return None
    else:
        digest = content_digest(source)
    timing = recording.beats, recording.positions
    return (
        digest,
        description,
        hints_of(recording),
        *(None if each is None else each.tobytes() for each in timing),
    )


def _with_progress(recordings: list[Recording]) -> Iterable[Recording]:
    if len(recordings) < 2:
        return recordings
    from tqdm import tqdm

    # A log file keeps every update, so they are no more frequent than the delay.
    timing = dict.fromkeys(("delay", "mininterval"), PROGRESS_DELAY_SECONDS)
    bar: Iterable[Recording] = tqdm(
        recordings, "sksegment: extracting features", unit="file", **timing
    )
    return bar


def portable(recording: Recording) -> Recording:
    """Prepare audio for a worker, which shares neither our open files nor our working folder."""
    source = recording.source
    if hasattr(source, "read"):
        with opened(source) as file:
            return replace(recording, source=file.read())
    if isinstance(source, str | os.PathLike) and os.path.exists(source):
        return replace(recording, source=os.path.abspath(source))
    return recording
