"""The cells of a table, column by column."""

import bisect
from array import array
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import chain
from typing import Protocol

import numpy as np

from pflow._numeric.arrays import Floats, Ints
from pflow.io._tables.layout import Layout
from pflow.io._tables.rows import Row, trimmed
from pflow.io._text.source import Source, excerpt


@dataclass(frozen=True)
class Coded:
    """Columns of text: the cell of column c in row r is `texts[codes[c][r]]`."""

    texts: list[str]
    codes: Sequence[Ints]

    @classmethod
    def of(cls, *columns: Sequence[str]) -> "Coded":
        texts = list(dict.fromkeys(chain.from_iterable(columns)))
        code = dict(zip(texts, range(len(texts)), strict=True)).__getitem__
        return cls(texts, [np.fromiter(map(code, cells), np.int32) for cells in columns])


class Lines:
    """The line of the file that each row starts on, kept block by block."""

    def __init__(self) -> None:
        self._starts = [0]
        self._blocks: list[Sequence[int]] = []

    def extend(self, lines: Sequence[int]) -> None:
        unbroken = bool(lines) and lines[-1] - lines[0] == len(lines) - 1
        self._blocks.append(range(lines[0], lines[-1] + 1) if unbroken else array("q", lines))
        self._starts.append(self._starts[-1] + len(lines))

    def __len__(self) -> int:
        return self._starts[-1]

    def __getitem__(self, row: int) -> int:
        block = bisect.bisect_right(self._starts, row) - 1
        return self._blocks[block][row - self._starts[block]]


class Cells(Protocol):
    """`integers` and `floats` are short cuts past `coded`, and may decline with None."""

    lines: Lines

    def coded(self, *columns: int) -> Coded: ...

    def integers(self, column: int) -> Ints | None:
        """The column, if all its cells are plainly written integers."""

    def floats(self, column: int) -> Floats | None:
        """The column, if all its cells are plainly written numbers."""


class SmallCells:
    """Cells held as Python strings."""

    def __init__(self, source: Source, layout: Layout, rows: Iterable[Row]) -> None:
        lines, self._columns = transpose(source, layout, rows)
        self.lines = Lines()
        self.lines.extend(lines)

    def coded(self, *columns: int) -> Coded:
        return Coded.of(*(self._columns[column] for column in columns))

    def integers(self, column: int) -> None:
        return None

    def floats(self, column: int) -> None:
        return None


def transpose(
    source: Source, layout: Layout, rows: Iterable[Row]
) -> tuple[list[int], list[Sequence[str]]]:
    """The lines and the columns of those rows that are data."""
    lines, flat, width = [], [], layout.width
    for line, cells in rows:
        if line >= layout.start:
            lines.append(line)
            flat += cells if len(cells) == width else _fitted(source, layout, line, cells)
    return lines, [flat[column::width] for column in range(width)]


def _fitted(source: Source, layout: Layout, line: int, cells: list[str]) -> list[str]:
    count = len(trimmed(cells))
    if len(cells) >= layout.least and count <= layout.width:
        return (cells + [""] * layout.width)[: layout.width]
    advice = ""
    if count > layout.width:
        advice = "; a name or number with the delimiter in it needs double quotes around it"
    raise source.error(
        f"{excerpt(' | '.join(cells))} has {max(count, 1)} field{'s' * (count > 1)}, but the "
        f"{'header has' if layout.header else 'other rows have'} {layout.width}{advice}",
        line,
    )
