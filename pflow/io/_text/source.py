"""A file as text, whatever its packing, encoding and line ends."""

import codecs
import io
import os
import re
from collections.abc import Iterator
from functools import cached_property

from pflow.errors import InputError, Message, option, warn
from pflow.io._text import limits
from pflow.io._text.options import TextOptions
from pflow.io._text.unpack import Bytes

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF8: "utf-8-sig",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_BINARY = {
    b"\xd0\xcf\x11\xe0": "an old or encrypted Excel workbook: save it as xlsx or CSV",
    b"\x28\xb5\x2f\xfd": "packed with zstd: unpack it first",
    b"7z\xbc\xaf": "a 7z archive: unpack it first",
}
_DECLARED = re.compile(rb"""<\?xml[^>]{0,200}encoding\s*=\s*["']([\w.-]+)""")
_PACKED_SUFFIX = re.compile(r"\.(gz|bz2|xz|zip)$")


class Source:
    """One input file. Each of its iterators starts from the top.

    Attributes:
        name: The file as messages name it.
        suffix: The end of its name in lower case, not counting that of a packing.
        is_workbook: Whether it is an xlsx file, and so not text.
        is_parquet: Whether it is a Parquet file, and so not text.
        has_names: Whether its letters matter. If only numbers do, any code page will do.
    """

    def __init__(self, path: str | os.PathLike[str], options: TextOptions | None = None) -> None:
        self.options = options or TextOptions()
        self.bytes = Bytes(path)
        self.name = self.bytes.name
        start = next(self.bytes.chunks(), b"")[:512]
        self.suffix = os.path.splitext(_PACKED_SUFFIX.sub("", self.bytes.inner_name.lower()))[1]
        self.is_workbook = self.bytes.is_workbook
        self.is_parquet = start.startswith(b"PAR1\x15")
        self.has_names = True
        self._refuse_binary(start)
        self._encoding = _marked_encoding(start, self.options.encoding)
        self._warned: set[str] = set()
        if self.bytes.unread:
            self.warn(
                f"only its edges are read, so any node of {excerpt(self.bytes.unread)} that has "
                "none is left out"
            )

    def error(self, message: str, line: int | None = None) -> InputError:
        """An error that names this file, and the line if there is one."""
        return InputError(f"{self.place(line)}: " + message)

    def warn(self, message: str, line: int | None = None) -> None:
        """Warn once, however often the file is read."""
        if message not in self._warned:
            self._warned.add(message)
            warn(f"{self.place(line)}: " + message)

    @property
    def is_text(self) -> bool:
        return not self.is_workbook and not self.is_parquet

    @property
    def unit(self) -> str:
        return "line" if self.is_text else "row"

    def place(self, line: int | None) -> str:
        return self.name if line is None else f"{self.name}, {self.unit} {line}"

    def option(self, name: str, value: object = ...) -> Message:
        """A keyword of `TextOptions`, as advice about this file spells it."""
        return option(self.options.prefix + name, value)

    @cached_property
    def head(self) -> str:
        """The start of the text, to tell its format by. Accents may be wrong."""
        start = next(self.bytes.chunks(), b"") if self.is_text else b""
        try:
            return start.decode(self._encoding or "utf-8", "replace")
        except ValueError:
            return ""

    def text(self) -> str:
        return "".join(self.pieces())

    def lines(self) -> Iterator[tuple[int, str]]:
        """Each line's number, and the line without the white space around it."""
        for first, block in self.blocks():
            yield from enumerate(map(str.strip, split_lines(block)), first)

    def blocks(self) -> Iterator[tuple[int, str]]:
        """Runs of whole lines, each with the number of its first line."""
        line, rest = 1, ""
        for piece in self.pieces():
            # A return at the very end may be the first half of a Windows line end.
            cut = max(piece.rfind("\n"), piece.rfind("\r", 0, -1)) + 1
            if cut:
                block, rest = rest + piece[:cut], ""
                yield line, block
                line += count_lines(block)
            rest += piece[cut:]
            if len(rest) > limits.MAX_LINE:
                raise self.error(f"it is over the limit of {limits.MAX_LINE:,} characters", line)
        if rest := rest.rstrip("\x1a"):
            yield line, rest

    def pieces(self) -> Iterator[str]:
        """The text, cut anywhere."""
        errors = "strict" if self.has_names else "replace"
        decoder = codecs.getincrementaldecoder(self._encoding or "utf-8")(errors)
        all_ascii, count = True, 0
        for count, chunk in enumerate(self.bytes.chunks(), 1):
            try:
                piece = decoder.decode(chunk, all_ascii and self._ends_badly(chunk))
            except ValueError as error:
                piece = self._decode_legacy(chunk, error, all_ascii, count - 1)
                decoder = codecs.getincrementaldecoder("cp1252")()
            if "\0" in piece:
                line = self._line_of(count - 1) + count_lines(piece.partition("\0")[0])
                raise self.error("there is a NUL character, so this is not plain text", line)
            all_ascii = all_ascii and piece.isascii()
            yield piece
        if decoder.getstate()[0]:
            raise self.error("the file ends in the middle of a character", self._line_of(count))

    def _ends_badly(self, chunk: bytes) -> bool:
        """Whether a short file of unknown encoding ends in a byte that UTF-8 would wait on."""
        return self._encoding is None and len(chunk) < 2**16 and chunk[-1] >= 0xC0

    def _decode_legacy(self, chunk: bytes, error: ValueError, all_ascii: bool, before: int) -> str:
        """Decode what is not UTF-8 as Windows-1252, if it looks like Western European text."""
        offset = getattr(error, "start", 0)
        line = self._line_of(before) + count_lines(chunk[:offset].decode("latin-1"))
        if b"\0" in chunk and self._encoding is None:
            raise self.error("this is not a text file")
        if self._encoding is not None or not all_ascii or not _looks_western(chunk):
            raise self.error(
                f"the text is not {self._encoding or 'UTF-8'}; name its code page, as in "
                + self.option("encoding", "cp1251")
                + " (Cyrillic), 'gbk' (Chinese) or 'cp1252' (Western)",
                line,
            )
        advice = "if names look wrong, give " + self.option("encoding")
        self.warn("not UTF-8, so read as Windows-1252; " + advice, line)
        self._encoding = "cp1252"
        return chunk.decode("cp1252")

    def _line_of(self, chunks: int) -> int:
        """The line that starts after so many chunks."""
        earlier = zip(range(chunks), self.bytes.chunks(), strict=False)
        return 1 + sum(chunk.count(b"\n") for _, chunk in earlier)

    def _refuse_binary(self, start: bytes) -> None:
        if start[257:262] == b"ustar" and b"\0" in start:
            raise InputError(f"{self.name} is a tar archive: unpack the file that you want")
        for mark, advice in _BINARY.items():
            if start.startswith(mark):
                raise InputError(f"{self.name} is {advice}")


def split_lines(block: str) -> list[str]:
    """The lines with their ends. Unlike `str.splitlines`, only CR and LF end a line."""
    return io.StringIO(block, newline="").readlines()


def count_lines(text: str) -> int:
    if "\r" not in text:
        return text.count("\n")
    return text.count("\n") + text.count("\r") - text.count("\r\n")


def excerpt(text: str, length: int = 60) -> str:
    """A user's text, quoted and cut short for a message."""
    return repr(text if len(text) <= length else text[:length] + "...")


def _marked_encoding(start: bytes, given: str | None) -> str | None:
    for mark, encoding in _MARKS.items():
        if start.startswith(mark):
            return encoding
    if given is not None:
        return given
    for encoding, low, high in ("utf-16-le", 0, 1), ("utf-16-be", 1, 0):
        if 2 * start[high::2].count(0) > len(start) // 2 > 10 * start[low::2].count(0):
            return encoding
    declared = _DECLARED.match(start)
    if declared is None or declared[1].lower().startswith(b"utf"):
        return None
    return TextOptions(encoding=declared[1].decode()).encoding


def _looks_western(chunk: bytes) -> bool:
    """Accents come one or two at a time, and other scripts in runs. Some UTF-8 means a mix."""
    return not re.search(rb"[\x80-\xff]{4}|[\x81\x8d\x8f\x90\x9d]|[\xc2-\xc5][\x80-\xbf]", chunk)
