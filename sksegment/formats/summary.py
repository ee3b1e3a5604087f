"""A CSV table with a row for each recording: its tempo, its meter, its form and confidences."""

from collections.abc import Sequence

import numpy as np

from sksegment.formats.csv import Cell, probability_cell, table_text
from sksegment.segmentation import Segmentation

_COLUMNS = (
    *("file", "duration", "tempo", "steady", "beats_per_bar", "bars"),
    *("sections", "form", "functions", "confidence", "function_confidence"),
)


def dumps(songs: Sequence[tuple[str, Segmentation]]) -> str:
    """Return the table, with an empty cell for what is not known. Silence is no part of a form."""
    return table_text(_COLUMNS, [_row(file, song) for file, song in songs])


def _row(file: str, song: Segmentation) -> list[Cell]:
    pulse: list[Cell] = [None] * 4
    if (meter := song.meter) is not None:
        steady = "yes" if meter.is_steady else "no"
        pulse = [round(meter.tempo, 2), steady, meter.beats_per_bar, len(meter.downbeats)]
    music = [each for each in song.sections if each.label and each.function != "silence"]
    boundaries = [each.confidence for each in music[1:] if each.confidence is not None]
    named = [
        (each.function_confidence, each.duration)
        for each in music
        if each.function_confidence is not None
    ]
    return [
        file,
        round(song.duration, 3),
        *pulse,
        len(music),
        " ".join(each.label for each in music),
        " ".join(each.function for each in music if each.function),
        probability_cell(float(np.mean(boundaries)) if boundaries else None),
        probability_cell(
            sum(confidence * seconds for confidence, seconds in named)
            / sum(seconds for _, seconds in named)
            if named
            else None
        ),
    ]
