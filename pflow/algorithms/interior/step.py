"""One step of the interior-point method: Mehrotra's predictor and corrector, then Gondzio's.

All the directions of a step share one r, and so one solve. A direction is kept as dz, dy and its
aim alone. All else is worked out again whenever it is needed, a block at a time, which halves the
memory and stays in the cache.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from pflow._numeric.arrays import Floats
from pflow._numeric.norms import add_scaled, dot, largest
from pflow.algorithms.interior.barriers import Barrier, ModulusLine, Move
from pflow.algorithms.interior.central_path import BlockEquations, PathPoint
from pflow.problems.base import Problem

RTOL = 0.05
_CORRECTOR_RTOL = 0.3
_LEVEL_RTOL = 0.01
_FREE_RTOL, _QUADRATIC_RTOL = 1e-3, 1e-10
"""With no barrier, a step is as good as its solve."""
_WORST_ERROR = 0.5
"""A split is refined until its error changes no variable by more than this share of itself."""
_REFINEMENTS = 3
_TO_BOUNDARY = 0.99
_LONG_ENOUGH = 0.9, 0.7, 0.7, 0.7
"""For each of Gondzio's correctors in turn, the step that needs no more of them."""

Aim = dict[Barrier, np.ndarray]
"""For each barrier, the relative changes that are wanted in its products. It needs few digits."""


@dataclass(frozen=True)
class _Direction:
    """Changes in z and y, and the share by which the level rises.

    Attributes:
        reach: How far each of the two sides can go and stay positive, up to a little over 1.
    """

    z: Floats
    y: Floats
    rise: float
    aim: Aim
    reach: Floats


def take_step(problem: Problem, point: PathPoint) -> None:
    """Move the point. It gets new arrays for z and y."""
    newton = _Newton(problem, point)
    if point.barriers:
        step = _direction(newton)
        primal, dual = np.minimum(_TO_BOUNDARY * step.reach, 1)
    else:
        step = newton.solve({}, _QUADRATIC_RTOL if point.quadratic else _FREE_RTOL)
        primal = dual = 1.0
    for barrier, move in newton.moves(step):
        barrier.rooms *= 1 + primal * move.rooms
        barrier.prices *= 1 + dual * move.prices
    point.z = np.add(point.z, np.multiply(step.z, primal, out=step.z), out=step.z)
    point.y = np.add(point.y, np.multiply(step.y, dual, out=step.y), out=step.y)
    point.level *= 1 + primal * step.rise
    point.outside *= 1 - primal


class _Newton:
    """Newton's equations at one point, with the split that solves them."""

    def __init__(self, problem: Problem, point: PathPoint) -> None:
        self.point, self._rests = point, point.rests()
        self._only: list[BlockEquations] = []
        if len(point.blocks) == 1:
            self._only = list(self._pieces())
        r = np.empty(len(point.z))
        for equations in self._pieces():
            r[equations.part] = equations.r
        self._split = problem.factor(r)
        self._lifted = self._lift() if point.floating else None

    def _pieces(self) -> Iterator[BlockEquations]:
        if self._only:
            return iter(self._only)
        pairs = zip(self.point.blocks, self._rests, strict=True)
        return (BlockEquations(block, rest, self.point) for block, rest in pairs)

    def _lift(self) -> tuple[Floats, Floats]:
        """How z and y answer a unit rise of the level."""
        force = np.zeros(len(self.point.z))
        for equations in self._pieces():
            for barrier, line in equations.lines:
                if isinstance(line, ModulusLine):
                    force[equations.part][barrier.where] = line.lift()
        self._gain = np.nan
        return self._split(force, _LEVEL_RTOL)

    def moves(self, step: _Direction) -> Iterator[tuple[Barrier, Move]]:
        for equations in self._pieces():
            part = equations.part
            yield from equations.moves(step.aim, step.rise, step.z[part], step.y[part])

    def solve(self, aim: Aim, rtol: float, step: _Direction | None = None) -> _Direction:
        """The direction with this aim, found as a correction to `step`.

        One bad entry blocks the whole step, and a split's own tolerance sees only their sum.
        """
        for _ in range(1 + _REFINEMENTS):
            step = self._corrected(aim, rtol, step)
            extremes = [_extremes(move) for _, move in self.moves(step)]
            worst, *falls = np.max([*extremes, (0.0, -step.rise, 0.0)], axis=0)
            step.reach[:] = 1 / np.maximum(falls, _TO_BOUNDARY)
            if not worst > _WORST_ERROR:
                break
            rtol = min(max(0.3 * _WORST_ERROR / worst, 1e-4), 0.1)
        assert step is not None
        return step

    def _corrected(self, aim: Aim, rtol: float, step: _Direction | None) -> _Direction:
        residual, rise = np.empty(len(self.point.z)), 0.0 if step is None else step.rise
        for equations in self._pieces():
            part = equations.part
            known = (0.0, 0.0) if step is None else (step.z[part], step.y[part])
            residual[part] = equations.residual(aim, rise, *known)[0]
        dz, dy = self._split(residual, rtol)
        del residual
        if step is not None:
            dz += step.z
            dy += step.y
        return self._levelled(_Direction(dz, dy, rise, aim, np.empty(2)))

    def _levelled(self, step: _Direction) -> _Direction:
        """Let the level rise by as much as keeps the size of the prices, Σ w·g."""
        if self._lifted is None:
            return step
        swell = self._swell(step)
        if np.isnan(self._gain):
            step = self._raised(step, 1.0)
            swell, before = self._swell(step), swell
            self._gain = swell - before
        return self._raised(step, -swell / self._gain)

    def _raised(self, step: _Direction, rise: float) -> _Direction:
        assert self._lifted is not None
        add_scaled(step.z, rise, self._lifted[0])
        add_scaled(step.y, rise, self._lifted[1])
        return replace(step, rise=step.rise + rise)

    def _swell(self, step: _Direction) -> float:
        return sum(
            dot(barrier.rooms.sum(axis=0), (barrier.prices * move.prices).sum(axis=0))
            for barrier, move in self.moves(step)
            if len(barrier.rooms) == 2
        )


def _extremes(move: Move) -> tuple[float, float, float]:
    return largest(move.errors.ravel()), -move.rooms.min(), -move.prices.min()


def _direction(newton: _Newton) -> _Direction:
    """Aim at μ = 0 to see how far μ can fall, aim there, then mend the products that stray."""
    barriers = newton.point.barriers
    step = newton.solve({each: np.broadcast_to(-1.0, each.rooms.shape) for each in barriers}, RTOL)
    primal, dual = np.minimum(step.reach, 1)
    mu, aim = _next_mu(newton, step, primal, dual), {}

    def targets(barrier: Barrier) -> Floats:
        return np.minimum(barrier.ceiling, mu) / barrier.products

    # The second-order term is that of a full step, and misleads after a very short one.
    trust = min(1.0, 3 * primal * dual)
    for barrier, move in newton.moves(step):
        aim[barrier] = (targets(barrier) - 1 - trust * move.rooms * move.prices).astype(np.float32)
    step = newton.solve(aim, RTOL, step)
    # A norm with no limits gains too little by the later correctors.
    for enough in _LONG_ENOUGH[: 1 if newton.point.blocks[0].law is None else None]:
        if step.reach.min() > enough:
            break
        aim = {}
        for barrier, move in newton.moves(step):
            trial, target = move.growth(*np.minimum(step.reach + 0.3, 1)), targets(barrier)
            mending = np.clip(trial, 0.1 * target, 10 * target) - trial
            aim[barrier] = (step.aim[barrier] + np.maximum(mending, -10 * target)).astype(
                np.float32
            )
        mended = newton.solve(aim, _CORRECTOR_RTOL, step)
        if not mended.reach.sum() > step.reach.sum():
            break
        step = mended
    return step


def _next_mu(newton: _Newton, step: _Direction, primal: float, dual: float) -> float:
    """Mehrotra's rule: the mean product, times the cube of the share that this step leaves."""
    before, after, count = np.float64(0), np.float64(0), 0
    for barrier, move in newton.moves(step):
        products = barrier.products
        before += products.sum()
        after += (products * move.growth(primal, dual)).sum()
        count += products.size
    return min(1.0, after / before) ** 3 * before / count
