"""The first stage: one certified problem for each class, whose answer is that class's score.

laplace:  interpolate the class's indicator, 1 on its labels and 0 on the others.
centered: the same, less its degree-weighted mean on each component.
poisson:  minimise ‖s·Δx‖_p^p/p − b·x, where b is the indicator on the labeled nodes less its
          mean over those of each component. Then centre x in the same way.
"""

import math
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from pflow._inputs.options import Settings
from pflow._lipschitz import lex
from pflow._numeric.arrays import Floats
from pflow._numeric.norms import conjugate
from pflow._plan.stages import Found, solve
from pflow.classification._task import Task
from pflow.classification._walk import degrees
from pflow.errors import ConvergenceWarning, held_warnings, warn
from pflow.linear.laplacian.oracle import System
from pflow.parallel import map_shared
from pflow.problems.boundary import Boundary
from pflow.problems.graph import GraphProblem
from pflow.problems.grounded import GroundedGraph
from pflow.results import Stage, Step

_COLLAPSED = 0.25
"""Harmonic scores that keep less than this share of an indicator's variance have collapsed."""
_PROBE_TOL = 1e-2
_LARGEST_LOG = 500.0


@dataclass(frozen=True)
class ClassScore:
    """One class's scores, values·exp(log_unit), on the graph's nodes."""

    values: Floats
    history: tuple[Step, ...]
    stages: tuple[Stage, ...]
    converged: bool
    log_unit: float = 0.0


@dataclass(frozen=True)
class Shared:
    """What the classes' problems have in common. At p = 2 that includes the `laplacian`."""

    grounded: GroundedGraph
    p: float
    settings: Settings
    xtol: float | None = None
    laplacian: System | None = None

    def solve(self, **given: Any) -> Found:
        given |= {"solver": self.settings.solver, "seed": self.settings.seed}
        problem = GraphProblem(
            self.grounded, self.p, "potential", laplacian=self.laplacian, **given
        )
        return solve(problem, self.settings, self.xtol)


Model = Callable[[Shared, Floats], ClassScore]


class Scorer:
    """Solves the models of one task, and keeps the stages that ran."""

    def __init__(
        self, task: Task, settings: Settings, xtol: float | None, n_jobs: int | None
    ) -> None:
        self.task, self.xtol, self.n_jobs = task, xtol, n_jobs
        self.settings, self.callback = replace(settings, callback=None), settings.callback
        self.stages: list[Stage] = []

    @cached_property
    def _laplacian(self) -> System:
        return self.task.grounded.laplacian(self.settings.solver, self.settings.seed)

    def collapses(self) -> bool:
        """Whether the harmonic scores are nearly flat away from the labels."""
        task, degree = self.task, self.task.walk.degree
        scores = np.column_stack([self._rough(labels) for labels in self._indicators()])
        self.stages.append(Stage("chord", self._laplacian.oracle.solver, 1))
        kinds = task.present.sum(axis=1, keepdims=True)
        variance = (degree * (scores - task.mean(scores, degree)) ** 2).sum()
        return bool(variance < _COLLAPSED * (degree * (1 - 1 / np.maximum(kinds, 1))).sum())

    def _rough(self, labels: Floats) -> Floats:
        """A harmonic score, to a few digits. It only chooses the model, so it needs no proof."""
        grounded, system = self.task.grounded, self._laplacian
        boundary = Boundary(grounded, labels)
        demand = -grounded.network.inflow(system.laplacian.conductance * boundary.rises())
        values = system.solve(demand, _PROBE_TOL).take(grounded.number)
        return np.nan_to_num(boundary.to_user(values))

    def score(self, model: str, p: float) -> tuple[Floats, list[ClassScore]]:
        """The table of scores, and how each class's problem went."""
        task = self.task
        columns = self._poisson(p) if model == "poisson" else self._laplace(p)
        scores = self._table(columns)
        if model == "laplace":
            return scores, columns
        alone = task.present.sum(axis=1, keepdims=True) == 1
        scores -= task.mean(scores, degrees(task.contraction))
        return np.where(alone, task.present, scores), columns

    def _table(self, columns: list[ClassScore]) -> Floats:
        logs = np.array([column.log_unit for column in columns])
        if abs(logs.max()) > _LARGEST_LOG:
            logs -= logs.max()
        nodes = self.task.contraction.representatives()
        return np.column_stack([column.values.take(nodes) for column in columns]) * np.exp(logs)

    def _indicators(self) -> Iterator[Floats]:
        codes = self.task.codes
        return ((codes == code).astype(np.float64) for code in range(len(self.task.classes)))

    def _laplace(self, p: float) -> list[ClassScore]:
        task = self.task
        if p == 2:
            self.stages.clear()  # `collapses` solved with this same matrix.
            shared = Shared(task.grounded, p, self.settings, laplacian=self._laplacian)
            return self._each(_interpolate, shared, self._indicators())
        scale = task.numbers.scale(p, "potential")
        grounded = GroundedGraph(task.graph, scale, task.codes >= 0, floating=False)
        if p == math.inf:
            lex.KERNELS.expect(len(task.classes) * len(grounded.scale))
        shared = Shared(grounded, p, self.settings, self.xtol)
        return self._each(_interpolate, shared, self._indicators())

    def _poisson(self, p: float) -> list[ClassScore]:
        task = self.task
        counts = task.totals(task.indicator)
        mean = counts / np.maximum(counts.sum(axis=1, keepdims=True), 1)
        sources = np.zeros((len(task.classes), len(task.codes)))
        nodes = task.contraction.representatives()
        sources[:, nodes] = (task.indicator - mean * task.held[:, None]).T
        grounded = GroundedGraph(task.graph, task.numbers.scale(p, "potential"))
        laplacian = grounded.laplacian(self.settings.solver, self.settings.seed) if p == 2 else None
        return self._each(_route, Shared(grounded, p, self.settings, None, laplacian), sources)

    def _each(self, model: Model, shared: Shared, vectors: Iterable[Floats]) -> list[ClassScore]:
        """Solve class by class. The callback stays here, and hears of each class as it ends."""
        columns = []
        for column in (
            map_shared(model, shared, vectors, self.n_jobs)
            if shared.laplacian is None
            else (self._on_one_matrix(model, shared, vector) for vector in vectors)
        ):
            columns.append(column)
            if self.callback is not None:
                for step in column.history:
                    self.callback(step)
        self.stages += _merged(columns, shared)
        if shared.laplacian is not None and not all(column.converged for column in columns):
            warn(
                f"the worst gap of a class is {max(c.history[-1].gap for c in columns):.2g}, above "
                f"the tolerance {self.settings.tol:g} (rounding, with numbers of very different "
                "sizes, can do this)",
                ConvergenceWarning,
            )
        return columns

    def _on_one_matrix(self, model: Model, shared: Shared, vector: Floats) -> ClassScore:
        """At p = 2 a solve to `tol` leaves a gap of about its square, so the gap needs less."""
        tol = self.settings.tol
        with held_warnings():
            if self.xtol is None and self.settings.method in ("auto", "chord"):
                rough = replace(self.settings, tol=math.sqrt(tol))
                column = model(replace(shared, settings=rough), vector)
                if column.history[-1].gap <= tol:
                    return column
            return model(shared, vector)


def _merged(columns: list[ClassScore], shared: Shared) -> list[Stage]:
    """The classes' stages, added up by method. A matrix that they share counts once."""
    solves: Counter[str] = Counter()
    solvers: dict[str, str] = {}
    for stage in (stage for column in columns for stage in column.stages):
        solves[stage.method] += stage.solves
        if stage.solves or stage.method not in solvers:
            solvers[stage.method] = stage.solver
    if shared.laplacian is not None and solves["chord"]:
        solves["chord"] = 1
    return [Stage(method, solvers[method], count) for method, count in solves.items()]


def _interpolate(shared: Shared, labels: Floats) -> ClassScore:
    found = shared.solve(values=labels)
    summary = found.summary
    return ClassScore(
        np.nan_to_num(found.potentials), summary.history, summary.stages, summary.converged
    )


def _route(shared: Shared, sources: Floats) -> ClassScore:
    """The Poisson scores are the voltages with b·x = 1, times their norm to the power −q.

    The steps give the norm of the flow that meets the sources, which is the reciprocal.
    """
    if not sources.any():
        return ClassScore(sources, (Step(0, 0.0, 0.0, 0.0),), (), True, -(_LARGEST_LOG**2))
    found = shared.solve(demand=sources)
    summary = found.summary
    history = tuple(
        replace(step, norm=_reciprocal(step.lower_bound), lower_bound=_reciprocal(step.norm))
        for step in summary.history
    )
    log_unit = -conjugate(shared.p) * math.log(summary.norm)
    return ClassScore(found.potentials, history, summary.stages, summary.converged, log_unit)


def _reciprocal(value: float) -> float:
    return 1 / value if value else math.inf
