"""Masked entries, whole numbers that a double cannot hold, and arrays of the wrong shape."""

import sys

import networkx as nx
import numpy as np
import pandas as pd
import pytest
import scipy.sparse as sp

import pflow as library
from pflow import Graph, InputError, max_flow, min_cost_flow, min_norm_flow

PATH, ARCS = nx.path_graph(3), nx.path_graph(3, nx.DiGraph)
ODD = 2**53 + 3


def masked(values):
    return np.ma.masked_equal(values, -9999)


@pytest.mark.parametrize("form", [lambda x: x, list, lambda x: dict(enumerate(x))])
def test_a_node_with_a_masked_entry_has_nothing(form):
    values = form(masked([1, -9999, 3]))
    assert library.interpolate(PATH, values, p=2).values == pytest.approx([1, 2, 3])
    assert library.smooth(PATH, values, p=2).values[1] == pytest.approx(2)
    assert library.classify(PATH, values).classes == (1, 3)
    assert min_norm_flow(PATH, form(masked([-2, -9999, 2])), p=2).flow == pytest.approx([2, 2])
    fixed = form(masked([5, -9999, -9999]))
    assert min_cost_flow(ARCS, {2: 1}, cost=1, fixed=fixed).potentials.tolist() == [5, 6, 7]
    rows = form(masked([[1, 2], [-9999, -9999], [3, 6]]))
    assert library.interpolate(PATH, rows, p=2).values[1] == pytest.approx([2, 4])


def test_masked_numbers_on_edges_and_in_tables():
    assert max_flow(ARCS, 0, 2, upper=masked([-9999, 4])).value == 4
    with pytest.raises(InputError, match=r"edge \(0, 1\) has no 'length'"):
        library.p_resistance(PATH, 0, 2, p=2, length=masked([-9999, 4]))
    with pytest.raises(InputError, match="upper= is nan"):
        max_flow(ARCS, 0, 2, upper=np.ma.masked)
    matrix = np.ma.masked_equal([[0, 1, 50], [1, 0, 1], [50, 1, 0]], 50)
    assert library.p_resistance(matrix, 0, 2, p=2) == pytest.approx(2)
    table = masked([[0.0], [-9999], [1]])
    for X in table, list(table):
        with pytest.raises(InputError, match=r"X\[1, 0\] is nan"):
            library.knn_graph(X, 1)
        with pytest.raises(InputError, match=r"C\[1, 0\] is (masked|nan)"):
            library.regress(X, [1, 2, 3], p=2)


@pytest.mark.parametrize(
    ("G", "upper"),
    [
        (ARCS, ODD),
        (ARCS, [ODD, 1e18]),
        (ARCS, np.array([ODD, 2**60])),
        (ARCS, {(0, 1): np.int64(ODD)}),
        (nx.Graph([(0, 1, {"capacity": ODD}), (1, 2)]), None),
        (pd.DataFrame({"u": [0, 1], "v": [1, 2], "capacity": pd.array([ODD, None])}), None),
        (sp.csr_array([[0, ODD, 0], [0, 0, 2**60], [0, 0, 0]]), None),
        (pd.DataFrame([[0, ODD, 0], [0, 0, 2**60], [0, 0, 0]]), None),
    ],
)
def test_a_rounded_capacity_that_binds_is_refused(G, upper):
    with pytest.raises(InputError, match=rf"edge \(0, 1\), {ODD}, holds the flow"):
        max_flow(G, 0, 2, upper=upper)


@pytest.mark.parametrize(
    "text", ["from,to,capacity\n1,2,{}\n2,3,{}\n", "p max 3 2\na 1 2 {}\na 2 3 {}\n"]
)
def test_a_rounded_capacity_in_a_file(pflow, text):
    run = pflow("maxflow g.txt --source 1 --target 3", g_txt=text.format(ODD, sys.maxsize))
    assert (run.code, f"edge (1, 2), {ODD}, holds the flow" in run.err) == (2, True)
    run = pflow("maxflow g.txt --source 1 --target 3", g_txt=text.format(5, sys.maxsize))
    assert run.numbers == [5, 5]


def test_a_rounded_limit_that_binds_is_refused_in_every_flow():
    pair = Graph.from_edges([0, 0], [1, 1], directed=True)
    with pytest.raises(InputError, match="upper limit of edge"):
        min_cost_flow(pair, [-(2**54), 2**54], cost=[0, 1], upper=[ODD, None])
    with pytest.raises(InputError, match="lower limit of edge"):
        min_cost_flow(pair, [-(2**54), 2**54], cost=[1, 0], lower=[ODD, 0])
    with pytest.raises(InputError, match="upper limit of edge"):
        min_norm_flow(ARCS, [-(ODD + 1), 0, ODD + 1], p=1, upper=ODD)


@pytest.mark.parametrize("upper", [[sys.maxsize, 5], [5, sys.maxsize], [10**30, 5]])
def test_a_huge_capacity_that_does_not_bind_stands_for_none(upper):
    assert max_flow(ARCS, 0, 2, upper=upper).flow.tolist() == [5, 5]
    assert min_cost_flow(ARCS, [-4, 0, 4], cost=1, upper=upper).objective == 8
    assert max_flow(ARCS, 0, 2, upper=[sys.maxsize, 2**60]).value == 2**60


def test_a_rounded_demand_is_refused(pflow):
    for demand in {0: -ODD, 2: ODD}, np.array([-ODD, 0, ODD]), pd.Series([-ODD, 0, ODD]):
        with pytest.raises(InputError, match=f"demand of node 0 is -{ODD}, which a double"):
            min_cost_flow(ARCS, demand, cost=1)
    with pytest.raises(InputError, match=f"value is {ODD}"):
        min_norm_flow(ARCS, source=0, target=2, value=ODD, p=2)
    command = "mincost path.csv --cost miles"
    run = pflow(f"{command} --demand d.csv", d_csv=f"node,demand\n1,-{ODD}\n3,{ODD}\n")
    assert (run.code, "line 2: the demand is" in run.err) == (2, True)
    assert pflow(f"{command} --source 1 --target 3 --value {ODD}").code == 2
    run = pflow(f"{command} --demand d.csv", d_csv="node,demand\n1,-1e23\n3,1e23\n")
    assert run.numbers == [1e23, 1e23]


def test_a_frame_of_integers_holds_values():
    frame = pd.DataFrame({"r": [1, 3], "g": [2, 6]}, [0, 2])
    gaps = frame.astype("Int64").reindex(range(3))
    for values in frame, gaps, gaps.astype(object):
        assert library.interpolate(PATH, values, p=2).values[1] == pytest.approx([2, 4])


@pytest.mark.parametrize(("shape", "advice"), [((2, 3, 3), (6, -1)), ((2, 3), (6,))])
def test_an_image_as_values_is_told_to_reshape(shape, advice):
    grid, image = library.grid_graph((2, 3)), np.ones(shape)
    with pytest.raises(InputError, match=r"pass its \.reshape\(6"):
        library.smooth(grid, image, p=1)
    assert library.smooth(grid, image.reshape(advice), p=1).values == pytest.approx(1)


@pytest.mark.parametrize("scalar", [3, np.int64(3), np.array(3)])
def test_a_scalar_is_no_list_of_pairs_or_demands(scalar):
    with pytest.raises(InputError, match="list of pairs"):
        library.p_resistances(PATH, scalar, p=2)
    with pytest.raises(InputError, match="list of demands"):
        library.min_norm_flows(PATH, scalar, p=2)
