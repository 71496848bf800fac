"""The dual problem: the search for the best certificate.

    minimise ‖y‖_q over the y in S^⊥ with y·z₀ = 1

It has the primal's form, and its optimum is the reciprocal of the primal's. Its certificates are
the multiples of the primal's feasible points, which is how z is recovered. The paper solves
1 < p < 2 through it (section 7.2), and the interior-point method p > 2.
"""

import numpy as np

from pflow._numeric.arrays import Floats
from pflow._numeric.norms import dot
from pflow.linear.bordered import Bordered
from pflow.problems.base import Iterate, Problem, Split

_BORDER_RTOL = 0.01
"""The solve with the anchor serves all the splits of one r, so it is never rougher than this."""


class DualProblem(Problem):
    """The dual of a problem, started from a pair with y·z > 0. Its solves count as the primal's.

    Attributes:
        anchor: A feasible z. All give the same constraint y·z = 1, but the nearer it is to the
            optimum, the less an inexact solve with it matters.
    """

    def __init__(self, primal: Problem, z: Floats, y: Floats) -> None:
        self.primal, self.anchor, self.start = primal, z, y / dot(y, z)

    @property
    def solver(self) -> str:
        return self.primal.solver

    def _factor(self, r: Floats) -> Split:
        inverse, anchor = 1 / r, self.anchor
        primal_split, bordered = self.primal.factor(inverse), None

        def swapped(v: Floats, rtol: float) -> tuple[Floats, Floats]:
            v *= inverse
            return primal_split(np.negative(v, out=v), rtol)[::-1]

        def split(v: Floats, rtol: float) -> tuple[Floats, Floats]:
            nonlocal bordered
            bordered = bordered or Bordered(swapped, [anchor], min(rtol, _BORDER_RTOL))
            return bordered.split(v, rtol)

        return split

    def recover(self, y: Floats, multiple: Floats, p: float) -> Iterate:
        """The primal pair that a point and its certificate stand for. It becomes the start."""
        share = dot(multiple, y)
        if 0 < share < np.inf:
            self.anchor, self.start = multiple / share, y
        return Iterate.measure(self.anchor, y, p)
