"""The potentials of the fixed nodes: labels, or pressures."""

from functools import cached_property

import numpy as np

from pflow._numeric.arrays import EPSILON, Floats
from pflow._numeric.norms import binade, largest
from pflow.errors import InfeasibleError
from pflow.problems.grounded import GroundedGraph

_SHORT_RUN = 200
"""The most edges across which a rounding error is handed on."""


class Boundary:
    """Inside a problem, each component's values are centred, and all are divided by `amplitude`.

    Attributes:
        given: On the contraction's nodes, in the user's units. NaN where there is none.
        inner: The same in inner units, and 0 on the other nodes.
    """

    def __init__(self, grounded: GroundedGraph, values: Floats) -> None:
        self._grounded, self.given = grounded, gather_values(grounded, values)
        self._low, self._high = self._extreme(np.fmin), self._extreme(np.fmax)
        self.inner = np.nan_to_num(self.given - self._centre)
        self.amplitude = binade(largest(self.inner))
        self.inner /= self.amplitude

    def _extreme(self, choose: np.ufunc) -> Floats:
        """The least or the greatest label of each component."""
        component = self._grounded.contraction.component
        extreme = np.full(component.max(initial=-1) + 1, np.nan)
        fixed = ~np.isnan(self.given)
        choose.at(extreme, component[fixed], self.given[fixed])
        return extreme

    @property
    def _centre(self) -> Floats:
        return (self._low / 2 + self._high / 2).take(self._grounded.contraction.component)

    @cached_property
    def level(self) -> bool:
        """Whether each component's labels are equal, to within their rounding."""
        spread, height = self._high / 2 - self._low / 2, np.fmax(self._high, -self._low)
        return not (spread > 2 * EPSILON * height).any()

    @cached_property
    def rounding(self) -> float:
        """What writing a value as a double can cost, as a share of the range of all labels."""
        low, high = float(np.nanmin(self._low)), float(np.nanmax(self._high))
        return EPSILON * (max(high, -low) / 2 / (high / 2 - low / 2 or np.inf))

    def rises(self) -> Floats:
        """What `inner` adds to each edge's drop."""
        return self.inner.take(self._grounded.heads) - self.inner.take(self._grounded.tails)

    def to_inner(self, values: Floats) -> Floats:
        """Values on the contraction's nodes, from the user's units into inner ones."""
        return np.nan_to_num(values - self._centre) / self.amplitude

    def to_user(self, values: Floats) -> Floats:
        """The reverse, within the range of the given values, which come back exactly.

        A component that has none gets NaN.
        """
        component = self._grounded.contraction.component
        result = np.where(self._grounded.free, values * self.amplitude + self._centre, self.given)
        return np.clip(result, self._low.take(component), self._high.take(component))

    def within_slope(self, values: Floats, slope: float) -> Floats:
        """Move free values by their last digits, until no edge is steeper than the slope.

        Across a very short edge, one rounding error can be steeper than any true slope. This
        hands such errors on to the longer edges: downhill first, then uphill from the labels.
        """
        grounded, ends = self._grounded, np.append(self._grounded.tails, self._grounded.heads)
        movable = grounded.free.take(ends)
        nodes, others = ends[movable], np.append(grounded.heads, grounded.tails)[movable]
        with np.errstate(over="ignore"):
            room = np.tile(slope / grounded.contraction.scale[grounded.edges], 2)[movable]
            for _ in range(2):
                for _ in range(_SHORT_RUN):
                    steep = np.flatnonzero(values.take(nodes) - values.take(others) > room)
                    if not len(steep):
                        break
                    below = values.take(others[steep])
                    top = below + room[steep]
                    top = np.where(top - below > room[steep], np.nextafter(top, -np.inf), top)
                    np.minimum.at(values := values.copy(), nodes[steep], top)
                values = -values
        return values


def gather_values(grounded: GroundedGraph, values: Floats) -> Floats:
    """The values of the graph's fixed nodes, on the contraction's nodes. Elsewhere NaN."""
    group, nodes = grounded.contraction.group, np.flatnonzero(grounded.fixed)
    result = np.full(grounded.contraction.size, np.nan)
    result[group[nodes]] = values[nodes]
    for node in nodes[result[group[nodes]] != values[nodes]][:1]:
        other, names = nodes[group[nodes] == group[node]][-1], grounded.graph.nodes
        raise InfeasibleError(
            f"nodes {names[node]!r} and {names[other]!r} have different labels, but edges of "
            "zero length or resistance, or of infinite weight or capacity, join them"
        )
    return result
