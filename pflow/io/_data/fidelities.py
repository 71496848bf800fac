"""A table of values that may also say how much each is trusted."""

from collections.abc import Hashable
from dataclasses import dataclass, field
from typing import Any

from pflow.graph import Graph
from pflow.io._data.datatable import without_text
from pflow.io._data.nodetables import (
    VALUE_WORDS,
    NodeTable,
    by_node,
    from_attribute,
    read_value_columns,
    titles_of,
)
from pflow.io._detect import signed_format
from pflow.io._tables.tables import find_column, read_table
from pflow.io._text.source import Source


@dataclass(frozen=True)
class TrustedValues:
    """`names` and `values` are as from `read_value_columns`."""

    names: list[str]
    values: dict[Hashable, Any]
    fidelity_column: str | None = None
    fidelities: dict[Hashable, float] = field(default_factory=dict)


def read_trusted_values(
    source: Source,
    graph: Graph,
    column: str | None = None,
    fidelity: str | None = None,
    node_column: str | None = None,
) -> TrustedValues:
    """The values, and apart from them the column `fidelity`, by default any with that name."""
    if signed_format(source) in ("graphml", "gexf", "gml", "json"):
        trust = {} if fidelity is None else from_attribute(source, graph, fidelity)
        return TrustedValues(
            *read_value_columns(source, graph, column, node_column), fidelity, trust
        )
    kind = NodeTable(graph, VALUE_WORDS, node_column)
    table = read_table(source, kind)
    titles = titles_of(table)
    if fidelity is None and "fidelity" not in map(str.casefold, titles):
        return TrustedValues(*read_value_columns(source, graph, column, node_column))
    at = find_column(titles, fidelity or "fidelity")
    of_nodes, columns = kind.candidates(table, [])
    if column is None and at in columns and (others := [c for c in columns if c != at]):
        others = without_text(table, others, titles, "column") or others
        column = ",".join(f"column{other + 1}" for other in others)
    amounts = table.values([at])[0].tolist()
    for row in (row for row, amount in enumerate(amounts) if isinstance(amount, str)):
        raise table.not_a_number("the fidelity", amounts[row], row)
    trust = by_node(table, kind.nodes(table, of_nodes), amounts, "fidelity")
    return TrustedValues(*read_value_columns(source, graph, column, node_column), titles[at], trust)
