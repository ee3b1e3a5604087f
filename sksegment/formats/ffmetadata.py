"""FFmpeg's metadata text, with one chapter a section."""

import re

from sksegment.segmentation import Segmentation


def _escaped(label: str) -> str:
    text = re.sub(r"([=;#\\\n\r])", r"\\\1", label.replace("\0", " "))
    # FFmpeg joins the next line to one that ends in a backslash, even an escaped one.
    return text + " " if text.endswith("\\") else text


def dumps(segmentation: Segmentation) -> str:
    """Times are in milliseconds."""
    chapters = [
        f"[CHAPTER]\nTIMEBASE=1/1000\nSTART={round(start * 1000)}\nEND={round(end * 1000)}\n"
        f"title={_escaped(label)}\n"
        for (start, end), label in zip(segmentation.intervals, segmentation.labels, strict=True)
    ]
    return ";FFMETADATA1\n" + "".join(chapters)
