"""Inverse maintenance, the paper's Algorithms 5 and 6.

Within one run of multiplicative weights the resistances only grow, and mostly by little. So the
inverse Z of QᵀK̂Q is kept for stale weights K̂, as the preconditioner for the true ones. Bucket η
counts an entry's increases of about 2^−η, and is looked at every 2^η steps. An entry with 2^η of
them has about doubled, and all such entries are brought up to date in one Woodbury update.

The weights K are the resistances or their reciprocals, depending on the problem. Either way
r/r̂ is the larger of k/k̂ and k̂/k, so the code need not know which.
"""

from collections.abc import Callable

import numpy as np
from scipy.linalg import blas, lapack

from pflow._numeric.arrays import Floats, Ints
from pflow.linear.matrix.dense import cholesky, orthogonal_part
from pflow.linear.matrix.span import Project

MAINTAIN_FROM = 80
"""With fewer basis vectors than this, factoring afresh is faster (benchmarks/regression.py)."""

_MAX_STEPS = 50


class MaintainedInverse:
    """(QᵀK̂Q)⁻¹, for weights K̂ that stay within a factor of 5·log₂ m of the current ones.

    Attributes:
        stale: K̂.
        drift: r/r̂, which is at least 1.
        inverse: Z.
        ranks: The rank of each update so far.
    """

    def __init__(self, basis: Floats, weights: Floats) -> None:
        """Algorithm 5. Raises LinAlgError if the matrix is too near singular to invert."""
        self.basis, self.stale, self.drift = basis, weights.copy(), np.ones(len(weights))
        self.counters = np.zeros((len(weights).bit_length(), len(weights)), dtype=np.int32)
        self.inverse = _invert(basis, weights)
        self.ranks: list[int] = []

    def follows(self, weights: Floats) -> bool:
        """Whether these weights can be the next in the run: no resistance has fallen."""
        return bool((self._drift(weights) >= self.drift * (1 - 1e-12)).all())

    def _drift(self, weights: Floats) -> Floats:
        return np.maximum(weights / self.stale, self.stale / weights)

    def update(self, weights: Floats) -> None:
        """Algorithm 6."""
        drift = self._drift(weights)
        increase, self.drift = drift - self.drift, drift
        bucket = np.maximum(1 - np.frexp(increase)[1], 0)
        counted = np.flatnonzero((increase > 0) & (bucket < len(self.counters)))
        self.counters[bucket[counted], counted] += 1
        periods = 2 ** np.arange(len(self.counters))
        due = (len(self.ranks) + 1) % periods == 0
        changed = np.flatnonzero((self.counters[due] >= periods[due, None]).any(axis=0))
        self._refresh(changed, weights[changed])
        self.ranks.append(len(changed))

    def _refresh(self, changed: Ints, weights: Floats) -> None:
        change = weights - self.stale[changed]
        self.stale[changed], self.drift[changed], self.counters[:, changed] = weights, 1.0, 0
        if 2 * len(changed) > len(self.inverse):
            self.inverse = _invert(self.basis, self.stale)
        elif len(changed):
            self.inverse = low_rank_update(self.inverse, self.basis[changed], change)

    def project(self, weights: Floats, vector: Floats, rtol: float) -> tuple[Floats, Floats] | None:
        """`Project`, by conjugate gradients. None if rounding has spoilt the inverse."""
        basis, residual = self.basis, vector @ self.basis
        inside, direction = np.zeros((2, len(vector)))
        energy, previous = 0.0, 1.0
        for _ in range(_MAX_STEPS):
            solved = self.inverse @ residual
            guess, error = basis @ solved, float(residual @ solved)
            if 0 <= error <= rtol**2 * energy:
                # Z is exact for the stale weights, so they can carry what is left over.
                outside = weights * inside + self.stale * guess - vector
                return inside + guess, orthogonal_part(basis, outside)
            if not error > 0:
                break
            direction = guess + error / previous * direction
            length = error / float(direction @ (weights * direction))
            inside += length * direction
            residual -= length * ((weights * direction) @ basis)
            energy, previous = energy + length * error, error
        return None


def low_rank_update(inverse: Floats, rows: Floats, change: Floats) -> Floats:
    """The inverse after rowsᵀ·diag(change)·rows is added, by Woodbury's identity (Lemma 6.2).

    The old inverse is overwritten.
    """
    image = rows @ inverse
    middle = np.diag(1 / change) + image @ rows.T
    solved = np.linalg.solve(middle, image)
    return blas.dgemm(-1.0, image.T, solved.T, 1.0, inverse, trans_b=True, overwrite_c=True)


class Maintainer:
    """Stands in for `DenseSpan.factor_afresh`, and starts again when a new run begins.

    Attributes:
        current: The inverse of the run under way.
    """

    def __init__(self, afresh: Callable[[Floats, Floats], Project]) -> None:
        self.afresh = afresh
        self.current: MaintainedInverse | None = None

    def __call__(self, basis: Floats, weights: Floats) -> Project:
        try:
            if self.current is not None and self.current.follows(weights):
                self.current.update(weights)
            else:
                self.current = MaintainedInverse(basis, weights)
        except np.linalg.LinAlgError:
            self.current = None
            return self.afresh(basis, weights)
        inverse = self.current

        def project(vector: Floats, rtol: float) -> tuple[Floats, Floats]:
            halves = inverse.project(weights, vector, rtol)
            if halves is None:
                self.current = None
            return halves or self.afresh(basis, weights)(vector, rtol)

        return project


def _invert(basis: Floats, weights: Floats) -> Floats:
    factor = cholesky(basis, weights)
    if factor is None:
        raise np.linalg.LinAlgError("the weights are too uneven for an explicit inverse")
    upper = lapack.dpotri(factor, overwrite_c=True)[0]
    upper += np.triu(upper, 1).T
    return upper
