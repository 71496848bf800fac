"""Preconditioned conjugate gradients on a Laplacian, stopped by a proven bound on the error.

Routing the residual along the spanning tree completes the currents to a flow that meets the
demand. That correction's energy, Σ flow²/k, is at least the energy of the error in the
potentials, whatever the preconditioner. It is also exactly what the tree repair will add.
"""

import math
from dataclasses import dataclass

import numpy as np

from pflow._numeric.arrays import Floats
from pflow._numeric.norms import add_scaled, dot
from pflow.linear.laplacian.backends import Laplacian, Solve

_SKIP_FROM, _SETTLED = 20_000, 9.0
"""From this many nodes, the bound waits for a step under this many times the error wanted."""


@dataclass(frozen=True)
class Attempt:
    """Potentials, and a bound on their error as a share of their size, in the energy norm."""

    potentials: Floats
    error: float
    steps: int


def conjugate_gradients(
    laplacian: Laplacian, precondition: Solve, demand: Floats, rtol: float, max_steps: int
) -> Attempt:
    """Solve until `Attempt.error` ≤ rtol. The preconditioner may vary from step to step."""
    potentials, residual = np.zeros(len(demand)), demand.copy()
    residual[-1] = 0.0
    energy, error = 0.0, math.inf
    direction = image = potentials
    curvature, steps = 1.0, 0
    multiply = getattr(precondition, "multiply", laplacian.multiply)
    settled = (_SETTLED * rtol) ** 2 if len(demand) >= _SKIP_FROM else 1.0
    while steps < max_steps and error > rtol:
        guess = precondition(residual)
        if steps:
            add_scaled(guess, -dot(guess, image) / curvature, direction)
        direction = guess
        (image, curvature), slope = multiply(direction), dot(direction, residual)
        if not (0 < curvature < math.inf and math.isfinite(slope) and slope != 0):
            break
        add_scaled(potentials, slope / curvature, direction)
        add_scaled(residual, -slope / curvature, image)
        gain = slope / curvature * slope
        energy, steps = energy + gain, steps + 1
        error = _error(laplacian, residual, energy) if gain <= settled * energy else math.inf
    if steps and error == math.inf:
        error = _error(laplacian, residual, energy)
    return Attempt(potentials, error if error >= 0 else math.inf, steps)


def _error(laplacian: Laplacian, residual: Floats, energy: float) -> float:
    routed = laplacian.tree.subtree_sums(residual)
    return math.sqrt(np.einsum("i,i,i", routed, laplacian.tree_resistance, routed) / energy)
