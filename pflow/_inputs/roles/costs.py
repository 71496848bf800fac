"""The edges' costs, resistances and limits, for `min_cost_flow` and `max_flow`."""

import copy
import math
from collections.abc import Collection, Iterable, Mapping
from typing import Any, TypeAlias

import networkx as nx

from pflow._inputs.roles.names import (
    DEFAULTS,
    find,
    implied_weights,
    is_absent_default,
    is_amount,
    joined,
    listed,
    lookalikes,
    named,
    plain,
    says_something,
    unused_numbers,
)
from pflow._numeric.arrays import Bools, missing
from pflow.errors import InputError, Message, option, warn
from pflow.graph import Graph

Sources: TypeAlias = dict[str, Any]
"""For each role that has any: an attribute's name, one number, an array or a mapping."""

USUAL_NAMES = {
    "cost": ("cost", "weight"),
    "resistance": ("resistance",),
    "p": (),
    "lower": ("lower",),
    "upper": ("upper", "capacity"),
}
"""The roles of `min_cost_flow`, each with the attributes that it takes by default, best first."""

_NETWORKX_KEYWORDS = {"cost": "weight", "upper": "capacity"}

_NOUNS = {"p": "exponent", "lower": "lower limit", "upper": "upper limit"}


def for_costs(graph: Graph, keywords: Mapping[str, Any]) -> Sources:
    """Where `min_cost_flow` finds each number. A keyword that is None was not given."""
    graph = _with_implied_weights(graph, keywords)
    sources, open_roles = _choose(graph, keywords, USUAL_NAMES)
    if not len(graph.tails):
        return sources
    # Undirected edges can have no lower limits, but a column of zeros does no harm.
    lower = sources.get("lower") if "lower" in open_roles and not graph.directed else None
    if lower and not says_something(graph.attributes[lower], 0.0):
        del sources["lower"]
    if "cost" not in sources and "resistance" not in sources:
        open_roles.remove("cost")  # `warn_of_no_cost` names the candidates.
    if "resistance" not in sources:
        open_roles = [role for role in open_roles if role != "p"]
        if "p" in sources and not (is_amount(sources["p"]) and sources["p"] == 2):
            warn(
                option("p") + " changes nothing: p is the exponent of the edges' resistances, and "
                "there are none; give " + option("resistance")
            )
    _warn_of_lookalikes(graph, sources, open_roles)
    _warn_of_conventions(graph, keywords, sources, open_roles)
    return sources


def _with_implied_weights(graph: Graph, keywords: Mapping[str, Any]) -> Graph:
    """The graph with a column for the weights of 1 that a GEXF, Pajek or LGL file implies.

    Beside a resistance they count only on request, since a network of resistors has no tolls.
    """
    resistance = keywords.get("resistance")
    if resistance is None:
        resistance = find(graph.attributes, "resistance") or 0
    is_linear = is_amount(resistance) and resistance == 0
    weights = implied_weights(graph)
    if weights is not None and (is_linear or keywords.get("weight") is not None):
        graph = copy.copy(graph)
        graph.attributes = {**graph.attributes, "weight": weights}
    return graph


def for_maximum_flow(graph: Graph, keywords: Mapping[str, Any]) -> Sources:
    """Where `max_flow` finds the capacities."""
    sources, open_roles = _choose(graph, keywords, ["upper"])
    _warn_of_lookalikes(graph, sources, open_roles)
    if lower := lookalikes(graph, "lower", sources.values()):
        warn(
            f"a maximum flow leaves out the edges' lower limits, in {listed(lower)}; a "
            "minimum-cost flow keeps them"
        )
    return sources


def advice_on_capacities(graph: Graph) -> Message:
    """What to tell the user of a maximum flow in which no edge has a limit."""
    names = unused_numbers(graph)
    among = f", from one of {listed(names)}" if names else ""
    each = ", and " + option("upper", 1.0) + " makes them all 1"
    return option("upper") + " gives the capacities" + among + each


def _choose(
    graph: Graph, keywords: Mapping[str, Any], roles: Iterable[str]
) -> tuple[Sources, list[str]]:
    """The sources, and the roles that no keyword settles."""
    sources, open_roles = {}, []
    for role in roles:
        source, synonym = keywords.get(role), _NETWORKX_KEYWORDS.get(role, "")
        if keywords.get(synonym) is not None:
            if source is not None:
                raise InputError(
                    option(role) + " and " + option(synonym) + " are the same: give one"
                )
            source = keywords[synonym]
            if is_absent_default(graph, synonym, source):
                open_roles.append(role)
                continue
        if source is None:
            open_roles.append(role)
            source = find(graph.attributes, *USUAL_NAMES[role])
        elif isinstance(source, str) and len(graph.tails):
            source = named(graph, source)
        if isinstance(source, str) and len(graph.tails):
            _warn_of_split_column(graph, role, source, by_default=role in open_roles)
        if source is not None:
            sources[role] = source
    return sources, open_roles


def _warn_of_split_column(graph: Graph, role: str, name: str, *, by_default: bool) -> None:
    """Warn if edges that lack a role's attribute have its number under another usual name."""
    usual = {plain(name), *(USUAL_NAMES[role] if by_default else ())}
    for other in graph.attributes:
        if other != name and plain(other) in usual:
            lacking = missing(graph.attributes[name])
            if says_something(graph.attributes[other][lacking], DEFAULTS[role]):
                warn(
                    f"some edges have {other!r} and no {name!r}. Only {name!r} is used, so they "
                    f"get {DEFAULTS[role]:g}: put all the numbers under one name"
                )


def warn_of_no_cost(graph: Graph, sources: Sources) -> None:
    """Warn if neither a keyword nor a column gives the edges a cost or a resistance."""
    if "cost" in sources or "resistance" in sources or not len(graph.tails):
        return
    names = unused_numbers(graph, sources.values())
    names = list(dict.fromkeys(lookalikes(graph, "cost", sources.values()) + names))
    if names:
        advice = option("cost") + f" can use {listed(names)}"
    else:
        advice = option("cost", 1.0) + " counts the edges that a flow takes"
    warn(
        "no cost is found in a column called cost, weight or resistance, so any flow is free; "
        + advice
        + ", and "
        + option("cost", 0)
        + " asks only for a feasible flow"
    )


def _warn_of_lookalikes(graph: Graph, sources: Sources, open_roles: Iterable[str]) -> None:
    """A column of the role's own name leaves no doubt, but `weight` and `capacity` do."""
    for role in open_roles:
        if role in sources and plain(sources[role]) == role:
            continue
        names = lookalikes(graph, role, sources.values())
        if role == "upper" and role not in sources:
            names += lookalikes(graph, "capacity", sources.values())
            names += lookalikes(graph, "rating", sources.values())
        if names:
            noun = _NOUNS.get(role, role)
            taken = f"the column {sources[role]!r}" if role in sources else f"{DEFAULTS[role]:g}"
            warn(
                f"the column {names[0]!r} is not used, and the {noun} is {taken}; "
                + option(role, names[0])
                + " uses it"
            )


def _warn_of_conventions(
    graph: Graph, keywords: Mapping[str, Any], sources: Sources, open_roles: Collection[str]
) -> None:
    """Warn where the tool that the graph was made for reads it in another way."""
    is_weight = _is_weight(sources.get("cost"))
    drag = sources.get("resistance") if "resistance" in open_roles else None
    as_networkx = is_weight or keywords.get("weight") is not None
    if as_networkx and drag and says_something(graph.attributes[drag], 0.0):
        warn(
            f"the column {drag!r} adds a cost that grows with a power of the flow, which networkx "
            "leaves out: choose with "
            + joined("or", option("resistance", 0), option("resistance", drag))
        )
    if is_weight and (zeros := graph.graph_attributes.get("zero_entries")):
        warn(
            f"a 0 in a matrix is no edge, and not a cost of 0 ({zeros} off the diagonal): list the "
            "edges in a table to keep free routes, or leave out the entries that are no route"
        )
    by_default = "upper" in open_roles and plain(sources.get("upper")) == "capacity"
    if by_default and _is_road_network(graph):
        warn(
            "the roads' capacity is taken as a hard limit, though in a TNTP network traffic can "
            "exceed it: "
            + option("upper", math.inf)
            + " lifts the capacities, and "
            + option("upper", sources["upper"])
            + " keeps them"
        )


def _is_road_network(graph: Graph) -> bool:
    """Whether the graph has the link performance function or the zones of a TNTP file."""
    names = set(map(plain, graph.attributes))
    return "freeflowtime" in names or {"b", "power"} <= names or "through" in graph.node_attributes


def warn_of_gaps(graph: Graph, role: str, source: Any, empty: Bools) -> None:
    """Say what becomes of the edges to which a role's source gives nothing."""
    if not empty.any():
        return
    usual = None if isinstance(source, str) else find(graph.attributes, *USUAL_NAMES[role])
    edge, default = graph.describe_edge(int(empty.argmax())), DEFAULTS[role]
    if usual and says_something(graph.attributes[usual][empty], default):
        warn(
            option(role) + f" replaces the attribute {usual!r} on all edges, so those that it "
            f"leaves out, such as {edge}, get {default:g} ({empty.sum()} in all). To keep theirs, "
            f"cover every edge, as with networkx.get_edge_attributes(G, {usual!r}) | changes"
        )
    elif role == "cost" or (isinstance(source, str) and role in ("resistance", "p")):
        name = source if isinstance(source, str) else role
        warn(f"{edge} has no {name!r}, which counts as {default:g} ({empty.sum()} in all)")


def omits_on_purpose(G: Any) -> bool:
    """Whether an edge that lacks an attribute is meant to have the default, unlike an empty cell.

    That is how networkx defines its own costs and capacities.
    """
    return isinstance(G, nx.Graph)


def _is_weight(source: Any) -> bool:
    return isinstance(source, str) and plain(source) == "weight"
