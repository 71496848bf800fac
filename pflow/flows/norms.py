"""Flows of least p-norm, and their duals, the voltages."""

from __future__ import annotations

from collections.abc import Hashable

from pflow._inputs import roles
from pflow._inputs.docstrings import shared_arguments
from pflow._inputs.edge_numbers import edge_numbers
from pflow._inputs.graphs import GraphLike, as_graph
from pflow._inputs.node_data import NodeData, demand_vector
from pflow._inputs.options import AUTO, Callback, Default, EdgeData, Settings, check_p, meanings
from pflow._inputs.starts import as_start
from pflow._plan.stages import solve
from pflow.errors import InfeasibleError, InputError
from pflow.flows._router import Router
from pflow.results import FlowResult, NodeResult, WithGraph


@shared_arguments
def min_norm_flow(
    G: GraphLike,
    demand: NodeData = "demand",
    *,
    p: float,
    source: Hashable = None,
    target: Hashable = None,
    value: float = 1.0,
    lower: EdgeData = None,
    upper: EdgeData = None,
    weight: EdgeData | Default = AUTO,
    resistance: EdgeData = None,
    capacity: EdgeData = None,
    length: EdgeData = None,
    directed: bool | None = None,
    tol: float = 1e-8,
    method: str = "auto",
    solver: str = "auto",
    max_solves: int | None = None,
    seed: int = 0,
    callback: Callback = None,
    start: WithGraph | None = None,
) -> FlowResult:
    """The flow f that meets a demand with the least ‖f/s‖_p, for the edges' scales s.

    On a directed graph, each arc carries from 0 upwards.

    Args:
        {graph}
        demand: What each node takes in, as a mapping, an array or a node attribute's name.
            As in networkx, negative sends.
        p: From 1 (shortest paths) through 2 (electrical flow) to inf (least congestion).
        source: With `target`, in place of a demand: the node that sends.
        target: The node that takes.
        value: How much goes from `source` to `target`.
        {limits}
        {meanings}
        {directed}
        {settings}
        {start}

    Returns:
        The flow, with the potentials that prove its gap.

    Raises:
        InfeasibleError: No flow meets the demand. Its `nodes` prove that.
        InputError: Anything else is wrong with the input.

    Example:
        >>> import networkx as nx
        >>> min_norm_flow(nx.cycle_graph(3), source=0, target=1, p=2).flow.round(4)
        array([ 0.6667,  0.3333, -0.3333])
    """
    graph, p = as_graph(G, directed, arcs=True), check_p(p)
    settings = Settings(tol, method, solver, max_solves, seed, callback)
    keywords = meanings(weight, resistance, capacity, length)
    numbers = edge_numbers(graph, keywords)
    roles.warn_of_unused_limits(graph, keywords | {"lower": lower, "upper": upper})
    vector = demand_vector(graph, demand, source, target, value)
    router = Router(graph, numbers, p, "flow", settings, lower, upper)
    return router.flow(vector, as_start(start, graph))


@shared_arguments
def min_norm_voltages(
    G: GraphLike,
    demand: NodeData = "demand",
    *,
    p: float,
    source: Hashable = None,
    target: Hashable = None,
    weight: EdgeData | Default = AUTO,
    resistance: EdgeData = None,
    capacity: EdgeData = None,
    length: EdgeData = None,
    directed: bool | None = None,
    tol: float = 1e-8,
    method: str = "auto",
    solver: str = "auto",
    max_solves: int | None = None,
    seed: int = 0,
    callback: Callback = None,
    start: WithGraph | None = None,
) -> NodeResult:
    """The values x with demand·x = 1 and the least ‖s·Δx‖_p, of mean zero on each component.

    On a directed graph only the rises along the arcs count, max(Δx, 0).

    Args:
        {graph}
        demand: As for `min_norm_flow`.
        p: From 1 (a minimum cut) through 2 (electrical potentials) to inf (distances).
        source: With `target`, in place of a demand: asks for x[target] − x[source] = 1.
        target: The higher of the two nodes.
        {meanings}
        {directed}
        {settings}
        {start}

    Returns:
        The values, with a flow that meets the demand and proves the bound 1/‖f/s‖_q.

    Raises:
        InfeasibleError: No flow meets the demand.
        InputError: The demand is zero, or anything else is wrong with the input.

    Example:
        >>> import networkx as nx
        >>> min_norm_voltages(nx.path_graph(4), source=0, target=3, p=3).values.round(4)
        array([-0.5   , -0.1667,  0.1667,  0.5   ])
    """
    graph, p = as_graph(G, directed, arcs=True), check_p(p)
    settings = Settings(tol, method, solver, max_solves, seed, callback)
    numbers = edge_numbers(graph, meanings(weight, resistance, capacity, length))
    vector = demand_vector(graph, demand, source, target)
    if not vector.any():
        raise InputError("the demand is zero everywhere, so no voltages have demand·x = 1")
    problem = Router(graph, numbers, p, "potential", settings).pose(vector)
    if problem.costless_flow:
        raise InfeasibleError(
            "the demands cancel across edges that join their ends (zero length or resistance, "
            "infinite weight or capacity), so no voltages have demand·x = 1"
        )
    found = solve(problem, settings, start=as_start(start, graph))
    return NodeResult(
        **vars(found.summary),
        graph=graph,
        edge_numbers=numbers,
        values=found.potentials,
        flow=found.flow,
    )
