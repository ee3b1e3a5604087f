"""Who plays when. Sections with one label sound alike, but never quite the same."""

from collections import defaultdict
from typing import NamedTuple

import numpy as np

from scripts.synthesis import parts, patterns
from scripts.synthesis.parts import Note, Style
from scripts.synthesis.plans import Plan, Section
from scripts.synthesis.timing import STEPS

DRUMS = ("kick", "snare", "hat", "shaker")
ACCOMPANISTS = ("keys", "guitar", "figure", "pad")
# How full the sound of each kind of section is, from 0 to 1, and how much that varies.
_FULLNESS = {
    "intro": (0.35, 0.25),
    "verse": (0.48, 0.17),
    "prechorus": (0.58, 0.2),
    "chorus": (0.85, 0.14),
    "bridge": (0.55, 0.27),
    "instrumental": (0.72, 0.22),
    "outro": (0.6, 0.3),
    "other": (0.55, 0.3),
}
# The range of the fullness at which each player joins.
_JOINS_AT = {
    "kick": (0.05, 0.45),
    "snare": (0.1, 0.5),
    "hat": (0, 0.6),
    "shaker": (0.3, 1.3),
    "bass": (0, 0.5),
    "keys": (-0.6, 0),
    "guitar": (0.1, 1),
    "figure": (0.2, 1.2),
    "pad": (0.2, 1.1),
    "backing": (0.6, 1.1),
}
# The probability that each kind of section is sung, and the scale degree that it is sung around.
_SUNG = {"intro": 0.12, "instrumental": 0.03, "outro": 0.5, "other": 0.5}
_HEIGHTS = {"chorus": 4, "prechorus": 2, "bridge": 3}


class Theme(NamedTuple):
    """What the sections with one label and one function share.

    The melody may go on for `overhang` steps into the next section.
    """

    fullness: float
    leanings: dict[str, float]
    drums: dict[str, tuple[np.ndarray, int]]
    styles: dict[str, Style]
    melody: list[list[Note]]
    soloist: str | None
    push_every: int
    overhang: int = 0


class Band:
    """The habits of one song. A `contrast` near 0 makes all of its sections sound alike."""

    def __init__(self, plan: Plan, rng: np.random.Generator) -> None:
        self.rng, self.singers_rng, self.tempo = rng, rng, plan.tempo
        self.is_waltz = np.median([len(b) for s in plan.sections for b in s.bars]) == 3
        self.key, self.register = int(rng.integers(12)), int(rng.choice([45, 52, 57]))
        self.contrast = rng.uniform(0.7, 1.1) if plan.genre else rng.uniform(0.2, 1)
        self.joins_at = {name: rng.uniform(*limits) for name, limits in _JOINS_AT.items()}
        if rng.random() < (0.05 if plan.genre else 0.25):
            self.joins_at |= dict.fromkeys(DRUMS[: rng.integers(3, 5)], np.inf)
        self.raps = rng.random() < (0.85 if plan.genre == "Hip-Hop" else 0.08)
        self.sings = rng.random() < 0.93
        self.fills, self.crashes, self.breaks = rng.random(3) * [1.2, 1.2, 0.4]
        self.oom_pah, self.pushes = rng.random() < 0.07, rng.random() < 0.3 and not self.is_waltz
        self.drums, self.styles = self._drums(), self._styles()
        self.melodies: dict[str, list[list[Note]]] = {}
        self.themes: dict[tuple[str, str], Theme] = {}

    def _drums(self) -> dict[str, tuple[np.ndarray, int]]:
        rng = self.rng
        groove = patterns.WALTZ if self.is_waltz else patterns.groove_for(self.tempo, rng)
        shaken = rng.choice(patterns.WALTZ_CHORDS if self.is_waltz else patterns.CHORDS[2:])
        templates = (groove.kick, groove.snare, groove.hat, shaken)
        keys = (parts.KICKS, parts.SNARES, parts.HATS, parts.SHAKERS)
        drums = {}
        for name, template, options in zip(DRUMS, templates, keys, strict=True):
            off_beat = name in ("hat", "shaker") and rng.random() < 0.3
            pattern = patterns.draw(template, rng, rng.choice([1, 2, 4]), off_beat=off_beat)
            drums[name] = pattern, int(rng.choice(options))
        return drums

    def _styles(self) -> dict[str, Style]:
        rng = self.rng
        basses = patterns.WALTZ_BASS if self.is_waltz else patterns.BASS
        rhythms = patterns.WALTZ_CHORDS if self.is_waltz else patterns.CHORDS
        if self.tempo > 140:  # Few can play sixteenths at that speed.
            rhythms = [rhythm for rhythm in rhythms if "9" not in rhythm[1::2]]
        if self.oom_pah and not self.is_waltz:
            basses, rhythms = ([each] for each in patterns.OOM_PAH[self.tempo < 125])

        def style(options: list[str], lowest: int, broken: float) -> Style:
            return Style(
                pattern=patterns.draw(rng.choice(options), rng, rng.choice([1, 2])),
                lowest=lowest + int(rng.integers(8)),
                order=tuple(rng.integers(4, size=8)) if rng.random() < broken else (),
                legato=1.0 if rng.random() < 0.6 else rng.uniform(0.3, 0.9),
                strum=rng.uniform(0, 0.12) * (rng.random() < 0.4),
            )

        held = np.eye(1, STEPS * (3 if self.is_waltz else 4))
        return {
            "bass": style(basses, 28, 0.35),
            "keys": style(rhythms, 48, 0.25),
            "guitar": style(rhythms, 45, 0.15),
            "figure": style(rhythms[2:] or patterns.CHORDS[2:], 60, 0.9),
            "pad": Style(held, int(rng.integers(52, 68))),
        }

    def theme(self, section: Section) -> Theme:
        """The same one each time."""
        key = section.label, section.function
        if key not in self.themes:
            self.themes[key] = self.new_theme(section)
        return self.themes[key]

    def new_theme(self, section: Section) -> Theme:
        """Invent the theme of a section that is played for the first time."""
        rng, function = self.rng, section.function

        def some_new(usual: dict, others: dict) -> dict:
            is_new = rng.random(len(usual)) < 0.5 * self.contrast
            return {n: (others if new else usual)[n] for n, new in zip(usual, is_new, strict=True)}

        is_sung = self.sings and rng.random() < _SUNG.get(function, 1)
        soloist = "voice" if is_sung else "solo" if rng.random() < 0.6 else None
        if is_sung and self.raps and function == "verse":
            soloist = "rap"
        template = patterns.RAP if soloist == "rap" else rng.choice(patterns.TUNES)
        melody = parts.phrases(template, _HEIGHTS.get(function, 0) + rng.integers(-1, 3), rng)
        if is_sung or rng.random() < 0.5:
            melody = self.melodies.setdefault(section.label, melody)
        return Theme(
            fullness=0.6 + self.contrast * (rng.normal(*_FULLNESS[function]) - 0.6),
            leanings={name: rng.normal(0, 0.15 * self.contrast) for name in _JOINS_AT},
            drums=some_new(self.drums, self._drums()),
            styles=some_new(self.styles, self._styles()),
            melody=melody,
            soloist=soloist,
            push_every=rng.choice([0, 0, 8, 16, 16, 32]) * self.pushes,
        )

    def play(self, section: Section, progress: float) -> dict[str, list[Note]]:
        """Each player's notes. A song grows fuller as its `progress` goes from 0 to 1."""
        rng, theme, bars = self.rng, self.theme(section), section.bars
        fullness = theme.fullness + 0.15 * (progress - 0.4) + rng.normal(0, 0.05)
        if rng.random() < 0.04:  # Stripped down, for once.
            fullness -= 0.4
        growth = rng.uniform(0, 0.25) if len(bars) >= 8 and rng.random() < 0.3 else 0
        half = STEPS * sum(map(len, bars[: len(bars) // 8 * 4]))
        notes = {name: [*parts.drum(*theme.drums[name], bars)] for name in DRUMS}
        notes["bass"] = [*parts.bass(theme.styles["bass"], bars, self.key)]
        notes |= {n: [*parts.chords(theme.styles[n], bars, self.key)] for n in ACCOMPANISTS}
        notes |= self.sung_parts(section, theme)
        for name, joins_at in self.joins_at.items():
            lack = joins_at + theme.leanings[name] - fullness
            if lack > 0 and name != "keys":
                notes[name] = [n for n in notes[name] if lack < growth and n.start >= half]
        self._mark_the_ends(notes, STEPS * sum(map(len, bars)), half)
        if theme.push_every:
            first = rng.choice([0, 16])
            for name in ("kick", "fill", "bass", *ACCOMPANISTS):
                notes[name] = parts.pushed(notes[name], theme.push_every, first)
        force = 2 ** (0.8 * (fullness - 0.6))
        return {
            name: [note._replace(strength=note.strength * force) for note in played]
            for name, played in notes.items()
        }

    def sung_parts(self, section: Section, theme: Theme) -> dict[str, list[Note]]:
        """The melody of a section, for whoever has it, and a backing voice."""
        if theme.soloist is None:
            return {"backing": []}
        freedom = {"chorus": 0.03, "instrumental": 0.4}.get(section.function, 0.2)
        freedom = 0.7 if theme.soloist == "rap" else freedom
        lowest = self.register + (self.key - self.register) % 12
        sung = [
            *parts.tune(
                theme.melody, section.bars, lowest, freedom, self.singers_rng, theme.overhang
            )
        ]
        if theme.soloist == "solo":
            return {"solo": [note._replace(pitch=note.pitch + 12) for note in sung], "backing": []}
        return {theme.soloist: sung, "backing": [n._replace(pitch=n.pitch + 7) for n in sung]}

    def _mark_the_ends(self, notes: dict[str, list[Note]], end: int, half: int) -> None:
        """A cymbal at the start, and a fill or a break before the end; half-way too, at times."""
        rng = self.rng
        notes["fill"] = []
        if notes["kick"] or notes["snare"]:
            for start, stop, share in ((0, end, 1), (half, half, 0.3 * bool(half))):
                if rng.random() < self.crashes * share:
                    notes["fill"].append(Note(start, 24, parts.CRASH, 0.8))
                if rng.random() < self.fills * share:
                    notes["fill"] += parts.fill(stop, int(rng.integers(1, 5)), rng)
        if rng.random() < self.breaks:
            stop = end - STEPS * rng.choice([1, 2, 3, 4, 4])
            for name in (*DRUMS, "bass", *ACCOMPANISTS[rng.integers(2) :]):
                notes[name] = [note for note in notes[name] if note.start < stop]


def arrange(plan: Plan, band: Band) -> dict[str, list[Note]]:
    """Each player's notes through the whole song, in steps from its first beat."""
    offset, notes = 0, defaultdict(list)
    for index, section in enumerate(plan.sections):
        for name, played in band.play(section, index / len(plan.sections)).items():
            moved = (note._replace(start=note.start + offset) for note in played)
            notes[name] += [note for note in moved if note.start > -1]
        offset += STEPS * sum(map(len, section.bars))
    return {name: played for name, played in notes.items() if played}
