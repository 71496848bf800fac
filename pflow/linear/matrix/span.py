"""The column space of a matrix M: what regression needs of it, whether M is dense or sparse."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import TypeAlias

import numpy as np
import scipy.sparse as sp

from pflow._numeric.arrays import Floats, Ints

Matrix: TypeAlias = Floats | sp.csr_array

LONG_EPSILON = float(np.finfo(np.longdouble).eps)

ILL_CONDITIONED = 1e-5
"""A unit column this near the span of others costs too many digits to be used as it is."""

Project = Callable[[Floats, float], tuple[Floats, Floats]]
"""project(f, rtol) gives u in the span and w orthogonal to it, with k·u − w = f for the weights k.

Only the equation may be approximate, to rtol times the size of k·u in the norm √Σ e²/k.
"""


class Span(ABC):
    """The vectors Mx.

    Attributes:
        solver: What the last weighted solve used.
    """

    solver: str

    @abstractmethod
    def weighted(self, weights: Floats) -> Project:
        """Factor MᵀKM, for positive weights K."""

    @abstractmethod
    def coefficients(self, vector: Floats) -> Floats:
        """An x with the least ‖Mx − vector‖₂."""

    @abstractmethod
    def remainder(self, vector: Floats) -> Floats:
        """The part of a vector that is orthogonal to the span."""

    @abstractmethod
    def preimage(self, values: Floats) -> Floats:
        """The shortest u with Mᵀu = values. If there is none, one that comes near."""

    @abstractmethod
    def well_conditioned(self) -> tuple[Ints, bool]:
        """Columns that are far from dependent, as many as can be, and whether that succeeded."""

    @abstractmethod
    def restricted(self, columns: Ints) -> Callable[[Floats], Floats]:
        """`coefficients` for some well-conditioned columns alone."""

    @abstractmethod
    def keep_all(self) -> tuple[Ints, float]:
        """Use every column that doubles can tell from the rest, however ill-conditioned.

        Returns them, and the angle by which their span may miss that of M.
        """


def dense(matrix: Matrix) -> Floats:
    """The matrix as an array."""
    return matrix if isinstance(matrix, np.ndarray) else matrix.toarray()


def column_sizes(matrix: Matrix) -> Floats:
    """A power of two near each column's 2-norm, or 0 for a column of zeros."""
    if not min(matrix.shape):
        return np.zeros(matrix.shape[1])
    sizes = abs(matrix)
    top = sizes.max(axis=0)
    top = top.toarray() if sp.issparse(top) else top
    unit = divide_columns(sizes, np.where(top > 0, top, 1.0))
    length = np.sqrt((unit * unit).sum(axis=0))
    exponent = np.minimum(np.frexp(top)[1] + np.frexp(length)[1] - 1, 1023)
    return np.where(top > 0, np.ldexp(1.0, exponent), 0.0)


def column_scales(matrix: Matrix) -> Floats:
    """`column_sizes`, with the smallest of the others for a column of zeros."""
    sizes = column_sizes(matrix)
    return np.where(sizes > 0, sizes, sizes[sizes > 0].min() if sizes.any() else 1.0)


def column_ranges(matrix: Matrix) -> tuple[Floats, Floats, Ints]:
    """The least and the greatest of each column's nonzero entries, and their number."""
    if isinstance(matrix, np.ndarray):
        filled = matrix != 0
        low = matrix.min(axis=0, initial=np.inf, where=filled)
        return low, matrix.max(axis=0, initial=-np.inf, where=filled), filled.sum(axis=0)
    rows = sp.csr_array(matrix)
    low, high = np.full(rows.shape[1], np.inf), np.full(rows.shape[1], -np.inf)
    np.minimum.at(low, rows.indices, rows.data)
    np.maximum.at(high, rows.indices, rows.data)
    return low, high, np.bincount(rows.indices, minlength=rows.shape[1])


def long_product(matrix: Matrix, x: Floats, offset: Floats) -> Floats:
    """matrix·x − offset in long doubles, for when some of the digits may cancel."""
    wide = x.astype(np.longdouble)
    product = np.einsum("ij,j", matrix, wide) if isinstance(matrix, np.ndarray) else matrix @ wide
    return (product - offset).astype(np.float64)


def divide_columns(matrix: Matrix, scales: Floats) -> Matrix:
    """A new matrix, in the layout that its factorisation wants."""
    if isinstance(matrix, np.ndarray):
        return np.divide(matrix, scales, order="F")
    rows = sp.csr_array(matrix)
    data = rows.data / scales.take(rows.indices)
    return sp.csr_array((data, rows.indices, rows.indptr), shape=rows.shape)
