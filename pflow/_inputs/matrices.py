"""The matrices and vectors of a regression, checked and turned into doubles."""

from numbers import Integral
from typing import Any, TypeAlias

import numpy as np
import scipy.sparse as sp
from numpy.typing import ArrayLike

from pflow._numeric.arrays import Floats, as_floats
from pflow._numeric.masked import fill_masked
from pflow.errors import InputError
from pflow.linear.matrix.span import Matrix

MatrixLike: TypeAlias = ArrayLike | sp.sparray | sp.spmatrix

_TINY = 2000
_FULL = 1.5


def as_matrix(values: MatrixLike, name: str) -> Matrix:
    """A finite matrix. A sparse one stays sparse, unless it is tiny or dense is no larger."""
    matrix = _sparse(values, name) if sp.issparse(values) else _dense(values, name)
    if matrix.ndim != 2:
        raise InputError(f"{name} must be a matrix, but its shape is {matrix.shape}")
    entries = matrix.shape[0] * matrix.shape[1]
    return dense(matrix) if entries <= max(_TINY, _FULL * matrix.size) else matrix


def as_vector(values: ArrayLike, name: str, matrix: Matrix, matrix_name: str) -> Floats:
    """A finite vector with an entry for each row of a matrix. One column counts as a vector."""
    vector, rows = _dense(dense(values), name), matrix.shape[0]
    if vector.shape not in ((rows,), (rows, 1)) and not (vector.ndim == 0 and rows == 1):
        raise InputError(
            f"{name} must have one entry for each of the {rows} rows of {matrix_name}, "
            f"but its shape is {vector.shape}"
        )
    return vector.reshape(rows)


def tail(given: Any, doubles: Matrix) -> Matrix | None:
    """What rounding took from whole numbers beyond 2⁵³, such as nanoseconds. None if nothing."""
    if getattr(getattr(given, "dtype", None), "kind", "") == "f" or not doubles.size:
        return None
    if max(doubles.max(), -doubles.min()) < 2.0**53:
        return None
    if sp.issparse(given):
        rows = sp.csr_array(given, copy=True)
        rows.sum_duplicates()
        lost = sp.csr_array((_lost(rows.data), rows.indices, rows.indptr), shape=rows.shape)
    else:
        entries = np.asarray(given.astype(object) if labels(given) else given, dtype=object)
        lost = _lost(entries.ravel()).reshape(entries.shape)
    if not abs(lost).sum():
        return None
    return dense(lost).reshape(doubles.shape) if isinstance(doubles, np.ndarray) else lost


def _lost(entries: Any) -> Floats:
    lost = (int(v) - int(float(v)) if isinstance(v, Integral) else 0 for v in entries.tolist())
    return np.fromiter(lost, float, len(entries))


def labels(values: Any) -> list[Any]:
    """The index of a pandas object, and its columns if it has any. Otherwise nothing."""
    return list(values.axes) if hasattr(values, "iloc") and hasattr(values, "axes") else []


def aligned(values: Any, name: str, other: Any, other_name: str, axis: int = 0) -> Any:
    """A pandas object with its rows or columns in the order of another's. Anything else as it is.

    A default index 0, 1, … that shares no label with the other one is no label at all.
    """
    if min(len(labels(values)), len(labels(other))) <= axis:
        return values
    have, want = values.axes[axis], other.axes[axis]
    if len(have) != len(want) or have.equals(want):
        return values
    found = want.isin(have) if have.nlevels == want.nlevels else np.zeros(len(want), dtype=bool)
    if not found.any() and list(range(len(want))) in (list(have), list(want)):
        return values
    if found.all() and have.is_unique and want.is_unique:
        return values.take(have.get_indexer(want), axis=axis)
    kind = ("row", "column")[axis]
    if found.all():
        repeating = want if have.is_unique else have
        cause = f"the label {repeating[repeating.duplicated()].tolist()[0]!r} is repeated"
    else:
        cause = f"{name} has no {kind} labelled {want[~found].tolist()[0]!r}"
    raise InputError(
        f"the {kind}s of {name} are matched to those of {other_name} by label, but {cause}. "
        f"To match them by position, pass {name}.to_numpy()"
    )


def dense(matrix: Any) -> Floats:
    return matrix.toarray() if sp.issparse(matrix) else matrix


def _dense(values: Any, name: str) -> Floats:
    values = fill_masked(values, np.nan)
    try:
        array = np.asarray(values)
    except ValueError:
        raise InputError(f"the rows of {name} differ in length") from None

    def describe(index: int) -> str:
        place = ", ".join(map(str, np.unravel_index(index, array.shape)))
        return f"{name}[{place}]" if place else name

    if array.dtype.kind not in "biuf":
        array = as_floats(np.array(values, dtype=object).ravel(), describe).reshape(array.shape)
    with np.errstate(over="ignore"):
        array = array.astype(np.float64, copy=False)
    for index in np.flatnonzero(~np.isfinite(array))[:1]:
        raise InputError(f"{describe(index)} is {array.flat[index]}, but must be finite")
    return array


def _sparse(values: Any, name: str) -> sp.csr_array:
    if values.dtype.kind not in "biuf":
        raise InputError(f"{name} holds {values.dtype} values, which are not real numbers")
    if values.ndim != 2:
        return values
    matrix = sp.csr_array(values.astype(np.float64), copy=True)
    matrix.sum_duplicates()
    matrix.eliminate_zeros()
    for index in np.flatnonzero(~np.isfinite(matrix.data))[:1]:
        row, column = np.searchsorted(matrix.indptr, index, "right") - 1, matrix.indices[index]
        raise InputError(f"{name}[{row}, {column}] is {matrix.data[index]}, but must be finite")
    return matrix
