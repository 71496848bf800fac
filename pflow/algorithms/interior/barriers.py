"""The two kinds of barrier in the interior-point method, and Newton's equations for each.

A barrier has positive rooms and prices, whose products go to 0 together. It adds a slope to its
entries' y. Asked for the relative changes c in the products, it answers with a line,
dy = r·dz + force(c), and the lines of all barriers on an entry add up.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from pflow._numeric.arrays import Floats
from pflow._numeric.norms import largest
from pflow._runtime.jit import Kernels
from pflow.algorithms.interior import kernels, vectorised
from pflow.algorithms.interior.kernels import Lengths
from pflow.problems.law import Law, Numbers

_STEEPEST = 1e30
"""An exponent that doubles cannot tell from ∞."""

_KERNELS = Kernels(kernels, vectorised=vectorised, work=33, calls=4000)


class Move(NamedTuple):
    """A direction's changes in the rooms and prices, as shares of themselves.

    Attributes:
        error: The most that the split's error adds to any of `rooms`.
    """

    rooms: Floats
    prices: Floats
    error: float = 0.0


@dataclass(eq=False)
class Barrier:
    """Rooms and prices, in rows, on some of a block's entries.

    Attributes:
        ceiling: The products aim no higher than this.
    """

    where: Any
    rooms: Floats
    prices: Floats
    ceiling: Numbers

    @property
    def products(self) -> Floats:
        return self.rooms * self.prices

    def totals(self, move: Move, lengths: Lengths) -> tuple[float, float]:
        """The sum of the products, before and after steps of these lengths."""
        before, after = np.empty((2, *self.rooms.shape))
        self._run(kernels.products, move, lengths, before, after)
        return before.sum(), after.sum()

    def corrected(self, move: Move, mu: float, trust: float) -> np.ndarray:
        """The changes that make the products μ, despite this share of the move's second order."""
        aim = np.empty(self.rooms.shape, np.float32)
        self._run(kernels.correct, move, self._wanted(mu), trust, aim)
        return aim

    def mended(self, move: Move, mu: float, lengths: Lengths, aim: np.ndarray) -> np.ndarray:
        """The move's aim, changed for the products that these steps would leave far from μ."""
        self._run(kernels.mend, move, self._wanted(mu), lengths, aim := aim.copy())
        return aim

    def advance(self, move: Move, lengths: Lengths) -> None:
        self._run(kernels.advance, move, lengths)

    def _wanted(self, mu: float) -> Floats:
        return np.full(self.rooms.shape[1], np.minimum(self.ceiling, mu))

    def _run(self, kernel: Callable[..., None], move: Move, *arguments: Any) -> None:
        _KERNELS.choose(kernel, self.rooms.shape[1])(
            (self.rooms, self.prices), move[:2], *arguments
        )

    def slope(self) -> Floats:
        raise NotImplementedError

    def line(self, level: float) -> "LimitLine | ModulusLine":
        raise NotImplementedError


@dataclass(eq=False)
class Limit(Barrier):
    """Keeps z above a lower limit, with `side` 1, or below an upper one, with −1."""

    side: float

    def slope(self) -> Floats:
        return -self.side * self.prices[0]

    def line(self, level: float) -> "LimitLine":
        return LimitLine(self)


class LimitLine:
    """d(room)/room + d(price)/price = c, where d(room) = side·dz."""

    def __init__(self, limit: Limit) -> None:
        self._limit = limit

    @property
    def r(self) -> Floats:
        return self._limit.prices[0] / self._limit.rooms[0]

    def force(self, change: Floats, rise: float) -> Floats:
        force = self._limit.prices[0] * change[0]
        return np.negative(force, out=force) if self._limit.side > 0 else force

    def follow(self, change: Floats, rise: float, dz: Floats, slip: Floats | None) -> Move:
        """The move for a dz that is `slip` off the line."""
        rooms = self._limit.side * self._limit.rooms
        if slip is None:
            return Move(np.divide(dz, rooms, out=rooms), change - rooms)
        errors = slip / rooms
        return Move(np.divide(dz, rooms, out=rooms), change - rooms + errors, largest(errors[0]))


@dataclass(eq=False)
class Modulus(Barrier):
    """A power of |z| with any exponent from 1 to ∞, through bounds w > |z| and g > |y|.

    The rooms a and b give z = a − b and w = a + b. The prices α and β give y = (β − α)/2 and
    g = (α + β)/2. At the optimum a·α = b·β = 0, and g is the law's slope at w. At p = 1 that fixes
    g, and at ∞ it fixes w.
    """

    law: Law

    def slope(self) -> Floats:
        return (self.prices[1] - self.prices[0]) / 2

    def line(self, level: float) -> "ModulusLine":
        return ModulusLine(self, level)


class ModulusLine:
    """The law is linearised in logarithms, where it is straight:

        da/a + dα/α = c₀,    db/b + dβ/β = c₁,    dg = h·(dw − w·rise) + g·log(slope(w)/g),

    with h = (p − 1)·g/w. All the law's scales are multiplied by a `level`, and `rise` is the share
    by which that grows. With A = a/α and B = b/β, eliminating all but dz and dy leaves
    r = (1 + h(A + B)) / (A + B + 4hAB). At p = 1, h and dg vanish.
    """

    def __init__(self, modulus: Modulus, level: float) -> None:
        self._rooms, self._prices = rooms, prices = modulus.rooms, modulus.prices
        self._curved = bool(np.any(modulus.law.p != 1))
        A, B = rooms / prices
        self._total = total = A + B
        if not self._curved:
            self.r = 1 / total
            return
        power, scale = np.minimum(modulus.law.p, _STEEPEST) - 1, modulus.law.scale * level
        self.w, g = rooms[0] + rooms[1], (prices[0] + prices[1]) / 2
        h = power * g / self.w
        damping = 1 + h * total
        self.r = damping / (total + 4 * h * A * B)
        self._lean, self._steepness = A - B, h / damping
        self._miss = g * (power * np.log(self.w / scale) - np.log(g * modulus.law.scale)) / damping

    @cached_property
    def _shares(self) -> Floats:
        """A split's error goes to a and b, mostly to the one that can better bear it."""
        return np.array([[1.0], [-1.0]]) / self._total / self._prices

    def force(self, change: Floats, rise: float) -> Floats:
        da, db = self._rooms * change
        v = db - da
        if self._curved:
            self._dg = self._steepness * (da + db - rise * self.w if rise else da + db) + self._miss
            v += self._lean * self._dg
        return self.r * v

    def lift(self) -> Floats:
        """The force of a unit rise."""
        return -self.r * self._lean * self._steepness * self.w

    def follow(self, change: Floats, rise: float, dz: Floats, slip: Floats | None) -> Move:
        dy = self.r * (dz if slip is None else dz - slip) + self.force(change, rise)
        return self.move(change, dy, slip)

    def move(self, change: Floats, dy: Floats, slip: Floats | None) -> Move:
        """It follows a call of `force` with the same change."""
        dg = self._dg + self._steepness * self._lean * dy if self._curved else 0.0
        prices = np.empty(change.shape)
        np.subtract(dg, dy, out=prices[0])
        np.add(dg, dy, out=prices[1])
        prices /= self._prices
        if slip is None:
            return Move(change - prices, prices)
        errors = self._shares * slip
        return Move(errors + change - prices, prices, largest(errors.ravel()))
