"""Every way to save a table gives the clean file's result, for every kind of table."""

import io
import re

import openpyxl
import pyarrow as pa
import pytest
from pyarrow import parquet

from pflow import Graph, InputError, InputWarning
from pflow.io import read_graph
from pflow.io._data.datatable import read_observations
from pflow.io._data.demands import read_demand
from pflow.io._data.nodetables import read_labels, read_values
from pflow.io._data.positions import with_positions
from pflow.io._text.options import TextOptions
from pflow.io._text.source import Source
from tests.io.shapes import listed, outcome

GRAPH = Graph(["Ann", "José", "New York", "01", "1"], [0], [1])


def observations(path):
    data = read_observations(Source(path), "prix é")
    return [term.lower() for term in data.terms], data.predictors.tolist(), data.response.tolist()


def positions(path):
    graph = with_positions(Graph(GRAPH.nodes[:2], [0], [1]), Source(path))
    return [graph.node_attributes[axis].tolist() for axis in "xy"]


KINDS = {
    "edges": (
        "source,target,weight\nAnn,José,1.5\nJosé,New York,2000.25\nAnn,01,3",
        lambda path: listed(read_graph(path), "weight"),
        [("Ann", "José", 1.5), ("José", "New York", 2000.25), ("Ann", "01", 3.0)],
    ),
    "demands": (
        "node,demand\nAnn,-2001.75\nJosé,1.5\nNew York,2000.25",
        lambda path: read_demand(Source(path), GRAPH),
        {"Ann": -2001.75, "José": 1.5, "New York": 2000.25},
    ),
    "trips": (
        "origin,destination,amount\nAnn,José,1.5\nAnn,1,2000.25\n01,Ann,3",
        lambda path: read_demand(Source(path), GRAPH).by_origin,
        {"Ann": {"Ann": -2001.75, "José": 1.5, "1": 2000.25}, "01": {"01": -3, "Ann": 3}},
    ),
    "values": (
        "node,value\nAnn,\nJosé,1.5\nNew York,2000.25\n1,0",
        lambda path: read_values(Source(path), GRAPH),
        {"José": 1.5, "New York": 2000.25, "1": 0},
    ),
    "labels": (
        "node,label\nAnn,\nJosé,dark red\nNew York,NA\n01,blue",
        lambda path: read_labels(Source(path), GRAPH),
        {"José": "dark red", "New York": "NA", "01": "blue"},
    ),
    "positions": ("node,x,y\nAnn,1.5,2\nJosé,3,2000.25", positions, [[1.5, 3], [2, 2000.25]]),
    "regression": (
        "size,prix é,age\n1.5,2000.25,3\n2,-7,4\n4.25,5,1",
        observations,
        (["size", "age"], [[1.5, 3], [2, 4], [4.25, 1]], [2000.25, -7, 5]),
    ),
}


def each_cell(text, change, separator=","):
    return "\n".join(separator.join(map(change, row.split(","))) for row in text.split("\n"))


def in_header(text, change):
    header, _, rest = text.partition("\n")
    return f"{change(header)}\n{rest}"


def workbook(text):
    book, buffer = openpyxl.Workbook(), io.BytesIO()
    for row in ("A title\n\n" + text).split("\n"):
        cells = row.split(",")
        book.active.append([float(c) if re.fullmatch(r"-?[\d]+\.\d+", c) else c for c in cells])
    book.save(buffer)
    return buffer.getvalue()


def parquet_file(text):
    numbers = re.compile(r"-?\d+\.\d+")
    header, *rows = (row.split(",") for row in text.split("\n"))
    columns = {}
    for name, cells in zip(header, zip(*rows, strict=True), strict=True):
        convert = float if any(map(numbers.fullmatch, cells)) else str
        columns[name] = [convert(cell) if cell else None for cell in cells]
    parquet.write_table(pa.table(columns), buffer := io.BytesIO())
    return buffer.getvalue()


VARIANTS = {
    "clean": lambda t: t + "\n",
    "byte-order mark": lambda t: t.encode("utf-8-sig"),
    "utf-16": lambda t: t.encode("utf-16"),
    "utf-16 big-endian": lambda t: ("\ufeff" + t).encode("utf-16-be"),
    "utf-16 unmarked": lambda t: t.encode("utf-16-le"),
    "excel unicode text": lambda t: t.replace(",", "\t").replace("\n", "\r\n").encode("utf-16"),
    "windows-1252": lambda t: t.encode("cp1252"),
    "crlf": lambda t: t.replace("\n", "\r\n"),
    "cr": lambda t: t.replace("\n", "\r"),
    "mixed line ends": lambda t: t.replace("\n", "\r\n", 1) + "\r",
    "semicolons": lambda t: t.replace(",", ";"),
    "decimal commas": lambda t: t.replace(",", ";").replace(".", ","),
    "thousands points": lambda t: t.replace(",", ";").replace(".", ",").replace("200", "2.00"),
    "thousands commas": lambda t: t.replace("2000.25", '"2,000.25"'),
    "quoted decimal commas": lambda t: each_cell(t, lambda c: f'"{c.replace(".", ",")}"'),
    "tabs": lambda t: t.replace(",", "\t"),
    "quotes": lambda t: each_cell(t, '"{}"'.format),
    "quotes and spaces": lambda t: each_cell(t, '"{}"'.format, " , "),
    "stray spaces": lambda t: each_cell(t, " {}\u00a0 ".format),
    "upper case": lambda t: in_header(t, str.upper),
    "title": lambda t: "Survey of 2024, final\n\n" + t,
    "padded title": lambda t: "Survey,,\n,,\n" + t,
    "export details": lambda t: "Report: all\nExported,2024-01-02\n\n" + t,
    "separator line": lambda t: "sep=;\n" + t.replace(",", ";"),
    "blank rows": lambda t: "\n" + t.replace("\n", "\n\n  \n") + "\n,,\n,,\n\n",
    "trailing separators": lambda t: t.replace("\n", ",\n") + ",",
    "some trailing separators": lambda t: t + ",,",
    "empty first column": lambda t: "," + t.replace("\n", "\n,"),
    "comments": lambda t: "# by hand, mostly\n" + t.replace("\n", "\n% a remark; or two\n"),
    "workbook": workbook,
    "parquet": parquet_file,
}


@pytest.mark.parametrize("variant", VARIANTS)
@pytest.mark.parametrize("kind", KINDS)
def test_each_variant_of_each_kind(save, kind, variant):
    text, reader, expected = KINDS[kind]
    result, caught = outcome(lambda: reader(save(VARIANTS[variant](text), "table.csv")))
    assert result == expected
    said = [str(warning.message) for warning in caught]
    assert len(said) == (variant == "windows-1252"), said


@pytest.mark.parametrize(
    "text", ["1 5\n2\n3 7\n", "id,height\n1,5\n3,7\n", "value,node\n5,1\n7,3.0\n", "2,\n1,5\n3,7\n"]
)
def test_values_on_numbered_nodes(save, text):
    assert read_values(Source(save(text)), Graph(range(4), [], [])) == {1: 5, 3: 7}


def test_a_number_finds_the_node_written_that_way(save):
    assert read_values(Source(save("1,5\n01,6\n")), GRAPH) == {"1": 5, "01": 6}
    assert read_values(Source(save("Jose\u0301,5\n")), GRAPH) == {"José": 5}


@pytest.mark.parametrize(
    ("reader", "text", "message"),
    [
        (read_values, "node,value\nAnn,1\nann,2\n", "line 3: node 'ann' is not.*is it 'Ann'"),
        (read_values, "Zed,1\nAnn,2\n", "line 1: node 'Zed'"),
        (read_values, "Ann,1\n1,2\nAnn,3\n", "line 3.*line 1"),
        (read_values, "Ann,1\n1,high\n", "line 2: the value is 'high'"),
        (read_values, "Ann,inf\n", "line 1.*finite"),
        (read_values, "node,a,b\nAnn,1,2\n", "'a', 'b'.*column="),
        (read_labels, "Zed,red\nAnn,blue\n", "line 1: node 'Zed'.*header=True"),
        (read_demand, "Ann,1\nAnn,1\n", "line 2.*line 1"),
        (read_demand, "Ann,nan\n", "line 1.*finite"),
        (read_demand, "from,to,trips\nAnn,1,-2\n", "line 2.*zero or more"),
    ],
)
def test_faults_in_node_tables(save, reader, text, message):
    with pytest.raises(InputError, match=message):
        reader(Source(save(text)), GRAPH)


def test_keywords_settle_node_tables(save):
    assert read_values(Source(save("node,a,b\nAnn,1,2\n")), GRAPH, "B") == {"Ann": 2}
    source = Source(save("who,side\nAnn,7\n"), TextOptions(header=True))
    assert read_labels(source, GRAPH) == {"Ann": 7}


def test_na_is_no_value_and_supply_sends(save):
    with pytest.warns(InputWarning, match="line 1: NA is taken as no value"):
        assert read_values(Source(save("Ann,NA\n1,2\n")), GRAPH) == {"1": 2}
    with pytest.warns(InputWarning, match="a positive number sends"):
        assert read_demand(Source(save("node,supply\nAnn,2\n1,-2\n")), GRAPH) == {"Ann": -2, "1": 2}


def test_regression_columns(save):
    path = save(",town,y,x\n0,Ayr,1,2\n1,Wick,3,5\n")
    with pytest.warns(InputWarning, match="left out.*'town'"):
        assert read_observations(Source(path), "Y").terms == ["x"]
    assert read_observations(Source(path), "3", ["x"]).response.tolist() == [1, 3]
    assert read_observations(Source(save("1 2\n3 4\n")), "2").terms == ["column1"]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("a,b\n1,2\n", "no column 'y'; the columns are 1 'a', 2 'b'"),
        ("x,y\n1,2\n,3\n", "line 3: 'x' is empty"),
        ("x,y\n1,2\n2,n/a\n", "line 3: 'y' is 'n/a'"),
        ("x,y\n", "no rows"),
    ],
)
def test_faults_in_regression_tables(save, text, message):
    with pytest.raises(InputError, match=message):
        read_observations(Source(save(text)), "y")
