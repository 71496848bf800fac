"""The number of solves that chords take, cold and from a start."""

import numpy as np
import pytest

import pflow
from benchmarks import instances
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
