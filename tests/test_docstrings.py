"""Every public class, function and method has a valid numpydoc docstring, whose example runs."""

import doctest
import inspect
import re
import warnings
from importlib import import_module

import pytest
from matplotlib import pyplot
from numpydoc.validate import validate

from tests.support import ROOT, crema_weights

MODULES = [
    "",
    ".base",
    ".datasets",
    ".display",
    ".exceptions",
    ".features",
    ".formats",
    ".methods.eigenblock",
    ".methods.laplacian",
    ".methods.olda",
    ".methods.snf",
    ".methods.subspace",
    ".metrics",
    ".recipes",
    ".edits",
    ".stages",
]
# A summary may start on the line of the quotes. An extended summary and See Also are optional.
OPTIONAL = {"GL01", "ES01", "SA01"}
NO_EXAMPLE = "EX01"


def find(name):
    module, _, attribute = name.rpartition(".")
    return getattr(import_module(module), attribute)


PUBLIC = ["sksegment.learned.analysis.Explanation"] + [
    f"sksegment{module}.{name}"
    for module in MODULES
    for name in import_module(f"sksegment{module}").__all__
    if callable(find(f"sksegment{module}.{name}"))
]


def methods_of(name):
    """Our own public methods and properties. An override without a docstring inherits one."""
    for attribute, member in inspect.getmembers(find(name)):
        function = inspect.unwrap(getattr(member, "fget", member))
        is_ours = (getattr(function, "__module__", None) or "").startswith("sksegment.")
        is_inherited = not member.__doc__ and inspect.getdoc(member)
        if is_ours and inspect.isroutine(function) and attribute[0] != "_" and not is_inherited:
            yield f"{name}.{attribute}"


def errors(name, allowed):
    found = validate(name)["errors"]
    return [f"{name}: {code} {text}" for code, text in found if code not in allowed]


@pytest.mark.parametrize("name", PUBLIC)
def test_the_docstring_is_valid(name):
    found = errors(name, OPTIONAL)
    for method in methods_of(name):
        found += errors(method, OPTIONAL | {NO_EXAMPLE})
    assert found == []


@pytest.mark.parametrize("name", PUBLIC)
def test_the_example_gives_what_it_shows(name, request, tmp_path, monkeypatch):
    source = find(name).__doc__
    monkeypatch.chdir(tmp_path)
    if name.endswith(".CREMA"):
        crema_weights()
    if re.search(r'"(my_corpus|\w+\.[a-z]\w+)"', source):  # It reads or writes a file.
        request.getfixturevalue("example_folder")
    test = doctest.DocTestParser().get_doctest(source, {}, name, None, None)
    with warnings.catch_warnings(action="error", category=UserWarning):
        result = doctest.DocTestRunner().run(test)
    pyplot.close("all")
    assert result.attempted and not result.failed


def test_the_reference_lists_everything_public():
    listed = re.findall(r"auto\w+:: ([\w.]+)", (ROOT / "docs/api.md").read_text("utf-8"))
    assert [n for n in PUBLIC if n not in listed and n.rpartition(".")[0] not in listed] == []
