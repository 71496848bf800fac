"""A Newton step with no scale left out.

An edge with the drop Δ carries the flow s^p·φ(Δ), for φ(Δ) = sign(Δ)|Δ|^(p−1). A step replaces
each φ with a line and conserves the flows, which is a least-squares fit with conductances near
s^p·|Δ|^(p−2). They span hundreds of orders of magnitude, and `laplacian.fitting` keeps them all.

The line is the chord from Δ to the drop W that would carry the last step's flow. A tangent takes
only 1/(p − 1) off an edge that is too steep, and lets one that is too flat overshoot.

The error of the values is estimated from the step d, as

    max(p, 2)·‖d‖_∞ + the greatest sum of |W − Δ| along a path of the spanning tree.

The first term is there because no secant of φ is flatter than about 1/(p − 1) of the tangent at
one of its ends. The second shows lines that were too stiff, and so held the step back; a chord
much stiffer than the tangent adds its whole length to it.
"""

from collections.abc import Iterator

import numpy as np

from pflow._lipschitz.extension import FLAT, Estimate, Extension
from pflow._numeric.arrays import EPSILON, Floats, Ints
from pflow._numeric.norms import blocks, largest, signed_power
from pflow.linear.laplacian.fitting import Fit
from pflow.linear.network.edges import Network

_FADED = 0.01
"""A stiff chord gives way to the tangent once its flow has fallen to this share."""
_GROWTH = 0.3
"""When a drop grows by a large factor, W grows by at least this power of the factor."""


class NewtonStep:
    """Its lines are drawn a block at a time, and none is kept during the solve."""

    def __init__(
        self, extension: Extension, values: Floats, carried: Floats | None, p: float
    ) -> None:
        self._extension, self._values, self._carried, self._p = extension, values, carried, p

    def _secants(self) -> Iterator[tuple[slice, "Secants"]]:
        for part in blocks(len(self._extension.scale)):
            drops = self._extension.drops(self._values, part)
            carried = drops if self._carried is None else self._carried[part]
            yield part, Secants(drops, carried, self._p)

    def system(self) -> tuple[Network, Floats, Floats]:
        """The least-squares problem: the logarithms of the conductances, and the targets."""
        scale = self._extension.scale
        weights, targets = np.empty(len(scale)), np.empty(len(scale))
        for part, secants in self._secants():
            weights[part], targets[part] = secants.weights(scale[part]), secants.targets()
        return self._extension.tree.network, weights, targets

    def follow(self, fit: Fit) -> Estimate:
        """Take the step, and estimate the error that is left."""
        extension, tree = self._extension, self._extension.tree
        change, reach = tree.network.drops(fit.potentials), largest(extension.boundary)
        carried, misfit = np.empty(len(change)), np.empty(len(change))
        for part, secants in self._secants():
            carried[part], misfit[part] = secants.follow(change[part], 2 * reach)
        error = max(self._p, 2) * (largest(fit.potentials) + fit.error) + EPSILON
        error += max(largest(tree.path_sums(misfit.take(tree.edges))), largest(misfit))
        values = self._values.copy()
        values[extension.free] += fit.potentials[:-1]
        return Estimate(np.clip(values, -reach, reach, out=values), error, carried)


class Secants:
    """For each edge, the line through φ at its drop and at the drop `carried`.

    The larger of the two is the unit, in which φ of it is ±1.
    """

    def __init__(self, drops: Floats, carried: Floats, p: float) -> None:
        self._drops, self._p, self._size = drops, p, np.abs(drops)
        self._unit = unit = np.maximum(np.maximum(self._size, np.abs(carried)), FLAT)
        share = drops / unit
        ratio = share * (carried / unit)
        lesser, run = signed_power(ratio, p - 1), 1 - ratio
        self._flow = np.where(self._size == unit, share, np.copysign(lesser, share))
        self._slope = np.where(run > 1e-6, (1 - lesser) / np.maximum(run, 1e-6), p - 1.0)
        flat = np.flatnonzero(unit == FLAT)
        self._slope[flat], self._flow[flat] = 1.0, share[flat]

    def targets(self) -> Floats:
        """The change in each drop that would bring its flow along the line to 0."""
        return -self._unit * self._flow / self._slope

    def weights(self, scale: Floats) -> Floats:
        return self._p * np.log(scale) + (self._p - 2) * np.log(self._unit) + np.log(self._slope)

    def follow(self, change: Floats, longest: float) -> tuple[Floats, Floats]:
        """W after the drops have changed by this much, and how far each is from its W."""
        p, unit = self._p, self._unit
        flow, drops = self._flow + self._slope * change / unit, self._drops + change
        with np.errstate(over="ignore"):
            size = np.minimum(unit * np.abs(flow) ** (1 / (p - 1)), longest)
        carried = np.copysign(size, flow)
        misfit = np.abs(carried - drops)
        if p > 2:
            stiff = np.flatnonzero(self._size < unit * 0.5 ** (1 / (p - 1)))
            misfit[stiff] += unit[stiff]
            self._hasten(carried, drops, faded=stiff[np.abs(flow[stiff]) < _FADED])
        return carried, misfit

    def _hasten(self, carried: Floats, drops: Floats, faded: Ints) -> None:
        """W is the (p − 1)-th root of a flow, and so lags when that must change by orders."""
        size = np.abs(drops)
        grown = np.flatnonzero(size > 2 * self._unit)
        least = self._unit[grown] * (size[grown] / self._unit[grown]) ** _GROWTH
        lagging = np.abs(carried[grown]) < least
        carried[grown[lagging]] = np.copysign(least, drops[grown])[lagging]
        faded = faded[np.abs(carried[faded]) > size[faded]]
        carried[faded] = drops[faded]
