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
from functools import cached_property
from typing import ClassVar

import numpy as np

from pflow._numeric.arrays import EPSILON, Bools, Floats
from pflow._numeric.norms import binade, conjugate, dot, largest, norm
from pflow.linear.network.edges import Network
from pflow.linear.network.tree import SpanningTree
from pflow.problems.anchored import AnchoredGraph
from pflow.problems.base import Certified, Iterate, Split, Vectors
from pflow.problems.costs import CostProblem
from pflow.problems.graph import GraphProblem, Solution
from pflow.problems.law import Law

_LEVEL = 1e-13
"""A difference below this share of the values' range may be rounding alone."""


@dataclass(frozen=True)
class CertifiedObjective(Certified[Vectors]):
    quantity: ClassVar[str] = "objective"


class SmoothingProblem(CostProblem):
    """Inside, each component's values are centred and divided by `amplitude`, and the objective
    by `unit`. Answers are on the user's graph and in the user's units.

    In an `Iterate` of this problem z is the drops, and y the flow that proves the bound.
    """

    def __init__(self, anchored: AnchoredGraph, values: Floats, *, solver: str, seed: int) -> None:
        self.anchored, self.p, self._given = anchored, anchored.p, values
        self._low, self._high = (anchored.extreme(each, values) for each in (np.fmin, np.fmax))
        self._centred = np.nan_to_num(values - (self._low / 2 + self._high / 2))
        offsets = anchored.offsets(self._centred)
        anchored.held(values)
        self.amplitude = binade(largest(offsets))
        self._offsets = offsets / self.amplitude
        log_unit = self._log_unit()
        with np.errstate(over="ignore"):
            self.unit = float(np.exp2(log_unit))
            self._flow_unit = np.exp2(log_unit - math.log2(self.amplitude))
        self._scale = anchored.scale.copy()
        for part, exponent in anchored.terms:
            self._scale[part] *= np.exp2(math.log2(self.amplitude) - log_unit / exponent)
        grounded = anchored.grounded
        demand = np.zeros(len(grounded.fixed))
        super().__init__(
            grounded.graph, self._law(), demand, grounded.fixed, solver=solver, seed=seed
        )

    def _log_unit(self) -> float:
        """The base-2 logarithm of about the greatest term, at the better of two plain answers."""
        anchored, network = self.anchored, self.anchored.network
        if anchored.p == anchored.loss == 2:
            middle = np.frexp([anchored.scale.min(initial=1), anchored.scale.max(initial=1)])[1]
            return 2 * math.log2(self.amplitude) + float(2 * (middle.sum() // 2))
        pull = np.where(np.arange(len(self._offsets)) < anchored.terms[0][0].stop, 1.0, 2.0)
        tree = SpanningTree(anchored.grounded.network, pull[anchored.moving])
        faithful = network.drops(tree.integrate(-self._offsets[anchored.moving]))
        with np.errstate(divide="ignore"):
            size = min(
                max(
                    e * (np.log2(largest(terms[part])) + math.log2(self.amplitude))
                    for part, e in anchored.terms
                )
                for terms in (anchored.scale * (self._offsets + y) for y in (0.0, faithful))
            )
        return float(np.rint(size)) if np.isfinite(size) else 0.0

    def _law(self) -> Law:
        exponent, limit = np.full(len(self._scale), 2.0), np.full(len(self._scale), np.inf)
        scale = self._scale.copy()
        for part, e in self.anchored.terms:
            if e == 1:
                limit[part], scale[part] = scale[part], np.inf
            else:
                exponent[part] = conjugate(e)
        uniform = not len(exponent) or exponent[0] == exponent[-1]
        p = float(exponent.max(initial=1)) if uniform else exponent
        return Law(p, scale, -self._offsets, 0.0, -limit, limit)

    @cached_property
    def feasible(self) -> Floats:
        return np.zeros(len(self._scale))

    @cached_property
    def moving(self) -> Bools:
        return self.anchored.moving

    @cached_property
    def trivial(self) -> bool:  # type: ignore[override]
        return not self._offsets[self.moving].any()

    @cached_property
    def _interior(self) -> GraphProblem:
        solver, seed = self._options
        grounded = self.anchored.grounded
        return GraphProblem(grounded, 2.0, "flow", demand=self.demand, solver=solver, seed=seed)

    def _factor(self, r: Floats) -> Split:
        anchored = self.anchored
        if not anchored.p == anchored.loss == 2:
            return super()._factor(r)
        if anchored.quadratic is None or not np.array_equal(anchored.quadratic[0], r):
            anchored.quadratic = r.copy(), super()._factor(r), self._interior.oracle
        _, split, self._interior.oracle = anchored.quadratic
        return split

    def _terms(self, entries: Floats) -> Iterator[tuple[Floats, float]]:
        """A vector on the moving edges, as its two kinds with their exponents."""
        count = np.count_nonzero(self.moving[self.anchored.terms[0][0]])
        return zip((entries[:count], entries[count:]), (self.p, self.anchored.loss), strict=True)

    @cached_property
    def _constant(self) -> float:
        """The terms that have no free node."""
        sizes = np.where(self.moving, 0.0, self._scale * self._offsets)
        return sum(_power(sizes[part], e) for part, e in self.anchored.terms)

    def trial(self, z: Floats, y: Floats) -> Iterate:  # type: ignore[override]
        scale, offsets = self._scale[self.moving], self._offsets[self.moving]
        objective = sum(_power(*term) for term in self._terms(scale * (y + offsets)))
        loads = [(norm(part, conjugate(e)), conjugate(e)) for part, e in self._terms(z / scale)]
        multiple, bound = _best_multiple(dot(offsets, z), loads)
        return Iterate(y, z * multiple, objective, bound)

    def bounds(self, point: Iterate) -> Certified[None]:
        size, bound = ((self._constant + v) * self.unit for v in (point.norm, point.lower_bound))
        return CertifiedObjective(None, size, bound)

    def certify(self, point: Iterate) -> Certified[Solution]:
        flow = self._base.copy()
        flow[self.moving] = point.y
        return self._answer(flow, point.z)

    def measure(self, flow: Floats, potentials: Floats) -> Certified[Solution]:
        return self._answer(flow, self.edges.drops(potentials)[self.moving])

    def _answer(self, flow: Floats, drops: Floats) -> Certified[Solution]:
        anchored = self.anchored
        objective, values = min(
            ((self._objective(values), values) for values in self._values(drops)),
            key=lambda pair: pair[0],
        )
        flow = np.where(flow == 0, 0.0, flow * self._flow_unit)
        for part, exponent in anchored.terms:
            if exponent == 1:
                flow[part] = np.clip(flow[part], -anchored.scale[part], anchored.scale[part])
        flow = anchored.expand(flow)
        floor = 1e-300 if not self._offsets.any() else 0.0
        return CertifiedObjective(Solution(flow, values), objective, self._bound(flow), floor)

    def _values(self, drops: Floats) -> Iterator[Floats]:
        """The values with these drops, and then with those that are all but level made level.

        A heavy edge or a great fidelity multiplies what rounding leaves of a difference.
        """
        anchored, moving = self.anchored, self.moving
        differences = drops + self._offsets[moving]
        network, group = anchored.grounded.network, anchored.contraction.group
        tree = SpanningTree(network, 1 / np.maximum(np.abs(differences), 1e-300))
        offsets, held = anchored.offsets(self._given)[moving], anchored.held(self._given)
        for level in 0.0, _LEVEL:
            steps = np.where(np.abs(differences) > level, differences * self.amplitude, 0.0)
            free = tree.integrate(steps - offsets).take(anchored.number[:-1])
            values = np.where(np.isnan(held), free, held).take(group)
            yield np.clip(values, self._low, self._high) + 0.0

    def _objective(self, values: Floats) -> float:
        anchored, graph = self.anchored, self.anchored.graph
        (edges, p), (anchors, loss) = anchored.terms
        drops = (values.take(graph.heads) - values.take(graph.tails))[anchored.contraction.edges]
        misses = (values - self._given)[anchored.soft]
        roughness = _power(anchored.scale[edges] * drops[anchored.kept], p)
        return roughness + _power(anchored.scale[anchors] * misses, loss)

    def _bound(self, flow: Floats) -> float:
        """What a flow on the user's graph proves. An inflow is known only to its rounding."""
        anchored, graph = self.anchored, self.anchored.graph
        (edges, p), (anchors, loss) = anchored.terms
        network = Network(graph.tails, graph.heads, len(graph.nodes))
        inflow, given = network.inflow(flow), anchored.soft | anchored.hard
        bound = float((inflow[given].astype(np.longdouble) * self._centred[given]).sum())
        taken = np.maximum(np.abs(inflow) - 2 * EPSILON * network.throughput(flow), 0.0)
        for exponent, loads in (
            (p, flow[anchored.contraction.edges][anchored.kept] / anchored.scale[edges]),
            (loss, taken[anchored.soft] / anchored.scale[anchors]),
        ):
            if exponent > 1:
                bound -= _power(loads, conjugate(exponent))
        return max(bound, 0.0)


def _power(entries: Floats, exponent: float) -> float:
    """Σ |entry|^exponent/exponent."""
    return float(np.float64(norm(entries, exponent)) ** exponent / exponent)


def _best_multiple(gain: float, loads: list[tuple[float, float]]) -> tuple[float, float]:
    """The t with the greatest t·gain − Σ (t·size)^q/q, and that. At q = ∞, t·size ≤ 1."""
    if not (0 < gain < math.inf and all(size < math.inf for size, _ in loads)):
        return 0.0, 0.0
    powers = [(math.log(size), q) for size, q in loads if size > 0 and q < math.inf]
    most = min((1 / size for size, q in loads if size > 0 and q == math.inf), default=math.inf)
    if not powers:
        return most, most * gain
    logs, q = np.array(powers).T
    # Newton's method on a convex function of log t, from above its root.
    u = ((math.log(gain) - q * logs) / (q - 1)).min()
    for _ in range(8):
        shares = np.exp((q - 1) * u + q * logs - math.log(gain))
        u -= np.log(shares.sum()) * shares.sum() / (shares @ (q - 1))
    t = min(np.exp(u), most)
    return float(t), float(t * gain - (np.exp(q * (np.log(t) + logs)) / q).sum())
