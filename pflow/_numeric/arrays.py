"""Array types, and the conversion of users' numbers into them."""

import sys
from collections.abc import Callable, Mapping, Sequence, Set
from decimal import Decimal
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pflow.errors import InputError

Floats = NDArray[np.float64]
Ints = NDArray[np.signedinteger[Any]]
Bools = NDArray[np.bool_]

EPSILON = float(np.finfo(np.float64).eps)
EXACT_INTEGERS = 2.0**53
"""A double holds every whole number up to this size, and only some beyond it."""


def is_a(value: Any, package: str, *classes: str) -> bool:
    """`isinstance` without importing the package: whoever holds such a value has imported it."""
    module = sys.modules.get(package)
    return any(isinstance(value, getattr(module, name, ())) for name in classes)


def is_blank(value: Any) -> bool:
    """Whether this marks an empty cell: None, or NaN or pandas' NA, which equal nothing."""
    try:
        return value is None or bool(value != value)
    except TypeError:
        return True
    except ValueError:
        return False


def column(values: Any) -> NDArray[Any]:
    """A new 1-D array that loses nothing: numeric if all values are of one numeric type.

    pandas' NA becomes NaN, and a masked entry becomes None.
    """
    if is_a(values, "pandas", "Series", "Index") and not _is_numeric(values):
        values = [np.nan if v is not None and is_blank(v) else v for v in values.tolist()]
    if hasattr(values, "__array__"):
        if np.ma.is_masked(values):
            return column(values.tolist())
        array = np.array(values)
        if array.ndim == 1:
            return array if array.dtype.kind in "biufO" else array.astype(object)
        values = [tuple(row) for row in array.tolist()]
    items = values if isinstance(values, Sequence) else list(values)
    kinds = set(map(type, items))
    if type(np.ma.masked) in kinds:
        return column([None if item is np.ma.masked else item for item in items])
    if all(issubclass(kind, float | np.floating) for kind in kinds):
        return np.array(items, dtype=np.float64)
    if all(issubclass(kind, int | np.integer) and kind is not bool for kind in kinds):
        array = np.array(items)
        if array.dtype.kind in "iu":
            return array
    return np.fromiter(items, dtype=object, count=len(items))


def _is_numeric(series: Any) -> bool:
    return series.dtype.kind in "biuf" and not (series.dtype.kind != "f" and series.hasnans)


def with_gaps(values: NDArray[Any]) -> NDArray[Any]:
    """A column in which NaN stands for an empty cell, with None in its place."""
    if values.dtype == object:
        return column([None if is_blank(value) else value for value in values])
    empty = np.isnan(values)
    return np.where(empty, np.array(None), values) if empty.any() else values


def ordered_column(values: Any) -> NDArray[Any] | None:
    """`column` of an array or a sequence, and None for a number, a mapping or a set."""
    try:
        return None if isinstance(values, Mapping | Set) else column(values)
    except TypeError:
        return None


def missing(values: NDArray[Any]) -> Bools:
    """Where a column has no value, which it marks with None."""
    if values.dtype != object:
        return np.zeros(len(values), dtype=bool)
    return np.fromiter((value is None for value in values), dtype=bool, count=len(values))


def as_floats(values: NDArray[Any], describe: Callable[[int], str], fill: float = np.nan) -> Floats:
    """A column as doubles, with `fill` for None. `describe(i)` names entry i in an error."""
    if values.dtype != object:
        return values.astype(np.float64, copy=False)
    result = np.full(len(values), fill, dtype=np.float64)
    for i, value in enumerate(values):
        if value is not None:
            result[i] = as_float(value, describe, i)
    return result


def as_float(value: Any, describe: Callable[[Any], str], place: Any) -> float:
    """One real number as a double. Text is refused even if it looks like a number."""
    if not isinstance(value, Real | Decimal | np.bool_):
        if value is not None and value is getattr(sys.modules.get("pandas"), "NA", None):
            return np.nan
        raise InputError(f"{describe(place)} is {value!r}, which is not a real number")
    try:
        return float(value)
    except (OverflowError, ValueError):
        raise InputError(f"{describe(place)} does not fit in a double") from None


def rounded(values: NDArray[Any], doubles: Floats) -> list[int]:
    """The positions of the large numbers in a column that changed when they became `doubles`."""
    if values.dtype.kind == "f":
        return []
    large = np.flatnonzero((np.abs(doubles) >= EXACT_INTEGERS) & np.isfinite(doubles))
    # Python compares an int with a float exactly, whereas NumPy rounds the int first.
    given = (int(x) if isinstance(x, np.integer) else x for x in values[large].tolist())
    return [i for i, x in zip(large.tolist(), given, strict=True) if x != float(doubles[i])]


def read_only(array: NDArray[Any]) -> NDArray[Any]:
    """A view of the array that cannot be written to."""
    view = array.view()
    view.flags.writeable = False
    return view
