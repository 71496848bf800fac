"""The algorithms for a problem with limits, each as the points of a run."""

import math
from collections.abc import Iterator

import numpy as np

from pflow._numeric.arrays import EPSILON, Floats
from pflow._numeric.norms import largest
from pflow._plan.linear import Answers
from pflow.algorithms.interior.method import least_cost, least_norm_within
from pflow.problems.limits.costs import CostProblem
from pflow.problems.limits.norms import LimitedNormProblem
from pflow.problems.limits.problem import LimitedProblem
from pflow.problems.limits.proofs import crossing, shortfall
from pflow.problems.limits.trial import Trial
from pflow.problems.limits.units import InUnits

_MOST_CUTS = 40


def interior(problem: LimitedProblem, careful: bool = False) -> Iterator[Trial]:
    """`careful` spends some maximum flows on a start of the right size."""
    norm = isinstance(problem, LimitedNormProblem)
    method = least_norm_within if norm else least_cost
    units = InUnits(problem, problem.inner_law, costs=not norm)
    balanced = problem.balanced_flow() / units.flow if careful else None
    for z, y in method(units, units.law, balanced):
        yield problem.trial(*units.restore(z, y))


def cuts(problem: LimitedProblem) -> Answers | str:
    """The least congestion, by Newton's method on the cuts (Dinkelbach's)."""
    if not isinstance(problem, LimitedNormProblem) or problem.law.p != math.inf:
        return "it finds flows at p = inf"
    return _cuts(problem)


def _cuts(problem: LimitedNormProblem) -> Answers:
    """Each maximum flow either meets the demand, or finds a cut that needs more congestion."""
    graph, law, demand = problem.graph, problem.law, problem.balanced
    flow: np.ndarray = np.clip(0.0, law.lower, law.upper)
    potentials: np.ndarray = np.zeros(len(demand))
    congestion = largest(flow / law.scale)
    for _ in range(_MOST_CUTS):
        tight = law.congested(congestion)
        flow, short = problem.route(tight.lower, tight.upper, flow)
        if short is None:
            yield problem.measure_cut(flow, potentials)
            return
        sign = shortfall(graph, tight, demand, short)[0]
        edges, most = crossing(graph, law, short, sign)
        if sign * demand[short].sum() > most.sum():
            problem.check_feasible()
        needed = _congestion(law.scale[edges], most, sign * demand[short].sum())
        congestion, potentials = max(needed, congestion * (1 + 4 * EPSILON)), sign * short


def _congestion(scale: Floats, most: Floats, need: float) -> float:
    """The least t at which the sum of min(t·scale, most) is the need."""
    settled = (scale == np.inf) | (most <= 0)
    need, scale, most = need - most[settled].sum(), scale[~settled], most[~settled]
    if not len(scale):
        return 0.0
    order = np.argsort(most / scale)
    scale, most = scale[order], most[order]
    full, still_open = np.append(0.0, np.cumsum(most[:-1])), np.cumsum(scale[::-1])[::-1]
    return float(min(((need - full) / still_open).max(), most[-1] / scale[-1]))


def at_rest(problem: LimitedProblem) -> Answers:
    """The answer, if it is a flow that costs nothing."""
    if isinstance(problem, CostProblem) and (answer := problem.at_rest()) and answer.gap == 0:
        yield answer
