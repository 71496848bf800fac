"""Runs an algorithm until the vectors that the user will get prove the gap."""

from collections.abc import Callable
from typing import TypeVar

import numpy as np

from pflow._inputs.options import Settings
from pflow._plan.choice import Run
from pflow.algorithms.iterate import Iterate
from pflow.errors import ConvergenceWarning, InputError, warn
from pflow.problems.base import GAP_FLOOR, Certified, Problem
from pflow.results import Result, Step

Vectors = TypeVar("Vectors")

_TINY = float(np.finfo(np.float64).tiny)


class Progress:
    """The history of one job, which the callback sees as it grows."""

    def __init__(self, problem: Problem, p: float, settings: Settings) -> None:
        self.problem, self.p, self.settings = problem, p, settings
        self.history: list[Step] = []

    def record(self, norm: float, lower_bound: float) -> None:
        """Note a step whose bounds, in the user's units, are these."""
        self._add(self._step(Certified(None, norm, lower_bound)))

    def _step(self, certified: Certified[Vectors]) -> Step:
        gap = certified.gap
        lower_bound = certified.norm * (1 - gap) if gap else 0.0
        return Step(self.problem.solves, certified.norm, lower_bound, gap)

    def _add(self, step: Step) -> None:
        self.history.append(step)
        if self.settings.callback is not None:
            self.settings.callback(step)

    def finish(self, certified: Certified[Vectors], method: str, shortfall: str = "") -> Result:
        """Note the last step and sum up. `shortfall` describes any miss other than the gap's."""
        if not np.isfinite(certified.norm):
            raise InputError("the norm is too large for a double: use other units")
        if certified.norm < _TINY and not certified.floor and self.problem.start.any():
            raise InputError("the norm is too small for a double: use other units")
        step, tol = self._step(certified), self.settings.tol
        self._add(step)
        misses = [self._describe_miss(step, certified.cause)] if step.gap > tol else []
        misses += [shortfall] if shortfall else []
        if misses:
            warn("; ".join(misses), ConvergenceWarning)
        return Result(
            p=self.p,
            converged=not misses,
            history=tuple(self.history),
            method=method,
            solver=self.problem.solver if step.solves else "none",
            **vars(step),
        )

    def _describe_miss(self, step: Step, cause: str) -> str:
        cause = (
            cause or "progress stalled; rounding, with numbers of very different sizes, can do this"
        )
        if step.solves >= (self.settings.max_solves or np.inf):
            cause = "raise max_solves to go on"
        return (
            f"the gap is {step.gap:.2g} after {step.solves} solves, above the tolerance "
            f"{self.settings.tol:g} ({cause}). The answer is feasible, and that close to optimal"
        )


@np.errstate(all="ignore")
def drive(
    run: Run,
    progress: Progress,
    certify: Callable[[Iterate], Certified[Vectors]],
    in_user_units: Callable[[Iterate], tuple[float, float]],
) -> Certified[Vectors]:
    """Iterate until the certified gap meets the tolerance, or solves or progress run out.

    Every step but the last is recorded; `Progress.finish` records that one. Overflow on the way
    needs no warning of its own: it shows in the gap.
    """
    problem, tol = progress.problem, progress.settings.tol
    limit = progress.settings.max_solves or run.max_solves
    if not problem.start.any():
        return certify(Iterate(problem.start, problem.start, 0.0, 0.0))
    best: Iterate | None = None
    for point in run.iterates:
        best = point if best is None else best.best_with(point)
        del point
        if best.gap <= max(tol, GAP_FLOOR) or problem.solves >= limit:
            certified = certify(best)
            beyond_help = best.gap <= max(GAP_FLOOR, 1e-3 * min(tol, certified.gap))
            if certified.gap <= tol or beyond_help or problem.solves >= limit:
                return certified
        progress.record(*in_user_units(best))
    assert best is not None
    return certify(best)
