"""McFee and Ellis, "Learning to segment songs with ordinal linear discriminant analysis",
ICASSP 2014."""

import os
from collections.abc import Sequence
from typing import Any, Self

import numpy as np
from sklearn.utils.validation import check_is_fitted

from sksegment._arrays import Array
from sksegment._parameters import check_choice, check_count, check_number
from sksegment.estimators.agglomerative import AgglomerativeSegmenter
from sksegment.estimators.shared.base import Analysis, TrackSegmenter, TrackTransformer
from sksegment.estimators.shared.inputs import balanced, choose_views
from sksegment.formats.model import StoredModel, checking, load_model, save_model, shipped_model
from sksegment.solvers.discriminant import discriminants, scatters
from sksegment.track import Track

_PAPER_VIEWS = ("mfcc", "chroma", "repetition", "time")
_LEARNED = (
    "components",
    "eigenvalues",
    "between_scatter",
    "within_scatter",
    "n_frames_seen",
    "feature_names",
)


class OLDATransformer(TrackSegmenter, TrackTransformer):
    """Learn a projection under which successive sections differ; `predict` cuts with it.

    `transform` gives the projected frames, as the ``"embedding"`` view of a Track.

    Parameters
    ----------
    lam : float
        λ, added to the diagonal of the scatter within sections.
    n_components : int, optional
        The width of the result; by default that of the features.
    criterion : {"ordinal", "fisher", "none"}
        The paper's method, or one of its comparisons: Fisher's LDA with a class for each
        section, and no projection, where each view is only standardized.
    views : str or sequence of str, optional
        By default ``"mfcc"``, ``"chroma"``, ``"repetition"`` and ``"time"``.
    model : loaded model, optional
        What `pretrained` or `load` read, which serves until `fit` learns a projection anew. It
        survives cloning.
    n_segments, n_clusters, durations, penalty, threshold
        For `predict`, as in `AgglomerativeSegmenter`. With no projection, use ``penalty=3``.

    Attributes
    ----------
    components_ : array of shape (n_components, n_features)
        W. A row with the eigenvalue v has a variance within sections of about √(v / (1 + v)).
    feature_names_ : array of shape (n_features,)
        The columns of `components_`, such as ``"mfcc_3"``.
    eigenvalues_ : array of shape (n_components,)
    between_scatter_, within_scatter_ : arrays of shape (n_features, n_features)
    n_frames_seen_ : int
    """

    def __init__(
        self,
        *,
        lam: float = 1.0,
        n_components: int | None = None,
        criterion: str = "ordinal",
        views: str | Sequence[str] | None = None,
        model: Any = None,
        n_segments: int | str = "auto",
        n_clusters: int | str = "auto",
        durations: tuple[float, float] = (10.0, 45.0),
        penalty: float = 7.0,
        threshold: float = 0.3,
    ) -> None:
        self.lam = lam
        self.n_components = n_components
        self.criterion = criterion
        self.views = views
        self.model = model
        self.n_segments = n_segments
        self.n_clusters = n_clusters
        self.durations = durations
        self.penalty = penalty
        self.threshold = threshold

    def fit(self, X: Any, y: Any = None) -> Self:
        """Learn from a Segmentation, or frame labels, for each track."""
        return self._learn(X, y, reset=True)

    def partial_fit(self, X: Any, y: Any = None) -> Self:
        """Learn from more tracks. The result is that of one `fit` on all of them."""
        if isinstance(self.model, StoredModel) and not hasattr(self, "components_"):
            self._restore(self.model)
        return self._learn(X, y, reset=not hasattr(self, "components_"))

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the parameters and what was learned, as plain arrays."""
        check_is_fitted(self)
        if not (arrays := self._arrays()):
            raise ValueError("There is no projection to save; call fit first.")
        save_model(path, StoredModel("olda", self.get_params() | {"model": None}, arrays))

    @classmethod
    def pretrained(cls, **parameters: Any) -> Self:
        """The shipped projection, which was fitted to synthesized songs."""
        stored = shipped_model("olda")
        estimator = cls(model=stored, **parameters)
        estimator._restore(stored)
        return estimator

    @classmethod
    def load(cls, path: str | os.PathLike[str]) -> Self:
        """Read what `save` or ``sksegment train --method olda`` wrote."""
        stored = load_model(path, "olda")
        with checking(path):
            lists: dict[str, Any] = {
                k: tuple(v) for k, v in stored.parameters.items() if isinstance(v, list)
            }
            loaded = cls(**stored.parameters | lists)
            loaded.model = stored
            loaded._check_parameters()
            loaded._restore(stored)
            if loaded.components_.shape[1:] != loaded.feature_names_.shape:
                raise ValueError(path)
        return loaded

    def _restore(self, stored: StoredModel) -> None:
        for name in _LEARNED:
            setattr(self, f"{name}_", stored.arrays[name][()])

    def _arrays(self) -> dict[str, Array]:
        if hasattr(self, "components_"):
            return {name: np.asarray(getattr(self, f"{name}_")) for name in _LEARNED}
        return self.model.arrays if isinstance(self.model, StoredModel) else {}

    def _check_parameters(self) -> None:
        check_number("lam", self.lam, 0)
        check_count("n_components", self.n_components, also=[None])
        check_choice("criterion", self.criterion, ("ordinal", "fisher", "none"))
        if self.model is not None and getattr(self.model, "method", None) != "olda":
            raise ValueError(f"model={self.model!r} is not valid; use OLDATransformer.load(path).")
        self._cutter()._check_parameters()

    def _cutter(self) -> AgglomerativeSegmenter:
        names = ("n_segments", "n_clusters", "durations", "penalty", "threshold")
        return AgglomerativeSegmenter(**{name: getattr(self, name) for name in names})

    def _columns(self, track: Track, expected: Array | None) -> tuple[dict[str, Array], Array]:
        views = choose_views(track, self.views, _PAPER_VIEWS)
        names = np.array(
            [f"{name}_{i}" for name, view in views.items() for i in range(view.shape[1])]
        )
        # A single view may go by any name, as a bare array has none.
        if expected is not None and not (
            np.array_equal(names, expected) or (len(views) == 1 and len(names) == len(expected))
        ):
            known = list(dict.fromkeys(name.rpartition("_")[0] for name in expected.tolist()))
            raise ValueError(
                f"The projection is for {len(expected)} features from {known}, but this track has "
                f"{len(names)} from {list(views)}; use the same views throughout."
            )
        return views, names

    def _learn(self, X: Any, y: Any, *, reset: bool) -> Self:
        pairs = self._annotated(X, y, reset=reset)
        names = self._columns(pairs[0][0], None if reset else self.feature_names_)[1]
        if (self.n_components or 0) > len(names):
            raise ValueError(
                f"n_components={self.n_components} exceeds n_features={len(names)}; lower it."
            )
        total = np.zeros((2, len(names), len(names)))
        for track, truth in pairs:
            middles = (track.times[:-1] + track.times[1:]) / 2
            edges = np.unique(
                np.r_[0, np.searchsorted(middles, truth.boundaries[1:-1]), len(middles)]
            )
            total += scatters(
                np.hstack([*self._columns(track, names)[0].values()]), edges, self.criterion
            )
        n_frames = sum(track.n_frames for track, _ in pairs)
        if not reset:
            total += self.between_scatter_, self.within_scatter_
            n_frames += self.n_frames_seen_
        values, rows = discriminants(total[0], total[1], self.lam)
        self.between_scatter_: Array = total[0]
        self.within_scatter_: Array = total[1]
        self.n_frames_seen_: int = n_frames
        self.feature_names_: Array = names
        self.eigenvalues_ = values[: self.n_components]
        # Unweighted, a full set of rows would only whiten, whatever the scatter between sections.
        weights = np.sqrt(n_frames) * (values / (1 + values)) ** 0.25
        self.components_: Array = (rows * weights[:, None])[: self.n_components]
        if self.criterion == "none":
            self.components_ = np.eye(len(names))
        return self

    def _project(self, track: Track) -> tuple[Array, dict[str, Array]]:
        model = self._arrays()
        views = self._columns(track, model.get("feature_names"))[0]
        if not model or self.criterion == "none":
            return balanced(views), views
        return np.hstack([*views.values()]) @ model["components"].T, views

    def _transform(self, track: Track) -> Track:
        return Track({"embedding": self._project(track)[0]}, track.times)

    def _analyze(self, track: Track) -> Analysis:
        projected, views = self._project(track)
        # Time and lag tell repeats apart, which helps to cut and would spoil the labels.
        sound = {name: view for name, view in views.items() if name not in ("time", "repetition")}
        return Analysis(self._cutter()._sections(track, projected, sound or views))

    def __sklearn_is_fitted__(self) -> bool:
        return hasattr(self, "components_") or self.model is not None or self.criterion == "none"

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.requires_fit = tags.target_tags.required = True
        return tags
