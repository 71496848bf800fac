"""`local_cluster`, against its own certificate, CVXPY and networkx."""

import gc
import pickle
import tracemalloc
import weakref

import networkx as nx
import numpy as np
import pytest

import pflow


def check(result, weight):
    """Recompute feasibility, the gap and the sweep on the whole graph."""
    graph, p, B = result.graph, result.p, result.graph.incidence_matrix()
    q, size = p / (p - 1), len(graph.nodes)
    degree = np.bincount(graph.tails, weight, size) + np.bincount(graph.heads, weight, size)
    mass, x = (
        np.array([d.get(v, 0) for v in graph.nodes]) for d in (result.mass, result.potentials)
    )
    flow = np.zeros(len(weight))
    flow[result.edges] = result.flow
    assert (mass + B.T @ flow <= degree + 1e-11 * mass.sum()).all()
    assert min(result.potentials.values()) > 0
    norm = np.linalg.norm(flow / weight ** (1 / q), p)
    bound = (mass - degree) @ x / np.linalg.norm(weight ** (1 / q) * (B @ x), q)
    assert result.converged
    assert (result.norm, result.lower_bound) == pytest.approx((norm, bound), rel=1e-10)
    assert 1 - bound / norm <= 1e-8
    G, order = graph.to_networkx(), list(result.potentials)
    sweep = [nx.conductance(G, order[: i + 1], weight="weight") for i in range(len(order))]
    assert result.nodes == set(order[: len(result.nodes)])
    assert result.conductance == pytest.approx(sweep[len(result.nodes) - 1])
    assert result.conductance == pytest.approx(min(sweep))
    assert result.volume == pytest.approx(nx.volume(G, result.nodes, weight="weight"))
    return mass, degree


def random_graph(seed, size=60):
    """A ring with chords, loops and parallel edges."""
    rng = np.random.default_rng(seed)
    tails = np.append(np.arange(size), rng.integers(size, size=size))
    heads = (tails + rng.integers(5, size=2 * size)) % size
    heads[:size] = (tails[:size] + 1) % size
    return pflow.Graph(range(size), tails, heads, {"weight": rng.lognormal(size=2 * size)})


@pytest.mark.parametrize("p", [1.2, 2, 4, 8])
@pytest.mark.parametrize("seed", range(4))
def test_the_diffusion_is_certified(seed, p):
    graph = random_graph(seed)
    weight = graph.attributes["weight"]
    volume = weight.sum() * (0.3, 0.5, 0.9, 1)[seed]
    result = pflow.local_cluster(graph, [0, 30][: 1 + seed % 2], volume=volume, p=p)
    assert check(result, weight)[0].sum() == pytest.approx(2 * volume)


@pytest.mark.parametrize("p", [2, 4])
def test_cvxpy_finds_the_same_diffusion(p):
    cp = pytest.importorskip("cvxpy")
    graph = random_graph(9)
    weight, result = graph.attributes["weight"], pflow.local_cluster(graph, 7, volume=60, p=p)
    (mass, degree), flow = check(result, weight), cp.Variable(len(weight))
    fits = mass + graph.incidence_matrix().T @ flow <= degree
    norm = cp.pnorm(cp.multiply(flow, weight ** (1 / p - 1)), p)
    assert result.norm == pytest.approx(cp.Problem(cp.Minimize(norm), [fits]).solve(), rel=1e-6)
    heights = [result.potentials.get(node, 0) / result.norm for node in graph.nodes]
    assert heights == pytest.approx(fits.dual_value, abs=1e-3)


def test_on_a_path_the_mass_fills_one_node_after_another():
    result = pflow.local_cluster(nx.path_graph(50), 0, volume=4, p=2)
    assert result.flow == pytest.approx([7, 5, 3, 1])
    assert list(result.potentials.values()) == pytest.approx([16, 9, 4, 1])


@pytest.mark.parametrize("p", [2, 4])
def test_a_planted_cluster_is_found(p):
    result = pflow.local_cluster(nx.ring_of_cliques(12, 8), [20], volume=50, p=p)
    assert result.nodes == set(range(16, 24))
    assert pflow.local_cluster(nx.barbell_graph(6, 0), 0, volume=31, p=p).nodes == set(range(6))


def test_seeds_in_two_components_and_nodes_that_are_tuples():
    G = nx.union(nx.grid_2d_graph(6, 6), nx.path_graph(40))
    for seeds in (2, 2), [(2, 2), 9], ((2, 2), (3, 3)):
        check(pflow.local_cluster(G, seeds, volume=20), np.ones(G.number_of_edges()))


def test_a_later_query_makes_no_array_of_the_graphs_size():
    image = np.random.default_rng(0).random((500, 500))
    graph, middle = pflow.grid_graph(image.shape, image=image, beta=1), 250 * 501
    pflow.local_cluster(graph, middle, volume=50)
    tracemalloc.start()
    pflow.local_cluster(graph, middle + 99, volume=50)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < image.size


def test_the_set_up_follows_the_numbers_and_goes_with_the_graph():
    graph = random_graph(1)
    stored, weight = pickle.dumps(graph), np.ones(len(graph.tails))
    first = pflow.local_cluster(graph, 0, volume=40).norm
    assert pickle.dumps(graph) == stored
    unweighted = pflow.local_cluster(graph, 0, volume=40, weight=weight).norm
    assert pflow.local_cluster(graph, 0, volume=40, weight=None).norm == unweighted != first
    weight *= 2
    doubled = pflow.local_cluster(graph, 0, volume=40, weight=weight).norm
    graph.attributes["weight"] = weight
    assert pflow.local_cluster(graph, 0, volume=40).norm == doubled != unweighted
    alive = weakref.ref(graph)
    del graph
    gc.collect()
    assert alive() is None


def test_a_start_and_a_limit_on_solves():
    graph, steps = pflow.grid_graph((30, 30)), []
    small = pflow.local_cluster(graph, 465, volume=100, callback=steps.append)
    assert tuple(steps) == small.history
    for volume in 40, 200:
        check(pflow.local_cluster(graph, 465, volume=volume, start=small), np.ones(1740))
    with pytest.warns(pflow.ConvergenceWarning, match="max_solves"):
        cut_short = pflow.local_cluster(graph, 465, volume=300, max_solves=1)
    assert (cut_short.solves, cut_short.converged) == (1, False)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"seeds": ["a", "z"]}, "the seed 'z' is not in the graph"),
        ({"seeds": "ab"}, "the seed 'ab' is not in the graph"),
        ({"seeds": []}, "no seed"),
        ({"seeds": np.array([True, False])}, "not a mask"),
        ({"seeds": "alone"}, "the seed 'alone' has no edges"),
        ({"volume": 4}, "seed 'a' has a volume of 6.*at most 3,"),
        ({"volume": 0.5}, "must be above 0.5"),
        ({"volume": -1}, "volume must be a finite number above 0"),
        ({"p": 1}, "p must be a finite number above 1"),
        ({"weight": [1, np.inf, 1, 1]}, r"edge \('b', 'c'\) is inf"),
    ],
)
def test_bad_input_is_named(options, message):
    G = nx.path_graph("abcd")
    G.add_edge("x", "y")
    G.add_node("alone")
    with pytest.raises(pflow.InputError, match=message):
        pflow.local_cluster(G, **{"seeds": "a", "volume": 2, **options})
