"""Reading and writing annotation files."""

from sksegment.formats.beats import read_beats
from sksegment.formats.files import dumps, read, read_all, write

__all__ = ["dumps", "read", "read_all", "read_beats", "write"]
