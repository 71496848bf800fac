"""A Parquet file as a table. Its cells become text, so that it reads just as its CSV would."""

import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from itertools import islice
from typing import Any
from uuid import UUID

import pyarrow as pa
import pyarrow.compute as pc
from pyarrow import parquet

from pflow._inputs.roles.ends import paired, usual_ends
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
    index = (schema.pandas_metadata or {}).get("index_columns", [])
    index = [c for c in index if isinstance(c, str) or c["name"] or len(kinds) == 1]
    columns = [*index, *(name for name in kinds if name not in index)]
    ends = _likely_ends([column for column in columns if isinstance(column, str)])
    odd = [
        name
        for name, kind in kinds.items()
        if pa.types.is_nested(kind) or (_is_blob(kind) and name not in ends)
    ]
    if odd:
        source.warn(f"left out for holding lists or bytes: {', '.join(map(repr, odd[:20]))}")
    return [column for column in columns if column not in odd]


def _likely_ends(names: list[str]) -> list[str]:
    """The columns that may name nodes, and so must be read even if they hold bytes."""
    names = [name for name in names if not re.search("geom|wkb", name.lower())]
    pair = usual_ends(names) or next((pair[:2] for pair in paired(names)), None)
    return names[:2] if pair is None else [names[column] for column in pair]


def _is_blob(kind: Any) -> bool:
    """Whether a type is bytes of any length, such as a geometry. Those of one length are ids."""
    if pa.types.is_dictionary(kind):
        kind = kind.value_type
    return kind in (pa.binary(), pa.large_binary(), pa.binary_view())


def _blocks(source: Source, data: bytes, columns: list[Any]) -> Iterator[Block]:
    """Repeated strings stay in their dictionaries until their size has been checked."""
    names = [column for column in columns if isinstance(column, str)]
    file = parquet.ParquetFile(pa.BufferReader(data), read_dictionary=names)
    ranges = {
        i: iter(range(c["start"], c["stop"], c["step"]))
        for i, c in enumerate(columns)
        if not isinstance(c, str)
    }
    uuids = {column.name for column in file.schema if column.logical_type.type == "UUID"}
    row, size, empty = 1, 0, strings([b""])[0]
    for batch in file.iter_batches(max(2**18 // len(columns), 1), columns=names, use_threads=False):
        source.bytes.check_size(size := size + sum(map(_size, batch.columns)), len(data))
        block = [pc.coalesce(_as_text(batch[name], name in uuids), empty) for name in names]
        for column, numbers in ranges.items():
            block.insert(column, strings([b"%d" % i for i in islice(numbers, len(batch))]))
        block = [pa.concat_arrays([cells]) for cells in block]  # This drops any offset.
        for cells in block:
            cells.validate(full=True)
        yield range(row, row := row + len(batch)), block


def _as_text(cells: Any, is_uuid: bool) -> Any:
    """Doubles that are all whole are written as integers, since 2e+11 may be a node's id."""
    cells = getattr(cells, "storage", cells)
    if is_uuid or _is_blob(cells.type) or pa.types.is_fixed_size_binary(cells.type):
        return strings([_spelled(value or b"", is_uuid) for value in cells.to_pylist()])
    if pa.types.is_timestamp(cells.type):
        with suppress(pa.ArrowInvalid):
            return pc.cast(cells, pa.string())
        cells = pc.cast(cells, pa.timestamp(cells.type.unit))  # Its time zone is unknown here.
    if pa.types.is_float64(cells.type):
        with suppress(pa.ArrowInvalid):
            cells = pc.cast(cells, pa.int64())
    return pc.cast(cells, pa.string())


def _spelled(value: bytes, is_uuid: bool) -> bytes:
    """Bytes as a UUID, or as the text that they hold, or else in hexadecimal."""
    if is_uuid and value:
        return str(UUID(bytes=value)).encode()
    with suppress(UnicodeDecodeError):
        if value.decode().isprintable():
            return value
    return value.hex().encode()


def _size(cells: Any) -> int:
    """The least number of bytes that the cells would take in a CSV file."""
    if not pa.types.is_dictionary(cells.type):
        return 2 * len(cells)
    lengths = pc.binary_length(cells.dictionary)
    return len(cells) + (pc.sum(lengths.take(cells.indices)).as_py() or 0)
