"""Flows, voltages and labelings beside independent solvers, and what their results promise."""

import dataclasses
import math

import cvxpy as cp
import networkx as nx
import numpy as np
import pytest

import pflow
from tests.checks import check_flow, check_labeling, check_voltages, scales
from tests.graphs import pair_demand, random_graph, random_labels, spread_demand, two_routes


def least_norm(expression, p, constraints):
    problem = cp.Problem(cp.Minimize(cp.pnorm(expression, p, approx=False)), constraints)
    return problem.solve(solver="CLARABEL")


@pytest.mark.parametrize("p", [1.25, 2, 4, 16])
def test_norms_match_cvxpy(p, solver):
    graph = random_graph("small world", 150, seed=1, orders=1, meaning="weight")
    B, demand, labels = (
        graph.incidence_matrix(),
        spread_demand(graph, 1),
        random_labels(graph, 6, 1),
    )
    f, x = cp.Variable(B.shape[0]), cp.Variable(B.shape[1])

    flow = pflow.min_norm_flow(graph, demand, p=p, solver=solver)
    check_flow(flow, graph, demand, p=p)
    expected = least_norm(f / scales(graph, p, "flow"), p, [B.T @ f == demand])
    assert flow.norm == pytest.approx(expected, rel=1e-6)

    voltages = pflow.min_norm_voltages(graph, demand, p=p, solver=solver)
    check_voltages(voltages, graph, demand, p=p)
    slopes = cp.multiply(scales(graph, p, "potential"), B @ x)
    assert voltages.norm == pytest.approx(
        least_norm(slopes, p, [demand @ x == 100]) / 100, rel=1e-6
    )

    values = pflow.interpolate(graph, labels, p=p, solver=solver, xtol=None)
    check_labeling(values, graph, labels, p=p)
    expected = least_norm(slopes, p, [x[list(labels)] == list(labels.values())])
    assert values.norm == pytest.approx(expected, rel=1e-6)


def test_p_two_is_the_electrical_network(solver):
    G = nx.les_miserables_graph()
    ends = "Napoleon", "Brujon"
    as_resistance = pflow.p_resistance(G, *ends, p=2, resistance="weight", solver=solver)
    assert as_resistance == pytest.approx(nx.resistance_distance(G, *ends, weight="weight"), 1e-9)
    result = pflow.min_norm_flow(G, source=ends[0], target=ends[1], p=2, solver=solver)
    electrical = np.linalg.pinv(nx.laplacian_matrix(G).toarray(), rtol=1e-12) @ result.demand
    assert result.potentials == pytest.approx(electrical, abs=1e-7)
    assert result.solves == 1


@pytest.mark.parametrize("p", [1.3, 2, 5])
def test_many_components_are_solved_together(p, solver):
    parts = [nx.cycle_graph(5), nx.empty_graph(1), nx.wheel_graph(7), nx.path_graph(3)]
    G = nx.disjoint_union_all(parts)
    demand = np.zeros(len(G))
    demand[[0, 2, 7, 10]] = -1, 1, -3, 3
    flow = pflow.min_norm_flow(G, demand, p=p, solver=solver)
    check_flow(flow, G, demand, p=p)
    voltages = pflow.min_norm_voltages(G, demand, p=p, solver=solver)
    check_voltages(voltages, G, demand, p=p)
    assert demand @ flow.potentials == pytest.approx(flow.norm * flow.lower_bound, rel=1e-12)
    for component in map(list, nx.connected_components(G)):
        assert flow.potentials[component].mean() == pytest.approx(0, abs=1e-14)
        assert voltages.values[component].mean() == pytest.approx(0, abs=1e-14)


def test_demands_and_values_come_as_mappings_arrays_or_attributes():
    G = two_routes()
    nx.set_node_attributes(G, {"s": -2, "t": 2}, "demand")
    flows = [pflow.min_norm_flow(G, d, p=3).flow for d in ("demand", {"s": -2, "t": 2}, [-2, 2, 0])]
    flows += [pflow.min_norm_flow(G, source="s", target="t", value=2, p=3).flow]
    assert all(np.array_equal(flow, flows[0]) for flow in flows)
    for values in "demand", {"s": -2, "t": 2, "m": None}, np.array([-2, 2, np.nan]):
        assert pflow.interpolate(G, values, p=3).values == pytest.approx([-2, 2, 0], abs=1e-6)


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"demand": {"x": 1}}, "node 'x' is not in the graph"),
        ({"demand": {"s": "a lot"}}, "demand of node 's' is 'a lot'"),
        ({"demand": {"s": math.inf}}, "demand of node 's' is inf"),
        ({"demand": [1, -1]}, "2 demands for 3 nodes"),
        ({"demand": 1}, "must be a mapping"),
        ({}, "no node has the attribute 'demand'"),
        ({"source": "s"}, "both source= and target="),
        ({"source": "s", "target": "q"}, "'q' is not in the graph"),
        ({"source": "s", "target": "t", "value": math.nan}, "value is nan"),
        ({"source": "s", "target": "t", "demand": {}}, "not both"),
        ({"demand": {}, "value": 2}, "value= goes with"),
        *[({"demand": {}, "p": p}, "p must be") for p in (0.5, math.nan, "2", True, None)],
        ({"demand": {}, "p": 10**400}, "p does not fit"),
        ({"demand": [-1, 0.3333, 0.6666]}, "if that is rounding"),
        ({"demand": [-1e-200, 1e-200, 0], "capacity": [1e200] * 3}, "too small for a double"),
        ({"demand": [-1e200, 1e200, 0], "capacity": [1e-200] * 3}, "too large for a double"),
        ({"demand": {}, "tol": 0}, "tol must be"),
        ({"demand": {}, "solver": "lu"}, "solver must be one of"),
        ({"demand": {}, "method": "guess"}, "method must be one of"),
        ({"demand": {}, "max_solves": 0}, "max_solves must be"),
        ({"demand": {}, "seed": -1}, "seed must be"),
        ({"demand": {}, "callback": 3}, "callback must be"),
    ],
)
def test_bad_arguments_are_named(keywords, message):
    with pytest.raises(pflow.InputError, match=message):
        pflow.min_norm_flow(two_routes(), **{"p": 3} | keywords)


def test_a_misspelt_option_is_not_ignored():
    with pytest.raises(TypeError, match="'capacities'"):
        pflow.min_norm_flow(two_routes(), {}, p=3, capacities="c")


def test_voltages_need_a_demand_and_interpolation_a_label():
    with pytest.raises(pflow.InputError, match="zero everywhere"):
        pflow.min_norm_voltages(two_routes(), {}, p=3)
    with pytest.raises(pflow.InputError, match="no node has a value"):
        pflow.interpolate(two_routes(), {}, p=3)


@pytest.mark.parametrize(("length", "p"), [(1e3, 200), (1e-3, 200), (1, math.inf)])
def test_p_resistance_that_no_double_holds_points_to_the_norm(length, p):
    with pytest.raises(pflow.InputError, match=r"\.norm"):
        pflow.p_resistance(nx.path_graph(2), 0, 1, p=p, length=[length])


def test_the_callback_sees_every_step_and_every_step_is_a_true_bound():
    graph, steps = random_graph("grid", 200, 3), []
    result = pflow.min_norm_flow(graph, pair_demand(graph, 3), p=40, callback=steps.append)
    assert tuple(steps) == result.history
    assert [step.solves for step in steps] == list(range(1, result.solves + 1))
    assert steps[-1] == pflow.Step(result.solves, result.norm, result.lower_bound, result.gap)
    assert max(step.lower_bound for step in steps) <= min(step.norm for step in steps)


def test_an_interrupt_in_the_callback_stops_the_job_at_once():
    steps = []

    def interrupt(step):
        steps.append(step)
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        pflow.min_norm_flow(nx.wheel_graph(9), source=1, target=4, p=9, callback=interrupt)
    assert len(steps) == 1


@pytest.mark.parametrize("limit", [1, 2, 3])
@pytest.mark.parametrize("p", [1.1, 30])
def test_a_missed_tolerance_still_gives_a_feasible_answer_and_a_true_gap(limit, p):
    graph = random_graph("grid", 200, 4)
    demand, labels = spread_demand(graph, 4), random_labels(graph, 5, 4)
    for job, check, data in (
        (pflow.min_norm_flow, check_flow, demand),
        (pflow.min_norm_voltages, check_voltages, demand),
        (pflow.interpolate, check_labeling, labels),
    ):
        with pytest.warns(pflow.ConvergenceWarning, match="max_solves") as caught:
            result = job(graph, data, p=p, max_solves=limit)
        assert caught[0].filename == __file__
        assert (result.converged, result.solves) == (False, limit)
        assert check(result, graph, data, p=p, tol=None) == pytest.approx(result.gap, abs=1e-12)


def test_no_gap_below_rounding_error_is_claimed():
    with pytest.warns(pflow.ConvergenceWarning):
        result = pflow.min_norm_flow(two_routes(), source="s", target="t", p=3, tol=1e-20)
    assert 1e-16 < result.gap < 1e-13


def test_results_are_frozen_and_print_briefly():
    result = pflow.min_norm_flow(nx.grid_2d_graph(9, 9), source=(0, 0), target=(8, 8), p=3)
    assert len(repr(result)) < 100
    with pytest.raises(dataclasses.FrozenInstanceError):
        result.norm = 0
    with pytest.raises(ValueError, match="read-only"):
        result.flow[0] = 0
