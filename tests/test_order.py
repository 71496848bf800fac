"""A large graph in a scattered order is solved in a better one, and answered in its own."""

import math

import numpy as np
import pytest

import pflow
from benchmarks import instances
from pflow.linear.network import order
from pflow.problems.contraction import Contraction
from tests import checks

GRID = instances.graph("2-D grid", 3000)
SIZE = len(GRID.nodes) + 3


def untidy():
    """A shuffled grid with joined ends and absent edges, a loop, an island and a lone node."""
    rng = np.random.default_rng(0)
    ends = np.append([GRID.tails, GRID.heads], [[7, SIZE - 3], [7, SIZE - 2]], axis=1)
    capacity = np.append(GRID.attributes["capacity"], [1, 1])
    capacity[100:1000:90], capacity[1100:2000:90] = math.inf, 0
    name, edges = rng.permutation(SIZE), rng.permutation(len(capacity))
    graph = pflow.Graph.from_edges(*name[ends[:, edges]], nodes=SIZE, capacity=capacity[edges])
    return graph, name[:-3]


GRAPH, LINKED = untidy()


@pytest.fixture
def both_ways(monkeypatch):
    def run(job):
        as_given = job()
        monkeypatch.setattr(order, "_FROM", 0)
        return as_given, job()

    return run


def test_neighbours_and_their_edges_come_near_each_other(both_ways):
    def distances():
        graph = Contraction(GRAPH, GRAPH.attributes["capacity"], local=True)
        return np.abs(graph.tails - graph.heads).mean(), np.abs(np.diff(graph.heads)).mean()

    before, after = both_ways(distances)
    assert min(before) > 8 * max(after)


@pytest.mark.parametrize("p", [1.5, 2, 8])
def test_a_flow_is_in_the_graphs_own_order(p, both_ways):
    demand = np.zeros(SIZE)
    demand[LINKED] = instances.spread_demand(GRID)
    given, sorted_ = both_ways(lambda: pflow.min_norm_flow(GRAPH, demand, p=p))
    checks.check_flow(sorted_, GRAPH, demand, p=p)
    assert sorted_.norm == pytest.approx(given.norm, rel=2e-8)
    assert pflow.min_norm_flow(GRAPH, demand, p=p, start=given).solves <= 1


@pytest.mark.filterwarnings("ignore::pflow.InputWarning")
@pytest.mark.parametrize("p", [1.5, 8, 32, math.inf])
def test_labels_are_in_the_graphs_own_order(p, both_ways):
    labels = {int(node): math.sin(node) for node in LINKED[5::301]}
    given, sorted_ = both_ways(lambda: pflow.interpolate(GRAPH, labels, p=p))
    checks.check_labeling(sorted_, GRAPH, labels, p=p)
    assert np.isnan(sorted_.values).sum() == 3
    assert sorted_.values == pytest.approx(given.values, abs=5e-6, nan_ok=True)
    assert pflow.interpolate(GRAPH, labels, p=p, start=given).solves <= 3
