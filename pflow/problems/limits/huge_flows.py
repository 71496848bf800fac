"""A presolve step that takes a huge flow on edges that cost nothing out of a problem.

A supply of 1e15 that mostly runs into a free overflow has a rounding error that can outweigh the
flows that matter. Solving for the change from that flow leaves only numbers of their size.
"""

from dataclasses import replace

import numpy as np

from pflow._combinatorial.conservation import imbalance
from pflow._combinatorial.potentials import busiest_nodes
from pflow._combinatorial.routing import route
from pflow._numeric.arrays import Floats
from pflow._numeric.norms import largest
from pflow._numeric.sums import sums_by_label
from pflow.errors import InfeasibleError
from pflow.problems.balance import IMBALANCE
from pflow.problems.limits.problem import LimitedProblem

HUGE = 1e5
"""If a flow is this many times the others, its nodes may miss their demands by 1e-8 of those."""


def without_huge_flow(problem: LimitedProblem) -> tuple[LimitedProblem, Floats] | None:
    """Return the problem of the change from a huge free flow, and that flow, if there is one."""
    law, edges, free = problem.law, problem.edges, np.flatnonzero(problem.costless)
    if not len(free):
        return None
    tails, heads, base = edges.tails[free], edges.heads[free], np.zeros(len(edges.tails))
    # Only a component whose demands need a fixed node may send this flow to one.
    outlets = problem.fixed & problem.supplied
    limits = law.lower[free], law.upper[free]
    base[free], short = route(tails, heads, *limits, problem.balanced, outlets=outlets)
    rest = -imbalance(tails, heads, base[free], problem.balanced).excess * ~problem.fixed
    if short is None or not largest(base) > HUGE * largest(rest):
        return None
    # What the rounding of the huge demands leaves of the balance goes to the node that can bear it.
    busiest = busiest_nodes(problem.component, np.abs(problem.balanced) + edges.throughput(base))
    totals, sizes = sums_by_label(len(rest), (busiest, rest * ~problem.reached))
    rest -= np.where(np.abs(totals) > IMBALANCE * sizes, totals, 0.0)
    try:
        changes = problem.like(replace(law, lower=law.lower - base, upper=law.upper - base), rest)
        changes.check_feasible()
    except InfeasibleError:
        # The problem itself either is feasible to rounding, or has a proof in the user's numbers.
        return None
    return changes, base
