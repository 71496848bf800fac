"""PLaplaceClassifier, as a user of LabelSpreading would call it."""

import math
import subprocess
import sys

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from sklearn.datasets import load_breast_cancer, load_digits, load_wine, make_circles, make_moons
from sklearn.metrics.pairwise import rbf_kernel
from sklearn.model_selection import GridSearchCV
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.semi_supervised import LabelSpreading
from sklearn.utils.estimator_checks import parametrize_with_checks

import pflow
from pflow.sklearn import PLaplaceClassifier

X, TRUTH = make_moons(300, noise=0.07, random_state=0)
NEW, NEW_TRUTH = make_moons(100, noise=0.07, random_state=1)


def one_label_each(truth):
    y, first = np.full(len(truth), -1), np.unique(truth, return_index=True)[1]
    y[first] = truth[first]
    return y


Y = one_label_each(TRUTH)


# The checks' data is often random, with parts that no label reaches.
@pytest.mark.filterwarnings("ignore::pflow.InputWarning")
@parametrize_with_checks(
    [PLaplaceClassifier()], expected_failed_checks=lambda model: model.expected_failed_checks
)
def test_estimator_checks(estimator, check):
    check(estimator)


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"p": 3},
        {"p": math.inf, "model": "laplace"},
        {"kernel": "rbf", "gamma": 40},
        {"kernel": lambda a, b: rbf_kernel(a, b, gamma=40)},
    ],
)
def test_moons_in_a_pipeline(options):
    pipeline = make_pipeline(StandardScaler(), PLaplaceClassifier(**options)).fit(X, Y)
    model = pipeline[-1]
    assert (model.transduction_ == TRUTH).mean() > 0.97
    assert np.array_equal(model.label_distributions_.argmax(axis=1), model.transduction_)
    assert model.label_distributions_.sum(axis=1) == pytest.approx(1)
    assert pipeline.score(NEW, NEW_TRUTH) > 0.97
    assert pipeline.predict_proba(NEW * 1.5).sum(axis=1) == pytest.approx(1)


def test_digits_from_one_label_each_beat_label_spreading():
    pixels, truth = load_digits(return_X_y=True)
    y = one_label_each(truth)
    ours = PLaplaceClassifier().fit(pixels, y).transduction_
    theirs = LabelSpreading("knn", n_neighbors=10).fit(pixels, y).transduction_
    assert (ours == truth).mean() > (theirs == truth).mean() + 0.05


def sample(load, size, labels, seed=2):
    table, truth = load(return_X_y=True)
    rows = np.random.RandomState(seed).permutation(len(truth))[:size]
    table = table if load is load_digits else StandardScaler().fit_transform(table)
    return table[rows], truth[rows], np.where(np.arange(len(rows)) < labels, truth[rows], -1)


def accuracy(model, table, truth, y):
    return (model.fit(table, y).transduction_ == truth)[y == -1].mean()


@pytest.mark.filterwarnings("ignore::pflow.InputWarning")  # The narrowest kernels underflow.
@pytest.mark.parametrize(
    ("load", "size", "labels", "gamma"),
    [
        *((load_digits, 340, 40, gamma) for gamma in (0.001, 0.003, 0.01, 0.03, 0.1, 0.25, 0.5)),
        *((load_wine, 178, 12, gamma) for gamma in (0.03, 0.3, 3, 20)),
        *((load_breast_cancer, 250, 20, gamma) for gamma in (0.03, 0.3, 3, 10)),
    ],
)
def test_any_width_of_kernel_keeps_up_with_label_spreading(load, size, labels, gamma):
    data = sample(load, size, labels)
    ours = accuracy(PLaplaceClassifier("rbf", gamma=gamma), *data)
    assert ours > accuracy(LabelSpreading(gamma=gamma), *data) - 0.02


@pytest.mark.parametrize("options", [{}, {"alpha": 0.8}])
def test_two_circles_from_two_labels(options):
    table, truth = make_circles(200, shuffle=False)
    y = np.array([0, *[-1.0] * 198, 1])
    assert accuracy(PLaplaceClassifier("knn", n_neighbors=7, **options), table, truth, y) == 1


def test_the_arguments_of_label_spreading_on_digits_score_as_well():
    data, options = sample(load_digits, 340, 40), {"gamma": 0.25, "max_iter": 20}
    ours = accuracy(PLaplaceClassifier(n_neighbors=7, **options), *data)
    assert ours >= accuracy(LabelSpreading(**options), *data)


@pytest.mark.parametrize("seed", range(3))
def test_alpha_corrects_wrong_labels(seed):
    table, truth, y = sample(load_digits, None, 200, seed)
    y[:40] = (y[:40] + np.random.default_rng(seed).integers(1, 10, 40)) % 10
    model = PLaplaceClassifier(alpha=0.9)
    assert accuracy(model, table, truth, y) > 0.95
    assert (model.transduction_ == truth)[:40].mean() >= 0.8
    assert np.array_equal(model.result_.corrected, (y != -1) & (model.transduction_ != y))
    assert model.result_.corrected[40:].sum() <= 4


@pytest.mark.parametrize("blank", [-1, None, np.nan])
@pytest.mark.parametrize("names", [(0, 1), ("upper", "lower")])
def test_the_score_counts_labeled_rows_only(blank, names):
    model = PLaplaceClassifier().fit(X, [[*names, blank][label] for label in Y])
    points, y = [[0, 1], [1, -0.5], [0, 1], [0, 1]], [names[0], names[1], names[1], blank]
    assert model.score(points, y) == pytest.approx(2 / 3)
    assert model.score(points, y, sample_weight=[1, 1, 2, 9]) == pytest.approx(1 / 2)
    with pytest.raises(ValueError, match="nothing to score by"):
        model.score(points, [blank] * 4)


def test_a_grid_search_ignores_the_unlabeled():
    y = np.where(np.arange(len(TRUTH)) < 30, TRUTH, -1)
    search = GridSearchCV(PLaplaceClassifier(), {"alpha": [0, 0.5]}, cv=3).fit(X, y)
    assert search.best_score_ > 0.95


@pytest.mark.parametrize("blank", [-1, "-1", None, np.nan])
@pytest.mark.parametrize("kind", [list, pd.Series])
def test_string_classes(blank, kind):
    y = kind([["upper", "lower", blank][label] for label in Y])
    model = PLaplaceClassifier(class_priors={"upper": 1, "lower": 1}).fit(X, y)
    assert model.classes_.tolist() == ["lower", "upper"]
    assert model.predict([[0, 1], [1, -0.5]]).tolist() == ["upper", "lower"]


def test_precomputed_graphs_of_every_kind():
    G = nx.barbell_graph(4, 0)
    weights, y = nx.to_scipy_sparse_array(G), [0, *[-1] * 6, 1]
    for graph in G, weights, weights.toarray(), pflow.Graph.from_edges(*np.array(G.edges).T):
        model = PLaplaceClassifier("precomputed").fit(graph, y)
        assert model.transduction_.tolist() == [0] * 4 + [1] * 4
        assert model.predict(np.eye(8)[[6, 1]]).tolist() == [1, 0]
    with pytest.warns(pflow.InputWarning, match="no label reaches 1 of the new points"):
        assert model.predict(np.zeros((1, 8))).tolist() == [-1]


@pytest.mark.parametrize("y", [np.array([5, -1, -1, -1]), np.array(["five", "-1", "-1", "-1"])])
def test_points_that_no_label_reaches_stay_unlabeled(y):
    with pytest.warns(pflow.InputWarning, match="no label reaches 2"):
        model = PLaplaceClassifier(n_neighbors=1).fit([[0], [1], [10], [11]], y)
    assert model.transduction_.tolist() == [y[0], y[0], -1, -1]
    assert model.label_distributions_.ravel().tolist() == [1, 1, 0, 0]


@pytest.mark.parametrize(
    ("options", "y", "message"),
    [
        ({}, np.full(300, -1), "nothing to classify by"),
        ({}, Y[:-1], "inconsistent numbers of samples"),
        ({"kernel": "linear"}, Y, "kernel must be one of"),
        ({"n_neighbors": 0}, Y, "n_neighbors must be"),
        ({"alpha": 1}, Y, "alpha= takes a number from 0 to below 1"),
        ({"gamma": -1}, Y, "gamma must be"),
        ({"class_priors": {0: 1, 2: 1}}, Y, "has the class 2"),
    ],
)
def test_bad_input(options, y, message):
    with pytest.raises(ValueError, match=message):
        PLaplaceClassifier(**options).fit(X, y)


@pytest.mark.parametrize(("package", "extra"), [("sklearn", "sklearn"), ("matplotlib", "plot")])
def test_without_an_extra_the_rest_works_and_the_error_names_it(package, extra):
    script = (
        f"import sys; sys.modules[{package!r}] = None; from pflow.knn import knn_graph; "
        f"print(knn_graph([[0] * 20, [1] * 20]).edges); import pflow.{extra}"
    )
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert done.stdout == "[(0, 1)]\n"
    assert f'pip install ".[{extra}]"' in done.stderr.splitlines()[-1]
