"""The one rule for giving up."""

import math
from collections.abc import Iterable, Iterator
from typing import Protocol, TypeVar

_GAIN = 0.9


class Measured(Protocol):
    @property
    def error(self) -> float: ...


Point = TypeVar("Point", bound=Measured)


def until_stalled(points: Iterable[Point], patience: int) -> Iterator[Point]:
    """The points, until `patience` in a row have together failed to take a tenth off the error."""
    mark, idle = math.inf, 0
    for point in points:
        mark, idle = (point.error, 0) if 0 < point.error < _GAIN * mark else (mark, idle + 1)
        # The caller alone decides how long the point's arrays stay in memory.
        held = [point]
        del point
        yield held.pop()
        if idle >= patience:
            return
