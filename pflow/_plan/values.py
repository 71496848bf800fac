"""Takes a labeling on from a small gap to values that are right at every node."""

import math
from collections.abc import Callable, Iterator

import numpy as np

from pflow._lipschitz.pointwise import Estimate, Extension, pointwise
from pflow._numeric.arrays import Floats
from pflow._numeric.norms import largest
from pflow._plan.driver import Certified, Progress
from pflow.problems.labeling import LabelingProblem

Answer = Certified[tuple[Floats, Floats]]
"""Values on the contraction's nodes, and a flow on its edges."""

_BEYOND_HELP = 1e-12
"""Once the values are this close, further steps do nothing for the gap."""
_FINEST = 1e-14
"""The steps' own rounding leaves about this error."""


class Settling:
    """Runs `pointwise` for one job, and chooses between its answer and one with a small gap.

    Attributes:
        rough: An answer that was found for its gap alone, if there is one. It serves as a start.
    """

    def __init__(
        self,
        problem: LabelingProblem,
        progress: Progress,
        xtol: float,
        certify: Callable[[Floats, Floats], Answer],
    ) -> None:
        """`certify` takes values on the contraction's nodes and a flow on the network's edges."""
        self._problem, self._progress, self._xtol, self._certify = problem, progress, xtol, certify
        shared = problem.shared
        self._extension = Extension(
            shared.tails, shared.heads, shared.scale, shared.free, problem.boundary, shared.tree
        )
        self._span = 2 * largest(problem.boundary)
        self._best: Estimate | None = None
        self.rough: Answer | None = None

    @property
    def has_solves_left(self) -> bool:
        return self._problem.solves < (self._progress.settings.max_solves or math.inf)

    def run(self) -> tuple[Answer, float]:
        """Step until both tolerances are met, or solves or progress run out. As `verdict`."""
        tol, rounding = self._progress.settings.tol, self._problem.rounding
        for estimate in self._steps():
            if self._best is None or estimate.error <= self._best.error:
                self._best = estimate
            error = self._best.error / self._span
            if error <= max(self._xtol - rounding, rounding, _FINEST):
                answer, xerror = self.verdict()
                if answer.gap <= tol or error <= _BEYOND_HELP:
                    return answer, xerror
        return self.verdict()

    def verdict(self) -> tuple[Answer, float]:
        """The answer that misses the tolerances by least, and its error in label ranges."""
        problem, best, rough = self._problem, self._best, self.rough
        if best is None:
            assert rough is not None
            return rough, 1.0
        error = best.error / self._span + problem.rounding
        choices = [(self._certified(best), min(error, 1.0))]
        if rough is not None:
            distance = largest(best.values - problem.inner(rough.vectors[0])) / self._span
            choices.append((rough, min(error + distance, 1.0)))
        tol = self._progress.settings.tol
        return min(choices, key=lambda pair: max(pair[0].gap, tol) * max(pair[1], self._xtol))

    def shortfall(self, xerror: float) -> str:
        """What to tell the user about an error of this size."""
        if xerror <= self._xtol:
            return ""
        cause = "progress stalled; xtol=None asks for the gap alone"
        if xerror <= max(2 * self._problem.rounding, _BEYOND_HELP):
            cause = "rounding allows no better"
        elif not self.has_solves_left:
            cause = "raise max_solves to go on"
        return (
            f"a value may be off by {xerror:.2g} of the label range, "
            f"above xtol {self._xtol:g} ({cause})"
        )

    def _certified(self, estimate: Estimate) -> Answer:
        """With the rough answer's flow if that is enough, or else the better of the two flows."""
        values, answers = self._problem.outer(estimate.values), []
        if self.rough is not None:
            answers.append(self._certify(values, self.rough.vectors[1][self._problem.shared.edges]))
        if not answers or answers[0].gap > self._progress.settings.tol:
            flow = self._extension.flow(estimate, self._progress.p)
            answers.append(self._certify(values, self._problem.shared.conserve(flow)))
        return min(answers, key=lambda answer: answer.gap)

    def _steps(self) -> Iterator[Estimate]:
        """The steps of `pointwise`, counted and recorded, for as long as `max_solves` allows."""
        problem, progress, rough = self._problem, self._progress, self.rough
        start = problem.boundary if rough is None else problem.inner(rough.vectors[0])
        accuracy = self._xtol * self._span
        steps = pointwise(self._extension, start, progress.p, accuracy, progress.settings.seed)
        if progress.p == 2:
            # Every step has the one matrix, which has been counted.
            yield from steps
            return
        norm, bound = (np.inf, 0.0) if rough is None else (rough.norm, rough.lower_bound)
        while self.has_solves_left:
            if norm < np.inf and all(
                step.solves < problem.solves for step in progress.history[-1:]
            ):
                progress.record(norm, bound)
            if (estimate := next(steps, None)) is None:
                return
            problem.solves += 1
            yield estimate
            if rough is None:
                answer = self._certified(estimate)
                norm, bound = min(norm, answer.norm), max(bound, answer.lower_bound)
                del answer
