"""Graphs in pandas DataFrames: a row for each edge, or a matrix with labelled rows and columns."""

from collections import Counter
from collections.abc import Hashable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pflow._inputs import roles
from pflow._inputs.roles import ends as end_names
from pflow._inputs.roles.cross import is_cross_table
from pflow._inputs.roles.names import NUMBERS, is_amount
from pflow._numeric.arrays import EXACT_INTEGERS, column, missing, with_gaps
from pflow._numeric.labels import row_labels
from pflow.errors import InputError, option, warn
from pflow.graph import Graph

_SAMPLE = 300
"""How many rows tell a cross table from a list of edges, as in a file."""


def labelled_matrix(frame: Any, *, arcs: bool) -> tuple[list[Hashable], NDArray[Any]] | None:
    """The nodes and the weights of an adjacency frame, in the order of its rows. Else None.

    If the entries may be `arcs`, the names of the two axes say which of them has the tails.
    """
    if frame.shape[1] == len(frame) + 1 > 2 and not _has_ends(frame):
        first, *others = frame.columns
        if first != 0 and set(map(str, frame[first])) == set(map(str, others)):
            frame = frame.set_index(first)
    if frame.shape[0] != frame.shape[1] or frame.columns.has_duplicates:
        return None
    rows, columns, unlabelled = frame.index.tolist(), frame.columns.tolist(), [*range(len(frame))]
    numeric = all(kind.kind in "biuf" for kind in frame.infer_objects().dtypes)
    if rows == columns == unlabelled:
        if not numeric:
            return None
        _check_not_edges(frame)
    # A CSV file gives numbers for the rows' labels, and text for the columns'.
    for spell in (lambda label: label, str):
        place = {spell(label): i for i, label in enumerate(columns)}
        if set(map(spell, rows)) == set(place):
            weights = _weights(frame)[:, [place[spell(row)] for row in rows]]
            axes = frame.index.name, frame.columns.name
            if arcs and end_names.is_head_first(*axes):
                return rows, weights.T
            if arcs:
                end_names.warn_of_lone_word(*axes, warn)
            return rows, weights
    if unlabelled in (rows, columns) and numeric and not _has_ends(frame):
        weights = _weights(frame)
        if _is_symmetric(weights):
            return (columns if rows == unlabelled else rows), weights
    return None


def _is_symmetric(weights: Any) -> bool:
    numbers = weights.filled(0).astype(np.float64)
    return np.allclose(numbers, numbers.T, atol=0)


def _check_not_edges(frame: Any) -> None:
    """Two or three edges in a frame with no labels make a square too."""
    if len(frame) > 3 or not all(_may_be_ends(frame, name) for name in frame.columns[:2]):
        return
    weights = _weights(frame)
    if weights.filled(0).diagonal().any() and not _is_symmetric(weights):
        raise InputError(
            "the DataFrame has no labels, and may be a list of edges or a matrix that is not "
            "symmetric: name two columns 'source' and 'target', or pass its .to_numpy() as a matrix"
        )


def _weights(frame: Any) -> np.ma.MaskedArray:
    """An empty cell, as `pivot` and `unstack` leave them, is masked.

    Integers that a double might round are kept as they are, beside any columns of floats.
    """
    try:
        weights = frame.infer_objects()
        if all(kind.kind in "biuf" for kind in weights.dtypes):
            numbers = weights.to_numpy(dtype=np.float64, na_value=0)
            if all(kind.kind == "i" for kind in weights.dtypes):
                numbers = weights.to_numpy(dtype=np.int64, na_value=0)
            elif (np.isfinite(numbers) & (np.abs(numbers) >= EXACT_INTEGERS)).any():
                numbers = weights.astype(object).to_numpy(na_value=0)
            return np.ma.array(numbers, mask=weights.isna().to_numpy())
    except (TypeError, ValueError):
        pass
    raise InputError(
        "the DataFrame has the same labels on its rows and columns, as a matrix of weights does, "
        "but holds more than numbers; if its rows are edges, name two columns 'source' and 'target'"
    )


def from_edge_frame(frame: Any, directed: bool | None, rows_are_arcs: bool) -> Graph:
    """One edge for each row. The columns beside the two ends are its attributes.

    If `directed` is None, `rows_are_arcs` stands in for it. Among arcs, a row that a column marks
    as two-way also gives its reverse, after all the rows.
    """
    arcs, given = rows_are_arcs if directed is None else directed, frame
    if frame.columns.has_duplicates:
        name = frame.columns[frame.columns.duplicated()][0]
        raise InputError(f"the DataFrame has two columns called {name!r}")
    if frame.index.nlevels in (2, 3) and not _has_ends(frame):
        frame = _with_levels(frame)
    listed = _find_ends(frame)
    ends = listed[::-1] if end_names.are_swapped(*listed, arcs=arcs) else listed
    _check_not_cross_table(frame, ends)
    nodes, tails, heads = _number(*(_end(frame, name) for name in ends))
    others = [name for name in frame.columns if name not in ends]
    attributes = {_title(name, others): _attribute(frame[name]) for name in others}
    two_way = np.zeros(0, dtype=np.intp)

    def warn_of_row(message: str, row: int) -> None:
        warn(f"row {frame.index[[row]].tolist()[0]!r} of the DataFrame: " + message)

    found = None
    if directed is not False:
        found = roles.row_directions(
            attributes,
            tails,
            heads,
            frame.columns,
            warn_of_row,
            arcs=arcs,
            by_default=directed is None,
        )
    if found is not None and not directed and found.two_way.all():
        arcs = False
        if ends != listed and not end_names.are_swapped(*listed, arcs=False):
            tails, heads = heads, tails
    elif found is not None and arcs:
        tails, heads = found.oriented(tails, heads)
        two_way = np.flatnonzero(found.two_way)
    elif found is not None:
        warn(
            f"the column {found.column!r} makes {np.count_nonzero(~found.two_way)} of the rows "
            "one-way, but all are read as undirected edges: a flow keeps the directions with "
            + option("directed", True)
            + ", and "
            + option("directed", False)
            + " drops them without this warning"
        )
    if arcs:
        end_names.warn_of_lone_word(*ends, warn)
    labels = row_labels(end_names.with_tails_first(given, arcs=arcs))
    if len(back := two_way[tails[two_way] != heads[two_way]]):
        tails, heads = np.append(tails, heads[back]), np.append(heads, tails[back])
        attributes = {name: np.append(x, x[back]) for name, x in attributes.items()}
        labels = [*labels, *map(labels.__getitem__, back.tolist())]
    keys = _keys(tails, heads, attributes.get("key"), arcs)
    graph = Graph(nodes, tails, heads, attributes, keys=keys, directed=arcs, rows=labels)
    for edge in np.flatnonzero(missing(attributes.get("weight", np.zeros(0))))[:1]:
        warn(f"some rows of the DataFrame have no weight, such as {graph.describe_edge(edge)}")
    if directed is None and not arcs and _lists_both_ways(graph):
        warn(
            "every edge of the DataFrame is also there in reverse, and each row counts as an edge "
            "of its own: keep one row of each pair if they are the same edge, or choose with "
            + option("directed")
        )
    return graph


def _attribute(series: Any) -> NDArray[Any]:
    """A column with None in its empty cells, which pandas finds sooner than a loop in Python."""
    if series.dtype.kind != "O":
        return with_gaps(column(series))
    cells = series.astype(object).tolist()
    for row in np.flatnonzero(series.isna()).tolist():
        cells[row] = None
    return column(cells)


def _check_not_cross_table(frame: Any, ends: tuple[Hashable, Hashable]) -> None:
    """Refuse a table of numbers whose rows and columns stand for things, as plants and shops do.

    Two of its columns, such as S1 and S2, can pass for the ends of edges.
    """
    head = frame.iloc[:_SAMPLE].infer_objects()
    if any(head[name].dtype.kind not in "iuf" for name in ends):
        return
    first = head.columns[0]
    is_peer = first in ends or str(first)[:-1] == str(ends[0])[:-1]
    if head[first].dtype.kind == "O" or not (is_peer or head.index.dtype.kind == "O"):
        head = head.set_index(first)
    # The ends go first, unless they may be the I and the J of columns that are lettered from A.
    order = [*ends, *head.columns] if len(str(ends[0])) > 1 else head.columns
    head = head[list(dict.fromkeys(order))[:50]]
    # `pivot` and `crosstab` name both axes, as a corner such as from/to does.
    corner = "rows/columns" if frame.columns.name is not None else str(head.index.name or "")
    cells = head.to_numpy(dtype=object).tolist()
    numbers = np.array([[x if is_amount(x) else np.nan for x in row] for row in cells], np.float64)
    labels, names = list(map(str, head.columns)), list(map(str, head.index))
    if is_cross_table(corner, labels, names, numbers, warn):
        raise InputError(
            f"the DataFrame looks like a matrix whose rows and columns have different labels, so "
            f"{ends[0]!r} and {ends[1]!r} are not taken for the ends of edges. If they are, name "
            "them 'source' and 'target'. For a matrix, .stack().dropna() gives an edge for each "
            "entry"
        )


def _with_levels(frame: Any) -> Any:
    """The index as columns. If it has no names, it is (source, target) or (source, target, key)."""
    names = frame.index.names
    if None in names:
        names = ["source", "target", "key"][: len(names)]
    return frame if set(names) & set(frame.columns) else frame.reset_index(names=list(names))


def _titles(frame: Any) -> list[str]:
    return [name if isinstance(name, str) else "" for name in frame.columns]


def _has_ends(frame: Any) -> bool:
    """Whether two columns are plainly ends, so that neither an index nor a matrix can hold them."""
    titles = _titles(frame)
    return end_names.certain_ends(titles) is not None or any(
        _may_be_ends(frame, titles[tail]) and _may_be_ends(frame, titles[head])
        for tail, head in end_names.plainly_names_ends(titles)
    )


def _find_ends(frame: Any) -> tuple[Hashable, Hashable]:
    """The two columns of the ends, from the left. Their values choose among several pairs."""
    titles = _titles(frame)
    if certain := end_names.certain_ends(titles):
        return titles[min(certain)], titles[max(certain)]
    pairs = [
        pair
        for pair in end_names.possible_ends(titles)
        if _may_be_ends(frame, titles[pair.tail]) and _may_be_ends(frame, titles[pair.head])
    ]
    likely = [pair for pair in pairs if pair.is_usual or pair.names_nodes]
    if any(end_names.is_signed(titles[pair.tail], titles[pair.head]) for pair in likely):
        pairs = [pair for pair in likely if pair.is_usual]
    elif (not likely or {0, 1} in [set(pair[:2]) for pair in pairs]) and _starts_with_ends(frame):
        return tuple(frame.columns[:2].tolist())
    elif not likely:
        pairs = [pair for pair in pairs if _is_plausible(frame, pair.tail, pair.head)]
    found = [(titles[min(pair[:2])], titles[max(pair[:2])]) for pair in pairs]
    if len(found) > 1:
        found = [pair for pair in found if frame[pair[0]].isin(frame[pair[1]]).any()] or found
    if len(found) > 1:
        choices = ", or ".join(f"{one!r} and {other!r}" for one, other in found[:3])
        raise InputError(
            f"the ends of the edges may be {choices}: rename two columns 'source' and 'target'"
        )
    if not found:
        shown = ", ".join(map(repr, frame.columns[:8].tolist())) + ", ..." * (len(titles) > 8)
        raise InputError(
            f"cannot tell which of the DataFrame's columns ({shown}) are the ends of the edges: "
            "name them 'source' and 'target'. A matrix of weights has the same labels on rows and "
            "columns. If the labels differ, its .stack().dropna() gives an edge for each entry"
        )
    return found[0]


def _is_plausible(frame: Any, tail: int, head: int) -> bool:
    """Whether a pair of columns looks more like the ends than the first two do."""
    if {tail, head} == {0, 1} or frame.iloc[:, tail].isin(frame.iloc[:, head]).any():
        return True
    first = frame.iloc[:, 0]
    return bool(first.is_unique and not first.isin(frame.iloc[:, 1]).any())


def _may_be_ends(frame: Any, name: Hashable) -> bool:
    """Neither times, nor fractions, nor a quantity that jobs look for."""
    values = frame[name]
    if values.dtype.kind in "bmM" or str(name).lower() in NUMBERS:
        return False
    return values.dtype.kind != "f" or bool((values.dropna() % 1 == 0).all())


def _starts_with_ends(frame: Any) -> bool:
    """Whether the first two columns have no names, or no other column could take their place."""
    names = frame.columns.tolist()
    # `pivot` and `crosstab` name the axis, and their cells are no nodes.
    if len(names) < 2 or frame.columns.name is not None:
        return False
    if not all(_may_be_ends(frame, name) for name in names[:2]):
        return False
    kinds = [frame[name].dtype.kind for name in names if _may_be_ends(frame, name)]
    unnamed = names == list(range(len(names))) and len(names) <= 3
    return unnamed or (kinds[0] == kinds[1] and kinds.count(kinds[0]) == 2)


def _end(frame: Any, name: Hashable) -> NDArray[Any]:
    for row in frame.index[frame[name].isna().to_numpy()][:1].tolist():
        raise InputError(f"row {row!r} of the DataFrame has no {name!r}")
    values = column(frame[name])
    whole = values.dtype.kind == "f" and ((np.abs(values) < 2**53) & (values == values.round()))
    return values.astype(np.int64) if np.all(whole) else values


def _number(tails: NDArray[Any], heads: NDArray[Any]) -> tuple[Any, NDArray[Any], NDArray[Any]]:
    """The nodes, and the ends as positions. Integers are sorted, other names as they appear."""
    if np.result_type(tails, heads).kind in "iu":
        nodes, ends = np.unique(np.concatenate([tails, heads]), return_inverse=True)
        counted = len(nodes) and nodes[0] == 0 and nodes[-1] == len(nodes) - 1
        return range(len(nodes)) if counted else nodes, ends[: len(tails)], ends[len(tails) :]
    graph = Graph.from_edges(tails.astype(object), heads.astype(object))
    if both := {str(name) for name in graph.nodes if isinstance(name, int)} & set(graph.nodes):
        name = min(both)
        raise InputError(
            f"the DataFrame has both the number {name} and the text {name!r} as nodes: "
            "give the two ends one type"
        )
    return graph.nodes, graph.tails, graph.heads


def _title(name: Any, others: list[Hashable]) -> Any:
    """`Weight` is `weight`, and so is a lone third column without a name."""
    if others == [2]:
        return "weight"
    simple = str(name).strip().lower()
    if simple in NUMBERS and [str(x).strip().lower() for x in others].count(simple) == 1:
        return simple
    return str(name)


def _keys(
    tails: NDArray[Any], heads: NDArray[Any], keys: NDArray[Any] | None, directed: bool
) -> list[Hashable] | None:
    """A column `key` that tells parallel edges apart, as networkx and OSMnx write it."""
    if keys is None:
        return None
    if not directed:
        tails, heads = np.minimum(tails, heads), np.maximum(tails, heads)
    counts = Counter(zip(tails.tolist(), heads.tolist(), keys.tolist(), strict=True))
    return keys.tolist() if len(counts) == len(keys) else None


def _lists_both_ways(graph: Graph) -> bool:
    tails, heads = graph.tails.astype(np.int64), graph.heads.astype(np.int64)
    forward, backward = tails * len(graph.nodes) + heads, heads * len(graph.nodes) + tails
    return bool((tails != heads).any()) and np.array_equal(np.sort(forward), np.sort(backward))
