"""The Laplacian oracle: conductances in, a solve function out, by whichever back end works."""

import logging
import math

import numpy as np

from pflow._numeric.arrays import EPSILON, Floats
from pflow._runtime.cores import entrywise, side_by_side
from pflow.errors import InputError
from pflow.linear.laplacian.backends import BACKENDS, Laplacian, Solve
from pflow.linear.laplacian.cg import Attempt, conjugate_gradients
from pflow.linear.network.edges import Network

_log = logging.getLogger("pflow")

CONDUCTANCE_RANGE = 1e-250, 1e250
_MAX_STEPS = 300
_STEPS_PER_DIGIT = 15
"""A back end that is slower than this has stalled, if there is another to try."""
_MULTIGRID_FROM = 5000
"""With fewer edges its coarsest level, which is dense, is much of the work."""
_FACTOR_UP_TO = 50_000
"""Beyond this many edges the fill of an exact factorisation can take hours."""


class Oracle:
    """Solves with the Laplacians of one network.

    Attributes:
        choices: The back ends to try, in order.
        solver: The one that made the last solve.
    """

    def __init__(self, network: Network, solver: str = "auto", seed: int = 0) -> None:
        self.network, self.seed = network, seed
        self.choices = list(BACKENDS) if solver == "auto" else [solver]
        if solver == "auto" and len(network.tails) < _MULTIGRID_FROM:
            self.choices.sort(key=lambda choice: choice == "multigrid")
        self.solver = self.choices[0]

    def prepare(self) -> None:
        """Do now what the first solve would, as far as that needs no conductances."""
        if self.choices[0] == "multigrid":
            _ = self.network.rows

    def system(self, conductance: Floats) -> "System":
        """The Laplacian with these conductances, which it takes over."""
        np.clip(conductance, *CONDUCTANCE_RANGE, out=conductance)
        return System(self, Laplacian(self.network, conductance))


class System:
    """One Laplacian, set up at its first solve and then good for many."""

    def __init__(self, oracle: Oracle, laplacian: Laplacian) -> None:
        self.oracle, self.laplacian = oracle, laplacian
        self._ready: dict[str, Solve] = {}

    def solve(self, demand: Floats, rtol: float) -> Floats:
        """Potentials x with BᵀKBx = demand, to rtol in the energy norm or as near as can be."""
        oracle, best = self.oracle, Attempt(np.zeros(0), math.inf, 0)
        if not demand[:-1].any():
            return np.zeros(len(demand))
        large = len(self.laplacian.conductance) > _FACTOR_UP_TO
        for name in list(oracle.choices):
            if name == "cholesky" and large and best.steps:
                continue
            attempt = self._attempt(name, demand, rtol)
            if attempt is not None and attempt.error < best.error:
                best, oracle.solver = attempt, name
            if best.error <= rtol:
                oracle.choices.sort(key=lambda choice: choice != name)
                break
        return best.potentials if best.steps else np.zeros(len(demand))

    def _attempt(self, name: str, demand: Floats, rtol: float) -> Attempt | None:
        oracle, laplacian = self.oracle, self.laplacian
        digits = max(2, math.ceil(-math.log10(max(rtol, EPSILON))))
        limit = _MAX_STEPS if len(oracle.choices) == 1 else digits * _STEPS_PER_DIGIT
        try:
            with np.errstate(all="ignore"):
                if name not in self._ready:
                    self._ready[name], _ = side_by_side(
                        lambda: BACKENDS[name](laplacian, oracle.seed),
                        lambda: laplacian.tree_resistance,
                        len(laplacian.conductance),
                    )
                attempt = conjugate_gradients(laplacian, self._ready[name], demand, rtol, limit)
        except ImportError as error:
            if len(oracle.choices) == 1:
                raise InputError(f"the solver {name} cannot be loaded: {error}") from error
            oracle.choices.remove(name)
            return None
        except (ArithmeticError, RuntimeError, ValueError) as error:
            _log.debug("%s failed: %s", name, error)
            return None
        _log.debug("%s reached an error of %.1e in %d steps", name, attempt.error, attempt.steps)
        return attempt

    def project(self, flow: Floats, rtol: float) -> tuple[Floats, Floats]:
        """Write a flow as k·drops − circulation, for the drops of some potentials. It is used up.

        However rough the solve, the drops are exactly drops and the circulation is conserved.
        """
        network, conductance = self.laplacian.network, self.laplacian.conductance
        drops = network.drops(self.solve(network.inflow(flow), rtol))
        entrywise(lambda k, drop, f: np.subtract(k * drop, f, out=f), conductance, drops, flow)
        return drops, self.laplacian.tree.repair(flow)
