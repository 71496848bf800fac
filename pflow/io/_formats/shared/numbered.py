"""What the formats with numbered nodes share: counts in headers, and lines of numbers."""

import re
from array import array
from collections.abc import Sequence

import numpy as np

from pflow._numeric.arrays import Floats, Ints
from pflow.io._text import numerals
from pflow.io._text.source import Source, excerpt


def whole_number(source: Source, text: str, what: str, line: int) -> int:
    if not re.fullmatch(r"[0-9]{1,30}", text):
        raise source.error(f"{what} must be a whole number, not {excerpt(text)}", line)
    return int(text)


def real_number(source: Source, text: str, line: int) -> float:
    value = numerals.parse(text) if "," not in text else None
    if value is None:
        raise source.error(f"{excerpt(text)} is not a number", line)
    return value


class NumberLines:
    """Collects the numbers on many lines into one array.

    Attributes:
        lines, counts: The number of each line, and how many numbers it has.
    """

    def __init__(self, source: Source) -> None:
        self._source = source
        self._values = array("d")
        self.lines, self.counts = array("q"), array("q")

    def __len__(self) -> int:
        return len(self.lines)

    def add(self, words: Sequence[str], line: int) -> None:
        try:
            values = list(map(float, words))
        except ValueError:
            values = [real_number(self._source, word, line) for word in words]
        self._values.extend(values)
        self.lines.append(line)
        self.counts.append(len(words))

    def flat(self) -> Floats:
        return np.frombuffer(self._values, dtype=np.float64)

    def table(self, width: int, what: str) -> Floats:
        """One row for each line, all of which must be `what`, with `width` numbers."""
        for row in np.flatnonzero(np.frombuffer(self.counts, dtype=np.int64) != width)[:1]:
            message = f"expected {width} numbers ({what}), not {self.counts[row]}"
            raise self._source.error(message, self.lines[row])
        return self.flat().reshape(len(self), width)


def positions(source: Source, numbers: Floats, count: int, lines: Sequence[int] | Ints) -> Ints:
    """Node numbers from 1 to `count` as positions from 0. Row r of `numbers` is on `lines[r]`."""
    valid = (numbers >= 1) & (numbers <= count) & (numbers == np.floor(numbers))
    for place in np.argwhere(~valid)[:1]:
        message = f"there is no node {numbers[tuple(place)]:.15g}: the nodes are 1 to {count}"
        raise source.error(message, lines[place[0]])
    return (numbers - 1).astype(np.int32)


def check_count(source: Source, declared: int, found: int, what: str) -> None:
    """Refuse a file that was cut short, or that has more than its header says."""
    if declared != found:
        raise source.error(f"the header declares {declared:,} {what}, but the file has {found:,}")
