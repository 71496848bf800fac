"""The rows of one sheet of an Excel workbook, as text."""

import io
import re
import warnings
import zipfile
from collections import Counter, defaultdict
from typing import Any

from pflow.errors import InputError
from pflow.io._tables.rows import BLANKS, Row
from pflow.io._text import limits
from pflow.io._text.numerals import is_number
from pflow.io._text.source import Source

_Sparse = dict[int, dict[int, str]]
"""The filled cells, by their row from 1 and their column from 0."""

_Range = tuple[range, range]
"""The rows and the columns of a merged cell, counted as in `_Sparse`."""

_MERGE = re.compile(rb"""<(?:\w+:)?mergeCell\s+ref=["']([A-Z]+[0-9]+:[A-Z]+[0-9]+)["']""")

_GAP = 20
"""So many empty columns set notes apart from a table."""


def read_sheet(source: Source) -> tuple[list[Row], list[tuple[int, int, str]]]:
    """The filled rows, and the row, column and name of each cell whose formula has no value."""
    import openpyxl

    data = b"".join(source.bytes.chunks())
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as parts, warnings.catch_warnings(action="ignore"):
            source.bytes.check_size(sum(part.file_size for part in parts.infolist()), len(data))
            book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
            sheets = _candidates(source, book.worksheets)
            formulas, merged = [], _merged_ranges(sheets[0][0]) if sheets else []
            if sheets and _mentions(parts, "worksheets/", rb"<(?:\w+:)?f[ >]"):
                written = openpyxl.load_workbook(io.BytesIO(data), read_only=True)
                is_stale = _mentions(parts, "workbook", rb'fullCalcOnLoad="(?:1|true)"')
                formulas = _uncomputed(sheets[0][0], written[sheets[0][0].title], is_stale)
    except InputError:
        raise
    except Exception as error:  # openpyxl passes on whatever its parsers raise.
        reason = str(error.__cause__ or error).partition("\n")[0]
        raise source.error(f"this is not a readable xlsx workbook ({reason})") from None
    if len(sheets) > 1:
        titles = ", ".join(repr(sheet.title) for sheet, _ in sheets)
        source.warn(
            f"the first of the sheets {titles} is read; " + source.option("sheet") + " chooses"
        )
    rows = sheets[0][1] if sheets else {}
    for cell in formulas:
        rows.setdefault(cell.row, {})[cell.column - 1] = str(
            getattr(cell.value, "text", cell.value)
        )
    rows = _without_comments(source, rows)
    _fill_merged(rows, merged)
    place = {column: i for i, column in enumerate(_table_columns(source, rows))}
    dense = [(line, [rows[line].get(column, "") for column in place]) for line in sorted(rows)]
    return [row for row in dense if any(row[1])], [
        (cell.row, place[cell.column - 1], cell.coordinate)
        for cell in formulas
        if cell.row in rows and cell.column - 1 in place
    ]


def _mentions(parts: zipfile.ZipFile, name: str, pattern: bytes) -> bool:
    return any(re.search(pattern, parts.read(part)) for part in parts.namelist() if name in part)


def _candidates(source: Source, sheets: list[Any]) -> list[tuple[Any, _Sparse]]:
    """The chosen sheet, or else the visible ones with several columns, and their cells."""
    wanted = source.options.sheet
    if wanted is not None:
        by_key = {str(number): sheet for number, sheet in enumerate(sheets, 1)}
        by_key |= {sheet.title.casefold(): sheet for sheet in sheets}
        if (sheet := by_key.get(str(wanted).casefold())) is None:
            titles = ", ".join(repr(sheet.title) for sheet in sheets)
            raise source.error(f"there is no sheet {wanted!r}; the sheets are {titles}")
        return [(sheet, _cells(source, sheet))]
    found = [(sheet, _cells(source, sheet)) for sheet in sheets if sheet.sheet_state == "visible"]
    filled = [(sheet, rows) for sheet, rows in found if rows]
    return (
        [(sheet, rows) for sheet, rows in filled if any(map(max, rows.values()))]
        or filled
        or found[:1]
    )


def _cells(source: Source, sheet: Any) -> _Sparse:
    sheet.reset_dimensions()
    rows = {}
    for number, values in enumerate(sheet.iter_rows(values_only=True), 1):
        if number > limits.MAX_SHEET_ROWS:
            raise source.error(f"the sheet is over the limit of {limits.MAX_SHEET_ROWS:,} rows")
        if row := {i: text for i, x in enumerate(values) if x is not None and (text := _text(x))}:
            rows[number] = row
    return rows


def _merged_ranges(sheet: Any) -> list[_Range]:
    """The merged cells, which openpyxl does not give for a sheet that it reads as a stream."""
    from openpyxl.utils import range_boundaries

    with sheet._get_source() as stream:
        references = _MERGE.findall(stream.read())
    bounds: list[Any] = [range_boundaries(reference.decode()) for reference in references]
    return [(range(top, bottom + 1), range(left - 1, right)) for left, top, right, bottom in bounds]


def _fill_merged(rows: _Sparse, merged: list[_Range]) -> None:
    """Give a merged cell's value to the rows that it spans, and a number to the columns too.

    Text across columns is a title or the name of a group, and so is a number that starts its row.
    A row with no cell of its own only makes the row above it taller, and stays empty.
    """
    last_row = max(rows, default=0)
    last_column = max(map(max, rows.values()), default=0)
    spread: defaultdict[int, set[int]] = defaultdict(set)
    for lines, columns in merged:
        first = rows.get(lines[0], {})
        if (text := first.get(columns[0])) is None:
            continue
        is_data = is_number(text) and min(first) < columns[0]
        filled = range(columns[0], min(columns[-1], last_column) + 1) if is_data else columns[:1]
        for line in range(lines[0], min(lines[-1], last_row) + 1):
            if line in rows:
                rows[line].update(dict.fromkeys(filled, text))
        spread[lines[0]].add(columns[0])
    # A header of two rows: each name either reaches down to the second, or heads a group in it.
    for line in sorted(spread):
        names, below = rows[line], rows.get(line + 1, {})
        if any(map(is_number, [*names.values(), *below.values()])):
            break
        reaches_down = any(below.get(column) == name for column, name in names.items())
        if reaches_down and len(below) > len(names) and spread[line] == names.keys():
            del rows[line]


def _uncomputed(values: Any, written: Any, is_stale: bool) -> list[Any]:
    """Formulas with no value. XlsxWriter gives each a 0, and marks the workbook as stale."""
    written.reset_dimensions()
    rows = zip(values.iter_rows(), written.iter_rows(), strict=True)
    pairs = [pair for row in rows for pair in zip(*row, strict=True) if pair[1].data_type == "f"]
    if is_stale and not any(cell.value for cell, _ in pairs):
        return [formula for cell, formula in pairs if cell.data_type == "n"]
    return [formula for cell, formula in pairs if cell.value is None and cell.data_type == "n"]


def _without_comments(source: Source, rows: _Sparse) -> _Sparse:
    """A row that starts with `# ` is data if it has a number, or as many cells as most rows."""
    marks = tuple(f"{mark} " for mark in source.options.comments)
    counts = Counter(map(len, rows.values()))
    usual = max(2, max(counts, key=counts.__getitem__, default=0))
    return {
        line: row
        for line, row in rows.items()
        if not row.get(0, "").startswith(marks)
        or len(row) >= usual
        or any(map(is_number, row.values()))
    }


def _table_columns(source: Source, rows: _Sparse) -> list[int]:
    """The columns, less wide gaps, and less the notes that a gap sets apart on the right."""
    counts = Counter(column for row in rows.values() for column in row)
    filled = sorted(counts)
    for left, right in zip(filled[-2::-1], filled[:0:-1], strict=True):
        if 2 * counts[right] >= len(rows):
            break
        notes = [column for column in filled if column >= right] if right > left + 1 else []
        if (
            notes
            and len(filled) - len(notes) > 1
            and (right > left + _GAP or max(map(counts.__getitem__, notes)) == 1)
        ):
            filled = filled[: -len(notes)]
    kept = set(filled)
    if any(is_number(row[column]) for row in rows.values() for column in row.keys() - kept):
        source.warn("numbers that stand apart, to the right of the table, are left out")
    return sorted(kept.union(range(min(max(kept, default=0), _GAP))))


def _text(value: Any) -> str:
    if isinstance(value, float) and value.is_integer() and abs(value) < 2**53:
        value = int(value)
    return str(value).strip(BLANKS)
