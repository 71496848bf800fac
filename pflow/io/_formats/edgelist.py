"""Edge lists: CSV, TSV, whitespace, SNAP, KONECT, Gephi, networkx and xlsx."""

import re
from collections.abc import Collection, Hashable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pflow._inputs.edge_numbers import MEANINGS
from pflow._numeric.arrays import Bools, Ints, missing
from pflow.errors import InputError
from pflow.io._formats.dicts import parse_dict
from pflow.io._formats.raw import RawGraph, by_attribute
from pflow.io._names import lookalikes, number_integers, number_texts
from pflow.io._tables.cells import Coded
from pflow.io._tables.layout import Kind, heads_numbers
from pflow.io._tables.rows import Row
from pflow.io._tables.tables import Table, find_column, read_table
from pflow.io._tables.titles import IDENTIFIERS
from pflow.io._text.numerals import is_number
from pflow.io._text.options import WHITESPACE
from pflow.io._text.source import Source, excerpt

_END_WORDS = [
    ("source", "target"),
    ("source", "destination"),
    ("source", "dest"),
    ("from", "to"),
    ("src", "dst"),
    ("src", "dest"),
    ("src", "tgt"),
    ("src", "trg"),
    ("tail", "head"),
    ("init", "term"),
    ("start", "end"),
    ("origin", "destination"),
    ("origin", "dest"),
]
_SHORT_END_WORDS = [("u", "v"), ("i", "j"), ("node1", "node2"), ("id1", "id2")]
"""These name the ends in a header, but may just as well be nodes in a first row."""

_AFFIXES = re.compile(r"node|vertex|bus|name|id|[\W_]")
_NUMBERED = re.compile(r"(.{2,}?)[\W_]?(?:1|(?<=[\W_])a|(?<=[a-z])A)\n\1[\W_]?[2bB]")
_ANSWERS = (["source", "target", "flow"], ["origin", "source", "target", "flow"])


class _Edges(Kind):
    least_columns = 2

    def is_header(self, cells: Sequence[str]) -> bool:
        return not any(map(is_number, cells[:50])) and _named_ends(cells, _END_WORDS) is not None

    def guess_header(self, source: Source, first: Row, rest: Sequence[Row]) -> bool:
        line, cells = first
        if len(cells) < 2 or any(map(is_number, cells)):
            return False
        if any(cell.lower() in MEANINGS for cell in cells[2:]):
            return True
        names = [name for _, row in rest for name in row[:2]]
        if cells[0] in names or cells[1] in names:
            return False
        if _is_numbered_pair(cells, names):
            return True
        if not heads_numbers(first, rest):
            return False
        if not set(map(str.lower, cells)) & {*MEANINGS} and not _named_ends(
            cells, _SHORT_END_WORDS
        ):
            shown, keyword = excerpt(" ".join(cells).strip()), source.keyword("header")
            source.warn(
                f"{shown} is taken as a header; if it is an edge, give {keyword}False", line
            )
        return True


def read(source: Source, ends: Sequence[str] | None, used: Collection[str]) -> RawGraph:
    """Read an edge list. In the columns that `used` names, text among the numbers is an error."""
    table = read_table(source, _Edges())
    titles = _titles(table)
    pair = _find_ends(table, titles, ends)
    _refuse_matrix(table)
    nodes, (tails, heads) = _nodes(table, pair)
    others = [column for column in table.used_columns() if column not in pair]
    if table.dialect and table.dialect.dicts:
        attributes = _dict_attributes(table, others)
        titles = [*titles[:2], *attributes]
    else:
        attributes = _attributes(table, titles, others)
    _check_numbers(table, titles, attributes, used)
    if re.match(r"%\s*bip\b", source.head):
        source.warn(
            "KONECT numbers each side of a bipartite network from 1, and equal numbers are read "
            "as one node: give the two sides different names to keep them apart"
        )
    listing = RawGraph(
        nodes, tails, heads, attributes, columns=titles, line=table.cells.lines.__getitem__
    )
    listing.directed = _declared_arcs(source, attributes)
    listing.is_edge_list = titles not in _ANSWERS
    listing.notes.append(_describe(table, titles, pair))
    return listing


def _named_ends(cells: Sequence[str], pairs: Sequence[tuple[str, str]]) -> tuple[int, int] | None:
    exact = [re.sub(r"[\W_]", "", cell.lower()) for cell in cells[:200]]
    for words in exact, [_AFFIXES.sub("", word) for word in exact]:
        for tail, head in pairs:
            if tail in words and head in words:
                return words.index(tail), words.index(head)
    return None


def _is_numbered_pair(cells: Sequence[str], names: Sequence[str]) -> bool:
    """Whether a row starts like `person1,person2`, over names that do not."""
    found = _NUMBERED.fullmatch("\n".join(cells[:2])) if len(cells[0]) < 50 else None
    return bool(found and names and not any(name.startswith(found[1]) for name in names))


def _titles(table: Table) -> list[str]:
    """The columns' names in lower case, with one made up for each that has none."""
    header = table.layout.header
    if header is None:
        header = [""] * table.used_columns()[0] + ["source", "target", "weight"]
    header = (header + [""] * table.layout.width)[: table.layout.width]
    titles = [name.lower() or f"column{number}" for number, name in enumerate(header, 1)]
    table.check_distinct(titles)
    return titles


def _find_ends(table: Table, titles: list[str], ends: Sequence[str] | None) -> tuple[int, int]:
    if ends is not None:
        found = [] if isinstance(ends, str) else [find_column(titles, str(end)) for end in ends]
        if len(set(found)) != 2 or len(found) != 2:
            raise InputError(f"ends= takes two different columns, not {ends!r}")
        return found[0], found[1]
    if pair := _named_ends(titles, _END_WORDS + _SHORT_END_WORDS):
        return pair
    reserved = {*MEANINGS, *IDENTIFIERS, "type"}
    columns = [column for column in table.used_columns() if titles[column] not in reserved]
    if len(columns) < 2:
        raise table.source.error(
            f"no two of the columns {', '.join(map(repr, titles))} are plainly the ends of the "
            "edges: call them source and target, or give ends="
        )
    return columns[0], columns[1]


def _refuse_matrix(table: Table) -> None:
    """A square, symmetric table of numbers with a zero diagonal is not a list of edges."""
    rows = [cells for _, cells in table.layout.sample]
    if len(rows) < 3 or len(rows) != len(table) or table.layout.width - len(rows) not in (0, 1):
        return
    rows = [cells[table.layout.width - len(rows) : table.layout.width] for cells in rows]
    if rows == list(map(list, zip(*rows, strict=False))) and all(
        re.fullmatch(r"[0.]*(e\+00)?", row[i]) for i, row in enumerate(rows)
    ):
        raise table.source.error(
            "this looks like an adjacency matrix: list one edge on each line, or save it in "
            "Matrix Market format"
        )


def _nodes(table: Table, pair: tuple[int, int]) -> tuple[Sequence[Hashable], list[Ints]]:
    tails, heads = map(table.cells.integers, pair)
    if tails is not None and heads is not None:
        return number_integers(tails, heads)
    coded = table.names(*pair)
    if "" in coded.texts:
        empty = np.equal(coded.codes, coded.texts.index("")).any(axis=0)
        raise table.error("an edge needs the names of both its ends", int(np.argmax(empty)))
    if twins := lookalikes(coded.texts):
        table.source.warn(f"{twins[0]!a} and {twins[1]!a} look alike, but are two nodes")
    _warn_of_repeated_header(table, pair, coded.texts)
    _warn_of_missed_header(table, coded)
    return number_texts(coded.texts, coded.codes)


def _warn_of_repeated_header(table: Table, pair: tuple[int, int], names: Sequence[str]) -> None:
    header = table.layout.header
    if header and all(header[column] in names for column in pair):
        table.source.warn(
            f"{header[pair[0]]!r} and {header[pair[1]]!r} are in the header and are also read as "
            "nodes: check that the header is not repeated further down"
        )


def _warn_of_missed_header(table: Table, ends: Coded) -> None:
    """Two words that touch no other edge, where others do, may be a header."""
    settled = table.layout.header is not None or table.source.options.header is not None
    if settled or len(table) < 3 or len(ends.texts) == 2 * len(table):
        return
    first = [int(codes[0]) for codes in ends.codes]
    words = [ends.texts[code] for code in first]
    alone = sum(int((codes == code).sum()) for codes in ends.codes for code in first) == 2
    if alone and all(re.fullmatch(r"[^\W\d][^\d]{2,}", word) for word in words):
        table.source.warn(
            f"{excerpt(' '.join(words))} is taken as an edge, though it touches no other; if it is "
            f"a header, give {table.source.keyword('header')}True",
            table.cells.lines[0],
        )


def _attributes(table: Table, titles: list[str], columns: list[int]) -> dict[str, NDArray[Any]]:
    measured = [column for column in columns if titles[column] not in IDENTIFIERS]
    arrays = dict(zip(measured, table.values(measured), strict=True))
    for column in set(columns) - set(measured):
        coded = table.names(column)
        arrays[column] = np.array([text or None for text in coded.texts], object)[coded.codes[0]]
    filled = [column for column in columns if not missing(arrays[column]).all() or not len(table)]
    return {titles[column]: arrays[column] for column in filled}


def _dict_attributes(table: Table, columns: list[int]) -> dict[str, NDArray[Any]]:
    if len(columns) != 1:
        advice = "; networkx writes names with spaces readably if it is given delimiter ','"
        raise table.error(f"expected two names and a dict{advice * (len(columns) > 1)}", 0)
    coded = table.cells.coded(columns[0])
    rows = []
    for code, text in enumerate(coded.texts):
        try:
            rows.append(parse_dict(text))
        except InputError as error:
            raise table.error(str(error), int(np.argmax(coded.codes[0] == code))) from None
    return {name: x[coded.codes[0]] for name, x in by_attribute(table.source, rows).items()}


def _check_numbers(
    table: Table, titles: list[str], attributes: dict[str, NDArray[Any]], used: Collection[str]
) -> None:
    wanted = {name.lower() for name in used}
    for number, name in enumerate(titles, 1):
        values = attributes.get(name)
        if values is None or values.dtype != object or not wanted & {name, str(number)}:
            continue
        is_text = np.array([isinstance(value, str) for value in values])
        empty = missing(values)
        if is_text.any() and not (is_text | empty).all():
            row = int(np.argmax(is_text))
            raise table.not_a_number(f"the {name}", values[row], row)
        if name == "weight" and empty.any() and not (table.dialect and table.dialect.dicts):
            message = f"an empty weight counts as 1 ({empty.sum()} in all)"
            table.source.warn(message, table.cells.lines[int(np.argmax(empty))])


def _declared_arcs(source: Source, attributes: dict[str, NDArray[Any]]) -> bool | Bools | None:
    """What Gephi's Type column, or the first comment of KONECT or SNAP, says of direction."""
    types = attributes.get("type")
    if types is not None and types.dtype == object:
        words = np.array([str(value).lower() for value in types], dtype=object)
        if not {"directed", "undirected", "mutual"}.isdisjoint(words):
            return words == "directed"
    return False if re.match(r"%\s*(?:sym|bip)\b|#\s*Undirected graph", source.head) else None


def _describe(table: Table, titles: list[str], pair: tuple[int, int]) -> str:
    mark = {None: "", WHITESPACE: "split at white space, "}.get(table.delimiter)
    mark = f"split at {table.delimiter!r}, " if mark is None else mark
    if table.layout.header is None:
        return f"{mark}with no header"
    return f"{mark}with a header; the ends are {titles[pair[0]]!r} and {titles[pair[1]]!r}"
