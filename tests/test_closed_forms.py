"""Small inputs with known answers, each a fault that neighbouring tools have had."""

import math

import networkx as nx
import numpy as np
import pytest
import scipy.sparse as sp

import pflow
from tests.checks import check_flow, check_labeling
from tests.graphs import two_routes


def direct_share(result, amount=1):
    return result.flow_dict()["s"]["t"] / amount


@pytest.mark.parametrize(
    ("p", "share"), [(math.pi, 0.580216), (1500, 0.500116), (3000, 0.500058), (1.0001, 1)]
)
def test_p_is_used_exactly_as_given(p, share, solver):
    result = pflow.min_norm_flow(two_routes(), {"s": -1, "t": 1}, p=p, tol=1e-12, solver=solver)
    assert result.p == p
    assert direct_share(result) == pytest.approx(share, abs=1e-6)
    check_flow(result, two_routes(), [-1, 1, 0], p=p, tol=1e-12)


@pytest.mark.parametrize("amount", [1e4, 1e-4, 1e200, 1e-200])
def test_powers_do_not_overflow(amount, solver):
    result = pflow.min_norm_flow(
        two_routes(), source="s", target="t", value=amount, p=100, solver=solver
    )
    assert result.norm == pytest.approx(0.505223 * amount, rel=1e-5, abs=0)
    check_flow(result, two_routes(), [-amount, amount, 0], p=100)


@pytest.mark.parametrize("amount", [1e-8, 1, 1e8])
@pytest.mark.parametrize("capacity", [1e-200, 1, 1e200])
def test_units_do_not_change_the_answer(amount, capacity):
    demand = [-amount, amount, 0]
    result = pflow.min_norm_flow(two_routes(), demand, p=8, capacity=[capacity] * 3)
    assert direct_share(result, amount) == pytest.approx(0.524735, abs=1e-4)
    check_flow(result, two_routes(), demand, p=8, capacity=[capacity] * 3)


def test_a_component_without_a_label_is_undetermined(solver):
    with pytest.warns(pflow.InputWarning, match="no label reaches 2 of the nodes .'c', 'd'"):
        result = pflow.interpolate(nx.Graph(["ab", "cd"]), {"a": 0, "b": 1}, p=3, solver=solver)
    np.testing.assert_array_equal(result.values, [0, 1, np.nan, np.nan])
    assert result.converged


@pytest.mark.parametrize("p", [1.0001, 1.05, 1.5, 2, 3, 8, 100, 1000, 1e5])
def test_a_long_path_is_linear(p, solver):
    result = pflow.interpolate(nx.path_graph(200), {0: 0, 199: 1}, p=p, solver=solver)
    assert result.values == pytest.approx(np.arange(200) / 199, abs=1e-4)
    check_labeling(result, nx.path_graph(200), {0: 0, 199: 1}, p=p)


def test_the_equation_is_the_variational_one(solver):
    result = pflow.interpolate(nx.star_graph(3), {1: 0, 2: 0, 3: 1}, p=4, solver=solver)
    assert result.to_dict()[0] == pytest.approx(0.442493, abs=1e-4)


def coo_with(index_type):
    def build(matrix):
        rows, columns = (index.astype(index_type) for index in matrix.nonzero())
        return sp.coo_array((matrix[rows, columns], (rows, columns)))

    return build


@pytest.mark.parametrize(
    "build",
    [np.array, sp.csr_array, sp.csr_matrix, coo_with(np.int32), coo_with(np.int64), nx.Graph],
)
@pytest.mark.parametrize("p", [1.5, 2, 6])
def test_input_types_agree(build, p):
    G = build(np.array([[0, 1, 0], [1, 0, 3], [0, 3, 0]]))
    middle = pflow.interpolate(G, {0: 0, 2: 1}, p=p).values[1]
    assert middle == pytest.approx(1 / (1 + 3 ** (-1 / (p - 1))), abs=1e-4)


@pytest.mark.parametrize("amount", [1e-12, 1, 1e12])
def test_rounding_in_demands_is_accepted_and_imbalance_is_not(amount):
    demand = amount * np.array([-1, 1 / 3, 1 / 3, 1 / 3])
    result = pflow.min_norm_flow(nx.path_graph(4), demand, p=3)
    assert result.flow / amount == pytest.approx([1, 2 / 3, 1 / 3])
    check_flow(result, nx.path_graph(4), demand, p=3)
    with pytest.raises(pflow.InfeasibleError, match="add up to"):
        pflow.min_norm_flow(nx.path_graph(4), demand * [1.01, 1, 1, 1], p=3)


@pytest.mark.parametrize("job", [pflow.min_norm_flow, pflow.min_norm_voltages])
def test_demands_must_balance_in_each_component(job):
    steps = []
    with pytest.raises(nx.NetworkXUnfeasible, match=r"-1, not 0, in the component of node 'a'"):
        job(nx.Graph(["ab", "cd"]), source="a", target="d", p=3, callback=steps.append)
    assert not steps


@pytest.mark.parametrize(("meaning", "expected"), [("resistance", 6), ("weight", 0.75)])
def test_p_resistance_follows_the_meaning(meaning, expected):
    value = pflow.p_resistance(nx.path_graph(3), 0, 2, p=2, **{meaning: [2, 4]})
    assert value == pytest.approx(expected)


@pytest.mark.parametrize("p", [1.2, 2, 5])
def test_parallel_edges_stay_apart(p, solver):
    G = nx.MultiGraph([("s", "t", "a", {}), ("s", "t", "b", {})])
    result = pflow.min_norm_flow(G, source="s", target="t", p=p, solver=solver)
    assert result.flow_dict()["s"]["t"] == pytest.approx({"a": 0.5, "b": 0.5})
    assert result.flow_dict()["t"]["s"] == {"a": 0, "b": 0}
    assert result.norm == pytest.approx(2 ** (1 / p - 1))


def test_a_loop_carries_nothing(solver):
    G = nx.path_graph(3)
    plain = pflow.min_norm_flow(G, source=0, target=2, p=3, solver=solver)
    G.add_edge(1, 1, weight=7)
    looped = pflow.min_norm_flow(G, source=0, target=2, p=3, solver=solver)
    assert looped.norm == plain.norm
    assert looped.flow_dict()[1] == {0: 0, 1: 0, 2: 1}


@pytest.mark.parametrize("p", [1, 1.5, 2, 8, math.inf])
def test_nothing_to_do_is_converged(p):
    G = nx.cycle_graph(5)
    results = [
        pflow.min_norm_flow(G, {}, p=p),
        pflow.min_norm_flow(G, source=1, target=1, p=p),
        pflow.min_norm_flow(nx.empty_graph(3), {}, p=p),
        pflow.min_norm_flow(nx.Graph(), {}, p=p),
        pflow.interpolate(G, {0: 0.7, 2: 0.7}, p=p),
        pflow.interpolate(G, {0: 0.1 + 0.2, 2: 0.3}, p=p),
        pflow.interpolate(G, np.arange(5.0), p=p),
        pflow.interpolate(nx.empty_graph(1), {0: 3}, p=p),
    ]
    for result in results:
        assert result.converged
        assert result.gap < 1e-14
        arrays = [value for value in vars(result).values() if isinstance(value, np.ndarray)]
        assert np.isfinite(np.concatenate([*arrays, [result.norm, result.lower_bound]])).all()
    assert results[4].values.tolist() == [0.7] * 5
