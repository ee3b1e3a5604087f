"""The stages that several methods share, as plain functions that your own method can call too.

A spectral method calls them in this order: `pool_frames`, its own steps up to the eigenvectors,
`cluster_levels`, `decode_sections` and `note_pooling`. To take one level as the papers do, it calls
`choose_level` and `to_segmentation` in place of `decode_sections`.
"""

from sksegment.stages.decoding import decode_boundaries, find_sound
from sksegment.stages.evidence import boundary_evidence, repeat_links
from sksegment.stages.labelling import label_sections
from sksegment.stages.levels import cluster_levels, to_segmentation
from sksegment.stages.pooling import note_pooling, pool_frames, transform_pooled
from sksegment.stages.regrouping import group_sections, section_similarity
from sksegment.stages.sections import decode_sections
from sksegment.stages.selection import choose_level
from sksegment.stages.snapping import tidy_labels
from sksegment.stages.views import join_views, link_successive_frames
from sksegment.stages.voting import vote

__all__ = [
    "boundary_evidence",
    "choose_level",
    "cluster_levels",
    "decode_boundaries",
    "decode_sections",
    "find_sound",
    "group_sections",
    "join_views",
    "label_sections",
    "link_successive_frames",
    "note_pooling",
    "pool_frames",
    "repeat_links",
    "section_similarity",
    "tidy_labels",
    "to_segmentation",
    "transform_pooled",
    "vote",
]
