"""Grohganz, Clausen, Jiang and Müller, "Converting path structures into block structures using
eigenvalue decompositions of self-similarity matrices", ISMIR 2013."""

from collections.abc import Mapping, Sequence
from functools import cache, partial
from numbers import Integral
from typing import Any, ClassVar

import numpy as np

from sksegment import stages
from sksegment._base.arrays import Array
from sksegment._base.parameters import check_count, check_number
from sksegment._input.parameters import (
    ONLY_ON_PREDICT,
    Checks,
    Unused,
    choice,
    integer,
    number,
    warn_of_unused,
)
from sksegment.base import BaseSegmenter, BaseTrackTransformer
from sksegment.methods.eigenblock import paths, recipe, steps
from sksegment.methods.eigenblock.factorization import (
    NMF_CHECKS,
    factors_of,
    levels_of_ranks,
    strongest_factors,
    unused_in_nmf,
)
from sksegment.segmentation import Segmentation
from sksegment.stages.regrouping import N_PITCH_CLASSES
from sksegment.stages.snapping import label_tidier
from sksegment.stages.switches import DECODING_CHECKS, Decoding, may_run, uses_bars
from sksegment.stages.views import affinity_of, joined
from sksegment.track import (
    AFFINITY,
    SHORTEST_TRACK_SECONDS,
    Track,
    choose_views,
    fixed_count,
    is_featureless,
    view_names,
)

# The blur along time, if `time_smoothing` is "auto".
_SMOOTHING_SECONDS = 3.0
_ONLY_FOR_LABELS = " ".join(
    ["n_clusters selection max_clusters sparseness stand_in min_duration snap", *Decoding._fields]
)


def _check_n_components(n_components: float) -> None:
    if isinstance(n_components, Integral):
        check_count("n_components", n_components)
    else:
        check_number("n_components", n_components, 0, 1, above=True)


class EigenBlockConverter(BaseSegmenter, BaseTrackTransformer):
    """Convert the diagonal paths of repeats into blocks, and label those by sparse NMF.

    `transform` gives the block matrix, as the "affinity" view of a Track. `predict` also labels it,
    as `NMFSegmenter` does. An affinity from the step before is taken as the matrix of paths.

    Parameters
    ----------
    n_components : int or float, default=0.5
        The number of leading eigenvectors that are used, or their share of all.
    n_groups : int, default=6
        The number of clusters into which k-means sorts the eigenvectors.
    group_by : {"outline", "vector"}, default="outline"
        What that k-means compares: the blurred eigenvectors at unit length or, as in the paper,
        their plain values.
    compression : {"relative", "absolute"}, default="relative"
        Whether x in log(10 x + 1) is relative to the largest value or, as in the paper, absolute.
    center : bool, default=True
        Whether each frame's own mean is subtracted before the cosine. The paper does not do so.
    time_smoothing : float or "auto", default="auto"
        The standard deviation of the blur along time, in frames. "auto" is 3 s.
    vector_smoothing : float, default=0.005
        The standard deviation of the blur across eigenvectors, as a share of their number.
    affinity : {"paths", "precomputed"}, default="paths"
        With "paths", the paths are found in features. "precomputed" says that a plain array is the
        matrix of paths. A Track's "affinity" view is always used.
    views : str or sequence of str, optional
        The views in which paths are found. By default it is "crp", or all if the Track lacks that.
        Beside "crp", decoding and regrouping then read "mfcc" too.
    n_clusters : int or "auto", default="auto"
        The exact number of different labels, or "auto" to let the method decide.
    selection : {"auto", "rank", "silhouette"}, default="auto"
        How the rank is chosen if `n_clusters` is "auto". "rank", as in the paper, takes
        `max_clusters`. "silhouette" takes the lowest rank whose silhouette is within 5% of the
        best. "auto" leaves the result to `decode` and `regroup`, and is "silhouette" without them.
    max_clusters : int, default=8
        The highest rank that ``n_clusters="auto"`` considers.
    sparseness : float, default=4.0
        The weight of the NMF's sparseness penalty, in units of the affinity's mean.
    stand_in : bool, default=True
        What happens if the penalty leaves fewer labels than `n_clusters`. True gives the labels of
        the k-means that starts the NMF, and False gives fewer labels. Both warn.
    min_duration : float, default=3.0
        A section shorter than this many seconds joins its neighbours, unless its label would
        vanish.
    snap : float, default=2.0
        Each boundary moves by up to this many seconds, to the strongest change nearby. 0, as in the
        paper, turns that off.
    decode : bool or "auto", default="auto"
        Whether the boundaries are decoded from all levels together, and not taken from one. "auto"
        does so on a Track with a meter, or with chroma alone, unless `selection` is set.
    regroup : bool or "auto", default="auto"
        Whether whole sections are grouped into labels, by all levels, the graph and how they match.
        "auto" does so on the same Tracks, unless `selection` is set.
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
        12 frames a second, such as a model's embeddings, to 2 to 6. None turns that off.
    max_frames : int or None, default=4000
        A Track with more frames is pooled to this many, with a warning. None turns that off.
    random_state : int, RandomState or None, default=0
        The seed of k-means.

    Attributes
    ----------
    segmentation_ : Segmentation
        The result. Like the other attributes, it is set by `fit` on a single track.
    labels_ : array of shape (n_frames,)
        The label of each frame, as an integer.
    n_clusters_ : int
        The number of different labels.
    frame_times_ : array of shape (n_frames + 1,)
        The frame edges in seconds of the matrices below, which differ from the Track's if pooled.
    views_ : list of str
        The names of the views that were read.
    path_matrix_ : array of shape (n_frames, n_frames)
        The matrix of paths.
    eigenvectors_ : array of shape (n_frames, n_components)
        The magnitudes of that matrix's eigenvectors, each times its eigenvalue: E.
    eigenvalues_ : array of shape (n_components,)
        The magnitudes of those eigenvalues.
    affinity_matrix_ : array of shape (n_frames, n_frames)
        The matrix of blocks.
    embedding_ : array of shape (n_frames, n_components)
        The sorted, blurred eigenvectors.
    activations_ : array of shape (n_frames, rank)
        The activations of the NMF, with as many factors as the result has labels, or more.

    References
    ----------
    H. Grohganz, M. Clausen, N. Jiang and M. Müller, "Converting path structures into block
    structures using eigenvalue decompositions of self-similarity matrices", ISMIR, 2013.

    Examples
    --------
    >>> from sksegment import EigenBlockConverter
    >>> from sksegment.datasets import make_track
    >>> track, truth = make_track("ABCACB")
    >>> "".join(EigenBlockConverter(n_clusters=3).predict(track).labels)
    'ABCACB'
    """

    paper_settings = recipe.PAPER_SETTINGS
    _values_of_auto: ClassVar[Mapping[str, Any]] = {"selection": "silhouette"}
    stage_titles: ClassVar[Mapping[str, str]] = {
        "path_matrix_": "S: paths",
        "eigenvalues_": "eigenvalues",
        "eigenvectors_": "E: weighted eigenvectors",
        "embedding_": "E′: sorted and blurred",
        "affinity_matrix_": "S(E′): blocks",
        "activations_": "activations of the NMF",
    }
    parameter_checks: ClassVar[Checks] = {
        **DECODING_CHECKS,
        "n_components": _check_n_components,
        "n_groups": integer(),
        "group_by": choice("outline", "vector"),
        "compression": choice("relative", "absolute"),
        "center": choice(True, False),
        "time_smoothing": number(0, 1000, also=["auto"]),
        "vector_smoothing": number(0, 1),
        "affinity": choice("paths", "precomputed"),
        "snap": number(0),
        **NMF_CHECKS,
        "selection": choice("auto", "silhouette", "rank"),
    }
    n_features_out = None

    def __init__(
        self,
        *,
        n_components: int | float = 0.5,
        n_groups: int = 6,
        group_by: str = "outline",
        compression: str = "relative",
        center: bool = True,
        time_smoothing: float | str = "auto",
        vector_smoothing: float = 0.005,
        affinity: str = "paths",
        views: str | Sequence[str] | None = None,
        n_clusters: int | str = "auto",
        selection: str = "auto",
        max_clusters: int = 8,
        sparseness: float = 4.0,
        stand_in: bool = True,
        min_duration: float = 3.0,
        snap: float = 2.0,
        decode: bool | str = "auto",
        regroup: bool | str = "auto",
        boundary_threshold: float = 0.3,
        length_prior: float = 1.0,
        downbeats: bool = True,
        change_weight: float = 1.0,
        silence: bool = True,
        transpositions: int = 3,
        max_frame_rate: float | str | None = "auto",
        max_frames: int | None = 4000,
        random_state: Any = 0,
    ) -> None:
        self.n_components = n_components
        self.n_groups = n_groups
        self.group_by = group_by
        self.compression = compression
        self.center = center
        self.time_smoothing = time_smoothing
        self.vector_smoothing = vector_smoothing
        self.affinity = affinity
        self.views = views
        self.n_clusters = n_clusters
        self.selection = selection
        self.max_clusters = max_clusters
        self.sparseness = sparseness
        self.stand_in = stand_in
        self.min_duration = min_duration
        self.snap = snap
        self.decode = decode
        self.regroup = regroup
        self.boundary_threshold = boundary_threshold
        self.length_prior = length_prior
        self.downbeats = downbeats
        self.change_weight = change_weight
        self.silence = silence
        self.transpositions = transpositions
        self.max_frame_rate = max_frame_rate
        self.max_frames = max_frames
        self.random_state = random_state

    def predict_track(self, track: Track, attributes: dict[str, Any] | None = None) -> Segmentation:
        warn_of_unused(self, self._unused(track))
        pooled = stages.pool_frames(
            track, self.max_frame_rate, self.max_frames, design_rate=recipe.design_rate(track)
        )
        path_matrix, vectors, image, blocks = self._convert(pooled)
        decoding = Decoding.of(self, track)
        views = self._views_of_sound(track) or self.views
        factor = cache(partial(factors_of, blocks, pooled, views, self))
        tidy = label_tidier(pooled, self.min_duration, self.snap, views, self.downbeats)
        # The labels at the one rank that the paper's way would take, if any step needs those.
        of_rank = {}
        if decoding.needs_level:
            labels = strongest_factors(factor(), blocks, pooled, self.n_clusters, self.stand_in)
            of_rank = {factor().activations.shape[1]: labels}
        if decoding.is_on:
            found = stages.decode_sections(
                levels_of_ranks(blocks, pooled, views, self, tidy, of_rank),
                fixed_count("n_clusters", self.n_clusters, pooled),
                embedding=image,
                links=stages.repeat_links(pooled, path_matrix),
                level=next(iter(of_rank), None),
                **decoding._asdict(),
            )
        else:
            found = Segmentation.from_frames(tidy(labels), pooled.times)
        if attributes is not None:
            attributes.update(
                frame_times_=pooled.times,
                path_matrix_=path_matrix,
                eigenvectors_=vectors,
                eigenvalues_=np.linalg.norm(vectors, axis=0),
                embedding_=image,
                affinity_matrix_=blocks,
                activations_=(factor() if of_rank else factor(len(set(found.labels)))).activations,
            )
        return stages.note_pooling(found, pooled, track)

    def _convert(self, track: Track) -> tuple[Array, Array, Array, Array]:
        """Return the matrix of paths, its eigenvectors, those blurred, and the matrix of blocks."""
        if AFFINITY in track.views:
            path_matrix = affinity_of(track)
        else:
            views = choose_views(track, self.views, ["crp"])
            is_chroma = all(view.shape[1] == N_PITCH_CLASSES for view in views.values())
            n_keys = recipe.PATH_SETTINGS["transpositions"] if is_chroma else 0
            path_matrix = paths.path_matrix(joined(views), track.duration, transpositions=n_keys)

        count, blur = self.n_components, self.time_smoothing
        if not isinstance(count, Integral):
            count = max(1, round(count * track.n_frames))
        if isinstance(blur, str):
            blur = _SMOOTHING_SECONDS * track.n_frames / max(track.duration, SHORTEST_TRACK_SECONDS)
        vectors = steps.weighted_eigenvectors(path_matrix, int(count))
        image = steps.compress(vectors, relative=self.compression == "relative")
        image = steps.sort_eigenvectors(
            image,
            self.n_groups,
            outline_smoothing=blur if self.group_by == "outline" else None,
            random_state=self.random_state,
        )
        image = steps.smooth_eigenvectors(image, blur, self.vector_smoothing * count)

        # With no repeat, nothing tells one part from another.
        if is_featureless(track) or not np.triu(path_matrix, 1).any():
            return path_matrix, vectors, image, np.ones_like(path_matrix)
        return path_matrix, vectors, image, steps.block_matrix(image, center=self.center)

    def transform_track(self, track: Track) -> Track:
        def convert(pooled: Track) -> Track:
            return Track({**pooled.views, AFFINITY: self._convert(pooled)[-1]}, pooled.times)

        warn_of_unused(self, [*self._unused(track), Unused(_ONLY_FOR_LABELS, ONLY_ON_PREDICT)])
        return stages.transform_pooled(
            convert,
            track,
            self.max_frame_rate,
            self.max_frames,
            design_rate=recipe.design_rate(track),
        )

    @property
    def audio_features(self) -> dict[str, Any]:
        """The features of the recipe."""
        return recipe.audio_features(on_bars=uses_bars(self), decodes=may_run(self, "decode"))

    def views_read(self, track: Track) -> list[str]:
        others = [*Decoding.of(self, track).views_read(track), *track.views.keys() & {AFFINITY}]
        return list(dict.fromkeys([*self._views_of_sound(track), *others]))

    def _views_of_sound(self, track: Track) -> list[str]:
        """Name the views of the paths, and the timbre beside them if sections are decoded."""
        names = view_names(track, self.views, [recipe.PATH_VIEW])
        is_default = self.views is None and names == [recipe.PATH_VIEW]
        if is_default and recipe.TIMBRE_VIEW in track.views and Decoding.of(self, track).is_on:
            return [*names, recipe.TIMBRE_VIEW]
        return names

    def _unused(self, track: Track) -> list[Unused]:
        is_given, has_no_features = AFFINITY in track.views, list(track.views) == [AFFINITY]
        decoding = Decoding.of(self, track)
        in_nmf = unused_in_nmf(self.n_clusters)
        if decoding.is_on:
            in_nmf = in_nmf._replace(names=in_nmf.names.replace("max_clusters", ""))
        return [
            in_nmf,
            *decoding.unused(track, self._views_of_sound(track), snaps=bool(self.snap)),
            Unused("stand_in", "with both decode and regroup", not decoding.needs_level),
            Unused(
                "n_groups group_by",
                "without both vector_smoothing and several n_groups",
                not self.vector_smoothing or self.n_groups == 1,
            ),
            Unused("snap", "on a Track that has an affinity but no features", has_no_features),
            Unused(
                "affinity",
                'on a Track with no "affinity" view, so paths are searched for',
                not is_given,
            ),
            Unused(
                "views",
                "with snap=0, where an affinity is given",
                is_given and not (self.snap or decoding.is_on),
            ),
        ]
