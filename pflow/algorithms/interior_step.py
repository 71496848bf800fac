"""One step of `interior`, in its notation. `parts` has the rows a and b, `slacks` α and β.

A direction is kept as dz, dy and its aim alone. All else is worked out again whenever it is
needed, a block at a time, which halves the memory and stays in the cache.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from pflow._numeric.arrays import Floats
from pflow._numeric.norms import blocks, largest
from pflow.problems.base import Problem

Limits = Floats | float

RTOL = 0.05
_CORRECTOR_RTOL = 0.3
_WORST_ERROR = 0.5
"""A split is refined until its error changes no variable by more than this share of itself."""
_REFINEMENTS = 3
_TO_BOUNDARY = 0.99


def take_step(
    problem: Problem, parts: Floats, slacks: Floats, p: float, limits: Limits
) -> tuple[Floats, Floats]:
    """Move the parts and slacks, in place, and give the changes in z and y that go with that."""
    newton = _Newton(problem, parts, slacks, p)
    step = _direction(newton, np.broadcast_to(limits, parts.shape[1]))
    primal, dual = _TO_BOUNDARY * step.reach
    for part, move in newton.moves(step):
        parts[:, part] *= 1 + primal * move.parts
        slacks[:, part] *= 1 + dual * move.slacks
    return np.multiply(step.z, primal, out=step.z), np.multiply(step.y, dual, out=step.y)


@dataclass(frozen=True)
class _Direction:
    """Changes in z and y.

    Attributes:
        change: The relative changes in a·α and b·β that it aims at. An aim needs few digits.
        reach: How far each of the two sides can go and stay positive, up to a little over 1.
    """

    z: Floats
    y: Floats
    change: np.ndarray
    reach: Floats


@dataclass(frozen=True)
class _Move:
    """On one block, a direction's changes in the parts and slacks, as shares of themselves.

    Attributes:
        errors: How much of `parts` is the split's error.
    """

    parts: Floats
    slacks: Floats
    errors: Floats

    def growth(self, primal: float, dual: float) -> Floats:
        """The factors by which steps of these lengths multiply a·α and b·β."""
        return (primal * self.parts + 1) * (dual * self.slacks + 1)


class _Equations:
    """Newton's equations on one block, for any wanted relative changes c in a·α and b·β:

        da/a + dα/α = c₀,    db/b + dβ/β = c₁,    dg = h·dw + g·log(w^(p−1)/g),

    where h = (p − 1)·g/w. With A = a/α and B = b/β, eliminating all but dz and dy leaves a
    split with r = (1 + h(A + B)) / (A + B + 4hAB). At p = 1, h and dg vanish.
    """

    def __init__(self, parts: Floats, slacks: Floats, p: float) -> None:
        self._parts, self._slacks, self._curved = parts, slacks, p != 1
        A, B = parts / slacks
        self._total = total = A + B
        if not self._curved:
            self.r = 1 / total
            return
        w, g = parts[0] + parts[1], (slacks[0] + slacks[1]) / 2
        h = (p - 1) * g / w
        damping = 1 + h * total
        self.r = damping / (total + 4 * h * A * B)
        self._lean, self._slope = A - B, h / damping
        self._miss = g * ((p - 1) * np.log(w) - np.log(g)) / damping

    @cached_property
    def _shares(self) -> Floats:
        """A split's residual goes to a and b, mostly to the one that can better bear it."""
        return np.array([[1.0], [-1.0]]) / (self.r * self._total) / self._slacks

    def residual(
        self, change: Floats, dz: Floats | float, dy: Floats | float
    ) -> tuple[Floats, Floats | float]:
        """What dz and dy leave of the split's v, and the part of dg that does not depend on dy."""
        da, db = self._parts * change
        v, dg = db - da, 0.0
        if self._curved:
            dg = self._slope * (da + db) + self._miss
            v += self._lean * dg
        return self.r * dz - dy + self.r * v, dg

    def move(self, change: Floats, dz: Floats, dy: Floats) -> _Move:
        residual, dg = self.residual(change, dz, dy)
        if self._curved:
            dg += self._slope * self._lean * dy
        slacks = np.empty(change.shape)
        np.subtract(dg, dy, out=slacks[0])
        np.add(dg, dy, out=slacks[1])
        slacks /= self._slacks
        errors = self._shares * residual
        return _Move(errors + change - slacks, slacks, errors)


class _Newton:
    """Newton's equations at one point, with the split that solves them."""

    def __init__(self, problem: Problem, parts: Floats, slacks: Floats, p: float) -> None:
        self.parts, self.slacks, self._p = parts, slacks, p
        self._only = _Equations(parts, slacks, p) if len(blocks(len(parts[0]))) == 1 else None
        r = np.empty(len(parts[0]))
        for part, equations in self._pieces():
            r[part] = equations.r
        self._split = problem.factor(r)

    def _pieces(self) -> Iterator[tuple[slice, _Equations]]:
        for part in blocks(len(self.parts[0])):
            yield part, self._only or _Equations(self.parts[:, part], self.slacks[:, part], self._p)

    def products(self, part: slice) -> Floats:
        return self.parts[:, part] * self.slacks[:, part]

    def moves(self, step: _Direction) -> Iterator[tuple[slice, _Move]]:
        for part, equations in self._pieces():
            yield part, equations.move(step.change[:, part], step.z[part], step.y[part])

    def solve(self, change: np.ndarray, rtol: float, step: _Direction | None = None) -> _Direction:
        """The direction with this aim, found as a correction to `step`.

        One bad entry blocks the whole step, and a split's own tolerance sees only their sum.
        """
        for _ in range(1 + _REFINEMENTS):
            step = self._corrected(change, rtol, step)
            worst, *falls = np.max([_extremes(move) for _, move in self.moves(step)], axis=0)
            step.reach[:] = 1 / np.maximum(falls, _TO_BOUNDARY)
            if not worst > _WORST_ERROR:
                break
            rtol = min(max(0.3 * _WORST_ERROR / worst, 1e-4), 0.1)
        assert step is not None
        return step

    def _corrected(self, change: np.ndarray, rtol: float, step: _Direction | None) -> _Direction:
        residual = np.empty(len(change[0]))
        for part, equations in self._pieces():
            known = (0.0, 0.0) if step is None else (step.z[part], step.y[part])
            residual[part] = equations.residual(change[:, part], *known)[0]
        dz, dy = self._split(residual, rtol)
        if step is not None:
            dz += step.z
            dy += step.y
        return _Direction(dz, dy, change, np.empty(2))


def _extremes(move: _Move) -> tuple[float, float, float]:
    return largest(move.errors.ravel()), -move.parts.min(), -move.slacks.min()


def _direction(newton: _Newton, limits: Floats) -> _Direction:
    """Aim at μ = 0 to see how far μ can fall, aim there, then mend the products that stray."""
    shape = newton.parts.shape
    step = newton.solve(np.broadcast_to(-1.0, shape), RTOL)
    primal, dual = np.minimum(step.reach, 1)
    mu, change = _next_mu(newton, step, primal, dual), np.empty(shape, np.float32)

    def targets(part: slice) -> Floats:
        return np.minimum(limits[part], mu) / newton.products(part)

    # The second-order term is that of a full step, and misleads after a very short one.
    trust = min(1.0, 3 * primal * dual)
    for part, move in newton.moves(step):
        change[:, part] = targets(part) - 1 - trust * move.parts * move.slacks
    step = newton.solve(change, RTOL, step)
    if step.reach.min() > 0.9:
        return step
    change = change.copy()
    for part, move in newton.moves(step):
        trial, target = move.growth(*np.minimum(step.reach + 0.3, 1)), targets(part)
        mending = np.clip(trial, 0.1 * target, 10 * target) - trial
        change[:, part] += np.maximum(mending, -10 * target)
    mended = newton.solve(change, _CORRECTOR_RTOL, step)
    return mended if mended.reach.sum() > step.reach.sum() else step


def _next_mu(newton: _Newton, step: _Direction, primal: float, dual: float) -> float:
    """Mehrotra's rule: the mean product, times the cube of the share that this step leaves."""
    before = after = np.float64(0)
    for part, move in newton.moves(step):
        products = newton.products(part)
        before += products.sum()
        after += (products * move.growth(primal, dual)).sum()
    return min(1.0, after / before) ** 3 * before / newton.parts.size
