"""From a flow and potentials that are nearly optimal to a start for the simplex method."""

import numpy as np

from pflow._combinatorial.proofs import ShortSetError
from pflow._combinatorial.routing import route
from pflow._combinatorial.work import Transshipment
from pflow._numeric.arrays import Floats

_TIERS = (1e-6, 1e-4, 1e-2, 1.0)
"""Edges are let in to mend the flow by their reduced costs, as shares of a typical cost."""
_HALFWAY = 0.381966
"""Where potentials round up. Halves and other simple fractions are far from it."""


def whole_potentials(potentials: Floats) -> Floats:
    """Whole numbers that keep every bound by a whole cost on their differences."""
    return np.floor(potentials - potentials[0] + _HALFWAY)


def purified(problem: Transshipment, flow: Floats, potentials: Floats) -> Floats:
    """A feasible flow near this one, at its limits wherever the reduced costs speak for that."""
    tails, heads, cost, lower, upper, demand = problem
    reduced = problem.reduced(potentials) / _typical(cost)
    limit = np.where(reduced > 0, lower, upper)
    near = np.abs(flow - limit) < np.abs(reduced) * max(_typical(flow), _typical(demand))
    flow = np.where(near, limit, flow)
    if problem.whole_flows():
        flow = np.rint(flow)
    distance, before = np.where(near, np.abs(reduced), 0.0), 0
    for tier in _TIERS:
        free = distance <= tier
        if before < (count := np.count_nonzero(free)) < len(free):
            limits = np.where(free, lower, flow), np.where(free, upper, flow)
            flow, short = route(tails, heads, *limits, demand, flow)
            if short is None:
                return flow
        before = int(count)
    return feasible(problem, flow)


def feasible(problem: Transshipment, start: Floats | None) -> Floats:
    """Any flow that meets the demand."""
    tails, heads, _, lower, upper, demand = problem
    flow, short = route(tails, heads, lower, upper, demand, start)
    if short is not None:
        raise ShortSetError(short)
    return flow


def _typical(values: Floats) -> float:
    sizes = np.abs(values[values != 0])
    return float(np.median(sizes)) if len(sizes) else 1.0
