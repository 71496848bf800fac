"""A Parquet file as a table. Its cells become text, so that it reads just as its CSV would."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from itertools import islice
from typing import Any

import pyarrow as pa
import pyarrow.compute as pc
from pyarrow import parquet

from pflow.errors import InputError
from pflow.io._tables.arrow import ArrowCells, Block, strings
from pflow.io._tables.layout import SAMPLE, Kind, Layout, check_width
from pflow.io._text.source import Source


def read_parquet(source: Source, kind: Kind) -> tuple[Layout, ArrowCells]:
    source.options = replace(source.options, decimal=".")
    data = b"".join(source.bytes.chunks())
    try:
        file = parquet.ParquetFile(pa.BufferReader(data))
        check_width(source, len(file.schema))
        groups = map(file.metadata.row_group, range(file.num_row_groups))
        source.bytes.check_size(sum(group.total_byte_size for group in groups), len(data))
        columns = _columns(source, file.schema_arrow)
        if len(columns) < kind.least_columns:
            raise source.error(f"the table does not have {kind.least_columns} or more columns")
        cells = ArrowCells(lambda: _blocks(source, data, columns), len(columns))
    except InputError:
        raise
    except (pa.ArrowException, OSError, ValueError, LookupError, TypeError) as error:
        reason = str(error).partition("\n")[0]
        raise source.error(f"this is not a readable Parquet file ({reason})") from None
    names = [c if isinstance(c, str) else str(c["name"] or "") for c in columns]
    header = ["" if name.startswith("__index_level_") else name.strip() for name in names]
    if len(header) == 3 and header[:2] == ["", ""]:
        header[:2] = "source", "target"  # pandas has stacked a matrix.
    rows = zip(*(cells.head(column, SAMPLE) for column in range(len(header))), strict=True)
    return Layout(header, 1, len(header), len(header), list(enumerate(map(list, rows), 1))), cells


def _columns(source: Source, schema: Any) -> list[Any]:
    """The names of the plain columns. pandas' index comes first, and a range is its metadata."""
    kinds = {field.name: getattr(field.type, "storage_type", field.type) for field in schema}
    if len(kinds) < len(schema):
        raise source.error("two columns have one name")
    is_odd = pa.types.is_nested, pa.types.is_binary, pa.types.is_large_binary
    odd = [name for name, kind in kinds.items() if any(test(kind) for test in is_odd)]
    if odd:
        source.warn(f"left out for holding lists or bytes: {', '.join(map(repr, odd[:20]))}")
    index = (schema.pandas_metadata or {}).get("index_columns", [])
    index = [c for c in index if isinstance(c, str) or c["name"] or len(kinds) == 1]
    return [c for c in [*index, *(name for name in kinds if name not in index)] if c not in odd]


def _blocks(source: Source, data: bytes, columns: list[Any]) -> Iterator[Block]:
    """Repeated strings stay in their dictionaries until their size has been checked."""
    names = [column for column in columns if isinstance(column, str)]
    file = parquet.ParquetFile(pa.BufferReader(data), read_dictionary=names)
    ranges = {
        i: iter(range(c["start"], c["stop"], c["step"]))
        for i, c in enumerate(columns)
        if not isinstance(c, str)
    }
    row, size, empty = 1, 0, strings([b""])[0]
    for batch in file.iter_batches(max(2**18 // len(columns), 1), columns=names, use_threads=False):
        source.bytes.check_size(size := size + sum(map(_size, batch.columns)), len(data))
        block = [pc.coalesce(_as_text(batch[name]), empty) for name in names]
        for column, numbers in ranges.items():
            block.insert(column, strings([b"%d" % i for i in islice(numbers, len(batch))]))
        block = [pa.concat_arrays([cells]) for cells in block]  # This drops any offset.
        for cells in block:
            cells.validate(full=True)
        yield range(row, row := row + len(batch)), block


def _as_text(cells: Any) -> Any:
    """Doubles that are all whole are written as integers, since 2e+11 may be a node's id."""
    if pa.types.is_float64(cells.type):
        with suppress(pa.ArrowInvalid):
            cells = pc.cast(cells, pa.int64())
    return pc.cast(cells, pa.string())


def _size(cells: Any) -> int:
    """The least number of bytes that the cells would take in a CSV file."""
    if not pa.types.is_dictionary(cells.type):
        return 2 * len(cells)
    lengths = pc.binary_length(pc.cast(cells.dictionary, pa.string()))
    return len(cells) + (pc.sum(lengths.take(cells.indices)).as_py() or 0)
