"""Regression as the one problem.

    min ‖x‖_p with Ax = b:          z = x,       S = null(A),    y = Aᵀλ
    min ‖Cx − d‖_p with Ax = b:     z = Cx − d,  S = C·null(A),  Cᵀy = Aᵀλ

Both start at the answer for p = 2, so that a large offset in the data costs no digits later.
"""

from abc import abstractmethod
from dataclasses import dataclass

import numpy as np
import scipy.sparse as sp

from pflow._numeric.arrays import EPSILON, Floats
from pflow._numeric.norms import binade, conjugate, dot, largest, norm, rescale
from pflow.errors import InfeasibleError, InputError
from pflow.linear.matrix.dense import DenseSpan, EliminatedSpan
from pflow.linear.matrix.inverse import MAINTAIN_FROM, Maintainer
from pflow.linear.matrix.span import Matrix, Span, column_scales, dense, divide_columns
from pflow.linear.matrix.sparse import SparseSpan
from pflow.problems.base import Certified, Iterate, Problem, Split

INCONSISTENCY = 1e-10
"""Constraints may contradict each other by this share of their sizes, which counts as rounding."""

ROUNDING = 8 * EPSILON
"""A residual within this share of |C||x| + |d| is zero to within the rounding of the data."""

_MOST_ROUNDING = 1e-9
"""Yet coefficients that are huge and cancel excuse no more than this share of the data."""


@dataclass(frozen=True)
class Answer:
    """Coefficients, their z in the user's units, and how much of each entry may be rounding."""

    x: Floats
    z: Floats
    rounding: Floats


class Constraints:
    """The equations Ax = b.

    Attributes:
        rows: The span of the rows of A.
        shortest: The solution of least 2-norm.
    """

    def __init__(self, matrix: Matrix, values: Floats) -> None:
        self.matrix, self.values = matrix, values
        self.rows = _span(matrix.T)
        self.shortest = self.enforce(self.enforce(np.zeros(matrix.shape[1])))
        self._check(self.shortest)

    def enforce(self, x: Floats) -> Floats:
        """The nearest solution to x."""
        return _finite(x - self.rows.preimage(_finite(_product(self.matrix, x, self.values))))

    def _check(self, x: Floats) -> None:
        scales, reached = column_scales(self.matrix.T), self.matrix @ x
        misses = np.abs(reached - self.values) / scales
        allowed = INCONSISTENCY * largest(self.values / scales) + 100 * EPSILON * norm(x, 2)
        empty = (abs(self.matrix).sum(axis=1) == 0) & (self.values != 0)
        for row in np.flatnonzero(empty)[:1]:
            raise InfeasibleError(f"row {row} of A is zero, but b[{row}] is {self.values[row]:.6g}")
        if largest(misses) > allowed:
            row = int(misses.argmax())
            caveat = "" if isinstance(self.rows, DenseSpan) else _SPARSE_CAVEAT
            raise InfeasibleError(
                f"the constraints Ax = b are inconsistent: row {row} of A depends on other rows, "
                f"and b[{row}] = {self.values[row]:.10g} does not agree with theirs{caveat}"
            )


_SPARSE_CAVEAT = " (if A is only very ill-conditioned, a dense A keeps more digits)"


class RegressionProblem(Problem):
    """What the two forms share.

    Attributes:
        span: S or its orthogonal complement.
        unit: What turns z into the user's units.
    """

    span: Span
    maintainer: Maintainer | None = None

    def _start_at(self, z: Floats) -> None:
        self.unit = binade(largest(_finite(z)))
        self.start = z / self.unit

    @property
    def solver(self) -> str:
        if self.maintainer is not None and self.maintainer.current is not None:
            return "maintained-inverse"
        return self.span.solver

    def maintain_inverse(self, least: int = MAINTAIN_FROM) -> None:
        """Expect runs of growing resistances. A dense problem of at least this dimension, which
        is the smaller of S's and S^⊥'s, then updates one inverse through each run."""
        if isinstance(self.span, DenseSpan) and self.span.basis.shape[1] >= max(least, 1):
            self.span.factor = self.maintainer = Maintainer(self.span.factor_afresh)

    @np.errstate(over="ignore", invalid="ignore")
    def certify(self, point: Iterate, p: float) -> Certified[tuple[Floats, Floats, Floats]]:
        """x, y and λ as the user will get them, and the bounds that they prove."""
        q = conjugate(p)
        answer = self.answer(point.z)
        size = norm(answer.z, p)
        unit = binade(size)
        y, multipliers = self.certificate(rescale(point.y, size / unit, norm(point.y, q)))
        bound = dot(y / norm(y, q), answer.z) if y.any() else 0.0
        # The documented scale is ‖y‖_q = norm, but any proves the same bound.
        if unit > 1e-280 and (
            not multipliers.any() or 1e-280 < largest(multipliers) * unit < 1e280
        ):
            y, multipliers = y * unit, multipliers * unit
        return Certified((answer.x, y, multipliers), size, bound, floor=norm(answer.rounding, p))

    @abstractmethod
    def answer(self, z: Floats) -> Answer:
        """The coefficients that z stands for."""

    @abstractmethod
    def certificate(self, y: Floats) -> tuple[Floats, Floats]:
        """y with its rounding errors removed, and λ. Zeros, if y cannot be put into S^⊥."""


class MinNormProblem(RegressionProblem):
    """The x with Ax = b."""

    def __init__(self, constraints: Constraints) -> None:
        self.constraints, self.span = constraints, constraints.rows
        self._start_at(constraints.shortest)

    def _factor(self, r: Floats) -> Split:
        project = self.span.weighted(1 / r)
        return lambda v, rtol: project(v / r, rtol)[::-1]

    def answer(self, z: Floats) -> Answer:
        x = self.constraints.enforce(z * self.unit)
        return Answer(x, x, np.zeros(len(x)))

    def certificate(self, y: Floats) -> tuple[Floats, Floats]:
        multipliers = self.span.coefficients(y)
        return _product(self.constraints.matrix.T, multipliers, 0 * y), multipliers


class FitProblem(RegressionProblem):
    """The residuals Cx − d of the x with Ax = b."""

    def __init__(self, matrix: Matrix, values: Floats, constraints: Constraints) -> None:
        self.matrix, self.values, self.constraints = matrix, values, constraints
        self._scales = column_scales(matrix)
        self.span = _constrained_span(matrix, self._scales, constraints)
        self._sizes, self._origin = abs(matrix), constraints.shortest
        self._most_rounding = _MOST_ROUNDING * largest(
            self._sizes @ abs(self._origin) + abs(values)
        )
        for _ in range(2):
            self._origin = self._origin - self.span.coefficients(self._measure(self._origin).z)
        self._start_at(self._measure(self._origin).z)

    def _factor(self, r: Floats) -> Split:
        project = self.span.weighted(r)
        return lambda v, rtol: project(-v, rtol)

    def answer(self, z: Floats) -> Answer:
        x = self._origin + self.span.coefficients(z - self.start) * self.unit
        if largest(self._origin) > 100 * largest(x):
            # Outliers put the origin far away, and the way back has left its rounding errors.
            x = self.constraints.enforce(x)
        return self._measure(x)

    def _measure(self, x: Floats) -> Answer:
        rounding = self._sizes @ np.abs(ROUNDING * _finite(x)) + ROUNDING * np.abs(self.values)
        z = self.matrix @ x - self.values
        if largest(rounding) > 1e-12 * largest(z):
            z = _product(self.matrix, x, self.values)
        return Answer(x, _finite(z), np.minimum(rounding, self._most_rounding))

    def certificate(self, y: Floats) -> tuple[Floats, Floats]:
        y = self.span.remainder(y)
        # Each entry of Cᵀy is as accurate as its column is small, and counts accordingly.
        ties, pull = divide_columns(self.constraints.matrix, self._scales).T, self.matrix.T @ y
        multipliers = _span(ties).coefficients(pull / self._scales)
        allowed = 1e-11 * (norm(y, 2) + largest(abs(ties) @ np.abs(multipliers)))
        if largest(pull / self._scales - ties @ multipliers) <= allowed:
            return y, multipliers
        return np.zeros(len(y)), np.zeros(len(multipliers))


def _span(matrix: Matrix, scales: Floats | None = None) -> Span:
    return DenseSpan(matrix, scales) if isinstance(matrix, np.ndarray) else SparseSpan(matrix)


def _constrained_span(matrix: Matrix, scales: Floats, constraints: Constraints) -> Span:
    ties, rows = constraints.matrix, constraints.rows
    if not abs(ties).sum():
        return _span(matrix, scales)
    if isinstance(matrix, np.ndarray) and isinstance(rows, DenseSpan):
        return EliminatedSpan(matrix, dense(ties)[rows.independent])
    return SparseSpan(sp.csr_array(matrix), sp.csr_array(ties))


def _product(matrix: Matrix, x: Floats, offset: Floats) -> Floats:
    """matrix·x − offset in extended precision, for when most of the digits may cancel."""
    wide = x.astype(np.longdouble)
    product = np.einsum("ij,j", matrix, wide) if isinstance(matrix, np.ndarray) else matrix @ wide
    return (product - offset).astype(np.float64)


def _finite(vector: Floats) -> Floats:
    if not np.isfinite(vector).all():
        raise InputError("the answer is too large for a double: use other units")
    return vector
