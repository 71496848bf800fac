"""Split the lines of a table into cells.

Neither the `csv` module nor pyarrow says whether a cell was quoted, and that decides whether its
spaces are stray and whether a leading # starts a comment. Nor do they split at runs of spaces.
"""

import re
from collections import deque
from collections.abc import Iterator
from typing import TypeAlias

from pflow.io._text import limits
from pflow.io._text.numerals import ERROR_VALUE, PLAIN
from pflow.io._text.options import WHITESPACE
from pflow.io._text.source import Source, split_lines

Row: TypeAlias = tuple[int, list[str]]
"""The number of a row's first line, and its cells."""

BLANKS = " \t\u00a0"
DICT_START = re.compile(r"""\{(?:\s*\}\s*$|\s*(?:['"]|[0-9]+:))""")

_SPACED_NUMBERS = re.compile(rf" *{PLAIN}(?: +{PLAIN})+ *")
_NUMBER_AND_REMARK = re.compile(rf"({PLAIN})[ \t]+# .*")


class Splitter:
    """Turns lines into rows.

    Attributes:
        dicts: Each line ends in an attribute dict, as networkx writes it.
        tuples: Names such as (0, 1) are one cell, though spaces are the delimiter.
        quote: The mark around a cell that holds delimiters.
        terminator: What ends each row and is no part of it, as MATLAB's semicolon is not.
        comments: The comment lines met so far, by their numbers.
    """

    def __init__(
        self,
        source: Source,
        delimiter: str,
        dicts: bool = False,
        tuples: bool = False,
        quote: str = '"',
        terminator: str = "",
    ) -> None:
        self.source, self.delimiter, self.dicts, self.tuples = source, delimiter, dicts, tuples
        self.spaced, self.quote, self.terminator = delimiter == WHITESPACE, quote, terminator
        self.comments: dict[int, str] = {}
        stop = " \t" if self.spaced else re.escape(delimiter)
        blank = "" if self.spaced else f"[{BLANKS.replace(delimiter, '')}]*+"
        quoted = rf"{quote}((?:[^{quote}]++|{quote}{quote})*+){quote}"
        self._cell = re.compile(rf"{blank}(?:{quoted}{blank}(?![^{stop}])|([^{stop}]*+))")
        self._on_one_line = re.compile(quoted.replace("[^", r"[^\r\n"))
        self._gap = re.compile(r"[ \t]+" if self.spaced else stop)
        self._word = re.compile(r"\([^()]*\)(?![^ \t])|" * tuples + r"[^ \t]+")

    @property
    def is_plain(self) -> bool:
        """Whether the rows are written as any CSV engine expects."""
        return not (self.dicts or self.tuples or self.terminator) and self.quote == '"'

    def all_rows(self) -> Iterator[Row]:
        blocks = self.source.blocks()
        return (row for first, block in blocks for row in self.rows(first, block, blocks))

    def rows(self, number: int, block: str, later: Iterator[tuple[int, str]]) -> Iterator[Row]:
        """The filled rows of a block, and of the `later` blocks that an open quote runs into."""
        lines, marks = deque(split_lines(block)), tuple(self.source.options.comments)
        while lines:
            text, span = lines.popleft(), 1
            if is_comment(text.lstrip(BLANKS), marks):
                self.comments[number] = text.lstrip(BLANKS).rstrip("\r\n")
                text = ""
            while (cells := self.cells(text.rstrip("\r\n"))) is None:
                lines = lines or deque(split_lines(next(later, (0, ""))[1]))
                if not lines or span >= limits.MAX_CELL_LINES or len(text) > limits.MAX_CELL:
                    raise self.source.error("a quote opens here and is not closed", number)
                text, span = text + lines.popleft(), span + 1
            if any(cells):
                yield number, cells
            number += span

    def cells(self, text: str) -> list[str] | None:
        """The cells of one row, or None if it ends inside quotes."""
        if self.terminator:
            text = text.rstrip(BLANKS).removesuffix(self.terminator)
        if self.dicts and (found := DICT_START.search(text)):
            front = text[: found.start()].rstrip(BLANKS).removesuffix(self.delimiter)
            return [*self._bare_cells(front), text[found.start() :].rstrip(BLANKS)]
        if self.quote in text:
            return self._quoted_cells(text.strip(" \t") if self.spaced else text)
        cells = self._bare_cells(text)
        has_remark = "#" in text and "#" in self.source.options.comments
        return self._without_remark(cells) if has_remark else cells

    def _bare_cells(self, text: str) -> list[str]:
        if self.spaced or (self.delimiter == "\t" and _SPACED_NUMBERS.fullmatch(text)):
            return self._word.findall(text)
        return [cell.strip(BLANKS) for cell in text.split(self.delimiter)]

    def _without_remark(self, cells: list[str]) -> list[str]:
        if self.spaced:
            starts = (i for i, cell in enumerate(cells) if i >= 2 and is_comment(cell, ("#",)))
            return cells[: next(starts, None)]
        found = _NUMBER_AND_REMARK.fullmatch(cells[-1])
        return [*cells[:-1], found[1]] if found else cells

    def _quoted_cells(self, text: str) -> list[str] | None:
        cells, position, quote = [], 0, self.quote
        while found := self._cell.match(text, position):
            if found[1] is not None:
                cells.append(found[1].replace(2 * quote, quote))
            elif found[2].startswith(quote) and not self._on_one_line.match(text, found.start(2)):
                return None
            else:  # Any quotes are part of the name, as in "Big" Jim.
                cells.append(found[2].strip(BLANKS))
            if (gap := self._gap.match(text, found.end())) is None:
                break
            position = gap.end()
        return cells


def is_comment(text: str, marks: tuple[str, ...]) -> bool:
    return text.startswith(marks) and not ERROR_VALUE.match(text)


def trimmed(cells: list[str]) -> list[str]:
    """The cells without the empty ones at the end."""
    end = len(cells)
    while end and not cells[end - 1]:
        end -= 1
    return cells[:end]
