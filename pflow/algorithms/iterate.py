"""What every algorithm yields after each step."""

from dataclasses import dataclass

from pflow._numeric.arrays import Floats
from pflow._numeric.norms import conjugate, dot, norm


@dataclass(frozen=True)
class Iterate:
    """A feasible z with its norm, and a y in S^⊥ with the bound that it proves.

    The algorithm does not change either array afterwards.
    """

    z: Floats
    y: Floats
    norm: float
    lower_bound: float

    @classmethod
    def measure(cls, z: Floats, y: Floats, p: float) -> "Iterate":
        size = norm(y, conjugate(p))
        return cls(z, y, norm(z, p), dot(y, z) / size if size > 0 else 0.0)

    @property
    def gap(self) -> float:
        return 1 - self.lower_bound / self.norm if self.norm > 0 else 0.0

    def best_with(self, other: "Iterate") -> "Iterate":
        """The better z of the two with the better y. Ties go to `other`, and NaN never does."""
        primal = other if other.norm <= self.norm else self
        dual = other if other.lower_bound >= self.lower_bound else self
        return Iterate(primal.z, dual.y, primal.norm, dual.lower_bound)
