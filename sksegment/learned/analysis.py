"""The default method from start to end: boundaries, labels, function labels and levels."""

from dataclasses import dataclass
from functools import cache

import numpy as np

from sksegment._base import threads
from sksegment._base.arrays import Array
from sksegment.features.silence import silence_edges
from sksegment.learned.activations import FramePredictions
from sksegment.learned.decoding import peak_picking, review, silence
from sksegment.learned.decoding.bar_choice import on_best_bars
from sksegment.learned.decoding.beat_alignment import align_boundaries
from sksegment.learned.decoding.labelling import SONG_FUNCTIONS, Grouping, group
from sksegment.learned.features import section_features
from sksegment.learned.features.grid import frames_of
from sksegment.learned.features.pair_features import describe_sections
from sksegment.learned.model import Model
from sksegment.learned.settings import Settings
from sksegment.segmentation import Segmentation, letters
from sksegment.track import Track, fixed_count, is_featureless

# The coarse level divides `label_threshold` by this, so that more sections are joined.
_COARSE_DIVISOR = 2
# The fine level divides `threshold` by this, so that more boundaries are kept.
_FINE_DIVISOR = 3


@dataclass(frozen=True, eq=False)
class Explanation:
    """The boundary model's input features and outputs at each frame of one track.

    `LearnedSegmenter.explain` returns this.

    Parameters
    ----------
    times : array of shape (n_frames,)
        The start of each frame in seconds, four a second from the first sound on.
    evidence : dict of str to array of shape (n_frames,)
        Each input feature that the model reads, by name.
    boundary : array of shape (n_frames,)
        The probability that a boundary lies within about 0.4 s. A result's confidence differs from
        this, because it also weighs the lengths and the labels of the sections.
    functions : dict of str to array of shape (n_frames,)
        The probability of each function label, before the function model weighs the whole form. It
        is empty if the model has no function labels.

    Examples
    --------
    >>> from sksegment import LearnedSegmenter
    >>> from sksegment.datasets import make_track
    >>> track, truth = make_track("ABACABA")
    >>> explanation = LearnedSegmenter.pretrained().explain(track)
    >>> explanation.boundary.shape, explanation.evidence["change_4s"].shape
    ((448,), (448,))
    """

    times: Array
    evidence: dict[str, Array]
    boundary: Array
    functions: dict[str, Array]

    def __repr__(self) -> str:
        return f"<Explanation of {len(self.times)} frames; {len(self.evidence)} input features>"


@threads.one_song()
def analyze(track: Track, model: Model, settings: Settings) -> Segmentation:
    """Find, label and align the sections of one track."""
    predictions = model.frame_predictions(frames_of(track, settings))

    @cache
    def grouping_at(*edges: int) -> Grouping:
        return group(describe_sections(predictions, track.times[[*edges]]), model.similarity_model)

    # Boundaries are where silences start and end, and the peaks that reach the threshold.
    silences = model.silence_boundaries(
        silence_edges(predictions.frames.times, predictions.frames.sounding, track.times)
    )
    candidates = peak_picking.candidates(
        predictions.frames,
        model.ranked_peaks(predictions),
        silences,
        track.times,
        settings.min_duration,
    )
    if model.review_model is not None:
        edges = review.edges_to_review(candidates, len(silences), track.times)
        inputs = review.input_of(
            predictions, grouping_at(*edges), candidates, edges, model.functions
        )
        candidates = review.reranked(candidates, len(silences), edges, inputs, model.review_model)
    count, fine_count = _section_counts(track, candidates, len(silences), settings)
    if model.counts_music and settings.n_segments != "auto":
        candidates = peak_picking.music_first(candidates, predictions.frames, track.times)
    edges = peak_picking.choose(candidates, track.times, count)
    fine_edges = peak_picking.choose(candidates, track.times, fine_count)

    grouping = grouping_at(*edges)
    n_clusters = fixed_count("n_clusters", settings.n_clusters, track)
    main_level = _labelled(predictions, grouping, model, settings, n_clusters)
    main_level = main_level.replace(confidence=peak_picking.confidence_at(candidates, edges))

    fine = _fine_level(main_level, grouping_at(*fine_edges), settings)
    coarse = _coarse_level(main_level, grouping, settings)
    levels = main_level, coarse, fine
    if model.sets_silence_apart:
        main_level, coarse, fine = (silence.relabelled(each, grouping.sections) for each in levels)
    result = _with_levels(main_level, coarse, fine).replace(meter=track.meter)

    align = model.auto_align if settings.align == "auto" else settings.align
    if align == "none":
        return result
    silent = grouping.sections.silent
    aligned = align_boundaries(result, predictions, silent, track, align)
    # Where aligning to bars has dropped a section, with a warning, nothing is moved further.
    if not model.chooses_bars or align == "beat" or len(aligned.labels) < len(silent):
        return aligned
    return on_best_bars(aligned, predictions, silent, settings.min_duration)


@threads.one_song()
def label(track: Track, times: Array, model: Model, settings: Settings) -> Segmentation:
    """Give labels and function labels to the sections between a user's own boundary `times`."""
    predictions = model.frame_predictions(frames_of(track, settings))
    grouping = group(describe_sections(predictions, times), model.similarity_model)
    n_clusters = None if isinstance(settings.n_clusters, str) else settings.n_clusters
    found = _labelled(predictions, grouping, model, settings, n_clusters).replace(meter=track.meter)
    found = silence.relabelled(found, grouping.sections) if model.sets_silence_apart else found
    return found.aligned(settings.align) if settings.align in ("bar", "beat") else found


@threads.one_song()
def explain(track: Track, model: Model, settings: Settings) -> Explanation:
    """Run only the boundary model, and return its inputs and outputs for each frame."""
    predictions = model.frame_predictions(frames_of(track, settings))
    return Explanation(
        times=predictions.frames.times[:-1],
        evidence={
            name: predictions.features[name].astype(float)
            for name in model.boundary_model.scaler.names
        },
        boundary=np.minimum(predictions.boundary, 1),
        functions=dict(zip(model.functions.tolist(), predictions.functions.T, strict=True)),
    )


def _section_counts(
    track: Track, candidates: dict[int, float], n_silences: int, settings: Settings
) -> tuple[int, int]:
    """Return the number of sections in the result, and the number in its fine level."""
    count = fixed_count("n_segments", settings.n_segments, track)
    if count is None and is_featureless(track):
        return 1, 1
    least = fixed_count("n_clusters", settings.n_clusters, track) or 1
    count = count or max(
        peak_picking.n_sections_at(candidates, n_silences, settings.threshold), least
    )
    return count, max(
        count,
        peak_picking.n_sections_at(candidates, n_silences, settings.threshold / _FINE_DIVISOR),
    )


def _labelled(
    predictions: FramePredictions,
    grouping: Grouping,
    model: Model,
    settings: Settings,
    n_clusters: int | None,
) -> Segmentation:
    """Return the sections with labels, and with function labels if the model has any."""
    sections, labels = grouping.sections, grouping.tree.labels(settings.label_threshold, n_clusters)
    found = Segmentation(sections.boundaries, letters(labels))
    if model.function_model is None:
        return found
    # The function model reads the labels that the threshold gives, because a number of labels
    # that the user forced says nothing about the form.
    unforced = grouping.tree.labels(settings.label_threshold)
    inputs = section_features.compute_features(predictions, grouping, unforced, model.functions)
    # Column 0 is the output for an event, which this model does not use.
    logits = np.vstack([model.function_model.logits(part)[:, 1:] for part in inputs])
    functions, confidence = model.function_labels(logits, sections, labels)
    if confidence is not None:
        # A section is no more likely to be a verse than its piece is to be a song.
        limits = np.concatenate([model.song_probability(part) for part in inputs])
        is_limited = np.isin(functions, SONG_FUNCTIONS)
        confidence = np.where(is_limited, np.minimum(confidence, limits), confidence)
        if model.sets_silence_apart:
            functions, confidence = silence.without_music(
                functions, confidence, predictions.frames, sections, 1 - limits
            )
    return found.replace(functions=functions, function_confidence=confidence)


def _coarse_level(main_level: Segmentation, grouping: Grouping, settings: Settings) -> Segmentation:
    """Group the sections at a lower threshold, and join neighbours that then share a label."""
    looser = grouping.tree.labels(settings.label_threshold / _COARSE_DIVISOR)
    labels = looser if len(set(looser)) < len(set(main_level.labels)) else main_level.labels
    return Segmentation.from_frames(labels, main_level.boundaries)


def _fine_level(main_level: Segmentation, grouping: Grouping, settings: Settings) -> Segmentation:
    """Label the finer sections. Two share a label only if their parents in `main_level` do too."""
    times = grouping.sections.boundaries
    stricter = grouping.tree.labels((1 + settings.label_threshold) / 2)
    return Segmentation(times, letters(zip(main_level.frame_labels(times), stricter, strict=True)))


def _with_levels(
    main_level: Segmentation, coarse: Segmentation, fine: Segmentation
) -> Segmentation:
    """Attach the hierarchy to the result, without any level that equals the result."""
    plain = Segmentation(main_level.boundaries, main_level.labels)
    above, below = ([] if level == plain else [level] for level in (coarse, fine))
    return main_level.replace(levels=[*above, main_level, *below])
