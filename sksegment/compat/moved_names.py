"""Keeping the pickles of earlier releases readable after the code has moved.

A pickle refers to a class or a function by its module and its name. `_MOVED` lists every such
reference that a release could write and that is no longer where it was.
"""

import sys
from collections.abc import Callable
from importlib import import_module
from types import ModuleType
from typing import Any

# For each module of an earlier release, the names that left it, and where they are now. All are
# within the package. A name without a module is one that the package itself exports.
_MOVED = {
    "estimators.agglomerative": {"AgglomerativeSegmenter": ""},
    "estimators.block_matching": {"BlockMatchingSegmenter": ""},
    "estimators.convex_nmf": {"ConvexNMFSegmenter": ""},
    "estimators.eigenblock": {"EigenBlockConverter": ""},
    "estimators.foote": {"FooteSegmenter": ""},
    "estimators.laplacian": {"LaplacianSegmenter": ""},
    "estimators.learned.segmenter": {"LearnedSegmenter": ""},
    "estimators.nmf": {"NMFSegmenter": ""},
    "estimators.olda": {"OLDATransformer": ""},
    "estimators.self_similarity": {"SelfSimilarity": ""},
    "estimators.shared.affinity_array": {"with_features": "_input.arrays.with_features"},
    "estimators.shared.affinity_frame": {"AffinityFrame": "_input.affinity_frame.AffinityFrame"},
    "estimators.shared.bare": {"mark_as_affinity": "_input.arrays.with_features"},
    "estimators.shared.plain_arrays": {"ArrayList": "_input.arrays.ArrayList"},
    "estimators.shared.projection": {
        "Projection": "methods.olda.projection.Projection",
        "Settings": "methods.olda.projection.Settings",
    },
    "estimators.similarity_fusion": {"SimilarityFusion": ""},
    "estimators.snf": {"SimilarityFusion": "", "SNFSegmenter": ""},
    "estimators.spectral": {"SpectralSegmenter": ""},
    "estimators.structure_features": {"StructureFeatureSegmenter": ""},
    "estimators.subspace": {"SubspaceClusterer": ""},
    "metrics.summary": {"_named": "compat.scorers.score_by_name"},
    "one_call": {"segment": ""},
    "recipes": {"segment": ""},
}
_STILL_THERE = {"recipes", "metrics.summary"}


def forward_moved_names(module: str) -> Callable[[str], Any]:
    """Make a ``__getattr__`` for `module` that imports each moved name from its new place."""
    moved = _MOVED[module.removeprefix("sksegment.")]

    def find(name: str) -> Any:
        if name not in moved:
            raise AttributeError(f"module {module!r} has no attribute {name!r}")
        new_module, _, new_name = f"sksegment.{moved[name] or name}".rpartition(".")
        return getattr(import_module(new_module), new_name)

    return find


def register_removed_modules() -> None:
    """Let pickle import each module that no longer exists, as one that only forwards names."""
    for name in (f"sksegment.{each}" for each in _MOVED.keys() - _STILL_THERE):
        sys.modules[name] = ModuleType(name)
        vars(sys.modules[name])["__getattr__"] = forward_moved_names(name)
