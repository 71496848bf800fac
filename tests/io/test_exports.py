"""Tables as power grids, transit feeds, R, pandas and network catalogues export them."""

import io
import zipfile

import networkx as nx
import numpy as np
import pandas as pd
import pytest

from pflow import InputError, InputWarning
from pflow.io._tables import tables
from tests.io.shapes import listed
from tests.io.test_layouts import TRIANGLE, lines

EDGES = [(a + 1, b + 1) for a, b in nx.gnm_random_graph(12, 25, seed=1).edges]


@pytest.fixture(params=["small", "big"], autouse=True)
def engine(request, monkeypatch):
    if request.param == "big":
        monkeypatch.setattr(tables, "SMALL_BLOCKS", 0)


def rows(template, edges=EDGES):
    return "".join(template.format(i=i, a=a, b=b) + "\n" for i, (a, b) in enumerate(edges, 1))


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("name,bus0,bus1,x,sub_network", "{i},{a},{b},0.5,"),
        ("pathway_id,from_stop_id,to_stop_id,length,slope,sign", "p{i},{a},{b},4,,"),
        (",name,std_type,hv_bus,lv_bus,sn_mva,tap_side", "{i},,,{a},{b},25,"),
        ("Lines of 2020,,,\nname,bus0,bus1,note", "{i},{a},{b},"),
        ("l_id#v_id_1#v_id_2#kv#wkt", "{i}#{a}#{b}#220;380#SRID=4326;LINESTRING(1 2,3 4)"),
        ("l_id,v_id_1,v_id_2,name,wkt", "{i},{a},{b},'A, B','SRID=4326;LINESTRING(1 2,3 4)'"),
        ('"V1" "V2"', '"{i}" {a} {b}'),
        ('"one" "other" "km"', '"{i}" {a} {b} 0.5'),
        ('"","V1","V2","km"', '"{i}",{a},{b},0.5'),
        ("V1 V2 V3", "{i} {a} {b} 0.5"),
        ("", "{a}\t{b};"),
        ("", "{a} {b} ;"),
        ("from,to", "{a},{b}.0"),
    ],
)
@pytest.mark.parametrize("edges", [TRIANGLE, EDGES])
def test_the_ends_are_found(read, header, row, edges):
    assert listed(read(header + "\n" + rows(row, edges))) == edges


def test_a_workbook_whose_last_column_is_empty(read):
    frame, file = pd.DataFrame(EDGES, columns=["bus0", "bus1"]).assign(note=None), io.BytesIO()
    frame.to_excel(file, index=False)
    assert listed(read(file.getvalue(), "lines.xlsx")) == EDGES


@pytest.mark.parametrize(
    ("header", "row"), [('"V1","V2"', '"n{a}","n{b}"'), ('"","X1","X2"', '"{i}","n{a}","n{b}"')]
)
@pytest.mark.parametrize("edges", [TRIANGLE, EDGES])
def test_the_names_that_r_makes_up_are_no_nodes(read, header, row, edges):
    assert listed(read(header + "\n" + rows(row, edges))) == [(f"n{a}", f"n{b}") for a, b in edges]


@pytest.mark.parametrize(
    ("header", "row"),
    [("name,bus0,bus1", "L{i},bus{a},bus{b}"), ("bus0,bus1,x", "bus{a},bus{b},0.5")],
)
def test_nodes_may_be_named_as_their_columns_are(read, header, row):
    with pytest.warns(InputWarning, match="also read as nodes"):
        graph = read(header + "\n" + rows(row, [(0, 1), (1, 2)]))
    assert listed(graph) == [("bus0", "bus1"), ("bus1", "bus2")]


def test_nodes_may_be_named_as_r_names_columns(read):
    assert listed(read("V1,V2\nV3,V4\n")) == [("V1", "V2"), ("V3", "V4")]


@pytest.mark.parametrize("header", ['"","V1","V2","V3"', '"V1","V2","V3"', '"","X1","X2","X3"'])
def test_a_matrix_from_r_with_no_names_is_told_from_three_columns_of_edges(read, header):
    graph = read(lines(header + ' / "1",0,2,0 / "2",0,0,1 / "3",3,0,0'), directed=True)
    assert listed(graph, "weight") == [(1, 2, 2), (2, 3, 1), (3, 1, 3)]
    for edges in TRIANGLE, [*TRIANGLE, (3, 4)]:
        assert listed(read(header + "\n" + rows('"{i}",{a},{b},5', edges))) == edges


def test_single_quotes_count_only_where_they_hold_a_delimiter(read):
    graph = read("from,to,name\na,b,'St. John''s, north'\nb,c,\n")
    assert listed(graph, "name") == [("a", "b", "St. John's, north"), ("b", "c", None)]
    assert read("from,to\n's-Gravenhage,'t Zand\n'A',b\n").nodes[::2] == ["'s-Gravenhage", "'A'"]


def test_the_branches_of_matpower(read):
    text = "%\tfbus\ttbus\tx\tangmax\n" + rows("\t{a}\t{b}\t0.5\t360;", [(1, 2), (1, 2), (2, 3)])
    graph = read(text + "\t1\t2\t0.25\t30;\n", header=True)
    assert listed(graph, "x", "angmax") == [
        *[(1, 2, 0.5, 360)] * 2,
        (2, 3, 0.5, 360),
        (1, 2, 0.25, 30),
    ]


@pytest.mark.parametrize("count", [12, 13, 14])
def test_branches_that_happen_to_fill_a_square(read, count):
    edges = [(i, i + 1) for i in range(1, count + 1)]
    assert listed(read(rows("{a},{b},0.1,0.2,0,1.3,0,0,0,0,1,-360,360", edges))) == edges


def test_two_lines_of_a_metro_between_two_stations(read):
    graph = read(lines("station1,station2,line,time / 1,2,3,2 / 1,2,4,2 / 2,3,3,1"))
    assert listed(graph, "line") == [(1, 2, 3), (1, 2, 4), (2, 3, 3)]


def test_pathways_that_run_both_ways(read):
    text = "pathway_id,from_stop_id,to_stop_id,is_bidirectional / p1,a,b,1 / p2,b,c,0"
    assert listed(read(lines(text), directed=True)) == [("a", "b"), ("b", "c"), ("b", "a")]


@pytest.mark.parametrize("title", ["node1_string_id", "name", "stop_code"])
@pytest.mark.parametrize("cell", ["9606.E1", "1e5", "007", str(2**53 + 1)])
def test_ids_that_look_like_numbers_stay_as_written(read, title, cell):
    graph = read(f"from,to,{title},km\na,b,{cell},1e5\nb,c,5,007\n")
    assert listed(graph, title, "km") == [("a", "b", cell, 1e5), ("b", "c", "5", 7)]


def test_no_id_is_advised_as_the_weight(read):
    with pytest.warns(InputWarning, match="weight='combined_score'"):
        read("#node1\tnode2\tnode1_id\thomology\tcombined_score\nA\tB\t17\t0\t0.9\n")
    assert listed(read("#node1\tnode2\tnode1_id\tnode2_id\nA\tB\t17\t18\n")) == [("A", "B")]


def test_a_row_of_units_is_no_edge(read):
    with pytest.raises(InputError, match=r"line 2.*row of units"):
        read("fbus,tbus,x\nint,int,pu\n" + rows("{a},{b},5"))


def test_contacts_that_start_with_their_time(read):
    text = "".join(f"{28820 + 20 * (i // 2)} {a} {b}\n" for i, (a, b) in enumerate(EDGES))
    with pytest.raises(InputError, match=r"ends=\(2, 3\)"):
        read(text)
    assert listed(read(text, ends=(2, 3))) == EDGES


def test_a_zip_of_edges_and_nodes(read):
    with zipfile.ZipFile(file := io.BytesIO(), "w") as archive:
        archive.writestr("gprops.csv", "# prop_name, value\nname,x\n")
        archive.writestr("edges.csv", "# source, target\n" + rows("{a},{b}"))
        archive.writestr("nodes.csv", "# index, name\n1,a\n")
    with pytest.warns(InputWarning, match="nodes.csv"):
        assert listed(read(file.getvalue(), "x.csv.zip")) == EDGES


@pytest.mark.parametrize("kind", ["float64", "Int64", "uint64", "category", "str"])
def test_long_ids_in_parquet(read, kind):
    ids = np.array(TRIANGLE) * 10**11
    frame = pd.DataFrame(ids, columns=["u", "v"]).astype({"v": kind})
    assert listed(read(frame.to_parquet(), "x.parquet")) == list(map(tuple, ids.tolist()))
