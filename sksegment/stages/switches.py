"""The parameters with which the five methods go beyond their papers, and when "auto" is on."""

from typing import Any, NamedTuple, Self

from sksegment._input.parameters import Checks, Unused, choice, integer, number
from sksegment.stages.decoding import loudness_views
from sksegment.stages.regrouping import HARMONY_VIEWS, N_PITCH_CLASSES
from sksegment.track import AFFINITY, Track

SETTING_CHECKS: dict[str, Any] = {
    "boundary_threshold": number(0, 1),
    "length_prior": number(0, 10),
    "downbeats": choice(True, False),
    "change_weight": number(0, 10),
    "silence": choice(True, False),
    "transpositions": integer(0, N_PITCH_CLASSES // 2),
}
DECODING_CHECKS: Checks = {
    "decode": choice("auto", True, False),
    "regroup": choice("auto", True, False),
    **SETTING_CHECKS,
}
# For each step, the rules that it replaces, each with the count that makes that rule idle.
_LEVEL_RULES = dict.fromkeys(("selection", "mean_duration", "tau"), "n_clusters")
_REPLACED_RULES = {
    "decode": _LEVEL_RULES | {"penalty": "n_segments"},
    "regroup": _LEVEL_RULES | {"threshold": "n_clusters"},
}


class Decoding(NamedTuple):
    """An estimator's parameters in `DECODING_CHECKS`, with "auto" settled for one track."""

    decode: bool
    regroup: bool
    boundary_threshold: float
    length_prior: float
    downbeats: bool
    change_weight: float
    silence: bool
    transpositions: int

    @classmethod
    def of(cls, estimator: Any, track: Track) -> Self:
        """Read the parameters. "auto" needs a meter, or features of harmony alone."""
        # Clusters of frames of harmony alone follow chords, so no single level holds the sections.
        features = set(track.views) - {AFFINITY}
        suits = track.meter is not None or (bool(features) and features <= set(HARMONY_VIEWS))
        settings = {name: getattr(estimator, name) for name in cls._fields}
        for step in _REPLACED_RULES:
            settings[step] = may_run(estimator, step) and (suits or settings[step] != "auto")
        return cls(**settings)

    @property
    def is_on(self) -> bool:
        """Whether either of the two steps runs."""
        return self.decode or self.regroup

    @property
    def needs_level(self) -> bool:
        """Whether one level gives the boundaries or the labels."""
        return not (self.decode and self.regroup)

    def views_read(self, track: Track) -> list[str]:
        """Name the view from which silence is known, if that is sought."""
        return loudness_views(track) if self.decode and self.silence else []

    def unused(self, track: Track, views: list[str], *, snaps: bool = True) -> list[Unused]:
        """List the parameters that have no effect on this track, of which `views` are compared."""
        of_decoding = "boundary_threshold length_prior change_weight silence"
        return [
            Unused("downbeats", "with snap=0, where decode is off", not (snaps or self.decode)),
            Unused("change_weight", "on a Track that has an affinity but no features", not views),
            Unused("silence", 'without "chroma", "cqt" or "atm"', not loudness_views(track)),
            Unused("transpositions", "without chroma", not set(views) & set(HARMONY_VIEWS)),
            Unused(of_decoding, "where decode is off; set decode=True", not self.decode),
            Unused("transpositions", "where regroup is off; set regroup=True", not self.regroup),
            Unused("length_prior downbeats", "on a Track with no meter", track.meter is None),
            Unused(
                "selection mean_duration tau", "with both decode and regroup", not self.needs_level
            ),
        ]


def may_run(estimator: Any, step: str) -> bool:
    """Tell whether "decode" or "regroup" is True, or "auto" and replaces no rule that was set."""
    if (switch := getattr(estimator, step)) != "auto":
        return bool(switch)
    return not any(
        getattr(estimator, rule, None) not in ("auto", None) and getattr(estimator, count) == "auto"
        for rule, count in _REPLACED_RULES[step].items()
    )


def uses_bars(estimator: Any) -> bool:
    """Tell whether any step reads the meter, so that the frames of audio should be its beats."""
    snaps = bool(estimator.downbeats and getattr(estimator, "snap", True))
    return snaps or may_run(estimator, "decode")
