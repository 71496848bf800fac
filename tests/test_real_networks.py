"""Solve counts and conservation on road, social and power networks."""

import functools
import warnings

import numpy as np
import pytest
from scipy.sparse.csgraph import connected_components

import pflow
from tests.checks import check_flow

NETWORKS = {
    "Anaheim": "roads/Anaheim_net.tntp",
    "berlin-center": "roads/berlin-center_net.tntp.gz",
    "facebook": "networks/facebook_combined.txt.gz",
    "power grid": "networks/out.opsahl-powergrid",
}


@functools.cache
def load(path):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", pflow.InputWarning)
        graph = pflow.read_graph(path)
    B = graph.incidence_matrix()
    component = connected_components(B.T @ B)[1]
    return graph, np.flatnonzero(component == np.bincount(component).argmax())


@pytest.mark.parametrize("name", NETWORKS)
@pytest.mark.parametrize("spread", [False, True], ids=["pair", "spread"])
@pytest.mark.parametrize(
    ("p", "most"), [(1.5, 12), (4, 12), (8, 12), (1.05, 25), (32, 25), (1000, 25)]
)
def test_few_solves_reach_the_gap(corpus, name, spread, p, most):
    graph, connected = load(corpus / NETWORKS[name])
    rng, demand = np.random.default_rng(0), np.zeros(len(graph.nodes))
    nodes = connected if spread else rng.choice(connected, 2, replace=False)
    amounts = rng.normal(size=len(nodes))
    demand[nodes] = amounts - amounts.mean()
    meaning = {"capacity": "capacity"} if "capacity" in graph.attributes else {}
    result = pflow.min_norm_flow(graph, demand, p=p, **meaning)
    check_flow(result, graph, demand, p=p, **meaning)
    assert result.solves <= most
    assert abs(result.flow).max() <= 1.001 * demand[demand > 0].sum()
