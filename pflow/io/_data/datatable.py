"""A table of observations, for regression."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from pflow._numeric.arrays import Floats
from pflow.errors import InputError, option
from pflow.io._names import unescape
from pflow.io._tables.layout import Kind
from pflow.io._tables.tables import Table, find_column, read_table
from pflow.io._text.numerals import ERROR_VALUE, is_number
from pflow.io._text.source import Source


@dataclass(frozen=True)
class Observations:
    """`predictors` has a row for each observation and a column for each of the `terms`."""

    terms: list[str]
    predictors: Floats
    response: Floats


class _Data(Kind):
    def __init__(self, response: str) -> None:
        self._response = response.strip().casefold()

    def is_header(self, cells: Sequence[str]) -> bool:
        return not is_number(self._response) and self._response in map(str.casefold, cells)


def read_observations(
    source: Source, response: str, predictors: Sequence[str] | None = None
) -> Observations:
    """The response, and the columns that `predictors` names or else all the others."""
    table = read_table(source, _Data(response))
    titles = _titles(table)
    try:
        target = find_column(titles, response)
        columns = [find_column(titles, name) for name in predictors or ()]
    except InputError as error:
        raise source.error(str(error)) from None
    if predictors is None:
        columns = [column for column in table.used_columns() if column != target]
        columns = without_text(table, columns, titles, "predictors")
    if target in columns:
        raise source.error(f"{titles[target]!r} cannot be both the response and a predictor")
    if not len(table):
        raise source.error("the table has no rows")
    chosen = [target, *columns]
    data = np.stack(table.numbers(chosen, [repr(titles[column]) for column in chosen]), axis=1)
    _warn_of_totals(table, data)
    return Observations([titles[column] for column in columns], data[:, 1:], data[:, 0])


def _titles(table: Table) -> list[str]:
    header = table.layout.header or [""] * table.layout.width
    if not table.source.options.raw_names:
        header = list(map(unescape, header))
    titles = [name or f"column{number}" for number, name in enumerate(header, 1)]
    table.check_distinct(titles)
    return titles


def without_text(table: Table, columns: list[int], titles: list[str], chooser: str) -> list[int]:
    """The columns less those of names or remarks, which have words and no number at all."""
    unsure = [column for column in columns if not any(map(is_number, table.layout.column(column)))]
    texts = {column: table.coded(column).texts for column in unsure}
    words = [c for c in unsure if any(texts[c]) and not any(map(is_number, texts[c]))]
    words = [c for c in words if not all(map(ERROR_VALUE.fullmatch, filter(None, texts[c])))]
    if words:
        listed = ", ".join(repr(titles[column]) for column in words)
        table.source.warn(
            f"left out for having no numbers: {listed}; " + option(chooser) + " names those to use"
        )
    return [column for column in columns if column not in words]


def _warn_of_totals(table: Table, data: Floats) -> None:
    with np.errstate(all="ignore"):
        is_sum = np.isclose(data[:-1].sum(axis=0), data[-1], rtol=1e-6, atol=0)
    if len(data) > 3 and data.shape[1] > 1 and is_sum.all() and data[-1].any():
        message = "the last row is the sum of the others: remove it if it is a row of totals"
        table.source.warn(message, table.cells.lines[len(data) - 1])
