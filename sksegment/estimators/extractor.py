"""From audio to Tracks."""

import inspect
import os
from collections.abc import Iterator, Sequence
from contextlib import suppress
from typing import Any, Self

import numpy as np
from sklearn.base import BaseEstimator
from sklearn.utils import TransformerTags

from sksegment._base.arrays import Array, without_single_column
from sksegment._base.pickles import VersionedPickleMixin
from sksegment._input.audio import tracks_of
from sksegment._input.parameters import Unused, warn_of_unused
from sksegment.audio.decode import RATE, Decoder
from sksegment.audio.sources import holds_recordings
from sksegment.features import View, disk_cache
from sksegment.features.extraction import extract
from sksegment.features.presets import FeatureSettings, resolve_views
from sksegment.methods.snf.recipe import FRAME_SECONDS as SNF_FRAME_SECONDS
from sksegment.rhythm import BEAT_TRACKER
from sksegment.stages.views import feature_names
from sksegment.track import Track


class FeatureExtractor(VersionedPickleMixin, BaseEstimator):  # type: ignore[misc]
    """Turn audio into a Track, or a list of recordings into a list of Tracks.

    Audio is a path, bytes, an open file, ``(samples, sample_rate)`` or a `Recording`. A Track
    passes through unchanged. Nothing is learned, so `transform` needs no `fit`.

    Parameters
    ----------
    views : sequence of str or View, default=("cqt", "mfcc", "chroma")
        The kinds of features to compute: names such as "mfcc", objects from `sksegment.features`
        such as ``MFCC(n_mfcc=20)``, or your own. Their parameters are nested under their names, as
        in ``set_params(mfcc__n_mfcc=20)``.
    grid : {"beat", "bar", "uniform", "steady_beat", "beat_or_steady"}, default="beat"
        The frames: one for each beat, one for each bar, or all of one length. Music without a pulse
        gets the uniform grid. "steady_beat" assumes one tempo throughout, as the papers' tracker
        does. "beat_or_steady" is "beat", but gives music without a pulse those steady beats. The
        beats of a `Recording` override every grid but "bar", which then uses their bars.
    frame_duration : float or "auto", default=0.5
        The seconds in a frame of the uniform grid. "auto" aims at 600 frames, at 2 to 6 a second.
    tempo : float or (float, float), optional
        The tempo in beats a minute, or a range that holds it. It decides between twice and half as
        fast, and need not be exact.
    beats_per_bar : int, optional
        The number of beats in a bar, from 2 to 16. A bar of 6/8 has two beats.
    steady : {"auto", True, False}, default="auto"
        Whether the beats lie on a grid of one constant tempo. "auto" uses such a grid where it
        explains the beats, True uses one anyway, and False gives the beats as they were tracked.
    beat_tracker : {1, 2, 3}, default=3
        The version of the beat tracker. A saved model may need 1 or 2; see :doc:`/upgrading`. With
        one of the three hints above, 2 is used for 1. The hints of a `Recording` override those.
    memory : path or joblib.Memory, optional
        A folder in which features are cached, by the audio's content and the settings. Without it,
        the latest 256 MB of features of the built-in views are cached in this process.
    n_jobs : int, optional
        How many recordings are analysed at once; -1 is one for each core.

    Examples
    --------
    >>> from sksegment import FeatureExtractor
    >>> from sksegment.datasets import make_song
    >>> audio, truth = make_song("ABA")
    >>> FeatureExtractor(views=("mfcc", "chroma"), grid="uniform").transform(audio)
    <Track of 48.0 s in 96 frames; mfcc: 13, chroma: 12>
    """

    def __init__(
        self,
        views: Sequence[str | View] = ("cqt", "mfcc", "chroma"),
        *,
        grid: str = "beat",
        frame_duration: float | str = 0.5,
        tempo: Any = None,
        beats_per_bar: int | None = None,
        steady: bool | str = "auto",
        beat_tracker: int = BEAT_TRACKER,
        memory: Any = None,
        n_jobs: int | None = None,
    ) -> None:
        self.views = views
        self.grid = grid
        self.frame_duration = frame_duration
        self.tempo = tempo
        self.beats_per_bar = beats_per_bar
        self.steady = steady
        self.beat_tracker = beat_tracker
        self.memory = memory
        self.n_jobs = n_jobs

    def get_params(self, deep: bool = True) -> dict[str, Any]:
        """Return the parameters.

        Parameters
        ----------
        deep : bool, default=True
            Whether to include those of each view, under names such as "mfcc__n_mfcc".

        Returns
        -------
        dict
            The value of each parameter.
        """
        parameters: dict[str, Any] = super().get_params(deep=False)
        with suppress(ValueError):  # Views that are not valid are reported by `fit`.
            for view in resolve_views(self.views) if deep else ():
                parameters |= {f"{view.name}__{k}": v for k, v in _parameters_of(view).items()}
        return parameters

    def set_params(self, **params: Any) -> Self:
        """Set parameters. A view whose parameter is set is replaced by a changed copy.

        Parameters
        ----------
        **params : dict
            Any parameters of the constructor, and those of a view, such as ``mfcc__n_mfcc``.

        Returns
        -------
        self
            This estimator.
        """
        super().set_params(**{key: value for key, value in params.items() if "__" not in key})
        changes: dict[str, dict[str, Any]] = {}
        for key in [key for key in params if "__" in key]:
            if key not in (known := self.get_params()):
                nested = ", ".join(name for name in known if "__" in name)
                raise ValueError(
                    f"FeatureExtractor has no parameter {key!r}; those of its views are {nested}."
                )
            name, _, parameter = key.rpartition("__")
            changes.setdefault(name, {})[parameter] = params[key]
        if changes:
            self.views = tuple(
                _changed(view, changes[view.name]) if view.name in changes else view
                for view in resolve_views(self.views)
            )
        return self

    def fit(self, X: Any, y: Any = None) -> Self:
        """Check the parameters. Nothing is learned.

        Parameters
        ----------
        X : audio or list of audio
            Ignored.
        y : object, optional
            Ignored.

        Returns
        -------
        self
            This estimator.
        """
        self._feature_settings().checked()
        self._folder()
        return self

    def transform(self, X: Any) -> Any:
        """Decode each recording, and compute its views and its meter.

        Parameters
        ----------
        X : audio or list of audio
            One recording, or several.

        Returns
        -------
        Track or list of Track
            The features of each recording.
        """
        self.fit(X)
        X = without_single_column(X)
        items = list(X) if holds_recordings(X) else [X]
        audio = [item for item in items if not isinstance(item, Track)]
        extracted = iter(
            tracks_of(audio, self._feature_settings(), folder=self._folder(), n_jobs=self.n_jobs)
        )
        tracks = [item if isinstance(item, Track) else next(extracted) for item in items]
        for item, track in zip(items, tracks, strict=True):
            if item is track:
                warn_of_unused(self, self._unused_on(track), stacklevel=3)
            elif self.grid != "uniform" and not _is_uniform(track) and not self._is_fallback():
                reason = 'on beats or bars; set grid="uniform"'
                warn_of_unused(self, [Unused("frame_duration", reason)], stacklevel=3)
        return tracks if holds_recordings(X) else tracks[0]

    def fit_transform(self, X: Any, y: Any = None) -> Any:
        """Do the same as `transform`.

        Parameters
        ----------
        X : audio or list of audio
            One recording, or several.
        y : object, optional
            Ignored.

        Returns
        -------
        Track or list of Track
            The features of each recording.
        """
        return self.transform(X)

    def get_feature_names_out(self, input_features: Any = None) -> Array:
        """Return the names of the columns of all views, in order.

        Parameters
        ----------
        input_features : array of str, optional
            Ignored.

        Returns
        -------
        array of str
            Names such as "mfcc_0" and "mfcc_1".
        """
        silence = Decoder((np.zeros(RATE), RATE))
        views = extract(
            silence, resolve_views(self.views), grid="uniform", frame_duration=0.5
        ).views
        names = feature_names(views)
        return np.array(names, dtype=object)

    def set_output(self, *, transform: str | None = None) -> Self:
        """Do nothing: Tracks stay Tracks in a pipeline that is set to give data frames.

        Parameters
        ----------
        transform : str, optional
            Ignored.

        Returns
        -------
        self
            This estimator.
        """
        return self

    def _is_fallback(self) -> bool:
        """Tell whether `frame_duration` is one that a recipe sets for recordings with no pulse."""
        return self.frame_duration in ("auto", SNF_FRAME_SECONDS)

    def _feature_settings(self) -> FeatureSettings:
        return FeatureSettings(*(getattr(self, name) for name in FeatureSettings._fields))

    def _folder(self) -> str | None:
        """Return the cache, by a path that holds in any process."""
        # joblib keeps its workers, so they may have started in another folder than we are in now.
        sender, there = vars(self).get("_sent_from", (None, ""))
        return disk_cache.folder_of(self.memory, there if sender == os.getppid() else "")

    def __getstate__(self) -> dict[str, Any]:
        note = {} if self.memory is None else {"_sent_from": (os.getpid(), os.getcwd())}
        return {**super().__getstate__(), **note}

    def _unused_on(self, track: Track) -> Iterator[Unused]:
        """Yield the parameters that do not match a Track that passes through."""
        reason = "on a Track, which passes through as it is; give audio, or leave this step out"
        if {view.name for view in resolve_views(self.views)} != set(track.views):
            yield Unused("views", reason)
        yield Unused("tempo beats_per_bar steady", reason)
        step = track.times[1]
        if not _is_uniform(track):
            yield Unused("grid frame_duration", reason)
        elif self.frame_duration not in ("auto", step) and track.n_frames > 1:
            yield Unused("frame_duration", reason)

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.transformer_tags = TransformerTags()
        tags.requires_fit = False
        tags.input_tags.two_d_array = False
        tags.input_tags.string = True
        return tags


def _parameters_of(view: View) -> dict[str, Any]:
    """Return the arguments of a view's constructor that it keeps as attributes, but its name."""
    names = inspect.signature(type(view)).parameters.keys() - {"name"}
    return {name: getattr(view, name) for name in sorted(names) if hasattr(view, name)}


def _changed(view: View, changes: dict[str, Any]) -> View:
    """Construct the view again with other arguments, so that it checks them."""
    name = {"name": view.name} if "name" in inspect.signature(type(view)).parameters else {}
    return type(view)(**_parameters_of(view) | name | changes)


def _is_uniform(track: Track) -> bool:
    """Tell whether all frames but the last have the same length."""
    return bool(np.allclose(np.diff(track.times)[:-1], track.times[1]))
