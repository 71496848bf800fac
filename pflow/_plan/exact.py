"""The classical problems at p = 1 and ∞, which exact algorithms solve with no linear solve.

Each function gives the reason why its algorithm does not apply, or else the optimal pair.
"""

import math
from collections.abc import Iterator

import numpy as np

from pflow._combinatorial.costs.min_cost import min_cost
from pflow._combinatorial.cuts import maximum_flow
from pflow._combinatorial.paths import shortest_path_forest
from pflow._lipschitz.lex import lex_minimiser
from pflow._numeric.arrays import EPSILON, Bools, Floats
from pflow._numeric.norms import largest
from pflow.linear.network.edges import Network
from pflow.linear.network.tree import SpanningTree
from pflow.problems.base import Certified, Iterate
from pflow.problems.graph import GraphProblem, Solution

_TAME = 1e12
"""Scales within this factor of each other need not be brought nearer for a maximum flow."""
_ROUNDING = 16 * EPSILON


def shortest_paths(problem: GraphProblem) -> Iterator[Iterate] | str:
    """The flow of least 1-norm, if in each component only one node sends or only one takes."""
    if not problem.on_flows or problem.exponent != 1:
        return "it finds flows at p = 1 and voltages at p = inf"
    demand, component = problem.gathered, problem.grounded.contraction.component
    senders, takers = (np.bincount(component, side) for side in (demand < 0, demand > 0))
    if np.minimum(senders, takers).max(initial=0) > 1:
        return "it needs a single source or a single sink in each component"

    def solve() -> Iterator[Iterate]:
        grounded, edges = problem.grounded, problem.grounded.contraction.ungrounded()
        direction = np.where(senders == 1, 1.0, -1.0).take(component)
        roots = np.flatnonzero(direction * demand < 0)
        distance, used = shortest_path_forest(edges, 1 / problem.scale, roots)
        tree = SpanningTree(grounded.network, used.astype(np.float64))
        flow = tree.repair(np.zeros(len(used)), grounded.on_network(demand))
        drops = edges.drops(direction * np.where(distance < np.inf, distance, 0.0))
        point = problem.iterate(flow, drops)
        # Each z has the sign of its y, however rounding has blurred the shortest edges' drops.
        y = np.where(flow == 0, np.clip(point.y, -1, 1), np.sign(flow))
        yield Iterate.measure(point.z, y, 1.0)

    return solve()


def simplex(problem: GraphProblem) -> Iterator[Iterate] | str:
    """The flow of least 1-norm, for any demand."""
    if not problem.on_flows or problem.exponent != 1:
        return "it finds flows at p = 1 and voltages at p = inf"

    def solve() -> Iterator[Iterate]:
        network, demand = problem.grounded.network, problem.grounded.on_network(problem.gathered)
        demand[-1], count = -demand.sum(), len(network.tails)
        ends = np.append(network.tails, network.heads), np.append(network.heads, network.tails)
        limits = np.zeros(2 * count), np.full(2 * count, np.inf)
        found = min_cost(*ends, np.tile(1 / problem.scale, 2), *limits, demand)
        yield problem.iterate(found[0][:count] - found[0][count:], network.drops(found[1]))

    return solve()


def minimum_cut(problem: GraphProblem, tol: float) -> Iterator[Iterate | Certified[Solution]] | str:
    """The least congestion between two nodes, or the least variation between two labels."""
    if problem.exponent != (math.inf if problem.on_flows else 1):
        return "it finds flows at p = inf, and voltages and labels at p = 1"
    if problem.on_flows:
        demand = problem.gathered
        if np.count_nonzero(demand) != 2 or demand.min() * demand.max() >= 0:
            return "it needs one source and one sink"
        return _least_congestion(problem, tol)
    grounded = problem.grounded
    levels = np.unique(problem.boundary.inner[grounded.reached & ~grounded.free])
    if len(levels) != 2:
        return "it needs labels that take the same two values in every component"
    return _least_variation(problem, levels)


def _least_congestion(problem: GraphProblem, tol: float) -> Iterator[Iterate | Certified[Solution]]:
    """Only where rounding has left its mark does the flow need the tree, and its tamer scales."""
    edges, demand = problem.grounded.contraction.ungrounded(), problem.gathered
    source, target = int(demand.argmin()), int(demand.argmax())

    def send(scale: Floats) -> tuple[Floats, Bools]:
        flow, beyond = maximum_flow(edges, scale, source, target)
        flow *= demand[target] / edges.inflow(flow)[target]
        return flow, beyond

    if problem.grounded.scale.max() < _TAME * problem.grounded.scale.min():
        flow, beyond = send(problem.grounded.scale)
        missed = largest(edges.inflow(flow) - demand)
        if max(missed / _ROUNDING, largest(flow) / (1 + _ROUNDING)) <= demand[target]:
            answer = problem.certify_cut(flow, beyond)
            if answer.gap <= tol:
                yield answer
                return
    flow, beyond = send(problem.scale)
    yield problem.iterate(flow, edges.drops(beyond.astype(np.float64)))


def _least_variation(problem: GraphProblem, levels: np.ndarray) -> Iterator[Iterate]:
    grounded, labels = problem.grounded, problem.boundary.inner
    ground = grounded.network.size - 1
    number = np.where(grounded.free, grounded.number, ground + (labels == levels[1]))
    edges = Network(number.take(grounded.tails), number.take(grounded.heads), ground + 2)
    flow, beyond = maximum_flow(edges, problem.scale, ground, ground + 1)
    yield problem.iterate(flow, edges.drops(levels.take(beyond)))


def lex(problem: GraphProblem, tol: float, seed: int) -> Iterator[Certified[Solution]] | str:
    """The lex-minimiser, certified by a steepest path."""
    if problem.on_flows or problem.p != math.inf:
        return "it interpolates labels at p = inf"

    def solve() -> Iterator[Certified[Solution]]:
        grounded, boundary = problem.grounded, problem.boundary
        values, flow = lex_minimiser(
            grounded.tails, grounded.heads, 1 / grounded.scale, boundary.inner, grounded.free, seed
        )
        answer = problem.measure(flow, boundary.to_user(values))
        if answer.gap > tol:
            slope = answer.lower_bound * (1 + tol / 2)
            other = problem.measure(flow, boundary.within_slope(answer.vectors.potentials, slope))
            answer = min(answer, other, key=lambda answer: answer.gap)
        yield answer

    return solve()
