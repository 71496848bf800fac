"""Flows of least cost, with limits, resistances and fixed nodes."""

from __future__ import annotations

from collections.abc import Hashable

import numpy as np

from pflow._inputs import roles
from pflow._inputs.adjacency import Entries
from pflow._inputs.docstrings import shared_arguments
from pflow._inputs.graphs import GraphLike, as_graph
from pflow._inputs.laws import check_exact_limits, checked_sources, cost_law
from pflow._inputs.node_data import NodeData, demand_vector, numbers
from pflow._inputs.options import AUTO, Callback, Default, EdgeData, Settings
from pflow._inputs.starts import as_start
from pflow._plan.stages import solve
from pflow.errors import InputError
from pflow.problems.law import Law
from pflow.problems.limits.costs import CostProblem
from pflow.results import CostResult, WithGraph, cost_fields


@shared_arguments
def min_cost_flow(
    G: GraphLike,
    demand: NodeData | None = "demand",
    *,
    cost: EdgeData = None,
    resistance: EdgeData = None,
    p: EdgeData | Default = AUTO,
    lower: EdgeData = None,
    upper: EdgeData = None,
    fixed: NodeData | None = None,
    source: Hashable = None,
    target: Hashable = None,
    value: float = 1.0,
    weight: EdgeData = None,
    capacity: EdgeData = None,
    directed: bool | None = None,
    tol: float = 1e-8,
    method: str = "auto",
    solver: str = "auto",
    max_solves: int | None = None,
    seed: int = 0,
    callback: Callback = None,
    start: WithGraph | None = None,
) -> CostResult:
    """The flow of least cost that meets the demands within the edges' limits.

    It minimises Σ (cost·f + resistance·abs(f)^p/p) − Σ potential·inflow, where the second sum is
    over the fixed nodes. Between its limits an edge then obeys
    x[head] − x[tail] = cost + resistance·sign(f)·abs(f)^(p−1).

    An arc of a directed graph carries from 0 upwards, unless `lower` says otherwise. On an
    undirected edge, `cost` and `upper` apply to abs(f). Each of the edges' numbers is one number
    for all, an attribute's name or an array in edge order. An edge that lacks the attribute gets
    the default. With whole data and no resistance, the flow is whole.

    The entries of a matrix are the costs. An entry that is 0, NaN, infinite or masked is no edge.
    A warning says when no cost is found, when an edge lacks its cost, and when an attribute looks
    as if it were meant for a keyword that is not given.

    Args:
        {graph}
        demand: What each node takes in, as a mapping, an array or a node attribute's name.
            As in networkx, negative sends, and a node without one has 0. By default it is the
            attribute `demand` less the attribute `supply`. None is the same, without a warning
            if the nodes have neither.
        cost: Of each unit. By default the attribute `cost`, else `weight`, else 0.
        resistance: By default the attribute `resistance`, else 0.
        p: The exponent, finite and above 1. By default it is 2.
        lower: The least flow. By default the attribute `lower`, else 0. With -inf an arc can run
            backwards, and its cost keeps its sign.
        upper: The greatest flow. By default the attribute `upper`, else `capacity`, else infinite.
        fixed: The potentials of the nodes that take or give any amount, as a mapping, an
            attribute's name or an array with NaN for the others. Potentials rise along the flow.
        source: With `target`, in place of a demand: the node that sends.
        target: The node that takes.
        value: How much goes from `source` to `target`.
        weight: networkx's name for `cost`.
        capacity: networkx's name for `upper`.
        {arcs}
        {settings}
        {start}

    Returns:
        The flow, with the potentials that prove its gap.

    Raises:
        InfeasibleError: No flow meets the demands. Its `nodes` prove that.
        UnboundedError: The cost has no least value. Its `cycle` proves that.
        InputError: Anything else is wrong with the input.

    Example:
        >>> import networkx as nx
        >>> G = nx.DiGraph()
        >>> G.add_edge("a", "b", cost=1, capacity=2)
        >>> G.add_edge("a", "c", cost=2)
        >>> G.add_edge("c", "b", cost=2)
        >>> result = min_cost_flow(G, {"a": -3, "b": 3})
        >>> result.objective, result.flow_dict()["a"]
        (6.0, {'b': 2.0, 'c': 1.0})
    """
    # A matrix holds the costs, unless they are given in another way.
    in_matrix = all(x is None or isinstance(x, str) for x in (cost, weight))
    entries: Entries = "cost" if in_matrix else "weight"
    graph = as_graph(G, directed, arcs=True, rows_are_arcs=True, entries=entries)
    settings = Settings(tol, method, solver, max_solves, seed, callback)
    if p is None:
        raise InputError("p is None: it must be finite and above 1; a linear term is a cost")
    keywords = {"cost": cost, "weight": weight, "resistance": resistance, "lower": lower}
    keywords |= {"upper": upper, "capacity": capacity, "p": None if p is AUTO else p}
    sources = roles.for_costs(graph, keywords)
    sources = checked_sources(graph, sources, gaps_are_meant=roles.omits_on_purpose(G))
    law = cost_law(graph, sources)
    by_default = demand is None or (isinstance(demand, str) and demand == "demand")
    if by_default and source is None and target is None and not roles.has_demand(graph):
        if demand is not None:
            roles.warn_of_no_demand(graph, is_idle=fixed is None and _rests(law))
        demand = {}
    values, held = numbers(graph, {} if fixed is None else fixed, "fixed potential", blank=True)
    demand = "demand" if demand is None else demand
    vector = demand_vector(graph, demand, source, target, value, has_fixed=bool(held.any()))
    for node in np.flatnonzero(held & (vector != 0))[:1]:
        raise InputError(
            f"node {graph.nodes[node]!r} is fixed and has the demand {vector[node]:g}: a fixed "
            "node takes or gives whatever the others leave, so give it only one of the two"
        )
    problem = CostProblem(graph, law, vector, held, values, solver=solver, seed=seed)
    found = solve(problem, settings, start=as_start(start, graph))
    check_exact_limits(graph, found.flow, sources.get("lower"), sources.get("upper"))
    roles.warn_of_no_cost(graph, sources)
    return CostResult(
        **cost_fields(found.summary),
        graph=graph,
        flow=found.flow,
        potentials=found.potentials,
        demand=np.where(held, problem.edges.inflow(found.flow), problem.demand),
        lower=law.lower,
        upper=law.upper,
    )


def _rests(law: Law) -> bool:
    """Whether the zero flow is the cheapest circulation, because no edge gains or needs a flow."""
    return not (law.can_earn or np.any((law.lower > 0) | (law.upper < 0)))
