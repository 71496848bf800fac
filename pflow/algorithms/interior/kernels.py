"""The passes over a barrier's rooms and prices, as kernels. `Barrier` says what each does.

The helpers take a number or an array alike, so both forms share them.
"""

from typing import Any

import numpy as np

from pflow._numeric.arrays import Floats

Rows = tuple[Floats, Floats]
"""Rooms and prices, or their changes as shares of themselves."""
Lengths = tuple[float, float]
"""Of the primal and the dual step."""


def growth(d_room: Any, d_price: Any, lengths: Lengths) -> Any:
    """The factor by which the steps multiply a product."""
    return (lengths[0] * d_room + 1) * (lengths[1] * d_price + 1)


def mending(trial: Any, target: Any) -> Any:
    """What brings a product within a factor of 10 of its target, or a very large one nearer."""
    near = np.minimum(np.maximum(trial, 0.1 * target), 10 * target)
    return np.maximum(near - trial, -10 * target)


def _row(point: Rows, move: Rows, row: int) -> tuple[Floats, Floats, Floats, Floats]:
    return point[0][row], point[1][row], move[0][row], move[1][row]


def products(point: Rows, move: Rows, lengths: Lengths, before: Floats, after: Floats) -> None:
    for row in range(len(after)):
        rooms, prices, d_rooms, d_prices = _row(point, move, row)
        for i in range(len(rooms)):
            before[row, i] = product = rooms[i] * prices[i]
            after[row, i] = product * growth(d_rooms[i], d_prices[i], lengths)


def correct(point: Rows, move: Rows, wanted: Floats, trust: float, aim: np.ndarray) -> None:
    for row in range(len(aim)):
        rooms, prices, d_rooms, d_prices = _row(point, move, row)
        for i in range(len(rooms)):
            aim[row, i] = wanted[i] / (rooms[i] * prices[i]) - 1 - trust * d_rooms[i] * d_prices[i]


def mend(point: Rows, move: Rows, wanted: Floats, lengths: Lengths, aim: np.ndarray) -> None:
    for row in range(len(aim)):
        rooms, prices, d_rooms, d_prices = _row(point, move, row)
        for i in range(len(rooms)):
            trial = growth(d_rooms[i], d_prices[i], lengths)
            aim[row, i] = aim[row, i] + mending(trial, wanted[i] / (rooms[i] * prices[i]))


def advance(point: Rows, move: Rows, lengths: Lengths) -> None:
    for row in range(len(point[0])):
        rooms, prices, d_rooms, d_prices = _row(point, move, row)
        for i in range(len(rooms)):
            rooms[i] *= 1 + lengths[0] * d_rooms[i]
            prices[i] *= 1 + lengths[1] * d_prices[i]
