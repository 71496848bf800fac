"""The kernels of `lex`, which do its tasks."""

import math
from typing import Any, NamedTuple

import numpy as np

from pflow._lipschitz.heap import pop, push
from pflow._numeric.arrays import EPSILON, Bools, Floats, Ints

FIXED = -1
_SAMPLES = 3
_BISECT_FROM = 300
_FAR = 1.3
"""While the ceiling is this many times a large task's slope, it goes on down with no search."""
_DESCENT = 0.6

TASK = np.dtype(
    [("slope", "f8"), ("ceiling", "f8"), ("begin", "i4"), ("end", "i4"), ("fixed", "i8")]
)
"""The nodes order[begin:end]. No path there is steeper than `ceiling`, which is 0 if unknown.
`fixed` counts the fixed nodes at the time of their last try."""
REACH = np.dtype(
    [
        ("height", "f8"),
        ("distance", "f8"),
        ("rounding", "f8"),
        ("source", "f8"),
        ("previous", "i4"),
        ("edge", "i4"),
    ]
)
"""An envelope at one node, the fixed value that it comes from, and the last step on the way."""
STATE = np.dtype([("tasks", "i8"), ("stamp", "i8"), ("fixed", "i8"), ("stalls", "i8")])


class Search(NamedTuple):
    """All that the search keeps between calls.

    Attributes:
        starts, arcs: Each edge in both directions, sorted by the node that it leaves.
        noise: How much of each value may be rounding.
        mark: `FIXED`, or the stamp of the last set that held the node.
        rim: Marks the nodes that have a fixed neighbour.
        upper, lower: The envelopes. The lower one is kept as the upper one of −v.
    """

    starts: Ints
    arcs: np.ndarray
    values: Floats
    noise: Floats
    mark: Ints
    rim: Bools
    order: Ints
    queue: Ints
    upper: np.ndarray
    lower: np.ndarray
    heap: np.ndarray
    state: np.ndarray


def work(search: Search, tasks: np.ndarray, random: Floats, budget: int) -> None:
    """Do tasks from the top of the stack, while it has room for the ones that they add."""
    state = search.state[0]
    while 0 < state.tasks <= len(tasks) - 2 * len(search.order) and budget > 0:
        state.tasks -= 1
        task = tasks[state.tasks]
        slope, begin, end = task.slope, task.begin, task.end
        budget -= end - begin
        # After a try that fixed nothing, allow for more rounding, and bisect no more.
        if task.fixed >= 0:
            state.stalls = state.stalls + 1 if task.fixed == state.fixed else 0
        state.stamp += 2
        nodes = search.order[begin:end]
        count, low, high = _gather_free(search, nodes, slope)
        if not count:
            continue
        end = begin + count
        if task.fixed >= 0 and not state.stalls and _bisects(count, slope, task.ceiling, _FAR):
            _descend(search, tasks, begin, end, slope, task.ceiling)
            continue
        noise = 8 * EPSILON * 2.0**state.stalls * max(high, -low)
        _envelope(search, nodes[:count], slope, 1.0, high + 2 * noise)
        _envelope(search, nodes[:count], slope, -1.0, 2 * noise)
        _split(search, tasks, begin, end, slope, task.ceiling, noise, random)


def _gather_free(search: Search, nodes: Ints, slope: float) -> tuple[int, float, float]:
    """Stamp the free nodes, move them to the front, and start the envelopes from their neighbours.

    Also finds the least and the greatest of those values.
    """
    starts, arcs, mark, stamp = search.starts, search.arcs, search.mark, search.state[0].stamp
    count, low, high = 0, math.inf, -math.inf
    for i in range(len(nodes)):
        node = nodes[i]
        if mark[node] != FIXED:
            mark[node] = stamp
            nodes[i], nodes[count] = nodes[count], node
            count += 1
            upper, lower = search.upper[node], search.lower[node]
            upper.height = lower.height = math.inf
            for a in range(starts[node], starts[node + 1] if search.rim[node] else 0):
                if mark[arcs[a].head] == FIXED:
                    value = search.values[arcs[a].head]
                    low, high = value if value < low else low, value if value > high else high
                    _offer(upper, arcs[a], value, slope)
                    _offer(lower, arcs[a], -value, slope)
    return count, low, high


def _offer(here: Any, arc: Any, source: float, slope: float) -> None:
    if source + slope * arc.length < here.height:
        here.height, here.source = source + slope * arc.length, source
        here.distance, here.rounding = arc.length, 0.0
        here.previous, here.edge = arc.head, arc.edge


def _envelope(search: Search, nodes: Ints, slope: float, sign: float, cutoff: float) -> None:
    """Dijkstra's algorithm for the upper envelope of sign·v.

    It goes up to the cutoff, or for the lower envelope as far as the excess is over −cutoff.
    """
    starts, arcs, mark, heap = search.starts, search.arcs, search.mark, search.heap
    upper, reach = search.upper, search.upper if sign > 0 else search.lower
    stamp, size = search.state[0].stamp, 0
    for node in nodes:
        if reach[node].height <= (cutoff if sign > 0 else cutoff - upper[node].height):
            size = push(heap, size, reach[node].height, node)
    while size:
        height, node = heap[0].key, heap[0].node
        size = pop(heap, size)
        here = reach[node]
        if height > here.height:
            continue
        for a in range(starts[node], starts[node + 1]):
            arc = arcs[a]
            if mark[arc.head] != stamp:
                continue
            # Compensated, so that every node of a long path finds the same length for it.
            step, there = arc.length + here.rounding, reach[arc.head]
            distance = here.distance + step
            further = here.source + slope * distance
            further = height if height > further else further
            if further < there.height and further <= (
                cutoff if sign > 0 else cutoff - upper[arc.head].height
            ):
                there.height, there.source, there.distance = further, here.source, distance
                there.rounding = step - (distance - here.distance)
                there.previous, there.edge = node, arc.edge
                size = push(heap, size, further, arc.head)


def _excess(search: Search, node: int) -> float:
    return -search.lower[node].height - search.upper[node].height


def _slope_through(search: Search, node: int) -> float:
    """The slope of the path that the envelopes trace through a node."""
    upper, lower = search.upper[node], search.lower[node]
    return (-lower.source - upper.source) / (lower.distance + upper.distance)


def _split(
    search: Search,
    tasks: np.ndarray,
    begin: int,
    end: int,
    slope: float,
    ceiling: float,
    noise: float,
    random: Floats,
) -> None:
    """Sort the nodes into components of excess about 0 or more, and fix or queue each."""
    state, queue = search.state[0], search.queue
    front, back = begin, end
    for node in search.order[begin:end]:
        if not _excess(search, node) >= -2 * noise:
            search.mark[node] = 0
            back -= 1
            queue[back] = node
    for node in search.order[begin:end]:
        if search.mark[node] == state.stamp:
            first, front = front, _flood(search, node, front)
            steeper = _steeper_slope(search, queue[first:front], noise, random)
            if steeper > slope:
                if _bisects(front - first, slope, ceiling, 1.01) and not state.stalls:
                    steeper = _between(slope, ceiling)
                _add(tasks, state, slope, steeper, first, front, state.fixed)
                _add(tasks, state, steeper, ceiling, first, front, -1)
            else:
                _fix(search, queue[first:front], noise)
    for i in range(begin, end):
        search.order[i] = queue[i]


def _bisects(count: int, slope: float, ceiling: float, ratio: float) -> bool:
    return count >= _BISECT_FROM and ceiling > ratio * slope


def _between(slope: float, ceiling: float) -> float:
    return max((slope + ceiling) / 2, _DESCENT * ceiling)


def _descend(
    search: Search, tasks: np.ndarray, begin: int, end: int, slope: float, ceiling: float
) -> None:
    """Queue each component, the large ones for a steeper slope first, with no search to say so."""
    state, front = search.state[0], begin
    for node in search.order[begin:end]:
        if search.mark[node] == state.stamp:
            first, front = front, _flood(search, node, front)
            if front - first < _BISECT_FROM:
                _add(tasks, state, slope, ceiling, first, front, -1)
            else:
                _add(tasks, state, slope, _between(slope, ceiling), first, front, state.fixed)
                _add(tasks, state, _between(slope, ceiling), ceiling, first, front, -1)
    for i in range(begin, end):
        search.order[i] = search.queue[i]


def _add(
    tasks: np.ndarray, state: Any, slope: float, ceiling: float, begin: int, end: int, fixed: int
) -> None:
    task = tasks[state.tasks]
    task.slope, task.ceiling = slope, ceiling
    task.begin, task.end, task.fixed = begin, end, fixed
    state.tasks += 1


def _flood(search: Search, start: int, at: int) -> int:
    """Write the component of a stamped node into the queue from `at`, and say where it ends."""
    stamp, queue, mark = search.state[0].stamp, search.queue, search.mark
    queue[at], mark[start], end = start, stamp + 1, at + 1
    while at < end:
        for a in range(search.starts[queue[at]], search.starts[queue[at] + 1]):
            head = search.arcs[a].head
            if mark[head] == stamp:
                queue[end], mark[head] = head, stamp + 1
                end += 1
        at += 1
    return end


def _steeper_slope(search: Search, nodes: Ints, noise: float, random: Floats) -> float:
    """The steepest of the paths through some nodes of real excess, or 0 if none has.

    A small set gives a few at random, and a large one all.
    """
    steepest, stamp = 0.0, search.state[0].stamp
    for sample in range(_SAMPLES):
        node = nodes[int(random[(stamp * _SAMPLES + sample) % len(random)] * len(nodes))]
        if _excess(search, node) > noise:
            steepest = max(steepest, _slope_through(search, node))
    if steepest == 0 or len(nodes) >= _BISECT_FROM:
        for node in nodes:
            if _excess(search, node) > noise:
                steepest = max(steepest, _slope_through(search, node))
    return steepest


def _fix(search: Search, nodes: Ints, noise: float) -> None:
    """Give each node on a steepest path its place on that path."""
    for node in nodes:
        if _excess(search, node) >= -noise:
            upper = search.upper[node]
            search.values[node] = upper.source + _slope_through(search, node) * upper.distance
            search.mark[node], search.noise[node] = FIXED, noise
            search.state[0].fixed += 1
            for a in range(search.starts[node], search.starts[node + 1]):
                search.rim[search.arcs[a].head] = True


def trace(
    reach: np.ndarray, free: Bools, heads: Ints, node: int, sign: float, flow: Floats
) -> None:
    """Add a flow of this sign from the given value that an envelope leads back to."""
    for _ in range(len(free)):
        if not free[node]:
            return
        flow[reach[node].edge] += sign if heads[reach[node].edge] == node else -sign
        node = reach[node].previous
