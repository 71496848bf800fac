"""Other units for flows and prices that are so far from 1 that their products could overflow."""

from dataclasses import replace

import numpy as np

from pflow._numeric.arrays import Floats
from pflow._numeric.norms import binade, largest
from pflow.problems.base import Problem, Split
from pflow.problems.law import Law

_FAR = 1e20


class InUnits(Problem):
    """A problem and its law, with z in units of `flow` and y in units of `price`.

    Both are powers of two, and 1 for all ordinary numbers. The slopes of a norm have no unit.
    """

    def __init__(self, problem: Problem, law: Law, *, costs: bool) -> None:
        self._problem, self.law, count = problem, law, len(problem.start)
        size = largest(problem.start) or _typical(law.best(np.zeros(count)))
        size = size or _typical(np.append(law.lower, law.upper))
        self.flow = flow = _unit(size)
        self.price = price = _unit(_typical_slope(law, size, count)) if costs else 1.0
        if flow == price == 1:
            return
        law = replace(law, lower=law.lower / flow, upper=law.upper / flow)
        if costs:
            scale = law.scale * flow ** (1 / law.p - 1) * price ** (1 / law.p)
            law = replace(law, scale=scale, cost=law.cost / price, toll=law.toll / price)
        self.law = law

    @property
    def start(self) -> Floats:  # type: ignore[override]
        return self._problem.start / self.flow

    def restore(self, z: Floats, y: Floats) -> tuple[Floats, Floats]:
        """A pair in the problem's own units."""
        return (z, y) if self.flow == self.price == 1 else (z * self.flow, y * self.price)

    @property
    def solver(self) -> str:
        return self._problem.solver

    def project(self, y: Floats) -> Floats:
        return self._problem.project(y)

    def _factor(self, r: Floats) -> Split:
        return self._problem.factor(r)


def _typical_slope(law: Law, flow: float, count: int) -> float:
    return _typical(np.abs(law.cost) + law.toll + law.slope(np.full(count, flow)))


def _typical(numbers: Floats) -> float:
    sizes = np.abs(numbers[np.isfinite(numbers) & (numbers != 0)])
    return float(np.median(sizes)) if len(sizes) else 0.0


def _unit(size: float) -> float:
    return binade(size) if size > _FAR or 0 < size < 1 / _FAR else 1.0
