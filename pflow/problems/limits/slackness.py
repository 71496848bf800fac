"""Moves potentials until no edge that has room would gain by them (complementary slackness)."""

import numpy as np

from pflow._combinatorial.potentials import feasible_potentials
from pflow._numeric.arrays import Bools, Floats, Ints
from pflow._numeric.norms import largest
from pflow._numeric.sums import difference
from pflow.linear.network.edges import Network
from pflow.problems.law import Law

Slopes = tuple[Floats, Floats]
"""What a little less flow saves on each edge, and what a little more costs."""


@np.errstate(invalid="ignore", over="ignore")
def gains(edges: Network, potentials: Floats, slopes: Slopes) -> Slopes:
    """Return each edge's rise in potential less each of its slopes, with the exact sign."""
    rise, error = difference(potentials.take(edges.heads), potentials.take(edges.tails))
    return (rise - slopes[0]) + error, (rise - slopes[1]) + error


def settle(
    edges: Network,
    potentials: Floats,
    ahead: Bools,
    back: Bools,
    slopes: Slopes,
    fixed: Bools | None = None,
) -> Floats:
    """Potentials that rise by at most the second slope on the edges `ahead`, and by at least the
    first on those marked `back`."""
    low, high = (np.broadcast_to(slope, len(edges.tails)) for slope in slopes)
    drops = edges.drops(potentials)
    # A rounded drop that is strictly within a slope is within it exactly.
    chosen = np.flatnonzero((ahead & (drops >= high)) | (back & (drops <= low)))
    among = Network(edges.tails[chosen], edges.heads[chosen], edges.size)
    down, up = gains(among, potentials, (low[chosen], high[chosen]))
    if not ((ahead[chosen] & (up > 0)) | (back[chosen] & (down < 0))).any():
        return potentials
    tails = np.append(edges.tails[ahead], edges.heads[back])
    heads = np.append(edges.heads[ahead], edges.tails[back])
    cost, count = np.append(high[ahead], -low[back]), len(tails)
    return feasible_potentials(
        tails, heads, cost, np.zeros(count), np.full(count, np.inf), potentials, fixed
    )


def align(
    edges: Network, potentials: Floats, part: Ints, ahead: Bools, back: Bools, slopes: Slopes
) -> Floats:
    """`settle` the edges between parts, by shifting whole parts against part 0.

    It always works if those edges have room in one direction at most, and form no cycle.
    """
    between = np.flatnonzero(part.take(edges.tails) != part.take(edges.heads))
    tails, heads = edges.tails[between], edges.heads[between]
    ends = Network(part.take(tails), part.take(heads), part.max(initial=0) + 1)
    drops = potentials.take(heads) - potentials.take(tails)
    left = slopes[0][between] - drops, slopes[1][between] - drops
    first = np.arange(ends.size) == 0
    shifts = settle(ends, np.zeros(ends.size), ahead[between], back[between], left, first)
    return potentials + shifts.take(part)


def nudge(
    edges: Network,
    potentials: Floats,
    law: Law,
    flow: Floats,
    slopes: Slopes,
    chosen: Bools | np.bool_ = np.True_,
    fixed: Bools | None = None,
) -> Floats:
    """Move the potentials by their errors, so that no chosen edge with a far limit gains.

    The least such gain would be multiplied by the limit, which may be infinite.
    """
    for far in 2 * largest(flow), np.finfo(np.float64).max:
        ahead, back = chosen & (law.upper > far), chosen & (law.lower < -far)
        potentials = settle(edges, potentials, ahead, back, slopes, fixed)
    return potentials
