"""pandas objects are matched by label, or refused."""

import numpy as np
import pandas as pd
import pytest

import pflow
from pflow.sklearn import LpRegressor

C = pd.DataFrame({"one": 1.0, "t": [0.0, 1, 2, 5]}, index=list("abcd"))
D = 3 + 2 * C["t"]


def test_rows_and_columns_in_another_order():
    A = pd.DataFrame({"t": [1, 0], "one": [0, 1]}, index=["slope", "level"])
    b = pd.Series({"level": 7, "slope": 4})
    assert pflow.regress(C, D[::-1], p=3).x == pytest.approx([3, 2])
    assert pflow.regress(C, D, p=3, A=A, b=b).x == pytest.approx([7, 4])
    assert pflow.min_norm(A, b, p=3).x == pytest.approx([4, 7])


def test_labels_that_do_not_match_are_refused():
    with pytest.raises(pflow.InputError, match="no row labelled 'd'"):
        pflow.regress(C, D.rename({"d": "e"}), p=3)
    with pytest.raises(pflow.InputError, match="another order"):
        LpRegressor().fit(C, D[::-1])


def test_the_estimator_keeps_the_digits_of_weighted_timestamps():
    i = np.arange(50)
    X = pd.DataFrame({"time": 10**18 + 3 * i})
    model = LpRegressor(1.5).fit(X, 6 * i, sample_weight=1 + i / 7)
    assert model.coef_ == pytest.approx([2])
    assert model.predict(X) == pytest.approx(6 * i, abs=1e-6)
