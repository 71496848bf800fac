"""Solves a smoothing problem: from a guess, and again from each answer that falls short."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from pflow._combinatorial.min_cost import min_cost
from pflow._inputs.options import Settings
from pflow._plan.choice import refusal
from pflow._plan.driver import Job, Run, SmallGap
from pflow._plan.stages import Found
from pflow.algorithms.from_rest import interior_from_rest, quadratic_from_rest
from pflow.problems.base import Iterate
from pflow.problems.graph import Solution
from pflow.problems.smoothing import SmoothingProblem

_MOST_RUNS = 40
_FAR_BELOW = 1e-9
"""A run whose objective has fallen to this has few digits left, and a new one has them all."""


@np.errstate(all="ignore")
def solve_smoothing(problem: SmoothingProblem, settings: Settings, start: Solution | None) -> Found:
    """Overflow on the way needs no warning of its own: it shows in the gap."""
    _check_method(problem, settings.method)
    job = Job(problem, problem.anchored.p, settings)
    values = problem.guess(None if start is None else start.potentials)
    flow = None if start is None else problem.anchored.restrict(start.flow)
    setbacks = 0
    for _ in range(_MOST_RUNS):
        problem.rebase(values)
        goal, base = SmallGap(problem, problem.certify, settings.tol), problem.at_base(flow)
        run = _choose(problem, settings, careful=setbacks > 0)
        job.drive(replace(run, points=()) if goal.reached(base) else run, goal)
        answer = goal.answer()
        flow, values = answer.vectors
        setbacks += not answer.norm < base.norm / 2
        if answer.gap <= settings.tol or setbacks == 3 or not job.has_solves_left:
            break
    final = problem.complete(answer)
    return Found(job.finish(final, job.stages[0]), *final.vectors)


def _check_method(problem: SmoothingProblem, method: str) -> None:
    if method not in ("auto", "chord", "interior-point", "network-simplex"):
        raise refusal(method, "it does not smooth")
    if method == "network-simplex" and not problem.anchored.p == problem.anchored.loss == 1:
        raise refusal(method, "it smooths at p = loss = 1")


def _choose(problem: SmoothingProblem, settings: Settings, careful: bool) -> Run:
    """ "chord" gets the interior-point method, which draws chords wherever they serve."""
    if settings.method == "network-simplex":
        return Run("network-simplex", _simplex(problem))
    if problem.quadratic:
        return Run("chord", _quadratic(problem, max(settings.tol, 1e-12)))
    return Run("interior-point", _interior(problem, careful), 100, patience=10)


def _quadratic(problem: SmoothingProblem, rtol: float) -> Iterator[Iterate]:
    for z, y in quadratic_from_rest(problem, problem.law, rtol):
        yield problem.trial(z, y)


def _interior(problem: SmoothingProblem, careful: bool) -> Iterator[Iterate]:
    for z, y in interior_from_rest(problem, problem.law, chords=not careful):
        yield (point := problem.trial(z, y))
        if point.norm < _FAR_BELOW:
            return


def _simplex(problem: SmoothingProblem) -> Iterator[Iterate]:
    law, network = problem.law, problem.anchored.network
    demand = np.zeros(network.size)
    found = min_cost(network.tails, network.heads, law.cost, law.lower, law.upper, demand)
    assert found is not None
    yield problem.trial(found[0], network.drops(found[1]))
