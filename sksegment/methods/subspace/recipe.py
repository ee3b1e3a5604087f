"""What subspace clustering extracts from audio, and the settings that its paper gives."""

from collections.abc import Sequence
from typing import Any

from sksegment._input.parameters import WITHOUT_DECODING
from sksegment.features import MFCC

#: λ and τ from the paper's table 1, by view and method. The best view is the first.
TABLE_1 = {
    "atm": {"sparse": (0.3, 0.01), "low_rank": (0.9, 0.13), "ridge": (0.1, 0.11)},
    "mfcc": {"sparse": (0.7, 0.23), "low_rank": (1.1, 0.65), "ridge": (0.3, 0.70)},
    "salience_chroma": {"sparse": (0.7, 0.19), "low_rank": (0.5, 0.65), "ridge": (0.1, 0.65)},
}
#: How one level is chosen, where the user does not say.
LEVEL_RULE = {"selection": "consensus", "mean_duration": 10.0}
#: Where the paper departs from the defaults of `SubspaceClusterer`.
PAPER_SETTINGS: dict[str, Any] = {
    **WITHOUT_DECODING,
    "lam": "paper",
    "n_clusters": 4,
    "tau": "paper",
    "min_duration": 0.0,
    "snap": 0.0,
}
_PAPER_MFCC = MFCC(12, first=1, n_mels=42, hop=1024)


def audio_features(names: Sequence[str], *, on_bars: bool) -> dict[str, Any]:
    """Return the named views, with the paper's own form of MFCC.

    They are on the beats of the meter, or as in the paper on beats at one steady tempo.
    """
    views = tuple(_PAPER_MFCC if name == "mfcc" else name for name in names)
    return {"views": views, "grid": "beat_or_steady" if on_bars else "steady_beat"}
