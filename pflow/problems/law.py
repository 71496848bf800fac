"""What an entry costs: the one object that the algorithms ask about the objective."""

from dataclasses import dataclass

import numpy as np

from pflow._numeric.arrays import Floats
from pflow._numeric.norms import conjugate, power, signed_power


@dataclass(frozen=True)
class Law:
    """The cost |z|^p/p of each entry. A pair (z, y) is optimal when y is its slope at z."""

    p: float

    def value(self, z: Floats) -> Floats:
        return power(np.abs(z), self.p) / self.p

    def slope(self, z: Floats) -> Floats:
        return signed_power(z, self.p - 1)

    def inverse(self, y: Floats) -> Floats:
        """The z at which the slope is y."""
        return signed_power(y, 1 / (self.p - 1))

    def conjugate(self, y: Floats) -> Floats:
        """The greatest y·z − value(z)."""
        return Law(conjugate(self.p)).value(y)

    def chord(self, z: Floats, y: Floats) -> tuple[Floats, Floats]:
        """The steepness and the rise of the line from (inverse(y), y) to (z, slope(z)).

        Where the two points coincide, the line is the tangent.
        """
        rise, run = self.slope(z) - y, z - self.inverse(y)
        with np.errstate(all="ignore"):
            r = rise / run
            together = np.flatnonzero(~((np.abs(run) > 1e-9 * np.abs(z)) & (r > 0)))
            r[together] = (self.p - 1) * np.abs(z[together]) ** (self.p - 2)
        return r, rise
