"""Graphs from networkx, matrices and arrays, and what their numbers mean."""

import copy
import math
import pickle

import networkx as nx
import numpy as np
import pytest
import scipy.sparse as sp

import pflow
from pflow._inputs.graphs import as_graph
from tests.checks import check_flow, check_labeling, check_voltages
from tests.forms import force


def test_networkx_order_names_and_attributes_survive_a_round_trip():
    G = nx.MultiGraph()
    G.add_node(("t", 1), colour="red")
    G.add_edge("b", ("t", 1), key="upper", weight=2.5, kind="road")
    G.add_edge("b", ("t", 1), key="lower")
    G.add_edge(7, 7, weight=1)
    graph = as_graph(G)
    assert list(graph.nodes) == list(G.nodes)
    assert graph.edges == list(G.edges())
    assert nx.utils.graphs_equal(graph.to_networkx(), G)
    assert nx.utils.graphs_equal(pickle.loads(pickle.dumps(graph)).to_networkx(), G)


def test_incidence_matrix_is_minus_one_at_the_tail():
    graph = pflow.Graph.from_edges([0, 2, 1], [1, 1, 1])
    assert graph.incidence_matrix().toarray().tolist() == [[-1, 1, 0], [0, 1, -1], [0, 0, 0]]


def test_from_edges_takes_integers_positions_or_names():
    assert list(pflow.Graph.from_edges([0], [3]).nodes) == [0, 1, 2, 3]
    assert pflow.Graph.from_edges([0], [1], nodes=["a", "b", "c"]).edges == [("a", "b")]
    assert pflow.Graph.from_edges(np.array(["x", "y"]), ["y", "z"]).nodes == ["x", "y", "z"]
    assert pflow.Graph.from_edges([], [], nodes=2).number_of_nodes() == 2


@pytest.mark.parametrize(
    ("arguments", "keywords", "message"),
    [
        (([0, 1], [1]), {}, "2 tails but 1 heads"),
        (([0, -1], [1, 1]), {}, r"tails\[1\] is -1"),
        (([0.5], [1.0]), {}, "integers"),
        (([0], [10**12]), {}, "too many"),
        (([0], [5]), {"nodes": "ab"}, r"heads\[0\] is 5"),
        (([0], [1]), {"nodes": "aba"}, "'a' is listed twice"),
        ((["a"], ["z"]), {"nodes": "ab"}, "'z', which is not a node"),
        (([0], [1]), {"weight": [1, 2]}, "2 values for 1 edges"),
    ],
)
def test_from_edges_names_what_is_wrong(arguments, keywords, message):
    with pytest.raises(pflow.InputError, match=message):
        pflow.Graph.from_edges(*arguments, **keywords)


@pytest.mark.parametrize(
    ("G", "message"),
    [
        (np.array([[0, 1], [0, 0]]), r"entry \[0, 1\] is 1.0 but \[1, 0\] is 0.0"),
        (sp.csr_array([[0, 0], [1, 0]]), r"entry \[1, 0\]"),
        (np.array([[0, -1], [-1, 0]]), r"entry \[0, 1\] is -1"),
        (np.array([[0, np.nan], [np.nan, 0]]), r"entry \[0, 1\] is nan"),
        (np.ones((3, 2)), "square"),
        (np.ones((2, 2), complex), "real numbers"),
        ("edges.csv", "read_graph"),
        (nx.Graph([(0, 1, {"weight": -1})]), r"weight of edge \(0, 1\) is -1"),
        (nx.Graph([(0, 1, {"length": math.nan})]), r"length of edge \(0, 1\) is nan"),
        (nx.Graph([(0, 1, {"weight": "3"})]), r"edge \(0, 1\) is '3'"),
        (nx.Graph([(0, 1, {"length": 1, "capacity": 1})]), "capacity and length"),
        (nx.Graph([(0, 1, {"length": 1}), (1, 2)]), r"edge \(1, 2\) has no 'length'"),
    ],
)
def test_a_bad_graph_is_refused_with_the_place(G, message):
    with pytest.raises(pflow.InputError, match=message):
        pflow.min_norm_flow(G, source=0, target=1, p=2)


@pytest.mark.parametrize(
    ("attributes", "keywords", "meaning", "norm"),
    [
        ({}, {}, "unweighted", 1),
        ({"weight": 4, "length": 3}, {}, "weight", 0.5),
        ({"weight": 4, "capacity": 3}, {"weight": "weight"}, "weight", 0.5),
        ({"weight": 4}, {"weight": None}, "unweighted", 1),
        ({"resistance": 4, "other": 9}, {}, "resistance", 2),
        ({"capacity": 4}, {}, "capacity", 0.25),
        ({"length": 4}, {}, "length", 4),
        ({"weight": 4, "km": 3}, {"length": "km"}, "length", 3),
        ({"weight": 4}, {"capacity": [5]}, "capacity", 0.2),
    ],
)
def test_the_meaning_is_chosen_and_reported(attributes, keywords, meaning, norm):
    result = pflow.min_norm_flow(
        nx.Graph([(0, 1, attributes)]), source=0, target=1, p=2, **keywords
    )
    assert (result.meaning, result.norm) == (meaning, pytest.approx(norm))


@pytest.mark.parametrize("other", ["capacity", "resistance"])
def test_a_second_meaning_beside_the_weight_is_warned_of(other):
    G = nx.Graph([(0, 1, {"weight": 3, other: 4})])
    with pytest.warns(pflow.InputWarning, match=f"{other}="):
        result = pflow.min_norm_flow(G, source=0, target=1, p=math.inf)
    assert (result.meaning, result.norm) == ("weight", pytest.approx(1 / 3))


def test_a_job_that_cannot_use_a_direction_refuses_it():
    with pytest.raises(pflow.InputError, match="to_undirected"):
        pflow.interpolate(nx.DiGraph([(0, 1)]), {0: 0}, p=2)


def test_an_absent_weight_is_one():
    G = nx.Graph([(0, 1, {"weight": 4}), (1, 2)])
    assert pflow.p_resistance(G, 0, 2, p=2) == pytest.approx(1.25)


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"weight": "w"}, "no attribute 'w'"),
        ({"weight": [1, 1], "length": [1, 1]}, "only one of"),
        ({"capacity": [1]}, "1 values for 2 edges"),
        ({"capacity": 3}, "an array in edge order"),
    ],
)
def test_bad_edge_numbers_are_refused(keywords, message):
    with pytest.raises(pflow.InputError, match=message):
        pflow.min_norm_flow(nx.path_graph(3), source=0, target=2, p=3, **keywords)


SUMS = {
    "weight": (lambda w, f, p: w * abs(f / w) ** p, lambda w, d, p: w * abs(d) ** p),
    "resistance": (lambda r, f, p: r * abs(f) ** p, lambda r, d, p: r * abs(d / r) ** p),
    "capacity": (lambda c, f, p: abs(f / c) ** p, lambda c, d, p: abs(c * d) ** p),
    "length": (lambda n, f, p: abs(n * f) ** p, lambda n, d, p: abs(d / n) ** p),
}


@pytest.mark.parametrize("meaning", SUMS)
@pytest.mark.parametrize("p", [1.5, 3])
def test_each_meaning_minimises_its_documented_sum(meaning, p):
    G, numbers = nx.complete_graph(4), np.array([1.0, 2, 3, 4, 5, 6])
    of_flow, of_drop = SUMS[meaning]
    flow = pflow.min_norm_flow(G, source=0, target=3, p=p, **{meaning: numbers})
    assert flow.norm**p == pytest.approx(of_flow(numbers, flow.flow, p).sum())
    check_flow(flow, G, [-1, 0, 0, 1], p=p, **{meaning: numbers})
    labels = pflow.interpolate(G, {0: 0, 3: 1}, p=p, **{meaning: numbers})
    drops = labels.graph.incidence_matrix() @ labels.values
    assert labels.norm**p == pytest.approx(of_drop(numbers, drops, p).sum())
    check_labeling(labels, G, {0: 0, 3: 1}, p=p, **{meaning: numbers})


@pytest.mark.parametrize(
    ("meaning", "join", "absent"),
    [
        ("weight", math.inf, 0),
        ("capacity", math.inf, 0),
        ("length", 0, math.inf),
        ("resistance", -0.0, math.inf),
    ],
)
@pytest.mark.parametrize("p", [1.5, 4])
def test_zero_and_infinity_join_nodes_or_remove_edges(meaning, join, absent, p, solver):
    # A joined triangle 1, 2, 3 between two ordinary edges, an absent short cut, and a shunted edge.
    graph = pflow.Graph.from_edges([0, 1, 2, 3, 3, 0, 1], [1, 2, 3, 1, 4, 4, 3])
    posed = {meaning: [1, join, join, join, 1, absent, 1], "p": p}
    options = {**posed, "solver": solver}
    demand = [-1, 0, 0.5, 0, 0.5]
    flow = pflow.min_norm_flow(graph, demand, **options)
    check_flow(flow, graph, demand, **posed)
    assert flow.flow[[0, 4, 5, 6]] == pytest.approx([1, 0.5, 0, 0])
    check_voltages(pflow.min_norm_voltages(graph, demand, **options), graph, demand, **posed)
    labels = pflow.interpolate(graph, {0: 0, 4: 1}, **options)
    check_labeling(labels, graph, {0: 0, 4: 1}, **posed)
    assert labels.values == pytest.approx([0, 0.5, 0.5, 0.5, 1], abs=1e-4)
    check_labeling(
        pflow.interpolate(graph, {0: 0, 1: 1, 2: 1}, **options), graph, {0: 0, 1: 1, 2: 1}, **posed
    )
    with pytest.raises(pflow.InfeasibleError, match="nodes 1 and 2 have different labels"):
        pflow.interpolate(graph, {1: 0, 2: 1}, **options)
    with pytest.raises(pflow.InfeasibleError, match="cancel"):
        pflow.min_norm_voltages(graph, source=1, target=2, **options)
    free = pflow.min_norm_flow(graph, source=1, target=2, **options)
    assert check_flow(free, graph, [0, -1, 1, 0, 0], **posed) == free.norm == 0


def test_numbers_that_drop_out_are_warned_of():
    with pytest.warns(pflow.InputWarning, match="length= or capacity="):
        pflow.min_norm_flow(nx.path_graph(3), source=0, target=2, p=1, weight=[1, 2])


def test_the_input_is_never_changed():
    G = nx.karate_club_graph()
    matrix = sp.coo_array(([1.0, 1, 2, 0], ([0, 0, 1, 1], [1, 1, 0, 1])))
    demand, capacity = np.r_[-1.0, np.zeros(32), 1.0], np.arange(1.0, 79)
    before = copy.deepcopy((G, matrix, demand, capacity))
    pflow.min_norm_flow(G, demand, p=3, capacity=capacity)
    pflow.min_norm_flow(matrix, source=0, target=1, p=3)
    assert nx.utils.graphs_equal(G, before[0])
    for now, then in (matrix.data, before[1].data), (demand, before[2]), (capacity, before[3]):
        assert np.array_equal(now, then)
        assert now.flags.writeable


@pytest.mark.parametrize("compiled", [True, False])
@pytest.mark.parametrize("directed", [True, False])
def test_parallel_edges_are_found(directed, compiled, monkeypatch):
    force(monkeypatch, compiled=compiled)
    rng, seen = np.random.default_rng(0), set()
    for _ in range(100):
        ends = rng.integers(0, 12, (rng.integers(1, 20), 2))
        distinct = set(map(tuple if directed else frozenset, ends.tolist()))
        found = pflow.Graph.from_edges(*ends.T, nodes=12, directed=directed).has_parallel_edges()
        assert found == (len(distinct) < len(ends))
        seen.add((found, len(ends) >= 12))
    assert len(seen) == 4
