"""The one number on each edge that scales a norm, and the limits that a norm leaves out."""

from collections.abc import Iterable, Mapping
from typing import Any

from pflow._inputs.roles.names import MEANINGS, find, is_absent_default, joined, lookalikes, named
from pflow.errors import InputError, Message, option, warn
from pflow.graph import Graph


def for_norm(graph: Graph, keywords: Mapping[str, Any]) -> tuple[str, Any]:
    """What the edges' number means and where it is, which is None if all edges count alike.

    `keywords` has the key "weight" only if the caller gave it.
    """
    given = [meaning for meaning in MEANINGS if keywords.get(meaning) is not None]
    if len(given) > 1:
        raise InputError("give only one of " + joined("and", *map(option, given)))
    meaning = given[0] if given else "weight"
    source = keywords.get(meaning)
    if meaning == "weight" and is_absent_default(graph, meaning, source):
        _warn_of_unweighted(graph, ["weight"])
        return meaning, None
    if isinstance(source, str) and len(graph.tails):
        return meaning, named(graph, source)
    if meaning in keywords:
        return meaning, source
    offered = _offered(graph)
    if not offered:
        _warn_of_unweighted(graph, [*MEANINGS, "cost"])
        return meaning, None
    have = f"the edges have {' and '.join(offered.values())}"
    choices = [option(meaning, name) for meaning, name in offered.items()]
    if "weight" not in offered and len(offered) > 1:
        none = option("weight", None)
        raise InputError(have + ": choose one, as in " + choices[0] + ", or none with " + none)
    # A weight is often made from the length, and the scale warns where the weight drops out.
    if "weight" in offered and offered.keys() - {"weight", "length"}:
        warn(have + ", and the weight is used: choose with " + joined("or", *choices))
    meaning, name = next(iter(offered.items()))
    if meaning != "weight" and (weights := lookalikes(graph, "weight")):
        warn(
            f"the column {weights[0]!r} is not used, and the {name} is: choose with "
            + joined("or", option("weight", weights[0]), *choices)
        )
    return meaning, name


def _offered(graph: Graph) -> dict[str, str]:
    """The attribute for each meaning that has one. Names in lower case hide the others."""
    exact = {meaning: meaning for meaning in MEANINGS if meaning in graph.attributes}
    found = {meaning: find(graph.attributes, meaning) for meaning in MEANINGS}
    return exact or {meaning: name for meaning, name in found.items() if name}


def _warn_of_unweighted(graph: Graph, roles: Iterable[str]) -> None:
    for role in roles:
        if names := lookalikes(graph, role):
            warn(
                f"the column {names[0]!r} is not used, so all edges count alike: choose with "
                + option("length" if role == "cost" else role, names[0])
                + " or "
                + option("weight", None)
            )
            return


def unused_limits(graph: Graph, keywords: Mapping[str, Any]) -> Message | None:
    """A note on the limits and costs that a norm's flow leaves out, and the way to keep them."""
    used = [find(graph.attributes, x) for x in keywords.values() if isinstance(x, str)]
    by_default = "weight" not in keywords and all(keywords.get(x) is None for x in MEANINGS)
    dropped = {
        role: names[0]
        for role in ("upper", "lower")
        if keywords.get(role) is None and (names := lookalikes(graph, role, used))
    }
    # Beside lower limits or the nodes' own demands, as in DIMACS, a capacity is a hard limit.
    capacity = find(graph.attributes, "capacity")
    posed = "lower" in graph.attributes or (by_default and "demand" in graph.node_attributes)
    if capacity and capacity not in used and posed and keywords.get("upper") is None:
        dropped = {"upper": capacity} | dropped
    if not dropped:
        return None
    scales = by_default and dropped.get("upper") == next(iter(_offered(graph).values()), "")
    unused = [
        "capacities" if name == capacity else f"{role} bounds"
        for role, name in dropped.items()
        if not (scales and role == "upper")
    ]
    parts = [f"the edges' {' and '.join(unused)} are not used"] if unused else []
    if scales:
        parts.append("the capacities scale the norm, and are not limits that the flow must keep")
    ways = [option(role, name) for role, name in dropped.items()]
    if not graph.directed:
        ways.insert(0, option("directed", True))
    note = "; ".join(parts) + "; a flow keeps the limits with " + joined("and", *ways)
    if lookalikes(graph, "cost", used):
        note += "; pflow mincost uses the costs, as does min_cost_flow"
    return note


def warn_of_unused_limits(graph: Graph, keywords: Mapping[str, Any]) -> None:
    if note := unused_limits(graph, keywords):
        warn(note)
