"""An answer in GraphML or GEXF means the same to networkx, igraph and pflow."""

import math
from collections import Counter
from pathlib import Path

import networkx as nx
import pytest

from pflow import read_graph

RING = "source,target,capacity,cost\na,b,1,1\nc,b,2,1\nc,d,3,2\nd,a,4,1\n"
COMMANDS = [
    "flow g.csv -p 2 --source a --target c",
    "flow g.csv -p 2 --directed --source c --target a",
    "voltages g.csv -p 3 --source a --target c",
    "mincost g.csv --undirected --source a --target c --value 2.5",
    "maxflow g.csv --undirected --source a --target c",
    "interpolate g.csv v.csv -p 2 --column x",
    "interpolate g.csv v.csv -p 2",
    "smooth g.csv v.csv -p 2",
    "cluster g.csv --seed-nodes c --volume 2 --unweighted",
]


def by_networkx(path, name):
    G = nx.read_gexf(path) if path.endswith("gexf") else nx.read_graphml(path)
    return list(G.edges(data=name))


def by_igraph(path, name):
    G = pytest.importorskip("igraph").Graph.Read_GraphML(path)
    return [(G.vs[e.source]["id"], G.vs[e.target]["id"], e[name]) for e in G.es]


def by_pflow(path, name):
    graph = read_graph(path, directed=is_directed(path))
    return [(*edge, x) for edge, x in zip(graph.edges, graph.attributes[name], strict=True)]


def is_directed(path):
    return '="directed"' in Path(path).read_text()


def downstream(flows):
    """Each nonzero flow as a positive amount from one node to another."""
    return Counter((u, v, x) if x > 0 else (v, u, -x) for u, v, x in flows if x)


@pytest.mark.filterwarnings("ignore::pflow.InputWarning")
@pytest.mark.parametrize("parallel", ["", "b,c,5,3\nb,b,1,1\n"])
@pytest.mark.parametrize("command", COMMANDS)
def test_a_flow_keeps_its_direction(pflow, command, parallel):
    files = {"g_csv": RING + parallel, "v_csv": "node,x,y?>\na,0,3\nc,1,1\n"}
    answer = pflow(command, "--duplicates", "keep", "--json", **files).json
    columns = {"flow": answer["flow"]}
    if isinstance(answer["flow"][0], list):
        columns = dict(zip(["flow_x", "flow_y?>"], zip(*answer["flow"], strict=True), strict=True))
    for path in "o.graphml", "o.gexf":
        assert pflow(command, "--duplicates", "keep", "-o", path).code == 0
        for name, flows in columns.items():
            expected = [(u, v, x) for (u, v), x in zip(answer["edges"], flows, strict=True)]
            assert any(flows)
            assert set(by_pflow(path, name)) >= set(expected)
            assert downstream(by_networkx(path, name)) == downstream(expected)
            if path == "o.graphml":
                assert downstream(by_igraph(path, name)) == downstream(expected)


@pytest.mark.parametrize(("path", "key"), [("o.graphml", "key"), ("o.gexf", "networkx_key")])
def test_networkx_keeps_parallel_edges_that_share_a_key(pflow, path, key):
    text = f"source,target,{key},weight\na,b,0,1\nb,a,0,3\n"
    run = pflow("flow g.csv -p 2 --source a --target b --duplicates keep -o", path, g_csv=text)
    assert run.code == 0
    assert [x for *_, x in by_networkx(path, "flow")] == pytest.approx([0.25, 0.75])


LABELLED = """<gexf><graph><nodes>
<node id="0" label="Myriel &amp; co"/><node id="1" label="Napoleon"/><node id="2"/></nodes><edges>
<edge source="1" target="0" label="met" weight="INF"/><edge source="1" target="2"/>
</edges></graph></gexf>"""


@pytest.mark.parametrize("path", ["o.gexf", "o.graphml"])
def test_labels_are_kept(pflow, path):
    assert pflow("flow g.gexf -p 2 --source 0 --target 2 -o", path, g_gexf=LABELLED).code == 0
    G = nx.read_gexf(path) if path == "o.gexf" else nx.read_graphml(path)
    assert [G.nodes[node]["label"] for node in "01"] == ["Myriel & co", "Napoleon"]
    assert (G["0"]["1"]["label"], G["0"]["1"]["weight"]) == ("met", math.inf)
    assert read_graph(path).node_attributes["label"].tolist() == ["Myriel & co", "Napoleon", None]


@pytest.mark.parametrize("path", ["o.gexf", "o.graphml"])
def test_classes_do_not_replace_the_labels(pflow, path):
    run = pflow("classify g.gexf l.csv --unweighted -o", path, g_gexf=LABELLED, l_csv="0,x\n2,y\n")
    assert run.code == 0
    columns = read_graph(path).node_attributes
    assert (columns["label"][0], columns["original_label"][0]) == ("x", "Myriel & co")
    if path == "o.gexf":
        assert nx.read_gexf(path).nodes["1"]["label"] == "Napoleon"


@pytest.mark.parametrize(("path", "word"), [("o.gexf", '"{}"'), ("o.graphml", ">{}<")])
def test_numbers_that_are_not_finite(pflow, path, word):
    text = "source,target,x\na,b,inf\nb,c,-inf\nc,d,nan\n"
    assert pflow("flow g.csv -p 2 --source a --target d -o", path, g_csv=text).code == 0
    infinity = "INF" if path == "o.gexf" else "Infinity"
    for number in infinity, "-" + infinity, "NaN":
        assert word.format(number) in Path(path).read_text()
    for reader in [by_pflow, by_networkx] + [by_igraph] * (path == "o.graphml"):
        assert [str(x) for *_, x in reader(path, "x")] == ["inf", "-inf", "nan"]


def test_a_node_that_no_value_reaches_has_none(pflow):
    assert pflow("interpolate apart.txt v.csv -p 2 -o o.gexf", v_csv="a,1\n").code == 0
    assert read_graph("o.gexf").node_attributes["value"].tolist() == [1, 1, None, None]
