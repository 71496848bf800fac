"""The limits, costs and resistances of the edges, checked and made into a `Law`."""

from typing import Any

import numpy as np

from pflow._inputs import roles
from pflow._inputs.edge_numbers import edge_column, edge_values, is_number
from pflow._numeric.arrays import EXACT_INTEGERS, Bools, Floats, as_floats, missing, rounded
from pflow.errors import InputError, option, warn
from pflow.graph import Graph
from pflow.problems.law import Law


def checked_sources(
    graph: Graph, sources: roles.Sources, *, gaps_are_meant: bool = False
) -> roles.Sources:
    """The sources with arrays in the place of mappings, after a warning of any gaps in them.

    With `gaps_are_meant`, an edge that lacks an attribute gets the default without a warning.
    """
    result = dict(sources)
    for role, source in sources.items():
        is_name = isinstance(source, str)
        if not is_number(source) and not (is_name and gaps_are_meant):
            values = edge_column(graph, source, role)
            roles.warn_of_gaps(graph, role, source, missing(values))
            result[role] = source if is_name or isinstance(source, np.ndarray) else values
    return result


def check_exact_limits(graph: Graph, flow: Floats, lower: Any, upper: Any) -> None:
    """Refuse a flow that is held by a limit which was rounded when it became a double.

    A limit that does not bind does no harm, so `sys.maxsize` can stand for none.
    """
    if not (np.abs(flow) >= EXACT_INTEGERS).any():
        return
    amounts = flow if graph.directed else np.abs(flow)
    for role, source in ("lower", lower), ("upper", upper):
        if source is None:
            continue
        if is_number(source):
            given = np.full(len(flow), np.asarray(source).item(), dtype=object)
        else:
            given = edge_column(graph, source, role)
        limits = as_floats(given, graph.describe_edge)
        for edge in rounded(given, limits):
            if amounts[edge] == limits[edge]:
                raise InputError(
                    f"the {role} limit of {graph.describe_edge(edge)}, {given[edge]}, holds the "
                    "flow, but a double cannot hold that number exactly: use a larger unit, or "
                    "give it as a float to accept the rounding"
                )


def edge_limits(graph: Graph, lower: Any, upper: Any) -> tuple[Floats, Floats]:
    """The least and the greatest flow from each edge's tail to its head."""
    high = edge_values(graph, upper, "upper", default=np.inf)
    if not graph.directed:
        if lower is not None:
            raise InputError(
                "a lower limit needs a direction, and the graph is undirected: leave out "
                + option("lower")
                + ", or give a directed graph, as files and matrices are with "
                + option("directed", True)
            )
        _refuse(
            graph, high < 0, "upper limit", high, "on an undirected edge it limits the flow's size"
        )
        return -high, high
    low = edge_values(graph, lower, "lower", default=0.0)
    _refuse(graph, low == np.inf, "lower limit", low, "no flow reaches that")
    _refuse(graph, high == -np.inf, "upper limit", high, "no flow reaches that")
    for edge in np.flatnonzero(low > high)[:1]:
        raise InputError(
            f"the lower limit of {graph.describe_edge(edge)}, {low[edge]:.17g}, is above its upper "
            f"limit, {high[edge]:.17g}"
        )
    return low, high


def norm_law(
    graph: Graph, p: float, scale: Floats, lower: Any = None, upper: Any = None
) -> Law | None:
    """The law of ‖f/scale‖_p within limits, or None if the edges have none."""
    if not graph.directed and lower is None and upper is None:
        return None
    low, high = edge_limits(graph, lower, upper)
    if not graph.directed and (high == np.inf).all():
        return None
    low, high = _closed(graph, scale == 0, low, high)
    return Law(p, np.where(scale == 0, 1.0, scale), lower=low, upper=high)


def cost_law(graph: Graph, sources: roles.Sources) -> Law:
    """The law of `min_cost_flow`."""
    cost, resistance, lower, upper = map(sources.get, ("cost", "resistance", "lower", "upper"))
    prices = edge_values(graph, cost, "cost", default=0.0)
    _refuse(
        graph, np.isinf(prices), "cost", prices, "it must be finite; a limit of 0 closes an edge"
    )
    if not graph.directed:
        _refuse(graph, prices < 0, "cost", prices, "on an undirected edge it cannot be negative")
    _warn_of_rounded_costs(graph, cost, prices)
    drag = edge_values(graph, resistance, "resistance", default=0.0)
    _refuse(graph, drag < 0, "resistance", drag, "it cannot be negative")
    exponent = _exponents(graph, sources.get("p", 2))
    low, high = _closed(graph, drag == np.inf, *edge_limits(graph, lower, upper))
    scale = np.full(len(drag), np.inf)
    with np.errstate(over="ignore"):
        np.power(drag, -1 / exponent, out=scale, where=(drag > 0) & (drag < np.inf))
    linear, toll = (prices, 0.0) if graph.directed else (0.0, prices)
    return Law(exponent, scale, linear, toll, low, high)


def _warn_of_rounded_costs(graph: Graph, cost: Any, prices: Floats) -> None:
    """Rounding matters only if large costs can cancel, so `sys.maxsize` can be a big-M cost."""
    if prices.min(initial=0.0) > -EXACT_INTEGERS or is_number(cost):
        return
    given = edge_column(graph, cost, "cost")
    if changed := rounded(given, prices):
        edge = changed[0]
        warn(
            f"the cost of {graph.describe_edge(edge)}, {given[edge]}, is rounded to "
            f"{prices[edge]:.0f} ({len(changed)} such in all), which can change the answer where "
            "large costs cancel: use smaller costs, or give floats to accept the rounding"
        )


def _exponents(graph: Graph, p: Any) -> Floats | float:
    """One number, if all edges have the same."""
    rule = "it must be finite and above 1; a linear term is a cost"
    if isinstance(p, bool) or (isinstance(p, int | float) and not 1 < p < np.inf):
        raise InputError(f"p is {p!r}: {rule}")
    values = edge_values(graph, p, "p", default=2.0)
    _refuse(graph, ~((values > 1) & (values < np.inf)), "exponent p", values, rule)
    first = float(values[0]) if len(values) else 2.0
    return first if (values == first).all() else values


def _closed(graph: Graph, absent: Bools, low: Floats, high: Floats) -> tuple[Floats, Floats]:
    if not absent.any():
        return low, high
    least = np.clip(0.0, low, high)
    _refuse(
        graph,
        absent & (least != 0),
        "limit",
        least,
        "its number closes it, so it can carry nothing",
    )
    return np.where(absent, 0.0, low), np.where(absent, 0.0, high)


def _refuse(graph: Graph, bad: Bools, what: str, values: Floats, why: str) -> None:
    for edge in np.flatnonzero(bad)[:1]:
        raise InputError(f"the {what} of {graph.describe_edge(edge)} is {values[edge]:g}: {why}")
