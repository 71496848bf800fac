"""A sparse matrix as `scipy.sparse.save_npz` writes it.

SciPy reads it, and loads no pickles. It trusts the sizes and indices in the file, so those are
checked before they are used.
"""

import io
import math
import zipfile

import numpy as np
import scipy.sparse as sp

from pflow._numeric.arrays import rounded
from pflow.errors import InputError
from pflow.io._formats.shared.matrix import StoredMatrix, matrix_graph
from pflow.io._formats.shared.raw import RawGraph, Request, numbered_nodes
from pflow.io._text.source import Source


def read(source: Source, request: Request) -> RawGraph:
    """Read a matrix. Its nodes are numbered from 0, like its rows in Python."""
    try:
        stored = _load(source, b"".join(source.bytes.chunks()))
    except InputError:
        raise
    # NumPy, SciPy and zipfile raise nearly every kind of error on a damaged file.
    except Exception as error:
        raise source.error(f"the matrix is damaged ({error})") from None
    return matrix_graph(source, stored, request)


def _load(source: Source, content: bytes) -> StoredMatrix:
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        members = archive.infolist()
        source.bytes.check_size(sum(member.file_size for member in members), len(content))
        if "format.npy" not in archive.namelist():
            names = ", ".join(repr(m.filename.removesuffix(".npy")) for m in members[:8])
            raise source.error(
                f"it holds the arrays {names}, and not a matrix from scipy.sparse.save_npz"
            )
        for member in members:
            _check_array(source, archive, member)
    matrix = sp.load_npz(io.BytesIO(content))
    if matrix.ndim != 2 or matrix.shape[0] != matrix.shape[1]:
        shape = " × ".join(map(str, matrix.shape))
        raise source.error(f"a {shape} matrix is not square, so not a graph")
    if matrix.dtype.kind not in "biuf":
        raise source.error(f"a {matrix.dtype} matrix is not a graph")
    count = len(numbered_nodes(source, matrix.shape[0], matrix.data.size, None))
    if matrix.format in ("csr", "csc", "bsr"):
        matrix.check_format(full_check=True)
        if (np.diff(matrix.indptr) < 0).any():
            raise ValueError("indptr must not fall")
    entries = sp.coo_array(matrix)
    is_rounded = rounded(entries.data, entries.data.astype(np.float64))
    return StoredMatrix(
        range(count), entries, exact=entries.data.astype(object) if is_rounded else None
    )


def _check_array(source: Source, archive: zipfile.ZipFile, member: zipfile.ZipInfo) -> None:
    with archive.open(member) as stream:
        if np.lib.format.read_magic(stream) == (1, 0):
            shape, _, dtype = np.lib.format.read_array_header_1_0(stream)
        else:
            shape, _, dtype = np.lib.format.read_array_header_2_0(stream)
    if dtype.hasobject:
        raise source.error(f"{member.filename!r} holds pickled objects, which are never loaded")
    if not 0 <= math.prod(shape) * max(dtype.itemsize, 1) <= member.file_size:
        raise source.error(f"{member.filename!r} declares the shape {shape}, but holds less")
