"""Write CSV that reads back exactly, and files that are replaced whole or not at all."""

import bz2
import gzip
import lzma
import os
import re
import secrets
import shutil
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from numpy.typing import NDArray

from pflow.errors import InputError
from pflow.io._names import escape

PACKERS: dict[str, Any] = {".gz": gzip, ".bz2": bz2, ".xz": lzma}

_NEEDS_QUOTES = re.compile(r'[,;|"\t\r\n#{]|^[%\s]|\s$')


def name_cell(name: Any, *, raw: bool = False) -> str:
    """A name as a CSV cell. Unless it is `raw`, a spreadsheet will not take it for a formula."""
    if name is None or isinstance(name, int):
        return "" if name is None else str(name)
    text = str(name) if raw else escape(str(name))
    return '"' + text.replace('"', '""') + '"' if _NEEDS_QUOTES.search(text) else text


def number_cells(values: NDArray[Any]) -> Iterator[str]:
    """Numbers with every digit. NaN is an empty cell, and zero has no sign."""
    for start in range(0, len(values), 2**16):
        for value in (values[start : start + 2**16] + 0).tolist():
            yield repr(value) if value == value else ""


def csv_lines(rows: Iterable[Sequence[str]], delimiter: str = ",") -> Iterator[str]:
    return (delimiter.join(row) + "\n" for row in rows)


def check_writable(path: str) -> None:
    """Refuse a path now that could not be written to after the work."""
    target = Path(os.path.realpath(path))
    if _is_stream(path):
        return
    if target.is_dir() or path.endswith(os.sep):
        raise InputError(f"cannot write {path}: it is a folder")
    if not target.parent.is_dir():
        raise InputError(f"cannot write {path}: there is no folder {target.parent}")
    if not all(os.access(place, os.W_OK) for place in (target.parent, target) if place.exists()):
        raise InputError(f"cannot write {path}: permission denied")


def write_text(path: str, pieces: Iterable[str]) -> None:
    """Write UTF-8, packed if the name ends in .gz, .bz2 or .xz."""
    packer = PACKERS.get(Path(path).suffix.lower())
    opener = open if packer is None else packer.open
    with (
        replacing(path) as draft,
        opener(draft, "wt", encoding="utf-8", errors="backslashreplace", newline="") as stream,
    ):
        stream.writelines(pieces)


@contextmanager
def replacing(path: str) -> Iterator[str]:
    """A path to write to, with the same suffix. It takes the place of `path` if nothing fails."""
    try:
        if _is_stream(path):
            yield path
        else:
            with _draft_of(Path(os.path.realpath(path)), Path(path).suffix) as draft:
                yield str(draft)
    except BrokenPipeError:
        raise
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror or error}") from None


@contextmanager
def _draft_of(target: Path, suffix: str) -> Iterator[Path]:
    draft = target.with_name(f".pflow-{secrets.token_hex(8)}{suffix}")
    try:
        draft.touch(exist_ok=False)
        if target.exists():
            shutil.copymode(target, draft)
        yield draft
        with draft.open("rb+") as written:
            os.fsync(written.fileno())
        draft.replace(target)
    finally:
        with suppress(OSError):
            draft.unlink()


def _is_stream(path: str) -> bool:
    """Whether the path is a pipe or a device, which must be written to and not replaced."""
    if os.path.abspath(path).startswith(("/dev/stdout", "/dev/stderr", "/dev/fd/")):
        return True
    return os.path.exists(path) and not os.path.isfile(path) and not os.path.isdir(path)
