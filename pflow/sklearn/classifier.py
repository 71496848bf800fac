"""`classify` as a semi-supervised scikit-learn classifier."""

from collections.abc import Callable
from typing import Any, ClassVar, Self

import numpy as np
from numpy.typing import NDArray
from sklearn.base import ClassifierMixin
from sklearn.utils.multiclass import check_classification_targets
from sklearn.utils.validation import (
    assert_all_finite,
    check_consistent_length,
    check_is_fitted,
    column_or_1d,
)

from pflow._numeric.arrays import Bools, Floats, is_blank
from pflow._numeric.masked import fill_masked
from pflow.classification import classify
from pflow.classification._priors import read_priors
from pflow.classification._task import ratio
from pflow.errors import InputError
from pflow.sklearn._kernels import KernelEstimator, score_weights


class PLaplaceClassifier(ClassifierMixin, KernelEstimator):
    """Semi-supervised classification that works from very few labels.

    It joins the points in a graph and runs `pflow.classify` on it. It is used like
    `LabelSpreading`: fit it to all the points, with −1 for the unlabeled.

    Args:
        kernel: "knn" is `pflow.knn_graph`. "rbf" is the dense exp(−gamma·d²). A function maps two
            tables to the weights between their rows. With "precomputed", `fit` takes the graph,
            and `predict` the weights from each new point to each fitted one.
        n_neighbors: For "knn", the number of other points that each is joined to.
        metric: For "knn", "euclidean" or "cosine". At p = inf the distances serve as lengths.
        gamma: For "rbf".
        alpha: How little to trust the labels, from 0, which keeps them all, towards 1.
        p: The exponent on the differences of the scores. None leaves the choice to pflow.
        model: "auto", "laplace", "centered" or "poisson".
        class_priors: The expected share of each class, as a mapping or in the order of `classes_`.
        refine: Whether the second stage runs. By default it does for model="auto" only.
        max_iter: The most solves for each class.
        tol: The gap to reach.
        solver: The Laplacian solver.
        seed: Seeds the randomised solvers.
        n_jobs: The number of processes to spread the classes over, at p ≠ 2.

    Attributes:
        classes_: The sorted classes.
        transduction_: The class of each fitted point, and −1 where no label reaches.
        label_distributions_: Each fitted point's share in each class, and 0 where no label
            reaches. They are not calibrated.
        result_: The `pflow.ClassResult`, whose classes are positions in `classes_`. Its
            `corrected` marks the labels that were changed.
        n_iter_: The number of solves, and at least 1.

    Example:
        >>> X = [[0.0], [0.1], [0.2], [5.0], [5.1], [5.2]]
        >>> PLaplaceClassifier(n_neighbors=2).fit(X, [0, -1, -1, -1, -1, 1]).transduction_
        array([0, 0, 0, 1, 1, 1])
    """

    expected_failed_checks: ClassVar[dict[str, str]] = {
        "check_classifiers_classes": "it uses -1 as a class, and -1 means unlabeled"
    }
    """For the argument of that name of scikit-learn's `check_estimator`."""

    # For estimators that were pickled without one.
    alpha = 0.0

    def __init__(
        self,
        kernel: str | Callable[[Any, Any], Any] = "knn",
        *,
        n_neighbors: int = 10,
        metric: str = "euclidean",
        gamma: float = 20,
        alpha: float = 0.0,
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
        self.alpha = alpha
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
        """Classify the rows of X.

        Args:
            X: A table with a row for each point, or with "precomputed" the graph.
            y: Each point's class. −1 marks the unlabeled, as do "-1", None, NaN and a mask.

        Returns:
            The estimator itself.

        Raises:
            ValueError: No point is labeled, or anything else is wrong with the input.
        """
        graph = self._fit_graph(X)
        self.classes_, codes = _encode(y)
        check_consistent_length(graph.nodes, codes)
        options = self._options(graph)
        for name in "alpha", "model", "class_priors", "refine", "n_jobs":
            options[name] = getattr(self, name)
        if hasattr(self.class_priors, "items"):
            options["class_priors"] = read_priors(self.class_priors, self.classes_.tolist())
        self.result_ = result = classify(graph, codes, **options)
        self.label_distributions_ = np.nan_to_num(result.shares)
        self.transduction_ = self._winners(self.label_distributions_, result.labels)
        self.n_iter_ = max(result.solves, 1)
        return self

    def predict_proba(self, X: Any) -> Floats:
        """The weighted mean of the distributions of each new point's classified neighbours.

        Args:
            X: The new points, or with "precomputed" their weights to each fitted one.

        Returns:
            Points × classes. One with no weight to any classified point gets zeros, and a warning.
        """
        check_is_fitted(self, "result_")
        shares = self.label_distributions_
        reached = shares.sum(axis=1) > 0
        means = np.nan_to_num(self._neighbours_mean(self._new_points(X), shares, reached))
        # Rounding can put a mean above 1, but never a share of the row's own sum.
        return ratio(means, means.sum(axis=1, keepdims=True))

    def predict(self, X: Any) -> NDArray[Any]:
        """Classify new points.

        Args:
            X: As for `predict_proba`.

        Returns:
            The likeliest class of each, and −1 where no label reaches.
        """
        shares = self.predict_proba(X)
        return self._winners(shares, shares.argmax(axis=1))

    def score(self, X: Any, y: Any, sample_weight: Any = None) -> float:
        """The accuracy of `predict` on the rows that have a label.

        Args:
            X: As for `predict_proba`.
            y: The true classes, marked as for `fit` where they are unknown.
            sample_weight: How much each row counts.

        Returns:
            The share of the labeled rows that are right.

        Raises:
            ValueError: No row is labeled.
        """
        (y, given), predicted = _read_targets(y), self.predict(X)
        check_consistent_length(predicted, y, sample_weight)
        if not given.any():
            raise InputError("every entry of y is -1 or NaN, so there is nothing to score by")
        truth, predicted = y[given], predicted[given]
        if isinstance(truth[0], str) != isinstance(self.classes_[0], str):
            raise InputError(f"y has {truth[0]!r}, but the classes are like {self.classes_[0]!r}")
        return float(np.average(predicted == truth, weights=score_weights(sample_weight, given)))

    def _winners(self, shares: Floats, codes: NDArray[Any]) -> NDArray[Any]:
        reached = shares.any(axis=1)
        labels = self.classes_[np.where(reached, codes, 0).astype(np.intp)]
        if reached.all():
            return labels
        return np.where(reached, labels if labels.dtype.kind in "if" else labels.astype(object), -1)


def _read_targets(y: Any) -> tuple[NDArray[Any], Bools]:
    """y as a vector, and which of its entries are labels."""
    if y is None:
        raise InputError("PLaplaceClassifier requires y to be passed, but the target y is None")
    y = fill_masked(y, None)
    if isinstance(y, list | tuple) and any(isinstance(label, str) for label in y):
        y = np.array(y, dtype=object)
    y = column_or_1d(y, warn=True)
    return y, np.array([not (is_blank(label) or label in (-1, "-1")) for label in y.tolist()], bool)


def _encode(y: Any) -> tuple[NDArray[Any], NDArray[Any]]:
    """The classes, and each point's position among them, or None."""
    y, given = _read_targets(y)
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
