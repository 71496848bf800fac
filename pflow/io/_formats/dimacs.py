"""DIMACS problems (paths, flows, assignment and plain edges), and coordinates."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pflow.io._formats.shared.numbered import NumberLines, check_count, positions, whole_number
from pflow.io._formats.shared.raw import RawGraph, Request, numbered_nodes
from pflow.io._text.numerals import may_be_rounded, with_exact_integers
from pflow.io._text.source import Source, excerpt

_ATTRIBUTES = {
    "sp": ["length"],
    "max": ["capacity"],
    "min": ["lower", "capacity", "cost"],
    "asn": ["cost"],
    "mat": [],
    "edge": [],
    "edges": [],
    "col": [],
}
_TERMINALS = {"s": "-1", "t": "1"}


def read(source: Source, request: Request) -> RawGraph:
    """Read a problem. Its source and target, or its supplies, give the node attribute `demand`."""
    records = _records(source)
    line, words = next(records, (1, [""]))
    if len(words) != 4 or words[0] != "p" or (problem := words[1].lower()) not in _ATTRIBUTES:
        raise source.error(
            f"expected 'p sp|max|min|asn|mat|edge NODES ARCS', not {excerpt(' '.join(words))}", line
        )
    count, declared = (whole_number(source, word, "a count", line) for word in words[2:])
    arcs, supplies = _collect(source, records, problem)
    nodes = numbered_nodes(source, count, len(arcs), line)
    names = _ATTRIBUTES[problem]
    # Colouring files disagree on whether an edge that is listed both ways counts once or twice.
    if names or declared not in (2 * len(arcs), len(arcs) / 2):
        check_count(source, declared, len(arcs), "arcs")
    table = arcs.table(2 + len(names), ", ".join(["tail", "head", *names]))
    tails, heads = positions(source, table[:, :2], count, arcs.lines).T
    raw = RawGraph(nodes, tails, heads, dict(zip(names, table.T[2:], strict=True)))
    raw.directed = bool(names) or problem == "mat"
    raw.is_edge_list, raw.line = not raw.directed, arcs.lines.__getitem__
    for place, name in enumerate(names, 3):
        if may_be_rounded(raw.attributes[name]):
            texts = [words[place] for _, words in _records(source) if words[0] in ("a", "e")]
            raw.attributes[name] = with_exact_integers(raw.attributes[name], texts)
    if "capacity" in names:
        _lift_negative_capacities(raw)
    if problem == "sp" and request.directed is not False:
        raw.attributes["cost"] = raw.attributes["length"]
    if supplies:
        raw.node_attributes["demand"] = _demand(source, supplies, count, problem)
    _note_demand(raw, problem)
    return raw


def coordinates(source: Source) -> Iterator[tuple[int, list[str]]]:
    """The line, and the node, x and y, of each record in a .co file."""
    for line, words in _records(source):
        if words[0] == "v" and len(words) == 4:
            yield line, words[1:]
        elif words[0] != "p":
            raise source.error(f"expected 'v NODE X Y', not {excerpt(' '.join(words))}", line)


def _records(source: Source) -> Iterator[tuple[int, list[str]]]:
    return ((line, text.split()) for line, text in source.lines() if text and text[0] != "c")


def _collect(
    source: Source, records: Iterator[tuple[int, list[str]]], problem: str
) -> tuple[NumberLines, NumberLines]:
    arcs, supplies = NumberLines(source), NumberLines(source)
    for line, (kind, *words) in records:
        if kind in ("a", "e"):
            arcs.add(words, line)
        elif kind == "n" and problem == "max" and len(words) == 2 and words[1] in _TERMINALS:
            supplies.add([words[0], _TERMINALS[words[1]]], line)
        elif kind == "n" and problem == "min":
            supplies.add(words, line)
        elif kind == "n" and problem == "asn":
            supplies.add([*words, "1"], line)
        elif kind != "n" or problem == "max":
            text = excerpt(" ".join([kind, *words]))
            raise source.error(f"{text} is not a line of a DIMACS {problem} problem", line)
    return arcs, supplies


def _lift_negative_capacities(raw: RawGraph) -> None:
    """LEMON's files mark an arc that has no limit with a capacity below its lower limit.

    Only a negative one is taken so. Any other is more likely a mistake, and stays infeasible.
    """
    capacity = raw.attributes["capacity"]
    unlimited = (capacity < 0) & (capacity < raw.attributes.get("lower", 0))
    if unlimited.any():
        raw.attributes["capacity"] = np.where(unlimited, np.inf, capacity)
        raw.notes.append(f"a negative capacity is no limit ({unlimited.sum()} in all)")


def _demand(source: Source, supplies: NumberLines, count: int, problem: str) -> NDArray[Any]:
    table = supplies.table(2, "node, supply")
    nodes = positions(source, table[:, 0], count, supplies.lines)
    firsts = np.unique(nodes, return_index=True)[1]
    for row in np.setdiff1d(np.arange(len(nodes)), firsts)[:1]:
        raise source.error(f"node {nodes[row] + 1} is described twice", supplies.lines[row])
    if problem == "max" and sorted(table[:, 1]) != [-1, 1]:
        raise source.error(
            "a maximum-flow problem has one source and one target", supplies.lines[-1]
        )
    demand = np.full(count, float(problem == "asn"))
    demand[nodes] = table[:, 1] if problem == "max" else 0.0 - table[:, 1]
    if may_be_rounded(demand):
        texts = [words[2] for _, words in _records(source) if words[0] == "n"]
        demand = demand.astype(object)
        demand[nodes] = 0 - with_exact_integers(table[:, 1], texts).astype(object)
    return demand


def _note_demand(raw: RawGraph, problem: str) -> None:
    if (demand := raw.node_attributes.get("demand")) is None:
        return
    if problem == "max":
        ends = f"node {demand.argmin() + 1} to node {demand.argmax() + 1}"
        raw.notes.append(f"the file's own demand is one unit from {ends}")
    else:
        raw.notes.append(f"the file's own demand is at {np.count_nonzero(demand)} nodes")
