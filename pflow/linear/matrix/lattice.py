"""Rounds coefficients to doubles together, so that their rounding errors cancel in the fit.

The intercept of a line through timestamps may be 3e15, where doubles are 0.5 apart. Moving the
slope by a million units in its last place makes up for that, and tilts the line by next to
nothing. The doubles near x form a lattice, and this is its closest vector problem: LLL
reduction, then Babai's nearest plane.
"""

import math
from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from pflow._numeric.arrays import EPSILON, Floats
from pflow._numeric.norms import largest

_MAX_SWAPS = 20_000


def closest_vector(basis: Floats, multiply: Callable[[Floats], Floats], target: Floats) -> Floats:
    """Whole numbers k with basis·k near the target. `multiply` gives basis·k without error."""
    unit = largest(basis.ravel())
    moves = _reduce(_triangle(basis / unit))
    if np.abs(moves).max() > 1000:
        reduced = np.column_stack([multiply(move.astype(float)) for move in moves.T])
    else:
        reduced = basis @ moves.astype(float)
    triangle = _triangle(np.column_stack([reduced, target]) / unit)
    rest, counts = triangle[:-1, -1], np.zeros(len(moves), dtype=object)
    for i in reversed(range(len(moves))):
        counts[i] = round(rest[i] / triangle[i, i])
        rest = rest - counts[i] * triangle[:-1, i]
    return (moves @ counts).astype(float)


def _triangle(columns: Floats) -> Floats:
    """R of QR, kept regular by a perturbation of the size of its rounding errors."""
    ridge = np.diag(EPSILON * np.maximum(np.linalg.norm(columns, axis=0), 1e-100))
    return np.linalg.qr(np.vstack([columns, ridge]), mode="r")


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
