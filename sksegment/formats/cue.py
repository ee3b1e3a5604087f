"""Cue sheets, with one track a section."""

from pathlib import PurePath

from sksegment.formats.shared.text import one_line
from sksegment.segmentation import Segmentation

_MAX_TRACKS = 99
_FRAMES_A_SECOND = 75


def _quoted(text: str) -> str:
    """The format has no escape for a quote, and some readers invent one from a backslash."""
    return '"' + one_line(text).replace('"', "'").replace("\\", "/") + '"'


def dumps(segmentation: Segmentation) -> str:
    """The audio is the metadata's ``"source"``, taken to lie beside the sheet."""
    if len(segmentation.labels) > _MAX_TRACKS:
        raise ValueError(
            f"A cue sheet holds {_MAX_TRACKS} tracks, not {len(segmentation.labels)}; ask for "
            "fewer sections, or use the ffmetadata format."
        )
    source = PurePath(str(segmentation.metadata.get("source", "audio.wav")))
    kind = {".mp3": "MP3", ".aif": "AIFF", ".aiff": "AIFF"}.get(source.suffix.lower(), "WAVE")
    lines = [f"FILE {_quoted(source.name)} {kind}"]
    for index, label in enumerate(segmentation.labels):
        seconds, frames = divmod(
            round(segmentation.boundaries[index] * _FRAMES_A_SECOND), _FRAMES_A_SECOND
        )
        lines += [
            f"  TRACK {index + 1:02d} AUDIO",
            f"    TITLE {_quoted(label)}",
            f"    INDEX 01 {seconds // 60:02d}:{seconds % 60:02d}:{frames:02d}",
        ]
    return "\n".join(lines) + "\n"
