"""The goal of a labeling with `xtol`: a small gap, and values that are right at every node."""

from typing import Any

import numpy as np

from pflow._lipschitz.extension import Estimate, Extension
from pflow._numeric.arrays import Floats
from pflow._numeric.norms import largest
from pflow._plan.driver import MORE_SOLVES, Job
from pflow.errors import option
from pflow.problems.base import Certified
from pflow.problems.graph import GraphProblem, Solution

_BEYOND_HELP = 1e-12
"""Once the values are this close, further steps do nothing for the gap."""
_FINEST = 1e-14
"""The steps' own rounding leaves about this error."""


class AccurateValues:
    """The goal of `xtol`. It chooses between Newton's answer and one with a small gap.

    Attributes:
        rough: An answer that was found for its gap alone, if there is one.
        accuracy: `xtol` in the units of the extension.
        met: Whether Newton's steps have nothing more to give.
    """

    def __init__(self, job: Job, problem: GraphProblem, xtol: float) -> None:
        self._job, self._problem, self._xtol = job, problem, xtol
        grounded, inner = problem.grounded, problem.boundary.inner
        self.extension = Extension(
            grounded.tails, grounded.heads, grounded.scale, grounded.free, inner, grounded.tree
        )
        self._span = 2 * largest(inner)
        self.accuracy, self.met = xtol * self._span, False
        self._best: Estimate | None = None
        self._verdict: tuple[Certified[Solution], float] | None = None
        self._bounds: Certified[None] = Certified(None, np.inf, 0.0)
        self.rough: Certified[Solution] | None = None

    def take_rough(self, rough: Certified[Solution]) -> None:
        self.rough = rough
        self.tighten(rough)

    def reached(self, point: Estimate) -> bool:
        if self._best is None or point.error <= self._best.error:
            self._best = point
        error, rounding = self._best.error / self._span, self._problem.boundary.rounding
        if error <= max(self._xtol - rounding, rounding, _FINEST):
            verdict = self.verdict()
            close = verdict[1] <= max(self._xtol, error + rounding)
            if (close and verdict[0].gap <= self._job.settings.tol) or error <= _BEYOND_HELP:
                self._verdict, self.met = verdict, True
                return True
        if self.rough is None and not self._bounds.gap <= self._job.settings.tol:
            self.tighten(self._roughly_certified(point))
        return False

    def tighten(self, answer: Certified[Any] | None) -> None:
        if answer is None:
            return
        size, bound = self._bounds.norm, self._bounds.lower_bound
        self._bounds = Certified(None, min(size, answer.norm), max(bound, answer.lower_bound))

    def bounds(self) -> Certified[None] | None:
        return None if self._problem.p == 2 else self._bounds

    def verdict(self) -> tuple[Certified[Solution], float]:
        """The answer that misses the tolerances by least, and its error in label ranges."""
        boundary, best, rough = self._problem.boundary, self._best, self.rough
        if self._verdict is not None and self._verdict[0].gap <= self._job.settings.tol:
            return self._verdict
        if best is None:
            assert rough is not None
            return rough, 1.0
        error = best.error / self._span + boundary.rounding
        choices = [(self._certified(best), min(error, 1.0))]
        if rough is not None:
            distance = largest(best.values - boundary.to_inner(rough.vectors.potentials))
            choices.append((rough, min(error + distance / self._span, 1.0)))
        tol = self._job.settings.tol
        return min(choices, key=lambda pair: max(pair[0].gap, tol) * max(pair[1], self._xtol))

    def shortfall(self, xerror: float) -> str:
        """What to tell the user about an error of this size."""
        if xerror <= self._xtol:
            return ""
        cause: str = "progress stalled; " + option("xtol", None) + " asks for the gap alone"
        if xerror <= max(2 * self._problem.boundary.rounding, _BEYOND_HELP):
            cause = "rounding allows no better"
        elif not self._job.has_solves_left:
            cause = MORE_SOLVES
        miss = f"a value may be off by {xerror:.2g} of the label range, above xtol {self._xtol:g}"
        return miss + " (" + cause + ")"

    def _certified(self, estimate: Estimate) -> Certified[Solution]:
        """With the rough answer's flow if that is enough, or else the better of the two flows."""
        problem, answers = self._problem, []
        values: Floats = problem.boundary.to_user(estimate.values)
        if self.rough is not None:
            answers.append(problem.measure(self.rough.vectors.flow[problem.grounded.kept], values))
        if not answers or answers[0].gap > self._job.settings.tol:
            flow = problem.grounded.conserve(self.extension.flow(estimate, problem.p))
            answers.append(problem.measure(flow, values))
        return min(answers, key=lambda answer: answer.gap)

    def _roughly_certified(self, estimate: Estimate) -> Certified[None]:
        """Bounds for the history, which are not worth a tree of their own."""
        extension, problem = self.extension, self._problem
        flow = extension.tree.repair(extension.currents(estimate.carried, problem.p))
        with np.errstate(all="ignore"):
            return problem.bounds(problem.iterate(flow, extension.drops(estimate.values)))
