"""Corrections to a Segmentation. Each returns a changed copy, and the page makes the same edits.

An edit keeps the levels in agreement, and sets ``metadata["corrected"]``. One that cannot be made
raises a ValueError.
"""

# Each file here has a counterpart in display/page/, and a test in a browser compares their results.
from sksegment.edits.beats import double_tempo, halve_tempo, set_downbeat
from sksegment.edits.sections import choose_level, merge, move_boundary, rename, split

__all__ = [
    "choose_level",
    "double_tempo",
    "halve_tempo",
    "merge",
    "move_boundary",
    "rename",
    "set_downbeat",
    "split",
]
