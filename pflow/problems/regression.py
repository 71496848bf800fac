"""Regression as the one problem.

    min ‖x‖_p with Ax = b:          z = x,       S = null(A),    y = Aᵀλ
    min ‖Cx − d‖_p with Ax = b:     z = Cx − d,  S = C·null(A),  Cᵀy = Aᵀλ

Both start at the answer for p = 2, so that a large offset in the data costs no digits later.
"""

from abc import abstractmethod
from dataclasses import dataclass

import numpy as np

from pflow._numeric.arrays import EPSILON, Floats
from pflow._numeric.norms import binade, conjugate, dot, largest, norm, rescale
from pflow.linear.matrix.dense import DenseSpan
from pflow.linear.matrix.exact import Expansion, finite
from pflow.linear.matrix.inverse import MAINTAIN_FROM, Maintainer
from pflow.linear.matrix.span import Matrix, Span, long_product
from pflow.problems.base import Certified, Iterate, Problem, Split
from pflow.problems.constraints import Constraints
from pflow.problems.design import Design, Details

__all__ = ["Constraints", "FitProblem", "MinNormProblem", "RegressionProblem"]

_REFINEMENTS = 6
_HARMLESS = 1e-11
"""Rounding x may change the norm by this share before anything is done or said about it."""


@dataclass(frozen=True)
class Coefficients:
    """An x in doubles.

    Attributes:
        z: Its z, in the user's units.
        unrounded: The z of x before rounding, which meets the constraints exactly.
        cause: What keeps it from being provably optimal, if anything does.
    """

    x: Floats
    z: Floats
    unrounded: Floats
    cause: str = ""


@dataclass(frozen=True)
class Answer:
    """The coefficients x, their z in the user's units, and the rounding error of each entry."""

    x: Floats
    z: Floats
    rounding: Floats


class RegressionProblem(Problem):
    """What the two forms share.

    Attributes:
        span: S or its orthogonal complement.
        unit: What turns z into the user's units.
        error: The share by which the span may be wrong. It comes off the lower bound.
    """

    span: Span
    error: float
    maintainer: Maintainer | None = None

    def _start_at(self, z: Floats) -> None:
        self.unit = binade(largest(finite(z)))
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
        answer = self.coefficients(point, p)
        size = norm(answer.z, p)
        unit = binade(size)
        y, multipliers = self.certificate(rescale(point.y, size / unit, norm(point.y, q)))
        bound = dot(y / norm(y, q), answer.unrounded) if y.any() else 0.0
        bound, cause = bound * max(1 - self.error, 0), answer.cause
        if bound < size / 2:
            # The result has it as norm·(1 − gap), whose rounding must not raise it.
            bound = max(bound - 2 * EPSILON * size, 0.0)
        if self.error > _HARMLESS:
            cause = "the matrix has too many nearly dependent columns or rows to prove more"
        # The documented scale is ‖y‖_q = norm, but any proves the same bound.
        if unit > 1e-280 and (
            not multipliers.any() or 1e-280 < largest(multipliers) * unit < 1e280
        ):
            y, multipliers = y * unit, multipliers * unit
        return Certified((answer.x, y, multipliers), size, bound, self.floor(p), cause)

    def floor(self, p: float) -> float:
        """A norm up to this counts as zero."""
        return 0.0

    @abstractmethod
    def coefficients(self, point: Iterate, p: float) -> Coefficients:
        """The x that a point stands for."""

    @abstractmethod
    def certificate(self, y: Floats) -> tuple[Floats, Floats]:
        """y with its rounding errors removed, and λ. Zeros, if y cannot be put into S^⊥."""


class MinNormProblem(RegressionProblem):
    """The x with Ax = b."""

    def __init__(self, constraints: Constraints) -> None:
        self.constraints, self.span = constraints, constraints.rows
        self.error = constraints.error
        self._start_at(constraints.shortest)

    def _factor(self, r: Floats) -> Split:
        project = self.span.weighted(1 / r)
        return lambda v, rtol: project(v / r, rtol)[::-1]

    def answer(self, z: Floats) -> Answer:
        """Return the solution of Ax = b that an iterate's z stands for."""
        x = self.constraints.enforce(z * self.unit)
        return Answer(x, x, np.zeros(len(x)))

    def coefficients(self, point: Iterate, p: float) -> Coefficients:
        x = self.answer(point.z).x
        return Coefficients(x, x, x)

    def certificate(self, y: Floats) -> tuple[Floats, Floats]:
        reduced = self.span.coefficients(y)
        y = long_product(self.constraints.reduced.T, reduced, 0 * y)
        return y, self.constraints.multipliers(reduced)


class FitProblem(RegressionProblem):
    """The residuals Cx − d of the x with Ax = b, each times its row's weight if there are any."""

    def __init__(
        self,
        matrix: Matrix,
        values: Floats,
        constraints: Constraints,
        details: Details | None = None,
    ) -> None:
        details = details or Details()
        self.design, self._names = Design(matrix, constraints, details), details.names
        tail = details.values_tail
        self.values: Expansion = values[None] if tail is None else np.array([values, tail])
        self.span, self.error = self.design.span, self.design.error
        self._origin, z = self._least_squares()
        self._start_at(z)
        self._rounding = self._perfect_fit(z)

    def _least_squares(self) -> tuple[Expansion, Floats]:
        """By iterative refinement, until the residual stops shrinking or is far below rounding."""
        design = self.design
        x = design.equations.enforce_exactly(np.zeros((1, len(design.scales))), design.scales)
        z = design.residual(x, self.values)
        negligible = EPSILON * largest(design.weigh(self.values[0])) / 1e4
        for _ in range(_REFINEMENTS):
            x, before = design.move(x, -z), largest(z)
            z = design.residual(x, self.values)
            if not negligible < largest(z) < before / 16:
                break
        return x, z

    def _perfect_fit(self, z: Floats) -> Floats:
        """The residual that is excused, if the least one is no more than the data's rounding."""
        data = self.design.weigh(self.values[0])
        terms = self.design.sizes @ np.abs(EPSILON * self.design.round(self._origin))
        terms += EPSILON * np.abs(data)
        # Coefficients that are huge and cancel excuse only so much of the data.
        top = largest(data) or largest(terms) / EPSILON
        summation = min(np.sqrt(len(self.design.scales)) / 4, 8)
        digits = np.minimum(8 * terms, 32 * np.ptp(EPSILON * data))
        rounding = np.minimum(np.maximum(summation * terms, digits), 1e-12 * top)
        perfect = norm(z, 2) <= norm(rounding, 2) and len(self.values) == 1
        most = max(np.ptp(1e-9 * data), 1e-12 * top) if data.any() else 1e-9 * top
        return np.minimum(8 * terms, most) if perfect else np.zeros(0)

    def floor(self, p: float) -> float:
        return norm(self._rounding, p)

    def _factor(self, r: Floats) -> Split:
        project = self.span.weighted(r)
        return lambda v, rtol: project(-v, rtol)

    def coefficients(self, point: Iterate, p: float) -> Coefficients:
        design, exact, unrounded = self.design, self._origin, self.start * self.unit
        if (point.z != self.start).any():
            exact = design.move(exact, (point.z - self.start) * self.unit)
            unrounded = design.residual(exact, self.values)
        x = design.round(exact)
        z, least = design.residual(x[None], self.values), norm(unrounded, p)
        enough = max(least * (1 + _HARMLESS), self.floor(p))
        if norm(z, p) > enough and (point.y.any() or len(self._rounding)) and x.any():
            for other in design.round_together(x, z - unrounded, norm(unrounded, 2)):
                if norm(residual := design.residual(other[None], self.values), p) < norm(z, p):
                    x, z = other, residual
        spoilt = abs(norm(z, p) - least) > max(_HARMLESS, point.gap) * least
        cause = self._cause(x, spoilt or len(self._rounding) > 0)
        return Coefficients(x / design.scales, z, unrounded, cause)

    def _cause(self, x: Floats, spoilt: bool) -> str:
        if self.design.suspects:
            return (
                f"the columns {self._name(self.design.suspects)} depend on each other to within "
                "rounding but not exactly, and only huge coefficients could use the difference; "
                "leave out those that are redundant"
            )
        if not spoilt:
            return ""
        column = int(np.abs(x).argmax())
        return (
            f"doubles cannot hold the best coefficients: that of column {self._name([column])} is "
            f"{x[column] / self.design.scales[column]:.3g}, and its last digit shows in the "
            "residual; subtract any large offset from the columns and the response"
        )

    def _name(self, columns: list[int]) -> str:
        names = [str(j) if self._names is None else repr(self._names[j]) for j in columns[:8]]
        return ", ".join(names + ["…"] * (len(columns) > 8))

    def certificate(self, y: Floats) -> tuple[Floats, Floats]:
        return self.design.certificate(y)
