"""Each format means what its specification, or the program that defines it, says."""

import io
import json
import math

import pytest
import scipy.sparse as sp

from pflow import InputError, InputWarning, max_flow, min_cost_flow
from pflow.io._graphfile import read_graph_file
from pflow.io._text.source import Source
from tests.io.shapes import listed
from tests.io.test_layouts import lines

TNTP = """<NUMBER OF NODES> 3
{}
<END OF METADATA>
~\tinit_node\tterm_node\tcapacity\tlength\tfree_flow_time\tb\t;
\t1\t2\t10\t1\t{}\t0.15\t;
\t2\t3\t10\t1\t{}\t0.15\t;
"""


def gexf(edges, declarations="", mode="static"):
    nodes = "".join(f'<node id="{name}"/>' for name in "abc")
    return (
        f'<gexf><graph defaultedgetype="directed" mode="{mode}">{declarations}'
        f"<nodes>{nodes}</nodes><edges>{edges}</edges></graph></gexf>"
    )


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("g.gexf", gexf('<edge source="a" target="b"/><edge source="b" target="c" weight="5"/>')),
        ("g.net", lines("*Vertices 3 / 1 a / 2 b / 3 c / *Arcs / 1 2 / 2 3 5")),
        ("g.net", lines("*Vertices 3 / 1 a / 2 b / 3 c / *Arcs / 1 2 c Red / 2 3 5")),
        ("g.net", lines("*Vertices 3 / 1 a / 2 b / 3 c / *Arcslist / 1 2 / *Arcs / 2 3 5")),
        ("g.lgl", lines("# a / b / # b / c 5")),
    ],
)
def test_a_weight_that_is_left_out_is_one(read, name, text):
    graph = read(text, name, directed=True)
    assert listed(graph, "weight") == [("a", "b", 1), ("b", "c", 5)]
    assert max_flow(graph, "a", "c", upper="weight").value == 1


@pytest.mark.parametrize(
    ("key", "title", "mode", "time"),
    [
        ("weight", "Weight", "dynamic", 'start="1"'),
        ("weight", "Poids", "dynamic", 'timestamp="1"'),
        ("0", "Weight", "dynamic", ""),
        ("0", "weight", "dynamic", 'start="1"'),
        ("0", "Weight", "static", 'start="1"'),
    ],
)
def test_the_dynamic_weight_overrides_the_static_one(read, key, title, mode, time):
    declared = f'<attribute id="{key}" title="{title}" type="float"/>'
    edges = (
        f'<edge source="a" target="b" weight="9"><attvalues><attvalue for="{key}" value="2" {time}'
        '/></attvalues></edge><edge source="b" target="c" weight="4"/><edge source="a" target="c"/>'
    )
    text = gexf(edges, f'<attributes class="edge" mode="{mode}">{declared}</attributes>', "dynamic")
    with pytest.warns(InputWarning, match="time is ignored"):
        graph = read(text, directed=True)
    assert {name: x.tolist() for name, x in graph.attributes.items()} == {"weight": [2, 4, 1]}


def test_gephis_null_is_no_value(read):
    declared = '<attributes class="edge"><attribute id="km" type="double"/></attributes>'
    edge = '<edge source="a" target="b"><attvalues><attvalue for="km" value="null"/></attvalues>'
    graph = read(gexf(edge + "</edge>", declared), directed=True)
    assert listed(graph, "km") == [("a", "b", None)]


@pytest.mark.filterwarnings("ignore:.*undirected edge")
@pytest.mark.parametrize(
    ("kind", "flag", "directed", "edges"),
    [
        ("undirected", {}, False, "ab bc"),
        ("undirected", {"undirected": True}, False, "ab bc"),
        ("directed", {}, True, "ab bc"),
        ("mixed", {"undirected": None}, True, "ab bc"),
        ("mixed", {"undirected": True}, True, "ab bc ba"),
        (None, {"undirected": True}, True, "ab bc ba"),
    ],
)
def test_graphology(save, kind, flag, directed, edges):
    content = {
        "nodes": [{"key": x, "attributes": {"id": n}} for n, x in enumerate("abc")],
        "edges": [
            {"key": "e0", "source": "a", "target": "b", "attributes": {"weight": 2}} | flag,
            {"source": "b", "target": "c", "attributes": None},
        ],
    }
    if kind:
        content["options"] = {"type": kind, "multi": False}
    graph = read_graph_file(Source(save(json.dumps(content))), directed=None).graph
    assert (graph.directed, list(map("".join, graph.edges))) == (directed, edges.split())
    assert graph.attributes["weight"].tolist()[:2] == [2, None]
    assert graph.node_attributes["id"].tolist() == [0, 1, 2]
    assert "attributes" not in graph.attributes


def test_an_edge_of_gml_may_have_its_own_direction(read):
    text = "graph [ edge [ source 1 target 2 directed 1 ] edge [ source 2 target 3 directed 0 ] ]"
    with pytest.warns(InputWarning, match="1 undirected edge"):
        assert read(text, directed=True).edges == [(1, 2), (2, 3), (3, 2)]


@pytest.mark.parametrize("name", ["g.paj", "download"])
@pytest.mark.parametrize("title", ["*Network food / ", ""])
@pytest.mark.parametrize("other", ["*Partition kinds", "*vector mass", "*Permutation p"])
def test_a_pajek_project_may_start_with_other_data(read, name, title, other):
    data = f"{other} / *Vertices 2 / 1 / 2"
    text = lines(f"{data} / {data} / {title}*Vertices 2 / 1 a / 2 b / *Edges / 1 2 3 / {data}")
    assert listed(read(text, name), "weight") == [("a", "b", 3)]


def test_a_pajek_project_with_several_networks(read):
    text = lines(
        "*Network Kin / *Vertices 2 / *Edges / 1 2 / *Partition p / *Vertices 2 / 1 / 1 / "
        "*Network Trade / *Vertices 3 / *Edges / 2 3"
    )
    for sheet in None, "Loans":
        with pytest.raises(InputError, match="1 'Kin', 2 'Trade': choose one with sheet="):
            read(text, sheet=sheet)
    assert read(text, sheet=1).edges == [(1, 2)]
    assert read(text, sheet="trade").edges == [(2, 3)]


def test_lemons_negative_capacity_is_no_limit(read):
    graph = read(lines("p max 3 2 / n 1 s / n 3 t / a 1 2 -1 / a 2 3 4"), directed=True)
    assert max_flow(graph, 1, 3).value == 4
    graph = read(lines("p min 2 1 / n 1 7 / n 2 -7 / a 1 2 2 -1 3"), directed=True)
    assert min_cost_flow(graph).objective == 21
    graph = read(lines("p min 2 3 / a 1 2 -5 -1 0 / a 1 2 3 2 0 / a 1 2 0 -9 0"), directed=True)
    assert graph.attributes["capacity"].tolist() == [-1, 2, math.inf]
    assert read(lines("p mat 3 2 / a 1 2 / a 3 2"), directed=True).edges == [(1, 2), (3, 2)]


def test_the_factors_of_tntp_stay_on_the_graph(read):
    text = TNTP.format("<TOLL FACTOR> 0.02\t\t\n<Distance Factor> 4e-2 ~ per mile", 1, 1)
    factors = {"toll_factor": 0.02, "distance_factor": 0.04}
    assert read(text, directed=True).graph_attributes == factors
    assert read(TNTP.format("<TOLL FACTOR>", 1, 1), directed=True).graph_attributes == {}
    with pytest.raises(InputError, match="line 2: 'high' is not a number"):
        read(TNTP.format("<TOLL FACTOR> high", 1, 1))


@pytest.mark.parametrize(("times", "line"), [(("", 1), 5), ((1, ""), 6)])
def test_an_empty_cell_of_tntp(read, save, times, line):
    text, message = TNTP.format("", *times), f"graph.txt, line {line}: .* no free_flow_time"
    for column in "free_flow_time", "5":
        with pytest.raises(InputError, match=message):
            read_graph_file(Source(save(text)), directed=True, used=[column])
    with pytest.warns(InputWarning, match=message):
        graph = read(text, directed=True)
    assert listed(graph, "capacity", "b") == [(1, 2, 10, 0.15), (2, 3, 10, 0.15)]


@pytest.mark.parametrize(
    ("text", "count"),
    [
        (",a,b,c / a,0,0,9 / b,5,0,1 / c,9,1,0", 1),
        (",c,b,a / a,9,0.0,- / b,0,-,5 / c,-,1,9", 2),
        (",a,b,c / a,0,,9 / b,5,0,1 / c,9,1,0", None),
        (",a,b / a,False,True / b,False,False", None),
        ("%%MatrixMarket matrix coordinate real general / 2 2 3 / 1 2 0 / 2 1 4 / 1 1 0", 1),
        ("%%MatrixMarket matrix coordinate real general / 2 2 1 / 2 1 4", None),
        ("%%MatrixMarket matrix array real general / 2 2 / 0 / 4 / 0 / 0", 1),
        ("*Vertices 2 / *Matrix / 0 0 / 4 0", 1),
    ],
)
def test_the_zeros_that_a_matrix_drops_are_counted(read, text, count):
    graph = read(lines(text), directed=True)
    assert graph.graph_attributes == ({"zero_entries": count} if count else {})
    assert 0 not in graph.attributes["weight"]


def test_the_zeros_that_npz_stores_are_counted(read):
    sp.save_npz(buffer := io.BytesIO(), sp.csr_array(([0.0, 4.0], ([0, 1], [1, 0]))))
    assert read(buffer.getvalue(), directed=True).graph_attributes == {"zero_entries": 1}


def test_graph_attributes_outlast_new_names_and_reverse_arcs(read):
    text = lines("*Vertices 3 1 / 1 a 1 0 / 2 b 2 0 / 3 c 3 0 / *Matrix / 0 4")
    with pytest.warns(InputWarning, match="1 undirected edge"):
        assert read(text, directed=True, names="x").graph_attributes == {"zero_entries": 1}


@pytest.mark.parametrize("other", [5, 2.5, math.inf, 10**30 + 1])
@pytest.mark.parametrize(
    "text", ["from,to,capacity / 1,2,{} / 2,3,{}", "p max 3 2 / a 1 2 {} / a 2 3 {}"]
)
def test_whole_numbers_keep_every_digit(read, text, other):
    graph = read(lines(text.format(2**53 + 1, other)), directed=True)
    assert graph.attributes["capacity"].tolist() == [2**53 + 1, other]
    assert read(lines(text.format(10**18, 1)), directed=True).attributes["capacity"].dtype == float
