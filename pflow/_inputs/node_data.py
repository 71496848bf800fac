"""Demands and labels as users give them: a mapping, a Series, an array or an attribute's name."""

from collections.abc import Hashable, Mapping
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from pflow._numeric.arrays import (
    Bools,
    Floats,
    as_float,
    as_floats,
    column,
    is_a,
    is_blank,
    missing,
    ordered_column,
)
from pflow._numeric.labels import row_labels
from pflow.errors import InputError, Message, message_of, option
from pflow.graph import Graph

NodeData: TypeAlias = str | Mapping[Any, Any] | ArrayLike

_NODE_COLUMNS = ("node", "node_id", "id", "name", "vertex")


def entries(graph: Graph, data: NodeData, what: str) -> tuple[NDArray[np.intp], NDArray[Any]]:
    """The positions of the nodes that `data` gives something other than None, and what it gives."""
    if is_a(data, "pandas", "DataFrame"):
        frame: Any = data
        # `DataFrame(positions)` has a column for each node.
        across = len(frame.columns) > len(frame) and _are_nodes(graph, frame.columns)
        frame = frame.T if across else frame
        values = column(frame.iloc[:, 0] if len(frame.columns) == 1 else frame)
        nodes = _find(graph, _index(frame), what)
    elif hasattr(data, "index") and is_a(data, "pandas", "Series"):
        nodes, values = _find(graph, data.index, what), column(data)
    elif hasattr(data, "items"):
        pairs = list(data.items())
        nodes = _find(graph, [node for node, _ in pairs], what)
        values = column([value for _, value in pairs])
    else:
        nodes, values = np.arange(len(graph.nodes)), _in_node_order(graph, data, what)
    present = ~missing(values)
    return nodes[present], values[present]


def _find(graph: Graph, names: Any, what: str) -> NDArray[np.intp]:
    """The positions of the nodes in a list or a pandas index, which may hold none twice."""
    indexed = not isinstance(names, list)
    try:
        nodes = np.fromiter(map(graph.index, names.tolist() if indexed else names), np.intp)
    except InputError as error:
        advice = ". pandas objects are read by their index; .to_numpy() is read in node order"
        raise InputError(message_of(error) + f", but has a {what}" + advice * indexed) from None
    if len(nodes) and (counts := np.bincount(nodes)).max() > 1:
        raise InputError(f"node {graph.nodes[int(counts.argmax())]!r} has two {what}s")
    return nodes


def _index(frame: Any) -> Any:
    """The index of a DataFrame by node, unless it only counts rows while a column has the nodes."""
    if isinstance(row_labels(frame), range) and frame.index.name is None:
        for name in (name for name in frame.columns if str(name).lower() in _NODE_COLUMNS):
            raise InputError(f"a DataFrame is read by its index: pass .set_index({name!r}) of it")
    return frame.index


def _are_nodes(graph: Graph, index: Any) -> bool:
    try:
        return len(_find(graph, index, "")) > 0
    except InputError:
        return False


def _in_node_order(graph: Graph, data: Any, what: str) -> NDArray[Any]:
    if isinstance(data, str):
        if data not in graph.node_attributes:
            advice = _ends() + ", " if what == "demand" else ""
            raise InputError(
                f"no node has the attribute {data!r}: give " + advice + "a mapping from nodes to "
                f"{what}s, or the name of an attribute that holds them"
            )
        return graph.node_attributes[data]
    values = ordered_column(data)
    if values is None:
        raise InputError(
            f"{what}s must be a mapping, an array in node order or the name of a node attribute, "
            f"not {type(data).__name__}"
        )
    if len(values) != len(graph.nodes):
        raise InputError(f"there are {len(values)} {what}s for {len(graph.nodes)} nodes")
    return values


def numbers(
    graph: Graph, data: NodeData, what: str, *, blank: bool = False
) -> tuple[Floats, Bools]:
    """Finite numbers in node order, 0 where there is none, and which nodes have one.

    With `blank`, a NaN anywhere but in a plain mapping stands for no number.
    """
    nodes, raw = entries(graph, data, what)

    def describe(i: int) -> str:
        return f"the {what} of node {graph.nodes[nodes[i]]!r}"

    values = as_floats(raw, describe)
    if blank and not _is_mapping(data):
        nodes, values = nodes[~np.isnan(values)], values[~np.isnan(values)]
    for i in np.flatnonzero(~np.isfinite(values))[:1]:
        raise InputError(f"{describe(i)} is {values[i]}: it must be finite")
    result, given = np.zeros(len(graph.nodes)), np.zeros(len(graph.nodes), dtype=bool)
    result[nodes], given[nodes] = values, True
    return result, given


def _is_mapping(data: Any) -> bool:
    return hasattr(data, "items") and not is_a(data, "pandas", "Series", "DataFrame")


def vectors(graph: Graph, data: NodeData, what: str) -> tuple[Floats, Bools]:
    """A finite number or vector for each node, 0 where there is none, and which nodes have one.

    Numbers give an array in node order, and vectors one of nodes × columns. None stands for no
    value, as does a vector that is NaN throughout, and a NaN anywhere but in a plain mapping.
    """
    nodes, raw = _rows(graph, data, what)
    if raw.ndim == 1:
        return numbers(graph, data, what, blank=True)
    width = raw.shape[1]
    if not width:
        raise InputError(f"the {what}s are empty vectors")

    def describe(i: int) -> str:
        return f"entry {i % width} of the {what} of node {graph.nodes[nodes[i // width]]!r}"

    values = as_floats(raw.ravel(), describe).reshape(raw.shape)
    blank = np.asarray(np.isnan(values).all(axis=1))
    for i in np.flatnonzero(~np.isfinite(values) & ~blank[:, None])[:1]:
        raise InputError(f"{describe(i)} is {values.flat[i]}: a {what} is finite or wholly missing")
    result, given = np.zeros((len(graph.nodes), width)), np.zeros(len(graph.nodes), dtype=bool)
    result[nodes[~blank]], given[nodes[~blank]] = values[~blank], True
    return result, given


def _rows(graph: Graph, data: Any, what: str) -> tuple[NDArray[np.intp], NDArray[Any]]:
    """`entries`, with a row for each node if they are vectors."""
    if is_a(data, "pandas", "DataFrame"):
        return _find(graph, _index(data), what), data.to_numpy(na_value=np.nan)
    if isinstance(data, np.ndarray) and data.ndim == 2 and data.dtype.kind in "biuf":
        if len(data) != len(graph.nodes):
            raise InputError(f"there are {len(data)} rows of {what}s for {len(graph.nodes)} nodes")
        return np.arange(len(data)), np.asarray(np.ma.filled(data.astype(np.float64), np.nan))
    nodes, raw = entries(graph, data, what)
    if raw.dtype != object or not any(map(_is_vector, raw)):
        return nodes, raw
    present = np.array([_is_vector(value) or not is_blank(value) for value in raw])
    nodes, raw = nodes[present], raw[present]
    sizes = [f"a vector of {len(value)}" if _is_vector(value) else repr(value) for value in raw]
    usual = next(i for i, value in enumerate(raw) if _is_vector(value))
    for odd in (i for i, size in enumerate(sizes) if size != sizes[usual]):
        raise InputError(
            f"the {what} of node {graph.nodes[nodes[odd]]!r} is {sizes[odd]}, "
            f"but that of node {graph.nodes[nodes[usual]]!r} is {sizes[usual]}"
        )
    flat = column([entry for value in raw for entry in value])
    return nodes, flat.reshape(len(raw), len(raw[usual]))


def _is_vector(value: Any) -> bool:
    return isinstance(value, list | tuple) or getattr(value, "ndim", 0) > 0


def demands_in_frame(graph: Graph, frame: Any) -> list[tuple[Hashable, NodeData]]:
    """The named demands of a DataFrame with the nodes on one axis: the columns, if both fit."""
    in_columns, in_rows = _are_nodes(graph, frame.columns), _are_nodes(graph, frame.index)
    if in_columns and in_rows and len(frame.columns) < len(graph.nodes):
        if len(frame) < len(graph.nodes):
            raise InputError(
                "both the rows and the columns of the DataFrame of demands may be nodes: "
                "give a list of Series"
            )
        in_columns = False
    return list(frame.items() if in_rows and not in_columns else frame.iterrows())


def _ends() -> Message:
    return option("source") + " and " + option("target")


def demand_vector(
    graph: Graph, demand: NodeData, source: Hashable, target: Hashable, value: float = 1.0
) -> Floats:
    """The demand in node order, from either way of giving it."""
    if source is None and target is None:
        if value != 1:
            raise InputError(option("value") + " goes with " + _ends() + ", not with a demand")
        return numbers(graph, demand, "demand")[0]
    if source is None or target is None:
        raise InputError("give both " + _ends() + ", or neither")
    if not (demand is None or (isinstance(demand, str) and demand == "demand")):
        raise InputError("give either a demand or " + _ends() + ", not both")
    amount = as_float(value, str, "value")
    if not np.isfinite(amount):
        raise InputError(f"value is {amount}: it must be finite")
    result = np.zeros(len(graph.nodes))
    result[graph.index(source)] -= amount
    result[graph.index(target)] += amount
    return result
