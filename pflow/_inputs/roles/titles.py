"""What the names of columns say."""

import re
from collections.abc import Collection, Sequence

IDENTIFIERS = frozenset({"id", "key", "label", "edge label", "edge_id", "edge id", "networkx_key"})
"""Columns that are kept as text, since they name a row and measure nothing."""

_IDENTIFIER = re.compile(
    r"(?:.*[\W_])?(?:[ufl]?id|[sug]uid)(?:[\W_].*)?|index|(?:shared )?name"
    r"|(?:osm|object|edge|link|line|arc|branch)id|(?:edge|link|line|arc|branch)[\W_]?(?:name|no|nr)"
)

_NODE = re.compile(
    r"node|vertex|bus|stop|station|junction|zone|city|airport|gene|protein|interactor|person|user"
)
_QUANTITY = (
    "cost|weight|capacity|length|time|date|year|day|score|rate|rating|value|count|type|size|degree"
    "|lat|latitude|lon|lng|long|longitude|kv|voltage|angle|efficiency|depth|dist|distance|amount"
)
_MEASURES = (
    "w|wt|km|mile|mw|ohm|qty|quantity|hour|minute|duration|resistance|price|flow|volume|grade|load"
    "|strength|freq|frequency|visit|speed|diameter|width|lane"
)
_ROLE = (
    "parent|child|source|target|from|to|start|end|head|tail|left|right|item|product|movie|group"
    "|class|course|team|project|manager|boss|friend|follower|neighbou?r|partner|cluster|hub"
)
"""Words for the nodes at one end of the edges."""
_IMPEDANCE = re.compile(r"(?:br)?[rx](?:pu|ohm.*|branch|line)?|reactance.*")
_MEASURE = re.compile(
    rf"(?:{_QUANTITY}).*|.*(?:{_QUANTITY})|(?:{_NODE.pattern})?[xyz]|.|col|column|var|field|unnamed"
)


def is_identifier(title: str) -> bool:
    """Whether a column's name says that it holds ids.

    >>> is_identifier("UID"), is_identifier("route_id"), is_identifier("grid")
    (True, True, False)
    """
    return title.lower() in IDENTIFIERS or _IDENTIFIER.fullmatch(title.lower()[:200]) is not None


def names_node(title: str) -> bool:
    """Whether a column's name has a word for a node in it, such as bus or station."""
    return _NODE.search(title.lower()) is not None


def is_quantity(title: str) -> bool:
    """Whether a column's name says that it measures something."""
    return re.fullmatch(rf".*(?:{_QUANTITY})s?|w|wt|km|flow", simplified(title[:60])) is not None


def names_field(title: str) -> bool:
    """Whether a title names a field of a list, and not a place, a person or a day.

    >>> [names_field(x) for x in ("Unit cost", "userId", "Parent", "Toulon", "Kansas City")]
    [True, True, True, False, False]
    """
    words = [word.lower() for word in re.findall(r"[A-Z]?[a-z]+|[A-Z]+", title[:60])]
    if len(words) == 1 and re.fullmatch(rf"{_NODE.pattern}|{_ROLE}", simplified(title)):
        return True
    measure = rf"(?!long$)(?:{_QUANTITY}|{_MEASURES}|id)s?"
    return any(re.fullmatch(measure, word) for word in words)


def is_numbered_by_r(titles: Sequence[str]) -> bool:
    """Whether these are V1, V2, ... or X1, X2, ..., which R gives columns that have no names."""
    return len(titles) > 1 and any(
        all(title == f"{letter}{number}" for number, title in enumerate(titles, 1))
        for letter in "VX"
    )


def names_branches(titles: Sequence[str], ends: Collection[int]) -> bool:
    """Whether the table lists a power grid's branches: buses for ends, and an impedance."""
    words = list(map(simplified, titles[:200]))
    at_buses = len(ends) == 2 and all("bus" in titles[end] for end in ends)
    return at_buses and any(map(_IMPEDANCE.fullmatch, words))


def simplified(title: str) -> str:
    return re.sub(r"[\W_]", "", title.lower())


def is_measure(stem: str) -> bool:
    """Whether two names that have this in common measure something, as from_lat and to_lat do."""
    return _MEASURE.fullmatch(stem) is not None
