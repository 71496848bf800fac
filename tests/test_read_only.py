"""Graphs and results cannot be changed through their arrays, and no cache outlives a change."""

import copy
import dataclasses
import pickle

import networkx as nx
import numpy as np
import pandas as pd
import pytest

import pflow
from tests.stored.test_pickles import GRAPHS, RESULTS, load

TAILS, HEADS = np.array(nx.barbell_graph(5, 0).edges).T
EVEN = np.ones(len(TAILS))
UNEVEN = 1.0 + np.arange(len(TAILS)) % 4
COPIES = {
    "itself": lambda thing: thing,
    "copy": copy.copy,
    "deepcopy": copy.deepcopy,
    "protocol 2": lambda thing: pickle.loads(pickle.dumps(thing, 2)),
    "protocol 5": lambda thing: pickle.loads(pickle.dumps(thing, 5)),
}


def barbell(**attributes):
    return pflow.Graph.from_edges(TAILS, HEADS, **attributes)


def cluster(graph):
    result = pflow.local_cluster(graph, 0, volume=11)
    return result.nodes, result.conductance, result.norm


def arrays_in(thing):
    if isinstance(thing, np.ndarray):
        return [thing]
    if isinstance(thing, pflow.Graph) or dataclasses.is_dataclass(thing):
        thing = vars(thing)
    if isinstance(thing, dict):
        thing = tuple(thing.values())
    if isinstance(thing, tuple):
        return [array for part in thing for array in arrays_in(part)]
    return []


@pytest.mark.parametrize("how", COPIES)
@pytest.mark.parametrize("name", GRAPHS + RESULTS)
def test_every_array_stays_read_only(name, how):
    arrays = arrays_in(COPIES[how](load(name)))
    assert arrays
    assert not any(array.flags.writeable for array in arrays)


@pytest.mark.parametrize("how", COPIES)
def test_the_weights_behind_a_cached_query_cannot_be_overwritten(how):
    graph = COPIES[how](barbell(weight=EVEN))
    assert cluster(graph) == cluster(barbell(weight=EVEN))
    with pytest.raises(ValueError, match="read-only"):
        graph.attributes["weight"][:] = UNEVEN
    with pytest.raises(ValueError, match="WRITEABLE"):
        graph.attributes["weight"].setflags(write=True)


def test_a_result_does_not_expose_the_cached_weights():
    result = pflow.local_cluster(barbell(), 0, volume=11)
    assert not any(array.flags.writeable for array in arrays_in(result))


@pytest.mark.parametrize("container", [np.array, pd.Series, list])
def test_a_graph_keeps_its_own_copy_of_what_it_is_given(container):
    weights, keys = container(EVEN.tolist()), list(range(len(EVEN)))
    graphs = [
        barbell(weight=weights),
        pflow.Graph(range(10), TAILS, HEADS, {"weight": weights}, keys=keys),
    ]
    weights[:] = UNEVEN
    keys.reverse()
    for graph in graphs:
        assert graph.attributes["weight"].tolist() == EVEN.tolist()
    assert graphs[1].edge_keys() == keys[::-1]


@pytest.mark.parametrize("as_view", [False, True])
def test_a_replaced_attribute_is_read_as_it_is_now(as_view):
    graph, weights = barbell(weight=UNEVEN), EVEN.copy()
    cluster(graph)
    graph.attributes["weight"] = np.broadcast_to(weights, weights.shape) if as_view else weights
    assert cluster(graph) == cluster(barbell(weight=EVEN))
    snapshot = copy.copy(graph)
    weights[:] = UNEVEN
    assert cluster(graph) == cluster(barbell(weight=UNEVEN))
    assert cluster(snapshot) == cluster(barbell(weight=EVEN))


def test_attributes_that_are_renamed_swapped_or_deleted_are_read_again():
    graph = barbell(weight=UNEVEN)
    cluster(graph)
    graph.attributes["resistance"] = graph.attributes.pop("weight")
    assert cluster(graph) == cluster(barbell(resistance=UNEVEN))
    graph.attributes["resistance"] = barbell(other=UNEVEN / 2).attributes["other"]
    assert cluster(graph) == cluster(barbell(resistance=UNEVEN / 2))
    del graph.attributes["resistance"]
    assert cluster(graph) == cluster(barbell())


def test_nodes_are_found_by_their_new_names():
    graph = pflow.Graph("abc", [0, 1], [1, 2])
    assert graph.index("a") == 0
    graph.nodes = ["c", "b", "a"]
    assert graph.index("a") == 2


def test_no_result_shares_memory_with_its_arguments():
    graph, demand = barbell(), np.array([-1.0, *[0] * 8, 1])
    values, numbers, limits = np.arange(10.0), UNEVEN.copy(), 5 * UNEVEN
    results = (
        pflow.min_norm_flow(graph, demand, p=2, weight=numbers, upper=limits),
        pflow.min_norm_voltages(graph, demand, p=2, weight=numbers),
        pflow.min_cost_flow(graph, demand, cost=numbers, upper=limits),
        pflow.max_flow(graph, 0, 9, upper=limits),
        pflow.interpolate(graph, values, p=2, weight=numbers),
        pflow.smooth(graph, values, p=2, fidelity=values),
        pflow.min_norm(np.eye(10), values, p=3),
    )
    for array in arrays_in(results):
        for given in demand, values, numbers, limits:
            assert not np.shares_memory(array, given)
