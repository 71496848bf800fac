"""Matrix Market files that hold an adjacency matrix or a Laplacian.

SciPy reads the entries. It trusts the header's sizes and passes over stray text after a
number, so both are checked first.
"""

import io
import re

import numpy as np
import scipy.sparse as sp

from pflow.io._formats.numbered import check_count, whole_number
from pflow.io._formats.raw import RawGraph, numbered_nodes
from pflow.io._text.numerals import PLAIN
from pflow.io._text.source import Source, excerpt

_BANNER = re.compile(r"%+\s*matrixmarket\s+matrix\s+(coordinate|array)\s+(\w+)\s+([\w-]+)")
_REAL = rf"(?:{PLAIN}|[+-]?(?i:inf(?:inity)?|nan))"
_ROUNDING = 1e-12


def read(source: Source) -> RawGraph:
    """Read a matrix. One whose entries off the diagonal are negative is a Laplacian."""
    nodes, matrix, is_half = _entries(source)
    rows, columns, values = matrix.row, matrix.col, matrix.data.astype(np.float64)
    for at in np.flatnonzero(np.isnan(values))[:1]:
        raise source.error(f"entry ({rows[at] + 1}, {columns[at] + 1}) is NaN")
    symmetric = is_half or _is_symmetric(matrix)
    off = rows != columns
    is_laplacian = bool((values[off] < 0).any())
    if is_laplacian:
        _check_laplacian(source, matrix, symmetric)
    kept = (values != 0) & (off if is_laplacian else values > 0)
    if symmetric and not is_half:
        kept &= rows >= columns
    raw = RawGraph(nodes, rows[kept], columns[kept], directed=not symmetric)
    raw.is_edge_list = is_half
    if matrix.dtype != bool:
        raw.attributes["weight"] = np.abs(values[kept])
    note = "a Laplacian: the weights are minus the entries, and the diagonal is not used"
    raw.notes.append(note if is_laplacian else "an adjacency matrix")
    return raw


def _entries(source: Source) -> tuple[range, sp.coo_array, bool]:
    """The nodes, the entries as listed, and whether each stands for its mirror image too."""
    from scipy.io import mmread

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
        matrix = sp.coo_array(mmread(io.BytesIO(body.getvalue())) if found else (count, count))
    except (ValueError, OverflowError) as error:
        raise _scipy_error(source, str(error)) from None
    if field == "pattern":
        matrix.data = matrix.data.astype(bool)
    return nodes, matrix, shape != symmetry


def _banner(source: Source) -> tuple[str, str, str]:
    found = _BANNER.match(source.head[:500].lstrip().lower())
    if found is None:
        raise source.error(
            "expected '%%MatrixMarket matrix coordinate real symmetric' or the like", 1
        )
    layout, field, symmetry = found.groups()
    fields = ("real", "double", "integer", "pattern")[: 4 if layout == "coordinate" else 3]
    if field not in fields or symmetry not in ("general", "symmetric"):
        raise source.error(f"a {field} {symmetry} {layout} matrix is not a graph", 1)
    return layout, field, symmetry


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


def _is_symmetric(matrix: sp.coo_array) -> bool:
    entries = sp.csr_array(matrix.astype(np.float64, copy=True))
    sizes = abs(entries)
    return (
        not (sizes * (1 - _ROUNDING) > sizes.T).nnz and not ((entries < 0) != (entries < 0).T).nnz
    )


def _check_laplacian(source: Source, matrix: sp.coo_array, symmetric: bool) -> None:
    off = matrix.row != matrix.col

    def example(chosen: np.ndarray) -> str:
        at = np.argmax(chosen & off)
        return f"entry ({matrix.row[at] + 1}, {matrix.col[at] + 1}) is {matrix.data[at]:g}"

    faults = [] if symmetric else ["is not symmetric"]
    examples = [example(matrix.data < 0)]
    if (matrix.data[off] > 0).any():
        faults.append("has mixed signs off its diagonal")
        examples.append(example(matrix.data > 0))
    if faults:
        raise source.error(
            f"the matrix {' and '.join(faults)} ({', '.join(examples)}), so it is neither an "
            "adjacency matrix nor a Laplacian"
        )
    if not (matrix.data[~off] > 0).any():
        raise source.error(
            f"{examples[0]}: weights cannot be negative, and a Laplacian has a positive diagonal"
        )
