"""`interpolate` as a semi-supervised scikit-learn regressor."""

from collections.abc import Callable
from typing import Any, Self

import numpy as np
from sklearn.base import MultiOutputMixin, RegressorMixin
from sklearn.metrics import r2_score
from sklearn.utils.validation import check_array, check_consistent_length, check_is_fitted

from pflow._numeric.arrays import Floats
from pflow._numeric.masked import fill_masked
from pflow.errors import InputError
from pflow.labeling import interpolate
from pflow.results import NodeResult
from pflow.sklearn._kernels import KernelEstimator, score_weights


class PLaplaceRegressor(MultiOutputMixin, RegressorMixin, KernelEstimator):
    """Semi-supervised regression: the smoothest values on a graph that keep the given ones.

    It joins the points in a graph and runs `pflow.interpolate` on it, for each column of y on its
    own. Fit it to all the points, with NaN for the unlabeled.

    Args:
        kernel: "knn" is `pflow.knn_graph`. "rbf" is the dense exp(−gamma·d²). A function maps two
            tables to the weights between their rows. With "precomputed", `fit` takes the graph,
            and `predict` the weights from each new point to each fitted one.
        n_neighbors: For "knn", the number of other points that each is joined to.
        metric: For "knn", "euclidean" or "cosine". At p = inf the distances serve as lengths.
        gamma: For "rbf".
        p: The exponent on the differences, from 1 to inf. With very few labels, the values at
            p = 2 are flat but for a spike at each label, and a larger p does better.
        max_iter: The most solves for each column.
        tol: The gap to reach.
        solver: The Laplacian solver.
        seed: Seeds the randomised solvers.

    Attributes:
        transduction_: The value of each fitted point, in the shape of y. NaN where no label
            reaches.
        results_: The `pflow.NodeResult` of each column.
        n_iter_: The number of solves, and at least 1.

    Example:
        >>> X, y = [[0.0], [1.0], [2.0]], [10.0, np.nan, 30.0]
        >>> PLaplaceRegressor().fit(X, y).transduction_.round(6)
        array([10., 20., 30.])
    """

    def __init__(
        self,
        kernel: str | Callable[[Any, Any], Any] = "knn",
        *,
        n_neighbors: int = 10,
        metric: str = "euclidean",
        gamma: float = 20,
        p: float = 2.0,
        max_iter: int | None = None,
        tol: float = 1e-8,
        solver: str = "auto",
        seed: int = 0,
    ) -> None:
        self.kernel = kernel
        self.n_neighbors = n_neighbors
        self.metric = metric
        self.gamma = gamma
        self.p = p
        self.max_iter = max_iter
        self.tol = tol
        self.solver = solver
        self.seed = seed

    def fit(self, X: Any, y: Any) -> Self:
        """Give every row of X a value.

        Args:
            X: A table with a row for each point, or with "precomputed" the graph.
            y: A number or a row of numbers for each point. Any entry may be NaN or masked.

        Returns:
            The estimator itself.

        Raises:
            ValueError: A column of y has no number, or anything else is wrong with the input.
        """
        graph, y = self._fit_graph(X), _read_targets(y)
        check_consistent_length(graph.nodes, y)
        table, options, results = _columns(y).T, self._options(graph), dict[int, NodeResult]()
        for alike in _alike(table):
            found = interpolate(graph, table[:, alike], **options)
            results |= dict(zip(alike.tolist(), found.columns, strict=True))
        self.results_ = tuple(results[column] for column in sorted(results))
        values = np.column_stack([result.values for result in self.results_])
        self.transduction_ = values.reshape(y.shape)
        self.n_iter_ = max(sum(result.solves for result in self.results_), 1)
        return self

    def predict(self, X: Any) -> Floats:
        """The weighted mean of the values of each new point's neighbours.

        Args:
            X: The new points, or with "precomputed" their weights to each fitted one.

        Returns:
            A number or a row for each. One with no weight to any point that has a value gets NaN,
            and a warning.
        """
        check_is_fitted(self, "results_")
        X, table = self._new_points(X), _columns(self.transduction_).T
        values = np.empty((X.shape[0], table.shape[1]))
        for alike in _alike(table):
            known = ~np.isnan(table[:, alike[0]])
            values[:, alike] = self._neighbours_mean(X, table[:, alike], known)
        return values.reshape(-1, *self.transduction_.shape[1:])

    def score(self, X: Any, y: Any, sample_weight: Any = None) -> float:
        """R² of `predict`, on the entries of y that are neither NaN nor masked.

        Args:
            X: As for `predict`.
            y: The true values, with NaN where they are unknown.
            sample_weight: How much each row counts.

        Returns:
            The mean of the columns' R².

        Raises:
            ValueError: A column of y has no number.
        """
        y, predicted = _read_targets(y), self.predict(X)
        check_consistent_length(predicted, y, sample_weight)
        if y.size != predicted.size:
            raise InputError(f"y has the shape {y.shape}, and the predictions {predicted.shape}")
        scores = []
        for truth, found in zip(_columns(y), _columns(predicted), strict=True):
            given = ~np.isnan(truth)
            weights = score_weights(sample_weight, given)
            scores.append(r2_score(truth[given], found[given], sample_weight=weights))
        return float(np.mean(scores))


def _columns(y: Floats) -> Floats:
    return y.reshape(len(y), -1).T


def _alike(table: Floats) -> list[np.ndarray]:
    """The columns, in groups that have NaN in the same rows and so can share their work."""
    groups: dict[bytes, list[int]] = {}
    for column, blank in enumerate(np.isnan(table).T):
        groups.setdefault(blank.tobytes(), []).append(column)
    return [np.array(group) for group in groups.values()]


def _read_targets(y: Any) -> Floats:
    if y is None:
        raise InputError("PLaplaceRegressor requires y to be passed, but the target y is None")
    y = fill_masked(y, np.nan)
    y = check_array(
        y, ensure_2d=False, dtype=np.float64, ensure_all_finite="allow-nan", input_name="y"
    )
    for column in np.flatnonzero(np.isnan(_columns(y)).all(axis=1))[:1]:
        place = f"column {column} of y" if y.ndim == 2 else "y"
        raise InputError(f"every entry of {place} is NaN, so no row is labeled")
    return y
