"""Pieces with a planted form, as audio or as features."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from sksegment._base.arrays import Array
from sksegment._base.parameters import check_count, check_number
from sksegment.segmentation import Segmentation
from sksegment.track import Track, default_times

_MAJOR = np.array([0, 2, 4, 5, 7, 9, 11])
# The brightness of the notes, the force of the drums, and how muffled those are, in samples.
_SOUNDS = (
    (0.4, 0.7, 1),
    (0.1, 0.5, 31),
    (1.0, 0.0, 9),
    (0.0, 0.0, 63),
    (1.0, 0.9, 9),
    (0.2, 0.3, 3),
)


class _Theme(NamedTuple):
    """What all sections with one label share."""

    key: int
    chords: Array
    melody: Array
    partials: Array
    drums: Array
    muffling: int
    decay: float
    loudness: float


def _lengths(form: Sequence[str], each: int | Sequence[int], name: str) -> list[int]:
    lengths = [each] * len(form) if isinstance(each, int | np.integer) else list(each)
    if not form or len(lengths) != len(form):
        raise ValueError(f"form needs at least one section, and {name} one number or one for each.")
    for length in lengths:
        check_count(name, length)
    return lengths


def make_song(
    form: Sequence[str] = "ABACABA",
    *,
    bars: int | Sequence[int] = 8,
    tempo: float = 120.0,
    variation: float = 0.1,
    sample_rate: int = 22_050,
    random_state: int | None = 0,
) -> tuple[tuple[Array, int], Segmentation]:
    """Synthesize a song whose sections differ in harmony and timbre, and repeat with variation.

    Parameters
    ----------
    form : str or sequence of str, default="ABACABA"
        The label of each section.
    bars : int or sequence of int, default=8
        The number of bars, of four beats, in every section or in each.
    tempo : float, default=120.0
        Beats a minute.
    variation : float, default=0.1
        The share of melody notes that change in each occurrence, from 0 to 1.
    sample_rate : int, default=22050
        The sample rate in hertz.
    random_state : int or None, default=0
        The seed. Each gives another song.

    Returns
    -------
    audio : (samples, sample_rate)
        Mono audio, as `segment` and `FeatureExtractor` take it.
    truth : Segmentation
        The true sections.

    Examples
    --------
    >>> from sksegment.datasets import make_song
    >>> audio, truth = make_song("ABA")
    >>> truth.boundaries.tolist()
    [0.0, 16.0, 32.0, 48.0]
    """
    check_number("tempo", tempo, 30, 300)
    check_number("variation", variation, 0, 1)
    check_count("sample_rate", sample_rate, 8000)
    lengths, rng = _lengths(form, bars, "bars"), np.random.default_rng(random_state)
    home = int(rng.integers(12))
    themes = {
        label: _compose(rng, home, index, max(lengths))
        for index, label in enumerate(dict.fromkeys(form))
    }
    bar = round(240 / tempo * sample_rate)
    parts = [
        _play(themes[label], length, bar, sample_rate, variation, rng)
        for label, length in zip(form, lengths, strict=True)
    ]
    samples = np.concatenate(parts)
    boundaries = np.cumsum([0, *map(len, parts)]) / sample_rate
    return (0.8 * samples / np.abs(samples).max(), sample_rate), Segmentation(boundaries, form)


def _compose(rng: "np.random.Generator", home: int, index: int, bars: int) -> _Theme:
    """Draw a theme. Its key and its sound follow from `index`, so that two themes always differ."""
    brightness, force, muffling = _SOUNDS[index % len(_SOUNDS)]
    return _Theme(
        key=(home + 5 * (index // 4) + 3 * index) % 12,
        chords=np.cumsum(rng.integers(1, 7, bars)) % 7,
        melody=rng.integers(0, 10, 8 * bars),
        partials=rng.uniform(0.2, 1, 8) * np.arange(1, 9) ** (3 * brightness - 3),
        drums=(rng.uniform(0, 0.3, 8) + np.tile([1, 0], 4)) * (0.05 + 5 * force**2),
        muffling=muffling,
        decay=rng.uniform(2, 7),
        loudness=0.3 + 0.7 * force,
    )


def _play(
    theme: _Theme, bars: int, bar: int, rate: int, variation: float, rng: "np.random.Generator"
) -> Array:
    eighth = -(-bar // 8)

    def note(degree: int, lowest: int, n_eighths: int, decay: float) -> Array:
        pitch = lowest + theme.key + 12 * (degree // 7) + _MAJOR[degree % 7]
        seconds = np.arange(n_eighths * eighth, dtype=np.float32) / rate
        hertz = 440 * 2 ** ((pitch - 69) / 12) * np.arange(1, 9)
        waves = np.sin((2 * np.pi * hertz).astype(np.float32)[:, None] * seconds)
        ramps = np.minimum(1, 200 * np.minimum(seconds, seconds[::-1]))
        return np.asarray(
            (theme.partials * (hertz < rate / 2)) @ waves * np.exp(-decay * seconds) * ramps
        )

    melody = theme.melody[: 8 * bars]
    melody = np.where(rng.random(len(melody)) < variation, rng.integers(0, 10, len(melody)), melody)
    tones = np.array([note(degree, 62, 1, theme.decay) for degree in range(10)])
    sound = tones[melody].reshape(bars, -1) * 0.7
    for root in np.unique(theme.chords[:bars]):
        chord = np.sum(
            [note((root + step) % 7, 48, 8, theme.decay / 8) for step in (0, 2, 4)], axis=0
        )
        sound[theme.chords[:bars] == root] += 0.5 * chord + np.tile(note(root, 31, 2, 3), 4)
    sound += 0.02 * rng.standard_normal(sound.shape)  # Without it, empty bands flicker.
    sound += 0.8 * note(0, 43, 8, 0.2)  # The key note sounds throughout.
    hit = np.exp(-np.arange(eighth) / rate * 12 * theme.decay)
    noise = rng.standard_normal((bars, 8, eighth)) * (0.3 + hit * theme.drums[:, None])
    blur = np.hanning(theme.muffling + 2)
    sound += 0.5 * np.convolve(noise.ravel(), blur / np.linalg.norm(blur), "same").reshape(bars, -1)
    gain = theme.loudness * rng.uniform(0.95, 1.05) / sound.std()
    return np.asarray(sound[:, :bar].ravel() * gain, np.float32)


def make_track(
    form: Sequence[str] = "ABACABA",
    *,
    n_frames: int | Sequence[int] = 32,
    views: Sequence[str] = ("cqt", "mfcc", "chroma"),
    n_features: int = 12,
    noise: float = 0.1,
    random_state: int | None = 0,
) -> tuple[Track, Segmentation]:
    """Make features at 2 frames a second, in which each label has its own mean and sequence.

    Parameters
    ----------
    form : str or sequence of str, default="ABACABA"
        The label of each section.
    n_frames : int or sequence of int, default=32
        The number of frames in every section, or in each.
    views : sequence of str, default=("cqt", "mfcc", "chroma")
        The names of the views, which are drawn independently.
    n_features : int, default=12
        The width of each view.
    noise : float, default=0.1
        The standard deviation of the noise. That of the means is 1.
    random_state : int or None, default=0
        The seed.

    Returns
    -------
    track : Track
        The features.
    truth : Segmentation
        The true sections.

    Examples
    --------
    >>> from sksegment.datasets import make_track
    >>> track, truth = make_track("ABACABA")
    >>> track
    <Track of 112.0 s in 224 frames; cqt: 12, mfcc: 12, chroma: 12>
    """
    check_count("n_features", n_features)
    check_number("noise", noise, 0)
    lengths, rng = _lengths(form, n_frames, "n_frames"), np.random.default_rng(random_state)

    def view() -> Array:
        themes = {
            label: rng.normal(size=n_features) + 0.3 * rng.normal(size=(max(lengths), n_features))
            for label in dict.fromkeys(form)
        }
        clean = np.vstack([themes[label][:n] for label, n in zip(form, lengths, strict=True)])
        return np.asarray(clean + noise * rng.normal(size=clean.shape))

    times = default_times(sum(lengths))
    return Track({name: view() for name in views}, times), Segmentation(
        times[np.cumsum([0, *lengths])], form
    )
