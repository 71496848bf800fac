"""`min_cost_flow` on the networks, loads and numbers that leave an algorithm no room."""

import math
import sys
from dataclasses import replace

import networkx as nx
import numpy as np
import pytest

import pflow
from tests.network_checks import (
    check_cost,
    check_norm,
    check_outcome,
    check_short,
    random_case,
    simple_case,
    with_highs,
)

INF = math.inf
PATH, TRIANGLE, RING = [(0, 1), (1, 2)], [(0, 1), (1, 2), (0, 2)], [(0, 1), (1, 2), (2, 0)]
LAWS = pytest.mark.parametrize(
    ("resistance", "method"), [(0, "auto"), (0, "interior-point"), (1, "auto")]
)


def loaded(seed, load, resistance=0):
    """Real capacities, and this share of the maximum flow from the first node to the last."""
    G, rng = nx.gnm_random_graph(14, 70, seed, directed=True), np.random.default_rng(seed)
    cost, upper = rng.lognormal(size=(2, 70))
    most = pflow.max_flow(G, 0, 13, upper=upper).value
    demand = [-load * most, *[0] * 12, load * most]
    return simple_case(list(G.edges), demand, cost=cost, upper=upper, resistance=resistance, p=3)


@LAWS
@pytest.mark.parametrize("load", [1 - 1e-6, 1 - 1e-12, 1])
def test_loads_up_to_the_maximum_flow_are_met(load, resistance, method):
    for seed in range(3):
        case = loaded(seed, load, resistance)
        check_cost(case, case.solve(method=method))


@pytest.mark.parametrize("p", [1, 1.5, 4, INF])
@pytest.mark.parametrize("load", [1 - 1e-6, 1 - 1e-12, 1])
def test_norms_meet_loads_up_to_the_maximum_flow(load, p):
    case = loaded(0, load)
    result = pflow.min_norm_flow(case.graph, case.demand, p=p, capacity=case.cost, **case.limits)
    check_norm(case, case.cost, p, result)


@pytest.mark.parametrize("load", [1 + 1e-12, 1 + 1e-6])
def test_loads_beyond_the_maximum_flow_are_refuted(load):
    for seed in range(3):
        case = loaded(seed, load)
        assert check_outcome(case) == INF
        assert check_outcome(replace(case, resistance=case.cost)) == INF
        for p in 1, 3, INF:
            with pytest.raises(pflow.InfeasibleError) as caught:
                pflow.min_norm_flow(case.graph, case.demand, p=p, **case.limits)
            check_short(case, caught.value.nodes)


def test_tenths_that_just_fill_their_edges_are_feasible():
    case = simple_case([(0, 1)] * 2, [-0.8, 0.8], upper=[0.1, 0.7], resistance=1)
    assert sum(case.upper) < 0.8
    check_cost(case, case.solve())


AWKWARD = {
    "pinned": (TRIANGLE, [-3, 0, 3], {"lower": [1, 0, 0], "upper": [1, 9, 9]}, [1, 1, 2]),
    "all pinned": (RING, [0, 0, 0], {"lower": 2, "upper": 2}, [2, 2, 2]),
    "forced round": (RING, [0, 0, 0], {"lower": [2, 0, 0]}, [2, 2, 2]),
    "forced back": (RING, [0, 0, 0], {"lower": -5, "upper": [-2, 0, 0], "cost": -1}, [-2] * 3),
    "zero capacity": (TRIANGLE, [-1, 0, 1], {"upper": [1, 1, 0]}, [1, 1, 0]),
    "loop": ([(0, 0), (0, 1)], [-1, 1], {}, [0, 1]),
    "gaining loop": ([(0, 0), (0, 1)], [-1, 1], {"cost": [-9, 1], "upper": 2}, [2, 1]),
    "forced loop": ([(0, 0)], [0], {"lower": 3}, [3]),
    "parallel": ([(0, 1)] * 2, [-3, 3], {"cost": [1, 9], "upper": 2}, [2, 1]),
    "opposite": ([(0, 1), (1, 0)], [-1, 1], {}, [1, 0]),
    "gaining pair": ([(0, 1), (1, 0)], [-1, 1], {"cost": [1, -20], "upper": 3}, [3, 2]),
    "unreachable": ([(0, 1), (2, 1), (3, 2), (2, 3)], [-1, 1, 0, 0, 0], {}, [1, 0, 0, 0]),
    "dead end": ([(0, 1), (0, 2), (2, 3)], [-1, 1, 0, 0], {"cost": [1, -5, -5]}, [1, 0, 0]),
    "one part fixed": ([(0, 1), (2, 3)], [0, 2, -1, 1], {"fixed": {0: 7.0}}, [2, 1]),
    "both parts fixed": ([(0, 1), (2, 3)], [0, 2, -1, 0], {"fixed": {0: 7.0, 3: -4.0}}, [2, 1]),
    "lone fixed node": ([(0, 1)], [-1, 1, 0], {"fixed": {2: 3.0}}, [1]),
    "all fixed": (PATH, [0] * 3, {"fixed": {0: 0.0, 1: 9.0, 2: 0.0}, "upper": 2}, [2, 0]),
    "free edges": (PATH, [1, 0, -1], {"lower": -INF}, [-1, -1]),
}


@LAWS
@pytest.mark.parametrize("name", AWKWARD)
def test_awkward_networks(name, resistance, method):
    edges, demand, numbers, flow = AWKWARD[name]
    case = simple_case(edges, demand, **{"cost": 1, **numbers}, resistance=resistance)
    check_cost(case, result := case.solve(method=method))
    assert result.flow == pytest.approx(flow, abs=1e-6)
    assert result.demand == pytest.approx(case.inflow(result.flow).astype(float), abs=1e-12)


@pytest.mark.parametrize("kind", [nx.Graph, nx.DiGraph, nx.MultiDiGraph])
@pytest.mark.parametrize("nodes", [0, 1, 3])
def test_graphs_with_no_edges(kind, nodes):
    G = nx.empty_graph(nodes, kind)
    for method in "auto", "interior-point":
        result = pflow.min_cost_flow(G, method=method)
        assert (result.objective, result.gap, result.converged) == (0, 0, True)
        assert result.flow_dict() == {node: {} for node in G}
    for p in 1, 3, INF:
        assert pflow.min_norm_flow(G, {}, p=p, upper=1).norm == 0


@pytest.mark.parametrize(
    "case",
    [
        simple_case(TRIANGLE, [-1, 0, 1]),
        simple_case(TRIANGLE, [-1, 0, 1], resistance=[0, 0, 1]),
        simple_case(RING, [0, 0, 0], resistance=1, cost=1),
        simple_case(RING, [0, 0, 0], resistance=1, cost=[1, 1, -2]),
        simple_case(PATH, [0, 0, 0], resistance=1, fixed={0: 5.0, 2: 0.0}),
        simple_case(PATH, [0, 0, 0], resistance=1, fixed={0: 5.0, 2: 5.0}, lower=-INF),
    ],
)
def test_a_flow_that_costs_nothing_is_proved_without_a_solve(case):
    check_cost(case, result := case.solve(method="interior-point"))
    assert (result.objective, result.gap, result.solves) == (0, 0, 0)


@LAWS
def test_costs_that_cancel_to_zero_still_converge(resistance, method):
    case = simple_case(TRIANGLE, [-1, 0, 1], cost=[3, -3, 1], resistance=[0, 0, resistance])
    check_cost(case, result := case.solve(method=method))
    assert result.objective == pytest.approx(0, abs=1e-7)


@pytest.mark.parametrize("method", ["auto", "interior-point"])
def test_free_linear_edges_on_a_cycle_that_costs_nothing_to_rounding(method):
    case = simple_case(TRIANGLE, [-1, 0, 1], cost=[0.1, 0.2, 0.3], lower=-INF)
    assert check_outcome(case, method=method) == pytest.approx(0.3)
    assert check_outcome(replace(case, cost=np.array([0.1, 0.2, 0.3001])), method=method) == -INF


def test_random_free_edges_end_in_an_optimum_or_a_cycle():
    seen = set()
    for seed in range(30):
        case, rng = random_case(seed, directed=True), np.random.default_rng(seed)
        case.lower[rng.random(len(case.lower)) < 0.06] = -INF
        least = check_outcome(case)
        assert least == pytest.approx(with_highs(case), rel=1e-6, abs=1e-6)
        seen.add(least == -INF)
        curved = replace(case, resistance=1.0 * (rng.random(len(case.lower)) < 0.3))
        assert check_outcome(curved) >= least - 1e-6
    assert seen == {False, True}


@pytest.mark.parametrize("curved", [0, 0.6])
@pytest.mark.parametrize("unlimited", [1e12, 2.0**63, sys.float_info.max])
def test_a_huge_limit_stands_for_none(unlimited, curved):
    for seed in range(8):
        case = random_case(seed, curved=curved, exponents=(2.0, 3.0))
        if (least := check_outcome(case)) > -INF:
            huge = replace(
                case, lower=case.lower.clip(-unlimited), upper=case.upper.clip(max=unlimited)
            )
            result = huge.solve()
            assert result.converged, seed
            assert result.objective == pytest.approx(least, rel=1e-6, abs=1e-7)


def test_huge_limits_on_both_sides_of_a_linear_arc_are_named_as_the_cause_of_a_gap():
    path, cost = list(nx.path_graph(9).edges), np.random.default_rng(0).random(8)
    case = simple_case(path, [-1, *[0] * 7, 1], cost=cost, lower=-1e12, upper=1e12)
    with pytest.warns(pflow.ConvergenceWarning, match="give inf for no limit"):
        result = case.solve()
    assert result.lower_bound < result.objective == pytest.approx(cost.sum())


@pytest.mark.parametrize("curved", [0, 0.6])
def test_numbers_across_nine_orders_of_magnitude(curved):
    for seed in range(15):
        assert (
            check_outcome(random_case(seed, curved=curved, exponents=(2.0, 2.852), orders=9)) < INF
        )


@pytest.mark.parametrize("curved", [0, 0.7])
@pytest.mark.parametrize(
    ("flow", "price"), [(1e-9, 1e9), (1e15, 1e6), (1e-12, 1e-12), (1e80, 1e100), (1e-80, 1e-100)]
)
def test_units_do_not_matter(flow, price, curved):
    for seed in range(4):
        case = random_case(seed, curved=curved, exponents=(1.5, 2.0, 3.0))
        other = replace(
            case,
            **{name: getattr(case, name) * flow for name in ("demand", "lower", "upper")},
            cost=case.cost * price,
            resistance=case.resistance * price / flow ** (case.p - 1),
            fixed={node: value * price for node, value in case.fixed.items()},
        )
        assert check_outcome(other) / flow / price == pytest.approx(check_outcome(case), rel=1e-6)


def test_a_common_height_of_the_fixed_nodes_costs_no_digits():
    case = simple_case(PATH, [0, 0, 0], resistance=[1, 3], fixed={0: 1e9, 2: 1e9 + 4})
    result = case.solve()
    assert result.converged
    assert result.objective == pytest.approx(-2, rel=1e-8)


@pytest.mark.parametrize(("value", "fault"), [(1e200, "too large"), (1e-200, "too small")])
def test_a_cost_that_no_double_holds_is_refused(value, fault):
    for numbers in {"resistance": 1}, {"cost": value}:
        with pytest.raises(pflow.InputError, match=f"cost is {fault}"):
            simple_case(TRIANGLE, [-value, 0, value], **numbers).solve()


def test_potentials_that_no_double_holds_leave_the_gap_open():
    case = simple_case(TRIANGLE, [-1, 0, 1], cost=1e308, upper=0.5)
    with pytest.warns(pflow.ConvergenceWarning):
        result = case.solve()
    assert np.isfinite([*result.potentials, result.lower_bound]).all()
