"""METIS graphs: a header `n m [fmt [ncon]]`, then one line of neighbours for each node."""

import re
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from pflow._numeric.arrays import Floats, Ints
from pflow.io._formats.shared.numbered import NumberLines, check_count, positions, whole_number
from pflow.io._formats.shared.raw import RawGraph
from pflow.io._text import limits
from pflow.io._text.source import Source, excerpt


@dataclass(frozen=True)
class _Header:
    """A node's line starts with its `node_columns`, and has `stride` numbers a neighbour."""

    nodes: int
    edges: int
    node_columns: list[str]
    stride: int


def read(source: Source) -> RawGraph:
    """Read a graph. Edge weights become `weight`, and node weights and sizes node attributes."""
    lines = ((line, text) for line, text in source.lines() if not text.startswith("%"))
    header = _header(source, *next((row for row in lines if row[1]), (1, "")))
    rows = _node_lines(source, header, lines)
    counts, lead = np.array(rows.counts, dtype=np.intp), len(header.node_columns)
    starts = np.cumsum(counts) - counts
    own = starts[:, None] + np.arange(lead)
    entries = np.delete(rows.flat(), own.ravel()).reshape(-1, header.stride)
    tails = np.repeat(np.arange(len(rows), dtype=np.int32), (counts - lead) // header.stride)
    entry_lines = np.array(rows.lines, dtype=np.intp)[tails]
    heads = positions(source, entries[:, 0], header.nodes, entry_lines)
    _check_symmetric(source, tails, heads, entries[:, -1] * (header.stride - 1), entry_lines)
    kept = tails <= heads
    if len(tails) != 2 * header.edges:
        check_count(source, header.edges, int(kept.sum()), "edges")
    raw = RawGraph(range(1, header.nodes + 1), tails[kept], heads[kept])
    raw.line = entry_lines[kept].__getitem__
    if header.stride == 2:
        raw.attributes["weight"] = entries[kept, 1]
    raw.node_attributes = dict(zip(header.node_columns, rows.flat()[own].T, strict=True))
    return raw


def _header(source: Source, line: int, text: str) -> _Header:
    words = text.split()
    if not 2 <= len(words) <= 4 or not re.fullmatch(r"[01]{1,3}", [*words, "0"][2]):
        raise source.error(f"expected a METIS header 'n m [fmt [ncon]]', not {excerpt(text)}", line)
    nodes, edges, code, *rest = (whole_number(source, w, "a count", line) for w in [*words, "0"])
    has_size, has_weights, has_edge_weights = (digit == "1" for digit in f"{code:03}")
    ncon = max(rest[0] if rest else 1, 1) * has_weights
    if ncon > limits.MAX_ATTRIBUTES:
        raise source.error(f"ncon is over the limit of {limits.MAX_ATTRIBUTES:,}", line)
    weights = ["weight"] if ncon == 1 else [f"weight{i}" for i in range(1, ncon + 1)]
    return _Header(nodes, edges, ["size"] * has_size + weights, 1 + has_edge_weights)


def _node_lines(source: Source, header: _Header, lines: Iterator[tuple[int, str]]) -> NumberLines:
    rows, lead, neighbours = NumberLines(source), len(header.node_columns), 0
    for line, text in lines:
        words = text.split()
        if len(rows) == header.nodes:
            if words:
                raise source.error(f"the header declares only {header.nodes:,} nodes", line)
            continue
        if len(words) < lead or (len(words) - lead) % header.stride:
            each = "a node and a weight" if header.stride == 2 else "a node"
            message = f"the header calls for {lead} numbers and then {each} for each neighbour"
            raise source.error(message, line)
        neighbours += (len(words) - lead) // header.stride
        if neighbours > 2 * header.edges:
            raise source.error(f"the header declares only {header.edges:,} edges", line)
        rows.add(words, line)
    # An editor may have removed the empty lines of the last nodes, if those have no neighbours.
    if lead or neighbours < 2 * header.edges or header.nodes - len(rows) > limits.MAX_ISOLATED:
        check_count(source, header.nodes, len(rows), "nodes")
    return rows


def _check_symmetric(
    source: Source, tails: Ints, heads: Ints, weights: Floats, lines: Ints
) -> None:
    there, back = np.lexsort([weights, heads, tails]), np.lexsort([weights, tails, heads])
    ones = np.stack([tails[there], heads[there], weights[there]], axis=1)
    others = np.stack([heads[back], tails[back], weights[back]], axis=1)
    for at in np.flatnonzero((ones != others).any(axis=1))[:1]:
        entry = there[at] if tuple(ones[at]) < tuple(others[at]) else back[at]
        tail, head = tails[entry] + 1, heads[entry] + 1
        alike = " with the same weight" if weights.any() else ""
        message = f"node {tail} lists node {head}, but node {head} does not list node {tail}{alike}"
        raise source.error(message, lines[entry])
