"""The p-resistance between two nodes."""

import math
from collections.abc import Hashable
from dataclasses import replace

import numpy as np

from pflow._inputs.docstrings import shared_arguments
from pflow._inputs.edge_numbers import edge_numbers
from pflow._inputs.graphs import GraphLike, as_graph
from pflow._inputs.node_data import demand_vector
from pflow._inputs.options import AUTO, Callback, Default, EdgeData, Settings, check_p, meanings
from pflow._inputs.starts import as_start
from pflow.errors import InputError
from pflow.flows._router import Router
from pflow.results import WithGraph

_ADVICE = "min_norm_flow(...).norm is its p-th root"


@shared_arguments
def p_resistance(
    G: GraphLike,
    a: Hashable,
    b: Hashable,
    *,
    p: float,
    weight: EdgeData | Default = AUTO,
    resistance: EdgeData = None,
    capacity: EdgeData = None,
    length: EdgeData = None,
    tol: float = 1e-8,
    method: str = "auto",
    solver: str = "auto",
    max_solves: int | None = None,
    seed: int = 0,
    callback: Callback = None,
    start: WithGraph | None = None,
) -> float:
    """The p-th power of the least norm of a unit flow from a to b: min Σ r·abs(f)^p.

    At p = 2 it is the effective resistance. The gap is tightened so that the power itself is
    within `tol`.

    Args:
        {graph}
        a: The node that sends.
        b: The node that takes.
        p: From 1 (the distance) upwards, and finite.
        {meanings}
        {settings}
        {start}

    Returns:
        The resistance.

    Raises:
        InfeasibleError: No path leads from a to b.
        InputError: p is infinite, or the power does not fit in a double.

    Example:
        >>> import networkx as nx
        >>> round(p_resistance(nx.path_graph(3), 0, 2, p=2, resistance=[2, 4]), 6)
        6.0
    """
    graph, p = as_graph(G, arcs=True), check_finite_p(p)
    settings = for_power(Settings(tol, method, solver, max_solves, seed, callback), p)
    numbers = edge_numbers(graph, meanings(weight, resistance, capacity, length))
    demand = demand_vector(graph, "demand", a, b)
    result = Router(graph, numbers, p, "flow", settings).flow(demand, as_start(start, graph))
    return power_of(result.norm, p)


def check_finite_p(p: float) -> float:
    if (p := check_p(p)) == math.inf:
        raise InputError(f"p_resistance is a p-th power, so p must be finite; {_ADVICE}")
    return p


def for_power(settings: Settings, p: float) -> Settings:
    """The settings that bring the norm's p-th power within the tolerance."""
    return replace(settings, tol=max(settings.tol / p, min(settings.tol, 1e-12)))


def power_of(size: float, p: float) -> float:
    with np.errstate(over="ignore", under="ignore"):
        result = float(np.float64(size) ** p)
    if size > 0 and not np.finfo(np.float64).tiny <= result < math.inf:
        fault = "overflows" if size > 1 else "underflows"
        raise InputError(f"the p-resistance, {size:.6g} to the power {p:g}, {fault}; {_ADVICE}")
    return result
