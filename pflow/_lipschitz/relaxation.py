"""Nonlinear Gauss–Seidel: each free node in turn moves to the value that is best for it alone.

With lengths ℓ = s^(−q), node v is at its optimum when the slopes (x_u − x_v)/ℓ to its higher
neighbours have the same (p − 1)-norm as those to its lower ones. The difference of the two norms
is nearly piecewise linear in x_v, so Newton's method finds its zero in a few steps at any p.
"""

import numpy as np

from pflow._lipschitz.adjacency import adjacency
from pflow._numeric.arrays import EPSILON, Bools, Floats, Ints
from pflow._runtime.compiled import kernel

_SWEEPS = 30
_STIR = 0.1
"""A move that changes a node's flows by this share wakes its neighbours."""
_NODES_PER_CALL = 50_000


class Relaxation:
    """Sweeps over the free nodes, for p ≥ 2. After the first, only those near a real move."""

    def __init__(self, tails: Ints, heads: Ints, lengths: Floats, free: Bools, p: float) -> None:
        self._starts, self._arcs = adjacency(tails, heads, lengths, len(free))
        self._free, self._p = free, p

    def __call__(self, values: Floats) -> Floats:
        """Better values, in a new array."""
        values, awake, nodes = values.copy(), self._free.copy(), np.flatnonzero(self._free)
        for _ in range(_SWEEPS):
            nodes = nodes[::-1].copy()
            for first in range(0, len(nodes), _NODES_PER_CALL):
                some = nodes[first : first + _NODES_PER_CALL]
                _sweep(some, self._starts, self._arcs, values, awake, self._p)
            if not (awake & self._free).any():
                break
        return values


@kernel
def _sweep(
    nodes: Ints, starts: Ints, arcs: np.ndarray, values: Floats, awake: Bools, p: float
) -> None:
    for node in nodes:
        if awake[node]:
            awake[node] = False
            around = arcs[starts[node] : starts[node + 1]]
            best, reach = _optimum(around, values, values[node], p)
            if abs(best - values[node]) > _STIR * reach / p + 16 * EPSILON:
                for arc in around:
                    awake[arc.head] = True
            values[node] = best


@kernel
def _optimum(arcs: np.ndarray, values: Floats, value: float, p: float) -> tuple[float, float]:
    """A node's best value, and the typical drop across the edges that decide it."""
    low, high, reach = np.inf, -np.inf, 0.0
    for arc in arcs:
        low, high = min(low, values[arc.head]), max(high, values[arc.head])
    value = min(max(value, low), high)
    for _ in range(60):
        if high - low <= 4 * EPSILON:
            break
        up, up_rate = _pull(arcs, values, value, 1.0, p)
        down, down_rate = _pull(arcs, values, value, -1.0, p)
        low, high = (value, high) if up > down else (low, value)
        step, reach = (up - down) / (up_rate + down_rate), max(up, down) / (up_rate + down_rate)
        if abs(step) <= 1e-2 * reach / p:
            return value + step, reach
        value = value + step if low < value + step < high else (low + high) / 2
    return value, reach


@kernel
def _pull(
    arcs: np.ndarray, values: Floats, value: float, sign: float, p: float
) -> tuple[float, float]:
    """The (p − 1)-norm of the slopes to one side, and how fast moving that way lowers it."""
    top = total = rate = 0.0
    for arc in arcs:
        top = max(top, sign * (values[arc.head] - value) / arc.length)
    if top == 0:
        return 0.0, 0.0
    negligible = top * max(1 - 40 / (p - 1), 0.0)
    for arc in arcs:
        drop = sign * (values[arc.head] - value)
        if drop > negligible * arc.length:
            flow = (drop / arc.length / top) ** (p - 1)
            total, rate = total + flow, rate + flow / drop
    size = top * total ** (1 / (p - 1))
    return size, size * rate / total
