"""min_norm and regress: answers, certificates and awkward matrices, dense and sparse."""

import math
import tracemalloc

import numpy as np
import pytest
import scipy.sparse as sp
from scipy.optimize import linprog, minimize
from threadpoolctl import threadpool_info, threadpool_limits

import pflow
from pflow.linear.matrix.dense import DenseSpan
from pflow.regression import min_norm, regress
from tests.checks import conjugate, p_norm
from tests.regression_checks import check_min_norm, check_regression

EXPONENTS = [1, 1.05, 1.5, 2, 4, 50, math.inf]


@pytest.fixture(params=[np.asarray, sp.csr_array], ids=["dense", "sparse"])
def form(request):
    return request.param


def holey(rows, columns, seed=0):
    """A matrix with enough zeros, and enough entries, for a sparse copy to stay sparse."""
    rng = np.random.default_rng(seed)
    return rng.normal(size=(rows, columns)) * (rng.random((rows, columns)) < 0.4)


def noise(size, seed=1):
    return np.random.default_rng(seed).normal(size=size)


def whole(values):
    """Few enough bits that sums of products are exact."""
    return np.round(64 * values) / 64


def highs(C, d, p, A, b):
    m, n = C.shape
    slack = np.eye(m) if p == 1 else np.ones((m, 1))
    cost = np.r_[np.zeros(n), np.ones(slack.shape[1])]
    ties = np.c_[A, np.zeros((len(A), slack.shape[1]))]
    inequalities = np.block([[C, -slack], [-C, -slack]])
    return linprog(cost, inequalities, np.r_[d, -d], ties, b, bounds=(None, None)).fun


@pytest.mark.parametrize("p", EXPONENTS)
@pytest.mark.parametrize("columns", [12, 110])
def test_regress_is_certified(form, p, columns):
    C, d, A, b = holey(180, columns), noise(180), holey(3, columns, 2), noise(3)
    check_regression(regress(form(C), d, p=p), C, d)
    check_regression(regress(form(C), d, p=p, A=form(A), b=b), C, d, A, b)


@pytest.mark.parametrize("p", EXPONENTS)
@pytest.mark.parametrize("rows", [12, 110])
def test_min_norm_is_certified_and_is_a_case_of_regress(form, p, rows):
    A, b = holey(rows, 180), noise(rows)
    result = min_norm(form(A), b, p=p)
    check_min_norm(result, A, b)
    assert result.solver in (("cholesky", "qr") if form is np.asarray else ("sparse-lu",))
    same = regress(form(np.eye(180)), np.zeros(180), p=p, A=form(A), b=b)
    assert same.norm == pytest.approx(result.norm, rel=2e-8)


@pytest.mark.parametrize("p", [1.2, 3, 40])
def test_one_equation_has_a_closed_form(p):
    row = noise(9)
    expected = np.sign(row) * np.abs(row) ** (conjugate(p) - 1)
    result = min_norm([row], [2.0], p=p, tol=1e-13)
    assert result.x == pytest.approx(2 * expected / (row @ expected), abs=1e-5)


@pytest.mark.parametrize("p", [1, math.inf])
def test_the_ends_match_highs(form, p):
    C, d, A, b = holey(180, 12), noise(180), holey(3, 12, 2), noise(3)
    assert regress(form(C), d, p=p, A=A, b=b).norm == pytest.approx(highs(C, d, p, A, b), rel=1e-7)


@pytest.mark.parametrize("p", [1.5, 6])
def test_coefficients_match_bfgs(p):
    C, d = holey(60, 4), noise(60)
    other = minimize(lambda x: float(p_norm(C @ x - d, p)), np.zeros(4), jac="3-point", tol=1e-10)
    assert regress(C, d, p=p, tol=1e-13).x == pytest.approx(other.x, abs=1e-5)


def test_least_squares_has_the_residual_as_its_dual(form):
    C, d = holey(180, 12), noise(180)
    result = regress(form(C), d, p=2)
    assert result.x == pytest.approx(np.linalg.lstsq(C, d)[0], abs=1e-13)
    assert result.dual == pytest.approx(C @ result.x - d, abs=1e-12)
    assert result.solves == 1


@pytest.mark.parametrize("shape", [(1000, 800), (50_000, 30)])
@pytest.mark.parametrize("p", [1.5, 4, 8, 50])
def test_dense_regression_takes_at_most_twelve_solves(shape, p):
    C, d = np.random.default_rng(0).random(shape), noise(shape[0])
    result = regress(C, d, p=p)
    check_regression(result, C, d)
    assert result.solves <= 12


@pytest.mark.parametrize("p", [1, 3, math.inf])
def test_dependent_columns_and_redundant_constraints_change_nothing(form, p):
    C, d, A, b = whole(holey(180, 12)), noise(180), whole(holey(3, 12, 2)), noise(3)
    mix = np.c_[np.eye(12), whole(noise((12, 2))), np.zeros(12)]
    repeat = np.r_[np.eye(3), whole(noise((2, 3)))]
    wider, longer = C @ mix, repeat @ A @ mix
    result = regress(form(wider), d, p=p, A=form(longer), b=repeat @ b)
    check_regression(result, wider, d, longer, repeat @ b)
    assert result.norm == pytest.approx(regress(C, d, p=p, A=A, b=b).norm, rel=2e-8)
    assert np.abs(result.x).max() < 100
    tall = np.r_[C.T, noise((300, 12)) @ C.T]
    check_min_norm(min_norm(form(tall), tall @ d, p=p), tall, tall @ d)


def test_among_equal_fits_dense_input_gets_the_shortest():
    C, d = whole(holey(40, 5)) @ whole(noise((5, 8))), noise(40)
    assert regress(C, d, p=2).x == pytest.approx(np.linalg.lstsq(C, d)[0], abs=1e-10)


@pytest.mark.parametrize("p", [1, 1.5, 8, math.inf])
def test_the_units_of_the_columns_do_not_matter(form, p):
    C, d, A, b = holey(180, 12), noise(180), noise((3, 12)), noise(3)
    units = 10 ** np.linspace(-12, 12, 12)
    assert regress(form(C * units), d, p=p).norm == pytest.approx(regress(C, d, p=p).norm, rel=2e-8)
    uneven = C * np.sqrt(units)
    check_regression(regress(form(uneven), d, p=p, A=A, b=b), uneven, d, A, b)


@pytest.mark.parametrize(("size", "height"), [(1e150, 1e-150), (1e200, 1e200), (1e-200, 1e-200)])
def test_extreme_units_neither_overflow_nor_underflow(form, size, height):
    C, d = holey(180, 12), noise(180)
    result = regress(form(C * size), d * height, p=8)
    check_regression(result, C * size, d * height)
    assert result.norm == pytest.approx(regress(C, d, p=8).norm * height, rel=2e-8)


@pytest.mark.parametrize("p", [1.5, 2, 8])
@pytest.mark.parametrize("bits", [20, 33])
def test_nearly_collinear_columns_keep_the_accuracy_of_qr(form, p, bits):
    C, d = np.round(8 * holey(180, 12)), noise(180)
    close = C.copy()
    close[:, 1] = C[:, 0] + 2.0**-bits * C[:, 1]
    result = regress(form(close), d, p=p)
    check_regression(result, close, d)
    assert result.norm == pytest.approx(regress(C, d, p=p).norm, rel=1e-8)


def test_monomials_fit_as_well_as_chebyshev_polynomials():
    t, d = np.linspace(0, 1, 200), noise(200)
    expected = regress(np.polynomial.chebyshev.chebvander(2 * t - 1, 12), d, p=4).norm
    assert regress(np.vander(t, 13), d, p=4).norm == pytest.approx(expected, rel=2e-8)


@pytest.mark.parametrize("p", [1, 3, math.inf])
def test_a_perfect_fit_has_no_gap(form, p):
    C, x = holey(180, 12), noise(12)
    for matrix, d in (C, C @ x), (C.T, x), (C, np.zeros(180)):
        result = regress(form(matrix), d, p=p)
        assert (result.gap, result.converged, result.lower_bound) == (0, True, 0)
        assert matrix @ result.x == pytest.approx(d, abs=1e-13)
    assert not min_norm(form(C.T), np.zeros(12), p=p).x.any()


def test_a_nearly_perfect_fit_is_still_solved(form):
    C, d = np.round(8 * holey(180, 12)), np.round(64 * noise(180))
    result = regress(form(C), C @ np.arange(12.0) + 2.0**-30 * d, p=4)
    assert result.converged
    assert result.norm == pytest.approx(2.0**-30 * regress(C, d, p=4).norm, rel=2e-8)


@pytest.mark.parametrize("size", [1e-30, 1, 1e30])
def test_inconsistent_constraints_name_a_row(form, size):
    A = holey(12, 180)[[*range(12), 4]]
    b = size * (A @ noise(180)) * np.r_[np.ones(12), 1 + 1e-6]
    with pytest.raises(pflow.InfeasibleError, match=r"inconsistent: row (4|12) of A"):
        min_norm(form(A), b, p=3)
    with pytest.raises(pflow.InfeasibleError, match="inconsistent"):
        regress(form(np.eye(180)), np.zeros(180), p=3, A=form(A), b=b)


def test_a_zero_row_cannot_reach_even_a_tiny_value():
    with pytest.raises(pflow.InfeasibleError, match="row 1 of A is zero"):
        min_norm([[1, 1], [0, 0]], [1, 1e-30], p=3)


@pytest.mark.parametrize(
    ("C", "d", "more", "message"),
    [
        ([[1, np.nan], [1, 2]], [1, 2], {}, r"C\[0, 1\] is nan"),
        (sp.csr_array([[0, 1], [np.inf, 0]]), [1, 2], {}, r"C\[1, 0\] is inf"),
        ([[1], [2]], [1, None], {}, r"d\[1\] is nan"),
        ([[1], [2]], np.ma.array([1, 2], mask=[1, 0]), {}, r"d\[0\] is masked"),
        ([[1], ["2"]], [1, 2], {}, r"C\[1, 0\] is '2'"),
        ([[1j], [2]], [1, 2], {}, "not a real number"),
        ([[1, 2], [3]], [1, 2], {}, "differ in length"),
        ([1, 2], [1, 2], {}, "C must be a matrix"),
        ([[1], [2]], [1, 2, 3], {}, "each of the 2 rows of C"),
        (np.zeros((0, 2)), [], {}, "no rows"),
        (np.zeros((2, 0)), [1, 2], {}, "no columns"),
        ([[1], [2]], [1, 2], {"A": [[1]]}, "both A and b"),
        ([[1], [2]], [1, 2], {"A": [[1, 2]], "b": [1]}, "A has 2 columns"),
        ([[1e-200], [2e-200]], [1e200, 0], {}, "too large for a double"),
    ],
)
def test_bad_input_is_named(C, d, more, message):
    with pytest.raises(pflow.InputError, match=message):
        regress(C, d, p=3, **more)


def test_input_is_never_changed():
    C, d = np.asfortranarray(holey(180, 12)), noise(180)
    unsorted = sp.csr_array((C.ravel(), np.tile(np.arange(12)[::-1], 180), np.arange(181) * 12))
    arrays = C, d, unsorted.data, unsorted.indices
    before = [array.copy() for array in arrays]
    regress(C, d, p=3), regress(unsorted, d, p=3), min_norm(C.T, d[:12], p=3)
    assert all(map(np.array_equal, arrays, before))


def test_a_missed_tolerance_is_reported_honestly():
    C, d, steps = holey(180, 12), noise(180), []
    with pytest.warns(pflow.ConvergenceWarning, match="max_solves"):
        result = regress(C, d, p=20, max_solves=2, callback=steps.append)
    assert (result.solves, result.converged, result.history) == (2, False, tuple(steps))
    assert check_regression(result, C, d, tol=None) > 1e-8


def test_sparse_input_stays_sparse_beside_a_long_row_and_a_long_column():
    n = 4000
    differences = sp.diags_array([3.0, -3.0], offsets=[0, 1], shape=(n - 1, n))
    C = sp.vstack([sp.eye_array(n), differences, np.ones((1, n))])
    C, d, A = sp.hstack([C, np.ones((2 * n, 1))]), noise(2 * n), noise((1, n + 1), 2)
    tracemalloc.start()
    result = regress(C, d, p=4, A=A, b=[1])
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    check_regression(result, C, d, A, [1])
    assert peak < n * n


def test_the_bits_do_not_depend_on_the_threads():
    C, d, answers = holey(3000, 300), noise(3000), []
    for threads in 1, 2:
        with threadpool_limits(threads):
            before = threadpool_info()
            answers.append(regress(C, d, p=4).x.tobytes())
            assert threadpool_info()[: len(before)] == before
    assert answers[0] == answers[1]


@pytest.mark.parametrize(("columns", "heavy"), [(30, 20), (150, 160)])
def test_the_dense_split_holds_with_weights_across_32_orders(columns, heavy):
    C, rng = noise((200, columns)), np.random.default_rng(2)
    weights = np.where(np.arange(200) < heavy, 1e16, 1e-16) * rng.uniform(1, 2, 200)
    span, vector = DenseSpan(C), noise(200, 3)
    inside, outside = span.weighted(weights)(vector, 0.0)
    assert span.solver == "qr"
    assert p_norm(C.T @ outside, 2) <= 1e-13 * p_norm(outside, 2) * np.linalg.norm(C, 2)
    assert p_norm(span.remainder(inside), 2) <= 1e-13 * p_norm(inside, 2)
    light = weights < 1
    assert (weights * inside - outside)[light] == pytest.approx(vector[light], abs=1e-10)


@pytest.mark.parametrize("seed", range(5))
def test_huge_outliers_do_not_loosen_the_constraints(seed):
    rng = np.random.default_rng(seed)
    C, A, b = rng.normal(size=(60, 6)), rng.normal(size=(2, 6)), rng.normal(size=2)
    d = rng.normal(size=60) * np.where(np.arange(60) < 3, 1e10, 1)
    assert A @ pflow.regress(C, d, p=1, A=A, b=b).x == pytest.approx(b, abs=1e-12)
