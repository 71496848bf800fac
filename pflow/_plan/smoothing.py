"""Solves a smoothing problem: from a guess, and again from each answer that falls short."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from pflow._combinatorial.costs.min_cost import min_cost
from pflow._inputs.options import Settings
from pflow._plan.choice import refusal
from pflow._plan.driver import MORE_SOLVES, Job, Run, SmallGap
from pflow._plan.stages import Found, solve
from pflow.algorithms.interior.from_rest import interior_from_rest
from pflow.algorithms.quadratic import least_quadratic
from pflow.errors import held_warnings, option
from pflow.problems.base import Certified, Iterate
from pflow.problems.graph import GraphProblem, Solution
from pflow.problems.smoothing import SmoothingProblem

_MOST_RUNS, _SETBACKS = 40, 3
_FAR_BELOW = 1e-9
"""A run whose objective has fallen to this has few digits left, and a new one has them all."""


@np.errstate(all="ignore")
def solve_smoothing(
    problem: SmoothingProblem, settings: Settings, xtol: float | None, start: Solution | None
) -> Found:
    """Overflow on the way needs no warning of its own: it shows in the gap."""
    _check_method(problem, settings.method)
    job = Job(problem, problem.anchored.p, settings)
    answer = _close_gap(job, problem, start)
    final, xerror = problem.complete(answer), None if xtol is None else 0.0
    if xtol is not None and problem.anchored.has_blanks and not problem.trivial:
        xerror = 1.0
        if job.has_solves_left and final.gap <= settings.tol:
            filled = _fill_blanks(job, problem, final.vectors, xtol)
            problem.rebase(filled.potentials)
            better = problem.complete(problem.certify(problem.at_base(answer.vectors.flow)))
            if better.gap <= settings.tol:
                final, xerror = better, filled.xerror
    summary = job.finish(final, job.stages[0], _shortfall(job, xtol, xerror))
    return Found(summary, *final.vectors, xtol, xerror)


def _shortfall(job: Job, xtol: float | None, xerror: float | None) -> str:
    if xtol is None or xerror is None or xerror <= xtol:
        return ""
    cause = "progress stalled; " + option("xtol", None) + " asks for the gap alone"
    return (
        f"a node with no value may be off by {xerror:.2g} of the range, above xtol {xtol:g} ("
        + (cause if job.has_solves_left else MORE_SOLVES)
        + ")"
    )


def _close_gap(job: Job, problem: SmoothingProblem, start: Solution | None) -> Certified[Solution]:
    """A run that does not halve the objective is a setback, and the next ones are careful."""
    settings, setbacks = job.settings, 0
    values = problem.guess(None if start is None else start.potentials)
    flow = None if start is None else problem.anchored.restrict(start.flow)
    for _ in range(_MOST_RUNS):
        problem.rebase(values)
        goal, base = SmallGap(problem, problem.certify, settings.tol), problem.at_base(flow)
        run = _choose(problem, settings, careful=setbacks > 0)
        job.drive(replace(run, points=()) if goal.reached(base) else run, goal)
        answer = goal.answer()
        flow, values = answer.vectors
        setbacks += not answer.norm < base.norm / 2
        if answer.gap <= settings.tol or setbacks == _SETBACKS or not job.has_solves_left:
            break
    return answer


def _fill_blanks(job: Job, problem: SmoothingProblem, rough: Solution, xtol: float) -> Found:
    """Interpolate between the smoothed values, which at large p the gap alone does loosely."""
    settings = replace(job.settings, method="auto", callback=None)
    anchored, values = problem.anchored, np.nan_to_num(rough.potentials)
    blanks = GraphProblem(
        anchored.blanks,
        job.p,
        "potential",
        values=values,
        solver=settings.solver,
        seed=settings.seed,
    )
    blanks.solves = problem.solves
    with held_warnings():
        found = solve(blanks, settings, xtol, rough)
    problem.solves = blanks.solves
    job.stages += found.summary.stages
    return found


def _check_method(problem: SmoothingProblem, method: str) -> None:
    if method not in ("auto", "chord", "interior-point", "network-simplex"):
        raise refusal(method, "it does not smooth")
    if method == "network-simplex" and not problem.anchored.p == problem.anchored.loss == 1:
        raise refusal(method, "it smooths at p = loss = 1")


def _choose(problem: SmoothingProblem, settings: Settings, careful: bool) -> Run:
    """Asking for chords gets the interior-point method, which draws them wherever they serve."""
    linear = problem.anchored.p == problem.anchored.loss == 1 and not careful
    if settings.method == "network-simplex" or (
        linear and settings.method == settings.solver == "auto"
    ):
        return Run("network-simplex", _simplex(problem))
    if problem.quadratic:
        return Run("chord", _quadratic(problem, max(settings.tol, 1e-12)))
    return Run("interior-point", _interior(problem, careful), 100, patience=10)


def _quadratic(problem: SmoothingProblem, rtol: float) -> Iterator[Iterate]:
    law = problem.law
    for z, y in least_quadratic(problem, law.scale**-2.0, law.cost, rtol, rounds=4):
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
    yield problem.trial(found[0], network.drops(found[1]))
