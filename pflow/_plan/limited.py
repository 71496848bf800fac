"""The algorithms for a problem with limits, each as the points of a run."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from pflow._combinatorial.costs.min_cost import min_cost
from pflow._combinatorial.proofs import ShortSetError, UnlimitedWalkError
from pflow._numeric.arrays import EPSILON, Floats
from pflow._numeric.norms import largest
from pflow.algorithms.interior.method import least_cost, least_norm_within
from pflow.problems.base import Certified
from pflow.problems.graph import Solution
from pflow.problems.limits.costs import CostProblem, LinearArcs
from pflow.problems.limits.norms import LimitedNormProblem
from pflow.problems.limits.problem import LimitedProblem
from pflow.problems.limits.proofs import crossing, infeasible, shortfall
from pflow.problems.limits.trial import Trial
from pflow.problems.limits.units import InUnits

Answers = Iterator[Certified[Solution]]

_MOST_CUTS = 40


def interior(problem: LimitedProblem, careful: bool = False) -> Iterator[Trial]:
    """`careful` spends some maximum flows on a start of the right size."""
    norm = isinstance(problem, LimitedNormProblem)
    method = least_norm_within if norm else least_cost
    units = InUnits(problem, problem.inner_law, costs=not norm)
    balanced = problem.balanced_flow() / units.flow if careful else None
    for z, y in method(units, units.law, balanced):
        yield problem.trial(*units.restore(z, y))


def simplex(problem: LimitedProblem) -> Answers | str:
    """The least linear cost, or the least 1-norm."""
    if isinstance(problem, CostProblem):
        return _simplex(problem) if problem.law.linear else "some edges have a resistance"
    return _simplex(problem) if problem.law.p == 1 else "it finds flows at p = 1"


def _simplex(problem: LimitedProblem) -> Answers:
    (network, number), count = problem.merged, len(problem.graph.tails)
    costs = problem if isinstance(problem, CostProblem) else None
    law = costs.grounded_law if costs else replace(problem.law, toll=1 / problem.law.scale)
    arcs, demand = LinearArcs.of(law), problem.balanced
    demand = np.append(demand[~problem.fixed], -demand[problem.reached].sum())
    ends = arcs.pick(network.tails), arcs.pick(network.heads)
    try:
        found = min_cost(*ends, arcs.cost, arcs.lower, arcs.upper, demand)
    except ShortSetError as short:
        nodes = short.nodes.take(number)
        nodes = problem.reached & ~nodes if short.nodes[-1] else nodes
        raise infeasible(problem.graph, problem.law, problem.demand, nodes) from None
    except UnlimitedWalkError as cycle:
        assert costs is not None
        raise costs.unbounded(np.arange(count), arcs, cycle.walk) from None
    flow = found[0][:count]
    flow[arcs.twice] += found[0][count:]
    yield problem.measure(flow, costs.unmerged(found[1]) if costs else found[1].take(number))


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
