"""The passes of a chord step that take powers, as kernels.

A power is taken by series. The C library's cannot use vector instructions, and its last bits are
not always NumPy's. The helpers take a number or an array alike, so both forms share them.
"""

import math
from typing import Any

import numpy as np

from pflow._numeric.arrays import Floats

BLOCK = 4096
SMALLEST = 1e-100
NEGLIGIBLE = 2.0**-498
"""Smaller powers change no sum, and underflow is slow in hardware."""

_ROUNDER = 2.0**52 + 1023
"""A whole number added to this lands in the last bits, biased as an exponent is."""
_ROOT_HALF = int(np.float64(0.5**0.5).view(np.int64))
_LOG = tuple(2 / math.log(2) / (2 * k + 1) for k in range(10))
_EXP = tuple(math.log(2) ** k / math.factorial(k) for k in range(14))
_NEAR = 1e-9
"""Two points this close, for their size, have the tangent for their chord."""


def log2(x: Any) -> Any:
    """For a normal x > 0. It is about −1023 for any smaller one."""
    bits = np.float64(x).view(np.int64) + ((1023 << 52) - _ROOT_HALF)
    whole = np.int64((bits >> 52) & 0x7FF | (1075 << 52)).view(np.float64) - _ROUNDER
    mantissa = np.int64((bits & (2**52 - 1)) + _ROOT_HALF).view(np.float64)
    s = (mantissa - 1) / (mantissa + 1)
    u, c = s * s, _LOG
    v = u * u
    even = c[0] + v * (c[2] + v * (c[4] + v * (c[6] + v * c[8])))
    odd = c[1] + v * (c[3] + v * (c[5] + v * (c[7] + v * c[9])))
    return whole + s * (even + u * odd)


def exp2(x: Any) -> Any:
    """For x up to 1023. It stops a little below `NEGLIGIBLE`."""
    x = np.maximum(x, -500.0)
    shifted = x + _ROUNDER
    u, c = x - (shifted - _ROUNDER), _EXP
    v = u * u
    even = c[2] + v * (c[4] + v * (c[6] + v * (c[8] + v * (c[10] + v * c[12]))))
    odd = c[1] + v * (c[3] + v * (c[5] + v * (c[7] + v * (c[9] + v * (c[11] + v * c[13])))))
    scale = np.int64(np.float64(shifted).view(np.int64) << 52).view(np.float64)
    return (1 + (u * odd + v * even)) * scale


def signed(power: Any, base: Any) -> Any:
    return np.copysign(power * ((power > NEGLIGIBLE) & (base != 0)), base)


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
