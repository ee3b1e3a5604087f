"""The estimator."""

import os
from collections.abc import Iterator, Sequence
from typing import Any, Self

import numpy as np
from sklearn.utils import check_random_state
from sklearn.utils.validation import check_is_fitted

from sksegment._arrays import Array
from sksegment._parameters import check_count, check_number
from sksegment.estimators.learned import boundaries, names, sections, training
from sksegment.estimators.learned.evidence import Frames, on_grid
from sksegment.estimators.learned.reading import Reading, read
from sksegment.estimators.shared.base import Analysis, TrackSegmenter, check_counts, requested
from sksegment.estimators.shared.idle import Idle
from sksegment.estimators.shared.inputs import affinity_rows, choose_views, is_featureless
from sksegment.formats.model import StoredModel, checking, load_model, save_model, shipped_model
from sksegment.segmentation import Segmentation, letters
from sksegment.solvers import network
from sksegment.track import AFFINITY, Track, bare_times


class LearnedSegmenter(TrackSegmenter):
    """Boundaries, labels and function names from a small network over self-similarity.

    ``LearnedSegmenter.pretrained()`` is the default of `segment`. The network never sees the
    features themselves, so a model works on views other than those it was fitted to. The rows of
    an affinity from the step before are one more view.

    Parameters
    ----------
    n_segments, n_clusters : int or "auto"
        Exactly this many sections, and this many labels.
    threshold : float
        The least confidence of a boundary, from 0 to 1. Lower gives more sections.
    label_threshold : float
        Sections that are more likely than this to be the same share a label.
    min_duration : float
        Of two boundaries closer than this many seconds, the surer one stays.
    views : str or sequence of str, optional
        The views to use; all by default.
    timbre_views : sequence of str
        Those among them that describe the sound and not the notes.
    model : loaded model, optional
        What `pretrained` or `load` read. It survives cloning, and `fit` keeps it, so a search
        tunes the parameters above. With None, `fit` learns a new model.
    n_networks : int
        How many networks are fitted and averaged.
    n_steps : int or "auto"
        Training steps for each, of one track a step. ``"auto"`` makes eight passes, in 200
        steps at least.
    n_stretches : int
        How many copies of each track, at random other tempos, join the training.
    random_state : int, RandomState or None

    Attributes
    ----------
    model_ : stored model
        Its ``arrays`` hold the weights, and the function names under ``"functions"``.
    """

    def __init__(
        self,
        *,
        n_segments: int | str = "auto",
        n_clusters: int | str = "auto",
        threshold: float = 0.18,
        label_threshold: float = 0.45,
        min_duration: float = 4.0,
        views: str | Sequence[str] | None = None,
        timbre_views: Sequence[str] = ("mfcc", "atm", "tempogram"),
        model: Any = None,
        n_networks: int = 1,
        n_steps: int | str = "auto",
        n_stretches: int = 1,
        random_state: Any = 0,
    ) -> None:
        self.n_segments = n_segments
        self.n_clusters = n_clusters
        self.threshold = threshold
        self.label_threshold = label_threshold
        self.min_duration = min_duration
        self.views = views
        self.timbre_views = timbre_views
        self.model = model
        self.n_networks = n_networks
        self.n_steps = n_steps
        self.n_stretches = n_stretches
        self.random_state = random_state

    @classmethod
    def pretrained(cls, **parameters: Any) -> Self:
        """The shipped model, with any of the constructor's parameters."""
        return cls(model=shipped_model("learned"), **parameters)

    @classmethod
    def load(cls, path: str | os.PathLike[str]) -> Self:
        """Read what `save` or ``sksegment train`` wrote."""
        stored = load_model(path, "learned")
        with checking(path):
            loaded = cls(**stored.parameters)
            loaded.model = stored
            # Arrays that are missing or misshapen show at once, and not on some later track.
            cls(model=stored).predict(Track({"trial": np.eye(16)}, bare_times(16)))
            loaded._check_parameters()
        return loaded

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the parameters and the model, as plain arrays."""
        check_is_fitted(self)
        save_model(
            path, StoredModel("learned", self.get_params() | {"model": None}, self._arrays())
        )

    def fit(self, X: Any, y: Any = None) -> Self:
        """Learn from a Segmentation, or frame labels, for each track; unless `model` is set.

        Function names are learned from the annotations that have `functions`.
        """
        if self.model is not None:
            self._fit_input(X)
            self.model_: StoredModel = self.model
            return self
        pairs = self._annotated(X, y)
        rng = np.random.default_rng(check_random_state(self.random_state).randint(2**31 - 1))
        known = sorted({name for _, truth in pairs for name in truth.functions or () if name})
        examples = []
        for track, truth in pairs:
            for stretch in np.exp(np.r_[0, rng.uniform(-0.3, 0.15, self.n_stretches)]):
                stretched = truth.replace(boundaries=truth.boundaries * stretch, levels=())
                examples += training.examples(self._frames(track, stretch), stretched, known)
        n_steps = max(200, 8 * len(examples)) if isinstance(self.n_steps, str) else self.n_steps
        networks = [
            network.train(examples, len(known), n_steps, rng) for _ in range(self.n_networks)
        ]
        songs = [(self._frames(track), truth) for track, truth in pairs]
        arrays = training.fit_section_models(songs, networks, known, rng.spawn(1)[0])
        arrays |= network.packed("networks", networks) | {"functions": np.array(known, str)}
        self.model_ = StoredModel("learned", {}, arrays)
        return self

    def _check_parameters(self) -> None:
        check_counts(self.n_segments, self.n_clusters)
        check_number("threshold", self.threshold, 0, 1)
        check_number("label_threshold", self.label_threshold, 0, 1)
        check_number("min_duration", self.min_duration, 0)
        check_count("n_networks", self.n_networks)
        check_count("n_steps", self.n_steps, also=["auto"])
        check_count("n_stretches", self.n_stretches, 0)
        if isinstance(self.timbre_views, str) or not isinstance(self.timbre_views, Sequence):
            raise ValueError(
                f'timbre_views={self.timbre_views!r} is not valid; use a list, like ["mfcc"].'
            )
        if self.model is not None and getattr(self.model, "method", None) != "learned":
            raise ValueError(f"model={self.model!r} is not valid; use LearnedSegmenter.load(path).")

    def _idle(self, track: Track) -> Iterator[Idle]:
        if self.model is not None:
            yield Idle("n_networks n_steps n_stretches", "on a loaded model; set model=None")
        if self.timbre_views and not set(self.timbre_views) & set(track.views):
            yield Idle("timbre_views", f"on a Track with the views {list(track.views)}")

    def _presets(self) -> list[dict[str, Any]]:
        return [] if self.model is None else [self.model.parameters]

    def _arrays(self) -> dict[str, Array]:
        stored: StoredModel = self.model_ if self.model is None else self.model
        return stored.arrays

    def _frames(self, track: Track, stretch: float = 1.0) -> Frames:
        views = choose_views(track, self.views)
        if AFFINITY in track.views:
            views[AFFINITY] = affinity_rows(track)
        return on_grid(views, track.times * stretch, self.timbre_views)

    def _analyze(self, track: Track) -> Analysis:
        count = requested("n_segments", self.n_segments, track)
        n_clusters = requested("n_clusters", self.n_clusters, track)
        arrays, frames = self._arrays(), self._frames(track)
        reading = read(frames, network.unpacked("networks", arrays))
        found = boundaries.candidates(reading, track.times, self.min_duration)
        sure = np.array([*found.values()])
        if count is None and is_featureless(track):
            count, sure = 1, sure[:0]
        count = count or max(1 + int(np.sum(sure >= self.threshold)), n_clusters or 1)
        edges = boundaries.choose(found, track.times, count)
        times = track.times[edges]
        described = sections.describe(reading, times)
        alike = sections.likeness(described, arrays)
        tree = sections.linkage(described, alike)
        labels = tree.labels(self.label_threshold, n_clusters)
        flat = Segmentation(times, letters(labels))

        broad = min(labels, tree.labels(self.label_threshold / 2), key=lambda each: len(set(each)))
        finer = boundaries.choose(
            found, track.times, max(count, 1 + int(np.sum(sure >= self.threshold / 3)))
        )
        # A level that says the same as its neighbour is left out.
        levels = dict.fromkeys(
            [
                Segmentation.from_frames(broad, times),
                flat,
                self._fine(reading, flat, track.times[finer]),
            ]
        )

        functions = None
        if len(arrays["functions"]):
            # By the model's own labels: a count forced on them says nothing about the form.
            form = names.forms(
                described, alike, tree.labels(self.label_threshold), names.textures(frames, times)
            )
            functions = names.choose(
                described, form, network.unpacked("namers", arrays), arrays["functions"]
            )
        confidence = [1, *(found.get(edge, 0) for edge in edges[1:-1]), 1]
        full = flat.replace(functions=functions, confidence=confidence)
        return Analysis(full.replace(levels=[full if level == flat else level for level in levels]))

    def _fine(self, reading: Reading, flat: Segmentation, times: Array) -> Segmentation:
        """More sections, which share a label only within one label of the level above."""
        described = sections.describe(reading, times)
        tree = sections.linkage(described, sections.likeness(described, self._arrays()))
        labels = tree.labels((1 + self.label_threshold) / 2)
        return Segmentation(times, letters(zip(flat.frame_labels(times), labels, strict=True)))

    def __sklearn_is_fitted__(self) -> bool:
        return self.model is not None or hasattr(self, "model_")

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.requires_fit = tags.target_tags.required = self.model is None
        return tags
