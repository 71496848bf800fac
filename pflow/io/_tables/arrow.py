"""Big tables, converted and coded by pyarrow. Small ones are read sooner than it is imported.

A block of text goes to pyarrow's CSV engine only if a regular expression proves that `Splitter`
would read it in the same way, so results and errors never depend on the size of the file.
`pa.array` and `to_numpy` would import pandas where it is installed, so buffers are used directly.
"""

import re
from array import array
from collections.abc import Callable, Iterator, Sequence
from typing import Any, TypeAlias

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray
from pyarrow import csv

from pflow.io._tables.cells import HEAD, Cells, Coded, Lines
from pflow.io._tables.layout import Layout
from pflow.io._tables.rows import Splitter

Block: TypeAlias = tuple[Sequence[int], list[Any]]
"""The line of each row, and an Arrow array of strings for each column."""

_POOL = pa.system_memory_pool()
"""Unlike pyarrow's default pool, it shares what it frees with NumPy."""

_WHOLE_LINE = r'(?:[^"\r\n]++|"[^"\r\n]*+")*+(?:\r\n?+|\n)'

_LEAST = np.array([0, 0, *(10**digits for digits in range(1, 19)), 2**63 - 1])
"""By a cell's length, the least integer that needs no leading zero."""


class ArrowCells(Cells):
    """Cells held compactly. `read` gives the blocks, and again if numbers are wanted as text."""

    def __init__(self, read: Callable[[], Iterator[Block]], width: int) -> None:
        self._read, self._first = read, [strings([])] * width
        self.lines, self._columns = Lines(), [_Column() for _ in range(width)]
        for lines, block in read():
            self._first = self._first if self.lines.blocks else block
            self.lines.blocks.append(lines)
            for column, cells in zip(self._columns, block, strict=True):
                column.extend(cells)

    def head(self, column: int, rows: int = HEAD) -> list[str]:
        return self._first[column][:rows].to_pylist()

    def numbers(self, column: int) -> NDArray[Any] | None:
        held = self._columns[column]
        return np.frombuffer(held.numbers, held.dtype) if held.numbers else None

    def coded(self, *columns: int) -> Coded:
        if not self.lines.blocks:
            return Coded.of(*([] for _ in columns))
        if all(self._columns[column].text for column in columns):
            chunks = [chunk for column in columns for chunk in self._columns[column].take_text()]
        else:
            held = zip(*([block[c] for c in columns] for _, block in self._read()), strict=True)
            chunks = [chunk for column in held for chunk in column]
        chunks = pc.dictionary_encode(pa.chunked_array(chunks), memory_pool=_POOL).chunks
        codes = np.concatenate([_view(chunk.indices, np.int32) for chunk in chunks])
        dictionary = chunks[-1].dictionary
        del chunks
        return Coded(dictionary.to_pylist(), np.split(codes, len(columns)))


class _Column:
    """Numbers while all cells are plain numbers, or text if the first block has anything else.

    A `bytearray` grows in place and goes back to the system whole. Arrow's chunks do neither, and
    take 40% more memory at the peak.
    """

    def __init__(self) -> None:
        self.numbers: bytearray | None = bytearray()
        self.dtype: np.dtype[Any] = np.dtype(np.int32)
        self.text: list[tuple[bytearray, bytearray]] = []

    def extend(self, cells: Any) -> None:
        if self.numbers is not None and (numbers := _as_numbers(cells)) is not None:
            if (dtype := np.result_type(self.dtype, numbers)) != self.dtype:
                self.numbers = bytearray(np.frombuffer(self.numbers, self.dtype).astype(dtype).data)
            self.numbers += numbers.astype(dtype, copy=False).data
            self.dtype = dtype
            return
        if self.numbers == b"" or (self.text and len(self.text[-1][1]) > 2**30):
            self.text.append((bytearray(4), bytearray()))  # Offsets have 32 bits.
        self.numbers = None
        for offsets, data in self.text[-1:]:
            ends = np.frombuffer(cells.buffers()[1], np.int32, len(cells) + 1)
            offsets += (ends[1:] + len(data)).data
            data += memoryview(cells.buffers()[2] or b"")[: ends[-1]]

    def take_text(self) -> list[Any]:
        text, self.text = self.text, []
        return [_array(offsets, data) for offsets, data in text]


def text_blocks(splitter: Splitter, layout: Layout) -> Iterator[Block]:
    blocks = splitter.source.blocks()
    for first, block in blocks:
        # The lines above the data are passed over, unless a quoted cell in them spans lines.
        start, columns = max(first, layout.start), None
        above = re.match(f"(?:{_WHOLE_LINE}){{{start - first}}}", block)
        if above and splitter.is_plain:
            data = block[above.end() :].encode()
            columns = _read_csv(data, splitter, layout.width)
            if columns is None and b'"' not in data:
                columns = _read_csv(_tidied(data, splitter), splitter, layout.width)
        if columns is not None:
            yield range(start, start + len(columns[0])), columns
            continue
        lines, texts = layout.transpose(splitter.source, splitter.rows(first, block, blocks))
        if lines:
            yield array("q", lines), [strings(list(map(str.encode, cells))) for cells in texts]


def strings(cells: Sequence[bytes]) -> Any:
    """UTF-8 cells as an Arrow array."""
    offsets = np.cumsum([0, *map(len, cells)], dtype=np.int32).tobytes()
    return _array(offsets, b"".join(cells))


def _array(offsets: bytes | bytearray, data: bytes | bytearray) -> Any:
    return pa.StringArray.from_buffers(len(offsets) // 4 - 1, *map(pa.py_buffer, (offsets, data)))


def _read_csv(data: bytes, splitter: Splitter, width: int) -> list[Any] | None:
    if not pc.match_substring_regex(strings([data]), _plain_rows(splitter))[0].as_py():
        return None
    names = list(map(str, range(width)))
    try:
        table = csv.read_csv(
            pa.BufferReader(data),
            csv.ReadOptions(column_names=names, use_threads=False, block_size=len(data) + 1),
            csv.ParseOptions(delimiter=splitter.delimiter),
            csv.ConvertOptions(column_types=dict.fromkeys(names, pa.string())),
            memory_pool=_POOL,
        )
    except pa.ArrowInvalid:
        return None
    return [pa.concat_arrays(column.chunks, _POOL) for column in table.columns]


def _plain_rows(splitter: Splitter) -> str:
    """An RE2 pattern for rows that need no trimming and no more than ordinary quoting."""
    delimiter = f"\\x{ord(splitter.delimiter):02x}"
    never = rf'{delimiter}"\r\n'
    marks = "".join(f"\\x{{{ord(mark):x}}}" for mark in splitter.source.options.comments)
    edge = rf"[^{never} \t\x{{a0}}\x{{feff}}{marks}]"
    inner = rf"[^{never}\t]" if splitter.spaced else rf"[^{never}#]"
    cell = rf'(?:{edge}(?:{inner}*{edge})?|"(?:[^"\r\n]|"")+")'
    other = f"{delimiter}{cell}{'' if splitter.spaced else '?'}"
    return rf"\A(?:{cell}(?:{other})*(?:\r\n?|\n))+\z"


def _tidied(data: bytes, splitter: Splitter) -> bytes:
    """A block with no quotes, less the stray spaces around its delimiters and line ends."""
    mark, data = splitter.delimiter.encode(), data.replace(b"\r\n", b"\n")
    data = data.replace(b"\t", b" ") if splitter.spaced else data.replace(b" " + mark, mark)
    while mark + b" " in data:
        data = data.replace(mark + b" ", mark)
    data = data.replace(b" \n", b"\n").replace(b"\n ", b"\n").lstrip(b" ")
    return data.replace(mark + b"\n", b"\n")


def _as_numbers(cells: Any) -> NDArray[Any] | None:
    """Integers if all are plainly written so, else doubles if all are finite, else None."""
    try:
        if pc.all(pc.ascii_is_decimal(cells)).as_py():
            whole = _view(pc.cast(cells, pa.int64(), memory_pool=_POOL), np.int64)
            lengths = _view(pc.binary_length(cells), np.int32)
            if (whole >= _LEAST.take(lengths, mode="clip")).all():
                return whole.astype(np.int32) if whole.max() < 2**31 else whole
        floats = _view(pc.cast(cells, pa.float64(), memory_pool=_POOL), np.float64)
    except pa.ArrowInvalid:
        return None
    return floats if np.isfinite(floats).all() else None


def _view(numbers: Any, dtype: Any) -> NDArray[Any]:
    start = numbers.offset
    return np.frombuffer(numbers.buffers()[1], dtype, start + len(numbers))[start:]
