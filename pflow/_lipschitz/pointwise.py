"""Labels that are right at every node: Newton's method with no scale left out.

At large p nearly all of the norm sits on a few steep edges, so a small gap says nothing about
the others. Here no step looks at the norm. An edge with the drop Δ carries the flow s^p·φ(Δ),
for φ(Δ) = sign(Δ)|Δ|^(p−1). A step replaces each φ with a line and conserves the flows, which
is a least-squares fit with conductances near s^p·|Δ|^(p−2). They span hundreds of orders of
magnitude, and `linear.fitting` keeps them all.

The line is the chord from Δ to the drop W that would carry the last step's flow. A tangent takes
only 1/(p − 1) off an edge that is too steep, and lets one that is too flat overshoot.

The error of the values is estimated from the step d, as

    max(p, 2)·‖d‖_∞ + the greatest sum of |W − Δ| along a path of the spanning tree.

The first term is there because no secant of φ is flatter than about 1/(p − 1) of the tangent at
one of its ends. The second shows lines that were too stiff, and so held the step back; a chord
much stiffer than the tangent adds its whole length to it.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from pflow._lipschitz.lex import lex_minimiser
from pflow._numeric.arrays import EPSILON, Bools, Floats, Ints
from pflow._numeric.norms import blocks, conjugate, largest, signed_power
from pflow.linear.laplacian.fitting import Fit, fit_directly, fit_iteratively
from pflow.linear.network.edges import Network
from pflow.linear.network.tree import SpanningTree

_FLAT = 32 * EPSILON
"""A smaller drop may be rounding alone. Below it φ is taken to be linear."""
_FADED = 0.01
"""A stiff chord gives way to the tangent once its flow has fallen to this share."""
_GROWTH = 0.3
"""When a drop grows by a large factor, W grows by at least this power of the factor."""
_FAR_FROM = 6.0
"""Above this p the lex-minimiser is a better start than an answer with a small gap."""
_DIRECT_BELOW = 2000
"""With fewer edges an exact factorisation has little fill, on any graph."""
_DIRECT_STEPS = 20
_PATIENCE, _BRIEF_PATIENCE = 40, 5
"""Give up after this many steps that fail to halve the error: briefly, with another start left."""


@dataclass(frozen=True, eq=False)
class Estimate:
    """Values on all nodes, and how far any of them may be from the minimiser's.

    Attributes:
        carried: The drops W that would carry the flows of the step that led here.
    """

    values: Floats
    error: float
    carried: Floats


@dataclass(frozen=True, eq=False)
class Extension:
    """Edges with scales s, among nodes of which some are free.

    Attributes:
        boundary: The other nodes' values, of which the greatest in size is about 1.
        tree: Spans the same edges, on the free nodes in order and a ground for all the others.
    """

    tails: Ints
    heads: Ints
    scale: Floats
    free: Bools
    boundary: Floats
    tree: SpanningTree

    def drops(self, values: Floats, part: slice = slice(None)) -> Floats:
        return values.take(self.heads[part]) - values.take(self.tails[part])

    def lengths(self, p: float) -> tuple[Ints, Ints, Floats]:
        """The edges, with the lengths that make the lex-minimiser exact on a path."""
        return self.tails, self.heads, self.scale ** -conjugate(p)

    def lex(self, p: float, seed: int) -> Floats:
        return lex_minimiser(*self.lengths(p), self.boundary, self.free, seed)[0]

    def flow(self, estimate: Estimate, p: float) -> Floats:
        """A multiple of the estimate's flows, conserved at the free nodes."""
        slopes = self.scale * estimate.carried
        slopes /= largest(slopes) or 1.0
        flow = self.scale * signed_power(slopes, p - 1)
        conductance = np.abs(flow) / np.maximum(np.abs(estimate.carried), _FLAT)
        return SpanningTree(self.tree.network, conductance).repair(flow)


def needs_start(edges: int, p: float) -> bool:
    """Whether to close the gap first. If not, `pointwise` is as quick from any start."""
    return p <= _FAR_FROM or edges < _DIRECT_BELOW


def pointwise(
    extension: Extension, start: Floats, p: float, accuracy: float, seed: int
) -> Iterator[Estimate]:
    """Yield new values after each solve, until there is no more progress. For 1 < p < ∞."""
    if len(extension.scale) < _DIRECT_BELOW:
        yield from _exactly(extension, start if p <= _FAR_FROM else extension.lex(p, seed), p)
    if p <= _FAR_FROM:
        yield from _with_sweeps(extension, start, p, accuracy, seed)
    if p > 2:
        yield from _with_sweeps(extension, None, p, accuracy, seed)


def _exactly(extension: Extension, values: Floats, p: float) -> Iterator[Estimate]:
    """Exact solves and chords alone, for as long as SuperLU keeps enough digits."""
    carried = None
    for _ in range(_DIRECT_STEPS):
        step = _Step(extension, values, carried, p)
        fit = fit_directly(*step.system())
        if fit is None:
            yield Estimate(values, np.inf, extension.drops(values))
            return
        yield (estimate := step.follow(fit))
        values, carried = estimate.values, estimate.carried


def _with_sweeps(
    extension: Extension, values: Floats | None, p: float, accuracy: float, seed: int
) -> Iterator[Estimate]:
    """Sweeps mend, node by node, what a step did to the edges that were too light for it to see.

    With no values, and p > 2, this starts from the lex-minimiser.
    """
    from pflow._lipschitz.relaxation import Relaxation

    patience = _PATIENCE if values is None or p <= 2 else _BRIEF_PATIENCE
    from_lex = values is None
    if values is None:
        values = extension.lex(p, seed)
    relax = Relaxation(*extension.lengths(p), extension.free, p) if p > 2 else None
    # A sweep would move the lex-minimiser's nodes away from the level regions that hang from them.
    if relax and not from_lex:
        values = relax(values)
    carried, errors = None, [np.inf]
    while len(errors) <= patience or min(errors[-patience:]) < min(errors[:-patience]) / 2:
        step = _Step(extension, values, carried, p)
        enough = 0.2 * min(accuracy, errors[-1] / 10) / p if p >= 2 else 0.0
        yield (estimate := step.follow(fit_iteratively(*step.system(), seed, enough)))
        values, carried = relax(estimate.values) if relax else estimate.values, estimate.carried
        errors.append(estimate.error)


class _Step:
    """One Newton step. Its lines are drawn a block at a time, and none is kept during the solve."""

    def __init__(
        self, extension: Extension, values: Floats, carried: Floats | None, p: float
    ) -> None:
        self._extension, self._values, self._carried, self._p = extension, values, carried, p

    def _lines(self) -> Iterator[tuple[slice, "_Lines"]]:
        for part in blocks(len(self._extension.scale)):
            drops = self._extension.drops(self._values, part)
            carried = drops if self._carried is None else self._carried[part]
            yield part, _Lines(drops, carried, self._p)

    def system(self) -> tuple[Network, Floats, Floats]:
        """The least-squares problem: the logarithms of the conductances, and the targets."""
        scale = self._extension.scale
        weights, targets = np.empty(len(scale)), np.empty(len(scale))
        for part, lines in self._lines():
            weights[part], targets[part] = lines.weights(scale[part]), lines.targets
        return self._extension.tree.network, weights, targets

    def follow(self, fit: Fit) -> Estimate:
        """Take the step, and estimate the error that is left."""
        extension, tree = self._extension, self._extension.tree
        change, reach = tree.network.drops(fit.potentials), largest(extension.boundary)
        carried, misfit = np.empty(len(change)), np.empty(len(change))
        for part, lines in self._lines():
            carried[part], misfit[part] = lines.follow(change[part], 2 * reach)
        error = max(self._p, 2) * (largest(fit.potentials) + fit.error) + EPSILON
        error += max(largest(tree.path_sums(misfit.take(tree.edges))), largest(misfit))
        values = self._values.copy()
        values[extension.free] += fit.potentials[:-1]
        return Estimate(np.clip(values, -reach, reach), error, carried)


class _Lines:
    """For each edge, the line through φ at its drop and at the drop `carried`.

    Attributes:
        targets: The change in each drop that would bring its flow along the line to 0.
    """

    def __init__(self, drops: Floats, carried: Floats, p: float) -> None:
        self._drops, self._p = drops, p
        self._unit = unit = np.maximum(np.maximum(np.abs(drops), np.abs(carried)), _FLAT)
        flow, run = signed_power(drops / unit, p - 1), (drops - carried) / unit
        self._slope = slope = np.full(len(drops), p - 1.0)
        apart = np.flatnonzero(np.abs(run) > 1e-6)
        rise = flow[apart] - signed_power(carried[apart] / unit[apart], p - 1)
        slope[apart] = rise / run[apart]
        flat = unit == _FLAT
        slope[flat], flow[flat] = 1.0, drops[flat] / _FLAT
        self.targets = -unit * flow / slope

    def weights(self, scale: Floats) -> Floats:
        return self._p * np.log(scale) + (self._p - 2) * np.log(self._unit) + np.log(self._slope)

    def follow(self, change: Floats, longest: float) -> tuple[Floats, Floats]:
        """W after the drops have changed by this much, and how far each is from its W."""
        p = self._p
        flow, drops = self._slope * (change - self.targets) / self._unit, self._drops + change
        with np.errstate(over="ignore"):
            size = np.minimum(self._unit * np.abs(flow) ** (1 / (p - 1)), longest)
        carried = np.copysign(size, flow)
        misfit = np.abs(carried - drops)
        if p > 2:
            stiff = np.abs(self._drops) < self._unit * 0.5 ** (1 / (p - 1))
            misfit[stiff] += self._unit[stiff]
            self._hasten(carried, drops, faded=stiff & (np.abs(flow) < _FADED))
        return carried, misfit

    def _hasten(self, carried: Floats, drops: Floats, faded: Bools) -> None:
        """W is the (p − 1)-th root of a flow, and so lags when that must change by orders."""
        size = np.abs(drops)
        least = self._unit * (size / self._unit) ** _GROWTH
        lagging = (size > 2 * self._unit) & (np.abs(carried) < least)
        carried[lagging] = np.copysign(least, drops)[lagging]
        np.copyto(carried, drops, where=faded & (np.abs(carried) > size))
