"""What similarity network fusion extracts from audio, and the settings that its paper gives."""

import os
from typing import Any

from sksegment._input.parameters import WITHOUT_DECODING
from sksegment.audio.decode import RATE
from sksegment.features import CREMA, MFCC, Chroma

#: The paper averages ten hops of 512 samples into a frame.
FRAME_SECONDS = 5120 / RATE
#: The length of the median filter on the eigenvectors, in those frames.
MEDIAN_FRAMES = 21
#: The factor on the kernel's σ in the authors' program.
AUTHORS_BANDWIDTH = 2**0.5
#: The paper compares these views by their cosine, and all others by Euclidean distance.
PAPER_METRICS = {"chroma": "cosine", "crema": "cosine"}
#: Where the paper departs from the defaults of `SimilarityFusion`.
PAPER_FUSION: dict[str, Any] = {"bandwidth": 1.0, "include_self": False, "self_weight": 0.0}
#: How one level is chosen, where the user does not say.
LEVEL_RULE = {"selection": "duration", "mean_duration": 14.0}
#: Where the paper departs from the defaults of `SNFSegmenter`.
PAPER_SETTINGS: dict[str, Any] = PAPER_FUSION | {
    **WITHOUT_DECODING,
    "continuity": 0.0,
    "median_window": 1,
    "min_duration": 0.0,
    "snap": 0.0,
}


def audio_features(
    *,
    paper: bool = False,
    on_bars: bool = False,
    crema_weights: str | os.PathLike[str] | None = None,
) -> dict[str, Any]:
    """Return the views of section 2.3, with CREMA if its weights are given.

    With `on_bars`, the frames are the beats of the meter, if there is one.
    """
    spectrum, hop = ("cqt", 512) if paper else ("pseudo_cqt", 2048)
    views = (
        MFCC(20, lifter=0.6),
        Chroma(spectrum=spectrum, low=24, high=107, hop=hop),
        "tempogram",
        *([] if crema_weights is None else [CREMA(crema_weights)]),
    )
    return {
        "views": views,
        "grid": "beat" if on_bars else "uniform",
        "frame_duration": FRAME_SECONDS,
    }
