"""The linear minimum-cost flow, exactly.

Potentials rise along the flow, by an edge's cost where it is between its limits.
"""

import numpy as np

from pflow._combinatorial.crossover import feasible, purified, whole_potentials
from pflow._combinatorial.potentials import centred, feasible_potentials, negative_cycle
from pflow._combinatorial.preflow import doubles, indices, inflow
from pflow._combinatorial.proofs import UnlimitedWalkError
from pflow._combinatorial.scaling import guesses
from pflow._combinatorial.simplex import simplex
from pflow._combinatorial.work import Budget, BudgetSpentError, Transshipment, whole
from pflow._numeric.arrays import EPSILON, Floats, Ints

_SCALE_FROM = 10_000
"""With fewer edges the simplex method alone is as quick."""
_TRIAL = 500
"""It may always spend this many passes over the edges on a guess from cost scaling."""
_ROUNDS = 6
"""Each round of the simplex method gains 12 digits. Most problems need one, and few need three."""


def min_cost(
    tails: Ints,
    heads: Ints,
    cost: Floats,
    lower: Floats,
    upper: Floats,
    demand: Floats,
    *,
    potentials: Floats | None = None,
    flow: Floats | None = None,
    budget: float | None = None,
) -> tuple[Floats, Floats] | None:
    """A flow of least cost, and potentials that prove it.

    The flow is a vertex, if 0 counts as a limit of the edges that run both ways. It is whole if
    the limits and demands are, and the potentials are whole if the costs are.

    Args:
        tails: Where each edge starts.
        heads: Where each edge ends.
        cost: Of a unit from tail to head.
        lower: The least flow, which may be −∞.
        upper: The greatest flow, which may be ∞.
        demand: The net inflow at each node.
        potentials: A guess, such as an interior-point method's.
        flow: A guess, which need not be feasible.
        budget: Give up, and return None, after the work of this many passes over the edges.

    Raises:
        ShortSetError: No flow meets the demand.
        UnlimitedWalkError: Some flow does, and a cycle lowers its cost without end.
    """
    numbers = map(doubles, (cost, lower, upper, demand))
    problem = Transshipment(indices(tails), indices(heads), *numbers)
    if not len(demand):
        return np.zeros(0), np.zeros(0)
    if cycle := negative_cycle(*problem[:5], len(demand)):
        feasible(problem, None)
        raise UnlimitedWalkError(cycle)
    steps = Budget(np.inf if budget is None else budget * len(tails))
    try:
        if flow is None and potentials is None:
            flow, potentials = _from_nothing(problem, steps)
        else:
            flow, potentials = _from_guess(problem, flow, potentials, steps)
    except BudgetSpentError:
        return None
    return flow, potentials if whole(problem.cost) else feasible_potentials(
        *problem[:5], potentials
    )


def _from_nothing(problem: Transshipment, budget: Budget) -> tuple[Floats, Floats]:
    """Scale the costs until the simplex method can finish in about as much work again."""
    count, flow, potentials = len(problem.cost), None, np.zeros(len(problem.demand))
    if count >= _SCALE_FROM:
        scaling = Budget(within=budget)
        for flow, potentials in guesses(problem, scaling):
            feasible(problem, flow)
            trial = Budget(scaling.spent + _TRIAL * count, within=budget)
            try:
                return _finish(problem, flow, potentials, trial)
            except BudgetSpentError:
                budget.spend(0)
    return _finish(problem, feasible(problem, flow), potentials, budget)


def _from_guess(
    problem: Transshipment, flow: Floats | None, potentials: Floats | None, budget: Budget
) -> tuple[Floats, Floats]:
    flow = np.clip(_guess(flow, len(problem.cost)), problem.lower, problem.upper)
    potentials = _guess(potentials, len(problem.demand))
    return _finish(problem, purified(problem, flow, potentials), potentials, budget)


def _guess(values: Floats | None, count: int) -> Floats:
    return np.zeros(count) if values is None else np.where(np.isfinite(values), values, 0.0)


def _finish(
    problem: Transshipment, flow: Floats, potentials: Floats, budget: Budget
) -> tuple[Floats, Floats]:
    """Pivot to the optimum, and again if large numbers on the way have left their rounding."""
    worst = np.inf
    if whole(problem.cost):
        potentials = whole_potentials(potentials)
    for turn in range(_ROUNDS):
        flow, potentials = simplex(problem, flow, potentials, budget, rough=turn == 0)
        potentials = centred(problem, flow, potentials)
        if not _conserved(problem, flow):
            flow = feasible(problem, flow)
            continue
        worst, before = _violation(problem, flow, potentials), worst
        if not 0 < worst < before / 2:
            break
    return flow, potentials


def _conserved(problem: Transshipment, flow: Floats) -> bool:
    tails, heads, *_, demand = problem
    missing = np.abs(inflow(tails, heads, flow, len(demand)) - demand).sum()
    total = np.abs(flow[tails != heads]).sum()
    return bool(
        missing <= (0 if total < 2**53 and problem.whole_flows() else 256 * EPSILON * total)
    )


def _violation(problem: Transshipment, flow: Floats, potentials: Floats) -> float:
    """The most that a unit on one edge would gain, where that is beyond rounding."""
    reduced, sizes = problem.reduced(potentials), 4 * EPSILON * np.abs(potentials)
    noise = sizes.take(problem.tails) + sizes.take(problem.heads)
    if whole(problem.cost) and sizes.max() < 2:
        noise[:] = 0.0
    movable = np.where(reduced > 0, flow > problem.lower, flow < problem.upper)
    return float(np.abs(reduced[movable & (np.abs(reduced) > noise)]).max(initial=0.0))
