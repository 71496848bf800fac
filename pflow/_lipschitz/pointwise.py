"""Labels that are right at every node, by Newton's steps. For 1 < p < ∞.

At large p nearly all of the norm sits on a few steep edges, so a small gap says nothing about
the others. Here no step looks at the norm.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from pflow._lipschitz import patches
from pflow._lipschitz.extension import FLAT, Estimate, Extension
from pflow._lipschitz.newton import NewtonStep
from pflow._lipschitz.relaxation import relax
from pflow._numeric.arrays import Bools, Floats
from pflow.linear.laplacian.fitting import IterativeFitter, fit_directly

_DIRECT_BELOW = 2000
"""With fewer edges an exact factorisation has little fill, on any graph."""
_DIRECT_STEPS = 20
_ROUGH, _FINE = 0.03, 2e-3
"""How far a solve cuts its residual, while many edges are unsettled and once few are."""
_FEW = 0.15
"""With a larger share of the nodes unsettled, a patch would be most of the graph."""
_VERY_FEW = 0.05
"""With more, the last factorisation will not serve the next step, and a patch needs its memory."""
_LARGEST_PATCH = 0.5
_PATCH_STEPS = 8
_PAYS = 0.3
"""Unless a patch and a step leave less than this share of the error, the next step gets none."""
_FAR = 0.35
"""A start that leaves this share of the edges unsettled after a step is not near."""


def is_small(extension: Extension) -> bool:
    return len(extension.scale) < _DIRECT_BELOW


def direct_steps(extension: Extension, values: Floats, p: float) -> Iterator[Estimate]:
    """Exact solves and chords alone, for as long as SuperLU keeps enough digits."""
    carried = None
    for _ in range(_DIRECT_STEPS):
        step = NewtonStep(extension, values, carried, p)
        fit = fit_directly(*step.system())
        if fit is None:
            yield Estimate(values, np.inf, extension.drops(values))
            return
        yield (estimate := step.follow(fit))
        values, carried = estimate.values, estimate.carried


def while_near(
    extension: Extension, estimates: Iterator[Estimate], p: float, accuracy: float
) -> Iterator[Estimate]:
    """The estimates, unless the first shows that their start was far off."""
    yield (first := next(estimates))
    if len(patches.unsettled(extension, first, p, accuracy)) <= _FAR * len(extension.scale):
        del first
        yield from estimates


class Departure(NamedTuple):
    """What a step starts from, whether few edges are unsettled there, and if a patch saw to it."""

    values: Floats
    carried: Floats | None
    few: bool
    patched: bool = False


class Pointwise:
    """Steps by elimination, each followed by local work on the edges that it left unsettled.

    While those are many, sweeps move their ends one by one. Once they are few, they get steps of
    their own, on a patch around them.
    """

    def __init__(self, extension: Extension, p: float, accuracy: float, seed: int) -> None:
        self._extension, self._p, self._accuracy, self._seed = extension, p, accuracy, seed
        self._least = max(0.01 * accuracy / p, FLAT)
        self._fitter = IterativeFitter(extension.tree.network, seed)

    def steps(self, values: Floats, flow: Floats | None = None) -> Iterator[Estimate]:
        """New values after each solve, without end. `flow` goes with the first, if one is known."""
        p, start = self._p, Departure(values, None, few=self._p == 2)
        if flow is not None and p != 2:
            start = self._settle(
                Estimate(values, np.inf, self._extension.carrying(flow, values, p))
            )
            start = start if start.patched else Departure(start.values, None, start.few)
        error = np.inf
        del values, flow
        while True:
            estimate = self._step(start, error)
            # Holding a patch's rim still can undo what a step found out, as in a dead end.
            patch = not start.patched or estimate.error < _PAYS * error
            del start
            yield estimate
            start, error = self._settle(estimate, patch), estimate.error
            del estimate

    def _step(self, start: Departure, error: float = np.inf) -> Estimate:
        step = NewtonStep(self._extension, start.values, start.carried, self._p)
        enough = 0.2 * min(self._accuracy, error / 10) / self._p if self._p >= 2 else 0.0
        rtol = _FINE if start.few else _ROUGH
        held = list(step.system()[1:])
        # With no name here, the arrays are freed as soon as the solver is done with them.
        fit = self._fitter.fit(held.pop(0), held.pop(), enough, rtol)
        if not start.few:
            self._fitter.forget()
        return step.follow(fit)

    def _settle(self, estimate: Estimate, patch: bool = True) -> Departure:
        most = patches.outlying_misfit(self._extension, estimate)
        nodes = self._unsettled(estimate, most)
        few = bool(nodes.mean() <= _FEW)
        if nodes.mean() > _VERY_FEW:
            self._fitter.forget()
        room = int(_LARGEST_PATCH * len(estimate.carried))
        if few and patch and (settled := self._on_patch(estimate, nodes, most, room, _PATCH_STEPS)):
            return Departure(*settled, few=True, patched=True)
        return Departure(self._swept(estimate.values, nodes), estimate.carried, few)

    def _swept(self, values: Floats, nodes: Bools) -> Floats:
        extension, p = self._extension, self._p
        return relax(*extension.lengths(p), extension.free, p, values, nodes) if p > 2 else values

    def _unsettled(self, estimate: Estimate, most: float) -> Bools:
        edges = patches.unsettled(self._extension, estimate, self._p, self._least, most)
        return self._extension.ends(edges) & self._extension.free

    def _on_patch(
        self, estimate: Estimate, nodes: Bools, most: float, room: int, steps: int
    ) -> tuple[Floats, Floats] | None:
        """The values and W after steps on ever smaller patches around these nodes.

        None if the first would have more edges than there is room for.
        """
        if not (steps and nodes.any()):
            return estimate.values, estimate.carried
        free, edges = patches.surround(self._extension, estimate.values, nodes, self._p)
        if len(edges) > room:
            return None
        patch, inside = self._extension.within(free, edges, estimate.values)
        local = Pointwise(patch, self._p, self._accuracy, self._seed)
        start = local._swept(patch.boundary, nodes.take(inside))
        found = local._step(Departure(start, estimate.carried.take(edges), few=False))
        settled = local._on_patch(found, local._unsettled(found, most), most, room, steps - 1)
        values, carried = estimate.values.copy(), estimate.carried.copy()
        values[inside], carried[edges] = settled or (found.values, found.carried)
        return values, carried
