"""The evidence for a boundary at each frame: from a method's levels and graph, and from the sound.

Most curves are standardized over the track, so that the weights mean the same for any method and
any features. That would make the slightest changes of plain music count as much as real ones, so a
few have a scale of their own. The weights were tuned on RWC-Pop, Billboard and synthesized songs.
"""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
from scipy import ndimage, sparse

from sksegment._base.arrays import Array, checked_matrix
from sksegment._input.parameters import checking, number
from sksegment.numerics.curves import novelty
from sksegment.numerics.frames import standardize, unit_rows
from sksegment.stages.snapping import repeat_edges_of
from sksegment.stages.views import in_frames, join_views
from sksegment.track import Track, choose_views

# The weight of each standardized curve, in log odds. These come from the method.
_LEVELS, _EMBEDDING, _LINKS_START, _LINKS_END, _ECHO = 0.25, 0.2, 0.45, 0.22, 0.1
# Without a graph, the method's other curves count this many times.
_WITHOUT_LINKS = 1.5
# This is the weight of the cubed share of the levels that have a boundary within one frame.
_UNANIMITY = 0.5
# These come from the features: the novelty over a short and a long span, and the start of a repeat.
_SHORT_SECONDS, _LONG_SECONDS, _NOVELTY, _REPEAT_START = 2, 7, 0.11, 0.42
# The long novelty also counts by its square, less a share of the track's highest, and the edges of
# repeats by how far they exceed a usual height.
_SQUARED_NOVELTY, _HIGHEST_NOVELTY, _REPEAT_EDGE, _USUAL_EDGE = 2.0, 1.1, 1.2, 0.4
# The seconds on each side of a frame over which the embedding, and the links, are compared.
_EMBEDDING_SECONDS, _LINKS_SECONDS = 4, 5
# A curve counts by how far it exceeds its mean over this many seconds on each side.
_SURROUNDING_SECONDS = 8
# The boundaries of the levels are blurred by this standard deviation, in seconds.
_BLUR_SECONDS = 1.0
# Frames within this many seconds of each other are always alike, and that is no repetition.
_NEARBY_SECONDS = 2
_N_LINKS = 24
# This share of the mean degree is added to each, so that a frame's few weak links stay weak.
_DEGREE_OFFSET = 0.3


def repeat_links(track: Track, affinity: Array) -> sparse.csr_array:
    """Keep each frame's strongest links to frames more than 2 s away, as a sparse graph.

    Parameters
    ----------
    track : Track
        The track, which gives the times of the frames.
    affinity : array of shape (n_frames, n_frames)
        A method's graph, with no negative entries.

    Returns
    -------
    sparse array of shape (n_frames, n_frames)
        The 24 strongest links of each frame, scaled to a sum of less than 1.

    Examples
    --------
    >>> import numpy as np
    >>> from sksegment import stages
    >>> from sksegment.datasets import make_track
    >>> track, truth = make_track("AA")
    >>> links = stages.repeat_links(track, np.tile(np.eye(32), (2, 2)))
    >>> links.toarray()[3].nonzero()[0].tolist()
    [35]
    """
    affinity = checked_matrix(affinity, "affinity", square=True)
    check_rows(track, affinity=affinity)
    far = np.triu(affinity, in_frames(_NEARBY_SECONDS, track) + 1)
    far += far.T
    if len(far) > _N_LINKS:
        weakest = np.partition(far, -_N_LINKS, axis=1)[:, -_N_LINKS].copy()
        far[far < weakest[:, None]] = 0
    degrees = far.sum(axis=1, keepdims=True)
    far /= degrees + (_DEGREE_OFFSET * degrees.mean() or 1)
    return sparse.csr_array(far.clip(0, out=far))


@checking(change_weight=number(0))
def boundary_evidence(
    track: Track,
    labelings: Sequence[Array],
    *,
    embedding: Array | None = None,
    links: Any = None,
    views: str | Iterable[str] | None = None,
    change_weight: float = 1.0,
) -> Array:
    """Weigh how much speaks for a boundary before each frame.

    The method's part is how many of its levels have a boundary there, how much its embedding
    changes, and whether repeats start or end in its graph. The features add their novelty, and the
    ends of their own repeats. A frame also gets some of the evidence of those that it is linked to.

    Parameters
    ----------
    track : Track
        The features.
    labelings : sequence of arrays of shape (n_frames,)
        The label of each frame at each level.
    embedding : array of shape (n_frames, n_components), optional
        What the method clustered, such as eigenvectors.
    links : sparse array of shape (n_frames, n_frames), optional
        The result of `repeat_links`.
    views : str or sequence of str, optional
        The views in which changes are found. By default, all are used.
    change_weight : float, default=1.0
        A factor on the features' part. With 0, only the method's results count.

    Returns
    -------
    array of shape (n_frames,)
        The evidence in log odds.

    Examples
    --------
    >>> from sksegment import stages
    >>> from sksegment.datasets import make_track
    >>> track, truth = make_track("AB")
    >>> int(stages.boundary_evidence(track, [truth.frame_labels(track.times)]).argmax())
    32
    """
    check_rows(track, *labelings, embedding=embedding, links=links)
    has_boundary = np.zeros((max(1, len(labelings)), track.n_frames))
    for row, labels in zip(has_boundary, labelings, strict=False):
        row[1:] = np.diff(labels) != 0
    blur = _BLUR_SECONDS * track.n_frames / track.duration
    own = _LEVELS * _standardized(
        ndimage.gaussian_filter1d(has_boundary.sum(axis=0), min(blur, track.n_frames))
    )
    own += _UNANIMITY * ndimage.maximum_filter1d(has_boundary, 3, axis=1).mean(axis=0) ** 3
    if embedding is not None:
        centred = embedding - np.mean(embedding, axis=0)
        own += _EMBEDDING * _salient(track, _novelty(track, centred, _EMBEDDING_SECONDS))
    if links is not None:
        starts, ends = _edges_of_links(links, in_frames(_LINKS_SECONDS, track))
        own += _LINKS_START * _salient(track, starts) + _LINKS_END * _salient(track, ends)
    else:
        own *= _WITHOUT_LINKS
    evidence = own + change_weight * _change(track, views) if change_weight else own
    if links is not None:
        # A boundary lies between two frames, so the links of both speak for it.
        before = np.r_[0, (links @ np.r_[evidence[1:], 0])[:-1]]
        evidence = evidence + _ECHO * _standardized(links @ evidence + before)
    return np.asarray(evidence)


def check_rows(track: Track, *labelings: Array, **arrays: Any) -> None:
    """Raise unless each array that is not None has a row for each frame, and `links` is sparse."""
    for name, array in [*(("labelings", each) for each in labelings), *arrays.items()]:
        if array is not None and np.shape(array)[:1] != (track.n_frames,):
            raise ValueError(
                f"{name} has the shape {np.shape(array)}; give a row for each of the track's "
                f"{track.n_frames} frames."
            )
    if (links := arrays.get("links")) is not None and not sparse.issparse(links):
        raise ValueError("links is not sparse; give stages.repeat_links(track, affinity).")


def _change(track: Track, views: str | Iterable[str] | None) -> Array:
    """Return the features' part of the evidence, which is 0 if the track has only an affinity."""
    if not (chosen := choose_views(track, views)):
        return np.zeros(track.n_frames)
    frames, (starts, ends) = join_views(chosen), repeat_edges_of(track, chosen)
    short, long = (_novelty(track, frames, span) for span in (_SHORT_SECONDS, _LONG_SECONDS))
    change = _NOVELTY * (_salient(track, short) + _salient(track, long))
    change += _SQUARED_NOVELTY * long**2 - _HIGHEST_NOVELTY * long.max()
    change += _REPEAT_START * _salient(track, starts) + _REPEAT_EDGE * (starts + ends - _USUAL_EDGE)
    return np.asarray(change)


def _novelty(track: Track, frames: Array, seconds: float) -> Array:
    """Return the checkerboard novelty. Mirroring keeps it low at the two ends."""
    span = in_frames(seconds, track)
    mirrored = np.pad(unit_rows(frames), ((span, span), (0, 0)), "symmetric")
    return novelty(mirrored, span).change[span:-span]


def _edges_of_links(links: Any, span: int) -> tuple[Array, Array]:
    """Measure how much repetition starts at each frame, and how much ends there.

    A repeat is a run of links with one lag, so the lags of `span` frames on each side are compared.
    """
    cells, n_frames = sparse.coo_array(links), links.shape[0]
    where = cells.row, cells.col - cells.row + n_frames
    by_lag = sparse.csr_array((np.sqrt(cells.data), where), shape=(n_frames, 2 * n_frames))

    def strength(offsets: range) -> Any:
        window = sparse.diags([1.0] * len(offsets), offsets, shape=links.shape, format="csr")
        return sparse.csr_array(window @ by_lag).power(2)

    rise = strength(range(span)) - strength(range(-span, 0))
    return np.sqrt(rise.maximum(0).sum(axis=1)), np.sqrt((-rise).maximum(0).sum(axis=1))


def _salient(track: Track, curve: Array) -> Array:
    width = 2 * in_frames(_SURROUNDING_SECONDS, track) + 1
    return _standardized(curve - ndimage.uniform_filter1d(curve, width))


def _standardized(curve: Array) -> Array:
    return standardize(curve.astype(float)[:, None])[:, 0]
