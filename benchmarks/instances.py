"""Seeded graphs of any size, with capacities, and demands and labels for them."""

from collections.abc import Callable

import numpy as np
from scipy.spatial import Delaunay, KDTree

import pflow
from pflow._numeric.arrays import Floats, Ints

Ends = tuple[Ints, Ints]


def _grid(dimensions: int, edges: int) -> Ends:
    side = round((edges / dimensions) ** (1 / dimensions) + 1 / dimensions)
    nodes = np.arange(side**dimensions).reshape((side,) * dimensions)
    turned = [np.moveaxis(nodes, axis, 0) for axis in range(dimensions)]
    tails = np.concatenate([np.sort(layers[:-1], axis=None) for layers in turned])
    return tails, np.concatenate([np.sort(layers[1:], axis=None) for layers in turned])


def _attachment(edges: int, degree: int = 5) -> Ends:
    """Each new node links to a random end of `degree` random earlier edges."""
    tails = np.arange(edges) // degree + 1
    pick = (np.random.default_rng(1).random(edges) * 2 * (tails - 1) * degree).astype(np.int64)
    heads = np.where(tails == 1, 0, np.where(pick % 2 == 0, tails[pick // 2], -1))
    while (waiting := np.flatnonzero(heads < 0)).size:
        heads[waiting] = heads[pick[waiting] // 2]
    return _distinct(tails, heads)


def _knn(edges: int, k: int = 10, dimensions: int = 5) -> Ends:
    """The k nearest neighbours among uniform points, which gives about 6.2 edges a point."""
    points = np.random.default_rng(1).random((round(edges / 6.2), dimensions))
    neighbours = KDTree(points).query(points, k + 1)[1][:, 1:]
    return _distinct(np.repeat(np.arange(len(points)), k), neighbours.ravel())


def _mesh_points(edges: int) -> Floats:
    rng = np.random.default_rng(1)
    return rng.normal(size=(edges // 3, 2)) * rng.random((edges // 3, 1))


def _mesh(edges: int) -> Ends:
    """A Delaunay mesh that grows finer towards its middle."""
    corners = Delaunay(_mesh_points(edges)).simplices.astype(np.int64)
    return _distinct(corners.ravel(), np.roll(corners, 1, axis=1).ravel())


def _communities(edges: int, count: int = 50, across: float = 0.05) -> Ends:
    """Each node links to five others, by their heavy-tailed fame and mostly in its community."""
    rng, members = np.random.default_rng(1), max(2, edges // (5 * count))
    tails = np.repeat(np.arange(count * members), 5)
    strays = rng.random(len(tails)) < across
    community = np.where(strays, rng.integers(count, size=len(tails)), tails // members)
    heads = community * members + (members * rng.random(len(tails)) ** 3).astype(np.int64)
    hubs = np.arange(count) * members
    tails, heads = np.append(tails, hubs[1:]), np.append(heads, hubs[:-1])
    shuffled = rng.permutation(count * members)
    return _distinct(shuffled[tails[tails != heads]], shuffled[heads[tails != heads]])


def _distinct(tails: Ints, heads: Ints) -> Ends:
    size = int(max(tails.max(), heads.max())) + 1
    return np.divmod(np.unique(np.minimum(tails, heads) * size + np.maximum(tails, heads)), size)


FAMILIES: dict[str, Callable[[int], Ends]] = {
    "2-D grid": lambda edges: _grid(2, edges),
    "even grid": lambda edges: _grid(2, edges),
    "3-D grid": lambda edges: _grid(3, edges),
    "attachment": _attachment,
    "kNN": _knn,
    "photograph": lambda edges: _grid(2, edges),
    "graded mesh": _mesh,
    "hubs in communities": _communities,
}
PLAIN = ("2-D grid", "3-D grid", "attachment", "kNN")


def _likeness(tails: Ints, heads: Ints) -> Floats:
    """The weights that scikit-image's `random_walker` gives to the pixels of its cameraman."""
    from skimage import data, transform

    side = round((heads.max() + 1) ** 0.5)
    grey = transform.resize(data.camera(), (side, side)).ravel()
    return np.exp(-13 / grey.std() * (grey[heads] - grey[tails]) ** 2) + 1e-10


def graph(family: str, edges: int) -> pflow.Graph:
    """A connected graph of about this many edges, with the attribute `capacity`.

    That is the likeness of two pixels, the reciprocal of a length in the mesh, from 0.5 to 2 in the
    even grid, or else log-normal.
    """
    tails, heads = FAMILIES[family](edges)
    if family == "photograph":
        capacity = _likeness(tails, heads)
    elif family == "even grid":
        capacity = np.random.default_rng(9).uniform(0.5, 2, len(tails))
    elif family == "graded mesh":
        points = _mesh_points(edges)
        capacity = 1 / np.linalg.norm(points[heads] - points[tails], axis=1)
    else:
        capacity = np.random.default_rng(2).lognormal(size=len(tails))
    return pflow.Graph.from_edges(tails, heads, capacity=capacity)


def spread_demand(graph: pflow.Graph) -> Floats:
    """A standard normal demand at every node, centred."""
    demand = np.random.default_rng(3).normal(size=len(graph.nodes))
    return demand - demand.mean()


def pair_demand(graph: pflow.Graph) -> Floats:
    """One unit from a random node to another."""
    demand = np.zeros(len(graph.nodes))
    demand[np.random.default_rng(3).choice(len(demand), 2, replace=False)] = -1, 1
    return demand


def labels(graph: pflow.Graph, count: int = 100) -> Floats:
    """Uniform labels on random nodes, and NaN on the others."""
    rng, values = np.random.default_rng(4), np.full(len(graph.nodes), np.nan)
    values[rng.choice(len(values), count, replace=False)] = rng.random(count)
    return values
