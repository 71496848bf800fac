"""ℓp regression on any matrix, dense or sparse."""

from typing import Unpack

import numpy as np
from numpy.typing import ArrayLike

from pflow._inputs.matrices import MatrixLike, as_matrix, as_vector, dense
from pflow._inputs.options import Settings, SolveOptions, check_p
from pflow._numeric.arrays import Floats
from pflow._plan.regression import solve_regression
from pflow._runtime.blas import one_blas_thread
from pflow.errors import InputError
from pflow.linear.matrix.span import Matrix
from pflow.problems.regression import Constraints, FitProblem, MinNormProblem
from pflow.results import RegressionResult


def min_norm(
    A: MatrixLike, b: ArrayLike, *, p: float, **options: Unpack[SolveOptions]
) -> RegressionResult:
    """The x with Ax = b and the least ‖x‖_p.

    The certificate is y = Aᵀλ, which proves the bound λ·b/‖y‖_q.

    Args:
        A: A dense or sparse matrix of any shape. Its rows may depend on each other.
        b: One number for each row.
        p: From 1 (basis pursuit) to inf.
        options: Any of `tol`, `method`, `solver`, `max_solves`, `seed` and `callback`.

    Raises:
        InfeasibleError: The equations contradict each other.
        InputError: Anything else is wrong with the input.

    >>> min_norm([[1, 4]], [9], p=3).x.round(4)
    array([1., 2.])
    """
    p, settings = check_p(p), Settings.of(options, graph=False)
    matrix = _with_columns(as_matrix(A, "A"), "A")
    values = as_vector(b, "b", matrix, "A")
    with one_blas_thread():
        with np.errstate(over="ignore", invalid="ignore"):
            problem = MinNormProblem(Constraints(matrix, values))
        return solve_regression(problem, p, settings)


def regress(
    C: MatrixLike,
    d: ArrayLike,
    *,
    p: float,
    A: MatrixLike | None = None,
    b: ArrayLike | None = None,
    **options: Unpack[SolveOptions],
) -> RegressionResult:
    """The x with the least ‖Cx − d‖_p, among those with Ax = b if A and b are given.

    The certificate is a y with Cᵀy = Aᵀλ, which proves the bound (λ·b − y·d)/‖y‖_q.

    Args:
        C: A dense or sparse matrix of any shape. Its columns may depend on each other. For an
            intercept, include a column of ones.
        d: One number for each row.
        p: From 1 (least absolute deviations) through 2 (least squares) to inf (minimax).
        A, b: Equality constraints, as for `min_norm`.
        options: As for `min_norm`.

    Raises:
        InfeasibleError: The constraints contradict each other.
        InputError: Anything else is wrong with the input.

    >>> regress([[1], [1], [1]], [0, 0, 1], p=4).x.round(4)
    array([0.4425])
    """
    p, settings = check_p(p), Settings.of(options, graph=False)
    matrix = _with_columns(as_matrix(C, "C"), "C")
    if not matrix.shape[0]:
        raise InputError("C has no rows, so there is nothing to fit")
    values, equations = as_vector(d, "d", matrix, "C"), _equations(A, b, matrix)
    with one_blas_thread():
        with np.errstate(over="ignore", invalid="ignore"):
            problem = FitProblem(matrix, values, Constraints(*equations))
        return solve_regression(problem, p, settings)


def _with_columns(matrix: Matrix, name: str) -> Matrix:
    if not matrix.shape[1]:
        raise InputError(f"{name} has no columns, so there is nothing to solve for")
    return matrix


def _equations(A: MatrixLike | None, b: ArrayLike | None, C: Matrix) -> tuple[Matrix, Floats]:
    """The constraints. Beside a dense C they are dense too, unless that would outgrow C."""
    if A is None and b is None:
        return np.zeros((0, C.shape[1])), np.zeros(0)
    if A is None or b is None:
        raise InputError("the constraints Ax = b need both A and b")
    matrix = as_matrix(A, "A")
    if matrix.shape[1] != C.shape[1]:
        raise InputError(f"A has {matrix.shape[1]} columns, but C has {C.shape[1]}")
    if isinstance(C, np.ndarray) and matrix.shape[0] <= max(C.shape):
        matrix = dense(matrix)
    return matrix, as_vector(b, "b", matrix, "A")
