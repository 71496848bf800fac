"""p_resistances, beside networkx, closed forms and p_resistance."""

import itertools

import networkx as nx
import numpy as np
import pandas as pd
import pytest

import pflow
from tests.graphs import FAMILIES, random_graph


@pytest.mark.parametrize("family", FAMILIES)
@pytest.mark.parametrize("solver", ["auto", "approx-chol"])
def test_all_pairs_match_the_pseudo_inverse(family, solver):
    graph = random_graph(family, 40, 0, meaning="weight")
    B = graph.incidence_matrix().toarray()
    inverse = np.linalg.pinv(B.T * graph.attributes["weight"] @ B, rtol=1e-12)
    a, b = np.array(list(itertools.product(range(len(inverse)), repeat=2))).T
    found = pflow.p_resistances(graph, np.c_[a, b], p=2, solver=solver)
    assert found == pytest.approx(inverse[a, a] + inverse[b, b] - 2 * inverse[a, b], rel=1e-8)


def test_named_nodes_match_networkx():
    G = nx.les_miserables_graph()
    theirs = nx.resistance_distance(G, weight="weight")
    pairs = list(itertools.combinations(G, 2))
    found = pflow.p_resistances(G, iter(pairs), p=2, resistance="weight")
    assert found == pytest.approx([theirs[a][b] for a, b in pairs], rel=1e-8)
    frame = pd.DataFrame(pairs[:5])
    assert pflow.p_resistances(G, frame, p=2, resistance="weight") == pytest.approx(found[:5])


def test_a_tiny_resistance_far_from_the_ground_keeps_its_digits():
    ohms = np.array([1e-9, 1e6, 1e-12, 1e6, 1.0, 1e-9])
    pairs = list(itertools.combinations(range(7), 2))
    found = pflow.p_resistances(nx.path_graph(7), pairs, p=2, resistance=ohms)
    assert found == pytest.approx([ohms[a:b].sum() for a, b in pairs], rel=1e-8, abs=0)


def test_components_joined_nodes_and_no_pairs():
    G = nx.Graph([(0, 1, {"r": 0}), (1, 2, {"r": 3}), (3, 4, {"r": 5})])
    pairs = [(0, 1), (2, 0), (4, 3), (2, 2)]
    assert pflow.p_resistances(G, pairs, p=2, resistance="r") == pytest.approx([0, 3, 5, 0])
    assert pflow.p_resistances(G, [], p=2).shape == (0,)


@pytest.mark.parametrize("p", [1, 1.5, 4])
@pytest.mark.parametrize("n_jobs", [None, 2])
def test_other_exponents_add_up_along_a_path(p, n_jobs):
    options = {"p": p, "resistance": [2, 3, 4], "n_jobs": n_jobs}
    found = pflow.p_resistances(nx.path_graph(4), [(0, 3), (2, 1), (1, 1)], **options)
    assert found == pytest.approx([9, 3, 0], rel=1e-8)


def test_arcs_go_one_way():
    found = pflow.p_resistances(nx.cycle_graph(4, nx.DiGraph), [(0, 1), (1, 0)], p=2)
    assert found == pytest.approx([1, 3], rel=1e-8)


@pytest.mark.parametrize(
    ("pairs", "message"),
    [
        ([(0, 1), (0, 9)], "pair 1: node 9 is not"),
        ([(0, 1, 2)], r"pair 0 is \(0, 1, 2\)"),
        ((0, 1), "pair 0 is 0"),
        (["01"], "pair 0 is '01'"),
        (3, "list of pairs"),
        ([(0, 1), (1, 2)], r"pair \(1, 2\): no path"),
    ],
)
def test_a_bad_pair_is_named(pairs, message):
    with pytest.raises(pflow.InputError, match=message):
        pflow.p_resistances(nx.Graph([(0, 1), (2, 3)]), pairs, p=2)
