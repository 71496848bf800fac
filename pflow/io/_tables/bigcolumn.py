"""One column of a big table, held in as little memory as its cells allow.

Everything grows in a `bytearray`, which is extended in place and goes back to the system whole.
`pa.array` and `to_numpy` would import pandas where it is installed, so buffers are used directly.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

POOL = pa.system_memory_pool()
"""Unlike pyarrow's default pool, it shares what it frees with NumPy."""

_PIECE = 2**30
"""Bytes of text in one Arrow array, whose offsets have 32 bits."""


class BigColumn:
    """Numbers while every cell is a plain number, and text if the first block has anything else.

    A column that turns out to be text after a start of numbers holds neither.
    """

    def __init__(self, *, as_text: bool = False) -> None:
        self._numbers: bytearray | None = None if as_text else bytearray()
        self._dtype: np.dtype[Any] = np.dtype(np.int32)
        self._pieces: list[tuple[bytearray, bytearray]] | None = []

    def extend(self, strings: Any) -> None:
        numbers = None if self._numbers is None else _as_numbers(strings)
        if numbers is not None:
            self._extend_numbers(numbers)
            self._pieces = None
        else:
            self._numbers = None
            self._extend_text(strings)

    def numbers(self) -> NDArray[Any] | None:
        return np.frombuffer(self._numbers, self._dtype) if self._numbers else None

    @property
    def has_text(self) -> bool:
        return self._pieces is not None

    def take_text(self) -> list[Any]:
        """Hand over the text as Arrow arrays, and keep none of it."""
        pieces, self._pieces = self._pieces or [], None
        return [_array(offsets, data) for offsets, data in pieces]

    def _extend_numbers(self, numbers: NDArray[Any]) -> None:
        assert self._numbers is not None
        if (dtype := np.result_type(self._dtype, numbers)) != self._dtype:
            widened = np.frombuffer(self._numbers, self._dtype).astype(dtype)
            self._numbers, self._dtype = bytearray(widened.data), dtype
        self._numbers += numbers.astype(dtype, copy=False).data

    def _extend_text(self, strings: Any) -> None:
        if self._pieces is None:
            return
        if not self._pieces or len(self._pieces[-1][1]) > _PIECE:
            self._pieces.append((bytearray(4), bytearray()))
        (offsets, data), (ends, text) = self._pieces[-1], _buffers(strings)
        offsets += (ends[1:] + len(data)).data
        data += text[: ends[-1]].data


def view(array: Any, dtype: Any) -> NDArray[Any]:
    """An Arrow array of numbers as a NumPy array."""
    return np.frombuffer(array.buffers()[1], dtype, array.offset + len(array))[array.offset :]


def as_strings(cells: Sequence[bytes]) -> Any:
    """UTF-8 cells as an Arrow array."""
    return _array(np.cumsum([0, *map(len, cells)], dtype=np.int32).tobytes(), b"".join(cells))


def _array(offsets: bytes | bytearray, data: bytes | bytearray) -> Any:
    return pa.StringArray.from_buffers(len(offsets) // 4 - 1, *map(pa.py_buffer, (offsets, data)))


def _buffers(strings: Any) -> tuple[NDArray[np.int32], NDArray[np.uint8]]:
    _, offsets, data = strings.buffers()
    return np.frombuffer(offsets, np.int32, len(strings) + 1), np.frombuffer(data, np.uint8)


def _as_numbers(strings: Any) -> NDArray[Any] | None:
    """Integers if all are plainly written so, else doubles if all are finite, else None."""
    try:
        if pc.all(pc.ascii_is_decimal(strings)).as_py() and not _has_leading_zero(strings):
            integers = view(pc.cast(strings, pa.int64(), memory_pool=POOL), np.int64)
            return integers.astype(np.int32) if integers.max() < 2**31 else integers
        floats = view(pc.cast(strings, pa.float64(), memory_pool=POOL), np.float64)
    except pa.ArrowInvalid:
        return None
    return floats if np.isfinite(floats).all() else None


def _has_leading_zero(strings: Any) -> bool:
    offsets, data = _buffers(strings)
    return bool(((data[offsets[:-1]] == ord("0")) & (np.diff(offsets) > 1)).any())
