"""`directed=` on every job, and matrices as capacities and costs."""

import math

import igraph
import networkx as nx
import numpy as np
import pandas as pd
import pytest
import scipy.sparse as sp
from scipy.sparse import csgraph

import pflow

RING = pd.DataFrame({"source": [0, 1, 2], "target": [1, 2, 0]})
RING_MATRIX = np.array([[0, 1, 0], [0, 0, 1], [1, 0, 0]])
TABLES = [RING, RING_MATRIX, sp.csr_array(RING_MATRIX), pd.DataFrame(RING_MATRIX)]
DIGRAPHS = [
    nx.cycle_graph(3, nx.DiGraph),
    igraph.Graph([(0, 1), (1, 2), (2, 0)], directed=True),
    pflow.Graph.from_edges([0, 1, 2], [1, 2, 0], directed=True),
]
BACK = {1: -1, 0: 1}
# Each job sends from node 1 to node 0, with its answers on the ring's arcs and on its edges.
FLOWS = {
    "min_norm_flow": (lambda G, **k: pflow.min_norm_flow(G, BACK, p=2, **k).norm ** 2, 2, 2 / 3),
    "voltages": (lambda G, **k: pflow.min_norm_voltages(G, BACK, p=2, **k).norm ** 2, 0.5, 1.5),
    "batch": (lambda G, **k: pflow.min_norm_flows(G, [BACK], p=1, **k)[0].norm, 2, 1),
    "iter": (lambda G, **k: next(pflow.iter_min_norm_flows(G, [BACK], p=1, **k)).norm, 2, 1),
    "p_resistance": (lambda G, **k: pflow.p_resistance(G, 1, 0, p=2, **k), 2, 2 / 3),
    "p_resistances": (lambda G, **k: pflow.p_resistances(G, [(1, 0)], p=2, **k)[0], 2, 2 / 3),
    "min_cost_flow": (lambda G, **k: pflow.min_cost_flow(G, BACK, cost=1, **k).objective, 2, 1),
    "max_flow": (lambda G, **k: pflow.max_flow(G, 1, 0, upper=1, **k).value, 1, 2),
}
LEARNING = {
    "interpolate": lambda G, **k: pflow.interpolate(G, {0: 0, 1: 4}, p=2, **k).values.tolist(),
    "smooth": lambda G, **k: pflow.smooth(G, [0, 4, 8], p=2, **k).values.tolist(),
    "classify": lambda G, **k: pflow.classify(G, {0: 7}, **k).labels.tolist(),
    "local_cluster": lambda G, **k: pflow.local_cluster(G, 0, volume=1.5, **k).conductance,
}
MATRICES = [
    np.array,
    sp.csr_array,
    sp.coo_matrix,
    sp.lil_array,
    lambda rows: pd.DataFrame(rows, index=range(len(rows)), columns=range(len(rows))),
]


@pytest.mark.parametrize("job", FLOWS)
@pytest.mark.parametrize("G", TABLES + DIGRAPHS)
def test_a_flow_takes_arcs_or_edges_as_it_is_told(job, G):
    solve, on_arcs, on_edges = FLOWS[job]
    assert solve(G, directed=True) == pytest.approx(on_arcs, rel=1e-6)
    assert solve(G, directed=False) == pytest.approx(on_edges, rel=1e-6)


@pytest.mark.parametrize("job", FLOWS)
def test_the_default_direction_and_the_refusals(job):
    solve, on_arcs, on_edges = FLOWS[job]
    expected = on_arcs if job in ("min_cost_flow", "max_flow") else on_edges
    assert solve(RING) == pytest.approx(expected, rel=1e-6)
    with pytest.raises(pflow.InputError, match="the graph is undirected"):
        solve(nx.cycle_graph(3), directed=True)
    with pytest.raises(pflow.InputError, match="takes True, False or None"):
        solve(RING, directed="no")


@pytest.mark.parametrize("job", LEARNING)
@pytest.mark.parametrize("G", TABLES + DIGRAPHS)
def test_a_learning_job_can_only_drop_a_direction(job, G):
    solve = LEARNING[job]
    assert solve(G, directed=False) == pytest.approx(solve(nx.cycle_graph(3)))
    with pytest.raises(pflow.InputError, match="cannot use a direction"):
        solve(G, directed=True)


def test_opposite_arcs_become_two_edges_that_keep_their_own_numbers():
    G = nx.DiGraph([(0, 1), (1, 0)])
    ohms = {(1, 0): 6, (0, 1): 3}
    result = pflow.min_norm_flow(G, source=0, target=1, p=2, resistance=ohms, directed=False)
    assert result.flow == pytest.approx([2 / 3, -1 / 3])
    matrix = np.array([[0, 1], [3, 0]])
    assert pflow.p_resistance(matrix, 0, 1, p=2, directed=False) == pytest.approx(1 / 4)
    with pytest.raises(pflow.InputError, match=r"not symmetric.*directed=True"):
        pflow.p_resistance(matrix, 0, 1, p=2)


@pytest.mark.parametrize("form", MATRICES)
def test_a_matrix_holds_capacities(form):
    assert pflow.max_flow(form([[0, 7, 3], [0, 0, 2], [0, 0, 0]]), 0, 2).value == 5
    symmetric = form([[0, 7, 3], [7, 0, 2], [3, 2, 0]])
    for keywords in {}, {"capacity": "capacity"}, {"upper": "weight"}:
        assert pflow.max_flow(symmetric, 2, 0, **keywords).flow.tolist() == [-2, -3, -2]
    assert len(pflow.max_flow(symmetric, 2, 0, directed=True).flow) == 6


@pytest.mark.parametrize("seed", range(5))
def test_sparse_matrices_give_scipys_answers(seed):
    rng = np.random.default_rng(seed)
    dense = rng.integers(1, 20, (12, 12)) * (rng.random((12, 12)) < 0.5)
    matrix = sp.csr_array(dense.astype(np.int32))
    assert pflow.max_flow(matrix, 0, 11).value == csgraph.maximum_flow(matrix, 0, 11).flow_value
    result = pflow.min_cost_flow(matrix, source=0, target=11)
    assert result.objective == csgraph.dijkstra(matrix, indices=0)[11]


def test_costs_in_a_matrix_may_be_negative_or_say_that_there_is_no_route():
    costs = np.array([[0, -2, 9], [math.inf, 0, 3], [math.nan, math.inf, 0]])
    masked = np.ma.masked_equal(np.nan_to_num(costs, nan=-9999, posinf=-9999), -9999)
    for matrix in costs, masked, pd.DataFrame(costs):
        result = pflow.min_cost_flow(matrix, source=0, target=2)
        assert (result.objective, result.graph.edges) == (1, [(0, 1), (0, 2), (1, 2)])


def test_a_cost_of_zero_in_a_matrix_is_warned_of():
    costs = np.array([[0, 0, 9], [5, 0, 1], [9, 1, 0]])
    stored = sp.csr_array(costs + 1)
    stored.data -= 1
    from_file = pflow.Graph("abc", [0], [2], {"weight": [9]}, graph_attributes={"zero_entries": 1})
    for G in costs, stored, pd.DataFrame(costs, list("abc"), list("abc")), from_file:
        with pytest.warns(pflow.InputWarning, match=r"a 0 in a matrix is no edge.*\(1 off"):
            assert pflow.min_cost_flow(G, [-1, 0, 1]).objective == 9
        assert pflow.min_cost_flow(G, [-1, 0, 1], cost=2).objective == 2
    assert pflow.min_cost_flow(sp.csr_array(costs), [-1, 0, 1]).objective == 9
    assert stored.nnz == 9


@pytest.mark.parametrize(
    "columns",
    [
        ("S1", "S2", "S3"),
        ("S1", "S2"),
        ("S1", "S2", "Supply"),
        ("Madrid", "Columbus"),
        ("cost1", "cost2", "cost3"),
        ("Node1", "Node2", "Node3"),
        (0, 1, 2),
    ],
)
@pytest.mark.parametrize("rows", [2, 3, 4])
def test_a_table_of_plants_and_shops_is_never_a_list_of_edges(columns, rows):
    numbers = np.array([[4, 6, 9], [5, 3, 8], [6, 4, 7], [2, 5, 1]])[:rows, : len(columns)]
    frame = pd.DataFrame(numbers, [f"P{row}" for row in range(rows)], columns)
    for table in frame, frame.reset_index(), frame.astype(float):
        with pytest.raises(pflow.InputError, match="matrix"):
            pflow.min_cost_flow(table, source=4, target=6, cost=1)


def test_a_mark_for_no_route_does_not_hide_a_table_of_plants_and_shops():
    with pytest.raises(pflow.InputError, match="matrix"):
        pflow.max_flow(pd.DataFrame({"S1": [4, 5], "S2": [6, 3], "S3": ["-", 8]}), 4, 6, upper=1)


def test_a_second_matrix_is_told_to_be_a_mapping():
    costs, limits = sp.csr_array([[0, 1, 9], [0, 0, 1], [0, 0, 0]]), sp.eye_array(3, k=1)
    with pytest.raises(pflow.InputError, match="one number for each edge, and not a matrix"):
        pflow.min_cost_flow(costs, [-2, 0, 2], upper=limits)


def test_named_rows_of_edges_are_still_edges():
    for columns in ("bus0", "bus1", "x"), ("p1", "p2", "weight"), ("from", "to", "km"):
        frame = pd.DataFrame([[1, 2, 1.0], [2, 3, 1.0]], ["L1", "L2"], columns)
        assert pflow.p_resistance(frame, 1, 3, p=2) == pytest.approx(2)


@pytest.mark.parametrize("columns", ["abw", "stw", ("V1", "V2", "V3"), ("bus0", "bus1", "bus2")])
def test_short_and_numbered_names_can_head_edges(columns):
    frame = pd.DataFrame([[1, 2, 0.5], [2, 3, 0.5]], columns=list(columns))
    assert pflow.p_resistance(frame, 1, 3, p=2) == pytest.approx(2)


def test_a_column_that_only_suggests_a_direction_is_warned_of():
    for marks in {"direction": [0, 1, 1]}, {"dir_flag": [0, 1, 1]}:
        with pytest.warns(pflow.InputWarning, match="is not used, and each row is an arc"):
            assert pflow.min_cost_flow(RING.assign(**marks), BACK, cost=1).objective == 2
        assert pflow.min_cost_flow(RING.assign(**marks), BACK, cost=1, directed=True).objective == 2
    streets = pd.DataFrame({"u": [0, 1, 1], "v": [1, 0, 2], "oneway": [False, False, True]})
    assert pflow.min_cost_flow(streets, BACK, cost=1).objective == 1


def test_three_edges_without_labels_are_not_taken_for_a_matrix():
    with pytest.raises(pflow.InputError, match="may be a list of edges or a matrix"):
        pflow.min_cost_flow(pd.DataFrame([(0, 1, 5), (1, 2, 3), (0, 2, 9)]), source=0, target=2)


@pytest.mark.parametrize(
    "marks",
    [
        {"directed": [False, True, True]},
        {"directed": [0, 1, 1]},
        {"Directed": ["FALSE", "true", "true"]},
        {"Type": ["Undirected", "Directed", "Directed"]},
        {"is_bidirectional": [1, 0, 0]},
        {"oneway": [False, True, True]},
        {"Two-way": [1, 0, 0]},
    ],
)
def test_a_column_gives_each_row_its_direction(marks):
    ends = {"link_id": [1, 2, 3], "from_node_id": [1, 2, 3], "to_node_id": [2, 3, 1]}
    links = pd.DataFrame(ends | marks | {"length": [1, 5, 5]})
    for cost in "length", links.length:
        result = pflow.min_cost_flow(links, source=2, target=1, cost=cost)
        assert (result.objective, result.flow.tolist()) == (1, [0, 0, 0, 1])
    assert pflow.min_cost_flow(links[:1], source=2, target=1, cost="length").flow.tolist() == [-1]
    with pytest.warns(pflow.InputWarning, match="makes 2 of the rows one-way"):
        assert pflow.p_resistance(links, 3, 2, p=1) == 5
    assert pflow.p_resistance(links, 3, 2, p=1, directed=True) == 6
    assert pflow.p_resistance(links, 3, 2, p=1, directed=False) == 5


def test_a_row_with_no_direction_beside_others_is_one_way_as_in_a_file():
    with pytest.warns(pflow.InputWarning, match="row 1 of the DataFrame: 'directed' is empty"):
        assert pflow.max_flow(RING.assign(directed=[1, None, 1]), 0, 1, upper=1).value == 1
    assert pflow.max_flow(RING.assign(type=["mutual", "kin", "kin"]), 0, 1, upper=1).value == 1


def test_facts_about_the_whole_graph_survive_networkx():
    graph = pflow.Graph(range(2), [0], [1], graph_attributes={"toll_factor": 0.1})
    G = graph.to_networkx()
    G.graph["node_default"] = {}
    assert pflow.max_flow(G, 0, 1, upper=1).graph.graph_attributes == {"toll_factor": 0.1}
