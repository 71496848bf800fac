"""A binary heap of nodes in an array of `ENTRY`, least key first, for kernels."""

import numpy as np

ENTRY = np.dtype([("key", "f8"), ("node", "u4")], align=True)


def push(heap: np.ndarray, size: int, key: float, node: int) -> int:
    """Add an entry, and return the new size."""
    at = size
    while at > 0 and heap[(at - 1) >> 1].key > key:
        hole, above = heap[at], heap[(at - 1) >> 1]
        hole.key, hole.node, at = above.key, above.node, (at - 1) >> 1
    heap[at].key, heap[at].node = key, node
    return size + 1


def pop(heap: np.ndarray, size: int) -> int:
    """Remove heap[0], and return the new size. The hole sinks to a leaf, which takes no guesses."""
    at, child, last = 0, 1, size - 1
    while 0 < child < last:
        child += heap[child + 1].key < heap[child].key
        hole, below = heap[at], heap[child]
        hole.key, hole.node = below.key, below.node
        at, child = child, 2 * child + 1
    push(heap, at, heap[last].key, heap[last].node)
    return last
