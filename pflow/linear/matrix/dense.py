"""The span of a dense matrix, held as an orthonormal basis.

After one Householder QR the weighted solves see the basis alone, so their condition depends only
on the weights.
"""

from collections.abc import Callable
from functools import cached_property

import numpy as np
from scipy.linalg import blas, lapack, qr, solve_triangular

from pflow._numeric.arrays import EPSILON, Floats, Ints
from pflow.linear.matrix.span import ILL_CONDITIONED, Project, Span, column_scales, divide_columns

_CHOLESKY_LIMIT = 1e-11
"""Below this reciprocal condition number, the weighted solve is by QR."""
_COMPARABLE = 1024.0
"""Columns within this factor of the largest count alike when the shortest x is chosen."""


class Householder:
    """matrix[:, order] = QR, with Q kept as reflectors. The matrix is overwritten."""

    def __init__(self, matrix: Floats, pivoting: bool) -> None:
        self.order: Ints = np.arange(matrix.shape[1])
        self.reflectors, self.factors, self.triangle = matrix, np.zeros(0), matrix[:0]
        if matrix.size:
            raw, self.triangle, *pivots = qr(
                matrix, overwrite_a=True, mode="raw", pivoting=pivoting, check_finite=False
            )
            self.reflectors, self.factors = raw[0][:, : len(raw[1])], raw[1]
            self.order = pivots[0] if pivoting else self.order

    def apply(self, vectors: Floats, transpose: bool = False) -> Floats:
        """Q or Qᵀ times a vector or a matrix, for the square Q."""
        if not (len(self.factors) and vectors.size):
            return vectors.copy()
        block = vectors.reshape(len(vectors), -1)
        work = 1 if block.shape[1] == 1 else 64 * (block.shape[1] + 65)
        mode = "T" if transpose else "N"
        product = lapack.dormqr("L", mode, self.reflectors, self.factors, block, work)[0]
        return product.reshape(vectors.shape)

    def columns(self, first: int, last: int) -> Floats:
        """Some columns of the square Q."""
        if first == 0 < last:
            return lapack.dorgqr(self.reflectors[:, :last], self.factors[:last], 64 * last)[0]
        return self.apply(np.eye(len(self.reflectors), last - first, -first, order="F"))


class DenseSpan(Span):
    """The span of a dense matrix's columns.

    Attributes:
        rank: The dimension. Unless it is given, only well-conditioned columns count.
        independent: That many columns which span it.
        column_units: Of many x with one Mx, `coefficients` gives the least x/column_units.
        factor: Turns an orthonormal basis and weights into a `Project`.
    """

    def __init__(
        self, matrix: Floats, scales: Floats | None = None, rank: int | None = None
    ) -> None:
        """`scales` are the sizes to which the columns' rounding errors are relative."""
        self.scales = column_scales(matrix) if scales is None else scales
        self.column_units = np.ones(len(self.scales))
        self.solver, self.length = "cholesky", len(matrix)
        self.factor: Callable[[Floats, Floats], Project] = self.factor_afresh
        pivoting = (self.length if rank is None else rank) < len(self.scales)
        self._qr = Householder(divide_columns(matrix, self.scales), pivoting)
        if rank is None and not pivoting and not _clearly_regular(self._qr.triangle):
            self._qr = Householder(divide_columns(matrix, self.scales), pivoting=True)
        self._pivots = np.abs(self._qr.triangle.diagonal())
        self._truncate(np.count_nonzero(self._pivots > ILL_CONDITIONED) if rank is None else rank)

    def _truncate(self, rank: int | np.integer) -> None:
        self.rank = min(int(rank), int(np.count_nonzero(self._pivots)))
        self.independent = self._qr.order[: self.rank]
        self._triangle = np.asfortranarray(self._qr.triangle[: self.rank, : self.rank])

    def well_conditioned(self) -> tuple[Ints, bool]:
        return np.sort(self.independent), True

    def restricted(self, columns: Ints) -> Callable[[Floats], Floats]:
        if not np.array_equal(columns, np.sort(self.independent)):
            coordinates = self._qr.triangle[:, np.argsort(self._qr.order)[columns]]
            small = DenseSpan(coordinates * self.scales[columns], rank=len(columns))
            return lambda vector: small.coefficients(self._rotate(vector, small.length))
        order, scales = np.argsort(self.independent), self.scales[columns]
        triangle = self._triangle
        return lambda vector: _solve(triangle, self._rotate(vector, len(order)))[order] / scales

    def keep_all(self) -> tuple[Ints, float]:
        noise = 4 * EPSILON * max(self.length, len(self.scales)) ** 0.75
        self._truncate(np.count_nonzero(self._pivots > noise))
        least = float(self._pivots.min())
        return self.independent, 4 * EPSILON / least if least > noise else 1.0

    def _rotate(self, vector: Floats, count: int) -> Floats:
        return self._qr.apply(vector, transpose=True)[:count]

    @cached_property
    def basis(self) -> Floats:
        """Of the span or of its orthogonal complement, whichever has fewer dimensions."""
        if 2 * self.rank <= self.length:
            return self._qr.columns(0, self.rank)
        return self._qr.columns(self.rank, self.length)

    def weighted(self, weights: Floats) -> Project:
        if 2 * self.rank <= self.length:
            return self.factor(self.basis, weights)
        project = self.factor(self.basis, 1 / weights)
        return lambda vector, rtol: project(-vector / weights, rtol)[::-1]

    def factor_afresh(self, basis: Floats, weights: Floats) -> Project:
        """By Cholesky where that keeps enough digits, and otherwise by QR."""
        if not basis.size:
            return lambda vector, rtol: (np.zeros(len(vector)), -vector)
        factor = cholesky(basis, weights)
        self.solver = "qr" if factor is None else "cholesky"
        if factor is None:
            return _project_by_qr(basis, weights)
        return _project_by_cholesky(basis, weights, factor)

    def coefficients(self, vector: Floats) -> Floats:
        rotated = self._rotate(vector, self.rank)
        if self.rank == len(self.scales):
            return _unpermute(_solve(self._triangle, rotated), self._qr.order) / self.scales
        rows, units = self._row_space
        shortest = np.zeros(len(units))
        shortest[: self.rank] = _solve(rows.triangle[:, : self.rank], rotated, transpose=True)
        return _unpermute(rows.apply(shortest) / units, self._qr.order) * self.column_units

    @cached_property
    def _row_space(self) -> tuple[Householder, Floats]:
        """The QR of Rᵀ, which picks the shortest of many x, and the units that it is short in."""
        scales = (self.scales * self.column_units)[self._qr.order]
        units = np.minimum(scales, scales.max() / _COMPARABLE)
        rows = self._qr.triangle[: self.rank] * (scales / units)
        return Householder(rows.T, pivoting=False), units

    def remainder(self, vector: Floats) -> Floats:
        rotated = self._qr.apply(vector, transpose=True)
        rotated[: self.rank] = 0.0
        return self._qr.apply(rotated)

    def preimage(self, values: Floats) -> Floats:
        rotated, wanted = np.zeros(self.length), (values / self.scales)[self.independent]
        rotated[: self.rank] = _solve(self._triangle, wanted, transpose=True)
        return self._qr.apply(rotated)


class EliminatedSpan(DenseSpan):
    """The vectors Cx with Ax = 0, for an A whose rows are independent.

    Each constraint eliminates one unknown, which pivoting picks. The columns of C on top of A,
    and the rows of A, must have about unit length.
    """

    def __init__(self, matrix: Floats, constraints: Floats, rank: int) -> None:
        pivoted, count = Householder(constraints.copy(order="F"), pivoting=True), len(constraints)
        self._unknowns = pivoted.order
        self._ties = -_solve(pivoted.triangle[:, :count], pivoted.triangle[:, count:])
        columns = matrix[:, self._unknowns]
        reduced = columns[:, count:] + columns[:, :count] @ self._ties
        super().__init__(reduced, 1 + np.abs(self._ties).sum(axis=0), rank)

    def coefficients(self, vector: Floats) -> Floats:
        free = super().coefficients(vector)
        return _unpermute(np.concatenate([self._ties @ free, free]), self._unknowns)


def cholesky(basis: Floats, weights: Floats) -> Floats | None:
    """The upper Cholesky factor of QᵀKQ, or None if that matrix is too near singular."""
    upper = blas.dsyrk(1.0, basis * np.sqrt(weights)[:, None], trans=1)
    size = np.abs(upper)
    norm = (size.sum(axis=0) + size.sum(axis=1) - size.diagonal()).max()
    factor, failed = lapack.dpotrf(upper, overwrite_a=True)
    return None if failed or not lapack.dpocon(factor, norm)[0] > _CHOLESKY_LIMIT else factor


def orthogonal_part(basis: Floats, vector: Floats) -> Floats:
    """What is left of a vector without its part in the span of an orthonormal basis."""
    return vector - basis @ (vector @ basis)


def _clearly_regular(triangle: Floats) -> bool:
    """Whether an unpivoted QR shows its columns to be well-conditioned."""
    if not triangle.size:
        return True
    # The estimate is in the 1-norm, which can exceed the 2-norm's by the number of columns.
    estimate = lapack.dtrcon(triangle)[0] * len(triangle)
    return min(estimate, np.abs(triangle.diagonal()).min()) > ILL_CONDITIONED


def _solve(triangle: Floats, values: Floats, transpose: bool = False) -> Floats:
    return solve_triangular(triangle, values, trans=int(transpose), check_finite=False)


def _unpermute(values: Floats, order: Ints) -> Floats:
    result = np.empty(len(values))
    result[order] = values
    return result


def _project_by_cholesky(basis: Floats, weights: Floats, factor: Floats) -> Project:
    def fit(vector: Floats) -> Floats:
        return basis @ lapack.dpotrs(factor, vector @ basis)[0]

    def project(vector: Floats, rtol: float) -> tuple[Floats, Floats]:
        inside = fit(vector)
        outside = weights * inside - vector
        correction = fit(outside)
        return inside - correction, orthogonal_part(basis, outside - weights * correction)

    return project


def _project_by_qr(basis: Floats, weights: Floats) -> Project:
    """With the heavy rows first and pivoting, each row keeps its digits whatever its weight."""
    root, rank = np.sqrt(weights), basis.shape[1]
    rows = np.argsort(-root * np.abs(basis).max(axis=1), kind="stable")
    root = root[rows]
    factors = Householder(np.multiply(basis[rows], root[:, None], order="F"), pivoting=True)

    def project(vector: Floats, rtol: float) -> tuple[Floats, Floats]:
        rotated = factors.apply(vector[rows] / root, transpose=True)
        inside = basis @ _unpermute(_solve(factors.triangle, rotated[:rank]), factors.order)
        rotated[:rank] = 0.0
        return inside, orthogonal_part(basis, _unpermute(-root * factors.apply(rotated), rows))

    return project
