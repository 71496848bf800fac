"""The Laplacian back ends. Each takes a system and gives an approximate solve function.

A solve function maps a demand to new potentials, both 0 at the ground. Conjugate gradients, which
multiply by the true Laplacian, make up for whatever it gets wrong. If the function has a method
`multiply`, they leave that product to it.
"""

import threading
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import scipy.sparse as sp

from pflow._numeric.arrays import Floats
from pflow._numeric.norms import dot
from pflow.linear.network.edges import Network
from pflow.linear.network.tree import SpanningTree

Solve = Callable[[Floats], Floats]

_LOST = 1e-13
"""An assembled diagonal keeps too few digits of an edge this much lighter than itself."""


@dataclass(frozen=True, eq=False)
class Laplacian:
    """The matrix BᵀKB of a network without loops, for positive conductances K."""

    network: Network
    conductance: Floats

    def multiply(self, potentials: Floats) -> tuple[Floats, float]:
        """Lx, which is 0 at the ground, and x·Lx."""
        image = self.network.multiply(self.conductance, potentials)
        image[-1] = 0.0
        return image, dot(potentials, image)

    @cached_property
    def tree(self) -> SpanningTree:
        return SpanningTree(self.network, self.conductance)

    @cached_property
    def tree_resistance(self) -> Floats:
        conductance = self.conductance[self.tree.edges]
        return np.reciprocal(conductance, out=conductance)


Backend = Callable[[Laplacian, int], Solve]


def multigrid(laplacian: Laplacian, seed: int) -> Solve:
    """pflow's own aggregation multigrid, whose set-up is the cheapest by far."""
    from pflow.linear.laplacian.multigrid import Multigrid

    starts, lower, edge = laplacian.network.rows
    return Multigrid((starts, lower, laplacian.conductance[edge]), laplacian.network.renumbering)


def approx_chol(laplacian: Laplacian, seed: int) -> Solve:
    """Randomised elimination. With the ground as a node, it finds no edge by subtraction."""
    from approx_chol import Backend, Config, factorize_raw

    matrix = laplacian.network.laplacian(laplacian.conductance)
    factor = factorize_raw(
        matrix.indptr.astype(np.int32, copy=False).view(np.uint32),
        matrix.indices.astype(np.int32, copy=False).view(np.uint32),
        matrix.data,
        matrix.shape[0],
        Config(seed=int(seed) % 2**64, backend=Backend.Approximate()),
    )

    def solve(demand: Floats) -> Floats:
        balanced = demand.copy()
        balanced[-1] = -demand[:-1].sum()
        potentials = factor.solve(balanced)
        potentials -= potentials[-1]
        return potentials

    return solve


def cholesky(laplacian: Laplacian, seed: int) -> Solve:
    """SuperLU without pivoting, which on this matrix is a sparse Cholesky factorisation."""
    from scipy.sparse.linalg import splu

    factor = splu(
        _assembled(laplacian).T,
        permc_spec="MMD_AT_PLUS_A",
        diag_pivot_thresh=0,
        options={"SymmetricMode": True},
    )
    return _with_light_edges(factor.solve, laplacian)


def amg(laplacian: Laplacian, seed: int) -> Solve:
    """One V-cycle of smoothed aggregation, with a strength measure that suits uneven weights."""
    import pyamg

    with _global_generator(seed), warnings.catch_warnings():
        warnings.simplefilter("ignore")
        hierarchy = pyamg.smoothed_aggregation_solver(
            sp.csr_matrix(_assembled(laplacian)),
            strength=("classical", {"theta": 0.5}),
            smooth=("jacobi", {"filter_entries": True, "weighting": "local"}),
            improve_candidates=None,
            max_levels=30,
            max_coarse=100,
            coarse_solver="splu",
        )
    return _with_light_edges(hierarchy.aspreconditioner().matvec, laplacian)


def _assembled(laplacian: Laplacian) -> sp.csr_array:
    """The grounded matrix, its diagonal rounded up so that rounding leaves it definite."""
    matrix = laplacian.network.laplacian(laplacian.conductance)[:-1, :-1]
    matrix.data[matrix.data > 0] *= 1 + _LOST / 10
    return matrix


def _with_light_edges(solve: Solve, laplacian: Laplacian) -> Solve:
    """Add what an assembled matrix cannot see: a heavy cluster moving as one on light edges."""
    tree, resistance = laplacian.tree, laplacian.tree_resistance
    heft = tree.subtree_sums(laplacian.network.throughput(laplacian.conductance))
    lost = np.where(_LOST * heft > 1 / resistance, resistance, 0.0)
    if not lost.any():
        return lambda demand: np.append(solve(demand[:-1]), 0.0)

    def corrected(demand: Floats) -> Floats:
        potentials = tree.path_sums(lost * tree.subtree_sums(demand))
        potentials[:-1] += solve(demand[:-1])
        return potentials

    return corrected


_generator_lock = threading.Lock()


@contextmanager
def _global_generator(seed: int) -> Iterator[None]:
    """Seed NumPy's global generator, which pyamg draws from, and put it back afterwards."""
    with _generator_lock:
        state = np.random.get_state()  # noqa: NPY002
        np.random.seed(int(seed) % 2**32)  # noqa: NPY002
        try:
            yield
        finally:
            np.random.set_state(state)  # noqa: NPY002


BACKENDS: dict[str, Backend] = {
    "multigrid": multigrid,
    "approx-chol": approx_chol,
    "amg": amg,
    "cholesky": cholesky,
}
"""Fastest first."""
