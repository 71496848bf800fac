"""Cost scaling, which comes near the least cost far sooner than the simplex method does.

Its flows and potentials are only guesses for that method to finish, so it may cut corners.
"""

import math
from collections.abc import Iterator

import numpy as np

from pflow._combinatorial.costs import refine
from pflow._combinatorial.costs.transshipment import Transshipment
from pflow._combinatorial.preflow import Preflow, inflow
from pflow._combinatorial.work import Budget
from pflow._numeric.arrays import Floats
from pflow._runtime.jit import Kernels

_SHRINK = 8
"""Each phase divides ε by this."""
_MOST_PHASES = 24
_STEP = 4
"""A step here takes as long as this many of the simplex method's."""
_MOST_PASSES = 5000
"""A phase takes a fifth of this on a grid. It takes more on long chains, where pivots are cheap."""
_CRUMB = 1e-13
"""An excess below this share of all the flow is left where it is."""
_kernels = Kernels(refine, work=200, calls=30)


def guesses(problem: Transshipment, budget: Budget) -> Iterator[tuple[Floats, Floats]]:
    """Ever better flows and potentials. There are none if the demand is far from feasible."""
    tails, heads, cost, lower, upper, demand = problem
    sizes, rest = np.abs(cost[cost != 0]), np.clip(0.0, lower, upper)
    flow, potentials = rest, np.zeros(len(demand))
    reach = np.abs(inflow(tails, heads, rest, len(demand)) - demand).sum()
    reach = reach or np.abs(np.nan_to_num([lower, upper], posinf=0.0, neginf=0.0)).max()
    if not (reach and len(sizes)):
        return
    low, high = np.quantile(sizes, [0.1, 0.9])
    per_node = min(2, 0.9 * len(cost) / len(demand))
    # A few dear edges are mostly there not to be used, and then need no phases of their own.
    epsilon, hasty = high / _SHRINK, sizes.max() > _SHRINK * high
    if (
        np.count_nonzero(demand) ** 2 < len(demand)
        and (rest == _saturated(cost, lower, upper, rest)).all()
    ):
        # Little more than shortest paths are wanted, and the first search finds those at any ε.
        epsilon /= _SHRINK
    for _ in range(_MOST_PHASES):
        before = budget.spent
        found = _phase(problem, flow, potentials, epsilon, reach, hasty, budget)
        if found is None:
            if not hasty:
                return
            epsilon, hasty = sizes.max() / _SHRINK, False
            continue
        flow, potentials = found
        reach, hasty = 2 * np.abs(flow - rest).max(), False
        blur = epsilon / max(low, problem.slack(problem.reduced(potentials), per_node))
        if _pivots_are_quicker(problem, flow, blur, (budget.spent - before) / len(cost)):
            yield flow, potentials
        epsilon /= _SHRINK


def _saturated(reduced: Floats, lower: Floats, upper: Floats, flow: Floats) -> Floats:
    return np.where(reduced > 0, lower, np.where(reduced < 0, upper, flow))


def _pivots_are_quicker(problem: Transshipment, flow: Floats, blur: float, passes: float) -> bool:
    """Than another phase like one of this many passes. `blur` is ε over a typical reduced cost.

    On grids, meshes and random graphs the pivots take about 16·blur·√(loose edges) passes.
    """
    loose = np.count_nonzero((problem.lower < flow) & (flow < problem.upper))
    return blur * _SHRINK <= 1 and 16 * blur * math.sqrt(loose) <= passes + 150


def _phase(
    problem: Transshipment,
    flow: Floats,
    potentials: Floats,
    epsilon: float,
    reach: float,
    hasty: bool,
    budget: Budget,
) -> tuple[Floats, Floats] | None:
    """An ε-optimal flow within `reach` of this one, and its potentials.

    None if the demand cannot be met, or that takes too long. If `hasty`, it is too long as soon as
    some excess is further from a lack than the buckets can tell.
    """
    tails, heads, _, lower, upper, demand = problem
    size, count = len(demand), len(tails)
    lower, upper = np.maximum(lower, flow - reach), np.minimum(upper, flow + reach)
    # On a grid of binary fractions, the phase's sums of costs are exact.
    reduced = np.rint(problem.reduced(potentials) / epsilon * 1024) / 1024
    flow = _saturated(reduced, lower, upper, flow)
    preflow = Preflow(tails, heads, lower, upper, flow, size)
    graph, excess = preflow.graph, inflow(tails, heads, flow, size) - demand
    cost = preflow.on_arcs(reduced, -reduced)
    phase = refine.Phase(cost, excess, np.zeros(size), np.empty(size, np.uint32))
    lists, crumb = np.empty(4 * size + 8, np.int32), _CRUMB * (np.abs(flow).sum() + reach)
    period, patience = 4 * size + 2 * count, 0 if hasty else 4 * _SHRINK
    most = budget.spent + _MOST_PASSES * count
    while (excess > crumb).any():
        distance = _kernels.choose(refine.update, count)(graph, phase, lists, crumb)
        patience -= distance == size
        if distance < 0 or patience < 0 or budget.spent > most:
            return None
        discharge = _kernels.choose(refine.discharge, count)
        steps = discharge(graph, phase, lists.view(np.uint32), crumb, 2 * period)
        budget.spend(_STEP * (period + steps))
    return preflow.flow(), potentials + epsilon * phase.potentials
