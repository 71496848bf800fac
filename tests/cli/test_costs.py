"""`pflow mincost`, `pflow maxflow`, and directions and limits in the other commands."""

import random
from pathlib import Path

import networkx as nx
import numpy as np
import pytest

from pflow import read_graph

ROUTES = "From;To;Cost;Capacity\ns;m;1,5;2\nm;t;1;\ns;t;4;10\n"
MINIMUM = "p min 3 3\nn 1 5\nn 3 -5\na 1 2 0 2 1\na 2 3 0 9 1\na 1 3 1 9 4\n"
MAXIMUM = "p max 4 5\nn 1 s\nn 4 t\na 1 2 3\na 2 4 2\na 1 3 1\na 3 4 5\na 4 1 7\n"
# The cheap way from 1 to 3 is through zone 2.
ZONES = """<NUMBER OF NODES> 4
<FIRST THRU NODE> 4
<NUMBER OF LINKS> 6
<END OF METADATA>
~ init_node term_node capacity length ;
1 2 9 1 ;
2 3 9 1 ;
1 4 8 5 ;
4 3 8 5 ;
3 4 8 5 ;
4 1 8 5 ;
"""
TRIPS = "origin,destination,amount\n1,2,1\n1,3,2\n3,1,4\n"


def test_a_dimacs_problem_needs_no_flag(pflow):
    run = pflow("mincost g.min", g_min=MINIMUM)
    assert (run.code, run.out) == (0, "source,target,flow\n1,2,2\n2,3,2\n1,3,3\n")
    assert "cost 16, lower bound 16" in run.err
    assert "warning" not in run.err
    run = pflow("maxflow g.max", g_max=MAXIMUM)
    assert [row[2] for row in run.rows[1:]] == ["2", "2", "1", "1", "0"]
    assert "maximum flow 3, held by a cut of 2 arcs: (2, 4), (1, 3)" in run.err


@pytest.mark.parametrize("seed", range(4))
def test_an_edge_list_has_the_optima_of_networkx(pflow, seed):
    rng, G = random.Random(seed), nx.gnp_random_graph(9, 0.6, seed, directed=True)
    for data in G.edges.values():
        data.update(weight=rng.randint(-2, 9), capacity=rng.randint(1, 6))
    rows = [f"{u},{v},{d['weight']},{d['capacity']}\n" for u, v, d in G.edges(data=True)]
    Path("g.csv").write_text("source,target,weight,capacity\n" + "".join(rows))
    most = pflow("maxflow g.csv --source 0 --target 8 --json").json
    assert most["value"] == nx.maximum_flow_value(G, 0, 8)
    assert sum(G.edges[edge]["capacity"] for edge in most["cut"]) == most["value"]
    answer = pflow("mincost g.csv --source 0 --target 8 --json --value", most["value"]).json
    flow = dict(zip(map(tuple, answer["edges"]), answer["flow"], strict=True))
    assert all(type(f) is int and 0 <= f <= G.edges[e]["capacity"] for e, f in flow.items())
    cost = sum(f * G.edges[edge]["weight"] for edge, f in flow.items())
    assert cost == answer["objective"] == nx.cost_of_flow(G, nx.max_flow_min_cost(G, 0, 8))


def test_json_has_the_fields_of_the_result(pflow):
    answer = pflow("mincost g.csv --source s --target t --value 4.5 --json", g_csv=ROUTES).json
    assert (answer["flow"], answer["objective"]) == ([2, 2, 2.5], 15)
    assert (answer["upper"], answer["full"]) == ([2, "inf", 10], [True, False, False])
    assert (answer["demand"], answer["directed"]) == ([-4.5, 0, 4.5], True)
    assert answer["potentials"][2] - answer["potentials"][0] == 4
    assert answer["history"][-1]["objective"] == answer["lower_bound"] == 15
    assert (answer["converged"], answer["solves"]) == (True, 0)


@pytest.mark.parametrize("suffix", ["csv", "tsv", "json", "graphml", "gexf"])
@pytest.mark.parametrize(
    ("command", "flow"), [("mincost --value 4.5", [2, 2, 2.5]), ("maxflow", [2, 2, 10])]
)
def test_answers_read_back(pflow, suffix, command, flow):
    run = pflow(f"{command} g.csv --source s --target t -o a.{suffix} --plot a.svg", g_csv=ROUTES)
    assert run.code == 0
    graph = read_graph(f"a.{suffix}", directed=True)
    assert graph.edges == [("s", "m"), ("m", "t"), ("s", "t")]
    assert graph.attributes["flow"].tolist() == flow
    assert ('id="cut"' if command == "maxflow" else 'id="full"') in Path("a.svg").read_text()


def test_other_tools_see_the_arcs_and_the_cut(pflow):
    pflow("maxflow g.max -o a.graphml", g_max=MAXIMUM)
    G = nx.read_graphml("a.graphml")
    assert G.is_directed()
    assert {(u, v) for u, v, cut in G.edges(data="cut") if cut} == {("2", "4"), ("1", "3")}
    assert "maximum flow 3," in pflow("maxflow a.graphml").err


def test_pipes_with_a_fixed_node(pflow):
    files = {"g_csv": "from,to,resistance,n\na,T,1,3\nT,a,8,2\n", "h_csv": "node,head\nT,-10\n"}
    command = "mincost g.csv --undirected --duplicates keep --fixed h.csv --demand d.csv --json -p"
    answer = pflow(command, "N", d_csv="node,demand\na,6\n", **files).json
    assert answer["flow"] == pytest.approx([-4, 2], abs=1e-3)
    assert answer["potentials"] == pytest.approx([6, -10], abs=1e-3)
    assert answer["demand"] == pytest.approx([6, -6])
    assert "directed" not in answer
    assert pflow(command, 2).json["flow"] == pytest.approx([-16 / 3, 2 / 3])
    assert "--fixed-column" in pflow(command, 2, h_csv="node,old,new\nT,1,2\n").err
    assert pflow(command, 2, "--fixed-column", "new").json["potentials"][1] == 2
    assert "is an input" in pflow(command, 2, "-o", "h.csv").err


@pytest.mark.parametrize(
    ("flags", "flow"),
    [
        ("--upper inf", [5, 5, 0]),
        ("--upper 3.0", [3, 3, 2]),
        ("--cost 1.0", [0, 0, 5]),
        ("--capacity 4 --weight COST", [2, 2, 3]),
        ("--lower 1.0 --cost 1.0", [1, 1, 4]),
    ],
)
def test_a_flag_takes_a_column_or_one_value(pflow, flags, flow):
    run = pflow(f"mincost g.csv --source s --target t --value 5 {flags}", g_csv=ROUTES)
    assert run.numbers == flow


@pytest.mark.parametrize(
    ("command", "code", "words"),
    [
        ("mincost g.csv --source s --target t --value 50", 4, "at most 12"),
        ("mincost g.csv --source t --target s", 4, "no flow meets"),
        ("mincost loop.csv", 4, "('a', 'b'), ('b', 'a')"),
        ("maxflow path.csv --source 1 --target 3", 4, "--upper gives the capacities, from one of"),
        ("flow g.csv -p 3 --source t --target s --directed", 4, "no flow meets"),
        ("flow g.csv -p 3 --source s --target t --unweighted --lower 0", 2, "--directed"),
        ("cluster g.csv --seed-nodes s --volume 1 --directed", 2, "cannot use a direction"),
        ("maxflow g.csv", 2, "give --source and --target"),
        ("mincost g.csv --source s --target t --upper 50", 2, "write --upper 50.0"),
        ("mincost g.csv --source s --target t --lower 5.0", 2, "edge ('s', 'm')"),
        ("mincost bad.csv --source a --target b", 2, "line 3"),
        ("mincost path.csv --source 1 --target 3", 0, "--cost can use 'lanes', 'miles'"),
        ("mincost g.csv", 0, "no node sends or takes"),
        ("mincost g.csv --source s --target t -p 3", 0, "-p changes nothing"),
        ("mincost gaps.csv --source a --target c", 0, "no 'weight', which counts as 0"),
        ("flow gaps.csv -p 2 --source a --target c", 0, "keeps the limits with --directed"),
    ],
)
def test_what_the_user_is_told(pflow, command, code, words):
    files = {
        "g_csv": ROUTES.replace("1;\n", "1;9\n"),
        "loop_csv": "from,to,cost\na,b,-1\nb,a,0\n",
        "bad_csv": "from,to,cost\na,b,1\nb,c,free\n",
        "gaps_csv": "from,to,weight,upper\na,b,1,5\nb,c,,5\n",
    }
    run = pflow(command, **files)
    assert run.code == code
    assert words in run.err
    assert bool(run.out) == (code == 0)


def test_unweighted_counts_the_paths(pflow):
    assert pflow("maxflow routes.csv --source s --target t --unweighted --json").json["value"] == 2


def test_a_file_that_declares_edges_stays_undirected(pflow):
    nx.write_graphml(nx.Graph([("a", "b", {"Capacity": 2.5})]), "g.graphml")
    assert pflow("maxflow g.graphml --source b --target a").numbers == [-2.5]


@pytest.mark.parametrize(
    "command", ["mincost g.tntp --cost length", "flow g.tntp -p 3 --length length --directed"]
)
def test_no_route_cuts_through_a_zone(pflow, command):
    command += " --demand t.csv --origin"
    first, third = [1, 0, 2, 2, 0, 0], [0, 0, 0, 0, 4, 4]
    assert pflow(command, 1, g_tntp=ZONES, t_csv=TRIPS).numbers == pytest.approx(first, abs=1e-6)
    run = pflow(command, "all")
    assert run.numbers == pytest.approx(first + third, abs=1e-6)
    assert [row[0] for row in run.rows[1:]] == ["1"] * 6 + ["3"] * 6
    results = pflow(command, "all", "--json").json["results"]
    assert [result["origin"] for result in results] == [1, 3]
    run = pflow(command, "all", "--upper", "3.0")
    assert run.code == 4
    assert " 3: no flow meets" in run.err


def test_zones_in_a_maximum_flow_and_as_fixed_nodes(pflow):
    assert pflow("maxflow g.tntp --source 1 --target 3 --json", g_tntp=ZONES).json["value"] == 8
    files = {"d_csv": "node,demand\n3,2\n", "h_csv": "node,value\n1,0\n"}
    run = pflow("mincost g.tntp --cost length --demand d.csv --fixed h.csv", **files)
    assert run.numbers == [0, 0, 2, 2, 0, 0]


def test_a_norm_keeps_directions_and_limits(pflow):
    files = {"g_csv": "from,to,least,most\ns,t,0,0.5\ns,m,0,9\nm,t,0,9\nt,s,0.25,9\n"}
    command = "flow g.csv -p 2 --source s --target t --directed"
    assert pflow(command, **files).numbers == pytest.approx([2 / 3, 1 / 3, 1 / 3, 0], abs=1e-4)
    run = pflow(command, "--lower", "least", "--upper", "most")
    assert run.numbers == pytest.approx([0.5, 0.75, 0.75, 0.25], abs=1e-4)
    assert "4 arcs, unweighted, lower from the column 'least'" in run.err
    assert "maximum_flow" not in pflow(command, "-p", "inf", "--upper", "most", "--json").json


def test_voltages_count_only_the_rises_along_arcs(pflow):
    command = "voltages g.txt -p 2 --source a --target c --json"
    answer = pflow(command, "--directed", g_txt="a b\nb c\nc a\n").json
    assert answer["norm"] == pytest.approx(np.sqrt(0.5))
    assert pflow(command).json["norm"] == pytest.approx(np.sqrt(1.5))


def test_info_on_arcs(pflow):
    facts = pflow("info g.min --directed --json", g_min=MINIMUM).json
    assert (facts["directed"], facts["components"], facts["strong_components"]) == (True, 1, 3)
    assert "pflow mincost uses the costs" in pflow("info g.min").out


def test_names_come_from_an_attribute(pflow):
    G = nx.path_graph(2)
    nx.set_node_attributes(G, {0: "Ayr", 1: "Wick"}, "town")
    nx.write_graphml(G, "g.graphml")
    run = pflow("flow g.graphml -p 2 --names town --source Ayr --target Wick")
    assert run.rows[1] == ["Ayr", "Wick", "1.0"]


def test_compile(pflow, monkeypatch):
    calls = []
    monkeypatch.setattr("pflow.precompile", lambda: calls.append(1))
    assert (pflow("compile").code, calls) == (0, [1])
