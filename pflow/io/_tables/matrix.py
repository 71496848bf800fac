"""A table that is a matrix: a row and a column for each node."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from pflow._inputs.edge_numbers import MEANINGS
from pflow._numeric.arrays import Floats, Ints
from pflow.errors import option
from pflow.io._names import unescape
from pflow.io._tables.layout import Kind
from pflow.io._tables.rows import Row, trimmed
from pflow.io._tables.tables import Table
from pflow.io._tables.titles import simplified, usual_ends
from pflow.io._text import numerals
from pflow.io._text.source import Source

_CORNERS = ("", "id", "name", "node", "nodes", "label", "zone", "index")


@dataclass(frozen=True)
class Entries:
    """The entries that are not zero, row by row. `tails` and `heads` index `names`."""

    names: list[str]
    tails: Ints
    heads: Ints
    values: Floats


class MatrixTable(Kind):
    """A table that the user says is a matrix."""

    def heads_matrix(self, cells: Sequence[str], rest: Sequence[Row]) -> bool:
        return labels_rows(cells, rest) or _labels_square(cells, rest)

    def guess_header(self, source: Source, first: Row, rest: Sequence[Row]) -> bool:
        return not all(numerals.is_number(cell) or not cell for cell in first[1][1:])


def labels_rows(cells: Sequence[str], rest: Sequence[Row]) -> bool:
    """Whether the names in a row, after its corner, are those that start the rows below it."""
    cells = trimmed(list(cells))
    if len(rest) < 2 or len(cells) < 2:
        return False
    corner, *labels = ["", *cells] if len(trimmed(rest[0][1])) == len(cells) + 1 else cells
    if _key(rest[0][1][0]) not in map(_key, labels) or numerals.is_number(corner):
        return False
    names, keys = [_key(row[0]) for _, row in rest], list(map(_key, labels))
    if len(set(names)) < len(names) or not set(names) <= set(keys) or not _is_numeric(rest, 1):
        return False
    if not all(map(numerals.is_number, labels)):
        return True
    if not corner:  # pandas heads any table so, if its columns have no names.
        return len(names) == len(keys) or len(names) > 200
    diagonal = [row[1:][keys.index(name) :][:1] for name, (_, row) in zip(names, rest, strict=True)]
    return (
        len(keys) > 2
        or simplified(corner) in _CORNERS
        or all(_is_zero("".join(x)) for x in diagonal)
    )


def is_matrix(table: Table) -> bool:
    """Whether a table is a matrix. If it may as well be a list of edges, the user must say."""
    header, rows, width = table.layout.header, table.layout.sample, table.layout.width
    extra = width - len(table)
    if header and labels_rows(header, rows):
        if header != ["", "0", "1", "2"] or _is_square(rows, 1):
            return True
    elif header and extra in (0, 1) and _labels_square(header, rows):
        return True
    elif header:
        if not _is_cross_table(table):
            return False
    elif extra not in (-1, 0, 1) or not _is_square(rows[extra < 0 :], max(extra, 0), wide=True):
        return False
    raise table.source.error(
        "this looks like an adjacency matrix, but its rows and columns do not have the same "
        "labels: give "
        + option("format", "matrix")
        + " if it is one, or "
        + option("ends", (1, 2) if header is None or header[0] else (2, 3))
        + " if each row is an edge"
    )


def entries(table: Table) -> Entries:
    """Nodes are named by the labels of the rows and columns, or else numbered from 0."""
    header, width, count = table.layout.header, table.layout.width, len(table)
    is_labelled = header is not None and labels_rows(header, table.layout.sample)
    side, top = int(is_labelled or width == count + 1), int(not header and count == width + 1)
    if not is_labelled and width - side != count - top:
        raise table.source.error(f"a matrix must be square, not {count} rows of {width} cells")
    labels = header[side:] if header else table.layout.sample[0][1][:width] if top else None
    labels = labels and list(map(unescape, labels))
    names = table.texts(0) if side else labels or list(map(str, range(width)))
    if len(set(names)) < len(names):
        raise table.source.error("two rows of the matrix have one label")
    names, places = (
        _matched(table, names, labels) if is_labelled and labels else (names, range(width))
    )
    columns = []
    for column, values in enumerate(table.values(range(side, width))):
        for row, value in enumerate(values if values.dtype == object else ()):
            if isinstance(value, str):
                raise table.not_a_number(f"the entry for {names[places[column]]!r}", value, row)
            values[row] = value or 0.0
        rows = np.flatnonzero(values[top:]).astype(np.int32)
        columns.append((rows, np.full_like(rows, places[column]), values[top:][rows].astype(float)))
    tails, heads, numbers = map(np.concatenate, zip(*columns, strict=True))
    order = np.argsort(tails, kind="stable")
    return Entries(names, tails[order], heads[order], numbers[order])


def _matched(table: Table, names: list[str], labels: list[str]) -> tuple[list[str], Sequence[int]]:
    """All the nodes, and the node of each column."""
    key = str if set(names) <= set(labels) else _key
    if len(set(map(key, labels))) < len(labels):
        raise table.source.error("two columns of the matrix have one label")
    place = {key(name): row for row, name in enumerate(names)}
    names = names + [label for label in labels if key(label) not in place]
    place = {key(name): row for row, name in enumerate(names)}
    return names, [place[key(label)] for label in labels]


def _key(label: str) -> str:
    """A label as R spells it in a header, where 1 is X1 and a space is a dot."""
    return re.sub(r"\W", ".", re.sub(r"^X(?=\d)|\.0$", "", unescape(label)))


def _labels_square(cells: Sequence[str], rest: Sequence[Row]) -> bool:
    """Whether words that name no ends or weights stand over a square with a zero diagonal."""
    side = int(not cells[0])
    if len(rest) != len(cells) - side and len(rest) < 200:
        return False
    if usual_ends(cells) or any(cell.lower() in (*MEANINGS, "cost") for cell in cells):
        return False
    return (
        not any(map(numerals.is_number, cells))
        and len(cells) >= len(rest)
        and _is_square(rest, side)
    )


def _is_cross_table(table: Table) -> bool:
    """Whether rows and columns both seem to stand for things, though not for the same ones."""
    corner, *labels = table.layout.header or [""]
    rows = table.layout.sample
    if simplified(corner) not in _CORNERS or len(labels) < 3 or len(rows) < 2 or usual_ends(labels):
        return False
    if all(map(numerals.is_number, labels)):
        return bool(corner) or labels != list(map(str, range(len(labels))))
    cells = [cell for _, row in rows for cell in row[1:]]
    return _is_numeric(rows, 1) and 2 * sum(map(_is_zero, cells)) >= len(cells) and len(rows) > 2


def _is_square(rows: Sequence[Row], side: int, *, wide: bool = False) -> bool:
    """Whether numbers have a zero diagonal or, if `wide`, are symmetric or many."""
    body = [(cells[side:] + [""] * len(rows))[: len(rows)] for _, cells in rows]
    if len(body) < 3 or not _is_numeric(rows, side):
        return False
    if all(_is_zero(row[i]) for i, row in enumerate(body)):
        return True
    is_symmetric = body == list(map(list, zip(*body, strict=True)))
    return wide and len(body) >= (4 if is_symmetric else 10)


def _is_numeric(rows: Sequence[Row], side: int) -> bool:
    cells = [cell for _, row in rows[:20] for cell in row[side:50] if cell]
    return 2 * sum(map(numerals.is_number, cells)) > len(cells)


def _is_zero(cell: str) -> bool:
    return not cell or numerals.parse(cell.replace(",", ".")) == 0
