"""McFee and Ellis, "Learning to segment songs with ordinal linear discriminant analysis",
ICASSP 2014."""

import os
from collections.abc import Mapping, Sequence
from typing import Any, ClassVar, Self

import numpy as np
from scipy import linalg
from sklearn.exceptions import NotFittedError

from sksegment import stages
from sksegment._base.arrays import Array, without_single_column
from sksegment._input.arrays import is_collection
from sksegment._input.parameters import (
    ONLY_ON_PREDICT,
    Checks,
    Unused,
    check_parameters,
    choice,
    integer,
    number,
    warn_of_unused,
)
from sksegment._input.rule import check_columns, check_ready, forget_fit
from sksegment.base import (
    BaseSegmenter,
    BaseTrackTransformer,
    results_of,
    validate_annotated_tracks,
)
from sksegment.exceptions import warn, warn_of_no_effect
from sksegment.features.presets import FeatureSettings
from sksegment.features.repetition import (
    HARMONY,
    MAX_FRAMES,
    Repetition,
    lag_matrices,
    repetition_features,
)
from sksegment.formats.model import (
    StoredModel,
    beat_tracker_of,
    checking,
    load_model,
    save_model,
    shipped_model,
)
from sksegment.methods.olda import recipe
from sksegment.methods.olda.agglomerative import AUTO_VALUES, CUTTING_CHECKS, unused_in_cutting
from sksegment.methods.olda.projection import Projection, Settings, between_scatter, sums_of_track
from sksegment.methods.olda.sections import sections_of
from sksegment.numerics import spectrum
from sksegment.numerics.frames import standardize
from sksegment.rhythm.ellis import warn_if_on_tracked_beats
from sksegment.segmentation import Segmentation
from sksegment.stages.switches import DECODING_CHECKS, Decoding, uses_bars
from sksegment.stages.views import (
    N_COORDINATES,
    affinity_coordinates,
    affinity_of,
    feature_names,
    with_affinity,
)
from sksegment.track import AFFINITY, Track, choose_views, view_names

# These views tell a section from its repeats, which helps to cut and would spoil the labels.
_REPETITION = Repetition.name
_NOT_FOR_LABELS = ("time", _REPETITION)
_LAG_ATTRIBUTES = ("recurrence_matrix_", "lag_matrix_", "filtered_lag_matrix_")
_OF_ONE_TRACK = {
    *_LAG_ATTRIBUTES,
    *"segmentation_ labels_ n_clusters_ frame_times_ features_ embedding_".split(),
}
_ONLY_FOR_CUTTING = " ".join(
    ["n_segments n_clusters durations penalty threshold hierarchy", *Decoding._fields]
)
# A track of at least `_LEAST_FRAMES` is on another scale than the training tracks, if a quarter of
# its features vary `_OTHER_SCALE` times as much as theirs.
_OTHER_SCALE, _LEAST_FRAMES = 15, 50


def _check_model(model: Any) -> None:
    if model is not None and getattr(model, "method", None) != "olda":
        raise ValueError(f"model={model!r} is not valid; use OLDATransformer.load(path).")


class OLDATransformer(BaseSegmenter, BaseTrackTransformer):
    """Learn a linear projection under which successive sections differ: ordinal LDA.

    `transform` gives the projected frames, as the "embedding" view of a Track. `predict` cuts them
    into sections: as `AgglomerativeSegmenter` does, or on bars where `decode` is on. If the step
    before gives an affinity, its diffusion coordinates join the projected frames, with twice their
    variance.

    Parameters
    ----------
    lam : float, default=1.0
        The regularization λ, which is added to the diagonal of the scatter within sections.
    n_components : int, optional
        The number of projected features. By default it is the number of input features.
    criterion : {"ordinal", "fisher", "pooled_fisher", "none"}, default="ordinal"
        The paper's method is "ordinal". "fisher" is Fisher's LDA within each track, with a class
        for each section, and "pooled_fisher" is that over all tracks, as in the paper's comparison.
        "none" learns nothing, and `n_components` then keeps each track's own principal components.
    scaling : {"eigenvalue", "unit"}, default="eigenvalue"
        Whether each row of the projection is weighted by its eigenvalue, or has length 1 as in the
        authors' program.
    standardize : bool, default=True
        Whether each view gets the same variance, if `criterion` is "none". The paper does not do
        so. With the paper's ``scaling="unit"`` and ``standardize=False`` together, audio also gives
        the paper's own form of the repetition features.
    views : str or sequence of str, optional
        The views to project. By default they are "mfcc", "chroma", "repetition" and "time", as far
        as the Track has them, or else all.
    repetition_views : str or sequence of str, optional
        Views, such as a model's embeddings, from each of which 32 more features of latent
        repetition are computed. They take the place of the view "repetition". A plain array is the
        view "features".
    model : loaded model, optional
        The projection that `pretrained` or `load` read, which is used until `fit` learns a new one.
        It survives cloning, and is solved again if `lam`, `n_components`, `criterion` or `scaling`
        change.
    n_segments : int or "auto", default="auto"
        The exact number of sections, or "auto" to choose it within `durations`.
    n_clusters : int or "auto", default="auto"
        The exact number of different labels, or "auto" to let the method decide.
    durations : (float, float), default=(10.0, 45.0)
        The shortest and the longest mean section, in seconds, that ``n_segments="auto"`` considers.
    penalty : float or "auto", default="auto"
        A factor on AIC's cost of a section. "auto" leaves the number to `decode`, and is 7 without
        that: more than the paper's 1, since neighbouring frames are far from independent. With
        ``criterion="none"``, about 3 suits.
    threshold : float or "auto", default="auto"
        Sections whose similarity, from 0 to 1, exceeds this share a label, if `n_clusters` is
        "auto". "auto" leaves the labels to `regroup`, and is 0.3 without that.
    hierarchy : bool, default=True
        Whether the result has `levels`: the tree cut into 2, 3 and more sections, until their mean
        is the shortest of `durations`.
    decode : bool or "auto", default="auto"
        Whether the boundaries are decoded from the whole tree, and not cut by AIC. "auto" does
        so on a Track with a meter, or with chroma alone, unless `penalty` is set.
    regroup : bool or "auto", default="auto"
        Whether whole sections are grouped into labels, by their nearest neighbours and their match.
        "auto" does so on the same Tracks, unless `threshold` is set.
    boundary_threshold : float, default=0.3
        A decoded boundary is kept if its probability exceeds this. A lower value gives more.
    length_prior : float, default=1.0
        A factor on the preference for sections of 8 or 16 bars, and of any even number of them.
    downbeats : bool, default=True
        Whether a boundary prefers a downbeat, as far as the meter is confident.
    change_weight : float, default=1.0
        A factor on the evidence for a boundary that comes from changes in the features. With 0,
        only the method's own results count.
    silence : bool, default=True
        Whether decoding makes a section of silence at either end, and of a pause of 4 s or more.
    transpositions : int, default=3
        In regrouping, chroma also matches in a key up to this many semitones away.
    max_frame_rate : float, "auto" or None, default="auto"
        Frames are averaged until about this many remain in a second. "auto" pools a Track of over
        12 frames a second, such as a model's embeddings, to 2. None turns that off.

    Attributes
    ----------
    components_ : array of shape (n_components, n_features)
        The projection W. A row with the eigenvalue v has a variance within sections of about √(v /
        (1 + v)).
    feature_names_ : array of shape (n_features,)
        The names of the columns of `components_`, such as "mfcc_3".
    eigenvalues_ : array of shape (n_components,)
        The generalized eigenvalue of each row.
    between_scatter_, within_scatter_ : arrays of shape (n_features, n_features)
        The scatter between sections, and that within them.
    n_frames_seen_ : int
        The number of frames that were learned from.
    views_ : list of str
        The names of the views that were read.
    segmentation_ : Segmentation
        After `fit` on a single track, as are the attributes below: the result for that track.
    frame_times_ : array of shape (n_frames + 1,)
        The frame edges in seconds of the matrices below, which differ from the Track's if pooled.
    recurrence_matrix_ : array of shape (n_frames, n_frames)
        The nearest neighbours from which the repetition features of the chroma, or of the first of
        `repetition_views`, are made. It is absent without those, and beyond 3,000 frames.
    lag_matrix_, filtered_lag_matrix_ : arrays of shape (n_frames, 2 * n_frames)
        The same links by their lag, before and after the median filter.
    features_ : array of shape (n_frames, n_features)
        The features, with each column standardized.
    embedding_ : array of shape (n_frames, n_components)
        The projected features.

    References
    ----------
    B. McFee and D. P. W. Ellis, "Learning to segment songs with ordinal linear discriminant
    analysis", ICASSP, 2014.

    Examples
    --------
    >>> from sksegment import OLDATransformer
    >>> from sksegment.datasets import make_track
    >>> track, truth = make_track("ABACABA", views=["mfcc", "chroma"])
    >>> OLDATransformer(n_components=4).fit([track], [truth]).transform(track)
    <Track of 112.0 s in 224 frames; embedding: 4>
    """

    paper_settings = recipe.PAPER_SETTINGS
    _values_of_auto: ClassVar[Mapping[str, Any]] = AUTO_VALUES
    stage_titles: ClassVar[Mapping[str, str]] = {
        "recurrence_matrix_": "nearest neighbours",
        "lag_matrix_": "by lag",
        "filtered_lag_matrix_": "R: after the median filter",
        "features_": "X: features",
        "eigenvalues_": "eigenvalues",
        "embedding_": "WᵀX: projected",
    }
    parameter_checks: ClassVar[Checks] = {
        **DECODING_CHECKS,
        "lam": number(0),
        "n_components": integer(also=[None]),
        "criterion": choice("ordinal", "fisher", "pooled_fisher", "none"),
        "scaling": choice("eigenvalue", "unit"),
        "standardize": choice(True, False),
        "model": _check_model,
        **CUTTING_CHECKS,
        "penalty": number(0, also=["auto"]),
        "threshold": number(0, 1, also=["auto"]),
    }
    # What `fit` learned. Until then, the parameter `model` may hold a projection from a file.
    _learned: Projection | None = None
    # Whether its tracks had an affinity beside their features, which widens the result.
    _follows_affinity = False

    def __init__(
        self,
        *,
        lam: float = 1.0,
        n_components: int | None = None,
        criterion: str = "ordinal",
        scaling: str = "eigenvalue",
        standardize: bool = True,
        views: str | Sequence[str] | None = None,
        repetition_views: str | Sequence[str] | None = None,
        model: Any = None,
        n_segments: int | str = "auto",
        n_clusters: int | str = "auto",
        durations: tuple[float, float] = (10.0, 45.0),
        penalty: float | str = "auto",
        threshold: float | str = "auto",
        hierarchy: bool = True,
        decode: bool | str = "auto",
        regroup: bool | str = "auto",
        boundary_threshold: float = 0.3,
        length_prior: float = 1.0,
        downbeats: bool = True,
        change_weight: float = 1.0,
        silence: bool = True,
        transpositions: int = 3,
        max_frame_rate: float | str | None = "auto",
    ) -> None:
        self.lam = lam
        self.n_components = n_components
        self.criterion = criterion
        self.scaling = scaling
        self.standardize = standardize
        self.views = views
        self.repetition_views = repetition_views
        self.model = model
        self.n_segments = n_segments
        self.n_clusters = n_clusters
        self.durations = durations
        self.penalty = penalty
        self.threshold = threshold
        self.hierarchy = hierarchy
        self.decode = decode
        self.regroup = regroup
        self.boundary_threshold = boundary_threshold
        self.length_prior = length_prior
        self.downbeats = downbeats
        self.change_weight = change_weight
        self.silence = silence
        self.transpositions = transpositions
        self.max_frame_rate = max_frame_rate

    # Learning: section 3.

    def fit(self, X: Any, y: Any = None) -> Self:
        """Learn the projection from annotated tracks.

        Parameters
        ----------
        X : audio, array, Track, or list of those
            One track, or a list of tracks. From audio, such as a path, the method's own features
            are extracted. An array holds features, and has the shape (n_frames, n_features).
        y : path, Segmentation, frame labels, or list of those
            The annotation of each track.

        Returns
        -------
        self
            This estimator.
        """
        pairs = validate_annotated_tracks(self, X, y)
        self._learn(pairs, before=None)
        if not is_collection(without_single_column(X)):
            for name, value in results_of(self, pairs[0][0]).items():
                setattr(self, name, value)
        return self

    def partial_fit(self, X: Any, y: Any = None) -> Self:
        """Learn from more tracks, with the same result as one `fit` on all of them.

        Parameters
        ----------
        X : audio, array, Track, or list of those
            One track, or a list of tracks. From audio, such as a path, the method's own features
            are extracted. An array holds features, and has the shape (n_frames, n_features).
        y : path, Segmentation, frame labels, or list of those
            The annotation of each track.

        Returns
        -------
        self
            This estimator.
        """
        before = self._projection()
        return self._learn(validate_annotated_tracks(self, X, y, reset=before is None), before)

    def _learn(self, pairs: list[tuple[Track, Segmentation]], before: Projection | None) -> Self:
        """Add each track's scatter matrices to those from `before`, and solve for W."""
        sums, names = ({}, {}) if before is None else (before.sums, before.names)
        for track, truth in pairs:
            pooled = stages.pool_frames(track, self.max_frame_rate, all_pairs=False)
            views = self._views(pooled, names)
            names = names or self._names_of(views)
            # A section starts with the first frame whose middle lies in it.
            middles = (pooled.times[:-1] + pooled.times[1:]) / 2
            edges = np.union1d([0, len(middles)], np.searchsorted(middles, truth.boundaries[1:-1]))
            more = sums_of_track(np.hstack([*views.values()]), edges)
            sums = {name: sums[name] + more[name] for name in sums} if sums else more
        self._learned = Projection.solve(sums, names, self._settings())
        self._follows_affinity = AFFINITY in track.views and len(track.views) > 1
        return self._set_attributes()

    # Projecting and cutting: sections 2.2 and 2.3.

    def predict_track(self, track: Track, attributes: dict[str, Any] | None = None) -> Segmentation:
        # Project the frames, cut them by Ward's rule, and label the sections.
        warn_of_unused(self, self._unused(track))
        pooled = stages.pool_frames(track, self.max_frame_rate, all_pairs=False)
        frames, projected, sound = self._project(pooled)
        if attributes is not None:
            attributes.update(self._lag_matrices(pooled), frame_times_=pooled.times)
            attributes.update(features_=standardize(frames), embedding_=projected)
        links = self._links(pooled) if Decoding.of(self, track).is_on else None
        views = self._heard_views(pooled)
        found = sections_of(pooled, projected, sound, links=links, views=views, settings=self)
        return stages.note_pooling(found, pooled, track)

    def _heard_views(self, track: Track) -> list[str]:
        names = self._view_names(track)
        return [name for name in names if name not in _NOT_FOR_LABELS] or names

    def _links(self, track: Track) -> Any:
        """Return the links of a given affinity, or else of the nearest neighbours in harmony."""
        if AFFINITY in track.views:
            return stages.repeat_links(track, affinity_of(track))
        heard = self._heard_views(track)
        source = [*self._repeating(track), *{HARMONY.name} & set(heard), *heard][0]
        if track.n_frames > MAX_FRAMES:
            return None
        return stages.repeat_links(track, lag_matrices(track.views[source].astype(float))[0])

    def _lag_matrices(self, track: Track) -> dict[str, Array]:
        """Return the stages of figure 1, if repetition features are among those projected."""
        has_own = {_REPETITION, HARMONY.name} <= set(self._view_names(track))
        sources = self._repeating(track) or [HARMONY.name] * has_own
        if not sources or track.n_frames > MAX_FRAMES:
            return {}
        center = self.repetition_views is not None or not self._has_features_of_paper()
        matrices = lag_matrices(track.views[sources[0]].astype(float), center=center)
        return dict(zip(_LAG_ATTRIBUTES, matrices, strict=True))

    def transform_track(self, track: Track) -> Track:
        def embed(pooled: Track) -> Track:
            return Track({"embedding": self._project(pooled)[1]}, pooled.times)

        warn_of_unused(self, [*self._unused(track), Unused(_ONLY_FOR_CUTTING, ONLY_ON_PREDICT)])
        return stages.transform_pooled(embed, track, self.max_frame_rate, all_pairs=False)

    def _project(self, track: Track) -> tuple[Array, Array, Array]:
        """Return the frames, their projection, to cut by, and the plain sound, to label by."""
        projection = self._projection()
        if projection and projection.is_steady:
            warn_if_on_tracked_beats(track)
        views = self._views(track, projection.names if projection else {})
        frames = np.hstack([*views.values()])
        if projection and self.criterion != "none":
            self._warn_of_mismatch(frames, projection)
            projected = frames @ projection.solved["components"].T
        else:
            projected = stages.join_views(views) if self.standardize else frames
            if self.n_components:
                projected = _principal_components(projected, self.n_components)
        heard = {name: view for name, view in views.items() if name not in _NOT_FOR_LABELS}
        sound = stages.join_views(heard or views)
        if AFFINITY in views:
            return frames, projected, sound
        # An affinity from the step before, if there is one, joins both as more features.
        return frames, with_affinity(projected, track), with_affinity(sound, track)

    # The features.

    @property
    def audio_features(self) -> dict[str, Any]:
        """The features of the recipe. A loaded projection keeps those that it was fitted to."""
        features = recipe.audio_features(
            paper=self._has_features_of_paper(), on_bars=uses_bars(self)
        )
        features["views"] = FeatureSettings(**features).with_views(self.repetition_views).views
        return features | {"beat_tracker": beat_tracker_of(self.model)}

    def _has_features_of_paper(self) -> bool:
        return recipe.is_as_in_paper(vars(self) if self.model is None else self.model.parameters)

    @property
    def n_features_out(self) -> int:
        """The number of projected features."""
        if (projection := self._projection()) is None:
            raise NotFittedError("The width follows the features; call fit first.")
        return len(projection.solved["components"]) + N_COORDINATES * self._follows_affinity

    def views_read(self, track: Track) -> list[str]:
        names = [*self._view_names(track), *self._repeating(track)]
        names += Decoding.of(self, track).views_read(track)
        return list(dict.fromkeys([*names, *track.views.keys() & {AFFINITY}]))

    def _repeating(self, track: Track) -> list[str]:
        return [] if self.repetition_views is None else view_names(track, self.repetition_views)

    def _view_names(self, track: Track) -> list[str]:
        names = view_names(track, self.views, recipe.PAPER_VIEWS)
        return [name for name in names if name != _REPETITION or self.repetition_views is None]

    def _views(self, track: Track, names: dict[str, Array]) -> dict[str, Array]:
        """Return the views to project, which must fit the `names` of a projection, if any."""
        views = choose_views(track, self._view_names(track) or self.views)
        if repeating := self._repeating(track):
            sources = choose_views(track, repeating).values()
            views[_REPETITION] = repetition_features(sources, track.times)
        views = views or {AFFINITY: affinity_coordinates(track)}
        if track.feature_names is not None and "feature_names_in" in names:
            check_columns("X", track.feature_names, names["feature_names_in"], must_be_equal=True)
        own = feature_names(views)
        expected = list(map(str, names.get("feature_names", own)))
        # A single view may go by any name, as a plain array has none.
        if own != expected and (len(views) > 1 or len(own) != len(expected)):
            known = list(dict.fromkeys(name.rpartition("_")[0] or name for name in expected))
            raise ValueError(
                f"The projection is for {len(expected)} features from {known}, but this track has "
                f"{len(own)} from {list(views)}; use the same views throughout."
            )
        if (self.n_components or 0) > len(own):
            raise ValueError(
                f"n_components={self.n_components} exceeds n_features={len(own)}; lower it."
            )
        return views

    def _names_of(self, views: dict[str, Array]) -> dict[str, Array]:
        """Name the columns as the data frame did that `fit` was given, or else by their views."""
        if not hasattr(self, "feature_names_in_"):
            return {"feature_names": np.array(feature_names(views))}
        columns = self.feature_names_in_.astype(str)
        return {"feature_names": columns, "feature_names_in": columns}

    # Keeping the projection in step with the parameters, and in files.

    def _settings(self) -> Settings:
        return Settings(self.lam, self.n_components, self.criterion, self.scaling)

    def _projection(self) -> Projection | None:
        """Return the fitted projection, or else the loaded one, solved for today's parameters."""
        if self._learned is None and self.model is None:
            return None
        return (self._learned or Projection.from_stored(self.model)).solved_for(self._settings())

    def _set_attributes(self) -> Self:
        """Set the public attributes from the projection."""
        check_parameters(self)
        if (projection := self._projection()) is None:
            forget_fit(self)
            return self
        for name in vars(self).keys() & _OF_ONE_TRACK:  # They came from an earlier projection.
            delattr(self, name)
        self.components_ = projection.solved["components"]
        self.eigenvalues_ = projection.solved["eigenvalues"]
        self.between_scatter_ = projection.solved["between_scatter"]
        self.within_scatter_ = projection.sums["within_scatter"]
        self.n_frames_seen_ = int(projection.sums["n_frames_seen"])
        self.feature_names_ = projection.names["feature_names"]
        if "feature_names_in" in projection.names:
            self.feature_names_in_ = projection.names["feature_names_in"].astype(object)
        return self

    def set_params(self, **params: Any) -> Self:
        """Set parameters, and solve the projection again if they affect it.

        Parameters
        ----------
        **params : dict
            Any parameters of the constructor.

        Returns
        -------
        self
            This estimator.
        """
        features = self._learned and self.audio_features["views"]
        super().set_params(**params)
        if features and "model" not in params and features != self.audio_features["views"]:
            warn(
                'Together, scaling="unit" and standardize=False choose the features of the paper, '
                "so audio now gives other features than the projection was fitted to; fit it again."
            )
        if hasattr(self, "components_") and params.keys() & {"model", *Settings._fields}:
            self._set_attributes()
        return self

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the parameters and the projection to a ``.npz`` file, without pickle.

        Parameters
        ----------
        path : str or path-like
            The name of the file.
        """
        check_ready(self)
        if (projection := self._projection()) is None:
            raise ValueError("There is no projection to save; call fit first.")
        parameters = self.get_params() | {"model": None}
        arrays = projection.arrays() | {"beat_tracker": np.array(beat_tracker_of(self.model))}
        save_model(path, StoredModel("olda", parameters, arrays))

    @classmethod
    def pretrained(cls, *, paper: bool = False, **parameters: Any) -> Self:
        """Make an estimator with the shipped projection, which was fitted to synthesized songs.

        It expects the features of `recipes.olda`, which are on beats.

        Parameters
        ----------
        paper : bool, default=False
            Whether to use the settings and steps of the paper, and not those that measured best.
        **parameters : dict
            Any parameters of the constructor.

        Returns
        -------
        OLDATransformer
            An estimator that can transform and predict at once.
        """
        stored = shipped_model("olda", "olda_paper" if paper else "olda")
        settings = cls.paper_settings if paper else {}
        return cls(model=stored, **settings | parameters)._set_attributes()

    @classmethod
    def load(cls, path: str | os.PathLike[str]) -> Self:
        """Read a model that `save` or ``sksegment train --method olda`` wrote.

        Parameters
        ----------
        path : str or path-like
            The name of the file.

        Returns
        -------
        OLDATransformer
            An estimator with the saved projection and parameters.
        """
        stored = load_model(path, "olda")
        with checking(path):
            given: dict[str, Any] = {
                k: tuple(v) if isinstance(v, list) else v for k, v in stored.parameters.items()
            } | {"model": stored}
            loaded = cls(**given)._set_attributes()
            if loaded.components_.shape[1:] != loaded.feature_names_.shape:
                raise ValueError(path)  # `checking` reports this as a damaged file.
        return loaded

    # Warnings, and what scikit-learn asks.

    def _unused(self, track: Track) -> list[Unused]:
        decoding, is_fixed = Decoding.of(self, track), self.n_segments != "auto"
        return [
            *decoding.unused(track, self._heard_views(track)),
            Unused("penalty", "with decode=True", decoding.decode),
            Unused("threshold", "with regroup=True", decoding.regroup),
            Unused("boundary_threshold", 'unless n_segments="auto"', is_fixed),
            *unused_in_cutting(self.n_segments, self.n_clusters),
            Unused("lam scaling", 'with criterion="none"', self.criterion == "none"),
            Unused("standardize", 'unless criterion="none"', self.criterion != "none"),
        ]

    def _warn_of_mismatch(self, frames: Array, projection: Projection) -> None:
        """Warn if the projection cannot follow `criterion`, or is for features of another scale."""
        if between_scatter(projection.sums, self.criterion) is None:
            reason = "on this model, which was saved with another alone; fit it again"
            warn_of_no_effect(f"OLDATransformer: criterion={self.criterion!r}", reason, 5)
        scatter = projection.sums["within_scatter"] + projection.solved["between_scatter"]
        usual = np.sqrt(scatter.diagonal() / projection.sums["n_frames_seen"])
        n_wide = np.sum((frames.std(axis=0) > _OTHER_SCALE * usual) & (usual > 0))
        if len(frames) >= _LEAST_FRAMES and 4 * n_wide > len(usual):
            warn(
                f"{n_wide} of {len(usual)} features vary far more than those that the projection "
                "was fitted to; leave out any scaler before it, or fit it again.",
                stacklevel=5,
            )

    def __sklearn_is_fitted__(self) -> bool:
        return hasattr(self, "components_") or self.model is not None or self.criterion == "none"

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.requires_fit = tags.target_tags.required = True
        return tags


def _principal_components(frames: Array, count: int) -> Array:
    """Return the frames along their `count` directions of most variance."""
    centred = frames - frames.mean(axis=0)
    directions = linalg.eigh(centred.T @ centred)[1][:, ::-1][:, :count]
    return np.asarray(centred @ spectrum.fix_signs(directions))
