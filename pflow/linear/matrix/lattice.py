"""Rounds coefficients to doubles together, so that their rounding errors cancel in the fit.

The intercept of a line through timestamps may be 3e15, where doubles are 0.5 apart. Moving the
slope by a million units in its last place makes up for that, and tilts the line by next to
nothing. The doubles near x form a lattice, and this is its closest vector problem: LLL
reduction, then Babai's nearest plane.
"""

import math
from collections.abc import Callable, Iterator

import numpy as np
from numpy.typing import NDArray

from pflow._numeric.arrays import EPSILON, Floats
from pflow._numeric.norms import largest
from pflow.linear.matrix.exact import Expansion

_MAX_SWAPS = 20_000
_PASSES = 4
"""A pass of reduction in doubles uses up their digits, and the next starts from exact columns."""


def close_vectors(
    basis: Floats, multiply: Callable[[Expansion], Floats], target: Floats
) -> Iterator[Floats]:
    """Whole numbers k with basis·k near the target, ever nearer and larger.

    `multiply` gives basis·k without error.
    """
    unit = largest(basis.ravel())
    moves, reduced = np.eye(basis.shape[1], dtype=int).astype(object), basis
    for _ in range(_PASSES):
        change = _reduce(_triangle(reduced / unit))
        moves, is_last = moves @ change, np.abs(change).max() <= 1000
        if is_last:
            reduced = reduced @ change.astype(float)
        else:
            reduced = np.column_stack([multiply(_in_doubles(move)) for move in moves.T])
        yield (moves @ _nearest_plane(np.column_stack([reduced, target]) / unit)).astype(float)
        if is_last:
            return


def _nearest_plane(columns: Floats) -> NDArray[np.object_]:
    """Whole multiples of all the columns but the last, whose sum is near the last."""
    triangle = _triangle(columns)[:-1]
    rest, counts = triangle[:, -1], np.zeros(len(triangle), dtype=object)
    for i in reversed(range(len(counts))):
        counts[i] = round(rest[i] / triangle[i, i])
        rest = rest - counts[i] * triangle[:, i]
    return counts


def _in_doubles(whole: NDArray[np.object_]) -> Expansion:
    """Whole numbers of up to 106 bits as sums of two doubles."""
    head = whole.astype(float)
    return np.array([head, [k - int(x) for k, x in zip(whole, head, strict=True)]], dtype=float)


def _triangle(columns: Floats) -> Floats:
    """R of QR, kept regular by a perturbation of the size of its rounding errors."""
    ridge = np.diag(EPSILON * np.maximum(np.linalg.norm(columns, axis=0), 1e-100))
    return np.asarray(np.linalg.qr(np.vstack([columns, ridge]), mode="r"))


def _reduce(triangle: Floats) -> NDArray[np.object_]:
    """The unimodular matrix that makes these columns short and nearly orthogonal (LLL)."""
    size, k = len(triangle), 1
    moves = np.eye(size, dtype=int).astype(object)
    for _ in range(_MAX_SWAPS):
        if k >= size:
            break
        for j in reversed(range(k)):
            if count := round(triangle[j, k] / triangle[j, j]):
                triangle[:, k] -= float(count) * triangle[:, j]
                moves[:, k] -= count * moves[:, j]
        a, b = triangle[k - 1, k], triangle[k, k]
        if (length := math.hypot(a, b)) >= 0.9 * abs(triangle[k - 1, k - 1]):
            k += 1
            continue
        for matrix in triangle, moves:
            matrix[:, [k - 1, k]] = matrix[:, [k, k - 1]]
        triangle[k - 1 : k + 1] = np.array([[a, b], [-b, a]]) / length @ triangle[k - 1 : k + 1]
        triangle[k, k - 1], k = 0.0, max(k - 1, 1)
    return moves
