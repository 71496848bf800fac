"""The cells of a big table, read block by block with pyarrow's CSV engine.

A block goes to pyarrow only if a regular expression proves that `Splitter` would read it in
the same way: no comments, blank lines or odd quotes. Any other block goes to `Splitter`, so
the result and the errors never depend on the size of the file.
"""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from pyarrow import csv

from pflow._numeric.arrays import Floats, Ints
from pflow.io._tables.bigcolumn import POOL, BigColumn, as_strings, view
from pflow.io._tables.cells import Coded, Lines, transpose
from pflow.io._tables.layout import Layout
from pflow.io._tables.rows import Dialect, Splitter
from pflow.io._text.options import WHITESPACE
from pflow.io._text.source import Source

_Block = tuple[Sequence[int], list[Any]]
"""The line of each row, and an array of strings for each column."""


class BigCells:
    """Cells held in compact columns."""

    def __init__(
        self, source: Source, dialect: Dialect, layout: Layout, splitter: Splitter
    ) -> None:
        self._source, self._dialect, self._layout = source, dialect, layout
        self._plain = _plain_block(dialect, source.options.comments)
        self._columns = [BigColumn() for _ in range(layout.width)]
        self.lines = Lines()
        for lines, block in self._blocks(splitter):
            self.lines.extend(lines)
            for column, strings in zip(self._columns, block, strict=True):
                column.extend(strings)

    def integers(self, column: int) -> Ints | None:
        numbers = self._columns[column].numbers()
        return numbers if numbers is not None and numbers.dtype.kind == "i" else None

    def floats(self, column: int) -> Floats | None:
        numbers = self._columns[column].numbers()
        return None if numbers is None else numbers.astype(np.float64, copy=False)

    def coded(self, *columns: int) -> Coded:
        if not len(self.lines):
            return Coded.of(*([] for _ in columns))
        encoded = pc.dictionary_encode(self._take_text(columns), memory_pool=POOL).chunks
        codes = np.concatenate([view(chunk.indices, np.int32) for chunk in encoded])
        dictionary = encoded[-1].dictionary
        del encoded
        return Coded(dictionary.to_pylist(), np.split(codes, len(columns)))

    def _take_text(self, columns: Sequence[int]) -> Any:
        """Columns as one array of strings. They are read again if they are not held as text."""
        held = [self._columns[column] for column in columns]
        if not all(column.has_text for column in held):
            held = [BigColumn(as_text=True) for _ in columns]
            for _, block in self._blocks(Splitter(self._source, self._dialect)):
                for column, index in zip(held, columns, strict=True):
                    column.extend(block[index])
        return pa.chunked_array([piece for column in held for piece in column.take_text()])

    def _blocks(self, splitter: Splitter) -> Iterator[_Block]:
        for first, block in self._source.blocks():
            columns = None
            if first >= self._layout.start and not splitter.in_quotes:
                columns = self._parse(block)
            if columns is not None:
                yield range(first, first + len(columns[0])), columns
                continue
            lines, texts = transpose(self._source, self._layout, splitter.rows(first, block))
            if lines:
                yield lines, [as_strings(list(map(str.encode, cells))) for cells in texts]

    def _parse(self, block: str) -> list[Any] | None:
        """The columns of a plain block, or None if it is not plain."""
        if self._dialect.dicts or self._dialect.tuples:
            return None
        data = block.encode()
        columns = self._read_csv(data)
        if columns is None and b'"' not in data:
            return self._read_csv(_tidied(data, self._dialect.delimiter))
        return columns

    def _read_csv(self, data: bytes) -> list[Any] | None:
        if not pc.match_substring_regex(as_strings([data]), self._plain)[0].as_py():
            return None
        names = list(map(str, range(self._layout.width)))
        try:
            table = csv.read_csv(
                pa.BufferReader(data),
                csv.ReadOptions(column_names=names, use_threads=False, block_size=len(data) + 1),
                csv.ParseOptions(delimiter=self._dialect.delimiter),
                csv.ConvertOptions(column_types=dict.fromkeys(names, pa.string())),
                memory_pool=POOL,
            )
        except pa.ArrowInvalid:
            return None
        return [pa.concat_arrays(column.chunks, POOL) for column in table.columns]


def _plain_block(dialect: Dialect, comments: str) -> str:
    """An RE2 pattern for rows that need no trimming and no more than ordinary quoting."""
    delimiter = f"\\x{ord(dialect.delimiter):02x}"
    spaced = dialect.delimiter == WHITESPACE
    never = rf'{delimiter}"\r\n'
    marks = "".join(f"\\x{{{ord(mark):x}}}" for mark in comments)
    edge = rf"[^{never} \t\x{{a0}}\x{{feff}}{marks}]"
    inner = rf"[^{never}\t]" if spaced else rf"[^{never}#]"
    cell = rf'(?:{edge}(?:{inner}*{edge})?|"(?:[^"\r\n]|"")+")'
    other = f"{delimiter}{cell}{'' if spaced else '?'}"
    return rf"\A(?:{cell}(?:{other})*(?:\r\n?|\n))+\z"


def _tidied(data: bytes, delimiter: str) -> bytes:
    """A block with no quotes, less the stray spaces around its delimiters and line ends."""
    mark = delimiter.encode()
    data = data.replace(b"\r\n", b"\n")
    if delimiter == WHITESPACE:
        data = data.replace(b"\t", b" ")
        while b"  " in data:
            data = data.replace(b"  ", b" ")
    else:
        data = data.replace(mark + b" ", mark).replace(b" " + mark, mark)
    data = data.replace(b" \n", b"\n").replace(b"\n ", b"\n").lstrip(b" ")
    return data.replace(mark + b"\n", b"\n")
