"""The kernels of `relaxation`."""

import numpy as np

from pflow._numeric.arrays import EPSILON, Bools, Floats, Ints

_STIR = 0.1
"""A move that changes a node's flows by this share wakes its neighbours."""


def sweep(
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
