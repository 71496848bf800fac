"""knn_graph, against the table of all distances."""

import importlib.util
import math
import sys
import tracemalloc
from importlib.machinery import ModuleSpec

import numpy as np
import pytest
import scipy.sparse as sp
from scipy.spatial.distance import cdist

import pflow
from pflow import knn_graph
from pflow._inputs.neighbours import nearest


def points(columns, rows=120):
    X = np.random.default_rng(columns).normal(size=(rows, columns))
    X[:, 2:][X[:, 2:] < 0.3] = 0
    return X


def assert_matches_all_pairs(graph, distances, k, squared=False):
    np.fill_diagonal(distances, np.inf)
    reach = np.sort(distances, axis=1)[:, [k - 1]]
    affinity = np.where(distances <= reach, np.exp(-4 * (distances / reach) ** (2 - squared)), 0)
    weights = np.triu(affinity + affinity.T) / 2
    assert graph.edges == list(zip(*np.nonzero(weights), strict=True))
    assert graph.attributes["weight"] == pytest.approx(weights[graph.tails, graph.heads])
    assert graph.attributes["length"] == pytest.approx(distances[graph.tails, graph.heads])


@pytest.mark.parametrize("kind", [np.array, sp.csr_array, sp.coo_matrix, np.ndarray.tolist])
@pytest.mark.parametrize("metric", ["euclidean", "cosine"])
@pytest.mark.parametrize("columns", [3, 40])
def test_edges_weights_and_lengths(kind, metric, columns):
    X = points(columns)
    graph = knn_graph(kind(X), 5, metric=metric)
    assert_matches_all_pairs(graph, cdist(X, X, metric), 5, squared=metric == "cosine")


@pytest.mark.parametrize("kind", [np.array, sp.csr_array])
def test_clusters_far_from_the_origin_keep_their_digits(kind):
    X = points(20) + np.repeat([1e9, -1e10], 60)[:, None]
    assert_matches_all_pairs(knn_graph(kind(X), 4), cdist(X, X), 4)


@pytest.mark.parametrize("columns", [2, 20])
@pytest.mark.parametrize("unit", [1e-300, 1e300])
def test_units_change_only_the_lengths(columns, unit):
    plain, scaled = knn_graph(points(columns)), knn_graph(points(columns) * unit)
    assert scaled.edges == plain.edges
    assert scaled.attributes["weight"] == pytest.approx(plain.attributes["weight"])
    assert scaled.attributes["length"] / unit == pytest.approx(plain.attributes["length"])


@pytest.mark.parametrize("columns", [2, 20])
def test_an_outlier_stays_attached_and_changes_nothing_else(columns):
    X = points(columns)
    plain, graph = knn_graph(X), knn_graph(np.vstack([X, np.full(columns, 1e200)]))
    inner = graph.heads < len(X)
    assert graph.attributes["weight"][inner] == pytest.approx(plain.attributes["weight"])
    assert graph.attributes["weight"][~inner] == pytest.approx([math.exp(-4) / 2] * 10)


@pytest.mark.parametrize("X", [np.ones((4, 2)), np.zeros((4, 20)), sp.csr_array((4, 20))])
def test_equal_points(X):
    graph = knn_graph(X, 2)
    assert set(graph.attributes["weight"]) <= {0.5, 1.0}
    assert not graph.attributes["length"].any()
    assert (graph.tails != graph.heads).all()
    assert np.bincount(np.append(graph.tails, graph.heads)).min() >= 2


@pytest.mark.parametrize("columns", [2, 20])
@pytest.mark.parametrize("rows", [1, 2, 5])
def test_fewer_points_than_k_give_a_complete_graph(rows, columns):
    graph = knn_graph(points(columns, rows))
    assert (len(graph.nodes), len(graph.edges)) == (rows, rows * (rows - 1) // 2)


@pytest.mark.parametrize("seed", range(12))
def test_the_shortlist_loses_no_neighbour_to_rounding(seed):
    """Tight clusters at every distance from the middle, with ties, in groups of many points."""
    rng = np.random.default_rng(seed)
    X = rng.integers(-3, 4, (1501, 17)) * 1.0 if seed % 3 == 0 else rng.normal(size=(1501, 17))
    X += rng.normal(size=(5, 17)).round(1)[rng.integers(5, size=len(X))] * 10.0**seed
    distances = cdist(X, X)
    for kind in np.array, sp.csr_array:
        found, lengths = nearest(kind(X), kind(X[:400]), 4)
        assert lengths == pytest.approx(np.sort(distances[:400])[:, :4], rel=1e-14)
        assert lengths == pytest.approx(np.take_along_axis(distances[:400], found, 1), rel=1e-14)
        assert (np.diff(np.sort(found)) > 0).all()


class Descent:
    """Stands in for pynndescent, which compiles for a minute. `benchmarks.neighbours` runs it."""

    def __init__(self, table, n_neighbors, **options):
        assert table.dtype == np.float32
        table = table.toarray() if sp.issparse(table) else table
        distances = cdist(table, table)
        found = np.argsort(distances, axis=1)[:, :n_neighbors]
        self.neighbor_graph = found, np.take_along_axis(distances, found, axis=1)
        found[500, 3:] = -1


@pytest.mark.parametrize(("kind", "offset"), [(np.array, 1e109), (sp.csr_array, 0)])
def test_approximate_candidates_are_measured_in_doubles(kind, offset, monkeypatch):
    module = importlib.util.module_from_spec(ModuleSpec("pynndescent", None))
    module.NNDescent = Descent
    monkeypatch.setitem(sys.modules, "pynndescent", module)
    X = points(20, 1100) * 1e100 + offset
    X[:40] = X[0]
    X[-1] = 1e200
    exact, graph = knn_graph(kind(X)), knn_graph(kind(X), approximate=True)
    inner = graph.heads < len(X) - 1
    assert len(set(exact.edges) - set(graph.edges)) < 0.01 * len(exact.edges)
    lengths = np.linalg.norm((X[graph.tails] - X[graph.heads])[inner], axis=1)
    assert graph.attributes["length"][inner] == pytest.approx(lengths)


def test_an_approximate_search_names_its_extra(monkeypatch):
    monkeypatch.setitem(sys.modules, "pynndescent", None)
    with pytest.raises(ImportError, match=r"\.\[neighbors\]"):
        knn_graph([[0], [1]], approximate=True)


def test_lengths_serve_at_p_infinity():
    x = np.array([0, 1, 1.5, 3.5, 4, 8])
    result = pflow.interpolate(knn_graph(x[:, None], 2), {0: 0, 5: 8}, p=math.inf, length="length")
    assert result.values == pytest.approx(x)


@pytest.mark.parametrize("kind", [np.array, sp.csr_array])
def test_input_is_kept_and_no_square_matrix_is_held(kind):
    X = kind(points(20, 4000))
    before = X.copy()
    tracemalloc.start()
    knn_graph(X, metric="cosine")
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 8 * 4000**2 / 2
    assert abs(X - before).max() == 0


@pytest.mark.parametrize(
    ("X", "options", "message"),
    [
        ([[0, 1], [2, np.nan]], {}, r"X\[1, 1\] is nan"),
        (sp.csr_array([[0, np.inf], [1, 1]]), {}, r"X\[0, 1\] is inf"),
        (np.array([[0, "a"]], dtype=object), {}, r"X\[0, 1\] is 'a'"),
        ([[1j]], {}, "real numbers"),
        ([1, 2, 3], {}, "a row for each point"),
        (np.zeros((0, 3)), {}, "a row for each point"),
        ([[1, 2], [3]], {}, "same length"),
        ([[1e308], [-1e308]], {}, "too large"),
        ([[1, 2], [0, 0]], {"metric": "cosine"}, "row 1 of X is all zeros"),
        ([[1], [2]], {"metric": "manhattan"}, "metric must be one of"),
        ([[1], [2]], {"approximate": "no"}, "approximate must be"),
        ([[1], [2]], {"k": 0}, "k must be"),
    ],
)
def test_bad_input(X, options, message):
    with pytest.raises(pflow.InputError, match=message):
        knn_graph(X, **options)
