"""ℓp regression as a scikit-learn estimator."""

from typing import Any, Self

import numpy as np
import scipy.sparse as sp
from numpy.typing import ArrayLike
from sklearn.base import BaseEstimator, RegressorMixin
from sklearn.utils import Tags, check_array
from sklearn.utils.validation import check_is_fitted, validate_data

from pflow._inputs.matrices import MatrixLike
from pflow._inputs.options import check_p
from pflow._numeric.arrays import Floats
from pflow.errors import InputError
from pflow.linear.matrix.span import Matrix
from pflow.regression import regress


class LpRegressor(RegressorMixin, BaseEstimator):
    """The linear model with the least Σ sample_weight·|prediction − y|^p.

    Args:
        p: From 1 (least absolute deviations) through 2 (least squares) to inf (minimax, where
            all positive weights count alike).
        fit_intercept: Whether the model has a constant term.
        tol, method, max_solves: As for `pflow.regress`.

    Attributes:
        coef_: One coefficient for each feature.
        intercept_: The constant term, or 0.0 without one.
        result_: The `RegressionResult` of the weighted rows, with the gap and the certificate.

    >>> model = LpRegressor(p=1).fit([[0], [1], [2], [3], [4]], [1, 3, 5, 70, 9])
    >>> model.coef_.round(4), round(model.intercept_, 4)
    (array([2.]), 1.0)
    """

    def __init__(
        self,
        p: float = 2.0,
        *,
        fit_intercept: bool = True,
        tol: float = 1e-8,
        method: str = "auto",
        max_solves: int | None = None,
    ) -> None:
        self.p, self.fit_intercept = p, fit_intercept
        self.tol, self.method, self.max_solves = tol, method, max_solves

    def fit(self, X: MatrixLike, y: ArrayLike, sample_weight: ArrayLike | None = None) -> Self:
        """Fit to dense or sparse features. A weight of k counts a sample k times."""
        p = check_p(self.p)
        if not isinstance(self.fit_intercept, bool | np.bool_):
            raise InputError(f"fit_intercept must be True or False, not {self.fit_intercept!r}")
        matrix, values = validate_data(
            self, X, y, accept_sparse="csr", dtype=np.float64, y_numeric=True
        )
        if self.fit_intercept:
            matrix = _with_ones(matrix)
        if sample_weight is not None:
            weights = _weights(sample_weight, len(values))
            scale = sp.diags_array(weights[weights > 0] ** (1 / p))
            matrix, values = scale @ matrix[weights > 0], scale @ values[weights > 0]
        self.result_ = regress(
            matrix, values, p=p, tol=self.tol, method=self.method, max_solves=self.max_solves
        )
        self.coef_ = self.result_.x[int(self.fit_intercept) :].copy()
        self.intercept_ = float(self.result_.x[0]) if self.fit_intercept else 0.0
        return self

    def predict(self, X: MatrixLike) -> Floats:
        """The model's value for each row."""
        check_is_fitted(self)
        matrix = validate_data(self, X, accept_sparse="csr", dtype=np.float64, reset=False)
        return matrix @ self.coef_ + self.intercept_

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.input_tags.sparse = True
        return tags


def _with_ones(matrix: Matrix) -> Matrix:
    ones = np.ones((matrix.shape[0], 1))
    if sp.issparse(matrix):
        return sp.hstack([sp.csr_array(ones), matrix], format="csr")
    return np.hstack([ones, matrix])


def _weights(given: Any, count: int) -> Floats:
    if np.isscalar(given):
        given = np.full(count, given)
    weights = check_array(given, ensure_2d=False, dtype=np.float64, input_name="sample_weight")
    if weights.shape != (count,):
        raise InputError(f"sample_weight has shape {weights.shape}, but there are {count} samples")
    for sample in np.flatnonzero(weights < 0)[:1]:
        raise InputError(f"sample_weight[{sample}] is {weights[sample]:g}, which is negative")
    if not weights.any():
        raise InputError("every sample_weight is zero, so there is nothing to fit")
    return weights
