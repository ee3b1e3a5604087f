"""Ranked boundaries of which the first few are taken, and the sections between those."""

from collections.abc import Callable
from typing import NamedTuple, Self

import numpy as np

from sksegment._base.arrays import Array
from sksegment.numerics.frames import run_edges
from sksegment.segmentation import Segmentation, letters
from sksegment.stages.decoding import Boundaries
from sksegment.stages.regrouping import group_sections
from sksegment.track import Track

# A finer level takes no boundary that is less probable than this, unless it needs more sections.
_LEAST_PROBABILITY = 0.02
# A confidence is rounded, so that results do not differ by the arithmetic of a processor.
_DIGITS = 3


class Cuts(NamedTuple):
    """The first `n_taken` of the `ranked` frame edges."""

    times: Array
    ranked: Array
    probability: Array | None
    sounding: Array
    n_taken: int

    @classmethod
    def above(
        cls,
        threshold: float,
        found: Boundaries,
        track: Track,
        sounding: Array,
        limits: tuple[int, float] = (1, np.inf),
    ) -> Self:
        """Take the boundaries whose probability exceeds `threshold`, and then those of silences.

        The former are made more or fewer until their sections are within `limits`.
        """
        is_silence = sounding[found.edges] != sounding[found.edges - 1]
        musical, silences = np.flatnonzero(~is_silence), np.flatnonzero(is_silence)
        n_above = int(np.sum(found.probability[musical] > threshold))
        count = min(int(max(min(n_above + 1, limits[1]), limits[0])) - 1, len(musical))
        order = np.r_[musical[:count], silences, musical[count:]]
        ranked, probability = found.edges[order], found.probability[order]
        return cls(track.times, ranked, probability, sounding, count + len(silences))

    @classmethod
    def given(cls, edges: Array, track: Track) -> Self:
        """Take all of these inner edges, which have no probability."""
        return cls(track.times, edges, None, np.ones(track.n_frames, bool), len(edges))

    @property
    def edges(self) -> Array:
        """The first frame of each section, and the number of frames."""
        return np.asarray(np.r_[0, np.sort(self.ranked[: self.n_taken]), len(self.sounding)])

    @property
    def sounds(self) -> Array:
        """Whether there is any sound in each section."""
        return np.logical_or.reduceat(self.sounding, self.edges[:-1])

    @property
    def n_silent(self) -> int:
        """The number of sections that are silent."""
        return int(np.sum(~self.sounds))

    @property
    def most_labels(self) -> int:
        """The number of sections that sound, if every edge is taken."""
        return len(self.ranked) + 1 - self.n_silent

    def taking(self, count: int) -> Self:
        """Take this many edges, or all."""
        return self._replace(n_taken=min(count, len(self.ranked)))

    def enough_for(self, n_labels: int) -> Self:
        """Take more edges, if fewer sections than this sound."""
        return self.taking(max(self.n_taken, n_labels - 1 + self.n_silent))

    def finer(self, factor: float) -> Self:
        """Take edges for this many times the sections, as far as they are at all probable."""
        if self.probability is None:
            return self
        most = int(np.sum(self.probability > _LEAST_PROBABILITY))
        return self.taking(max(self.n_taken, min(round(factor * (self.n_taken + 1)) - 1, most)))

    def labelled(self, labels: Array) -> Segmentation:
        """Return the sections with these labels, and with the probabilities as confidence."""
        confidence = None
        if self.probability is not None:
            in_order = self.probability[np.argsort(self.ranked[: self.n_taken])]
            confidence = np.r_[1, in_order.round(_DIGITS), 1]
        names = letters(np.asarray(labels).tolist())
        return Segmentation(self.times[self.edges], names, confidence=confidence)

    def grouped(
        self, similarity: Array, n_labels: int | None, *, names_silence: bool
    ) -> Segmentation:
        """Label the sections that sound. Silence gets one more label, or that of its neighbour."""
        sounds = self.sounds
        durations = np.diff(self.times[self.edges])[sounds]
        labels = group_sections(similarity[np.ix_(sounds, sounds)], durations, n_labels)
        spread = labels[np.maximum(np.cumsum(sounds) - 1, 0)]
        return self.labelled(np.where(sounds | (not names_silence), spread, -1))


def grouped_hierarchy(
    cuts: Cuts,
    similarity: Callable[[Array], Array],
    n_clusters: int | None,
    *,
    threshold: float,
    repeat_odds: float,
    most_labels: int | None = None,
) -> tuple[Segmentation, Callable[[int], Segmentation]]:
    """Group the sections, and return them with a function from a number of labels to its level.

    `similarity` gives the `section_similarity` for some edges. A boundary between two sections with
    one label needs `repeat_odds` times the odds of `threshold`. A level with fewer labels than the
    result has no such boundary, and one with more takes further boundaries.
    """
    names_silence = n_clusters is None and most_labels != 2 and not cuts.sounding.all()
    known: dict[int, Array] = {}

    def with_count(cuts: Cuts, count: int | None, names_silence: bool) -> Segmentation:
        n_sounding = count and count - names_silence
        cuts = cuts.enough_for(n_sounding or 1)
        if cuts.n_taken not in known:
            known[cuts.n_taken] = similarity(cuts.edges)
        return cuts.grouped(known[cuts.n_taken], n_sounding, names_silence=names_silence)

    flat = with_count(cuts, n_clusters, names_silence)
    if n_clusters is None and most_labels and len(set(flat.labels)) > most_labels:
        flat = with_count(cuts, most_labels, names_silence)
    least = repeat_odds * threshold / (1 + (repeat_odds - 1) * threshold)
    flat = _without_repeated_labels(flat, least if cuts.probability is not None else 0)
    n_labels = len(set(flat.labels))

    def level(count: int) -> Segmentation:
        if count < n_labels:
            return _without_repeated_labels(with_count(cuts, count, False), 1)
        if count > n_labels:
            return with_count(cuts.finer(count / n_labels), count, names_silence)
        return flat

    return flat, level


def _without_repeated_labels(sections: Segmentation, least: float) -> Segmentation:
    """Join neighbours that have one label, unless their boundary's confidence exceeds `least`."""
    certainty = (
        np.ones(len(sections.boundaries)) if sections.confidence is None else sections.confidence
    )
    kept = np.union1d(run_edges(np.array(sections.labels)), np.flatnonzero(certainty > least))
    confidence = None if sections.confidence is None else sections.confidence[kept]
    labels = [sections.labels[index] for index in kept[:-1]]
    return Segmentation(sections.boundaries[kept], labels, confidence=confidence)
