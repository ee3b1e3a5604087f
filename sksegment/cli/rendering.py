"""A Segmentation as the bytes of any output format."""

import io
import os
import sys
from pathlib import Path
from typing import Any

from sksegment._base.atomic_files import check_writable, not_found
from sksegment._base.extras import require
from sksegment._edits.counting import numbered
from sksegment.cli.messages import UsageError
from sksegment.formats import cue, rekordbox
from sksegment.formats.files import to_bytes
from sksegment.segmentation import Segmentation

HOLDS_LEVELS = ("json", "jams", "html", "png")
# People read these, so their function labels are numbered: "verse 2".
_MARKERS = ("cue", "ffmetadata", "midi", "reaper", "rekordbox", "vtt", "srt")
_SUFFIXES = {
    "summary": "csv",
    "midi": "mid",
    "reaper": "csv",
    "rekordbox": "xml",
    "allin1": "json",
    "audacity": "txt",
    "youtube": "txt",
}


def suffix_of(format: str) -> str:
    """Return the suffix of a format's files."""
    return _SUFFIXES.get(format, format)


def check_format(format: str | None, *, to_stdout: bool, hot_cues: bool) -> None:
    """Refuse before any work what would fail after it, or have no effect."""
    if hot_cues and format != "rekordbox":
        raise UsageError("--hot-cues needs -f rekordbox.")
    if format in ("png", "midi", "html") and to_stdout and sys.stdout.isatty():
        raise UsageError(
            f"a terminal cannot show a {format} file; write it to one with -o "
            f"song.{suffix_of(format)}."
        )
    if format == "png":
        require("matplotlib", extra="plot", purpose="The png format")


def check_output(output: str, inputs: list[Any], *, overwrite: bool) -> None:
    """Refuse an output that would replace an input, or any file unasked."""
    if not Path(output).parent.is_dir():
        raise not_found(Path(output).parent, "make it first", "folder")
    check_writable(Path(output).parent)
    if os.path.exists(output) and not os.path.isfile(output):
        raise UsageError(f"{output} is not an ordinary file; give the name of a file to write.")
    if not os.path.exists(output):
        return
    if any(path and os.path.exists(path) and os.path.samefile(path, output) for path in inputs):
        raise UsageError(f"{output} is an input, and is never overwritten; give another name.")
    if not overwrite:
        raise ValueError(f"{output} exists; give another name, or add --overwrite.")


def relabelled(found: Segmentation, labels: str | None, format: str | None) -> Segmentation:
    """Apply --labels. Without it, each format writes what its readers expect."""
    if labels == "letters" and format in ("audacity", "youtube"):
        return found.replace(functions=None)
    if labels != "functions":
        return found
    if found.functions is None:
        raise ValueError("there are no function names here; leave out --labels functions.")
    return found.replace(
        labels=numbered(found.functions) if format in _MARKERS else found.functions
    )


def render(
    found: Segmentation,
    format: str,
    title: str,
    audio: Any,
    *,
    levels: bool,
    hot_cues: bool = False,
) -> bytes:
    """Return a file's content. Only some formats use `audio`, and only pictures use `levels`."""
    from sksegment import display

    if format == "html":
        return display.html_report(found, audio, title=title).encode(errors="replace")
    if format != "png":
        # These name the audio by its whole path.
        if isinstance(audio, str) and format in ("rekordbox", "allin1"):
            found = found.replace(metadata=found.metadata | {"source": os.path.abspath(audio)})
        if isinstance(audio, str) and format == "cue":
            return cue.dumps(found, os.path.dirname(audio)).encode(errors="replace")
        if hot_cues:
            return rekordbox.dumps(found, hot_cues=True).encode(errors="replace")
        return to_bytes(found, format)
    # Not through pyplot, which would keep every figure of a batch alive.
    figure = require("matplotlib.figure", extra="plot", purpose="The png format").Figure(
        figsize=(11, 1.6 + 0.45 * (len(found.levels) if levels else 1)), layout="constrained"
    )
    picture = display.HierarchyDisplay(found) if levels else display.TimelineDisplay(found)
    picture.plot(ax=figure.subplots()).ax_.set_title(display.plots.caption(title), parse_math=False)
    file = io.BytesIO()
    figure.savefig(file, format="png", dpi=120)
    return file.getvalue()
