"""Tables that are not text: xlsx and Parquet."""

import io
import tracemalloc
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pyarrow as pa
import pytest
from pyarrow import parquet

from pflow import Graph, InputError, InputWarning
from pflow.io._data.datatable import read_observations
from pflow.io._data.demands import read_demand
from pflow.io._data.nodetables import read_values
from pflow.io._text.source import Source
from tests.io.shapes import listed

NODES = Graph(range(3), [0], [1])
HEADER = ["source", "target", "weight"]


def xlsx(*rows, **cells):
    book, buffer = openpyxl.Workbook(), io.BytesIO()
    for row in rows:
        book.active.append(row)
    for name, value in cells.items():
        book.active[name] = value
    book.save(buffer)
    return buffer.getvalue()


def with_value(data, value):
    """The workbook with a value stored for each formula."""
    buffer = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(data)) as old, zipfile.ZipFile(buffer, "w") as new:
        for name in old.namelist():
            text = old.read(name).replace(b"<v />", b"<v/>").replace(b"<v></v>", b"<v/>")
            new.writestr(name, text.replace(b"<v/>", b"<v>%d</v>" % value))
    return buffer.getvalue()


def test_a_formula_that_was_never_computed(read, save):
    data = xlsx(HEADER, ["a", "b", "=2*3"], ["b", "c", "=4"])
    for stale in data, with_value(data, 0):
        with pytest.raises(InputError, match="formula in cell C2 has no value"):
            read(stale)
    assert listed(read(with_value(data, 6)), "weight") == [("a", "b", 6), ("b", "c", 6)]
    with pytest.raises(InputError, match="cell C1 has no value"):
        read(xlsx(["a", "b", "=2*3"], ["b", "c", 4]))
    with pytest.raises(InputError, match="cell A2 has no value"):
        read(xlsx(HEADER, ["=B2", "b", 1]))
    with pytest.raises(InputError, match="cell B3 has no value"):
        read_demand(Source(save(xlsx(["node", "demand"], [0, 1], [1, "=-B2"]))), NODES)
    with pytest.raises(InputError, match="cell A2 has no value"):
        read_observations(Source(save(xlsx(["x", "y"], ["=1", 1], ["=2", 2]))), "y")


def test_an_uncomputed_formula_in_a_column_that_is_not_used(read):
    with pytest.warns(InputWarning, match="cell D2 has no value"):
        graph = read(xlsx([*HEADER, "twice"], ["a", "b", 1, "=2*C2"]))
    assert listed(graph, "weight", "twice") == [("a", "b", 1, "=2*C2")]


def test_a_row_may_start_with_a_hash(read):
    graph = read(xlsx(["# roads"], HEADER, ["# 1", "b", 2], ["# a", "remark"], ["b", "c", 3]))
    assert graph.edges == [("# 1", "b"), ("b", "c")]
    assert read(xlsx(HEADER[:2], ["# 1", "b"], ["b", "c"])).edges == [("# 1", "b"), ("b", "c")]


@pytest.mark.parametrize("header", [[HEADER], []])
@pytest.mark.parametrize("cell", ["XFD1", "XFD50", "F1", "F500"])
def test_a_stray_cell_is_left_out_and_takes_no_memory(read, header, cell):
    data = xlsx(*header, *([i, i + 1, 2] for i in range(200)), **{cell: "a note"})
    read(xlsx(HEADER, [0, 1, 2]))
    tracemalloc.start()
    try:
        graph = read(data)
        assert tracemalloc.get_traced_memory()[1] < 2**22
    finally:
        tracemalloc.stop()
    assert listed(graph, "weight") == [(i, i + 1, 2) for i in range(200)]


def test_a_column_beyond_an_empty_one_is_read(read):
    graph = read(xlsx(["from", "to", None, "weight"], ["a", "b", None, 2], ["b", "c", None, 3]))
    assert listed(graph, "weight") == [("a", "b", 2), ("b", "c", 3)]


def test_parquet_keeps_every_digit_and_name(read):
    weights = np.random.default_rng(0).lognormal(sigma=30, size=3)
    frame = pd.DataFrame(
        {"From": ["#a", "01", "=c"], "To": ["01", "=c", "d,\n"], "weight": weights}
    )
    frame = frame.assign(To=frame["To"].astype("category"), cost=[-1, None, np.inf])
    graph = read(frame.to_parquet(row_group_size=2), decimal=",")
    assert listed(graph, "weight", "cost") == list(
        zip(frame["From"], frame["To"], weights, [-1, None, np.inf], strict=True)
    )


def test_the_index_of_pandas_in_parquet(read, save):
    frame = pd.DataFrame({"u": [2**60, 1], "v": [1, 2], "geometry": [b"\xff", b"\0"]}, index=[5, 9])
    for table in frame, frame.set_index(["u", "v"]):
        with pytest.warns(InputWarning, match="left out.*'geometry'"):
            assert read(table.to_parquet()).edges == [(2**60, 1), (1, 2)]
    values = pd.DataFrame({"height": [1.5, None, 3]})
    for table in values, values.rename_axis("node"), values.iloc[[2, 1, 0]]:
        assert read_values(Source(save(table.to_parquet())), NODES) == {0: 1.5, 2: 3}
    matrix = pd.DataFrame([[0, 2], [2, 0]], index=["a", "b"], columns=["a", "b"])
    assert listed(read(matrix.to_parquet()), "weight") == [("a", "b", 2)]


def test_faults_in_parquet(read):
    data = pd.DataFrame({"source": ["a", None], "target": ["b", "c"]}).to_parquet()
    with pytest.raises(InputError, match="row 2: an edge needs"):
        read(data)
    with pytest.raises(InputError, match="not a readable Parquet file"):
        read(data[:-20])


@pytest.mark.parametrize(
    ("name", "rows"), [("a" * 100_000, 10_000), ("a" * 1000, 100_000)], ids=["long", "many"]
)
def test_a_parquet_file_that_unpacks_without_end(read, name, rows):
    names = pa.DictionaryArray.from_arrays(np.zeros(rows, dtype=np.int8), [name])
    parquet.write_table(pa.table({"source": names, "target": names}), buffer := io.BytesIO())
    with pytest.raises(InputError, match="unpacks to more than"):
        read(buffer.getvalue())
