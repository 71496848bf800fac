"""Ties, bridges, wide ranges and perfect fits, at the ends and beside them."""

import math

import networkx as nx
import numpy as np
import pytest

import pflow
from tests.checks import check_flow, check_labeling, check_voltages
from tests.graphs import FAMILIES, pair_demand, random_graph, random_labels, spread_demand
from tests.regression_checks import check_regression

EXPONENTS = [1, 1 + 1e-12, 1.0001, 1.001, 1e4, 1e6, 1e12, math.inf]
NUMBERS = {
    "unit": lambda rng, count: np.ones(count),
    "small integers": lambda rng, count: rng.integers(1, 4, count).astype(float),
    "twelve orders": lambda rng, count: 10 ** rng.uniform(-6, 6, count),
    "1 and 1e12": lambda rng, count: 1e12 ** rng.integers(0, 2, count),
}


def solve_all(graph, demand, labels, p, solver="auto", **numbers):
    """Solve and check the three jobs on a graph. The lex-minimiser has tests of its own, and a
    p of 1e15 stands in for it."""
    flow = pflow.min_norm_flow(graph, demand, p=p, solver=solver, **numbers)
    voltages = pflow.min_norm_voltages(graph, demand, p=p, solver=solver, **numbers)
    values = pflow.interpolate(graph, labels, p=min(p, 1e15), solver=solver, **numbers)
    check_flow(flow, graph, demand, p=p, **numbers)
    check_voltages(voltages, graph, demand, p=p, **numbers)
    check_labeling(values, graph, labels, p=min(p, 1e15), **numbers)
    return flow, voltages, values


@pytest.mark.parametrize("p", EXPONENTS)
@pytest.mark.parametrize("numbers", NUMBERS)
def test_random_graphs_converge(p, numbers):
    for seed, family in enumerate(FAMILIES):
        rng, graph = np.random.default_rng(seed), random_graph(family, 40, seed)
        results = solve_all(
            graph,
            (pair_demand, spread_demand)[seed % 2](graph, seed),
            random_labels(graph, 2 + seed % 3, seed),
            p,
            capacity=NUMBERS[numbers](rng, len(graph.tails)),
            solver=("auto", "approx-chol", "cholesky")[seed % 3],
        )
        assert max(result.solves for result in results) <= 30


@pytest.mark.parametrize(("p", "norm"), [(1, 38), (math.inf, 0.5)])
def test_ties_everywhere_on_a_unit_grid(p, norm, solver):
    G = nx.grid_2d_graph(20, 20)
    result = pflow.min_norm_flow(G, source=(0, 0), target=(19, 19), p=p, solver=solver)
    check_flow(result, G, [-1, *[0] * 398, 1], p=p)
    assert result.norm == pytest.approx(norm, rel=1e-8)


@pytest.mark.parametrize("width", [1e-12, 1, 1e12])
def test_a_bridge(width, solver):
    G = nx.barbell_graph(6, 0)
    nx.set_edge_attributes(G, 1.0, "capacity")
    G.edges[5, 6]["capacity"] = width
    demand = np.repeat([-1.0, 1.0], 6)
    solve_all(G, demand, {0: 0.0, 1: 0.5, 11: 1.0}, 1, solver=solver)
    flow, _, _ = solve_all(G, demand, {0: 0.0, 11: 1.0}, math.inf, solver=solver)
    assert flow.norm == pytest.approx(max(6 / width, 1), rel=1e-8)
    assert (flow.bottleneck() == [(5, 6)]) == (width <= 1)


@pytest.mark.parametrize("p", [1, 1.0001, 1e6, math.inf])
def test_far_wider_ranges_are_never_called_converged_without_proof(p, recwarn):
    for seed, family in enumerate(FAMILIES):
        graph = random_graph(family, 30, seed, orders=40)
        demand = spread_demand(graph, seed)
        result = pflow.min_norm_flow(graph, demand, p=p)
        check_flow(result, graph, demand, p=p, tol=1e-8 if result.converged else None)
    assert {warning.category for warning in recwarn} <= {pflow.ConvergenceWarning}


@pytest.mark.parametrize("p", EXPONENTS)
def test_a_perfect_fit(p):
    C, x = np.random.default_rng(1).normal(size=(30, 3)), np.array([1.0, -2.0, 0.5])
    result = pflow.regress(C, C @ x, p=p)
    assert (result.converged, result.gap) == (True, 0)
    assert result.x == pytest.approx(x)


def test_least_deviations_ignore_outliers_in_a_perfect_fit():
    C, x = np.random.default_rng(2).normal(size=(100, 4)), np.arange(1.0, 5.0)
    d = C @ x + 50.0 * (np.arange(100) % 10 == 0)
    result = pflow.regress(C, d, p=1)
    check_regression(result, C, d)
    assert result.x == pytest.approx(x, abs=1e-6)


@pytest.mark.parametrize(
    ("end", "beside"), [(1, [1.001, 1.0001, 1 + 1e-12]), (math.inf, [1e4, 1e6, 1e12])]
)
def test_norms_approach_the_ends(end, beside):
    graph, rng = random_graph("geometric", 120, seed=3), np.random.default_rng(4)
    demand, labels = spread_demand(graph, seed=5), random_labels(graph, 5, seed=6)
    C, d = rng.normal(size=(len(graph.tails), 5)), rng.normal(size=len(graph.tails))

    def norms(p):
        results = [*solve_all(graph, demand, labels, p), pflow.regress(C, d, p=p)]
        check_regression(results[-1], C, d)
        assert max(result.solves for result in results) <= 30
        return np.array([result.norm for result in results])

    limit = norms(end)
    for p in beside:
        # Two norms of m entries differ by at most the factor m^|1/p − 1/p'|.
        excess = np.log(norms(p) / limit) * (1 if p > 2 else -1)
        assert excess.min() >= -2e-8
        assert excess.max() <= abs(1 / p - 1 / end) * math.log(len(d)) + 2e-8


@pytest.mark.parametrize("p", [1, 1.001, 1e4, math.inf])
def test_units_do_not_matter_and_runs_repeat(p):
    graph = random_graph("attachment", 60, seed=7)
    demand, capacity = spread_demand(graph, seed=8), graph.attributes["capacity"]
    first, again = (pflow.min_norm_flow(graph, demand, p=p) for _ in range(2))
    assert np.array_equal(first.flow, again.flow)
    scaled = pflow.min_norm_flow(graph, demand * 1e100, p=p, capacity=capacity * 1e-150)
    assert scaled.norm == pytest.approx(first.norm * 1e250, rel=2e-8)
