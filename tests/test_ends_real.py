"""The ends on real networks and tables: agreement with HiGHS, and the number of solves."""

import math
from pathlib import Path

import numpy as np
import pytest
import scipy
from scipy.sparse.csgraph import connected_components

import pflow
from pflow.sklearn import LpRegressor
from tests.checks import check_flow, scales
from tests.graphs import pair_demand, spread_demand
from tests.linear_programs import incidence, least_flow_norm, least_norm

DATASETS = Path(__file__).parent.parent / "datasets"
ANAHEIM, BERLIN = "roads/Anaheim_net.tntp", "roads/berlin-center_net.tntp.gz"
FACEBOOK, POWER = "networks/facebook_combined.txt.gz", "networks/out.opsahl-powergrid"

pytestmark = pytest.mark.filterwarnings("ignore::pflow.InputWarning")
needs_quick_linprog = pytest.mark.skipif(
    scipy.__version__ == "1.15.0",
    reason="this SciPy's linprog takes minutes, since it copies its basis for every variable",
)


def balanced(graph, demand):
    B = incidence(graph)
    component = connected_components(B.T @ B)[1]
    return demand - (np.bincount(component, demand) / np.bincount(component))[component]


def assert_matches_highs(graph, p, **meaning):
    demand = balanced(graph, spread_demand(graph, seed=1))
    result = pflow.min_norm_flow(graph, demand, p=p, **meaning)
    check_flow(result, graph, demand, p=p, **meaning)
    expected = least_flow_norm(graph, scales(graph, p, "flow", **meaning), demand, p)
    assert result.norm == pytest.approx(expected, rel=1e-7)


@pytest.mark.parametrize("p", [1, math.inf])
@pytest.mark.parametrize("name", ["les_miserables.csv", "rte1888.csv"])
def test_bundled_networks_match_highs(name, p):
    assert_matches_highs(pflow.read_graph(DATASETS / name), p, weight=None)


@pytest.mark.parametrize("p", [1, math.inf])
@pytest.mark.parametrize(
    ("name", "meaning"),
    [
        (ANAHEIM, {"capacity": "capacity"}),
        ("roads/ChicagoSketch_net.tntp", {"length": "length"}),
        pytest.param("networks/CA-GrQc.txt.gz", {}, marks=needs_quick_linprog),
        ("formats/jagmesh7.mtx", {}),
    ],
)
def test_roads_social_graphs_and_meshes_match_highs(corpus, name, meaning, p):
    assert_matches_highs(pflow.read_graph(corpus / name), p, **meaning)


@pytest.mark.parametrize("demand_on", [pair_demand, spread_demand])
@pytest.mark.parametrize("name", [ANAHEIM, BERLIN, FACEBOOK, POWER])
def test_solves_at_and_beside_the_ends(corpus, name, demand_on):
    graph = pflow.read_graph(corpus / name)
    demand = balanced(graph, demand_on(graph, seed=1))
    for p, limit in (1, 30), (1.001, 45), (1e4, 45), (math.inf, 30):
        meaning = "length" if p < 2 else "capacity"
        numbers = {meaning: meaning} if meaning in graph.attributes else {}
        result = pflow.min_norm_flow(graph, demand, p=p, solver="approx-chol", **numbers)
        check_flow(result, graph, demand, p=p, **numbers)
        assert 0 < result.solves <= limit


@pytest.mark.parametrize(
    ("name", "response", "coefficients"),
    [
        ("stackloss.csv", 0, [-39.689855, 0.831884, 0.573913, -0.060870]),
        ("engel.csv", 1, [81.4823, 0.560181]),
    ],
)
def test_published_least_deviations(corpus, name, response, coefficients):
    table = np.loadtxt(corpus / "regression" / name, delimiter=",", skiprows=1)
    X, d = np.delete(table, response, axis=1), table[:, response]
    C = np.column_stack([np.ones(len(d)), X])
    model = LpRegressor(p=1).fit(X, d)
    assert [model.intercept_, *model.coef_] == pytest.approx(coefficients, abs=1e-4)
    assert pflow.regress(C, d, p=1).x == pytest.approx(coefficients, abs=1e-4)
    for p in 1, math.inf:
        assert pflow.regress(C, d, p=p).norm == pytest.approx(least_norm(C, d, p), rel=1e-7)
    if name == "stackloss.csv":
        assert pflow.regress(C, d, p=math.inf).norm == pytest.approx(4.743621, abs=1e-6)
