"""Find a table's delimiter from its first lines. `csv.Sniffer` is misled by titles and commas."""

import re
from collections import Counter
from collections.abc import Callable, Sequence
from itertools import islice

from pflow.io._tables.layout import SAMPLE, TITLE
from pflow.io._tables.rows import DICT_START, Splitter, is_comment, trimmed
from pflow.io._text.numerals import is_number, is_plain
from pflow.io._text.options import WHITESPACE
from pflow.io._text.source import Source

SEP_LINE = re.compile(r'"?sep=([^\w\s"]|\t)"?[,;\t ]*[\r\n]', re.IGNORECASE)
_CANDIDATES = "\t;,|"
_TUPLES = re.compile(r"\([^()]*\)[ \t]+\([^()]*\)")

_Rows = Sequence[Sequence[str]]


def find_splitter(source: Source, is_header: Callable[[Sequence[str]], bool]) -> Splitter:
    """How the lines are split. `is_header` knows the usual names of this table's columns."""
    marks = tuple(source.options.comments)
    lines = (line for _, line in source.lines() if line and not is_comment(line, marks))
    sample = list(islice(lines, SAMPLE))
    with_dict = [line.endswith("}") and DICT_START.search(line) for line in sample]
    dicts = bool(sample) and bool(with_dict[0]) and 2 * sum(map(bool, with_dict)) > len(sample)
    given = source.options.delimiter
    if given is None and (declared := SEP_LINE.match(source.head)):
        given = declared[1]
    if given in (None, WHITESPACE) and sample and all(map(_TUPLES.match, sample)):
        return Splitter(source, WHITESPACE, dicts, tuples=True)
    if dicts:
        sample = [DICT_START.split(line)[0] for line in sample]
    terminator = ";" if given != ";" and _end_in_semicolons(sample) else ""
    sample = [line.removesuffix(terminator).rstrip() for line in sample]
    mark = given or _choose(source, sample, is_header)
    return Splitter(source, mark, dicts, quote=_quote(source, mark, sample), terminator=terminator)


def _end_in_semicolons(lines: list[str]) -> bool:
    """Whether the rows end in one and hold no other. A header or the last row may lack it."""
    ended = sum(line.endswith(";") for line in lines)
    return ended >= max(len(lines) - 2, len(lines) / 2, 1) and not any(";" in x[:-1] for x in lines)


def _quote(source: Source, mark: str, lines: list[str]) -> str:
    """Single quotes, as in SciGRID and GridKit, count only if they alone make the rows even."""
    if mark == WHITESPACE or not any(mark + "'" in mark + line for line in lines):
        return '"'
    double, single = (
        {len(cells or ()) for cells in map(Splitter(source, mark, quote=quote).cells, lines)}
        for quote in "\"'"
    )
    return "'" if len(single) == 1 < min(single) and len(double) > 1 else '"'


def _choose(source: Source, lines: list[str], is_header: Callable[[Sequence[str]], bool]) -> str:
    if _is_split_at_hashes(lines):
        return "#"
    splits = {mark: _split(source, mark, lines) for mark in _CANDIDATES + WHITESPACE}
    words = splits.pop(WHITESPACE)
    for mark, rows in splits.items():
        if any(len(row) > 1 and is_header(row) for row in rows[:TITLE]):
            return WHITESPACE if mark == "\t" and _tabs_only_align(rows, words) else mark
    share = 0.25 if source.suffix in (".csv", ".tsv") else 0.5
    usual = [mark for mark, rows in splits.items() if _share_split(rows) >= share]
    if not usual:
        return WHITESPACE
    mark = max(usual, key=lambda mark: _merit(splits[mark]))
    if mark == "\t":
        return WHITESPACE if _tabs_only_align(splits[mark], words) else mark
    return WHITESPACE if _marks_are_in_words(mark, splits[mark], words, source.suffix) else mark


def _is_split_at_hashes(lines: list[str]) -> bool:
    """Whether the first line has no other delimiter, and all have as many #, as in GridKit."""
    if len(lines) < 2 or not re.fullmatch(r"\w+(?:#\w+){2,}", lines[0]):
        return False
    return all(line.count("#") >= lines[0].count("#") for line in lines)


def _split(source: Source, mark: str, lines: list[str]) -> _Rows:
    splitter = Splitter(source, mark)
    return [
        (splitter.cells(line) or line.split(mark)) if mark in line or mark == WHITESPACE else [line]
        for line in lines
    ]


def _share_split(rows: _Rows) -> float:
    return sum(len(row) > 1 for row in rows) / max(len(rows), 1)


def _merit(rows: _Rows) -> tuple[float, float, float]:
    """The right delimiter splits most rows, into equally many cells, and leaves numbers whole."""
    numbers = sum(is_number(cell) for row in rows for cell in row[:20])
    return _share_split(rows), _evenness(rows), numbers


def _evenness(rows: _Rows) -> float:
    widths = Counter(len(trimmed(list(row))) for row in rows)
    return max((count for width, count in widths.items() if width > 1), default=0) / len(rows)


def _tabs_only_align(rows: _Rows, words: _Rows) -> bool:
    """Whether tabs and spaces are mixed, or tabs are doubled, merely to line columns up."""
    if _evenness(words) < 1:
        return False
    inner = [cell for row in rows for cell in trimmed(list(row))]
    joined = any(" " in cell and all(map(is_plain, cell.split())) for cell in inner)
    return joined or "" in inner or _evenness(rows) < 1


def _marks_are_in_words(mark: str, rows: _Rows, words: _Rows, suffix: str) -> bool:
    """Whether spaces are the delimiter after all, and the marks are in numbers or a few names."""
    if _evenness(words) < 1 or suffix == ".csv":
        return False
    marked = [word for row in words for word in row if mark in word]
    if len(words[0]) >= 3 and all(map(is_number, marked)):
        return True
    return _share_split(rows) < 1 and not any(word.endswith(mark) for word in marked)
