"""The paper's claims about γ_p, refinement and the bins (its sections 3 to 5.1, and 7.2).

Optima come from SciPy's BFGS on a basis of the subspace, so they owe nothing to pflow.
"""

import math
from itertools import islice

import numpy as np
import pytest
from scipy.linalg import null_space

from pflow.algorithms.bins import bins, damping, kappa_approx, scale_down
from pflow.algorithms.duality import DualProblem
from pflow.algorithms.mwu import gamma_solver
from pflow.algorithms.refinement import refine
from pflow.algorithms.smoothed import Residual, gamma, gamma_slope, safe_step
from tests.checks import conjugate, p_norm
from tests.subspaces import least, random_space

FROM_TWO = [2, 2.5, 3, 4, 8]
ALL = [1.1, 1.5, *FROM_TWO]


def samples(count):
    """Rows of signed numbers across six orders of magnitude."""
    rng = np.random.default_rng(count)
    return rng.choice([-1, 1], (count, 5000)) * 10 ** rng.uniform(-3, 3, (count, 5000))


def at_most(small, large, terms=None):
    return np.all(small <= large + 1e-12 * np.abs(large if terms is None else terms))


def power(x, p):
    return float(p_norm(x, p) ** p)


def returned(generator):
    while True:
        try:
            next(generator)
        except StopIteration as stop:
            return stop.value


def best_residual(A, residual):
    return residual.value(least(lambda step: -residual.value(step), 0 * residual.x, A))


@pytest.mark.parametrize("p", ALL)
def test_gamma_is_its_definition(p):
    t, x = np.abs(samples(2))
    expected = np.where(x <= t, p / 2 * t ** (p - 2) * x**2, x**p + (p / 2 - 1) * t**p)
    assert np.allclose(gamma(t, -x, p), expected, rtol=1e-12, atol=0)
    assert np.allclose(gamma(0 * t, x, p), x**p, rtol=1e-12, atol=0)
    assert not gamma(0 * t, 0 * x, p).any()


@pytest.mark.parametrize("p", ALL)
def test_gamma_basic_bounds(p):
    t, x, factor = samples(3)
    t, factor = np.abs(t), np.abs(factor)
    value = gamma(t, x, p)
    if p >= 2:
        assert at_most(np.maximum(np.abs(x) ** p, p / 2 * t ** (p - 2) * x**2), value)
    assert np.allclose(gamma(factor * t, factor * x, p), factor**p * value, rtol=1e-12, atol=0)
    difference = (gamma(t, x * (1 + 1e-6), p) - gamma(t, x * (1 - 1e-6), p)) / (2e-6 * x)
    assert np.allclose(gamma_slope(t, x, p), difference, rtol=1e-5, atol=0)


@pytest.mark.parametrize("p", ALL)
def test_gamma_rescaling(p):
    t, x, factor = np.abs(samples(3))
    value, scaled = gamma(t, x, p), gamma(t, factor * x, p)
    assert at_most(min(2, p), x * gamma_slope(t, x, p) / value)
    assert at_most(x * gamma_slope(t, x, p) / value, max(2, p))
    assert at_most(np.minimum(factor**2, factor**p) * value, scaled)
    assert at_most(scaled, np.maximum(factor**2, factor**p) * value)


@pytest.mark.parametrize("p", FROM_TWO)
def test_gamma_first_order(p):
    t, x, step = samples(3)
    t, reach = np.abs(t), np.abs([t, x, step]).max(axis=0)
    second = p**2 * 2 ** (p - 3) * reach ** (p - 2) * step**2
    first = np.abs(gamma_slope(t, x, p) * step)
    assert at_most(gamma(t, x + step, p), gamma(t, x, p) + first + second)


@pytest.mark.parametrize("p", ALL)
def test_gamma_bounds_the_power_above_its_tangent(p):
    x, step = samples(2)
    terms = np.abs(x + step) ** p + np.abs(x) ** p
    excess = np.abs(x + step) ** p - np.abs(x) ** p - Residual(x, p).gradient * step
    assert at_most((p - 1) / (p * 2**p) * gamma(np.abs(x), step, p), excess, terms)
    assert at_most(excess, 2**p * gamma(np.abs(x), step, p), terms)


@pytest.mark.parametrize("p", [1.5, *FROM_TWO])
def test_the_residual_bounds_the_decrease_on_both_sides(p):
    rng, length = np.random.default_rng(0), safe_step(p)
    assert length ** min(1, p - 1) == pytest.approx((p - 1) / (p * 4**p))
    for size in 10 ** rng.uniform(-2, 4, 200):
        x, step = rng.normal(size=20), size * rng.normal(size=20)
        residual, decrease = Residual(x, p), power(x, p) - power(x - length * step, p)
        assert at_most(length * residual.value(step), decrease, power(x, p))
        assert at_most(decrease, residual.value(length * step), power(x, p))


@pytest.mark.parametrize("p", [2.5, 3, 4])
@pytest.mark.parametrize("seed", range(3))
def test_the_start_is_near_and_some_bin_holds_the_residual_optimum(p, seed):
    space, A = random_space(5, 16, seed)
    x = next(refine(space, p, 1e-8)).z
    optimum = power(least(lambda z: power(z, p), x, A), p)
    assert optimum * (1 + 1e-3) < power(x, p) <= 16 ** ((p - 2) / 2) * optimum
    value = best_residual(A, Residual(x, p))
    assert value >= power(x, p) - optimum
    assert math.floor(math.log2(value)) + 1 in bins(x, p, 1e-3)


@pytest.mark.parametrize("p", [2.5, 3, 4])
@pytest.mark.parametrize("seed", range(3))
def test_the_right_bin_scales_to_an_optimum_of_at_most_one(p, seed):
    space, A = random_space(5, 16, seed)
    residual = Residual(space.start, p)
    i = math.floor(math.log2(best_residual(A, residual))) + 1
    scaled, factor = scale_down(space, residual, i)
    assert 16 ** (-1 / p) <= scaled.t.min() <= scaled.t.max() <= 1
    answer = list(gamma_solver(scaled))[-1].answer
    best = least(lambda step: gamma(scaled.t, step, p).sum(), answer, np.r_[A, [scaled.g]])
    assert gamma(scaled.t, best, p).sum() <= 1
    assert residual.gradient @ answer * factor == pytest.approx(2.0 ** (i - 1))
    assert residual.value(damping(p) * factor * answer) >= damping(p) * 2.0 ** (i - 2)


@pytest.mark.parametrize("p", [2.5, 3, 4])
def test_the_search_over_bins_approximates_the_residual_problem(p):
    space, A = random_space(5, 16, 0)
    residual, candidates = Residual(space.start, p), bins(space.start, p, 1e-3)
    step = returned(kappa_approx(space, residual, candidates))
    assert space.solves >= len(candidates)
    assert np.abs(A @ step).max() <= 1e-12 * np.abs(step).max()
    assert residual.value(step) >= safe_step(p) * damping(p) / 4 * best_residual(A, residual)


@pytest.mark.parametrize("p", [2.5, 3])
def test_printed_refinement_shrinks_the_excess_geometrically(p):
    space, A = random_space(5, 16, 1)
    points = list(islice(refine(space, p, 1e-3, as_printed=True), 600))
    optimum = power(least(lambda z: power(z, p), space.start, A), p)
    excess = np.array([norm**p for norm in dict.fromkeys(point.norm for point in points)]) - optimum
    assert len(excess) > 5
    assert at_most(excess[1:], (1 - safe_step(p) ** 2 * damping(p) / 4) * excess[:-1])
    assert A @ points[-1].z == pytest.approx(A @ space.start)
    assert points[-1].lower_bound ** p <= optimum


@pytest.mark.parametrize("p", [1.4, 1.8])
def test_the_dual_optimum_is_the_reciprocal_and_gives_back_the_primal(p):
    space, A = random_space(5, 16, 2)
    dual = DualProblem(space, space.start, space.start)
    for point in refine(dual, conjugate(p), 1e-12):
        if point.gap < 1e-12:
            break
    best = least(lambda z: power(z, p), space.start, A)
    assert point.z @ null_space(A) == pytest.approx(0, abs=1e-12)
    assert point.norm * p_norm(best, p) == pytest.approx(1, rel=1e-7)
    assert dual.recover(point.z, point.y, p).z == pytest.approx(best, abs=1e-3)
