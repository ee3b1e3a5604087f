"""Each paper's example builds the estimator's result from the public steps alone."""

import ast
import runpy
from importlib import import_module

import pytest
from matplotlib import pyplot
from numpy.testing import assert_allclose

import sksegment as sk
from sksegment.metrics import pairwise_scores
from tests.support import ROOT

# The estimator, and the example's variable that equals each of its attributes.
EXAMPLES = {
    "laplacian": (
        sk.LaplacianSegmenter(n_clusters=3),
        {"affinity_matrix_": "affinity", "embedding_": "eigenvectors", "mu_": "mu"},
    ),
    "snf": (
        sk.SNFSegmenter(median_window=1),
        {"affinity_matrix_": "fused", "embedding_": "vectors"},
    ),
    "subspace": (
        sk.SubspaceClusterer(),
        {"coef_": "coef", "affinity_matrix_": "affinity", "embedding_": "eigenvectors"},
    ),
    "eigenblock": (
        sk.EigenBlockConverter(n_clusters=3, decode=False, regroup=False),
        {"path_matrix_": "paths", "embedding_": "smooth", "affinity_matrix_": "blocks"},
    ),
    "olda": (
        sk.OLDATransformer(scaling="unit", hierarchy=False),
        {"between_scatter_": "between", "within_scatter_": "within"},
    ),
}


@pytest.mark.slow
@pytest.mark.parametrize("method", EXAMPLES)
def test_the_steps_give_the_estimators_result(method):
    (estimator, variables), path = EXAMPLES[method], ROOT / f"examples/plot_{method}_steps.py"
    made = runpy.run_path(str(path))
    pyplot.close("all")
    if method == "olda":
        estimator.fit(made["training"], made["answers"])
        assert_allclose(estimator.transform(made["track"]).views["embedding"], made["projected"])
    else:
        estimator.fit(made["track"])
    for attribute, variable in variables.items():
        assert_allclose(getattr(estimator, attribute), made[variable], atol=1e-9)
    found = estimator.predict(made["track"])
    assert (found, found.levels) == (made["found"], made["found"].levels)
    assert pairwise_scores(made["truth"], found).f > 0.9  # One label scores .5.


@pytest.mark.parametrize("method", EXAMPLES)
def test_the_example_is_short_and_calls_only_what_is_exported(method):
    source = (ROOT / f"examples/plot_{method}_steps.py").read_text("utf-8")
    assert len(source.splitlines()) < 30
    modules = {method: import_module(f"sksegment.methods.{method}"), "stages": sk.stages}
    used = [
        node
        for node in ast.walk(ast.parse(source))
        if isinstance(node, ast.Attribute) and getattr(node.value, "id", None) in modules
    ]
    assert len(used) > 4 and all(node.attr in modules[node.value.id].__all__ for node in used)
