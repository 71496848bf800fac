"""A reading that may be wrong gets a warning, and one that is plainly right gets none."""

import sys
from pathlib import Path

import networkx as nx
import pandas as pd
import pytest

from pflow import Graph, InputError, InputWarning, max_flow, min_cost_flow, read_graph
from tests.inputs.test_supplies import NUMBERED, mincost

RING = "from,to,cost,capacity\na,b,1,9\nb,c,1,9\nc,a,1,9\n"
BACK = {"b": -3, "a": 3}


@pytest.mark.parametrize("name", ["zone", "bus", "station", "region"])
def test_an_index_and_a_column_that_could_both_be_the_nodes(pflow, name):
    run = mincost(pflow, f",{name},demand / 0,1,-2 / 1,0,2", graph=NUMBERED)
    assert run.json["objective"] == 14
    assert f"--node-column {name} or --node-column 1" in run.err
    for index in None, 0:
        with pytest.warns(InputWarning, match="its index could hold them too"):
            result = min_cost_flow(pd.read_csv("g.csv"), pd.read_csv("d.csv", index_col=index))
        assert result.objective == 14


@pytest.mark.parametrize(
    "table",
    ["City,Supply,Demand / a,3,0 / b,0,3", "bus,demand / b,3 / a,-3", "node,amount / a,-3 / b,3"],
)
def test_a_table_of_nodes_reads_alike_in_a_file_and_a_frame(pflow, table):
    run = mincost(pflow, table)
    assert (run.json["objective"], run.err) == (3, "")
    assert min_cost_flow(pd.read_csv("g.csv"), pd.read_csv("d.csv")).objective == 3


def test_a_fixed_node_makes_up_unequal_totals(pflow):
    Path("f.csv").write_text("node,potential\na,0\n")
    table, graph = "node,supply,demand / c,1,0 / b,0,3", "from,to,cost\na,b,1\nc,b,2\n"
    assert mincost(pflow, table, "--fixed", "f.csv", graph=graph).json["objective"] == 4
    G, demands = pd.read_csv("g.csv"), pd.read_csv("d.csv")
    assert min_cost_flow(G, demands, fixed={"a": 0}).objective == 4
    with pytest.raises(InputError, match="totals must be equal"):
        min_cost_flow(G, demands, fixed={})


def test_a_graph_that_is_undirected_only_by_default(tmp_path):
    path = tmp_path / "g.csv"
    path.write_text(RING)
    with pytest.warns(InputWarning, match="directed=True.*directed=False"):
        assert min_cost_flow(read_graph(path), BACK).objective == 3
    with pytest.warns(InputWarning, match="undirected by default"):
        assert max_flow(read_graph(path), "b", "a").value == 18
    assert min_cost_flow(read_graph(path, directed=True), BACK).objective == 6
    assert min_cost_flow(read_graph(path, directed=False), BACK).objective == 3
    assert min_cost_flow(read_graph(path), BACK, directed=False).objective == 3
    nx.write_graphml(nx.Graph([("a", "b", {"cost": 1})]), tmp_path / "g.graphml")
    assert min_cost_flow(read_graph(tmp_path / "g.graphml"), BACK).objective == 3


@pytest.mark.parametrize("name", ["s_nom", "p_nom", "rateA", "rate_a", "throughput", "max_i_ka"])
def test_a_rating_is_warned_of(name):
    G = pd.DataFrame({"from": ["b"], "to": ["a"], "cost": [1], name: [5]})
    with pytest.warns(InputWarning, match=f"'{name}' is not used"):
        min_cost_flow(G, BACK)
    assert min_cost_flow(G, BACK, upper=name).objective == 3


def test_the_attributes_that_networkx_writes_in_pajek(tmp_path):
    G = nx.DiGraph()
    G.add_edge("a", "b", weight=1, road="High Street", c="Red", capacity="2")
    G.add_edges_from(["ac", "cb"], weight=2, capacity="9")
    nx.write_pajek(G, tmp_path / "g.net")
    graph = read_graph(tmp_path / "g.net", directed=True)
    assert set(graph.attributes) == {"weight", "road", "capacity"}
    assert min_cost_flow(graph, {"a": -3, "b": 3}).objective == 6


@pytest.mark.parametrize("flag", ["", "--directed"])
def test_the_two_way_links_of_gmns(pflow, flag):
    links = "link_id,from_node_id,to_node_id,{},length\n1,1,2,0,1\n2,2,3,1,5\n3,3,1,1,5\n"
    command = f"mincost g.csv --source 2 --target 1 --cost length --json {flag}"
    run = pflow(command + " -q", g_csv=links.format("directed"))
    assert (run.json["objective"], run.err) == (1, "")
    assert "1 two-way link as opposite arcs" in pflow(command).err
    assert "'dir_flag' is not used" in pflow(command + " -q", g_csv=links.format("dir_flag")).err


def test_a_rounded_cost_is_warned_of_if_costs_can_cancel(pflow):
    ring = Graph.from_edges([0, 1], [1, 0], directed=True)
    with pytest.warns(InputWarning, match=r"edge \(1, 0\), -100000000000000001, is rounded"):
        min_cost_flow(ring, None, cost=[10**17, -(10**17) - 1])
    text = f"from,to,cost\na,b,{10**17}\nb,a,{-(10**17) - 1}\n"
    assert "is rounded" in pflow("mincost g.csv --source a --target b -q", g_csv=text).err
    assert min_cost_flow(ring, {0: -1, 1: 1}, cost=[1, sys.maxsize]).objective == 1


@pytest.mark.parametrize("rows", ["P1,4,6\nP2,6,3\n", "P1,0,6\nP2,5,0\n"])
def test_a_square_table_that_loses_the_labels_of_its_columns(tmp_path, rows):
    (tmp_path / "g.csv").write_text(",S1,S2\n" + rows)
    with pytest.warns(InputWarning, match="'S1' for 'P1'"):
        read_graph(tmp_path / "g.csv", format="matrix", directed=True)
