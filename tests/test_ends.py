"""p = 1 and p = ∞ for every job, against HiGHS and networkx."""

import math

import networkx as nx
import numpy as np
import pytest
import scipy.sparse as sp

import pflow
from pflow._numeric.norms import blocks
from pflow.sklearn import LpRegressor
from tests.checks import check_flow, check_labeling, check_voltages, scales
from tests.graphs import (
    FAMILIES,
    pair_demand,
    random_graph,
    random_labels,
    spread_demand,
    two_routes,
)
from tests.linear_programs import least_flow_norm, least_norm, least_slope_norm
from tests.regression_checks import check_min_norm, check_regression

at_both_ends = pytest.mark.parametrize("p", [1, math.inf])


@at_both_ends
@pytest.mark.parametrize("demand_on", [pair_demand, spread_demand])
@pytest.mark.parametrize("meaning", ["capacity", "length"])
def test_flows_and_voltages_match_highs(p, demand_on, meaning, solver):
    graph = random_graph("geometric", 80, seed=1, meaning=meaning)
    demand = demand_on(graph, seed=2)
    flow = pflow.min_norm_flow(graph, demand, p=p, solver=solver)
    voltages = pflow.min_norm_voltages(graph, demand, p=p, solver=solver)
    check_flow(flow, graph, demand, p=p)
    check_voltages(voltages, graph, demand, p=p)
    scale = scales(graph, p, "flow")
    assert flow.norm == pytest.approx(least_flow_norm(graph, scale, demand, p), rel=1e-7)
    expected = least_slope_norm(graph, scale, p, demand[None], [1.0])
    assert voltages.norm == pytest.approx(expected, rel=1e-7)
    assert solver == "auto" or flow.solver == voltages.solver == solver


@pytest.mark.parametrize("family", ["grid", "attachment", "barbell"])
def test_labels_at_one_match_highs(family, solver):
    graph = random_graph(family, 80, seed=3)
    labels = random_labels(graph, 6, seed=4)
    result = pflow.interpolate(graph, labels, p=1, solver=solver)
    check_labeling(result, graph, labels, p=1)
    fixed = np.eye(len(graph.nodes))[list(labels)]
    expected = least_slope_norm(graph, graph.attributes["capacity"], 1, fixed, [*labels.values()])
    assert result.norm == pytest.approx(expected, rel=1e-7)


@at_both_ends
@pytest.mark.parametrize("form", [np.asarray, sp.csr_array])
def test_regressions_match_highs(p, form):
    rng = np.random.default_rng(5)
    C, d = rng.normal(size=(60, 7)), rng.standard_cauchy(60)
    A, b = rng.normal(size=(2, 7)), rng.normal(size=2)
    free, tied = pflow.regress(form(C), d, p=p), pflow.regress(form(C), d, p=p, A=form(A), b=b)
    shortest = pflow.min_norm(form(C.T), d[:7], p=p)
    check_regression(free, C, d)
    check_regression(tied, C, d, A, b)
    check_min_norm(shortest, C.T, d[:7])
    assert free.norm == pytest.approx(least_norm(C, d, p), rel=1e-7)
    assert tied.norm == pytest.approx(least_norm(C, d, p, A, b), rel=1e-7)
    expected = least_norm(np.eye(60), np.zeros(60), p, C.T, d[:7])
    assert shortest.norm == pytest.approx(expected, rel=1e-7)


@pytest.mark.parametrize(("p", "centre"), [(1, 2.0), (math.inf, 50.5)])
def test_the_best_constant_is_the_median_or_the_midrange(p, centre, solver):
    values = np.array([1.0, 1.5, 2.0, 7.0, 100.0])
    assert pflow.regress(np.ones((5, 1)), values, p=p, solver=solver).x == pytest.approx([centre])
    assert LpRegressor(p=p).fit(np.zeros((5, 1)), values).intercept_ == pytest.approx(centre)


def as_networkx(family, seed, **numbers):
    G = random_graph(family, 60, seed).to_networkx()
    for name, draw in numbers.items():
        nx.set_edge_attributes(G, {edge: draw() for edge in G.edges}, name)
    return G


@pytest.mark.parametrize("family", FAMILIES)
@pytest.mark.parametrize("solver", ["auto", "cholesky"])
def test_two_nodes_give_the_maximum_flow_and_a_minimum_cut(family, solver):
    rng = np.random.default_rng(6)
    G = as_networkx(family, 7, capacity=lambda: int(rng.integers(1, 10)))
    source, target = 0, len(G) - 1
    flow = pflow.min_norm_flow(G, source=source, target=target, p=math.inf, solver=solver)
    assert 1 / flow.norm == pytest.approx(nx.maximum_flow_value(G, source, target), rel=1e-7)
    least, cut = nx.minimum_cut_value(G, source, target), flow.bottleneck()
    assert sum(G.edges[edge]["capacity"] for edge in cut) == least
    assert not nx.has_path(nx.restricted_view(G, [], cut), source, target)
    voltages = pflow.min_norm_voltages(G, source=source, target=target, p=1, solver=solver)
    labels = pflow.interpolate(G, {source: 0, target: 1}, p=1, solver=solver)
    assert [voltages.norm, labels.norm] == pytest.approx([least, least], rel=1e-7)
    assert len(set(voltages.values)) == 2
    if solver == "auto":
        assert {(r.method, r.solves) for r in (flow, voltages, labels)} == {("maximum-flow", 0)}


@pytest.mark.parametrize("orders", [1, 6, 12])
def test_real_valued_capacities_give_the_maximum_flow_to_rounding(orders):
    graph = random_graph("random", 60, seed=8, orders=orders)
    demand = pair_demand(graph, seed=9)
    result = pflow.min_norm_flow(graph, demand, p=math.inf, tol=1e-13)
    check_flow(result, graph, demand, p=math.inf, tol=1e-13)
    assert result.method == "maximum-flow"


def test_far_apart_nodes_have_an_exact_maximum_flow():
    result = pflow.min_norm_flow(nx.ladder_graph(1200), source=0, target=1199, p=math.inf)
    assert result.method == "maximum-flow"
    assert result.norm == pytest.approx(0.5, rel=1e-8)


@pytest.mark.parametrize("p", [1, 1.005, 500, math.inf])
def test_the_interior_point_method_on_more_edges_than_one_block(p):
    graph = random_graph("grid", 100**2, seed=6)
    assert len(blocks(len(graph.tails))) > 1
    demand = spread_demand(graph, seed=7)
    result = pflow.min_norm_flow(graph, demand, p=p)
    check_flow(result, graph, demand, p=p)
    assert result.method == "interior-point"


@pytest.mark.parametrize("family", FAMILIES)
@pytest.mark.parametrize("sign", [1, -1], ids=["one source", "one sink"])
def test_one_source_or_one_sink_is_dijkstra(family, sign):
    rng = np.random.default_rng(10)
    G = as_networkx(family, 11, length=rng.random)
    demand = rng.random(len(G))
    demand[0] = -demand[1:].sum()
    distance = nx.shortest_path_length(G, 0, weight="length")
    result = pflow.min_norm_flow(G, sign * demand, p=1, length="length")
    check_flow(result, G, sign * demand, p=1, length="length", tol=1e-12)
    assert (result.method, result.solves) == ("dijkstra", 0)
    assert result.norm == pytest.approx(sum(demand[node] * distance[node] for node in G))
    voltages = pflow.min_norm_voltages(G, source=0, target=5, p=math.inf, length="length")
    assert (voltages.method, 1 / voltages.norm) == ("dijkstra", pytest.approx(distance[5]))


def test_dijkstra_takes_the_shortest_of_parallel_edges_in_each_component():
    tails, heads = [0, 1, 0, 2, 3, 5], [1, 0, 1, 3, 4, 6]
    graph = pflow.Graph.from_edges(tails, heads, length=[1.02, 1.0, 1.01, 0.0, 2.0, 1.0])
    demand = [-1, 1, -1, -1, 2, 0, 0]
    result = pflow.min_norm_flow(graph, demand, p=1)
    assert result.method == "dijkstra"
    assert result.flow.tolist() == [0, -1, 0, 1, 2, 0]
    check_flow(result, graph, demand, p=1)


@pytest.mark.parametrize("family", FAMILIES)
def test_many_sources_match_the_minimum_cost_flow(family):
    rng = np.random.default_rng(12)
    G = as_networkx(family, 13, length=lambda: int(rng.integers(1, 6)))
    demand = rng.integers(-3, 4, len(G))
    demand[0] -= demand.sum()
    nx.set_node_attributes(G, dict(enumerate(demand.tolist())), "demand")
    expected = nx.min_cost_flow_cost(G.to_directed(), capacity="unlimited", weight="length")
    assert pflow.min_norm_flow(G, p=1, length="length").norm == pytest.approx(expected, rel=1e-7)


def test_the_bottleneck_of_a_spread_demand_proves_the_congestion(solver):
    graph = random_graph("grid", 100, seed=14)
    demand, G = spread_demand(graph, seed=15), graph.to_networkx()
    result = pflow.min_norm_flow(graph, demand, p=math.inf, solver=solver)
    cut = result.bottleneck()
    pieces = nx.connected_components(nx.restricted_view(G, [], cut))
    crossing = sum(abs(demand[list(piece)].sum()) for piece in pieces) / 2
    capacity = sum(G.edges[edge]["capacity"] for edge in cut)
    assert crossing / capacity == pytest.approx(result.lower_bound, rel=1e-12)
    assert result.converged


def test_the_bottleneck_names_parallel_edges_and_leaves_out_absent_ones():
    G = nx.MultiGraph()
    for key, capacity in ("road", 1.5), ("rail", 2.5), ("closed", 0):
        G.add_edge("a", "b", key, capacity=capacity)
    G.add_edge("b", "c", "pipe", capacity=math.inf)
    result = pflow.min_norm_flow(G, source="a", target="c", p=math.inf)
    assert result.bottleneck() == [("a", "b", "road"), ("a", "b", "rail")]
    assert pflow.min_norm_flow(G, {}, p=math.inf).bottleneck() == []
    with pytest.raises(pflow.InputError, match="only at p = inf"):
        pflow.min_norm_flow(G, source="a", target="c", p=8).bottleneck()


def test_ties_go_to_one_path_by_dijkstra_and_are_shared_otherwise():
    square = nx.cycle_graph(4)
    assert sorted(abs(pflow.min_norm_flow(square, source=0, target=2, p=1).flow)) == [0, 0, 1, 1]
    shared = pflow.min_norm_flow(square, source=0, target=2, p=1, solver="cholesky")
    assert abs(shared.flow) == pytest.approx([0.5] * 4)


@at_both_ends
def test_chord_answers_at_an_end_and_mwu_says_why_not(p):
    G, ends = two_routes(), {"source": "s", "target": "t"}
    result = pflow.min_norm_flow(G, p=p, method="chord", **ends)
    assert (result.method, result.norm) == ("interior-point", pytest.approx(1 if p == 1 else 0.5))
    for job in (
        lambda: pflow.min_norm_flow(G, p=p, method="mwu", **ends),
        lambda: pflow.min_norm_voltages(G, p=p, method="mwu", **ends),
        lambda: pflow.interpolate(G, {"s": 0, "t": 1}, p=p, method="mwu"),
        lambda: pflow.regress([[1], [1]], [0, 1], p=p, method="mwu"),
        lambda: pflow.min_norm([[1, 2]], [1], p=p, method="mwu"),
    ):
        with pytest.raises(pflow.InputError, match=r"mwu needs 1 < p < inf: .* smooth"):
            job()


@pytest.mark.parametrize(
    ("p", "auto", "chord"),
    [
        (1.0001, "interior-point", "interior-point"),
        (1.001, "interior-point", "chord"),
        (1.05, "chord", "chord"),
        (100, "chord", "chord"),
        (1000, "interior-point", "chord"),
        (1e6, "interior-point", "interior-point"),
    ],
)
def test_the_result_names_the_method_that_ran(p, auto, chord):
    for method, ran in ("auto", auto), ("chord", chord):
        result = pflow.min_norm_flow(two_routes(), source="s", target="t", p=p, method=method)
        assert (result.method, result.converged) == (ran, True)


@at_both_ends
def test_stopping_early_gives_a_feasible_answer_and_a_true_gap(p):
    graph, steps = random_graph("grid", 200, seed=16, orders=12), []
    demand = spread_demand(graph, seed=17)
    with pytest.warns(pflow.ConvergenceWarning, match="raise max_solves"):
        result = pflow.min_norm_flow(graph, demand, p=p, max_solves=2, callback=steps.append)
    assert check_flow(result, graph, demand, p=p, tol=None) > 1e-8
    assert [step.solves for step in steps] == [1, 2]
