"""`segment`: from one recording to its sections, by any method."""

import math
import os
import re
from collections.abc import Mapping
from dataclasses import replace
from typing import Any, Protocol, TypeAlias

import numpy as np

from sksegment._base.appearance import clock, parse_time
from sksegment._base.parameters import check_choice
from sksegment._edits.given_boundaries import checked_cuts
from sksegment._edits.parts import SONGS, song_indexes, with_sections_of_songs, within_whole
from sksegment._run.default import Default
from sksegment._run.methods import ALIGNMENTS, DEFAULT_METHOD, checked_options
from sksegment._run.songs import find_songs
from sksegment._version import __version__
from sksegment.audio.excerpt import excerpt_of
from sksegment.audio.sources import Excerpt, Recording, holds_recordings, is_feature_array
from sksegment.exceptions import warn, warn_of_no_effect
from sksegment.features import View
from sksegment.formats import read
from sksegment.formats.beats import read_counted_beats
from sksegment.formats.model import StoredModel, load_model
from sksegment.rhythm.hints import Hints, hints_of
from sksegment.segmentation import Segmentation
from sksegment.track import Track

_Path: TypeAlias = str | os.PathLike[str]
# Two ends that are nearer than this differ only by rounding, or by the padding of a codec.
_SAME_END_SECONDS = 0.1
# Songs that end later than this after the audio belong to another recording.
_SAME_RECORDING_SECONDS = 1


class Method(Protocol):
    """A method with its options, ready to run."""

    name: str

    def features(self, recording: Recording) -> Track: ...

    def predict(self, track: Track, boundaries: Any = None) -> Segmentation: ...

    def parameters(self) -> dict[str, dict[str, Any]]: ...


def prepared(
    method: Any, align: str = "auto", parameters: Mapping[str, Any] | None = None, **options: Any
) -> Method:
    """Check the options of `segment` that are not None, and read the files that they name."""
    check_choice("align", align, ALIGNMENTS)
    if isinstance(method, str) and method == DEFAULT_METHOD and not parameters:
        given = checked_options(method, options)
        return Default(**given) if align == "auto" else Default(**given, align=align)
    from sksegment._run.estimators import prepared_estimator  # This imports scikit-learn.

    return prepared_estimator(method, align, parameters or {}, options)


def segment(
    audio: Any,
    method: Any = None,
    *,
    start: float | str | None = None,
    end: float | str | None = None,
    songs: bool | Segmentation = False,
    paper: bool = False,
    n_clusters: int | None = None,
    n_segments: int | None = None,
    labeller: str | None = None,
    parameters: Mapping[str, Any] | None = None,
    beats: Any = None,
    tempo: float | tuple[float, float] | None = None,
    beats_per_bar: int | None = None,
    steady: bool | str = "auto",
    align: str = "auto",
    boundaries: Any = None,
    model: _Path | None = None,
    crema_weights: _Path | None = None,
    memory: Any = None,
) -> Segmentation:
    """Find the sections of one recording.

    Parameters
    ----------
    audio : path, bytes, open file, (samples, sample_rate), Recording or Track
        The recording, or your own features of it; see `Track.from_array`.
    method : str or estimator, optional
        The name of one of `sksegment.recipes`, or any estimator, pipeline or fitted search, which
        is not changed. By default it is "learned", or the method of `model`.
    start, end : float or str, optional
        Only this part is analysed, in seconds or as "m:ss". All times stay on the clock of the
        whole recording, and the time outside the part gets the label "".
    songs : bool or Segmentation, default=False
        For an album, a concert or a mix: True, or a result of `find_songs`. Each song is then
        analysed on its own. The result holds the songs, and its last level their sections.
    paper : bool, default=False
        Whether to use the settings and steps of the method's paper. It applies to "laplacian",
        "snf", "subspace", "eigenblock" and "olda".
    n_clusters : int, optional
        The exact number of different labels.
    n_segments : int, optional
        The exact number of sections, for "learned", "olda", "foote", "sf", "cnmf" and "cbm".
    labeller : {"alignment", "fmc2d"}, optional
        How "foote", "sf", "cnmf" and "cbm" label their sections, or those between `boundaries`.
    parameters : dict, optional
        Any other parameters of the method, such as ``{"mu": 0.3}``. Those of an earlier step may be
        given with its name, as in "features__grid".
    beats : sequence of float, Meter or path, optional
        Your own beat or downbeat times, on which the boundaries then fall. They become the result's
        `meter`, with their positions in the bar if they have them.
    tempo : float or (float, float), optional
        The tempo in beats a minute, or a range that holds it. It decides between twice and half as
        fast, and need not be exact.
    beats_per_bar : int, optional
        The number of beats in a bar, from 2 to 16. A bar of 6/8 has two beats.
    steady : {"auto", True, False}, default="auto"
        Whether the beats lie on a grid of one constant tempo. "auto" uses such a grid where it
        explains the beats, True uses one anyway, and False gives the beats as they were tracked.
    align : {"auto", "bar", "beat", "none"}, default="auto"
        What boundaries are aligned to. With "auto", the method "learned" takes a downbeat where the
        meter is confident, and else a beat or an onset nearby; other methods keep their own times,
        as all do with "none". A saved model keeps the `align` that it was saved with, unless you
        name another.
    boundaries : sequence of float, Segmentation or path, optional
        Your own boundaries, in seconds or as any annotation file. Their sections get labels, and
        from "learned" also function labels. They do not move unless `align` is "bar" or "beat".
    model : path, optional
        A model that ``sksegment train`` or an estimator's ``save`` wrote.
    crema_weights : path, optional
        The ``model.h5`` of CREMA's chord model, which gives "snf" its fourth view.
    memory : path or joblib.Memory, optional
        A folder in which features are cached, by the audio's content and the settings.

    Returns
    -------
    Segmentation
        The sections. Its `metadata` names the method and its settings.

    Examples
    --------
    >>> import sksegment
    >>> from sksegment.datasets import make_song
    >>> audio, truth = make_song("ABA")
    >>> song = sksegment.segment(audio)  # or sksegment.segment("song.mp3")
    >>> song.labels
    ('A', 'B', 'A')
    >>> song.boundaries.round().tolist()
    [0.0, 16.0, 32.0, 48.0]
    """
    if is_feature_array(audio):
        raise ValueError(
            f"An array of shape {tuple(audio.shape)} looks like features, not audio; give "
            "sksegment.Track.from_array(X, frame_rate=...), with time on the first axis."
        )
    if holds_recordings(audio):
        raise ValueError(
            "segment takes one recording; for many, call predict of a recipe or estimator."
        )
    if method is None or (isinstance(method, str) and not method):
        method = DEFAULT_METHOD if model is None else load_model(model).method
    check_choice("paper", paper, (True, False))
    if boundaries is not None and n_segments is not None:
        raise ValueError("boundaries fix the number of sections; leave out n_segments.")
    counts = {"n_clusters": n_clusters, "n_segments": n_segments}
    files = {"model": model, "crema_weights": crema_weights, "memory": memory}
    chosen = prepared(
        method, align, parameters, paper=paper or None, labeller=labeller, **files, **counts
    )
    recording = audio if isinstance(audio, Recording) else Recording(audio)
    hints = Hints.checked(tempo, beats_per_bar, steady).given()
    changes = dict(hints)
    if beats is not None:
        is_file = isinstance(beats, str | os.PathLike)
        changes |= {"beats": read_counted_beats(beats) if is_file else beats, "positions": None}
    recording = replace(recording, **changes)
    if isinstance(audio, Track) and (beats is not None or crema_weights is not None):
        warn_of_no_effect("beats or crema_weights", "on a Track; give the audio")
    for name in hints if isinstance(audio, Track) else ():
        warn_of_no_effect(name, "on a Track; give the audio")
    part: dict[str, float] = {}
    if songs is not False:
        if isinstance(audio, Track) or any(
            each is not None for each in (start, end, boundaries, recording.beats)
        ):
            raise ValueError(
                "songs needs the whole audio; leave out start, end, beats and boundaries."
            )
        found = _song_by_song(chosen, recording, songs)
    elif start is None and end is None:
        track = audio if isinstance(audio, Track) else chosen.features(recording)
        found = chosen.predict(track, _read_if_file(boundaries, track.duration))
    elif isinstance(audio, Track):
        raise ValueError("start and end need the audio; to use a part of a Track, make it shorter.")
    else:
        with excerpt_of(
            recording.source, _seconds("start", start), _seconds("end", end)
        ) as excerpt:
            found, part = _of_part(chosen, recording, excerpt, boundaries)
    settings = _plain(chosen.parameters())
    notes: dict[str, Any] = {"method": chosen.name, "sksegment": __version__, "settings": settings}
    notes |= part | _plain(hints_of(recording).given())
    notes |= {"paper": True} if paper else {}
    notes |= {} if boundaries is None else {"boundaries": "given"}
    notes |= {} if align == "auto" else {"align": align}
    if isinstance(recording.source, str | os.PathLike):
        notes["source"] = os.path.basename(os.fsdecode(recording.source))
    return found.replace(metadata=notes | found.metadata)


def _song_by_song(method: Method, recording: Recording, given: bool | Segmentation) -> Segmentation:
    """Return the songs, with the result of `method` for each of them as a finer level."""
    if given is not True and not isinstance(given, Segmentation):
        raise ValueError(
            f"songs={given!r} is not valid; use True, or a result of find_songs, which takes "
            "n_songs and titles."
        )
    parts = []
    with excerpt_of(recording.source, None, None) as whole:
        songs = given if isinstance(given, Segmentation) else find_songs(whole.whole)
        if songs.duration > whole.total + _SAME_RECORDING_SECONDS:
            raise ValueError(
                f"The songs end at {clock(songs.duration)}, but the audio at {clock(whole.total)}; "
                "check that the two belong together."
            )
        for start, end in songs.intervals[song_indexes(songs)].tolist():
            track = method.features(replace(recording, source=whole._replace(start=start, end=end)))
            parts.append(method.predict(track))
    return with_sections_of_songs(songs.replace(metadata=songs.metadata | {SONGS: True}), parts)


def _read_if_file(boundaries: Any, duration: float) -> Any:
    is_file = isinstance(boundaries, str | os.PathLike)
    return read(boundaries, duration=duration) if is_file else boundaries


def _seconds(name: str, time: float | str | None) -> float | None:
    if not isinstance(time, str):
        return time
    if (seconds := parse_time(time)) is None:
        raise ValueError(f'{name}={time!r} is not valid; use seconds, or m:ss such as "1:30".')
    return seconds


def _of_part(
    method: Method, recording: Recording, excerpt: Excerpt, boundaries: Any
) -> tuple[Segmentation, dict[str, float]]:
    """Analyse an excerpt, and return the result on the whole's clock, and the part's two ends."""
    start, end = excerpt.start, excerpt.end or math.inf
    beats, positions = recording.beats, recording.positions
    if beats is not None:
        is_inside = (beats >= start) & (beats <= end)
        if is_inside.sum() < 2:
            raise ValueError("The given beats are outside the part; give beats between its ends.")
        beats, positions = (
            beats[is_inside] - start,
            None if positions is None else positions[is_inside],
        )
    track = method.features(replace(recording, source=excerpt, beats=beats, positions=positions))
    reached = start + track.duration
    is_cut_short = reached < end - _SAME_END_SECONDS
    if is_cut_short and excerpt.end is not None:
        warn(f"The recording ends at {clock(reached, 1)}, before the part does.", stacklevel=3)
    if boundaries is not None:
        given = _read_if_file(boundaries, excerpt.total)
        times = checked_cuts(given, excerpt.total, None)
        boundaries = times[(times > start) & (times < reached - _SAME_END_SECONDS)] - start
    found = method.predict(track, boundaries)
    total = reached if is_cut_short else excerpt.total
    return within_whole(found, start, total), {"start": start, "end": reached}


def _plain(value: Any) -> Any:
    """Return parameters as JSON can hold them, without what only concerns this computer."""
    if isinstance(value, View):
        return {"view": type(value).__name__, **_plain(vars(value))}
    if isinstance(value, Mapping):
        return {
            str(k): _plain(v) for k, v in value.items() if k not in ("memory", "n_jobs", "weights")
        }
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    if isinstance(value, StoredModel):
        return {"digest": value.digest()}
    value = value.item() if isinstance(value, np.generic) else value
    is_number = isinstance(value, int) or (isinstance(value, float) and math.isfinite(value))
    if is_number or value is None or isinstance(value, str):
        return value
    # Of any other object, such as an estimator, the text is kept, without its address in memory.
    return re.sub(r" at 0x[0-9a-fA-F]+", "", repr(value))
