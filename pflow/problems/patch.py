"""The flows that differ from a given one only near a few edges."""

import numpy as np

from pflow._numeric.arrays import Floats, Ints
from pflow.linear.laplacian.oracle import Oracle
from pflow.linear.network.edges import Network, components
from pflow.problems.base import Problem, Split

_HOPS = 10
_LARGEST = 1 / 30
"""The hops stop once they have crossed this share of the edges. A patch has at most twice it."""


def surround(network: Network, edges: Ints) -> Ints | None:
    """These edges with those some hops away. None if not even one hop fits."""
    tails, heads, room = network.tails, network.heads, _LARGEST * len(network.tails)
    inside, rims = np.zeros(network.size), [edges]
    while len(rims) <= _HOPS and (room := room - len(rims[-1])) > 0:
        inside[tails[rims[-1]]] = inside[heads[rims[-1]]] = 1.0
        rims.append(np.flatnonzero(network.drops(inside) != 0))
    if len(rims) < 3:
        return None
    marks = inside > 0
    found = np.flatnonzero(marks.take(tails) & marks.take(heads))
    return found if len(found) <= 2 * _LARGEST * len(tails) else None


class Patch(Problem):
    """z is the loads on some edges of a network, and S their circulations."""

    def __init__(
        self, network: Network, edges: Ints, scale: Floats, loads: Floats, seed: int
    ) -> None:
        """`scale` and `loads` are on the edges."""
        both = np.append(network.tails[edges], network.heads[edges])
        nodes, ends = np.unique(both, return_inverse=True)
        tails, heads = ends.reshape(2, -1)
        # Each component gives the ground an end of its heaviest edge, and is conserved there too.
        heaviest = tails[np.argsort(-scale, kind="stable")]
        first = np.unique(components(tails, heads, len(nodes))[heaviest], return_index=True)[1]
        ground = np.zeros(len(nodes), dtype=bool)
        ground[heaviest[first]] = True
        self._oracle = Oracle(Network.grounded(tails, heads, ground)[0], seed=seed)
        self._scale, self.start = scale, loads

    @property
    def solver(self) -> str:
        return self._oracle.solver

    def _factor(self, r: Floats) -> Split:
        scale = self._scale
        with np.errstate(over="ignore"):
            system = self._oracle.system(scale / r * scale)

        def split(v: Floats, rtol: float) -> tuple[Floats, Floats]:
            drops, flow = system.project(v / r * scale, rtol)
            return flow / scale, drops * scale

        return split
