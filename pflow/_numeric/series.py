"""Powers by series, for kernels. Each function takes a number or an array alike.

The C library's power cannot use vector instructions, and its last bits are not always NumPy's.
"""

import math
from typing import Any

import numpy as np

NEGLIGIBLE = 2.0**-498
"""Smaller powers change no sum, and underflow is slow in hardware."""

_ROUNDER = 2.0**52 + 1023
"""A whole number added to this lands in the last bits, biased as an exponent is."""
_ROOT_HALF = int(np.float64(0.5**0.5).view(np.int64))
_LOG = tuple(2 / math.log(2) / (2 * k + 1) for k in range(10))
_EXP = tuple(math.log(2) ** k / math.factorial(k) for k in range(14))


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
