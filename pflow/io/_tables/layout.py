"""Find where a table starts, whether it has a header, and how wide it is."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

from pflow.io._tables.dialects import TITLE
from pflow.io._tables.rows import Row, trimmed
from pflow.io._text import limits
from pflow.io._text.numerals import is_number
from pflow.io._text.source import Source, excerpt


class Kind:
    """What the reader needs to know of one kind of table. This one takes any table."""

    least_columns = 1
    short_rows = False
    """Whether a row may stop after its first cell."""

    def is_header(self, cells: Sequence[str]) -> bool:
        """Whether these are the usual names of this table's columns."""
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
    """

    header: list[str] | None
    start: int
    width: int
    least: int
    sample: Sequence[Row]

    def column(self, index: int) -> list[str]:
        """The sample's cells in one column, without the empty ones."""
        return _filled(self.sample, index)


def find_layout(source: Source, rows: Sequence[Row], kind: Kind, *, spaced: bool) -> Layout:
    """The layout of the table that starts with `rows`. `spaced` tables have no empty cells."""
    if not rows:
        raise source.error("the file has no data")
    if max(len(cells) for _, cells in rows) > limits.MAX_COLUMNS:
        raise source.error(f"the table is over the limit of {limits.MAX_COLUMNS:,} columns")
    top, has_header = _find_top(source, rows, kind)
    line, cells = rows[top]
    data = rows[top + has_header :]
    header = [cell.strip() for cell in trimmed(cells)] if has_header else None
    if header is not None and data and all(len(trimmed(c)) == len(header) + 1 for _, c in data):
        header = _with_row_names(header, data)
    width = len(header) if header else _width(data, kind, spaced)
    if width < kind.least_columns:
        raise source.error(
            f"{excerpt(' '.join(cells))} is not {kind.least_columns} or more columns; if the "
            f"delimiter is unusual, give {source.keyword('delimiter')}",
            line,
        )
    least = width
    if kind.short_rows:
        least = 1
    elif header and not spaced:
        numeric = (i + 1 for i in range(width) if any(map(is_number, _filled(data, i))))
        least = max(kind.least_columns, max(numeric, default=0))
    return Layout(header, line + has_header, width, least, data)


def heads_numbers(first: Row, rest: Sequence[Row]) -> bool:
    """Whether a row has no numbers, and a word of it stands over a column of mostly numbers."""
    if any(map(is_number, first[1])):
        return False
    columns = (_filled(rest, i) for i, cell in enumerate(first[1]) if cell)
    return any(2 * sum(map(is_number, cells)) > len(cells) for cells in columns)


def _find_top(source: Source, rows: Sequence[Row], kind: Kind) -> tuple[int, bool]:
    """The first row of the table proper, and whether it is a header."""
    given = source.options.header
    if given is False:
        return 0, False
    width = _usual_width(rows)
    for top, (_, cells) in enumerate(rows[:TITLE]):
        if kind.is_header(cells) and not any(_is_data(row, rows[top:]) for row in rows[:top]):
            return top, True
    fitting = (i for i, (_, cells) in enumerate(rows[:TITLE]) if _fits(cells, width))
    top = next(fitting, 0)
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


def _fits(cells: list[str], width: int) -> bool:
    """Whether a row fills the table's width, as a title or a row of group names does not."""
    cells = trimmed(cells)
    return len(cells) == width and 2 * sum(map(bool, cells)) >= width + (width > 2)


def _is_data(row: Row, table: Sequence[Row]) -> bool:
    """Whether a row above a header is like the rows below it: two files may have been joined."""
    if len(table) < 2 or len(trimmed(row[1])) != len(trimmed(table[1][1])):
        return False
    pattern = list(map(is_number, trimmed(row[1])))
    return any(pattern) and pattern == list(map(is_number, trimmed(table[1][1])))


def _is_title(row: Row, table: Sequence[Row]) -> bool:
    """Whether a row above a table with no header cannot be a faulty row of it."""
    cells = trimmed(row[1])
    if all(is_number(cell) for _, others in table for cell in others if cell):
        return not is_number(cells[0])
    if len(cells) == 1 and len(cells[0]) > 3:
        return table[0][0] > row[0] + 1 or not is_number(cells[0].rpartition(" ")[2])
    return table[0][0] > row[0] + 1 and not any(map(is_number, cells))


def _with_row_names(header: list[str], data: Sequence[Row]) -> list[str]:
    """R leaves the row numbers' column out of the header."""
    numbered = all(cells[0] == str(i) for i, (_, cells) in enumerate(data, 1))
    return ["", *header] if numbered else header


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
