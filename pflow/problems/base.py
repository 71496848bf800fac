"""The one problem behind every job: minimise ‖z‖_p over z in z₀ + S, for a subspace S.

With 1/p + 1/q = 1, Hölder's inequality makes every y in S^⊥ prove the lower bound y·z/‖y‖_q,
and y·z is the same for all feasible z. The algorithms see S through `Problem.factor` alone.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable

from pflow._numeric.arrays import Floats

Split = Callable[[Floats, float], tuple[Floats, Floats]]
"""split(v, rtol) gives dz in S and dy in S^⊥ with dy − r·dz = v. It may use up v.

Both memberships hold to rounding however large rtol is; only the equation is approximate. On a
graph its error, in the norm √Σ e²/r, is at most rtol times the size of the half that comes
from potentials: dy for flows, r·dz for labelings.
"""


class Problem(ABC):
    """An affine space z₀ + S.

    Attributes:
        start: z₀, a feasible point of moderate size.
        solves: The number of calls to `factor` so far.
    """

    start: Floats
    solves: int = 0

    def factor(self, r: Floats) -> Split:
        """Prepare to split with the positive weights r. This is what counts as one solve."""
        self.solves += 1
        return self._factor(r)

    @abstractmethod
    def _factor(self, r: Floats) -> Split: ...

    @property
    @abstractmethod
    def solver(self) -> str:
        """The name of the linear solver in use."""
