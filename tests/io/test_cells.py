"""Merged cells and nameless columns in worksheets, and unusual types in Parquet."""

import datetime
import io
from decimal import Decimal
from uuid import UUID

import numpy as np
import openpyxl
import pandas as pd
import pyarrow as pa
import pytest
from pyarrow import parquet

from pflow import InputWarning
from tests.io.shapes import listed
from tests.io.test_workbooks import xlsx

HEADER = ["from", "to", "capacity"]
IDS = [UUID(int=number * 2**120 + 255) for number in (1, 2, 3)]


def merged(ranges, *rows):
    book = openpyxl.load_workbook(io.BytesIO(xlsx(*rows)))
    for cells in ranges.split():
        book.active.merge_cells(cells)
    book.save(buffer := io.BytesIO())
    return buffer.getvalue()


def parquet_file(**columns):
    parquet.write_table(pa.table(columns), buffer := io.BytesIO())
    return buffer.getvalue()


@pytest.mark.parametrize(
    ("ranges", "rows"),
    [
        ("C2:C3", [HEADER, ["a", "b", 5], ["a", "c"]]),
        ("A2:A3 C2:C9", [HEADER, ["a", "b", 5], [None, "c"]]),
        ("A1:C1 C3:C4", [["Roads"], HEADER, ["a", "b", 5], ["a", "c"]]),
        ("A1:C1", [[2024], HEADER, ["a", "b", 5], ["a", "c", 5]]),
        ("A1:A2 B1:B2 C1:C2", [HEADER, [], ["a", "b", 5], ["a", "c", 5]]),
        ("A2:A3 B2:B3 C2:C3", [HEADER, ["a", "b", 5], [], ["a", "c", 5]]),
        ("C2:D3", [["from", "to", "lower", "capacity"], ["a", "b", 5], ["a", "c"]]),
        (
            "A1:A2 B1:B2 C1:D1",
            [
                ["from", "to", "Limits"],
                [None, None, "lower", "capacity"],
                ["a", "b", 0, 5],
                ["a", "c", 0, 5],
            ],
        ),
    ],
)
def test_merged_cells(read, ranges, rows):
    assert listed(read(merged(ranges, *rows)), "capacity") == [("a", "b", 5), ("a", "c", 5)]


def test_a_merged_cell_among_rows_of_words(read):
    data = merged("A2:A3", ["from", "to", "note"], ["a", "b"], [None, "c", "new"])
    assert read(data).edges == [("a", "b"), ("a", "c")]


@pytest.mark.parametrize("header", [HEADER, ["city", "town", "capacity"]])
@pytest.mark.parametrize("filled", [range(400), [0], [350]])
def test_a_last_column_with_no_name(read, header, filled):
    rows = [[n + 1, n + 2, 5, "note" if n in filled else None] for n in range(400)]
    assert listed(read(xlsx(header, *rows)), "capacity", "column4") == list(map(tuple, rows))


@pytest.mark.parametrize(
    ("values", "names"),
    [
        (pa.array([x.bytes for x in IDS], pa.binary(16)), [x.hex for x in IDS]),
        (pa.array([b"a", b"b", b"c"]), "abc"),
        (pa.array([b"a", b"b", b"c"], pa.large_binary()), "abc"),
        (pa.array([b"\xfa", b"\xfb", b"\xfc"]).dictionary_encode(), ["fa", "fb", "fc"]),
        (pa.array([Decimal(1), Decimal(2), Decimal(3)]), [1, 2, 3]),
    ],
)
def test_ends_of_unusual_types(read, values, names):
    a, b, c = names
    for tail, head in ("source", "target"), ("p", "q"):
        data = parquet_file(**{tail: values[:2], head: values[1:]}, km=[4, 5], lanes=[1, 2])
        assert listed(read(data), "km") == [(a, b, 4), (b, c, 5)]


@pytest.mark.skipif(int(pa.__version__.split(".")[0]) < 21, reason="it writes no UUID type")
def test_uuids(read):
    values = pa.array([*(x.bytes for x in IDS), None], pa.uuid())
    graph = read(parquet_file(id=values[2:], source=values[:2], target=values[1:3]))
    a, b, c = map(str, IDS)
    assert listed(graph, "id") == [(a, b, c), (b, c, None)]


@pytest.mark.parametrize(
    "values",
    [
        pa.array([b"\xff\x00", None], pa.binary(2)),
        pa.array([datetime.timedelta(seconds=5), None]),
        pa.array([datetime.time(8), None]),
        pa.array([datetime.date(2020, 1, 1), None]),
        pa.array([0, None], pa.timestamp("ns", "Europe/Paris")),
        pa.array([0, None], pa.timestamp("s", "Mars/Olympus")),
        pa.array(np.array([0.5, 2], np.float16)),
        pa.array([Decimal("1.5"), None], pa.decimal256(50, 2)),
        pa.array([None, None]),
        pa.array([True, None]),
        pa.array([2**64 - 1, 1], pa.uint64()),
        pa.array([1.5, 2.5]).dictionary_encode(),
        pa.array(["x", None], pa.large_string()),
        pa.array(pd.period_range("2020", periods=2, freq="M").array),
    ],
    ids=lambda values: str(values.type),
)
def test_other_types_do_not_stop_the_reading(read, values):
    graph = read(parquet_file(source=[1, 2], target=[2, 3], other=values, weight=[4, 5]))
    assert listed(graph, "weight") == [(1, 2, 4), (2, 3, 5)]


@pytest.mark.parametrize(
    "values",
    [[b"\xff", b""], pa.array([b"\xff", b""]).dictionary_encode(), [[1], []], [{"a": 1}, None]],
)
def test_lists_and_unused_bytes_are_left_out(read, values):
    with pytest.warns(InputWarning, match="left out.*'other'"):
        assert read(parquet_file(other=values, source=[1, 2], target=[2, 3])).attributes == {}
