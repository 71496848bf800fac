"""Matrix Market files that hold an adjacency matrix or a Laplacian.

SciPy reads the entries. It trusts the header's sizes and passes over stray text after a
number, so both are checked first.
"""

import io
import re
from typing import Any

import numpy as np
import scipy.sparse as sp
from numpy.typing import NDArray

from pflow.io._formats.shared.matrix import StoredMatrix, matrix_graph
from pflow.io._formats.shared.numbered import check_count, whole_number
from pflow.io._formats.shared.raw import RawGraph, Request, numbered_nodes
from pflow.io._text.numerals import PLAIN, may_be_rounded, with_exact_integers
from pflow.io._text.source import Source, excerpt

_BANNER = re.compile(r"%+\s*matrixmarket\s+matrix\s+(coordinate|array)\s+([\w-]+)\s+([\w-]+)")
_REAL = rf"(?:{PLAIN}|[+-]?(?i:inf(?:inity)?|nan))"
_FIELDS = ("real", "double", "integer", "unsigned-integer")


def read(source: Source, request: Request) -> RawGraph:
    return matrix_graph(source, _stored(source), request)


def _stored(source: Source) -> StoredMatrix:
    layout, field, symmetry = _banner(source)
    lines = ((line, text) for line, text in source.lines() if text and text[0] != "%")
    line, text = next(lines, (1, ""))
    count, declared = _sizes(source, layout, symmetry, line, text)
    words = ["[0-9]{1,18}"] * 2 * (layout == "coordinate") + [_REAL] * (field != "pattern")
    entry, body, found = re.compile(r"[ \t]+".join(words)), io.BytesIO(), 0
    kind = "pattern" if field == "pattern" else "real"
    shape = "general" if layout == "coordinate" else symmetry
    body.write(f"%%MatrixMarket matrix {layout} {kind} {shape}\n{text}\n".encode())
    for number, text in lines:
        if not entry.fullmatch(text):
            raise source.error(f"{excerpt(text)} is not an entry of a {field} matrix", number)
        body.write(text.replace(" +", " ").replace("\t+", " ").lstrip("+").encode() + b"\n")
        found += 1
    nodes = numbered_nodes(source, count, found, line)
    check_count(source, declared, found, "entries")
    try:
        matrix = _entries(body) if found else sp.coo_array((count, count))
    except (ValueError, OverflowError) as error:
        raise _scipy_error(source, str(error)) from None
    exact = _exact_values(body, matrix) if may_be_rounded(matrix.data) else None
    if field == "pattern":
        matrix.data = matrix.data.astype(bool)
    return StoredMatrix(nodes, matrix, shape != symmetry, exact)


def _exact_values(body: io.BytesIO, matrix: sp.coo_array) -> NDArray[Any] | None:
    """The values with every digit of their integers, or None if the doubles lost nothing.

    SciPy reads the file again with serial numbers for values, which shows where each line went.
    """
    banner, sizes, *lines = body.getvalue().decode().splitlines()
    rows = [line.split() for line in lines]
    numbered = [" ".join([*words[:-1], str(number)]) for number, words in enumerate(rows)]
    order = _entries(io.BytesIO("\n".join([banner, sizes, *numbered, ""]).encode())).data
    exact = with_exact_integers(matrix.data, [rows[int(number)][-1] for number in order])
    return None if exact.dtype.kind == "f" else exact.astype(object)


def _entries(body: io.BytesIO) -> sp.coo_array:
    """Every entry of the file. SciPy's own conversion of a dense array would drop its zeros."""
    from scipy.io import mmread

    body.seek(0)
    matrix = mmread(body, spmatrix=False)
    if not isinstance(matrix, np.ndarray):
        return matrix
    rows, columns = np.indices(matrix.shape, dtype=np.int32).reshape(2, -1)
    return sp.coo_array((matrix.ravel(), (rows, columns)), shape=matrix.shape)


def _banner(source: Source) -> tuple[str, str, str]:
    found = _BANNER.match(source.head[:500].lstrip().lower())
    if found is None:
        raise source.error(
            "expected '%%MatrixMarket matrix coordinate real symmetric' or the like", 1
        )
    layout, field, symmetry = found.groups()
    is_real = field in _FIELDS or (layout, field) == ("coordinate", "pattern")
    if not is_real or symmetry not in ("general", "symmetric", "hermitian"):
        raise source.error(f"a {field} {symmetry} {layout} matrix is not a graph", 1)
    return layout, field, symmetry.replace("hermitian", "symmetric")


def _sizes(source: Source, layout: str, symmetry: str, line: int, text: str) -> tuple[int, int]:
    """The number of rows, and of the entries that must follow."""
    sizes = [whole_number(source, word, "a size", line) for word in text.split()]
    if len(sizes) != (3 if layout == "coordinate" else 2):
        raise source.error(f"expected the sizes of the matrix, not {excerpt(text)}", line)
    count = sizes[0]
    if count != sizes[1]:
        raise source.error(f"a {count} × {sizes[1]} matrix is not square, so not a graph", line)
    if layout == "coordinate":
        return count, sizes[2]
    return count, count * count if symmetry == "general" else count * (count + 1) // 2


def _scipy_error(source: Source, message: str) -> Exception:
    """SciPy's complaint, with the line counted in the user's file."""
    found = re.match(r"Line (\d+): (.*)", message)
    if found is None:
        return source.error(message)
    lines = [line for line, text in source.lines() if text and text[0] != "%"]
    return source.error(found[2], lines[min(max(int(found[1]) - 2, 0), len(lines) - 1)])
