"""The step along a direction that makes a p-norm least."""

import math

import numpy as np

from pflow._numeric.arrays import Floats
from pflow._numeric.norms import dot
from pflow.algorithms.powers.passes import moments

_MAX_TRIALS = 60


def line_search(z: Floats, direction: Floats, p: float, longest: float = 8.0) -> float:
    """About the t in [0, longest] that minimises ‖z + t·direction‖_p, for 1 < p < ∞."""
    start, slope, _ = _derivatives(z, direction, 0.0, p)
    return descend(z, direction, p, start, longest, accuracy=1e-3)[0] if slope < 0 else 0.0


def length(z: Floats, p: float) -> float:
    """‖z‖_p for 1 < p < ∞, as `descend` computes it."""
    return _derivatives(z, z, 0.0, p)[0]


def descend(
    z: Floats, direction: Floats, p: float, start: float, longest: float, accuracy: float
) -> tuple[float, float]:
    """The step, to a relative accuracy, and the norm there, which is not above start = ‖z‖_p.

    This is Newton's method inside a bracket, on the norm itself: on its p-th power, steps far
    from the optimum are tiny and look converged.
    """
    best, high, t = (0.0, start), longest, min(1.0, longest)
    for trial in range(_MAX_TRIALS):
        value, slope, curvature = _derivatives(z, direction, t, p)
        best, high = ((t, value), high) if slope <= 0 else (best, t)
        newton, low = t - slope / curvature, best[0]
        settled = abs(newton - t) <= accuracy * t
        if (value <= start or slope <= 0) and (settled or high - low <= accuracy * t):
            return t, value
        trusted = low < newton < high and not settled and trial % 3 != 2
        t = newton if trusted else (low + min(high, 3 * t)) / 2
    return best


def _derivatives(z: Floats, direction: Floats, t: float, p: float) -> tuple[float, float, float]:
    """‖z + t·direction‖_p, and its first two derivatives in t times one positive factor."""
    tops, totals, slopes, curvatures = moments(z, direction, t, p).T
    top = float(tops.max())
    if not 0 < top < math.inf:
        return top, 0.0 if top == 0 else math.inf, 1.0
    shares = np.maximum(tops / top, 1e-100)
    total, slope = dot(totals, shares**p), dot(slopes, shares ** (p - 1))
    curvature = (p - 1) / top * (dot(curvatures, shares ** (p - 2)) - slope * slope / total)
    return top * total ** (1 / p), slope, max(curvature, 1e-200)
