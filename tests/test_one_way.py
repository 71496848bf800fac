"""Norms on arcs and within limits: flows, batches, voltages and resistances."""

import math
import pickle

import networkx as nx
import numpy as np
import pytest

import pflow
from tests.network_checks import check_norm, random_norm_case, simple_case, with_cvxpy

INF = math.inf
EXPONENTS = [1, 1.001, 1.1, 1.5, 2, 4, 32, 1000, 1e6, INF]
TRIANGLE, RING = [(0, 1), (1, 2), (0, 2)], [(0, 1), (1, 2), (2, 0)]


def solved(case, scale, p, **options):
    scale = np.broadcast_to(np.asarray(scale, float), len(case.tails))
    options |= case.limits
    result = pflow.min_norm_flow(case.graph, case.demand, p=p, capacity=scale, **options)
    check_norm(case, scale, p, result)
    return result


def town(seed=0):
    """A one-way ring with random one-way shortcuts."""
    G = nx.compose(nx.cycle_graph(16, nx.DiGraph), nx.gnm_random_graph(16, 30, seed, directed=True))
    return G, np.random.default_rng(seed).lognormal(size=len(G.edges))


@pytest.mark.parametrize("p", EXPONENTS)
@pytest.mark.parametrize("one_way", [True, False], ids=["one way", "limits"])
def test_random_networks_are_certified(p, one_way):
    for seed in range(5):
        assert solved(*random_norm_case(seed, one_way=one_way), p).gap <= 1e-8


@pytest.mark.parametrize("p", [1, 1.5, 4, INF])
def test_scales_and_limits_across_nine_orders_of_magnitude(p):
    for seed in range(5):
        assert solved(*random_norm_case(seed, orders=9), p).gap <= 1e-8


@pytest.mark.parametrize("p", [1, 1.5, 2, 4, INF])
def test_norms_match_cvxpy_and_highs(p):
    for seed in range(4):
        case, scale = random_norm_case(seed, one_way=seed == 0)
        solver = "SCIPY" if p in (1, INF) else "CLARABEL"
        least = with_cvxpy(case, lambda cp, f, s=scale: cp.pnorm(cp.multiply(1 / s, f), p), solver)
        assert solved(case, scale, p).norm == pytest.approx(least, rel=1e-5)


@pytest.mark.parametrize("p", [1, INF])
def test_the_interior_point_method_agrees_with_the_exact_ones(p):
    for seed in range(5):
        case, scale = random_norm_case(seed)
        exact, interior = (solved(case, scale, p, method=m) for m in ("auto", "interior-point"))
        assert (exact.solves, interior.method) == (0, "interior-point")
        assert interior.norm == pytest.approx(exact.norm, rel=2e-8)


@pytest.mark.parametrize("p", EXPONENTS)
def test_a_one_way_ring_is_walked_the_long_way(p):
    G = nx.cycle_graph(5, nx.DiGraph)
    result = pflow.min_norm_flow(G, source=1, target=0, p=p)
    assert result.flow == pytest.approx([0, 1, 1, 1, 1], abs=2e-8)
    assert result.norm == pytest.approx(4 ** (1 / p))
    assert result.flow_dict()[1] == {2: pytest.approx(1)}


@pytest.mark.parametrize("p", EXPONENTS)
def test_a_lower_limit_drives_a_flow_round_a_ring(p):
    result = solved(simple_case(RING, [0, 0, 0], lower=[2, 0, 0]), 1, p)
    assert result.norm == pytest.approx(2 * 3 ** (1 / p))


@pytest.mark.parametrize("p", [1, 1.5, 4, INF])
def test_opposite_or_free_arcs_are_an_undirected_edge(p):
    G, ends = nx.karate_club_graph(), {"source": 16, "target": 26, "capacity": "weight", "p": p}
    expected = pytest.approx(pflow.min_norm_flow(G, **ends).norm, rel=2e-8)
    assert pflow.min_norm_flow(G.to_directed(), **ends).norm == expected
    assert pflow.min_norm_flow(nx.DiGraph(G.edges(data=True)), lower=-INF, **ends).norm == expected
    assert pflow.min_norm_flow(G, upper=1e12, **ends).norm == expected


def test_limits_are_hard_only_where_asked_for():
    G = nx.DiGraph([(0, 1, {"capacity": 0.1, "upper": 0.1, "lower": 0.05})])
    with pytest.warns(pflow.InputWarning, match="upper bounds and lower bounds are not used"):
        assert pflow.min_norm_flow(G, source=0, target=1, p=2).flow.tolist() == [1]
    with pytest.raises(pflow.InfeasibleError), pytest.warns(pflow.InputWarning, match="lower"):
        pflow.min_norm_flow(G, source=0, target=1, p=2, upper="capacity")
    assert pflow.min_norm_flow(nx.path_graph(2), source=0, target=1, p=2, upper=INF).upper is None


@pytest.mark.parametrize("directed", [True, False])
@pytest.mark.parametrize(
    ("meaning", "power"),
    [("weight", 2 / 3), ("resistance", -1 / 3), ("capacity", 1), ("length", -1)],
)
def test_limits_are_in_units_of_flow_with_each_meaning(meaning, power, directed):
    numbers, lower = np.array([0.5, 2.0, 3.0, 7.0]), [0, 0, 0, 1.5 * directed]
    case = simple_case(
        [(0, 1)] * 4, [-4, 4], lower=lower, upper=[0.05, 9, 0.2, 9], directed=directed
    )
    result = pflow.min_norm_flow(case.graph, case.demand, p=3, **{meaning: numbers}, **case.limits)
    check_norm(case, numbers**power, 3, result)
    assert result.flow[[0, 2]] == pytest.approx([0.05, 0.2], abs=1e-6)
    assert result.full[[0, 2]].all()


@pytest.mark.parametrize("p", [1, 1.5, 4, INF])
@pytest.mark.parametrize("numbers", [{"length": [0, 0, 1]}, {"capacity": [INF, INF, 1]}])
def test_an_arc_that_costs_nothing_keeps_its_direction_and_its_limit(numbers, p):
    graph = simple_case(TRIANGLE, [0, 0, 0]).graph
    free = pflow.min_norm_flow(graph, source=0, target=2, p=p, **numbers)
    assert (free.norm, free.gap, free.flow.tolist()) == (0, 0, [1, 1, 0])
    narrow = pflow.min_norm_flow(graph, source=0, target=2, p=p, upper=[0.25, 1, 1], **numbers)
    assert narrow.norm == pytest.approx(0.75)
    with pytest.raises(pflow.InfeasibleError):
        pflow.min_norm_flow(graph, source=1, target=0, p=p, **numbers)


@pytest.mark.parametrize("numbers", [{"length": [1, 1, INF]}, {"capacity": [1, 1, 0]}])
def test_an_absent_arc_carries_nothing(numbers):
    graph = simple_case(TRIANGLE, [0, 0, 0]).graph
    assert pflow.min_norm_flow(graph, source=0, target=2, p=3, **numbers).flow.tolist() == [1, 1, 0]


@pytest.mark.parametrize("p", [1, 1.5, 8, INF])
@pytest.mark.parametrize(("value", "scale"), [(1e300, 1), (1e-300, 1), (1, 1e-200), (1e99, 1e200)])
def test_units_do_not_matter(value, scale, p):
    graph, ends = simple_case(TRIANGLE, [0, 0, 0]).graph, {"source": 0, "target": 2, "p": p}
    plain = pflow.min_norm_flow(graph, upper=0.55, **ends)
    other = pflow.min_norm_flow(
        graph, value=value, upper=0.55 * value, capacity=[scale] * 3, **ends
    )
    assert other.norm * scale / value == pytest.approx(plain.norm, rel=2e-8)


@pytest.mark.parametrize("p", [1, 3, INF])
@pytest.mark.parametrize(("value", "fault"), [(1e300, "too large"), (1e-300, "too small")])
def test_a_norm_that_no_double_holds_is_refused(value, fault, p):
    graph = simple_case(TRIANGLE, [0, 0, 0]).graph
    with pytest.raises(pflow.InputError, match=f"norm is {fault}"):
        pflow.min_norm_flow(graph, source=0, target=2, value=value, length=[value] * 3, p=p)


def test_the_ends_are_networkxs_distance_and_minimum_cut():
    for seed in range(5):
        G, numbers = town(seed)
        nx.set_edge_attributes(G, dict(zip(G.edges, numbers, strict=True)), "x")
        path = pflow.min_norm_flow(G, source=0, target=8, p=1, length="x")
        assert path.norm == pytest.approx(nx.shortest_path_length(G, 0, 8, "x"), rel=1e-12)
        most = nx.maximum_flow_value(G, 0, 8, "x")
        result = pflow.min_norm_flow(G, source=0, target=8, p=INF, capacity="x")
        assert 1 / result.norm == pytest.approx(most, rel=1e-12)
        cut = result.bottleneck()
        assert sum(G.edges[edge]["x"] for edge in cut) == pytest.approx(most, rel=1e-12)
        assert not nx.has_path(nx.restricted_view(G, [], cut), 0, 8)


@pytest.mark.parametrize(
    ("limits", "norm", "edges"),
    [
        ({"upper": [0.1, 9, 9]}, 0.9, [(0, 1), (0, 2)]),
        ({"lower": [0.9, 0, 0]}, 0.9, [(0, 1)]),
        ({"upper": [0, 9, 9]}, 1, [(0, 2)]),
    ],
)
def test_the_bottleneck_within_limits(limits, norm, edges):
    result = solved(simple_case(TRIANGLE, [-1, 0, 1], **limits), [1, 5, 1], INF)
    assert (result.norm, result.bottleneck()) == (pytest.approx(norm), edges)


@pytest.mark.parametrize("p", EXPONENTS)
def test_voltages_count_only_the_rises(p):
    (G, scale), q = town(), INF if p == 1 else 1 / (1 - 1 / p)
    result = pflow.min_norm_voltages(G, source=0, target=8, p=p, capacity=scale)
    B, x = nx.incidence_matrix(G, oriented=True), result.values
    rises, loads = scale * (B.T @ x).clip(0), result.flow / scale
    upper, dual = (v.max() * np.linalg.norm(v / v.max(), e) for v, e in [(rises, p), (loads, q)])
    assert x[8] - x[0] == pytest.approx(1, abs=1e-12)
    assert result.flow.min() >= 0
    assert B @ result.flow == pytest.approx(np.eye(16)[8] - np.eye(16)[0], abs=1e-12)
    assert result.norm == pytest.approx(upper, rel=1e-11)
    assert upper * dual == pytest.approx(1, abs=1.01e-8)


@pytest.mark.parametrize("p", [1, 1.5, 2, 6])
def test_resistance_depends_on_the_direction(p):
    G = nx.cycle_graph(4, nx.DiGraph)
    there, back = (pflow.p_resistance(G, *ends, p=p) for ends in [(0, 1), (1, 0)])
    assert (there, back) == pytest.approx((1, 3), rel=1e-8)
    diamond = nx.DiGraph([(0, 1), (1, 3), (0, 2), (2, 3), (3, 0)])
    assert pflow.p_resistance(diamond, 0, 3, p=p) == pytest.approx(4 / 2**p, rel=1e-8)


@pytest.mark.parametrize("p", [1, 1.5, 8, INF])
def test_a_batch_is_its_flows_one_by_one(p):
    G, scale = town()
    demands, options = [{0: -1, 8: 1}, {}, {3: -0.5, 9: -0.5, 1: 1}], {"capacity": scale, "p": p}
    for demand, result in zip(
        demands, pflow.min_norm_flows(G, demands, upper=1, **options), strict=True
    ):
        alone = pflow.min_norm_flow(G, demand, upper=1, **options)
        assert result.flow.tolist() == alone.flow.tolist()
        assert result.upper.tolist() == alone.upper.tolist()
        assert pickle.loads(pickle.dumps(result)).flow_dict() == alone.flow_dict()


@pytest.mark.parametrize("p", [1.1, 3, 50])
def test_one_solve_gives_a_feasible_flow_and_an_honest_gap(p):
    for seed in 1, 2, 4:
        (case, scale), steps = random_norm_case(seed, nodes=12), []
        options = {"p": p, "capacity": scale, "callback": steps.append, **case.limits}
        with pytest.warns(pflow.ConvergenceWarning, match="max_solves"):
            result = pflow.min_norm_flow(case.graph, case.demand, max_solves=1, **options)
        assert (result.solves, result.history) == (1, tuple(steps))
        check_norm(case, scale, p, result, tol=None)
