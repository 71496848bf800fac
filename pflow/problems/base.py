"""The one problem behind every job: minimise ‖z‖_p over z in z₀ + S, for a subspace S.

With 1/p + 1/q = 1, Hölder's inequality makes every y in S^⊥ prove the lower bound y·z/‖y‖_q,
and y·z is the same for all feasible z. The algorithms see S through `Problem.factor` alone.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from typing import ClassVar, Generic, TypeVar

from pflow._numeric.arrays import EPSILON, Floats, Ints
from pflow._numeric.norms import conjugate, dot, norm

Vectors = TypeVar("Vectors")

GAP_FLOOR = 8 * EPSILON
"""The two bounds carry about this much rounding error, so no smaller gap can be claimed."""

Split = Callable[[Floats, float], tuple[Floats, Floats]]
"""split(v, rtol) gives dz in S and dy in S^⊥ with dy − r·dz = v. It may use up v.

Both memberships hold to rounding however large rtol is; only the equation is approximate. On a
graph its error, in the norm √Σ e²/r, is at most rtol times the size of the half that comes
from potentials: dy for flows, r·dz for labelings.
"""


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

    @property
    def error(self) -> float:
        """What a stall is judged by. Unlike the gap, it still shows progress when it is large."""
        return self.norm / self.lower_bound - 1 if self.lower_bound > 0 else math.inf

    def best_with(self, other: "Iterate") -> "Iterate":
        """The better z of the two with the better y. Ties go to `other`, and NaN never does."""
        primal = other if other.norm <= self.norm else self
        dual = other if other.lower_bound >= self.lower_bound else self
        return Iterate(primal.z, dual.y, primal.norm, dual.lower_bound)


@dataclass(frozen=True)
class Certified(Generic[Vectors]):
    """An answer and its certificate as the user will get them, and the bounds computed from them.

    Attributes:
        floor: A norm up to this is zero to within the rounding of the data.
        cause: Why no small gap can be had, if the problem knows.
    """

    vectors: Vectors
    norm: float
    lower_bound: float
    floor: float = 0.0
    cause: str = ""
    quantity: ClassVar[str] = "norm"

    @property
    def gap(self) -> float:
        if self.norm <= self.floor:
            return 0.0
        # A bound above the norm is rounding error, and shows how large that error is.
        gap = abs(1 - self.lower_bound / self.norm)
        return max(gap, GAP_FLOOR) if gap < 1 else 1.0

    @property
    def error(self) -> float:
        return self.gap

    def reported(self) -> tuple[float, float, float]:
        """The norm, a bound that is never above it, and the gap."""
        bound = min(self.norm * (1 - self.gap), self.lower_bound) if 0 < self.gap < 1 else 0.0
        return self.norm, bound, self.gap


class Problem(ABC):
    """An affine space z₀ + S.

    Attributes:
        start: z₀, a feasible point of moderate size.
        unit: What turns a norm of z into the user's units.
        solves: The number of calls to `factor` so far.
    """

    start: Floats
    unit: float = 1.0
    solves: int = 0

    @property
    def trivial(self) -> bool:
        """Whether the start is known to be optimal."""
        return not self.start.any()

    def factor(self, r: Floats) -> Split:
        """Prepare to split with the positive weights r. This is what counts as one solve."""
        self.solves += 1
        return self._factor(r)

    def project(self, y: Floats) -> Floats:
        """Return y with the rounding errors that took it out of S^⊥ removed, if that is cheap."""
        return y

    def near(self, entries: Ints, z: Floats) -> "tuple[Ints, Problem] | None":
        """Some more entries, and the far smaller problem of changing a feasible z on those alone.

        None if S has no such local part.
        """
        return None

    def bounds(self, point: Iterate) -> Certified[None]:
        """What an iterate shows, in the user's units, without the work of certifying it."""
        return Certified(None, point.norm * self.unit, point.lower_bound * self.unit)

    @abstractmethod
    def _factor(self, r: Floats) -> Split: ...

    @property
    @abstractmethod
    def solver(self) -> str:
        """The name of the linear solver in use."""
