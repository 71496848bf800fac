"""Which algorithms run for a problem, and in what order."""

import math
from collections.abc import Callable, Iterator
from itertools import chain
from typing import Any, NamedTuple

import numpy as np

from pflow._inputs.options import Settings
from pflow._numeric.norms import conjugate
from pflow._plan import exact, limited, linear
from pflow._plan.driver import Run
from pflow.algorithms.chord import chord
from pflow.algorithms.interior.method import interior_point
from pflow.algorithms.interior.start import CHORDS
from pflow.errors import InputError, option
from pflow.problems.base import Certified, Problem
from pflow.problems.ends import NEAR_END
from pflow.problems.graph import GraphProblem, Solution
from pflow.problems.limits.costs import CostProblem
from pflow.problems.limits.problem import LimitedProblem

_AUTO = option("method", "auto") + " chooses"
_LAST_CHORD = 5000.0
"""Up to `NEAR_END` chords take fewer solves than the interior-point method. Above this they can
stall, and at the ends there is no curve to draw chords of."""


class _ExactMethod(NamedTuple):
    """An algorithm that needs no linear solve.

    Attributes:
        points: Or the reason why it does not apply.
        unasked: Whether to run it though it was not named.
        last: Whether no other follows it, even if a gap remains.
    """

    points: Iterator[object] | str
    unasked: bool = False
    last: bool = True
    certifies: bool = False


def wants_local_order(p: float, labels: bool) -> bool:
    """Whether the default method gains by a graph that is reordered to spare cache misses.

    The interior-point method has no memory for the copy, and cuts and paths are too quick.
    """
    return max(p, conjugate(p)) <= NEAR_END or (labels and p == math.inf)


def choose(
    problem: Problem,
    p: float,
    settings: Settings,
    start: Solution | None = None,
    best: Callable[[], Certified[Any]] | None = None,
) -> Iterator[Run]:
    """The algorithms to try in turn for the least p-norm of z, until one closes the gap.

    `best` returns the best answer of the runs so far.

    Raises:
        InputError: The method that was asked for does not apply.
    """
    method, exactly = settings.method, _exact(problem, settings)
    for name, each in exactly.items():
        if isinstance(each.points, str):
            if method == name:
                raise refusal(method, each.points)
        elif method == name or each.unasked:
            yield Run(name, each.points, certifies=each.certifies)
            if each.last:
                return
    if isinstance(problem, LimitedProblem):
        if method not in ("auto", "chord", "interior-point", *exactly):
            raise refusal(method, "it knows no directions, limits or costs")
        yield from _within_limits(problem)
        if isinstance(problem, CostProblem) and best and len(problem.start) <= linear.MOST_EDGES:
            yield Run("network-simplex", linear.piecewise_linear(problem, best, settings.tol))
        return
    hardness = max(p, conjugate(p))
    if method == "mwu":
        if hardness == math.inf:
            raise InputError(
                "the method mwu needs 1 < p < inf: it refines a smooth p-th power, and at p = 1 "
                "and p = inf the norm has corners instead (and labels get the lex-minimiser). "
                + _AUTO
            )
        from pflow.algorithms.refinement import patience, refinement_steps

        yield Run(method, refinement_steps(problem, p, settings.tol), 5000, patience(problem, p))
        return
    if method == "newton":
        raise refusal(method, "it interpolates labels on a graph, for 1 < p < inf")
    if method == "interior-point" or hardness > (NEAR_END if method == "auto" else _LAST_CHORD):
        limits = problem.limits() if isinstance(problem, GraphProblem) else math.inf
        yield Run("interior-point", interior_point(problem, p, limits), 200, patience=8)
        return
    warm = problem.restart(start) if start and isinstance(problem, GraphProblem) else None
    yield Run("chord", chord(problem, p, settings.tol, warm), 300)


def _within_limits(problem: LimitedProblem) -> Iterator[Run]:
    """Asking for chords gets the interior-point method, which draws them wherever they serve."""
    law, costs = problem.law, isinstance(problem, CostProblem)
    # One iterator for both runs, so that only the first tries it.
    at_rest = limited.at_rest(problem)
    # The slopes of a steep power are beyond guessing.
    steep = costs and bool(np.any((law.p > CHORDS[1]) & (law.scale < np.inf)))
    if not steep:
        yield Run("interior-point", chain(at_rest, limited.interior(problem)), 100, patience=15)
    careful = chain(at_rest, limited.interior(problem, careful=True))
    yield Run("interior-point", careful, 200, patience=25)


def _exact(problem: Problem, settings: Settings) -> dict[str, _ExactMethod]:
    """The exact methods for this kind of problem, in the order to try them."""
    auto = settings.method == settings.solver == "auto"
    if isinstance(problem, LimitedProblem):
        return {
            "network-simplex": _ExactMethod(linear.simplex(problem), auto, certifies=True),
            "maximum-flow": _ExactMethod(limited.cuts(problem), auto, last=False, certifies=True),
        }
    if not isinstance(problem, GraphProblem):
        names = "lex", "dijkstra", "maximum-flow", "network-simplex"
        return dict.fromkeys(names, _ExactMethod("it needs a graph"))
    lex = exact.lex(problem, settings.tol, settings.seed)
    return {
        # The lex-minimiser is not just any optimum, so only naming another method forgoes it.
        "lex": _ExactMethod(lex, settings.method in ("auto", "chord"), certifies=True),
        "dijkstra": _ExactMethod(exact.shortest_paths(problem), auto, last=not auto),
        "maximum-flow": _ExactMethod(exact.minimum_cut(problem, settings.tol), auto, last=not auto),
        # With no limits, the interior-point method shares ties, which the simplex method does not.
        "network-simplex": _ExactMethod(exact.simplex(problem)),
    }


def refusal(method: str, reason: str) -> InputError:
    return InputError(f"the method {method} does not apply: {reason}. " + _AUTO)
