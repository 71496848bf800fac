"""Numbers as people write them: decimal points or commas, with or without thousands marks."""

import math
import re
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pflow._numeric.arrays import EXACT_INTEGERS, column

PLAIN = r"[+-]?(?:[0-9]++\.?[0-9]*+|\.[0-9]++)(?:[eE][+-]?[0-9]++)?"
"""A number as programs write it."""

ERROR_VALUE = re.compile(
    r"#(?:N/A|N/D|NV|(?:DIV/0|VALUE|REF|NUM|NULL|SPILL|CALC|ERROR|WERT|BEZUG|ZAHL|VALEUR|VALORE?"
    r"|NOMBRE|RIF|¡\w+|¡DIV/0)!|(?:NAME|NOME?|¿NOMBRE)\?)(?![^\s,;|])"
)
"""What a spreadsheet shows where a formula failed."""

_SPACES = " \u00a0\u202f\u2009'\u2019"
_WORDS = {
    sign + word: float(sign + word.replace("∞", "inf"))
    for sign in ("", "+", "-")
    for word in ("inf", "infinity", "∞", "nan")
}


def _pattern(mark: str, thousands: str) -> re.Pattern[str]:
    whole = rf"(?:[1-9]\d{{0,2}}(?:[{thousands}{_SPACES}]\d{{3}})++(?!\d)|\d++)"
    return re.compile(rf"[+\-−]?(?:{whole}(?:[{mark}]\d*+)?|[{mark}]\d++)(?:[eE][+-]?\d++)?")


_PATTERNS = {".": _pattern(".", ","), ",": _pattern(",", ".")}
_TO_PLAIN = {
    ".": str.maketrans("−", "-", "," + _SPACES),
    ",": str.maketrans("−,", "-.", "." + _SPACES),
}
_PLAIN = re.compile(PLAIN)
_LONG_INTEGER = re.compile(r"[+-]?[0-9]{16,100}")


def parse(text: str, mark: str = ".") -> float | None:
    """The number, or None if the text is not one with this decimal mark.

    >>> parse("1.234,5", ","), parse("1,234.5"), parse("1,5")
    (1234.5, 1234.5, None)
    """
    if mark == "." and _PLAIN.fullmatch(text):
        value = float(text)
    elif _PATTERNS[mark].fullmatch(text := text.strip()):
        value = float(text.translate(_TO_PLAIN[mark]))
    else:
        return _WORDS.get(text.lower())
    return value if math.isfinite(value) else None


def may_be_rounded(values: NDArray[Any]) -> bool:
    """Whether a column has a finite number beyond 2**53, where doubles skip whole numbers."""
    if len(values) and isinstance(values[0], str):
        return False  # No job takes a column of text for numbers.
    if values.dtype == object:
        return any(
            isinstance(x, float) and EXACT_INTEGERS <= abs(x) < math.inf
            for x in set(values.tolist())
        )
    return bool(np.isfinite(values[(values >= EXACT_INTEGERS) | (values <= -EXACT_INTEGERS)]).any())


def with_exact_integers(values: NDArray[Any], texts: Sequence[str]) -> NDArray[Any]:
    """The doubles parsed from `texts`, with an integer in place of each that lost digits."""
    numbers = values.tolist()
    for row, text in enumerate(texts):
        if _LONG_INTEGER.fullmatch(text) and int(text) != numbers[row]:
            numbers[row] = int(text)
    return column(numbers)


def is_time(text: str) -> bool:
    """Whether the text starts as a date or a time of day does."""
    return re.match(r"(?:\d{4}-\d\d-|\d\d?[/.]\d\d?[/.]\d\d|\d\d?:)\d\d(?![\d.])", text) is not None


def is_plain(text: str) -> bool:
    return _PLAIN.fullmatch(text) is not None


def is_number(text: str) -> bool:
    """Whether the text is a number with either decimal mark."""
    return parse(text) is not None or parse(text, ",") is not None


def evident_mark(texts: Iterable[str]) -> str | None:
    """The decimal mark of the first number that can be read in only one way."""
    for text in texts:
        if "." in text or "," in text:
            readings = [mark for mark in ".," if parse(text, mark) is not None]
            if len(readings) == 1:
                return readings[0]
    return None


def is_ambiguous(text: str) -> bool:
    """Whether the text is two different numbers, as 1,234 is."""
    if "." not in text and "," not in text:
        return False
    return parse(text) is not None and parse(text, ",") is not None
