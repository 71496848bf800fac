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

import numpy as np

from pflow._lipschitz import secants, secants_vectorised
from pflow._lipschitz.extension import Estimate, Extension
from pflow._numeric import series
from pflow._numeric.arrays import EPSILON, Floats
from pflow._numeric.norms import largest
from pflow._runtime.cores import in_shares
from pflow._runtime.jit import Kernels
from pflow.linear.laplacian.fitting import Fit
from pflow.linear.network.edges import Network

_KERNELS = Kernels(secants, series, vectorised=secants_vectorised, work=33, calls=200, lean=True)


class NewtonStep:
    """Its lines are drawn twice, so that none is kept during the solve."""

    def __init__(
        self, extension: Extension, values: Floats, carried: Floats | None, p: float
    ) -> None:
        self._extension, self._values, self._carried, self._p = extension, values, carried, float(p)

    def _ends(self) -> tuple[Floats, Floats]:
        """A new array of the drops Δ, and W."""
        drops = self._extension.drops(self._values)
        return drops, drops.copy() if self._carried is None else self._carried

    def system(self) -> tuple[Network, Floats, Floats]:
        """The least-squares problem: the logarithms of the conductances, and the targets."""
        (targets, carried), scale, p = self._ends(), self._extension.scale, self._p
        weights, draw = np.empty(len(scale)), _KERNELS.choose(secants.draw, len(scale))
        in_shares(lambda at: draw(targets[at], weights[at], carried[at], scale[at], p), len(scale))
        return self._extension.tree.network, weights, targets

    def follow(self, fit: Fit) -> Estimate:
        """Take the step, and estimate the error that is left."""
        extension, tree, p = self._extension, self._extension.tree, self._p
        (misfit, before), carried = self._ends(), tree.network.drops(fit.potentials)
        reach, follow = largest(extension.boundary), _KERNELS.choose(secants.follow, len(carried))
        numbers = p, 2 * reach, 0.5 ** (1 / (p - 1)) if p > 2 else 0.0
        in_shares(lambda at: follow(misfit[at], carried[at], before[at], *numbers), len(carried))
        error = max(p, 2) * (largest(fit.potentials) + fit.error) + EPSILON
        error += max(largest(tree.path_sums(misfit.take(tree.edges))), largest(misfit))
        values = self._values.copy()
        values[extension.free] += fit.potentials[:-1]
        return Estimate(np.clip(values, -reach, reach, out=values), error, carried)
