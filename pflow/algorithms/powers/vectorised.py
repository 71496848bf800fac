"""The NumPy forms of `kernels`. With the power by series they give the same bits."""

from collections.abc import Callable

import numpy as np

from pflow._numeric.arrays import Floats
from pflow._numeric.norms import blocks
from pflow._numeric.series import exp2, log2, signed
from pflow.algorithms.powers.kernels import BLOCK, SMALLEST, steepness

Power = Callable[[Floats, float], Floats]


def _by_series(size: Floats, exponent: float) -> Floats:
    return exp2(log2(size) * exponent)


def chords(
    steep: Floats,
    flat: Floats,
    r: Floats,
    rise: Floats,
    units: tuple[float, float],
    p: float,
    floor: float,
    kept: float,
    power: Power = _by_series,
) -> None:
    for part in blocks(len(r)):
        a, b = steep[part] * units[0], flat[part] * units[1]
        slope = signed(power(np.abs(a), p - 1), a)
        inverse = signed(power(np.abs(b), 1 / (p - 1)), b)
        least = np.maximum(kept * r[part], floor)
        r[part] = np.minimum(np.maximum(steepness(a, b, slope, inverse, p), least), p - 1)
        rise[part] = slope - b


def moments(
    z: Floats, direction: Floats, t: float, p: float, sums: Floats, power: Power = _by_series
) -> None:
    for block, row in enumerate(sums):
        d = direction[block * BLOCK :][:BLOCK]
        point = z[block * BLOCK :][:BLOCK] + t * d
        row[0], row[1:] = np.abs(point).max(), 0.0
        if 0 < row[0] < np.inf:
            point /= row[0]
            weight = power(np.maximum(np.abs(point), SMALLEST), p - 2)
            gradient = weight * point
            row[1:] = [x.cumsum()[-1] for x in (gradient * point, gradient * d, weight * d * d)]


def combine(own: float, target: Floats, other: float, source: Floats) -> None:
    for part in blocks(len(target)):
        target[part] = own * target[part] + other * source[part]
