"""`min_cost_flow` beside networkx, HiGHS, CVXPY and closed forms."""

import math
import pickle
from dataclasses import replace

import networkx as nx
import numpy as np
import pytest

import pflow
from tests.network_checks import (
    check_cost,
    check_outcome,
    random_case,
    simple_case,
    with_cvxpy,
    with_highs,
)

TRIANGLE = [(0, 1), (1, 2), (0, 2)]


def made_for_networkx(seed, kind):
    """Whole data on named nodes. Some edges lack a weight or a capacity, and nodes a demand."""
    rng, G = np.random.default_rng(seed), kind()
    G.add_nodes_from(names := [f"n{node}" for node in range(rng.integers(3, 12))])
    for u, v in rng.choice(names, (5 * len(names), 2)).tolist():
        numbers = {"weight": int(rng.integers(-2, 12)), "capacity": int(rng.integers(0, 9))}
        G.add_edge(u, v, **{key: value for key, value in numbers.items() if rng.random() < 0.8})
    for u, v in rng.choice(names, (3, 2)).tolist():
        amount = int(rng.integers(1, 7))
        G.nodes[u]["demand"] = G.nodes[u].get("demand", 0) - amount
        G.nodes[v]["demand"] = G.nodes[v].get("demand", 0) + amount
    return G


def shape(flows):
    return {key: shape(value) for key, value in flows.items()} if isinstance(flows, dict) else None


@pytest.mark.parametrize("kind", [nx.DiGraph, nx.MultiDiGraph])
def test_it_stands_in_for_networkx(kind):
    seen = set()
    for seed in range(60):
        G = made_for_networkx(seed, kind)
        try:
            cost, flows = nx.network_simplex(G)
        except (nx.NetworkXUnfeasible, nx.NetworkXUnbounded) as error:
            seen.add(type(error))
            with pytest.raises((nx.NetworkXUnfeasible, nx.NetworkXUnbounded)) as caught:
                pflow.min_cost_flow(G)
            # A problem can be both, and then either error is right.
            if not isinstance(caught.value, type(error)):
                nx.set_edge_attributes(G, 0, "weight")
                with pytest.raises(nx.NetworkXUnfeasible):
                    nx.network_simplex(G)
            continue
        result = pflow.min_cost_flow(G)
        seen.add("solved")
        assert result.objective == cost
        assert (result.flow == np.rint(result.flow)).all()
        assert shape(result.flow_dict()) == shape(flows)
        assert G.is_multigraph() or nx.cost_of_flow(G, result.flow_dict()) == cost
    assert seen == {"solved", nx.NetworkXUnfeasible, nx.NetworkXUnbounded}


def test_networkxs_keywords_name_other_attributes():
    G = nx.DiGraph([(0, 1, {"toll": 1, "lanes": 2}), (0, 2, {"toll": 2}), (2, 1, {"toll": 2})])
    nx.set_node_attributes(G, {0: -3, 1: 3}, "need")
    names = {"demand": "need", "weight": "toll", "capacity": "lanes"}
    assert pflow.min_cost_flow(G, **names).flow_dict() == nx.min_cost_flow(G, **names)


def test_the_attributes_cost_and_upper_come_before_weight_and_capacity():
    G = nx.MultiDiGraph()
    G.add_edge(0, 1, "cheap", cost=1, weight=9, upper=2, capacity=7)
    G.add_edge(0, 1, "dear", cost=5, weight=0, capacity=0)
    G.add_edge(0, 1, "forced", cost=8, lower=1)
    with pytest.warns(pflow.InputWarning, match="some edges have 'capacity' and no 'upper'"):
        flows = pflow.min_cost_flow(G, source=0, target=1, value=6).flow_dict()
    assert flows == {0: {1: {"cheap": 2, "dear": 3, "forced": 1}}, 1: {}}


def test_numbers_are_one_number_a_name_or_an_array():
    G = nx.DiGraph(TRIANGLE)
    numbers = {"cost": 0.5, "resistance": 2.0, "p": 3.0, "lower": 0.1, "upper": 0.55}
    for name, value in numbers.items():
        nx.set_edge_attributes(G, value, name.upper())
    forms = numbers, {k: k.upper() for k in numbers}, {k: [v] * 3 for k, v in numbers.items()}
    flows = [pflow.min_cost_flow(G, source=0, target=2, **form).flow for form in forms]
    assert flows[0] == pytest.approx([0.45, 0.55, 0.45], abs=1e-7)
    assert flows[0].tolist() == flows[1].tolist() == flows[2].tolist()


def test_fixed_nodes_are_a_mapping_a_name_or_an_array():
    G = nx.path_graph(3)
    nx.set_node_attributes(G, {0: 1.0, 2: 5.0}, "level")
    for fixed in {0: 1, 2: 5}, "level", [1, math.nan, 5]:
        result = pflow.min_cost_flow(G, resistance=[1, 3], fixed=fixed)
        assert result.potentials == pytest.approx([1, 2, 5], abs=1e-3)
        assert result.demand == pytest.approx([-1, 0, 1], abs=1e-3)


@pytest.mark.parametrize("method", ["auto", "interior-point"])
@pytest.mark.parametrize("whole", [False, True])
def test_linear_costs_match_highs(method, whole):
    for seed in range(25):
        case = random_case(seed, whole=whole)
        if seed % 4 == 0:
            case = replace(case, demand=2 * case.demand)
        expected = pytest.approx(with_highs(case), rel=1e-6, abs=1e-6)
        assert check_outcome(case, method=method) == expected, seed


def test_whole_data_give_whole_flows_among_ties():
    for seed in range(30):
        case = random_case(seed, whole=True)
        case = replace(case, cost=np.ones(len(case.cost)), fixed=dict.fromkeys(case.fixed, 0.0))
        check_cost(case, result := case.solve())
        assert (result.flow == np.rint(result.flow)).all()


@pytest.mark.parametrize("exponents", [(2.0,), (1.5, 3.0, 5.0)])
def test_mixed_laws_match_cvxpy(exponents):
    for seed in range(12):
        case = random_case(seed, curved=0.7, exponents=exponents)
        assert check_outcome(case) == pytest.approx(with_cvxpy(case), rel=1e-5, abs=1e-5), seed


@pytest.mark.parametrize("p", [1.05, 1.5, 2, 2.852, 5, 20])
def test_parallel_pipes_share_by_their_resistance(p):
    r = np.array([1.0, 2.0, 5.0])
    case = simple_case([(0, 1)] * 3, [-3, 3], resistance=r, p=p)
    check_cost(case, result := case.solve())
    share = r ** (-1 / (p - 1))
    assert result.flow == pytest.approx(3 * share / share.sum(), abs=1e-3)
    assert result.objective == pytest.approx(3**p * share.sum() ** (1 - p) / p, rel=1e-8)


def test_a_pump_lifts_water_to_where_its_curve_meets_the_pipes():
    """It adds the head 50 − 2f², the tank is 20 higher, and the pipe loses 0.5f²."""
    numbers = {"cost": [-50, 0], "resistance": [2, 0.5], "p": 3, "lower": [0, -math.inf]}
    case = simple_case([(0, 1), (1, 2)], [0, 0, 0], fixed={0: -10.0, 2: -30.0}, **numbers)
    check_cost(case, result := case.solve())
    assert result.flow == pytest.approx([12**0.5] * 2, rel=1e-4)
    assert -result.potentials[1] == pytest.approx(36, rel=1e-4)
    too_high = replace(case, fixed={0: -10.0, 2: -70.0})
    check_cost(too_high, result := too_high.solve())
    assert result.flow.tolist() == [0, 0]


def test_used_routes_take_equal_times():
    """Pigou's roads: one takes 1 whatever its load, and the other as long as its load."""
    case = simple_case([(0, 1)] * 2, [-3, 3], cost=[1, 0], resistance=[0, 1])
    check_cost(case, result := case.solve())
    assert result.flow == pytest.approx([2, 1], abs=1e-3)
    assert np.diff(result.potentials) == pytest.approx(1, abs=1e-6)


def test_a_dc_power_flow_is_the_direct_solve():
    G, rng = nx.connected_watts_strogatz_graph(40, 4, 0.3, seed=0), np.random.default_rng(0)
    reactance, shift = rng.lognormal(size=80), rng.normal(size=80) * (rng.random(80) < 0.1)
    load = np.append(0, rng.normal(size=39))
    numbers = {"cost": shift, "resistance": reactance, "lower": -math.inf}
    case = simple_case(list(G.edges), load, fixed={0: 0.0}, **numbers)
    check_cost(case, result := case.solve())
    B = nx.incidence_matrix(G, oriented=True).toarray()[1:]
    angles = np.linalg.solve(B / reactance @ B.T, load[1:] + B @ (shift / reactance))
    assert result.flow == pytest.approx((B.T @ angles - shift) / reactance, abs=1e-4)
    assert result.demand[0] == pytest.approx(-load.sum(), abs=1e-12)


def test_on_an_undirected_edge_cost_and_upper_apply_to_the_size():
    G = nx.Graph([(0, 1, {"cost": 1, "upper": 2}), (1, 2, {"cost": 1}), (0, 2, {"cost": 5})])
    result = pflow.min_cost_flow(G, source=2, target=0, value=3)
    assert (result.objective, result.flow.tolist()) == (9, [-2, -1, -2])
    assert (result.flow_dict()[1][0], result.flow_dict()[0][1]) == (2, 0)
    assert result.full.tolist() == [True, False, False]


def test_an_arc_that_runs_backwards_keeps_the_sign_of_its_cost():
    case = simple_case([(0, 1)], [2, -2], cost=3, lower=-math.inf)
    check_cost(case, result := case.solve())
    assert (result.objective, result.flow_dict()) == (-6, {0: {1: -2}, 1: {}})


@pytest.mark.parametrize("p", [1.5, 4])
def test_resistances_alone_give_the_flow_of_least_norm(p):
    G, r = nx.karate_club_graph(), np.random.default_rng(0).lognormal(size=78)
    ends = {"source": 16, "target": 26, "p": p, "resistance": r}
    cost = pflow.min_cost_flow(G, cost=0, **ends).objective
    assert cost == pytest.approx(pflow.min_norm_flow(G, **ends).norm ** p / p, rel=1e-7)


def test_every_solver_closes_the_gap(solver):
    case = random_case(3, curved=0.7, exponents=(2.0, 3.0), nodes=60)
    check_cost(case, case.solve(solver=solver))


def test_the_callback_sees_the_history_whose_last_step_is_the_result():
    case, steps = random_case(3, curved=1.0, exponents=(3.0,)), []
    result = case.solve(callback=steps.append)
    assert tuple(steps) == result.history
    assert len(steps) > 3
    assert np.isfinite([[step.objective, step.lower_bound, step.gap] for step in steps]).all()
    assert steps[-1] == pflow.Step(result.solves, result.objective, result.lower_bound, result.gap)


def test_one_solve_gives_a_feasible_flow_and_an_honest_gap():
    for seed in range(8):
        case = random_case(seed, curved=1.0, exponents=(3.0,), nodes=12)
        with pytest.warns(pflow.ConvergenceWarning, match="max_solves"):
            result = case.solve(max_solves=1)
        assert (result.solves, result.converged) == (1, False)
        check_cost(case, result, tol=None)


def test_a_result_is_repeatable_read_only_and_survives_pickling():
    case = random_case(3, curved=0.5)
    result = case.solve()
    copy = pickle.loads(pickle.dumps(case.solve()))
    assert (repr(copy), copy.history) == (repr(result), result.history)
    assert copy.flow_dict() == result.flow_dict()
    assert type(copy).__module__ == "pflow.results"
    with pytest.raises(ValueError, match="read-only"):
        result.flow[0] = 1
