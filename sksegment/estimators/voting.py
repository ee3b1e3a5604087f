"""A vote among segmenters."""

import copy
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any, ClassVar, Self

import joblib
from sklearn.base import clone
from sklearn.utils import Bunch, get_tags

from sksegment import stages
from sksegment._base.arrays import without_single_column
from sksegment._input import rule
from sksegment._input.arrays import is_collection
from sksegment._input.audio import with_tracks
from sksegment._input.composites import extractions_of, feature_settings, learns, steps_of
from sksegment._input.parameters import Checks, check_parameters, integer, number
from sksegment.audio.sources import is_audio
from sksegment.base import BaseSegmenter, results_of, validate_tracks
from sksegment.exceptions import warn
from sksegment.features.presets import FeatureSettings, resolve_views
from sksegment.metrics.annotations import as_segmentation, differ_in_length
from sksegment.segmentation import Segmentation
from sksegment.stages.voting import checked_shares
from sksegment.track import Track, fixed_count, pulse_of

_DROP = "drop"
_OWN_PARAMETERS = ("estimators", "weights", "n_jobs", "n_clusters", "boundary_threshold")


class _AudioTrack(Track):
    """What one recording becomes inside a vote: a Track, with the audio that the members get."""

    __slots__ = ("audio", "with_features")

    def __init__(self, audio: Any, members: list[Any], folder: str | None = None) -> None:
        wanted = [each for member in members for each in extractions_of(member).values()]
        wanted = [(settings, own or folder) for settings, own in wanted]
        self.audio = audio
        self.with_features = with_tracks(audio, wanted or [(FeatureSettings(), folder)])
        first = next(iter(self.with_features.tracks.values()))
        super().__init__(first.views, first.times, **pulse_of(first)._asdict())


def _check_members(estimators: Any, weights: Any) -> None:
    is_list = isinstance(estimators, list | tuple) and len(estimators)
    if not is_list or not all(isinstance(e, list | tuple) and len(e) == 2 for e in estimators):
        raise ValueError(
            'estimators must list names with segmenters, such as [("snf", SNFSegmenter())].'
        )
    names = [name for name, _ in estimators]
    for name, member in estimators:
        is_free = isinstance(name, str) and name not in _OWN_PARAMETERS and names.count(name) == 1
        if not is_free or "__" in name:
            raise ValueError(
                f'{name!r} cannot name a member; use text without "__" that names no other member '
                "and no parameter of the vote."
            )
        if isinstance(member, type) or not (_is_dropped(member) or hasattr(member, "predict")):
            raise ValueError(
                f"The member {name!r} is not an estimator that has predict; give one such as "
                'LaplacianSegmenter() or recipes.laplacian(), or "drop".'
            )
        for step in [] if _is_dropped(member) else steps_of(member):
            if hasattr(step, "parameter_checks"):
                with _naming(name):
                    check_parameters(step)
    shares = checked_shares(weights, len(estimators))
    if not any(
        share and not _is_dropped(e[1]) for e, share in zip(estimators, shares, strict=True)
    ):
        raise ValueError("Every member is dropped or has the weight 0; keep at least one.")


@contextmanager
def _naming(name: str) -> Iterator[None]:
    """Say in a ValueError which member it concerns."""
    try:
        yield
    except ValueError as error:
        error.args = (f"In the member {name!r}: {error}",)
        raise


def _is_dropped(member: Any) -> bool:
    return isinstance(member, str) and member == _DROP


class VotingSegmenter(BaseSegmenter):
    """Combine segmenters into one hierarchy, by the agreement of their results at all levels.

    Audio is decoded once and its beats are tracked once, and each member gets its own features.
    Each member gets the whole of a Track, unless some views are named for it: "snf.mfcc" reaches
    only the member "snf", as "mfcc". The vote itself is `stages.vote`.

    Parameters
    ----------
    estimators : list of (str, estimator)
        The members with their names: any segmenters or pipelines. ``set_params`` takes "name" for a
        member, which may be "drop", and "name__parameter" for its parameters.
    weights : sequence of float, optional
        The weight of each member. By default, all are equal.
    n_jobs : int, optional
        How many members work at once, on threads; -1 is one for each core.
    n_clusters : int or "auto", default="auto"
        The exact number of different labels, or "auto" to let the vote decide.
    boundary_threshold : float, default=0.35
        A boundary is kept if its share of the vote, which is its `confidence`, exceeds this. See
        `stages.vote` for the details.

    Attributes
    ----------
    estimators_ : list of estimators
        The fitted clones of the members that take part. Before `fit`, `predict` uses the members as
        they were given.
    named_estimators_ : Bunch
        The same by name.
    segmentation_ : Segmentation
        After `fit` on a single track, as are the attributes below: the result.
    segmentations_ : dict of str to Segmentation
        The result of each member.
    labels_ : array of shape (n_frames,)
        The label of each frame, as an integer.
    n_clusters_ : int
        The number of different labels.

    Examples
    --------
    >>> from sksegment import LaplacianSegmenter, SNFSegmenter, VotingSegmenter
    >>> from sksegment.datasets import make_song
    >>> audio, truth = make_song("ABA")
    >>> vote = VotingSegmenter([("laplacian", LaplacianSegmenter()), ("snf", SNFSegmenter())])
    >>> vote.set_params(laplacian__mu=0.4).predict(audio).labels
    ('A', 'B', 'A')
    """

    parameter_checks: ClassVar[Checks] = {
        ("estimators", "weights"): _check_members,
        "n_clusters": integer(also=["auto"]),
        "boundary_threshold": number(0, 1),
    }

    def __init__(
        self,
        estimators: Sequence[tuple[str, Any]],
        weights: Sequence[float] | None = None,
        n_jobs: int | None = None,
        *,
        n_clusters: int | str = "auto",
        boundary_threshold: float = 0.35,
    ) -> None:
        self.estimators = estimators
        self.weights = weights
        self.n_jobs = n_jobs
        self.n_clusters = n_clusters
        self.boundary_threshold = boundary_threshold

    def fit(self, X: Any, y: Any = None) -> Self:
        """Fit a clone of each member. Without `y`, one that learns is kept as it was given.

        Parameters
        ----------
        X : audio, array, Track, or list of those
            One track, or a list of tracks.
        y : path, Segmentation, frame labels, or list of those, optional
            The annotation of each track, for the members that learn.

        Returns
        -------
        self
            This estimator.
        """
        tracks = validate_tracks(self, self._extracted(X), y)
        is_one = isinstance(tracks, Track)

        def fitted(name: str, member: Any) -> Any:
            if not hasattr(member, "fit") or (y is None and _keeps_its_fit(member)):
                return copy.deepcopy(member)
            inputs = [self._input_of(name, member, t) for t in ([tracks] if is_one else tracks)]
            fresh = clone(member, safe=False)
            if is_one and isinstance(member, BaseSegmenter):  # It then keeps its stages.
                fresh.fit(inputs[0], y if learns(member) else None)
            else:
                fresh.fit(inputs, [y] if is_one and y is not None else y)
            return fresh

        self.named_estimators_ = Bunch(**self._for_each_member(fitted))
        self.estimators_ = list(self.named_estimators_.values())
        for name, value in results_of(self, tracks).items() if is_one else ():
            setattr(self, name, value)
        return self

    def predict(self, X: Any) -> Any:
        return super().predict(self._extracted(X))

    def label(self, X: Any, boundaries: Any) -> Any:
        return super().label(self._extracted(X), boundaries)

    def predict_track(self, track: Track, attributes: dict[str, Any] | None = None) -> Segmentation:
        def result(name: str, member: Any) -> Segmentation:
            (found,) = member.predict([self._input_of(name, member, track)])
            sections = as_segmentation(found, track.times)
            if differ_in_length(sections.duration, track.duration):
                raise ValueError(
                    f"its sections end at {sections.duration:g} s, and the track at "
                    f"{track.duration:g} s; they must cover the whole track."
                )
            return sections.replace(levels=sections.levels)  # They are computed on this thread.

        self._warn_of_stray_views(track)
        results, weights = self._for_each_member(result), self._weights()
        if attributes is not None:
            attributes["segmentations_"] = results
        n_clusters = fixed_count("n_clusters", self.n_clusters, track)
        is_plain = all(len(level.labels) == 1 for r in results.values() for level in r.levels)
        return stages.vote(
            list(results.values()),
            [weights[name] for name in results],
            n_clusters=None if is_plain else n_clusters,
            boundary_threshold=self.boundary_threshold,
        )

    # The members, and what each is given.

    def _weights(self) -> dict[str, float]:
        shares = checked_shares(self.weights, len(self.estimators))
        return {name: share for (name, _), share in zip(self.estimators, shares, strict=True)}

    def _members(self) -> dict[str, Any]:
        """Return those that take part by name, and in their fitted form if there is one."""
        fitted, weights = getattr(self, "named_estimators_", {}), self._weights()
        return {
            name: fitted.get(name, member)
            for name, member in self.estimators
            if weights[name] and not _is_dropped(member)
        }

    def _for_each_member(self, task: Any) -> dict[str, Any]:
        def named_task(name: str, member: Any) -> Any:
            with _naming(name):
                return task(name, member)

        members = self._members()
        calls = (joblib.delayed(named_task)(name, member) for name, member in members.items())
        return dict(
            zip(members, joblib.Parallel(self.n_jobs, prefer="threads")(calls), strict=True)
        )

    def _extracted(self, X: Any) -> Any:
        check_parameters(self)
        X = without_single_column(X)
        items = [
            self._track_of(item) if is_audio(item) else item
            for item in (X if is_collection(X) else [X])
        ]
        return items if is_collection(X) else items[0]

    def _track_of(self, audio: Any, folder: str | None = None) -> Track:
        return _AudioTrack(audio, list(self._members().values()), folder)

    def _input_of(self, name: str, member: Any, track: Track) -> Any:
        if isinstance(track, _AudioTrack):
            return track.with_features if extractions_of(member) else track.audio
        views = self._views_of(name, member, track)
        if list(views) == list(views.values()) == list(track.views):
            return track
        return track.replace(views={own: track.views[given] for given, own in views.items()})

    def _views_of(self, name: str, member: Any, track: Track) -> dict[str, str]:
        """Map the names of the views that a member gets to the names under which it gets them."""
        prefixes = tuple(f"{each}." for each, _ in self.estimators)
        own = {v: v.removeprefix(f"{name}.") for v in track.views if v.startswith(f"{name}.")}
        shared = {view: view for view in track.views if not view.startswith(prefixes)}
        if own:
            return own
        if not shared:
            raise ValueError(
                f"Every view of the Track is named for another member than {name!r}; add one that "
                f'is named like "{name}.mfcc", or give the audio to the vote itself.'
            )
        # A view that this member passes over may be for another, so it is not warned of.
        if isinstance(member, BaseSegmenter):
            read = member.views_read(track.replace(views={v: track.views[v] for v in shared}))
            return {view: view for view in shared if view in read or not set(read) <= set(shared)}
        return shared

    def _warn_of_stray_views(self, track: Track) -> None:
        names = [name for name, _ in self.estimators]
        prefixes = tuple(f"{name}." for name in names)
        if stray := [v for v in track.views if "." in v and not v.startswith(prefixes)]:
            warn(
                f"The view {stray[0]!r} is named for none of the members {names}, so it is shared; "
                "to give it to one, start its name with that member's and a dot."
            )

    def views_read(self, track: Track) -> list[str]:
        if isinstance(track, _AudioTrack):
            return list(track.views)
        members = self._members().items()
        read = {view for name, member in members for view in self._views_of(name, member, track)}
        return [view for view in track.views if view in read]

    def _views_left_out(self, track: Track) -> list[str]:
        """Name the views of the members that the user dropped, of which no warning is needed."""
        absent = tuple(f"{name}." for name, _ in self.estimators if name not in self._members())
        return [view for view in track.views if view.startswith(absent)]

    @property
    def audio_features(self) -> dict[str, Any]:
        """The views of all members, each named for its member, on the first member's grid."""
        views, settings = [], []
        for name, member in self.estimators:
            if not _is_dropped(member) and (own := feature_settings(steps_of(member)[0])):
                settings.append(own)
                for view in map(copy.copy, resolve_views(own.views)):
                    object.__setattr__(view, "name", f"{name}.{view.name}")  # Views are frozen.
                    views.append(view)
        return settings[0]._replace(views=tuple(views))._asdict() if settings else {}

    # What scikit-learn asks.

    def get_params(self, deep: bool = True) -> dict[str, Any]:
        """Return the parameters.

        Parameters
        ----------
        deep : bool, default=True
            Whether to include each member by its name, and its own as "name__parameter".

        Returns
        -------
        dict
            The value of each parameter.
        """
        parameters: dict[str, Any] = super().get_params(deep=False)
        for name, member in self._named_members().items() if deep else ():
            own = member.get_params() if hasattr(member, "get_params") else {}
            parameters |= {name: member} | {f"{name}__{key}": value for key, value in own.items()}
        return parameters

    def set_params(self, **params: Any) -> Self:
        """Set parameters, replace members, or set theirs. A fitted member gets those too.

        Parameters
        ----------
        **params : dict
            Any parameters of the constructor, members by name, and "name__parameter".

        Returns
        -------
        self
            This estimator.
        """
        if "estimators" in params:
            self.estimators = params.pop("estimators")
            rule.forget_fit(self)
        fitted = getattr(self, "named_estimators_", {})
        if replaced := {name: params.pop(name) for name in self._named_members() if name in params}:
            self.estimators = list((self._named_members() | replaced).items())
            for name in replaced:
                fitted.pop(name, None)
        members = self._named_members()
        for key in params:
            name = key.partition("__")[0]
            if name not in _OWN_PARAMETERS and name not in members:
                raise ValueError(
                    f"VotingSegmenter has no parameter or member {name!r}; its members are "
                    f"{list(members)}, whose parameters go by names like 'member__parameter'."
                )
            if _is_dropped(members.get(name)):
                raise ValueError(
                    f"{key} cannot be set, since {name!r} is dropped; in a search, give a list of "
                    "grids, and drop it in one of its own."
                )
        super().set_params(**params)
        for key, value in params.items():
            name, is_nested, own = key.partition("__")
            if is_nested and name in fitted:
                fitted[name].set_params(**{own: value})
        return self

    def _named_members(self) -> dict[str, Any]:
        try:
            return dict(self.estimators)
        except (TypeError, ValueError):  # `fit` and `predict` say what is wrong with them.
            return {}

    def __sklearn_is_fitted__(self) -> bool:
        return True  # Each member says for itself if it must be fitted first.

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.requires_fit = any(map(learns, self._named_members().values()))
        return tags


def _keeps_its_fit(member: Any) -> bool:
    """Tell whether `fit` without annotations would fail, or would undo what the member learned."""
    steps = [step for step in steps_of(member) if hasattr(step, "__sklearn_tags__")]
    return any(
        get_tags(step).target_tags.required
        or hasattr(step, "cv")
        or (learns(step) and any(name.endswith("_") for name in vars(step)))
        for step in steps
    )
