"""The stages of a labeling that must be right at every node: a start, and Newton's steps."""

from collections.abc import Callable, Iterator

import numpy as np

from pflow._lipschitz.extension import Estimate
from pflow._lipschitz.pointwise import Pointwise, direct_steps, is_small, while_near
from pflow._numeric.arrays import Floats
from pflow._numeric.norms import conjugate, dot, largest
from pflow._plan.choice import choose
from pflow._plan.driver import Job, Run, SmallGap
from pflow._plan.values import AccurateValues
from pflow.algorithms.chord import chord
from pflow.algorithms.line_search import length
from pflow.problems.base import Certified, Iterate
from pflow.problems.graph import GraphProblem, Solution
from pflow.results import Result, Stage

GapStage = Callable[[], Certified[Solution]]

_FAR_FROM = 6.0
"""Above this p an answer with a small gap leaves too many values loose to be a good start."""
_GENTLE_GAP, _GENTLE_UP_TO = 1e-10, 9.0
"""The answer for `_FAR_FROM` does better, up to a p at which the lex-minimiser does."""
_PATIENCE, _BRIEF_PATIENCE = 40, 5
"""The idle steps that make a stall: few, while another start is left."""
_SMALLEST_AIM = 1e-12
_QUICK = 0.3
"""Past the tolerance, chords go on while each leaves less than this share of the gap."""
_SAME_LABELS = 0.1
"""An earlier result is no start if a label has moved by this share of the largest."""


def meet_xtol(
    job: Job, problem: GraphProblem, xtol: float, gap_stage: GapStage, start: Solution | None
) -> tuple[Certified[Solution], Result, float]:
    """Newton's steps, after the gap if that is a better start, or else before it if need be."""
    settings, goal = job.settings, AccurateValues(job, problem, xtol)
    for run in Starts(job, problem, goal, gap_stage, start).runs():
        job.drive(run, goal)
        if goal.met or not (job.has_solves_left or problem.p == 2):
            break
    answer, xerror = goal.verdict()
    if goal.rough is None and answer.gap > settings.tol and job.has_solves_left:
        goal.take_rough(gap_stage())
        answer, xerror = goal.verdict()
    wanted = settings.method == "newton" or goal.rough is None
    solving = (stage for stage in job.stages if stage.method != "lex")
    headline = max(solving, key=lambda stage: (stage.method == "newton") == wanted)
    return answer, job.finish(answer, headline, goal.shortfall(xerror)), xerror


class Starts:
    """The places to start Newton's steps from, each of which is found only when its turn comes."""

    def __init__(
        self,
        job: Job,
        problem: GraphProblem,
        goal: AccurateValues,
        gap_stage: GapStage,
        earlier: Solution | None,
    ) -> None:
        self._job, self._problem, self._goal = job, problem, goal
        self._gap_stage, self._earlier = gap_stage, earlier
        self._extension, self._p, self._seed = goal.extension, problem.p, job.settings.seed

    def runs(self) -> Iterator[Run]:
        settings, small, p = self._job.settings, is_small(self._extension), self._p
        chosen = settings.method not in ("auto", "newton") or settings.solver != "auto"
        if chosen and not self._take_rough(self._gap_stage()):
            return
        if p > 2 and (values := self._earlier_values()) is not None:
            steps = direct_steps(self._extension, values, p) if small else self._steps(values)
            near = while_near(self._extension, steps, p, self._goal.accuracy)
            del values, steps
            yield self._newton(near, _BRIEF_PATIENCE)
        gap_stage = self._gap_stage if small or p == 2 else self._past_the_gap
        if not chosen and (small or p <= _FAR_FROM) and not self._take_rough(gap_stage()):
            return
        if small:
            values = self._rough()[0] if p <= _FAR_FROM else self._lex()
            yield self._newton(direct_steps(self._extension, values, p), _PATIENCE)
        if p <= _FAR_FROM:
            patience = _BRIEF_PATIENCE if p > 2 else _PATIENCE
            yield self._newton(self._steps(*self._rough()), patience)
        elif p <= _GENTLE_UP_TO and not (chosen or small):
            if (values := self._gentler()) is None:
                return
            steps = self._steps(values)
            del values
            yield self._newton(steps, _BRIEF_PATIENCE)
        if p > 2:
            yield self._newton(self._steps(self._lex()), _PATIENCE)

    def _steps(self, values: Floats, flow: Floats | None = None) -> Iterator[Estimate]:
        pointwise = Pointwise(self._extension, self._p, self._goal.accuracy, self._seed)
        return pointwise.steps(values, flow)

    def _newton(self, estimates: Iterator[Estimate], patience: int) -> Run:
        def counted(estimate: Estimate) -> Estimate:
            # At p = 2 every step has the one matrix, which has been counted.
            self._problem.solves += self._p != 2
            return estimate

        return Run("newton", map(counted, estimates), patience=patience, solver="elimination")

    def _take_rough(self, rough: Certified[Solution]) -> bool:
        """Whether there are solves left to go on from it."""
        self._goal.take_rough(rough)
        if going_on := self._job.has_solves_left or self._p == 2:
            self._job.record(self._goal.bounds())
        return going_on

    @np.errstate(all="ignore")
    def _past_the_gap(self) -> Certified[Solution]:
        """An error in the values shows in the gap as its square, and chords are the cheap steps."""
        job, problem = self._job, self._problem
        aim = min(job.settings.tol, max(self._goal.accuracy**2 / 4, _SMALLEST_AIM))
        goal = TinyGap(problem, job.settings.tol, aim)
        job.drive(next(choose(problem, self._p, job.settings, self._earlier)), goal)
        return goal.answer()

    @np.errstate(all="ignore")
    def _gentler(self) -> Floats | None:
        """The values for a lower p, unless they took the last solves."""
        job, problem, goal = self._job, self._problem, GentleGap(self._problem)
        job.drive(Run("chord", chord(problem, _FAR_FROM, _GENTLE_GAP), 30, patience=3), goal)
        self._goal.tighten(goal.bounds())
        if not job.has_solves_left:
            self._take_rough(goal.answer())
            return None
        job.record(self._goal.bounds())
        return problem.boundary.to_inner(problem.certify(goal.last).vectors.potentials)

    def _rough(self) -> tuple[Floats, Floats]:
        """The values and the flow of the answer with a small gap."""
        assert self._goal.rough is not None
        flow, values = self._goal.rough.vectors
        grounded = self._problem.grounded
        return self._problem.boundary.to_inner(values), flow[grounded.kept]

    def _lex(self) -> Floats:
        self._job.stages.append(Stage("lex", "none", 0))
        return self._extension.lex(self._p, self._seed)

    def _earlier_values(self) -> Floats | None:
        """Those of the earlier result, if it had about the same labels."""
        if self._earlier is None:
            return None
        grounded, boundary = self._problem.grounded, self._problem.boundary
        with np.errstate(over="ignore"):
            nodes = grounded.contraction.representatives()
            values = boundary.to_inner(self._earlier.potentials.take(nodes))
        reach, moved = largest(boundary.inner), (values - boundary.inner)[~grounded.free]
        if not largest(moved) <= _SAME_LABELS * reach:
            return None
        return np.where(grounded.free, np.clip(values, -reach, reach), boundary.inner)


class TinyGap(SmallGap[Solution]):
    """A gap within the tolerance, and on towards `aim` for as long as it falls quickly."""

    def __init__(self, problem: GraphProblem, tol: float, aim: float) -> None:
        super().__init__(problem, problem.certify, aim)
        self._enough, self._aim, self._last = tol, aim, 1.0

    def reached(self, point: Iterate | Certified[Solution]) -> bool:
        quick, self._last = self._aim < point.gap < _QUICK * self._last, point.gap
        if super().reached(point):
            return True
        return not quick and point.gap <= self._enough and self.answer().gap <= self._enough


class GentleGap(SmallGap[Solution]):
    """A small gap at a lower p. The bounds that it reports are those of the problem's own p."""

    def __init__(self, problem: GraphProblem) -> None:
        super().__init__(problem, problem.certify, 0.0)
        self._p, self.last = problem.p, Iterate(problem.start, 0 * problem.start, np.inf, 0.0)

    def reached(self, point: Iterate | Certified[Solution]) -> bool:
        assert isinstance(point, Iterate)
        self.last = point
        z, y, size = point.z, point.y, length(point.y, conjugate(self._p))
        measured = Iterate(z, y, length(z, self._p), dot(y, z) / size if size > 0 else 0.0)
        return super().reached(measured) or point.gap <= _GENTLE_GAP
