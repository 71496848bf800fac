"""A numbering in which neighbours are near each other, for a large network that lacks one.

It spares cache misses, and lets the multigrid cut its levels into parts with few edges between.
"""

import numpy as np
import scipy.sparse as sp

from pflow._numeric.arrays import Ints

_FROM = 200_000
"""The nodes of a network with fewer edges stay in the cache."""
_SAMPLE = 4096
_NEAR = 1 / 64
"""Ends that are on average this share of the nodes apart are near enough."""


def local_order(tails: Ints, heads: Ints, size: int) -> Ints | None:
    """The nodes breadth first and then the ground, if that brings the edges' ends much nearer."""
    if len(tails) < _FROM:
        return None
    ground, sample = size - 1, np.linspace(0, len(tails) - 1, _SAMPLE).astype(np.intp)
    ends = np.stack([tails[sample], heads[sample]])
    ends = ends[:, ends.max(axis=0) < ground]
    if not ends.size or _span(ends) <= _NEAR * size:
        return None
    from scipy.sparse.csgraph import breadth_first_order

    inner = np.maximum(tails, heads) < ground
    edges = np.ones(np.count_nonzero(inner)), (tails[inner], heads[inner])
    links = sp.csr_array(edges, shape=(size, size))
    reached = breadth_first_order(links, ends[0, len(ends[0]) // 2], False, False)
    left = np.ones(size, dtype=bool)
    left[reached] = False
    order = np.append(reached, np.flatnonzero(left))
    return order if 3 * _span(inverse(order)[ends]) < _span(ends) else None


def are_scattered(tails: Ints, heads: Ints, size: int) -> bool:
    """Whether a large network's edges follow each other in an order that keeps neither end near."""
    if len(tails) < _FROM:
        return False
    sample = np.linspace(0, len(tails) - 2, _SAMPLE).astype(np.intp)
    pairs = np.stack([sample, sample + 1])
    return min(_span(tails[pairs]), _span(heads[pairs])) > _NEAR * size


def inverse(order: Ints) -> Ints:
    """The place of each node in an order."""
    place = np.empty_like(order)
    place[order] = np.arange(len(order))
    return place


def _span(ends: Ints) -> float:
    return float(np.abs(ends[0] - ends[1]).mean())
