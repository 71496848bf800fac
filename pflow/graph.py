"""The multigraph that every job works on."""

from __future__ import annotations

import copy
import itertools
from collections import Counter, defaultdict
from collections.abc import Hashable, Iterable, Iterator, Mapping, Sequence
from functools import cached_property
from types import MappingProxyType
from typing import Any

import networkx as nx
import numpy as np
import scipy.sparse as sp
from numpy.typing import ArrayLike, NDArray

from pflow._numeric.arrays import Ints, column, is_a, ordered_column, read_only
from pflow._numeric.labels import are_edges, by_ends, by_row, order_of_rows, row_labels
from pflow._numeric.pairs import kernels, vectorised
from pflow._runtime.jit import Kernels
from pflow.errors import InputError

MAX_NODES = 2**31 - 2
"""Nodes are numbered with 32-bit integers, and the solvers add one."""
_KERNELS = Kernels(kernels, vectorised=vectorised, work=0.01, calls=1)


class Graph:
    """Nodes, edges and their attributes, held as read-only arrays.

    Edge e joins `nodes[tails[e]]` and `nodes[heads[e]]`. Unless the graph is directed, the
    order of the two ends only fixes the sign of a flow. Loops and parallel edges stay.

    Args:
        nodes: The names of the nodes, in node order.
        tails: The position in `nodes` of each edge's first end.
        heads: The position of its second end.
        attributes: One array for each edge attribute. None marks an edge that lacks it.
        node_attributes: The same for nodes.
        keys: What tells parallel edges apart, as in a networkx `MultiGraph`.
        directed: Whether each edge is an arc, which carries flow only from its tail to its head.
        rows: The labels of the rows of the table that the edges come from, by which a pandas
            Series finds them.
        graph_attributes: Facts about the whole graph, such as a TNTP file's `toll_factor`.

    All but `keys` and `rows` are attributes of the graph. The graph holds its own copies of the
    arrays, and those of a copied or unpickled graph are read-only too.

    Raises:
        InputError: A node is listed twice, an end is no node, or an array has the wrong length.

    Example:
        >>> Graph("abc", [0, 1], [1, 2], {"capacity": [2.0, 4.0]})
        Graph(3 nodes, 2 edges, attributes: capacity)
    """

    # Older pickles lack these attributes, and get these defaults.
    directed: bool = False
    graph_attributes: Mapping[str, Any] = MappingProxyType({})
    _rows: Sequence[Hashable] | None = None

    def __init__(
        self,
        nodes: Iterable[Hashable],
        tails: ArrayLike,
        heads: ArrayLike,
        attributes: Mapping[str, Any] | None = None,
        node_attributes: Mapping[str, Any] | None = None,
        *,
        keys: Sequence[Hashable] | None = None,
        directed: bool = False,
        rows: Sequence[Hashable] | None = None,
        graph_attributes: Mapping[str, Any] | None = None,
    ) -> None:
        self._keys, self._rows, self.directed = copy.copy(keys), copy.copy(rows), bool(directed)
        self.graph_attributes = dict(graph_attributes or {})
        self.nodes: Sequence[Hashable] = _names(nodes)
        self.tails: Ints = _positions(tails, "tails", len(self.nodes))
        self.heads: Ints = _positions(heads, "heads", len(self.nodes))
        if len(self.tails) != len(self.heads):
            raise InputError(f"there are {len(self.tails)} tails but {len(self.heads)} heads")
        self.attributes = _columns(attributes or {}, len(self.tails), "edge")
        self.node_attributes = _columns(node_attributes or {}, len(self.nodes), "node")

    def __setstate__(self, state: dict[str, Any]) -> None:
        """NumPy makes copied and unpickled arrays writable, so they are frozen again."""
        vars(self).update(state)
        self.tails, self.heads = _frozen(self.tails), _frozen(self.heads)
        self.attributes = {name: _frozen(array) for name, array in self.attributes.items()}
        self.node_attributes = {
            name: _frozen(array) for name, array in self.node_attributes.items()
        }

    def __setattr__(self, name: str, value: Any) -> None:
        """New names for the nodes make their cached positions out of date."""
        if name == "nodes":
            vars(self).pop("_positions", None)
        super().__setattr__(name, value)

    @classmethod
    def from_edges(
        cls,
        tails: ArrayLike,
        heads: ArrayLike,
        *,
        nodes: Iterable[Hashable] | int | None = None,
        directed: bool | ArrayLike = False,
        **attributes: ArrayLike,
    ) -> Graph:
        """Build a graph from the two ends of each edge, and one array per edge attribute.

        Args:
            tails: The first end of each edge. Integers are positions in `nodes`, and anything
                else is a name.
            heads: The second end of each edge.
            nodes: A list of names, or a count. By default, 0 to the greatest integer end, or
                the names in order of appearance.
            directed: Whether the edges are arcs. An array is an attribute of that name.
            **attributes: Arrays in edge order. A pandas Series is read by its labels.

        Returns:
            The graph, with the edges in the order given.

        Raises:
            InputError: An end is no node, or an attribute does not fit the edges.

        Example:
            >>> Graph.from_edges(["a", "b"], ["b", "c"], length=[2.0, 4.0], directed=True)
            Graph(3 nodes, 2 arcs, attributes: length)
        """
        if not isinstance(directed, bool | np.bool_):
            attributes["directed"], directed = directed, False
        rows = row_labels(tails) if is_a(tails, "pandas", "Series") else None
        if rows is not None and is_a(heads, "pandas", "Series"):
            order = None if rows == row_labels(heads) else by_row(rows, row_labels(heads))
            heads = heads if order is None else column(heads)[order]
        ends = _ends(_column(tails, "tails"), _column(heads, "heads"), nodes)
        graph = cls(*ends, directed=bool(directed), rows=rows)
        columns = {
            name: graph.in_edge_order(values, name) if is_a(values, "pandas", "Series") else values
            for name, values in attributes.items()
        }
        graph.attributes = _columns(columns, len(graph.tails), "edge")
        return graph

    def number_of_nodes(self) -> int:
        return len(self.nodes)

    def number_of_edges(self) -> int:
        """The number of edges, loops and parallel edges included."""
        return len(self.tails)

    @property
    def edges(self) -> list[tuple[Hashable, Hashable]]:
        """The names of the two ends of each edge, in edge order."""
        name = self.nodes.__getitem__
        ends = map(name, self.tails.tolist()), map(name, self.heads.tolist())
        return list(zip(*ends, strict=True))

    def index(self, node: Hashable) -> int:
        """The position of a node in `nodes`."""
        try:
            if isinstance(self.nodes, range):
                number = int(node)  # type: ignore[call-overload]
                if number == node:
                    return self.nodes.index(number)
            else:
                return self._positions[node]
        except (KeyError, TypeError, ValueError, OverflowError):
            pass
        raise InputError(f"node {node!r} is not in the graph")

    @cached_property
    def _positions(self) -> dict[Hashable, int]:
        return dict(zip(self.nodes, range(len(self.nodes)), strict=True))

    def describe_edge(self, edge: int) -> str:
        """An edge as error messages name it."""
        return f"edge ({self.nodes[self.tails[edge]]!r}, {self.nodes[self.heads[edge]]!r})"

    def in_edge_order(self, values: Any, what: str) -> NDArray[Any] | None:
        """An array, a pandas Series or a mapping by edge as a column. None for anything else."""
        if is_a(values, "pandas", "DataFrame") and values.shape[1] == 1:
            values = values.iloc[:, 0]
        if isinstance(values, Mapping):
            labels: Sequence[Any] = list(values)
            given = column(list(values.values()))
            if not are_edges(labels):
                raise InputError(f"the keys of a mapping to {what}s must be edges, (tail, head)")
        elif is_a(values, "pandas", "Series"):
            labels, given = row_labels(values), column(values)
            rows: Any = self._rows
            if rows is None and values.index.name in self.attributes:
                rows = self.attributes[values.index.name].tolist()
            if (order := order_of_rows(rows, labels, len(self.tails), what)) is not None:
                return given[order]
        else:
            return ordered_column(values)
        keys = self.edge_keys() if 3 in map(len, labels) else None
        return by_ends(self.edges, keys, self.directed, labels, given, what)

    def incidence_matrix(self) -> sp.csr_array:
        """The edges × nodes matrix B: −1 at the tail, +1 at the head, and nothing for a loop."""
        m = len(self.tails)
        rows, columns = np.tile(np.arange(m), 2), np.concatenate([self.tails, self.heads])
        signs = np.repeat([-1.0, 1.0], m)
        matrix = sp.csr_array((signs, (rows, columns)), shape=(m, len(self.nodes)))
        matrix.eliminate_zeros()
        return matrix

    def has_parallel_edges(self) -> bool:
        """Whether two edges have the same ends. Opposite arcs do not."""
        low, high = self.tails, self.heads
        if not self.directed:
            low, high = np.minimum(low, high), np.maximum(low, high)
        size, repeats = len(self.nodes), vectorised.repeats
        # The kernel takes time and memory for every node, even one with no edge.
        if size <= len(low):
            repeats = _KERNELS.choose(kernels.repeats, len(low))
        return repeats(read_only(low), read_only(high), size)

    def edge_keys(self) -> Sequence[Hashable] | None:
        """What tells parallel edges apart, as in a networkx `MultiGraph`. None if it is not one."""
        if self._keys is not None or not self.has_parallel_edges():
            return self._keys
        counters: defaultdict[Hashable, Iterator[int]] = defaultdict(itertools.count)
        return [next(counters[edge if self.directed else frozenset(edge)]) for edge in self.edges]

    def to_networkx(self) -> nx.Graph:
        """The same graph in networkx: a `MultiGraph` if it was one or has parallel edges."""
        keys = self.edge_keys()
        simple, multi = (
            (nx.DiGraph, nx.MultiDiGraph) if self.directed else (nx.Graph, nx.MultiGraph)
        )
        result = simple() if keys is None else multi()
        result.graph.update(self.graph_attributes)
        node_rows = _rows(self.node_attributes, len(self.nodes))
        result.add_nodes_from(zip(self.nodes, node_rows, strict=True))
        parts = [*([] if keys is None else [keys]), _rows(self.attributes, len(self.tails))]
        result.add_edges_from(
            (*ends, *rest) for ends, *rest in zip(self.edges, *parts, strict=True)
        )
        return result

    def to_undirected(self) -> Graph:
        """The same graph with each arc as an edge. Opposite arcs become parallel edges."""
        result = copy.copy(self)
        result.directed, result._keys = False, None if self.directed else self._keys
        return result

    def __repr__(self) -> str:
        names = f", attributes: {', '.join(map(str, self.attributes))}" if self.attributes else ""
        kind = "arcs" if self.directed else "edges"
        return f"Graph({len(self.nodes)} nodes, {len(self.tails)} {kind}{names})"


def is_frozen(array: Any) -> bool:
    """Whether this array is read-only, and so is the memory that it is a view of."""
    while isinstance(array, np.ndarray) and not array.flags.writeable:
        if array.base is None:
            return True
        array = array.base
    return False


def _frozen(values: Any) -> NDArray[Any]:
    """Return the values as a frozen array, which is a copy unless they are frozen already."""
    return values if is_frozen(values) else _freeze(_column(values, "an attribute"))


def _freeze(array: NDArray[Any]) -> NDArray[Any]:
    """Freeze a new array. Unlike the array itself, a view of it cannot be made writable again."""
    array.flags.writeable = False
    return array.view()


def _names(nodes: Iterable[Hashable]) -> Sequence[Hashable]:
    if isinstance(nodes, range):
        if nodes[MAX_NODES:]:
            raise InputError(f"nodes up to {nodes[-1]} are too many: the limit is {MAX_NODES}")
        return nodes
    names = nodes.tolist() if isinstance(nodes, np.ndarray) else list(nodes)
    try:
        distinct = len(set(names))
    except TypeError as error:
        raise InputError(f"the names of nodes must be hashable: {error}") from None
    if distinct < len(names):
        raise InputError(f"node {Counter(names).most_common(1)[0][0]!r} is listed twice")
    return names


def _column(values: Any, name: str) -> NDArray[Any]:
    try:
        array = column(values)
    except TypeError:
        raise InputError(f"{name} must be an array, not {values!r}") from None
    # Some containers, such as the Series of pandas 2.2, hand NumPy their own memory for a copy.
    return array if isinstance(values, np.ndarray | list) else array.copy()


def _positions(ends: ArrayLike, name: str, count: int) -> Ints:
    array = np.asarray(ends)
    if array.ndim != 1 or (array.size and array.dtype.kind not in "iu"):
        raise InputError(f"{name} must be a 1-D array of integers, not {array.dtype} {array.shape}")
    if array.size and (array.min() < 0 or array.max() >= count):
        edge = np.flatnonzero((array < 0) | (array >= count))[0]
        raise InputError(f"{name}[{edge}] is {array[edge]}, but the nodes are 0 to {count - 1}")
    return _freeze(array.astype(np.int32))


def _ends(
    tails: NDArray[Any], heads: NDArray[Any], nodes: Iterable[Hashable] | int | None
) -> tuple[Iterable[Hashable], ArrayLike, ArrayLike]:
    if isinstance(nodes, int | np.integer):
        nodes = range(nodes)
    if object in (tails.dtype, heads.dtype):
        return _number_ends(tails, heads, nodes)
    if nodes is None:
        tops = [end.max() for end in (tails, heads) if len(end) and end.dtype.kind in "iu"]
        nodes = range(int(max(tops, default=-1)) + 1)
    return nodes, tails, heads


def _number_ends(
    tails: NDArray[Any], heads: NDArray[Any], nodes: Iterable[Hashable] | None
) -> tuple[Sequence[Hashable], list[int], list[int]]:
    ends = tails.tolist(), heads.tolist()
    try:
        if nodes is None:
            nodes = dict.fromkeys(name for edge in zip(*ends, strict=False) for name in edge)
        names = _names(nodes)
        position = {name: i for i, name in enumerate(names)}
        return names, [position[name] for name in ends[0]], [position[name] for name in ends[1]]
    except TypeError as error:
        raise InputError(f"the names of nodes must be hashable: {error}") from None
    except KeyError as error:
        raise InputError(f"an edge ends at {error.args[0]!r}, which is not a node") from None


def _columns(attributes: Mapping[str, Any], count: int, kind: str) -> dict[str, NDArray[Any]]:
    result = {name: _column(values, f"attribute {name!r}") for name, values in attributes.items()}
    for name, values in result.items():
        if len(values) != count:
            raise InputError(f"attribute {name!r} has {len(values)} values for {count} {kind}s")
    return {name: _freeze(values) for name, values in result.items()}


def _rows(attributes: Mapping[str, NDArray[Any]], count: int) -> list[dict[str, Any]]:
    rows: list[dict[str, Any]] = [{} for _ in range(count)]
    for name, values in attributes.items():
        for row, value in zip(rows, values.tolist(), strict=True):
            if value is not None:
                row[name] = value
    return rows
