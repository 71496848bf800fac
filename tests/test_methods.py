"""Asking for a method, the stages that a result reports, `start=`, and rounded demands."""

import math
from dataclasses import replace

import networkx as nx
import numpy as np
import pytest

import pflow
from pflow._inputs.options import METHODS
from tests.checks import check_flow, check_labeling, check_voltages
from tests.graphs import pair_demand, random_graph, random_labels, spread_demand
from tests.network_checks import check_cost, check_norm, random_case
from tests.regression_checks import check_min_norm, check_regression

GRAPH = random_graph("geometric", 60, seed=1, orders=1)
PAIR, SPREAD = pair_demand(GRAPH, 2), spread_demand(GRAPH, 3)
LABELS, TWO_VALUES = random_labels(GRAPH, 5, 4), {0: 0.0, 7: 0.0, 20: 1.0, 31: 1.0}
C, D = np.random.default_rng(5).normal(size=(30, 4)), np.random.default_rng(6).normal(size=30)
JOBS = {
    "pair flow": (pflow.min_norm_flow, check_flow, GRAPH, PAIR),
    "spread flow": (pflow.min_norm_flow, check_flow, GRAPH, SPREAD),
    "pair voltages": (pflow.min_norm_voltages, check_voltages, GRAPH, PAIR),
    "spread voltages": (pflow.min_norm_voltages, check_voltages, GRAPH, SPREAD),
    "labels": (pflow.interpolate, check_labeling, GRAPH, LABELS),
    "two values": (pflow.interpolate, check_labeling, GRAPH, TWO_VALUES),
    "regress": (pflow.regress, check_regression, C, D),
    "min_norm": (pflow.min_norm, check_min_norm, C.T, D[:4]),
}
ON_GRAPHS = list(JOBS)[:6]
EXPONENTS = [1, 1.5, 2, 4, math.inf]
SMOOTH = [1.5, 2, 4]
APPLIES = {
    "chord": {(job, p) for job in JOBS for p in SMOOTH},
    "mwu": {(job, p) for job in JOBS for p in SMOOTH},
    "interior-point": {(job, p) for job in JOBS for p in EXPONENTS},
    "newton": {(job, p) for job in ("labels", "two values") for p in SMOOTH},
    "lex": {("labels", math.inf), ("two values", math.inf)},
    "dijkstra": {("pair flow", 1), ("pair voltages", math.inf)},
    "maximum-flow": {("pair flow", math.inf), ("pair voltages", 1), ("two values", 1)},
    "network-simplex": {(job, 1 if "flow" in job else math.inf) for job in ON_GRAPHS[:4]},
}
EXACT = ("lex", "dijkstra", "maximum-flow", "network-simplex")


def solve(job, p, **options):
    """The result of a job, once it has passed the checks."""
    function, check, *data = JOBS[job]
    result = function(*data, p=p, **options)
    check(result, *data, **({"p": p} if job in ON_GRAPHS else {}))
    assert sum(stage.solves for stage in result.stages) == result.solves
    assert (result.method, result.solver) in {(s.method, s.solver) for s in result.stages}
    assert {stage.method for stage in result.stages} <= set(METHODS) - {"auto"}
    return result


def test_the_table_has_every_method():
    assert {"auto", *APPLIES} == set(METHODS)


@pytest.mark.parametrize("job", JOBS)
@pytest.mark.parametrize("method", APPLIES)
def test_a_method_runs_where_it_applies_and_is_refused_elsewhere(method, job):
    for p in EXPONENTS:
        if (job, p) in APPLIES[method]:
            result = solve(job, p, method=method)
            assert result.method == method
            assert (result.solves == 0) == (result.solver == "none") == (method in EXACT)
        elif method != "chord":
            with pytest.raises(pflow.InputError, match=f"method {method} (does not apply|needs)"):
                solve(job, p, method=method)


@pytest.mark.parametrize("p", [1, math.inf])
@pytest.mark.parametrize("job", JOBS)
def test_chords_hand_over_at_the_ends(job, p):
    expected = "lex" if (job, p) in APPLIES["lex"] else "interior-point"
    assert solve(job, p, method="chord").method == expected


@pytest.mark.parametrize("p", [1, 1.005, 1.5, 2, 4, 16, 500, math.inf])
@pytest.mark.parametrize("job", JOBS)
def test_the_method_that_a_result_reports_can_be_asked_for(job, p):
    chosen = solve(job, p)
    asked = solve(job, p, method=chosen.method)
    assert asked.method == chosen.method
    assert asked.norm == pytest.approx(chosen.norm, rel=2e-8)


@pytest.mark.parametrize(
    ("method", "job", "p", "cause"),
    [
        ("dijkstra", "pair flow", 3, "flows at p = 1"),
        ("dijkstra", "spread flow", 1, "a single source or a single sink"),
        ("maximum-flow", "pair flow", 1, "flows at p = inf"),
        ("maximum-flow", "spread flow", math.inf, "one source and one sink"),
        ("maximum-flow", "labels", 1, "two values"),
        ("network-simplex", "labels", 1, "flows at p = 1"),
        ("lex", "labels", 8, "labels at p = inf"),
        ("newton", "pair flow", 4, "labels"),
        ("newton", "regress", 4, "on a graph"),
        ("mwu", "regress", 1, "1 < p < inf"),
        *((method, "min_norm", 1, "needs a graph") for method in EXACT),
        ("simplest", "pair flow", 2, "one of auto, chord"),
    ],
)
def test_a_refusal_names_its_cause(method, job, p, cause):
    with pytest.raises(pflow.InputError, match=cause):
        solve(job, p, method=method)


def solve_within_limits(job, **options):
    """A checked flow on arcs with limits. `job` is a kind of cost, or the p of a norm."""
    case = random_case(0, curved=float(job == "curved"), nodes=15, directed=True)
    if job in ("linear", "curved"):
        result = case.solve(**options)
        check_cost(case, result)
    else:
        case = replace(case, fixed={}, demand=case.inflow(np.clip(1, case.low, case.upper)))
        demand = case.demand.astype(float)
        result = pflow.min_norm_flow(case.graph, demand, p=job, **case.limits, **options)
        check_norm(case, np.ones(len(case.tails)), job, result)
    assert sum(stage.solves for stage in result.stages) == result.solves
    return result


@pytest.mark.parametrize(
    ("job", "exact"),
    [
        ("linear", "network-simplex"),
        ("curved", None),
        (1, "network-simplex"),
        (3, None),
        (math.inf, "maximum-flow"),
    ],
)
def test_methods_within_limits(job, exact):
    assert solve_within_limits(job).method == (exact or "interior-point")
    for method in APPLIES:
        if method in ("chord", "interior-point", exact):
            expected = "interior-point" if method == "chord" else method
            assert solve_within_limits(job, method=method).method == expected
        else:
            with pytest.raises(pflow.InputError, match=f"method {method} does not apply"):
                solve_within_limits(job, method=method)


def test_a_maximum_flow_has_one_method():
    for method in METHODS:
        if method in ("auto", "maximum-flow"):
            assert pflow.max_flow(GRAPH, 0, 1, method=method).method == "maximum-flow"
        else:
            with pytest.raises(pflow.InputError, match=f"method {method} does not apply"):
                pflow.max_flow(GRAPH, 0, 1, method=method)


def test_a_job_in_two_stages_reports_both():
    result = solve("labels", 4, method="chord", solver="cholesky")
    ran = [(stage.method, stage.solver) for stage in result.stages]
    assert ran == [("chord", "cholesky"), ("newton", "elimination")]
    assert [stage.method for stage in solve("labels", 4, xtol=None).stages] == ["chord"]


@pytest.fixture(scope="module")
def earlier():
    """Results on the graph that have little to do with each other."""
    with pytest.warns(pflow.ConvergenceWarning):
        unfinished = pflow.min_norm_flow(GRAPH, SPREAD, p=8, max_solves=1)
    return [
        unfinished,
        *(solve(job, p) for job, p in zip(ON_GRAPHS, [1, 4, 1, 3, math.inf, 4], strict=True)),
        pflow.min_norm_flow(GRAPH, -1e200 * SPREAD, p=4, length="capacity"),
        pflow.min_norm_flow(GRAPH, 0 * SPREAD, p=4),
        pflow.interpolate(GRAPH, {node: 1e300 * value for node, value in LABELS.items()}, p=4),
        pflow.max_flow(GRAPH, 0, 1),
        pflow.min_cost_flow(GRAPH, SPREAD, cost=1, upper=math.inf),
        pflow.classify(GRAPH, {0: "a", 7: "b", 20: "c"}),
    ]


@pytest.mark.parametrize("p", [1.5, 4, math.inf])
@pytest.mark.parametrize("job", ["spread flow", "pair voltages", "labels"])
def test_any_start_gives_the_same_guarantee(earlier, job, p):
    cold = solve(job, p)
    for start in [cold, *earlier]:
        warm = solve(job, p, start=start)
        assert warm.norm == pytest.approx(cold.norm, rel=2e-8)
        if job == "labels" and p > 1:
            assert warm.values == pytest.approx(cold.values, abs=2e-6)


@pytest.mark.parametrize(("before", "p"), [(1.25, 1.2), (7.5, 8), (15, 16)])
@pytest.mark.parametrize(
    ("job", "options"),
    [("spread flow", {}), ("spread voltages", {}), ("labels", {"xtol": None})],
)
def test_a_start_from_a_nearby_p_saves_solves(job, options, before, p):
    cold = solve(job, p, **options)
    assert solve(job, p, start=solve(job, before, **options), **options).solves < cold.solves
    assert solve(job, p, start=cold, **options).solves <= 1


@pytest.mark.parametrize("job", ["linear", "curved", 3])
def test_a_start_within_limits_gives_the_same_guarantee(job):
    cold = solve_within_limits(job)
    for start in cold, solve_within_limits(math.inf):
        warm = solve_within_limits(job, start=start)
        assert warm.lower_bound == pytest.approx(cold.lower_bound, rel=1e-7)


def test_a_networkx_graph_is_the_same_graph_each_time():
    G = nx.wheel_graph(8)
    first = pflow.min_norm_flow(G, source=1, target=4, p=5)
    assert pflow.min_norm_flow(G, source=1, target=4, p=5, start=first).solves < first.solves


@pytest.mark.parametrize("job", ["pair flow", "pair voltages", "labels"])
def test_a_start_from_elsewhere_is_refused(job):
    turned = pflow.Graph.from_edges(GRAPH.tails[::-1], GRAPH.heads[::-1])
    for other in turned, nx.path_graph(3):
        start = pflow.min_norm_flow(other, source=0, target=1, p=2)
        with pytest.raises(pflow.InputError, match=r"start= .* nodes and edges are not those of"):
            solve(job, 4, start=start)
    for start in np.zeros(len(GRAPH.tails)), solve("regress", 4):
        with pytest.raises(pflow.InputError, match="start= takes an earlier result on this graph"):
            solve(job, 4, start=start)


ROUNDINGS = {
    "float32": lambda demand: demand.astype(np.float32),
    "six digits": lambda demand: np.array([float(f"{value:.6g}") for value in demand]),
    "six decimals": lambda demand: np.array([float(f"{value:.6f}") for value in demand]),
}


@pytest.mark.parametrize("amount", [1, 37, 1e4])
@pytest.mark.parametrize("rounding", ROUNDINGS)
def test_rounded_demands_are_accepted(rounding, amount):
    for seed in range(5):
        meant = amount * spread_demand(GRAPH, seed)
        written = ROUNDINGS[rounding](meant)
        result = pflow.min_norm_flow(GRAPH, written, p=3)
        assert result.demand == pytest.approx(written, rel=1e-5, abs=0)
        # The certificate is for the balanced demand, which the result reports.
        check_flow(result, GRAPH, result.demand, p=3)
        assert result.norm == pytest.approx(pflow.min_norm_flow(GRAPH, meant, p=3).norm, rel=1e-5)
        assert pflow.min_norm_voltages(GRAPH, written, p=3).converged


@pytest.mark.parametrize("rounding", ROUNDINGS)
def test_rounding_hides_no_real_imbalance(rounding):
    demand = SPREAD + 1e-3 * (np.arange(len(SPREAD)) == 5)
    with pytest.raises(pflow.InfeasibleError, match="add up to"):
        pflow.min_norm_flow(GRAPH, ROUNDINGS[rounding](demand), p=3)


@pytest.mark.parametrize(
    "demand",
    [
        [-1_000_000, 333_333, 333_333, 333_333],
        np.float32([-10_000_000, 3_333_333, 3_333_333, 3_333_333]),
        [-1, 0.333, 0.333, 0.333],
        [-1, 1 / 3, 1 / 3, 1 / 3 + 1e-8],
        [-2e-6, 1e-6, 1e-6, 1e-6],
    ],
    ids=["whole", "whole float32", "three digits", "all digits", "one digit in six decimals"],
)
def test_an_imbalance_that_rounding_does_not_explain_is_refused(demand):
    with pytest.raises(pflow.InfeasibleError, match="add up to") as caught:
        pflow.min_norm_flow(nx.path_graph(4), demand, p=3)
    assert caught.value.nodes == {0, 1, 2, 3}


def test_each_component_must_balance():
    G, third = nx.Graph([(0, 1), (1, 2), (2, 3), (4, 5)]), 0.333333
    result = pflow.min_norm_flow(G, [-1, third, third, third, -2, 2], p=3)
    assert result.demand[4:].tolist() == [-2, 2]
    with pytest.raises(pflow.InfeasibleError, match="component of node"):
        pflow.min_norm_flow(G, [-1, third, third, third, 0.000001, 0], p=3)
