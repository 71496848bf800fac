"""The one reader of tables as people save them: edges, demands, values, labels and data."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import partial
from itertools import islice
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pflow._numeric.arrays import Floats, Ints
from pflow.errors import InputError, option
from pflow.io._names import unescape
from pflow.io._tables.cells import Cells, Coded
from pflow.io._tables.dialects import SEP_LINE, find_splitter
from pflow.io._tables.layout import SAMPLE, Kind, Layout, find_layout
from pflow.io._tables.rows import Splitter
from pflow.io._tables.xlsx import read_sheet
from pflow.io._text import limits, numerals
from pflow.io._text.options import WHITESPACE
from pflow.io._text.source import Source, excerpt

SMALL_BLOCKS = 2
"""A file of at most this many blocks is read sooner than pyarrow is imported."""


@dataclass(frozen=True)
class Table:
    """A table's cells, and how they were written.

    Attributes:
        splitter: None unless the table is text.
        uncomputed: By column, the first cell of a worksheet whose formula has no value.
    """

    source: Source
    layout: Layout
    cells: Cells
    splitter: Splitter | None = None
    uncomputed: dict[int, str] = field(default_factory=dict)

    def __len__(self) -> int:
        return len(self.cells.lines)

    @property
    def delimiter(self) -> str | None:
        return self.splitter.delimiter if self.splitter else None

    def error(self, message: str, row: int) -> InputError:
        return self.source.error(message, self.cells.lines[row])

    def used_columns(self) -> list[int]:
        """All columns but a margin of empty ones, and the nameless row numbers of pandas and R."""
        header, columns = self.layout.header, range(self.layout.width)
        first = next((i for i in columns if (header[i] if header else self.layout.column(i))), 0)
        return list(columns[first:])

    def check_distinct(self, titles: Sequence[str]) -> None:
        title, count = Counter(titles).most_common(1)[0]
        if count > 1:
            raise self.source.error(f"two columns are called {title!r}", self.layout.start - 1)

    def coded(self, *columns: int) -> Coded:
        for cell in filter(None, map(self.uncomputed.get, columns)):
            raise _no_value(self.source, cell)
        return self.cells.coded(*columns)

    def integers(self, column: int) -> Ints | None:
        """A short cut past `names`: the column, if it is held as plainly written integers."""
        numbers = self.cells.numbers(column)
        return numbers if numbers is not None and numbers.dtype.kind == "i" else None

    def names(self, *columns: int) -> Coded:
        """Columns of names, with the guard against spreadsheet formulas undone."""
        coded = self.coded(*columns)
        if max(map(len, coded.texts), default=0) > limits.MAX_CELL:
            raise self.source.error(f"a name is over the limit of {limits.MAX_CELL:,} characters")
        guarded = self.delimiter not in (None, WHITESPACE) and not self.source.options.raw_names
        if not guarded or not any(text.startswith("'") for text in coded.texts):
            return coded
        plain = Coded.of([unescape(text) for text in coded.texts])
        return Coded(plain.texts, [plain.codes[0][codes] for codes in coded.codes])

    def texts(self, column: int) -> list[str]:
        """One column of names, row by row."""
        coded = self.names(column)
        return [coded.texts[code] for code in coded.codes[0].tolist()]

    def values(self, columns: Sequence[int]) -> list[NDArray[Any]]:
        """Columns as doubles. One with other cells holds objects: None if empty, else the text."""
        quick = {column: self.cells.numbers(column) for column in columns}
        coded = {column: self.coded(column) for column in columns if quick[column] is None}
        marks = {numerals.evident_mark(c.texts) for c in coded.values() if _all_numbers(c.texts)}
        marks |= {self._sample_mark(column) for column in columns if column not in coded}
        usual = next(iter(marks - {None})) if len(marks - {None}) == 1 else None
        result = []
        for column in columns:
            floats = quick[column]
            if floats is None or not self._has_points(column, usual):
                floats = self._parsed(coded.get(column) or self.coded(column), usual)
            result.append(floats.astype(np.float64) if floats.dtype.kind == "i" else floats)
        return result

    def numbers(self, columns: Sequence[int], titles: Sequence[str]) -> list[Floats]:
        """Columns in which every cell must be a finite number. Errors call them by `titles`."""
        result = self.values(columns)
        for values, title in zip(result, titles, strict=True):
            for row, value in enumerate(values if values.dtype == object else ()):
                if not isinstance(value, float):
                    raise self.not_a_number(title, value, row)
            for bad in np.flatnonzero(~np.isfinite(values))[:1]:
                raise self.error(f"{title} is {values[bad]}, which is not a finite number", bad)
        return result

    def not_a_number(self, title: str, text: str | None, row: int) -> InputError:
        if text is None:
            return self.error(f"{title} is empty", row)
        why = "which is not a number"
        if numerals.is_number(text):
            why = "unlike the others in its decimal mark; see " + self.source.option("decimal")
        return self.error(f"{title} is {excerpt(text)}, " + why, row)

    def _sample_mark(self, column: int) -> str | None:
        return numerals.evident_mark(self.layout.column(column))

    def _has_points(self, column: int, usual: str | None) -> bool:
        """Whether a column of plain numbers surely means what a program would read in it."""
        given = self.source.options.decimal
        if given is not None and given != ".":
            return self.integers(column) is not None
        if given or (usual != "," and self.delimiter != ";"):
            return True
        return self._sample_mark(column) == "." or self.integers(column) is not None

    def _parsed(self, coded: Coded, usual: str | None) -> NDArray[Any]:
        mark = self.source.options.decimal or numerals.evident_mark(coded.texts) or usual
        mark = mark or self._likely_mark(coded)
        parsed = [numerals.parse(text, mark) for text in coded.texts]
        if None not in parsed:
            return np.array(parsed, dtype=np.float64)[coded.codes[0]]
        mixed = [
            text or None if x is None else x for text, x in zip(coded.texts, parsed, strict=True)
        ]
        return np.array(mixed, dtype=object)[coded.codes[0]]

    def _likely_mark(self, coded: Coded) -> str:
        """The decimal mark of a column in which no number shows it."""
        doubtful = [text for text in coded.texts if numerals.is_ambiguous(text)]
        commas = [text for text in doubtful if "," in text]
        if not doubtful or (not commas and self.delimiter != ";"):
            return "."
        if len(commas) == len(doubtful) and self.delimiter == ";":
            return ","
        text, decimal = (commas or doubtful)[0], partial(self.source.option, "decimal")
        line = self.cells.lines[coded.row_of(text)]
        doubt = f"{text!r} is {numerals.parse(text):g} with " + decimal(".")
        doubt += f" and {numerals.parse(text, ','):g} with " + decimal(",")
        if commas and _all_numbers(coded.texts):
            raise self.source.error(doubt + ": choose one", line)
        self.source.warn(doubt + "; the first is taken", line)
        return "."


def read_table(source: Source, kind: Kind) -> Table:
    """Read a text table, a worksheet or a Parquet file."""
    if source.is_parquet:
        from pflow.io._tables.parquet import read_parquet

        return Table(source, *read_parquet(source, kind))
    if source.is_workbook:
        return _read_worksheet(source, kind)
    splitter = find_splitter(source, kind.is_header)
    sample = list(islice(splitter.all_rows(), bool(SEP_LINE.match(source.head)), SAMPLE))
    layout = find_layout(source, sample, kind, splitter)
    if next(islice(source.blocks(), SMALL_BLOCKS, None), None) is None:
        cells = Cells(*layout.transpose(source, splitter.all_rows()))
    else:
        from pflow.io._tables.arrow import ArrowCells, text_blocks

        cells = ArrowCells(partial(text_blocks, splitter, layout), layout.width)
    table = Table(source, layout, cells, splitter)
    _check_comments(table, splitter, kind)
    return table


def find_column(names: Sequence[str], wanted: str) -> int:
    """The position of a column, from its name in any letter case or its number from 1."""
    folded = [name.casefold() for name in names]
    if wanted in names:
        return names.index(wanted)
    if (key := wanted.strip().casefold()) in folded:
        return folded.index(key)
    if (number := wanted.removeprefix("column")) in map(str, range(1, len(names) + 1)):
        return int(number) - 1
    listed = ", ".join(f"{number} {name!r}" for number, name in enumerate(names[:50], 1))
    raise InputError(f"there is no column {wanted!r}; the columns are {listed}")


def _read_worksheet(source: Source, kind: Kind) -> Table:
    rows, formulas = read_sheet(source)
    layout = find_layout(source, rows[:SAMPLE], kind, None)
    layout = layout.widened(rows, len(rows[0][1]))
    for line, _, cell in formulas:
        if layout.header and line == layout.start - 1:
            raise _no_value(source, cell)
    uncomputed = {column: cell for line, column, cell in formulas[::-1] if line >= layout.start}
    return Table(source, layout, Cells(*layout.transpose(source, rows)), None, uncomputed)


def _no_value(source: Source, cell: str) -> InputError:
    return source.error(
        f"the formula in cell {cell} has no value, as it was never computed: open the workbook in "
        "a spreadsheet and save it"
    )


def _check_comments(table: Table, splitter: Splitter, kind: Kind) -> None:
    """A skipped line such as `#tag,b,3` may be a row, and is one if `#tag` is a name elsewhere."""
    layout = table.layout
    shape = list(map(numerals.is_number, layout.sample[0][1][1:])) if layout.sample else None
    rows = [
        (line, text, cells[0])
        for line, text in splitter.comments.items()
        if (line >= layout.start or not layout.header)
        and len(cells := splitter.cells(text) or []) == layout.width
        and shape in (None, list(map(numerals.is_number, cells[1:])))
        and len(cells[0]) > 1
    ]
    names = set(table.cells.head(1)) if rows and layout.width > 1 and not kind.short_rows else ()
    has_shape = not splitter.spaced and any(shape or ())
    doubtful = [line for line, text, _ in rows if text[1].isalnum() or has_shape]
    advice = "put such names in double quotes, or give " + option("comments", "")
    for line, text, name in rows:
        if name in names or kind.is_name(name):
            doubt = f"{excerpt(text)} starts like a comment, but {excerpt(name)} is a node: "
            raise table.source.error(doubt + advice, line)
    if doubtful:
        text = splitter.comments[doubtful[0]]
        table.source.warn(
            f"{excerpt(text)} is skipped as a comment ({len(doubtful)} such in all); if names "
            f"start with {text[0]}, " + advice,
            doubtful[0],
        )


def _all_numbers(texts: Sequence[str]) -> bool:
    return all(not text or numerals.is_number(text) for text in texts)
