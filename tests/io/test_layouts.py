"""The layout of a table is what its names, values and shape say, or else an error with a choice."""

import io
import os
import random

import networkx as nx
import numpy as np
import pandas as pd
import pytest

from pflow import Graph, InputError, InputWarning, min_norm_flow
from pflow.io._data.datatable import read_observations
from pflow.io._data.demands import read_demand
from pflow.io._data.nodetables import read_labels, read_potentials, read_value_columns, read_values
from pflow.io._text.source import Source
from tests.io.shapes import listed, outcome
from tests.io.test_limits import mutated
from tests.io.test_tables import KINDS, parquet_file

TRIANGLE = [(1, 2), (2, 3), (1, 3)]
NODES = Graph(["a", "b", "c", "#d"], [0], [1])


def lines(text):
    return text.replace(" / ", "\n") + "\n"


@pytest.mark.parametrize(
    "comment",
    [
        "# FromNodeId ToNodeId Timestamp Weight",
        "# A network / # FromNodeId\tToNodeId\tTimestamp\tWeight / # 3 nodes",
        "% Columns: u, v, timestamp, weight",
        "#From Node\tTo Node\tTimestamp\tWeight",
        "#a b timestamp weight",
    ],
)
def test_a_header_in_a_comment(read, comment):
    graph = read(lines(comment + " / 1 2 1500000000 2 / 2 3 1500000060 2"))
    assert listed(graph, "timestamp", "weight") == [(1, 2, 1500000000, 2), (2, 3, 1500000060, 2)]
    assert min_norm_flow(graph, source=1, target=3, p=2).norm == pytest.approx(1)


def test_the_headers_of_string_and_biogrid(read):
    text = (
        "#node1,node2,node1_string_id,node2_string_id,homology,combined_score / A,B,9.1x,9.2x,0,0.7"
    )
    assert listed(read(lines(text).replace(",", "\t")), "combined_score") == [("A", "B", 0.7)]
    text = (
        "#BioGRID Interaction ID,Entrez Gene Interactor A,Entrez Gene Interactor B,"
        "Official Symbol Interactor A,Official Symbol Interactor B,Synonyms Interactor A / "
        "103,64,23,MAP,FLN,J|K|L / 117,23,88,FLN,ACT,-"
    )
    assert read(lines(text).replace(",", "\t")).edges == [(64, 23), (23, 88)]
    assert read(lines(text.replace("88", "-")).replace(",", "\t")).edges[1] == ("FLN", "ACT")


@pytest.mark.parametrize(
    "comment", ["# from to score", "# source to target", "# source -> target", "# a road network"]
)
def test_a_lone_number_stays_the_weight(read, comment):
    assert listed(read(lines(comment + " / 1 2 5 / 2 3 7")), "weight") == [(1, 2, 5), (2, 3, 7)]


def test_a_lone_number_with_another_meaning_is_reported(read):
    text = lines("# from to capacity / 1 2 5")
    with pytest.warns(InputWarning, match="'capacity' is read as the weight; header=True"):
        assert listed(read(text), "weight") == [(1, 2, 5)]
    assert listed(read(text, header=True), "capacity") == [(1, 2, 5)]
    assert listed(read(text, header=False), "weight") == [(1, 2, 5)]


def test_several_numbers_under_a_comment_need_a_choice(read):
    with pytest.warns(InputWarning, match="none is called weight.*weight='rating'"):
        assert list(read(lines("# from to rating time / 1 2 5 9")).attributes) == ["rating", "time"]


def test_numpy_writes_the_header_of_any_table_as_a_comment(save):
    text = io.StringIO()
    np.savetxt(text, [[1, 2], [3, 5]], delimiter=",", header="x,y")
    assert read_observations(Source(save(text.getvalue())), "y").response.tolist() == [2, 5]
    assert read_values(Source(save(lines("# value node / 3 a"))), NODES) == {"a": 3}


@pytest.mark.parametrize(
    "header",
    [
        "name,bus0,bus1",
        "route_id,from_stop_id,to_stop_id",
        "name,fbus,tbus",
        "BR,F_BUS,T_BUS",
        "index,station1,station2",
        "UID,From Bus,To Bus",
        "trafo,hv_bus,lv_bus",
        "Linie,von,nach",
        "pipe,UpstreamNode,DownstreamNode",
        "trip,start_station_id,end_station_id",
        "pair,geneA,geneB",
        "link,ANODE,BNODE",
        "line,a,b",
        "name,x,y",
        "Unnamed: 0,left,right",
    ],
)
@pytest.mark.parametrize("ids", ["123", "012", ["L1", "L2", "L3"]])
def test_an_identifier_comes_first(read, header, ids):
    text = lines("{},length / {},1,2,5 / {},2,3,5 / {},1,3,5").format(header, *ids)
    assert listed(read(text), "length") == [(*edge, 5) for edge in TRIANGLE]


@pytest.mark.parametrize(
    ("text", "edges"),
    [
        ("route_id,from_stop_id,to_stop_id / R,a,b / R,b,c", [("a", "b"), ("b", "c")]),
        (
            "name,bus0,bus1 / x,Bus A,Bus B / y,Bus B,Bus C",
            [("Bus A", "Bus B"), ("Bus B", "Bus C")],
        ),
        ("name,carrier,bus0,bus1,bus2 / x,AC,a,b, / y,AC,c,d,e", [("a", "b"), ("c", "d")]),
        (",name,std_type,from_bus,to_bus,df / 0,,NAYY 4,1,2,1 / 1,,NAYY 4,2,3,1", TRIANGLE[:2]),
        ("to_stop,from_stop / b,a / c,b", [("a", "b"), ("b", "c")]),
        ("from_id,from_name,to_name,to_id / 1,a,b,2", [(1, 2)]),
        ("from_lat,to_lat,from_stop,to_stop / 1.5,2.5,a,b", [("a", "b")]),
        ("a,b,cost1,cost2,length / 1,2,5,6,1 / 2,3,6,7,1", TRIANGLE[:2]),
        ("a,b,lane1,lane2 / 1,2,5,6 / 2,3,6,7", TRIANGLE[:2]),
        ("u,v,start,end / 1,2,2020-01-01,2020-02-01", [(1, 2)]),
        ("name,friend,age / Ann,Bob,3 / Bob,Cy,4", [("Ann", "Bob"), ("Bob", "Cy")]),
        ("1 2 3 / 2 3 1 / 3 1 2", [(1, 2), (2, 3), (3, 1)]),
        ("1,2,3 / 2,3,5 / 3,1,4", [(1, 2), (2, 3), (3, 1)]),
        ("1 0 2 / 2 0 1 / 3 1 2", [(1, 0), (2, 0), (3, 1)]),
        ("date,home,away,length / 2020-01-01,a,b,1 / 2020-01-02,a,c,1", [("a", "b"), ("a", "c")]),
        ("level_0,level_1,0 / a,b,1 / b,c,2", [("a", "b"), ("b", "c")]),
        ("Report / #from to day weight / 1 2 3 4 / 2 3 4 5", TRIANGLE[:2]),
        (
            "name,bus0,bus1,r,g,b / x,0,1,0,0,0 / y,0,2,0,0,0 / z,1,2,0,0,0",
            [(0, 1), (0, 2), (1, 2)],
        ),
        ("a start / start end / end a", [("a", "start"), ("start", "end"), ("end", "a")]),
        ('"from" "to" / "4" 1 2 / "9" 2 3', TRIANGLE[:2]),
        (",0,1,2 / 0,1,2,5 / 1,2,3,5", TRIANGLE[:2]),
        ("SUID,interaction,name / 7,pp,a b (pp) c / 9,pd,c (pd) d", [("a b", "c"), ("c", "d")]),
    ],
)
def test_the_ends(read, text, edges):
    assert read(lines(text)).edges == edges


@pytest.mark.parametrize(
    ("text", "choice", "edges"),
    [
        ("Leitung,p,q / 1,1,2 / 2,2,3 / 3,1,3", ("p", "q"), TRIANGLE),
        ("10 1 2 / 11 2 3 / 12 1 3", (2, 3), TRIANGLE),
        ("e1,a,b / e2,b,c", (2, 3), [("a", "b"), ("b", "c")]),
        ("year,seller,buyer,t / 1,a,b,5 / 1,b,c,5", ("seller", "buyer"), [("a", "b"), ("b", "c")]),
        ("u,v,start,end / 1,2,10,20 / 2,3,20,30", ("u", "v"), TRIANGLE[:2]),
        (",0,1,2 / 0,1,2,5 / 1,2,3,5 / 2,1,3,5", (2, 3), TRIANGLE),
    ],
)
def test_two_readings_are_left_to_the_user(read, text, choice, edges):
    with pytest.raises(InputError) as caught:
        read(lines(text), header=text[0] in "Lyu" or None)
    assert f"ends={choice}" in str(caught.value)
    assert read(lines(text), header=text[0] in "Lyu" or None, ends=choice).edges == edges


def test_numbered_rows_with_no_header_are_not_taken_for_ends(read):
    rows = [f"{i} {u} {v}\n" for i, (u, v) in enumerate(nx.karate_club_graph().edges)]
    with pytest.raises(InputError, match=r"ends=\(2, 3\)"):
        read("".join(rows))


@pytest.mark.parametrize(
    ("text", "nodes"),
    [
        ("id,1,2,3 / 1,0,2,0 / 2,0,0,1 / 3,3,0,0", [1, 2, 3]),
        ('"","a","b","c" / "a",0,2,0 / "b",0,0,1 / "c",3,0,0', "abc"),
        ('"a" "b" "c" / "a" 0 2 0 / "b" 0 0 1 / "c" 3 0 0', "abc"),
        ('"","X1","X2","X3" / "1",0,2,0 / "2",0,0,1 / "3",3,0,0', [1, 2, 3]),
        ('"","V1","V2","V3" / "1",0,2,0 / "2",0,0,1 / "3",3,0,0', [1, 2, 3]),
        (",0,1,2 / 0,0.0,2.0,0.0 / 1,0.0,0.0,1.0 / 2,3.0,0.0,0.0", [0, 1, 2]),
        ("Trade / from\\to;c;a;b / a;;;2,0 / b;1;; / c;;3;", "abc"),
        ("\ta\tb\tc / a\t0\t2\t0 / b\t0\t0\t1 / c\t3\t0\t0", "abc"),
        ("town,A,B,C / a,-,2,0 / b,0,NA,1 / c,3,0,-", "abc"),
        ("a,b,c / 0,2,0 / 0,0,1 / 3,0,0", "abc"),
    ],
)
def test_a_matrix_as_a_table(read, text, nodes):
    a, b, c = nodes
    graph = read(lines(text), directed=True)
    assert list(graph.nodes) == [a, b, c]
    assert listed(graph, "weight") == [(a, b, 2), (b, c, 1), (c, a, 3)]
    with pytest.warns(InputWarning, match="direction is ignored: 3 arcs"):
        assert len(read(lines(text)).edges) == 3


@pytest.mark.parametrize("size", [2, 5, 320])
@pytest.mark.parametrize("name", [int, "n{}".format])
def test_the_adjacency_matrix_of_pandas(read, size, name):
    G = nx.relabel_nodes(nx.path_graph(size), name)
    G.add_node(name(size), lonely=True)
    graph = read(nx.to_pandas_adjacency(G).to_csv())
    assert (list(graph.nodes), graph.edges) == (list(G), list(G.edges))


@pytest.mark.parametrize(
    ("text", "nodes"),
    [
        ("0 2 0 / 0 0 1 / 3 0 0", [0, 1, 2]),
        ("a,0,2,0 / b,0,0,1 / c,3,0,0", "abc"),
        ("4,5,6 / 0,2,0 / 0,0,1 / 3,0,0", [4, 5, 6]),
    ],
)
def test_a_matrix_that_lacks_labels_needs_its_format(read, text, nodes):
    with pytest.raises(InputError, match=r"format='matrix'.*ends="):
        read(lines(text))
    a, b, c = nodes
    graph = read(lines(text), format="matrix", directed=True)
    assert listed(graph, "weight") == [(a, b, 2), (b, c, 1), (c, a, 3)]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (",a,b / a,0,y / b,1,0", "line 2: the entry for 'b' is 'y'"),
        (",p,q,r / a,0,1,0 / b,1,0,0 / c,0,0,1 / d,1,1,0", "adjacency matrix"),
        ("id,a,b,c / a,0,1,0 / b,1,0,0 / c,0,0,0 / Sum,1,1,0", "line 5: .*no column for the row"),
        (",a,b,All / a,0,1,1 / b,1,0,1 / All,1,1,2", "totals"),
        ("a,b,c,id / 0,1,0,a / 1,0,2,b / 0,2,0,c", "adjacency matrix"),
        ("id,1,2,3 / a,5,1,2 / b,1,3,4", "adjacency matrix"),
    ],
)
def test_faults_in_a_matrix(read, text, message):
    with pytest.raises(InputError, match=message):
        read(lines(text))


def test_a_matrix_of_trips(save):
    trips = read_demand(Source(save(lines(",a,b / a,0,2 / b,3,0"))), NODES)
    assert trips.by_origin == {"a": {"a": -2, "b": 2}, "b": {"a": 3, "b": -3}}
    source = Source(save(lines("id,demand,a,b / a,-1,0,0 / b,1,0,0")))
    assert read_demand(source, NODES) == {"a": -1, "b": 1}


def test_nothing_there(read, save):
    with pytest.warns(InputWarning, match="'weight' is empty"):
        assert read(lines("source,target,weight / a,b, / b,c,")).attributes == {}
    with pytest.warns(InputWarning, match="no edges"):
        assert read("source,target\n").edges == []
    with pytest.warns(InputWarning, match="gives no node a demand"):
        assert read_demand(Source(save("node,demand\n")), NODES) == {}
    with pytest.warns(InputWarning, match="line 3: an empty demand counts as 0"):
        assert read_demand(Source(save(lines("node,demand / a,1 / b,"))), NODES) == {"a": 1}
    with pytest.warns(InputWarning, match="line 2: an empty amount counts as 0"):
        read_demand(Source(save(lines("from,to,trips / a,b, / a,c,1"))), NODES)


@pytest.mark.parametrize("error", ["#N/A", "#DIV/0!", "#VALUE!", "#NAME?", "#REF!", "#NV"])
def test_a_spreadsheets_error_is_no_comment(read, save, error):
    with pytest.raises(InputError, match="line 2: 'x' is '#"):
        read_observations(Source(save(lines(f"x,y / {error},1 / 2,2 / 3,4"))), "y")
    for row in f"{error},b", f"b,{error}":
        with pytest.raises(InputError, match=r"line 3: .* is a spreadsheet's error"):
            read(lines(f"from,to / a,b / {row}"))
    with pytest.raises(InputError, match="line 2: the weight is '#"):
        read(lines(f"a b 1 / b c {error}"))
    with pytest.warns(InputWarning, match="line 2: .* is taken as no label"):
        assert read_labels(Source(save(lines(f"a,x / b,{error}"))), NODES) == {"a": "x"}


def test_a_comment_that_starts_with_a_node_is_refused(read, save):
    text = lines("from,to / a,#b / #b,c")
    with pytest.raises(InputError, match=r"line 3: .*'#b' is a node.*comments=''"):
        read(text)
    assert read(text, comments="").edges == [("a", "#b"), ("#b", "c")]
    with pytest.raises(InputError, match=r"line 2: .*'#d' is a node"):
        read_demand(Source(save(lines("a,1 / #d,-1"))), NODES)


def test_several_columns_of_values(save):
    source = Source(save(lines("node,r,g,note / a,1,2,x / b,,,y / c,3,,z")))
    with pytest.warns(InputWarning, match="left out.*'note'"):
        names, values = read_value_columns(source, NODES)
    np.testing.assert_equal((names, values), (["r", "g"], {"a": [1, 2], "c": [3, np.nan]}))
    assert read_value_columns(source, NODES, "G") == (["g"], {"a": 2})
    assert read_value_columns(source, NODES, "g,r")[1]["a"] == [2, 1]
    source = Source(save(lines("node,other,value / a,1,2")))
    assert read_value_columns(source, NODES) == (["value"], {"a": 2})


def test_the_index_of_pandas_may_hold_the_nodes(save):
    frame = pd.DataFrame({"r": [1.5, 2], "g": [3, 4]}, index=["b", "a"])
    assert read_value_columns(Source(save(frame.to_csv())), NODES)[1] == {
        "b": [1.5, 3],
        "a": [2, 4],
    }
    frame = pd.DataFrame({"station": ["b", "a"], "g": [3, 4]})
    assert read_values(Source(save(frame.to_csv())), NODES) == {"b": 3, "a": 4}


@pytest.mark.parametrize("header", ["", "node,value / ", "Node,Head / "])
def test_fixed_potentials(save, header):
    assert read_potentials(Source(save(lines(header + "a,-2 / b, / c,0"))), NODES) == {
        "a": -2,
        "c": 0,
    }


@pytest.mark.parametrize("format", [None, "matrix"])
@pytest.mark.parametrize(
    "data",
    [
        b"id,1,2,3\n1,0,2,0\n2,0,0,1\n3,3,0,0\n",
        b'"a" "b" "c"\n"a" 0 2 0\n"b" 0 0 1\n"c" 3 0 0\n',
        b"0,2,0\n0,0,1\n3,0,0\n",
        b"# from to time weight\n1 2 3 4\n2 1 3 4\n",
        b",name,bus0,bus1,key\n0,x,1,2,0\n1,y,1,2,1\n",
        parquet_file(KINDS["edges"][0]),
    ],
    ids=["labelled", "R", "bare", "comment", "twins", "parquet"],
)
def test_any_bytes_are_read_or_refused(read, data, format):
    rng = random.Random(0)
    for _ in range(int(os.environ.get("PFLOW_FUZZ", "40"))):
        result, caught = outcome(lambda: read(mutated(rng, data), format=format))
        assert result is not None
        assert [w.message for w in caught if w.category is not InputWarning] == []
