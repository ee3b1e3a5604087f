"""Any scikit-learn transformer, applied to each view of each track."""

from collections.abc import Sequence
from typing import Any, Self

import numpy as np
from scipy import sparse
from sklearn.base import clone

from sksegment._parameters import check_choice
from sksegment.estimators.shared.base import TrackTransformer
from sksegment.estimators.shared.inputs import choose_views
from sksegment.track import Track


class PerTrack(TrackTransformer):
    """Apply a transformer of frames, such as ``PCA(8)``, to each view.

    Parameters
    ----------
    transformer : scikit-learn transformer
        It is cloned for each view. A `random_state` left at None becomes 0.
    pooled : bool
        Fit once, in `fit`, on the frames of all tracks. Otherwise each track gets its own fit.
    views : str or sequence of str, optional
        The views to change; by default all but an affinity. The others pass through.

    Attributes
    ----------
    transformers_ : dict
        The fitted clone for each view, if `pooled` or after `fit` on one track.
    """

    def __init__(
        self, transformer: Any, *, pooled: bool = False, views: str | Sequence[str] | None = None
    ) -> None:
        self.transformer = transformer
        self.pooled = pooled
        self.views = views

    def fit(self, X: Any, y: Any = None) -> Self:
        """Learn from the frames of all tracks if `pooled`; else as every other estimator."""
        if not self.pooled:
            return super().fit(X)
        tracks = self._fit_input(X)
        names = list(choose_views(tracks[0], self.views))
        views = [choose_views(track, names) for track in tracks]
        self.transformers_ = {n: self._fresh().fit(np.vstack([v[n] for v in views])) for n in names}
        return self

    def _check_parameters(self) -> None:
        check_choice("pooled", self.pooled, (True, False))
        if not hasattr(self.transformer, "fit_transform") or isinstance(self.transformer, type):
            raise ValueError(f"{self.transformer!r} is not a transformer, such as PCA(8).")

    def _fresh(self) -> Any:
        fresh = clone(self.transformer)
        unseeded = [
            k for k, v in fresh.get_params().items() if k.endswith("random_state") and v is None
        ]
        return fresh.set_params(**dict.fromkeys(unseeded, 0))

    def _inspect(self, track: Track) -> dict[str, Any]:
        views = choose_views(track, self.views)
        return {"transformers_": {name: self._fresh().fit(view) for name, view in views.items()}}

    def _transform(self, track: Track) -> Track:
        views = dict(track.views)
        names = list(self.transformers_) if self.pooled else self.views
        for name, view in choose_views(track, names).items():
            result = (
                self.transformers_[name].transform(view)
                if self.pooled
                else self._fresh().fit_transform(view)
            )
            views[name] = result.toarray() if sparse.issparse(result) else result
        return Track(views, track.times)

    def __sklearn_is_fitted__(self) -> bool:
        return not self.pooled or hasattr(self, "transformers_")

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.requires_fit = bool(self.pooled)
        return tags
