"""What the conversion of paths extracts from audio, and the settings that its paper gives."""

from typing import Any

from sksegment._input.parameters import WITHOUT_DECODING
from sksegment.features.extraction import frame_seconds
from sksegment.features.meter_extraction import CHROMA
from sksegment.features.presets import TIMBRE
from sksegment.track import Track

#: Paths are found in the first. Decoding also seeks changes in the second.
PATH_VIEW, TIMBRE_VIEW = "crp", TIMBRE.name
#: The parameters of `SelfSimilarity` that leave only the paths of repeats.
PATH_SETTINGS: dict[str, Any] = {
    "smoothing": 3,
    "path_duration": 2.0,
    "background": 0.94,
    "min_path_score": 2.5,
    "transpositions": 3,
    "min_path_duration": 9.0,
    "continuity": 2.0,
    "max_frame_rate": "auto",
    "preferred_view": PATH_VIEW,
}
PAPER_RANK = 6
#: Where the paper departs from the defaults of `EigenBlockConverter`.
PAPER_SETTINGS: dict[str, Any] = {
    **WITHOUT_DECODING,
    "n_components": 1.0,
    "group_by": "vector",
    "compression": "absolute",
    "center": False,
    "time_smoothing": 7.0,
    "vector_smoothing": 0.002,
    "selection": "rank",
    "max_clusters": PAPER_RANK,
    "stand_in": False,
    "min_duration": 0.0,
    "snap": 0.0,
}


def audio_features(*, on_bars: bool, decodes: bool) -> dict[str, Any]:
    """Return CRP chroma, on the beats of the meter or as in the paper on uniform frames.

    CRP holds neither timbre nor loudness, so decoding gets MFCC for changes and chroma for silence.
    """
    views = (PATH_VIEW, TIMBRE, CHROMA) if decodes else (PATH_VIEW,)
    return {"views": views, "grid": "beat" if on_bars else "uniform", "frame_duration": "auto"}


def design_rate(track: Track) -> float:
    """Return the frames a second that the uniform grid would give a track of this length."""
    return 1 / frame_seconds("auto", track.duration)
