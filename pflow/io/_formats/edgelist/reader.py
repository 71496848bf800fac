"""From a table to its edges: the header, the ends, the attributes and the direction."""

import re
from collections.abc import Collection, Hashable, Sequence

import numpy as np

from pflow._inputs import roles
from pflow._inputs.edge_numbers import MEANINGS
from pflow._inputs.roles.ends import is_head_first, mixed, paired, usual_ends, warn_of_lone_word
from pflow._inputs.roles.names import NUMBERS
from pflow._inputs.roles.titles import is_identifier, names_branches, simplified
from pflow._numeric.arrays import Ints
from pflow.errors import InputError, option
from pflow.io._formats.edgelist.columns import edge_attributes, edge_titles, name_weight
from pflow.io._formats.edgelist.ends import end_nodes
from pflow.io._formats.edgelist.ids import EdgeRows
from pflow.io._formats.shared.raw import RawGraph, Request
from pflow.io._names import number_texts, typed
from pflow.io._tables import matrix
from pflow.io._tables.cells import Coded
from pflow.io._tables.ends import find_ends, row_identifier, with_index_named
from pflow.io._tables.layout import heads_numbers
from pflow.io._tables.rows import Row
from pflow.io._tables.tables import Table, find_column, read_table
from pflow.io._text.numerals import is_number, is_time
from pflow.io._text.options import WHITESPACE
from pflow.io._text.source import Source, excerpt

_NUMBERED = re.compile(r"(.{2,}?)[\W_]?(?:1|(?<=[\W_])a|(?<=[a-z])A)\n\1[\W_]?[2bB]")
_INTERACTION = re.compile(r"(.{1,500}?) \([^()]+\) (.+)")
_NO_VALUE = ("", "n", "na", "null", "none", "unknown", "missing")
_ANSWERS = (["source", "target", "flow"], ["origin", "source", "target", "flow"])


class _EdgeTable(matrix.MatrixTable):
    least_columns = 2

    def is_header(self, cells: Sequence[str]) -> bool:
        return not any(map(is_number, cells[:50])) and usual_ends(cells, short=False) is not None

    def names_columns(self, comment: Sequence[str]) -> bool:
        ends = usual_ends(comment) or next((pair[:2] for pair in paired(comment)), None)
        if ends is None:
            return any(name.lower() in MEANINGS for name in comment[2:])
        # "source to target" and "from A to B" are prose.
        return "to" not in map(str.lower, comment) or abs(ends[1] - ends[0]) == 1

    def guess_header(self, source: Source, first: Row, rest: Sequence[Row]) -> bool:
        line, cells = first
        if len(cells) > 2 and _is_corner(cells[0], rest) and all(map(is_number, cells[1:])):
            return True
        if cells[2:] == ["0"] and (usual_ends(cells, short=False) or cells[0] == "level_0"):
            cells = cells[:2]  # pandas calls the values of a Series 0.
        if len(cells) < 2 or any(map(is_number, cells)):
            return False
        if any(cell.lower() in MEANINGS for cell in cells[2:]):
            return True
        names = [name for _, row in rest for name in row[:2]]
        if (cells[0] and cells[0] in names) or cells[1] in names:
            return _heads_its_namesakes(first, rest)
        if _has_paired_names(cells, rest) or _cytoscape_column(cells) is not None:
            return True
        if len(cells) > 2 and cells[0].lower() in ("id", "name", "uid", "index"):
            return True
        if not heads_numbers(first, rest) and not _heads_times(cells, rest):
            return False
        is_known = any(cell.lower() in NUMBERS or is_identifier(cell) for cell in cells)
        if cells[0] and not is_known and not usual_ends(cells):
            source.warn(
                f"{excerpt(' '.join(cells).strip())} is taken as a header; if it is an edge, give "
                + source.option("header", False),
                line,
            )
        return True


def read(
    source: Source, ends: Sequence[str] | None, used: Collection[str], directed: bool | None
) -> RawGraph:
    """Read a table of edges. In the columns that `used` names, text among numbers is an error."""
    table = read_table(source, _EdgeTable())
    if ends is None and matrix.is_matrix(table):
        return _from_matrix(table, directed)
    table = with_index_named(table)
    titles = edge_titles(table)
    pair, nodes, (tails, heads) = _ends(table, titles, ends, directed)
    described = _describe(table, titles, pair)
    if table.layout.commented:
        titles = name_weight(table, titles, pair, used)
    attributes = edge_attributes(table, titles, pair, used)
    if table.splitter and table.splitter.dicts:
        titles = [*titles[:2], *attributes]
    if not len(table):
        source.warn("the table has a header and no edges")
    if re.match(r"%\s*bip\b", source.head):
        source.warn(
            "KONECT numbers each side of a bipartite network from 1, and equal numbers are read "
            "as one node: give the two sides different names to keep them apart"
        )
    raw = EdgeRows(nodes, tails, heads, attributes, columns=titles, notes=[described])
    raw.line = table.cells.lines.__getitem__
    _declare_directions(table, raw, directed)
    is_undirected = directed is None and raw.directed is not None and not np.any(raw.directed)
    if is_undirected and ends is None and pair and pair != find_ends(table, titles):
        # Names such as sink and source put only arcs in order.
        raw.tails, raw.heads = raw.heads, raw.tails
    raw.is_edge_list, raw.identifier = titles not in _ANSWERS, row_identifier(table, titles, pair)
    raw.are_branches = names_branches(titles, pair)
    return raw


def read_matrix(source: Source, request: Request) -> RawGraph:
    """Read a table that is known to be an adjacency matrix, with or without labels."""
    return _from_matrix(read_table(source, matrix.MatrixTable()), request.directed)


def _from_matrix(table: Table, directed: bool | None) -> RawGraph:
    if directed is not False and table.layout.header:
        # A corner called `to` may head the first column, as pandas writes it, or the first row.
        corner = re.split(r"[\\/]", table.layout.header[0])[0]
        warn_of_lone_word(corner, None, table.source.warn)
    found = matrix.entries(table)
    raw = RawGraph(typed(found.names), found.tails, found.heads, {"weight": found.values})
    raw.directed, raw.notes = True, ["an adjacency matrix, with an arc from each row to a column"]
    raw.record_zeros(found.zeros)
    return raw


def _declare_directions(table: Table, raw: RawGraph, directed: bool | None) -> None:
    """Set `raw.directed` to what a column, or KONECT's or SNAP's first comment, declares."""
    is_undirected = re.match(r"%\s*(?:sym|bip)\b|#\s*Undirected graph", table.source.head)
    found = roles.row_directions(
        raw.attributes,
        raw.tails,
        raw.heads,
        raw.columns or (),
        lambda message, row: table.source.warn(message, table.cells.lines[row]),
        arcs=directed is not False and not is_undirected,
        by_default=directed is None,
    )
    if found is None:
        raw.directed = False if is_undirected else None
        return
    raw.directed = ~found.two_way
    raw.notes.append(f"the column {found.column!r} says which rows are one-way")
    if directed is not False:
        raw.tails, raw.heads = found.oriented(raw.tails, raw.heads)


def _heads_its_namesakes(first: Row, rest: Sequence[Row]) -> bool:
    """Whether a row such as `name,bus0,bus1,x` is a header, though a node is called bus0 too."""
    line, cells = first
    words = ["" if simplified(cell) in _NO_VALUE else cell for cell in cells]
    has_id = is_identifier(cells[0]) and not any(cells[0] in row for _, row in rest)
    return bool(paired(cells)) and (has_id or heads_numbers((line, words), rest))


def _heads_times(cells: Sequence[str], rest: Sequence[Row]) -> bool:
    return (
        bool(rest)
        and not any(map(is_time, cells))
        and all(any(map(is_time, row)) for _, row in rest)
    )


def _is_corner(cell: str, rest: Sequence[Row]) -> bool:
    """Whether a first cell stands over the rows' labels, and is no node."""
    labels = [cells[0] for _, cells in rest]
    is_unique = len(set(labels) - {""}) == len(labels) > 0
    return is_unique and cell.lower() in ("", "id", "name", "index")


def _has_paired_names(cells: Sequence[str], rest: Sequence[Row]) -> bool:
    """Whether a row has names like `person1,person2`, over nodes that are not named so."""
    pairs = [(pair.tail, pair.head, pair.stem) for pair in paired(cells) or mixed(cells)]
    if len(cells[0]) < 50 and (found := _NUMBERED.fullmatch("\n".join(cells[:2]))):
        pairs.append((0, 1, simplified(found[1])))
    for tail, head, stem in pairs:
        names = [
            simplified(name)
            for _, row in rest
            for name in row[tail : head + 1] + row[head : tail + 1]
        ]
        is_like = any(stem in name for name in names) if stem else False
        is_known = not {simplified(cells[tail]), simplified(cells[head])}.isdisjoint(names)
        if (tail and is_identifier(cells[0])) or (names and not is_like and not is_known):
            return True
    return False


def _cytoscape_column(titles: Sequence[str]) -> int | None:
    """Cytoscape's table of edges has their ends only in their names, as `a (pp) b`."""
    if not {"interaction", "shared interaction"}.isdisjoint(titles) and not usual_ends(titles):
        return next(
            (titles.index(name) for name in ("shared name", "name") if name in titles), None
        )
    return None


def _ends(
    table: Table, titles: list[str], ends: Sequence[str] | None, directed: bool | None
) -> tuple[tuple[int, ...], Sequence[Hashable], list[Ints]]:
    """The columns that hold the ends and nothing else, the nodes, and the ends among them."""
    if ends is not None:
        pair = () if isinstance(ends, str) else tuple(find_column(titles, str(end)) for end in ends)
        if len(set(pair)) != 2 or len(pair) != 2:
            raise InputError(option("ends") + f" takes two different columns, not {ends!r}")
        return pair, *end_nodes(table, pair)
    if (column := _cytoscape_column(titles)) is not None:
        found = list(map(_INTERACTION.fullmatch, table.texts(column)))
        if all(found):
            coded = Coded.of(*([match[end] for match in found if match] for end in (1, 2)))
            return (), *number_texts(coded.texts, coded.codes)
    pair = find_ends(table, titles)
    if directed is not False and (header := table.layout.header):
        names = dict(enumerate(header))
        if is_head_first(names.get(pair[0]), names.get(pair[1])):
            pair = pair[::-1]
        warn_of_lone_word(names.get(pair[0]), names.get(pair[1]), table.source.warn)
    return pair, *end_nodes(table, pair)


def _describe(table: Table, titles: list[str], pair: tuple[int, ...]) -> str:
    mark = {None: "", WHITESPACE: "split at white space, "}.get(table.delimiter)
    mark = f"split at {table.delimiter!r}, " if mark is None else mark
    if table.layout.header is None:
        return f"{mark}with no header"
    ends = " and ".join(repr(titles[column]) for column in pair) or "in the edges' names"
    return f"{mark}with a header{' in a comment' * table.layout.commented}; the ends are {ends}"
