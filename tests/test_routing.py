"""Feasible and maximum flows on arrays."""

import networkx as nx
import numpy as np
import pytest

from pflow._combinatorial.proofs import ShortSetError, UnlimitedWalkError
from pflow._combinatorial.routing import maximum_flow, route
from tests.limited_networks import (
    assert_short,
    assert_unlimited,
    highs,
    incidence,
    network,
    numbers,
)

KINDS = ["whole", "tenths", "real", "wide"]


@pytest.mark.parametrize("kind", KINDS)
def test_a_demand_is_met_or_proved_too_great(kind):
    rng, outcomes = np.random.default_rng(1), set()
    for trial in range(300):
        tails, heads, lower, upper, size, hidden = network(rng, kind)
        matrix = incidence(tails, heads, size)
        demand, outlets = matrix @ hidden, rng.random(size) < rng.choice([0, 0.2])
        if trial % 2:
            demand[rng.choice(size, 2, replace=False)] += numbers(rng, 1, kind) * [1, -1]
        start = numbers(rng, len(tails), kind).clip(lower, upper) if trial % 3 == 0 else None
        flow, short = route(tails, heads, lower, upper, demand, start, outlets)
        assert ((lower <= flow) & (flow <= upper)).all()
        outcomes.add(short is None)
        missing = np.abs(matrix @ flow - demand)[~outlets].sum()
        if short is None:
            assert missing <= 1e-14 * (np.abs(hidden).sum() + np.abs(flow).sum())
        else:
            assert not short[outlets].any()
            assert_short(tails, heads, lower, upper, demand, short)
            assert trial % 2 or missing <= 1e-14 * np.abs(hidden).sum()
    assert outcomes == {True, False}


def test_what_cannot_be_delivered_stays_at_home():
    tails, heads = np.array([0, 1]), np.array([1, 2])
    flow, short = route(tails, heads, np.zeros(2), np.array([5.0, 2.0]), np.array([-4.0, 0, 4]))
    assert (flow.tolist(), short.tolist()) == ([2, 2], [False, False, True])


@pytest.mark.parametrize(("pinned", "met"), [(7e-18, True), (7e-15, False)])
def test_dust_among_larger_flows_is_no_shortfall(pinned, met):
    tails, heads, demand = np.array([0, 0, 2]), np.array([1, 2, 1]), np.array([-0.1, 0.1, 0])
    lower, upper = np.array([0, 0, pinned]), np.array([1, 0, pinned])
    assert (route(tails, heads, lower, upper, demand)[1] is None) == met


def test_one_unit_too_many_is_noticed_among_large_whole_numbers():
    limit = np.array([1e15])
    demand = np.array([-1, 1]) * (limit + 1)
    assert route(np.array([0]), np.array([1]), -limit, limit, demand)[1] is not None


@pytest.mark.parametrize("kind", KINDS)
def test_a_maximum_flow_fills_its_cut(kind):
    rng, outcomes = np.random.default_rng(2), set()
    for trial in range(300):
        tails, heads, lower, upper, size, _ = network(rng, kind, forced=trial % 3 == 0)
        matrix = incidence(tails, heads, size)
        try:
            flow, beyond = maximum_flow(tails, heads, lower, upper, size, 0, 1)
        except ShortSetError as error:
            value, proof = -np.inf, error.nodes
        except UnlimitedWalkError as error:
            value, proof = np.inf, error.walk
        else:
            value = (matrix @ flow)[1]
        outcomes.add(value if np.isinf(value) else 0)
        if value == -np.inf:
            assert not proof[:2].any()
            assert_short(tails, heads, lower, upper, np.zeros(size), proof)
        elif value == np.inf:
            assert assert_unlimited(tails, heads, lower, upper, proof) == (0, 1)
        else:
            assert ((lower <= flow) & (flow <= upper)).all()
            assert np.abs(matrix @ flow)[2:].sum() <= 1e-13 * np.abs(flow).sum()
            arcs = np.where(flow > 0, [tails, heads], [heads, tails]).T[flow != 0]
            assert trial % 3 == 0 or nx.is_directed_acyclic_graph(nx.DiGraph(arcs.tolist()))
            assert beyond[:2].tolist() == [False, True]
            assert (flow == upper)[beyond[heads] & ~beyond[tails]].all()
            assert (flow == lower)[beyond[tails] & ~beyond[heads]].all()
        if kind != "wide" and trial < 40:
            least = highs(-matrix.toarray()[1], matrix[2:], np.zeros(size - 2), lower, upper)
            assert value == pytest.approx(-least, abs=1e-9)
    assert outcomes == {-np.inf, 0, np.inf}


@pytest.mark.parametrize("kind", KINDS)
def test_the_maximum_flow_can_be_routed_and_no_more(kind):
    rng, G = np.random.default_rng(3), nx.convert_node_labels_to_integers(nx.grid_2d_graph(40, 40))
    tails, heads = np.array(G.edges).T
    capacity = numbers(rng, len(tails), kind)
    nx.set_edge_attributes(G, dict(zip(G.edges, capacity, strict=True)), "capacity")
    matrix = incidence(tails, heads, len(G))
    flow, _ = maximum_flow(tails, heads, -capacity, capacity, len(G), 90, 1500)
    demand = np.zeros(len(G))
    demand[[90, 1500]] = np.array([-1, 1]) * (matrix @ flow)[1500]
    value = nx.maximum_flow_value(G, 90, 1500, flow_func=nx.flow.edmonds_karp)
    assert demand[1500] == pytest.approx(value, rel=1e-12)
    assert route(tails, heads, -capacity, capacity, demand)[1] is None
    assert route(tails, heads, -capacity, capacity, demand * (1 + 1e-11))[1] is not None


def test_huge_capacities_do_not_blur_a_tiny_flow():
    tails, heads = np.array([0, 2, 3, 2, 4]), np.array([2, 3, 4, 4, 1])
    upper = np.array([1.7e308, 1e30, 1e-9, 3e-9, 1.7e308])
    flow, _ = maximum_flow(tails, heads, -upper, upper, 5, 0, 1)
    assert flow == pytest.approx([4e-9, 1e-9, 1e-9, 3e-9, 4e-9], rel=1e-14, abs=0)
