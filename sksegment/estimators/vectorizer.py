"""One row of numbers for the form of each track."""

import inspect
import os
from collections.abc import Iterator
from typing import Any, Self

import numpy as np
from sklearn.base import BaseEstimator, TransformerMixin, clone
from sklearn.exceptions import NotFittedError
from sklearn.pipeline import Pipeline
from sklearn.utils import get_tags
from sklearn.utils.validation import check_is_fitted

from sksegment._base.arrays import Array, without_single_column
from sksegment._base.pickles import VersionedPickleMixin
from sksegment._input.arrays import is_collection
from sksegment._input.composites import is_search, learns
from sksegment._input.rule import forget_fit
from sksegment.audio.sources import is_audio
from sksegment.estimators.learned import LearnedSegmenter
from sksegment.exceptions import warn_of_no_effect
from sksegment.formats.files import ANNOTATION_SUFFIXES
from sksegment.metrics.annotations import as_segmentation
from sksegment.segmentation import Segmentation, codes

_NAMES = (
    "log_duration",
    "log_n_sections",
    "log_n_labels",
    "log_mean_section_duration",
    "section_duration_variation",
    "first_section_share",
    "last_section_share",
    "largest_label_share",
    "label_entropy",
    "repeated_share",
    "return_rate",
    "alternation_rate",
    "ends_as_it_starts",
    "last_new_label_position",
)


class StructureVectorizer(VersionedPickleMixin, TransformerMixin, BaseEstimator):  # type: ignore[misc]
    """Describe each track's form by 14 named numbers, for any classifier or regressor.

    One track gives one row. The numbers are of similar size, so they need no scaling.

    Parameters
    ----------
    segmenter : estimator, optional
        Anything whose `predict` segments a list of tracks; by default, the method of `segment`. If
        it learns, `fit` fits a clone of it. Wrap one that you fitted yourself in
        ``sklearn.frozen.FrozenEstimator``, so that it stays as it is and survives cloning.

    Attributes
    ----------
    segmenter_ : estimator
        The fitted clone, if the segmenter learns.

    Examples
    --------
    >>> from sksegment import StructureVectorizer
    >>> from sksegment.datasets import make_track
    >>> track, truth = make_track("ABACABA")
    >>> StructureVectorizer().transform([track, truth, "song.mp3"]).shape
    (3, 14)
    """

    def __init__(self, segmenter: Any = None) -> None:
        self.segmenter = segmenter

    def fit(self, X: Any, y: Any = None, annotations: Any = None) -> Self:
        """Fit the segmenter, if it learns anything.

        Parameters
        ----------
        X : list, Series or one-column DataFrame
            For each track, its audio or features as the segmenter accepts them, or its sections as
            a Segmentation or an annotation file.
        y : array, optional
            Ignored, since it belongs to the classifier.
        annotations : list, optional
            The sections of each track, for a segmenter that learns from annotations.

        Returns
        -------
        self
            This estimator.
        """
        self._check_segmenter()
        forget_fit(self)
        if self.segmenter is None or not learns(self.segmenter):
            if annotations is not None:
                reason = "on a segmenter that learns nothing"
                warn_of_no_effect("StructureVectorizer: annotations", reason)
            return self
        items = _items(without_single_column(X))
        if annotations is not None and len(annotations) != len(items):
            raise ValueError(f"X has {len(items)} tracks; annotations must list one for each.")
        rows = [row for row, item in enumerate(items) if not _holds_sections(item)]
        if annotations is None and (not rows or _needs_annotations(self.segmenter)):
            if rows:
                self._check_fitted_before()
            return self
        truths = None if annotations is None else [list(annotations)[row] for row in rows]
        self.segmenter_ = clone(self.segmenter).fit([items[row] for row in rows], truths)
        return self

    def _check_fitted_before(self) -> None:
        """Warn that a segmenter which needs annotations is used as it is, or raise if unfitted."""
        advice = "pass annotations= to fit, or wrap a fitted one in sklearn.frozen.FrozenEstimator"
        try:
            check_is_fitted(self.segmenter)
        except NotFittedError:
            raise NotFittedError(
                f"The segmenter learns from annotated sections, and y is not those; {advice}."
            ) from None
        reason = f"on the segmenter, which keeps its earlier model; {advice}"
        warn_of_no_effect("StructureVectorizer.fit", reason, stacklevel=3)

    def _check_segmenter(self) -> None:
        can_predict = hasattr(self.segmenter, "predict") and not isinstance(self.segmenter, type)
        if self.segmenter is not None and not can_predict:
            raise ValueError(
                f"{self.segmenter!r} is not a segmenter, such as LaplacianSegmenter()."
            )

    def transform(self, X: Any) -> Array:
        """Segment each track, and describe its form.

        Parameters
        ----------
        X : list, Series or one-column DataFrame
            For each track, its audio or features as the segmenter accepts them, or its sections as
            a Segmentation or an annotation file.

        Returns
        -------
        array of shape (n_tracks, 14)
            One row for each track.
        """
        if hasattr(X, "to_frame") and isinstance(without_single_column(X.to_frame()), list):
            # In pandas output, scikit-learn 1.6 keeps a DataFrame's index, but not a Series'.
            return self.transform(X.to_frame())
        self._check_segmenter()
        items = _items(without_single_column(X))
        unsegmented = [item for item in items if not _holds_sections(item)]
        if items and not unsegmented and self.segmenter is not None:
            warn_of_no_effect("StructureVectorizer: segmenter", "on sections that are given")
        segmenter = getattr(self, "segmenter_", self.segmenter)
        segmenter = LearnedSegmenter.pretrained() if segmenter is None else segmenter
        found = iter(segmenter.predict(unsegmented) if unsegmented else ())
        songs = [as_segmentation(item if _holds_sections(item) else next(found)) for item in items]
        return np.array([_describe(song) for song in songs]).reshape(-1, len(_NAMES))

    def get_feature_names_out(self, input_features: Any = None) -> Array:
        """Return the name of each column.

        Parameters
        ----------
        input_features : array of str, optional
            Ignored.

        Returns
        -------
        array of str
            The 14 names.
        """
        return np.array(_NAMES, dtype=object)

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.requires_fit = False
        # A sample is a whole track, so the rows of a plain array are not samples.
        tags.input_tags.two_d_array = False
        tags.input_tags.three_d_array = True
        return tags


def _needs_annotations(segmenter: Any) -> bool:
    """Tell whether `fit` takes y: in a search, or in a step that requires it or has no default."""
    if isinstance(segmenter, Pipeline):
        return any(learns(step) and _needs_annotations(step) for _, step in segmenter.steps)
    if is_search(segmenter):
        return True
    y = inspect.signature(segmenter.fit).parameters.get("y")
    is_required = isinstance(segmenter, BaseEstimator) and get_tags(segmenter).target_tags.required
    return is_required or (y is not None and y.default is y.empty)


def _items(X: Any) -> list[Any]:
    """Return the tracks of X, which may also be a single track."""
    if getattr(X, "ndim", None) == 2:
        if len(X) and any(is_audio(cell) or _holds_sections(cell) for cell in np.asarray(X)[0]):
            raise ValueError(
                f"X has {X.shape[1]} columns; give only that of the tracks, for example with a "
                "ColumnTransformer."
            )
        return [X]
    if isinstance(X, Iterator | set):
        return list(X)
    if is_audio(X) or not (isinstance(X, list | tuple) or hasattr(X, "ndim")):
        return [X]
    items = list(X)
    names_tracks = any(is_audio(item) or _holds_sections(item) for item in items)
    if not (names_tracks or is_collection(X)):
        return [X]
    for row, item in enumerate(items):
        if not (is_audio(item) or _holds_sections(item) or is_collection([item])):
            raise ValueError(f"Row {row} of X holds {item!r}, not a track; drop that row.")
    return items


def _holds_sections(item: Any) -> bool:
    if isinstance(item, str | os.PathLike):
        return os.fsdecode(item).lower().endswith(ANNOTATION_SUFFIXES)
    return isinstance(item, Segmentation)


def _describe(found: Segmentation) -> list[float]:
    labels, lengths = codes(found.labels), np.diff(found.boundaries) / found.duration
    shares, n_sections = np.bincount(labels, lengths), len(labels)
    return [
        np.log(found.duration),
        np.log(n_sections),
        np.log(len(shares)),
        np.log(found.duration / n_sections),
        lengths.std() / lengths.mean(),
        lengths[0],
        lengths[-1],
        shares.max(),
        float(-shares @ np.log(shares)),
        shares[np.bincount(labels) > 1].sum(),
        1 - len(shares) / n_sections,
        np.sum(labels[2:] == labels[:-2]) / max(1, n_sections - 2),
        float(labels[0] == labels[-1]),
        found.boundaries[labels.argmax()] / found.duration,
    ]
