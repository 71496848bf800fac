"""GML. networkx's reader refuses repeated arcs and missing labels, which real files have."""

import html
import re
from collections.abc import Iterator
from typing import Any

from pflow.io._formats.shared.numbered import real_number
from pflow.io._formats.shared.raw import RawGraph, Records
from pflow.io._text import limits
from pflow.io._text.source import Source, count_lines, excerpt

_TOKEN = re.compile(r'(?:\s++|#[^\r\n]*+)*+("[^"]*+"|[\[\]"]|[^\s\[\]"]++|\Z)')
_KEY = re.compile(r"[^\W\d]\S*")
_ENTITY = re.compile(r"&(?:#([0-9]{1,7})|#x([0-9a-fA-F]{1,6})|\w{1,32});")

_Pairs = list[tuple[str, Any, int]]
"""The key, value and line of each item of a list. A value may be such a list."""


def read(source: Source) -> RawGraph:
    """Read a graph. Nodes are named by their labels if those tell them apart, else by their ids."""
    graphs = [value for key, value, _ in _parse(source) if key == "graph"]
    if len(graphs) != 1 or not isinstance(graphs[0], list):
        raise source.error(f"a GML file must hold one 'graph [ ... ]', and this has {len(graphs)}")
    records = Records(source)
    directed = any(key == "directed" and value == 1 for key, value, _ in graphs[0])
    for key, value, line in graphs[0]:
        if key not in ("node", "edge"):
            continue
        if not isinstance(value, list):
            raise source.error(f"expected '{key} [ ... ]'", line)
        row = _row(value)
        if key == "node":
            records.add_node(_take(row, "id"), row, line)
        else:
            # Gephi gives each edge of a mixed graph a `directed` of its own.
            is_arc = row["directed"] == 1 if row.get("directed") in (0, 1) else directed
            records.add_edge(_take(row, "source"), _take(row, "target"), row, is_arc, line)
    return records.graph(directed, named_by="label")


def _row(pairs: _Pairs) -> dict[str, Any]:
    """The plain values of a record, and the position in its `graphics`."""
    graphics = [
        pair
        for key, value, _ in pairs
        if key == "graphics" and isinstance(value, list)
        for pair in value
    ]
    placed = [pair for pair in graphics if pair[0] in ("x", "y")]
    return {key: value for key, value, _ in placed + pairs if not isinstance(value, list)}


def _take(row: dict[str, Any], key: str) -> str | None:
    return str(row.pop(key)) if key in row else None


def _parse(source: Source) -> _Pairs:
    stack: list[_Pairs] = [[]]
    tokens = _tokens(source.text())
    for key, line in tokens:
        if key == "]" and len(stack) > 1:
            stack.pop()
            continue
        text, _ = next(tokens, ("]", line))
        if not _KEY.fullmatch(key) or text in ("]", '"'):
            raise source.error(f"expected a GML key and its value at {excerpt(key)}", line)
        value = [] if text == "[" else _value(source, text, line)
        stack[-1].append((key, value, line))
        if isinstance(value, list):
            stack.append(value)
            if len(stack) > limits.MAX_DEPTH:
                raise source.error(f"the nesting is over the limit of {limits.MAX_DEPTH}", line)
    if len(stack) > 1:
        raise source.error("this [ is never closed: is the file cut short?", stack[-2][-1][2])
    return stack[0]


def _tokens(text: str) -> Iterator[tuple[str, int]]:
    line = 1
    for found in _TOKEN.finditer(text):
        line += count_lines(found[0])
        if found[1]:
            yield found[1], line


def _value(source: Source, text: str, line: int) -> Any:
    if text.startswith('"'):
        return _ENTITY.sub(_character, text[1:-1])
    if re.fullmatch(r"[+-]?[0-9]{1,100}", text):
        return int(text)
    if _KEY.fullmatch(text) and text.lower() not in ("inf", "infinity", "nan"):
        return text
    return real_number(source, text, line)


def _character(entity: re.Match[str]) -> str:
    if not entity[1] and not entity[2]:
        return html.unescape(entity[0])
    code = int(entity[1]) if entity[1] else int(entity[2], 16)
    return entity[0] if code > 0x10FFFF or 0xD800 <= code < 0xE000 else chr(code)
