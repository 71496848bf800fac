"""A graph from a table of features: each point is joined to its nearest neighbours."""

from typing import Any

import numpy as np

from pflow._inputs.neighbours import METRICS, as_table, nearest, nearly_nearest
from pflow._inputs.options import check_choice, check_count
from pflow._numeric.arrays import Floats, Ints
from pflow.errors import InputError
from pflow.graph import Graph


def knn_graph(
    X: Any, k: int = 10, *, metric: str = "euclidean", approximate: bool = False, seed: int = 0
) -> Graph:
    """Join each row of X to its k nearest other rows, or to all of them if there are fewer.

    A point gives a neighbour at distance d the affinity exp(−4d²/σ²), where σ is the distance
    to its own k-th neighbour. An edge's `weight` is the mean of what its two ends give each
    other, so it lies between 0.009 and 1 whatever the units.

    Args:
        X: A dense or sparse table, with a row for each point.
        k: The number of neighbours.
        metric: "euclidean", or "cosine". For the cosine, `length` is 1 − cos θ, and d is the
            distance between the rows scaled to length 1.
        approximate: Search with pynndescent, the extra "neighbors". It misses a few neighbours,
            and pays from about 70,000 rows. The lengths are still exact.
        seed: Seeds the approximate search.

    Returns:
        A graph whose nodes are the rows' numbers. Its edges have a `weight`, and a `length` for
        use at p = inf. With two columns, the points are also the nodes' coordinates `x` and `y`.

    Raises:
        InputError: X is not a table of finite numbers, or has a zero row for the cosine.
        ImportError: The search is approximate, and pynndescent is not installed.

    Example:
        >>> graph = knn_graph([[0.0], [1.0], [3.0]], k=1)
        >>> graph.edges, graph.attributes["length"]
        ([(0, 1), (1, 2)], array([1., 2.]))
    """
    check_count("k", k, least=1)
    check_choice("metric", metric, METRICS)
    check_count("seed", seed, least=0)
    if not isinstance(approximate, bool | np.bool_):
        raise InputError(f"approximate must be True or False, not {approximate!r}")
    table = as_table(X, metric)
    size = table.shape[0]
    count = min(int(k) + 1, size)
    near = nearly_nearest(table, count, int(seed)) if approximate else nearest(table, table, count)
    found, distances = _without_self(*near)
    own = np.arange(size)[:, None]
    keys = np.minimum(own, found) * size + np.maximum(own, found)
    pairs, first, edge = np.unique(keys.ravel(), return_index=True, return_inverse=True)
    length = distances.ravel()[first]
    attributes = {
        "weight": np.bincount(edge, affinities(distances).ravel()) / 2,
        "length": length**2 / 2 if metric == "cosine" else length,
    }
    planar = isinstance(table, np.ndarray) and table.shape[1] == 2 and metric == "euclidean"
    coordinates = {"x": table[:, 0], "y": table[:, 1]} if planar else {}
    return Graph(range(size), pairs // size, pairs % size, attributes, coordinates)


def affinities(distances: Floats) -> Floats:
    """exp(−4d²/σ²) for rows of rising distances d that end at σ. Equal points have 1."""
    reach = distances[:, -1:]
    ratio = np.divide(distances, reach, out=np.zeros(distances.shape), where=reach > 0)
    return np.exp(-4 * ratio**2)


def _without_self(found: Ints, distances: Floats) -> tuple[Ints, Floats]:
    k = found.shape[1] - 1
    own = found == np.arange(len(found))[:, None]
    # A point with many copies may not be among its own nearest.
    own[~own.any(axis=1), -1] = True
    return found[~own].reshape(len(found), k), distances[~own].reshape(len(found), k)
