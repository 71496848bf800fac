"""A table that is a matrix: a row and a column for each node."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from pflow._inputs.edge_numbers import MEANINGS
from pflow._inputs.roles.cross import is_cross_table
from pflow._inputs.roles.ends import paired, usual_ends
from pflow._inputs.roles.titles import is_identifier, is_numbered_by_r, simplified
from pflow._numeric.arrays import Floats, Ints
from pflow.errors import option
from pflow.io._names import unescape
from pflow.io._tables.ends import is_linked
from pflow.io._tables.layout import Kind
from pflow.io._tables.rows import Row, trimmed
from pflow.io._tables.tables import Table
from pflow.io._text import numerals
from pflow.io._text.source import Source, excerpt

_MANY = 200
"""So many rows may be only the sample of a larger table."""

_TOTALS = ("total", "totals", "grand total", "sum", "all")
_TRUTHS = {"true": 1.0, "false": 0.0}
_CORNERS = ("", "id", "name", "node", "nodes", "label", "zone", "index")


@dataclass(frozen=True)
class Entries:
    """The entries that are not zero, row by row. `tails` and `heads` index `names`.

    `zeros` counts the cells off the diagonal that are written as 0, and not left empty.
    """

    names: list[str]
    tails: Ints
    heads: Ints
    values: Floats
    zeros: int


class MatrixTable(Kind):
    """A table that the user says is a matrix."""

    def heads_matrix(self, cells: Sequence[str], rest: Sequence[Row]) -> bool:
        return labels_rows(cells, rest) or _labels_square(cells, rest)

    def guess_header(self, source: Source, first: Row, rest: Sequence[Row]) -> bool:
        corner, *labels = first[1]
        if corner.lower() in _CORNERS and rest and not numerals.is_number(rest[0][1][0] or "0"):
            return rest[0][1][0].lower() not in _TRUTHS
        return not all(numerals.is_number(cell) or not cell for cell in labels)


def labels_rows(cells: Sequence[str], rest: Sequence[Row]) -> bool:
    """Whether most names that start the rows below are in this row, after its corner."""
    written, cells = len(cells), trimmed(list(cells))
    if len(rest) < 2 or len(cells) < 2:
        return False
    lacks_corner = len(trimmed(rest[0][1])) == len(cells) + 1 and written < len(rest[0][1])
    corner, *labels = ["", *cells] if lacks_corner else cells
    if numerals.is_number(corner) or not _is_numeric(rest, 1):
        return False
    place = {_key(label): column for column, label in enumerate(labels, 1)}
    names = [_key(row[0]) for _, row in rest]
    diagonal = [
        "".join(row[place[x] :][:1]) for x, (_, row) in zip(names, rest, strict=True) if x in place
    ]
    if len(set(names) & place.keys()) < max(2, 0.6 * len(names)):
        return False
    is_square = len(names) == len(labels) or len(names) > _MANY
    if is_numbered_by_r(labels[:2]) and rest[0][1][0] == "1":
        is_all = all(_key(label).isdecimal() for label in labels)
        return is_square and is_all and (len(labels) > 3 or all(map(_is_blank, diagonal)))
    if not corner and all(map(numerals.is_number, labels)):
        return is_square  # pandas heads any table so, if its columns have no names.
    is_sure = simplified(corner) in _CORNERS or (is_square and len(labels) > 2)
    return is_sure or (_key(corner) not in names and all(map(_is_blank, diagonal)))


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
        if not _is_mislabelled_matrix(table) and not _is_cross_table(table):
            return False
    elif (
        extra not in (-1, 0, 1)
        or not _is_square(rows[extra < 0 :], max(extra, 0), wide=True)
        or _has_ends(table)
    ):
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
    is_bipartite = not is_labelled and _is_bipartite(table)
    if is_bipartite:
        side = 1
    elif not is_labelled and width - side != count - top:
        raise table.source.error(f"a matrix must be square, not {count} rows of {width} cells")
    labels = header[side:] if header else table.layout.sample[0][1][:width] if top else None
    labels = labels and list(map(unescape, labels))
    names = table.texts(0) if side else labels or list(map(str, range(width)))
    if len(set(names)) < len(names):
        raise table.source.error("two rows of the matrix have one label")
    places: Sequence[int] = range(width)
    if is_labelled and labels:
        names, places = _matched(table, names, labels)
    elif is_bipartite and labels:
        names, places = _both_sides(table, names, labels)
    columns, zeros = [], 0
    for column, values in enumerate(table.values(range(side, width))):
        zeros += int(np.count_nonzero(np.flatnonzero(values[top:] == 0) != places[column]))
        for row, value in enumerate(values if values.dtype == object else ()):
            if isinstance(value, str) and value.lower() in _TRUTHS:
                value = _TRUTHS[value.lower()]
            elif isinstance(value, str) and not (row - top == places[column] and _is_blank(value)):
                raise table.not_a_number(f"the entry for {names[places[column]]!r}", value, row)
            values[row] = value if isinstance(value, float) else 0.0
        rows = np.flatnonzero(values[top:]).astype(np.int32)
        weights = values.astype(float)
        if numerals.may_be_rounded(weights):
            exact = numerals.with_exact_integers(weights, table.texts(side + column))
            weights = weights if exact.dtype.kind == "f" else exact.astype(object)
        columns.append((rows, np.full_like(rows, places[column]), weights[top:][rows]))
    tails, heads, numbers = map(np.concatenate, zip(*columns, strict=True))
    order = np.argsort(tails, kind="stable")
    return Entries(names, tails[order], heads[order], numbers[order], zeros)


def _is_bipartite(table: Table) -> bool:
    """Whether the rows and the columns are different nodes, as plants and stores are.

    A square with other labels on top is still one set of nodes if it has no loops or is symmetric.
    """
    header, rows = table.layout.header, table.layout.sample
    if header is None or len(header) < 2 or not all(header[1:]) or not rows:
        return False
    names = table.layout.column(0)
    if (header[0] and all(map(numerals.is_number, names))) or not set(names).isdisjoint(header):
        return False
    if len(table) != len(header) - 1:
        return True
    body = [(cells[1:] + [""] * len(rows))[: len(rows)] for _, cells in rows]
    is_symmetric = body == list(map(list, zip(*body, strict=True)))
    is_numbered = is_numbered_by_r(header[1:]) or header[1] == "0"
    if is_numbered:
        return False
    if not is_symmetric and not all(_is_blank(x[i]) for i, x in enumerate(body)):
        return True
    if set(map(_key, names)).isdisjoint(map(_key, header[1:])):
        table.source.warn(
            f"the matrix {'is symmetric' if is_symmetric else 'has a zero diagonal'}, so its "
            f"columns are taken for the same nodes as its rows, and {excerpt(header[1])} for "
            f"{excerpt(names[0])}: if they are other nodes, list the arcs as source,target,cost; "
            "if not, give both the same labels"
        )
    return False


def _both_sides(table: Table, names: list[str], labels: list[str]) -> tuple[list[str], range]:
    """The nodes of the rows and then those of the columns, and the node of each column."""
    if len({*names, *labels}) < len(names) + len(labels):
        raise table.source.error("two columns of the matrix have one label")
    for last in names[-1], labels[-1]:
        if last.lower() in (*_TOTALS, "supply", "demand", "capacity"):
            raise table.source.error(f"remove the matrix's totals, which are called {last!r}")
    return names + labels, range(len(names), len(names) + len(labels))


def _matched(table: Table, names: list[str], labels: list[str]) -> tuple[list[str], Sequence[int]]:
    """All the nodes, and the node of each column."""
    key = str if set(names) <= set(labels) else _key
    if len(set(map(key, labels))) < len(labels):
        raise table.source.error("two columns of the matrix have one label")
    columns, rows = set(map(key, labels)), set(map(key, names))
    for row, name in enumerate(names):
        if key(name) not in columns:
            raise table.error(f"the matrix has no column for the row {excerpt(name)}", row)
    if len(labels) > 2 and labels[-1].lower() in _TOTALS:
        raise table.source.error(f"remove the matrix's totals, which are called {labels[-1]!r}")
    names = names + [label for label in labels if key(label) not in rows]
    place = {key(name): row for row, name in enumerate(names)}
    return names, [place[key(label)] for label in labels]


def _key(label: str) -> str:
    """A label as R spells it in a header, where 1 is X1 or V1 and a space is a dot."""
    return re.sub(r"\W", ".", re.sub(r"^[XV](?=\d)|\.0$", "", unescape(label))).casefold()


def _labels_square(cells: Sequence[str], rest: Sequence[Row]) -> bool:
    """Whether words that name no ends or weights stand over a square with a zero diagonal."""
    side = int(not cells[0])
    if len(rest) != len(cells) - side and len(rest) < _MANY:
        return False
    if _names_edges(cells):
        return False
    return (
        not any(map(numerals.is_number, cells))
        and len(cells) >= len(rest)
        and _is_square(rest, side)
    )


def _has_ends(table: Table) -> bool:
    """Whether a table that happens to be square has two columns of nodes, unlike its others."""
    rows, columns = table.layout.sample, map(table.layout.column, range(2, table.layout.width))
    has_fractions = any(not (numerals.parse(x) or 0.0).is_integer() for c in columns for x in c)
    return has_fractions and not _is_square(rows, 0) and is_linked(table, (0, 1))


def _is_cross_table(table: Table) -> bool:
    """Whether the first column and the header both list nodes, with a number for each pair."""
    corner, *labels = table.layout.header or [""]
    names = table.layout.column(0)
    if len(labels) < 2 or not all(labels) or len(names) < len(table.layout.sample):
        return False
    for column in 1, 2:
        # A dash, or an M for a very large cost, may stand where there is no route.
        cells = [x for x in table.layout.column(column) if x not in ("-", "M", "x", "NA")]
        if cells and 2 * sum(map(numerals.is_number, cells)) <= len(cells):
            return False
    width = min(len(labels), 50)
    rows = [(cells[1:] + [""] * width)[:width] for _, cells in table.layout.sample]
    numbers = [[numerals.parse(x, numerals.evident_mark([x]) or ".") for x in row] for row in rows]
    # Under any other corner the names are ends, and the doubtful header has a warning of its own.
    warn = table.source.warn if not corner or is_identifier(corner) else lambda message: None
    return is_cross_table(corner, labels, names, np.array(numbers, np.float64), warn)


def _is_mislabelled_matrix(table: Table) -> bool:
    """Whether rows and columns both seem to stand for things, though not for the same ones."""
    corner, *labels = table.layout.header or [""]
    rows, keys = table.layout.sample, set(map(_key, [corner, *labels]))
    for column in range(min(table.layout.width, 50)) if len(labels) > 2 else ():
        names = set(map(_key, table.layout.column(column)))
        if len(names) == len(rows) > 2 and names < keys and not numerals.is_number(min(names)):
            return True
    if (
        simplified(corner) not in _CORNERS
        or len(labels) < 3
        or len(rows) < 2
        or _names_edges(labels)
    ):
        return False
    if all(map(numerals.is_number, labels)):
        return bool(corner) or labels != list(map(str, range(len(labels))))
    cells = [cell for _, row in rows for cell in row[1:]]
    return _is_numeric(rows, 1) and 2 * sum(map(_is_zero, cells)) >= len(cells) and len(rows) > 2


def _names_edges(titles: Sequence[str]) -> bool:
    """Whether the titles name ends or weights. One series, such as gene1, gene2, ..., is labels."""
    if usual_ends(titles) or any(title.lower() in (*MEANINGS, "cost") for title in titles):
        return True
    return bool(paired(titles)) and len({re.sub(r"\d+$|.$", "", title) for title in titles}) > 1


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
    cells = [cell for _, row in rows[:20] for cell in row[side:50]]
    count = sum(numerals.is_number(x) or x.lower() in _TRUTHS or _is_blank(x) for x in cells)
    return 3 * count > 2 * len(cells)


def _is_blank(cell: str) -> bool:
    """Whether a cell on the diagonal says that there is no loop."""
    return _is_zero(cell) or cell.lower() in ("-", "x", "na", "n/a", "false")


def _is_zero(cell: str) -> bool:
    return not cell or numerals.parse(cell.replace(",", ".")) == 0
