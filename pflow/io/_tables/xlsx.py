"""The rows of one sheet of an Excel workbook, as text."""

import io
import warnings
import zipfile
from typing import Any

from pflow.errors import InputError
from pflow.io._tables.rows import BLANKS, Row, trimmed
from pflow.io._text import limits
from pflow.io._text.source import Source


def sheet_rows(source: Source) -> list[Row]:
    """The filled rows of the chosen sheet, or else of the first with several columns."""
    import openpyxl

    data = b"".join(source.bytes.chunks())
    try:
        _check_size(source, data)
        with warnings.catch_warnings(action="ignore"):
            book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
            rows, remark = _choose(source, book.worksheets)
    except InputError:
        raise
    except Exception as error:  # openpyxl passes on whatever its parsers raise.
        reason = str(error.__cause__ or error).partition("\n")[0]
        raise source.error(f"this is not a readable xlsx workbook ({reason})") from None
    if remark:
        source.warn(remark)
    return rows


def _check_size(source: Source, data: bytes) -> None:
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        source.bytes.check_size(sum(member.file_size for member in archive.infolist()), len(data))


def _choose(source: Source, sheets: list[Any]) -> tuple[list[Row], str]:
    wanted = source.options.sheet
    if wanted is not None:
        by_key = {str(number): sheet for number, sheet in enumerate(sheets, 1)}
        by_key |= {sheet.title.casefold(): sheet for sheet in sheets}
        if (sheet := by_key.get(str(wanted).casefold())) is None:
            titles = ", ".join(repr(sheet.title) for sheet in sheets)
            raise source.error(f"there is no sheet {wanted!r}; the sheets are {titles}")
        return _rows(source, sheet), ""
    visible = [sheet for sheet in sheets if sheet.sheet_state == "visible"]
    filled = [(sheet.title, rows) for sheet in visible if (rows := _rows(source, sheet))]
    filled = [(title, rows) for title, rows in filled if len(rows[0][1]) > 1] or filled
    if len(filled) < 2:
        return (filled[0][1] if filled else []), ""
    titles = ", ".join(repr(title) for title, _ in filled)
    return filled[0][
        1
    ], f"the first of the sheets {titles} is read; {source.keyword('sheet')} chooses"


def _rows(source: Source, sheet: Any) -> list[Row]:
    sheet.reset_dimensions()
    rows, marks = [], tuple(f"{mark} " for mark in source.options.comments)
    for number, values in enumerate(sheet.iter_rows(values_only=True), 1):
        if number > limits.MAX_SHEET_ROWS:
            raise source.error(f"the sheet is over the limit of {limits.MAX_SHEET_ROWS:,} rows")
        cells = trimmed([_text(value) for value in values])
        if cells and not cells[0].startswith(marks):
            rows.append((number, cells))
    width = max((len(cells) for _, cells in rows), default=0)
    return [(number, cells + [""] * (width - len(cells))) for number, cells in rows]


def _text(value: Any) -> str:
    if isinstance(value, float) and value.is_integer() and abs(value) < 2**53:
        value = int(value)
    return "" if value is None else str(value).strip(BLANKS)
