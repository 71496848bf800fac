"""The errors that prove that a flow problem has no answer."""

from collections.abc import Sequence

import numpy as np

from pflow._numeric.arrays import Bools, Floats, Ints
from pflow.errors import InfeasibleError, UnboundedError
from pflow.graph import Graph
from pflow.problems.law import Law
from pflow.results import edge_names

_SHOWN = 5


def crossing(graph: Graph, law: Law, nodes: Bools, sign: float) -> tuple[Ints, Floats]:
    """The edges between these nodes and the rest, and the most that each can bring them.

    With a negative sign, the most that each can carry off.
    """
    inward = nodes.take(graph.heads).astype(np.int8) - nodes.take(graph.tails)
    edges = np.flatnonzero(inward)
    return edges, np.where(inward[edges] * sign > 0, law.upper[edges], -law.lower[edges])


def shortfall(graph: Graph, law: Law, demand: Floats, nodes: Bools) -> tuple[float, float]:
    """Whether the nodes take (1) or send (−1) more than their edges allow, and how much more."""
    need = demand[nodes].sum()
    lacks = {sign: sign * need - crossing(graph, law, nodes, sign)[1].sum() for sign in (1.0, -1.0)}
    return max(lacks.items(), key=lambda pair: pair[1])


def infeasible(graph: Graph, law: Law, demand: Floats, nodes: Bools) -> InfeasibleError:
    sign, lack = shortfall(graph, law, demand, nodes)
    edges, most = crossing(graph, law, nodes, sign)
    names = [graph.nodes[node] for node in np.flatnonzero(nodes).tolist()]
    who = f"node {names[0]!r}" if len(names) == 1 else f"the nodes {listing(names)}"
    binding = edges[np.argsort(most == 0, kind="stable")]
    shown, way = (
        listing(edge_names(graph, binding[:_SHOWN]), len(binding)),
        "in" if sign > 0 else "out",
    )
    limits = f"The edges that bind: {shown}"
    if not most.any():
        limits = f"No edge can carry flow {way}" + f"; closed or the other way: {shown}" * bool(
            shown
        )
    need, allowed = sign * demand[nodes].sum() + 0.0, most.sum() + 0.0
    must, can = ("take", "bring") if sign > 0 else ("send", "carry off")
    claim = f"must {must} {need:.10g}, but the edges can {can} at most {allowed:.10g}"
    if allowed < 0:
        may, forced = ("send", "carry off") if sign > 0 else ("take", "bring")
        claim = (
            f"must {may} {0.0 - need:.10g}, but the edges must {forced} at least {-allowed:.10g}"
        )
    return InfeasibleError(
        f"no flow meets the demands: {who} {claim}, a shortfall of {lack:.6g}. {limits}",
        nodes=names,
    )


def unbounded(graph: Graph, edges: Ints, cost: float, fixed: Bools) -> UnboundedError:
    cycle = edge_names(graph, edges)
    touches = fixed[graph.tails[edges]].any() or fixed[graph.heads[edges]].any()
    way = "along a way from a fixed node to a fixed node" if touches else "around a cycle"
    return UnboundedError(
        f"the cost has no least value: each unit {way} costs {cost:.6g}, and its edges have no "
        f"limit and no resistance: {listing(cycle)}",
        cycle=cycle,
    )


def listing(items: Sequence[object], count: int = 0) -> str:
    """The first few of `count` items, for a message."""
    more = max(count, len(items)) - _SHOWN
    return ", ".join(map(repr, items[:_SHOWN])) + (f" and {more} more" if more > 0 else "")
