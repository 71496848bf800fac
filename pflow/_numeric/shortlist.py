"""The points that may be among a query's k nearest, from ‖a‖² + ‖b‖² − 2a·b.

The shortlist allows for that formula's rounding, so neither cancellation nor the order in which
BLAS adds can lose a neighbour. That lets it work in single precision, at twice the speed, until
the allowance lets too many through.
"""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np
import scipy.sparse as sp

from pflow._numeric.arrays import Floats, Ints

_BLOCK_BYTES = 2**24
_GROUP = 32
"""Points are judged in groups of up to this many, by the nearest of each."""
_CROWDED = 8
"""Single precision is given up when it lets through this many times k groups."""
_WIDEST_SINGLE = 20_000
_TOP_SINGLE = 50
"""In single precision the largest entry is scaled to this power of two."""


def shortlists(points: Any, queries: Any, k: int) -> Iterator[tuple[Ints, Ints]]:
    """Pairs of a query's row and a point's, for one block of queries after another."""
    single = not sp.issparse(points) and points.shape[1] <= _WIDEST_SINGLE
    if not sp.issparse(points):
        centre = np.median(points[:: max(1, len(points) // 1000)], axis=0)
        points, queries = points - centre, queries - centre
    start = 0
    for dtype in (np.float32, np.float64) if single else (np.float64,):
        if start >= queries.shape[0]:
            return
        products = _Products(points, queries, k, dtype)
        while start < queries.shape[0] and (pairs := products.shortlist(start)) is not None:
            yield pairs
            start += products.height


class _Products:
    """With ρ for `rounding`, `_lower` gives an L with L − ρ‖q‖² ≤ d² − ‖q‖² ≤ L + 2ρ‖p‖² + ρ‖q‖².

    As ‖p‖² ≤ 2‖q‖² + 2d², it follows that d² ≤ (L + (1 + 5ρ)‖q‖²)/(1 − 4ρ).
    """

    def __init__(self, points: Any, queries: Any, k: int, dtype: Any) -> None:
        (count, width), limits = points.shape, np.finfo(dtype)
        self.k, self.dtype, self.queries, self.shift = k, dtype, queries, 0
        if dtype is np.float32:
            top = max(max(table.max(), -table.min()) for table in (points, queries))
            self.shift = _TOP_SINGLE - math.frexp(top)[1]
            points = np.ldexp(points, self.shift)
        self.rounding = 2 * (width + 4) * float(limits.eps)
        self.underflow = 4 * (width + 4) * float(limits.tiny)
        self.group = min(max(count // (_CROWDED * 4 * k), 1), _GROUP)
        padded = -(-count // self.group) * self.group
        self.height = max(1, min(_BLOCK_BYTES // (limits.bits // 8 * padded), count // 8))
        self.offsets = np.full(padded, limits.max / 2, dtype)
        self.offsets[:count] = (1 - self.rounding) * squares(points)
        if sp.issparse(points):
            self.columns = sp.csr_array(points.T * -2)
            self.columns.resize(width, padded)
        else:
            self.columns = np.zeros((width + 1, padded), dtype)
            self.columns[:-1, :count], self.columns[-1] = points.T * -2, self.offsets
            self._room = np.empty((self.height, padded), dtype)

    def shortlist(self, start: int) -> tuple[Ints, Ints] | None:
        """The pairs for the block from this query on, or None if it needs more digits."""
        block, rho = self.queries[start : start + self.height], self.rounding
        block = np.ldexp(block, self.shift) if self.shift else block
        lower, size = self._lower(block).reshape(block.shape[0], self.group, -1), squares(block)
        least = lower.min(axis=1)
        kth = np.partition(least, self.k - 1, axis=1)[:, self.k - 1]
        reach = (kth + (1 + 5 * rho) * size + self.underflow) / (1 - 4 * rho) - (1 - rho) * size
        reach += self.underflow
        rows, groups = np.divmod(np.flatnonzero(least <= reach[:, None]), least.shape[1])
        if self.dtype is np.float32 and len(rows) > _CROWDED * self.k * len(least):
            return None
        pair, member = np.nonzero(lower[rows, :, groups] <= reach[rows, None])
        return rows[pair] + start, member * least.shape[1] + groups[pair]

    def _lower(self, block: Any) -> np.ndarray:
        if sp.issparse(block):
            lower = (block @ self.columns).toarray()
            return np.add(lower, self.offsets, out=lower)
        rows = np.column_stack([block, np.ones(len(block))]).astype(self.dtype, copy=False)
        return np.matmul(rows, self.columns, out=self._room[: len(block)])


def squares(table: Any) -> Floats:
    """Each row's squared length."""
    if sp.issparse(table):
        return table.multiply(table).sum(axis=1)
    return np.einsum("ij,ij->i", table, table)
