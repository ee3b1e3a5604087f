"""The labels and the function labels of silence, and of sound that is no music."""

import numpy as np

from sksegment._base.arrays import Array
from sksegment.learned.decoding.labelling import SONG_FUNCTIONS
from sksegment.learned.features.grid import Frames
from sksegment.learned.features.pair_features import Sections
from sksegment.segmentation import Segmentation, letters

#: Silence has this label, as in SALAMI's annotations, so that the music begins with "A".
LABEL = "Z"
# Each of these function labels names a part of a larger form.
_PARTS_OF_A_FORM = (*SONG_FUNCTIONS, "intro", "instrumental", "outro")
# A section of at least this many seconds, with sound in at most this share of them, is certainly
# silence. Annotators may give a shorter one to its neighbour.
_CLEAR_SECONDS, _MOST_SOUND = 4, 0.1


def relabelled(level: Segmentation, sections: Sections) -> Segmentation:
    """Give `LABEL` to the first label of a level that lies only in silent `sections`.

    If the music needs that letter too, silence gets the one after the music's last.
    """
    silent_seconds = _marked_seconds(sections.silent, sections.boundaries, level.boundaries)
    is_silent = silent_seconds > np.diff(level.boundaries) / 2
    of_music = {label for label, silent in zip(level.labels, is_silent, strict=True) if not silent}
    silence = next((label for label in level.labels if label not in of_music), None)
    if silence is None:
        return level
    order = [*dict.fromkeys(label for label in level.labels if label != silence), silence]
    names = dict(zip(order, letters(order), strict=True))
    if LABEL not in names.values():
        names[silence] = LABEL
    return level.replace(labels=[names[label] for label in level.labels])


def without_music(
    functions: list[str], confidence: Array, frames: Frames, sections: Sections, no_song: Array
) -> tuple[list[str], Array]:
    """Name digital silence "silence", and a piece of one section that is no song "other".

    A long silence gets the confidence 1, because the function model has seldom seen one.
    `no_song` holds, for each section, the probability that its piece is no song.
    """
    if "chroma" in frames.named and not frames.named["chroma"].any():
        return ["silence"] * len(functions), np.ones(len(functions))
    is_certain = np.equal(functions, "silence") & _is_clear_silence(frames, sections.boundaries)
    confidence = np.where(is_certain, 1, confidence)
    is_alone = ~sections.silent & (np.count_nonzero(~sections.silent) == 1)
    is_other = is_alone & np.isin(functions, _PARTS_OF_A_FORM) & (no_song > 0.5)
    return np.where(is_other, "other", functions).tolist(), np.where(is_other, no_song, confidence)


def _is_clear_silence(frames: Frames, boundaries: Array) -> Array:
    sound, lengths = _marked_seconds(frames.sounding, frames.times, boundaries), np.diff(boundaries)
    return np.asarray((lengths >= _CLEAR_SECONDS) & (sound <= _MOST_SOUND * lengths))


def _marked_seconds(is_marked: Array, edges: Array, boundaries: Array) -> Array:
    """Return how many seconds of each section lie in the marked intervals between `edges`."""
    so_far = np.r_[0, np.cumsum(np.diff(edges) * is_marked)]
    return np.diff(np.interp(boundaries, edges, so_far))
