"""One step of the interior-point method: Mehrotra's predictor and corrector, then Gondzio's.

All the directions of a step share one r, and so one solve. A direction is kept as dz, dy and its
aim. What belongs to a modulus is worked out again whenever it is needed, a block at a time, which
halves the memory.
"""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace

import numpy as np

from pflow._numeric.arrays import Floats
from pflow._numeric.norms import add_scaled, dot
from pflow.algorithms.interior.barriers import Barrier, Limit, ModulusLine, Move
from pflow.algorithms.interior.central_path import Aim, Block, BlockEquations, PathPoint
from pflow.algorithms.interior.kernels import Lengths
from pflow.problems.base import Problem

RTOL = 0.05
_CORRECTOR_RTOL = 0.3
_ROUGH_RTOL, _SHORT = 0.5, 0.6
"""A point is rough until its first short step."""
_LEVEL_RTOL = 0.01
_FREE_RTOL, _QUADRATIC_RTOL = 1e-3, 1e-10
"""With no barrier, a step is as good as its solve."""
_WORST_ERROR = 0.5
"""A split is refined until its error changes no variable by more than this share of itself."""
_REFINEMENTS = 3
_TO_BOUNDARY = 0.99
_LONG_ENOUGH = 0.9, 0.7, 0.7, 0.7
"""For each of Gondzio's correctors in turn, the step that needs no more of them."""


@dataclass(frozen=True)
class _Direction:
    """Changes in z and y, and the share by which the level rises.

    Attributes:
        reach: How far each of the two sides can go and stay positive, up to a little over 1.
        kept: The moves of the blocks whose equations are kept.
    """

    z: Floats
    y: Floats
    rise: float
    aim: Aim
    reach: Floats
    kept: dict[Block, list[Move]] = field(default_factory=dict)

    def lengths(self, share: float = 1.0, beyond: float = 0.0) -> Lengths:
        """Steps that go this share of the reach and then further, but no more than all the way."""
        primal, dual = np.minimum(share * self.reach + beyond, 1)
        return primal, dual


def take_step(problem: Problem, point: PathPoint) -> None:
    """Move the point. It gets new arrays for z and y."""
    newton = _Newton(problem, point)
    if point.barriers:
        step = _direction(newton)
        primal, dual = step.lengths(_TO_BOUNDARY)
    else:
        step = newton.solve({}, _QUADRATIC_RTOL if point.quadratic else _FREE_RTOL)
        primal = dual = 1.0
    for block in point.blocks:
        newton.advance(block, step, (primal, dual))
    point.z = np.add(point.z, np.multiply(step.z, primal, out=step.z), out=step.z)
    point.y = np.add(point.y, np.multiply(step.y, dual, out=step.y), out=step.y)
    point.level *= 1 + primal * step.rise
    point.outside *= 1 - primal
    point.rough &= min(primal, dual) > _SHORT


class _Newton:
    """Newton's equations at one point, with the split that solves them."""

    def __init__(self, problem: Problem, point: PathPoint) -> None:
        self.point, self._rests = point, dict(zip(point.blocks, point.rests(), strict=True))
        self._kept: dict[Block, BlockEquations] = {}
        r = np.empty(len(point.z))
        for block in point.blocks:
            equations = self._equations(block)
            r[block.part] = equations.r
            if len(point.blocks) == 1 or all(isinstance(each, Limit) for each in block.barriers):
                self._kept[block] = equations
                del self._rests[block]
        self._split = problem.factor(r)
        self._lifted = self._lift() if point.floating else None

    def _equations(self, block: Block) -> BlockEquations:
        return self._kept.get(block) or BlockEquations(block, self._rests[block], self.point.level)

    def _lift(self) -> tuple[Floats, Floats]:
        """How z and y answer a unit rise of the level."""
        force = np.zeros(len(self.point.z))
        for block in self.point.blocks:
            for barrier, line in self._equations(block).lines:
                if isinstance(line, ModulusLine):
                    force[block.part][barrier.where] = line.lift()
        self._gain = np.nan
        return self._split(force, _LEVEL_RTOL)

    def moves(self, step: _Direction) -> Iterator[tuple[Barrier, Move]]:
        for block in self.point.blocks:
            yield from zip(block.barriers, self._moves(block, step), strict=True)

    def _moves(self, block: Block, step: _Direction) -> list[Move]:
        if (found := step.kept.get(block)) is None:
            part = block.part
            found = self._equations(block).moves(
                step.aim, step.rise, step.z[part], step.y[part], self.point.rough
            )
            if block in self._kept:
                step.kept[block] = found
        return found

    def advance(self, block: Block, step: _Direction, lengths: Lengths) -> None:
        """Move the block's point inside the limits, after which its equations no longer hold."""
        moves = self._moves(block, step)
        if self.point.rough:
            inside = self._equations(block).inside(step.aim, step.rise, step.y[block.part])
            block.shift += lengths[0] * (step.z[block.part] - inside)
        else:
            block.shift *= 1 - lengths[0]
        for barrier, move in zip(block.barriers, moves, strict=True):
            barrier.advance(move, lengths)

    def solve(self, aim: Aim, rtol: float, step: _Direction | None = None) -> _Direction:
        """The direction with this aim, found as a correction to `step`.

        One bad entry blocks the whole step, and a split's own tolerance sees only their sum.
        """
        for _ in range(1 + _REFINEMENTS):
            step = self._corrected(aim, rtol, step)
            extremes = [(m.error, -m.rooms.min(), -m.prices.min()) for _, m in self.moves(step)]
            worst, *falls = np.max([*extremes, (0.0, -step.rise, 0.0)], axis=0)
            step.reach[:] = 1 / np.maximum(falls, _TO_BOUNDARY)
            if not worst > _WORST_ERROR:
                break
            rtol = min(max(0.3 * _WORST_ERROR / worst, 1e-4), 0.1)
        assert step is not None
        return step

    def _corrected(self, aim: Aim, rtol: float, step: _Direction | None) -> _Direction:
        residual, rise = np.empty(len(self.point.z)), 0.0 if step is None else step.rise
        if step is not None:
            step.kept.clear()
        for block in self.point.blocks:
            known = (0.0, 0.0) if step is None else (step.z[block.part], step.y[block.part])
            residual[block.part] = self._equations(block).residual(aim, rise, *known)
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
        return replace(step, rise=step.rise + rise, kept={})

    def _swell(self, step: _Direction) -> float:
        return sum(
            dot(barrier.rooms.sum(axis=0), (barrier.prices * move.prices).sum(axis=0))
            for barrier, move in self.moves(step)
            if len(barrier.rooms) == 2
        )


def _direction(newton: _Newton) -> _Direction:
    """Aim at μ = 0 to see how far μ can fall, aim there, then mend the products that stray."""
    point = newton.point
    rtol, later = (_ROUGH_RTOL, _ROUGH_RTOL) if point.rough else (RTOL, _CORRECTOR_RTOL)
    step = newton.solve({b: np.broadcast_to(-1.0, b.rooms.shape) for b in point.barriers}, rtol)
    primal, dual = step.lengths()
    mu = _next_mu(newton, step)
    # The second-order term is that of a full step, and misleads after a very short one.
    trust = min(1.0, 3 * primal * dual)
    aim = {barrier: barrier.corrected(move, mu, trust) for barrier, move in newton.moves(step)}
    step = newton.solve(aim, rtol, step)
    # A norm with no limits gains too little by the later correctors.
    for enough in _LONG_ENOUGH[: 1 if point.blocks[0].law is None else None]:
        if step.reach.min() > enough:
            break
        trial = step.lengths(beyond=0.3)
        aim = {b: b.mended(move, mu, trial, step.aim[b]) for b, move in newton.moves(step)}
        mended = newton.solve(aim, later, step)
        if not mended.reach.sum() > step.reach.sum():
            break
        step = mended
    return step


def _next_mu(newton: _Newton, step: _Direction) -> float:
    """Mehrotra's rule: the mean product, times the cube of the share that this step leaves."""
    lengths = step.lengths()
    before, after = np.sum([b.totals(move, lengths) for b, move in newton.moves(step)], axis=0)
    count = sum(barrier.rooms.size for barrier in newton.point.barriers)
    return min(1.0, after / before) ** 3 * before / count
