"""Aggregation multigrid along the heaviest edges: what `auto` tries first on a large network.

A refinement step needs one or two digits from each new matrix, so set-up is most of the cost,
and here it is three passes over the edges of each level. Every node joins the neighbour across
its heaviest edge, which keeps the method's quality independent of the range of the weights.
Each level is again a Laplacian with a ground. The cycle is Notay's K-cycle: a coarse level is
solved by two steps of conjugate gradients if it is cheap enough, and else by one cycle.
"""

from collections.abc import Callable
from typing import Any

import numpy as np

from pflow._numeric.arrays import Floats
from pflow._numeric.norms import add_scaled, dot
from pflow._runtime.jit import Kernels
from pflow.linear.laplacian import multigrid_kernels as passes
from pflow.linear.laplacian import multigrid_vectorised
from pflow.linear.laplacian.multigrid_kernels import Indices

Rows = tuple[Indices, Indices, Floats]
Solve = Callable[[Floats], Floats]

_kernels = Kernels(passes, vectorised=multigrid_vectorised, work=33, calls=250)

_DENSE_UP_TO = 100
_SHRINK = 3.0
"""A level gets two steps if it has this many times fewer entries than the last that did."""


def into_rows(tails: Indices, heads: Indices, size: int) -> tuple[Indices, Indices, Indices]:
    """The edges sorted by their higher ends: row starts, lower ends and edge numbers."""
    return _kernels.choose(passes.sort_into_rows, len(tails))(tails, heads, size)


def _run(kernel: Callable[..., Any], rows: Rows, *arguments: np.ndarray) -> Any:
    return _kernels.choose(kernel, len(rows[1]))(*rows, *arguments)


def cycle(rows: Rows, budget: float | None = None) -> Solve:
    """Set up the levels from this one down, and return one cycle over them."""
    size = len(rows[0]) - 1
    if size <= _DENSE_UP_TO:
        return _dense(rows)
    work = np.empty((size, 2))
    reciprocal, partner = _run(passes.survey, rows, work)
    group = np.zeros(size, np.uint32)
    count = _kernels.choose(passes.aggregate, size)(partner, group, np.zeros(size, np.uint8))
    coarse = _contract(rows, group)
    budget = _cost(rows) / _SHRINK if budget is None else budget
    if count > _DENSE_UP_TO and _cost(coarse) <= budget:
        below = _twice(coarse, cycle(coarse, budget / _SHRINK))
    else:
        below = cycle(coarse, budget)

    def solve(demand: Floats) -> Floats:
        residual = np.zeros(count)
        _run(passes.descend, rows, reciprocal, group, work, demand, residual)
        correction, x = below(residual), np.empty(size)
        _run(passes.ascend, rows, reciprocal, group, work, correction, x)
        return x

    return solve


def _dense(rows: Rows) -> Solve:
    size = len(rows[0]) - 1
    factor = np.zeros((size, size))
    _run(passes.eliminate, rows, factor)

    def solve(demand: Floats) -> Floats:
        x = demand.copy()
        _kernels.choose(passes.substitute, size * size)(factor, x)
        return x

    return solve


def _contract(rows: Rows, group: Indices) -> Rows:
    """The level whose nodes are the aggregates."""
    lower, weight = np.empty_like(rows[1]), np.empty_like(rows[2])
    starts = _run(passes.regroup, rows, group, lower, weight)
    starts = _run(passes.merge_parallel, (starts, lower, weight))
    for array in lower, weight:
        array.resize(int(starts[-1]), refcheck=False)
    return starts, lower, weight


def _cost(rows: Rows) -> int:
    return 2 * len(rows[0]) + len(rows[1])


def _twice(rows: Rows, precondition: Solve) -> Solve:
    """Two steps of flexible conjugate gradients. The demand is used up."""
    image = np.empty(len(rows[0]) - 1)

    def solve(demand: Floats) -> Floats:
        first = precondition(demand)
        curvature = _run(passes.multiply, rows, first, image)
        if not curvature > 0:
            return first
        length = dot(first, demand) / curvature
        add_scaled(demand, -length, image)
        second = precondition(demand)
        add_scaled(second, -dot(second, image) / curvature, first)
        curvature = _run(passes.multiply, rows, second, image)
        first *= length
        if curvature > 0:
            add_scaled(first, dot(second, demand) / curvature, second)
        return first

    return solve
