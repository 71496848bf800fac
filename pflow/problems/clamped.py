"""A labeling beside an end, with the scales that cannot matter brought nearer to the rest."""

from collections.abc import Iterator

import numpy as np

from pflow._numeric.arrays import Floats
from pflow._numeric.norms import dot, largest
from pflow.algorithms.iterate import Iterate
from pflow.problems.base import Problem, Split
from pflow.problems.labeling import LabelingProblem

_NEGLIGIBLE = 1e-4
"""An edge whose slope can reach this share of the norm keeps its scale, and so its pull on the
values that the norm does not see."""


class ClampedLabeling(Problem):
    """The same optimum for p or q above 32, without the rounding errors of extreme edges, which
    can outweigh the norm. A solve here is a solve of the original problem, and counts there.

    Attributes:
        ratio: Each new scale over the old one.
    """

    def __init__(self, problem: LabelingProblem, p: float) -> None:
        self._problem, self._p, scale = problem, p, problem.shared.scale
        if p < 2:
            self.ratio = np.minimum(_ample_scale(problem) / scale, 1.0)
        else:
            self.ratio = np.maximum(_idle_scale(problem) / scale, 1.0)
        self.start = problem.start * self.ratio

    @property
    def solver(self) -> str:
        return self._problem.solver

    def _factor(self, r: Floats) -> Split:
        inner = self._problem.factor(r * self.ratio * self.ratio)

        def split(v: Floats, rtol: float) -> tuple[Floats, Floats]:
            v *= self.ratio
            dz, dy = inner(v, rtol)
            dz *= self.ratio
            dy /= self.ratio
            return dz, dy

        return split

    def originals(self, points: Iterator[Iterate]) -> Iterator[Iterate]:
        """Pairs of the original problem, with no slope on heavy edges and no flow on light ones."""
        problem, ratio = self._problem, self.ratio
        for point in points:
            z = problem.point(problem.potentials(np.where(ratio < 1, 0.0, point.z / ratio)))
            flow = problem.flow(np.where(ratio > 1, 0.0, point.y * ratio))
            yield Iterate.measure(z, flow / problem.shared.scale, self._p)


def _ample_scale(problem: LabelingProblem) -> float:
    """All the flow between labels crosses the edges on which the start has a slope. So an edge
    with four times their total scale is at most a quarter full, and beside p = 1 it is level."""
    return 4 * problem.shared.scale[problem.start != 0].sum()


def _idle_scale(problem: LabelingProblem) -> float:
    """A scale at which the whole range of the labels on one edge is negligible. The least norm is
    at least the mean slope of the tree's path through the start's steepest edge."""
    shared, marked = problem.shared, np.zeros(len(problem.start))
    worst = np.abs(problem.start).argmax()
    marked[worst] = 1.0
    path = shared.tree.repair(marked)
    length = (1 / shared.scale[path != 0]).sum()
    rise = abs(dot(path, problem.rises()))
    return _NEGLIGIBLE * rise / length / (2 * largest(problem.boundary))
