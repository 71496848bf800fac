"""Aggregation multigrid along the heaviest edges: what `auto` tries first on a large network.

A refinement step needs one or two digits from each new matrix, so set-up is most of the cost,
and here it is three passes over the edges of each level. Every node joins the neighbour across
its heaviest edge, which keeps the method's quality independent of the range of the weights.
Each level is again a Laplacian with a ground. The cycle is Notay's K-cycle: a coarse level is
solved by two steps of conjugate gradients if it is cheap enough, and else by one cycle.
"""

from collections.abc import Callable

import numpy as np

from pflow._numeric.arrays import Floats, Ints
from pflow._numeric.norms import add_scaled, dot
from pflow._runtime.cores import in_shares
from pflow.linear.laplacian import multigrid_kernels as passes
from pflow.linear.laplacian.level import KERNELS, Level, Rows, run
from pflow.linear.laplacian.multigrid_kernels import Indices

Solve = Callable[[Floats], Floats]

_DENSE_UP_TO = 100
_SHRINK, _SHRINK_AGAIN = 3.0, 5.0
"""The first level to get two steps has this many times fewer entries than the finest, and each
further one has this many times fewer again."""
_VISIT = 10_000
"""The calls that visit a level take as long as this many entries."""


def into_rows(tails: Indices, heads: Indices, size: int) -> tuple[Indices, Indices, Indices]:
    """The edges sorted by their higher ends: row starts, lower ends and edge numbers."""
    return KERNELS.choose(passes.sort_into_rows, len(tails))(tails, heads, size)


class Multigrid:
    """All the levels of one Laplacian. A call is one cycle over them."""

    def __init__(self, rows: Rows, renumbering: tuple[Ints, Ints] | None = None) -> None:
        """`renumbering` has the nodes in the order of the rows, and the row of each node."""
        self._order = renumbering[0] if renumbering else None
        self._place = renumbering[1] if renumbering else None
        self._finest = Level(rows)
        small = self._finest.size <= _DENSE_UP_TO
        self._cycle = _dense(rows) if small else _cycle(self._finest, _cost(rows) / _SHRINK)

    def __call__(self, demand: Floats) -> Floats:
        return _permuted(self._cycle(_permuted(demand, self._order)), self._place)

    def multiply(self, potentials: Floats) -> tuple[Floats, float]:
        """Lx and x·Lx. The rows give them sooner than the edges do, and on several threads."""
        image = np.empty(len(potentials))
        energy = self._finest.multiply(_permuted(potentials, self._order), image)
        return _permuted(image, self._place), energy


def _permuted(values: Floats, order: Ints | None) -> Floats:
    if order is None:
        return values
    result = np.empty(len(order))
    in_shares(lambda at: values.take(order[at], out=result[at], mode="clip"), len(order))
    return result


def _cycle(level: Level, budget: float) -> Solve:
    rows = _contract(level.rows, level.group)
    if level.count <= _DENSE_UP_TO:
        below = _dense(rows)
    elif _cost(rows) > budget:
        below = _cycle(Level(rows), budget)
    else:
        coarse = Level(rows)
        below = _twice(coarse, _cycle(coarse, budget / _SHRINK_AGAIN))
    return lambda demand: level.ascend(below(level.descend(demand)))


def _dense(rows: Rows) -> Solve:
    size = len(rows[0]) - 1
    factor = np.zeros((size, size))
    run(passes.eliminate, rows, factor)

    def solve(demand: Floats) -> Floats:
        x = demand.copy()
        KERNELS.choose(passes.substitute, size * size)(factor, x)
        return x

    return solve


def _contract(rows: Rows, group: Indices) -> Rows:
    """The level whose nodes are the aggregates."""
    lower, weight = np.empty_like(rows[1]), np.empty_like(rows[2])
    starts = run(passes.regroup, rows, group, lower, weight)
    starts = run(passes.merge_parallel, (starts, lower, weight))
    for array in lower, weight:
        array.resize(int(starts[-1]), refcheck=False)
    return starts, lower, weight


def _cost(rows: Rows) -> int:
    return 2 * len(rows[0]) + len(rows[1]) + _VISIT


def _twice(level: Level, precondition: Solve) -> Solve:
    """Two steps of flexible conjugate gradients. The demand is used up."""
    image = np.empty(level.size)

    def solve(demand: Floats) -> Floats:
        first = precondition(demand)
        curvature = level.multiply(first, image)
        if not curvature > 0:
            return first
        length = dot(first, demand) / curvature
        add_scaled(demand, -length, image)
        second = precondition(demand)
        add_scaled(second, -dot(second, image) / curvature, first)
        curvature = level.multiply(second, image)
        first *= length
        if curvature > 0:
            add_scaled(first, dot(second, demand) / curvature, second)
        return first

    return solve
