"""The problems of all classes at p = 2, solved with one factorisation.

Each is to minimise ½‖s·(Bx + rise)‖² − demand·x over potentials x that are 0 at the ground. With
z = s·(Bx + rise), a flow f that meets the demand certifies x with the gap
1 − (f/s)·z/(‖f/s‖‖z‖), since either the rise or the demand is zero.
"""

import math

import numpy as np

from pflow._inputs.options import Settings
from pflow._numeric.arrays import Floats
from pflow._numeric.norms import dot, norm
from pflow._plan.driver import Certified
from pflow.linear.laplacian.oracle import Oracle
from pflow.problems.flow import FlowNetwork
from pflow.problems.labeling import LabelingNetwork

_ROUNDS = 4
_ROUNDING = 1e-14


class Quadratic:
    """The Laplacian of a prepared graph, set up once."""

    def __init__(self, shared: LabelingNetwork | FlowNetwork, settings: Settings) -> None:
        self.network, self.scale, self.tree = shared.network, shared.scale, shared.tree
        with np.errstate(over="ignore"):
            conductance = self.scale**2
        self.system = Oracle(self.network, settings.solver, settings.seed).system(conductance)

    def minimise(self, rise: Floats, demand: Floats, tol: float) -> Certified[Floats]:
        """The potentials, with bounds on ‖z‖ that are computed from them."""
        # This start is exact wherever all the labels in reach agree.
        potentials = self.tree.integrate(-rise)
        for _ in range(_ROUNDS):
            missing = demand - self.network.inflow(self._current(potentials, rise))
            potentials = potentials + self.system.solve(missing, max(math.sqrt(tol), 1e-12))
            certified = self._certify(potentials, rise, demand)
            if certified.gap <= max(tol, _ROUNDING):
                break
        return certified

    def _current(self, potentials: Floats, rise: Floats) -> Floats:
        return self.system.laplacian.conductance * (self.network.drops(potentials) + rise)

    def _certify(self, potentials: Floats, rise: Floats, demand: Floats) -> Certified[Floats]:
        z = self.scale * (self.network.drops(potentials) + rise)
        y = self.tree.repair(self._current(potentials, rise), demand) / self.scale
        bound = dot(y / (norm(y, 2) or 1.0), z)
        return Certified(potentials, norm(z, 2), bound)
