"""The NumPy form of `kernels`."""

import numpy as np


def repeats(first: np.ndarray, second: np.ndarray, size: int) -> bool:
    pairs = np.sort(first.astype(np.int64) * size + second)
    return bool((pairs[1:] == pairs[:-1]).any())
