"""The first stage: one certified problem for each class, whose answer is that class's score.

laplace:  interpolate the class's indicator, 1 on its labels and 0 on the others.
centered: the same, less its degree-weighted mean on each component.
poisson:  minimise ‖s·Δx‖_p^p/p − b·x, where b is the indicator on the labeled nodes less its
          mean over those of each component. Then centre x in the same way.
"""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from pflow._inputs.edge_numbers import EdgeNumbers
from pflow._inputs.options import Settings
from pflow._numeric.arrays import Floats
from pflow._numeric.norms import conjugate
from pflow._plan.driver import Certified
from pflow._runtime import portable
from pflow.classification.quadratic import Quadratic
from pflow.classification.task import Task
from pflow.errors import ConvergenceWarning, warn
from pflow.flows.norms import solve_flow
from pflow.labeling.interpolation import solve_labeling
from pflow.parallel import map_shared
from pflow.problems.flow import FlowNetwork
from pflow.problems.labeling import LabelingNetwork
from pflow.results import Step

_COLLAPSED = 0.25
"""Harmonic scores that keep less than this share of an indicator's variance have collapsed."""
_PROBE_TOL = 1e-4
_LARGEST_LOG = 500.0


@dataclass(frozen=True)
class Column:
    """One class's scores, values·exp(log_unit), on the contraction's nodes."""

    values: Floats
    history: tuple[Step, ...]
    converged: bool
    log_unit: float = 0.0


@dataclass(frozen=True)
class Prepared:
    """What the classes' problems share when p ≠ 2."""

    network: Any
    numbers: EdgeNumbers
    p: float
    settings: Settings
    xtol: float | None


class Scorer:
    """Solves the models of one task, and counts the matrices that it solves with.

    At p = 2 the gap is about the square of the scores' error in the energy norm. With an `xtol`,
    that error itself is brought down to `tol`.
    """

    def __init__(
        self, task: Task, settings: Settings, xtol: float | None, n_jobs: int | None
    ) -> None:
        self.task, self.settings, self.xtol, self.n_jobs = task, settings, xtol, n_jobs
        self.solves = 0
        self._tol = settings.tol if xtol is None else settings.tol**2

    def collapses(self) -> bool:
        """Whether the harmonic scores are nearly flat away from the labels."""
        task = self.task
        scores = np.column_stack([self._harmonic(x, _PROBE_TOL).vectors for x in task.indicator.T])
        kinds = task.present.sum(axis=1, keepdims=True)
        variance = (task.degree * task.centered(scores) ** 2).sum()
        return bool(variance < _COLLAPSED * (task.degree * (1 - 1 / np.maximum(kinds, 1))).sum())

    def score(self, model: str, p: float) -> tuple[Floats, list[Column]]:
        """The table of scores, and how each class's problem went."""
        task = self.task
        columns = self._poisson(p) if model == "poisson" else self._laplace(p)
        logs = np.array([column.log_unit for column in columns])
        if abs(logs.max()) > _LARGEST_LOG:
            logs -= logs.max()
        scores = np.column_stack([column.values for column in columns]) * np.exp(logs)
        if model == "laplace":
            return scores, columns
        alone = task.present.sum(axis=1, keepdims=True) == 1
        return np.where(alone, task.present, task.centered(scores)), columns

    def _laplace(self, p: float) -> list[Column]:
        task = self.task
        if p == 2:
            solved = (self._harmonic(labels, self._tol) for labels in task.indicator.T)
            return self._columns(solved, task.harmonic.unit)
        network = LabelingNetwork(task.graph, task.numbers.scale(p, "potential"), task.codes >= 0)
        if p == math.inf:
            portable.expect(len(task.classes) * len(network.scale))
        labels = ((task.codes == code).astype(np.float64) for code in range(len(task.classes)))
        return self._spread(_interpolate, network, p, labels)

    @cached_property
    def _dirichlet(self) -> Quadratic:
        self.solves += 1
        return Quadratic(self.task.harmonic, self.settings)

    def _harmonic(self, labels: Floats, tol: float) -> Certified[Floats]:
        shared, values = self.task.harmonic, labels.copy()
        rise = labels.take(shared.heads) - labels.take(shared.tails)
        certified = self._dirichlet.minimise(rise, np.zeros(shared.network.size), tol)
        values[shared.free] = np.clip(certified.vectors[:-1], 0, 1)
        return replace(certified, vectors=values)

    def _poisson(self, p: float) -> list[Column]:
        task = self.task
        counts = task.totals(task.indicator)
        mean = counts / np.maximum(counts.sum(axis=1, keepdims=True), 1)
        sources = (task.indicator - mean * task.held[:, None]).T
        network = FlowNetwork(task.graph, task.numbers.scale(p, "potential"))
        if p == 2:
            return self._electrical(network, sources)
        demands = np.zeros((len(sources), len(task.codes)))
        demands[:, network.contraction.representatives()] = sources
        return self._spread(_route, network, p, demands)

    def _electrical(self, shared: FlowNetwork, sources: Floats) -> list[Column]:
        quadratic, level = Quadratic(shared, self.settings), np.zeros(len(shared.scale))
        free, tol = shared.number < shared.network.size - 1, self._tol
        self.solves += 1
        solved = (quadratic.minimise(level, np.append(b[free], 0.0), tol) for b in sources)
        log_unit = -2 * math.log(shared.unit)
        return [
            replace(column, values=column.values.take(shared.number), log_unit=log_unit)
            for column in self._columns(solved, 1 / shared.unit)
        ]

    def _columns(self, solved: Iterable[Certified[Floats]], unit: float) -> list[Column]:
        """Report the classes that shared a factorisation, each as one step."""
        columns, tol = [], self.settings.tol
        for certified in solved:
            size, gap = certified.norm * unit, certified.gap
            step = Step(1, size, size * (1 - gap), gap)
            columns.append(Column(certified.vectors, (step,), gap <= tol))
            self._announce([step])
        if (worst := max(column.history[-1].gap for column in columns)) > tol:
            warn(
                f"the worst gap of a class is {worst:.2g}, above the tolerance {tol:g} (rounding, "
                "with numbers of very different sizes, can do this)",
                ConvergenceWarning,
            )
        return columns

    def _spread(
        self,
        solve: Callable[[Prepared, Floats], Column],
        network: LabelingNetwork | FlowNetwork,
        p: float,
        vectors: Iterable[Floats],
    ) -> list[Column]:
        """Solve class by class. The callback stays here, and hears of each class as it ends."""
        settings = replace(self.settings, callback=None)
        prepared, columns = Prepared(network, self.task.numbers, p, settings, self.xtol), []
        for column in map_shared(solve, prepared, vectors, self.n_jobs):
            columns.append(column)
            self.solves += column.history[-1].solves
            self._announce(column.history)
        return columns

    def _announce(self, steps: Iterable[Step]) -> None:
        if self.settings.callback is not None:
            for step in steps:
                self.settings.callback(step)


def _interpolate(job: Prepared, labels: Floats) -> Column:
    result = solve_labeling(job.network, job.numbers, labels, job.p, job.settings, job.xtol)
    values = np.nan_to_num(result.values.take(job.network.contraction.representatives()))
    return Column(values, result.history, result.converged)


def _route(job: Prepared, sources: Floats) -> Column:
    """The Poisson scores are the potentials of the least q-norm flow, with b·x = norm^q."""
    q = conjugate(job.p)
    result = solve_flow(job.network, job.numbers, sources, q, job.settings)
    values = result.potentials.take(job.network.contraction.representatives())
    work = float((sources * result.potentials).sum())
    if not work > 0:
        return Column(np.zeros(len(values)), result.history, result.converged, -(_LARGEST_LOG**2))
    return Column(values / work, result.history, result.converged, q * math.log(result.norm))
