"""The passes of a chord step that take powers, as kernels. Both forms share `steepness`."""

from typing import Any

import numpy as np

from pflow._numeric.arrays import Floats
from pflow._numeric.series import NEGLIGIBLE, exp2, log2, signed

BLOCK = 4096
SMALLEST = 1e-100
_NEAR = 1e-9
"""Two points this close, for their size, have the tangent for their chord."""


def steepness(a: Any, b: Any, slope: Any, inverse: Any, p: float) -> Any:
    """That of the line from (inverse, b) to (a, slope), two points on the curve φ_p."""
    rise = np.abs(slope - b) + _NEAR * (p - 1) * np.abs(slope)
    return rise / (np.abs(a - inverse) + _NEAR * np.abs(a) + NEGLIGIBLE)


def chords(
    steep: Floats,
    flat: Floats,
    r: Floats,
    rise: Floats,
    units: tuple[float, float],
    p: float,
    floor: float,
    kept: float,
) -> None:
    for i in range(len(r)):
        a, b = steep[i] * units[0], flat[i] * units[1]
        slope = signed(exp2(log2(np.abs(a)) * (p - 1)), a)
        inverse = signed(exp2(log2(np.abs(b)) * (1 / (p - 1))), b)
        least = np.maximum(kept * r[i], floor)
        r[i] = np.minimum(np.maximum(steepness(a, b, slope, inverse, p), least), p - 1)
        rise[i] = slope - b


def moments(z: Floats, direction: Floats, t: float, p: float, sums: Floats) -> None:
    point, weight = np.empty(BLOCK), np.empty(BLOCK)
    for block in range(len(sums)):
        start, d = z[block * BLOCK :][:BLOCK], direction[block * BLOCK :][:BLOCK]
        bits: Any = 0
        for i in range(len(d)):
            point[i] = start[i] + t * d[i]
            bits = max(bits, np.float64(point[i]).view(np.int64) & (2**63 - 1))
        top = np.int64(bits).view(np.float64)
        total = slope = curvature = 0.0
        if 0 < top < np.inf:
            # In short loops the processor overlaps more entries.
            for i in range(len(d)):
                point[i] /= top
            for i in range(len(d)):
                weight[i] = log2(np.maximum(np.abs(point[i]), SMALLEST))
            for i in range(len(d)):
                weight[i] = exp2(weight[i] * (p - 2))
            for i in range(len(d)):
                gradient = weight[i] * point[i]
                total += gradient * point[i]
                slope += gradient * d[i]
                curvature += weight[i] * d[i] * d[i]
        sums[block, 0], sums[block, 1] = top, total
        sums[block, 2], sums[block, 3] = slope, curvature


def combine(own: float, target: Floats, other: float, source: Floats) -> None:
    for i in range(len(target)):
        target[i] = own * target[i] + other * source[i]
