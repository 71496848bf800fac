import gzip
import itertools

import networkx as nx
import numpy as np
import pytest
import scipy.io
import scipy.sparse as sp

from pflow import Graph, InputError, InputWarning, min_norm_flow
from pflow.io import close_zones, read_graph
from pflow.io._data.demands import read_demand
from pflow.io._data.positions import with_positions
from pflow.io._text.source import Source
from tests.io import samples
from tests.io.samples import SAMPLES
from tests.io.shapes import listed

SAVINGS = {
    "plain": str.encode,
    "windows": lambda text: text.replace("\n", "\r\n").encode("utf-8-sig"),
    "utf-16": lambda text: text.encode("utf-16"),
    "old mac": lambda text: text.replace("\n", "\r").encode(),
    "gzip": lambda text: gzip.compress(text.encode()),
}


def undirected(graph, name):
    return sorted((*sorted(edge[:2]), edge[2]) for edge in listed(graph, name))


@pytest.mark.parametrize("saving", SAVINGS)
@pytest.mark.parametrize("format", SAMPLES)
def test_each_format_is_found_from_its_content(read, format, saving):
    text, number = SAMPLES[format]
    for options in {}, {"format": format}:
        graph = read(SAVINGS[saving](text), "download", **options)
        assert list(graph.nodes) == [1, 2, 3, 4]
        assert undirected(graph, number) == [(1, 2, 5), (1, 3, 9), (2, 3, 7)]


@pytest.mark.parametrize("format", ["gexf", "gml", "pajek"])
def test_coordinates(read, format):
    places = read(SAMPLES[format][0]).node_attributes
    assert (places["x"][0], places["y"][0]) == (1.5, 2)


@pytest.mark.parametrize("write", [nx.write_gml, nx.write_graphml, nx.write_gexf, nx.write_pajek])
@pytest.mark.parametrize("kind", [nx.Graph, nx.MultiGraph])
def test_what_networkx_writes(tmp_path, write, kind):
    G = kind()
    G.add_weighted_edges_from([("a b", "é&<", 0.5), ("é&<", "c", 1e-9), ("é&<", "c", 1e-9)])
    G.add_node("alone")
    write(G, tmp_path / "g")
    graph = read_graph(tmp_path / "g")
    assert graph.nodes == list(G)
    assert listed(graph, "weight") == list(G.edges(data="weight"))


def test_a_weight_that_is_declared_as_text(read):
    graph = read(samples.GRAPHML.replace("double", "string").replace(" 9.0 ", "9"))
    assert graph.attributes["weight"].tolist() == [5, 7, 9]


def test_format_overrules(read):
    cycle = "3 3\n2 3\n1 3\n1 2\n"
    assert (len(read(cycle).edges), len(read(cycle, format="edgelist").edges)) == (3, 4)
    assert read("a,b c,d\n", format="snap").edges == [("a,b", "c,d")]
    with pytest.raises(InputError, match="format= takes one of"):
        read(cycle, format="dot")


@pytest.mark.parametrize(
    ("size", "ncon", "weighted"), list(itertools.product((0, 1), (0, 1, 3), (0, 1)))
)
def test_every_metis_fmt(read, size, ncon, weighted):
    def line(node, *neighbours):
        own = [10 + node] * size + [20 + node + k for k in range(ncon)]
        return own + [x for other in neighbours for x in (other, node * other)[: 1 + weighted]]

    header = [4, 2, f"{size}{int(ncon > 0)}{weighted}"] + [ncon] * (ncon > 1)
    rows = header, line(1, 3), line(2), line(3, 4, 1), line(4, 3)
    graph = read("".join(" ".join(map(str, row)) + "\n" for row in rows), "g.graph")
    assert graph.edges == [(1, 3), (3, 4)]
    assert [x.tolist() for x in graph.attributes.values()] == [[3, 12]] * weighted
    assert [x[1] for x in graph.node_attributes.values()] == [12] * size + [22, 23, 24][:ncon]


@pytest.mark.parametrize("symmetry", ["general", "symmetric"])
@pytest.mark.parametrize("shape", [np.array, sp.coo_array])
@pytest.mark.parametrize("laplacian", [False, True])
def test_matrices(tmp_path, symmetry, shape, laplacian):
    W = np.array([[0, 5, 0], [5, 0, 7], [0, 7, 0]])
    matrix = np.diag(W.sum(axis=0)) - W if laplacian else W
    scipy.io.mmwrite(tmp_path / "g.mtx", shape(matrix), symmetry=symmetry)
    assert undirected(read_graph(tmp_path / "g.mtx"), "weight") == [(1, 2, 5), (2, 3, 7)]


def test_a_one_way_matrix_is_arcs(read):
    text = "%%MatrixMarket matrix coordinate pattern general\n3 3 3\n1 2\n2 1\n2 3\n"
    with pytest.warns(InputWarning, match="direction is ignored: 1 arc "):
        assert read(text).edges == [(1, 2), (2, 3)]


@pytest.mark.filterwarnings("ignore:.*direction is ignored")
def test_dimacs_demands(read):
    graph = read("p max 3 2\nn 3 s\nn 1 t\na 3 2 4\na 2 1 5\n")
    assert graph.node_attributes["demand"].tolist() == [1, 0, -1]
    graph = read("p min 3 2\nn 1 6\nn 3 -6\na 1 2 0 4 9\na 2 3 1 5 8\n")
    assert listed(graph, "lower", "capacity", "cost") == [(1, 2, 0, 4, 9), (2, 3, 1, 5, 8)]
    with pytest.warns(InputWarning, match="not limits that the flow must keep"):
        assert min_norm_flow(graph, p=2).flow == pytest.approx([6, 6])


@pytest.mark.filterwarnings("ignore:.*direction is ignored")
def test_pajek_lists_and_matrices(read):
    assert read("*vertices 3\n*edgeslist\n1 2 3\n*arcslist\n3 2\n").edges == [
        (1, 2),
        (1, 3),
        (3, 2),
    ]
    assert listed(read("*Vertices 2\n*Matrix\n0 4\n4 0\n"), "weight") == [(1, 2, 4)]
    assert read("*Vertices 3 1\n*Matrix\n0 4\n").edges == [(1, 3)]


def test_gml_names_fall_back_to_ids(read):
    text = 'graph [ node [ id 7 label "a" ] node [ id 8 label "{}" ] edge [ source 8 target 7 ] ]'
    assert read(text.format("b&amp;&#233;")).edges == [("b&é", "a")]
    assert read(text.format("a")).edges == [(8, 7)]


def test_tntp_with_sparse_numbers_a_gap_and_a_foreign_comment(read):
    text = "<NUMBER OF NODES> 3\n~ Москва\n70\t900\t1\t2\t3;\n900\t70\t1\t2\t3;\n5\t5\t1\t\t3;\n"
    graph = read(text.encode("cp1251"))
    assert (graph.nodes, graph.edges) == ([5, 70, 900], [(70, 900), (5, 5)])
    assert np.isnan(graph.attributes["length"][1])


def test_zones_are_closed_on_request(read):
    with pytest.warns(InputWarning, match="routes can cut through"):
        graph = read(samples.TNTP.replace("THRU NODE> 1", "THRU NODE> 3"))
    numbers = close_zones(graph, [1, 3], capacity="capacity")
    assert min_norm_flow(graph, source=1, target=3, p=2, **numbers).flow.tolist() == [0, 0, 1]


def test_trip_tables(save):
    graph = Graph(range(1, 5), [], [])
    trips = read_demand(Source(save(samples.TRIPS)), graph).by_origin
    assert trips == {1: {1: -3.5, 2: 1.5, 3: 2}, 2: {1: 4, 2: -4}, 3: {3: 0}}
    with pytest.warns(InputWarning, match="add up to 7.5"):
        read_demand(Source(save(samples.TRIPS.partition("1:4")[0])), graph)


@pytest.mark.parametrize(
    "text",
    [
        "Node \tX \tY \t;\n2 \t3.0 \t \t4 \t; \n1\t-1\t2\t;\n",
        "c places\np aux sp co 2\nv 1 -1 2\nv 2 3 4\n",
        "1 -1 2\n2 3 4\n9 9 9\n",
        "lat,lon,id,kind\n2,-1,1,a\n4,3,2,b\n",
    ],
)
def test_position_files(save, text):
    places = with_positions(Graph(range(1, 3), [0], [1]), Source(save(text))).node_attributes
    assert (places["x"].tolist(), places["y"].tolist()) == ([-1, 3], [2, 4])


@pytest.mark.parametrize(
    ("format", "old", "new", "message"),
    [
        ("tntp", " 3 1 9 1 0.5 ;\n", "", "declares 6 links, but the file has 5"),
        ("tntp", " 2 1 5 1 ", " 2 1 x 1 ", "line 11: 'x' is not a number"),
        ("tntp", " 2 1 5 1 ", " 2 1 5 ", "line 11: expected 5 numbers"),
        ("tntp", samples.TNTP, samples.TRIPS, "trip table"),
        ("dimacs", "a 3 1 9\n", "", "declares 6 arcs"),
        ("dimacs", "a 2 3 7", "a 2 5 7", "line 4: there is no node 5"),
        ("dimacs", "a 2 3 7", "a 2 1.5 7", "line 4: there is no node 1.5"),
        ("dimacs", "p sp", "p cnf", "line 2: expected 'p sp"),
        ("metis", "1 9 2 7", "1 9 2 8", "node 2 lists node 3, but node 3 does not"),
        ("metis", "1 9 2 7", "1 9 2", "line 6"),
        ("metis", "4 3 1", "4 4 1", "declares 4 edges, but the file has 3"),
        ("mtx", "3 2 7", "3 2 7,5", "line 5"),
        ("mtx", "3 2 7", "5 2 7", "line 5"),
        ("mtx", "3 2 7", "3 2 -7", r"mixed signs.*entry \(3, 2\) is -7"),
        ("mtx", "4 4 3", "4 5 3", "not square"),
        ("mtx", "real", "complex", "not a graph"),
        ("graphml", "</graph></graphml>", "", "not well-formed"),
        ("graphml", '<node id="2"/>', "", "line 6: an edge ends at '2'"),
        ("graphml", ">7<", ">seven<", "line 8: 'seven' is not a number"),
        ("graphml", "</graph>", "</graph><graph/>", "second graph"),
        ("gexf", 'id="2"', 'id="1"', "line 5: node '1' is listed twice"),
        ("gml", "9e0 ] ]", "9e0 ]", "line 2.*never closed"),
        ("gml", "source 2 ", "", "line 3.*lacks its source"),
        ("pajek", "2 3 7", "2 9 7", "line 7: there is no node 9"),
        ("json", "[5, 7, 9]", "[5]", "list of 3 values"),
    ],
)
def test_faults_are_named(read, format, old, new, message):
    assert old in SAMPLES[format][0]
    with pytest.raises(InputError, match=message):
        read(SAMPLES[format][0].replace(old, new), format=format)
