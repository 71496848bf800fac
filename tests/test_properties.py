"""Seeded random graphs: symmetries of the answer, and convergence whatever the numbers."""

import warnings

import numpy as np
import pytest

import pflow
from tests.checks import check_flow, check_labeling, check_voltages, conjugate
from tests.graphs import FAMILIES, pair_demand, random_graph, random_labels, spread_demand

EXPONENTS = [1.05, 1.1, 1.5, 2, 3, 4, 8, 32, 100, 1000]


def instance(seed, orders=2, exponents=(1.5, 2, 3, 4)):
    rng = np.random.default_rng(seed)
    graph = random_graph(rng.choice(list(FAMILIES)), int(rng.integers(16, 200)), seed, orders)
    demand = (pair_demand if seed % 2 else spread_demand)(graph, seed)
    return graph, demand, float(rng.choice(exponents)), rng


@pytest.mark.parametrize("seed", range(10))
def test_scaling(seed):
    graph, demand, p, rng = instance(seed)
    amount, unit = 10 ** rng.uniform(-30, 30, 2)
    plain = pflow.min_norm_flow(graph, demand, p=p)
    capacity = unit * graph.attributes["capacity"]
    scaled = pflow.min_norm_flow(graph, -amount * demand, p=p, capacity=capacity)
    check_flow(scaled, graph, -amount * demand, p=p, capacity=capacity)
    assert scaled.norm * unit / amount == pytest.approx(plain.norm, rel=2e-8)
    labels = random_labels(graph, 3, seed)
    moved = {node: amount * (5 - value) for node, value in labels.items()}
    norms = [pflow.interpolate(graph, given, p=p, xtol=None).norm for given in (labels, moved)]
    assert norms[1] / amount == pytest.approx(norms[0], rel=2e-8)


@pytest.mark.parametrize("seed", range(10))
def test_relabeling_nodes_and_reversing_edges(seed):
    graph, demand, p, rng = instance(seed, orders=0.3)
    name, order = rng.permutation(len(demand)), rng.permutation(len(graph.tails))
    flip = rng.random(len(order)) < 0.5
    tails, heads = name[np.where(flip, [graph.heads, graph.tails], [graph.tails, graph.heads])]
    capacity = graph.attributes["capacity"][order]
    shuffled = pflow.Graph.from_edges(tails[order], heads[order], capacity=capacity)
    plain = pflow.min_norm_flow(graph, demand, p=p, tol=1e-13)
    other = pflow.min_norm_flow(shuffled, demand[np.argsort(name)], p=p, tol=1e-13)
    assert other.norm == pytest.approx(plain.norm, rel=1e-12)
    expected = np.where(flip, -plain.flow, plain.flow)[order]
    assert other.flow == pytest.approx(expected, abs=2e-3 * abs(expected).max())


@pytest.mark.parametrize("seed", range(10))
def test_flows_voltages_and_two_labels_are_dual(seed):
    graph, _, p, _ = instance(seed, exponents=EXPONENTS)
    flow = pflow.min_norm_flow(graph, source=0, target=3, p=p)
    voltages = pflow.min_norm_voltages(graph, source=0, target=3, p=conjugate(p))
    labeling = pflow.interpolate(graph, {0: 0, 3: 1}, p=conjugate(p), xtol=None)
    assert flow.norm * voltages.norm == pytest.approx(1, rel=3e-8)
    assert flow.norm * labeling.norm == pytest.approx(1, rel=3e-8)


def solve_and_check(seed, orders, solver, tol):
    graph, demand, p, _ = instance(seed, orders, EXPONENTS)
    if seed % 3 == 0:
        labels = random_labels(graph, 4, seed)
        result = pflow.interpolate(graph, labels, p=p, solver=solver, xtol=None)
        return result, check_labeling(result, graph, labels, p=p, tol=tol)
    if seed % 3 == 1:
        result = pflow.min_norm_flow(graph, demand, p=p, solver=solver)
        return result, check_flow(result, graph, demand, p=p, tol=tol)
    result = pflow.min_norm_voltages(graph, demand, p=p, solver=solver)
    return result, check_voltages(result, graph, demand, p=p, tol=tol)


@pytest.mark.parametrize("seed", range(45))
def test_six_orders_of_magnitude_converge(seed, solver):
    result, _ = solve_and_check(seed, 6, solver, tol=1e-8)
    assert result.solves <= 40


@pytest.mark.parametrize("seed", range(30))
@pytest.mark.parametrize("orders", [9, 15, 40, 300])
def test_wider_ranges_stay_feasible_and_claim_only_what_they_prove(seed, orders):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", pflow.ConvergenceWarning)
        result, gap = solve_and_check(seed, orders, "auto", tol=None)
    assert bool(caught) != result.converged
    assert not result.converged or gap <= 1e-8
