"""Every public function can be used from its signature and its docstring alone."""

import inspect
import pkgutil
import re
from pathlib import Path

import pytest


def public():
    """All that the API reference shows, by name."""
    page = (Path(__file__).parent.parent / "docs" / "api.md").read_text("utf-8")
    for path in re.findall(r"(?m)^## `([\w.]+)`$", page):
        thing = pkgutil.resolve_name(path)
        if inspect.ismodule(thing):
            yield from ((f"{path}.{name}", getattr(thing, name)) for name in thing.__all__)
        else:
            yield path, thing


PUBLIC = dict(public())
FUNCTIONS = {name: thing for name, thing in PUBLIC.items() if not inspect.isclass(thing)}
MADE_BY_USERS = {
    name: thing for name, thing in PUBLIC.items() if name == "pflow.Graph" or hasattr(thing, "fit")
}
CALLED = FUNCTIONS | MADE_BY_USERS


def sections(thing):
    return dict(re.findall(r"(?m)^(\w+):\n((?:(?: {4}.*)?(?:\n|\Z))+)", inspect.getdoc(thing)))


def test_the_reference_has_the_jobs_the_pictures_and_the_estimators():
    assert {"pflow.min_norm_flow", "pflow.plot.save", "pflow.parallel.cluster"} <= set(FUNCTIONS)
    assert {"pflow.Graph", "pflow.sklearn.LpRegressor"} <= set(MADE_BY_USERS)
    assert [name for name, thing in PUBLIC.items() if not thing.__doc__] == []


@pytest.mark.parametrize("name", CALLED)
def test_every_option_is_in_the_signature_and_is_described(name):
    parameters = inspect.signature(CALLED[name]).parameters
    assert [str(each) for each in parameters.values() if each.kind == each.VAR_KEYWORD] == []
    entries = re.findall(r"(?m)^ {4}(\w[\w, ]*): \S", sections(CALLED[name]).get("Args", ""))
    assert sorted(word for entry in entries for word in entry.split(", ")) == sorted(parameters)


@pytest.mark.parametrize("name", CALLED)
def test_a_docstring_has_the_result_the_errors_and_an_example(name):
    found = sections(CALLED[name])
    assert ">>>" in found.get("Example", "")
    if name in FUNCTIONS:
        signature = inspect.signature(CALLED[name])
        assert "Raises" in found or not signature.parameters
        assert signature.return_annotation in (None, "None") or {"Returns", "Yields"} & set(found)
