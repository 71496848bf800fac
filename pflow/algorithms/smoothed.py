"""The smoothed power γ_p, and the residual problem that is built from it.

    γ_p(t, x) = (p/2)·t^(p−2)·x²        where |x| ≤ t
                |x|^p + (p/2 − 1)·t^p   elsewhere

Up to factors that depend on p alone, γ_p(|x|, Δ) is how far |x + Δ|^p lies above its tangent.
"""

import math
from dataclasses import dataclass

import numpy as np

from pflow._numeric.arrays import Floats
from pflow._numeric.norms import dot


def gamma(t: Floats, x: Floats, p: float) -> Floats:
    """γ_p(t, x), entry by entry (Definition 3.1)."""
    size = np.abs(x)
    reach = np.maximum(t, size)
    share = np.divide(np.minimum(t, size), reach, out=np.zeros(reach.shape), where=reach > 0)
    return reach**p * np.where(size <= t, p / 2 * share**2, 1 + (p / 2 - 1) * share**p)


def gamma_slope(t: Floats, x: Floats, p: float) -> Floats:
    """The derivative of γ_p(t, x) in x: p·max(t, |x|)^(p−2)·x."""
    reach = np.maximum(t, np.abs(x))
    return p * np.where(reach > 0, reach, 1.0) ** (p - 2) * x


def safe_step(p: float) -> float:
    """The λ for which a step λΔ lowers ‖x‖_p^p by at least λ times Δ's residual value."""
    return math.exp((math.log((p - 1) / p) - p * math.log(4)) / min(1.0, p - 1))


@dataclass(frozen=True, eq=False)
class Residual:
    """The residual problem at x (Definition 4.3): maximise `value` over the Δ in S."""

    x: Floats
    p: float

    @property
    def gradient(self) -> Floats:
        """g, the gradient of ‖x‖_p^p."""
        return gamma_slope(np.zeros(len(self.x)), self.x, self.p)

    def value(self, step: Floats) -> float:
        """g·Δ − (p − 1)/(p·2^p)·γ_p(|x|, Δ)."""
        penalty = float(gamma(np.abs(self.x), step, self.p).sum())
        return dot(self.gradient, step) - (self.p - 1) / self.p * 2**-self.p * penalty
