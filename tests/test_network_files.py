"""Directions, limits and costs on public networks: DIMACS files, roads, and EPANET's examples."""

import math

import networkx as nx
import numpy as np
import pytest

import pflow
from benchmarks import real_networks, water
from tests.network_checks import check_cost, check_norm, simple_case, with_highs


def dimacs(path):
    """The fields of the `n` lines and the `a` lines, read without pflow."""
    rows = [line.split() for line in path.read_text().splitlines()]
    arcs = np.array([row[1:] for row in rows if row[:1] == ["a"]], dtype=int)
    return [row[1:] for row in rows if row[:1] == ["n"]], arcs


def test_a_dimacs_minimum_cost_problem(corpus):
    supplies, arcs = dimacs(path := corpus / "formats/Network1.dmx")
    demand = np.zeros(501)
    for node, supply in supplies:
        demand[int(node) - 1] = -int(supply)
    case = simple_case(arcs[:, :2] - 1, demand, lower=arcs[:, 2], upper=arcs[:, 3], cost=arcs[:, 4])
    graph, least = pflow.read_graph(path, directed=True), with_highs(case)
    check_cost(case, result := pflow.min_cost_flow(graph))
    assert result.objective == round(least)
    assert (result.flow == np.rint(result.flow)).all()
    check_cost(case, pflow.min_cost_flow(graph, method="interior-point"))


def test_a_dimacs_maximum_flow_problem(corpus):
    _, arcs = dimacs(path := corpus / "formats/sample.max")
    G = nx.DiGraph((u, v, {"capacity": size}) for u, v, size in arcs.tolist())
    graph = pflow.read_graph(path, directed=True)
    result = pflow.max_flow(graph, graph.nodes[0], graph.nodes[8])
    assert result.value == nx.maximum_flow_value(G, 1, 9) == 29


def test_romes_one_way_streets(corpus):
    _, arcs = dimacs(path := corpus / "formats/rome99.gr")
    G = nx.MultiDiGraph((u, v, {"weight": length}) for u, v, length in arcs.tolist())
    graph, distances = pflow.read_graph(path, directed=True), set()
    for a, b in (1, 3000), (3000, 1):
        ends = {"source": graph.nodes[a - 1], "target": graph.nodes[b - 1]}
        distances.add(distance := nx.shortest_path_length(G, a, b, "weight"))
        assert pflow.min_norm_flow(graph, p=1, **ends).norm == pytest.approx(distance, rel=1e-12)
    assert len(distances) == 2


@pytest.fixture(scope="module", params=["SiouxFalls", "Anaheim", "Chicago"])
def road(corpus, request):
    [(_, graph, demands)] = real_networks.roads([request.param])
    return graph, np.c_[graph.tails, graph.heads], demands


def test_congested_roads(road):
    graph, arcs, demands = road
    free, capacity = graph.attributes["free_flow_time"], graph.attributes["capacity"]
    law = {"cost": free, "resistance": 0.15 * free / capacity**4, "p": 5, "upper": math.inf}
    demand = demands["one origin"] * 10 * np.median(capacity)
    check_cost(
        simple_case(arcs, demand, **law), result := pflow.min_cost_flow(graph, demand, **law)
    )
    assert result.solves <= 25


@pytest.mark.parametrize("p", [1, 1.5, 8, 1e4, math.inf])
def test_one_way_roads(road, p):
    graph, arcs, demands = road
    result = pflow.min_norm_flow(graph, demands["spread"], p=p, capacity="capacity")
    check_norm(simple_case(arcs, demands["spread"]), graph.attributes["capacity"], p, result)
    assert result.solves <= 30


@pytest.mark.parametrize("name", water.NAMES)
def test_water_flows_and_heads_are_epanets(name):
    pytest.importorskip("wntr")
    network = water.load(name)
    result = pflow.min_cost_flow(network.graph, p="p", fixed=network.fixed)
    flows = np.array([network.flows[key] for *_, key in network.graph.edges(keys=True)])
    assert result.converged
    assert result.solves <= 12
    assert result.flow == pytest.approx(flows, abs=1e-3 * np.abs(flows).max())
    assert -result.potentials == pytest.approx([network.heads[v] for v in network.graph], abs=0.01)
