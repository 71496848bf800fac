"""Edges sorted by node, for the algorithms that walk from a node to its neighbours."""

import numpy as np
import scipy.sparse as sp

from pflow._numeric.arrays import Floats, Ints
from pflow._numeric.norms import blocks

_ARC = np.dtype([("length", "f8"), ("head", "u4"), ("edge", "i4")])


def adjacency(tails: Ints, heads: Ints, lengths: Floats, size: int) -> tuple[Ints, np.ndarray]:
    """Each edge as two arcs. Those that leave node v are arcs[starts[v]:starts[v + 1]]."""
    count = 2 * len(tails)
    # Converting to CSR is a counting sort.
    pattern = np.concatenate([tails, heads]), np.arange(count, dtype=np.int32)
    by_end = sp.csr_array((np.ones(count, dtype=bool), pattern), shape=(size, count))
    del pattern
    arcs = np.empty(count, _ARC)
    for part in blocks(count):
        backward, edge = np.divmod(by_end.indices[part], len(tails))
        arcs["head"][part] = np.where(backward, tails.take(edge), heads.take(edge))
        arcs["edge"][part], arcs["length"][part] = edge, lengths.take(edge)
    return by_end.indptr.astype(np.uint32), arcs
