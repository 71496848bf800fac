"""Cost scaling, which comes near the least cost far sooner than the simplex method does.

Its flows and potentials are only guesses for that method to finish, so it may cut corners.
"""

from collections.abc import Iterator

import numpy as np

from pflow._combinatorial import refine
from pflow._combinatorial.preflow import Preflow, inflow
from pflow._combinatorial.work import Budget, Transshipment
from pflow._numeric.arrays import Floats
from pflow._runtime.portable import Portable

_SHRINK = 8
_NEAR = 8
"""The simplex method can take over when ε is this many times below a typical reduced cost."""
_CRUMB = 1e-13
"""An excess below this share of all the flow is left where it is."""
_MOST_PHASES = 24
_portable = Portable(refine)


def guesses(problem: Transshipment, budget: Budget) -> Iterator[tuple[Floats, Floats]]:
    """Ever better flows and potentials. There are none if the demand cannot be met."""
    tails, heads, cost, lower, upper, demand = problem
    size, sizes = len(demand), np.abs(cost[cost != 0])
    flow, potentials = np.clip(0.0, lower, upper), np.zeros(size)
    reach = np.abs(inflow(tails, heads, flow, size) - demand).sum()
    rank = min(2 * size, len(cost) * 9 // 10)
    if not (reach and len(sizes)):
        reach = np.abs(np.where(np.isfinite(upper - lower), upper - lower, 0.0)).max()
    if not (reach and len(sizes)):
        return
    low, high = np.quantile(sizes, [0.1, 0.9])
    epsilon, hasty = high / _SHRINK, sizes.max() > _SHRINK * high
    for _ in range(_MOST_PHASES):
        found = _phase(problem, flow, potentials, epsilon, reach, hasty, budget)
        if found is None:
            if not hasty:
                return
            epsilon, hasty = sizes.max() / _SHRINK, False
            continue
        flow, potentials = found
        reach, hasty = 2 * np.abs(flow - np.clip(0.0, lower, upper)).max(), False
        typical = np.partition(np.abs(problem.reduced(potentials)), rank)[rank]
        if epsilon * _NEAR <= max(low, typical):
            yield flow, potentials
        epsilon /= _SHRINK


def _phase(
    problem: Transshipment,
    flow: Floats,
    potentials: Floats,
    epsilon: float,
    reach: float,
    hasty: bool,
    budget: Budget,
) -> tuple[Floats, Floats] | None:
    """An ε-optimal flow within `reach` of this one, and its potentials."""
    tails, heads, _, lower, upper, demand = problem
    size, count = len(demand), len(tails)
    lower, upper = np.maximum(lower, flow - reach), np.minimum(upper, flow + reach)
    reduced = np.rint(problem.reduced(potentials) * (1024 / epsilon)) / 1024
    flow = np.where(reduced > 0, lower, np.where(reduced < 0, upper, flow))
    preflow = Preflow(tails, heads, lower, upper, flow, size)
    graph, excess = preflow.graph, inflow(tails, heads, flow, size) - demand
    cost = np.empty(2 * count)
    cost[graph.place], cost[graph.arcs["mate"][graph.place]] = reduced, -reduced
    phase = refine.Phase(cost, excess, np.zeros(size), np.empty(size, np.uint32))
    lists, crumb = np.empty(4 * size + 8, np.int32), _CRUMB * (np.abs(flow).sum() + reach)
    period, patience = 4 * size + 2 * count, 0 if hasty else 4 * _SHRINK
    while (excess > crumb).any():
        distance = _portable.choose(refine.update, count)(graph, phase, lists, crumb)
        patience -= distance == size
        if distance < 0 or patience < 0:
            return None
        discharge = _portable.choose(refine.discharge, count)
        budget.spend(period + discharge(graph, phase, lists.view(np.uint32), crumb, 2 * period))
    return preflow.flow(), potentials + epsilon * phase.potentials
