"""Demands and labels as users give them: a mapping, a Series, an array or an attribute's name."""

import math
from collections.abc import Hashable, Mapping
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from pflow._inputs import roles
from pflow._inputs.roles.nodes import describes_nodes, is_plainly_nodes, usual_node_column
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
    rounded,
)
from pflow._numeric.labels import row_labels
from pflow.errors import InputError, Message, message_of, option, warn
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
        if (name := roles.find(graph.node_attributes, data)) is None:
            advice = _ends() + ", " if what == "demand" else ""
            raise InputError(
                f"no node has the attribute {data!r}: give " + advice + "a mapping from nodes to "
                f"{what}s, or the name of an attribute that holds them"
            )
        return graph.node_attributes[name]
    _check_not_image(graph, data, what)
    values = ordered_column(data)
    if values is None:
        raise InputError(
            f"{what}s must be a mapping, an array in node order or the name of a node attribute, "
            f"not {type(data).__name__}"
        )
    if len(values) != len(graph.nodes):
        raise InputError(f"there are {len(values)} {what}s for {len(graph.nodes)} nodes")
    return values


def _check_not_image(graph: Graph, data: Any, what: str) -> None:
    shape: tuple[int, ...] = getattr(data, "shape", ())
    count = len(graph.nodes)
    if len(shape) > 2 or (len(shape) == 2 and shape[0] != count and math.prod(shape) == count):
        size = f"({count})" if math.prod(shape) == count else f"({count}, -1)"
        raise InputError(
            f"the {what}s have the shape {shape}, but need one row for each of the {count} nodes: "
            f"for an image, pass its .reshape{size}"
        )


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
    if what in ("demand", "supply") and (changed := rounded(raw, values)):
        raise not_exact(describe(changed[0]), raw[changed[0]])
    if blank and not _is_mapping(data):
        nodes, values = nodes[~np.isnan(values)], values[~np.isnan(values)]
    for i in np.flatnonzero(~np.isfinite(values))[:1]:
        raise InputError(f"{describe(i)} is {values[i]}: it must be finite")
    result, given = np.zeros(len(graph.nodes)), np.zeros(len(graph.nodes), dtype=bool)
    result[nodes], given[nodes] = values, True
    return result, given


def not_exact(place: str, amount: Any) -> InputError:
    """The error for a demand that would be rounded, and so could not be met exactly."""
    return InputError(
        f"{place} is {amount}, which a double cannot hold exactly: use a larger unit, or write it "
        "as a floating-point number to accept the rounding"
    )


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
        # Without a dtype, pandas 2 tries to put NaN in an array of integers.
        is_real = all(kind.kind in "biuf" for kind in data.dtypes)
        table = data.to_numpy(dtype=np.float64 if is_real else object, na_value=np.nan)
        return _find(graph, _index(data), what), table
    if isinstance(data, np.ndarray) and data.ndim == 2 and data.dtype.kind in "biuf":
        _check_not_image(graph, data, what)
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


def read_demands(graph: Graph, data: NodeData, *, has_fixed: bool = False) -> Floats:
    """What each node takes in. The names of attributes and columns say which are supplies."""
    columns: dict[str, Any] = {}
    if isinstance(data, str):
        names = roles.node_amounts(graph)
        if data == "demand" and (found := roles.for_nodes(names)):
            roles.warn_of_unused_amounts(names)
            columns = {name: name for name in found.values()}
        else:
            columns = {data: data}
    elif is_a(data, "pandas", "DataFrame"):
        columns = _demand_columns(graph, data)
    elif is_a(data, "pandas", "Series"):
        # A Series keeps its name when it is negated, so the name cannot decide the sign.
        roles.warn_of_sign(getattr(data, "name", None))
    if not columns:
        return numbers(graph, data, "demand")[0]
    amounts = {}
    for name, source in columns.items():
        what = "supply" if roles.suggested(name) == "supply" else "demand"
        amounts[name] = numbers(graph, source, what)[0]
    return roles.net_demand(amounts, has_fixed=has_fixed)


def _demand_columns(graph: Graph, frame: Any) -> dict[str, Any]:
    """The columns of demand and supply among several. One column alone counts as a Series."""
    if len(frame.columns) == 1:
        roles.warn_of_sign(frame.columns[0])
    if len(frame.columns) < 2 or _are_nodes(graph, frame.columns):
        return {}
    found = roles.for_nodes(list(frame.columns))
    if not frame.columns.has_duplicates:
        frame = _by_node(graph, frame, [x for x in frame.columns if x not in found.values()])
    if not found and len(frame.columns) == 1:
        return {str(frame.columns[0]): frame.iloc[:, 0]}
    if not found or frame.columns.has_duplicates:
        raise InputError(
            "a DataFrame of demands with several columns needs one called 'demand' or 'supply': "
            "pass the column that holds them"
        )
    roles.warn_of_unused_amounts(list(frame.columns))
    if len(found) == 2:
        # A table with both leaves one of the two cells empty at most nodes.
        frame = frame[list(found.values())].fillna(0)
    return {name: frame[name] for name in found.values()}


def _by_node(graph: Graph, frame: Any, others: list[Hashable]) -> Any:
    """A frame whose index may only number its rows, indexed by the column that has the nodes."""
    if frame.index.name is not None or frame.index.dtype.kind not in "iu":
        return frame
    if "Unnamed: 0" in others:
        # pandas has written its index to a file, and read it back as a column.
        frame = frame.set_index("Unnamed: 0").rename_axis(None)
        others = [name for name in others if name != "Unnamed: 0"]
    name, is_indexed = usual_node_column(others), _are_nodes(graph, frame.index)
    if name is None:
        fitting = [x for x in others if _may_hold_nodes(graph, frame[x])]
        words = [x for x in others if frame[x].dtype.kind == "O" and not is_indexed]
        if not fitting and not words:
            return frame
        name = (fitting or words)[0]
    if is_indexed and not is_plainly_nodes(name) and frame[name].tolist() != frame.index.tolist():
        warn(
            f"the nodes are taken from the DataFrame's column {name!r}, but its index could hold "
            f"them too: pass .set_index({name!r}) of it, or drop that column"
        )
    return frame.set_index(name)


def _may_hold_nodes(graph: Graph, series: Any) -> bool:
    is_data = series.dtype.kind != "O" and describes_nodes(series.name, repeats=False)
    return not is_data and roles.suggested(series.name) is None and _are_nodes(graph, series)


def _ends() -> Message:
    return option("source") + " and " + option("target")


def demand_vector(
    graph: Graph,
    demand: NodeData,
    source: Hashable,
    target: Hashable,
    value: float = 1.0,
    *,
    has_fixed: bool = False,
) -> Floats:
    """The demand in node order, from either way of giving it."""
    if source is None and target is None:
        if value != 1:
            raise InputError(option("value") + " goes with " + _ends() + ", not with a demand")
        return read_demands(graph, demand, has_fixed=has_fixed)
    if source is None or target is None:
        raise InputError("give both " + _ends() + ", or neither")
    if not (demand is None or (isinstance(demand, str) and demand == "demand")):
        raise InputError("give either a demand or " + _ends() + ", not both")
    amount = as_float(value, str, "value")
    if not np.isfinite(amount):
        raise InputError(f"value is {amount}: it must be finite")
    if rounded(column([value]), np.array([amount])):
        raise not_exact("value", value)
    result = np.zeros(len(graph.nodes))
    result[graph.index(source)] -= amount
    result[graph.index(target)] += amount
    return result
