"""The pivots of the network simplex method, as kernels.

They keep the tree strongly feasible, so that no basis comes twice. The tree holds rooms and not
flows: a difference of two doubles is 0 only if they are equal, so rounding cannot spoil that.
"""

import numpy as np

from pflow._combinatorial.costs.basis import AT_LOWER, AT_UPPER, BETWEEN, IDLE, Basis, SimplexEdges
from pflow._numeric.arrays import Floats, Ints


def work(
    basis: Basis,
    edges: SimplexEdges,
    noise: Floats,
    cursor: Ints,
    block: int,
    tidy: bool,
    budget: int,
) -> int:
    """Pivot for about `budget` steps, and return how many it took.

    The edge that enters is the best of the next block, if it gains more than the `noise` at its
    ends. To `tidy` is instead to move each edge between its limits towards 0, for a vertex.
    `cursor` holds the next edge, and how many in a row had nothing to gain.
    """
    tails, heads, cost, lower, upper, flow, state = edges
    parent, edge, up, down, depth, after, before, potentials = basis
    count, at, quiet, spent = len(tails), cursor[0], cursor[1], 0
    while quiet < count and spent < budget:
        stop, best, entering = min(at + block, count), 0.0, -1
        for each in range(max(at, 0), stop):
            gain = potentials[heads[each]] - potentials[tails[each]] - cost[each]
            gain = abs(gain) if state[each] == BETWEEN else state[each] * gain
            if gain > best and gain > noise[tails[each]] + noise[heads[each]]:
                best, entering = gain, each
        spent, quiet = spent + stop - at, quiet + stop - at
        if tidy:
            entering = at if state[at] == BETWEEN and flow[at] != 0 else -1
        at = stop if stop < count else 0
        if entering < 0:
            continue

        # More will flow from `first` to `second`, up to the apex, and down to `first`.
        first, second = tails[entering], heads[entering]
        shift = potentials[second] - potentials[first] - cost[entering]
        low, high, now = lower[entering], upper[entering], flow[entering]
        rising, goal = shift > 0, high if shift > 0 else low
        if best == 0:
            goal = min(max(0.0, low), high)
            rising = goal > now
        if not rising:
            first, second, shift, low, high, now = second, first, -shift, -high, -low, -now
        amount = (goal if rising else -goal) - now

        # Of the edges that fill first, the last from the apex leaves.
        falling, climbing = first, second
        least_down = least_up = np.inf
        leaves_down = leaves_up = first
        while falling != climbing:
            spent += 4
            if depth[falling] > depth[climbing]:
                if down[falling] < least_down:
                    least_down, leaves_down = down[falling], falling
                falling = parent[falling]
            else:
                if up[climbing] <= least_up:
                    least_up, leaves_up = up[climbing], climbing
                climbing = parent[climbing]
        upward = least_up <= min(amount, least_down)
        stays_out = not upward and amount <= least_down
        amount = min(amount, least_down, least_up)
        if amount == np.inf:
            # Cycles that truly have no least cost were ruled out. This one gains by rounding.
            state[entering] = IDLE
            continue
        if not tidy:
            quiet = 0
        if amount > 0:
            node = first
            while node != falling:
                up[node], down[node], node = up[node] + amount, down[node] - amount, parent[node]
            node = second
            while node != falling:
                up[node], down[node], node = up[node] - amount, down[node] + amount, parent[node]
        if stays_out:
            flow[entering], side = goal, AT_LOWER if goal == lower[entering] else BETWEEN
            state[entering] = AT_UPPER if goal == upper[entering] else side
            continue

        top, node, above = (leaves_up, second, first) if upward else (leaves_down, first, second)
        leaving = edge[top]
        if leaving >= 0:
            full = (tails[leaving] == top) == upward
            flow[leaving] = upper[leaving] if full else lower[leaving]
            state[leaving] = AT_UPPER if full else AT_LOWER
        state[entering] = IDLE
        ahead, behind = high - now - amount, now - low + amount
        room_up, room_down = (behind, ahead) if upward else (ahead, behind)
        shift = -shift if upward else shift

        # Hang the nodes under `top` from `above`. The path from `node` to `top` turns over,
        # and each node on it comes with what was before and after its old child.
        anchor, start, gap, link = above, node, before[top], entering
        last = beyond = node
        while True:
            old, lift = depth[node], depth[above] + 1 - depth[node]
            following = after[node]
            if node != start:
                after[last], before[node] = node, last
            depth[node], last = old + lift, node
            potentials[node] += shift
            if node != start:
                while following != above:
                    depth[following] += lift
                    potentials[following] += shift
                    last, following = following, after[following]
                    spent += 3
                following = beyond
                if depth[following] > old:
                    after[last], before[following] = following, last
            while depth[following] > old:
                depth[following] += lift
                potentials[following] += shift
                last, following = following, after[following]
                spent += 3
            beyond, further = following, parent[node]
            parent[node], edge[node], link = above, link, edge[node]
            up[node], down[node], room_up, room_down = room_up, room_down, down[node], up[node]
            if node == top:
                break
            above, node = node, further
        after[gap], before[beyond] = beyond, gap
        after[last], before[after[anchor]] = after[anchor], last
        after[anchor], before[start] = start, anchor
    cursor[0], cursor[1] = at, quiet
    return spent
