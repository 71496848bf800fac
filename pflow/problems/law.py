"""What an entry costs: the one object that the algorithms ask about the objective."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, TypeAlias

import numpy as np

from pflow._numeric.arrays import Floats
from pflow._numeric.norms import conjugate, norm, signed_power

Numbers: TypeAlias = Any
"""One number for all entries, or an array with one for each."""

_MULTIPLY_UP_TO = 8
"""Whole powers up to this are quicker by multiplying."""
_TIE = 1e-9
"""At p = ∞, a limit within this share of the norm does not bind."""


@dataclass(frozen=True, eq=False)
class Law:
    """The cost of z is cost·z + toll·|z| + |z/scale|^p/p, for z from `lower` to `upper`.

    A pair (z, y) is optimal when y is a slope of that cost at z. An infinite scale leaves the
    entry linear. A norm is made least by the law that has only a p.
    """

    p: Numbers
    scale: Numbers = 1.0
    cost: Numbers = 0.0
    toll: Numbers = 0.0
    lower: Numbers = -np.inf
    upper: Numbers = np.inf

    def __getitem__(self, entries: Any) -> "Law":
        if isinstance(entries, slice) and entries == slice(None):
            return self
        numbers = self.p, self.scale, self.cost, self.toll, self.lower, self.upper
        return Law(*(value[entries] if np.ndim(value) else value for value in numbers))

    @cached_property
    def linear(self) -> bool:
        """Whether no entry has a power term."""
        return bool(np.all(self.scale == np.inf))

    @property
    def can_earn(self) -> bool:
        """Whether some entry has a negative linear cost in a direction that its limits allow."""
        ahead, back = (self.cost < 0) & (self.upper > 0), (self.cost > 0) & (self.lower < 0)
        return bool(np.any(ahead | back))

    def power(self, z: Floats) -> Numbers:
        """The cost of the power term."""
        if self.linear:
            return 0.0
        size = np.abs(z / self.scale)
        if np.ndim(self.p) or self.p % 1 or not 2 < self.p <= _MULTIPLY_UP_TO:
            return size**self.p / self.p
        result = size / self.p
        for _ in range(int(self.p) - 1):
            result *= size
        return result

    def value(self, z: Floats) -> Floats:
        return self.cost * z + self.even(z)

    def even(self, z: Floats) -> Numbers:
        """The cost of the toll and the power term, which is never negative."""
        return self.toll * np.abs(z) + self.power(z) if np.any(self.toll) else self.power(z)

    def size(self, z: Floats) -> Floats:
        """The value with no cancelling between its terms."""
        return np.abs(self.cost * z) + self.even(z)

    def slope(self, z: Floats) -> Floats:
        """That of the power term."""
        return _signed_power(z / self.scale, self.p - 1) / self.scale

    def slopes(self, z: Floats) -> tuple[Floats, Floats]:
        """What a little less saves, and what a little more costs, for each unit."""
        smooth = self.cost + self.slope(z)
        return smooth + np.where(z > 0, 1, -1) * self.toll, smooth + np.where(
            z < 0, -1, 1
        ) * self.toll

    def inverse(self, y: Floats) -> Floats:
        """The z at which the power term has the slope y."""
        return _signed_power(y * self.scale, 1 / (self.p - 1)) * self.scale

    def best(self, y: Floats) -> Floats:
        """The z with the greatest y·z − value(z), and among several the one nearest 0."""
        pull = y - self.cost
        excess = np.abs(pull) - self.toll
        with np.errstate(all="ignore"):
            z = np.copysign(np.inf if self.linear else self.inverse(excess), pull)
        z[~(excess > 0)] = 0.0
        return self.clip(z)

    def clip(self, z: Floats) -> Floats:
        """The nearest z within the limits."""
        return np.minimum(np.maximum(z, self.lower), self.upper)

    def conjugate(self, y: Floats) -> Floats:
        """The greatest y·z − value(z) within the limits."""
        z = self.best(y)
        with np.errstate(all="ignore"):
            gain = (y - self.cost) * z - self.even(z)
        gain[np.isnan(gain)] = np.inf
        return gain

    @np.errstate(all="ignore")
    def fenchel_young_gap(self, z: Floats, down: Floats, up: Floats) -> Floats:
        """Return value(z) + conjugate(y) − y·z, without cancellation between the linear terms.

        `down` and `up` are y less the linear slopes to the left and to the right of 0.
        """
        pull = np.where(up > 0, up, np.minimum(down, 0.0))
        best = np.copysign(np.inf, pull) if self.linear else self.inverse(pull)
        best = self.clip(np.where(pull == 0, 0.0, best))
        ahead = np.maximum(best, 0.0) - np.maximum(z, 0.0)
        back = np.minimum(best, 0.0) - np.minimum(z, 0.0)
        gap = up * ahead + down * back - (self.power(best) - self.power(z))
        return np.where(np.isnan(gap), np.inf, gap)

    def chord(self, z: Floats, y: Floats) -> tuple[Floats, Floats, Floats]:
        """The steepness, rise and run of the line from (inverse(y), y) to (z, slope(z)).

        Where the two points coincide, the line is the tangent. For a law that has only a p,
        `algorithms.powers` does the same in one pass.
        """
        rise, run = self.slope(z) - y, z - self.inverse(y)
        with np.errstate(all="ignore"):
            r = rise / run
            together = np.flatnonzero(~((np.abs(run) > 1e-9 * np.abs(z)) & (r > 0)))
            law = self[together]
            r[together] = (
                (law.p - 1) * np.abs(z[together] / law.scale) ** (law.p - 2) / law.scale**2
            )
        return r, rise, run

    def congested(self, congestion: float) -> "Law":
        """With limits that keep |z/scale| within the congestion, as far as the old ones allow."""
        most = np.where(self.scale == np.inf, np.inf, congestion * self.scale)
        return replace(self, lower=self.clip(-most), upper=self.clip(most))

    def norm_slope(self, z: Numbers, size: float) -> Floats:
        """The slope of the norm ‖z/scale‖_p, where that is `size`, in an entry that is z."""
        with np.errstate(all="ignore"):
            share = np.abs(z / self.scale / size)
            steepness = share >= 1 - _TIE if self.p == np.inf else share ** (self.p - 1)
            slope = np.where(np.isinf(z), z, np.sign(z) * steepness / self.scale)
        return np.where((self.scale == np.inf) | (z == 0), 0.0, slope)

    def norm_bound(
        self, y: Floats, size: float, unit: float = 1.0, z: Numbers = 0.0, top: float = 1.0
    ) -> tuple[float, float]:
        """Two numbers with y·(w − z) ≤ first·‖w/scale‖_p + second·top, for every w in the limits.

        The first is the dual norm of the part of y that the norm's own slopes can account for.
        The limits bound the rest. It is tight if y is `unit` times the optimal slopes. With z at
        the optimum no terms cancel, and `top` keeps them from overflowing.
        """
        low, high = (unit * self.norm_slope(limit, size) for limit in (self.lower, self.upper))
        with np.errstate(invalid="ignore"):
            own = np.clip(y, low, high)
            slack = (np.where(y > own, self.upper, self.lower) - z) / top
            rest = np.where(y == own, 0.0, (y - own) * slack) - own * (z / top)
            scaled = np.where(own == 0, 0.0, own * self.scale)
        return norm(scaled, conjugate(self.p)), float(rest.sum())


def _signed_power(z: Floats, exponent: Numbers) -> Floats:
    if np.ndim(exponent) or exponent < 1:
        return np.copysign(np.abs(z) ** exponent, z)
    if exponent % 1 or exponent > _MULTIPLY_UP_TO:
        return signed_power(z, exponent)
    size = np.abs(z)
    for _ in range(int(exponent) - 1):
        z = z * size
    return z
