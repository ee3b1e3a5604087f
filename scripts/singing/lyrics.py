"""A band whose singer has words: the same ones for a chorus, and new ones for most verses."""

from collections import Counter
from collections.abc import Sequence
from zlib import crc32

import numpy as np

from scripts.synthesis import parts
from scripts.synthesis.arranging import Band, Theme
from scripts.synthesis.parts import Note
from scripts.synthesis.plans import Plan, Section
from scripts.synthesis.timing import STEPS

# A line of words lasts two bars.
_LINE = 8 * STEPS
# The orders in which a chorus has its four lines.
_HOOKS = ("0123", "0123", "0123", "0101", "0102", "0120", "0000")
# The probability that each kind of section has the same words whenever it returns.
_KEEPS_WORDS = {"chorus": 0.95, "prechorus": 0.65, "verse": 0.04, "bridge": 0.7}
_REAL_TUNE_SHARE = 0.5
_SUNG_FUNCTIONS = ("verse", "prechorus", "chorus", "bridge")
_PICKUPS, _LATE_ENTRIES = range(-4 * STEPS, -STEPS + 1, 2), range(STEPS, 4 * STEPS + 1, 2)
#: The steps from a section's first downbeat at which its melody may enter: on that downbeat, from
#: a beat to a bar before or after it, or in any way. None leaves a melody where it was invented.
ON_TIME = (0,)
EARLY_OR_LATE = (*_PICKUPS, *_PICKUPS, *_LATE_ENTRIES)
ANY_ENTRY = (*EARLY_OR_LATE, *[None] * len(EARLY_OR_LATE))


class SingingBand(Band):
    """A band with lyrics. With `words_alone`, all sung sections have one tune and one sound.

    `tunes` are real melodies, from which half of the themes take theirs. Each theme draws one
    of `entries`, which change nothing but the melodies and their words.
    """

    def __init__(
        self,
        plan: Plan,
        tunes: list[list[Note]],
        rng: np.random.Generator,
        *,
        words_alone: bool,
        entries: Sequence[int | None],
    ) -> None:
        super().__init__(plan, rng)
        self.tunes, self.words_alone, self.sings = tunes, words_alone, True
        self.entries, (self.entries_rng, self.singers_rng) = entries, rng.spawn(2)
        self.entry_of: dict[str, int | None] = {}
        self.had_drums = True
        self.register = int(rng.choice([45, 48, 52, 57]))
        self.seed, self.hook = int(rng.integers(1 << 30)), rng.choice(_HOOKS)
        self.keeps_words = {name: rng.random() < share for name, share in _KEEPS_WORDS.items()}
        self.pastes = rng.random() < (0.5 if plan.genre else 0.05)
        self.changed_lines = rng.choice([0, 0.1, 0.35], p=[0.55, 0.35, 0.1])
        self.occurrences: Counter[str] = Counter()
        self.n_verses = sum(section.function == "verse" for section in plan.sections)
        # Older songs often end on a verse that was heard before, and have a refrain for a chorus.
        has_chorus = any(section.function == "chorus" for section in plan.sections)
        self.repeats_verse = self.n_verses > 2 and rng.random() < (0.12 if plan.genre else 0.35)
        self.has_refrain = rng.random() < (0.15 if has_chorus else 0.8)
        if words_alone:
            self.contrast, self.raps = 0, False
            self.keeps_words |= {"chorus": True, "verse": False}
        elif rng.random() < 0.4:
            self.contrast *= rng.random()

    def theme(self, section: Section) -> Theme:
        if self.words_alone and section.function in _SUNG_FUNCTIONS:
            section = section._replace(label="sung", function="verse")
        return super().theme(section)

    def new_theme(self, section: Section) -> Theme:
        is_known = section.label in self.melodies
        theme = super().new_theme(section)
        if theme.soloist == "voice" and not is_known and self.rng.random() < _REAL_TUNE_SHARE:
            self.melodies[section.label] = self._real_phrases()
            theme = theme._replace(melody=self.melodies[section.label])
        drawn = self.entries[self.entries_rng.integers(len(self.entries))]
        if (entry := self.entry_of.setdefault(section.label, drawn)) is None:
            return theme
        return theme._replace(melody=parts.entering_at(theme.melody, entry), overhang=max(0, entry))

    def play(self, section: Section, progress: float) -> dict[str, list[Note]]:
        """Each player's notes. A drummer who joins for this section may lead into it."""
        notes = super().play(section, progress)
        has_drums = any(note.start < _LINE for note in notes["kick"] + notes["snare"])
        if has_drums and not self.had_drums and self.rng.random() < self.fills:
            notes["fill"] += parts.fill(0, int(self.rng.integers(1, 5)), self.rng)
        self.had_drums = bool(notes["kick"] or notes["snare"])
        return notes

    def _real_phrases(self) -> list[list[Note]]:
        """Take four phrases of two bars from a real melody, with pitches as scale degrees."""
        tune = self.tunes[self.rng.integers(len(self.tunes))]
        first = tune[self.rng.integers(len(tune))].start // _LINE * _LINE
        centre = np.median([note.pitch for note in tune]) - self.rng.integers(6)
        phrases = [
            [
                note._replace(start=note.start - start, pitch=round((note.pitch - centre) * 7 / 12))
                for note in tune
                if start <= note.start < start + _LINE
            ]
            for start in first + _LINE * np.arange(4)
        ]
        return phrases if all(phrases) else self._real_phrases()

    def sung_parts(self, section: Section, theme: Theme) -> dict[str, list[Note]]:
        self.occurrences[section.function] += 1
        count, rng = self.occurrences[section.function], self.rng
        n_lines = max(1, STEPS * sum(map(len, section.bars)) // _LINE)
        is_changed = rng.random(n_lines + 1) < self.changed_lines

        first = theme.melody[0][0].start

        def with_words(note: Note) -> Note:
            line, step = divmod(max(0, note.start - first), _LINE)
            text = self._text(section, count, line, is_last=line == n_lines - 1)
            if is_changed[min(line, n_lines)]:
                text = f"{text} changed {count}"
            word = f"{self.seed} {text} {step}"
            is_pasted = self.pastes and section.function != "verse"
            take = f"{word} {line} {is_pasted or count}"
            return note._replace(syllable=crc32(word.encode()), take=crc32(take.encode()))

        sung = super().sung_parts(section, theme)
        return {name: [*map(with_words, notes)] for name, notes in sung.items()}

    def _text(self, section: Section, count: int, line: int, *, is_last: bool) -> str:
        """Name the words of a line, in the `count`-th section with its function."""
        function = section.function
        if function == "verse":
            if self.has_refrain and is_last:
                return "refrain"
            if self.repeats_verse and count == self.n_verses:
                count = 1
        if function not in _KEEPS_WORDS:  # An intro or an outro takes up the chorus's first lines.
            return f"chorus True {self.hook[line % 2]}"
        number = self.hook[line % 4] if function == "chorus" else line
        return f"{function} {self.keeps_words[function] or count} {number}"
