"""p-norms that neither overflow nor depend on the number of threads."""

import math

import numpy as np

from pflow._numeric.arrays import Floats

_NEGLIGIBLE = 1e-150
"""Powers stop here. Smaller ones change no sum, and underflow is slow in hardware."""
_BLOCK = 2**14
_SQUARE_UP_TO = 64
"""Whole powers up to this are quicker by squaring, which errs as one rounding of the base would."""


def blocks(length: int) -> list[slice]:
    """Pieces short enough that a chain of NumPy operations on one stays in the cache."""
    return [slice(start, start + _BLOCK) for start in range(0, length, _BLOCK)]


def conjugate(p: float) -> float:
    """The q with 1/p + 1/q = 1."""
    if p == 1:
        return math.inf
    return 1.0 if p == math.inf else p / (p - 1)


def dot(a: Floats, b: Floats) -> float:
    """a·b. BLAS would split the sum among its threads, and the last bits would vary."""
    return float(np.einsum("i,i", a, b))


def add_scaled(target: Floats, factor: float, source: Floats) -> None:
    """target += factor·source, without a temporary array of their size."""
    if len(target) <= _BLOCK:
        target += factor * source
        return
    for part in blocks(len(target)):
        target[part] += factor * source[part]


def largest(z: Floats) -> float:
    """‖z‖_∞."""
    return float(max(z.max(), -z.min())) if len(z) else 0.0


def power(size: Floats, exponent: float) -> Floats:
    """size^exponent, for sizes from 0 to about 1. A negative exponent needs positive sizes."""
    if exponent <= 1:
        return size**exponent
    base = np.maximum(size, min(_NEGLIGIBLE ** (1 / exponent), 1 - 2**-53))
    if exponent > _SQUARE_UP_TO or exponent % 1:
        return np.power(base, exponent, out=base)
    result = base.copy()
    for digit in f"{int(exponent):b}"[1:]:
        result *= result
        if digit == "1":
            result *= base
    return result


def norm(z: Floats, p: float) -> float:
    """‖z‖_p for 1 ≤ p ≤ ∞."""
    top = largest(z)
    if p == math.inf or not 0 < top < math.inf:
        return top
    total = math.fsum(power(np.abs(z[part]) / top, p).sum() for part in blocks(len(z)))
    return top * total ** (1 / p)


def signed_power(z: Floats, exponent: float) -> Floats:
    """sign(z)·|z|^exponent, for |z| up to about 1. At p − 1 it is φ_p, the gradient of |z|^p/p."""
    result = power(np.abs(z), exponent)
    result *= result > 2 * _NEGLIGIBLE
    return np.copysign(result, z, out=result)


def dual_vector(z: Floats, p: float) -> Floats:
    """A y with ‖y‖_q = 1 and y·z = ‖z‖_p, for z ≠ 0 and 1 ≤ p ≤ ∞."""
    top = largest(z)
    y = np.sign(z) * (np.abs(z) == top if p == math.inf else power(np.abs(z) / top, p - 1))
    return y / norm(y, conjugate(p))


def binade(size: float) -> float:
    """The power of two at or just below a positive size: dividing by it loses no digits."""
    return math.ldexp(0.5, math.frexp(size)[1])


def rescale(vector: Floats, numerator: float, denominator: float) -> Floats:
    """vector·numerator/denominator, or the nearest multiple of it that doubles can hold.

    A certificate proves the same bound at any scale. Scaling by a power of two would round
    nothing, but the documented scale is worth the half unit in the last place.
    """
    top = largest(vector)
    if not (top > 0 and 0 < denominator < math.inf):
        return vector
    wanted = top / denominator * numerator
    return vector / top * min(max(wanted, 1e-280), 1e280)
