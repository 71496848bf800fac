"""What the names of columns say."""

import re

IDENTIFIERS = frozenset({"id", "key", "label", "edge label", "edge_id", "edge id", "networkx_key"})
"""Columns that are kept as text, since they name a row and measure nothing."""

_IDENTIFIER = re.compile(
    r"(?:.*[\W_])?(?:[uf]?id|[sug]uid)(?:[\W_].*)?|index|(?:shared )?name"
    r"|(?:osm|object|edge|link|line|arc|branch)id|(?:edge|link|line|arc|branch)[\W_]?(?:name|no|nr)"
)


def is_identifier(title: str) -> bool:
    """Whether a column's name says that it holds ids.

    >>> is_identifier("UID"), is_identifier("route_id"), is_identifier("grid")
    (True, True, False)
    """
    return title.lower() in IDENTIFIERS or _IDENTIFIER.fullmatch(title.lower()[:200]) is not None
