"""Products of matrices and vectors with no rounding error, for sums in which every digit cancels.

Both factors are cut into slices of so few bits that an ordinary product of two slices is exact
(the Ozaki scheme). Only overflow and underflow can lose anything.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import TypeAlias

import numpy as np
import scipy.sparse as sp

from pflow._numeric.arrays import Floats, Ints
from pflow.errors import InputError
from pflow.linear.matrix.span import Matrix

Expansion: TypeAlias = Floats
"""A vector of more digits than doubles have: the exact sum of the rows of a 2-D array."""

_BITS = 24


def exact_product(
    terms: Sequence[Matrix], vector: Expansion, offset: Expansion | None = None
) -> Expansion:
    """(Σ terms)·vector − offset."""
    used = np.flatnonzero(vector.any(axis=0))
    bits = min(_BITS, (53 - len(used).bit_length()) // 2)
    digits = _carry(_digits(vector[:, used], bits), bits)
    sums = _digits(np.zeros((0, 0)) if offset is None else -np.atleast_2d(offset), bits)
    block = np.array(list(digits.values()), dtype=float).T
    for term in terms if digits else ():
        part = term if len(used) == term.shape[1] else term[:, used]
        for level, piece in _matrix_slices(part, bits):
            for other, product in zip(digits, (piece @ block).T, strict=True):
                sums[level + other] += product.astype(np.int64)
    return _expansion(sums, bits, terms[0].shape[0])


def rounded(vector: Expansion) -> Floats:
    """The doubles nearest to an expansion, to within a unit in the last place."""
    return _expansion(_digits(vector, _BITS), _BITS, vector.shape[1]).sum(axis=0)


def rounded_product(matrix: Matrix, vector: Expansion, offset: Floats | None = None) -> Floats:
    """matrix·vector − offset, rounded once at the end."""
    return exact_product([matrix], vector, offset).sum(axis=0)


def finite(vector: Floats) -> Floats:
    """The vector, unless it has overflowed."""
    if not np.isfinite(vector).all():
        raise InputError("the answer is too large for a double: use other units")
    return vector


def _slices(values: Floats, bits: int) -> Iterator[tuple[int, Floats]]:
    """Whole numbers below 2^bits, such that the values are Σ slice·2^(bits·level)."""
    rest = values.copy(order="K")
    while top := finite(np.maximum(rest.max(initial=0.0), -rest.min(initial=0.0))):
        level = (int(np.frexp(top)[1]) - 1) // bits
        piece = np.trunc(_shifted(rest, -bits * level))
        rest -= _shifted(piece, bits * level)
        yield level, piece


def _shifted(values: Floats, places: int) -> Floats:
    return values * 2.0**places if abs(places) < 1000 else np.ldexp(values, places)


def _matrix_slices(matrix: Matrix, bits: int) -> Iterator[tuple[int, Matrix]]:
    if isinstance(matrix, np.ndarray):
        yield from _slices(matrix, bits)
        return
    rows = sp.csr_array(matrix)
    for level, data in _slices(rows.data, bits):
        yield level, sp.csr_array((data, rows.indices, rows.indptr), shape=rows.shape)


def _digits(vector: Expansion, bits: int) -> dict[int, Ints]:
    sums = {level: piece.sum(axis=0).astype(np.int64) for level, piece in _slices(vector, bits)}
    return defaultdict(int, sums)  # type: ignore[arg-type]


def _carry(sums: dict[int, Ints], bits: int) -> dict[int, Ints]:
    """The same numbers in digits of at most 2^(bits − 1), lowest first. `sums` is used up."""
    digits = {}
    while sums:
        total = sums.pop(level := min(sums))
        over = (total + (1 << bits - 1)) >> bits
        if (digit := total - (over << bits)).any():
            digits[level] = digit
        if over.any():
            sums[level + 1] += over
    return digits


def _expansion(sums: dict[int, Ints], bits: int, length: int) -> Expansion:
    """With rows that do not cancel, smallest first, so that their plain sum is accurate."""
    rows = [
        _shifted(digit.astype(float), bits * level) for level, digit in _carry(sums, bits).items()
    ]
    return np.array(rows) if rows else np.zeros((1, length))
