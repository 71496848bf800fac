"""The span of a sparse matrix, with no dense copy of it and no basis.

A factorisation of the normal equations MᵀKM, shifted so that dependent columns do no harm, is
only the preconditioner. Flexible GMRES multiplies by M itself, and wins back the digits that
the normal equations lose, at a step or two for each nearly dependent column.
"""

from collections.abc import Callable
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
import scipy.sparse as sp
from scipy.linalg import lapack

from pflow._numeric.arrays import EPSILON, Floats, Ints
from pflow._numeric.norms import largest, norm
from pflow.linear.matrix.span import ILL_CONDITIONED, Project, Span, column_scales, divide_columns

if TYPE_CHECKING:
    from scipy.sparse.linalg import SuperLU

Solve = Callable[[Floats], Floats]

_SHIFT = 1e-14
_SHY = 2.0**-30
_STEPS = 30
_RESTARTS = 8
_SMALL_PIVOT = 1e-8
_SEARCHES = 32
_FILLED = 0.05
"""Normal equations with this share of nonzeros fill in completely, and LAPACK is faster."""


class SparseSpan(Span):
    """The vectors Mx, or with `constraints` A those with Ax = 0."""

    solver = "sparse-lu"

    def __init__(
        self,
        matrix: sp.csr_array,
        constraints: sp.csr_array | None = None,
        scales: Floats | None = None,
    ) -> None:
        self.scales = column_scales(matrix) if scales is None else scales
        self.matrix: sp.csr_array = divide_columns(matrix, self.scales)
        self.transpose = sp.csr_array(self.matrix.T)
        self.sizes = abs(self.transpose)
        self.constraints = None
        if constraints is not None:
            self.constraints = SparseSpan(divide_columns(constraints, self.scales).T)

    @cached_property
    def _unweighted(self) -> "_NormalEquations":
        return _NormalEquations(self, np.ones(self.matrix.shape[0]))

    def weighted(self, weights: Floats) -> Project:
        system = self._unweighted if (weights == 1).all() else _NormalEquations(self, weights)

        def project(vector: Floats, rtol: float) -> tuple[Floats, Floats]:
            x, outside = system.solve(-vector, 0.0)
            return self.matrix @ x, self.remainder(outside)

        return project

    def coefficients(self, vector: Floats) -> Floats:
        return self.allowed(self._unweighted.solve(-vector, 0.0)[0]) / self.scales

    def remainder(self, vector: Floats) -> Floats:
        return self._unweighted.solve(vector, 0.0)[1]

    def preimage(self, values: Floats) -> Floats:
        return self._unweighted.solve(np.zeros(self.matrix.shape[0]), values / self.scales)[1]

    def well_conditioned(self) -> tuple[Ints, bool]:
        columns = np.arange(len(self.scales))
        if self._least_singular[0] > ILL_CONDITIONED:
            return columns, True
        columns = _large_pivots(self.matrix)
        # Pivots can hide a small singular value. Its vector then shows which column to blame.
        for _ in range(_SEARCHES):
            part = self if len(columns) == len(self.scales) else SparseSpan(self.matrix[:, columns])
            value, vector = part._least_singular
            if value > ILL_CONDITIONED / 10:
                return columns, True
            columns = np.delete(columns, np.abs(vector).argmax())
        return columns, False

    def restricted(self, columns: Ints) -> Callable[[Floats], Floats]:
        part = SparseSpan(self.matrix[:, columns])
        return lambda vector: part.coefficients(vector) / self.scales[columns]

    def keep_all(self) -> tuple[Ints, float]:
        value = self._least_singular[0]
        return np.arange(len(self.scales)), 4 * EPSILON / value if value**2 > 10 * _SHIFT else 1.0

    @cached_property
    def _least_singular(self) -> tuple[float, Floats]:
        """An estimate of the least singular value and its vector, by inverse iteration."""
        vector = np.random.default_rng(0).normal(size=len(self.scales))
        if not self.matrix.nnz:
            return 0.0 if len(vector) else np.inf, vector
        for _ in range(4):
            vector = self._unweighted.precondition(vector)
            vector /= norm(vector, 2)
        return norm(self.matrix @ vector, 2), vector

    def allowed(self, x: Floats) -> Floats:
        """The nearest x that meets the constraints."""
        return x if self.constraints is None else self.constraints.remainder(x)


class _NormalEquations:
    """MᵀKM for one choice of weights."""

    def __init__(self, span: SparseSpan, weights: Floats) -> None:
        self.span, self.weights = span, weights

    def solve(self, start: Floats, target: Floats | float) -> tuple[Floats, Floats]:
        """x and w = start + KMx, with Mᵀw = target to rounding, or as near as can be."""
        span = self.span
        x, w = np.zeros(len(span.scales)), start
        residual = span.allowed(target - span.transpose @ w)
        for _ in range(_RESTARTS):
            size, rounding = norm(residual, 2), 4 * EPSILON * norm(span.sizes @ np.abs(w), 2)
            if not size > max(rounding, EPSILON**2 * largest(start)):
                break
            dx, dw = self._gmres(residual / size, max(rounding / size, 4 * EPSILON))
            trial = w + size * dw
            residual = span.allowed(target - span.transpose @ trial)
            if not norm(residual, 2) < 0.9 * size:
                break
            x, w = x + size * dx, trial
            if norm(residual, 2) > 0.1 * size:
                break
        return x, w

    def _gmres(self, residual: Floats, rtol: float) -> tuple[Floats, Floats]:
        """One cycle, for a residual of length 1. Returns the changes in x and w."""
        span, basis, moves, pushes = self.span, [residual], [], []
        hessenberg, first = np.zeros((_STEPS + 1, _STEPS)), np.eye(_STEPS + 1)[0]
        for step in range(_STEPS):
            moves.append(span.allowed(self.precondition(basis[-1])))
            pushes.append(self.weights * (span.matrix @ moves[-1]))
            image = span.allowed(span.transpose @ pushes[-1])
            hessenberg[: step + 2, step] = _extend(basis, image)
            known = hessenberg[:, : step + 1]
            shares = np.linalg.lstsq(known, first, rcond=_SHIFT)[0]
            error = norm(known @ shares - first, 2)
            # A restart is cheaper than going on, once the true residual has fallen far.
            if error <= max(rtol, 1e-10) or hessenberg[step + 1, step] <= EPSILON:
                break
        return shares @ np.array(moves), shares @ np.array(pushes)

    @cached_property
    def precondition(self) -> Solve:
        """Nearly the inverse."""
        span, size = self.span, len(self.span.scales)
        rows = sp.diags_array(np.sqrt(self.weights)) @ span.matrix
        scales = column_scales(rows)
        rows = sp.csr_array(divide_columns(rows, scales))
        # One long row would fill the normal equations, so it borders them instead.
        long = _long_rows(rows)
        border, corner = rows[long], np.ones(long.sum())
        if span.constraints is not None:
            ties = divide_columns(span.constraints.transpose, scales).T
            border = sp.vstack([border, divide_columns(ties, column_scales(ties)).T], format="csr")
            corner = np.append(corner, np.zeros(ties.shape[1]))
        # Uneven weights need the constraints stiff. Even ones decide x, which a shift keeps small.
        slack = 1.0 if np.ptp(self.weights) == 0 else _SHIFT
        solve = _factor(rows[~long].T @ rows[~long], border, corner, slack)

        def inverse(values: Floats) -> Floats:
            x = solve(np.append(values / scales, 0 * corner))[:size]
            if span.constraints is not None and slack < 1:
                # One step of iterative refinement meets the constraints. `allowed` would do so
                # without regard to the weights, and the heavy rows would magnify its change.
                miss = np.where(corner == 0, border @ x, 0.0)
                x = x - solve(np.append(np.zeros(size), miss))[:size]
            return x / scales

        return inverse


def _long_rows(rows: sp.csr_array) -> Ints:
    return np.diff(rows.indptr) > np.sqrt(max(10 * rows.nnz, 1e4))


def _large_pivots(matrix: sp.csr_array) -> Ints:
    """The columns whose pivots in the normal equations are not small. Long rows do not count."""
    rows, size = matrix[~_long_rows(matrix)], matrix.shape[1]
    normal = sp.csc_array(rows.T @ rows + _SHIFT * sp.eye_array(size))
    if normal.nnz >= _FILLED * size**2:
        factor, order, rank, _ = lapack.dpstrf(normal.toarray(), tol=_SMALL_PIVOT)
        return np.sort(order[: rank if factor[0, 0] ** 2 > _SMALL_PIVOT else 0] - 1)
    factors = _superlu(normal, definite=True)
    if factors is None:
        return np.arange(size)
    return np.flatnonzero(factors.U.diagonal()[factors.perm_c] > _SMALL_PIVOT)


def _extend(basis: list[Floats], vector: Floats) -> Floats:
    """Add a vector to an orthonormal basis, and return its coordinates in the longer basis."""
    known, coordinates = np.array(basis), np.zeros(len(basis))
    for _ in range(2):
        overlap = known @ vector
        vector, coordinates = vector - overlap @ known, coordinates + overlap
    length = norm(vector, 2)
    basis.append(vector / (length or 1.0))
    return np.append(coordinates, length)


def _factor(normal: sp.sparray, border: sp.csr_array, corner: Floats, slack: float) -> Solve:
    """Solves with [normal, borderᵀ; border, −corner], shifted as little as lets it be factored.

    The corner's shift is `slack` times the other.
    """
    size = normal.shape[0]
    # A long row fills the factors if it is an early pivot, so it is made unattractive.
    shy = sp.diags_array(np.where(np.diff(border.indptr) > 10 * np.sqrt(size), _SHY, 1.0))
    for shift in _SHIFT * 100.0 ** np.arange(8):
        matrix = normal + shift * sp.eye_array(size)
        if len(corner):
            lower = [shy @ border, shy @ sp.diags_array(-corner - slack * shift)]
            matrix = sp.block_array([[matrix, border.T], lower])
        if solve := _lu(sp.csc_array(matrix), definite=not len(corner)):
            return solve
    return lambda values: values


def _lu(matrix: sp.csc_array, definite: bool) -> Solve | None:
    """Solves with a symmetric matrix, or None if a pivot is zero."""
    if matrix.nnz >= _FILLED * matrix.shape[0] ** 2:
        factors, pivots, singular = lapack.dgetrf(matrix.toarray(), overwrite_a=True)
        return None if singular else lambda values: lapack.dgetrs(factors, pivots, values)[0]
    sparse = _superlu(matrix, definite)
    return None if sparse is None else sparse.solve


def _superlu(matrix: sp.csc_array, definite: bool) -> "SuperLU | None":
    from scipy.sparse.linalg import splu

    # Minimum degree gives the least fill, but takes quadratic time beside a dense column.
    crowded = np.diff(matrix.indptr).max() > 10 * np.sqrt(matrix.shape[0])
    try:
        return splu(
            matrix,
            permc_spec="MMD_AT_PLUS_A" if definite and not crowded else "COLAMD",
            diag_pivot_thresh=0 if definite else 0.01,
            options={"SymmetricMode": definite},
        )
    except RuntimeError:
        return None
