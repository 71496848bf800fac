"""Small seeded networks with every awkward kind of edge, and HiGHS's answers on them."""

import numpy as np
import scipy.sparse as sp
from scipy.optimize import linprog


def numbers(rng, count, kind):
    """Positive numbers: small and whole, tenths, real, or real across nine orders of magnitude."""
    if kind in ("whole", "tenths"):
        return rng.integers(1, 9, count) / (1 if kind == "whole" else 10)
    return rng.lognormal(size=count) if kind == "real" else 10 ** rng.uniform(-4.5, 4.5, count)


def network(rng, kind, most=14, forced=True):
    """Tails, heads, limits, the number of nodes, and a flow within the limits."""
    size = int(rng.integers(2, most))
    count = int(rng.integers(0, 4 * size))
    tails, heads = rng.integers(0, size, (2, count)).astype(np.int32)
    a, b, zero, inf = *numbers(rng, (2, count), kind), np.zeros(count), np.full(count, np.inf)
    shapes = [(zero, a), (-a, a), (-a, b), (zero, inf), (-inf, a), (-inf, inf), (zero, zero)]
    shapes += [(a, a), (a, a + b), (-a - b, -a), (a, inf)] if forced else []
    shape = rng.choice(len(shapes), count, p=rng.dirichlet(np.full(len(shapes), 0.4)))
    lower, upper = (np.choose(shape, side) for side in zip(*shapes, strict=True))
    flow = np.clip(numbers(rng, count, kind) * rng.integers(-1, 2, count), lower, upper)
    return tails, heads, lower, upper, size, flow


def incidence(tails, heads, size):
    edges = np.arange(len(tails))
    signs = np.repeat([1.0, -1.0], len(edges))
    return sp.csr_array((signs, (np.r_[heads, tails], np.r_[edges, edges])), (size, len(edges)))


def highs(cost, matrix, demand, lower, upper):
    """The least cost: infinite if no flow is feasible, and minus that if there is no least."""
    if len(cost) == 0:
        return np.inf if demand.any() else 0.0
    posed = {"A_eq": matrix, "b_eq": demand, "bounds": np.c_[lower, upper]}
    result = linprog(cost, **posed)
    if result.status == 0:
        return result.fun
    return -np.inf if linprog(0 * cost, **posed).status == 0 else np.inf


def assert_short(tails, heads, lower, upper, demand, nodes):
    entering, leaving = nodes[heads] & ~nodes[tails], nodes[tails] & ~nodes[heads]
    most = upper[entering].sum() - lower[leaving].sum()
    least = lower[entering].sum() - upper[leaving].sum()
    assert not least <= demand[nodes].sum() <= most


def assert_unlimited(tails, heads, lower, upper, walk):
    """Returns the first and the last node."""
    edges, forward = walk
    starts, ends = np.where(forward, [tails[edges], heads[edges]], [heads[edges], tails[edges]])
    assert (starts[1:] == ends[:-1]).all()
    assert np.isinf(np.where(forward, upper[edges], lower[edges])).all()
    return starts[0], ends[-1]
