"""Solves a problem that has been posed: first for the gap, and then for `xtol`."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from pflow._inputs.options import Settings
from pflow._plan.choice import choose
from pflow._plan.driver import Job, SmallGap
from pflow._plan.xtol import meet_xtol
from pflow.problems.base import Certified, Iterate, Vectors
from pflow.problems.graph import GraphProblem, Solution
from pflow.problems.limits.huge_flows import without_huge_flow
from pflow.problems.limits.norms import LimitedNormProblem
from pflow.problems.limits.problem import LimitedProblem
from pflow.results import Result, Stage

_NEWTON_XTOL = 1e-6
"""Newton's method works towards an xtol, and has this one if it was asked for without."""


@dataclass(frozen=True)
class Found:
    """What a job on a graph found, in the graph's own order, and how."""

    summary: Result
    flow: np.ndarray
    potentials: np.ndarray
    xtol: float | None = None
    xerror: float | None = None


def solve(
    problem: GraphProblem | LimitedProblem,
    settings: Settings,
    xtol: float | None = None,
    start: Solution | None = None,
) -> Found:
    """Solve a problem on a graph."""
    if isinstance(problem, LimitedProblem):
        return _solve_limited(problem, settings)
    job, p = Job(problem, problem.p, settings), problem.p
    smooth_labeling = not problem.on_flows and 1 < p < math.inf
    if settings.method == "newton" and smooth_labeling:
        xtol, settings = xtol or _NEWTON_XTOL, replace(settings, method="auto")
    xtol = xtol if smooth_labeling else None
    gap_stage = partial(close_gap, job, problem.exponent, problem.certify, settings, start)
    if xtol is None or problem.boundary.level or problem.trivial:
        answer, xerror = gap_stage(), None if xtol is None else 0.0
        if job.settings.method == "newton":
            job.stages.append(Stage("newton", "none", 0))
        summary = job.finish(answer, job.stages[-1])
    else:
        answer, summary, xerror = meet_xtol(job, problem, xtol, gap_stage, start)
    return Found(summary, *problem.expand(answer.vectors), xtol, xerror)


def _solve_limited(problem: LimitedProblem, settings: Settings) -> Found:
    # Voltages allow only the limits 0 and infinity, which a shift would not keep.
    for_voltages = isinstance(problem, LimitedNormProblem) and problem.side == "potential"
    presolved = None if for_voltages else without_huge_flow(problem)
    posed = presolved[0] if presolved else problem
    job = Job(posed, problem.p, settings)
    best = close_gap(job, problem.p, posed.certify, settings)
    if presolved:
        with np.errstate(all="ignore"):
            best = problem.remeasure(problem.law.clip(presolved[1] + best.vectors.flow), best)
    summary = job.finish(best, job.stages[-1], problem.describe_unmet(best.vectors.flow))
    return Found(summary, *best.vectors)


@np.errstate(all="ignore")
def close_gap(
    job: Job,
    p: float,
    certify: Callable[[Iterate], Certified[Vectors]],
    settings: Settings,
    start: Solution | None = None,
    solved: bool = False,
) -> Certified[Vectors]:
    """Run the chosen algorithms until the gap is closed. `solved` says that the start will do.

    Overflow on the way needs no warning of its own: it shows in the gap.
    """
    problem = job.problem
    goal = SmallGap(problem, certify, settings.tol)
    answers: list[Certified[Vectors]] = []

    def best() -> Certified[Vectors]:
        return min(reversed(answers), key=lambda answer: answer.gap)

    for run in choose(problem, p, settings, start, best):
        idle = solved or (not run.certifies and problem.trivial)
        job.drive(replace(run, points=()) if idle else run, goal)
        answers.append(goal.answer())
        if idle or answers[-1].gap <= settings.tol or not job.has_solves_left:
            break
    return best()
