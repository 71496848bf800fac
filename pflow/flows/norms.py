"""Flows of least p-norm, and their duals: voltages and p-resistance."""

import math
from collections.abc import Hashable
from typing import Unpack

import numpy as np

from pflow._inputs.edge_numbers import EdgeNumbers, edge_numbers
from pflow._inputs.graphs import GraphLike, as_graph
from pflow._inputs.node_data import NodeData, demand_vector
from pflow._inputs.options import GraphOptions, Settings, check_p
from pflow._numeric.arrays import Floats
from pflow._numeric.norms import binade, conjugate, largest, norm, rescale
from pflow._plan.driver import Certified, Progress, drive
from pflow._plan.exact import choose_on_graph
from pflow.algorithms.iterate import Iterate
from pflow.errors import InfeasibleError, InputError
from pflow.problems.flow import FlowNetwork, FlowProblem
from pflow.results import FlowResult, NodeResult


def min_norm_flow(
    G: GraphLike,
    demand: NodeData = "demand",
    *,
    p: float,
    source: Hashable = None,
    target: Hashable = None,
    value: float = 1.0,
    **options: Unpack[GraphOptions],
) -> FlowResult:
    """The flow f that meets a demand with the least ‖f/s‖_p, for the edges' scales s.

    Args:
        G: A networkx graph, a symmetric matrix of weights or a `Graph`.
        demand: What each node takes in, as a mapping, an array or a node attribute's name.
            As in networkx, negative sends.
        p: From 1 (shortest paths) through 2 (electrical flow) to inf (least congestion).
        source, target, value: In place of a demand, send `value` from one node to another.
        options: One of `weight`, `resistance`, `capacity` and `length`, and any of `tol`,
            `method`, `solver`, `max_solves`, `seed` and `callback`.

    Raises:
        InfeasibleError: The demands of some component do not add up to zero.
        InputError: Anything else is wrong with the input.

    >>> import networkx as nx
    >>> min_norm_flow(nx.cycle_graph(3), source=0, target=1, p=2).flow.round(4)
    array([ 0.6667,  0.3333, -0.3333])
    """
    graph, p, settings = as_graph(G), check_p(p), Settings.of(options)
    numbers = edge_numbers(graph, options)
    vector = demand_vector(graph, demand, source, target, value)
    return solve_flow(FlowNetwork(graph, numbers.scale(p, "flow")), numbers, vector, p, settings)


def solve_flow(
    shared: FlowNetwork, numbers: EdgeNumbers, demand: Floats, p: float, settings: Settings
) -> FlowResult:
    """`min_norm_flow` for input that has been checked, on a graph that has been prepared."""
    problem = FlowProblem(shared, demand, settings.solver, settings.seed, p)
    progress = Progress(problem, p, settings)

    def certify(point: Iterate) -> Certified[tuple[Floats, Floats]]:
        flow, potentials = problem.flow(point.z), problem.potentials(point.y)
        size = _flow_norm(shared, flow, p)
        potentials = rescale(potentials, size, _drop_norm(shared, potentials, conjugate(p)))
        bound = _pairing(demand, potentials, _drop_norm(shared, potentials, conjugate(p)))
        return Certified((flow, potentials), size, bound)

    def in_user_units(point: Iterate) -> tuple[float, float]:
        return point.norm * problem.unit, point.lower_bound * problem.unit

    run = choose_on_graph(problem, p, settings)
    certified = drive(run, progress, certify, in_user_units)
    flow, potentials = certified.vectors
    return FlowResult(
        **vars(progress.finish(certified, run.method)),
        graph=shared.contraction.graph,
        edge_numbers=numbers,
        flow=flow,
        potentials=potentials,
        demand=demand,
    )


def min_norm_voltages(
    G: GraphLike,
    demand: NodeData = "demand",
    *,
    p: float,
    source: Hashable = None,
    target: Hashable = None,
    **options: Unpack[GraphOptions],
) -> NodeResult:
    """The values x with demand·x = 1 and the least ‖s·Δx‖_p, of mean zero on each component.

    With `source` and `target`, that is x[target] − x[source] = 1. The certificate is a flow
    that meets the demand, and proves the bound 1/‖f/s‖_q. Arguments are as for `min_norm_flow`.

    Raises:
        InfeasibleError: The demands of some component do not add up to zero.
        InputError: The demand is zero, or anything else is wrong with the input.

    >>> import networkx as nx
    >>> min_norm_voltages(nx.path_graph(4), source=0, target=3, p=3).values.round(4)
    array([-0.5   , -0.1667,  0.1667,  0.5   ])
    """
    graph, p, settings = as_graph(G), check_p(p), Settings.of(options)
    numbers = edge_numbers(graph, options)
    vector = demand_vector(graph, demand, source, target)
    if not vector.any():
        raise InputError("the demand is zero everywhere, so no voltages have demand·x = 1")
    shared = FlowNetwork(graph, numbers.scale(p, "potential"))
    problem = FlowProblem(shared, vector, settings.solver, settings.seed, conjugate(p))
    if not problem.start.any():
        raise InfeasibleError(
            "the demands cancel across edges that join their ends (zero length or resistance, "
            "infinite weight or capacity), so no voltages have demand·x = 1"
        )
    progress = Progress(problem, p, settings)

    def certify(point: Iterate) -> Certified[tuple[Floats, Floats]]:
        flow, values = problem.flow(point.z), problem.potentials(point.y)
        values /= _pairing(vector, values, 1.0)
        size = _drop_norm(shared, values, p)
        return Certified((values, flow), size, 1 / _flow_norm(shared, flow, conjugate(p)))

    def in_user_units(point: Iterate) -> tuple[float, float]:
        size = 1 / point.lower_bound / problem.unit if point.lower_bound > 0 else math.inf
        return size, 1 / point.norm / problem.unit

    run = choose_on_graph(problem, conjugate(p), settings)
    certified = drive(run, progress, certify, in_user_units)
    values, flow = certified.vectors
    summary = progress.finish(certified, run.method)
    return NodeResult(**vars(summary), graph=graph, edge_numbers=numbers, values=values, flow=flow)


def p_resistance(
    G: GraphLike, a: Hashable, b: Hashable, *, p: float, **options: Unpack[GraphOptions]
) -> float:
    """The p-th power of the least norm of a unit flow from a to b: min Σ r·|f|^p.

    At p = 2 it is the effective resistance. The gap is tightened so that the power itself is
    within `tol`. Options are as for `min_norm_flow`.

    Raises:
        InfeasibleError: No path joins a and b.
        InputError: p is infinite, or the power does not fit in a double.

    >>> import networkx as nx
    >>> round(p_resistance(nx.path_graph(3), 0, 2, p=2, resistance=[2, 4]), 6)
    6.0
    """
    p, tol = check_p(p), Settings.of(options).tol
    advice = "min_norm_flow(...).norm is its p-th root"
    if p == math.inf:
        raise InputError(f"p_resistance is a p-th power, so p must be finite; {advice}")
    options["tol"] = max(tol / p, min(tol, 1e-12))
    size = min_norm_flow(G, p=p, source=a, target=b, **options).norm
    with np.errstate(over="ignore", under="ignore"):
        result = float(np.float64(size) ** p)
    if size > 0 and not np.finfo(np.float64).tiny <= result < math.inf:
        fault = "overflows" if size > 1 else "underflows"
        raise InputError(f"the p-resistance, {size:.6g} to the power {p:g}, {fault}; {advice}")
    return result


def _flow_norm(shared: FlowNetwork, flow: Floats, p: float) -> float:
    contraction = shared.contraction
    with np.errstate(over="ignore"):
        return norm(flow[contraction.edges] / contraction.scale, p)


def _drop_norm(shared: FlowNetwork, potentials: Floats, p: float) -> float:
    graph, contraction = shared.contraction.graph, shared.contraction
    drops = potentials.take(graph.heads) - potentials.take(graph.tails)
    return norm(drops[contraction.edges] * contraction.scale, p)


def _pairing(demand: Floats, potentials: Floats, divisor: float) -> float:
    """demand·potentials/divisor, although the product alone may overflow."""
    if not divisor > 0:
        return 0.0
    unit = binade(largest(demand))
    # Large demands on one side of a cut can all but cancel.
    return float((demand / unit * potentials.astype(np.longdouble)).sum()) / divisor * unit
