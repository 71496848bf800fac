"""Powers and norms beside exact rational arithmetic."""

from fractions import Fraction

import numpy as np
import pytest

from pflow._numeric.norms import norm, power


@pytest.mark.parametrize("exponent", [2, 3, 4, 7, 8, 31, 32, 63, 64, 65])
def test_a_whole_power_errs_by_less_than_one_rounding_of_its_base(exponent):
    sizes = np.append(np.random.default_rng(exponent).uniform(0.01, 1, 200), 1.0)
    kept = sizes.copy()
    result = power(sizes, float(exponent))
    for size, value in zip(kept.tolist(), result.tolist(), strict=True):
        assert abs(Fraction(value) / Fraction(size) ** exponent - 1) <= exponent * 2**-53
    assert np.array_equal(sizes, kept)


@pytest.mark.parametrize("p", [2, 7.5, 8, 64, 1000])
@pytest.mark.parametrize("scale", [1e-300, 1, 1e300])
def test_a_norm_neither_overflows_nor_underflows(p, scale):
    z = scale * np.array([1, -1, 0, 1, 1e-7 ** (3 / p)])
    with np.errstate(over="raise", under="raise"):
        assert norm(z, p) == pytest.approx(scale * 3 ** (1 / p), rel=1e-15, abs=0)
