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
from sksegment.edits.stack import Stack
from sksegment.features import Chroma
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
# The folders of the page's JavaScript modules, which import each other by these names.
_MODULE_FOLDERS = ("page", "page/document")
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
a { display: block; margin: 16px 0; color: unset; text-decoration: none;
  overflow-wrap: break-word; }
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
    levels = Stack.of(found).levels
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
        # The browser keeps the edits under this key, so pages of earlier releases must get it too.
        "digest": hashlib.sha256(
            repr((title, found.to_dict() | {"metadata": 0})).encode()
        ).hexdigest(),
        "colors": [[label, [fill, ink(fill)]] for label, fill in colors.items()],
        "lowConfidence": LOW_CONFIDENCE,
        "tickSeconds": TICK_SECONDS,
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
        modules=_embedded({"imports": _modules()}),
        result=_embedded(found.to_dict()),
        data=_embedded(data),
    )


def _modules() -> dict[str, str]:
    """Return a data URL for each JavaScript module, so that the page stays one file."""
    urls = {}
    for folder in _MODULE_FOLDERS:
        files = (resources.files("sksegment.display") / folder).iterdir()
        for file in sorted(files, key=lambda file: file.name):
            if file.name.endswith(".js"):
                code = base64.b64encode(file.read_bytes()).decode()
                urls[f"{folder}/{file.name}"] = f"data:text/javascript;base64,{code}"
    return urls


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


def _base64(values: Array) -> str:
    return base64.b64encode(values.astype(np.uint8).tobytes()).decode()


def mean_confidence(found: Segmentation) -> float | None:
    """Return the mean confidence of the inner boundaries and the names; None if there is none."""
    inner = () if found.confidence is None else found.confidence[1:-1]
    values = [*inner, *(() if found.function_confidence is None else found.function_confidence)]
    return float(np.mean(values)) if values else None


def html_index(pages: Mapping[str, Path], own_name: str) -> str:
    """Return the index, given each page's path relative to the index and its file.

    Each link tells its page the way back to the index, whose file has `own_name`.
    """
    rows = []
    for place, path in pages.items():
        found = result_in(path)
        confidence = mean_confidence(found)
        note = clock(found.duration) + (
            "" if confidence is None else f", confidence {confidence:.0%}"
        )
        link = quote(os.fsencode(Path(place).as_posix()))
        link += f"#index={'../' * (len(Path(place).parts) - 1)}{own_name}"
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
