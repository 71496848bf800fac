"""Equality constraints, checked and rewritten with well-conditioned rows."""

from functools import partial

import numpy as np

from pflow._numeric.arrays import EPSILON, Floats
from pflow._numeric.norms import largest, norm
from pflow.errors import InfeasibleError
from pflow.linear.matrix.basis import ColumnBasis, Recombination, span_of
from pflow.linear.matrix.exact import Expansion, exact_product, finite, rounded, rounded_product
from pflow.linear.matrix.span import Matrix, column_scales, divide_columns, long_product

INCONSISTENCY = 1e-10
"""Constraints may contradict each other by this share of their sizes, which counts as rounding."""
_CORRECTIONS = 24
"""Each gains about 16 digits, so that these cover the range of doubles."""
_MODEST = 1e4
"""A row that nearly repeats others is met, not refused, if x need grow by at most this factor."""


class Equations:
    """Ax = b as the same equations A′x = b′, whose rows are well-conditioned and of unit length.

    A row that repeats others to within rounding is left out. That can only lower the optimum, so
    a lower bound still holds with it.

    Attributes:
        matrix, values: A and b.
        reduced: A′.
        rows: The span of the rows of A′.
        kept: The rows of A that A′ stands for.
        error: The share by which the span may be wrong, if A was too large to put right.
    """

    def __init__(self, matrix: Matrix, values: Floats, independent: bool = False) -> None:
        self.matrix, self.values, self._scales = matrix, values, column_scales(matrix.T)
        columns = divide_columns(matrix.T, self._scales)
        self._unit_rows, self._unit_values = columns.T, finite(values / self._scales)
        multiply = partial(rounded_product, columns)
        basis = ColumnBasis(columns, multiply, columns, doubt=not independent)
        self._doubtful, self.error = basis.doubtful, 0.0
        if basis.complete:
            self._change = basis.recombination()
            self.kept = np.concatenate([basis.plain, basis.refined]).astype(int)
            same = len(basis.plain) == len(values)
            self.rows = basis.span if same else span_of(self._change.matrix, len(self.kept))
        else:
            self._change, self.rows = Recombination(columns), basis.span
            self.kept, self.error = self.rows.keep_all()
        self.reduced = self._change.matrix.T
        self._targets = rounded(self._change.backward(self._unit_values[None]))

    def enforce(self, x: Floats) -> Floats:
        """The nearest solution to x."""
        miss = finite(long_product(self.reduced, x, self._targets))
        return finite(x - self.rows.preimage(miss))

    def enforce_exactly(self, x: Expansion, scales: Floats | float = 1.0) -> Expansion:
        """The nearest solution to x, with many more digits than doubles have, also in x/scales."""
        for count in range(_CORRECTIONS if len(self.values) else 0):
            miss = exact_product([self._unit_rows], x, self._unit_values)
            x = np.vstack([x, -self.rows.preimage(self._change.backward(miss).sum(axis=0))])
            if count and not largest(x[-1]) / np.min(scales) > 1e-6 * largest(rounded(x) / scales):
                break
        return x

    def multiply(self, x: Expansion) -> Floats:
        """A′x, rounded once."""
        return self._change.backward(exact_product([self._unit_rows], x)).sum(axis=0)

    def multipliers(self, reduced: Floats) -> Floats:
        """The λ with Aᵀλ = A′ᵀλ′."""
        return self._change.forward(reduced[None]).sum(axis=0) / self._scales


class Constraints(Equations):
    """The equations Ax = b, which have a solution.

    Attributes:
        shortest: The solution of least 2-norm.

    Raises:
        InfeasibleError: They contradict each other.
    """

    def __init__(self, matrix: Matrix, values: Floats) -> None:
        empty = (abs(matrix).sum(axis=1) == 0) & (values != 0)
        for row in np.flatnonzero(empty)[:1]:
            raise InfeasibleError(f"row {row} of A is zero, but b[{row}] is {values[row]:.6g}")
        if (conflict := self._solve(matrix, values, independent=False)) is None:
            return
        limit = _MODEST * norm(self.shortest, 2)
        if (
            not self._doubtful
            or self._solve(matrix, values, independent=True)
            or norm(self.shortest, 2) > limit
        ):
            raise InfeasibleError(conflict)

    def _solve(self, matrix: Matrix, values: Floats, independent: bool) -> str | None:
        """Find `shortest`. Returns the contradiction, if there is one."""
        super().__init__(matrix, values, independent)
        self.shortest: Floats = self.enforce(self.enforce(np.zeros(matrix.shape[1])))
        return self._conflict() if len(self.kept) < len(values) or self.error else None

    def _conflict(self) -> str | None:
        x = self.enforce_exactly(self.shortest[None])
        misses = np.abs(rounded_product(self._unit_rows, x, self._unit_values))
        allowed = np.full(len(misses), INCONSISTENCY * largest(self._unit_values))
        allowed[slice(None) if self.error else self._doubtful] += (
            100 * EPSILON * norm(self.shortest, 2)
        )
        if (misses > allowed).any():
            row = int((misses - allowed).argmax())
            how = " to within rounding" if self.error or row in self._doubtful else ""
            return (
                f"the constraints Ax = b are inconsistent: row {row} of A depends on other rows"
                f"{how}, and b[{row}] = {self.values[row]:.10g} does not agree with theirs"
            )
        return None
