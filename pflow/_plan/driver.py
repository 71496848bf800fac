"""The one loop, which runs an algorithm until the vectors that the user will get suffice."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any, Generic, Protocol

import numpy as np

from pflow._inputs.options import Settings
from pflow.algorithms.stall import until_stalled
from pflow.errors import ConvergenceWarning, InputError, option, warn
from pflow.problems.base import GAP_FLOOR, Certified, Iterate, Problem, Vectors
from pflow.results import Result, Stage, Step

_TINY = float(np.finfo(np.float64).tiny)


@dataclass(frozen=True)
class Run:
    """An algorithm that is ready to start. It does no work until `points` is iterated.

    Attributes:
        max_solves: Where to stop it by default.
        patience: The number of idle steps that make a stall.
        solver: Its linear solver, if that is not the problem's.
        certifies: Whether it is exact, and hands in an answer that is already certified.
    """

    method: str
    points: Iterable[Any]
    max_solves: float = np.inf
    patience: int = 12
    solver: str | None = None
    certifies: bool = False


class Goal(Protocol):
    """Judges the points of a run, and keeps the best."""

    def reached(self, point: Any) -> bool:
        """Take in a point. True if there is no reason to go on."""

    def bounds(self) -> Certified[Any] | None:
        """Where the job stands, if there is news."""


class SmallGap(Generic[Vectors]):
    """The goal of every job: a certified gap within the tolerance."""

    def __init__(
        self, problem: Problem, certify: Callable[[Iterate], Certified[Vectors]], tol: float
    ) -> None:
        self._problem, self._certify, self._tol = problem, certify, tol
        self._best: Iterate | None = None
        self._answer: Certified[Vectors] | None = None

    def reached(self, point: Iterate | Certified[Vectors]) -> bool:
        """An exact algorithm may hand in its answer already certified."""
        if isinstance(point, Certified):
            self._answer = point
            return True
        before = self._best
        self._best = best = point if before is None else before.best_with(point)
        if best is before:
            return False
        self._answer = None
        if not best.gap <= max(self._tol, GAP_FLOOR):
            return False
        gap = self.answer().gap
        # Far below the certified gap, it is rounding and not the iteration that holds that up.
        return gap <= self._tol or best.gap <= max(GAP_FLOOR, 1e-3 * min(self._tol, gap))

    def bounds(self) -> Certified[Any] | None:
        self._answer = None
        return None if self._best is None else self._problem.bounds(self._best)

    def answer(self) -> Certified[Vectors]:
        """The best point, certified. Before any point, that is the problem's start."""
        if self._answer is None:
            start = self._problem.start
            self._answer = self._certify(self._best or Iterate(start, 0 * start, 0.0, 0.0))
        return self._answer


class Job:
    """The runs of one problem, and their history, which the callback sees as it grows."""

    def __init__(self, problem: Problem, p: float, settings: Settings) -> None:
        self.problem, self.p, self.settings = problem, p, settings
        self.history: list[Step] = []
        self.stages: list[Stage] = []

    @property
    def has_solves_left(self) -> bool:
        return self.problem.solves < (self.settings.max_solves or np.inf)

    def drive(self, run: Run, goal: Goal) -> None:
        """Step until the goal is reached, or solves or progress run out.

        Every step but the last is recorded; `finish` records that one.
        """
        problem, before = self.problem, self.problem.solves
        limit = self.settings.max_solves or before + run.max_solves
        for point in until_stalled(run.points, run.patience):
            if goal.reached(point) or (problem.solves >= limit and problem.solves > before):
                break
            del point
            self.record(goal.bounds())
        solves = problem.solves - before
        self.stages.append(
            Stage(run.method, run.solver or (problem.solver if solves else "none"), solves)
        )

    def record(self, bounds: Certified[Any] | None) -> None:
        if bounds is not None:
            self.history.append(Step(self.problem.solves, *bounds.reported()))
            if self.settings.callback is not None:
                self.settings.callback(self.history[-1])

    def finish(self, answer: Certified[Any], stage: Stage, shortfall: str = "") -> Result:
        """Record the last step and sum up. `shortfall` describes any miss other than the gap's."""
        if not np.isfinite(answer.norm):
            raise InputError(f"the {answer.quantity} is too large for a double: use other units")
        if 0 <= answer.norm < _TINY and not answer.floor and not self.problem.trivial:
            raise InputError(f"the {answer.quantity} is too small for a double: use other units")
        self.record(answer)
        step = self.history[-1]
        miss = self._describe_miss(step, answer.cause) if step.gap > self.settings.tol else ""
        if miss or shortfall:
            warn(
                miss + "; " + shortfall if miss and shortfall else miss or shortfall,
                ConvergenceWarning,
            )
        return Result(
            p=self.p,
            converged=not (miss or shortfall),
            history=tuple(self.history),
            method=stage.method,
            solver=stage.solver,
            stages=tuple(self.stages),
            **vars(step),
        )

    def _describe_miss(self, step: Step, cause: str) -> str:
        stalled = "progress stalled; rounding, with numbers of very different sizes, can do this"
        return (
            f"the gap is {step.gap:.2g} after {step.solves} solves, above the tolerance "
            f"{self.settings.tol:g} ("
            + ((cause or stalled) if self.has_solves_left else MORE_SOLVES)
            + "). The answer is feasible, and that close to optimal"
        )


MORE_SOLVES = "raise " + option("max_solves") + " to go on"
