"""Labels for whole sections, from all that a method found: its levels, its graph and the features.

The weights were tuned on RWC-Pop and Billboard.
"""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
from scipy import sparse, special

from sksegment._base.arrays import Array, checked_matrix
from sksegment._input.parameters import checking, integer
from sksegment.numerics import section_matching
from sksegment.numerics.frames import standardize, unit_rows
from sksegment.segmentation import codes
from sksegment.stages.evidence import check_rows
from sksegment.stages.labelling import SLACK_SECONDS
from sksegment.stages.views import in_frames
from sksegment.track import Track, choose_views

#: The views that hold the twelve pitch classes, and so can be transposed.
HARMONY_VIEWS = ("chroma", "bass", "crp", "salience_chroma")
N_PITCH_CLASSES = 12
# The log odds that two sections share a label: a bias, and the weights of three likenesses.
_BIAS, _LEVELS, _LINKS, _ALIGNMENT = -2.8, 1.6, 1.2, 2.2
# The other two likenesses run higher than that of the levels, so without it the bias is lower.
_BIAS_WITHOUT_LEVELS = -3.5
# A match gains this many times as much as it is better in another key, beyond what chance gives.
_OTHER_KEY, _CHANCE_IN_OTHER_KEY = 3.0, 0.15
# An alignment is judged against the best that the two sections have, plus this.
_ALIGNMENT_OFFSET = 0.05
# Two sections are better apart if the probability that they share a label is below this.
_LEAST_PROBABILITY = 0.4
# The tree of sections is cut at each of these probabilities, and the best cut is kept.
_CUTS = np.linspace(0.7, 0.15, 23)


@checking(transpositions=integer(0, N_PITCH_CLASSES // 2))
def section_similarity(
    track: Track,
    edges: Array,
    labelings: Sequence[Array] = (),
    *,
    links: Any = None,
    views: str | Iterable[str] | None = None,
    transpositions: int = 3,
) -> Array:
    """Estimate, for each two sections, the probability that they share a label.

    It rises as the two hold the same labels at the method's levels, are linked to the same
    sections in its graph, and match frame by frame. What is not given leaves its weight to the
    rest.

    Parameters
    ----------
    track : Track
        The features.
    edges : array of shape (n_sections + 1,)
        The first frame of each section, and the number of frames.
    labelings : sequence of arrays of shape (n_frames,), optional
        The label of each frame at each level, as an integer from 0.
    links : sparse array of shape (n_frames, n_frames), optional
        The result of `repeat_links`.
    views : str or sequence of str, optional
        The views in which sections are matched. By default, all are used.
    transpositions : int, default=3
        Sections also match in a key up to this many semitones away, in the views "chroma", "bass",
        "crp" and "salience_chroma".

    Returns
    -------
    array of shape (n_sections, n_sections)
        The probabilities.

    Examples
    --------
    >>> from sksegment import stages
    >>> from sksegment.datasets import make_track
    >>> track, truth = make_track("ABA")
    >>> stages.section_similarity(track, [0, 32, 64, 96])[0].round().tolist()
    [1.0, 0.0, 1.0]
    """
    edges = np.asarray(edges)
    check_rows(track, *labelings, links=links)
    sizes = np.diff(edges)
    if sizes.dtype.kind not in "iu" or edges[0] or sizes.sum() != track.n_frames or sizes.min() < 1:
        raise ValueError(f"edges must be integers that rise from 0 to the {track.n_frames} frames.")
    section = np.repeat(np.arange(len(sizes)), sizes)
    members = sparse.csr_array((sizes[section] ** -0.5, (section, np.arange(len(section)))))
    weighted: list[tuple[float, Array]] = []
    if len(labelings):
        counts = [np.add.reduceat(np.eye(each.max() + 1)[each], edges[:-1]) for each in labelings]
        roots = unit_rows(np.sqrt(np.hstack(counts)))
        weighted.append((_LEVELS, roots @ roots.T))
    if links is not None:
        between = (members @ (links + links.T) @ members.T).toarray()
        profiles = unit_rows(between + np.diag(between.max(axis=1)))
        weighted.append((_LINKS, profiles @ profiles.T))
    odds = np.full((len(sizes),) * 2, _BIAS if len(labelings) else _BIAS_WITHOUT_LEVELS)
    if len(sizes) > 1 and (chosen := choose_views(track, views)):
        weighted.append((_ALIGNMENT, _alignment(track, edges, chosen, transpositions)))
    for weight, likeness in weighted:
        odds += weight * likeness * (_LEVELS + _LINKS + _ALIGNMENT) / sum(w for w, _ in weighted)
    probability = special.expit(odds)
    np.fill_diagonal(probability, 1)
    return np.asarray(probability)


def _alignment(track: Track, edges: Array, views: dict[str, Array], transpositions: int) -> Array:
    """Return how well sections match along a diagonal, relative to the best matches of each."""
    harmony = [n for n in HARMONY_VIEWS if n in views and views[n].shape[1] == N_PITCH_CLASSES]
    reach = transpositions * bool(harmony)

    def in_key(shift: int) -> Array:
        parts = [
            standardize(np.roll(view, shift * (name in harmony), axis=1), view)
            / view.shape[1] ** 0.5
            for name, view in views.items()
        ]
        return unit_rows(np.hstack(parts)).astype(np.float32)

    keys = np.array([in_key(shift) for shift in (0, *range(-reach, 0), *range(1, reach + 1))])
    pairs = section_matching.candidate_pairs(keys[0], edges)
    match = section_matching.align(keys, edges, pairs, in_frames(SLACK_SECONDS, track))
    # Each is between how much of the shorter and how much of the longer section is matched.
    own, other = ((match[f"within{key}"] + match[f"whole{key}"]) / 2 for key in ("", "_any_key"))
    alignment = np.zeros((len(edges) - 1,) * 2)
    alignment[tuple(pairs.T)] = own + _OTHER_KEY * np.maximum(other - own - _CHANCE_IN_OTHER_KEY, 0)
    alignment += alignment.T
    best = alignment.max(axis=1)
    return np.asarray(alignment / (np.sqrt(np.outer(best, best)) + _ALIGNMENT_OFFSET))


@checking(n_clusters=integer(also=[None]))
def group_sections(similarity: Array, durations: Array, n_clusters: int | None = None) -> Array:
    """Group sections by average linkage, into the labels with the highest expected pairwise F.

    If fewer labels are asked for than that, the groups that lose least by it are joined. So a
    short odd section does not keep a label to itself.

    Parameters
    ----------
    similarity : array of shape (n_sections, n_sections)
        The probability that each two sections share a label.
    durations : array of shape (n_sections,)
        The length of each section.
    n_clusters : int, optional
        The exact number of labels, if there are that many sections.

    Returns
    -------
    array of shape (n_sections,)
        The label of each section, numbered in order of appearance.

    Examples
    --------
    >>> from sksegment import stages
    >>> similarity = [[1, 0.1, 0.9], [0.1, 1, 0.2], [0.9, 0.2, 1]]
    >>> stages.group_sections(similarity, durations=[10, 20, 10]).tolist()
    [0, 1, 0]
    """
    similarity = checked_matrix(similarity, "similarity", square=True)
    if np.shape(durations) != (len(similarity),):
        raise ValueError(f"durations must have a length for each of {len(similarity)} sections.")
    pairs, weights = np.triu_indices(len(similarity), 1), np.outer(durations, durations)
    tree = section_matching.Linkage(len(similarity), np.column_stack(pairs), similarity[pairs])
    expected = weights * similarity

    def expected_f(labels: Array) -> float:
        is_same = labels[:, None] == labels
        return float(2 * expected[is_same].sum() / (weights[is_same].sum() + expected.sum()))

    labels = codes(max(map(tree.labels, _CUTS), key=expected_f).tolist())
    if n_clusters is None:
        return labels
    if n_clusters > labels.max():
        return codes(tree.labels(0, n_clusters).tolist())
    gains = expected - _LEAST_PROBABILITY * weights
    while labels.max() >= n_clusters:
        members = np.eye(labels.max() + 1)[labels]
        between = members.T @ gains @ members
        np.fill_diagonal(between, -np.inf)
        kept, joined = np.unravel_index(between.argmax(), between.shape)
        labels = codes(np.where(labels == joined, kept, labels).tolist())
    return labels
