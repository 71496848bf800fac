"""Every name, call and flag of each release is still accepted."""

import argparse
import inspect
import pkgutil
import subprocess
import sys
from itertools import islice

import numpy as np
import pytest

import pflow
from pflow.cli.parser import build_parser
from tests.stored.release import VERSIONS, stored

NAMES, FLAGS = stored("names.json"), stored("flags.json")


@pytest.mark.parametrize(("version", "path"), NAMES)
def test_a_name_takes_every_call_that_it_took(version, path):
    thing = pkgutil.resolve_name(path)
    parameters = NAMES[version, path]
    if parameters is None:
        return
    signature = inspect.signature(thing)
    signature.bind(**{name: 0 for name, _, optional in parameters if not optional})
    signature.bind(**{name: 0 for name, _, _ in parameters})
    in_order = [name for name, kind, _ in parameters if kind == "POSITIONAL_OR_KEYWORD"]
    assert list(signature.bind_partial(*in_order).arguments) == in_order


@pytest.mark.parametrize("version", VERSIONS)
def test_one_import_reaches_every_name(version):
    paths = [path for its_version, path in NAMES if its_version == version]
    dotted = [path for path in paths if not path.startswith(("pflow.algorithms", "pflow.problems"))]
    subprocess.run([sys.executable, "-c", "\n".join(["import pflow", *dotted])], check=True)
    assert {path[6:] for path in paths if path.count(".") == 1} <= set(pflow.__all__)


def test_the_keywords_of_close_zones():
    graph = pflow.Graph([1, 2, 3], [0, 1], [1, 2], {"n": [5, 7]}, {"through": [0, 0, 1]})
    for meaning, absent in {
        "weight": 0,
        "capacity": 0,
        "length": np.inf,
        "resistance": np.inf,
    }.items():
        assert pflow.io.close_zones(graph, [2, 3], **{meaning: "n"})[meaning].tolist() == [
            absent,
            7,
        ]


def test_the_papers_algorithm_can_be_watched_as_its_page_showed():
    from pflow.algorithms.refinement import refine
    from pflow.problems.regression import Constraints, MinNormProblem

    problem = MinNormProblem(Constraints(np.array([[1.0, 4.0]]), np.array([9.0])))
    for point in islice(refine(problem, p=3, tol=1e-3, as_printed=True), 3):
        assert 1 - point.gap - 1e-12 <= 9 ** (1 / 3) / (point.norm * problem.unit) <= 1
    assert problem.solves > 0
    answer = problem.answer(point.z)
    assert answer.x @ [1, 4] == pytest.approx(9)
    assert np.linalg.norm(answer.z, 3) == pytest.approx(point.norm * problem.unit)
    assert answer.rounding.tolist() == [0, 0]


@pytest.mark.parametrize(("version", "command"), FLAGS)
def test_a_command_has_every_flag_that_it_had(version, command):
    [commands] = [a for a in build_parser()._actions if isinstance(a, argparse._SubParsersAction)]
    actions = commands.choices[command]._option_string_actions
    for flag, (takes_value, choices) in FLAGS[version, command].items():
        assert (actions[flag].nargs != 0) == takes_value
        assert actions[flag].choices is None or set(choices) <= set(actions[flag].choices)
