"""The one reader of tables as people save them: edges, demands, values, labels and data."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import islice
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pflow._numeric.arrays import Floats
from pflow.errors import InputError
from pflow.io._names import unescape
from pflow.io._tables.cells import Cells, Coded, SmallCells
from pflow.io._tables.dialects import SAMPLE, find_dialect, first_rows
from pflow.io._tables.layout import Kind, Layout, find_layout
from pflow.io._tables.rows import Dialect, Splitter
from pflow.io._tables.xlsx import sheet_rows
from pflow.io._text import limits, numerals
from pflow.io._text.options import WHITESPACE
from pflow.io._text.source import Source, excerpt

SMALL_BLOCKS = 2
"""A file of at most this many blocks is read sooner than pyarrow is imported."""


@dataclass(frozen=True)
class Table:
    """A table's cells, and how they were written. `dialect` is None for a worksheet."""

    source: Source
    dialect: Dialect | None
    layout: Layout
    cells: Cells

    def __len__(self) -> int:
        return len(self.cells.lines)

    @property
    def delimiter(self) -> str | None:
        return self.dialect.delimiter if self.dialect else None

    def error(self, message: str, row: int) -> InputError:
        return self.source.error(message, self.cells.lines[row])

    def used_columns(self) -> list[int]:
        """All columns but a margin of empty ones, and the nameless row numbers of pandas and R."""
        header, columns = self.layout.header, range(self.layout.width)
        first = next(i for i in columns if (header[i] if header else self.layout.column(i)))
        return list(columns[first:])

    def check_distinct(self, titles: Sequence[str]) -> None:
        title, count = Counter(titles).most_common(1)[0]
        if count > 1:
            raise self.source.error(f"two columns are called {title!r}", self.layout.start - 1)

    def names(self, *columns: int) -> Coded:
        """Columns of names, with the guard against spreadsheet formulas undone."""
        coded = self.cells.coded(*columns)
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
        quick = {column: self.cells.floats(column) for column in columns}
        coded = {column: self.cells.coded(column) for column in columns if quick[column] is None}
        marks = {numerals.evident_mark(c.texts) for c in coded.values() if _all_numbers(c.texts)}
        marks |= {self._sample_mark(column) for column in columns if column not in coded}
        usual = next(iter(marks - {None})) if len(marks - {None}) == 1 else None
        result = []
        for column in columns:
            floats = quick[column]
            if floats is None or not self._has_points(column, usual):
                floats = self._parsed(coded.get(column) or self.cells.coded(column), usual)
            result.append(floats)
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
            why = f"unlike the others in its decimal mark (see {self.source.keyword('decimal')})"
        return self.error(f"{title} is {excerpt(text)}, {why}", row)

    def _sample_mark(self, column: int) -> str | None:
        return numerals.evident_mark(self.layout.column(column))

    def _has_points(self, column: int, usual: str | None) -> bool:
        """Whether a column of plain numbers surely means what a program would read in it."""
        given = self.source.options.decimal
        if given is not None and given != ".":
            return self.cells.integers(column) is not None
        if given or (usual != "," and self.delimiter != ";"):
            return True
        return self._sample_mark(column) == "." or self.cells.integers(column) is not None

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
        text, keyword = (commas or doubtful)[0], self.source.keyword("decimal")
        line = self.cells.lines[int(np.argmax(coded.codes[0] == coded.texts.index(text)))]
        readings = f"{numerals.parse(text):g} with {keyword}'.' and {numerals.parse(text, ','):g}"
        doubt = f"{text!r} is {readings} with {keyword}','"
        if commas and _all_numbers(coded.texts):
            raise self.source.error(f"{doubt}: choose one", line)
        self.source.warn(f"{doubt}; the first is taken", line)
        return "."


def read_table(source: Source, kind: Kind) -> Table:
    """Read a text table or a worksheet."""
    if source.is_workbook:
        rows = sheet_rows(source)
        layout = find_layout(source, rows[:SAMPLE], kind, spaced=False)
        return Table(source, None, layout, SmallCells(source, layout, rows))
    dialect = find_dialect(source, kind.is_header)
    spaced = dialect.delimiter == WHITESPACE
    layout = find_layout(source, first_rows(source, dialect), kind, spaced=spaced)
    splitter = Splitter(source, dialect)
    cells = _read_cells(source, dialect, layout, splitter)
    splitter.finish()
    _warn_of_doubtful_comments(source, splitter, layout)
    return Table(source, dialect, layout, cells)


def find_column(names: Sequence[str], wanted: str) -> int:
    """The position of a column, from its name in any letter case or its number from 1."""
    folded = [name.casefold() for name in names]
    if wanted in names:
        return names.index(wanted)
    if (key := wanted.strip().casefold()) in folded:
        return folded.index(key)
    if wanted in map(str, range(1, len(names) + 1)):
        return int(wanted) - 1
    listed = ", ".join(f"{number} {name!r}" for number, name in enumerate(names[:50], 1))
    raise InputError(f"there is no column {wanted!r}; the columns are {listed}")


def _read_cells(source: Source, dialect: Dialect, layout: Layout, splitter: Splitter) -> Cells:
    blocks = list(islice(source.blocks(), SMALL_BLOCKS + 1))
    if len(blocks) <= SMALL_BLOCKS:
        rows = (row for first, block in blocks for row in splitter.rows(first, block))
        return SmallCells(source, layout, rows)
    from pflow.io._tables.bigcells import BigCells

    return BigCells(source, dialect, layout, splitter)


def _warn_of_doubtful_comments(source: Source, splitter: Splitter, layout: Layout) -> None:
    """Say so if lines such as `#tag,b,3` were skipped, since they may be rows."""
    top = layout.start if layout.header else 0
    shape = (
        [numerals.is_number(cell) for cell in layout.sample[0][1]][1:] if layout.sample else None
    )
    doubtful = [
        (line, text)
        for line, text in splitter.comments
        if line >= top
        and len(cells := splitter.cells(text) or []) == layout.width
        and shape in (None, list(map(numerals.is_number, cells[1:])))
    ]
    if doubtful:
        line, text = doubtful[0]
        source.warn(
            f"{excerpt(text)} is skipped as a comment ({len(doubtful)} such in all); if names "
            f"start with {text[0]}, put them in double quotes or give comments=''",
            line,
        )


def _all_numbers(texts: Sequence[str]) -> bool:
    return all(not text or numerals.is_number(text) for text in texts)
