"""The features of one piece of music."""

from collections.abc import Iterable, Mapping, Sequence
from types import MappingProxyType
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from sksegment._base.arrays import Array, frozen, rising_times
from sksegment._base.parameters import check_number
from sksegment.exceptions import warn
from sksegment.meter import Meter, Pulse

AFFINITY = "affinity"
ARRAY_VIEW = "features"
ARRAY_FRAME_SECONDS = 0.5
#: The most frames for which a matrix of all pairs is made.
MAX_DENSE_FRAMES = 10_000
#: A shorter track is one section.
SHORTEST_TRACK_SECONDS = 2
ARRAY_RATE_ADVICE = (
    "A plain array counts as 2 frames a second; give its frame rate with "
    "Track.from_array(X, frame_rate=...)."
)


class _Views(dict[str, Array]):
    def __missing__(self, name: str) -> Array:
        raise KeyError(f"The Track has no view {name!r}; it has {list(self)}.")


class Track:
    """The features of one piece of music, as named views on one grid of frames.

    A view is one kind of feature, such as chroma. A Track is immutable. Two Tracks are equal if all
    of the parameters below are, and equal Tracks give equal results.

    Parameters
    ----------
    views : mapping of str to array of shape (n_frames, n_features)
        The features by name. A view named "affinity" is a similarity matrix of shape (n_frames,
        n_frames).
    times : array of shape (n_frames + 1,)
        The frame edges in seconds, rising from 0 to the end.
    meter : Meter, optional
        The beats and bars. `FeatureExtractor` finds them, and segmenters copy them to their
        results.
    position_confidence : array of shape (n_beats,), optional
        For each beat of `meter`, the confidence that its position in the bar is right, from 0 to 1.
        By default it is 1. The default method prefers a downbeat only where this is high.
    onsets : array of shape (n_onsets,), optional
        Rising times in seconds at which a sound clearly starts. The default method aligns a
        boundary to an onset where no beat is near.
    feature_names : sequence of str, optional
        The column names of the data frame that the features came from.

    Examples
    --------
    >>> import numpy as np
    >>> from sksegment import Track
    >>> Track({"mfcc": np.zeros((40, 13))}, times=np.arange(41) * 0.25)
    <Track of 10.0 s in 40 frames; mfcc: 13>
    """

    __slots__ = ("__weakref__", "_feature_names", "_pulse", "_times", "_views")

    def __init__(
        self,
        views: Mapping[str, ArrayLike],
        times: ArrayLike,
        *,
        meter: Meter | None = None,
        position_confidence: ArrayLike | None = None,
        onsets: ArrayLike = (),
        feature_names: Sequence[str] | None = None,
    ) -> None:
        if not isinstance(views, Mapping) or not views:
            raise ValueError('views must map names to arrays, such as {"mfcc": frames}.')
        self._views = _Views((name, _checked_view(name, view)) for name, view in views.items())
        lengths = {name: len(view) for name, view in self._views.items()}
        if len(set(lengths.values())) > 1:
            raise ValueError(
                f"The views have unequal numbers of frames, {lengths}; put them on one grid, "
                "with time on the first axis."
            )
        self._times = rising_times(times, "times")
        self._pulse = Pulse.checked(meter, position_confidence, onsets)
        self._feature_names = None if feature_names is None else tuple(feature_names)
        if feature_names is not None and len(feature_names) not in [
            v.shape[1] for v in self._views.values()
        ]:
            raise ValueError(
                f"feature_names has {len(feature_names)} names; give one for each feature."
            )
        n_frames = next(iter(lengths.values()))
        if len(self._times) != n_frames + 1:
            raise ValueError(
                f"{n_frames} frames need {n_frames + 1} frame edges, but times has "
                f"{len(self._times)}. Include the end, and put time on the first axis (.T)."
            )

    @classmethod
    def from_array(cls, frames: ArrayLike, *, frame_rate: float, view: str = ARRAY_VIEW) -> "Track":
        """Make a Track from one array of features and its frame rate.

        Parameters
        ----------
        frames : array or DataFrame of shape (n_frames, n_features)
            The features, with time on the first axis.
        frame_rate : float
            The number of frames in a second.
        view : str, default="features"
            The name of the view. "affinity" says that the array is a similarity matrix.

        Returns
        -------
        Track
            A Track with that one view.
        """
        check_number("frame_rate", frame_rate, 0, above=True)
        checked = _checked_view(view, frames)
        feature_names = None if view == AFFINITY else column_names(frames)
        track = Track(
            {view: checked}, np.arange(len(checked) + 1) / frame_rate, feature_names=feature_names
        )
        if track.duration < 2 and checked.size > 1000:
            warn(
                f"{len(checked)} frames at {frame_rate:g} a second last {track.duration:.2g} s. "
                "Put time on the first axis (.T), and give frames, not samples, a second."
            )
        return track

    @property
    def views(self) -> Mapping[str, Array]:
        """The read-only arrays, by name."""
        return MappingProxyType(self._views)

    @property
    def times(self) -> Array:
        """The frame edges in seconds."""
        return self._times

    @property
    def meter(self) -> Meter | None:
        """The beats and bars, or None where there is no pulse or none was given."""
        return self._pulse.meter

    @property
    def position_confidence(self) -> Array:
        """For each beat of `meter`, the confidence that its position in the bar is right."""
        return self._pulse.position_confidence

    @property
    def onsets(self) -> Array:
        """The times in seconds at which a sound clearly starts."""
        return self._pulse.onsets

    @property
    def feature_names(self) -> tuple[str, ...] | None:
        """The column names of the data frame that the features came from, or None."""
        return self._feature_names

    @property
    def n_frames(self) -> int:
        """The number of frames."""
        return len(self._times) - 1

    @property
    def duration(self) -> float:
        """The length in seconds."""
        return float(self._times[-1])

    def replace(self, **changes: Any) -> "Track":
        """Return a copy with other values for some arguments of the constructor.

        Parameters
        ----------
        **changes : dict
            The arguments to change, such as ``views``. The `feature_names` are dropped if no new
            view has their number of columns, and the `position_confidence` with its `meter`.

        Returns
        -------
        Track
            The changed copy.
        """
        kept = {"views": self._views, "times": self._times, **self._pulse._asdict()}
        if "meter" in changes:
            kept["position_confidence"] = None
        changed = Track(**kept | changes)
        widths = [view.shape[1] for view in changed._views.values()]
        if "feature_names" not in changes and len(self._feature_names or ()) in widths:
            changed._feature_names = self._feature_names
        return changed

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Track):
            return NotImplemented
        return (
            self._views.keys() == other._views.keys()
            and (self.meter, self.feature_names) == (other.meter, other.feature_names)
            and np.array_equal(self.position_confidence, other.position_confidence)
            and np.array_equal(self.onsets, other.onsets)
            and np.array_equal(self._times, other._times)
            and all(np.array_equal(view, other._views[name]) for name, view in self._views.items())
        )

    def __hash__(self) -> int:
        return hash((frozenset(self._views), self.n_frames, self.duration))

    def __reduce__(self) -> tuple[Any, ...]:
        state = {"_columns": self._feature_names, "_pulse": self._pulse}
        return Track, (dict(self._views), self._times), (None, state)

    def __getstate__(self) -> dict[str, Any]:
        # skops does not call the constructor, as pickle does, so it needs every argument.
        given = {"views": dict(self._views), "times": self._times, **self._pulse._asdict()}
        return given | {"feature_names": self._feature_names}

    def __setstate__(self, state: dict[str, Any] | tuple[None, dict[str, Any]]) -> None:
        if isinstance(state, dict):
            Track.__init__(self, **state)
            return
        feature_names = state[1]["_columns"]
        self._feature_names = None if feature_names is None else tuple(feature_names)
        self._pulse = Pulse.checked(*state[1]["_pulse"])

    def __repr__(self) -> str:
        widths = ", ".join(f"{name}: {view.shape[1]}" for name, view in self._views.items())
        return f"<Track of {self.duration:.1f} s in {self.n_frames} frames; {widths}>"


def pulse_of(track: Track) -> Pulse:
    """Return a track's meter, position confidence and onsets together."""
    return Pulse(track.meter, track.position_confidence, track.onsets)


def default_times(n_frames: int) -> Array:
    """Return the frame edges that a plain array is taken to have."""
    return np.arange(n_frames + 1) * ARRAY_FRAME_SECONDS


def column_names(X: Any) -> tuple[str, ...] | None:
    """Return a data frame's names, if all are text, which is scikit-learn's rule."""
    names = tuple(getattr(X, "columns", ()))
    is_named = names and all(isinstance(name, str) for name in names)
    return names if is_named else None


def view_names(
    track: Track, chosen: str | Iterable[str] | None, preferred: Sequence[str] = ()
) -> list[str]:
    """Return the names that the user chose, or else the `preferred` that are present, or else all.

    An affinity is not among them, so a Track that has nothing else gives none.
    """
    if chosen is None:
        present = [name for name in track.views if name != AFFINITY]
        return [name for name in preferred if name in present] or sorted(present)
    is_several = np.iterable(chosen) and not isinstance(chosen, str)
    return [*map(str, chosen)] if is_several else [str(chosen)]


def choose_views(
    track: Track, chosen: str | Iterable[str] | None, preferred: Sequence[str] = ()
) -> dict[str, Array]:
    """Return the views of `view_names` in double precision, or raise if one is missing."""
    present = [name for name in track.views if name != AFFINITY]
    names = view_names(track, chosen, preferred)
    if (chosen is not None and not names) or any(name not in present for name in names):
        advice = "choose among these, or add the view to FeatureExtractor(views=...)"
        if present == [ARRAY_VIEW]:
            advice = 'name a table\'s columns with a dict, such as views={"a": [0, 1], "b": [2]}'
        raise ValueError(
            f"The views {names} were asked for, but the Track has {present}; {advice}."
        )
    return {name: track.views[name].astype(float) for name in names}


def is_featureless(track: Track) -> bool:
    """Tell whether a track is too short, or too constant, to have more than one section."""
    return track.duration < SHORTEST_TRACK_SECONDS or all(
        np.ptp(view, axis=0).max() <= 1e-6 * np.abs(view).max() for view in track.views.values()
    )


def fixed_count(name: str, value: Any, track: Track) -> int | None:
    """Check a count that the user fixed against the track. Return None if it is "auto"."""
    if value is None or isinstance(value, str):
        return None
    if value > track.n_frames and track.duration >= SHORTEST_TRACK_SECONDS:
        raise ValueError(
            f"{name}={value} exceeds the track's {track.n_frames} frames; lower it, or use "
            'grid="uniform" with a shorter frame_duration.'
        )
    return min(int(value), track.n_frames)


def _checked_view(name: str, values: ArrayLike) -> Array:
    if not isinstance(name, str):
        raise ValueError(f"The name of a view must be text, not {name!r}.")
    try:
        view = np.asarray(values)
        if view.dtype.kind not in "biufO":
            raise TypeError
        view = frozen(view, np.float32 if view.dtype == np.float32 else float)
    except (TypeError, ValueError):
        raise ValueError(f"View {name!r} must be a dense array of real numbers.") from None
    if view.ndim != 2 or not view.size:
        raise ValueError(
            f"View {name!r} has shape {view.shape}, not (n_frames, n_features). "
            "To get features from a waveform, use FeatureExtractor."
        )
    if name == AFFINITY and view.shape[0] != view.shape[1]:
        raise ValueError(f"An affinity must be square, frames by frames; got shape {view.shape}.")
    if not np.isfinite(view).all():
        frame, column = np.argwhere(~np.isfinite(view))[0]
        raise ValueError(
            f"View {name!r} contains NaN or infinity, first in frame {frame}, column {column}; "
            "replace those values, for example with sklearn.impute.SimpleImputer."
        )
    return view
