"""Moves potentials until no edge that has room would gain by them (complementary slackness)."""

import numpy as np

from pflow._combinatorial.potentials import feasible_potentials
from pflow._numeric.arrays import Bools, Floats, Ints
from pflow._numeric.norms import largest
from pflow.linear.network.edges import Network
from pflow.problems.law import Law

Slopes = tuple[Floats, Floats]
"""What a little less flow saves on each edge, and what a little more costs."""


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
    drops = edges.drops(potentials)
    if not ((ahead & (drops > slopes[1])) | (back & (drops < slopes[0]))).any():
        return potentials
    low, high = (np.broadcast_to(slope, len(drops)) for slope in slopes)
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
    ends = Network(part.take(edges.tails), part.take(edges.heads), part.max(initial=0) + 1)
    between, drops = ends.tails != ends.heads, edges.drops(potentials)
    left = slopes[0] - drops, slopes[1] - drops
    shifts = settle(ends, np.zeros(ends.size), ahead & between, back & between, left)
    return potentials + (shifts - shifts[0]).take(part)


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
