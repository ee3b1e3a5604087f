"""Pictures in matplotlib, and a page to listen with."""

from sksegment.display.plots import (
    AffinityDisplay,
    EmbeddingDisplay,
    HierarchyDisplay,
    TimelineDisplay,
)
from sksegment.display.report import html_report
from sksegment.display.stages import plot_stages

__all__ = [
    "AffinityDisplay",
    "EmbeddingDisplay",
    "HierarchyDisplay",
    "TimelineDisplay",
    "html_report",
    "plot_stages",
]
