"""Smoothing, as the dual of a flow of least cost:

    minimise  Σ |s·Δx|^p/p + Σ fidelity·|x − value|^loss/loss

On the `AnchoredGraph` each term belongs to an edge, whose law is the term's conjugate. An exponent
of 1 becomes a limit on the flow, and the potentials are the answer. With q and r conjugate to p
and the loss, any flow that is conserved at the nodes without a value proves the bound

    Σ inflow·value − Σ |f/s|^q/q − Σ fidelity·|inflow/fidelity|^r/r
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from pflow._numeric.arrays import Floats
from pflow._numeric.norms import binade, conjugate, dot, largest, norm
from pflow.linear.network.tree import SpanningTree
from pflow.problems.anchored import AnchoredGraph
from pflow.problems.base import Certified, Iterate, Problem, Split, Vectors
from pflow.problems.contraction import midpoint
from pflow.problems.graph import Solution
from pflow.problems.law import Law

_LEVEL = 1e-13
"""A difference below this share of the greatest may be rounding alone."""
_SCALES = 1e-110, 1e110
"""A term whose scale is beyond these, in inner units, is as good as absent or exact."""


@dataclass(frozen=True)
class CertifiedObjective(Certified[Vectors]):
    quantity: ClassVar[str] = "objective"


class SmoothingProblem(Problem):
    """z is a circulation on the anchored network, and y the drops of a change in the values.

    The change is from a *base*, whose differences are the edges' costs. At large exponents the
    optimum can be any number of orders of magnitude below the objective of a guess, so the base
    can move, and the inner units go with it. The settled terms are left out until `complete`.

    In an `Iterate` the roles are the user's: z is the drops, and y the flow that proves the bound.
    """

    def __init__(self, anchored: AnchoredGraph, values: Floats) -> None:
        self.anchored, self._given, self._held = anchored, values, anchored.held(values)
        self._low, self._high = (anchored.extreme(each, values) for each in (np.fmin, np.fmax))
        terms = anchored.differences(np.nan_to_num(self._held), values)
        self._offsets = terms[anchored.moving]
        self._constant, self._settled_flow = anchored.settled(terms)
        self._costless = not (self._constant or terms[~anchored.moving].any())
        self.start = np.zeros(len(self._offsets))

    def guess(self, earlier: Floats | None = None) -> Floats:
        """The best of some plain answers: level, as given, tied by the heaviest terms, earlier."""
        anchored = self.anchored
        level = np.where(self._low < self._high, self._low / 2 + self._high / 2, self._low)
        guesses = [self._within(level)]
        anchors_first = anchored.scale.copy()
        anchors_first[anchored.kinds[1][0]] = np.finfo(np.float64).max
        for weight in anchors_first, anchored.scale:
            guesses.append(self._integrate(SpanningTree(anchored.network, weight), self.start))
        if earlier is not None:
            joined = earlier.take(anchored.contraction.representatives())
            guesses.append(self._within(np.nan_to_num(joined).take(anchored.contraction.group)))
        return min(guesses, key=lambda values: self._log_size(self._differences(values)))

    def _differences(self, values: Floats) -> Floats:
        return self.anchored.differences(values, self._given)[self.anchored.moving]

    def _log_size(self, differences: Floats) -> float:
        """The base-2 logarithm of the sum of the terms, each times its exponent."""
        sizes = self.anchored.scale * differences
        logs = [e * np.log2(norm(sizes[part], e)) for part, e in self.anchored.kinds]
        return float(np.logaddexp2(*logs))

    def rebase(self, values: Floats) -> None:
        """Go on from these values. The inner units make their greatest term about 1."""
        anchored, differences = self.anchored, self._differences(values)
        self._base, self._amplitude = values, binade(largest(differences))
        self.differences = differences / self._amplitude
        stretch, sizes = math.log2(self._amplitude), anchored.scale * self.differences
        top = max(e * (np.log2(largest(sizes[part])) + stretch) for part, e in anchored.kinds)
        if self.quadratic:
            top = 2 * (stretch + math.log2(midpoint(anchored.scale)))
        self._log_unit = float(top) if np.isfinite(top) else 0.0
        self._flow_unit = np.exp2(self._log_unit - stretch)
        self.scale = anchored.scale.copy()
        for part, exponent in anchored.kinds:
            self.scale[part] *= np.exp2(stretch - self._log_unit / exponent)
        np.minimum(self.scale, 1e300, out=self.scale)

    @property
    def quadratic(self) -> bool:
        return self.anchored.p == self.anchored.loss == 2

    @property
    def trivial(self) -> bool:
        return not self.differences.any()

    @property
    def law(self) -> Law:
        scale = np.clip(self.scale, *_SCALES)
        exponent, limit = np.full(len(scale), 2.0), np.full(len(scale), np.inf)
        for part, e in self.anchored.kinds:
            if e == 1:
                limit[part], scale[part] = scale[part], np.inf
            else:
                exponent[part] = conjugate(e)
        p = float(exponent[0]) if exponent[0] == exponent[-1] else exponent
        return Law(p, scale, -self.differences, 0.0, -limit, limit)

    @property
    def solver(self) -> str:
        return self.anchored.oracle.solver

    def _factor(self, r: Floats) -> Split:
        system = self.anchored.laplacian if self.quadratic else self.anchored.oracle.system(1 / r)

        def split(v: Floats, rtol: float) -> tuple[Floats, Floats]:
            v *= system.laplacian.conductance
            return system.project(v, rtol)[::-1]

        return split

    def trial(self, z: Floats, y: Floats) -> Iterate:
        """The bounds of a pair, with the best multiple of its flow, which is within the limits."""
        multiple, bound = self._best_multiple(z, self.differences + y)
        return Iterate(y, z * multiple, self._objective(self.differences + y), bound)

    def at_base(self, flow: Floats | None) -> Iterate:
        """The base, with a flow on the network in the user's units, which need not be conserved."""
        z = self.start if flow is None else np.nan_to_num(flow / (largest(flow) or 1.0))
        return self.trial(self._conserved(z) if z.any() else z, self.start)

    def _objective(self, differences: Floats) -> float:
        sizes = self.scale * differences
        return float(sum(np.float64(norm(sizes[k], e)) ** e / e for k, e in self.anchored.kinds))

    def _best_multiple(self, z: Floats, differences: Floats) -> tuple[float, float]:
        """A circulation gains the same from the differences of any values, and good values leave
        it the most digits."""
        loads = z / self.scale
        sizes = [(norm(loads[part], conjugate(e)), conjugate(e)) for part, e in self.anchored.kinds]
        return _best_multiple(dot(differences, z), sizes)

    def _conserved(self, z: Floats) -> Floats:
        return SpanningTree(self.anchored.network, np.abs(z)).repair(z.copy())

    def bounds(self, point: Iterate) -> Certified[None]:
        return CertifiedObjective(None, *self._to_user(point.norm, point.lower_bound))

    def _to_user(self, objective: float, bound: float) -> tuple[float, float]:
        half = np.exp2(self._log_unit / 2)
        objective, bound = (float(self._constant + v * half * half) for v in (objective, bound))
        return objective, bound

    def certify(self, point: Iterate) -> Certified[Solution]:
        """The values on the graph and the flow on the network, with bounds in inner units."""
        candidates = ((x, self._differences(x) / self._amplitude) for x in self._values(point.z))
        values, differences = min(candidates, key=lambda pair: self._objective(pair[1]))
        flow = self._conserved(point.y)
        multiple, bound = self._best_multiple(flow, differences)
        flow = np.where(flow == 0, 0.0, flow * multiple * self._flow_unit)
        return Certified(Solution(flow, values), self._objective(differences), bound)

    def _values(self, drops: Floats) -> Iterator[Floats]:
        """The base, the values with these drops, and those with the all but level made level.

        A heavy edge or a great fidelity multiplies what rounding leaves of a difference.
        """
        yield self._base
        if drops.any():
            differences = self.differences + drops
            sizes = np.abs(differences)
            tree = SpanningTree(self.anchored.network, 1 / np.maximum(sizes, 1e-300))
            for level in 0.0, _LEVEL:
                yield self._integrate(tree, differences * (sizes > level) * self._amplitude)

    def _integrate(self, tree: SpanningTree, differences: Floats) -> Floats:
        return self._within(self.anchored.on_nodes(tree.integrate(differences - self._offsets)))

    def _within(self, values: Floats) -> Floats:
        """The optimum is in the range of its component's values, and NaN where there is none."""
        values = np.where(np.isnan(self._held), values, self._held)
        return np.clip(values, self._low, self._high) + 0.0

    def complete(self, answer: Certified[Solution]) -> Certified[Solution]:
        """The answer on the user's graph, in the user's units and with the settled terms."""
        flow, values = answer.vectors
        for part, exponent in self.anchored.kinds:
            if exponent == 1:
                limit = self.anchored.scale[part]
                np.clip(flow[part], -limit, limit, out=flow[part])
        solution = Solution(self.anchored.expand(flow, self._settled_flow), values)
        floor = 1e-300 if self._costless and self.trivial else 0.0
        return CertifiedObjective(solution, *self._to_user(answer.norm, answer.lower_bound), floor)


def _best_multiple(gain: float, loads: list[tuple[float, float]]) -> tuple[float, float]:
    """The t with the greatest t·gain − Σ (t·size)^q/q, and that. At q = ∞, t·size ≤ 1."""
    if not (0 < gain < math.inf and all(size < math.inf for size, _ in loads)):
        return 0.0, 0.0
    powers = [(math.log(size), q) for size, q in loads if size > 0 and q < math.inf]
    most = min((1 / size for size, q in loads if size > 0 and q == math.inf), default=math.inf)
    if not powers:
        return (most, most * gain) if most < math.inf else (0.0, 0.0)
    logs, q = np.array(powers).T
    # Newton's method on a convex function of log t, from above its root.
    u = ((math.log(gain) - q * logs) / (q - 1)).min()
    for _ in range(8):
        shares = np.exp((q - 1) * u + q * logs - math.log(gain))
        u -= np.log(shares.sum()) * shares.sum() / (shares @ (q - 1))
    t = min(np.exp(u), most)
    bound = float(t * gain - (np.exp(q * (np.log(t) + logs)) / q).sum())
    return (float(t), bound) if 0 < bound < math.inf else (0.0, 0.0)
