"""The Laplacian oracle: every back end, both sets of passes, and the fallbacks."""

import sys

import numpy as np
import pytest

import pflow
from pflow.linear.laplacian import backends
from pflow.linear.laplacian.oracle import Oracle
from pflow.linear.network.edges import Network
from pflow.linear.network.tree import SpanningTree
from tests.checks import check_flow, check_labeling
from tests.forms import force
from tests.graphs import FAMILIES, random_graph, random_labels, spread_demand


@pytest.fixture(params=["vectorised", "compiled"])
def passes(request, monkeypatch):
    force(monkeypatch, compiled=request.param == "compiled")


def weighted_network(family, orders):
    graph = random_graph(family, 400, 0, orders)
    edges = Network(graph.tails, graph.heads, len(graph.nodes))
    return edges, graph.attributes["capacity"].copy(), graph.incidence_matrix()


@pytest.mark.parametrize("family", FAMILIES)
@pytest.mark.parametrize("name", backends.BACKENDS)
def test_each_back_end_matches_a_dense_solve(family, name, passes):
    edges, conductance, B = weighted_network(family, 4)
    laplacian = (B.T @ (conductance[:, None] * B)).toarray()
    assert edges.laplacian(conductance).toarray() == pytest.approx(laplacian)
    demand = np.random.default_rng(0).normal(size=edges.size)
    potentials = Oracle(edges, name).system(conductance).solve(demand, 1e-10)
    expected = np.append(np.linalg.solve(laplacian[:-1, :-1], demand[:-1]), 0)
    assert potentials == pytest.approx(expected, abs=1e-7 * abs(expected).max())


@pytest.mark.parametrize("family", FAMILIES)
@pytest.mark.parametrize("name", backends.BACKENDS)
def test_a_rough_solve_is_still_exactly_conserved_and_within_its_bound(family, name, passes):
    edges, conductance, B = weighted_network(family, 18)
    flow = np.sqrt(conductance) * np.random.default_rng(0).normal(size=len(conductance))
    drops, circulation = Oracle(edges, name).system(conductance).project(flow.copy(), 0.01)
    assert abs(B.T @ circulation).max() <= 1e-12 * abs(flow).max()
    error = conductance * drops - circulation - flow
    assert (error**2 / conductance).sum() <= 0.0101**2 * (conductance * drops**2).sum()


@pytest.mark.parametrize("family", FAMILIES)
def test_the_tree_meets_any_demand_and_recovers_any_potentials(family, passes):
    edges, weight, B = weighted_network(family, 6)
    tree, vector = SpanningTree(edges, weight), np.random.default_rng(0).normal(size=edges.size)
    vector[-1] = 0
    assert (B.T @ tree.repair(np.ones(len(weight)), vector))[:-1] == pytest.approx(vector[:-1])
    assert tree.integrate(B @ vector) == pytest.approx(vector)


@pytest.fixture(scope="module")
def large():
    graph = random_graph("grid", 3000, 0)
    assert len(graph.tails) > 5000
    return graph, spread_demand(graph, 0)


@pytest.mark.parametrize("p", [1.2, 6])
def test_multigrid_comes_first_on_a_large_graph(large, p, solver):
    graph, demand = large
    result = pflow.min_norm_flow(graph, demand, p=p, solver=solver)
    check_flow(result, graph, demand, p=p)
    assert result.solver == ("multigrid" if solver == "auto" else solver)
    labels = random_labels(graph, 20, 0)
    check_labeling(
        pflow.interpolate(graph, labels, p=p, solver=solver, xtol=None), graph, labels, p=p
    )


def fails(laplacian, seed):
    raise RuntimeError("singular")


@pytest.mark.parametrize(
    "broken",
    [fails, lambda *_: np.copy, lambda *_: lambda demand: demand * np.nan],
    ids=["fails", "stalls", "gives NaN"],
)
def test_auto_falls_back(large, broken, monkeypatch):
    monkeypatch.setitem(backends.BACKENDS, "multigrid", broken)
    result = pflow.min_norm_flow(*large, p=4)
    check_flow(result, large[0], large[1], p=4)
    assert result.solver == "approx-chol"


def test_a_back_end_that_cannot_be_imported_is_skipped_unless_it_was_asked_for(monkeypatch):
    graph = random_graph("grid", 100, 0)
    demand = spread_demand(graph, 0)
    for module, survivor in ("approx_chol", "amg"), ("pyamg", "cholesky"):
        monkeypatch.setitem(sys.modules, module, None)
        result = pflow.min_norm_flow(graph, demand, p=4)
        check_flow(result, graph, demand, p=4)
        assert result.solver == survivor
    with pytest.raises(pflow.InputError, match="amg cannot be loaded"):
        pflow.min_norm_flow(graph, demand, p=4, solver="amg")


def test_a_seed_fixes_every_bit_and_leaves_the_global_generator_alone(large, solver):
    before = np.random.get_state()  # noqa: NPY002
    first, second = (pflow.min_norm_flow(*large, p=3, solver=solver, seed=5) for _ in range(2))
    assert first.flow.tobytes() == second.flow.tobytes()
    assert first.potentials.tobytes() == second.potentials.tobytes()
    np.testing.assert_equal(np.random.get_state(), before)  # noqa: NPY002
