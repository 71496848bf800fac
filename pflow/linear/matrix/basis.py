"""A well-conditioned basis of a matrix's column space, with no column dropped on suspicion.

In doubles, a column that nearly depends on others looks like one that does. So each such column
is orthogonalised against the rest by iterative refinement, with exact residuals. Either nothing
is left, and it is dependent, or what is left takes its place: of timestamps beside an intercept,
the times less their mean.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import scipy.sparse as sp

from pflow._numeric.arrays import EPSILON, Floats, Ints
from pflow._numeric.norms import binade, largest, norm
from pflow.linear.matrix.dense import DenseSpan
from pflow.linear.matrix.exact import Expansion, exact_product
from pflow.linear.matrix.span import Matrix, Span, column_ranges
from pflow.linear.matrix.sparse import SparseSpan

_VANISHED = 2.0**-160
"""A residual that refinement takes below this share of the least entry is converging to zero."""
_NEARLY_CONSTANT = 1e-13
_WORK = 2e7
"""Refined columns times entries. It is a few seconds, and `_ALWAYS` columns are done regardless."""
_ALWAYS = 32


@dataclass(frozen=True)
class Recombination:
    """The matrix M·T.

    Attributes:
        matrix: M·T, each entry rounded once.
        terms: Matrices whose exact sum is T. There are none if T is the identity.
    """

    matrix: Matrix
    terms: tuple[sp.csr_array, ...] = ()

    def forward(self, vector: Expansion) -> Expansion:
        """T·vector."""
        return exact_product(self.terms, vector) if self.terms else vector

    def backward(self, vector: Expansion) -> Expansion:
        """Tᵀ·vector."""
        return exact_product([term.T for term in self.terms], vector) if self.terms else vector


class ColumnBasis:
    """Sorts the columns of a matrix into independent, dependent and doubtful ones.

    Attributes:
        span: Of the matrix as it is, which is the right one if no column was refined.
        plain: The columns that are well-conditioned as they are.
        refined: The other independent columns.
        doubtful: Columns that depend on others to within rounding, but not exactly.
        suspects: The columns that take part in the first such dependence.
        complete: False if there were too many nearly dependent columns to examine.
    """

    def __init__(
        self,
        matrix: Matrix,
        multiply: Callable[[Expansion], Floats],
        data: Matrix,
        doubt: bool,
    ) -> None:
        """
        Args:
            matrix: With columns of about unit length, and entries that may have been rounded.
            multiply: The exact product with the true matrix, rounded.
            data: The columns as the user gave them.
            doubt: Whether a column may be doubtful, or must be refined however little is left.
        """
        self.matrix, self._multiply, self._data = matrix, multiply, data
        self.span = span_of(matrix)
        self.refined: list[int] = []
        self.doubtful: list[int] = []
        self.suspects: list[int] = []
        self._combinations: list[Expansion] = []
        self._images: list[Floats] = []
        self.plain, self.complete = self.span.well_conditioned()
        others = np.setdiff1d(np.arange(matrix.shape[1]), self.plain)
        if len(others) and self.complete:
            self._examine(self._keep_intercept(others), doubt)

    def recombination(self) -> Recombination:
        """The independent columns, well-conditioned."""
        size, count = self.matrix.shape[1], len(self.plain)
        if count == size:
            return Recombination(self.matrix)
        picks = sp.csr_array((np.ones(count), (self.plain, np.arange(count))), shape=(size, count))
        if not self.refined:
            return Recombination(self.matrix[:, self.plain], (picks,))
        terms = []
        for row in range(max(map(len, self._combinations))):
            new = [t[row] if row < len(t) else np.zeros(size) for t in self._combinations]
            old = sp.csr_array(picks.shape) if row else picks
            terms.append(sp.hstack([old, sp.csr_array(np.array(new).T)], format="csr"))
        plain, images = self.matrix[:, self.plain], np.array(self._images).T
        if isinstance(plain, np.ndarray):
            return Recombination(np.hstack([plain, images]), tuple(terms))
        return Recombination(sp.hstack([plain, sp.csr_array(images)], format="csr"), tuple(terms))

    def admit_doubtful(self) -> None:
        """Count the doubtful columns as the independent ones that, strictly, they are."""
        doubtful, self.doubtful = np.array(self.doubtful), []
        self._examine(doubtful, doubt=False)

    def _keep_intercept(self, others: Ints) -> Ints:
        """Make a constant column plain, so that one coefficient takes up an offset, not many."""
        if len(others) < 2 or not len(self.plain):
            return others
        low, high, filled = self._ranges
        constant = (low == high) & (filled == self._data.shape[0])
        if constant[self.plain].any() or not constant.any():
            return others
        column = constant.argmax()
        ones = self.matrix @ np.eye(1, len(constant), column)[0]
        leaving = self.plain[np.abs(self._fit(ones)).argmax()]
        self.plain = np.sort(np.where(self.plain == leaving, column, self.plain))
        del self._fit
        return np.where(others == column, leaving, others)

    def _examine(self, columns: Ints, doubt: bool) -> None:
        """By bisection: if a random combination of some columns is dependent, they all are."""
        if not self.complete or len(self.plain) + len(self.refined) >= self._filled_rows:
            return
        start = np.zeros(self.matrix.shape[1])
        start[columns] = np.random.default_rng(len(columns)).integers(2**20, 2**21, len(columns))
        combination, image = self._orthogonalise(start if len(columns) > 1 else np.sign(start))
        if not image.any():
            return
        if doubt and self._is_rounding(combination.sum(axis=0), image):
            self.doubtful += columns.tolist()
            shares = np.abs(combination.sum(axis=0))
            self.suspects = self.suspects or np.flatnonzero(shares > 1e-9 * shares.max()).tolist()
        elif len(columns) > 1:
            for half in np.array_split(columns, 2):
                self._examine(half, doubt)
        elif len(self.refined) >= max(_ALWAYS, _WORK / max(self.matrix.size, len(image))):
            self.complete = False
        else:
            length = binade(norm(image, 2))
            self.refined.append(int(columns[0]))
            self._combinations.append(combination / length)
            self._images.append(image / length)

    def _orthogonalise(self, start: Floats) -> tuple[Expansion, Floats]:
        """Subtract the basis so far from M·start. Returns the combination, and what is left."""
        combination, image = start[None], self.matrix @ start
        while (size := norm(image, 2)) > self._vanished or len(combination) == 1:
            unit = binade(size)
            step, rest = np.zeros(len(start)), image / unit
            step[self.plain] = self._fit(rest)
            if first := len(combination) == 1:
                # Most dependences have small whole coefficients, and this finds them at once.
                grid = binade(largest(step)) * 2.0**-32
                step = np.round(step / grid) * grid
            rows = [combination, -unit * step[None]]
            if self.refined and not first:
                images = np.array(self._images)
                shares = images @ (rest - self.matrix @ step) / (images * images).sum(axis=1)
                counts = [len(terms) for terms in self._combinations]
                terms = np.vstack(self._combinations).T
                rows.append(exact_product([terms], -unit * np.repeat(shares, counts)[None]))
            combination = np.vstack(rows)
            image = self._multiply(combination)
            if norm(image, 2) > size / 2 and not first:
                return exact_product([sp.eye_array(len(start), format="csr")], combination), image
        return combination, 0 * image

    def _is_rounding(self, combination: Floats, image: Floats) -> bool:
        """Whether rounding the entries could have left this much of an exact dependence."""
        low, high, _ = self._ranges
        offsets = (low < high) & (high - low <= _NEARLY_CONSTANT * np.abs(high))
        sizes, top = abs(self.matrix), largest(combination)
        return bool(
            largest(combination * offsets) < 1e-6 * top
            and norm(image, 2) <= 4 * EPSILON * norm(sizes @ np.abs(combination), 2)
            and (np.abs(image) <= 64 * EPSILON * top * sizes.sum(axis=1)).all()
        )

    @cached_property
    def _fit(self) -> Callable[[Floats], Floats]:
        """Least squares on the plain columns."""
        if not len(self.plain):
            return lambda vector: np.zeros(0)
        return self.span.restricted(self.plain)

    @cached_property
    def _ranges(self) -> tuple[Floats, Floats, Ints]:
        return column_ranges(self._data)

    @cached_property
    def _filled_rows(self) -> int:
        return int(np.count_nonzero(abs(self.matrix).sum(axis=1)))

    @cached_property
    def _vanished(self) -> float:
        sizes = np.abs(self.matrix if isinstance(self.matrix, np.ndarray) else self.matrix.data)
        return max(_VANISHED * float(sizes.min(initial=1.0, where=sizes > 0)), 1e-280)


def span_of(matrix: Matrix, rank: int | None = None) -> Span:
    """The span of columns that have about unit length. Their rank is given if it is known."""
    ones = np.ones(matrix.shape[1])
    if isinstance(matrix, np.ndarray):
        return DenseSpan(matrix, ones, rank)
    return SparseSpan(matrix, scales=ones)
