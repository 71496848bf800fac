"""Estimates of the bounds, for an interior point that is not yet within its limits."""

from dataclasses import dataclass, replace

import numpy as np

from pflow._numeric.arrays import Floats
from pflow._numeric.norms import largest
from pflow.problems.base import Iterate
from pflow.problems.law import Law


@dataclass(frozen=True)
class Trial(Iterate):
    """A pair whose z may be a little outside the limits, so that its bounds are estimates.

    Attributes:
        excess: The distance between the bounds, which their own rounding may hide.
        size: What the gap is a share of.
        outside: How far z is outside, as a share of its own size.
    """

    excess: float
    size: float
    outside: float

    @property
    def gap(self) -> float:
        excess = self.excess
        return max(excess / self.size if self.size > 0 else np.inf if excess else 0.0, self.outside)

    @property
    def error(self) -> float:
        return self.excess + self.outside * self.size

    def best_with(self, other: Iterate) -> Iterate:
        return other if other.gap <= self.gap or not self.gap < 1 else self


def within(law: Law, z: Floats) -> tuple[Floats, Law, float]:
    """z within its limits, the law with no linear edge allowed far beyond that, and how far z was
    outside."""
    flow = law.clip(z)
    if np.any(linear := law.scale == np.inf):
        reach = np.where(linear, 2 * largest(flow), np.inf)
        law = replace(law, lower=np.maximum(law.lower, -reach), upper=np.minimum(law.upper, reach))
    return flow, law, largest(z - flow) / (largest(z) or 1.0)
