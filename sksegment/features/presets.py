"""What is extracted: the views by name, the settings of an extraction, and the default's own."""

from collections.abc import Callable, Iterable, Sequence
from typing import Any, NamedTuple, Self

import numpy as np

from sksegment._base.parameters import check_choice, check_number
from sksegment.audio.blocks import MARGIN
from sksegment.audio.decode import RATE
from sksegment.features.atm import ATM
from sksegment.features.chroma import Chroma
from sksegment.features.cqt import CQT
from sksegment.features.crema import CREMA
from sksegment.features.crp import CRP
from sksegment.features.meter_extraction import BASS, CHROMA
from sksegment.features.mfcc import MFCC
from sksegment.features.position import Time
from sksegment.features.repetition import Repetition
from sksegment.features.salience import SalienceChroma
from sksegment.features.sung_words import SungWords
from sksegment.features.tempogram import Tempogram
from sksegment.features.view import View
from sksegment.rhythm import BEAT_TRACKER
from sksegment.rhythm.hints import hints_of

VIEWS: dict[str, Callable[[], View]] = {
    view.name: view
    for view in (
        MFCC,
        Chroma,
        CQT,
        Tempogram,
        CREMA,
        CRP,
        SalienceChroma,
        ATM,
        Repetition,
        SungWords,
        Time,
    )
}
GRIDS = ("beat", "bar", "uniform", "steady_beat", "beat_or_steady")


def resolve_views(views: Any) -> list[View]:
    """Turn names into views, and check that the views can share a Track."""
    items = views if isinstance(views, Iterable) and not isinstance(views, str) else [views]
    resolved = [VIEWS[v]() if isinstance(v, str) and v in VIEWS else v for v in items]
    for view in resolved or [()]:
        if not isinstance(view, View):
            raise ValueError(
                f"{view!r} is not a view; use one of {', '.join(VIEWS)}, or an instance of "
                "sksegment.features.View."
            )
        if not isinstance(getattr(view, "name", None), str):
            raise ValueError(f"{type(view).__name__} needs a name, its key in Track.views.")
        if not isinstance(view.hop, int) or view.hop < 1 or MARGIN % view.hop:
            raise ValueError(f"hop={view.hop!r} is not valid; use a power of two up to {MARGIN}.")
    names = [view.name for view in resolved]
    if len(set(names)) < len(names):
        raise ValueError(f"The views {names} share a name; give one of them another with name=.")
    return resolved


class FeatureSettings(NamedTuple):
    """The parameters of a `FeatureExtractor` that determine its result."""

    views: Sequence[str | View] = ("cqt", "mfcc", "chroma")
    grid: str = "beat"
    frame_duration: float | str = 0.5
    tempo: Any = None
    beats_per_bar: int | None = None
    steady: bool | str = "auto"
    beat_tracker: int = BEAT_TRACKER

    def checked(self) -> Self:
        """Return these settings, or raise a ValueError that names the one that is not valid."""
        resolve_views(self.views)
        check_choice("grid", self.grid, GRIDS)
        check_number("frame_duration", self.frame_duration, 0.01, also=["auto"])
        check_choice("beat_tracker", self.beat_tracker, range(1, BEAT_TRACKER + 1))
        hints_of(self)
        return self

    def with_views(self, *chosen: Any) -> Self:
        """Add the built-in views that parameters such as ``views`` name, and these lack."""
        own = (self.views,) if isinstance(self.views, str | View) else self.views
        present = {getattr(view, "name", view) for view in own}
        names = [name for each in chosen for name in np.ravel(each).tolist()]
        known = dict.fromkeys(name for name in names if isinstance(name, str) and name in VIEWS)
        return self._replace(views=(*own, *(name for name in known if name not in present)))


#: The timbre of the default method and of the baselines.
TIMBRE = MFCC(20, n_mels=64, hop=1024)
#: The frames are as long as those of Billboard's chroma, on which the model was trained.
LEARNED = FeatureSettings((CHROMA, BASS, TIMBRE, SungWords()), "uniform", CHROMA.hop / RATE)
