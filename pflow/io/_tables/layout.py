"""Find where a table starts, whether it has a header, and how wide it is."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace

from pflow._inputs.roles.titles import is_numbered_by_r
from pflow.io._tables.rows import Row, Splitter, trimmed
from pflow.io._text import limits
from pflow.io._text.numerals import is_number
from pflow.io._text.source import Source, excerpt

SAMPLE = 300
"""How many rows the layout of a table is judged by."""

TITLE = 30
"""How many rows may stand above the header."""

_PROSE = re.compile(r"the|and|of|are|is|in|on|by|for|per|with|between|[\W_]+", re.IGNORECASE)


class Kind:
    """What the reader needs to know of one kind of table. This one takes any table."""

    least_columns = 1
    short_rows = False
    """Whether a row may stop after its first cell."""

    def is_header(self, cells: Sequence[str]) -> bool:
        """Whether these are the usual names of this table's columns."""
        return False

    def names_columns(self, comment: Sequence[str]) -> bool:
        """Whether the words of a comment, one for each column, are a header."""
        return self.is_header(comment)

    def heads_matrix(self, cells: Sequence[str], rest: Sequence[Row]) -> bool:
        """Whether these are the labels of a matrix, if this table may be one."""
        return False

    def is_name(self, cell: str) -> bool:
        """Whether a cell is known to be data."""
        return False

    def guess_header(self, source: Source, first: Row, rest: Sequence[Row]) -> bool:
        """Whether a first row with none of the usual names is a header all the same."""
        return heads_numbers(first, rest)


@dataclass(frozen=True)
class Layout:
    """The shape of a table.

    Attributes:
        header: The names of the columns as written, if there are any.
        start: The first line that can hold data.
        width: The number of columns.
        least: The number of cells that a row must have. The rest are empty.
        sample: The first rows of data.
        commented: Whether the header was found in a comment.
    """

    header: list[str] | None
    start: int
    width: int
    least: int
    sample: Sequence[Row]
    commented: bool = False

    def column(self, index: int) -> list[str]:
        """The sample's cells in one column, without the empty ones."""
        return _filled(self.sample, index)

    def widened(self, rows: Iterable[Row], room: int) -> "Layout":
        """The layout with the last columns that `rows` fill under empty cells of the header.

        `room` is the number of cells in the header's row, the empty ones included.
        """
        widths = [len(trimmed(cells)) for line, cells in rows if line >= self.start]
        width = max(widths, default=0)
        if self.header is None or not self.width < width <= room:
            return self
        return replace(self, header=self.header + [""] * (width - self.width), width=width)

    def transpose(self, source: Source, rows: Iterable[Row]) -> tuple[list[int], list[list[str]]]:
        """The lines and the columns of those rows that are data."""
        lines, flat, width = [], [], self.width
        for line, cells in rows:
            if line >= self.start:
                lines.append(line)
                flat += cells if len(cells) == width else self._fitted(source, line, cells)
        return lines, [flat[column::width] for column in range(width)]

    def _fitted(self, source: Source, line: int, cells: list[str]) -> list[str]:
        count = len(trimmed(cells))
        if len(cells) >= self.least and count <= self.width:
            return (cells + [""] * self.width)[: self.width]
        advice = "; a name or number with the delimiter in it needs double quotes around it"
        raise source.error(
            f"{excerpt(' | '.join(cells))} has {max(count, 1)} field{'s' * (count > 1)}, but the "
            f"{'header has' if self.header else 'other rows have'} {self.width}"
            + advice
            * (count > self.width),
            line,
        )


def find_layout(source: Source, rows: list[Row], kind: Kind, splitter: Splitter | None) -> Layout:
    """The layout of the table that starts with `rows`. A worksheet has no `splitter`."""
    if not rows:
        raise source.error("the file has no data")
    check_width(source, max(len(cells) for _, cells in rows))
    spaced = splitter is not None and splitter.spaced
    named = _named_top(rows, kind) if source.options.header is not False else None
    fitting = _first_fitting(rows, padded=splitter is None)
    for top in (0, fitting) if named is None else ():
        if splitter and (names := _commented_header(splitter, rows, top, kind)):
            layout = _shaped(source, [(0, names), *rows[top:]], True, kind, spaced)
            return replace(layout, start=rows[top][0], commented=True)
    top, has_header = _guessed_top(source, rows, fitting, kind) if named is None else (named, True)
    return _shaped(source, rows[top:], has_header, kind, spaced)


def check_width(source: Source, width: int) -> None:
    if width > limits.MAX_COLUMNS:
        raise source.error(f"the table is over the limit of {limits.MAX_COLUMNS:,} columns")


def heads_numbers(first: Row, rest: Sequence[Row]) -> bool:
    """Whether a row has no numbers, and a word of it stands over a column of mostly numbers."""
    if any(map(is_number, first[1])):
        return False
    columns = (_filled(rest, i) for i, cell in enumerate(first[1]) if cell)
    return any(2 * sum(map(is_number, cells)) > len(cells) for cells in columns)


def _shaped(source: Source, rows: list[Row], has_header: bool, kind: Kind, spaced: bool) -> Layout:
    (line, cells), data = rows[0], rows[has_header:]
    header = [cell.strip() for cell in trimmed(cells)] if has_header else None
    # R's header lacks a cell. One that ends in an empty cell has a last column with no name.
    if (
        header
        and _has_row_names(source, header, data)
        and (len(cells) == len(header) or data[0][1][0] in header)
    ):
        header = ["", *header]
    width = len(header) if header else _width(data, kind, spaced)
    if width < kind.least_columns:
        raise source.error(
            f"{excerpt(' '.join(cells))} is not {kind.least_columns} or more columns; if the "
            "delimiter is unusual, give " + source.option("delimiter"),
            line,
        )
    least = 1 if kind.short_rows else width
    if header and not spaced and not kind.short_rows:
        numeric = (i + 1 for i in range(width) if any(map(is_number, _filled(data, i))))
        least = max(kind.least_columns, max(numeric, default=0))
    return Layout(header, line + has_header, width, least, data).widened(data, len(cells))


def _named_top(rows: Sequence[Row], kind: Kind) -> int | None:
    """The first row that has the usual names, or labels a matrix, with no data above it."""
    for top, (_, cells) in enumerate(rows[:TITLE]):
        is_named = kind.is_header(cells) or kind.heads_matrix(cells, rows[top + 1 :])
        if is_named and not any(_is_data(row, rows[top:]) for row in rows[:top]):
            return top
    return None


def _commented_header(
    splitter: Splitter, rows: list[Row], top: int, kind: Kind
) -> list[str] | None:
    """The nearest comment between any title and row `top` that has a name for each column."""
    (start, first), given = rows[top], splitter.source.options.header
    if given is False or splitter.dicts or heads_numbers(rows[top], rows[top + 1 :]):
        return None
    least, title = _width(rows[top:], kind, splitter.spaced), rows[top - 1][0] if top else 0
    above = [text for line, text in splitter.comments.items() if title < line < start]
    for text in above[: -TITLE - 1 : -1]:
        for names in _readings(splitter, text):
            fits = least <= len(names) <= max(least, len(first))
            is_prose = any(is_number(name) or _PROSE.fullmatch(name) for name in names[:200])
            if fits and not is_prose and kind.names_columns(names):
                return names if not given or any(map(is_number, first)) else None
    return None


def _readings(splitter: Splitter, comment: str) -> Iterator[list[str]]:
    """A comment's words, after its mark and any `Columns:`, split in each usual way."""
    text = re.sub(r"^ *(?:\w+: )?", "", comment.lstrip(comment[0]))
    for mark in dict.fromkeys(splitter.delimiter.strip(" ") + "\t, "):
        for line in text, text.lstrip():
            yield trimmed(Splitter(splitter.source, mark).cells(line) or [])


def _guessed_top(source: Source, rows: Sequence[Row], top: int, kind: Kind) -> tuple[int, bool]:
    """The first row of the table proper, and whether it is a header."""
    given = source.options.header
    if given is False:
        return 0, False
    if _is_written_by_r(source, rows):
        return 0, True
    if top + 2 < len(rows) and rows[top + 1][0] > rows[top][0] + 1:
        # A title that happens to be as wide as the table has a blank line and a header below.
        top += not any(map(is_number, rows[top][1])) and heads_numbers(
            rows[top + 1], rows[top + 2 :]
        )
    if given or kind.guess_header(source, rows[top], rows[top + 1 :]):
        return top, True
    if top and all(
        _is_title(row, rows[top:]) and not kind.is_name(row[1][0]) for row in rows[:top]
    ):
        source.warn(f"{excerpt(' '.join(rows[0][1]).strip())} is taken as a title", rows[0][0])
        return top, False
    return 0, False


def _first_fitting(rows: Sequence[Row], padded: bool) -> int:
    """The first row that fills the table's width, as a title or a row of group names does not.

    The last columns may be empty below it. In `padded` rows, no delimiters need show them.
    """
    usual, room = _usual_width(rows), sorted(len(cells) for _, cells in rows)[len(rows) // 2]
    for top, (_, cells) in enumerate(rows[:TITLE]):
        width = len(trimmed(cells))
        fits = width == usual or (usual < width and (padded or width <= room))
        if fits and 2 * sum(map(bool, cells)) >= width + (width > 2):
            return top
        if _is_partial_header(rows[top], rows[top + 1 :], usual):
            return top
    return 0


def _is_partial_header(row: Row, rest: Sequence[Row], usual: int) -> bool:
    """Whether a row names all the columns but the first few, or all but the last."""
    cells = trimmed(row[1])
    lacks_first = len(cells) == usual and not cells[0]
    lacks_last = all(cells) and 3 <= len(cells) == usual - 1 < len(row[1])
    return (lacks_first or lacks_last) and heads_numbers(row, rest[:1])


def _is_written_by_r(source: Source, rows: Sequence[Row]) -> bool:
    """Whether the first row is R's own V1, V2, ..., or its quoted header over rows with names."""
    names, rest = trimmed(rows[0][1]), rows[1:]
    if is_numbered_by_r(names[not names[0] :]):
        pattern = re.compile(names[-1][0] + r"\d+")
        return not names[0] or not any(pattern.fullmatch(x) for _, cells in rest for x in cells)
    is_quoted = bool(rest) and source.head.startswith('"') and f'\n"{rest[0][1][0]}"' in source.head
    is_words = len(names) > 1 and not any(map(is_number, names))
    return is_quoted and is_words and _has_row_names(source, names, rest)


def _is_data(row: Row, table: Sequence[Row]) -> bool:
    """Whether a row above a header is like the rows below it: two files may have been joined."""
    if len(table) < 2 or len(trimmed(row[1])) != len(trimmed(table[1][1])):
        return False
    pattern = list(map(is_number, trimmed(row[1])))
    is_known = bool(row[1][0]) and any(row[1][0] in cells for _, cells in table[1:])
    return (any(pattern) or is_known) and pattern == list(map(is_number, trimmed(table[1][1])))


def _is_title(row: Row, table: Sequence[Row]) -> bool:
    """Whether a row above a table with no header cannot be a faulty row of it."""
    cells = trimmed(row[1])
    if all(is_number(cell) for _, others in table for cell in others if cell):
        return not is_number(cells[0])
    if len(cells) == 1 and len(cells[0]) > 3:
        return table[0][0] > row[0] + 1 or not is_number(cells[0].rpartition(" ")[2])
    return table[0][0] > row[0] + 1 and not any(map(is_number, cells))


def _has_row_names(source: Source, header: list[str], data: Sequence[Row]) -> bool:
    """R's write.table leaves their column out of the header, and quotes them by default."""
    names = [cells[0] for _, cells in data]
    if not names or any(len(trimmed(cells)) != len(header) + 1 for _, cells in data):
        return False
    is_quoted = all(map(str.isdecimal, names)) and f'\n"{names[0]}"' in source.head
    is_counted = names == [str(number) for number in range(1, len(names) + 1)]
    return len(set(names)) == len(names) and (is_counted or is_quoted or set(names) <= set(header))


def _usual_width(rows: Sequence[Row]) -> int:
    """The commonest width. On a tie, that of the earliest such row with several cells."""
    counts = Counter(len(trimmed(cells)) for _, cells in rows)
    return max(counts, key=lambda width: (width > 1, counts[width]))


def _width(rows: Sequence[Row], kind: Kind, spaced: bool) -> int:
    width = _usual_width(rows)
    if not spaced:
        # A last column that is mostly empty still counts, if every row has a cell for it.
        widest = max(len(trimmed(cells)) for _, cells in rows)
        width = widest if all(len(cells) >= widest for _, cells in rows) else width
    return max(width, 2) if kind.short_rows and not spaced else width


def _filled(rows: Sequence[Row], index: int) -> list[str]:
    return [cells[index] for _, cells in rows if index < len(cells) and cells[index]]
