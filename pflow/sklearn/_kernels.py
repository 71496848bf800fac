"""What the estimators on graphs share: a graph of the fitted points, and weights from new ones."""

import math
from collections.abc import Callable
from numbers import Real
from typing import Any

import networkx as nx
import numpy as np
import scipy.sparse as sp
from sklearn.base import BaseEstimator
from sklearn.metrics.pairwise import euclidean_distances, rbf_kernel
from sklearn.utils.validation import check_non_negative, validate_data

from pflow._inputs.graphs import as_graph
from pflow._inputs.neighbours import as_table, nearest
from pflow._inputs.options import check_choice, check_count
from pflow._numeric.arrays import Bools, Floats, is_a
from pflow._numeric.masked import fill_masked, masked_entries, refuse_masked
from pflow.errors import InputError, warn
from pflow.graph import Graph
from pflow.knn import affinities, knn_graph

KERNELS = ("knn", "rbf", "precomputed")


class KernelEstimator(BaseEstimator):
    """Each subclass sets these parameters in its own `__init__`, as scikit-learn requires."""

    kernel: str | Callable[[Any, Any], Any]
    n_neighbors: int
    metric: str
    gamma: float
    p: float | None
    max_iter: int | None
    tol: float
    solver: str
    seed: int

    def _fit_graph(self, X: Any) -> Graph:
        self._check_parameters()
        if self.kernel == "precomputed" and (
            isinstance(X, Graph | nx.Graph) or is_a(X, "igraph", "Graph")
        ):
            graph = as_graph(X)
            self.n_features_in_ = len(graph.nodes)
            return graph
        refuse_masked(X=X)
        self.X_ = X = validate_data(self, X, accept_sparse="csr", dtype=np.float64)
        if self.kernel == "knn":
            return knn_graph(X, self.n_neighbors, metric=self.metric)
        if self.kernel == "precomputed":
            check_non_negative(X, type(self).__name__)
            return as_graph(X)
        weights = self._call_kernel(X) if callable(self.kernel) else rbf_kernel(X, gamma=self.gamma)
        return as_graph((weights + weights.T) / 2)

    def _call_kernel(self, X: Any) -> Any:
        """Return the weights from the fitted points to those of X, by the user's function."""
        assert callable(self.kernel)
        weights = self.kernel(self.X_, X)
        refuse_masked(kernel=weights)
        return weights

    def _check_parameters(self) -> None:
        if not callable(self.kernel):
            check_choice("kernel", self.kernel, KERNELS)
        check_count("n_neighbors", self.n_neighbors, least=1)
        if self.max_iter is not None:
            check_count("max_iter", self.max_iter, least=1)
        if not isinstance(self.gamma, Real) or not 0 <= self.gamma < math.inf:
            raise InputError(f"gamma must be a finite number, 0 or more, not {self.gamma!r}")

    def _options(self, graph: Graph) -> dict[str, Any]:
        """The keywords that `classify` and `interpolate` have in common."""
        options = {name: getattr(self, name) for name in ("p", "tol", "solver", "seed")}
        if self.p == math.inf and "length" in graph.attributes:
            options["length"] = "length"
        elif self.kernel == "knn":
            options["weight"] = "weight"
        return options | {"max_solves": self.max_iter}

    def _new_points(self, X: Any) -> Any:
        refuse_masked(X=X)
        return validate_data(self, X, accept_sparse="csr", dtype=np.float64, reset=False)

    def _neighbours_mean(self, X: Any, table: Floats, known: Bools) -> Floats:
        """Each new point's weighted mean of the table's known rows, or NaN if it has no weight."""
        weights = self._weights_to(X, np.flatnonzero(known))
        totals = np.asarray(weights.sum(axis=1)).reshape(-1, 1)
        if len(lost := np.flatnonzero(totals == 0)):
            warn(f"no label reaches {len(lost)} of the new points, first row {lost[0]}")
        return np.asarray(weights @ table[known]) / np.where(totals > 0, totals, np.nan)

    def _weights_to(self, X: Any, known: np.ndarray) -> Any:
        if self.kernel == "knn":
            k = min(self.n_neighbors, len(known))
            tables = as_table(self.X_[known], self.metric), as_table(X, self.metric)
            found, distances = nearest(*tables, k)
            rows = affinities(distances).ravel(), found.ravel(), np.arange(0, found.size + 1, k)
            return sp.csr_array(rows, shape=(len(found), len(known)))
        if self.kernel == "rbf":
            squares = euclidean_distances(X, self.X_[known], squared=True)
            return np.exp(-self.gamma * (squares - squares.min(axis=1, keepdims=True)))
        weights = sp.csr_array(self._call_kernel(X).T if callable(self.kernel) else X)
        check_non_negative(weights, type(self).__name__)
        return weights[:, known]

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.sparse = True
        tags.input_tags.pairwise = tags.input_tags.positive_only = self.kernel == "precomputed"
        return tags


def score_weights(sample_weight: Any, scored: Bools) -> Floats | None:
    """Return the weights of the rows that are scored. Only other rows' weights may be masked."""
    if sample_weight is None:
        return None
    masked = masked_entries(sample_weight)
    if masked is not None and masked[scored].any():
        row = np.flatnonzero(masked.ravel() & scored)[0]
        raise InputError(f"sample_weight[{row}] is masked, but y has a value in that row")
    return np.asarray(fill_masked(sample_weight, 0.0), dtype=np.float64)[scored]
