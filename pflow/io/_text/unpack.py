"""The bytes of a path or of standard input, unpacked and in pieces."""

import bz2
import gzip
import io
import lzma
import os
import re
import stat
import sys
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from typing import IO, Any

from pflow.errors import InputError
from pflow.io._text import limits

CHUNK = 2**19
"""Bytes read at a time."""

_PACKERS: dict[tuple[bytes, ...], Any] = {
    (b"\x1f\x8b",): gzip,
    tuple(b"BZh%d%s" % (n, mark) for n in range(1, 10) for mark in (b"1AY&", b"\x17rE8")): bz2,
    (b"\xfd7zXZ\x00",): lzma,
}
ZIP = (b"PK\x03\x04", b"PK\x05\x06")
_DOCUMENT = re.compile(
    r"(?:.*[\W_])?read_?me.*|(?:licen[cs]e|copying|citation|changelog)(?:\.txt|\.cff)?"
    r"|.*\.(?:md|rst|html?|pdf|rtf|docx?|bib|png|jpe?g|gif|svg)"
)
_SELF_DESCRIBED = (".gml", ".graphml", ".gexf", ".net", ".paj", ".mtx")
_TWO_TABLES = {"edges.csv", "nodes.csv"}
_DAMAGE = (EOFError, zlib.error, lzma.LZMAError, zipfile.BadZipFile, RuntimeError, ValueError)


class Bytes:
    """A file that can be read many times. A pipe is held in memory for that.

    Attributes:
        name: The file as messages name it.
        inner_name: The name that tells its format: for a zip, that of the file inside.
        unread: A table of nodes that a zip holds beside its table of edges.
        is_npz, is_workbook: Whether it is a zip of NumPy's arrays, or an xlsx file.
    """

    def __init__(self, path: str | os.PathLike[str]) -> None:
        if not isinstance(path, str | os.PathLike):
            raise InputError(f"a file is given by its path, not by {type(path).__name__}")
        self._path = os.fsdecode(path)
        self.name = "standard input" if self._path == "-" else self._path
        self.inner_name = os.path.basename(self._path)
        self._held: bytes | None = None
        self.unread: str | None = None
        with self._explained():
            if self._path == "-":
                self._held = self._drain(sys.stdin.buffer) if sys.stdin else b""
            elif not stat.S_ISREG(os.stat(self._path).st_mode):
                with open(self._path, "rb") as stream:
                    self._held = self._drain(stream)
        start = next(self.chunks(), b"")[:512]
        first_member = start[30 : 30 + int.from_bytes(start[26:28], "little")]
        self.is_npz = start.startswith(ZIP) and first_member.endswith(b".npy")
        self.is_workbook = start.startswith(ZIP) and not self.is_npz
        # Unpacking alone is quick, so a file that grows past its limit is refused before parsing.
        for _, packed in self._chunks():
            if limits.unpacked_limit(packed) > limits.FREE_BYTES:
                break

    def chunks(self) -> Iterator[bytes]:
        """The unpacked bytes, from the start."""
        return (chunk for chunk, _ in self._chunks())

    def check_size(self, unpacked: int, packed: int) -> None:
        if unpacked > limits.MAX_BYTES:
            raise InputError(f"{self.name} is over the limit of {limits.MAX_BYTES:,} bytes")
        if unpacked > limits.unpacked_limit(packed):
            raise InputError(
                f"{self.name} unpacks to more than the limit of {limits.MAX_RATIO} times its "
                "size; if that is right, unpack it first"
            )

    def _chunks(self) -> Iterator[tuple[bytes, int]]:
        """Each chunk, and how many packed bytes have been read for it and those before."""
        total = 0
        with self._explained(), self._packed() as packed, ExitStack() as stack:
            stream = self._unpacked(packed, stack)
            while chunk := stream.read(CHUNK):
                total += len(chunk)
                self.check_size(total, packed.tell())
                yield chunk, packed.tell()

    def _drain(self, stream: IO[bytes]) -> bytes:
        held = io.BytesIO()
        while chunk := stream.read(CHUNK):
            held.write(chunk)
            self.check_size(held.tell(), held.tell())
            if held.tell() == CHUNK and not chunk.strip(b"\0"):
                raise InputError(f"{self.name} is not a text file: it holds only NUL bytes")
        return held.getvalue()

    def _unpacked(self, stream: IO[bytes], stack: ExitStack) -> IO[bytes]:
        start = stream.read(8)
        stream.seek(0)
        for marks, packer in _PACKERS.items():
            if start.startswith(marks):
                return stack.enter_context(packer.open(stream))
        if start.startswith(ZIP):
            archive = stack.enter_context(zipfile.ZipFile(stream))
            names = archive.namelist()
            is_npz = names and all(name.endswith(".npy") for name in names)
            if "[Content_Types].xml" not in names and not is_npz:
                return stack.enter_context(archive.open(self._only_member(archive)))
            stream.seek(0)
        return stream

    def _packed(self) -> IO[bytes]:
        return open(self._path, "rb") if self._held is None else io.BytesIO(self._held)

    def _only_member(self, archive: zipfile.ZipFile) -> str:
        names = [name for name in archive.namelist() if not _is_clutter(name)]
        if "mimetype" in names:
            raise InputError(f"{self.name} is an OpenDocument file: save it as xlsx or CSV")
        if len(data := _without_documents(names)) == 1:
            names = data
        tables = {os.path.basename(name).lower(): name for name in data}
        if len(tables) == len(data) and tables.keys() - {"gprops.csv"} == _TWO_TABLES:
            names, self.unread = [tables["edges.csv"]], tables["nodes.csv"]
        if len(names) != 1:
            listed = f" ({', '.join(map(repr, names[:5]))})" if names else ""
            raise InputError(
                f"{self.name} holds {len(names)} files{listed}, and a zip must hold one "
                "besides its readme: unpack the one that you want"
            )
        self.inner_name = os.path.basename(names[0])
        return names[0]

    @contextmanager
    def _explained(self) -> Iterator[None]:
        try:
            yield
        except InputError:
            raise
        except (OSError, *_DAMAGE) as error:
            reason = getattr(error, "strerror", None) or f"it is damaged or cut short ({error})"
            raise InputError(f"cannot read {self.name}: {reason}") from None


def _without_documents(names: list[str]) -> list[str]:
    """The members other than a readme, a licence, and a .txt with the name of a graph file."""
    parts = [os.path.splitext(name.lower()) for name in names]
    described = {stem + ".txt" for stem, suffix in parts if suffix in _SELF_DESCRIBED}
    return [
        name
        for name in names
        if not _DOCUMENT.fullmatch(os.path.basename(name.lower())[-200:])
        and name.lower() not in described
    ]


def _is_clutter(name: str) -> bool:
    """Whether a member of a zip is a folder, or something that macOS adds."""
    return name.endswith(("/", ".DS_Store")) or name.startswith("__MACOSX/")
