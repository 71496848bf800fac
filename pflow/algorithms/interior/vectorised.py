"""The NumPy forms of `kernels`, which give the same bits."""

import numpy as np

from pflow._numeric.arrays import Floats
from pflow.algorithms.interior.kernels import Lengths, Rows, growth, mending


def products(point: Rows, move: Rows, lengths: Lengths, before: Floats, after: Floats) -> None:
    np.multiply(np.multiply(*point, out=before), growth(*move, lengths), out=after)


def correct(point: Rows, move: Rows, wanted: Floats, trust: float, aim: np.ndarray) -> None:
    aim[:] = wanted / np.multiply(*point) - 1 - trust * move[0] * move[1]


def mend(point: Rows, move: Rows, wanted: Floats, lengths: Lengths, aim: np.ndarray) -> None:
    aim[:] = aim + mending(growth(*move, lengths), wanted / np.multiply(*point))


def advance(point: Rows, move: Rows, lengths: Lengths) -> None:
    for values, change, length in zip(point, move, lengths, strict=True):
        values *= 1 + length * change
