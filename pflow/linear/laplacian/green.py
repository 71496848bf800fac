"""Effective resistances from columns of a Laplacian's inverse, a few columns at a time.

The resistance between a and b is G[a, a] + G[b, b] − 2·G[b, a]. A column of G is greatest on the
diagonal, so a residual of 1-norm ρ in another column leaves its entry in row b off by at most
ρ·G[b, b]. That bounds each resistance's error, whatever solved for the columns.
"""

from collections.abc import Callable

import numpy as np
import scipy.sparse as sp

from pflow._numeric.arrays import EPSILON, Floats, Ints
from pflow._runtime.blas import one_blas_thread
from pflow.linear.laplacian.oracle import System

Columns = Callable[[Floats], Floats]

_DENSE_UP_TO = 1500
_AT_ONCE = 2**18
"""The entries of the columns that are held together."""
_STEP_WORK, _MOST_FILL = 1000, 3e8
"""An iterative solve costs about this many flops an edge, and a factor may have this envelope."""
_RTOL = 1e-13


def resistances(
    system: System, first: Ints, second: Ints, exact: bool
) -> tuple[Floats, Floats] | None:
    """The resistance between each two of the network's nodes, and a bound on its relative error.

    `exact` allows an exact factorisation. Gives None where a solve for each pair is less work.
    """
    network, conductance = system.laplacian.network, system.laplacian.conductance
    size, edges = network.size, np.arange(len(conductance))
    nodes = np.flatnonzero(np.bincount(np.append(first, second), minlength=size)[:-1])
    order = np.argsort(first, kind="stable")
    ends, signs = np.append(network.tails, network.heads), np.repeat([-1.0, 1.0], len(edges))
    incidence = sp.csr_array((signs, (np.tile(edges, 2), ends)), (len(edges), size))[:, :-1]
    currents = sp.csr_array(incidence.T * conductance)
    own, missing, across = np.zeros(size), np.zeros(size), np.zeros(len(first))
    with one_blas_thread(), np.errstate(all="ignore"):
        solve = _factor(currents @ incidence, len(nodes), len(edges)) if exact else None
        if solve is None and 3 * len(nodes) > len(first):
            return None
        width, ranked = max(1, _AT_ONCE // size), first.take(order)
        for chunk in np.split(nodes, range(width, len(nodes), width)) if len(nodes) else []:
            units, within = np.zeros((size - 1, len(chunk))), np.arange(len(chunk))
            units[chunk, within] = 1.0
            columns = np.ascontiguousarray((solve or _iterative(system))(units))
            own[chunk] = columns[chunk, within]
            missing[chunk] = np.abs(currents @ (incidence @ columns) - units).sum(axis=0)
            pairs = order[slice(*np.searchsorted(ranked, [chunk[0], chunk[-1] + 1]))]
            pairs = pairs[second.take(pairs) < size - 1]
            across[pairs] = columns[second.take(pairs), np.searchsorted(chunk, first.take(pairs))]
        total = own.take(first) + own.take(second)
        values = total - 2 * across
        slack = 2 * (missing.take(first) + missing.take(second)) + 4 * EPSILON
        return values, slack * total / np.abs(values)


def _factor(matrix: sp.csr_array, columns: int, edges: int) -> Columns | None:
    """An exact factorisation, if it repays its fill and can be had."""
    from scipy.linalg import cho_factor, cho_solve
    from scipy.sparse.csgraph import reverse_cuthill_mckee
    from scipy.sparse.linalg import splu

    size = matrix.shape[0]
    if not size:
        return None
    rank = np.argsort(reverse_cuthill_mckee(matrix, symmetric_mode=True))
    reach = (rank - np.minimum.reduceat(rank.take(matrix.indices), matrix.indptr[:-1])) * 1.0
    try:
        if size <= _DENSE_UP_TO and reach.mean() > size / 10:
            factor = cho_factor(matrix.toarray())
            return lambda units: cho_solve(factor, units, check_finite=False)
        if reach.sum() <= _MOST_FILL and reach @ reach <= _STEP_WORK * columns * edges:
            options = {"SymmetricMode": True}
            return splu(matrix.T, "MMD_AT_PLUS_A", diag_pivot_thresh=0, options=options).solve
    except (RuntimeError, ValueError):
        pass
    return None


def _iterative(system: System) -> Columns:
    return lambda units: np.column_stack(
        [system.solve(np.append(unit, 0.0), _RTOL)[:-1] for unit in units.T]
    )
