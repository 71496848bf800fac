"""The column space of a matrix M: what regression needs of it, whether M is dense or sparse."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import TypeAlias

import numpy as np
import scipy.sparse as sp

from pflow._numeric.arrays import Floats

Matrix: TypeAlias = Floats | sp.csr_array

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


def divide_columns(matrix: Matrix, scales: Floats) -> Matrix:
    """A new matrix, in the layout that its factorisation wants."""
    if isinstance(matrix, np.ndarray):
        return np.divide(matrix, scales, order="F")
    rows = sp.csr_array(matrix)
    data = rows.data / scales.take(rows.indices)
    return sp.csr_array((data, rows.indices, rows.indptr), shape=rows.shape)
