"""Which algorithms run for a problem, and in what order."""

import math
from collections.abc import Iterator

import numpy as np

from pflow._inputs.options import Settings
from pflow._numeric.norms import conjugate
from pflow._plan import exact, limited
from pflow._plan.driver import Run
from pflow.algorithms.chord import chord
from pflow.algorithms.interior.method import interior_point
from pflow.algorithms.interior.start import CHORDS
from pflow.errors import InputError, option
from pflow.problems.base import Problem
from pflow.problems.ends import NEAR_END
from pflow.problems.graph import GraphProblem, Solution
from pflow.problems.limits.costs import CostProblem
from pflow.problems.limits.problem import LimitedProblem

_AUTO = option("method", "auto") + " chooses"
_EXACT = "lex", "dijkstra", "maximum-flow", "network-simplex"
_LAST_CHORD = 5000.0
"""Up to `NEAR_END` chords take fewer solves than the interior-point method. Above this they can
stall, and at the ends there is no curve to draw chords of."""


def choose(
    problem: Problem, p: float, settings: Settings, start: Solution | None = None
) -> Iterator[Run]:
    """The algorithms to try in turn for the least p-norm of z, until one closes the gap.

    Raises:
        InputError: The method that was asked for does not apply.
    """
    method = settings.method
    if isinstance(problem, LimitedProblem):
        yield from _within_limits(problem, settings)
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
    for name, points in _exact(problem, settings).items():
        # With no limits, the interior-point method shares ties, which the simplex method does not.
        wanted = method == name or (method == settings.solver == "auto" and name != _EXACT[-1])
        # The lex-minimiser is not just any optimum, so only naming another method forgoes it.
        wanted |= name == "lex" and method in ("auto", "chord")
        if isinstance(points, str) and method == name:
            raise refusal(method, points)
        if wanted and not isinstance(points, str):
            yield Run(name, points, certifies=name == "lex")
            if method == name or name == "lex":
                return
    if method == "interior-point" or hardness > (NEAR_END if method == "auto" else _LAST_CHORD):
        limits = problem.limits() if isinstance(problem, GraphProblem) else math.inf
        yield Run("interior-point", interior_point(problem, p, limits), 200, patience=8)
        return
    warm = problem.restart(start) if start and isinstance(problem, GraphProblem) else None
    yield Run("chord", chord(problem, p, settings.tol, warm), 300)


def _within_limits(problem: LimitedProblem, settings: Settings) -> Iterator[Run]:
    """Asking for chords gets the interior-point method, which draws them wherever they serve."""
    method = settings.method
    if method not in ("auto", "chord", "interior-point", "network-simplex", "maximum-flow"):
        raise refusal(method, "it knows no directions, limits or costs")
    exactly = {"network-simplex": limited.simplex(problem), "maximum-flow": limited.cuts(problem)}
    for name, points in exactly.items():
        if isinstance(points, str):
            if method == name:
                raise refusal(method, points)
        elif method == name or method == settings.solver == "auto":
            yield Run(name, points, certifies=True)
            if name == "network-simplex":
                return
    law, costs = problem.law, isinstance(problem, CostProblem)
    # The slopes of a steep power are beyond guessing.
    steep = costs and bool(np.any((law.p > CHORDS[1]) & (law.scale < np.inf)))
    careful = Run("interior-point", limited.interior(problem, careful=True), 200, patience=25)
    yield careful if steep else Run("interior-point", limited.interior(problem), 100, patience=15)
    if not steep:
        yield careful


def _exact(problem: Problem, settings: Settings) -> dict[str, Iterator[object] | str]:
    """For each exact method, its points or the reason why it does not apply."""
    if not isinstance(problem, GraphProblem):
        return dict.fromkeys([*_EXACT], "it needs a graph")
    return {
        "lex": exact.lex(problem, settings.tol, settings.seed),
        "dijkstra": exact.shortest_paths(problem),
        "maximum-flow": exact.minimum_cut(problem, settings.tol),
        "network-simplex": exact.simplex(problem),
    }


def refusal(method: str, reason: str) -> InputError:
    return InputError(f"the method {method} does not apply: {reason}. " + _AUTO)
