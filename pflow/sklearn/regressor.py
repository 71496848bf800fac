"""ℓp regression as a scikit-learn estimator."""

from itertools import combinations
from typing import Any, Self

import numpy as np
import scipy.sparse as sp
from numpy.typing import ArrayLike
from sklearn.base import BaseEstimator, RegressorMixin
from sklearn.utils import Tags, check_array
from sklearn.utils.validation import check_is_fitted, validate_data

from pflow._inputs.matrices import MatrixLike, as_matrix, as_vector, labels, tail
from pflow._inputs.options import Settings, check_p
from pflow._numeric.arrays import EPSILON, Floats
from pflow._numeric.masked import refuse_masked
from pflow._numeric.norms import largest
from pflow.errors import InputError
from pflow.linear.matrix.exact import exact_product
from pflow.linear.matrix.span import Matrix
from pflow.problems.design import Details
from pflow.regression import fit


class LpRegressor(RegressorMixin, BaseEstimator):
    """The linear model with the least Σ sample_weight·abs(prediction − y)^p.

    Args:
        p: From 1 (least absolute deviations) through 2 (least squares) to inf (minimax, where
            all positive weights count alike).
        fit_intercept: Whether the model has a constant term.
        tol: The gap to reach, as a share of the norm.
        method: The algorithm, as for `pflow.regress`.
        max_solves: Stop after this many weighted solves. None leaves the limit to the method.

    Attributes:
        coef_: One coefficient for each feature.
        intercept_: The constant term, or 0.0 without one.
        result_: The `RegressionResult` of the weighted rows, with the gap and the certificate.

    Example:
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
        """Fit the model. If the gap stays above `tol`, a `ConvergenceWarning` gives the cause.

        Args:
            X: The features, dense or sparse, with a row for each sample.
            y: The target of each sample.
            sample_weight: A weight of k counts a sample k times.

        Returns:
            The estimator.

        Raises:
            ValueError: A parameter or the data is wrong, or pandas objects have the same labels
                in different orders.
        """
        p = check_p(self.p)
        settings = Settings(tol=self.tol, method=self.method, max_solves=self.max_solves)
        if not isinstance(self.fit_intercept, bool | np.bool_):
            raise InputError(f"fit_intercept must be True or False, not {self.fit_intercept!r}")
        refuse_masked(X=X, y=y, sample_weight=sample_weight)
        matrix, values = validate_data(
            self, X, y, accept_sparse="csr", dtype=np.float64, y_numeric=True
        )
        _check_order(X=X, y=y, sample_weight=sample_weight)
        values = as_vector(values, "y", matrix, "X")
        rows, weights = slice(None), None
        if sample_weight is not None:
            given = _weights(sample_weight, len(values))
            rows, weights = given > 0, given[given > 0] ** (1 / p)  # type: ignore[assignment]
        design = as_matrix(self._with_constant(matrix[rows], 1.0), "X")
        lost, lost_values = tail(X, matrix), tail(y, values)
        names = list(getattr(self, "feature_names_in_", range(matrix.shape[1])))
        details = Details(
            weights,
            None if lost is None else self._with_constant(lost[rows], 0.0),
            None if lost_values is None else lost_values[rows],
            ["intercept"] * int(self.fit_intercept) + names,
        )
        self.result_ = fit(design, values[rows], p, settings, details)
        self.coef_ = self.result_.x[int(self.fit_intercept) :].copy()
        self.intercept_ = float(self.result_.x[0]) if self.fit_intercept else 0.0
        return self

    def predict(self, X: MatrixLike) -> Floats:
        """Evaluate the model, with no loss of digits where large terms cancel.

        Args:
            X: The features, dense or sparse, with a row for each sample.

        Returns:
            The model's value for each row.

        Raises:
            ValueError: The model is not fitted, or X does not have its features.
        """
        check_is_fitted(self)
        refuse_masked(X=X)
        matrix = validate_data(self, X, accept_sparse="csr", dtype=np.float64, reset=False)
        values = matrix @ self.coef_ + self.intercept_
        if not EPSILON * largest(abs(matrix) @ np.abs(self.coef_)) > 1e-12 * largest(values):
            return values
        terms = [matrix] if (lost := tail(X, matrix)) is None else [matrix, lost]
        offset = np.full(len(values), -self.intercept_)
        return exact_product(terms, self.coef_[None], offset).sum(axis=0)

    def score(self, X: MatrixLike, y: ArrayLike, sample_weight: ArrayLike | None = None) -> float:
        """R² of `predict`.

        Args:
            X: The features, dense or sparse, with a row for each sample.
            y: The true value of each sample.
            sample_weight: How much each sample counts.

        Returns:
            The coefficient of determination, which is 1 for a perfect fit.

        Raises:
            ValueError: The model is not fitted, or an entry is missing.
        """
        refuse_masked(y=y, sample_weight=sample_weight)
        return super().score(X, y, sample_weight)

    def _with_constant(self, matrix: Matrix, value: float) -> Matrix:
        if not self.fit_intercept:
            return matrix
        column = np.full((matrix.shape[0], 1), value)
        if sp.issparse(matrix):
            return sp.hstack([sp.csr_array(column), sp.csr_array(matrix)], format="csr")
        return np.hstack([column, matrix])

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.input_tags.sparse = True
        return tags


def _check_order(**arguments: Any) -> None:
    """scikit-learn matches rows by position, which labels in another order contradict."""
    indexes = [(name, labels(values)[0]) for name, values in arguments.items() if labels(values)]
    for (first, want), (name, have) in combinations(indexes, 2):
        if not have.equals(want) and set(have) == set(want):
            raise InputError(
                f"{name} has the labels of {first} in another order. Pass {name}.loc[{first}.index]"
                f" to match the rows by label, or {name}.to_numpy() to match them by position"
            )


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
