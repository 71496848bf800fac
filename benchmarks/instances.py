"""Seeded graphs of any size, with log-normal capacities, and demands and labels for them."""

from collections.abc import Callable

import numpy as np
from scipy.spatial import KDTree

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


def _distinct(tails: Ints, heads: Ints) -> Ends:
    size = int(max(tails.max(), heads.max())) + 1
    return np.divmod(np.unique(np.minimum(tails, heads) * size + np.maximum(tails, heads)), size)


FAMILIES: dict[str, Callable[[int], Ends]] = {
    "2-D grid": lambda edges: _grid(2, edges),
    "3-D grid": lambda edges: _grid(3, edges),
    "attachment": _attachment,
    "kNN": _knn,
}


def graph(family: str, edges: int) -> pflow.Graph:
    """A connected graph of about this many edges, with the attribute `capacity`."""
    tails, heads = FAMILIES[family](edges)
    capacity = np.random.default_rng(2).lognormal(size=len(tails))
    return pflow.Graph.from_edges(tails, heads, capacity=capacity)


def spread_demand(graph: pflow.Graph) -> Floats:
    """A standard normal demand at every node, centred."""
    demand = np.random.default_rng(3).normal(size=len(graph.nodes))
    return demand - demand.mean()


def labels(graph: pflow.Graph, count: int = 100) -> Floats:
    """Uniform labels on random nodes, and NaN on the others."""
    rng, values = np.random.default_rng(4), np.full(len(graph.nodes), np.nan)
    values[rng.choice(len(values), count, replace=False)] = rng.random(count)
    return values
