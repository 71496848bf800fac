"""JSON with an object for each edge: node-link and adjacency data, Cytoscape's and graphology's.

networkx's readers reorder edges, add a node for each end that is not listed, and so read D3's
positions as new nodes.
"""

import json
from typing import Any

from pflow.io._formats.shared.raw import RawGraph, Records, Request
from pflow.io._text.source import Source, excerpt

_Row = dict[str, Any]
_END_KEYS = (("source", "target"), ("from", "to"))
_NESTED = ("data", "attributes", "metadata")


def from_json(source: Source, content: Any, request: Request) -> RawGraph:
    """The graph in parsed JSON."""
    if isinstance(content, dict) and "nodes" not in content and _has(content.get("graph"), "nodes"):
        content = content["graph"]
    nodes, edges = _nodes_and_edges(source, content)
    declared = _declared_direction(content)
    ends = [end for number, edge in enumerate(edges, 1) for end in _ends(source, edge, number)]
    keys = ("key",) if _has_graphology_nodes(content) else ("id", "key")
    key = next((k for k in keys if nodes and all(k in node for node in nodes)), None)
    names = [_name(node.pop(key)) if key else str(at) for at, node in enumerate(nodes)]
    ends = _end_names(source, nodes, names, key is not None, ends)
    records = Records(source)
    for name, node in zip(names, nodes, strict=True):
        records.add_node(name, _plain(node), None)
    flags = list(map(_edge_direction, edges))
    if declared is None and any(flag is not None for flag in flags):
        declared = True
    for tail, head, edge, flag in zip(ends[::2], ends[1::2], edges, flags, strict=True):
        directed = bool(declared) if flag is None else flag
        records.add_edge(tail, head, _plain(edge), directed, None)
    if declared is None or (not declared and "adjacency" in content):
        records.merge_reverses(request if declared is None else Request(False, None))
    return records.graph(declared, named_by=None if key or not nodes else "name")


def _declared_direction(content: Any) -> bool | None:
    """Whether an edge is an arc by default. In graphology's mixed graphs, it is."""
    if not isinstance(content, dict):
        return None
    if content.get("directed") is not None:
        return bool(content["directed"])
    options = content.get("options")
    if _has(options, "type") and content["options"]["type"] in ("directed", "undirected", "mixed"):
        return bool(content["options"]["type"] != "undirected")
    return None


def _edge_direction(edge: _Row) -> bool | None:
    """Whether an edge says that it is an arc. graphology marks those that are not."""
    if isinstance(edge.get("undirected"), bool):
        return not edge["undirected"]
    return edge["directed"] if isinstance(edge.get("directed"), bool) else None


def _has_graphology_nodes(content: Any) -> bool:
    """Whether each node is a key with attributes, among which an `id` is only data."""
    nodes = content.get("nodes") if isinstance(content, dict) else None
    return isinstance(nodes, list) and all(
        _has(node, "key") and node.keys() <= {"key", "attributes"} for node in nodes
    )


def _has(content: Any, key: str) -> bool:
    return isinstance(content, dict) and key in content


def _nodes_and_edges(source: Source, content: Any) -> tuple[list[_Row], list[_Row]]:
    if _has(content, "elements"):
        content = content["elements"]
    if isinstance(content, list):
        rows = _rows(source, content, "elements")
        nodes = [row for row in rows if not _end_keys(row)]
        if len(nodes) < len(rows):
            return nodes, [row for row in rows if _end_keys(row)]
    elif _has(content, "adjacency"):
        nodes = _rows(source, content.get("nodes"), "nodes")
        return nodes, _adjacency(source, nodes, content["adjacency"])
    for key in "links", "edges":
        if _has(content, key):
            return _rows(source, content.get("nodes", []), "nodes"), _rows(
                source, content[key], key
            )
    raise source.error(
        "this JSON holds no graph: expected an object with 'nodes' and 'links' or 'edges', or "
        "with Cytoscape's 'elements'"
    )


def _rows(source: Source, items: Any, key: str) -> list[_Row]:
    """The objects of a list, each with what it nests under `data` and the like."""
    if key == "nodes" and isinstance(items, dict):
        items = [{"id": n} | (x if isinstance(x, dict) else {}) for n, x in items.items()]
    if key == "nodes" and isinstance(items, list):
        items = [{"id": item} if isinstance(item, str | int) else item for item in items]
    if not isinstance(items, list) or not all(isinstance(item, dict) for item in items):
        raise source.error(f"{key!r} must be a list of objects")
    return list(map(_flat, items))


def _flat(item: _Row) -> _Row:
    row: _Row = {}
    if isinstance(position := item.get("position"), dict):
        row |= {axis: position[axis] for axis in "xy" if axis in position}
    nested = [item[key] for key in _NESTED if isinstance(item.get(key), dict)]
    for part in nested:
        row |= part
    if nested and item.get("data") is nested[0] and "id" not in item and not _end_keys(item):
        # What Cytoscape keeps beside `data` is the state of its drawing.
        return row
    own = {key: x for key, x in item.items() if key not in _NESTED or x is not None}
    return row | {
        key: x for key, x in own.items() if key in ("source", "target") or not isinstance(x, dict)
    }


def _adjacency(source: Source, nodes: list[_Row], lists: Any) -> list[_Row]:
    if not isinstance(lists, list) or len(lists) != len(nodes):
        raise source.error(f"'adjacency' must have a list for each of the {len(nodes)} nodes")
    return [
        {"source": node.get("id"), "target": row.pop("id", None)} | row
        for node, items in zip(nodes, lists, strict=True)
        for row in _rows(source, items, "adjacency")
    ]


def _end_keys(row: _Row) -> tuple[str, str] | None:
    return next((keys for keys in _END_KEYS if keys[0] in row and keys[1] in row), None)


def _ends(source: Source, edge: _Row, number: int) -> list[Any]:
    """Take the ends out of an edge. After a layout, D3 has the whole node there."""
    ends = [edge.pop(key) for key in _end_keys(edge) or ()]
    ends = [
        next((end[key] for key in ("id", "name", "index") if key in end), None)
        if isinstance(end, dict)
        else end
        for end in ends
    ]
    if not ends or None in ends:
        raise source.error(f"edge number {number} lacks its 'source' or its 'target'")
    return ends


def _end_names(
    source: Source, nodes: list[_Row], names: list[str], has_ids: bool, ends: list[Any]
) -> list[str]:
    """The nodes that the ends refer to: all by id, or else by position, or else by name."""
    texts = list(map(_name, ends))
    if not nodes or (has_ids and set(names).issuperset(texts)):
        return texts
    are_numbers = all(type(end) is int for end in ends)
    by_position = {str(at): name for at, name in enumerate(names)} if are_numbers else {}
    by_name = {_name(n["name"]): name for n, name in zip(nodes, names, strict=True) if "name" in n}
    # Numbers among ids that are numbers too are ids, and one of them is wrong.
    tables = [] if has_ids and not set(names).isdisjoint(texts) else [by_position]
    tables += [by_name] if len(by_name) == len(nodes) else []
    for table in tables:
        if table.keys() >= set(texts):
            return [table[text] for text in texts]
    known = set(names) if has_ids else by_position or by_name
    stray = next((text for text in texts if text not in known), texts[0])
    raise source.error(f"an edge ends at {excerpt(stray)}, which is not one of the nodes")


def _name(value: Any) -> str:
    """networkx writes a tuple as a list."""
    return value if isinstance(value, str) else str(_tuples(value))


def _tuples(value: Any) -> Any:
    return tuple(map(_tuples, value)) if isinstance(value, list) else value


def _plain(row: _Row) -> _Row:
    """A list or an object is kept as its text."""
    return {
        key: json.dumps(value, ensure_ascii=False) if isinstance(value, list | dict) else value
        for key, value in row.items()
    }
