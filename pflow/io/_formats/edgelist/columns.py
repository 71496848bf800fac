"""The columns of an edge list beside its ends: their names, and their values as attributes."""

import re
from collections.abc import Collection
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pflow._inputs.roles.names import NUMBERS
from pflow._inputs.roles.titles import IDENTIFIERS, is_identifier
from pflow._numeric.arrays import missing
from pflow.errors import InputError, option
from pflow.io._formats.shared.dicts import parse_dict
from pflow.io._formats.shared.raw import by_attribute
from pflow.io._tables.tables import Table
from pflow.io._text.numerals import is_number, may_be_rounded, with_exact_integers

_NAMES = re.compile(r"(?:name|symbol|\bref|code|\bzip|taxon_?id)s?(?:$|[\W_])|interactor")
_SHORT_NUMBER = re.compile(r"-?(?:0|[1-9]\d{0,14})(?:\.0)?")


def edge_titles(table: Table) -> list[str]:
    """The columns' names in lower case, with one made up for each that has none."""
    header, first = table.layout.header, table.used_columns()[0]
    # pandas numbers columns that have no names.
    if header is None or header[first:] == list(map(str, range(len(header) - first))):
        header = [""] * first + ["source", "target", "weight"]
    if header[2:] == ["0"]:
        header = [*header[:2], "weight"]
    header = (header + [""] * table.layout.width)[: table.layout.width]
    titles = [name.lower() or f"column{number}" for number, name in enumerate(header, 1)]
    table.check_distinct(titles)
    return titles


def name_weight(
    table: Table, titles: list[str], ends: Collection[int], used: Collection[str]
) -> list[str]:
    """Under a header in a comment, a lone number after the ends is the weight."""
    columns, source = table.used_columns(), table.source
    numeric = [c for c in columns if c not in ends and any(map(is_number, table.layout.column(c)))]
    if set(ends) != set(columns[:2]) or not numeric or numeric[0] != columns[2]:
        return titles
    name, wanted = titles[numeric[0]], set(map(str.lower, used))
    if "weight" in titles or source.options.header or (name in wanted and "weight" not in wanted):
        return titles
    if len(numeric) > 1:
        measures = [titles[c] for c in numeric if not _holds_names(titles[c])]
        if measures and "weight" in wanted and wanted.isdisjoint(titles):
            name = next((x for x in measures[::-1] if re.search("score|weight", x)), measures[0])
            source.warn(
                "a comment names the columns, and none is called weight: choose one, as in "
                + option("weight", name)
            )
        return titles
    if name in NUMBERS or is_identifier(name) or re.search("time|date|year", name):
        source.warn(
            f"the number that a comment calls {name!r} is read as the weight; "
            + source.option("header", True)
            + " keeps its name"
        )
    return ["weight" if title == name else title for title in titles]


def edge_attributes(
    table: Table, titles: list[str], ends: Collection[int], used: Collection[str]
) -> dict[str, NDArray[Any]]:
    """The other columns. In those that `used` names, text among the numbers is an error."""
    columns = [column for column in table.used_columns() if column not in ends]
    wanted = set(map(str.lower, used))
    wanted |= {title for number, title in enumerate(titles, 1) if str(number) in wanted}
    if table.splitter and table.splitter.dicts:
        attributes = _dict_attributes(table, columns)
        wanted |= {title for number, title in enumerate(attributes, 3) if str(number) in wanted}
    else:
        attributes = _column_attributes(table, titles, columns, wanted)
    for name, values in attributes.items():
        if name in wanted and values.dtype == object:
            _check_numbers(table, name, values)
    return attributes


def _column_attributes(
    table: Table, titles: list[str], columns: list[int], wanted: Collection[str]
) -> dict[str, NDArray[Any]]:
    expected = {*wanted, *NUMBERS}
    for column in columns:
        if column in table.uncomputed and titles[column] not in expected:
            cell = table.uncomputed.pop(column)
            table.source.warn(f"the formula in cell {cell} has no value, and is kept as text")
    measured = [c for c in columns if not _is_text(table, titles[c], c, expected)]
    arrays = dict(zip(measured, table.values(measured), strict=True))
    for column in measured:
        if may_be_rounded(arrays[column]):
            arrays[column] = with_exact_integers(arrays[column], table.texts(column))
    for column in set(columns) - set(measured):
        coded = table.names(column)
        arrays[column] = np.array([text or None for text in coded.texts], object)[coded.codes[0]]
    empty = [c for c in columns if len(table) and all(value is None for value in arrays[c])]
    for column in empty:
        if titles[column] in expected:
            table.source.warn(f"the column {titles[column]!r} is empty, and is left out")
    return {titles[column]: arrays[column] for column in columns if column not in empty}


def _holds_names(title: str) -> bool:
    return is_identifier(title) or _NAMES.search(title) is not None


def _is_text(table: Table, title: str, column: int, expected: Collection[str]) -> bool:
    """Whether a column holds names, some of which would be spoilt as numbers: 007, 9606.E1."""
    if title in IDENTIFIERS or title in expected or not _holds_names(title):
        return title in IDENTIFIERS
    if (whole := table.integers(column)) is not None:
        return bool(whole.max(initial=0) > 2**53)
    texts = set(table.cells.head(column))
    return any(is_number(text) and not _SHORT_NUMBER.fullmatch(text) for text in texts)


def _dict_attributes(table: Table, columns: list[int]) -> dict[str, NDArray[Any]]:
    if len(columns) != 1:
        advice = "; networkx writes names with spaces readably if it is given delimiter ','"
        raise table.error(f"expected two names and a dict{advice * (len(columns) > 1)}", 0)
    coded = table.coded(columns[0])
    rows = []
    for text in coded.texts:
        try:
            rows.append(parse_dict(text))
        except InputError as error:
            raise table.error(str(error), coded.row_of(text)) from None
    return {name: x[coded.codes[0]] for name, x in by_attribute(table.source, rows).items()}


def _check_numbers(table: Table, name: str, values: NDArray[Any]) -> None:
    is_text = np.array([isinstance(value, str) for value in values], dtype=bool)
    empty = missing(values)
    if is_text.any() and not (is_text | empty).all():
        row = int(np.argmax(is_text))
        raise table.not_a_number(f"the {name}", values[row], row)
    if name == "weight" and empty.any() and not (table.splitter and table.splitter.dicts):
        message = f"an empty weight counts as 1 ({empty.sum()} in all)"
        table.source.warn(message, table.cells.lines[int(np.argmax(empty))])
