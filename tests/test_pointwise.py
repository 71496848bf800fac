"""`interpolate` meets xtol at every node, and says so only when it does."""

import math
import subprocess
import sys

import networkx as nx
import numpy as np
import pytest

import pflow
from benchmarks import instances
from benchmarks.lipschitz import local_residual
from pflow._lipschitz import pointwise
from pflow._lipschitz.extension import Extension
from pflow.algorithms.stall import until_stalled
from pflow.problems.boundary import Boundary
from pflow.problems.grounded import GroundedGraph
from tests.checks import check_labeling
from tests.graphs import FAMILIES, random_graph, random_labels
from tests.precise import true_error

EXPONENTS = [1.5, 4, 16, 50, 100]


@pytest.fixture(params=["small", "large"])
def route(request, monkeypatch):
    """Small graphs take a route of their own. This sends them down the other one as well."""
    if request.param == "large":
        monkeypatch.setattr(pointwise, "_DIRECT_BELOW", 0)


def as_mapping(graph, values):
    return {graph.nodes[node]: values[node] for node in np.flatnonzero(~np.isnan(values))}


def weighted_path(edges, p):
    """A path from 0 to 1, and the minimiser, whose drops go as weight^(−1/(p − 1))."""
    weight = np.random.default_rng(0).lognormal(sigma=2, size=edges)
    heights = np.append(0, np.cumsum(weight ** (-1 / (p - 1))))
    graph = pflow.Graph.from_edges(np.arange(edges), np.arange(edges) + 1, weight=weight)
    return graph, heights / heights[-1]


@pytest.mark.parametrize("p", [2, 8, *EXPONENTS])
@pytest.mark.parametrize("family", ["grid", "geometric", "attachment", "ladder"])
def test_error_against_high_precision(route, family, p):
    graph = random_graph(family, 20, seed=1)
    labels = random_labels(graph, 3, seed=2)
    result = pflow.interpolate(graph, labels, p=p)
    check_labeling(result, graph, labels, p=p)
    assert result.xerror <= result.xtol == 1e-6
    assert true_error(result, graph, labels, p) <= max(result.xerror, 1e-10)


@pytest.mark.parametrize("seed", range(24))
def test_loose_tolerances_hold_on_very_uneven_edges(route, seed):
    meaning, orders = [("length", 9), ("capacity", 6), ("weight", 40)][seed % 3]
    graph = random_graph(list(FAMILIES)[seed % 8], 12, seed, orders, meaning)
    labels, xtol = random_labels(graph, 3, seed), 10.0 ** -(2 + seed % 5)
    p = [1.5, 3, 10, 10, 20][seed % 5]
    result = pflow.interpolate(graph, labels, p=p, xtol=xtol)
    assert result.converged
    assert true_error(result, graph, labels, p) <= max(result.xerror, 1e-10) <= xtol


def test_a_stiff_chord_does_not_pass_for_convergence(route):
    graph = random_graph("random", 12, 478, orders=6)
    labels = {2: 1.0, 7: 0.0, 4: 0.0}
    assert true_error(pflow.interpolate(graph, labels, p=10, xtol=1e-4), graph, labels, 10) <= 1e-4


def test_the_gap_alone_leaves_values_loose():
    graph = random_graph("grid", 400, seed=3)
    labels = random_labels(graph, 6, seed=4)
    loose = pflow.interpolate(graph, labels, p=50, xtol=None)
    assert (loose.converged, loose.xtol, loose.xerror) == (True, None, None)
    assert np.abs(loose.values - pflow.interpolate(graph, labels, p=50).values).max() > 1e-3


@pytest.mark.parametrize("p", EXPONENTS)
@pytest.mark.parametrize("edges", [1200, 20_000])
@pytest.mark.parametrize("family", ["2-D grid", "kNN", "attachment"])
def test_defaults_converge(family, edges, p):
    graph = instances.graph(family, edges)
    values = instances.labels(graph, 10)
    result = pflow.interpolate(graph, values, p=p)
    check_labeling(result, graph, as_mapping(graph, values), p=p)
    assert result.solves <= 60
    assert local_residual(result, values) <= 1e-6


@pytest.mark.filterwarnings("ignore::pflow.InputWarning")
@pytest.mark.parametrize("p", EXPONENTS)
@pytest.mark.parametrize("name", ["CA-GrQc.txt.gz", "email-Eu-core.txt"])
def test_defaults_converge_on_social_networks(corpus, name, p):
    graph = pflow.read_graph(corpus / "networks" / name)
    values = instances.labels(graph, 10)
    result = pflow.interpolate(graph, values, p=p)
    assert result.converged
    assert result.solves <= 60
    assert local_residual(result, values) <= 1e-6


@pytest.mark.parametrize("p", [1.5, 8, 50])
def test_every_solver_gives_the_same_values(solver, p):
    graph = random_graph("geometric", 600, seed=5)
    labels = random_labels(graph, 8, seed=6)
    result = pflow.interpolate(graph, labels, p=p, solver=solver)
    check_labeling(result, graph, labels, p=p)
    tight = pflow.interpolate(graph, labels, p=p, xtol=1e-10)
    assert result.values == pytest.approx(tight.values, abs=1e-6)


@pytest.mark.parametrize("p", EXPONENTS)
@pytest.mark.parametrize("edges", [199, 5000])
def test_weighted_path(edges, p):
    graph, exact = weighted_path(edges, p)
    result = pflow.interpolate(graph, {0: 0, edges: 1}, p=p)
    assert result.converged
    assert np.abs(result.values - exact).max() <= max(result.xerror, 1e-12)


@pytest.mark.parametrize("p", EXPONENTS)
@pytest.mark.parametrize("noise", [0, 1e-4])
def test_long_path_from_a_perturbed_start(p, noise):
    """A smooth error leaves every node almost at its own optimum, but the estimate sees it."""
    graph, exact = weighted_path(3000, p)
    shared = GroundedGraph(graph, graph.attributes["weight"] ** (1 / p), np.isin(exact, (0, 1)))
    boundary = Boundary(shared, exact)
    extension = Extension(
        shared.tails, shared.heads, shared.scale, shared.free, boundary.inner, shared.tree
    )
    bump = np.sin(np.pi * exact) + noise * np.random.default_rng(1).normal(size=len(exact))

    def final_error(height):
        start = boundary.to_inner(exact + height * bump * shared.free)
        steps = pointwise.Pointwise(extension, p, 1e-6, seed=0).steps(start)
        for estimate in until_stalled(steps, 10):
            error = np.abs(estimate.values - boundary.to_inner(exact)).max()
            assert error <= max(estimate.error, 1e-12)
        return error

    assert final_error(0.3 / p) <= 1e-9
    # From this far a job at large p would start afresh, so only the estimate has to be right.
    assert final_error(0.2) <= 1e-9 or p > 16


@pytest.mark.parametrize("p", [1.5, 2, 4, 50])
def test_a_cluster_on_faint_edges(p):
    """A clique hangs between the labels by weights that vanish beside its own."""
    G = nx.complete_graph(30)
    G.add_weighted_edges_from([("low", 0, 1e-200), (29, "high", 3e-200), ("low", "high", 1)])
    result = pflow.interpolate(G, {"low": 0, "high": 1}, p=p, xtol=1e-8)
    assert result.converged
    if p < 50:
        assert result.values[:30] == pytest.approx(1 / (1 + 3 ** (-1 / (p - 1))), abs=1e-8)
    else:
        assert true_error(result, G, {"low": 0, "high": 1}, p) <= 1e-8


@pytest.mark.parametrize("p", [1.5, 8, 50])
def test_a_large_dead_end_is_level(p):
    G = nx.convert_node_labels_to_integers(nx.grid_2d_graph(40, 40))
    nx.add_star(G, [0, "a", "b", "c"])
    result = pflow.interpolate(G, {"a": 0, "b": 0, "c": 1}, p=p)
    assert result.converged
    assert result.values[:1600] == pytest.approx(1 / (1 + 2 ** (1 / (p - 1))), abs=1e-6)


@pytest.mark.parametrize(("seed", "p", "count"), [(20, 5, 40), (55, 1.5, 10), (90, 6, 3)])
def test_a_tree_of_dead_ends_with_very_uneven_edges(seed, p, count):
    graph = random_graph("tree", 2200, seed, 9, "length")
    result = pflow.interpolate(graph, random_labels(graph, count, seed), p=p)
    assert result.converged
    assert result.solves <= 20


@pytest.mark.parametrize("p", [4, 8, 50])
@pytest.mark.parametrize("limit", [1, 2, 3, 9])
def test_max_solves_gives_an_honest_answer(route, p, limit):
    graph = random_graph("grid", 400, seed=7)
    labels = random_labels(graph, 5, seed=8)
    right = pflow.interpolate(graph, labels, p=p, xtol=1e-11)
    limit = min(limit, right.solves - 1)
    with pytest.warns(pflow.ConvergenceWarning, match=r"may be off by .*raise max_solves"):
        result = pflow.interpolate(graph, labels, p=p, xtol=1e-11, max_solves=limit)
    assert (result.converged, result.solves) == (False, limit)
    check_labeling(result, graph, labels, p=p, tol=None)
    span = np.ptp(list(labels.values()))
    assert np.abs(result.values - right.values).max() <= result.xerror * span


@pytest.mark.parametrize("p", [4, 8, 50])
def test_the_callback_sees_every_solve(route, p):
    graph, seen = random_graph("grid", 200, seed=9), []
    result = pflow.interpolate(graph, random_labels(graph, 5, seed=1), p=p, callback=seen.append)
    assert tuple(seen) == result.history
    assert [step.solves for step in seen] == list(range(1, result.solves + 1))
    assert all(step.lower_bound <= result.norm * (1 + 1e-12) for step in seen)


@pytest.mark.parametrize(
    ("p", "edges", "methods", "method"),
    [
        (4, 5000, ["chord", "newton"], "chord"),
        (8, 5000, ["chord", "newton"], "newton"),
        (16, 5000, ["lex", "newton"], "newton"),
        (8, 200, ["chord", "lex", "newton"], "chord"),
    ],
)
def test_every_stage_is_reported(p, edges, methods, method):
    graph = instances.graph("2-D grid", edges)
    result = pflow.interpolate(graph, instances.labels(graph, 10), p=p)
    assert list(dict.fromkeys(stage.method for stage in result.stages)) == methods
    assert result.method == method
    assert sum(stage.solves for stage in result.stages) == result.solves


@pytest.mark.parametrize(("before", "p"), [(3.5, 4), (7.5, 8), (30, 32)])
@pytest.mark.parametrize("edges", [800, 8000])
def test_a_near_start_saves_steps_and_the_lex_start(edges, before, p):
    graph = instances.graph("2-D grid", edges)
    values = instances.labels(graph, 10)
    cold = pflow.interpolate(graph, values, p=p)
    warm = pflow.interpolate(graph, values, p=p, start=pflow.interpolate(graph, values, p=before))
    check_labeling(warm, graph, as_mapping(graph, values), p=p)
    assert {stage.method for stage in warm.stages} == {"newton"}
    assert warm.solves < cold.solves
    assert warm.values == pytest.approx(cold.values, abs=1e-6)
    assert pflow.interpolate(graph, values, p=p, start=cold).solves == 1


@pytest.mark.parametrize("p", [4, 32])
def test_a_far_start_costs_little(p):
    graph = instances.graph("2-D grid", 8000)
    values = instances.labels(graph, 10)
    cold = pflow.interpolate(graph, values, p=p)
    for labels, before in (values, 1.5), (1 - values, p):
        warm = pflow.interpolate(
            graph, values, p=p, start=pflow.interpolate(graph, labels, p=before)
        )
        assert warm.converged
        assert warm.solves <= cold.solves + 1
        assert warm.values == pytest.approx(cold.values, abs=1e-6)


def test_p_2_takes_one_solve(route):
    graph = random_graph("grid", 200, seed=2)
    result = pflow.interpolate(graph, random_labels(graph, 5, seed=3), p=2, max_solves=1)
    assert (result.converged, result.solves) == (True, 1)


def test_labels_with_too_few_digits_for_xtol():
    with pytest.warns(pflow.ConvergenceWarning, match="rounding allows no better"):
        result = pflow.interpolate(nx.path_graph(4), {0: 1e12, 3: 1e12 + 1}, p=4, tol=1e-3)
    assert not result.converged
    assert 1e-6 < np.abs(result.values - 1e12 - np.arange(4) / 3).max() <= result.xerror


@pytest.mark.parametrize("labels", [{0: 2, 3: 2}, {0: 1, 1: 2, 2: 4, 3: 0}])
def test_nothing_to_do(labels):
    result = pflow.interpolate(nx.path_graph(4), labels, p=30)
    assert (result.converged, result.xerror, result.solves) == (True, 0, 0)


@pytest.mark.parametrize(
    ("p", "used"), [(1, None), (1.4, None), (1.5, 1e-6), (100, 1e-6), (101, None), (math.inf, None)]
)
def test_what_auto_means(p, used):
    assert pflow.interpolate(nx.path_graph(4), {0: 0, 3: 1}, p=p).xtol == used


@pytest.mark.parametrize("p", [1.2, 400])
def test_xtol_can_be_asked_for_at_other_p(p):
    result = pflow.interpolate(nx.star_graph(3), {1: 0, 2: 0, 3: 1}, p=p, xtol=1e-9)
    assert result.values[0] == pytest.approx(1 / (1 + 2 ** (1 / (p - 1))), abs=1e-9)


@pytest.mark.parametrize(
    ("p", "xtol"), [(4, 0), (4, -1), (4, 1), (4, math.nan), (4, "tight"), (4, True), (1, 1e-3)]
)
def test_bad_xtol(p, xtol):
    with pytest.raises(pflow.InputError, match="xtol"):
        pflow.interpolate(nx.path_graph(3), {0: 0, 2: 1}, p=p, xtol=xtol)


def test_a_seed_gives_the_same_bits():
    graph = random_graph("geometric", 800, seed=4)
    labels = random_labels(graph, 8, seed=5)
    first, again = (pflow.interpolate(graph, labels, p=30, seed=3) for _ in range(2))
    assert np.array_equal(first.values, again.values)
    assert np.array_equal(first.flow, again.flow)


def test_small_jobs_do_not_load_numba():
    script = (
        "import sys, networkx, pflow\n"
        "for p in 1.5, 2, 4, 8, 16:\n"
        "    G = networkx.grid_2d_graph(23, 23)\n"
        "    assert pflow.interpolate(G, {(0, 3): 0, (9, 20): 1, (20, 1): 0.4}, p=p).converged\n"
        "assert 'numba' not in sys.modules"
    )
    subprocess.run([sys.executable, "-c", script], check=True)
