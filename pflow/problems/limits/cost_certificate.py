"""The bounds on the least cost that a flow and potentials prove, and the gap between them.

For a flow f within its limits, and potentials x that keep the fixed values,

    objective − bound  =  Σ over the edges of (value(f) + conjugate(Δx) − Δx·f)
                        + Σ over the free nodes of x·(inflow − demand).

Each term of the first sum is a Fenchel–Young gap, which is never negative, and the second sum is
rounding error. Adding up these terms keeps the digits that the difference of the bounds would lose.
"""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from pflow._combinatorial.conservation import MOST_DUST, TOLERANCE, imbalance
from pflow._numeric.arrays import EPSILON, Floats
from pflow._numeric.norms import blocks, dot, largest
from pflow._numeric.sums import sums_by_label
from pflow.linear.network.edges import Network
from pflow.problems.base import GAP_FLOOR, Certified, Vectors
from pflow.problems.graph import Solution
from pflow.problems.law import Law
from pflow.problems.limits.problem import LimitedProblem
from pflow.problems.limits.slackness import gains

ROUNDING = 4 * EPSILON
"""An edge gains nothing by a drop within this share of its cost and of its ends' potentials."""
_TINY = float(np.finfo(np.float64).tiny)
_FAR_APART = 1e6
"""A number this many times another has a rounding error that can show in the other's gap."""


@dataclass(frozen=True)
class CertifiedCost(Certified[Vectors]):
    """`norm` is the objective, which may be 0 or negative. `floor` is 0 if it has underflowed.

    Attributes:
        excess: The distance between the bounds.
        size: What the gap is a share of: the edges' costs without their signs, or the fixed nodes'
            `payments` if they are more.
    """

    excess: float = 0.0
    size: float = 0.0
    quantity: ClassVar[str] = "cost"

    @property
    def gap(self) -> float:
        if not self.size > 0:
            return 0.0 if self.excess == 0 and self.floor else 1.0
        return max(self.excess / self.size, GAP_FLOOR) if self.excess < self.size else 1.0

    def reported(self) -> tuple[float, float, float]:
        return self.norm, min(self.lower_bound, self.norm), self.gap


def payments(problem: LimitedProblem, inflow: Floats) -> tuple[Floats, Floats]:
    """Return what the fixed nodes pay for their inflows, and each component's reference potential.

    A node pays its potential less the reference, which is the median of the component's fixed
    potentials, weighted by the sizes of their inflows. So a node with no inflow has no say, and
    neither has a constant that is added to all of them.
    """
    component, values = problem.component, problem.values
    nodes = np.flatnonzero(problem.fixed & (inflow != 0))
    nodes = nodes[np.lexsort((values[nodes], component[nodes]))]
    labels, rank = np.unique(component[nodes], return_inverse=True)
    weights = np.abs(inflow[nodes])
    # Each component's shares add up to 1, so the median of the k-th is at k + 1/2.
    shares = np.cumsum(weights / np.bincount(rank, weights).take(rank))
    middle = np.searchsorted(shares, np.arange(len(labels)) + 0.5).clip(max=len(nodes) - 1)
    medians = np.zeros(component.max(initial=-1) + 1)
    medians[labels] = values[nodes[middle]]
    return (values[nodes] - medians[component[nodes]]) * inflow[nodes], medians


def measure_cost(
    problem: LimitedProblem, flow: Floats, potentials: Floats
) -> CertifiedCost[Solution]:
    """Take both bounds from the two vectors alone."""
    law, edges, fixed, component = problem.law, problem.edges, problem.fixed, problem.component
    excesses = imbalance(edges.tails, edges.heads, flow, problem.demand).excess
    paid, medians = payments(problem, excesses)
    size = float(max(law.size(flow).sum(), np.abs(paid).sum()))
    underflow = size < _TINY and flow[~problem.costless & (law.lower < law.upper)].any()
    taken, traded = sums_by_label(len(medians), (component[fixed], excesses[fixed]))
    sent = -problem.demand_totals[0]
    # If the fixed nodes take what the others send but for their own rounding, then they count as
    # taking just that, and a common height of the potentials costs no digits.
    agree = np.abs(taken - sent) <= TOLERANCE * traded
    at_medians = dot(medians, np.where(agree, sent, taken))
    objective = float(law.value(flow).sum() - paid.sum() - at_medians)
    heights = np.where(fixed, 0.0, potentials - (medians * agree).take(component))
    greatest = largest(flow) if size else None
    on_edges = excess = 0.0
    # Most arcs of a sparse flow are empty, and would lose by any flow.
    losing = (flow == 0) & (law.lower == 0) & (edges.drops(potentials) < law.cost)
    counting = np.flatnonzero(~losing)
    for part in (counting[each] for each in blocks(len(counting))):
        block = Network(edges.tails[part], edges.heads[part], edges.size)
        proved, counted = _edge_gaps(law[part], block, flow[part], potentials, greatest)
        on_edges, excess = on_edges + proved, excess + counted
    on_nodes = dot(heights, excesses)
    excess += abs(on_nodes)
    if _is_rounding(problem, flow, potentials, size):
        size = excess = 0.0
    return CertifiedCost(
        Solution(flow + 0.0, potentials + 0.0),
        objective,
        objective - on_edges - on_nodes,
        floor=0.0 if underflow else _TINY,
        cause=_cause(problem, flow, potentials),
        excess=excess,
        size=size,
    )


def _edge_gaps(
    law: Law, edges: Network, flow: Floats, potentials: Floats, greatest: float | None
) -> tuple[float, float]:
    """Return the sum of the Fenchel–Young gaps as the bound counts it, and as the gap does.

    They differ on the edges that gain by the rounding of the potentials alone. With no limit, such
    an edge would make the bound infinite. The bound leaves it out, and the gap counts it as if it
    carried the `greatest` flow. That is None if the flow costs nothing, and then the gap leaves out
    all such edges.
    """
    down, up = gains(edges, potentials, (law.cost - law.toll, law.cost + law.toll))
    gaps = law.fenchel_young_gap(flow, down, up)
    tied = np.flatnonzero(gaps != 0 if greatest is None else gaps == np.inf)
    numbers = potentials[edges.tails[tied]], potentials[edges.heads[tied]], law[tied].cost
    gain = np.abs(np.maximum(up[tied], -down[tied]))
    slight = gain <= ROUNDING * sum(map(np.abs, numbers))
    tied, counted = tied[slight], np.abs(gaps)
    counted[tied] = gain[slight] * (greatest or 0.0)
    gaps[tied[gaps[tied] == np.inf]] = 0.0
    return float(gaps.sum()), float(counted.sum())


def _is_rounding(problem: LimitedProblem, flow: Floats, potentials: Floats, size: float) -> bool:
    """Whether the least cost is 0 to within the rounding of the demands.

    That is so between two histograms that are equal but for rounding. No flow may earn anything,
    and this one must pay only for amounts that are rounding errors.
    """
    law, rounding = problem.law, np.minimum(TOLERANCE * np.abs(problem.demand), MOST_DUST)
    if problem.fixed.any() or size > dot(np.abs(potentials), rounding):
        return False
    return not law.can_earn and largest(flow[law.size(flow) > 0]) <= largest(rounding)


def _cause(problem: LimitedProblem, flow: Floats, potentials: Floats) -> str:
    """Name what keeps doubles from proving a small gap, if the user can change it."""
    huge = _FAR_APART * largest(flow)
    law = problem.law[np.flatnonzero((problem.law.lower < -huge) & (problem.law.upper > huge))]
    finite = np.isfinite(law.lower) | np.isfinite(law.upper)
    if (finite & (law.scale == np.inf) & (law.toll == 0)).any():
        return "huge limits multiply the potentials' rounding; give inf for no limit"
    if problem.fixed.any():
        busy = potentials[problem.reached & (problem.edges.throughput(flow) > 0)]
        if len(busy) and np.abs(busy).min() > _FAR_APART * np.ptp(busy):
            return "the fixed potentials are too far from 0 for doubles; take a constant off them"
    sizes = np.abs(problem.demand[problem.demand != 0])
    if len(sizes) and sizes.max() > _FAR_APART * np.median(sizes):
        return "the rounding of a huge demand hides the others; a fixed node supplies without limit"
    return ""
