"""What a song is before anyone plays it: sections, bars, chords and a tempo."""

import csv
import re
import warnings
from collections import defaultdict
from itertools import cycle, islice, pairwise
from pathlib import Path
from typing import NamedTuple

import numpy as np

from sksegment import Segmentation
from sksegment.segmentation import section_at, with_functions

_NOTES = {"C": 0, "D": 2, "E": 4, "F": 5, "G": 7, "A": 9, "B": 11}
# By the start of a chord's quality, the longest first; anything else is a dominant seventh.
_QUALITIES = {
    "maj7": (0, 4, 7, 11),
    "min7": (0, 3, 7, 10),
    "hdim": (0, 3, 6, 10),
    "maj": (0, 4, 7),
    "min": (0, 3, 7),
    "sus": (0, 5, 7),
    "dim": (0, 3, 6),
    "aug": (0, 4, 8),
    "5": (0, 7),
    "1": (0, 7),
}
_DOMINANT = (0, 4, 7, 10)
# The Harmonix Set's names as ours, by a part of the name; the first that fits counts.
_FUNCTIONS = {
    "silence": "silence",
    "prechorus": "prechorus",
    "build": "prechorus",
    "inst": "instrumental",
    "chorus": "chorus",
    "verse": "verse",
    "rap": "verse",
    "intro": "intro",
    "outro": "outro",
    "bridge": "bridge",
    "solo": "instrumental",
    "gtr": "instrumental",
    "break": "instrumental",
    "transition": "instrumental",
}
SLOWEST, FASTEST = 58, 205
_SUNG = ("verse", "prechorus", "chorus", "bridge")
# AABA and its usual sequels, where S is a solo over the verse; and the most bars of A and of B.
_AABA_FORMS = ("AABABA", "AABABA", "AABASBA", "AABASBA", "AABSBA", "AABASA", "AABAABA", "ABABA")
_LONGEST_VERSE, _LONGEST_BRIDGE = 16, 10
# In seconds, for the forms of instrumental pieces.
_SHORTEST_PIECE, _LONGEST_PIECE, _LONGEST_SECTION = 80, 190, 75


class Chord(NamedTuple):
    """A root in semitones above the key note, and the intervals above that."""

    root: int
    intervals: tuple[int, ...]


#: The chord on each beat.
Bar = tuple[Chord, ...]


class Section(NamedTuple):
    """Sections with one label have one tune."""

    label: str
    function: str
    bars: list[Bar]


class Plan(NamedTuple):
    """In a `compound` metre, a beat has three parts. `genre` may be empty."""

    sections: list[Section]
    tempo: float
    compound: bool = False
    genre: str = ""


def from_chart(path: Path) -> Plan | None:
    """A Billboard chart with its NAME.lab and NAME.functions.lab; None if it has no usual tempo."""
    truth = with_functions(
        Segmentation.read(path.with_suffix(".lab")),
        Segmentation.read(path.with_suffix(".functions.lab")),
    )
    text = path.read_text("utf-8")
    header = dict(reversed(re.findall(r"^# (\w+): *(.*?) *$", text, re.MULTILINE)))
    lines = re.findall(r"^([\d.e-]+)\t(.*)$", text, re.MULTILINE)
    bars_by_section, tempos = defaultdict(list), []
    for (start, line), (end, _) in pairwise(lines):
        if bars := _bars(line, header["metre"], _pitch(header["tonic"])):
            middle = (float(start) + float(end)) / 2
            bars_by_section[int(section_at(truth, np.array(middle)))] += bars
            tempos.append(60 * sum(map(len, bars)) / (float(end) - float(start)))
    sections = [
        Section(truth.labels[index], truth.functions[index].replace("silence", "other"), bars)
        for index, bars in bars_by_section.items()
    ]
    tempo = float(np.median(tempos))
    is_usual = SLOWEST <= tempo <= FASTEST and len(sections) > 1
    return Plan(sections, tempo, header["metre"].endswith("/8")) if is_usual else None


def _pitch(name: str) -> int:
    return _NOTES.get(name[0], 0) + name.count("#") - name[1:].count("b")


def _bars(line: str, metre: str, key: int) -> list[Bar]:
    bars, chord = [], Chord(0, _QUALITIES["5"])
    for cell in line.split("|")[1:-1]:
        words = cell.split()
        own_metre = words.pop(0).strip("()") if words and words[0].startswith("(") else metre
        count, unit = map(int, own_metre.split("/"))
        n_beats, chords = max(2, count // 3 if unit == 8 else count), []
        for word in words:
            if ":" in word:
                root, quality = word.split(":")
                kinds = [notes for name, notes in _QUALITIES.items() if quality.startswith(name)]
                chord = Chord((_pitch(root) - key) % 12, kinds[0] if kinds else _DOMINANT)
            chords.append(chord)
        bars += [refitted(tuple(chords), n_beats)] if chords else []
    repeats = re.search(r"\| x(\d+)", line)
    return bars * (int(repeats[1]) if repeats else 1)


def refitted(bar: Bar, n_beats: int) -> Bar:
    """The same chords over another number of beats."""
    return tuple(bar[beat * len(bar) // n_beats] for beat in range(n_beats))


def read_forms(path: Path) -> list[list[dict[str, str]]]:
    """The rows of each song in 4/4 of the Harmonix Set's table."""
    songs = defaultdict(list)
    with path.open(encoding="utf-8", newline="") as file:
        for row in csv.DictReader(file):
            songs[row["song"]].append(row)
    return [
        rows
        for rows in songs.values()
        if rows[0]["metre"] == "4/4" and SLOWEST <= float(rows[0]["bpm"]) <= FASTEST
    ]


def from_form(
    rows: list[dict[str, str]], chart: Plan, rng: np.random.Generator, *, one_loop: bool
) -> Plan:
    """A modern song's form, with loops of chords from a chart."""

    def loop() -> list[Bar]:
        bars = chart.sections[rng.integers(len(chart.sections))].bars
        length = rng.choice([1, 2, 4, 8], p=[0.05, 0.2, 0.6, 0.15])
        return [refitted(bars[index % len(bars)], 4) for index in range(length)]

    tempo, main, loops, sections = float(rows[0]["bpm"]), loop(), {}, []
    for row, following in pairwise(rows):
        function = next((f for part, f in _FUNCTIONS.items() if part in row["name"]), "other")
        label = row["name"].rstrip("0123456789")
        n_beats = round((float(following["start"]) - float(row["start"])) * tempo / 60)
        if function == "silence" or n_beats < 4:
            continue
        chords = loops.setdefault(label, main if one_loop or rng.random() < 0.35 else loop())
        bars = [chords[index % len(chords)] for index in range(round(n_beats / 4 - 0.01))]
        bars += [chords[-1][:2]] if n_beats % 4 == 2 else []
        sections.append(Section(label, function, bars))
    return Plan(sections, tempo, genre=rows[0]["genre"])


def as_aaba(chart: Plan, rng: np.random.Generator) -> Plan | None:
    """A song of verses and bridges, with no chorus; None if the chart lacks two sung themes."""
    themes = {s.label: s.bars for s in chart.sections if s.function in _SUNG and len(s.bars) >= 6}
    if len(themes) < 2:
        return None
    verse, *others = themes.values()
    verse, bridge = verse[:_LONGEST_VERSE], others[rng.integers(len(others))][:_LONGEST_BRIDGE]
    kinds = {
        "A": Section("A", "verse", verse),
        "B": Section("B", "bridge", bridge),
        "S": Section("A", "instrumental", verse),
    }
    intro = [Section("C", "intro", verse[-rng.choice([2, 4, 4]) :])] * (rng.random() < 0.85)
    outro = [Section("D", "outro", verse[-4:] * rng.choice([1, 1, 2]))] * (rng.random() < 0.7)
    sections = [*intro, *(kinds[letter] for letter in rng.choice(_AABA_FORMS)), *outro]
    return chart._replace(sections=sections)


def as_waltz(plan: Plan, tempo: float) -> Plan:
    """The same song with three beats in each bar."""
    sections = [s._replace(bars=[refitted(bar, 3) for bar in s.bars]) for s in plan.sections]
    return Plan(sections, tempo)


def read_instrumental_forms(salami: Path) -> list[Segmentation]:
    """SALAMI's annotations that have no verse and no chorus, and sections of a usual length."""
    with warnings.catch_warnings(action="ignore"):  # Many have tags that we have no use for.
        forms = [Segmentation.read(path) for path in sorted(salami.rglob("textfile[12].txt"))]
    return [
        form
        for form in forms
        if not {"verse", "chorus"} & {*(form.functions or ())}
        and form.duration > _SHORTEST_PIECE
        and np.diff(form.boundaries).max() < _LONGEST_SECTION
    ]


def from_instrumental_form(form: Segmentation, chart: Plan, rng: np.random.Generator) -> Plan:
    """The start of a form from SALAMI, with the chords of a chart's sections in new keys."""
    beats_per_bar, tempo = rng.choice([2, 3, 4], p=[0.12, 0.2, 0.68]), rng.uniform(70, 190)
    chords, lengths, sections = {}, {}, []
    for (start, end), label, function in zip(
        form.intervals, form.labels, form.functions, strict=True
    ):
        n_bars, label = round((end - start) * tempo / 60 / beats_per_bar), label.rstrip("'")
        if function == "silence" or not n_bars or start > _LONGEST_PIECE:
            continue
        if label not in chords:
            shift = rng.choice([0, 0, 0, 5, 7])
            chords[label] = [
                tuple(chord._replace(root=(chord.root + shift) % 12) for chord in bar)
                for index in rng.integers(len(chart.sections), size=3)
                for bar in chart.sections[index].bars
            ]
        if abs(lengths.setdefault(label, n_bars) / n_bars - 1) < 0.15:
            n_bars = lengths[label]
        bars = [refitted(bar, beats_per_bar) for bar in islice(cycle(chords[label]), n_bars)]
        sections.append(Section(label, function or "other", bars))
    return Plan(sections, tempo)
