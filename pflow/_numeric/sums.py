"""Sums of doubles that keep the digits which cancellation would cost."""

import numpy as np

from pflow._numeric.arrays import EXACT_INTEGERS, Floats, Ints


def are_whole(values: Floats) -> bool:
    """Whether all values are whole numbers, or infinite."""
    return bool((values == np.rint(values)).all())


def are_exact(values: Floats) -> bool:
    """Whether all values are whole numbers that are too small to have been rounded."""
    return are_whole(values) and bool((np.abs(values) <= EXACT_INTEGERS).all())


@np.errstate(invalid="ignore", over="ignore")
def difference(a: Floats, b: Floats) -> tuple[Floats, Floats]:
    """Return a − b as it is rounded, and the exact error of that (Knuth's two-sum)."""
    rounded = a - b
    part = rounded - a
    error = (a - (rounded - part)) - (b + part)
    return rounded, np.where(np.isfinite(error), error, 0.0)


@np.errstate(invalid="ignore", over="ignore")
def sums_by_label(size: int, *terms: tuple[Ints, Floats]) -> tuple[Floats, Floats]:
    """Return the sum of the values with each label below `size`, and the sum of their sizes.

    Each term is a pair of labels and values. The first sum is as accurate as if it had been taken
    in twice the precision. Adding a large power of two and taking it away again splits each value
    into a leading part and a small rest, and the leading parts add up exactly (Rump, Ogita and
    Oishi, 2008).
    """
    sizes, leading, rest = np.zeros((3, size))
    for labels, values in terms:
        sizes += np.bincount(labels, np.abs(values), size)
    shifts = np.where(sizes < 1e300, np.ldexp(2.0, np.frexp(sizes)[1]), 0.0)
    for labels, values in terms:
        shift = shifts.take(labels)
        part = (shift + values) - shift
        leading += np.bincount(labels, part, size)
        rest += np.bincount(labels, values - part, size)
    return leading + rest, sizes
