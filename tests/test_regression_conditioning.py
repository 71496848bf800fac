"""Badly scaled and nearly dependent matrices, against optima found with 150 digits."""

import itertools
import math
import warnings
from fractions import Fraction

import mpmath
import numpy as np
import pytest
import scipy.sparse as sp
from scipy.optimize import linprog, minimize

import pflow
from pflow._inputs import matrices
from pflow.linear.matrix import basis
from pflow.linear.matrix.exact import exact_product
from tests.checks import p_norm

EXPONENTS = [1, 1.5, 2, 4, math.inf]
precise = np.vectorize(mpmath.mpf, otypes=[object])


@pytest.fixture(params=["dense", "sparse"])
def form(request, monkeypatch):
    """Sparse matrices stay sparse here, however small and full they are."""
    if request.param == "dense":
        return np.asarray
    monkeypatch.setattr(matrices, "_TINY", 0)
    monkeypatch.setattr(matrices, "_FULL", 0)
    return sp.csr_array


@pytest.fixture(autouse=True)
def digits():
    with mpmath.workdps(150):
        yield


def orthonormal(vectors, known=()):
    """What Gram-Schmidt adds to the known vectors."""
    found = list(known)
    for vector in vectors:
        size = mpmath.sqrt(vector @ vector)
        for other in found:
            vector = vector - other * (vector @ other)
        if (length := mpmath.sqrt(vector @ vector)) > size * 1e-70:
            found.append(vector / length)
    return found[len(known) :]


def optimum(C, d, p, A=None, b=None):
    """The norm of a feasible point that is optimal to about 1e-9, so no bound may exceed it."""
    C, z = precise(C.astype(object)), -precise(d.astype(object))
    directions = precise(np.eye(C.shape[1]))
    if A is not None:
        A, x, rows = precise(A), precise(np.zeros(C.shape[1])), []
        for row, value in zip(A, b, strict=True):
            for new in orthonormal([row], rows):
                x, rows = x + new * ((value - row @ x) / (row @ new)), [*rows, new]
        z, directions = z + C @ x, orthonormal(directions, rows)
    images = [C @ direction for direction in directions]
    span = orthonormal([image for image in images if max(abs(image)) > 1e-90])
    for vector in span:
        z = z - vector * (z @ vector)
    unit = float(max(abs(z)))
    if not span or unit < 1e-90:
        return float(p_norm(z.astype(float), p)) * (unit > 1e-90)
    Q, z = np.array(span).T.astype(float), z.astype(float) / unit
    if p in (1, math.inf):
        slack = np.eye(len(z)) if p == 1 else np.ones((len(z), 1))
        cost = np.r_[np.zeros(len(span)), np.ones(slack.shape[1])]
        sides = np.block([[Q, -slack], [-Q, -slack]])
        step = linprog(cost, sides, np.r_[-z, z], bounds=(None, None)).x[: len(span)]
    else:

        def objective(step):
            r = z + Q @ step
            return (abs(r) ** p).sum(), p * (np.sign(r) * abs(r) ** (p - 1)) @ Q

        step = minimize(objective, np.zeros(len(span)), jac=True, tol=1e-13).x
    return float(p_norm(z + Q @ step, p)) * unit


def residual_norm(C, d, result):
    z = precise(C.astype(object)) @ precise(result.x) - precise(d.astype(object))
    return float(p_norm(z.astype(float), result.p))


def assert_honest(result, C, d, A=None, b=None):
    best = optimum(C, d, result.p, A, b)
    assert result.lower_bound <= best * (1 + 1e-10)
    assert result.norm == pytest.approx(residual_norm(C, d, result), rel=1e-10, abs=0)
    if result.converged:
        assert result.norm == pytest.approx(
            best, rel=3e-8, abs=4e-15 * abs(d).sum() * (not result.gap)
        )
    if A is not None:
        assert (abs(A @ result.x - b) <= 1e-12 * abs(A).max(axis=1) * abs(result.x).sum()).all()


def awkward(rng, rows):
    """Columns of the kinds that defeat a plain QR, in any order and any units."""
    t, group = np.sort(rng.uniform(0, 100, rows)), rng.integers(0, 3, rows)
    a, b = rng.normal(size=(2, rows))
    offset, dummies = 10.0 ** rng.integers(5, 19), list(np.eye(3)[group].T)
    kinds = [
        [t**0, offset + t],
        [t**0, offset + t, offset + 50 * a],
        [*dummies, offset + np.round(t)],
        [t**0, *dummies],
        [(t + 10.0 ** rng.integers(0, 5)) ** k for k in range(rng.integers(3, 7))],
        [a, a + 10.0 ** -rng.integers(4, 18) * b],
        [a, b, a + b],
        [3 * np.round(t), np.round(t), 7 * np.round(t)],
        [dummies[0], dummies[0] + 10.0 ** -rng.integers(10, 40) * dummies[1]],
        [t**0, offset + t, offset + t],
    ]
    columns = [c for kind in rng.choice(len(kinds), rng.integers(1, 3)) for c in kinds[kind]]
    C = np.array(columns)[rng.permutation(len(columns))].T
    d = rng.choice([0, 1]) * t + b + rng.normal(size=rows) * 10.0 ** -rng.integers(0, 7)
    return C * 2.0 ** rng.integers(-30, 30, len(columns)) if rng.random() < 0.3 else C, d


def solve(job, *arguments, **options):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("error")
        warnings.simplefilter("always", pflow.ConvergenceWarning)
        result = job(*arguments, **options)
    assert result.converged == (not caught)
    return result


@pytest.mark.parametrize("seed", range(60))
def test_no_bound_of_a_fit_is_above_the_optimum(form, seed):
    rng = np.random.default_rng(seed)
    (C, d), p, A, b = awkward(rng, 24), EXPONENTS[seed % 5], None, None
    if seed % 3 == 0:
        A = rng.integers(-2, 3, (rng.integers(1, 3), C.shape[1])).astype(float)
        b = A @ rng.integers(-3, 4, C.shape[1])
    result = solve(pflow.regress, form(C), d, p=p, A=None if A is None else form(A), b=b)
    assert_honest(result, C, d, A, b)


@pytest.mark.parametrize(("seed", "excess"), [(0, 0.15), (99, 0.1), (105, 0.5), (135, 1e-7)])
def test_huge_coefficients_under_a_constraint_are_rounded_together(form, seed, excess):
    """The constraint forces coefficients near 1e15, whose plain rounding spoils the fit."""
    rng = np.random.default_rng(seed)
    (C, d), p = awkward(rng, 24), EXPONENTS[seed % 5]
    A = rng.integers(-2, 3, (rng.integers(1, 3), C.shape[1])).astype(float)
    b = A @ rng.integers(-3, 4, C.shape[1])
    result = solve(pflow.regress, form(C), d, p=p, A=form(A), b=b)
    assert_honest(result, C, d, A, b)
    assert result.norm <= (1 + excess) * optimum(C, d, p, A, b)


@pytest.mark.parametrize("size", [1e20, 1e50, 1e90])
def test_constraints_hold_on_columns_of_very_different_sizes(form, size):
    rng = np.random.default_rng(0)
    C, d = rng.normal(size=(12, 3)) * [size, 1, 1 / size], rng.normal(size=12)
    A, b = np.array([[1.0, 3, 7], [5, -1, 3], [2, 1, -3]]), np.array([1.0, 2, 3])
    assert A @ pflow.regress(form(C), d, p=3, A=form(A), b=b).x == pytest.approx(b, rel=1e-12)


def test_nearly_dependent_rows_with_a_modest_solution_are_no_contradiction(form):
    i = np.arange(12.0)
    A = np.array(
        [i**0, 1.7e12 + 300 * i, (1.7e12 + 300 * i) ** 2, *(1 / (i + k) for k in range(1, 9))]
    )
    for column in A.T:
        result = pflow.min_norm(form(A), column, p=2)
        assert result.norm <= 1 + 1e-9
        assert A @ result.x == pytest.approx(column, rel=1e-12)


def test_a_large_offset_in_the_response_excuses_no_large_residual(form):
    i = np.arange(6.0)
    C, d = 1 / (i + i[:, None] + 1), 1.7e17 + 1000 * np.random.default_rng(0).normal(size=6)
    result = solve(pflow.regress, form(C), d, p=math.inf)
    assert not result.converged or result.norm <= 1e-12 * d.max()


def test_a_term_of_a_constraint_never_underflows_unseen(form):
    u, v, d = np.random.default_rng(0).normal(size=(3, 8))
    with pytest.raises(pflow.InputError, match="orders of magnitude"):
        pflow.regress(form(np.c_[1e-200 * u, 1e150 * v]), d, p=2, A=form([[1.0, 1]]), b=[0])


@pytest.mark.parametrize("seed", range(20))
def test_no_bound_of_a_least_norm_is_above_the_optimum(form, seed):
    rng = np.random.default_rng(seed)
    A, x = awkward(rng, 16)[0].T, np.eye(16)[3] if seed % 2 else np.eye(16)[3] - np.eye(16)[9]
    b, p = (precise(A) @ x).astype(float), EXPONENTS[seed % 5]
    result = solve(pflow.min_norm, form(A), b, p=p)
    assert result.converged
    assert result.lower_bound <= optimum(np.eye(16), np.zeros(16), p, A, b) * (1 + 1e-10)
    assert (abs(A @ result.x - b) <= 1e-13 * abs(A).max(axis=1)).all()


@pytest.mark.parametrize("p", EXPONENTS)
@pytest.mark.parametrize(("offset", "step"), [(1.7e15, 1), (1e18, 128)])
def test_a_line_through_timestamps_is_exact(form, p, offset, step):
    i = np.arange(100.0)
    result = pflow.regress(form(np.c_[i**0, offset + step * i]), 2 * step * i, p=p)
    assert result.x.tolist() == [-2 * offset, 2]
    assert (result.norm, result.lower_bound, result.converged) == (0, 0, True)


@pytest.mark.parametrize("p", [1, 2, math.inf])
@pytest.mark.parametrize("offset", [1.7e12, 1.7e15])
def test_a_long_noisy_series_fits_as_well_as_without_its_offset(p, offset):
    i = np.arange(100_000.0)
    d = 2 * i + 100 * np.random.default_rng(0).normal(size=len(i))
    result, plain = (pflow.regress(np.c_[i**0, start + i], d, p=p) for start in (offset, 0))
    assert result.norm == pytest.approx(plain.norm, rel=2e-8)
    assert result.x[1] == pytest.approx(plain.x[1], rel=1e-5)


@pytest.mark.parametrize(("p", "method"), [(1, "auto"), (3, "auto"), (3, "mwu"), (1.5, "chord")])
@pytest.mark.parametrize("constrained", [False, True])
def test_timestamps_beside_dummies_and_an_intercept(form, p, method, constrained):
    rng, i = np.random.default_rng(1), np.arange(60.0)
    C = np.c_[np.eye(4)[rng.integers(0, 4, 60)], 1.7e15 + 1000 * i, i**0]
    d = 2 * i + 3 * C[:, 0] + rng.normal(size=60)
    A, b = (np.array([[1.0, 1, 1, 1, 0, 0]]), np.zeros(1)) if constrained else (None, None)
    assert_honest(pflow.regress(form(C), d, p=p, A=A, b=b, method=method), C, d, A, b)


@pytest.mark.parametrize("p", EXPONENTS)
def test_a_polynomial_in_years(form, p):
    C, d = np.vander(np.arange(1990.0, 2025), 5), np.random.default_rng(0).normal(size=35)
    assert_honest(pflow.regress(form(C), d, p=p), C, d)


@pytest.mark.parametrize("p", EXPONENTS)
@pytest.mark.parametrize(("offset", "step"), [(1.7e15, 1), (1e18, 128)])
def test_a_constraint_row_with_an_offset_is_kept(form, p, offset, step):
    i = np.arange(30.0)
    result = pflow.min_norm(form(np.array([i**0, offset + step * i])), [0, step], p=p)
    assert result.norm == pytest.approx(pflow.min_norm([i**0, i], [0, 1], p=p).norm, rel=2e-8)
    assert result.x @ i == pytest.approx(1)


def test_an_offset_does_not_hide_a_contradiction(form):
    i = np.arange(30.0)
    with pytest.raises(pflow.InfeasibleError, match="inconsistent"):
        pflow.min_norm(form(np.array([i**0, 1.7e15 + i, 1.7e15 + i])), [0, 1, 1.01], p=3)


@pytest.mark.parametrize("kind", [np.array, np.ndarray.tolist, sp.csr_array])
def test_whole_numbers_beyond_doubles_count_in_full(kind):
    i = np.arange(40)
    C, d = np.c_[i**0, 10**18 + i], 2 * i + np.random.default_rng(0).normal(size=40)
    result = solve(pflow.regress, kind(C), d, p=3)
    assert_honest(result, C, d)
    assert result.x[1] == pytest.approx(2, abs=0.05)
    with pytest.warns(pflow.InputWarning, match="rounded A"):
        pflow.min_norm(kind(C.T[1:]), [1], p=2)


def test_a_column_that_repeats_others_only_to_rounding_is_named(form):
    celsius, other, d = np.random.default_rng(0).normal(size=(3, 30))
    C = np.c_[d**0, other, 10 * celsius, 18 * celsius + 32]
    with pytest.warns(pflow.ConvergenceWarning, match="columns 0, 2, 3 depend on each other"):
        result = pflow.regress(form(C), d, p=3)
    assert_honest(result, C, d)
    assert result.norm == pytest.approx(pflow.regress(C[:, :3], d, p=3).norm, rel=2e-8)
    assert abs(result.x).max() < 10


@pytest.mark.parametrize("p", [1, 4])
def test_noise_on_a_large_response_is_no_perfect_fit(p):
    C, d = np.ones((41, 1)), 1.7e15 + np.random.default_rng(0).exponential(size=41)
    result = solve(pflow.regress, C, d, p=p)
    assert result.gap > 0
    assert_honest(result, C, d)


def test_an_intercept_that_doubles_cannot_hold_is_named():
    i = np.arange(30.0)
    C, d, A, b = np.c_[i**0, 1.7e15 + i], 2 * i + 0.2 + np.sin(i), np.array([[0.0, 1]]), [2]
    with pytest.warns(pflow.ConvergenceWarning, match="doubles cannot hold"):
        assert_honest(pflow.regress(C, d, p=2, A=A, b=b), C, d, A, b)


def test_columns_that_were_not_examined_prove_nothing(form, monkeypatch):
    monkeypatch.setattr(basis, "_ALWAYS", 0)
    monkeypatch.setattr(basis, "_WORK", 0)
    i = np.arange(30.0)
    with pytest.warns(pflow.ConvergenceWarning, match="too many nearly dependent"):
        assert pflow.regress(form(np.c_[i**0, 1e17 + 16 * i]), i, p=3).lower_bound == 0


def test_a_large_sparse_matrix_with_many_dependent_columns_converges():
    rng = np.random.default_rng(0)
    ends = np.array([*itertools.combinations(range(4), 2)]) + 4 * np.arange(300)[:, None, None]
    rows, signs = np.arange(1800).repeat(2), np.tile([3.0, -3.0], 1800)
    C = sp.csr_array((signs, (rows, ends.ravel()))) @ sp.diags_array(rng.integers(1.0, 9, 1200) / 2)
    d = rng.normal(size=1800)
    grounded = pflow.regress(C[:, np.arange(1200) % 4 > 0], d, p=3)
    assert pflow.regress(C, d, p=3).norm == pytest.approx(grounded.norm, rel=2e-8)


@pytest.mark.parametrize("kind", [np.asarray, sp.csr_array])
def test_products_are_exact(kind):
    rng, rational = np.random.default_rng(0), np.vectorize(Fraction, otypes=[object])
    matrix, x, offset = (
        rng.normal(size=shape) * 10.0 ** rng.integers(-40, 40, shape)
        for shape in ((7, 50), (3, 50), 7)
    )
    expected = rational(matrix) @ rational(x).sum(axis=0) - rational(offset)
    assert (rational(exact_product([kind(matrix)], x, offset)).sum(axis=0) == expected).all()
