"""`classify` as a semi-supervised scikit-learn classifier."""

import math
from collections.abc import Callable
from numbers import Real
from typing import Any, ClassVar, Self

import networkx as nx
import numpy as np
import scipy.sparse as sp
from numpy.typing import NDArray
from sklearn.base import BaseEstimator, ClassifierMixin
from sklearn.metrics.pairwise import euclidean_distances, rbf_kernel
from sklearn.utils.multiclass import check_classification_targets
from sklearn.utils.validation import (
    assert_all_finite,
    check_consistent_length,
    check_is_fitted,
    check_non_negative,
    column_or_1d,
    validate_data,
)

from pflow._inputs.graphs import as_graph
from pflow._inputs.neighbours import as_table, nearest
from pflow._inputs.options import check_choice, check_count
from pflow._numeric.arrays import Floats, is_blank
from pflow.classification import classify
from pflow.classification._priors import read_priors
from pflow.errors import InputError, warn
from pflow.graph import Graph
from pflow.knn import affinities, knn_graph

KERNELS = ("knn", "rbf", "precomputed")


class PLaplaceClassifier(ClassifierMixin, BaseEstimator):
    """Semi-supervised classification that works from very few labels.

    It is used like `LabelSpreading`: fit it to all the points, with −1 for the unlabeled.

    Args:
        kernel: "knn" is `pflow.knn_graph`. "rbf" is the dense exp(−gamma·d²). A function maps two
            tables to the weights between their rows. With "precomputed", `fit` takes the graph,
            and `predict` the weights from each new point to each fitted one.
        n_neighbors, metric: For "knn". At p = inf the distances serve as lengths.
        gamma: For "rbf".
        max_iter: The most solves for each class.
        p, model, class_priors, refine, tol, solver, seed, n_jobs: As for `pflow.classify`.

    Attributes:
        classes_: The sorted classes.
        transduction_: The class of each fitted point, and −1 where no label reaches.
        label_distributions_: Each fitted point's share in each class, and 0 where no label
            reaches. They are not calibrated.
        result_: The `pflow.ClassResult`, whose classes are positions in `classes_`.
        n_iter_: The number of solves.

    >>> X = [[0.0], [0.1], [0.2], [5.0], [5.1], [5.2]]
    >>> PLaplaceClassifier(n_neighbors=2).fit(X, [0, -1, -1, -1, -1, 1]).transduction_
    array([0, 0, 0, 1, 1, 1])
    """

    expected_failed_checks: ClassVar[dict[str, str]] = {
        "check_classifiers_classes": "it uses -1 as a class, and -1 means unlabeled"
    }
    """For the argument of that name of scikit-learn's `check_estimator`."""

    def __init__(
        self,
        kernel: str | Callable[[Any, Any], Any] = "knn",
        *,
        n_neighbors: int = 10,
        metric: str = "euclidean",
        gamma: float = 20,
        p: float | None = None,
        model: str = "auto",
        class_priors: Any = None,
        refine: bool | None = None,
        max_iter: int | None = None,
        tol: float = 1e-8,
        solver: str = "auto",
        seed: int = 0,
        n_jobs: int | None = None,
    ) -> None:
        self.kernel = kernel
        self.n_neighbors = n_neighbors
        self.metric = metric
        self.gamma = gamma
        self.p = p
        self.model = model
        self.class_priors = class_priors
        self.refine = refine
        self.max_iter = max_iter
        self.tol = tol
        self.solver = solver
        self.seed = seed
        self.n_jobs = n_jobs

    def fit(self, X: Any, y: Any) -> Self:
        """Classify the rows of X. In y, −1 marks the unlabeled, as do "-1", None and NaN."""
        self._check_parameters()
        if self.kernel == "precomputed" and isinstance(X, Graph | nx.Graph):
            graph = as_graph(X)
            self.n_features_in_ = len(graph.nodes)
        else:
            self.X_ = validate_data(self, X, accept_sparse="csr", dtype=np.float64)
            graph = self._graph(self.X_)
        self.classes_, codes = _encode(y)
        check_consistent_length(graph.nodes, codes)
        self.result_ = result = classify(graph, codes, **self._options(graph))
        self.label_distributions_ = np.nan_to_num(result.shares)
        self.transduction_ = self._winners(self.label_distributions_, result.labels)
        self.n_iter_ = result.solves
        return self

    def _check_parameters(self) -> None:
        if not callable(self.kernel):
            check_choice("kernel", self.kernel, KERNELS)
        check_count("n_neighbors", self.n_neighbors, least=1)
        if self.max_iter is not None:
            check_count("max_iter", self.max_iter, least=1)
        if not isinstance(self.gamma, Real) or not 0 <= self.gamma < math.inf:
            raise InputError(f"gamma must be a finite number, 0 or more, not {self.gamma!r}")

    def _graph(self, X: Any) -> Graph:
        if self.kernel == "knn":
            return knn_graph(X, self.n_neighbors, metric=self.metric)
        if self.kernel == "precomputed":
            check_non_negative(X, type(self).__name__)
            return as_graph(X)
        weights = self.kernel(X, X) if callable(self.kernel) else rbf_kernel(X, gamma=self.gamma)
        return as_graph((weights + weights.T) / 2)

    def _options(self, graph: Graph) -> dict[str, Any]:
        names = "p", "model", "class_priors", "refine", "tol", "solver", "seed", "n_jobs"
        options = {name: getattr(self, name) for name in names} | {"max_solves": self.max_iter}
        if hasattr(self.class_priors, "items"):
            options["class_priors"] = read_priors(self.class_priors, self.classes_.tolist())
        if self.p == math.inf and "length" in graph.attributes:
            options["length"] = "length"
        return options

    def predict_proba(self, X: Any) -> Floats:
        """For each new point, the weighted mean of the distributions of its classified neighbours.

        A point with no weight to any classified point gets zeros, and a warning.
        """
        check_is_fitted(self, "result_")
        X = validate_data(self, X, accept_sparse="csr", dtype=np.float64, reset=False)
        reached = np.flatnonzero(self.label_distributions_.any(axis=1))
        votes = np.asarray(self._weights_to(X, reached) @ self.label_distributions_[reached])
        totals = votes.sum(axis=1, keepdims=True)
        if len(lost := np.flatnonzero(totals == 0)):
            warn(f"no label reaches {len(lost)} of the new points, first row {lost[0]}")
        return votes / np.where(totals > 0, totals, 1.0)

    def _weights_to(self, X: Any, reached: NDArray[np.intp]) -> Any:
        if self.kernel == "knn":
            k = min(self.n_neighbors, len(reached))
            tables = as_table(self.X_[reached], self.metric), as_table(X, self.metric)
            found, distances = nearest(*tables, k)
            rows = affinities(distances).ravel(), found.ravel(), np.arange(0, found.size + 1, k)
            return sp.csr_array(rows, shape=(len(found), len(reached)))
        if self.kernel == "rbf":
            squares = euclidean_distances(X, self.X_[reached], squared=True)
            return np.exp(-self.gamma * (squares - squares.min(axis=1, keepdims=True)))
        weights = sp.csr_array(self.kernel(self.X_, X).T if callable(self.kernel) else X)
        check_non_negative(weights, type(self).__name__)
        return weights[:, reached]

    def predict(self, X: Any) -> NDArray[Any]:
        """The likeliest class of each new point, and −1 where no label reaches."""
        shares = self.predict_proba(X)
        return self._winners(shares, shares.argmax(axis=1))

    def _winners(self, shares: Floats, codes: NDArray[Any]) -> NDArray[Any]:
        reached = shares.any(axis=1)
        labels = self.classes_[np.where(reached, codes, 0).astype(np.intp)]
        if reached.all():
            return labels
        return np.where(reached, labels if labels.dtype.kind in "if" else labels.astype(object), -1)

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.sparse = True
        tags.input_tags.pairwise = tags.input_tags.positive_only = self.kernel == "precomputed"
        return tags


def _encode(y: Any) -> tuple[NDArray[Any], NDArray[Any]]:
    """The classes, and each point's position among them, or None."""
    if y is None:
        raise InputError("PLaplaceClassifier requires y to be passed, but the target y is None")
    if isinstance(y, list | tuple) and any(isinstance(label, str) for label in y):
        y = np.array(y, dtype=object)
    y = column_or_1d(y, warn=True)
    given = np.array([not (is_blank(label) or label in (-1, "-1")) for label in y.tolist()], bool)
    if not given.any():
        raise InputError("every entry of y is -1 or NaN, so there is nothing to classify by")
    known = y[given]
    if known.dtype == object and not any(isinstance(label, str) for label in known):
        known = np.array(known.tolist()) if not given.all() else known
    assert_all_finite(known, input_name="y")
    # Repeated, or scikit-learn would take one label per class for a regression target.
    check_classification_targets(np.tile(known, 2))
    classes, positions = np.unique(known, return_inverse=True)
    codes = np.full(len(y), None)
    codes[given] = positions
    return classes, codes
