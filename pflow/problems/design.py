"""The design matrix of a fit: how residuals and coefficients turn into each other."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import scipy.sparse as sp

from pflow._numeric.arrays import EPSILON, Floats
from pflow._numeric.norms import largest, norm
from pflow.errors import InputError
from pflow.linear.matrix.basis import ColumnBasis, Recombination, span_of
from pflow.linear.matrix.dense import DenseSpan, EliminatedSpan
from pflow.linear.matrix.exact import Expansion, exact_product, finite, rounded, rounded_product
from pflow.linear.matrix.lattice import close_vectors
from pflow.linear.matrix.span import (
    LONG_EPSILON,
    Matrix,
    Span,
    column_scales,
    dense,
    divide_columns,
    long_product,
)
from pflow.linear.matrix.sparse import SparseSpan
from pflow.problems.constraints import Equations

_RANGE = 1e200
_LATTICE = 24
"""At most this many coefficients are rounded together, and fewer if C is very long."""


@dataclass(frozen=True)
class Details:
    """What a fit may have besides C and d in doubles.

    Attributes:
        weights: A positive factor for each row of Cx − d.
        matrix_tail, values_tail: What rounding to doubles took from whole numbers beyond 2⁵³.
        names: Of the columns, for messages.
    """

    weights: Floats | None = None
    matrix_tail: Matrix | None = None
    values_tail: Floats | None = None
    names: Sequence[object] | None = None


class Design:
    """C, with weights for its rows and with the constraints on x.

    Here x is in units that give each weighted column a length of about 1.

    Attributes:
        scales: The powers of two by which the user's x is multiplied.
        sizes: |C|, weighted.
        span: The changes in Cx that the constraints allow.
        suspects: Columns that depend on each other to within rounding, but not exactly. The
            difference could only be used with huge coefficients, so `span` leaves it out. The
            lower bound does not.
        error: The share by which a lower bound may be wrong, if C was too large to put right.
    """

    def __init__(self, matrix: Matrix, constraints: Equations, details: Details) -> None:
        self._weights, self._constraints = details.weights, constraints
        self.scales = column_scales(self.weigh(matrix))
        self._matrix = divide_columns(matrix, self.scales)
        self._terms = [self._matrix]
        if details.matrix_tail is not None:
            self._terms.append(divide_columns(details.matrix_tail, self.scales))
        stack = self.weigh(self._matrix)
        self.sizes = abs(stack)
        rows = constraints.matrix[constraints.kept]
        _check_range(self.scales[abs(rows).sum(axis=0) > 0])
        self._row_scales = column_scales(rows.T)
        scaled = divide_columns(divide_columns(rows.T, self._row_scales).T, self.scales)
        values = constraints.values[constraints.kept] / self._row_scales
        self.equations = Equations(scaled, values, independent=True)
        # If C on top of A is well-conditioned, then so is C on the null space of A.
        self._units = np.ones(len(self.scales))
        if len(constraints.kept):
            stack = _stack(stack, self.equations.reduced)
            self._units = column_scales(stack)
            stack = divide_columns(stack, self._units)
        doubt = details.matrix_tail is None
        self._choose_spans(ColumnBasis(stack, self._stack_product, self._matrix, doubt))

    def _choose_spans(self, basis: ColumnBasis) -> None:
        self.suspects, self.error = basis.suspects, self._constraints.error + self.equations.error
        rank = len(basis.plain) + len(basis.refined)
        self._change = Recombination(basis.matrix)
        if not basis.complete:
            kept, error = basis.span.keep_all()
            rank, self.error = len(kept), self.error + error
        elif basis.refined:
            self._change = basis.recombination()
        same = not (self._change.terms or len(self.equations.kept))
        self.span = basis.span if same else self._span(self._change.matrix, rank)
        if same and isinstance(self.span, DenseSpan):
            self.span.column_units = self.scales
        self._whole, self._whole_span = self._change.matrix, self.span
        if basis.doubtful and basis.complete:
            basis.admit_doubtful()
            self.error += not basis.complete
            self._whole = basis.recombination().matrix
            self._whole_span = self._span(self._whole, self._whole.shape[1])

    def _span(self, stack: Matrix, rank: int) -> Span:
        top, ties = stack[: self.sizes.shape[0]], stack[self.sizes.shape[0] :]
        if not ties.shape[0]:
            return span_of(stack, rank)
        if isinstance(stack, np.ndarray):
            return EliminatedSpan(top, ties, max(rank - len(ties), 0))
        return SparseSpan(top, ties, np.ones(stack.shape[1]))

    def _stack_product(self, x: Expansion) -> Floats:
        x = x / self._units
        return np.append(self._exact(x), self.equations.multiply(x))

    def _exact(self, x: Expansion, values: Expansion | None = None) -> Floats:
        return self.weigh(exact_product(self._terms, x, values).sum(axis=0))

    def weigh(self, rows: Matrix) -> Matrix:
        """A matrix or vector with each row times its weight."""
        return rows if self._weights is None else sp.diags_array(self._weights) @ rows

    def residual(self, x: Expansion, values: Expansion) -> Floats:
        """The weighted Cx − values to 12 digits or more, by the cheapest arithmetic that can."""
        if len(self._terms) + len(values) > 2:
            return finite(self._exact(x, values))
        terms = largest(self.sizes @ np.abs(finite(x)).sum(axis=0))
        z = self.weigh(self._matrix @ x.sum(axis=0) - values[0])
        if EPSILON * terms <= 1e-13 * largest(z):
            return finite(z)
        if LONG_EPSILON * terms <= 1e-13 * largest(z):
            total = x.sum(axis=0, dtype=np.longdouble)
            return finite(self.weigh(long_product(self._matrix, total, values[0])))
        return finite(self._exact(x, values))

    def move(self, x: Expansion, change: Floats) -> Expansion:
        """The feasible coefficients whose residual is nearest to that of x plus a change."""
        step = self._change.forward(self.span.coefficients(change)[None]) / self._units
        return self.equations.enforce_exactly(np.vstack([x, step]), self.scales)

    def certificate(self, y: Floats) -> tuple[Floats, Floats]:
        """The nearest y with Cᵀy = Aᵀλ for all columns, and λ. Zeros, if there is none."""
        multipliers, size = np.zeros(len(self._constraints.values)), norm(y, 2)
        y = self._whole_span.remainder(y)
        pull = self._whole.T @ np.append(y, np.zeros(self._whole.shape[0] - len(y)))
        allowed = norm(y, 2)
        if len(self.equations.kept):
            ties = self._whole[len(y) :].T
            reduced = span_of(ties, ties.shape[1]).coefficients(pull)
            pull, allowed = pull - ties @ reduced, allowed + largest(abs(ties) @ np.abs(reduced))
            kept = self._constraints.kept
            multipliers[kept] = self.equations.multipliers(reduced) / self._row_scales
        if largest(pull) <= 1e-11 * allowed and norm(y, 2) > 1e-8 * size:
            return y, multipliers
        return 0 * y, 0 * multipliers

    def round_together(self, x: Floats, error: Floats, least: float) -> Iterator[Floats]:
        """Doubles near x that may undo an error in its residual, and meet the constraints.

        `least` is the 2-norm of the residual without the error.
        """
        count = int(np.clip(np.sqrt(2e7 / len(error)), 4, _LATTICE))
        spacing = np.spacing(np.abs(x))
        chosen = np.argsort(-spacing, kind="stable")[:count]
        chosen = chosen[spacing[chosen] > 1e-20 * spacing.max()][::-1]
        columns = dense(self._matrix[:, chosen]) * spacing[chosen]
        # To miss a constraint by its own rounding error costs about as much as the error in hand.
        rows = self.equations.matrix
        slack = np.maximum(EPSILON * (abs(rows) @ np.abs(x)), np.finfo(float).tiny)
        ties = dense(rows[:, chosen]) * spacing[chosen] / slack[:, None] * norm(error, 2)
        # Along a null vector steps would be free, and could go where doubles lie further apart.
        toll = 16 * EPSILON * min(least, norm(error, 2))

        def multiply(steps: Expansion) -> Floats:
            change = np.zeros((len(steps), len(x)))
            change[:, chosen] = spacing[chosen] * steps
            misses = rounded_product(rows, change) / slack * norm(error, 2)
            return np.concatenate([self._exact(change), misses, toll * steps.sum(axis=0)])

        basis = np.vstack([self.weigh(columns), ties, toll * np.eye(len(chosen))])
        target = np.append(-error, np.zeros(len(basis) - len(error)))
        for steps in close_vectors(basis, multiply, target):
            moved = x.copy()
            moved[chosen] += spacing[chosen] * steps
            if np.isfinite(moved).all() and (np.abs(rows @ (moved - x)) <= 4 * slack).all():
                yield self.round(moved[None])

    def round(self, x: Expansion) -> Floats:
        """The nearest doubles to x that stay exact in the user's units."""
        return finite(rounded(x) / self.scales) * self.scales


def _check_range(scales: Floats) -> None:
    """In units of their columns' sizes, the terms of the constraints must not underflow."""
    if len(scales) and scales.min() < scales.max() / _RANGE:
        raise InputError(
            "the constraints bind columns of C that lie over 200 orders of magnitude apart: use "
            "other units for them"
        )


def _stack(top: Matrix, bottom: Matrix) -> Matrix:
    if isinstance(top, np.ndarray) and isinstance(bottom, np.ndarray):
        return np.vstack([top, bottom])
    return sp.vstack([sp.csr_array(top), sp.csr_array(bottom)], format="csr")
