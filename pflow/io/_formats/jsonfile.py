"""JSON: the object that the command line writes, and the way in to other programs' JSON."""

import json
import math
import re
from itertools import chain
from typing import Any, TypeGuard

import numpy as np

from pflow.graph import Graph
from pflow.io._formats import nodelink
from pflow.io._formats.shared.raw import RawGraph, Records, Request
from pflow.io._text import limits
from pflow.io._text.source import Source

_NODE_ARRAYS = {"potentials": "potential", "demand": "demand", "values": "value", "labels": "label"}
_STRING = re.compile(r'"(?:[^"\\]++|\\.)*+"?')


def dumps(value: Any) -> str:
    """Strict JSON. NaN becomes null, and an infinity the string "inf" or "-inf"."""
    return json.dumps(_strict(value), ensure_ascii=False, allow_nan=False)


def graph_fields(graph: Graph) -> dict[str, Any]:
    """The fields from which `read` gets the graph back."""
    fields: dict[str, Any] = {"nodes": graph.nodes, "edges": graph.edges}
    return fields | {"directed": True} if graph.directed else fields


def _strict(value: Any) -> Any:
    if isinstance(value, np.ndarray | np.generic):
        finite = value.dtype.kind in "biuf" and np.isfinite(value).all()
        return value.tolist() if finite else _strict(value.tolist())
    if isinstance(value, dict):
        return {key: _strict(item) for key, item in value.items()}
    if isinstance(value, list | tuple | range):
        return [_strict(item) for item in value]
    if isinstance(value, float) and not math.isfinite(value):
        return None if math.isnan(value) else str(value)
    return value


def read(source: Source, request: Request) -> RawGraph:
    content = _load(source)
    if isinstance(content, dict) and _are_names(content.get("nodes")) and "links" not in content:
        edges = content.get("edges")
        if isinstance(edges, list) and not any(isinstance(edge, dict) for edge in edges):
            return _answer(source, content)
    return nodelink.from_json(source, content, request)


def _answer(source: Source, answer: dict[str, Any]) -> RawGraph:
    """An answer as a graph, with its arrays as attributes."""
    nodes, edges = answer["nodes"], answer["edges"]
    if not all(map(_is_pair, edges)):
        raise source.error("'edges' must be a list of pairs of names, or of objects")
    if isinstance(heights := answer.get("potentials"), dict):
        # A cluster lists only its own nodes, and its edges go on to their neighbours.
        nodes = list(dict.fromkeys(chain(nodes, *edges)))
        answer = answer | {"potentials": [heights.get(str(node), 0.0) for node in nodes]}
    records, directed = Records(source), answer.get("directed") is True
    for node, row in zip(nodes, _rows(source, answer, _NODE_ARRAYS, len(nodes)), strict=True):
        records.add_node(str(node), row, None)
    for edge, row in zip(edges, _rows(source, answer, {"flow": "flow"}, len(edges)), strict=True):
        records.add_edge(str(edge[0]), str(edge[1]), row, directed, None)
    return records.graph(directed)


def _load(source: Source) -> Any:
    text = source.text()
    marks = np.frombuffer(_STRING.sub("", text).encode(), dtype=np.uint8)
    marks = marks[np.isin(marks, list(b"[]{}"))]
    if np.cumsum(np.where(np.isin(marks, list(b"[{")), 1, -1)).max(initial=0) > limits.MAX_DEPTH:
        raise source.error(f"the nesting is over the limit of {limits.MAX_DEPTH}")
    try:
        return json.loads(text)
    except ValueError as error:
        reason, line = getattr(error, "msg", error), getattr(error, "lineno", None)
        raise source.error(f"this is not valid JSON ({reason})", line) from None


def _are_names(values: Any) -> TypeGuard[list[Any]]:
    return isinstance(values, list) and all(type(value) in (int, str) for value in values)


def _is_pair(value: Any) -> bool:
    return _are_names(value) and len(value) == 2


def _rows(source: Source, answer: Any, names: dict[str, str], count: int) -> list[dict[str, Any]]:
    rows: list[dict[str, Any]] = [{} for _ in range(count)]
    for key in filter(answer.__contains__, names):
        values = answer[key]
        if not isinstance(values, list) or len(values) != count:
            raise source.error(f"{key!r} must be a list of {count} values")
        for row, value in zip(rows, values, strict=True):
            is_infinite = key != "labels" and value in ("inf", "-inf")
            row[names[key]] = float(value) if is_infinite else value
    return rows
