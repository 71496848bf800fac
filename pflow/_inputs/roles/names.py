"""Find a column by its name, and tell which role a name suggests."""

import math
import re
from collections.abc import Collection, Iterable
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pflow._numeric.arrays import Floats, missing
from pflow.errors import InputError, Message
from pflow.graph import Graph

MEANINGS = ("weight", "resistance", "capacity", "length")
"""What the one number on an edge can mean in a norm."""

NUMBERS = (*MEANINGS, "cost", "lower", "upper")
"""The columns that jobs look for by name."""

DEFAULTS = {"cost": 0.0, "resistance": 0.0, "p": 2.0, "lower": 0.0, "upper": math.inf}
"""What an edge has in each role of `min_cost_flow` if nothing is given."""

UNIT = "(?:[kmg]?wh?|mva|[km]?t|kg|tons?|tonnes?|m3[shd]?|[lm]ps|[kmg]bps|units?|qty|quantity)"
"""The units of flow that can end a name, as in `supply_mw`."""

_FILLER = f"(?:{UNIT}|flow|volume|load|amount|arc|edge|link|bound|limit|allowed|required)*"
"""The words that leave `max` a limit on the flow, unlike the one in `max_speed`."""

_SUGGESTIONS = {
    "cost": ".*(?:cost|price|tariff|freight).*|fares?",
    "lower": f"{_FILLER}(?:lower|low|lo|lb|lbound|min|minimum|least)(?:cap|capacity)?{_FILLER}",
    "capacity": f".*capacit.*|(?:max|upper)?{_FILLER}caps?{_FILLER}|bandwidth",
    "upper": f"{_FILLER}(?:upper|high|hi|ub|ubound|max|maximum|limits?|bounds?){_FILLER}",
    "rating": (
        f"(?:[spi]nom(?:opt|max)?|[spif]max|maxi(?:ka)?|rate[abc]|ratedpower|.*ampacity"
        f"|.*throughput|(?:thermal|line|cont|normal|emergency|mva|mw)(?:rating|limit)"
        f"|rat(?:e|ing)[abc]?m(?:va|w)|ntc|atc){UNIT}?"
    ),
    "resistance": ".*resistance.*|r?ohms?",
    "p": "p|.*exponent",
    "weight": ".*weights?|weight.*|conductance.*",
    "length": ".*length|length.*|dist(?:ance)?(?:km|m|mi|miles)?",
    "supply": ".*suppl(?:y|ies).*|.*(?:production|generation|injection|surplus).*",
    "demand": ".*demand.*|.*consumption.*",
    "coordinate": "(?:pos|position|coord)?[xyz](?:pos|coord.*)?|lat(?:itude)?|lo?ng?|longitude",
}
"""For each role, the names that suggest it, once `plain` has simplified them. The first counts.

A rating is a trade's own word for a capacity. Only the jobs that have limits by default warn of it.
"""

_ID = re.compile(r"(?:.*[\W_])?(?:id|key|label)|osmid", re.IGNORECASE)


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
    if name is None and find(["weight"], wanted) and implied_weights(graph) is not None:
        return "weight"
    if name is None:
        known = ", ".join(map(repr, graph.attributes)) or "none"
        raise InputError(f"the edges have no attribute {wanted!r}; they have {known}")
    return name


def implied_weights(graph: Graph) -> Floats | None:
    """The weights of a graph whose file writes none, if its format has a default for them."""
    default = graph.graph_attributes.get("default_weight")
    if default is None or find(graph.attributes, "weight"):
        return None
    return np.broadcast_to(np.asarray(default, dtype=np.float64), len(graph.tails))


def is_absent_default(graph: Graph, keyword: str, source: Any) -> bool:
    """networkx takes `weight="weight"` and `capacity="capacity"` even if no edge has one."""
    return isinstance(source, str) and source == keyword and not find(graph.attributes, keyword)


def suggested(name: Any) -> str | None:
    """The role that a column's name suggests.

    >>> [suggested(name) for name in ("Unit Cost", "UpperBound", "Supply (t)", "maxspeed")]
    ['cost', 'upper', 'supply', None]
    """
    text = plain(name)
    return next((role for role, names in _SUGGESTIONS.items() if re.fullmatch(names, text)), None)


def plain(name: Any) -> str:
    """A name in lower case, without punctuation and without a unit in brackets."""
    return re.sub(r"[(\[].*|[\W_]", "", str(name)[:60].lower())


def is_numeric(values: NDArray[Any]) -> bool:
    if values.dtype != object:
        return values.dtype.kind in "iuf"
    present = values[~missing(values)]
    return len(present) > 0 and all(is_amount(value) for value in present)


def is_amount(value: Any) -> bool:
    return isinstance(value, Real) and not isinstance(value, bool)


def unused_numbers(graph: Graph, used: Iterable[Any] = ()) -> list[str]:
    """The edges' numeric attributes, except ids and the names in `used`."""
    names = [name for name in _unused(graph, used) if not _ID.fullmatch(str(name))]
    return [name for name in names if is_numeric(graph.attributes[name])]


def _unused(graph: Graph, used: Iterable[Any]) -> list[str]:
    taken = {source for source in used if isinstance(source, str)}
    return [name for name in graph.attributes if name not in taken]


def lookalikes(graph: Graph, role: str, used: Iterable[Any] = ()) -> list[str]:
    """The unused attributes whose names suggest a role, and whose values would matter in it."""
    names = [name for name in _unused(graph, used) if suggested(name) == role]
    default = DEFAULTS.get("upper" if role in ("capacity", "rating") else role)
    return [name for name in names if says_something(graph.attributes[name], default)]


def says_something(values: NDArray[Any], default: float | None) -> bool:
    """Whether a column has a number other than the default, perhaps as text such as `$3.50`."""
    if values.dtype != object:
        return values.dtype.kind != "b" and bool(((values != default) & (values == values)).any())
    return any(
        re.match(r"\W*\d", x) if isinstance(x, str) else is_amount(x) and x != default
        for x in values
    )


def listed(names: Iterable[Any]) -> str:
    shown = list(map(repr, names))
    return ", ".join(shown[:6]) + (", ..." if len(shown) > 6 else "")


def joined(word: str, first: Message, *others: Message) -> Message:
    return Message(first, *(f" {word} " + other for other in others))
