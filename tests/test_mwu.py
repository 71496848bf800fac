"""method="mwu" on every job, and the bordered solve beneath it."""

import math
from functools import partial

import networkx as nx
import numpy as np
import pytest
import scipy.sparse as sp

import pflow
from pflow._plan import choice
from pflow.io import read_graph
from pflow.linear.bordered import Bordered
from pflow.problems.graph import GraphProblem
from pflow.problems.grounded import GroundedGraph
from pflow.regression import min_norm, regress
from tests.checks import check_flow, check_labeling, check_voltages
from tests.graphs import FAMILIES, pair_demand, random_graph, random_labels, spread_demand
from tests.regression_checks import check_min_norm, check_regression


def by_both_methods(job, check, **options):
    result = job(method="mwu", **options)
    check(result)
    assert result.method == "mwu"
    assert result.norm == pytest.approx(job(**options).norm, rel=2e-8)
    return result


def flow(graph, demand, p, solver="auto", tol=1e-8, **numbers):
    job = partial(pflow.min_norm_flow, graph, demand, solver=solver, tol=tol, **numbers)
    return by_both_methods(job, partial(check_flow, G=graph, demand=demand, p=p, **numbers), p=p)


def labeling(graph, labels, p, solver="auto", **numbers):
    job = partial(pflow.interpolate, graph, labels, xtol=None, solver=solver, **numbers)
    check = partial(check_labeling, G=graph, labels=labels, p=p, **numbers)
    return by_both_methods(job, check, p=p)


@pytest.mark.parametrize("p", [1.5, 4])
def test_graph_jobs_agree_with_the_default(p, solver):
    graph = random_graph("small world", 150, seed=0)
    demand = spread_demand(graph, 0)
    flow(graph, demand, p=p, solver=solver)
    labeling(graph, random_labels(graph, 6, 0), p=p, solver=solver)
    job = partial(pflow.min_norm_voltages, graph, demand)
    by_both_methods(job, partial(check_voltages, G=graph, demand=demand, p=p), p=p, solver=solver)


@pytest.mark.parametrize("family", FAMILIES)
@pytest.mark.parametrize("p", [1.2, 7])
def test_uneven_capacities(family, p):
    graph = random_graph(family, 60, seed=1, orders=6)
    flow(graph, pair_demand(graph, 1), p=p)
    labeling(graph, random_labels(graph, 4, 1), p=p)


@pytest.mark.parametrize("p", [1.1, 5, 100])
@pytest.mark.parametrize("seed", range(8))
def test_a_problem_with_one_feasible_point_stays_feasible(p, seed):
    tree = random_graph("tree", 40, seed, orders=6)
    flow(tree, spread_demand(tree, seed), p=p)
    flow(tree, pair_demand(tree, seed), p=p)


@pytest.mark.parametrize("p", [1.001, 1.1, 2 - 1e-9, 2, 2 + 1e-9, 2.01, math.pi, 30, 3000])
def test_every_exponent(p):
    graph = random_graph("grid", 25, seed=2)
    flow(graph, spread_demand(graph, 2), p=p, tol=1e-11)


@pytest.mark.parametrize("form", [np.asarray, sp.csr_array])
@pytest.mark.parametrize("p", [1.5, 8])
def test_regression_agrees_with_the_default(form, p):
    rng = np.random.default_rng(0)
    C, d = rng.normal(size=(180, 14)) * (rng.random((180, 14)) < 0.4), rng.normal(size=180)
    A, b = C[:3] + 1, d[:3]
    job = partial(regress, form(C), d, A=form(A), b=b)
    by_both_methods(job, partial(check_regression, C=C, d=d, A=A, b=b), p=p)
    job = partial(min_norm, form(C.T), d[:14])
    by_both_methods(job, partial(check_min_norm, A=C.T, b=d[:14]), p=p)


@pytest.mark.parametrize("p", [1.5, 3, 4, 8])
@pytest.mark.parametrize(
    ("name", "meaning"),
    [("roads/Anaheim_net.tntp", {"capacity": "capacity"}), ("networks/out.opsahl-powergrid", {})],
)
@pytest.mark.filterwarnings("ignore::pflow.InputWarning")
def test_real_networks_take_at_most_300_solves(corpus, name, meaning, p):
    graph = read_graph(corpus / name)
    assert flow(graph, pair_demand(graph, 0), p=p, **meaning).solves <= 300
    assert flow(graph, spread_demand(graph, 0), p=p, **meaning).solves <= 300
    assert labeling(graph, random_labels(graph, 10, 0), p=p, **meaning).solves <= 300


@pytest.mark.parametrize("p", [1.5, 2, 20])
def test_it_calls_no_other_method(monkeypatch, p):
    monkeypatch.setattr(choice, "chord", None)
    monkeypatch.setattr(choice, "interior_point", None)
    result = pflow.min_norm_flow(nx.cycle_graph(3), source=0, target=1, p=p, method="mwu")
    assert result.flow[0] == pytest.approx(1 / (1 + 2 ** (-1 / (p - 1))), abs=1e-4)


@pytest.mark.parametrize("p", [1.2, 20])
@pytest.mark.parametrize("limit", [1, 2, 5, 11])
def test_max_solves_is_never_passed(p, limit):
    graph = random_graph("grid", 100, seed=3)
    demand = spread_demand(graph, 3)
    with pytest.warns(pflow.ConvergenceWarning, match="max_solves"):
        result = pflow.min_norm_flow(graph, demand, p=p, method="mwu", max_solves=limit)
    assert result.solves == limit
    check_flow(result, graph, demand, p=p, tol=None)


@pytest.mark.filterwarnings("ignore::pflow.ConvergenceWarning")
@pytest.mark.parametrize("p", [1.5, 4])
def test_an_unreachable_tolerance_ends(p):
    graph = random_graph("grid", 36, seed=3)
    result = pflow.min_norm_flow(graph, spread_demand(graph, 3), p=p, method="mwu", tol=1e-30)
    assert result.gap < 1e-13
    assert result.solves < 300


@pytest.mark.parametrize("count", [1, 2, 3])
def test_the_bordered_solve_matches_the_dense_system(solver, count):
    graph, rng = random_graph("random", 40, seed=4), np.random.default_rng(4)
    m, n = len(graph.tails), len(graph.nodes)
    problem = GraphProblem(
        GroundedGraph(graph, np.ones(m)), 2, "flow", demand=pair_demand(graph, 4), solver=solver
    )
    r, rows, targets = 10 ** rng.uniform(-2, 2, m), rng.normal(size=(count, m)), np.ones(count)
    ties = np.r_[(np.eye(n)[graph.heads] - np.eye(n)[graph.tails]).T[1:], rows]
    wanted = np.r_[np.zeros(n - 1), targets]
    expected = ties.T @ np.linalg.solve(ties / r @ ties.T, wanted) / r
    split = problem.factor(r)
    assert Bordered(split, list(rows), 1e-10).route(targets) == pytest.approx(expected, abs=1e-8)
    assert ties @ Bordered(split, list(rows), 0.1).route(targets) == pytest.approx(wanted)
    assert problem.solves == 1
