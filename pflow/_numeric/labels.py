"""Values that are labelled by edge, put in edge order."""

from collections import defaultdict
from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pflow._numeric.arrays import is_blank
from pflow.errors import InputError

Edge = tuple[Hashable, ...]


def are_edges(labels: Sequence[Any]) -> bool:
    """Whether each label is a pair of ends, or a pair and a key."""
    return all(isinstance(label, tuple) and len(label) in (2, 3) for label in labels)


def by_ends(
    edges: Sequence[Edge],
    keys: Sequence[Hashable] | None,
    directed: bool,
    labels: Sequence[Edge],
    values: NDArray[Any],
    what: str,
) -> NDArray[Any]:
    """The value of each edge, and None for one that no label names.

    A label that is no edge is an error, unless it has 0 or nothing, as in a stacked matrix.
    """
    if list(labels) == list(edges):
        return values
    keyed = any(len(label) == 3 for label in labels)
    if keyed:
        edges = [(*edge, key) for edge, key in zip(edges, keys or [0] * len(edges), strict=True)]
        labels = [label if len(label) == 3 else (*label, 0) for label in labels]
    twins, named = _group(edges, directed), _group(labels, directed)
    result = np.full(len(edges), None)
    for group, rows in named.items():
        if group not in twins:
            for row in (row for row in rows if not is_blank(values[row]) and values[row] != 0):
                kind = "an arc" if directed else "an edge"
                raise InputError(f"{labels[row]!r} has a {what}, but is not {kind} of the graph")
        elif len(rows) == len(twins[group]) == 1:
            result[twins[group][0]] = values[rows[0]]
        elif _are_opposite([edges[edge] for edge in twins[group]], [labels[row] for row in rows]):
            for edge in twins[group]:
                result[edge] = values[rows[0] if labels[rows[0]] == edges[edge] else rows[1]]
        else:
            given = [(labels[row], values[row]) for row in rows]
            for edge in twins[group]:
                result[edge] = _one_of(given, edges[edge], len(twins[group]), what)
    return result


def _group(edges: Sequence[Edge], directed: bool) -> dict[Hashable, list[int]]:
    groups: dict[Hashable, list[int]] = defaultdict(list)
    for i, edge in enumerate(edges):
        groups[edge if directed else (frozenset(edge[:2]), *edge[2:])].append(i)
    return groups


def _are_opposite(edges: list[Edge], labels: list[Edge]) -> bool:
    """Whether two parallel edges are written in opposite ways, and each has its own label."""
    return len(edges) == len(labels) == len(set(edges)) == 2 and set(edges) == set(labels)


def _one_of(given: list[tuple[Edge, Any]], edge: Edge, twins: int, what: str) -> Any:
    """The value for one of `twins` edges with the same ends, among all those given for them."""
    values = [value for _, value in given]
    if twins == 1:
        values = [value for value in values if not is_blank(value)] or values[:1]
    if len(given) >= twins and all(value == values[0] for value in values[1:]):
        return values[0]
    if twins == 1:
        raise InputError(f"edge {edge!r} has more than one {what}: {', '.join(map(str, values))}")
    raise InputError(
        f"{edge!r} names {twins} parallel edges: label each {what} with (tail, head, key), "
        "or give an array in edge order"
    )


def row_labels(table: Any) -> Sequence[Hashable]:
    """The index of a pandas object, as a range if it is 0, 1, 2, …"""
    index, count = table.index, len(table)
    counted = index.dtype.kind in "iu" and np.array_equal(index, np.arange(count))
    return range(count) if counted else index.tolist()


def order_of_rows(
    rows: Sequence[Hashable] | None, labels: Sequence[Any], count: int, what: str
) -> list[int] | slice | None:
    """Which entry of a Series each of `count` edges takes, if the edges came from these `rows`.

    None if the Series is labelled by the edges' ends.
    """
    if labels == rows or (rows is None and labels == range(count)):
        return slice(None)
    if isinstance(rows, range) and are_edges(labels):
        return None
    order = None if rows is None else by_row(rows, labels)
    if order is None and are_edges(labels):
        return None
    if order is not None:
        unclear = labels == range(count)
    elif rows is None:
        unclear = len(labels) == count and set(labels) == set(range(count))
    else:
        unclear = len(labels) == count and labels != range(count) and bool({*labels} & {*rows})
    if unclear:
        raise InputError(
            f"the Series of {what}s can be read by its index or by its order, and the two differ: "
            "pass an array in edge order, such as its .to_numpy(), or index it by (tail, head)"
        )
    return slice(None) if order is None else order


def by_row(rows: Sequence[Hashable], labels: Sequence[Hashable]) -> list[int] | None:
    """Where each row's label is among `labels`. None unless all are there, and each only once."""
    place = {label: i for i, label in enumerate(labels)}
    if len(place) < len(labels) or not all(row in place for row in rows):
        return None
    return [place[row] for row in rows]
