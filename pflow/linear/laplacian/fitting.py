"""Potentials whose drops best match targets, right at every node for any conductances.

Both solvers minimise Σ k·(Δd − t)², given log k. Their residuals are in the units of the
potentials. Conjugate gradients would measure energy, and see the heavy edges only.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import scipy.sparse as sp

from pflow._numeric.arrays import EPSILON, Floats
from pflow._numeric.norms import add_scaled, dot, largest
from pflow.linear.laplacian.elimination import Elimination
from pflow.linear.network.edges import Network

_LONGEST_WALK = 1e10
_MAX_STEPS = 100
_RESTART_RANGE = 10, 34
_FREE_ENTRIES = 2**20
"""GMRES keeps as many vectors as fit in this many entries, or in five for each edge."""
_CONDITION = 30.0
"""About the most by which the error exceeds the preconditioned residual."""


@dataclass(frozen=True)
class Fit:
    """Potentials, and an estimate of the greatest error among them."""

    potentials: Floats
    error: float


def fit_directly(network: Network, weights: Floats, targets: Floats) -> Fit | None:
    """By SuperLU, with each row divided by its diagonal. For small networks.

    The matrix is then I − P for a random walk P, and the norm of its inverse is the longest
    expected walk to the ground. Gives None if that would cost too many digits.
    """
    from scipy.sparse.linalg import splu

    rows, columns = np.append(network.heads, network.tails), np.append(network.tails, network.heads)
    weights, top = np.tile(weights, 2), np.full(network.size, -np.inf)
    np.maximum.at(top, rows, weights)
    chance = np.exp(np.maximum(weights - top.take(rows), -100.0))
    chance /= np.bincount(rows, chance).take(rows)
    walk = sp.csc_array((chance, (rows, columns)), shape=(network.size, network.size))
    try:
        factor = splu(
            sp.csc_array(sp.eye_array(network.size) - walk)[:-1, :-1],
            permc_spec="MMD_AT_PLUS_A",
            diag_pivot_thresh=0,
            options={"SymmetricMode": True},
        )
    except RuntimeError:
        return None
    longest = largest(factor.solve(np.ones(network.size - 1)))
    if not longest < _LONGEST_WALK:
        return None
    potentials = factor.solve(np.bincount(rows, chance * np.append(targets, -targets))[:-1])
    rounding = factor.solve(np.bincount(rows, chance * np.abs(np.tile(targets, 2)))[:-1])
    return Fit(np.append(potentials, 0.0), EPSILON * largest(rounding))


class IterativeFitter:
    """Fits by GMRES, on the system that `Elimination` preconditions from the left."""

    def __init__(self, network: Network, seed: int) -> None:
        self._network, self._seed = network, seed
        self._factor: Elimination | None = None

    def fit(self, weights: Floats, targets: Floats, enough: float, rtol: float = 1e-3) -> Fit:
        """Stop at an error of `enough`, or once the residual has fallen by `rtol`.

        It uses up both arrays, and the last fit's factorisation if the weights are near enough.
        """
        network = self._network
        if self._factor is None or not self._factor.reweigh(weights, enough):
            self.forget()
            self._factor = Elimination(network, weights, self._seed)
        potentials, residual = np.zeros(network.size), self._factor.fit(targets)
        del targets
        condition = _CONDITION * self._factor.staleness
        goal = max(rtol * largest(residual), enough / condition)
        length = int(np.clip(max(5 * len(weights), _FREE_ENTRIES) // network.size, *_RESTART_RANGE))
        for _ in range(math.ceil(_MAX_STEPS / length)):
            if largest(residual) > goal:
                _reduce(self._factor.refit, potentials, residual, goal, length)
        # The last correction is free, and the flows on the heaviest edges depend on it.
        return Fit(potentials + residual, condition * largest(residual))

    def forget(self) -> None:
        """Free the factorisation."""
        self._factor = None


def _reduce(
    multiply: Callable[[Floats], Floats], x: Floats, residual: Floats, goal: float, length: int
) -> None:
    """One cycle of GMRES, in place, in the form of Walker and Zhou (1994).

    That has the residual at hand after each step, so it can stop on the largest entry, which
    SciPy's cannot. Each vector's image is orthonormalised to give the next vector.
    """
    vectors, triangle, amounts = [residual.copy()], np.zeros((length, length)), np.zeros(length)
    for step in range(length):
        image = multiply(vectors[-1])
        for row, earlier in enumerate(vectors[1:]):
            triangle[row, step] = dot(image, earlier)
            add_scaled(image, -triangle[row, step], earlier)
        triangle[step, step] = size = dot(image, image) ** 0.5
        if not size > 0:
            break
        image /= size
        amounts[step] = dot(residual, image)
        add_scaled(residual, -amounts[step], image)
        vectors.append(image)
        if not largest(residual) > goal:
            break
    for step in reversed(range(len(vectors) - 1)):
        share = amounts[step] / triangle[step, step]
        amounts -= share * triangle[:, step]
        add_scaled(x, share, vectors[step])
