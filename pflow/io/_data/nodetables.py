"""Tables with a row for each node: values, labels and demands."""

import unicodedata
from collections.abc import Collection, Hashable, Sequence
from typing import Any

import numpy as np

from pflow._inputs.roles.nodes import (
    NODE_WORDS,
    describes_nodes,
    is_plainly_nodes,
    usual_node_column,
)
from pflow._inputs.roles.titles import simplified
from pflow.errors import InputError, message_of, option
from pflow.graph import Graph
from pflow.io._data.datatable import without_text
from pflow.io._detect import signed_format
from pflow.io._graphfile import read_graph_file
from pflow.io._names import NodeFinder, typed
from pflow.io._tables.layout import Kind, heads_numbers
from pflow.io._tables.rows import Row
from pflow.io._tables.tables import Table, find_column, read_table
from pflow.io._text.numerals import ERROR_VALUE, is_number
from pflow.io._text.source import Source, excerpt

VALUE_WORDS = ("value", "values")
LABEL_WORDS = ("label", "labels", "class", "category", "group", "community", "cluster")
POTENTIAL_WORDS = ("potential", "potentials", "head", "voltage", "pressure", "angle", "fixed")
DEMAND_WORDS = ("demand", "demands", "supply", "amount")

_GRAPH_FILES = ("graphml", "gexf", "gml", "json")
_NOT_AVAILABLE = ("na", "n/a", "#n/a", "nan", "null", "none")


class NodeTable(Kind):
    """A table that names nodes of a graph.

    Args:
        words: The usual names of its column of data.
        node_column: The name or the number of the column of nodes, if the user gives it.
    """

    least_columns = 2
    short_rows = True

    def __init__(
        self, graph: Graph, words: Collection[str], node_column: str | None = None
    ) -> None:
        self.finder, self.words, self._node_column = NodeFinder(graph), words, node_column

    def holds_data(self, title: str) -> bool:
        """Whether this is a usual name for the column of data."""
        return simplified(title) in self.words

    def is_header(self, cells: Sequence[str]) -> bool:
        found = set(map(simplified, cells))
        has_data = found & {*VALUE_WORDS, *LABEL_WORDS} or any(map(self.holds_data, cells))
        return bool(found & set(NODE_WORDS) and has_data)

    def is_name(self, cell: str) -> bool:
        return self.finder.get(cell) is not None

    def guess_header(self, source: Source, first: Row, rest: Sequence[Row]) -> bool:
        line, cells = first
        cells = [cell for cell in cells if cell]
        if not cells or self.is_name(cells[0]) or any(map(is_number, cells)):
            return False
        if heads_numbers(first, rest) or {*map(simplified, cells)} & {*NODE_WORDS, *self.words}:
            return True
        if len(cells) < 2 or any(cells[1] in others for _, others in rest):
            return False
        raise source.error(
            f"node {excerpt(cells[0])} is not in the graph; if this line is a header, give "
            + source.option("header", True),
            line,
        )

    def columns(self, table: Table, wanted: str | None, what: str) -> tuple[int, int]:
        """The column of the nodes, and that of their `what`."""
        chosen = [] if wanted is None else [column_of(table, wanted)]
        node, fitting = self.candidates(table, chosen)
        if len(fitting) != 1:
            listed = ", ".join(repr(titles_of(table)[column]) for column in fitting[:20])
            raise table.source.error(
                f"any of {listed} may hold the {what}s: choose one with " + option("column")
            )
        return node, fitting[0]

    def candidates(self, table: Table, chosen: list[int]) -> tuple[int, list[int]]:
        """The column of the nodes, and the `chosen` ones, or else all that may hold the data."""
        node, titles = self.node_column(table, chosen), titles_of(table)
        others = [column for column in table.used_columns() if column != node]
        return node, chosen or [c for c in others if self.holds_data(titles[c])] or others

    def node_column(self, table: Table, chosen: list[int]) -> int:
        """The column of the nodes, which is not one of those `chosen` for the data."""
        used, titles = table.used_columns(), titles_of(table)
        if self._node_column is not None:
            return column_of(table, self._node_column)
        free = [column for column in used if column not in chosen]
        if (usual := usual_node_column([titles[column] for column in free])) is not None:
            if used[0]:
                self._warn_if_index_differs(table, used[0] - 1, titles.index(usual))
            return titles.index(usual)
        if len(used) == 1 and table.layout.width > 1:
            return max(used[0] - 1, 0)
        first = next((column for column in free if not self.holds_data(titles[column])), None)
        if used[0] and self._is_indexed_by_nodes(table, used[0] - 1, first):
            return used[0] - 1
        return used[0] if first is None else first

    def _is_indexed_by_nodes(self, table: Table, at: int, rival: int | None) -> bool:
        """Whether the nameless index of pandas or R holds the nodes, and not the column `rival`."""
        index = table.layout.column(at)
        if not index or not all(map(self.is_name, index)):
            return False
        if rival is None:
            return True
        cells, title = table.layout.column(rival), titles_of(table)[rival]
        if 2 * sum(map(self.is_name, cells)) < len(index):
            return True
        is_data = describes_nodes(title, repeats=len(set(cells)) < len(index))
        if is_data and cells != index and all(map(is_number, cells)):
            return True
        self._warn_if_index_differs(table, at, rival)
        return False

    def _warn_if_index_differs(self, table: Table, at: int, taken: int) -> None:
        """Warn if the nameless column `at` could hold the nodes too, and has other ones."""
        index, title = table.layout.column(at), titles_of(table)[taken]
        if is_plainly_nodes(title) or not index or not all(map(self.is_name, index)):
            return
        cells = table.layout.column(taken)
        if list(map(self.finder.get, index)) != list(map(self.finder.get, cells)):
            table.source.warn(
                f"the nodes are taken from the column {title!r}, but the nameless column before it "
                "could hold them too: choose with "
                + option("node_column", title)
                + " or "
                + option("node_column", at + 1)
            )

    def nodes(self, table: Table, column: int) -> list[Hashable]:
        """The node that each row names."""
        coded, nodes = table.names(column), []
        for text in coded.texts:
            try:
                nodes.append(self.finder.find(text))
            except InputError as error:
                message = message_of(error) if text else "the node's name is empty"
                raise table.error(message, coded.row_of(text)) from None
        return [nodes[code] for code in coded.codes[0].tolist()]


def titles_of(table: Table) -> list[str]:
    """The names of the columns, or their numbers if there is no header."""
    return table.layout.header or [str(number + 1) for number in range(table.layout.width)]


def column_of(table: Table, wanted: str) -> int:
    """The position of the column that a flag names."""
    try:
        return find_column(titles_of(table), wanted)
    except InputError as error:
        raise table.source.error(message_of(error)) from None


def read_values(source: Source, graph: Graph, column: str | None = None) -> dict[Hashable, float]:
    """The number of each node that has one. An empty cell means that it has none."""
    return _read_numbers(source, graph, column, "value", NodeTable(graph, VALUE_WORDS))


def _read_numbers(
    source: Source, graph: Graph, column: str | None, noun: str, kind: NodeTable
) -> dict[Hashable, float]:
    if signed_format(source) in _GRAPH_FILES:
        return from_attribute(source, graph, column or noun)
    table = read_table(source, kind)
    node_column, data_column = kind.columns(table, column, noun)
    values = numbers_or_blanks(table, data_column, noun)
    return by_node(table, kind.nodes(table, node_column), values, noun)


def read_value_columns(
    source: Source, graph: Graph, column: str | None = None, node_column: str | None = None
) -> tuple[list[str], dict[Hashable, Any]]:
    """The names of the columns of values, and each node's number, or list of numbers if several.

    They are the columns that `column` lists with commas, else the one called value, else all that
    have numbers. An empty cell beside filled ones is NaN.
    """
    if signed_format(source) in _GRAPH_FILES:
        return [column or "value"], read_values(source, graph, column)
    kind = NodeTable(graph, VALUE_WORDS, node_column)
    table = read_table(source, kind)
    titles = titles_of(table)
    is_one = column is not None and column.strip().casefold() in map(str.casefold, titles)
    wanted = [] if column is None else [column] if is_one else column.split(",")
    at, columns = kind.candidates(table, [column_of(table, name) for name in wanted])
    if len(columns) > 1 and not wanted:
        columns = without_text(table, columns, titles, "column") or columns
    names = [titles[c] if table.layout.header else f"value{i}" for i, c in enumerate(columns, 1)]
    table.check_distinct(names)
    nodes = kind.nodes(table, at)
    values = [numbers_or_blanks(table, column, "value") for column in columns]
    if len(values) == 1:
        return names, by_node(table, nodes, values[0], "value")
    rows = [None if set(row) == {None} else row for row in zip(*values, strict=True)]
    found = by_node(table, nodes, rows, "value")
    return names, {node: [np.nan if x is None else x for x in row] for node, row in found.items()}


def read_potentials(
    source: Source, graph: Graph, column: str | None = None, node_column: str | None = None
) -> dict[Hashable, float]:
    """The potential of each fixed node. An empty cell leaves a node free."""
    kind = NodeTable(graph, POTENTIAL_WORDS + VALUE_WORDS, node_column)
    return _read_numbers(source, graph, column, "potential", kind)


def read_labels(
    source: Source, graph: Graph, column: str | None = None, node_column: str | None = None
) -> dict[Hashable, Hashable]:
    """The class of each node that has one. Classes are integers if all are plainly written so."""
    if signed_format(source) in _GRAPH_FILES:
        return from_attribute(source, graph, column or "label")
    kind = NodeTable(graph, LABEL_WORDS, node_column)
    table = read_table(source, kind)
    at, data_column = kind.columns(table, column, "label")
    texts = table.texts(data_column)
    distinct = [text for text in dict.fromkeys(texts) if text]
    for text in list(filter(ERROR_VALUE.fullmatch, distinct)):
        source.warn(f"{text} is taken as no label", table.cells.lines[texts.index(text)])
        distinct.remove(text)
    classes = dict(zip(distinct, typed(distinct), strict=True))
    _warn_of_near_classes(source, distinct)
    return by_node(table, kind.nodes(table, at), list(map(classes.get, texts)), "label")


def numbers_or_blanks(table: Table, column: int, what: str) -> list[float | None]:
    """A column of finite numbers, with None for an empty cell, or for a mark such as R's NA."""
    values, marked = table.values([column])[0].tolist(), []
    for row, value in enumerate(values):
        if value is not None and str(value).lower() in _NOT_AVAILABLE and what == "value":
            marked.append((row, value))
            values[row] = None
        elif isinstance(value, str):
            raise table.not_a_number(f"the {what}", value, row)
        elif value is not None and not np.isfinite(value):
            raise table.error(f"the {what} is {value}, which is not a finite number", row)
    if marked:
        message = f"{marked[0][1]} is taken as no {what} ({len(marked)} such in all)"
        table.source.warn(message, table.cells.lines[marked[0][0]])
    return values


def by_node(
    table: Table, nodes: Sequence[Hashable], data: Sequence[Any], what: str, *, once: bool = False
) -> dict[Hashable, Any]:
    """The data that is not None. A node may repeat with equal data, unless `once` is set."""
    rows: dict[Hashable, int] = {}
    for row, (node, value) in enumerate(zip(nodes, data, strict=True)):
        first = row if value is None else rows.setdefault(node, row)
        if first != row and (once or data[first] != value):
            raise table.error(
                f"node {node!r} has the {what} {value!r} here, and {data[first]!r} on "
                f"{table.source.unit} {table.cells.lines[first]}",
                row,
            )
    if not rows:
        table.source.warn(f"the table gives no node a {what}")
    return {node: data[row] for node, row in rows.items()}


def from_attribute(source: Source, graph: Graph, name: str) -> dict[Hashable, Any]:
    """A node attribute of a graph file, such as an earlier answer, for the nodes of `graph`."""
    return attribute_by_node(source, other_graph(source), graph, name)


def other_graph(source: Source) -> Graph:
    return read_graph_file(source, directed=None, duplicates="keep").graph


def attribute_by_node(source: Source, other: Graph, graph: Graph, name: str) -> dict[Hashable, Any]:
    """A node attribute of `other`, which was read from `source`, for the nodes of `graph`."""
    finder = NodeFinder(graph)
    try:
        if not other.node_attributes:
            raise InputError("the nodes have no attributes")
        titles = list(other.node_attributes)
        values = other.node_attributes[titles[find_column(titles, name)]].tolist()
        pairs = zip(other.nodes, values, strict=True)
        return {finder.find(str(node)): x for node, x in pairs if x is not None and x == x}
    except InputError as error:
        raise source.error(message_of(error)) from None


def _warn_of_near_classes(source: Source, classes: Sequence[str]) -> None:
    seen: dict[str, str] = {}
    for name in classes:
        other = seen.setdefault(unicodedata.normalize("NFKC", name).casefold().rstrip("."), name)
        if other != name:
            source.warn(f"{other!r} and {name!r} look alike, but are two classes")
            return
