"""The lex-minimiser: the extension whose slopes, steepest first, are least in dictionary order.

It comes from filling in the steepest path between two fixed nodes linearly, and repeating
(Kyng, Rao, Sachdeva and Spielman, Algorithms for Lipschitz Learning on Graphs, 2015). For a
slope α, two runs of Dijkstra's algorithm give the envelopes of the fixed values v:

    upper(x) = min v(t) + α·distance(x, t)        lower(x) = max v(t) − α·distance(x, t)

A path at least as steep as α passes through x just when the excess lower(x) − upper(x) is 0 or
more. The components of such nodes can be solved apart. A task is a set of nodes and a slope,
and fixes every path in the set that is at least that steep:

- A component whose excess is 0 throughout holds steepest paths only, and is fixed at once.
- Any other is solved first for a steeper slope, and then for α again.

The paper finds the steeper slope with more searches, from random nodes. Here it is the slope of
the path that the two envelopes already trace through a random node, which costs nothing. In a
large set that is a poor guess, and a slope between α and the last one finished serves better.
While those two are far apart, the set needs no search at α to say so.
"""

from typing import Any

import numpy as np

from pflow._lipschitz import heap, lex_search
from pflow._lipschitz.adjacency import adjacency
from pflow._lipschitz.lex_search import FIXED, REACH, STATE, TASK, Search
from pflow._numeric.arrays import Bools, Floats, Ints
from pflow._runtime.jit import Kernels
from pflow.linear.network.edges import components

_WORK_PER_EDGE, _MOST_WORK = 20, 200_000
"""Return to Python, which alone can notice Ctrl-C, after tasks of this many nodes."""
_PROBE_FROM, _PROBES = 30_000, 8
"""With this many free nodes, a few guesses at the steepest slope are quicker than searches."""
_SAMPLE = 101
KERNELS = Kernels(lex_search, heap, work=200, calls=4, lean=True)


def lex_minimiser(
    tails: Ints, heads: Ints, lengths: Floats, given: Floats, free: Bools, seed: int
) -> tuple[Floats, Floats]:
    """The values, and a unit flow up a steepest path through free nodes.

    Lengths are positive and finite, and every free node is connected to one that is not.
    """
    search = _search(tails, heads, lengths, given, free, seed)
    return search.values, _steepest_path(search, tails, heads, lengths, free)


def lex_values(
    tails: Ints, heads: Ints, lengths: Floats, given: Floats, free: Bools, seed: int
) -> Floats:
    """The same with no flow."""
    return _search(tails, heads, lengths, given, free, seed).values


def _search(
    tails: Ints, heads: Ints, lengths: Floats, given: Floats, free: Bools, seed: int
) -> Search:
    order, tasks = _first_tasks(tails, heads, free)
    size, rim = len(free), np.zeros(len(free), dtype=bool)
    rim[tails[~free.take(heads)]] = rim[heads[~free.take(tails)]] = True
    search = Search(
        *adjacency(tails, heads, lengths, size),
        values=given.copy(),
        noise=np.zeros(size),
        mark=np.where(free, 0, FIXED).astype(np.int64),
        rim=rim,
        order=order,
        queue=np.empty_like(order),
        upper=np.zeros(size, REACH),
        lower=np.zeros(size, REACH),
        heap=np.empty(size + len(tails) + 1, heap.ENTRY),
        state=np.zeros(1, STATE),
    )
    random = np.random.default_rng(seed).random(1021)
    if len(order) >= _PROBE_FROM:
        largest = tasks[np.argmax(tasks["end"] - tasks["begin"])]
        with np.errstate(over="ignore"):
            across_one_edge = np.ptp(given[~free]) / np.median(lengths[::_SAMPLE])
        _probe(search, largest, across_one_edge, random)
    _do(search, tasks, random)
    return search


def _probe(search: Search, task: Any, slope: float, random: Floats) -> None:
    """Try slopes from this one down until one fixes a path, and make that the task's ceiling.

    A slope that is too steep costs little, as its envelopes end close to the labels.
    """
    for _ in range(_PROBES if 0 < slope < np.inf else 0):
        _do(search, np.array([(slope, 0.0, task["begin"], task["end"], -1)], TASK), random)
        if search.state[0]["fixed"]:
            task["ceiling"], task["fixed"] = slope, 0
            return
        slope /= 4


def _do(search: Search, tasks: np.ndarray, random: Floats) -> None:
    """Do these tasks, the last first, and all that they add."""
    state, size, edges = search.state[0], len(search.values), len(search.arcs) // 2
    state["tasks"], budget = len(tasks), min(_WORK_PER_EDGE * edges, _MOST_WORK)
    while state["tasks"]:
        if len(tasks) < state["tasks"] + 2 * size:
            # Pages that are never written take no memory.
            tasks, earlier = np.empty(2 * len(tasks) + 3 * size, TASK), tasks[: state["tasks"]]
            tasks[: len(earlier)] = earlier
        KERNELS.choose(lex_search.work, edges)(search, tasks, random, budget)


def _steepest_path(
    search: Search, tails: Ints, heads: Ints, lengths: Floats, free: Bools
) -> Floats:
    """A unit flow up the edge that is steepest beyond doubt, and along its ends' own paths."""
    rise, flow = search.values.take(heads) - search.values.take(tails), np.zeros(len(tails))
    sure = (np.abs(rise) - np.maximum(search.noise.take(tails), search.noise.take(heads))) / lengths
    if sure.max(initial=0.0) > 0:
        edge = sure.argmax()
        flow[edge] = np.sign(rise[edge])
        low, high = sorted((int(tails[edge]), int(heads[edge])), key=search.values.item)
        # One array type, so that the kernel compiles once.
        heads = np.require(heads, np.int32, ["C", "W"])
        trace = KERNELS.choose(lex_search.trace, len(tails))
        trace(search.upper, free, heads, low, 1.0, flow)
        trace(search.lower, free, heads, high, -1.0, flow)
    return flow


def _first_tasks(tails: Ints, heads: Ints, free: Bools) -> tuple[Ints, np.ndarray]:
    """The free nodes in order of their components, and a task of slope 0 for each component."""
    inside = free[tails] & free[heads]
    component = components(tails[inside], heads[inside], len(free))[free]
    sizes = np.unique(component, return_counts=True)[1]
    tasks = np.zeros(len(sizes), TASK)
    tasks["end"], tasks["fixed"] = np.cumsum(sizes), -1
    tasks["begin"] = tasks["end"] - sizes
    return np.flatnonzero(free)[np.argsort(component, kind="stable")].astype(np.uint32), tasks
