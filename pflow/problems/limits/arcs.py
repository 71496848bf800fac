"""Convex costs as parallel arcs with linear costs, which the network simplex method can solve."""

from dataclasses import dataclass, replace

import numpy as np

from pflow._numeric.arrays import EPSILON, Floats, Ints
from pflow.problems.law import Law

_STEPS = np.array([-64.0, -8, -1, 0, 1, 8, 64])
"""Where the breakpoints are around a flow, in units of the finest piece."""
_SHORT = 1e-4
"""A piece below this share of its flow gets its middle's slope, as its chord would cancel."""


@dataclass(frozen=True)
class LinearArcs:
    """One arc for each edge, followed by further arcs. An edge's flow is the sum of its arcs'.

    Attributes:
        further: The edge of each further arc.
    """

    further: Ints
    cost: Floats
    lower: Floats
    upper: Floats

    @classmethod
    def of(cls, law: Law) -> "LinearArcs":
        """Leave out the power terms. An edge with a toll is one arc for each sign of its flow."""
        toll, cost = (np.broadcast_to(value, len(law.lower)) for value in (law.toll, law.cost))
        if not np.any(law.toll):
            return cls(np.zeros(0, np.intp), cost, law.lower, law.upper)
        both = (toll > 0) & (law.lower < 0) & (law.upper > 0)
        return cls(
            np.flatnonzero(both),
            np.append(cost + np.where(law.upper > 0, toll, -toll), (cost - toll)[both]),
            np.append(np.where(both, 0.0, law.lower), law.lower[both]),
            np.append(law.upper, np.zeros(np.count_nonzero(both))),
        )

    @classmethod
    def near(
        cls, law: Law, flow: Floats, rises: Floats, error: float
    ) -> tuple["LinearArcs", Floats]:
        """Replace each power term with its chords near a flow. Also return that flow on the arcs.

        The chords beside the flow are within about `error` of the curve. One more breakpoint is at
        the flow that would suit these rises in potential.
        """
        curved = np.flatnonzero((law.scale < np.inf) & (law.lower < law.upper))
        own, centre = law[curved], flow[curved]
        points = centre + _STEPS[:, None] * _finest_piece(own, centre, error)
        points = own.clip(np.vstack([points, own.best(rises[curved])]))
        points = np.where(np.isfinite(own.size(points)), points, centre)
        # Each arc starts from 0, but for the first, which is pinned at the point nearest to 0.
        base = np.clip(0.0, points.min(axis=0), points.max(axis=0))
        points = np.sort(np.vstack([points, base]), axis=0)
        left, right = points[:-1], points[1:]
        length, middle = right - left, left / 2 + right / 2
        chords = (own.power(right) - own.power(left)) / length
        slopes = np.where(length < _SHORT * np.abs(middle), own.slope(middle), chords)
        slopes += own.cost + np.sign(middle) * own.toll
        lower, upper = law.lower.copy(), law.upper.copy()
        lower[curved] = upper[curved] = base
        first, kept = cls.of(replace(law, lower=lower, upper=upper)), length > 0
        arcs = cls(
            np.append(first.further, curved[np.nonzero(kept)[1]]),
            np.append(first.cost, slopes[kept]),
            np.append(first.lower, np.where(left < base, -length, 0.0)[kept]),
            np.append(first.upper, np.where(left < base, 0.0, length)[kept]),
        )
        beyond = np.append(first.pick(flow), (centre - np.where(left < base, right, left))[kept])
        return arcs, np.clip(beyond, arcs.lower, arcs.upper)

    def pick(self, on_edges: np.ndarray) -> np.ndarray:
        """Return the value of each arc's edge."""
        return np.append(on_edges, on_edges[self.further]) if len(self.further) else on_edges

    def total(self, on_arcs: Floats, law: Law) -> Floats:
        """Return the flow on each edge. A sum that is a limit but for rounding is that limit."""
        if not len(self.further):
            return on_arcs
        count = len(on_arcs) - len(self.further)
        flow = law.clip(on_arcs[:count] + np.bincount(self.further, on_arcs[count:], count))
        for limit in law.lower, law.upper:
            flow = np.where(np.abs(flow - limit) <= 4 * EPSILON * np.abs(flow), limit, flow)
        return flow


def _finest_piece(law: Law, flow: Floats, error: float) -> Floats:
    """Return about how far each flow can move before the power term leaves its tangent by `error`.

    One estimate holds near 0, and the other, from the second derivative, far from it.
    """
    near_zero = law.scale * error ** (1 / law.p)
    far = law.scale * np.sqrt(error / (law.p - 1)) * np.abs(flow / law.scale) ** (1 - law.p / 2)
    piece = np.where(law.p > 2, np.fmin(near_zero, far), np.fmax(near_zero, far))
    return np.maximum(piece, 4 * EPSILON * np.abs(flow))
