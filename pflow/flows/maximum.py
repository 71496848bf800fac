"""The maximum flow between two nodes, and its minimum cut."""

from __future__ import annotations

import math
from collections.abc import Hashable

import numpy as np

from pflow._combinatorial.proofs import UnlimitedWalkError
from pflow._combinatorial.routing import maximum_flow
from pflow._inputs import roles
from pflow._inputs.adjacency import Entries
from pflow._inputs.docstrings import shared_arguments
from pflow._inputs.graphs import GraphLike, as_graph
from pflow._inputs.laws import check_exact_limits, checked_sources, edge_limits
from pflow._inputs.options import Callback, EdgeData, Settings
from pflow._inputs.starts import as_start
from pflow._numeric.arrays import Bools, Floats
from pflow._plan.choice import refusal
from pflow.errors import ConvergenceWarning, InputError, UnboundedError, warn
from pflow.graph import Graph
from pflow.problems.limits.proofs import listing
from pflow.results import MaxFlowResult, Stage, Step, WithGraph, edge_names

_METHOD = "maximum-flow"
_HUGE, _UNIT = 2.0**960, 2.0**64


@shared_arguments
def max_flow(
    G: GraphLike,
    source: Hashable,
    target: Hashable,
    *,
    upper: EdgeData = None,
    capacity: EdgeData = None,
    directed: bool | None = None,
    tol: float = 1e-8,
    method: str = "auto",
    solver: str = "auto",
    max_solves: int | None = None,
    seed: int = 0,
    callback: Callback = None,
    start: WithGraph | None = None,
) -> MaxFlowResult:
    """The greatest flow from one node to another, exactly, for any real capacities.

    The algorithm is push-relabel, so the settings for linear solves change nothing. The entries of
    a matrix are the capacities.

    Args:
        {graph}
        source: The node that sends.
        target: The node that takes.
        upper: Each edge's capacity: a number, an attribute's name or an array in edge order. By
            default the attribute `upper`, else `capacity`. An edge that has none is unlimited.
        capacity: networkx's name for `upper`.
        {arcs}
        {settings}
        {start}

    Returns:
        The flow and its value, with a cut of that capacity.

    Raises:
        UnboundedError: A path has no limit. Its `cycle` is that path.
        InputError: The flow is held by a whole number that does not fit in a double, or anything
            else is wrong with the input.

    Example:
        >>> import networkx as nx
        >>> result = max_flow(nx.path_graph(3, nx.DiGraph), 0, 2, upper=[2.5, 1.5])
        >>> result.value, result.cut
        (1.5, [(1, 2)])
    """
    # A matrix holds the capacities, unless they are given in another way.
    in_matrix = all(x is None or (isinstance(x, str) and x != "weight") for x in (upper, capacity))
    entries: Entries = "capacity" if in_matrix else "weight"
    graph = as_graph(G, directed, arcs=True, rows_are_arcs=True, entries=entries)
    Settings(tol, method, solver, max_solves, seed, callback)
    if method not in ("auto", _METHOD):
        raise refusal(method, "it is for norms or costs, as in min_norm_flow at p = inf")
    as_start(start, graph)
    ends = graph.index(source), graph.index(target)
    if ends[0] == ends[1]:
        raise InputError(f"the source and the target are both {source!r}")
    sources = roles.for_maximum_flow(graph, {"upper": upper, "capacity": capacity})
    upper = checked_sources(graph, sources).get("upper")
    low, high = edge_limits(graph, None, upper)
    try:
        flow, beyond = _push(graph, low, high, ends)
    except UnlimitedWalkError as path:
        edges = edge_names(graph, path.walk.edges)
        advice = "" if np.isfinite(high).any() else "; " + roles.advice_on_capacities(graph)
        message = (
            f"the flow has no greatest value: no edge of the path {listing(edges)} has a limit"
        )
        raise UnboundedError(message + advice, cycle=edges) from None
    check_exact_limits(graph, flow, None, upper)
    cut = np.flatnonzero(beyond.take(graph.heads) != beyond.take(graph.tails))
    cut = cut[np.where(beyond[graph.heads[cut]], high[cut], -low[cut]) > 0]
    value = _total(np.append(flow[graph.heads == ends[1]], -flow[graph.tails == ends[1]]))
    bound = _total(high[cut])
    gap = abs(1 - value / bound) if bound else 0.0
    step, demand = Step(0, -value, -bound, gap), np.zeros(len(graph.nodes))
    demand[list(ends)] = -value, value
    if callback is not None:
        callback(step)
    if gap > tol:
        warn(f"rounding leaves a gap of {gap:.2g}, above the tolerance {tol:g}", ConvergenceWarning)
    return MaxFlowResult(
        graph=graph,
        value=value,
        upper_bound=max(bound, value),
        cut=edge_names(graph, cut),
        flow=flow,
        potentials=beyond.astype(np.float64),
        demand=demand,
        lower=low,
        upper=high,
        gap=gap,
        converged=gap <= tol,
        solves=0,
        history=(step,),
        method=_METHOD,
        solver="none",
        stages=(Stage(_METHOD, "none", 0),),
    )


def _push(graph: Graph, low: Floats, high: Floats, ends: tuple[int, int]) -> tuple[Floats, Bools]:
    """In a larger unit, if the capacities could add up to more than a double holds."""
    posed = graph.tails, graph.heads, low, high, len(graph.nodes), *ends
    if high.max(initial=0.0, where=high < np.inf) < _HUGE:
        return maximum_flow(*posed)
    flow, beyond = maximum_flow(*posed[:2], low / _UNIT, high / _UNIT, *posed[4:])
    return np.clip(flow * _UNIT, low, high), beyond


def _total(amounts: Floats) -> float:
    try:
        return math.fsum(amounts)
    except OverflowError:
        raise InputError("the flow is too large for a double: use other units") from None
