"""The number of solves that chords take: cold, from a start, and with patches."""

from itertools import islice

import numpy as np
import pytest

import pflow
from benchmarks import instances
from pflow.algorithms.chord import chord
from pflow.linear.network.edges import Network
from pflow.problems.patch import Patch, surround
from tests import checks

GRID = instances.graph("2-D grid", 10_000)
DEMAND, LABELS = instances.spread_demand(GRID), instances.labels(GRID)
JOBS = {
    "flow": lambda p, **start: pflow.min_norm_flow(GRID, DEMAND, p=p, **start),
    "voltages": lambda p, **start: pflow.min_norm_voltages(GRID, DEMAND, p=p, **start),
    "labels": lambda p, **start: pflow.interpolate(GRID, LABELS, p=p, xtol=None, **start),
}


@pytest.mark.parametrize("family", ["2-D grid", "photograph", "hubs in communities"])
@pytest.mark.parametrize("demands", [instances.spread_demand, instances.pair_demand])
def test_many_bottlenecks_do_not_hold_back_a_large_p(family, demands):
    graph = instances.graph(family, 40_000)
    result = pflow.min_norm_flow(graph, demands(graph), p=32)
    checks.check_flow(result, graph, demands(graph), p=32)
    assert result.solves <= 13


@pytest.mark.parametrize("p", [32, 100])
def test_a_long_cut_in_an_even_grid_fills_in_few_steps(p):
    """Without patches this takes 15 solves or more."""
    graph = instances.graph("even grid", 500_000)
    result = pflow.min_norm_flow(graph, demand := instances.spread_demand(graph), p=p)
    checks.check_flow(result, graph, demand, p=p)
    assert result.solves <= 12


@pytest.mark.parametrize("orders", [0, 12])
def test_a_patch_holds_circulations_in_each_of_its_pieces(orders):
    network, rng = Network(GRID.tails, GRID.heads, len(GRID.nodes)), np.random.default_rng(0)
    edges = surround(network, np.array([300, 2500, len(GRID.tails) - 1]))
    assert 30 < len(edges) < len(GRID.tails) / 15
    scale, loads = 10 ** rng.uniform(0, orders, len(edges)), rng.normal(size=len(edges))
    *_, best = islice(chord(Patch(network, edges, scale, loads, 0), 8, 1e-8), 8)
    B = GRID.incidence_matrix()[edges]
    assert (np.abs(B.T @ ((best.z - loads) * scale)) <= 1e-14 * scale.max()).all()
    assert checks.p_norm(best.z, 8) < checks.p_norm(loads, 8)
    assert best.gap < 1e-4


def test_there_is_no_patch_that_would_be_much_of_the_graph():
    star = Network(np.zeros(999, int), np.arange(1, 1000), 1000)
    assert surround(star, np.array([5])) is None


@pytest.mark.parametrize("job", JOBS)
def test_a_sweep_over_p_saves_two_solves_in_five(job):
    cold, warm, result = 0, 0, None
    for p in np.arange(4, 8.1, 0.5):
        result, alone = JOBS[job](p, start=result), JOBS[job](p)
        assert result.converged
        assert result.norm == pytest.approx(alone.norm, rel=2e-8)
        cold, warm = cold + alone.solves, warm + result.solves
    assert warm <= 0.6 * cold


@pytest.mark.parametrize("p", [1.1, 4, 32])
def test_a_poor_start_costs_a_solve_at_most(p):
    starts = [JOBS["flow"](2), JOBS["flow"](20), JOBS["flow"](1.2), JOBS["labels"](p)]
    starts.append(pflow.min_norm_flow(GRID, instances.pair_demand(GRID), p=p))
    cold = JOBS["flow"](p)
    for start in starts:
        warm = JOBS["flow"](p, start=start)
        assert warm.converged
        assert warm.solves <= cold.solves + 1
