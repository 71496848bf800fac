"""A masked entry is missing in the estimators, regressions and images: its data is never used."""

import numpy as np
import pytest

import pflow
from pflow.sklearn import LpRegressor, PLaplaceClassifier, PLaplaceRegressor

X = np.array([[0.0], [1.0], [2.0], [3.0], [4.0]])
Y = np.ma.masked_equal([1, 1.2, -9999, 1.1, 0.9], -9999)
CLASSES = np.array([0, 0, 1, 1, 1])
ESTIMATORS = [LpRegressor, PLaplaceClassifier, PLaplaceRegressor]

as_array_and_list = pytest.mark.parametrize("form", [np.ma.copy, list])


def without_row(array, row):
    masked = np.ma.array(array)
    masked[row] = np.ma.masked
    return masked


@as_array_and_list
def test_a_masked_target_is_interpolated(form):
    path = np.eye(5, k=1) + np.eye(5, k=-1)
    model = PLaplaceRegressor("precomputed").fit(path, form(Y))
    assert model.transduction_ == pytest.approx([1, 1.2, 1.15, 1.1, 0.9])
    assert model.score(np.eye(5), form(Y)) == pytest.approx(1)
    assert model.score(np.eye(5), form(Y), sample_weight=form(1 / Y)) == pytest.approx(1)


@as_array_and_list
def test_each_column_of_targets_has_its_own_mask(form):
    y = np.ma.masked_equal([[1, 5], [-9, 6], [3, -9], [4, 8], [5, 9]], -9)
    expected = PLaplaceRegressor().fit(X, y.astype(float).filled(np.nan)).transduction_
    assert (PLaplaceRegressor().fit(X, form(y)).transduction_ == expected).all()


@as_array_and_list
@pytest.mark.parametrize("labels", [[3, 9, 9, 9, 7], [3.0, 9, 9, 9, 7], list("a???b")])
def test_a_masked_label_is_no_class(labels, form):
    y = form(np.ma.array(labels, mask=[0, 1, 1, 1, 0]))
    points = [[0], [0.1], [5], [5.1], [5.2]]
    model = PLaplaceClassifier(n_neighbors=1).fit(points, y)
    assert model.classes_.tolist() == [labels[0], labels[-1]]
    assert model.transduction_.tolist() == [labels[0]] * 2 + [labels[-1]] * 3
    assert model.transduction_.dtype.kind in (
        "OU" if labels[0] == "a" else np.array(labels).dtype.kind
    )
    assert model.score(points, y) == 1


@as_array_and_list
@pytest.mark.parametrize("estimator", ESTIMATORS)
def test_a_masked_feature_or_weight_is_refused(estimator, form):
    masked = form(without_row(X, 3))
    with pytest.raises(pflow.InputError, match=r"X\[3, 0\] is masked"):
        estimator().fit(masked, CLASSES)
    model = estimator().fit(X, CLASSES)
    with pytest.raises(pflow.InputError, match=r"X\[3, 0\] is masked"):
        model.predict(masked)
    with pytest.raises(pflow.InputError, match=r"sample_weight\[2\] is masked"):
        model.score(X, CLASSES, sample_weight=form(Y))


@pytest.mark.parametrize("estimator", ESTIMATORS)
def test_a_mask_that_hides_nothing_changes_nothing(estimator):
    model = estimator().fit(np.ma.array(X, mask=False), np.ma.array(CLASSES, mask=False))
    assert (model.predict(np.ma.array(X)) == estimator().fit(X, CLASSES).predict(X)).all()


def test_a_kernel_that_masks_a_weight_is_refused():
    def kernel(first, second):
        return np.ma.masked_less(np.exp(-abs(first - second.T)), 0.01)

    with pytest.raises(pflow.InputError, match=r"kernel\[0, 0\] is masked"):
        PLaplaceRegressor(kernel).fit(X, CLASSES).predict([[9.0]])


@as_array_and_list
def test_a_regression_names_the_masked_entry(form):
    matrix, vector, full = form(without_row(X, 3)), form(Y), X.ravel()
    calls = {
        r"y\[2\]": lambda: LpRegressor().fit(X, vector),
        r"^y\[2\]": lambda: LpRegressor().fit(X, full).score(X, vector),
        r"sample_weight\[2\]": lambda: LpRegressor().fit(X, full, sample_weight=vector),
        r"C\[3, 0\]": lambda: pflow.regress(matrix, full, p=3),
        r"d\[2\]": lambda: pflow.regress(X, vector, p=3),
        r"A\[3, 0\]": lambda: pflow.regress(X, full, p=3, A=matrix, b=full),
        r"b\[2\]": lambda: pflow.regress(X, full, p=3, A=X, b=vector),
        r"^A\[3, 0\]": lambda: pflow.min_norm(matrix, full, p=3),
        r"^b\[2\]": lambda: pflow.min_norm(X, vector, p=3),
    }
    for entry, call in calls.items():
        with pytest.raises(pflow.InputError, match=entry + " is masked"):
            call()


@as_array_and_list
@pytest.mark.parametrize("hidden", [-9999, np.nan, np.inf])
def test_a_masked_pixel_has_no_edges(hidden, form):
    image = np.ma.array([[0.1, hidden, 0.3], [0.2, 0.25, 0.5]], mask=[[0, 1, 0], [0, 0, 0]])
    graph = pflow.grid_graph((2, 3), image=form(image))
    assert (len(graph.nodes), graph.edges) == (6, [(0, 3), (2, 5), (3, 4), (4, 5)])
    squares = np.array([0.1, 0.2, 0.05, 0.25]) ** 2
    expected = np.exp(-130 * squares / (10 * image.compressed().std())) + 1e-10
    assert graph.attributes["weight"] == pytest.approx(expected)


def test_one_masked_channel_hides_its_pixel():
    image = np.ma.masked_equal(np.array([[9, 9], [9, 12], [255, 9], [9, 9]], np.uint8), 255)
    assert pflow.grid_graph(4, image=image).edges == [(0, 1)]
    with pytest.raises(pflow.InputError, match="every pixel of the image is masked"):
        pflow.grid_graph(4, image=np.ma.masked_all(4))
