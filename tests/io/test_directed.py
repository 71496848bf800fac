"""Files keep their directions on request, and an undirected edge never becomes one-way."""

import json

import networkx as nx
import numpy as np
import pytest

from pflow import Graph, InputError, InputWarning, min_cost_flow
from pflow._inputs import roles
from pflow.errors import Option
from pflow.io import close_zones
from pflow.io._formats import gexf, graphml, jsonfile
from pflow.io._graphfile import read_graph_file
from pflow.io._text.source import Source
from tests.io import samples
from tests.io.samples import SAMPLES
from tests.io.shapes import listed

ARCS = [(1, 2, 5), (2, 1, 5), (1, 2, 5), (3, 2, 7)]
MINIMUM_COST = "p min 3 3\nn 1 6\nn 3 -6\na 1 2 0 4 9\na 1 2 0 4 -1\na 2 3 1 7 8\n"


def lines(template):
    return "".join(template.format(*arc) + "\n" for arc in ARCS)


DIRECTED = {
    "tntp": "<NUMBER OF NODES> 3\n" + lines("{} {} {} ;"),
    "dimacs": "p max 3 4\n" + lines("a {} {} {}"),
    "pajek": "*Vertices 3\n*Arcs\n" + lines("{} {} {}"),
    "gml": "graph [ directed 1\n" + lines("edge [ source {} target {} weight {} ]") + "]",
    "gexf": '<gexf><graph defaultedgetype="directed">'
    + lines('<edge source="{}" target="{}" weight="{}"/>')
    + "</graph></gexf>",
    "lgl": lines("# {}\n{} {}"),
    "adjlist": lines("{} 1\n{} {{'weight': {}}}"),
    "json": json.dumps([{"source": u, "target": v, "weight": w} for u, v, w in ARCS]),
}


@pytest.mark.parametrize("directed", [True, None])
@pytest.mark.parametrize("format", DIRECTED)
def test_opposite_and_parallel_arcs_stay(save, format, directed):
    source = Source(save(DIRECTED[format]))
    graph = read_graph_file(source, directed=directed, format=format).graph
    (name,) = graph.attributes
    assert (graph.directed, listed(graph, name)) == (True, ARCS)
    summed = read_graph_file(source, directed=directed, format=format, duplicates="sum").graph
    assert listed(summed, name) == [(1, 2, 10), (2, 1, 5), (3, 2, 7)]


@pytest.mark.parametrize("format", ["metis", "mtx", "graphml", "gexf", "gml", "pajek", "json"])
def test_an_edge_becomes_two_arcs(read, save, format):
    text, number = SAMPLES[format]
    with pytest.warns(InputWarning, match="undirected edges, and each is read as two opposite"):
        graph = read(text, directed=True)
    arcs = [(1, 2, 5), (1, 3, 9), (2, 1, 5), (2, 3, 7), (3, 1, 9), (3, 2, 7)]
    assert sorted(listed(graph, number)) == arcs
    if format in ("graphml", "pajek"):
        with pytest.warns(InputWarning, match="has 2 undirected edges"):
            mixed = read_graph_file(Source(save(text)), directed=None).graph
        assert sorted(listed(mixed, number)) == arcs
    else:
        assert not read_graph_file(Source(save(text)), directed=None).graph.directed


def test_the_rows_of_an_edge_list_are_arcs(save):
    for text, name in ("a,b\nb,a\nb,c\n", "g.csv"), ("a pp b\nb pp a c\nb pd c\n", "g.sif"):
        graph = read_graph_file(Source(save(text, name)), directed=None).graph
        assert (graph.directed, graph.edges) == (True, [("a", "b"), ("b", "a"), ("b", "c")])


def test_matrices(read):
    banner = "%%MatrixMarket matrix coordinate real general\n"
    graph = read(banner + "3 3 3\n1 2 5\n2 1 5\n2 3 -1\n", directed=True)
    assert listed(graph, "weight") == [(1, 2, 5), (2, 1, 5), (2, 3, -1)]
    assert read(banner + "2 2 2\n1 2 5\n2 1 5\n", directed=True).edges == [(1, 2), (2, 1)]
    with pytest.raises(InputError, match="neither an adjacency matrix nor a Laplacian"):
        read(banner + "2 2 2\n1 1 5\n1 2 -5\n", directed=True)


@pytest.mark.parametrize(
    ("text", "cost"),
    [
        (MINIMUM_COST, 2 * 9 - 4 + 6 * 8),
        (MINIMUM_COST.replace("0 4 9", "3 4 9"), 3 * 9 - 3 + 6 * 8),
        ("p asn 4 3\nn 1\nn 2\na 1 3 5\na 1 4 1\na 2 4 2\n", 5 + 2),
    ],
)
def test_a_dimacs_problem_needs_no_keyword(read, text, cost):
    assert min_cost_flow(read(text, directed=True)).objective == cost


def test_dimacs_paths_and_terminals(read, save):
    assert min_cost_flow(read(samples.DIMACS, directed=True), source=1, target=3).objective == 9
    text = "p max 3 2\nn 3 s\nn 1 t\na 3 2 4\na 2 1 5\n"
    assert read_graph_file(Source(save(text)), directed=None).terminals == (3, 1)


def test_notes_name_the_way_to_keep_what_is_dropped(save):
    with pytest.warns(InputWarning, match="direction is ignored.*directed=True"):
        found = read_graph_file(Source(save(MINIMUM_COST)))
    note = roles.unused_limits(found.graph, {})
    assert [part for part in note.parts if isinstance(part, Option)] == [
        Option("directed", True),
        Option("upper", "capacity"),
        Option("lower", "lower"),
    ]
    assert roles.unused_limits(found.graph, {"upper": "capacity", "lower": "lower"}) is None


@pytest.mark.parametrize("edges", [4, 0])
@pytest.mark.parametrize("directed", [True, False])
@pytest.mark.parametrize(
    ("write", "theirs"),
    [
        (graphml.write, nx.read_graphml),
        (gexf.write, nx.read_gexf),
        (lambda graph: [jsonfile.dumps(jsonfile.graph_fields(graph))], None),
    ],
)
def test_what_is_written_reads_back(save, write, theirs, directed, edges):
    graph = Graph(range(1, 4), [0, 1, 0, 2][:edges], [1, 0, 1, 1][:edges], directed=directed)
    path = save("".join(write(graph)))
    back = read_graph_file(Source(path), directed=None).graph
    assert (back.directed, back.edges) == (directed, graph.edges)
    assert theirs is None or theirs(path).is_directed() == directed


def test_no_route_cuts_through_a_zone(read):
    with pytest.warns(InputWarning, match="close_zones"):
        graph = read(samples.TNTP.replace("THRU NODE> 1", "THRU NODE> 3"), directed=True)
    assert graph.edges == [(1, 2), (2, 3), (1, 3), (2, 1), (3, 2), (3, 1)]
    closed = close_zones(graph, {1: -2, 2: 1, 3: 1}, upper="capacity")
    assert closed["upper"].tolist() == [5, 0, 9, 0, 7, 0]
    assert close_zones(graph, [1], upper=np.inf)["upper"].tolist() == [0, 0, np.inf] * 2
    assert close_zones(graph, [1, 2], weight=None)["weight"].tolist() == [1] * 6
    with pytest.raises(InputError, match="not both"):
        close_zones(graph, [1], upper=1, length="length")


def test_tables_of_every_kind_are_routed(read, tmp_path):
    import pyarrow as pa
    from pyarrow import parquet

    assert read("0,2,0\n0,0,1\n3,0,0\n", format="matrix", directed=True).heads.tolist() == [1, 2, 0]
    parquet.write_table(pa.table({"from": [1, 2], "to": [2, 1]}), tmp_path / "made")
    content = (tmp_path / "made").read_bytes()
    assert read(content, directed=True).edges == [(1, 2), (2, 1)]
    with pytest.raises(InputError, match="this is a Parquet file"):
        read(content, format="gml")
