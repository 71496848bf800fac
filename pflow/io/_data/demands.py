"""Demands: a table of nodes, a TNTP trip table, or a table of origins and destinations."""

import functools
import math
import re
from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from pflow._inputs import roles
from pflow._inputs.node_data import not_exact, numbers
from pflow._inputs.roles.ends import is_head_first
from pflow._inputs.roles.titles import simplified
from pflow._numeric.arrays import EXACT_INTEGERS
from pflow.errors import InputError, message_of, option
from pflow.graph import Graph
from pflow.io._data.nodetables import (
    DEMAND_WORDS,
    NodeTable,
    attribute_by_node,
    by_node,
    column_of,
    numbers_or_blanks,
    other_graph,
    titles_of,
)
from pflow.io._detect import signed_format
from pflow.io._formats import tntp
from pflow.io._names import NodeFinder
from pflow.io._tables import matrix
from pflow.io._tables.rows import Row
from pflow.io._tables.tables import Table, read_table
from pflow.io._text.numerals import is_number
from pflow.io._text.source import Source

Demand = dict[Hashable, float]
"""What each node takes in. Negative sends."""

_Trip = tuple[int, Hashable, Hashable, float]
"""The line, origin, destination and amount of a trip."""

_ORIGIN_WORDS = [("origin", "destination"), ("origin", "dest"), ("from", "to"), ("o", "d")]
_ORIGIN_WORDS += [("source", "target"), ("ozoneid", "dzoneid")]
_AMOUNT_WORDS = (*DEMAND_WORDS, "trips", "flow", "volume", "value")


@dataclass(frozen=True)
class Trips:
    """One demand for each origin, which sends what its destinations take."""

    by_origin: dict[Hashable, Demand]


class _DemandTable(NodeTable):
    def holds_data(self, title: str) -> bool:
        return super().holds_data(title) or bool(roles.for_nodes([title]))

    def is_header(self, cells: Sequence[str]) -> bool:
        return super().is_header(cells) or _trip_columns(cells) is not None

    def heads_matrix(self, cells: Sequence[str], rest: Sequence[Row]) -> bool:
        if self.is_name(cells[0]) or not all(map(self.is_name, filter(None, cells[1:]))):
            return False
        return matrix.labels_rows(cells, rest)


def read_demand(
    source: Source,
    graph: Graph,
    column: str | None = None,
    node_column: str | None = None,
    *,
    trips: bool = False,
    has_fixed: bool = False,
) -> Demand | Trips:
    """One demand, or trips if the file is a trip table. `trips` says that one is expected."""
    signed = signed_format(source)
    if signed == "tntp" or tntp.is_trip_table(source.head):
        return _gather(source, _tntp_trips(source, NodeFinder(graph)))
    if signed in ("graphml", "gexf", "gml", "json", "dimacs"):
        return _net(source, graph, _from_attributes(source, graph, column), has_fixed)
    kind = _DemandTable(graph, DEMAND_WORDS, node_column)
    table = read_table(source, kind)
    used, titles = table.used_columns(), titles_of(table)
    if table.layout.header and column is None and kind.heads_matrix(titles, table.layout.sample):
        return _gather(source, _matrix_trips(table, kind))
    ends = _trip_columns(titles)
    if (
        ends is None
        and len(used) >= 3
        and (trips or not (table.layout.header or column or node_column))
    ):
        ends = used[0], used[1]
        if is_head_first(titles[used[0]], titles[used[1]]):
            ends = used[1], used[0]
    if ends is not None:
        return _gather(source, _table_trips(table, kind, ends, column))
    return _net(source, graph, _from_columns(table, kind, column), has_fixed)


def _from_attributes(source: Source, graph: Graph, wanted: str | None) -> dict[str, Demand]:
    """The demands, the supplies or both, each under its name, from the nodes of a graph file."""
    other, names = other_graph(source), [wanted or "demand"]
    if wanted is None:
        roles.warn_of_unused_amounts(roles.node_amounts(other), source.warn)
        names = list(roles.for_nodes(roles.node_amounts(other)).values()) or names
    return {name: attribute_by_node(source, other, graph, name) for name in names}


def _from_columns(table: Table, kind: NodeTable, wanted: str | None) -> dict[str, Demand]:
    """The demands, the supplies or both, each under its name, from a table of nodes."""
    titles = titles_of(table)
    numeric = [x for c, x in enumerate(titles) if any(map(is_number, table.layout.column(c)))]
    found = roles.for_nodes(numeric) if wanted is None else {}
    if len(found) == 2:
        columns = [titles.index(name) for name in found.values()]
        at = kind.node_column(table, columns)
        # A table with both leaves one of the two cells empty at most nodes.
        amounts = [_exact_amounts(table, c, role) for role, c in zip(found, columns, strict=True)]
    else:
        at, column = kind.columns(table, wanted, "demand")
        columns, amounts = [column], [_amounts(table, column, "demand")]
    if wanted is None:
        others = [name for name in numeric if name not in (titles[at], titles[columns[0]])]
        role = "supply" if roles.suggested(titles[columns[0]]) == "supply" else "demand"
        roles.warn_of_unused_amounts([role, *others], table.source.warn)
    nodes = kind.nodes(table, at)
    return {
        titles[column]: by_node(table, nodes, values, "demand", once=True)
        for column, values in zip(columns, amounts, strict=True)
    }


def _net(source: Source, graph: Graph, columns: dict[str, Demand], has_fixed: bool) -> Demand:
    """What each node takes in, for the nodes that some column gives a number."""
    try:
        amounts = {name: numbers(graph, values, "demand")[0] for name, values in columns.items()}
        net = roles.net_demand(amounts, source.warn, has_fixed=has_fixed).tolist()
    except InputError as error:
        error.args = source.error(message_of(error)).args
        raise
    return {node: net[graph.index(node)] for values in columns.values() for node in values}


def _amounts(table: Table, column: int, what: str) -> list[float | None]:
    amounts = _exact_amounts(table, column, what)
    if None in amounts:
        message = f"an empty {what} counts as 0 ({amounts.count(None)} in all)"
        table.source.warn(message, table.cells.lines[amounts.index(None)])
    return amounts


def _exact_amounts(table: Table, column: int, what: str) -> list[float | None]:
    """A column of numbers in which no whole number was rounded."""
    amounts = numbers_or_blanks(table, column, what)
    large = {row: abs(x) for row, x in enumerate(amounts) if x and abs(x) >= EXACT_INTEGERS}
    texts = table.texts(column) if large else []
    for row, size in large.items():
        whole = re.fullmatch(r"[-+−]?0*(\d+|\d{1,3}(?:\W\d{3})+)", texts[row])
        if whole and int(re.sub(r"\D", "", whole[1])) != size:
            raise table.error(str(not_exact(f"the {what}", texts[row])), row)
    return amounts


def _matrix_trips(table: Table, kind: NodeTable) -> Iterable[_Trip]:
    """Each row is an origin, and each column a destination."""
    found, lines = matrix.entries(table), list(table.cells.lines)
    try:
        nodes = list(map(kind.finder.find, found.names))
    except InputError as error:
        raise table.source.error(message_of(error)) from None
    trips = zip(found.tails.tolist(), found.heads.tolist(), found.values.tolist(), strict=True)
    return ((lines[row], nodes[row], nodes[column], amount) for row, column, amount in trips)


def _trip_columns(titles: Sequence[str]) -> tuple[int, int] | None:
    words = list(map(simplified, titles))
    pairs = (pair for pair in _ORIGIN_WORDS if pair[0] in words and pair[1] in words)
    origin, destination = next(pairs, (None, None))
    if origin is None or destination is None or (origin == "o" and len(words) < 3):
        return None
    return words.index(origin), words.index(destination)


def _table_trips(
    table: Table, kind: NodeTable, ends: tuple[int, int], wanted: str | None
) -> Iterable[_Trip]:
    titles = titles_of(table)
    others = [column for column in table.used_columns() if column not in ends]
    fitting = [column for column in others if simplified(titles[column]) in _AMOUNT_WORDS] or others
    if wanted is not None:
        fitting = [column_of(table, wanted)]
    if len(fitting) != 1:
        advice = "choose one with " + option("column") if fitting else "there is none"
        raise table.source.error("a table of trips needs one column of amounts: " + advice)
    amounts = [amount or 0.0 for amount in _amounts(table, fitting[0], "amount")]
    lines = table.cells.lines
    return zip(lines, kind.nodes(table, ends[0]), kind.nodes(table, ends[1]), amounts, strict=True)


def _tntp_trips(source: Source, finder: NodeFinder) -> Iterable[_Trip]:
    find = functools.cache(finder.find)
    for line, origin, destination, amount in tntp.trips(source):
        try:
            # A zone that is not in the network is harmless while no trip goes there.
            if amount or (destination is None and finder.get(origin) is not None):
                yield line, find(origin), find(destination or origin), amount
        except InputError as error:
            raise source.error(message_of(error), line) from None


def _gather(source: Source, trips: Iterable[_Trip]) -> Trips:
    """Add up the trips. Those that stay at their origin use no edge."""
    by_origin: dict[Hashable, Demand] = {}
    for line, origin, destination, amount in trips:
        if not 0 <= amount < math.inf:
            raise source.error(f"the amount of a trip must be zero or more, not {amount:g}", line)
        demand = by_origin.setdefault(origin, {})
        if amount and destination != origin:
            demand[destination] = demand.get(destination, 0.0) + amount
    if not by_origin:
        raise source.error("there are no trips")
    for origin, demand in by_origin.items():
        demand[origin] = 0.0 - float(np.sum(list(demand.values())))
    return Trips(by_origin)
