"""Scores of an estimate against a reference.

Every function takes ``(reference, estimate)``: Segmentations, files, mir_eval's pairs of
``(intervals, labels)``, data frames, JAMS objects, or frame labels at 2 a second.
A list of annotations as the reference stands for several annotators, and gives their mean.
The estimate is cut or stretched to the reference's end; with ``ends="pad"``, one that ends early
gets one more section instead, as in mir_eval. Labels are compared without regard to
case, and sampled every `frame_size` seconds. No score is ever NaN.
"""

from sksegment.metrics.boundaries import boundary_deviation, boundary_scores
from sksegment.metrics.hierarchy import l_scores, meet_matrix
from sksegment.metrics.labels import nce_scores, pairwise_scores, v_scores
from sksegment.metrics.names import get_scorer_names
from sksegment.metrics.scorers import get_scorer, make_scorer
from sksegment.metrics.scores import Scores
from sksegment.metrics.summary import compare_to_annotators, evaluate, oracle_score
from sksegment.metrics.tree import t_scores

__all__ = [
    "Scores",
    "boundary_deviation",
    "boundary_scores",
    "compare_to_annotators",
    "evaluate",
    "get_scorer",
    "get_scorer_names",
    "l_scores",
    "make_scorer",
    "meet_matrix",
    "nce_scores",
    "oracle_score",
    "pairwise_scores",
    "t_scores",
    "v_scores",
]
