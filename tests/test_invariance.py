"""Changes that cannot move an optimum leave the answer right, checked in exact arithmetic."""

import math
import warnings
from dataclasses import replace
from fractions import Fraction

import networkx as nx
import numpy as np
import pytest

import pflow
from tests import exact_checks as exact
from tests.network_checks import random_case, random_norm_case, simple_case

LAWS = {
    "linear": {},
    "whole": {"whole": True},
    "quadratic": {"curved": 1.0},
    "mixed": {"curved": 0.6, "exponents": (1.5, 2.0, 3.0)},
}
HEIGHT = 1e5
CHANGES = {
    "dear arcs": lambda case, rng: (exact.with_dear_arcs(case, rng, 1e9), 1, 0),
    "dearer arcs": lambda case, rng: (exact.with_dear_arcs(case, rng, 1e18), 1, 0),
    "dear source": lambda case, rng: (exact.with_dear_source(case, rng, 1e9), 1, 0),
    "dearer source": lambda case, rng: (exact.with_dear_source(case, rng, 1e15), 1, 0),
    "huge limits": lambda case, rng: (exact.with_huge_limits(case, 1e18), 1, 0),
    "huge supply": lambda case, rng: (exact.with_huge_supply(case, 1e18), 1, 0),
    "other units": lambda case, rng: (exact.in_units(case, 1e-9, 1e15), 1e6, 0),
    "raised": lambda case, rng: (exact.raised(case, HEIGHT), 1, exact.fixed_supply(case) * HEIGHT),
    "unchanged": lambda case, rng: (case, 1, 0),
}
"""Each returns the new case, and the factor and the term by which its least cost differs."""


@pytest.mark.parametrize("change", CHANGES)
@pytest.mark.parametrize("law", LAWS)
def test_the_least_cost_survives(law, change):
    solved = 0
    for seed in range(8):
        case, rng = random_case(seed, directed=True, **LAWS[law]), np.random.default_rng(seed)
        try:
            first = case.solve()
        except pflow.UnboundedError:
            continue
        size = float(exact.check_exactly(case, first))
        changed, factor, term = CHANGES[change](case, rng)
        changed = exact.shuffled(changed, rng)
        exact.check_exactly(changed, second := changed.solve())
        assert abs((second.objective - term) / factor - first.objective) <= 2e-8 * size, seed
        solved += 1
    assert solved >= 5


@pytest.mark.parametrize("law", ["quadratic", "mixed"])
def test_an_unfinished_answer_has_the_gap_that_its_vectors_prove(law):
    """So the gap is a function of the two vectors, in which no order or unused number counts."""
    for seed in range(6):
        rng = np.random.default_rng(seed)
        case = exact.with_dear_source(random_case(seed, directed=True, **LAWS[law]), rng, 1e9)
        case = exact.shuffled(exact.raised(case, 1e3), rng)
        result = case.solve(tol=1e-3)
        objective, bound, size = exact.exact_bounds(case, result.flow, result.potentials)
        assert result.gap == pytest.approx(float((objective - bound) / size), rel=1e-3, abs=1e-12)


def test_a_free_cycle_of_large_costs_loosens_nothing():
    edges, cost = [(0, 1), (0, 1), (0, 2), (2, 0)], [1, 2, 2.0**30, -(2.0**30)]
    case = simple_case(edges, [-1, 1, 0], cost=cost, resistance=[2, 2, 0, 0], upper=5)
    result = case.solve()
    assert result.objective == pytest.approx(1.875, rel=1e-8)
    assert result.flow[2:].tolist() == [0, 0]


def longer_arcs(case, scale, rng):
    return exact.with_dear_arcs(case, rng, 0), np.append(scale, [1e-9] * 4)


def huge_limits(case, scale, rng):
    return replace(case, lower=case.lower.clip(-1e18), upper=case.upper.clip(max=1e18)), scale


def huge_supply(case, scale, rng):
    return exact.with_huge_supply(case, 1e18), np.append(scale, [math.inf, 1])


@pytest.mark.parametrize("change", [longer_arcs, huge_limits, huge_supply])
@pytest.mark.parametrize("p", [1, 1.5, 4, math.inf])
def test_the_least_norm_within_limits_survives(p, change):
    for seed in range(1, 5):
        (case, scale), rng = random_norm_case(seed), np.random.default_rng(seed)
        first = pflow.min_norm_flow(case.graph, case.demand, p=p, capacity=scale, **case.limits)
        case, scale = change(case, scale, rng)
        second = pflow.min_norm_flow(case.graph, case.demand, p=p, capacity=scale, **case.limits)
        exact.check_each_node(case, second.flow)
        assert second.lower_bound <= exact.exact_norm_bound(case, scale, p, second) * (1 + 1e-10)
        assert second.norm == pytest.approx(first.norm, rel=3e-8)


@pytest.mark.parametrize("kind", ["real", "wide", "whole"])
def test_a_maximum_flow_among_huge_capacities_is_conserved_and_greatest(kind):
    for seed in range(60):
        rng = np.random.default_rng(seed)
        size, count = int(rng.integers(3, 12)), int(rng.integers(12, 50))
        upper = {
            "real": rng.lognormal(size=count),
            "wide": 10 ** rng.uniform(-12, 12, count),
            "whole": rng.integers(1, 9, count) + 2.0**52 * rng.integers(0, 2, count),
        }[kind]
        upper[rng.random(count) < 0.3] = 2.0**53 - 1 if kind == "whole" else 1e18
        edges = rng.integers(0, size, (count, 2))
        case = simple_case(edges, [0] * size, upper=upper, fixed={0: 0, 1: 0})
        result, G = pflow.max_flow(case.graph, 0, 1, upper=upper), nx.empty_graph(size, nx.DiGraph)
        for (tail, head), capacity in zip(edges.tolist(), upper, strict=True):
            before = G.get_edge_data(tail, head, {"capacity": 0})["capacity"]
            G.add_edge(tail, head, capacity=before + Fraction(capacity))
        value, share = nx.maximum_flow_value(G, 0, 1), 0 if kind == "whole" else 1e-13
        exact.check_each_node(case, result.flow, share)
        assert abs(exact.exact_inflow(case, result.flow)[0][1] - value) <= share * value


@pytest.mark.parametrize(("p", "loss"), [(1, 1), (1, 2), (2, 1), (2, 2), (1.5, 3)])
def test_smoothing_survives(p, loss):
    def objective(tails, heads, weight, values, fidelity):
        graph = pflow.Graph.from_edges(tails, heads)
        with warnings.catch_warnings(action="ignore", category=pflow.InputWarning):
            return pflow.smooth(graph, values, p=p, loss=loss, fidelity=fidelity, weight=weight)

    for seed in range(3):
        rng, n = np.random.default_rng(seed), 10
        tails, heads = np.r_[rng.integers(0, n, n), 1:n], np.r_[rng.integers(0, n, n), 0 : n - 1]
        given = tails, heads, rng.lognormal(size=len(tails)), rng.integers(-9, 9, n) / 8, np.ones(n)
        least = objective(*given).objective
        additions = [
            ([0], [n], [1e18], [np.nan], [1]),  # A heavy edge to a node with no value.
            ([0], [n], [1], [1e18], [0]),  # A huge value that is not trusted.
            ([n], [n + 1], [1e9], [1e9, 1e9], [1e9, 1]),  # A level component of huge values.
        ]
        changes = [
            [np.append(*pair) for pair in zip(given, more, strict=True)] for more in additions
        ]
        changes.append([*given[:3], given[3] + 2.0**20, given[4]])
        for changed in changes:
            result = objective(*changed)
            assert result.objective == pytest.approx(least, rel=3e-8)
            assert result.lower_bound <= least * (1 + 1e-12)
