"""What each column or attribute means, for Python and the command line alike.

A role is something that a job needs on the edges or the nodes, such as `cost` or `supply`. A
keyword settles its role. Without one, the role goes to a column with one of its usual names, in any
letter case. A name that only suggests a role, as `UpperBound` does, is never used: it gets a
warning that names the keyword.
"""

import math
import re
from collections.abc import Callable, Collection, Iterable, Mapping
from numbers import Real
from typing import Any, TypeAlias

import networkx as nx
import numpy as np
from numpy.typing import NDArray

from pflow._numeric.arrays import Bools, Floats, missing
from pflow.errors import InfeasibleError, InputError, Message, option, warn
from pflow.graph import Graph

Sources: TypeAlias = dict[str, Any]
"""For each role that has any: an attribute's name, one number, an array or a mapping."""

MEANINGS = ("weight", "resistance", "capacity", "length")
"""What the one number on an edge can mean in a norm."""

USUAL_NAMES = {
    "cost": ("cost", "weight"),
    "resistance": ("resistance",),
    "p": (),
    "lower": ("lower",),
    "upper": ("upper", "capacity"),
}
"""The roles of `min_cost_flow`, each with the attributes that it takes by default, best first."""

DEFAULTS = {"cost": 0.0, "resistance": 0.0, "p": 2.0, "lower": 0.0, "upper": math.inf}
"""What an edge has in each of those roles if nothing is given."""

_NETWORKX_KEYWORDS = {"cost": "weight", "upper": "capacity"}
_NOUNS = {"p": "exponent", "lower": "lower limit", "upper": "upper limit"}

_UNIT = "(?:[kmg]?wh?|mva|[km]?t|kg|tons?|tonnes?|m3[shd]?|[lm]ps|[kmg]bps|units?|qty|quantity)"
_FILLER = f"(?:{_UNIT}|flow|volume|load|amount|arc|edge|link|bound|limit|allowed|required)*"
_SUGGESTIONS = {
    "cost": ".*(?:cost|price|tariff|freight).*|fares?",
    "lower": f"{_FILLER}(?:lower|low|lo|lb|lbound|min|minimum|least)(?:cap|capacity)?{_FILLER}",
    "capacity": f".*capacit.*|(?:max|upper)?{_FILLER}caps?{_FILLER}|bandwidth",
    "upper": f"{_FILLER}(?:upper|high|hi|ub|ubound|max|maximum|limits?|bounds?){_FILLER}",
    "resistance": ".*resistance.*|r?ohms?",
    "p": "p|.*exponent",
    "weight": ".*weights?|weight.*|conductance.*",
    "length": ".*length|length.*|dist(?:ance)?(?:km|m|mi|miles)?",
    "supply": ".*suppl(?:y|ies).*|.*(?:production|generation|injection|surplus).*",
    "demand": ".*demand.*|.*consumption.*",
}
"""For each role, the names that suggest it, once `_plain` has simplified them. The first counts."""

_NODE_NAMES = {
    "demand": f"(?:net|node|total)?demands?{_UNIT}?",
    "supply": f"(?:net|node|total)?suppl(?:y|ies){_UNIT}?",
}
"""The names that give a column of the nodes its role."""

_ID = re.compile(r"(?:.*[\W_])?(?:id|key|label)|osmid", re.IGNORECASE)
_TRUTHS = {"true": True, "1": True, "1.0": True, "yes": True, "t": True, "y": True}
_TRUTHS |= {"false": False, "0": False, "0.0": False, "no": False, "f": False, "n": False}
_ONE_WAY = {
    "directed": _TRUTHS,
    "is_bidirectional": {word: not truth for word, truth in _TRUTHS.items()},
    "type": {"directed": True, "undirected": False, "mutual": False},
}
"""The columns by which GMNS, GTFS and Gephi give a direction, and whether each word is one-way."""
_NOT_FORWARD = {
    "oneway": ("false", "f", "no", "n", "0", "0.0", "b", "-1"),
    "twoway|bidirect.*|undirected|bothways": ("true", "t", "yes", "y", "1", "1.0"),
    "direction|dir|dirflag": ("0", "0.0", "-1", "-1.0", "both", "two-way", "undirected"),
}
"""Names that only suggest a direction, with the words for a row that is no plain arc."""

_UNEQUAL_TOTALS = 1e-5
"""The share by which totals may differ here. The job then applies its rule for rounded demands."""


def find(names: Collection[Any], *wanted: str) -> str | None:
    """The first wanted name that is among `names`, as it is written there."""
    for name in wanted:
        if name in names:
            return name
        key = name.strip().casefold()
        alike = [x for x in names if isinstance(x, str) and x.strip().casefold() == key]
        if len(alike) == 1:
            return alike[0]
    return None


def named(graph: Graph, wanted: str) -> str:
    """The edges' attribute that a keyword names."""
    name = find(graph.attributes, wanted)
    if name is None:
        known = ", ".join(map(repr, graph.attributes)) or "none"
        raise InputError(f"the edges have no attribute {wanted!r}; they have {known}")
    return name


def suggested(name: Any) -> str | None:
    """The role that a column's name suggests.

    >>> [suggested(name) for name in ("Unit Cost", "UpperBound", "Supply (t)", "maxspeed")]
    ['cost', 'upper', 'supply', None]
    """
    plain = _plain(name)
    return next((role for role, names in _SUGGESTIONS.items() if re.fullmatch(names, plain)), None)


def _plain(name: Any) -> str:
    """A name in lower case, without punctuation and without a unit in brackets."""
    return re.sub(r"[(\[].*|[\W_]", "", str(name)[:60].lower())


def is_numeric(values: NDArray[Any]) -> bool:
    if values.dtype != object:
        return values.dtype.kind in "iuf"
    present = values[~missing(values)]
    return len(present) > 0 and all(_is_amount(value) for value in present)


def _is_amount(value: Any) -> bool:
    return isinstance(value, Real) and not isinstance(value, bool)


def unused_numbers(graph: Graph, used: Iterable[Any] = ()) -> list[str]:
    """The edges' numeric attributes, except ids and the names in `used`."""
    names = [name for name in _unused(graph, used) if not _ID.fullmatch(str(name))]
    return [name for name in names if is_numeric(graph.attributes[name])]


def _unused(graph: Graph, used: Iterable[Any]) -> list[str]:
    taken = {source for source in used if isinstance(source, str)}
    return [name for name in graph.attributes if name not in taken]


def _lookalikes(graph: Graph, role: str, used: Iterable[Any] = ()) -> list[str]:
    """The unused attributes whose names suggest a role, and whose values would matter in it."""
    names = [name for name in _unused(graph, used) if suggested(name) == role]
    default = DEFAULTS.get("upper" if role == "capacity" else role)
    return [name for name in names if _says_something(graph.attributes[name], default)]


def _says_something(values: NDArray[Any], default: float | None) -> bool:
    """Whether a column has a number other than the default, perhaps as text such as `$3.50`."""
    if values.dtype != object:
        return values.dtype.kind != "b" and bool(((values != default) & (values == values)).any())
    return any(
        re.match(r"\W*\d", x) if isinstance(x, str) else _is_amount(x) and x != default
        for x in values
    )


def _listed(names: Iterable[Any]) -> str:
    shown = list(map(repr, names))
    return ", ".join(shown[:6]) + (", ..." if len(shown) > 6 else "")


def _joined(word: str, first: Message, *others: Message) -> Message:
    return Message(first, *(f" {word} " + other for other in others))


# The edges of a network with costs and limits.


def for_costs(graph: Graph, keywords: Mapping[str, Any]) -> Sources:
    """Where `min_cost_flow` finds each number. A keyword that is None was not given."""
    sources, open_roles = _choose(graph, keywords, USUAL_NAMES)
    if not len(graph.tails):
        return sources
    # Undirected edges can have no lower limits, but a column of zeros does no harm.
    lower = sources.get("lower") if "lower" in open_roles and not graph.directed else None
    if lower and not _says_something(graph.attributes[lower], 0.0):
        del sources["lower"]
    if "cost" not in sources and "resistance" not in sources:
        open_roles.remove("cost")  # `warn_of_no_cost` names the candidates.
    if "resistance" not in sources:
        open_roles = [role for role in open_roles if role != "p"]
        if "p" in sources and not (_is_amount(sources["p"]) and sources["p"] == 2):
            warn(
                option("p") + " changes nothing: p is the exponent of the edges' resistances, and "
                "there are none; give " + option("resistance")
            )
    _warn_of_lookalikes(graph, sources, open_roles)
    _warn_of_conventions(graph, keywords, sources, open_roles)
    return sources


def for_maximum_flow(graph: Graph, keywords: Mapping[str, Any]) -> Sources:
    """Where `max_flow` finds the capacities."""
    sources, open_roles = _choose(graph, keywords, ["upper"])
    _warn_of_lookalikes(graph, sources, open_roles)
    if lower := _lookalikes(graph, "lower", sources.values()):
        warn(
            f"a maximum flow leaves out the edges' lower limits, in {_listed(lower)}; a "
            "minimum-cost flow keeps them"
        )
    return sources


def advice_on_capacities(graph: Graph) -> Message:
    """What to tell the user of a maximum flow in which no edge has a limit."""
    names = unused_numbers(graph)
    among = f", from one of {_listed(names)}" if names else ""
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
            if _is_absent_default(graph, synonym, source):
                open_roles.append(role)
                continue
        if source is None:
            open_roles.append(role)
            source = find(graph.attributes, *USUAL_NAMES[role])
        elif isinstance(source, str) and len(graph.tails):
            source = named(graph, source)
        if source is not None:
            sources[role] = source
    return sources, open_roles


def _is_absent_default(graph: Graph, keyword: str, source: Any) -> bool:
    """networkx takes `weight="weight"` and `capacity="capacity"` even if no edge has one."""
    return isinstance(source, str) and source == keyword and not find(graph.attributes, keyword)


def warn_of_no_cost(graph: Graph, sources: Sources) -> None:
    """Warn if neither a keyword nor a column gives the edges a cost or a resistance."""
    if "cost" in sources or "resistance" in sources or not len(graph.tails):
        return
    names = unused_numbers(graph, sources.values())
    names = list(dict.fromkeys(_lookalikes(graph, "cost", sources.values()) + names))
    if names:
        advice = option("cost") + f" can use {_listed(names)}"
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
        if role in sources and _plain(sources[role]) == role:
            continue
        names = _lookalikes(graph, role, sources.values())
        if role == "upper" and role not in sources:
            names += _lookalikes(graph, "capacity", sources.values())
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
    if as_networkx and drag and _says_something(graph.attributes[drag], 0.0):
        warn(
            f"the column {drag!r} adds a cost that grows with a power of the flow, which networkx "
            "leaves out: choose with "
            + _joined("or", option("resistance", 0), option("resistance", drag))
        )
    if is_weight and (zeros := graph.graph_attributes.get("zero_entries")):
        warn(
            f"a 0 in a matrix is no edge, and not a cost of 0 ({zeros} off the diagonal): list the "
            "edges in a table to keep free routes, or leave out the entries that are no route"
        )
    by_default = "upper" in open_roles and _plain(sources.get("upper")) == "capacity"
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
    names = set(map(_plain, graph.attributes))
    return "freeflowtime" in names or {"b", "power"} <= names or "through" in graph.node_attributes


def warn_of_gaps(graph: Graph, role: str, source: Any, empty: Bools) -> None:
    """Say what becomes of the edges to which a role's source gives nothing."""
    if not empty.any():
        return
    usual = None if isinstance(source, str) else find(graph.attributes, *USUAL_NAMES[role])
    edge, default = graph.describe_edge(int(empty.argmax())), DEFAULTS[role]
    if usual and _says_something(graph.attributes[usual][empty], default):
        warn(
            option(role) + f" replaces the attribute {usual!r} on all edges, so those that it "
            f"leaves out, such as {edge}, get {default:g} ({empty.sum()} in all). To keep theirs, "
            f"cover every edge, as with networkx.get_edge_attributes(G, {usual!r}) | changes"
        )
    elif role == "cost" or (isinstance(source, str) and role in ("resistance", "p")):
        name = source if isinstance(source, str) else role
        warn(f"{edge} has no {name!r}, which counts as {default:g} ({empty.sum()} in all)")


def omits_on_purpose(G: Any, sources: Sources) -> bool:
    """Whether an edge that lacks an attribute is meant to have the default, unlike an empty cell.

    networkx defines a missing `weight` as 0, and of pipes and pumps only the pumps have a cost.
    """
    return isinstance(G, nx.Graph) and ("resistance" in sources or _is_weight(sources.get("cost")))


def _is_weight(source: Any) -> bool:
    return isinstance(source, str) and _plain(source) == "weight"


def one_way(attributes: Mapping[str, NDArray[Any]]) -> tuple[str, Bools] | None:
    """The column that gives each row of a table a direction, and which rows are one-way."""
    for usual, meanings in _ONE_WAY.items():
        if (name := find(attributes, usual)) is None:
            continue
        words = [str(value).strip().lower() for value in attributes[name].tolist()]
        if meanings.keys().isdisjoint(words):
            continue
        for row, word in enumerate(words):
            if word not in meanings:
                raise InputError(
                    f"the column {name!r} gives the rows' directions, but has "
                    f"{attributes[name][row]!r} at position {row}: fill it in, or drop the column"
                )
        return name, np.array([meanings[word] for word in words], dtype=bool)
    return None


def perhaps_two_way(attributes: Mapping[str, NDArray[Any]]) -> dict[str, Bools]:
    """For each column whose name suggests a direction, the rows that may also run backwards."""
    return {
        name: np.array([str(x).strip().lower() in words for x in values.tolist()], dtype=bool)
        for name, values in attributes.items()
        for pattern, words in _NOT_FORWARD.items()
        if re.fullmatch(f"(?:is)?(?:{pattern})", _plain(name))
    }


# The edges in a norm.


def for_norm(graph: Graph, keywords: Mapping[str, Any]) -> tuple[str, Any]:
    """What the edges' number means and where it is, which is None if all edges count alike.

    `keywords` has the key "weight" only if the caller gave it.
    """
    given = [meaning for meaning in MEANINGS if keywords.get(meaning) is not None]
    if len(given) > 1:
        raise InputError("give only one of " + _joined("and", *map(option, given)))
    meaning = given[0] if given else "weight"
    source = keywords.get(meaning)
    if meaning == "weight" and _is_absent_default(graph, meaning, source):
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
        warn(have + ", and the weight is used: choose with " + _joined("or", *choices))
    return next(iter(offered.items()))


def _offered(graph: Graph) -> dict[str, str]:
    """The attribute for each meaning that has one. Names in lower case hide the others."""
    exact = {meaning: meaning for meaning in MEANINGS if meaning in graph.attributes}
    found = {meaning: find(graph.attributes, meaning) for meaning in MEANINGS}
    return exact or {meaning: name for meaning, name in found.items() if name}


def _warn_of_unweighted(graph: Graph, roles: Iterable[str]) -> None:
    for role in roles:
        if names := _lookalikes(graph, role):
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
        if keywords.get(role) is None and (names := _lookalikes(graph, role, used))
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
    note = "; ".join(parts) + "; a flow keeps the limits with " + _joined("and", *ways)
    if _lookalikes(graph, "cost", used):
        note += "; pflow mincost uses the costs, as does min_cost_flow"
    return note


def warn_of_unused_limits(graph: Graph, keywords: Mapping[str, Any]) -> None:
    if note := unused_limits(graph, keywords):
        warn(note)


# The nodes.


def for_nodes(names: Collection[Any]) -> dict[str, str]:
    """The column for each role of the nodes, such as `Supply (t)` or `net_supply` for `supply`."""
    found = {}
    for role, pattern in _NODE_NAMES.items():
        fitting = [name for name in names if re.fullmatch(pattern, _plain(name))]
        if name := find(names, role) or (fitting[0] if len(fitting) == 1 else None):
            found[role] = name
    return found


def node_amounts(graph: Graph) -> list[str]:
    """The nodes' attributes that may hold demands or supplies."""
    columns = graph.node_attributes
    names = [name for name in columns if suggested(name) in _NODE_NAMES]
    return [name for name in names if name == "demand" or _says_something(columns[name], None)]


def has_demand(graph: Graph) -> bool:
    """Whether the nodes' own attributes give a demand."""
    return bool(for_nodes(node_amounts(graph)))


def warn_of_unused_amounts(names: Collection[Any], say: Callable[[str], None] = warn) -> None:
    """Warn of the nodes' columns whose names suggest a role that `for_nodes` leaves open."""
    found = for_nodes(names)
    for name in names:
        if (role := suggested(name)) in _NODE_NAMES and role not in found:
            say(f"the nodes' column {name!r} is not used; to use it, call it {role!r}")


def warn_of_no_demand(graph: Graph, *, is_idle: bool) -> None:
    """For a graph with no demand of its own. `is_idle` says that nothing else makes a flow."""
    warn_of_unused_amounts(node_amounts(graph))
    if is_idle and len(graph.tails):
        ways = option("source") + " and " + option("target"), option("demand"), option("fixed")
        warn("no node sends or takes: give " + _joined("or", *ways))


def warn_of_sign(name: Any, say: Callable[[str], None] = warn) -> None:
    """Warn if numbers that are read as demands have a name that says the opposite."""
    if suggested(name) == "supply":
        say(
            f"the numbers called {name!r} are read as demands, so a negative number sends: if "
            "positive numbers send, change their signs; if not, call them 'demand'"
        )


def net_demand(columns: Mapping[str, Floats], say: Callable[[str], None] = warn) -> Floats:
    """What each node takes in, from one column, or from those of the demand and the supply."""
    if len(columns) == 1:
        [(name, amounts)] = columns.items()
        if re.search("suppl(y|ies)", _plain(name)) and "demand" not in _plain(name):
            say(f"the column is called {name}, so a positive number sends")
            return 0.0 - amounts
        warn_of_sign(name, say)
        return amounts
    (demand_name, demand), (supply_name, supply) = columns.items()
    if not supply.any():
        return demand
    if (demand < 0).any():
        say(f"the column {supply_name!r} is not used, as {demand_name!r} has negative numbers")
        return demand
    if (supply < 0).any():
        raise InputError(
            f"the column {supply_name!r} has {supply.min():g}, but beside {demand_name!r} it says "
            "how much a node sends, and cannot be negative"
        )
    sent, taken = float(supply.sum()), float(demand.sum())
    is_whole = not (supply % 1).any() and not (demand % 1).any()
    if abs(sent - taken) > (0 if is_whole else _UNEQUAL_TOTALS * (sent + taken)):
        raise (InputError if sent > taken else InfeasibleError)(
            f"the column {supply_name!r} adds up to {sent:.15g} and {demand_name!r} to "
            f"{taken:.15g}, but the totals must be equal; an extra node can make up the difference"
        )
    return demand - supply
