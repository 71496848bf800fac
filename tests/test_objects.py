"""pandas and igraph objects, quantities on edges and vectors on nodes."""

import math
import pickle

import igraph
import networkx as nx
import numpy as np
import pandas as pd
import pytest

import pflow
from pflow._inputs.edge_numbers import edge_values
from pflow._inputs.graphs import as_graph
from pflow._inputs.node_data import demands_in_frame, vectors

PATH = nx.Graph([("a", "b"), ("b", "c"), ("c", "d")])
NAN = math.nan


def weights(graph):
    return dict(zip(map(frozenset, graph.edges), graph.attributes["weight"].tolist(), strict=True))


@pytest.mark.parametrize(
    "change",
    [
        lambda frame: frame,
        lambda frame: frame[[1, 2, 0]],
        lambda frame: frame.rename(columns=str),
        lambda frame: frame.reset_index(),
        lambda frame: frame.astype("Float64").replace(0, pd.NA),
    ],
    ids=[
        "as it is",
        "columns in another order",
        "as from a CSV file",
        "nodes in a column",
        "empty cells",
    ],
)
def test_an_adjacency_frame_is_read_by_label(change):
    G = nx.Graph([(2, 0, {"weight": 4}), (0, 1, {"weight": 2})])
    frame = change(nx.to_pandas_adjacency(G))
    assert list(as_graph(frame).nodes) == [2, 0, 1]
    assert pflow.p_resistance(frame, 2, 0, p=2) == pytest.approx(1 / 4)


@pytest.mark.parametrize(
    "names",
    [
        ("source", "target"),
        ("From", "To"),
        ("u", "v"),
        ("bus0", "bus1"),
        ("from_stop_id", "to_stop_id"),
        ("fbus", "tbus"),
        ("node_a", "node_b"),
        ("init_node", "term_node"),
    ],
)
def test_the_ends_of_a_frame_of_edges_are_found_by_name(names):
    columns = {"id": [1, 2, 3], names[1]: [20, 30, 30], names[0]: [10, 20, 10], "Weight": [1, 2, 3]}
    graph = as_graph(pd.DataFrame(columns))
    assert graph.edges == [(10, 20), (20, 30), (10, 30)]
    assert {name: list(values) for name, values in graph.attributes.items()} == {
        "id": [1, 2, 3],
        "weight": [1, 2, 3],
    }


def test_frames_of_edges_of_every_shape_give_the_graph_back():
    G = nx.les_miserables_graph()
    frame = nx.to_pandas_edgelist(G)
    for variant in (
        frame,
        frame.convert_dtypes(),
        frame.astype({"source": "category"}),
        frame.set_index(["source", "target"]),
        frame.set_index(["source", "target"]).weight,
        frame.set_axis(["who", "whom", "weight"], axis=1),
        pd.DataFrame(list(G.edges(data="weight"))),
    ):
        assert weights(as_graph(variant)) == weights(as_graph(G))
    assert as_graph(frame, arcs=True, rows_are_arcs=True).directed
    for square in frame[:3], pd.DataFrame(list(G.edges(data="weight"))[:3]):
        assert as_graph(square).edges == list(G.edges)[:3]


def test_of_two_pairs_of_names_the_ends_are_those_that_share_values():
    columns = {"from_year": [1990, 1991], "to_year": [2000, 2001], "bus1": [0, 1], "bus2": [1, 2]}
    assert as_graph(pd.DataFrame(columns)).edges == [(0, 1), (1, 2)]


def test_an_empty_cell_is_an_edge_without_the_attribute():
    G = nx.Graph([(0, 1, {"length": 2}), (1, 2)])
    with pytest.raises(pflow.InputError, match=r"edge \(1, 2\) has no 'length'"):
        pflow.p_resistance(nx.to_pandas_edgelist(G), 0, 2, p=2)


@pytest.mark.parametrize(
    ("frame", "message"),
    [
        (pd.DataFrame({"id": [1, 2], "x": [1, 2], "y": [2, 3]}), "'source' and 'target'"),
        (pd.DataFrame({"source": ["a", None], "target": ["b", "c"]}), "row 1 .* no 'source'"),
        (pd.DataFrame({"source": [1, 2], "target": ["2", "3"]}), "number 2 and the text '2'"),
        (pd.DataFrame([[0, 1], [2, 0]], ["a", "b"], ["a", "b"]), r"entry \['b', 'a'\] is 2"),
        (pd.DataFrame([[0, 1, 2], [0, 0, 3], [1, 3, 0]], columns=list("abc")), "cannot tell"),
        (pd.crosstab(pd.Series(list("abcd")), pd.Series(list("bcbc"))), "cannot tell"),
        (pd.DataFrame([[0, 1, 5, 9]], columns=["node1", "node2", "start", "end"]), "may be"),
        (pd.DataFrame([[1, 2, 3, 4]], columns=["x1", "x2", "y1", "y2"]), "may be"),
    ],
)
def test_a_frame_that_is_unclear_is_refused(frame, message):
    with pytest.raises(pflow.InputError, match=message):
        as_graph(frame)


def test_a_frame_that_lists_every_edge_both_ways_is_warned_of():
    with pytest.warns(pflow.InputWarning, match="in reverse"):
        assert len(as_graph(nx.to_pandas_edgelist(PATH.to_directed())).edges) == 6


def test_edge_numbers_are_read_by_their_ends_in_either_orientation():
    numbers = {("d", "c"): 3.0, ("a", "b"): 1.0, ("c", "b"): 2.0}
    G = nx.Graph([(*edge, {"weight": number}) for edge, number in numbers.items()])
    series = pd.Series(numbers)
    flat = series.set_axis(series.index.to_flat_index())
    stacked = nx.to_pandas_adjacency(G).stack()
    for given in numbers, series, series.astype("Int64"), flat, stacked, pd.Series([1, 2, 3]):
        result = pflow.interpolate(PATH, {"a": 0, "d": 6}, p=math.inf, length=given)
        assert result.values == pytest.approx([0, 1, 3, 6])
    graph = pflow.Graph.from_edges(list("abc"), list("bcd"), length=series)
    assert graph.attributes["length"].tolist() == [1, 2, 3]


def test_keys_tell_parallel_edges_apart_and_arcs_keep_their_direction():
    graph = as_graph(nx.MultiGraph([(0, 1, "x", {}), (0, 1, "y", {})]))
    assert edge_values(graph, pd.Series({(1, 0, "y"): 2, (0, 1, "x"): 1}), "cost").tolist() == [
        1,
        2,
    ]
    with pytest.raises(pflow.InputError, match="2 parallel edges"):
        edge_values(graph, {(0, 1): 1}, "cost")
    arcs = pflow.Graph.from_edges([0, 1, 1], [1, 0, 2], directed=True)
    assert edge_values(arcs, {(1, 0): 5, (0, 1): -4}, "cost", default=0).tolist() == [-4, 5, 0]
    with pytest.raises(pflow.InputError, match=r"\(2, 1\) has a cost, but is not an arc"):
        edge_values(arcs, {(2, 1): 5}, "cost", default=0)


def test_a_series_finds_the_rows_of_the_frame_that_the_edges_came_from():
    whole = pd.DataFrame({"source": [0, 1, 2, 3], "target": [1, 2, 3, 4], "km": [4, 3, 2, 1]})
    part = whole[whole.km != 3].sort_values("km")
    for graph in as_graph(part), pflow.Graph.from_edges(part.source, part.target):
        graph = pickle.loads(pickle.dumps(graph))
        for series in part.km, whole.km, part.km.sort_index(), pd.Series([1, 2, 4]):
            assert edge_values(graph, series, "cost").tolist() == [1, 2, 4]
    assert edge_values(as_graph(whole), whole.km.sort_values(), "cost").tolist() == [4, 3, 2, 1]


@pytest.mark.parametrize(
    ("source", "expected"),
    [
        (2, [2, 2]),
        (np.float32(-math.inf), [-math.inf] * 2),
        ("toll", [-3, 7]),
        (None, [7, 7]),
        ([math.inf, None], [math.inf, 7]),
    ],
)
def test_a_quantity_on_the_edges_has_many_forms(source, expected):
    graph = as_graph(nx.Graph([(0, 1, {"toll": -3}), (1, 2)]))
    assert edge_values(graph, source, "cost", default=7).tolist() == expected


@pytest.mark.parametrize(
    ("source", "message"),
    [
        (NAN, "cost= is nan"),
        ([1, NAN, 1], r"cost of edge \('b', 'c'\) is nan"),
        (pd.Series([1, None, 1], dtype="Int64"), r"cost of edge \('b', 'c'\) is nan"),
        ({("a", "b"): 1}, r"edge \('b', 'c'\) has no 'cost'"),
        ({("a", "b"): 1, ("b", "a"): 2}, "more than one cost"),
        ({("a", "d"): 1}, "not an edge"),
        ({"a": 1}, "must be edges"),
        (pd.Series([1, 2, 3], index=[2, 0, 1]), "by its index or by its order"),
        ("toll", "no attribute 'toll'"),
    ],
)
def test_a_bad_quantity_is_refused_with_the_place(source, message):
    with pytest.raises(pflow.InputError, match=message):
        edge_values(as_graph(PATH), source, "cost")


@pytest.mark.parametrize("dtype", ["float64", "Float64", "Int64", "object"])
def test_a_missing_value_in_a_series_is_unlabeled(dtype):
    values = pd.Series({"d": 3, "b": NAN, "a": 0, "c": None}, dtype=dtype)
    for given in values, values.to_frame(), values[list("abcd")].tolist():
        assert pflow.interpolate(PATH, given, p=2).values.ravel() == pytest.approx([0, 1, 2, 3])
    with pytest.raises(pflow.InputError, match="demand of node 'b' is nan"):
        pflow.min_norm_flow(PATH, values, p=2)


@pytest.mark.parametrize(
    ("classes", "dtype"), [("xy", "string"), ("xy", "category"), ((2**60, 2**60 + 1), "Int64")]
)
def test_classes_in_a_series_keep_their_type(classes, dtype):
    labels = pd.Series([classes[1], None, classes[0]], list("dba"), dtype=dtype)
    assert list(pflow.classify(PATH, labels).labels) == [classes[i] for i in (0, 0, 1, 1)]


def test_demands_are_read_by_label_on_either_axis():
    graph, frame = as_graph(PATH), pd.DataFrame({"c": [1, 2], "a": [-1, -2]}, ["am", "pm"])
    for given in frame, frame.T:
        name, demand = demands_in_frame(graph, given)[1]
        assert name == "pm"
        assert pflow.min_norm_flow(graph, demand, p=3).flow == pytest.approx([2, 2, 0])


@pytest.mark.parametrize(
    "data",
    [
        {"d": [3, 4], "a": np.array([1, 2]), "b": None},
        [(1, 2), None, NAN, (3, 4)],
        np.array([[1, 2], [NAN, NAN], [NAN, NAN], [3, 4]]),
        np.ma.masked_equal([[1, 2], [0, 0], [0, 0], [3, 4]], 0),
        pd.DataFrame([[3, 4], [None, None], [1, 2]], list("dba"), dtype="Int64"),
        pd.DataFrame([[3, 4], [1, 2]], list("da")),
        pd.Series({"d": (3, 4), "a": (1, 2)}),
        "colour",
    ],
)
def test_a_vector_for_each_node_has_many_forms(data):
    G = PATH.copy()
    nx.set_node_attributes(G, {"a": (1, 2), "d": (3, 4)}, "colour")
    values, given = vectors(as_graph(G), data, "value")
    assert values.tolist() == [[1, 2], [0, 0], [0, 0], [3, 4]]
    assert given.tolist() == [True, False, False, True]


def test_numbers_are_not_vectors():
    assert vectors(as_graph(PATH), {"b": 5}, "value")[0].tolist() == [0, 5, 0, 0]


@pytest.mark.parametrize(
    ("data", "message"),
    [
        ({"a": (1, 2), "c": (1, 2, 3)}, "node 'c' is a vector of 3, but .* 'a' is a vector of 2"),
        ({"a": 1, "c": (1, 2)}, "node 'a' is 1"),
        ({"c": (1, NAN)}, "entry 1 of the value of node 'c' is nan"),
        ({"c": ("1", 2)}, "entry 0 of the value of node 'c' is '1'"),
        (pd.DataFrame({"node": [0, 1], "value": [5, 6]}), r"set_index\('node'\)"),
        (np.ones((2, 4)), "2 rows of values for 4 nodes"),
        (pd.DataFrame(np.ones((4, 2))), "node 0 is not in the graph.*to_numpy"),
    ],
)
def test_bad_vectors_are_refused_with_the_node(data, message):
    with pytest.raises(pflow.InputError, match=message):
        vectors(as_graph(PATH), data, "value")


def test_an_igraph_graph_keeps_its_names_and_attributes():
    G = igraph.Graph([(0, 1), (1, 2)], edge_attrs={"weight": [4, None]})
    assert pflow.p_resistance(G, 0, 2, p=2) == pytest.approx(1.25)
    G.vs["name"], G.vs["demand"] = [2, 0, 1], [-1, 1, None]
    assert pflow.p_resistance(G, 2, 0, p=2) == pytest.approx(0.25)
    assert pflow.min_norm_flow(G, p=3).flow == pytest.approx([1, 0])
    assert as_graph(igraph.Graph.from_networkx(PATH)).edges == list(PATH.edges)
    assert as_graph(igraph.Graph(2)).edges == []
    G.vs["name"] = ["x", "x", "y"]
    with pytest.warns(pflow.InputWarning, match="indices"):
        assert list(as_graph(G).nodes) == [0, 1, 2]


@pytest.mark.parametrize(
    ("G", "advice"),
    [
        (nx.DiGraph([(0, 1), (1, 0)]), "networkx.MultiGraph(list(G.edges(data=True)))"),
        (igraph.Graph([(0, 1), (1, 0)], directed=True), "G.as_undirected(mode='each')"),
        (pflow.Graph.from_edges([0, 1], [1, 0], directed=True), "G.to_undirected()"),
    ],
)
def test_the_advice_on_a_direction_fits_the_type(G, advice):
    assert as_graph(G, arcs=True).directed
    with pytest.raises(pflow.InputError) as caught:
        as_graph(G)
    assert f"{advice} to keep each arc" in str(caught.value)
    assert len(as_graph(eval(advice, {"G": G, "networkx": nx})).edges) == 2
