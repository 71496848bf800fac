"""The sparse solver meets constraints under the very uneven weights of the last steps."""

import numpy as np
import pytest
import scipy.sparse as sp

from pflow.linear.matrix.sparse import SparseSpan
from tests.test_regression import holey, noise


@pytest.mark.parametrize("seed", range(5))
def test_a_constrained_projection_is_accurate_when_the_weights_span_17_orders(seed):
    """As at an optimum for p = 1, as many entries are light as there are constraints."""
    A, vector = holey(110, 180, seed), noise(180, seed)
    weights = np.where(np.arange(180) < 110, 1e-9, 1e8) * np.exp(noise(180))
    span = SparseSpan(sp.eye_array(180, format="csr"), sp.csr_array(A))
    inside, outside = span.weighted(weights)(vector, 0.0)
    assert np.linalg.norm(A @ inside) <= 1e-12 * np.linalg.norm(inside)
    assert weights * inside - outside == pytest.approx(vector, abs=1e-8)
