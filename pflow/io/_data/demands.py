"""Demands: a table of nodes, a TNTP trip table, or a table of origins and destinations."""

import functools
import math
from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from pflow.errors import InputError, message_of, option
from pflow.graph import Graph
from pflow.io._data.nodetables import (
    DEMAND_WORDS,
    NodeTable,
    by_node,
    from_attribute,
    numbers_or_blanks,
    titles_of,
)
from pflow.io._detect import signed_format
from pflow.io._formats import tntp
from pflow.io._names import NodeFinder
from pflow.io._tables import matrix
from pflow.io._tables.rows import Row
from pflow.io._tables.tables import Table, find_column, read_table
from pflow.io._tables.titles import simplified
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
    def is_header(self, cells: Sequence[str]) -> bool:
        return super().is_header(cells) or _trip_columns(cells) is not None

    def heads_matrix(self, cells: Sequence[str], rest: Sequence[Row]) -> bool:
        if self.is_name(cells[0]) or not all(map(self.is_name, filter(None, cells[1:]))):
            return False
        return matrix.labels_rows(cells, rest)


def read_demand(
    source: Source, graph: Graph, column: str | None = None, *, trips: bool = False
) -> Demand | Trips:
    """One demand, or trips if the file is a trip table. `trips` says that one is expected."""
    signed = signed_format(source)
    if signed == "tntp" or tntp.is_trip_table(source.head):
        return _gather(source, _tntp_trips(source, NodeFinder(graph)))
    if signed in ("graphml", "gexf", "gml", "json", "dimacs"):
        return from_attribute(source, graph, column or "demand")
    kind = _DemandTable(graph, DEMAND_WORDS)
    table = read_table(source, kind)
    used, titles = table.used_columns(), titles_of(table)
    if table.layout.header and column is None and kind.heads_matrix(titles, table.layout.sample):
        return _gather(source, _matrix_trips(table, kind))
    ends = _trip_columns(titles)
    if ends is None and len(used) >= 3 and (trips or not (table.layout.header or column)):
        ends = used[0], used[1]
    if ends is not None:
        return _gather(source, _table_trips(table, kind, ends, column))
    node_column, data_column = kind.columns(table, column, "demand")
    amounts = _amounts(table, data_column, "demand")
    demand = by_node(table, kind.nodes(table, node_column), amounts, "demand", once=True)
    if simplified(titles[data_column]) != "supply":
        return demand
    source.warn("the column is called supply, so a positive number sends")
    return {node: 0.0 - amount for node, amount in demand.items()}


def _amounts(table: Table, column: int, what: str) -> list[float | None]:
    amounts = numbers_or_blanks(table, column, what)
    if None in amounts:
        message = f"an empty {what} counts as 0 ({amounts.count(None)} in all)"
        table.source.warn(message, table.cells.lines[amounts.index(None)])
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
        fitting = [find_column(titles, wanted)]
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
