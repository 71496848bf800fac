"""`max_flow` and its cut, beside networkx."""

import math
import pickle
import sys

import networkx as nx
import numpy as np
import pytest

import pflow
from tests.limited_networks import numbers


def random_graph(seed, kind, sizes):
    rng, G = np.random.default_rng(seed), nx.empty_graph(10, kind)
    for (u, v), size in zip(
        rng.integers(0, 10, (35, 2)).tolist(), numbers(rng, 35, sizes), strict=True
    ):
        unlimited = rng.random() < 0.1 and 0 not in (u, v)
        G.add_edge(u, v, **({} if unlimited else {"capacity": size * (rng.random() < 0.9)}))
    return G


def merged(G):
    """Parallel edges as one, since networkx takes no multigraph."""
    simple = nx.empty_graph(G, nx.DiGraph if G.is_directed() else nx.Graph)
    for u, v, size in G.edges(data="capacity", default=math.inf):
        simple.add_edge(u, v, capacity=size + simple.get_edge_data(u, v, {}).get("capacity", 0))
    return simple


@pytest.mark.parametrize("kind", [nx.DiGraph, nx.Graph, nx.MultiDiGraph, nx.MultiGraph])
@pytest.mark.parametrize("sizes", ["whole", "tenths", "real", "wide"])
def test_the_flow_and_the_cut_have_networkxs_value(kind, sizes):
    for seed in range(8):
        G = random_graph(seed, kind, sizes)
        result, most = pflow.max_flow(G, 0, 9), nx.maximum_flow_value(merged(G), 0, 9)
        upper = np.array([size for *_, size in G.edges(data="capacity", default=math.inf)])
        assert result.value == pytest.approx(most, rel=1e-9)
        assert (np.abs(result.flow) <= upper).all()
        assert result.flow.min() >= 0 or not G.is_directed()
        inflow = nx.incidence_matrix(G, oriented=True) @ result.flow
        assert inflow == pytest.approx([-result.value, *[0] * 8, result.value], abs=1e-12 * most)
        assert sum(G.edges[e]["capacity"] for e in result.cut) == pytest.approx(
            result.value, rel=1e-12
        )
        closed = [edge for edge, size in zip(G.edges, upper, strict=True) if size == 0]
        assert not nx.has_path(nx.restricted_view(G, [], result.cut + closed), 0, 9)
        assert sizes != "whole" or (result.flow == np.rint(result.flow)).all()


@pytest.mark.parametrize("kind", [nx.DiGraph, nx.Graph])
def test_the_flow_dict_is_networkxs(kind):
    G = kind(
        [("s", "a", {"capacity": 3}), ("a", "t", {"capacity": 2}), ("s", "t", {"capacity": 1})]
    )
    G.add_node("apart")
    result = pickle.loads(pickle.dumps(pflow.max_flow(G, "s", "t")))
    assert (result.value, result.flow_dict()) == nx.maximum_flow(G, "s", "t")
    assert (result.upper_bound, result.gap, result.converged) == (3, 0, True)


def test_upper_is_a_number_a_name_or_an_array_and_comes_before_capacity():
    G = nx.DiGraph([(0, 1, {"upper": 2, "capacity": 7, "lanes": 3})])
    choices = {}, {"upper": 5}, {"upper": "lanes"}, {"upper": [0.5]}, {"capacity": "capacity"}
    assert [pflow.max_flow(G, 0, 1, **each).value for each in choices] == [2, 5, 3, 0.5, 7]


@pytest.mark.parametrize("G", [nx.empty_graph(3, nx.DiGraph), nx.DiGraph([(2, 1), (1, 0)])])
def test_no_path_carries_nothing(G):
    result = pflow.max_flow(G, 0, 2)
    assert (result.value, result.cut, result.converged) == (0, [], True)


@pytest.mark.parametrize("huge", [1e12, 1e300, sys.float_info.max])
def test_a_huge_capacity_stands_for_none(huge):
    G = nx.DiGraph([(0, 1), (0, 2), (1, 3), (2, 4), (3, 5), (4, 5)])
    result = pflow.max_flow(G, 0, 5, upper=[huge, huge, 0.1, 0.2, huge, huge])
    assert (result.value, result.cut) == (0.1 + 0.2, [(1, 3), (2, 4)])
    assert result.flow == pytest.approx([0.1, 0.2] * 3, rel=1e-15)


def test_a_value_that_no_double_holds_is_refused():
    with pytest.raises(pflow.InputError, match="too large"):
        pflow.max_flow(nx.cycle_graph(3), 0, 2, upper=1e308)


def test_a_path_with_no_limit_is_the_proof():
    G = nx.DiGraph([(0, 1), (1, 2), (0, 2, {"capacity": 1})])
    with pytest.raises(nx.NetworkXUnbounded) as caught:
        pflow.max_flow(G, 0, 2)
    assert caught.value.cycle == [(0, 1), (1, 2)]


def test_lower_limits_are_left_out_with_a_warning():
    G, steps = nx.DiGraph([(0, 1, {"capacity": 2}), (1, 0, {"lower": 1})]), []
    with pytest.warns(pflow.InputWarning, match="lower limits"):
        result = pflow.max_flow(G, 0, 1, callback=steps.append)
    assert (result.value, result.history) == (2, tuple(steps))
