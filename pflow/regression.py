"""ℓp regression on any matrix, dense or sparse."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from pflow._inputs.matrices import MatrixLike, aligned, as_matrix, as_vector, dense, labels, tail
from pflow._inputs.options import Settings, check_p
from pflow._numeric.arrays import Floats
from pflow._numeric.masked import refuse_masked
from pflow._plan.regression import solve_regression
from pflow._runtime.blas import one_blas_thread
from pflow.errors import InputError, warn
from pflow.linear.matrix.span import Matrix
from pflow.problems.design import Details
from pflow.problems.regression import Constraints, FitProblem, MinNormProblem
from pflow.results import RegressionResult, Step


def min_norm(
    A: MatrixLike,
    b: ArrayLike,
    *,
    p: float,
    tol: float = 1e-8,
    method: str = "auto",
    solver: str = "auto",
    max_solves: int | None = None,
    seed: int = 0,
    callback: Callable[[Step], object] | None = None,
) -> RegressionResult:
    """Find the x with Ax = b and the least ‖x‖_p.

    The certificate is y = Aᵀλ, which proves the bound λ·b/‖y‖_q.

    Args:
        A: A dense or sparse matrix of any shape. Its rows may depend on each other.
        b: One number for each row. A Series is matched to a DataFrame's rows by label.
        p: From 1 (basis pursuit) to inf.
        tol: The gap to reach, as a share of the norm.
        method: The algorithm. "auto" chooses by p; the others are "chord", "interior-point" and
            "mwu".
        solver: Accepted as in the graph jobs, and without effect: the matrix's type decides.
        max_solves: Stop after this many weighted solves. None leaves the limit to the method.
        seed: Accepted as in the graph jobs, and without effect.
        callback: Called with each `Step`. What it raises ends the job and reaches the caller.

    Returns:
        `x`, its `norm`, and the `lower_bound` that `dual` y and `multipliers` λ prove. If the
        gap is above `tol`, `converged` is False and a `ConvergenceWarning` gives the cause.

    Raises:
        InfeasibleError: The equations contradict each other.
        InputError: Anything else is wrong with the input.

    Example:
        >>> min_norm([[1, 4]], [9], p=3).x.round(4)
        array([1., 2.])
    """
    p = check_p(p)
    settings = Settings(
        tol=tol, method=method, solver=solver, max_solves=max_solves, seed=seed, callback=callback
    )
    refuse_masked(A=A, b=b)
    matrix = _with_columns(as_matrix(A, "A"), "A")
    values = _right_side(A, b, matrix)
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
    tol: float = 1e-8,
    method: str = "auto",
    solver: str = "auto",
    max_solves: int | None = None,
    seed: int = 0,
    callback: Callable[[Step], object] | None = None,
) -> RegressionResult:
    """Find the x with the least ‖Cx − d‖_p, among those with Ax = b if A and b are given.

    The certificate is a y with Cᵀy = Aᵀλ, which proves the bound (λ·b − y·d)/‖y‖_q for C as it
    is given, however badly scaled or nearly dependent its columns are.

    Args:
        C: A dense or sparse matrix of any shape. Its columns may depend on each other. For an
            intercept, include a column of ones.
        d: One number for each row. A Series is matched to a DataFrame's rows by label.
        p: From 1 (least absolute deviations) through 2 (least squares) to inf (minimax).
        A: The matrix of the equality constraints. If it and C are DataFrames, their columns are
            matched by label.
        b: One number for each row of A, matched as d is.
        tol: The gap to reach, as a share of the norm.
        method: The algorithm. "auto" chooses by p; the others are "chord", "interior-point" and
            "mwu".
        solver: Accepted as in the graph jobs, and without effect: the matrix's type decides.
        max_solves: Stop after this many weighted solves. None leaves the limit to the method.
        seed: Accepted as in the graph jobs, and without effect.
        callback: Called with each `Step`. What it raises ends the job and reaches the caller.

    Returns:
        `x` in the order of C's columns, the `norm` of its residual, and the `lower_bound` that
        `dual` y and `multipliers` λ prove. If the gap is above `tol`, as when doubles cannot hold
        the best x, `converged` is False and a `ConvergenceWarning` gives the cause.

    Raises:
        InfeasibleError: The constraints contradict each other.
        InputError: Anything else is wrong with the input.

    Example:
        >>> regress([[1], [1], [1]], [0, 0, 1], p=4).x.round(4)
        array([0.4425])
    """
    p = check_p(p)
    settings = Settings(
        tol=tol, method=method, solver=solver, max_solves=max_solves, seed=seed, callback=callback
    )
    refuse_masked(C=C, d=d, A=A, b=b)
    matrix = _with_columns(as_matrix(C, "C"), "C")
    if not matrix.shape[0]:
        raise InputError("C has no rows, so there is nothing to fit")
    d = aligned(d, "d", C, "C")
    values = as_vector(d, "d", matrix, "C")
    equations = _equations(aligned(A, "A", C, "C", axis=1), b, matrix)
    names = labels(C)[1].tolist() if labels(C) else None
    details = Details(None, tail(C, matrix), tail(d, values), names)
    return fit(matrix, values, p, settings, details, equations)


def fit(
    matrix: Matrix,
    values: Floats,
    p: float,
    settings: Settings,
    details: Details,
    equations: tuple[Matrix, Floats] | None = None,
) -> RegressionResult:
    """`regress` for input that has been checked. It is not public."""
    with one_blas_thread():
        with np.errstate(over="ignore", invalid="ignore"):
            constraints = Constraints(*(equations or _equations(None, None, matrix)))
            problem = FitProblem(matrix, values, constraints, details)
        return solve_regression(problem, p, settings)


def _with_columns(matrix: Matrix, name: str) -> Matrix:
    if not matrix.shape[1]:
        raise InputError(f"{name} has no columns, so there is nothing to solve for")
    return matrix


def _right_side(A: Any, b: Any, matrix: Matrix) -> Floats:
    b = aligned(b, "b", A, "A")
    values = as_vector(b, "b", matrix, "A")
    for name, given, doubles in ("A", A, matrix), ("b", b, values):
        if tail(given, doubles) is not None:
            warn(
                f"{name} has whole numbers beyond 2⁵³ that doubles cannot hold, and the answer "
                f"and its bound are those of the rounded {name}"
            )
    return values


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
    return matrix, _right_side(A, b, matrix)
