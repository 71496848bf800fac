"""Rules for the package's source that no linter knows."""

import argparse
import ast
import re
from collections import Counter
from pathlib import Path

import pytest

import pflow
from pflow.cli.parser import build_parser

PACKAGE = Path(pflow.__file__).parent
TREES = {
    path.relative_to(PACKAGE).as_posix(): ast.parse(path.read_text(encoding="utf-8"))
    for path in sorted(PACKAGE.rglob("*.py"))
}


def keywords():
    """The keywords that the command line has flags for."""
    [commands] = [a for a in build_parser()._actions if isinstance(a, argparse._SubParsersAction)]
    actions = [action for parser in commands.choices.values() for action in parser._actions]
    return {flag[2:].replace("-", "_") for a in actions for flag in a.option_strings if flag[2:]}


# After a space, or after a field such as {prefix}. XML attributes and calls are no advice.
ADVICE = re.compile(rf"(?:^|\s|\s\()(?:{'|'.join(keywords())})=(?![\"=])")


def plain_advice(node):
    """The lines where text names a keyword, or an f-string flattens an option."""
    if isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant):
        return
    if isinstance(node, ast.FunctionDef) and node.name in ("__repr__", "__str__"):
        return
    if isinstance(node, ast.Constant) and isinstance(node.value, str) and ADVICE.search(node.value):
        yield node.lineno
    if isinstance(node, ast.JoinedStr) and re.search(r"\{\w+\}=(?:[ ,]|'?$)", ast.unparse(node)):
        yield node.lineno
    if isinstance(node, ast.FormattedValue) and re.search(
        r"\b(option|message_of)\(", ast.unparse(node.value)
    ):
        yield node.lineno
    for child in ast.iter_child_nodes(node):
        yield from plain_advice(child)


@pytest.mark.parametrize(
    ("source", "plain"),
    [
        ("warn('choose with capacity=')", True),
        ("warn(f'give {prefix}header=True')", True),
        ("warn(f'give {name}= or nothing')", True),
        ("warn(f\"give {option('tol')}\")", True),
        ("warn('give ' + option('tol', 0.1))", False),
        ("'A docstring may say tol=0.1.'", False),
        ("write(f'<edge source=\"{tail}\"/>')", False),
    ],
)
def test_plain_advice_is_found(source, plain):
    assert bool(list(plain_advice(ast.parse(source)))) == plain


def test_messages_carry_the_options_that_they_advise():
    """Otherwise the command line cannot spell them as flags. See `pflow.errors.option`."""
    found = {f"{name}:{line}" for name, tree in TREES.items() for line in plain_advice(tree)}
    assert not found, sorted(found)


def test_no_two_classes_have_one_name():
    nodes = [node for tree in TREES.values() for node in ast.walk(tree)]
    names = Counter(node.name.lstrip("_") for node in nodes if isinstance(node, ast.ClassDef))
    assert [name for name, count in names.items() if count > 1] == []
