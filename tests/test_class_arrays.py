"""Classes and their probabilities, as scikit-learn's metrics take them."""

import enum

import networkx as nx
import numpy as np
import pytest
from sklearn.datasets import load_iris
from sklearn.metrics import accuracy_score
from sklearn.model_selection import cross_val_score

import pflow
from pflow.sklearn import PLaplaceClassifier

Side = enum.Enum("Side", "LEFT RIGHT")


def test_the_log_loss_on_iris_is_a_number():
    X, y = load_iris(return_X_y=True)
    scores = cross_val_score(PLaplaceClassifier(), X, y, scoring="neg_log_loss")
    assert ((scores > -1) & (scores <= 0)).all()


@pytest.mark.parametrize("kernel", ["knn", "rbf"])
@pytest.mark.parametrize("model", ["auto", "laplace", "centered", "poisson"])
@pytest.mark.parametrize("every", [1, 10])
def test_probabilities_lie_between_0_and_1(kernel, model, every):
    X, y = load_iris(return_X_y=True)
    labels = np.where(np.arange(len(y)) % every == 0, y, -1)
    fitted = PLaplaceClassifier(kernel, model=model, gamma=2).fit(X, labels)
    new = X + np.random.default_rng(0).normal(scale=0.1, size=X.shape)
    for table in fitted.predict_proba(new), fitted.label_distributions_, fitted.result_.shares:
        assert ((table >= 0) & (table <= 1)).all()
        assert table.sum(axis=1) == pytest.approx(1, abs=1e-15)


def classified(left, right, isolated=False):
    G = nx.barbell_graph(3, 0)
    if not isolated:
        return pflow.classify(G, {0: left, 5: right})
    G.add_node(6)
    with pytest.warns(pflow.InputWarning, match="stay unlabeled"):
        return pflow.classify(G, {0: left, 5: right})


@pytest.mark.parametrize(
    ("left", "right", "kind"),
    [
        (7, -3, "i"),
        (np.uint8(1), np.uint8(0), "i"),
        (0.5, 2, "f"),
        (True, False, "b"),
        (np.True_, np.False_, "b"),
        ("low", "higher", "U"),
        ("a", "a\0", "O"),
        (1, "1", "O"),
        (True, 2, "O"),
        (2**70, 1, "O"),
        (2**53 + 1, 0.5, "O"),
        ((0, 1), (1, 0), "O"),
        (Side.LEFT, Side.RIGHT, "O"),
    ],
)
def test_to_numpy_has_the_type_of_the_classes_and_changes_none(left, right, kind):
    result = classified(left, right)
    assert result.labels.dtype == object
    assert result.to_numpy().dtype.kind == kind
    assert result.to_numpy().tolist() == [left] * 3 + [right] * 3


def test_scikit_learn_scores_integer_classes():
    assert accuracy_score([4, 4, 4, 7, 7, 4], classified(4, 7).to_numpy()) == pytest.approx(5 / 6)


@pytest.mark.parametrize(
    ("left", "right", "na_value", "last", "kind"),
    [
        (4, 7, None, np.nan, "f"),
        (4, 7, -1, -1, "i"),
        (4, 7, "none", "none", "O"),
        (4, 2**53 + 1, None, np.nan, "O"),
        (True, False, None, None, "O"),
        ("a", "b", None, None, "O"),
        ("a", "b", "unknown", "unknown", "U"),
        ((0, 1), (1, 0), (9, 9), (9, 9), "O"),
    ],
)
def test_to_numpy_marks_a_node_with_no_class(left, right, na_value, last, kind):
    result = classified(left, right, isolated=True)
    labels = result.to_numpy(na_value=na_value)
    assert labels.dtype.kind == kind
    np.testing.assert_equal(labels.tolist(), [left] * 3 + [right] * 3 + [last])
    assert result.labels[-1] is None
