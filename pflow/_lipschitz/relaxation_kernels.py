"""The kernels of `relaxation`. The inner loops avoid `max` and `min`, which are slow in Python."""

import numpy as np

from pflow._numeric.arrays import EPSILON, Bools, Floats, Ints

_STIR = 0.1
"""A move that changes a node's flows by this share wakes its neighbours."""
_LEAST = 5e-324


def sweep(
    nodes: Ints, starts: Ints, arcs: np.ndarray, values: Floats, awake: Bools, p: float
) -> None:
    for node in nodes:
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
        there = values[arc.head]
        low, high = there if there < low else low, there if there > high else high
    value = min(max(value, low), high)
    for _ in range(60):
        if high - low <= 4 * EPSILON:
            break
        up, down, rate = _pulls(arcs, values, value, p)
        low, high = (value, high) if up > down else (low, value)
        step, reach = (up - down) / rate, max(up, down) / rate
        if abs(step) <= _STIR * reach / p:
            return value + step, reach
        value = value + step if low < value + step < high else (low + high) / 2
    return value, reach


def _pulls(arcs: np.ndarray, values: Floats, value: float, p: float) -> tuple[float, float, float]:
    """The (p − 1)-norms of the slopes up and down, in one unit, and how fast a move evens them."""
    up = down = _LEAST
    for arc in arcs:
        slope = (values[arc.head] - value) / arc.length
        up, down = slope if slope > up else up, -slope if -slope > down else down
    up_flow = down_flow = up_rate = down_rate = 0.0
    for arc in arcs:
        slope = (values[arc.head] - value) / arc.length
        share, rises = slope / (up if slope > 0 else -down), 1.0 if slope > 0 else 0.0
        stiffness = _power(share, p - 2)
        flow, rate = stiffness * share, stiffness / arc.length
        up_flow, down_flow = up_flow + rises * flow, down_flow + (1 - rises) * flow
        up_rate, down_rate = up_rate + rises * rate, down_rate + (1 - rises) * rate
    up_flow, down_flow = max(up_flow, 1.0), max(down_flow, 1.0)
    ratio = (up_flow / down_flow) ** (1 / (p - 1))
    return up * ratio, down, ratio * up_rate / up_flow + down_rate / down_flow


def _power(base: float, exponent: float) -> float:
    """Whole powers are quicker by squaring."""
    whole = int(exponent)
    if whole != exponent:
        return base**exponent
    result = 1.0
    while whole:
        if whole & 1:
            result *= base
        base, whole = base * base, whole >> 1
    return result
