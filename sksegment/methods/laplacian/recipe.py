"""What the Laplacian method extracts from audio, and the settings that its paper gives."""

from typing import Any

from sksegment._input.parameters import WITHOUT_DECODING

#: How one level is chosen, where the user does not say.
LEVEL_RULE = {"selection": "entropy", "mean_duration": 10.0}
#: Where the paper departs from the defaults of `LaplacianSegmenter`.
PAPER_SETTINGS: dict[str, Any] = {
    **WITHOUT_DECODING,
    "n_neighbors": "auto",
    "center": False,
    "window": 17,
    "path_width": "neighbors",
    "min_duration": 0.0,
    "snap": 0.0,
    "selection": "raw_entropy",
}


def audio_features(*, on_bars: bool) -> dict[str, Any]:
    """Return the views on the beats of the meter, or as in the paper on beats at one tempo."""
    return {"views": ("cqt", "mfcc"), "grid": "beat_or_steady" if on_bars else "steady_beat"}
