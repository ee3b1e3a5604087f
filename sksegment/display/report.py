"""A self-contained page on which to hear and correct the sections, and an index of such pages."""

import base64
import hashlib
import html
import json
import os
from collections.abc import Iterator, Mapping
from importlib import resources
from pathlib import Path
from string import Template, ascii_uppercase, digits
from typing import Any
from urllib.parse import quote

import numpy as np

from sksegment._base.appearance import LOW_CONFIDENCE, TICK_SECONDS, clock, ink, label_colors
from sksegment._base.arrays import Array
from sksegment._edits.parts import are_songs
from sksegment.audio.blocks import blocks
from sksegment.audio.container import is_longer_than
from sksegment.audio.decode import RATE, Decoder
from sksegment.audio.encode import encode_mp3
from sksegment.audio.parts import parts
from sksegment.audio.sources import Recording, name_of, opened
from sksegment.features import Chroma
from sksegment.formats.chapters import FEWEST_CHAPTERS, SHORTEST_CHAPTER
from sksegment.formats.json import from_document
from sksegment.numerics.frames import standardize
from sksegment.numerics.similarity import similarity, smooth_diagonals
from sksegment.segmentation import Segmentation

MAX_HOURS = 4
_PICTURE_PIXELS = 400
# The samples in one column of the waveform at the greatest zoom, and the mp3's bits a second.
_WAVE_HOP, _BIT_RATE = 128, 64_000
# A recording longer than this gets half of that detail, to keep the page small.
_LONG_SECONDS = 1200
# The waveform is scaled so that this share of its peaks fit.
_PEAK_QUANTILE = 0.999
_SCRIPTS = (
    "times meter sections songs storage exports player timeline elements controls gestures start"
).split()
_RESULT = '<script id="result" type="application/json">'
_HEAD = """<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy"
  content="default-src 'none'; img-src data:; style-src 'unsafe-inline'">
<meta name="color-scheme" content="light dark">
<link rel="icon" href="data:,">
<title>Sections</title>
<style>
body { max-width: 1100px; margin: auto; padding: 16px; font: 15px/1.4 system-ui, sans-serif; }
a { display: block; margin: 16px 0; color: unset; text-decoration: none; overflow-wrap: anywhere; }
a b { color: LinkText; text-decoration: underline; }
</style>
<h1>Sections</h1>
"""


def html_report(segmentation: Segmentation, audio: Any, *, title: str = "Sections") -> str:
    """Make a page on which to play the waveform, and to correct and export the sections.

    The page holds the audio as a mono mp3, so any browser plays it, and it makes no network
    request.

    Parameters
    ----------
    segmentation : Segmentation
        The sections.
    audio : path, bytes, open file, (samples, sample_rate) or Recording
        The recording.
    title : str, default="Sections"
        The heading of the page.

    Returns
    -------
    str
        The HTML of the page.

    Examples
    --------
    >>> from pathlib import Path
    >>> from sksegment.display import html_report
    >>> from sksegment.datasets import make_song
    >>> audio, truth = make_song("ABA")
    >>> size = Path("song.html").write_text(html_report(truth, audio), encoding="utf-8")
    """
    _refuse_if_long(segmentation.duration)
    decoder, view = Decoder(audio.source if isinstance(audio, Recording) else audio), Chroma()
    coarseness = 1 if segmentation.duration < _LONG_SECONDS else 2
    hop, chroma, waves = _WAVE_HOP * coarseness, [], []

    def pieces() -> Iterator[Array]:
        for block in blocks(decoder):
            _refuse_if_long(decoder.duration)
            chroma.append(view.frames(block))
            samples = block.samples()
            columns = np.pad(samples, (0, -len(samples) % hop)).reshape(-1, hop)
            waves.append([np.abs(columns).max(axis=1), np.sqrt(np.mean(columns**2, axis=1))])
            yield samples

    mp3 = encode_mp3(pieces(), RATE, _BIT_RATE // coarseness)
    found = segmentation.with_end(decoder.duration)
    wave = np.hstack(waves)
    peaks, loudness = np.minimum(255, 255 * wave / (np.quantile(wave[0], _PEAK_QUANTILE) or 1))
    frames = view.finish(
        np.concatenate(chroma), np.linspace(0, found.duration, _PICTURE_PIXELS + 1)
    )
    picture = smooth_diagonals(similarity(standardize(frames), "cosine"), 7, 0).clip(0, 1)
    levels, shown = _levels(found)
    # All capital letters get a colour, for the labels that a correction brings in.
    colors = label_colors(
        [*(label for level in levels for label in level.labels), *ascii_uppercase]
    )
    if are_songs(found):  # Each song starts the palette again, and so does the list of songs.
        letters = label_colors(ascii_uppercase)
        colors |= {label: letters.get(label.lstrip(digits), fill) for label, fill in colors.items()}
        colors |= label_colors(found.labels)
    data = {
        "title": title,
        "shown": shown,
        # The browser keeps the corrections under this key.
        "digest": hashlib.sha256(
            repr((title, found.to_dict() | {"metadata": 0})).encode()
        ).hexdigest(),
        "levels": [_sections(_with_names_of(found, level)) for level in levels],
        "colors": [[label, [fill, ink(fill)]] for label, fill in colors.items()],
        "lowConfidence": LOW_CONFIDENCE,
        "tickSeconds": TICK_SECONDS,
        "fewestChapters": FEWEST_CHAPTERS,
        "shortestChapter": SHORTEST_CHAPTER,
        "waveSeconds": hop / RATE,
        "peaks": _base64(peaks),
        "loudness": _base64(loudness),
        "picture": _base64(255 * picture),
        "audio": base64.b64encode(mp3).decode(),
    }
    folder = resources.files("sksegment.display") / "page"
    return Template((folder / "page.html").read_text("utf-8")).substitute(
        title=html.escape(title),
        style=(folder / "page.css").read_text("utf-8"),
        script="".join((folder / f"{name}.js").read_text("utf-8") for name in _SCRIPTS),
        result=_embedded(found.to_dict()),
        data=_embedded(data),
    )


def _embedded(value: Any) -> str:
    """Encode JSON on one line and without "<", so that no label can end the script element."""
    return json.dumps(value).replace("<", "\\u003c")


def result_in(page: Path) -> Segmentation:
    """Read back the Segmentation that a page was made from."""
    with page.open(encoding="utf-8") as file:
        for line in file:
            if line.startswith(_RESULT):
                return from_document(json.loads(line[len(_RESULT) : line.rindex("</script>")]))
    raise ValueError(f"{page} is no page of this sksegment; make it again with --overwrite.")


def check_length(source: str | bytes) -> None:
    """Refuse a recording that is too long for a page, without decoding it."""
    with opened(source) as file:
        if is_longer_than(file, parts(file), name_of(source), MAX_HOURS * 3600 + 1):
            _refuse_if_long(np.inf)


def _refuse_if_long(seconds: float) -> None:
    if seconds > MAX_HOURS * 3600:
        raise ValueError(
            f"A page holds {MAX_HOURS} hours of audio at most; use png or cue instead."
        )


def _levels(found: Segmentation) -> tuple[list[Segmentation], int]:
    """Return the hierarchy with the flat result in it, and the place of that result."""
    levels = list(found.levels)
    for place, level in enumerate(levels):
        if np.array_equal(level.boundaries, found.boundaries) and level.labels == found.labels:
            return [*levels[:place], found, *levels[place + 1 :]], place
    place = sum(len(level.labels) < len(found.labels) for level in levels)
    return [*levels[:place], found, *levels[place:]], place


def _with_names_of(main: Segmentation, level: Segmentation) -> Segmentation:
    """Give each section of a level the function label that covers over half of it, if one does."""
    if main.functions is None or level.functions is not None:
        return level
    starts, ends = level.intervals.T[:, :, None]
    overlaps = np.minimum(ends, main.boundaries[1:]) - np.maximum(starts, main.boundaries[:-1])
    shares, names = overlaps.clip(0) / (ends - starts), np.array(main.functions)
    of_name = shares @ (names[:, None] == names)
    best = np.argmax(shares * (of_name > 0.5), axis=1)
    is_named = of_name[np.arange(len(best)), best] > 0.5
    confidence = main.function_confidence
    return level.replace(
        functions=np.where(is_named, names[best], ""),
        function_confidence=None if confidence is None else confidence[best] * is_named,
    )


def _sections(level: Segmentation) -> list[dict[str, Any]]:
    count, names = len(level.labels), level.functions
    columns: dict[str, Any] = {
        "start": level.boundaries[:-1],
        "end": level.boundaries[1:],
        "label": level.labels,
        "name": [""] * count if names in (None, level.labels) else names,
        "startConfidence": level.confidence,
        "functionConfidence": level.function_confidence,
    }
    return [
        {name: None if column is None else column[index] for name, column in columns.items()}
        for index in range(count)
    ]


def _base64(values: Array) -> str:
    return base64.b64encode(values.astype(np.uint8).tobytes()).decode()


def mean_confidence(found: Segmentation) -> float | None:
    """Return the mean confidence of the inner boundaries and the names; None if there is none."""
    inner = () if found.confidence is None else found.confidence[1:-1]
    values = [*inner, *(() if found.function_confidence is None else found.function_confidence)]
    return float(np.mean(values)) if values else None


def html_index(pages: Mapping[str, Path]) -> str:
    """Return the index, given each page's path relative to the index and its file."""
    rows = []
    for place, path in pages.items():
        found = result_in(path)
        confidence = mean_confidence(found)
        note = clock(found.duration) + (
            "" if confidence is None else f", confidence {confidence:.0%}"
        )
        link = quote(os.fsencode(Path(place).as_posix()))
        name = html.escape(place.removesuffix(".html"))
        row = f'<a href="./{link}"><b>{name}</b> {note}{found._repr_html_()}</a>\n'
        rows.append((-1 if confidence is None else confidence, row))
    is_ranked = any(confidence >= 0 for confidence, _ in rows)
    order = (
        "The results with the lowest confidence come first."
        if is_ranked
        else "This method gives no confidence."
    )
    ranked = sorted(rows, key=lambda row: row[0])
    return f"{_HEAD}<p>{order} Open a song to correct it.</p>\n" + "".join(row for _, row in ranked)
