"""The nodes that the two end columns of an edge list name."""

import re
from collections.abc import Hashable, Sequence

import numpy as np

from pflow._numeric.arrays import Ints
from pflow.errors import option
from pflow.io._names import lookalikes, number_integers, number_texts
from pflow.io._tables.cells import Coded
from pflow.io._tables.tables import Table
from pflow.io._text.numerals import ERROR_VALUE, is_number
from pflow.io._text.source import excerpt

_MISSING = ("-", "\\N")
_WHOLE = re.compile(r"(0|-?[1-9]\d*)(\.0)?")


def end_nodes(table: Table, pair: tuple[int, ...]) -> tuple[Sequence[Hashable], list[Ints]]:
    """The nodes, and the place among them of each tail and each head."""
    tails, heads = map(table.integers, pair)
    if tails is not None and heads is not None:
        return number_integers(tails, heads)
    _refuse_units(table, pair)
    coded = _without_points(table.names(*pair))
    for name in (name for name in coded.texts if name < "." or name == "\\N"):
        if not name:
            raise table.error("an edge needs the names of both its ends", coded.row_of(name))
        if "#" in table.source.options.comments and ERROR_VALUE.fullmatch(name):
            message = f"{name} is a spreadsheet's error; if it is a node, give "
            raise table.error(message + option("comments", ""), coded.row_of(name))
        if name in _MISSING and table.layout.header:
            line = table.cells.lines[coded.row_of(name)]
            table.source.warn(
                f"'{name}' is read as a node, though it may mark a missing name", line
            )
    if twins := lookalikes(coded.texts):
        table.source.warn(f"{twins[0]!a} and {twins[1]!a} look alike, but are two nodes")
    _warn_of_repeated_header(table, pair, coded.texts)
    _warn_of_missed_header(table, coded)
    return number_texts(coded.texts, coded.codes)


def _refuse_units(table: Table, pair: tuple[int, ...]) -> None:
    """Words between a header and rows of numbered nodes give the columns' units or types."""
    sample = table.layout.sample
    if not table.layout.header or len(sample) < 4 or any(map(is_number, sample[0][1])):
        return
    ends = [cell for column in pair for cell in table.layout.column(column)[1:]]
    has_numbers = sum(map(is_number, sample[1][1])) > len(pair)
    if has_numbers and all(map(str.isdecimal, ends)) and sum(map(bool, sample[0][1])) > len(pair):
        words = excerpt(" | ".join(sample[0][1]))
        raise table.error(f"{words} is words among numbers: remove any row of units", 0)


def _without_points(ends: Coded) -> Coded:
    """Read 7.0 as 7, if all of one column is written so and none of the other, as by pandas."""
    if not all(map(_WHOLE.fullmatch, ends.texts)):
        return ends
    pointed = np.array([text.endswith(".0") for text in ends.texts], dtype=bool)
    tails, heads = (pointed[codes] for codes in ends.codes)
    if len(tails) < 2 or not (tails != heads).all() or tails.any() != tails.all():
        return ends
    plain = Coded.of([text.removesuffix(".0") for text in ends.texts])
    return Coded(plain.texts, [plain.codes[0][codes] for codes in ends.codes])


def _warn_of_repeated_header(table: Table, pair: tuple[int, ...], names: Sequence[str]) -> None:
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
            "a header, give " + table.source.option("header", True),
            table.cells.lines[0],
        )
