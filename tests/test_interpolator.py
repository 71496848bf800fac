"""PLaplaceRegressor, as a user of scikit-learn would call it."""

import math

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from sklearn.metrics import r2_score
from sklearn.metrics.pairwise import rbf_kernel
from sklearn.model_selection import GridSearchCV
from sklearn.utils.estimator_checks import parametrize_with_checks

import pflow
from pflow.sklearn import PLaplaceRegressor


def spiral(turns):
    return np.column_stack([turns * np.cos(turns), turns * np.sin(turns)])


TRUTH = np.random.default_rng(0).permutation(np.linspace(3, 12, 300))
X, Y = spiral(TRUTH), np.where(np.arange(300) < 40, TRUTH, np.nan)


@parametrize_with_checks([PLaplaceRegressor()])
def test_estimator_checks(estimator, check):
    check(estimator)


def test_values_are_harmonic_on_the_kernel():
    weights = rbf_kernel(X, gamma=2)
    L, free = np.diag(weights.sum(axis=1)) - weights, np.isnan(Y)
    expected = Y.copy()
    expected[free] = np.linalg.solve(L[free][:, free], -L[free][:, ~free] @ Y[~free])
    model = PLaplaceRegressor("rbf", gamma=2).fit(X, Y)
    assert model.transduction_ == pytest.approx(expected, abs=1e-5)
    assert model.predict(X) == pytest.approx(weights @ expected / weights.sum(axis=1), abs=1e-5)


@pytest.mark.parametrize("p", [1.5, 2, 4, math.inf])
def test_values_follow_a_spiral(p):
    new = np.linspace(3.2, 11.8, 50)
    assert PLaplaceRegressor(p=p).fit(X, Y).score(spiral(new), new) > 0.99


def test_each_column_has_its_own_labels():
    y = pd.DataFrame({"a": Y, "b": np.where(np.arange(300) > 260, -TRUTH, np.nan)}, dtype="Float64")
    model = PLaplaceRegressor().fit(X, y)
    for column, name in enumerate(y):
        alone = PLaplaceRegressor().fit(X, y[name])
        assert model.transduction_[:, column] == pytest.approx(alone.transduction_)
        assert model.predict(X)[:, column] == pytest.approx(alone.predict(X))
    assert model.score(X, y) > 0.99


def test_the_score_and_a_grid_search_ignore_the_unlabeled():
    model = PLaplaceRegressor().fit(X, Y)
    assert model.score(X, Y) == pytest.approx(r2_score(Y[:40], model.predict(X[:40])))
    y = np.where(np.arange(300) % 4, np.nan, TRUTH)
    assert GridSearchCV(model, {"n_neighbors": [8, 12]}, cv=3).fit(X, y).best_score_ > 0.95


def test_points_that_no_label_reaches_get_nan():
    G = nx.disjoint_union(nx.path_graph(3), nx.path_graph(2))
    with pytest.warns(pflow.InputWarning, match="no label reaches 2 of the nodes"):
        model = PLaplaceRegressor("precomputed").fit(G, [0, None, 4, None, None])
    assert model.transduction_ == pytest.approx([0, 2, 4, np.nan, np.nan], nan_ok=True)
    with pytest.warns(pflow.InputWarning, match="no label reaches 1 of the new points"):
        found = model.predict([[1, 0, 3, 5, 0], [0, 0, 0, 1, 1]])
    assert found == pytest.approx([3, np.nan], nan_ok=True)


@pytest.mark.parametrize(
    ("options", "y", "message"),
    [
        ({}, Y * np.nan, "every entry of y is NaN"),
        ({}, np.column_stack([Y, Y * np.nan]), "column 1 of y"),
        ({}, Y[:-1], "inconsistent numbers of samples"),
        ({"p": 0.5}, Y, "p must be"),
    ],
)
def test_bad_input(options, y, message):
    with pytest.raises(ValueError, match=message):
        PLaplaceRegressor(**options).fit(X, y)
