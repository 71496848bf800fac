"""The nodes' demands and supplies."""

import re
from collections.abc import Callable, Collection, Mapping
from typing import Any

from pflow._inputs.roles.names import UNIT, find, joined, plain, says_something, suggested
from pflow._inputs.roles.titles import is_quantity, simplified
from pflow._numeric.arrays import Floats
from pflow._numeric.sums import are_whole
from pflow.errors import InfeasibleError, InputError, option, warn
from pflow.graph import Graph

_NODE_NAMES = {
    "demand": f"(?:net|node|total)?demands?{UNIT}?",
    "supply": f"(?:net|node|total)?suppl(?:y|ies){UNIT}?",
}
"""The names that give a column of the nodes its role."""

_PLAIN_NODE_WORDS = ("node", "nodeid", "nodes", "vertex", "id", "name", "nodename")
NODE_WORDS = (*_PLAIN_NODE_WORDS, "zone", "bus")
"""The usual names for a table's column of nodes, best first."""

_NAMES_NODES = re.compile(r"node|vertex|bus|zone|name|station|stop|site|city|junction|id$")

_UNEQUAL_TOTALS = 1e-5
"""The share by which totals may differ here. The job then applies its rule for rounded demands."""


def for_nodes(names: Collection[Any]) -> dict[str, str]:
    """The column for each role of the nodes, such as `Supply (t)` or `net_supply` for `supply`."""
    found = {}
    for role, pattern in _NODE_NAMES.items():
        fitting = [name for name in names if re.fullmatch(pattern, plain(name))]
        if name := find(names, role) or (fitting[0] if len(fitting) == 1 else None):
            found[role] = name
    return found


def usual_node_column(names: Collection[Any]) -> Any:
    """The name that is most usual for a column of nodes, or None."""
    return next((x for word in NODE_WORDS for x in names if simplified(str(x)) == word), None)


def is_plainly_nodes(name: Any) -> bool:
    """Whether a column holds the nodes whatever pandas' index holds. A zone may be an attribute."""
    return simplified(str(name)) in _PLAIN_NODE_WORDS


def describes_nodes(name: Any, *, repeats: bool) -> bool:
    """Whether a column of numbers is data about the nodes, even if its numbers are nodes too."""
    if _NAMES_NODES.search(simplified(str(name))):
        return False
    return repeats or suggested(name) == "coordinate" or is_quantity(str(name))


def node_amounts(graph: Graph) -> list[str]:
    """The nodes' attributes that may hold demands or supplies."""
    columns = graph.node_attributes
    names = [name for name in columns if suggested(name) in _NODE_NAMES]
    return [name for name in names if name == "demand" or says_something(columns[name], None)]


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
        warn("no node sends or takes: give " + joined("or", *ways))


def warn_of_sign(name: Any, say: Callable[[str], None] = warn) -> None:
    """Warn if numbers that are read as demands have a name that says the opposite."""
    if suggested(name) == "supply":
        say(
            f"the numbers called {name!r} are read as demands, so a negative number sends: if "
            "positive numbers send, change their signs; if not, call them 'demand'"
        )


def net_demand(
    columns: Mapping[str, Floats], say: Callable[[str], None] = warn, *, has_fixed: bool = False
) -> Floats:
    """What each node takes in, from one column, or from those of the demand and the supply.

    Their totals must be equal, unless the job `has_fixed` nodes, which can make up the difference.
    """
    if len(columns) == 1:
        [(name, amounts)] = columns.items()
        if re.search("suppl(y|ies)", plain(name)) and "demand" not in plain(name):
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
    is_whole = are_whole(supply) and are_whole(demand)
    allowed = 0 if is_whole else _UNEQUAL_TOTALS * (sent + taken)
    if not has_fixed and abs(sent - taken) > allowed:
        raise (InputError if sent > taken else InfeasibleError)(
            f"the column {supply_name!r} adds up to {sent:.15g} and {demand_name!r} to "
            f"{taken:.15g}, but the totals must be equal; an extra node can make up the difference"
        )
    return demand - supply
