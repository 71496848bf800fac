"""The search for a repeated pair by a counting sort, as a kernel."""

import numpy as np


def repeats(first: np.ndarray, second: np.ndarray, size: int) -> bool:
    """Whether two entries are the same in both arrays, whose numbers are below `size`."""
    starts, row = np.zeros(size + 1, np.uint32), np.empty(len(first), np.uint32)
    for i in range(len(first)):
        starts[np.uint32(first[i])] += 1
    for number in range(size):
        starts[number + 1] += starts[number]
    for i in range(len(first)):
        own = np.uint32(first[i])
        starts[own] -= 1
        row[starts[own]] = second[i]
    seen = np.full(size, -1, np.int32)
    for number in range(size):
        for at in range(starts[number], starts[number + 1]):
            if seen[row[at]] == number:
                return True
            seen[row[at]] = number
    return False
