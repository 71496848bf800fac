"""Linear minimum-cost flows on arrays, and their potentials."""

import math
from fractions import Fraction

import networkx as nx
import numpy as np
import pytest

from pflow._combinatorial.costs import augmenting
from pflow._combinatorial.costs.min_cost import min_cost
from pflow._combinatorial.costs.transshipment import Transshipment
from pflow._combinatorial.potentials import feasible_potentials, negative_cycle
from pflow._combinatorial.proofs import ShortSetError, UnlimitedWalkError
from pflow._combinatorial.work import Budget
from tests.forms import force
from tests.limited_networks import (
    assert_short,
    assert_unlimited,
    highs,
    incidence,
    network,
    numbers,
)

KINDS = ["whole", "tenths", "real", "wide"]


def check(tails, heads, cost, lower, upper, demand, flow, potentials, vertex=True):
    """Feasibility and complementary slackness, to rounding. Returns the cost."""
    assert ((lower <= flow) & (flow <= upper)).all()
    missing = incidence(tails, heads, len(demand)) @ flow - demand
    assert np.abs(missing).sum() <= 1e-13 * np.abs(flow).sum()
    reduced = cost - (potentials[heads] - potentials[tails])
    noise = 1e-14 * np.abs(potentials).max()
    if (cost == cost.round()).all():
        assert (potentials == potentials.round()).all()
        noise = 0.0
    assert (flow == lower)[reduced > noise].all()
    assert (flow == upper)[reduced < -noise].all()
    if all((data == data.round()).all() for data in (lower, upper, demand)):
        assert (flow == flow.round()).all()
        assert not missing.any()
    loose = (lower < flow) & (flow < upper) & (flow != 0) & vertex
    assert not loose.any() or nx.is_forest(nx.MultiGraph(np.c_[tails, heads][loose].tolist()))
    return cost @ flow


def outcome(*problem):
    """The least cost, with its proof checked."""
    tails, heads, cost, lower, upper, demand = problem
    try:
        return check(*problem, *min_cost(*problem))
    except ShortSetError as error:
        assert_short(tails, heads, lower, upper, demand, error.nodes)
        return math.inf
    except UnlimitedWalkError as error:
        cycle = error.walk
    first, last = assert_unlimited(tails, heads, lower, upper, cycle)
    assert first == last
    assert cost[cycle.edges] @ np.where(cycle.forward, 1, -1) < 0
    return -math.inf


def random_problem(rng, kind, most=14):
    tails, heads, lower, upper, size, hidden = network(rng, kind, most)
    cost = numbers(rng, len(tails), kind) * rng.choice([-1, 0, 1, 1], len(tails))
    if rng.random() < 0.8:
        heights = numbers(rng, size, kind) * rng.integers(2)
        slack = np.where(upper == np.inf, np.abs(cost), cost)
        slack = np.where(lower == -np.inf, -np.abs(cost) * (upper < np.inf), slack)
        cost = heights[heads] - heights[tails] + slack
    demand = incidence(tails, heads, size) @ hidden
    if rng.random() < 0.2:
        demand[:2] += numbers(rng, 1, kind) * [1, -1]
    return tails, heads, cost, lower, upper, demand


@pytest.mark.parametrize("kind", KINDS)
def test_every_outcome_has_its_proof_and_agrees_with_highs(kind):
    rng, outcomes = np.random.default_rng(1), set()
    for trial in range(200):
        tails, heads, cost, lower, upper, demand = problem = random_problem(rng, kind)
        least = outcome(*problem)
        outcomes.add(least if math.isinf(least) else 0)
        if kind != "wide" and trial < 60:
            matrix = incidence(tails, heads, len(demand))
            assert least == pytest.approx(highs(cost, matrix, demand, lower, upper), abs=1e-8)
    assert outcomes == {-math.inf, 0, math.inf}


@pytest.mark.parametrize("kind", KINDS)
def test_cost_scaling_changes_no_outcome(kind, monkeypatch):
    rng = np.random.default_rng(6)
    problems = [random_problem(rng, kind, 30) for _ in range(40)]
    expected = [outcome(*problem) for problem in problems]
    monkeypatch.setattr("pflow._combinatorial.costs.min_cost._SCALE_FROM", 1)
    assert [outcome(*problem) for problem in problems] == pytest.approx(expected, 1e-9, 1e-9)


def grid(side, kind, seed=3):
    rng, G = np.random.default_rng(seed), nx.grid_2d_graph(side, side).to_directed()
    tails, heads = np.array(nx.convert_node_labels_to_integers(G).edges).T
    cost, upper = numbers(rng, (2, len(tails)), kind)
    hidden = np.minimum(upper, numbers(rng, len(tails), kind))
    return tails, heads, cost, 0 * upper, upper, incidence(tails, heads, len(G)) @ hidden


def test_a_grid_costs_what_networkx_finds():
    tails, heads, cost, _, upper, demand = problem = grid(30, "whole")
    G = nx.DiGraph()
    G.add_nodes_from((node, {"demand": int(need)}) for node, need in enumerate(demand))
    for tail, head, weight, capacity in np.c_[tails, heads, cost, upper].astype(int).tolist():
        G.add_edge(tail, head, weight=weight, capacity=capacity)
    assert outcome(*problem) == nx.min_cost_flow_cost(G)


def test_pivots_that_overrun_their_budget_hand_back_to_cost_scaling(monkeypatch):
    problem = grid(12, "real")
    least, limits = outcome(*problem), iter([np.inf, 0, 0, np.inf])
    monkeypatch.setattr("pflow._combinatorial.costs.min_cost._SCALE_FROM", 1)
    monkeypatch.setattr(
        "pflow._combinatorial.costs.min_cost.Budget", lambda *_: Budget(next(limits))
    )
    assert outcome(*problem) == pytest.approx(least, rel=1e-13)
    assert not list(limits)


@pytest.mark.parametrize("kind", ["tenths", "wide"])
def test_python_and_machine_code_give_the_same_bits(kind, monkeypatch):
    monkeypatch.setattr("pflow._combinatorial.costs.min_cost._SCALE_FROM", 1)
    tails, heads, cost, lower, upper, demand = grid(9, kind)
    upper[::3], answers = np.inf, []
    for compiled in (False, True):
        force(monkeypatch, compiled=compiled)
        answers.append(np.concatenate(min_cost(tails, heads, cost, lower, upper, demand)).tobytes())
    assert answers[0] == answers[1]


@pytest.mark.parametrize("dear", [(0, 3), (3, 0)])
def test_a_dear_edge_that_is_not_used_leaves_no_mark_on_the_potentials(dear):
    tails, heads = np.array([dear, (0, 1), (2, 3), (3, 2)]).T
    cost, demand = np.array([1e15, 0.1, 0.7, 0.2]), np.array([-0.3, 0.3, -0.1, 0.1])
    problem = tails, heads, cost, np.zeros(4), np.full(4, np.inf), demand
    _, potentials = min_cost(*problem)
    assert demand @ potentials == pytest.approx(0.1, rel=1e-14)


def test_a_cycle_that_is_negative_by_rounding_alone_is_not_one():
    tails, heads, cost = np.arange(3), np.array([1, 2, 0]), np.array([0.3, -0.1, -0.2])
    limits = np.zeros(3), np.full(3, np.inf)
    assert negative_cycle(tails, heads, cost, *limits, 3) is None
    assert not min_cost(tails, heads, cost, *limits, np.zeros(3))[0].any()
    assert sorted(negative_cycle(tails, heads, cost - 1e-14, *limits, 3).edges) == [0, 1, 2]


def test_a_fall_that_rounding_absorbs_still_reaches_the_nodes_beyond():
    # Node 1 falls twice, by so little the second time that 3 stays. 4 must still follow 3.
    tails, heads = np.array([0, 2, 1, 3]), np.array([1, 1, 3, 4])
    cost, limits = np.array([7 * 2.0**-59, 6 * 2.0**-59, 0.1, 0]), (np.zeros(4), np.full(4, np.inf))
    mended = feasible_potentials(tails, heads, cost, *limits, np.array([0, 1, 0, 1, 1.0]))
    assert mended[4] == mended[3] == 0.1


@pytest.mark.parametrize("hold", [False, True])
def test_mended_potentials_keep_their_bounds_exactly(hold):
    tails, heads, cost, lower, upper, demand = grid(12, "real")
    upper, rng = upper + np.inf, np.random.default_rng(5)
    blurred = min_cost(tails, heads, cost, lower, upper, demand)[1] + 1e-9 * rng.normal(size=144)
    fixed = hold & (np.arange(144) == 70)
    mended = feasible_potentials(tails, heads, cost, lower, upper, blurred, fixed)
    assert np.abs(mended - blurred).max() < 1e-8
    assert (mended == blurred)[fixed].all()
    for tail, head, most in zip(mended[tails], mended[heads], cost, strict=True):
        assert Fraction(head) - Fraction(tail) <= most


@pytest.mark.parametrize("compiled", [False, True])
@pytest.mark.parametrize("whole", [True, False])
def test_a_few_shortest_paths_are_optimal(monkeypatch, compiled, whole):
    force(monkeypatch, compiled=compiled)
    monkeypatch.setattr(augmenting, "_PASSES", math.inf)
    solved = 0
    for seed in range(30):
        rng, size, count = np.random.default_rng(seed), 40, 200
        tails, heads = rng.integers(0, size, (2, count), np.int32)
        cost, upper = rng.integers(0, 6, (2, count)) * (1.0 if whole else rng.random((2, count)))
        lower, demand = np.where(cost == 0, -upper, 0.0), np.zeros(size)
        upper[::7], demand[:4] = np.inf, (-3, -2, 1, 4)
        problem = tails, heads, cost, lower, upper, demand
        found = augmenting.few_paths(Transshipment(*problem))
        least = math.inf if found is None else check(*problem, *found, vertex=False)
        assert least == pytest.approx(
            highs(cost, incidence(tails, heads, size), demand, lower, upper)
        )
        solved += found is not None
    assert solved > 15
