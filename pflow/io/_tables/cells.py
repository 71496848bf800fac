"""The cells of a table, column by column."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import chain
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pflow._numeric.arrays import Ints

HEAD = 20_000
"""The most rows that a column is judged by."""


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

    def row_of(self, text: str) -> int:
        """The first row that has this text."""
        return int(np.argmax(np.equal(self.codes, self.texts.index(text)).any(axis=0)))


class Lines:
    """The line of the file that each row starts on, kept block by block."""

    def __init__(self, *blocks: Sequence[int]) -> None:
        self.blocks = list(blocks)

    def __len__(self) -> int:
        return sum(map(len, self.blocks))

    def __iter__(self) -> Iterator[int]:
        return chain.from_iterable(self.blocks)

    def __getitem__(self, row: int) -> int:
        for block in self.blocks:
            if row < len(block):
                return block[row]
            row -= len(block)
        raise IndexError(row)


class Cells:
    """Cells held as Python strings. `ArrowCells` holds those of a big table."""

    def __init__(self, lines: Sequence[int], columns: list[Any]) -> None:
        self.lines, self._columns = Lines(lines), columns

    def coded(self, *columns: int) -> Coded:
        return Coded.of(*(self._columns[column] for column in columns))

    def head(self, column: int, rows: int = HEAD) -> list[str]:
        return self._columns[column][:rows]

    def numbers(self, column: int) -> NDArray[Any] | None:
        """A short cut past `coded`: the column, if it is held as integers or doubles."""
        return None
