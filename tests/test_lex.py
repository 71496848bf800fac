"""Labeling at p = inf gives the lex-minimiser."""

import math
from fractions import Fraction
from itertools import permutations

import networkx as nx
import numpy as np
import pytest

import pflow
from tests.checks import check_labeling, scales
from tests.forms import force
from tests.graphs import FAMILIES, random_graph, random_labels


def lex(G, labels, **options):
    return pflow.interpolate(G, labels, p=math.inf, **options)


def imbalance(result, graph, labels):
    """How far the steepest slope up is from the steepest down, against the Lipschitz constant."""
    scale = scales(graph, math.inf, "potential")
    slopes = (result.values[graph.heads] - result.values[graph.tails]) * scale
    ends, (up, down) = np.append(graph.tails, graph.heads), np.zeros((2, len(graph.nodes)))
    np.maximum.at(up, ends, np.append(slopes, -slopes))
    np.maximum.at(down, ends, np.append(-slopes, slopes))
    return np.delete(np.abs(up - down), list(labels)).max() / result.norm


def by_definition(graph, labels):
    """Fill in the steepest path again and again, in exact arithmetic."""
    values = {node: Fraction(value) for node, value in labels.items()}
    G = nx.DiGraph()
    for (u, v), length in zip(graph.edges, graph.attributes["length"], strict=True):
        G.add_edges_from([(u, v), (v, u)], weight=Fraction(float(length)))
    while len(values) < len(G):
        G.remove_edges_from([(u, v) for u, v in G.edges if u in values and v in values])
        paths = []
        for low, high in permutations(values, 2):
            between = G.subgraph(set(G) - set(values) | {low, high})
            if nx.has_path(between, low, high):
                length, path = nx.single_source_dijkstra(between, low, high)
                paths.append(((values[high] - values[low]) / length, path))
        if not paths:
            values |= {v: values[u] for u, v in G.edges if u in values}
            continue
        slope, path = max(paths)
        for u, v in nx.utils.pairwise(path):
            values[v] = values[u] + slope * G[u][v]["weight"]
    return np.array([float(values[node]) for node in graph.nodes])


def test_published_grid():
    values = lex(nx.grid_2d_graph(6, 6), {(0, 0): 0, (0, 5): 1}).to_dict()
    expected = [0.4070, 0.4442, 0.4814, 0.5186, 0.5558, 0.5930]
    assert [values[5, column] for column in range(6)] == pytest.approx(expected, abs=1e-4)


@pytest.mark.parametrize("orders", [0, 1, 12, 100])
@pytest.mark.parametrize("family", FAMILIES)
def test_matches_the_definition_in_exact_arithmetic(family, orders):
    graph = random_graph(family, 18, seed=orders, orders=orders, meaning="length")
    labels = random_labels(graph, 3, seed=1)
    result = lex(graph, labels)
    assert result.values == pytest.approx(by_definition(graph, labels), abs=1e-13)
    check_labeling(result, graph, labels, p=math.inf)


@pytest.mark.parametrize("orders", [0, 3])
@pytest.mark.parametrize("family", FAMILIES)
def test_slopes_balance_at_every_free_node(family, orders):
    graph = random_graph(family, 900, seed=2, orders=orders, meaning="length")
    labels = random_labels(graph, 12, seed=3)
    result = lex(graph, labels)
    assert imbalance(result, graph, labels) < 1e-12
    assert (result.method, result.solves) == ("lex", 0)
    check_labeling(result, graph, labels, p=math.inf, tol=1e-11)


@pytest.mark.parametrize("family", FAMILIES)
def test_tied_labels_on_equal_edges(family):
    graph = random_graph(family, 400, seed=4, orders=0, meaning="length")
    labels = {node: round(value) for node, value in random_labels(graph, 30, seed=5).items()}
    result = lex(graph, labels)
    assert imbalance(result, graph, labels) < 1e-12
    check_labeling(result, graph, labels, p=math.inf)


@pytest.mark.parametrize("orders", [0, 3, 100])
@pytest.mark.parametrize("family", FAMILIES)
def test_probing_for_the_steepest_slope_changes_no_value(family, orders, monkeypatch):
    graph = random_graph(family, 60 if family == "barbell" else 700, 6, orders, "length")
    labels = random_labels(graph, 5, seed=7)
    plain = lex(graph, labels)
    monkeypatch.setattr("pflow._lipschitz.lex._PROBE_FROM", 1)
    probed = lex(graph, labels)
    assert probed.values == pytest.approx(plain.values, abs=1e-12)
    check_labeling(probed, graph, labels, p=math.inf)


def test_many_equally_steep_paths():
    labels = {(row, side): side for row in range(60) for side in (0, 49)}
    G, lengths = nx.grid_2d_graph(60, 50), np.full(60 * 49 + 59 * 50, 0.1)
    result = lex(G, labels, length=lengths)
    assert result.values == pytest.approx(np.tile(np.arange(50), 60), abs=1e-12)
    check_labeling(result, G, labels, p=math.inf, length=lengths)


def test_long_path():
    n = 200_000
    graph = pflow.Graph.from_edges(np.arange(n), np.arange(n) + 1, length=np.full(n, 0.1))
    result = lex(graph, {0: 0, n: 1})
    assert np.abs(result.values - np.arange(n + 1) / n).max() < 1e-14
    assert result.converged


def test_rounding_across_a_very_short_edge_does_not_spoil_the_gap():
    lengths = np.random.default_rng(0).permutation(np.geomspace(1e-18, 1, 400))
    graph = pflow.Graph.from_edges(np.arange(400), np.arange(400) + 1, length=lengths)
    result = lex(graph, {0: 0.1, 400: 0.7})
    assert result.values[1:] == pytest.approx(
        0.1 + 0.6 * lengths.cumsum() / lengths.sum(), abs=1e-14
    )
    check_labeling(result, graph, {0: 0.1, 400: 0.7}, p=math.inf)


def test_the_certificate_is_a_steepest_path():
    G = nx.Graph()
    nx.add_path(G, ["low", "a", "b", "high"], length=1)
    nx.add_path(G, ["high", "c", "low"], length=4)
    result = lex(G, {"low": 0, "high": 6})
    assert result.norm == pytest.approx(2)
    used = {frozenset(edge) for edge, flow in zip(G.edges, result.flow, strict=True) if flow}
    assert used == {frozenset(edge) for edge in [("low", "a"), ("a", "b"), ("b", "high")]}


def test_a_steeper_edge_between_labels_sets_the_norm_only():
    labels = {0: 0, 4: 1, 5: 100}
    result = lex(nx.path_graph(6), labels)
    assert result.values == pytest.approx([0, 0.25, 0.5, 0.75, 1, 100])
    assert result.norm == 99
    check_labeling(result, nx.path_graph(6), labels, p=math.inf)


def test_dead_ends_take_the_value_that_they_hang_from():
    G = nx.path_graph(3)
    nx.add_cycle(G, [1, 3, 4, 5])
    nx.add_path(G, [2, 6, 7])
    assert lex(G, {0: -1, 2: 5}).values.tolist() == [-1, 2, 5, 2, 2, 2, 5, 5]


def test_zero_infinite_and_parallel_lengths():
    graph = pflow.Graph.from_edges(
        [0, 1, 2, 2, 1, 3, 1], [1, 2, 3, 3, 4, 4, 1], length=[1, 0, 9, 3, math.inf, 2, 5]
    )
    result = lex(graph, {0: 0, 3: 4})
    assert result.values == pytest.approx([0, 1, 1, 4, 4])
    check_labeling(result, graph, {0: 0, 3: 4}, p=math.inf)


@pytest.mark.parametrize(("shift", "factor"), [(0, 1e-200), (0, -1e300), (1e6, 1), (-3, 7)])
@pytest.mark.parametrize("unit", [1e-3, 1e100])
def test_units_do_not_matter(shift, factor, unit):
    graph = random_graph("grid", 100, seed=6, meaning="length")
    labels = random_labels(graph, 5, seed=7)
    moved = {node: shift + factor * value for node, value in labels.items()}
    result = lex(graph, moved, length=unit * graph.attributes["length"], tol=1e-6)
    assert (result.values - shift) / factor == pytest.approx(lex(graph, labels).values, abs=1e-9)


def test_components_of_very_different_heights():
    G = nx.disjoint_union_all([nx.path_graph(4)] * 41)
    labels = {4 * i + end: end * 10.0 ** (-3 * i) for i in range(40) for end in (0, 3)}
    with pytest.warns(pflow.InputWarning, match="no label reaches 4"):
        values = lex(G, labels).values.reshape(41, 4)
    assert values[:40] == pytest.approx(np.outer(1e-3 ** np.arange(40), range(4)), rel=1e-12, abs=0)
    assert np.isnan(values[40]).all()


@pytest.mark.parametrize("labels", [{0: 2, 2: 2}, {1: 7}, {0: 1, 1: 2, 2: 4}])
def test_nothing_to_do(labels):
    result = lex(nx.path_graph(3), labels)
    assert result.converged
    assert set(result.values) == set(labels.values())


def test_a_seed_gives_the_same_bits_and_another_the_same_answer():
    graph = random_graph("geometric", 500, seed=8, meaning="length")
    labels = random_labels(graph, 10, seed=9)
    first, again, other = (lex(graph, labels, seed=seed) for seed in (1, 1, 2))
    assert np.array_equal(first.values, again.values)
    assert np.array_equal(first.flow, again.flow)
    assert other.values == pytest.approx(first.values, abs=1e-13)


def test_mwu_is_refused():
    with pytest.raises(pflow.InputError, match="lex-minimiser"):
        lex(nx.path_graph(3), {0: 0, 2: 1}, method="mwu")


@pytest.mark.parametrize("orders", [0, 200])
@pytest.mark.parametrize("family", FAMILIES)
def test_plain_python_gives_the_same_bits(family, orders, monkeypatch):
    graph = random_graph(family, 60 if family == "barbell" else 250, 10, orders, "length")
    labels = random_labels(graph, 6, seed=11)
    force(monkeypatch, compiled=True)
    compiled = lex(graph, labels)
    force(monkeypatch, compiled=False)
    plain = lex(graph, labels)
    assert np.array_equal(plain.values, compiled.values)
    assert np.array_equal(plain.flow, compiled.flow)
