"""Split the lines of a table into cells.

The `csv` module does not say whether a cell was quoted, and that decides whether its spaces
are stray and whether a leading # starts a comment.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from typing import TypeAlias

from pflow.io._text import limits
from pflow.io._text.numerals import PLAIN
from pflow.io._text.options import WHITESPACE
from pflow.io._text.source import Source, split_lines

Row: TypeAlias = tuple[int, list[str]]
"""The number of a row's first line, and its cells."""

BLANKS = " \t\u00a0"
DICT_START = re.compile(r"""\{(?:\s*\}\s*$|\s*(?:['"]|[0-9]+:))""")

_QUOTED = r'"((?:[^"]++|"")*+)"'
_CLOSED = re.compile(_QUOTED)
_WORD = re.compile(r"[^ \t]+")
_TUPLE_OR_WORD = re.compile(r"\([^()]*\)(?![^ \t])|[^ \t]+")
_SPACED_NUMBERS = re.compile(rf" *{PLAIN}(?: +{PLAIN})+ *")
_NUMBER_AND_REMARK = re.compile(rf"({PLAIN})[ \t]+# .*")


@dataclass(frozen=True)
class Dialect:
    """How a table's lines are split.

    Attributes:
        dicts: Each line ends in an attribute dict, as networkx writes it.
        tuples: Names such as (0, 1) are one cell, though spaces are the delimiter.
    """

    delimiter: str
    dicts: bool = False
    tuples: bool = False


class Splitter:
    """Turns blocks of lines into rows. A quoted cell may run on into the next block.

    Attributes:
        comments: The comment lines that have no space after their mark, and so may be data.
    """

    def __init__(self, source: Source, dialect: Dialect) -> None:
        self._source, self._dialect = source, dialect
        self._marks = tuple(source.options.comments)
        self._open: list[str] = []
        self._open_line = 0
        self.comments: list[tuple[int, str]] = []
        spaced = dialect.delimiter == WHITESPACE
        stop = " \t" if spaced else re.escape(dialect.delimiter)
        blank = "" if spaced else f"[{BLANKS.replace(dialect.delimiter, '')}]*+"
        self._cell = re.compile(rf"{blank}(?:{_QUOTED}{blank}(?![^{stop}])|([^{stop}]*+))")
        self._gap = re.compile(r"[ \t]+" if spaced else stop)

    @property
    def in_quotes(self) -> bool:
        return bool(self._open)

    def rows(self, first: int, block: str) -> Iterator[Row]:
        """The rows that end in this block, without blank ones and comments."""
        for number, line in enumerate(split_lines(block), first):
            if self._open:
                cells = self._continue_quote(line)
                number = self._open_line
            elif (text := line.lstrip(BLANKS)).startswith(self._marks):
                if text[1:2].isalnum():
                    self.comments.append((number, text.rstrip("\r\n")))
                continue
            elif (cells := self.cells(line.rstrip("\r\n"))) is None:
                self._open, self._open_line = [line], number
            if cells and any(cells):
                yield number, cells

    def finish(self) -> None:
        if self._open:
            raise self._source.error("a quote opens here and is not closed", self._open_line)

    def cells(self, text: str) -> list[str] | None:
        """The cells of one row, or None if it ends inside quotes."""
        if self._dialect.dicts and (found := DICT_START.search(text)):
            front = text[: found.start()].rstrip(BLANKS).removesuffix(self._dialect.delimiter)
            return [*self._bare_cells(front), text[found.start() :].rstrip(BLANKS)]
        if '"' in text:
            return self._quoted_cells(text)
        cells = self._bare_cells(text)
        return self._without_remark(cells) if "#" in text and "#" in self._marks else cells

    def _bare_cells(self, text: str) -> list[str]:
        if self._dialect.delimiter == "\t" and "\t" not in text and _SPACED_NUMBERS.fullmatch(text):
            return text.split()
        if self._dialect.delimiter != WHITESPACE:
            return [cell.strip(BLANKS) for cell in text.split(self._dialect.delimiter)]
        return (_TUPLE_OR_WORD if self._dialect.tuples else _WORD).findall(text)

    def _without_remark(self, cells: list[str]) -> list[str]:
        if self._dialect.delimiter == WHITESPACE:
            starts = (i for i, cell in enumerate(cells) if i >= 2 and cell.startswith("#"))
            return cells[: next(starts, None)]
        found = _NUMBER_AND_REMARK.fullmatch(cells[-1])
        return [*cells[:-1], found[1]] if found else cells

    def _quoted_cells(self, text: str) -> list[str] | None:
        if self._dialect.delimiter == WHITESPACE:
            text = text.strip(" \t")
        cells, position = [], 0
        while found := self._cell.match(text, position):
            if found[1] is not None:
                cells.append(found[1].replace('""', '"'))
            elif found[2].startswith('"') and not _closes_on_its_line(text, found.start(2)):
                return None
            else:
                cells.append(found[2].strip(BLANKS))
            if (gap := self._gap.match(text, found.end())) is None:
                break
            position = gap.end()
        return cells

    def _continue_quote(self, line: str) -> list[str] | None:
        self._open.append(line)
        text = "".join(self._open)
        if len(self._open) > limits.MAX_CELL_LINES or len(text) > limits.MAX_CELL:
            self.finish()
        cells = self._quoted_cells(text.rstrip("\r\n")) if '"' in line else None
        if cells is not None:
            self._open = []
        return cells


def _closes_on_its_line(text: str, start: int) -> bool:
    """Whether the quote at `start` is part of a name, such as "Big" Jim."""
    found = _CLOSED.match(text, start)
    return found is not None and "\n" not in found[0] and "\r" not in found[0]


def trimmed(cells: list[str]) -> list[str]:
    """The cells without the empty ones at the end."""
    end = len(cells)
    while end and not cells[end - 1]:
        end -= 1
    return cells[:end]
